//! The loops over elements and rows.

use super::floats::Test;
use super::{Evaluator, Step, Stop};
use crate::lang::scl::fault::{Fault, Outcome};
use crate::lang::scl::library::Groups;
use crate::lang::scl::program::Term;
use crate::lang::scl::value::{Column, ColumnBuilder, Series, Table, Text, Value};

impl Evaluator<'_> {
    pub(super) fn map(&mut self, body: &Term, series: &[Term]) -> Step<Value> {
        let series = self.terms(series)?;
        let columns = series
            .iter()
            .map(|series| Ok(&*series.as_series()?.column))
            .collect::<Outcome<Vec<_>>>()?;
        let length = columns[0].len();
        if let Some(other) = columns.iter().find(|column| column.len() != length) {
            let message = format!(
                "the Series of a `map` differ in length: {length} and {}",
                other.len()
            );
            return Err(Fault::Value.error(message).into());
        }
        let mut results = ColumnBuilder::default();
        for row in 0..length {
            results.push(self.with_locals(columns.iter().map(|column| column.get(row)), body)?)?;
            // By now the variables that the body needs are known.
            if row == 0
                && let Some(column) = self.map_floats(body, &columns)?
            {
                return Ok(Value::Series(Series::unnamed(column)));
            }
        }
        let placeholders = |size| {
            columns
                .iter()
                .map(|column| column.placeholder(size))
                .collect()
        };
        Ok(Value::Series(Series::unnamed(self.with_unit_of(
            body,
            results.finish(),
            placeholders,
        )?)))
    }

    /// Gives `results` the unit that `body` would, if they are all gaps or there are none.
    fn with_unit_of(
        &mut self,
        body: &Term,
        results: Column,
        placeholders: impl Fn(i64) -> Vec<Value>,
    ) -> Step<Column> {
        if !results.sample().is_null() {
            return Ok(results);
        }
        // One size may be outside the domain of a formula, as 1 is for `x / (x - 1)`.
        for size in [1, 7, 1000, -1, 0] {
            let was_probing = std::mem::replace(&mut self.is_probing, true);
            let open_rows = self.rows.len();
            let outcome = self.with_locals(placeholders(size), body);
            self.is_probing = was_probing;
            self.rows.truncate(open_rows);
            match outcome {
                Ok(example) if let Some(gaps) = Column::gaps_like(&example, results.len()) => {
                    return Ok(gaps);
                }
                Err(needs @ Stop::Needs(_)) => return Err(needs),
                // An error on made-up values is not the script's, and is ignored.
                _ => self.world.check_interrupt()?,
            }
            // Trying every size at every level of nested maps would take exponential time.
            if was_probing {
                break;
            }
        }
        Ok(results)
    }

    fn map_floats(&mut self, body: &Term, columns: &[&Column]) -> Step<Option<Column>> {
        let Some(formula) = self.formula(body, columns) else {
            return Ok(None);
        };
        let floats: Vec<_> = columns
            .iter()
            .filter_map(|column| column.as_floats())
            .collect();
        let mut inputs = vec![0.0; floats.len()];
        let mut results = Vec::with_capacity(columns[0].len());
        for row in 0..columns[0].len() {
            for (input, floats) in inputs.iter_mut().zip(&floats) {
                *input = floats[row];
            }
            results.push(formula.value(&inputs));
            if results[row].is_nan()
                && !self
                    .with_locals(columns.iter().map(|column| column.get(row)), body)?
                    .is_null()
            {
                return Ok(None);
            }
        }
        Ok(results
            .iter()
            .any(|result| !result.is_nan())
            .then(|| Column::of_floats(results, formula.unit)))
    }

    pub(super) fn filter(&mut self, [body, series]: &[Term; 2]) -> Step<Value> {
        let column = self.term(series)?.as_series()?.column.clone();
        let mut kept = Vec::new();
        let mut test = None::<Test>;
        for row in 0..column.len() {
            let element = column
                .as_floats()
                .map(|floats| floats[row])
                .filter(|element| !element.is_nan());
            let truth = match test
                .as_ref()
                .zip(element)
                .and_then(|(test, element)| test.truth(element))
            {
                None if !column.get(row).is_null() => {
                    self.with_locals([column.get(row)], body)?.truth()?
                }
                truth => truth,
            };
            kept.extend((truth == Some(true)).then_some(row));
            if row == 0 {
                test = self.test(body, &column);
            }
        }
        Ok(Value::Series(Series::unnamed(
            column.take(kept.into_iter()),
        )))
    }

    pub(super) fn reduce(&mut self, [body, series]: &[Term; 2]) -> Step<Value> {
        let column = self.term(series)?.as_series()?.column.clone();
        if let Some(formula) = self
            .formula(body, &[&column, &column])
            .filter(|formula| formula.unit == column.unit)
            && let Some([first, others @ ..]) = column.as_floats()
            && let Some(result) = others.iter().try_fold(*first, |carried, &element| {
                Some(formula.value(&[carried, element])).filter(|result| !result.is_nan())
            })
        {
            return Ok(Value::float(result, formula.unit));
        }
        let mut elements = column.iter();
        let first = elements
            .next()
            .ok_or_else(|| Fault::Value.error("an empty Series cannot be reduced"))?;
        elements.try_fold(first, |carried, element| {
            self.with_locals([carried, element], body)
        })
    }

    pub(super) fn rows_where(&mut self, [rows, condition]: &[Term; 2]) -> Step<Value> {
        let rows = self.term(rows)?;
        let own = self.rows.len();
        let mut kept = Vec::new();
        self.rows.push((rows.clone(), 0));
        for row in 0..rows.length()? {
            self.rows[own].1 = row;
            if self.with_locals([], condition)?.truth()? == Some(true) {
                kept.push(row);
            }
        }
        self.rows.truncate(own);
        Ok(rows.take(&kept)?)
    }

    pub(super) fn summarise(
        &mut self,
        grouping: &[Term],
        summaries: &[(Text, Term)],
    ) -> Step<Value> {
        let arguments = self.terms(grouping)?;
        let Groups {
            keys: mut columns,
            tables,
        } = Groups::of(&arguments)?;
        let whole = arguments[0].as_table()?;
        let stand_in_group = |size| {
            let column = |series: &Series| {
                let rows = Column::of([
                    series.column.placeholder(size),
                    series.column.placeholder(size),
                ])?;
                Ok(Series::new(series.name(), rows))
            };
            let table = whole
                .columns()
                .iter()
                .map(column)
                .collect::<Outcome<_>>()
                .and_then(Table::new);
            vec![table.map_or(Value::Null, Value::Table)]
        };
        for (name, body) in summaries {
            let mut results = ColumnBuilder::default();
            for table in &tables {
                results.push(self.with_locals([table.clone()], body)?)?;
            }
            columns.push(Series::new(
                name,
                self.with_unit_of(body, results.finish(), stand_in_group)?,
            ));
        }
        Ok(Value::Table(Table::new(columns)?))
    }
}
