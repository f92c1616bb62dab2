//! Reading every column of a table, as numbers, dates, booleans or text.

use super::date;
use super::grid::{Grid, column_letters};
use super::header::{SAMPLE_ROWS, Table, is_label, is_value};
use super::number::{self, Numbers};
use super::times::date_order;
use crate::source::{Diagnostic, EXACT};

pub struct DataColumn {
    pub heading: String,
    /// The column's entry in a row of units; empty if there is none.
    pub under_heading: String,
    pub cells: Cells,
}

/// `None`, or NaN, is a gap.
pub enum Cells {
    Integers(Vec<Option<i64>>),
    Numbers(Vec<f64>),
    /// Dates, in seconds since 1970 began.
    Dates(Vec<Option<f64>>),
    Truths(Vec<Option<bool>>),
    Texts(Vec<Option<String>>),
}

impl<'a> Table<'a> {
    /// Finds the header of a table that is read whole. Unlike a series, it may have no numbers at
    /// all, or start with rows that have only labels and gaps.
    pub fn whole(grid: &'a Grid) -> Result<Self, Diagnostic> {
        let sample = 0..grid.height().min(SAMPLE_ROWS);
        let filled = |row| grid.cells(row).filter(|cell| !cell.is_empty()).count();
        let widest = sample.clone().map(filled).max().unwrap_or(0);
        let first_full = sample
            .clone()
            .find(|&row| filled(row) == widest && is_label(grid.cell(row, 0)));
        let has_values = sample.clone().any(|row| grid.cells(row).any(is_value));
        // A first row that is full and starts with a name is the header, even if other columns are
        // headed by years.
        let header = match first_full.filter(|&row| !has_values || row == 0 && widest > 2) {
            Some(row) => row,
            None => Self::find(grid, None)?.header,
        };
        let mut table = Self::new(grid, header, 0);
        let is_numeric = |table: &Self, column| {
            let mut below = table.body.clone().skip(2).map(|row| grid.cell(row, column));
            below.clone().any(is_value) && !below.any(is_label)
                || table.body.len() == 2 && is_value(grid.cell(table.body.end - 1, column))
        };
        let holds_units = |table: &Self, row| {
            !grid.cells(row).any(is_value)
                && (0..table.width())
                    .any(|column| is_label(grid.cell(row, column)) && is_numeric(table, column))
        };
        while table.body.start < table.body.end.min(header + 3)
            && holds_units(&table, table.body.start)
        {
            table.body.start += 1;
        }
        Ok(table)
    }

    pub fn columns(&self) -> Result<Vec<DataColumn>, Diagnostic> {
        let column = |column| {
            let has_units = self.body.start > self.header + 1;
            Ok(DataColumn {
                heading: Some(self.heading(column).to_owned())
                    .filter(|heading| !heading.is_empty())
                    .unwrap_or_else(|| column_letters(column)),
                under_heading: if has_units {
                    self.grid.cell(self.header + 1, column)
                } else {
                    ""
                }
                .to_owned(),
                cells: self.cells(column)?,
            })
        };
        let is_used = |&column: &usize| {
            (self.header..self.body.end).any(|row| !self.grid.cell(row, column).is_empty())
        };
        (0..self.width()).filter(is_used).map(column).collect()
    }

    fn cells(&self, column: usize) -> Result<Cells, Diagnostic> {
        let cells = || {
            self.body
                .clone()
                .map(|row| Some(self.grid.cell(row, column)).filter(|cell| !number::is_gap(cell)))
        };
        let share = |is: fn(&str) -> bool| {
            (
                cells().flatten().filter(|cell| is(cell)).count(),
                cells().flatten().count(),
            )
        };
        // A stray word among numbers is more likely a mistake than a label, and is reported.
        let mostly = |(matching, all): (usize, usize)| matching * 5 >= all * 4;
        let truth = |cell: &str| cell.to_ascii_lowercase().parse::<bool>().ok();
        let unsettled = |hint: &str| {
            let hint = hint.to_owned();
            move |error| Diagnostic {
                hints: vec![hint],
                ..error
            }
        };
        if mostly(share(number::is_number)) {
            let numbers = Numbers::of(self, column, None)
                .map_err(unsettled("save it with no marks between thousands"))?;
            let read = |(row, cell): (usize, Option<&str>)| {
                cell.map_or(Ok(f64::NAN), |_| {
                    numbers.get(row).ok_or_else(|| numbers.fault(row))
                })
            };
            let values = self
                .body
                .clone()
                .zip(cells())
                .map(read)
                .collect::<Result<Vec<_>, _>>()?;
            let is_whole = |(value, cell): (&f64, Option<&str>)| {
                cell.is_none_or(|cell| value.abs() < EXACT && cell.parse::<i64>().is_ok())
            };
            Ok(if values.iter().zip(cells()).all(is_whole) {
                Cells::Integers(
                    values
                        .iter()
                        .map(|&value| (!value.is_nan()).then_some(value as i64))
                        .collect(),
                )
            } else {
                Cells::Numbers(values)
            })
        } else if cells().flatten().all(|cell| date::parse(cell).is_some()) {
            let order =
                date_order(self, column).map_err(unsettled("write dates like 2021-03-04"))?;
            let read = |(row, cell): (usize, Option<&str>)| {
                let seconds = |date: date::ParsedDate| {
                    date.seconds(order)
                        .ok_or_else(|| self.fault(row, column, "is not a day of the calendar"))
                };
                cell.and_then(date::parse).map(seconds).transpose()
            };
            self.body
                .clone()
                .zip(cells())
                .map(read)
                .collect::<Result<_, _>>()
                .map(Cells::Dates)
        } else if cells().flatten().all(|cell| truth(cell).is_some()) {
            Ok(Cells::Truths(
                cells().map(|cell| cell.and_then(truth)).collect(),
            ))
        } else {
            Ok(Cells::Texts(
                cells().map(|cell| cell.map(str::to_owned)).collect(),
            ))
        }
    }
}
