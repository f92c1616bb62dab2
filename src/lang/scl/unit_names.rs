//! The names of units in scripts.

use std::collections::BTreeSet;

use super::fault::{Fault, Outcome};
use super::measure::{CELSIUS, FAHRENHEIT, Measure, rational};
use crate::source::Spanned;
use crate::units::definitions::{self as units, Definition};
use crate::units::{PREFIXES, Prefix, Symbol, Unit};

/// The names that a script has declared with `unit`.
pub type OwnUnits = BTreeSet<String>;

/// A unit's names (the printed one, the one for figures, then any others), and its size.
struct Known(&'static [&'static str], Definition);

/// The units whose names a script cannot declare.
const RESERVED: &[Known] = &[
    Known(&["meter", "m", "metre"], units::METRE),
    Known(&["angstrom", "Å"], units::ANGSTROM),
    Known(&["micron", "micron"], units::MICRON),
    Known(&["inch", "in", "inches"], units::INCH),
    Known(&["foot", "ft", "feet"], units::FOOT),
    Known(&["yard", "yd"], units::YARD),
    Known(&["mile", "mi"], units::MILE),
    Known(&["nautical_mile", "nmi"], units::NAUTICAL_MILE),
    Known(&["hectare", "ha"], units::HECTARE),
    Known(&["acre", "acre"], units::ACRE),
    Known(&["liter", "L", "l", "litre"], units::LITRE),
    Known(&["gallon", "gal"], units::US_GALLON),
    Known(&["gram", "g"], units::GRAM),
    Known(&["metric_ton", "t", "tonne"], units::TONNE),
    Known(&["ton", "ton"], units::SHORT_TON),
    Known(&["pound", "lb"], units::POUND),
    Known(&["ounce", "oz"], units::OUNCE),
    Known(&["unified_atomic_mass_unit", "amu", "u"], units::DALTON),
    Known(&["dalton", "Da"], units::DALTON),
    Known(&["second", "s", "sec"], units::SECOND),
    Known(&["minute", "min"], units::MINUTE),
    Known(&["hour", "h", "hr"], units::HOUR),
    Known(&["day", "day", "d"], units::DAY),
    Known(&["week", "week"], units::WEEK),
    Known(&["month", "month"], units::JULIAN_MONTH),
    Known(&["year", "year", "yr", "a"], units::JULIAN_YEAR),
    Known(&["century", "century", "centuries"], units::JULIAN_CENTURY),
    Known(&["hertz", "Hz"], units::HERTZ),
    Known(&["kelvin", "K"], units::KELVIN),
    Known(&[CELSIUS, "°C", "degC", "celsius", "℃"], units::KELVIN),
    Known(&[FAHRENHEIT, "°F", "degF", "fahrenheit"], units::RANKINE),
    Known(
        &["delta_degree_Celsius", "Δ°C", "delta_degC"],
        units::KELVIN,
    ),
    Known(
        &["delta_degree_Fahrenheit", "Δ°F", "delta_degF"],
        units::RANKINE,
    ),
    Known(&["mole", "mol"], units::MOLE),
    Known(&["molar", "M"], units::MOLAR),
    Known(&["newton", "N"], units::NEWTON),
    Known(&["joule", "J"], units::JOULE),
    Known(&["calorie", "cal"], units::CALORIE),
    Known(&["watt_hour", "Wh"], units::WATT_HOUR),
    Known(&["electron_volt", "eV"], units::ELECTRON_VOLT),
    Known(&["watt", "W"], units::WATT),
    Known(&["pascal", "Pa"], units::PASCAL),
    Known(&["bar", "bar"], units::BAR),
    Known(
        &["standard_atmosphere", "atm", "atmosphere"],
        units::ATMOSPHERE,
    ),
    Known(&["ampere", "A"], units::AMPERE),
    Known(&["coulomb", "coulomb", "C"], units::COULOMB),
    Known(&["volt", "V"], units::VOLT),
    Known(&["ohm", "Ω"], units::OHM),
    Known(&["siemens", "S"], units::SIEMENS),
    Known(&["candela", "cd"], units::CANDELA),
    Known(&["lux", "lx"], units::LUX),
    Known(&["radian", "rad"], units::ONE),
    Known(&["degree", "deg", "°"], units::DEGREE),
    Known(&["percent", "%"], units::PERCENT),
    Known(&["permille", "‰"], units::PERMILLE),
    Known(&["ppm", "ppm"], units::PPM),
    Known(&["count", "count"], units::ONE),
];

/// Units of field data. A script may declare its own under these names, as one that counts knots
/// (the birds) would.
const FIELD_DATA: &[Known] = &[
    Known(&["ppb", "ppb"], units::PPB),
    Known(
        &["millimeter_Hg", "mmHg", "mm_Hg"],
        units::MILLIMETRE_OF_MERCURY,
    ),
    Known(&["torr", "torr", "Torr"], units::TORR),
    Known(&["pound_force_per_square_inch", "psi"], units::PSI),
    Known(&["knot", "knot", "kn"], units::KNOT),
    Known(&["decade", "decade"], units::JULIAN_DECADE),
    Known(&["langley", "Ly"], units::LANGLEY),
    Known(&["becquerel", "Bq"], units::BECQUEREL),
];

/// To ecologists it is carbon or Celsius, so a model or a file never means the coulomb by it.
const NOT_COULOMB: &str = "C";

fn all_known() -> impl Iterator<Item = &'static Known> {
    RESERVED.iter().chain(FIELD_DATA)
}

/// The unit of `table` that this word names, perhaps with a prefix and a plural `s`.
fn look_up(table: &'static [Known], word: &str) -> Option<Unit> {
    let find = |word: &str| table.iter().find(|known| known.0.contains(&word));
    let prefixed = |word: &str| {
        PREFIXES.iter().find_map(
            |&Prefix {
                 name,
                 symbols,
                 exponent,
             }| {
                let known = symbols
                    .iter()
                    .chain([&name])
                    .find_map(|prefix| find(word.strip_prefix(prefix)?))?;
                (![CELSIUS, FAHRENHEIT].contains(&known.0[0])).then_some((name, exponent, known))
            },
        )
    };
    let singular = |word: &str| {
        find(word)
            .map(|known| ("", 0, known))
            .or_else(|| prefixed(word))
    };
    let (prefix, exponent, Known(names, definition)) = singular(word)
        .or_else(|| singular(word.strip_suffix('s').filter(|stem| stem.len() > 1)?))?;
    Some(definition.e(exponent).named(prefix, names[0]))
}

fn reserved(word: &str) -> Option<Unit> {
    if word == "dimensionless" {
        Some(Unit::default())
    } else {
        look_up(RESERVED, word)
    }
}

/// The unit that a script knows by this word, unless it has declared its own.
pub fn builtin(word: &str) -> Option<Unit> {
    reserved(word).or_else(|| look_up(FIELD_DATA, word))
}

/// Like [`builtin`], but `unit knot` hides `kn` and `knots` too, since they would print the same
/// and be mistaken for it.
fn unhidden(word: &str, declared: &OwnUnits) -> Option<Unit> {
    builtin(word).filter(|unit| {
        unit.symbols()
            .all(|(symbol, _)| !declared.contains(&*symbol.name))
    })
}

/// A dimension of its own, such as `hare`. The brackets keep one called `mass` apart from mass.
fn own(word: &str) -> Unit {
    Unit::base(&format!("[{word}]")).named("", word)
}

/// Whether a script may declare a unit of this name.
pub fn is_free(word: &str) -> bool {
    word == NOT_COULOMB || reserved(word).is_none()
}

/// A symbol as figures and headers show it: `kg` for the kilogram.
pub fn short(symbol: &Symbol) -> String {
    let prefix = PREFIXES
        .iter()
        .find(|prefix| prefix.name == symbol.prefix)
        .map_or("", |prefix| prefix.symbols[0]);
    let name = all_known()
        .find(|known| known.0[0] == &*symbol.name)
        .map_or(&*symbol.name, |known| known.0[1]);
    format!("{prefix}{name}")
}

/// The unit written between brackets in a script that declares the units `declared`.
pub fn resolve(factors: &[(Spanned<String>, f64)], declared: &OwnUnits) -> Outcome<Measure> {
    let factor = |(word, power): &(Spanned<String>, f64)| {
        let name = word.value.as_str();
        let unit = declared
            .contains(name)
            .then(|| own(name))
            .or_else(|| unhidden(name, declared))
            .ok_or_else(|| {
                let known = all_known().flat_map(|known| known.0.iter().copied());
                Fault::UndefinedUnit
                    .at(word.span, format!("`{name}` is not a known unit"))
                    .with_suggestion(name, declared.iter().map(String::as_str).chain(known))
                    .with_hint(format!(
                        "`unit {name}` declares one of your own, or one that a model or a table \
                         uses"
                    ))
            })?;
        Ok((unit, rational(*power)?))
    };
    Measure::of(&factors.iter().map(factor).collect::<Outcome<Vec<_>>>()?)
}

/// The unit for a word from a model or a file. A word that is not known becomes a unit of its own.
pub fn foreign(word: &str, declared: &OwnUnits) -> Unit {
    unhidden(word, declared)
        .filter(|_| word != NOT_COULOMB && !declared.contains(word))
        .unwrap_or_else(|| own(word))
}
