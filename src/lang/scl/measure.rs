//! The unit of a value, with the language's rules: what cancels, what converts, and how
//! temperatures behave.

use std::cell::RefCell;
use std::fmt;
use std::sync::{Arc, LazyLock};

use super::fault::{Fault, Outcome};
use super::unit_names;
use crate::source::{Diagnostic, number_text};
use crate::units::{Power, Unit};

pub const CELSIUS: &str = "degree_Celsius";
pub const FAHRENHEIT: &str = "degree_Fahrenheit";

/// How far above absolute zero each of these scales starts, in its own degrees.
const ZEROS: [(&str, f64); 2] = [(CELSIUS, 273.15), (FAHRENHEIT, 459.67)];

static NONE: LazyLock<Unit> = LazyLock::new(Unit::default);
static KELVIN: LazyLock<Measure> = LazyLock::new(|| Measure::named("kelvin"));

/// A unit that is cheap to copy. Two are equal when they are spelt alike. The default is no unit.
#[derive(Clone, Debug, Default)]
pub struct Measure(Option<Arc<MeasureData>>);

#[derive(Debug)]
struct MeasureData {
    unit: Unit,
    /// How far above absolute zero its scale starts: one of [`ZEROS`], or 0.
    zero: f64,
}

/// A conversion from one unit to another.
#[derive(Clone, Copy, Debug)]
pub struct Conversion {
    from_zero: f64,
    fraction: (f64, f64),
    to_zero: f64,
}

impl Conversion {
    pub fn apply(self, value: f64) -> f64 {
        self.scale(value + self.from_zero) - self.to_zero
    }

    /// Converts a difference.
    pub fn scale(self, value: f64) -> f64 {
        value * self.fraction.0 / self.fraction.1
    }
}

/// A cache of the last few results of an operation on two units. A `map` repeats the same few for
/// every element, and the exact algebra costs far more than the arithmetic.
struct RecentResults<T>(RefCell<Vec<(Measure, Measure, f64, T)>>);

impl<T: Clone> RecentResults<T> {
    const MOST: usize = 32;

    fn get(&self, left: &Measure, right: &Measure, power: f64, work_out: impl FnOnce() -> T) -> T {
        let mut known = self.0.borrow_mut();
        let asked = |entry: &&(Measure, Measure, f64, T)| {
            entry.0.is(left) && entry.1.is(right) && entry.2 == power
        };
        if let Some((.., answer)) = known.iter().rev().find(asked) {
            return answer.clone();
        }
        if known.len() == Self::MOST {
            known.remove(0);
        }
        let answer = work_out();
        known.push((left.clone(), right.clone(), power, answer.clone()));
        answer
    }
}

thread_local! {
    static PRODUCTS: RecentResults<Option<Measure>> = const { RecentResults(RefCell::new(Vec::new())) };
    static CONVERSIONS: RecentResults<Option<Conversion>> = const { RecentResults(RefCell::new(Vec::new())) };
}

impl Measure {
    pub const NONE: Self = Self(None);

    /// The product of written factors. Beside other factors, degrees mean a difference in
    /// temperature.
    pub fn of(factors: &[(Unit, Power)]) -> Outcome<Self> {
        if let [(only, power)] = factors
            && *power == Power::ONE
        {
            return Ok(Self::new(only.clone()));
        }
        let times = |product: Unit, (unit, power): &(Unit, Power)| {
            product.times_power(Self::new(unit.clone()).difference().unit(), *power)
        };
        factors
            .iter()
            .try_fold(Unit::default(), times)
            .map(Self::new)
            .ok_or_else(too_large)
    }

    pub fn named(word: &str) -> Self {
        Self::new(unit_names::foreign(word, &unit_names::OwnUnits::new()))
    }

    fn new(unit: Unit) -> Self {
        let Some((first, _)) = unit.symbols().next() else {
            return Self::NONE;
        };
        let zero = ZEROS
            .iter()
            .find(|(name, _)| **name == *first.name)
            .map_or(0.0, |(_, zero)| *zero);
        Self(Some(Arc::new(MeasureData { unit, zero })))
    }

    fn unit(&self) -> &Unit {
        self.0.as_ref().map_or(&NONE, |spelt| &spelt.unit)
    }

    fn is(&self, other: &Self) -> bool {
        self.0.as_ref().map(Arc::as_ptr) == other.0.as_ref().map(Arc::as_ptr)
    }

    fn zero(&self) -> f64 {
        self.0.as_ref().map_or(0.0, |spelt| spelt.zero)
    }

    pub fn is_none(&self) -> bool {
        self.0.is_none()
    }

    /// Whether it is a scale of temperature that starts elsewhere than at absolute zero.
    pub fn is_offset(&self) -> bool {
        self.zero() != 0.0
    }

    /// How far a value of about this size may be off, once it has been read and converted to this
    /// unit.
    pub fn rounding(&self, size: f64) -> f64 {
        // A temperature is converted by way of absolute zero.
        4.0 * f64::EPSILON * (size.abs() + self.zero())
    }

    /// Whether it is a temperature difference on an offset scale.
    pub fn is_difference(&self) -> bool {
        self.unit()
            .symbols()
            .any(|(symbol, _)| symbol.name.starts_with("delta_degree"))
    }

    /// The unit of the difference between two values in this one.
    pub fn difference(&self) -> Self {
        match self.unit().symbols().next() {
            Some((symbol, _)) if self.is_offset() => Self::named(&format!("delta_{}", symbol.name)),
            _ => self.clone(),
        }
    }

    pub fn kelvin() -> &'static Self {
        &KELVIN
    }

    /// `self * other ** power`, for units that are not offset. Only identical names cancel.
    pub fn times_power(&self, other: &Self, power: f64) -> Outcome<Self> {
        if other.is_none() {
            return Ok(self.clone());
        }
        if self.is_none() && power == 1.0 {
            return Ok(other.clone());
        }
        let product = || {
            self.unit()
                .times_power(other.unit(), rational(power).ok()?)
                .map(Self::new)
        };
        PRODUCTS
            .with(|recent| recent.get(self, other, power, product))
            .ok_or_else(too_large)
    }

    /// `None` if the dimensions differ.
    fn try_conversion(&self, target: &Self) -> Option<Conversion> {
        let work_out = || {
            let fraction = self.unit().factor_to(target.unit())?.fraction();
            Some(Conversion {
                from_zero: self.zero(),
                fraction,
                to_zero: target.zero(),
            })
        };
        CONVERSIONS.with(|recent| recent.get(self, target, 1.0, work_out))
    }

    pub fn conversion(&self, target: &Self) -> Outcome<Conversion> {
        let mixes = |one: &Self, other: &Self| one.is_offset() && other.is_difference();
        self.try_conversion(target)
            .filter(|_| !mixes(self, target) && !mixes(target, self))
            .ok_or_else(|| {
                Fault::Dimensionality.error(format!("cannot convert from [{self}] to [{target}]"))
            })
    }

    /// The long names, in order, with their powers.
    pub fn factors(&self) -> Vec<(String, f64)> {
        let mut factors: Vec<_> = (self.unit().symbols())
            .map(|(symbol, power)| {
                (
                    format!("{}{}", symbol.prefix, symbol.name),
                    *power.numer() as f64 / *power.denom() as f64,
                )
            })
            .collect();
        factors.sort_by(|one, other| one.0.cmp(&other.0));
        factors
    }

    /// `name [kg/m²]`, for an axis or the head of a column.
    pub fn label(&self, name: &str) -> String {
        let times = |unit: Unit, (symbol, power)| {
            unit.times_power(&Unit::base(&unit_names::short(symbol)), power)
        };
        match self
            .unit()
            .symbols()
            .try_fold(Unit::default(), times)
            .filter(|_| !self.is_none())
        {
            Some(short) => format!("{name} [{short}]").trim_start().to_owned(),
            None => name.to_owned(),
        }
    }
}

impl PartialEq for Measure {
    fn eq(&self, other: &Self) -> bool {
        let within = |one: &Unit, other: &Unit| {
            one.symbols()
                .all(|factor| other.symbols().any(|its| its == factor))
        };
        self.is(other) || within(self.unit(), other.unit()) && within(other.unit(), self.unit())
    }
}

/// As `print` shows it: `kilogram * meter ** 2 / second ** 2`.
impl fmt::Display for Measure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (above, below): (Vec<_>, Vec<_>) = self
            .factors()
            .into_iter()
            .partition(|(_, power)| *power > 0.0);
        let raised = |(name, power): (String, f64)| match power.abs() {
            1.0 => name,
            power => format!("{name} ** {}", number_text((power * 1e6).round() / 1e6)),
        };
        match (above.is_empty(), below.is_empty()) {
            (true, true) => f.write_str("dimensionless")?,
            (true, false) => f.write_str("1")?,
            (false, _) => f.write_str(
                &above
                    .into_iter()
                    .map(raised)
                    .collect::<Vec<_>>()
                    .join(" * "),
            )?,
        }
        below
            .into_iter()
            .try_for_each(|factor| write!(f, " / {}", raised(factor)))
    }
}

/// The simplest fraction that is `power`, or else a near one.
pub fn rational(power: f64) -> Outcome<Power> {
    const LARGEST_DENOMINATOR: i32 = 10_000;
    if power.is_nan() || power.abs() > 1e6 {
        return Err(too_large());
    }
    let is_whole =
        |&below: &i32| (power * f64::from(below) - (power * f64::from(below)).round()).abs() < 1e-9;
    let below = (1..LARGEST_DENOMINATOR)
        .find(is_whole)
        .unwrap_or(LARGEST_DENOMINATOR);
    Ok(Power::new(
        (power * f64::from(below)).round() as i64,
        below.into(),
    ))
}

fn too_large() -> Diagnostic {
    Fault::Arithmetic.error("this unit has too large a power, or too many parts")
}
