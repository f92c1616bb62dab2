//! A first look at a table, for choosing its columns.

use super::grid::Origin;
use super::header::Table;
use super::{date, number};

const SHOWN_ROWS: usize = 50;

#[derive(Clone, Debug, PartialEq)]
pub struct Preview {
    /// Empty unless the file is a workbook.
    pub sheets: Vec<String>,
    /// The sheet that is shown.
    pub sheet: Option<String>,
    pub columns: Vec<ColumnPreview>,
    /// The column that a series takes its times from, unless it names another.
    pub time_column: usize,
    /// The first rows as the file spells them, each with a cell for every column.
    pub rows: Vec<Vec<String>>,
    pub row_count: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ColumnPreview {
    pub name: String,
    pub kind: ColumnKind,
}

/// What most of a column's first cells are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColumnKind {
    Number,
    Date,
    Text,
    Empty,
}

impl Table<'_> {
    pub fn preview(&self) -> Preview {
        let (sheets, sheet) = match &self.grid.origin {
            Origin::Workbook { sheets, sheet } => (sheets.clone(), Some(sheet.clone())),
            Origin::Text { .. } => (Vec::new(), None),
        };
        let column = |column| ColumnPreview {
            name: self.heading(column).to_owned(),
            kind: self.kind(column),
        };
        let cells = |row| {
            (0..self.width())
                .map(|column| self.grid.cell(row, column).to_owned())
                .collect()
        };
        Preview {
            sheets,
            sheet,
            columns: (0..self.width()).map(column).collect(),
            time_column: self.time_column(None),
            rows: self.body.clone().take(SHOWN_ROWS).map(cells).collect(),
            row_count: self.body.len(),
        }
    }

    fn kind(&self, column: usize) -> ColumnKind {
        let cells = self
            .body
            .clone()
            .map(|row| self.grid.cell(row, column))
            .filter(|cell| !number::is_gap(cell));
        let cells: Vec<_> = cells.take(SHOWN_ROWS).collect();
        let mostly =
            |is: fn(&str) -> bool| cells.iter().filter(|cell| is(cell)).count() * 2 > cells.len();
        if cells.is_empty() {
            ColumnKind::Empty
        } else if mostly(number::is_number) {
            ColumnKind::Number
        } else if mostly(|cell| date::parse(cell).is_some()) {
            ColumnKind::Date
        } else {
            ColumnKind::Text
        }
    }
}
