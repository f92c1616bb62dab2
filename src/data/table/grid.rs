//! A file's cells as text, before anything is known about their meaning.

use std::ops::Range;
use std::path::Path;

use crate::source::Diagnostic;

/// The non-empty rows of a file. Cells are trimmed, and share one string.
pub struct Grid {
    /// The file, and the sheet if there is one, as messages name them.
    pub name: String,
    pub origin: Origin,
    text: String,
    /// Where each cell starts in `text`, and then where the last one ends.
    bounds: Vec<u32>,
    rows: Vec<Row>,
    /// For each cell of a workbook, whether it is a number and not merely text that looks like one.
    stored_numbers: Vec<bool>,
}

pub enum Origin {
    Text { separator: u8 },
    Workbook { sheets: Vec<String>, sheet: String },
}

struct Row {
    /// The row's number, as an editor or a spreadsheet shows it.
    number: u32,
    cells: Range<u32>,
}

impl Grid {
    pub fn new(path: &Path, origin: Origin) -> Self {
        let name = match &origin {
            Origin::Text { .. } => format!("`{}`", path.display()),
            Origin::Workbook { sheet, .. } => format!("sheet `{sheet}` of `{}`", path.display()),
        };
        Self {
            name,
            origin,
            text: String::new(),
            bounds: vec![0],
            rows: Vec::new(),
            stored_numbers: Vec::new(),
        }
    }

    /// Adds a cell to the row that [`end_row`](Self::end_row) will close.
    pub fn push_cell(&mut self, text: &str) {
        self.text.push_str(trim(text));
        // If this overflows, `end_row` refuses the grid.
        self.bounds.push(self.text.len() as u32);
    }

    /// Marks the latest cell as holding a number, written with a decimal point.
    pub fn mark_stored_number(&mut self) {
        self.stored_numbers.resize(self.bounds.len() - 2, false);
        self.stored_numbers.push(true);
    }

    /// How many cells the open row has.
    pub fn open_width(&self) -> usize {
        self.bounds.len() - 1 - self.rows.last().map_or(0, |row| row.cells.end as usize)
    }

    pub fn end_row(&mut self, number: usize) -> Result<(), Diagnostic> {
        let end = self.bounds.len() - 1;
        let start = end - self.open_width();
        if u32::try_from(self.text.len().max(end).max(number)).is_err() {
            return Err(Diagnostic::unplaced(format!(
                "{} is past the limit of 4 GB for a table",
                self.name
            )));
        }
        if self.bounds[start] == self.bounds[end] {
            self.bounds.truncate(start + 1);
        } else {
            self.rows.push(Row {
                number: number as u32,
                cells: start as u32..end as u32,
            });
        }
        Ok(())
    }

    pub fn height(&self) -> usize {
        self.rows.len()
    }

    pub fn width(&self, row: usize) -> usize {
        self.rows[row].cells.len()
    }

    pub fn row_number(&self, row: usize) -> u32 {
        self.rows[row].number
    }

    /// The text of a cell, which is empty past the end of the row.
    pub fn cell(&self, row: usize, column: usize) -> &str {
        self.index(row, column).map_or("", |at| {
            &self.text[self.bounds[at] as usize..self.bounds[at + 1] as usize]
        })
    }

    pub fn cells(&self, row: usize) -> impl Iterator<Item = &str> + Clone {
        (0..self.width(row)).map(move |column| self.cell(row, column))
    }

    pub fn is_stored_number(&self, row: usize, column: usize) -> bool {
        self.index(row, column)
            .is_some_and(|at| self.stored_numbers.get(at) == Some(&true))
    }

    /// Such as `row 7, cell B7`.
    pub fn place(&self, row: usize, column: usize) -> String {
        format!(
            "row {0}, cell {1}{0}",
            self.row_number(row),
            column_letters(column)
        )
    }

    fn index(&self, row: usize, column: usize) -> Option<usize> {
        let cells = &self.rows[row].cells;
        (column < cells.len()).then_some(cells.start as usize + column)
    }
}

/// `A` to `Z`, then `AA`.
pub fn column_letters(column: usize) -> String {
    let last = char::from(b'A' + (column % 26) as u8);
    if column < 26 {
        last.into()
    } else {
        format!("{}{last}", column_letters(column / 26 - 1))
    }
}

/// Removes padding, invisible characters, and quotes that the CSV reader left because a space
/// followed the separator.
pub fn trim(text: &str) -> &str {
    let is_plain = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_alphanumeric);
    if is_plain(text.as_bytes().first()) && is_plain(text.as_bytes().last()) {
        return text;
    }
    let text = text.trim_matches(|c: char| {
        c.is_whitespace() || c.is_control() || matches!(c, '\u{200b}' | '\u{feff}')
    });
    text.strip_prefix('"')
        .and_then(|text| text.strip_suffix('"'))
        .map_or(text, str::trim)
}

/// A cell in backticks, cut short if it is long.
pub fn quoted(cell: &str) -> String {
    let shown: String = cell
        .chars()
        .take(60)
        .map(|c| if c.is_control() { ' ' } else { c })
        .collect();
    format!(
        "`{shown}{}`",
        if cell.chars().nth(60).is_some() {
            "…"
        } else {
            ""
        }
    )
}
