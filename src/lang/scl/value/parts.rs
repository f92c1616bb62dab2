//! Taking parts of Series, Tables and Arrays.

use super::{Array, Column, Series, Table, Text, Value};
use crate::lang::scl::ast::{Property, Slice};
use crate::lang::scl::fault::{Fault, Outcome};
use crate::source::listed;
use crate::source::scan::is_name_part;

const CONTAINER: &str = "a Series, a Table or an Array";

impl Value {
    /// The number of elements, rows, or positions along the first axis.
    pub fn length(&self) -> Outcome<usize> {
        match self {
            Self::Series(series) => Ok(series.column.len()),
            Self::Table(table) | Self::Structure(table) => Ok(table.height()),
            Self::Array(array) => Ok(array.shape[0]),
            _ => Err(self.is_not(CONTAINER)),
        }
    }

    pub fn index(&self, index: i64) -> Outcome<Self> {
        let row = position(index, self.length()?)?;
        Ok(match self {
            Self::Series(series) => series.column.get(row),
            Self::Array(array) => array.row(row),
            _ => Self::Tuple(
                self.as_table()?
                    .columns()
                    .iter()
                    .map(|series| series.column.get(row))
                    .collect(),
            ),
        })
    }

    /// These rows, in this order.
    pub fn take(&self, rows: &[usize]) -> Outcome<Self> {
        match self {
            Self::Series(series) => Ok(Self::Series(series.take(rows))),
            Self::Table(table) => Ok(Self::Table(table.take(rows))),
            Self::Array(array) => Ok(Self::Array(array.take(rows))),
            _ => Err(self.is_not(CONTAINER)),
        }
    }

    /// A column of a Table. A Series is its own only column.
    pub fn column(&self, name: &str) -> Outcome<&Series> {
        match self {
            Self::Series(series) if series.name.is_none() => Ok(series),
            Self::Series(series) => {
                column_position(name, [series.name()].into_iter()).map(|_| series)
            }
            _ => self.as_table()?.column(name),
        }
    }

    pub fn select(&self, names: &[Text]) -> Outcome<Self> {
        let columns = names
            .iter()
            .map(|name| self.column(name).cloned())
            .collect::<Outcome<_>>()?;
        let table = Table::new(columns)?;
        Ok(if let Self::Series(_) = self {
            self.clone()
        } else {
            Self::Table(table)
        })
    }

    pub fn property(&self, property: Property) -> Outcome<Self> {
        match property {
            Property::Name => Ok(self
                .as_series()?
                .name
                .clone()
                .map_or(Self::Null, Self::Text)),
            Property::Array => {
                let column = &self.as_series()?.column;
                let stacked = || Array::stack(&column.iter().collect::<Vec<_>>());
                Ok(Self::Array(if column.is_numeric() {
                    Array::flat(column.clone())
                } else {
                    stacked()?
                }))
            }
            Property::Columns => {
                let names = self
                    .as_table()?
                    .columns()
                    .iter()
                    .map(|series| Self::Text(series.name().into()));
                Ok(Self::Series(Series::new("columns", Column::of(names)?)))
            }
        }
    }
}

/// Where a subscript, which counts from the end if it is negative, falls among `length` elements.
pub fn position(index: i64, length: usize) -> Outcome<usize> {
    let from_start = if index < 0 {
        index + length as i64
    } else {
        index
    };
    usize::try_from(from_start)
        .ok()
        .filter(|&at| at < length)
        .ok_or_else(|| {
            Fault::Index.error(format!(
                "index out of range, index: {index}, data length: {length}"
            ))
        })
}

/// The column called `name`, or failing that the one whose name matches once its punctuation is
/// replaced by underscores.
pub fn column_position<'a>(
    name: &str,
    mut names: impl Iterator<Item = &'a str> + Clone,
) -> Outcome<usize> {
    let all = names.clone();
    let as_word = |name: &str| {
        name.split(|c| !is_name_part(c))
            .filter(|part| !part.is_empty())
            .collect::<Vec<_>>()
            .join("_")
    };
    let exact = names.position(|known| known == name);
    exact
        .or_else(|| all.clone().position(|known| as_word(known) == name))
        .ok_or_else(|| {
            let error = Fault::Key
                .error(format!("there is no column `{name}`"))
                .with_suggestion(name, all.clone());
            error.with_hint(format!("the columns: {}", listed(all)))
        })
}

impl Slice {
    /// The positions that the slice takes from `length` elements. Its bounds are clamped to the
    /// ends.
    pub fn rows(self, length: usize) -> Vec<usize> {
        let length = length as i64;
        let (low, high) = if self.step > 0 {
            (0, length)
        } else {
            (-1, length - 1)
        };
        let bound = |at: i64| (if at < 0 { at + length } else { at }).clamp(low, high);
        let stride = self.step.unsigned_abs() as usize;
        if self.step > 0 {
            (self.start.map_or(low, bound)..self.stop.map_or(high, bound))
                .step_by(stride)
                .map(|at| at as usize)
                .collect()
        } else {
            let rows = self.stop.map_or(low, bound) + 1..=self.start.map_or(high, bound);
            rows.rev().step_by(stride).map(|at| at as usize).collect()
        }
    }
}
