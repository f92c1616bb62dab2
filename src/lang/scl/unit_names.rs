//! The names of units in scripts, and the reading of units that come as text from models and files.

use std::collections::BTreeSet;

use super::fault::{Fault, Outcome};
use super::measure::{CELSIUS, FAHRENHEIT, Measure, rational};
use crate::source::{Diagnostic, Spanned};
use crate::units::{PREFIXES, Power, Prefix, SUPERSCRIPTS, Scale, Symbol, Unit};

type Bases = &'static [(&'static str, i64)];

const LENGTH: Bases = &[("length", 1)];
const AREA: Bases = &[("length", 2)];
const VOLUME: Bases = &[("length", 3)];
const MASS: Bases = &[("mass", 1)];
const TIME: Bases = &[("time", 1)];
const TEMPERATURE: Bases = &[("temperature", 1)];
const PRESSURE: Bases = &[("mass", 1), ("length", -1), ("time", -2)];
const ENERGY: Bases = &[("mass", 1), ("length", 2), ("time", -2)];
const POWER: Bases = &[("mass", 1), ("length", 2), ("time", -3)];

/// This fraction is π to the last bit of a float.
const PI: (u64, u64) = (245_850_922, 78_256_779);

/// A unit's names (the printed one, the one for figures, then any others), and its size in SI base units as a
/// fraction and a power of ten.
struct Known(&'static [&'static str], (u64, u64), i8, Bases);

const KNOWN: &[Known] = &[
    Known(&["meter", "m", "metre"], (1, 1), 0, LENGTH),
    Known(&["angstrom", "Å"], (1, 1), -10, LENGTH),
    Known(&["micron", "micron"], (1, 1), -6, LENGTH),
    Known(&["inch", "in", "inches"], (254, 1), -4, LENGTH),
    Known(&["foot", "ft", "feet"], (3048, 1), -4, LENGTH),
    Known(&["yard", "yd"], (9144, 1), -4, LENGTH),
    Known(&["mile", "mi"], (1_609_344, 1), -3, LENGTH),
    Known(&["nautical_mile", "nmi"], (1852, 1), 0, LENGTH),
    Known(&["hectare", "ha"], (1, 1), 4, AREA),
    Known(&["acre", "acre"], (62_726_400_000, 15_499_969), 0, AREA),
    Known(&["liter", "L", "l", "litre"], (1, 1), -3, VOLUME),
    Known(&["gallon", "gal"], (3_785_411_784, 1), -12, VOLUME),
    Known(&["gram", "g"], (1, 1), -3, MASS),
    Known(&["metric_ton", "t", "tonne"], (1, 1), 3, MASS),
    Known(&["ton", "ton"], (90_718_474, 1), -5, MASS),
    Known(&["pound", "lb"], (45_359_237, 1), -8, MASS),
    Known(&["ounce", "oz"], (45_359_237, 16), -8, MASS),
    Known(&["unified_atomic_mass_unit", "amu", "u"], (16_605_390_666, 1), -37, MASS),
    Known(&["dalton", "Da"], (16_605_390_666, 1), -37, MASS),
    Known(&["second", "s", "sec"], (1, 1), 0, TIME),
    Known(&["minute", "min"], (60, 1), 0, TIME),
    Known(&["hour", "h", "hr"], (3600, 1), 0, TIME),
    Known(&["day", "day", "d"], (86_400, 1), 0, TIME),
    Known(&["week", "week"], (604_800, 1), 0, TIME),
    Known(&["month", "month"], (2_629_800, 1), 0, TIME),
    Known(&["year", "year", "yr", "a"], (31_557_600, 1), 0, TIME),
    Known(&["century", "century", "centuries"], (31_557_600, 1), 2, TIME),
    Known(&["hertz", "Hz"], (1, 1), 0, &[("time", -1)]),
    Known(&["kelvin", "K"], (1, 1), 0, TEMPERATURE),
    Known(&[CELSIUS, "°C", "degC", "celsius", "℃"], (1, 1), 0, TEMPERATURE),
    Known(&[FAHRENHEIT, "°F", "degF", "fahrenheit"], (5, 9), 0, TEMPERATURE),
    Known(&["delta_degree_Celsius", "Δ°C", "delta_degC"], (1, 1), 0, TEMPERATURE),
    Known(&["delta_degree_Fahrenheit", "Δ°F", "delta_degF"], (5, 9), 0, TEMPERATURE),
    Known(&["mole", "mol"], (1, 1), 0, &[("substance", 1)]),
    Known(&["molar", "M"], (1, 1), 3, &[("substance", 1), ("length", -3)]),
    Known(&["newton", "N"], (1, 1), 0, &[("mass", 1), ("length", 1), ("time", -2)]),
    Known(&["joule", "J"], (1, 1), 0, ENERGY),
    Known(&["calorie", "cal"], (4184, 1), -3, ENERGY),
    Known(&["watt_hour", "Wh"], (3600, 1), 0, ENERGY),
    Known(&["electron_volt", "eV"], (1_602_176_634, 1), -28, ENERGY),
    Known(&["watt", "W"], (1, 1), 0, POWER),
    Known(&["pascal", "Pa"], (1, 1), 0, PRESSURE),
    Known(&["bar", "bar"], (1, 1), 5, PRESSURE),
    Known(&["standard_atmosphere", "atm", "atmosphere"], (101_325, 1), 0, PRESSURE),
    Known(&["ampere", "A"], (1, 1), 0, &[("current", 1)]),
    Known(&["coulomb", "coulomb", "C"], (1, 1), 0, &[("current", 1), ("time", 1)]),
    Known(&["volt", "V"], (1, 1), 0, &[("mass", 1), ("length", 2), ("time", -3), ("current", -1)]),
    Known(&["ohm", "Ω"], (1, 1), 0, &[("mass", 1), ("length", 2), ("time", -3), ("current", -2)]),
    Known(&["siemens", "S"], (1, 1), 0, &[("mass", -1), ("length", -2), ("time", 3), ("current", 2)]),
    Known(&["candela", "cd"], (1, 1), 0, &[("luminosity", 1)]),
    Known(&["lux", "lx"], (1, 1), 0, &[("luminosity", 1), ("length", -2)]),
    Known(&["radian", "rad"], (1, 1), 0, &[]),
    Known(&["degree", "deg", "°"], (PI.0, PI.1 * 180), 0, &[]),
    Known(&["percent", "%"], (1, 1), -2, &[]),
    Known(&["permille", "‰"], (1, 1), -3, &[]),
    Known(&["ppm", "ppm"], (1, 1), -6, &[]),
    Known(&["count", "count"], (1, 1), 0, &[]),
];

/// To ecologists it is carbon or Celsius, so a model or a file never means the coulomb by it.
const NOT_COULOMB: &str = "C";

fn find(word: &str) -> Option<&'static Known> {
    KNOWN.iter().find(|known| known.0.contains(&word))
}

/// The unit that every script knows by this word, which may have a prefix and a plural `s`.
pub fn builtin(word: &str) -> Option<Unit> {
    if word == "dimensionless" {
        return Some(Unit::default());
    }
    let prefixed = |word: &str| {
        PREFIXES.iter().find_map(|&Prefix { name, symbols, exponent }| {
            let known = symbols.iter().chain([&name]).find_map(|prefix| find(word.strip_prefix(prefix)?))?;
            (![CELSIUS, FAHRENHEIT].contains(&known.0[0])).then_some((name, exponent, known))
        })
    };
    let singular = |word: &str| find(word).map(|known| ("", 0, known)).or_else(|| prefixed(word));
    let (prefix, exponent, Known(names, (above, below), tens, bases)) =
        singular(word).or_else(|| singular(word.strip_suffix('s').filter(|stem| stem.len() > 1)?))?;
    let size = Scale::ratio(*above, *below).times_power(&Scale::power_of_ten(tens + exponent), Power::ONE)?;
    let times = |unit: Unit, &(base, power): &(&str, i64)| unit.times_power(&Unit::base(base), power.into());
    Some(bases.iter().try_fold(Unit::number(size), times)?.named(prefix, names[0]))
}

/// A dimension of its own, such as `hare`. The brackets keep one called `mass` apart from mass.
fn own(word: &str) -> Unit {
    Unit::base(&format!("[{word}]")).named("", word)
}

/// Whether a script may declare a unit of this name.
pub fn is_free(word: &str) -> bool {
    word == NOT_COULOMB || builtin(word).is_none()
}

/// A symbol as figures and headers show it: `kg` for the kilogram.
pub fn short(symbol: &Symbol) -> String {
    let prefix = PREFIXES.iter().find(|prefix| prefix.name == symbol.prefix).map_or("", |prefix| prefix.symbols[0]);
    let name = KNOWN.iter().find(|known| known.0[0] == &*symbol.name).map_or(&*symbol.name, |known| known.0[1]);
    format!("{prefix}{name}")
}

/// The unit written between brackets in a script that declares the units `declared`.
pub fn resolve(factors: &[(Spanned<String>, f64)], declared: &BTreeSet<&str>) -> Outcome<Measure> {
    let factor = |(word, power): &(Spanned<String>, f64)| {
        let name = word.value.as_str();
        let unit = declared.contains(name).then(|| own(name)).or_else(|| builtin(name)).ok_or_else(|| {
            let known = KNOWN.iter().flat_map(|known| known.0.iter().copied());
            Fault::UndefinedUnit
                .at(word.span, format!("`{name}` is not a known unit"))
                .with_suggestion(name, declared.iter().copied().chain(known))
                .with_hint(format!("`unit {name}` declares one of your own, or one that a model or a table uses"))
        })?;
        Ok((unit, rational(*power)?))
    };
    Measure::of(&factors.iter().map(factor).collect::<Outcome<Vec<_>>>()?)
}

/// A word from a model or a file, where one that is not known is a unit of its own.
pub fn foreign(word: &str) -> Unit {
    builtin(word).filter(|_| word != NOT_COULOMB).unwrap_or_else(|| own(word))
}

/// Reads `kg/m²`, `g/(m²·day)`, `meter / second ** 2` or `mg l-1`. Also gives the number in it, such as the 12 of
/// `12 hr`, by which values are to be multiplied.
pub fn read(text: &str) -> Outcome<(f64, Measure)> {
    let unreadable = || -> Diagnostic { Fault::UndefinedUnit.error(format!("cannot read `{text}` as a unit")) };
    let plain = with_plain_powers(text);
    let (mut count, mut factors) = (1.0, Vec::new());
    // The sign of the powers inside each open bracket, and of the next factor.
    let (mut groups, mut sign, mut rest) = (vec![1.0], 1.0, plain.trim());
    while let Some(first) = rest.chars().next() {
        let outer = *groups.last().ok_or_else(unreadable)?;
        let is_symbol = |c: char| c.is_alphabetic() || "_°%‰℃$€£".contains(c);
        if is_symbol(first) {
            let mut end = rest.find(|c| !is_symbol(c) && !c.is_ascii_digit()).unwrap_or(rest.len());
            // The digit in `m2` is a power, and that in `CO2` is not.
            let stem = rest[..end].trim_end_matches(|c: char| c.is_ascii_digit());
            if builtin(stem).is_some() {
                end = stem.len();
            }
            let (power, after) = written_power(&rest[end..]).ok_or_else(unreadable)?;
            factors.push((foreign(&rest[..end]), rational(power * sign * outer)?));
            (sign, rest) = (1.0, after);
        } else if first.is_ascii_digit() {
            let (number, after) = leading_number(rest).ok_or_else(unreadable)?;
            (count, sign, rest) = (count * number.powf(sign * outer), 1.0, after);
        } else {
            match first {
                '/' => sign = -1.0,
                '(' => groups.push(outer * std::mem::replace(&mut sign, 1.0)),
                ')' => drop(groups.pop()),
                '*' | '·' | '⋅' | '.' | ',' | '-' | ' ' => {}
                _ => return Err(unreadable()),
            }
            rest = &rest[first.len_utf8()..];
        }
    }
    Ok((count, Measure::of(&factors)?))
}

fn with_plain_powers(text: &str) -> String {
    let (mut plain, mut was_raised) = (String::new(), false);
    for character in text.replace("**", "^").chars() {
        let digit = SUPERSCRIPTS.iter().zip('0'..='9').find(|(raised, _)| **raised == character);
        let lowered = digit.map(|(_, digit)| digit).or((character == '⁻').then_some('-'));
        plain.extend((lowered.is_some() && !was_raised).then_some('^'));
        plain.push(lowered.unwrap_or(character));
        was_raised = lowered.is_some();
    }
    plain
}

/// The power that `text` starts with, which is 1 if there is none, and what follows it.
fn written_power(text: &str) -> Option<(f64, &str)> {
    let Some(raised) = text.trim_start().strip_prefix('^').map(str::trim_start) else {
        return Some(leading_number(text).unwrap_or((1.0, text)));
    };
    let Some(bracketed) = raised.strip_prefix('(') else { return leading_number(raised) };
    let (inside, after) = bracketed.split_once(')')?;
    let (above, below) = inside.split_once('/').unwrap_or((inside, "1"));
    Some((above.trim().parse::<f64>().ok()? / below.trim().parse::<f64>().ok()?, after))
}

fn leading_number(text: &str) -> Option<(f64, &str)> {
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    let after = unsigned.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    Some((text[..text.len() - after.len()].parse().ok()?, after))
}
