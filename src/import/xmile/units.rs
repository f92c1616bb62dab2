//! XMILE's units, as powers of names.
//!
//! XMILE never rescales a value, whereas a flow model rescales a rate in days for a run in weeks.
//! So here each name is a base unit of its own, and units that agree in the flow model are ones
//! that need no rescaling.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::fmt;

use super::equation::{self, Expr, Operator, key};
use crate::lang::flow::parse::lexical::RESERVED;
use crate::lang::flow::unit_names;
use crate::source::scan::is_name_part;

const DIMENSIONLESS: [&str; 5] = ["dimensionless", "dmnl", "unitless", "none", "fraction"];

/// The spellings of each unit of time, starting with the one that a flow model uses.
const TIMES: [&[&str]; 7] = [
    &["s", "sec", "second", "seconds"],
    &["min", "minute", "minutes"],
    &["hr", "hour", "hours"],
    &["day", "days"],
    &["week", "weeks", "wk"],
    &["month", "months", "mo"],
    &["year", "years", "yr"],
];

/// The built-in units that convert to no other.
const UNCONVERTIBLE: [&str; 7] = ["m", "g", "mol", "eq", "deg", "month", "year"];

/// Definitions that nest deeper than this are taken to be circular.
const DEEPEST_DEFINITION: usize = 8;

/// A product of powers of base units, none of them 0.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Powers(BTreeMap<String, i16>);

impl Powers {
    pub fn is_one(&self) -> bool {
        self.0.is_empty()
    }

    /// This times `other` to a power.
    pub fn times(&self, other: &Self, power: i16) -> Self {
        let mut product = self.0.clone();
        for (name, exponent) in &other.0 {
            let total = product.entry(name.clone()).or_default();
            *total = total.saturating_add(exponent.saturating_mul(power));
        }
        product.retain(|_, exponent| *exponent != 0);
        Self(product)
    }

    /// The base units that a flow model has to declare.
    pub fn undeclared(&self) -> impl Iterator<Item = &String> {
        self.0.keys().filter(|name| !unit_names::is_taken(name))
    }
}

/// In brackets, as in `[hare/ha/year]`.
impl fmt::Display for Powers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let factors = |sign: i16| {
            let of_sign = self
                .0
                .iter()
                .filter(move |(_, exponent)| exponent.signum() == sign);
            of_sign.map(|(name, exponent)| match exponent.unsigned_abs() {
                1 => name.clone(),
                power => format!("{name}^{power}"),
            })
        };
        let above = factors(1).collect::<Vec<_>>().join("*");
        let below: String = factors(-1).map(|factor| format!("/{factor}")).collect();
        write!(
            f,
            "[{}{below}]",
            if above.is_empty() && !below.is_empty() {
                "1"
            } else {
                &above
            }
        )
    }
}

/// The units that a file defines.
#[derive(Default)]
pub struct UnitTable {
    /// The key of the main name, by the key of each other name.
    pub aliases: HashMap<String, String>,
    /// The text of a definition, by the key of a main name.
    pub definitions: HashMap<String, String>,
    /// The unit of the run's time, as it is written.
    pub time: String,
    /// A cache of expanded definitions, by name and depth. Without it, expansion could take
    /// exponential time.
    pub(super) expanded: RefCell<HashMap<(String, usize), Option<Powers>>>,
}

impl UnitTable {
    /// `None` if the text is empty or is no formula of units.
    pub fn parse(&self, text: &str) -> Option<Powers> {
        self.parse_within(text, DEEPEST_DEFINITION)
    }

    fn parse_within(&self, text: &str, depth: usize) -> Option<Powers> {
        // Vensim puts a range after the unit.
        let text = text
            .split('[')
            .next()?
            .replace(" per ", "/")
            .replace('%', "percent");
        let mut joined = String::new();
        for word in text.split_whitespace() {
            if joined.ends_with(char::is_alphanumeric) && word.starts_with(char::is_alphanumeric) {
                joined.push('_');
            }
            joined.push_str(word);
        }
        match &equation::parse(&joined).ok()?[..] {
            [formula] => self.formula(formula, depth),
            _ => None,
        }
    }

    fn formula(&self, formula: &Expr, depth: usize) -> Option<Powers> {
        match formula {
            Expr::Number(1.0) => Some(Powers::default()),
            Expr::Chain(first, links) => {
                links
                    .iter()
                    .try_fold(self.formula(first, depth)?, |product, link| match link {
                        (Operator::Power, Expr::Number(power)) if power.fract() == 0.0 => {
                            Some(Powers::default().times(&product, *power as i16))
                        }
                        // Stella writes a product with a hyphen, as in `person-days`.
                        (Operator::Multiply | Operator::Subtract, factor) => {
                            Some(product.times(&self.formula(factor, depth)?, 1))
                        }
                        (Operator::Divide, factor) => {
                            Some(product.times(&self.formula(factor, depth)?, -1))
                        }
                        _ => None,
                    })
            }
            other => self.named(other.plain_name()?, depth),
        }
    }

    fn named(&self, name: &str, depth: usize) -> Option<Powers> {
        let name = self.main_name(name);
        if DIMENSIONLESS.contains(&name.as_str()) {
            return Some(Powers::default());
        }
        if let Some(definition) = self.definitions.get(&name) {
            let entry = (name, depth.checked_sub(1)?);
            let known = self.expanded.borrow().get(&entry).cloned();
            let powers = known.unwrap_or_else(|| self.parse_within(definition, entry.1));
            self.expanded.borrow_mut().insert(entry, powers.clone());
            return powers;
        }
        if let Some(divisor) = name.strip_prefix("per_") {
            return Some(Powers::default().times(&self.named(divisor, depth.checked_sub(1)?)?, -1));
        }
        let mut base: String = name
            .replace('$', "dollar")
            .chars()
            .filter(|&c| is_name_part(c))
            .collect();
        let converts = unit_names::is_taken(&base)
            && !UNCONVERTIBLE.contains(&&*base)
            && name != self.main_name(&self.time);
        if converts || RESERVED.contains(&&*base) || base.ends_with(|c: char| c.is_ascii_digit()) {
            base.push('_');
        }
        Some(Powers([(base, 1)].into()))
    }

    fn main_name(&self, name: &str) -> String {
        let name = key(name);
        let name = self.aliases.get(&name).unwrap_or(&name);
        TIMES
            .iter()
            .find(|names| names.contains(&name.as_str()))
            .map_or(name.as_str(), |names| names[0])
            .to_owned()
    }
}
