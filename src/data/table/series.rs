//! One column of a table against time.

use std::path::PathBuf;

use super::grid::{Origin, quoted};
use super::header::{Table, folded, is_label};
use super::number::{Numbers, is_gap};
use super::times::Times;
use super::{DateOrder, DecimalMark};
use crate::source::Diagnostic;

/// The labels of rows that hold totals or other summaries.
const SUMMARIES: [&str; 10] = [
    "total",
    "totals",
    "grand total",
    "sum",
    "mean",
    "average",
    "median",
    "min",
    "max",
    "sd",
];

#[derive(Clone, Debug, Default)]
pub struct SeriesRequest {
    pub path: PathBuf,
    pub column: String,
    /// By default the column named time, date, year or day, or else the first.
    pub time_column: Option<String>,
    pub sheet: Option<String>,
    /// Whether the times are dates.
    pub calendar: bool,
    /// Needed only if the file's dates are ambiguous.
    pub date_order: Option<DateOrder>,
    /// Needed only if the file's numbers are ambiguous.
    pub decimal_mark: Option<DecimalMark>,
}

/// At least one finite value, in order of time. Gaps are left out, and repeated times keep the
/// file's order.
#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    /// Dates are in [`calendar_seconds`](crate::data::calendar_seconds).
    pub times: Vec<f64>,
    pub values: Vec<f64>,
}

impl Table<'_> {
    pub fn series(&self, request: &SeriesRequest) -> Result<Series, Diagnostic> {
        let column = self.column(&request.column)?;
        let times = Times::of(self, request, column)?;
        let values = Numbers::of(self, column, request.decimal_mark)?;
        let mut series = Series {
            times: Vec::with_capacity(self.body.len()),
            values: Vec::with_capacity(self.body.len()),
        };
        for row in self.body.clone() {
            let is_missing = is_gap(self.grid.cell(row, column));
            let time = match times.get(row) {
                Err(_) if self.is_note_row(row, times.column, is_missing) => continue,
                time => self.check_width(row).and(time)?,
            };
            if !is_missing {
                series
                    .values
                    .push(values.get(row).ok_or_else(|| values.fault(row))?);
                series.times.push(time);
            }
        }
        if series.values.is_empty() {
            let heading = quoted(self.heading(column));
            let file = &self.grid.name;
            return Err(Diagnostic::unplaced(format!(
                "column {heading} of {file} has no values"
            )));
        }
        if !series.times.is_sorted() {
            let mut points: Vec<_> = series.times.into_iter().zip(series.values).collect();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            (series.times, series.values) = points.into_iter().unzip();
        }
        Ok(series)
    }

    /// Whether a row with no time is a note, a comment, a total or the header again, and so no part
    /// of the data.
    fn is_note_row(&self, row: usize, time_column: usize, value_is_missing: bool) -> bool {
        let time = self.grid.cell(row, time_column);
        let is_summary =
            |cell: &str| SUMMARIES.contains(&folded(cell.trim_end_matches(':')).as_str());
        let is_comment = time.starts_with('#') && !time.ends_with(['!', '?']) && !is_gap(time);
        // A row that uses another separator ends up whole in its first cell, and must not be taken
        // for a note.
        let is_note = value_is_missing
            && !self
                .grid
                .cells(row)
                .any(|cell| is_label(cell) && cell.starts_with(char::is_numeric));
        is_note
            || is_comment
            || self
                .grid
                .cells(row)
                .find(|cell| !cell.is_empty())
                .is_some_and(is_summary)
            || self
                .grid
                .cells(row)
                .enumerate()
                .all(|(column, cell)| cell == self.heading(column))
    }

    /// A row that does not line up with the header would put its values in the wrong columns.
    fn check_width(&self, row: usize) -> Result<(), Diagnostic> {
        let Origin::Text { separator } = self.grid.origin else {
            return Ok(());
        };
        let cells = self.grid.width(row);
        let columns = self.width();
        let hint = match separator {
            b' ' if cells != columns => {
                "where spaces separate the columns, write NA for a missing value"
            }
            _ if (columns..cells).all(|column| self.grid.cell(row, column).is_empty()) => {
                return Ok(());
            }
            b',' => "a number with a decimal comma, or text with a comma, needs quotes around it",
            _ => "give every column a name in the header",
        };
        let file = &self.grid.name;
        let number = self.grid.row_number(row);
        let message =
            format!("{file}, row {number}: there are {cells} cells, but the header has {columns}");
        Err(Diagnostic::unplaced(message).with_hint(hint))
    }
}
