//! The loops over elements and rows.

use super::{Evaluator, Step};
use crate::lang::scl::fault::{Fault, Outcome};
use crate::lang::scl::library::Groups;
use crate::lang::scl::program::Term;
use crate::lang::scl::value::{ColumnBuilder, Series, Table, Text, Value};

impl Evaluator<'_> {
    pub(super) fn map(&mut self, body: &Term, series: &[Term]) -> Step<Value> {
        let series = self.terms(series)?;
        let columns = series.iter().map(|series| Ok(&series.as_series()?.column)).collect::<Outcome<Vec<_>>>()?;
        let length = columns[0].len();
        if let Some(other) = columns.iter().find(|column| column.len() != length) {
            let message = format!("the Series of a `map` differ in length: {length} and {}", other.len());
            return Err(Fault::Value.error(message).into());
        }
        let mut results = ColumnBuilder::default();
        for row in 0..length {
            results.push(self.with_locals(columns.iter().map(|column| column.get(row)), body)?)?;
        }
        Ok(Value::Series(Series::unnamed(results.finish())))
    }

    pub(super) fn filter(&mut self, [body, series]: &[Term; 2]) -> Step<Value> {
        let column = self.term(series)?.as_series()?.column.clone();
        let mut kept = Vec::new();
        for (row, element) in column.iter().enumerate() {
            if !element.is_null() && self.with_locals([element], body)?.truth()? == Some(true) {
                kept.push(row);
            }
        }
        Ok(Value::Series(Series::unnamed(column.take(kept.into_iter()))))
    }

    pub(super) fn reduce(&mut self, [body, series]: &[Term; 2]) -> Step<Value> {
        let column = self.term(series)?.as_series()?.column.clone();
        let mut elements = column.iter();
        let first = elements.next().ok_or_else(|| Fault::Value.error("an empty Series cannot be reduced"))?;
        elements.try_fold(first, |carried, element| self.with_locals([carried, element], body))
    }

    pub(super) fn rows_where(&mut self, [rows, condition]: &[Term; 2]) -> Step<Value> {
        let rows = self.term(rows)?;
        let (own, mut kept) = (self.rows.len(), Vec::new());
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

    pub(super) fn summarise(&mut self, grouping: &[Term], summaries: &[(Text, Term)]) -> Step<Value> {
        let Groups { keys: mut columns, tables } = Groups::of(&self.terms(grouping)?)?;
        for (name, body) in summaries {
            let mut results = ColumnBuilder::default();
            for table in &tables {
                results.push(self.with_locals([table.clone()], body)?)?;
            }
            columns.push(Series::new(name, results.finish()));
        }
        Ok(Value::Table(Table::new(columns)?))
    }
}
