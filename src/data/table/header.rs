//! Finding the table in a grid: its header among titles, notes and units, and its columns by name.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::ops::Range;

use unicode_normalization::UnicodeNormalization;

use super::grid::{Grid, Origin, column_letters, quoted};
use super::{date, number};
use crate::source::{Diagnostic, listed};

/// How many rows are looked at to tell the shape of a file.
pub const SAMPLE_ROWS: usize = 500;

/// Loggers write a row of units under the header, and some a second that says how each value was
/// sampled.
const MOST_UNIT_ROWS: usize = 2;

const UNIT_WORDS: &[&str] = &[
    "%",
    "c",
    "cm",
    "d",
    "days",
    "g",
    "h",
    "ha",
    "hours",
    "kg",
    "km",
    "l",
    "m",
    "mg",
    "min",
    "mm",
    "s",
    "unit",
    "units",
    "years",
    "yr",
    "ppm",
    "ppb",
    "mmHg",
    "torr",
    "Torr",
    "psi",
    "kn",
    "knot",
    "knots",
    "Ly",
    "langley",
    "langleys",
    "Bq",
    "becquerel",
];

/// A grid whose header has been found.
pub struct Table<'a> {
    pub grid: &'a Grid,
    pub header: usize,
    pub body: Range<usize>,
    /// Whether the first rows have a number that must use a decimal point, and whether they have
    /// one that must use a decimal comma.
    pub marks_shown: OnceCell<[bool; 2]>,
}

impl<'a> Table<'a> {
    pub fn new(grid: &'a Grid, header: usize, unit_rows: usize) -> Self {
        Self {
            grid,
            header,
            body: header + 1 + unit_rows..grid.height(),
            marks_shown: OnceCell::new(),
        }
    }

    /// The header is the row above the data that names the most columns of values, or that names
    /// `wanted`.
    pub fn find(grid: &'a Grid, wanted: Option<&str>) -> Result<Self, Diagnostic> {
        if grid.height() == 0 {
            return Err(Diagnostic::unplaced(format!("{} is empty", grid.name)));
        }
        let sample = 0..grid.height().min(SAMPLE_ROWS);
        let columns = value_columns(grid, sample.clone());
        let count = |row, kind: fn(&str) -> bool| {
            columns
                .iter()
                .filter(|&&column| kind(grid.cell(row, column)))
                .count()
        };
        let is_data = |&row: &usize| {
            count(row, is_label) == 0 && count(row, is_value) >= columns.len().clamp(1, 2)
        };
        let wanted = wanted.map(folded);
        let has_wanted = |row| {
            grid.cells(row)
                .any(|cell| wanted.as_ref() == Some(&folded(cell)))
        };
        // A long list of metadata above a short table could be mistaken for the data, so a row that
        // has the wanted name is looked for first.
        let named = sample.clone().find(|&row| has_wanted(row));
        let top = named
            .filter(|&row| !grid.cells(row).any(is_value))
            .unwrap_or(0);
        let first_data = (top..sample.end).find(is_data).unwrap_or(sample.end);
        let rank = |&row: &usize| {
            let filled = grid.cells(row).filter(|cell| !cell.is_empty()).count();
            let has_time = grid
                .cells(row)
                .any(|cell| TIME_NAMES.contains(&bare(cell).as_str()));
            let has_units = grid.cells(row).any(is_unit);
            // If there are no data, the header is the first likely row and not the last.
            let nearness = if first_data < sample.end {
                row
            } else {
                sample.end - row
            };
            (
                filled > 1,
                has_wanted(row),
                count(row, is_label),
                !has_units,
                has_time,
                filled,
                nearness,
            )
        };
        let header = (0..first_data).max_by_key(rank);
        let header = header
            .or_else(|| (has_wanted(0) || grid.cells(0).any(is_label)).then_some(0))
            .ok_or_else(|| {
                Diagnostic::unplaced(format!("{} has no header", grid.name))
                    .with_hint("add a first row that names the columns")
            })?;
        let below = (header + 1..first_data).take(MOST_UNIT_ROWS);
        let is_units = |&row: &usize| {
            !grid.cells(row).any(|cell| {
                is_value(cell)
                    || cell.starts_with(|c: char| c.is_ascii_digit()) && !cell.contains('/')
            })
        };
        Ok(Self::new(grid, header, below.take_while(is_units).count()))
    }

    pub fn width(&self) -> usize {
        self.grid.width(self.header)
    }

    pub fn heading(&self, column: usize) -> &'a str {
        self.grid.cell(self.header, column)
    }

    /// The column called `name`, if need be in another letter case or spacing.
    pub fn column(&self, name: &str) -> Result<usize, Diagnostic> {
        let spellings: [fn(&str) -> String; 2] = [|name| name.trim().nfc().collect(), folded];
        for spell in spellings {
            let wanted = spell(name);
            let mut found =
                (0..self.width()).filter(|&column| spell(self.heading(column)) == wanted);
            match (found.next(), found.next()) {
                (Some(column), None) => return Ok(column),
                (Some(first), Some(second)) => {
                    let file = &self.grid.name;
                    let first = column_letters(first);
                    let second = column_letters(second);
                    let message =
                        format!("{file} has two columns called `{name}`, {first} and {second}");
                    return Err(
                        Diagnostic::unplaced(message).with_hint("give one of them another name")
                    );
                }
                _ => {}
            }
        }
        let headings = self
            .grid
            .cells(self.header)
            .filter(|heading| !heading.is_empty());
        let shown = headings.clone().map(|heading| {
            heading
                .chars()
                .filter(|c| !c.is_control())
                .take(60)
                .collect::<String>()
        });
        let error = Diagnostic::unplaced(format!("{} has no column `{name}`", self.grid.name))
            .with_suggestion(name, headings)
            .with_hint(format!(
                "its columns, in row {}: {}",
                self.grid.row_number(self.header),
                listed(shown)
            ));
        Err(match &self.grid.origin {
            Origin::Workbook { sheets, .. } if sheets.len() > 1 => {
                error.with_hint(format!("`sheet \"name\"` picks one of {}", listed(sheets)))
            }
            _ => error,
        })
    }

    pub fn has_column(&self, name: &str) -> bool {
        self.grid
            .cells(self.header)
            .any(|heading| folded(heading) == folded(name))
    }

    /// The first column that is called `name`, whatever unit follows in brackets.
    pub fn column_like(&self, name: &str) -> Option<usize> {
        (0..self.width()).find(|&column| bare(self.heading(column)) == name)
    }

    /// An error about one cell, giving its position, its text, and then `complaint`.
    pub fn fault(&self, row: usize, column: usize, complaint: &str) -> Diagnostic {
        let file = &self.grid.name;
        let place = self.grid.place(row, column);
        let cell = match self.grid.cell(row, column) {
            "" => "the empty cell".to_owned(),
            cell => quoted(cell),
        };
        let under = match self.heading(column) {
            "" => String::new(),
            heading => format!(" in column {}", quoted(heading)),
        };
        Diagnostic::unplaced(format!("{file}, {place}: {cell}{under} {complaint}"))
    }
}

/// What a time column is called, in order of preference.
pub const TIME_NAMES: [&str; 4] = ["time", "date", "year", "day"];

/// The columns that hold numbers or dates in the rows of data, which are those with the commonest
/// pattern of text.
fn value_columns(grid: &Grid, rows: Range<usize>) -> Vec<usize> {
    let columns = |row, kind: fn(&str) -> bool| {
        (0..grid.width(row)).filter(move |&column| kind(grid.cell(row, column)))
    };
    let mut patterns: BTreeMap<Vec<usize>, Vec<usize>> = BTreeMap::new();
    for row in rows {
        patterns
            .entry(columns(row, is_label).collect())
            .or_default()
            .extend(columns(row, is_value));
    }
    let mut values = patterns
        .into_values()
        .rev()
        .max_by_key(Vec::len)
        .unwrap_or_default();
    values.sort_unstable();
    values.dedup();
    values
}

pub fn is_value(cell: &str) -> bool {
    number::is_number(cell) || date::parse(cell).is_some()
}

pub fn is_label(cell: &str) -> bool {
    !number::is_gap(cell) && !is_value(cell)
}

fn is_unit(cell: &str) -> bool {
    cell.starts_with(['(', '[', '°']) || UNIT_WORDS.contains(&cell)
}

/// A name normalised for comparison, ignoring letter case, the encoding of accents, and spaces
/// against underscores.
pub fn folded(name: &str) -> String {
    // Going through upper case makes ß match ss.
    let name = name
        .nfkc()
        .collect::<String>()
        .to_uppercase()
        .to_lowercase();
    let words = name
        .trim_start_matches('#')
        .split(|c: char| c.is_whitespace() || c == '_');
    words
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
}

fn bare(heading: &str) -> String {
    folded(heading.split(['(', '[']).next().unwrap_or_default())
}
