//! The operators on scalars. A gap as an operand gives a gap, unless the answer does not depend on
//! it.

use std::cmp::Ordering;

use super::{Number, Quantity, Value};
use crate::lang::scl::ast::{Comparison, Logic, Operator};
use crate::lang::scl::fault::{Fault, Outcome};

impl Value {
    pub fn apply(&self, operator: Operator, other: &Self) -> Outcome<Self> {
        if self.is_null() || other.is_null() {
            return Ok(Self::Null);
        }
        let Quantity { number, unit } =
            self.as_quantity()?.apply(operator, other.as_quantity()?)?;
        Ok(Self::quantity(number, unit))
    }

    /// Changes the number, and keeps the unit.
    pub fn with_number(&self, change: impl FnOnce(&Number) -> Number) -> Outcome<Self> {
        if self.is_null() {
            return Ok(Self::Null);
        }
        self.as_quantity()
            .map(|quantity| Self::quantity(change(&quantity.number), quantity.unit.clone()))
    }

    pub fn compare(&self, comparison: Comparison, other: &Self) -> Outcome<Option<bool>> {
        if self.is_null() || other.is_null() {
            return Ok(None);
        }
        if let Comparison::Equal | Comparison::Unequal = comparison {
            return Ok(Some(
                self.equals(other)? == (comparison == Comparison::Equal),
            ));
        }
        let left = self.as_quantity()?;
        let right = other.as_quantity()?;
        Ok(Some(
            comparison.holds(
                left.zero_in(&right.unit)
                    .order(&right.zero_in(&left.unit))?,
            ),
        ))
    }

    fn equals(&self, other: &Self) -> Outcome<bool> {
        match (self, other) {
            (Self::Quantity(left), Self::Quantity(right)) => {
                Ok(left.zero_in(&right.unit).equals(&right.zero_in(&left.unit)))
            }
            (Self::Bool(_), Self::Bool(_)) | (Self::Text(_), Self::Text(_)) => Ok(self == other),
            _ => Err(Fault::Mismatch.error(format!(
                "cannot compare {} with {}",
                self.kind(),
                other.kind()
            ))),
        }
    }

    /// The order of two elements of one column of scalars, with gaps last.
    pub fn rank(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Quantity(left), Self::Quantity(right)) => {
                left.number.compare(&right.number).unwrap_or_else(|| {
                    let left = left.number.complex();
                    let right = right.number.complex();
                    left.re
                        .total_cmp(&right.re)
                        .then(left.im.total_cmp(&right.im))
                })
            }
            (Self::Text(left), Self::Text(right)) => left.cmp(right),
            (Self::Bool(left), Self::Bool(right)) => left.cmp(right),
            _ => self.is_null().cmp(&other.is_null()),
        }
    }
}

impl Logic {
    /// Three-valued logic over any number of operands.
    pub fn fold(self, operands: impl IntoIterator<Item = Outcome<Option<bool>>>) -> Outcome<Value> {
        let decisive = self == Self::Or;
        let mut result = Some(!decisive);
        for operand in operands {
            let operand = operand?;
            if result != Some(decisive) && operand != Some(!decisive) {
                result = operand;
            }
        }
        Ok(result.into())
    }
}

impl Comparison {
    pub fn holds(self, order: Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::Unequal => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::AtLeast => order.is_ge(),
        }
    }
}
