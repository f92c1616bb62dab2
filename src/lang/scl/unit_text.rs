//! Reading a unit that comes as text, from a model or from the heading of a column.

use super::fault::{Fault, Outcome};
use super::measure::{Measure, rational};
use super::unit_names::{OwnUnits, builtin, foreign, is_free};
use crate::units::{SUPERSCRIPTS, Unit};

/// Reads `kg/m²`, `g/(m²·day)`, `meter / second ** 2` or `mg l-1`. Also gives the number in it,
/// such as the 12 of `12 hr` or the hundredth of `g/100 mL`, by which values are to be multiplied.
pub fn read(text: &str, declared: &OwnUnits) -> Outcome<(f64, Measure)> {
    let plain = with_plain_powers(text)
        .replace("degrees C", "degC")
        .replace("deg C", "degC");
    let mut reader = Reader {
        rest: &plain,
        declared,
        depth: 0,
    };
    let Some(Product { count, factors }) = reader.product().filter(|_| reader.rest.is_empty())
    else {
        return Err(Fault::UndefinedUnit.error(format!("cannot read `{text}` as a unit")));
    };
    let factors = factors
        .into_iter()
        .map(|(unit, power)| Ok((unit, rational(power)?)));
    Ok((count, Measure::of(&factors.collect::<Outcome<Vec<_>>>()?)?))
}

/// The limit on nested parentheses.
const MOST_DEPTH: usize = 16;

struct Product {
    count: f64,
    factors: Vec<(Unit, f64)>,
}

impl Product {
    fn number(count: f64) -> Self {
        Self {
            count,
            factors: Vec::new(),
        }
    }

    fn times_power(mut self, other: Self, power: f64) -> Self {
        self.count *= other.count.powf(power);
        self.factors.extend(
            other
                .factors
                .into_iter()
                .map(|(unit, own)| (unit, own * power)),
        );
        self
    }
}

/// Each method gives `None` for text that cannot be read, or that could be read in two ways.
struct Reader<'a> {
    rest: &'a str,
    declared: &'a OwnUnits,
    depth: usize,
}

impl Reader<'_> {
    /// Reads a product of terms, up to the end or to a `)`.
    fn product(&mut self) -> Option<Product> {
        let mut product = Product::number(1.0);
        // Whether the last term divided, and whether it was a number.
        let mut was_divisor = false;
        let mut was_number = false;
        loop {
            let after = self
                .rest
                .trim_start_matches(|c: char| c.is_whitespace() || "/*·⋅.,-".contains(c));
            let joint = &self.rest[..self.rest.len() - after.len()];
            self.rest = after;
            if after.is_empty() || after.starts_with(')') {
                return Some(product);
            }
            let term = self.term()?;
            let is_number = term.factors.is_empty();
            let is_inverse = !is_number && term.factors.iter().all(|&(_, power)| power < 0.0);
            let divides = match () {
                () if joint.contains('/') => true,
                () if !was_divisor || is_inverse || joint.contains(['*', ',']) => false,
                // A unit after a number is part of the same divisor, as in `g/100 mL`.
                () if was_number => true,
                () if term.factors.iter().all(|(unit, _)| names_a_substance(unit)) => false,
                // `g/m2 day` is ambiguous: some would divide by the day, and some multiply.
                () => return None,
            };
            // The 4 of `1/4 hr` is part of a fraction.
            let ends_fraction = is_number && was_number;
            was_divisor = divides && !ends_fraction;
            was_number = is_number;
            product = product.times_power(term, if divides { -1.0 } else { 1.0 });
        }
    }

    /// A number, a symbol or a group, with its power.
    fn term(&mut self) -> Option<Product> {
        let is_symbol = |c: char| c.is_alphabetic() || "_°%‰℃$€£".contains(c);
        if let Some(ten) = self
            .rest
            .strip_prefix(['x', '×'])
            .map(str::trim_start)
            .filter(|rest| rest.starts_with("10"))
        {
            self.rest = ten;
        }
        let base = if let Some(inside) = self
            .rest
            .strip_prefix('(')
            .filter(|_| self.depth < MOST_DEPTH)
        {
            self.rest = inside;
            self.depth += 1;
            let group = self.product()?;
            self.rest = self.rest.strip_prefix(')')?;
            self.depth -= 1;
            group
        } else if self.rest.starts_with(is_symbol) {
            let mut end = self
                .rest
                .find(|c| !is_symbol(c) && !c.is_ascii_digit())
                .unwrap_or(self.rest.len());
            // The digit in `m2` is a power, and that in `CO2` is not.
            let stem = self.rest[..end].trim_end_matches(|c: char| c.is_ascii_digit());
            if builtin(stem).is_some() {
                end = stem.len();
            }
            let (word, after) = self.rest.split_at(end);
            self.rest = after;
            Product {
                count: 1.0,
                factors: vec![(foreign(word, self.declared), 1.0)],
            }
        } else {
            Product::number(self.number()?)
        };
        let (power, after) = written_power(self.rest)?;
        self.rest = after;
        Some(Product::number(1.0).times_power(base, power))
    }

    /// Such as `12` or `1e-3`. The power in `10-3` is left for [`Self::term`].
    fn number(&mut self) -> Option<f64> {
        let (number, after) = leading_number(self.rest)?;
        let exponent = after
            .strip_prefix(['e', 'E'])
            .and_then(|text| leading_number(text.trim_start_matches('+')));
        // In `0-10 cm` the dash is not a power.
        if after.starts_with('-') && leading_number(after).is_some() && number != 10.0 {
            return None;
        }
        let (exponent, after) = exponent.unwrap_or((0.0, after));
        self.rest = after;
        Some(number * 10.0_f64.powf(exponent))
    }
}

/// Whether the unit is really a substance, like the last word of `g/m2 DW` or `mg/L N`.
fn names_a_substance(unit: &Unit) -> bool {
    unit.symbols()
        .all(|(symbol, _)| &*symbol.name == "newton" || is_free(&symbol.name))
}

/// Like [`read`], but text that cannot be read becomes a unit of its own. Imported models have such
/// units.
pub fn read_or_invent(text: &str, declared: &OwnUnits) -> (f64, Measure) {
    read(text, declared).unwrap_or_else(|_| (1.0, Measure::named(text)))
}

fn with_plain_powers(text: &str) -> String {
    let mut plain = String::new();
    let mut was_raised = false;
    for character in text.replace("**", "^").chars() {
        let digit = SUPERSCRIPTS
            .iter()
            .zip('0'..='9')
            .find(|(raised, _)| **raised == character);
        let lowered = digit
            .map(|(_, digit)| digit)
            .or((character == '⁻').then_some('-'));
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
    let Some(bracketed) = raised.strip_prefix('(') else {
        return leading_number(raised);
    };
    let (inside, after) = bracketed.split_once(')')?;
    let (above, below) = inside.split_once('/').unwrap_or((inside, "1"));
    Some((
        above.trim().parse::<f64>().ok()? / below.trim().parse::<f64>().ok()?,
        after,
    ))
}

fn leading_number(text: &str) -> Option<(f64, &str)> {
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    let after = unsigned.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    Some((text[..text.len() - after.len()].parse().ok()?, after))
}
