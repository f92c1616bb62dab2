//! The names of units in flow models, and their spelling in the math format.

use std::collections::BTreeMap;

use super::ast;
use crate::source::Diagnostic;
use crate::units::definitions::{self as units, Definition};
use crate::units::{PREFIXES, Power, Prefix, Scale, Unit};

/// A unit that every model knows.
struct Known {
    /// Its names, starting with the math format's.
    names: &'static [&'static str],
    /// What figures show.
    shown: &'static str,
    /// Whether a prefix may be joined to it, as in `kg`.
    joins: bool,
    definition: Definition,
}

const fn known(
    names: &'static [&'static str],
    shown: &'static str,
    joins: bool,
    definition: Definition,
) -> Known {
    Known {
        names,
        shown,
        joins,
        definition,
    }
}

/// The units of the math format itself.
const MATH_FORMAT: &[Known] = &[
    known(
        &["m", "metre", "metres", "meter", "meters"],
        "m",
        true,
        units::METRE,
    ),
    known(&["s", "sec", "second", "seconds"], "s", true, units::SECOND),
    known(&["g", "gram", "grams"], "g", true, units::GRAM),
    known(&["mol", "mole", "moles"], "mol", true, units::MOLE),
    known(&["eq"], "eq", true, units::EQUIVALENT),
    known(&["A"], "A", true, units::AMPERE),
    known(&["K", "kelvin"], "K", true, units::KELVIN),
    known(
        &["deg_c", "°C", "℃", "degC", "ºC"],
        "°C",
        false,
        units::CELSIUS_AS_DIMENSION,
    ),
    known(
        &["deg", "°", "degree", "degrees"],
        "deg",
        false,
        units::DEGREE_AS_DIMENSION,
    ),
    known(&["month", "months"], "month", false, units::CALENDAR_MONTH),
    known(
        &["year", "years", "yr", "y"],
        "year",
        false,
        units::CALENDAR_YEAR,
    ),
    known(&["min", "minute", "minutes"], "min", false, units::MINUTE),
    known(&["hr", "h", "hour", "hours"], "hr", false, units::HOUR),
    known(&["day", "days", "d"], "day", false, units::DAY),
    known(&["week", "weeks", "wk"], "week", false, units::WEEK),
    known(&["perc", "%", "percent"], "%", false, units::PERCENT),
    known(
        &["l", "L", "litre", "litres", "liter", "liters"],
        "L",
        true,
        units::LITRE,
    ),
    known(&["ha", "hectare", "hectares"], "ha", true, units::HECTARE),
    known(&["ton", "t", "tonne", "tonnes"], "t", false, units::TONNE),
    known(&["Pa"], "Pa", true, units::PASCAL),
    known(&["bar"], "bar", true, units::BAR),
    known(&["N"], "N", true, units::NEWTON),
    known(&["J"], "J", true, units::JOULE),
    known(&["W"], "W", true, units::WATT),
    known(&["V"], "V", true, units::VOLT),
    known(&["ohm", "Ω"], "ohm", true, units::OHM),
];

/// Units of field data. A model may declare its own under these names, as one that counts knots
/// (the birds) would.
const FIELD_DATA: &[Known] = &[
    known(&["ppm"], "ppm", false, units::PPM),
    known(&["ppb"], "ppb", false, units::PPB),
    known(&["atm"], "atm", true, units::ATMOSPHERE),
    known(&["mmHg"], "mmHg", false, units::MILLIMETRE_OF_MERCURY),
    known(&["torr", "Torr"], "torr", true, units::TORR),
    known(&["psi"], "psi", false, units::PSI),
    known(&["knot", "knots", "kn"], "knot", false, units::KNOT),
    known(
        &["decade", "decades"],
        "decade",
        false,
        units::CALENDAR_DECADE,
    ),
    known(
        &["langley", "langleys", "Ly"],
        "langley",
        false,
        units::LANGLEY,
    ),
    known(
        &["Bq", "becquerel", "becquerels"],
        "Bq",
        true,
        units::BECQUEREL,
    ),
];

fn all_known() -> impl Iterator<Item = &'static Known> {
    MATH_FORMAT.iter().chain(FIELD_DATA)
}

pub fn prefix(word: &str) -> Option<&'static Prefix> {
    PREFIXES.iter().find(|prefix| {
        prefix
            .symbols
            .contains(&if word == "mu" { "µ" } else { word })
    })
}

fn find(word: &str) -> Option<&'static Known> {
    all_known().find(|known| known.names.contains(&word))
}

impl Known {
    fn unit(&self) -> Unit {
        self.definition.named("", self.shown)
    }
}

/// A unit of the tables above.
///
/// # Panics
/// If it is not there.
pub fn builtin(name: &str) -> Unit {
    find(name).expect("a built-in unit").unit()
}

/// Whether the math format itself has a unit of this name, so that a model cannot declare another.
pub fn is_taken(name: &str) -> bool {
    MATH_FORMAT.iter().any(|known| known.names[0] == name)
}

/// The unit that `written` stands for in a model that declares the base units `declared`.
pub fn resolve<T>(written: &ast::Unit, declared: &BTreeMap<&str, T>) -> Result<Unit, Diagnostic> {
    written
        .factors
        .iter()
        .try_fold(Unit::number(written.count.clone()), |product, factor| {
            let word = factor.word.value.as_str();
            let stem = word.trim_end_matches(|c: char| c.is_ascii_digit());
            let spaced = factor.prefix.and_then(prefix);
            let symbol = |word| symbol(word, spaced, declared);
            let (unit, power) = symbol(word)
                .map(|unit| (unit, 1))
                .or_else(|| Some((symbol(stem)?, word[stem.len()..].parse::<i16>().ok()?)))
                .ok_or_else(|| unknown(factor, declared))?;
            let total =
                num_traits::CheckedMul::checked_mul(&factor.power, &Power::from(i64::from(power)));
            total
                .and_then(|total| product.times_power(&unit, total))
                .ok_or_else(|| too_large(written.span))
        })
}

/// A unit that is written outside any model, without brackets. A word that is not known is a unit
/// of its own.
pub fn read_unit(text: &str) -> Result<Unit, Diagnostic> {
    let unreadable = || {
        Diagnostic::unplaced(format!("[{text}] cannot be read as a unit"))
            .with_hint("write it like `kg/m2`")
    };
    let written = super::parse::whole_unit(&format!("[{text}]")).ok_or_else(unreadable)?;
    let stems = written.factors.iter().map(|factor| {
        factor
            .word
            .value
            .trim_end_matches(|c: char| c.is_ascii_digit())
    });
    let own = stems
        .filter(|stem| symbol::<()>(stem, None, &BTreeMap::new()).is_none())
        .map(|stem| (stem, ()))
        .collect();
    resolve(&written, &own).map_err(|_| unreadable())
}

pub fn too_large(span: crate::source::Span) -> Diagnostic {
    Diagnostic::error(span, "this unit has too large a power, or too many parts")
}

fn symbol<T>(word: &str, spaced: Option<&Prefix>, declared: &BTreeMap<&str, T>) -> Option<Unit> {
    let with_prefix = |prefix: &Prefix, unit: Unit, name: &str| {
        Some(
            Unit::number(Scale::power_of_ten(prefix.exponent))
                .times(&unit)?
                .named(prefix.symbols[0], name),
        )
    };
    // A declared name cannot clash with a built-in dimension, since those names cannot be declared.
    let whole = declared
        .contains_key(word)
        .then(|| (Unit::base(word), word));
    match (
        whole.or_else(|| find(word).map(|known| (known.unit(), known.shown))),
        spaced,
    ) {
        (Some((unit, _)), None) => Some(unit),
        (Some((unit, name)), Some(prefix)) => with_prefix(prefix, unit, name),
        (None, Some(_)) => None,
        (None, None) => word.char_indices().skip(1).take(2).find_map(|(at, _)| {
            // `kt` is a kilotonne, but `ft` and `pt` are not meant as fractions of one.
            let prefix = prefix(&word[..at])?;
            let known = find(&word[at..])
                .filter(|known| known.joins || (known.shown == "t" && prefix.exponent > 0))?;
            with_prefix(prefix, known.unit(), known.shown)
        }),
    }
}

fn unknown<T>(factor: &ast::UnitFactor, declared: &BTreeMap<&str, T>) -> Diagnostic {
    let word = &factor.word.value;
    let builtin = all_known()
        .flat_map(|known| known.names.iter().copied())
        .chain(["kg", "mg", "km", "cm", "mm"]);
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
        let name = all_known()
            .find(|known| known.shown == &*symbol.name)
            .map_or(&*symbol.name, |known| known.names[0]);
        let prefix = if symbol.prefix == "µ" {
            "u"
        } else {
            symbol.prefix
        };
        let power = match power {
            _ if power == Power::ONE => String::new(),
            _ if power < Power::ZERO => power.to_string(),
            _ => format!(" {power}"),
        };
        format!("{prefix} {name}{power}").trim_start().to_owned()
    });
    format!(
        "[{}]",
        count
            .into_iter()
            .chain(parts)
            .collect::<Vec<_>>()
            .join(", ")
    )
}
