//! The names of units in flow models, and their spelling in the math format.

use std::collections::BTreeMap;

use super::ast;
use crate::source::Diagnostic;
use crate::units::{PREFIXES, Power, Prefix, Scale, Unit};

/// A unit that every model knows.
struct Known {
    /// The first is the math format's.
    names: &'static [&'static str],
    /// What figures show.
    shown: &'static str,
    /// Whether a prefix may be joined to it, as in `kg`.
    joins: bool,
    /// So many of the product of these powers of base units. A base unit lists itself.
    amount: (u64, u64),
    bases: &'static [(&'static str, i64)],
}

const fn known(
    names: &'static [&'static str],
    shown: &'static str,
    joins: bool,
    amount: (u64, u64),
    bases: &'static [(&'static str, i64)],
) -> Known {
    Known { names, shown, joins, amount, bases }
}

#[rustfmt::skip]
const KNOWN: &[Known] = &[
    known(&["m", "metre", "metres", "meter", "meters"], "m", true, (1, 1), &[("m", 1)]),
    known(&["s", "sec", "second", "seconds"], "s", true, (1, 1), &[("s", 1)]),
    known(&["g", "gram", "grams"], "g", true, (1, 1), &[("g", 1)]),
    known(&["mol", "mole", "moles"], "mol", true, (1, 1), &[("mol", 1)]),
    known(&["eq"], "eq", true, (1, 1), &[("eq", 1)]),
    known(&["A"], "A", true, (1, 1), &[("A", 1)]),
    known(&["K", "kelvin"], "K", true, (1, 1), &[("K", 1)]),
    known(&["deg_c", "°C", "℃", "degC", "ºC"], "°C", false, (1, 1), &[("deg_c", 1)]),
    known(&["deg", "°", "degree", "degrees"], "deg", false, (1, 1), &[("deg", 1)]),
    known(&["month", "months"], "month", false, (1, 1), &[("month", 1)]),
    known(&["year", "years", "yr", "y"], "year", false, (1, 1), &[("year", 1)]),
    known(&["min", "minute", "minutes"], "min", false, (60, 1), &[("s", 1)]),
    known(&["hr", "h", "hour", "hours"], "hr", false, (3600, 1), &[("s", 1)]),
    known(&["day", "days", "d"], "day", false, (86_400, 1), &[("s", 1)]),
    known(&["week", "weeks", "wk"], "week", false, (604_800, 1), &[("s", 1)]),
    known(&["perc", "%", "percent"], "%", false, (1, 100), &[]),
    known(&["l", "L", "litre", "litres", "liter", "liters"], "L", true, (1, 1000), &[("m", 3)]),
    known(&["ha", "hectare", "hectares"], "ha", true, (10_000, 1), &[("m", 2)]),
    known(&["ton", "t", "tonne", "tonnes"], "t", false, (1_000_000, 1), &[("g", 1)]),
    known(&["Pa"], "Pa", true, (1000, 1), &[("g", 1), ("m", -1), ("s", -2)]),
    known(&["bar"], "bar", true, (100_000_000, 1), &[("g", 1), ("m", -1), ("s", -2)]),
    known(&["N"], "N", true, (1000, 1), &[("g", 1), ("m", 1), ("s", -2)]),
    known(&["J"], "J", true, (1000, 1), &[("g", 1), ("m", 2), ("s", -2)]),
    known(&["W"], "W", true, (1000, 1), &[("g", 1), ("m", 2), ("s", -3)]),
    known(&["V"], "V", true, (1000, 1), &[("g", 1), ("m", 2), ("s", -3), ("A", -1)]),
    known(&["ohm", "Ω"], "ohm", true, (1000, 1), &[("g", 1), ("m", 2), ("s", -3), ("A", -2)]),
];

pub fn prefix(word: &str) -> Option<&'static Prefix> {
    PREFIXES.iter().find(|prefix| prefix.symbols.contains(&if word == "mu" { "µ" } else { word }))
}

fn find(word: &str) -> Option<&'static Known> {
    KNOWN.iter().find(|known| known.names.contains(&word))
}

impl Known {
    fn unit(&self) -> Unit {
        let amount = Unit::number(Scale::ratio(self.amount.0, self.amount.1));
        let product = self
            .bases
            .iter()
            .try_fold(amount, |unit, &(base, power)| unit.times_power(&Unit::base(base), power.into()));
        product.expect("small powers").named("", self.shown)
    }
}

/// A unit of the table above.
///
/// # Panics
/// If it is not there.
pub fn builtin(name: &str) -> Unit {
    find(name).expect("a built-in unit").unit()
}

/// Whether the math format itself has a unit of this name, so that a model cannot declare another.
pub fn is_taken(name: &str) -> bool {
    KNOWN.iter().any(|known| known.names[0] == name)
}

/// The unit that `written` stands for in a model that declares the base units `declared`.
pub fn resolve<T>(written: &ast::Unit, declared: &BTreeMap<&str, T>) -> Result<Unit, Diagnostic> {
    written.factors.iter().try_fold(Unit::number(written.count.clone()), |product, factor| {
        let word = factor.word.value.as_str();
        let stem = word.trim_end_matches(|c: char| c.is_ascii_digit());
        let spaced = factor.prefix.and_then(prefix);
        let symbol = |word| symbol(word, spaced, declared);
        let (unit, power) = symbol(word)
            .map(|unit| (unit, 1))
            .or_else(|| Some((symbol(stem)?, word[stem.len()..].parse::<i16>().ok()?)))
            .ok_or_else(|| unknown(factor, declared))?;
        let total = num_traits::CheckedMul::checked_mul(&factor.power, &Power::from(i64::from(power)));
        total.and_then(|total| product.times_power(&unit, total)).ok_or_else(|| too_large(written.span))
    })
}

/// A unit that is written outside any model, without brackets. A word that is not known is a unit of its own.
pub fn read_unit(text: &str) -> Result<Unit, Diagnostic> {
    let unreadable =
        || Diagnostic::unplaced(format!("[{text}] cannot be read as a unit")).with_hint("write it like `kg/m2`");
    let written = super::parse::whole_unit(&format!("[{text}]")).ok_or_else(unreadable)?;
    let stems = written.factors.iter().map(|factor| factor.word.value.trim_end_matches(|c: char| c.is_ascii_digit()));
    let own =
        stems.filter(|stem| symbol::<()>(stem, None, &BTreeMap::new()).is_none()).map(|stem| (stem, ())).collect();
    resolve(&written, &own).map_err(|_| unreadable())
}

pub fn too_large(span: crate::source::Span) -> Diagnostic {
    Diagnostic::error(span, "this unit has too large a power, or too many parts")
}

fn symbol<T>(word: &str, spaced: Option<&Prefix>, declared: &BTreeMap<&str, T>) -> Option<Unit> {
    let with_prefix = |prefix: &Prefix, unit: Unit, name: &str| {
        Some(Unit::number(Scale::power_of_ten(prefix.exponent)).times(&unit)?.named(prefix.symbols[0], name))
    };
    // The dimension's name cannot clash with a built-in one, since the names of those cannot be declared.
    let whole = declared.contains_key(word).then(|| (Unit::base(word), word));
    match (whole.or_else(|| find(word).map(|known| (known.unit(), known.shown))), spaced) {
        (Some((unit, _)), None) => Some(unit),
        (Some((unit, name)), Some(prefix)) => with_prefix(prefix, unit, name),
        (None, Some(_)) => None,
        (None, None) => word.char_indices().skip(1).take(2).find_map(|(at, _)| {
            // `kt` is a kilotonne, but `ft` and `pt` are not meant as fractions of one.
            let prefix = prefix(&word[..at])?;
            let known = find(&word[at..]).filter(|known| known.joins || (known.shown == "t" && prefix.exponent > 0))?;
            with_prefix(prefix, known.unit(), known.shown)
        }),
    }
}

fn unknown<T>(factor: &ast::UnitFactor, declared: &BTreeMap<&str, T>) -> Diagnostic {
    let word = &factor.word.value;
    let builtin = KNOWN.iter().flat_map(|known| known.names.iter().copied()).chain(["kg", "mg", "km", "cm", "mm"]);
    Diagnostic::error(factor.word.span, format!("`{word}` is not a known unit"))
        .with_suggestion(word, declared.keys().copied().chain(builtin))
        .with_hint(format!("`unit {word}` declares a new one"))
}

/// A unit for a message, in brackets, in a spelling that can be pasted into a model.
pub fn bracketed(unit: &Unit) -> String {
    format!("[{unit}]")
}

/// A unit as the math format spells it, such as `[k g, m-2]`.
pub fn math_format(unit: &Unit) -> String {
    let count = (!unit.count().is_one()).then(|| unit.count().to_string());
    let parts = unit.symbols().map(|(symbol, power)| {
        let name =
            KNOWN.iter().find(|known| known.shown == &*symbol.name).map_or(&*symbol.name, |known| known.names[0]);
        let prefix = if symbol.prefix == "µ" { "u" } else { symbol.prefix };
        let power = match power {
            _ if power == Power::ONE => String::new(),
            _ if power < Power::ZERO => power.to_string(),
            _ => format!(" {power}"),
        };
        format!("{prefix} {name}{power}").trim_start().to_owned()
    });
    format!("[{}]", count.into_iter().chain(parts).collect::<Vec<_>>().join(", "))
}
