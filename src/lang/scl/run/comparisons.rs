//! Comparisons, and warnings for those that cannot depend on the data.

use super::{Evaluator, Step};
use crate::lang::scl::ast::{Comparison, Logic};
use crate::lang::scl::fault::Outcome;
use crate::lang::scl::program::Term;
use crate::lang::scl::value::{Series, Text, Value};
use crate::source::{Diagnostic, Span, listed};

impl Evaluator<'_> {
    pub(super) fn compare(
        &mut self,
        comparison: Comparison,
        [left, right]: &[Term; 2],
        span: Span,
    ) -> Step<Value> {
        let left = self.term(left)?;
        let right = self.term(right)?;
        Ok(self.compare_values(comparison, &left, &right, span)?.into())
    }

    pub(super) fn membership(&mut self, [value, among]: &[Term; 2], span: Span) -> Step<Value> {
        let value = self.term(value)?;
        let among = self.term(among)?;
        let mut is_it =
            |candidate: Value| self.compare_values(Comparison::Equal, &value, &candidate, span);
        Ok(match &among {
            Value::Tuple(parts) => Logic::Or.fold(parts.iter().cloned().map(is_it))?,
            Value::Series(_) | Value::Array(_) => {
                Logic::Or.fold(among.as_column()?.iter().map(is_it))?
            }
            _ => is_it(among)?.into(),
        })
    }

    fn compare_values(
        &mut self,
        comparison: Comparison,
        left: &Value,
        right: &Value,
        span: Span,
    ) -> Outcome<Option<bool>> {
        if let (Value::Quantity(one), Value::Quantity(other)) = (left, right)
            && matches!(comparison, Comparison::Equal | Comparison::Unequal)
            && !one.is_comparable_with(other)
        {
            self.warn(span, || {
                Diagnostic::unplaced(format!(
                    "[{}] and [{}] are unlike, so these are never equal",
                    one.unit, other.unit
                ))
                .with_hint("give both sides units of one kind, as in `n == 5 [individuals]`")
            });
        }
        left.compare(comparison, right)
    }

    pub(super) fn cell_or_text(&mut self, name: &Text, is_only_column: bool, span: Span) -> Value {
        let (rows, row) = self
            .rows
            .last()
            .cloned()
            .expect("the parser marks a quoted name only inside `where`");
        let columns = match &rows {
            Value::Series(series) => std::slice::from_ref(series),
            _ => rows.as_table().map_or(&[][..], |table| table.columns()),
        };
        if let Some(series) = columns
            .iter()
            .find(|series| series.name.as_ref() == Some(name))
        {
            return series.column.get(row);
        }
        if is_only_column {
            self.warn(span, || {
                let names = columns.iter().map(Series::name);
                Diagnostic::unplaced(format!(
                    "there is no column `{name}`, so this is a plain String"
                ))
                .with_suggestion(name, names.clone())
                .with_hint(format!("the columns: {}", listed(names)))
            });
        }
        Value::Text(name.clone())
    }
}
