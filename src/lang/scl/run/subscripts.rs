//! Evaluating computed subscripts.

use super::{Evaluator, Step};
use crate::lang::scl::measure::Measure;
use crate::lang::scl::program::Term;
use crate::lang::scl::value::{Quantity, Value};
use crate::source::Diagnostic;

impl Evaluator<'_> {
    pub(super) fn subscript(&mut self, [whole, index]: &[Term; 2]) -> Step<Value> {
        let whole = self.term(whole)?;
        let position = self.term(index)?;
        if whole.is_null() || position.is_null() {
            return Ok(Value::Null);
        }
        Ok(whole.index(
            position
                .as_integer()
                .map_err(|error| error.at(index.span))?,
        )?)
    }

    pub(super) fn subscript_if_integer(
        &mut self,
        [whole, index]: &[Term; 2],
        is_spaced: bool,
    ) -> Step<Value> {
        let whole = self.term(whole)?;
        let has_elements = matches!(whole, Value::Series(_) | Value::Array(_) | Value::Table(_));
        let position = if has_elements {
            self.term(index)?
        } else {
            Value::Null
        };
        self.has_subscripted = matches!(&position, Value::Quantity(Quantity { number, unit }) if number.is_integer() && unit.is_none());
        if !self.has_subscripted {
            return Ok(whole);
        }
        if is_spaced {
            self.warn(index.span, || {
                Diagnostic::unplaced(
                    "this is both a variable and a unit, and is taken for the variable, as a \
                     subscript",
                )
                .with_hint("for the element, leave no space before `[`")
                .with_hint("for the unit, use another of its names, or rename the variable")
            });
        }
        Ok(whole.index(position.as_integer()?)?)
    }

    pub(super) fn convert_unless_subscript(&mut self, unit: &Measure, whole: &Term) -> Step<Value> {
        self.has_subscripted = false;
        let value = self.term(whole)?;
        Ok(if std::mem::take(&mut self.has_subscripted) {
            value
        } else {
            value.converted(unit)?
        })
    }
}
