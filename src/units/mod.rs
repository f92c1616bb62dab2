//! One algebra of units, and one table of their [`definitions`].
//!
//! Each language brings its own spellings, and its own rules on when to convert.
//!
//! A [`Unit`] remembers the symbols it was made from, to be shown as it was written, and what they
//! come to in base units, to be compared. The arithmetic is exact: a litre is the same as a cubic
//! decimetre, not merely close to it.

pub mod definitions;
mod powers;
mod prefix;
mod scale;

use std::fmt;
use std::sync::Arc;

pub use powers::Power;
pub use prefix::{PREFIXES, Prefix};
pub use scale::Scale;

use powers::Powers;

/// One named factor of a unit, such as the kilogram.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Symbol {
    pub prefix: &'static str,
    pub name: Arc<str>,
}

/// Two units are equal when they come to the same amount of the same dimensions, however they are
/// spelt.
#[derive(Clone, Debug, Default)]
pub struct Unit {
    /// A plain number in front of the symbols, as in "12 hours".
    count: Scale,
    symbols: Powers<Symbol>,
    scale: Scale,
    dimensions: Powers<Arc<str>>,
}

impl PartialEq for Unit {
    fn eq(&self, other: &Self) -> bool {
        self.scale == other.scale && self.dimensions == other.dimensions
    }
}

impl Unit {
    /// A dimension of its own.
    pub fn base(name: &str) -> Self {
        Self {
            dimensions: Powers::single(name.into()),
            ..Self::default()
        }
        .named("", name)
    }

    /// A plain number used as a unit.
    pub fn number(scale: Scale) -> Self {
        Self {
            count: scale.clone(),
            scale,
            ..Self::default()
        }
    }

    /// The same amount, shown as one symbol.
    pub fn named(self, prefix: &'static str, name: &str) -> Self {
        Self {
            count: Scale::default(),
            symbols: Powers::single(Symbol {
                prefix,
                name: name.into(),
            }),
            ..self
        }
    }

    /// Whether this is no unit at all. A percentage has no dimension, but is a unit.
    pub fn is_none(&self) -> bool {
        self.scale.is_one() && self.dimensions.is_empty()
    }

    pub fn count(&self) -> &Scale {
        &self.count
    }

    pub fn scale(&self) -> &Scale {
        &self.scale
    }

    /// The symbols and their powers, in the order they first appeared.
    pub fn symbols(&self) -> impl Iterator<Item = (&Symbol, Power)> {
        self.symbols.iter()
    }

    /// `self * other^power`, unless a power grows absurdly large.
    pub fn times_power(&self, other: &Self, power: Power) -> Option<Self> {
        Some(Self {
            count: self.count.times_power(&other.count, power)?,
            symbols: self.symbols.times_power(&other.symbols, power)?,
            scale: self.scale.times_power(&other.scale, power)?,
            dimensions: self.dimensions.times_power(&other.dimensions, power)?,
        })
    }

    pub fn times(&self, other: &Self) -> Option<Self> {
        self.times_power(other, Power::ONE)
    }

    pub fn per(&self, other: &Self) -> Option<Self> {
        self.times_power(other, -Power::ONE)
    }

    pub fn power(&self, power: Power) -> Option<Self> {
        Self::default().times_power(self, power)
    }

    /// What to multiply a number in this unit by to have it in `target`, if they have the same
    /// dimensions.
    pub fn factor_to(&self, target: &Self) -> Option<Scale> {
        if self.dimensions != target.dimensions {
            return None;
        }
        self.scale.times_power(&target.scale, -Power::ONE)
    }
}

/// As on the axis of a figure: `kg/m²`, `1/year`, `g/(m²·day)`. No unit is no text.
impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_none() {
            return Ok(());
        }
        let side = |above: bool| -> Vec<String> {
            let symbols = self
                .symbols()
                .filter(|(_, power)| (*power > Power::ZERO) == above);
            let factor = |(symbol, power): (&Symbol, Power)| {
                format!(
                    "{}{}{}",
                    symbol.prefix,
                    symbol.name,
                    raised(if above { power } else { -power })
                )
            };
            symbols.map(factor).collect()
        };
        let above = side(true);
        let below = side(false);
        match (self.count.is_one(), above.is_empty()) {
            (_, true) => write!(f, "{}", self.count)?,
            (true, false) => write!(f, "{}", above.join("·"))?,
            (false, false) => write!(f, "{} {}", self.count, above.join("·"))?,
        }
        match &below[..] {
            [] => Ok(()),
            [only] => write!(f, "/{only}"),
            _ => write!(f, "/({})", below.join("·")),
        }
    }
}

/// The digits that [`Unit`] shows whole powers with, from 0 to 9.
pub const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

fn raised(power: Power) -> String {
    match power {
        _ if power == Power::ONE => String::new(),
        _ if power.is_integer() => power
            .to_string()
            .bytes()
            .map(|digit| SUPERSCRIPTS[usize::from(digit - b'0')])
            .collect(),
        _ => format!("^({power})"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scaled(unit: &Unit, scale: Scale, name: &str) -> Unit {
        Unit::number(scale).times(unit).unwrap().named("", name)
    }

    #[test]
    fn units_are_equal_by_amount_not_by_spelling() {
        let metre = Unit::base("m");
        let litre = scaled(
            &metre.power(3.into()).unwrap(),
            Scale::power_of_ten(-3),
            "L",
        );
        let millimetre = scaled(&metre, Scale::power_of_ten(-3), "mm");
        let rainfall = litre.times_power(&metre, (-2).into()).unwrap();
        assert_eq!(rainfall, millimetre);
        assert_ne!(rainfall, metre);
        assert_eq!(rainfall.to_string(), "L/m²");
        assert_eq!(metre.factor_to(&rainfall).unwrap().value(), 1000.0);
        assert!(metre.factor_to(&litre).is_none());
    }

    #[test]
    fn shows_quotients_as_people_write_them() {
        let [gram, metre, day] = ["g", "m", "day"].map(Unit::base);
        assert_eq!(day.power((-1).into()).unwrap().to_string(), "1/day");
        assert_eq!(
            gram.times_power(&metre, (-2).into())
                .unwrap()
                .per(&day)
                .unwrap()
                .to_string(),
            "g/(m²·day)"
        );
        assert_eq!(gram.per(&gram).unwrap().to_string(), "");
    }

    #[test]
    fn runaway_powers_are_refused_instead_of_overflowing() {
        let mut unit = Some(Unit::base("m"));
        for _ in 0..10 {
            unit = unit.and_then(|unit| unit.power(1000.into()));
        }
        assert!(unit.is_none());
    }

    #[test]
    fn runaway_products_are_refused() {
        assert!(
            (0..1000)
                .try_fold(Unit::default(), |unit, n| unit
                    .times(&Unit::base(&n.to_string())))
                .is_none()
        );
    }
}
