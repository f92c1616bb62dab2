//! Numbers as people write them: with a decimal point or comma, and perhaps with thousands marked
//! off.

use unicode_normalization::UnicodeNormalization;

use super::grid::quoted;
use super::header::{SAMPLE_ROWS, Table};
use crate::source::Diagnostic;

const GAPS: [&str; 12] = [
    "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "missing", ".", "-", "–", "—",
];
const DECIMAL_MARK_HINT: &str =
    "say which with `decimal comma` or `decimal point` after the column's name";

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum DecimalMark {
    Point,
    Comma,
}

use DecimalMark::{Comma, Point};

pub fn is_gap(cell: &str) -> bool {
    match cell.as_bytes().last() {
        None => true,
        Some(last) => {
            !last.is_ascii_digit() && GAPS.iter().any(|gap| gap.eq_ignore_ascii_case(cell))
        }
    }
}

pub fn is_number(cell: &str) -> bool {
    parse(cell, Point).or_else(|| parse(cell, Comma)).is_some()
}

/// Parses a cell as a finite number.
pub fn parse(cell: &str, mark: DecimalMark) -> Option<f64> {
    let plain = if mark == Point || !cell.contains('.') {
        cell.parse().ok()
    } else {
        None
    };
    plain
        .or_else(|| normalised(cell, mark)?.parse().ok())
        .filter(|value: &f64| value.is_finite())
}

/// Rewrites a number in the form that Rust parses. `None` if its digits are grouped other than in
/// threes.
fn normalised(cell: &str, mark: DecimalMark) -> Option<String> {
    let normal;
    let cell = if cell.is_ascii() {
        cell
    } else if cell.contains(|c: char| c.is_numeric() && !matches!(c, '0'..='9' | '０'..='９')) {
        // Normalising would turn 10³ into 103.
        return None;
    } else {
        normal = cell
            .nfkc()
            .collect::<String>()
            .replace(['−', '–'], "-")
            .replace('’', "'");
        &normal
    };
    let (decimal, thousands) = if mark == Point {
        ('.', ',')
    } else {
        (',', '.')
    };
    let (whole, fraction) = cell
        .split_once(decimal)
        .map_or((cell, None), |(whole, fraction)| (whole, Some(fraction)));
    let mut groups = whole.split([thousands, ' ', '\'']);
    let mut text = String::with_capacity(cell.len());
    text.push_str(groups.next()?);
    let lead = text.trim_start_matches(['-', '+']);
    let may_lead = (1..=3).contains(&lead.len()) && !lead.starts_with('0') && is_digits(lead);
    for group in groups {
        (may_lead && group.len() == 3 && is_digits(group)).then(|| text.push_str(group))?;
    }
    if let Some(fraction) = fraction {
        text.push('.');
        text.push_str(fraction);
    }
    Some(text)
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Reads one column's numbers, all by the same decimal mark.
pub struct Numbers<'a> {
    table: &'a Table<'a>,
    column: usize,
    mark: DecimalMark,
    /// The row that showed which mark the column uses.
    deciding_row: Option<usize>,
}

impl<'a> Numbers<'a> {
    /// Unless the decimal mark is `given`, it is inferred from the column's own cells, or failing
    /// that from the other columns.
    pub fn of(
        table: &'a Table<'a>,
        column: usize,
        given: Option<DecimalMark>,
    ) -> Result<Self, Diagnostic> {
        let with = |mark, deciding_row| {
            Ok(Self {
                table,
                column,
                mark,
                deciding_row,
            })
        };
        if let Some(mark) = given {
            return with(mark, None);
        }
        let mut doubtful = None;
        for row in table.body.clone() {
            match readings(table, row, column) {
                [true, true] => doubtful = doubtful.or(Some(row)),
                [true, false] => return with(Point, Some(row)),
                [false, true] => return with(Comma, Some(row)),
                [false, false] => {}
            }
        }
        let Some(row) = doubtful else {
            return with(Point, None);
        };
        let sample = || table.body.clone().take(SAMPLE_ROWS);
        let elsewhere = |only| {
            sample().any(|row| (0..table.width()).any(|other| readings(table, row, other) == only))
        };
        let has_comma = table.body.clone().any(|row| {
            table.grid.cell(row, column).contains(',') && readings(table, row, column)[0]
        });
        let &[shows_point, shows_comma] = table
            .marks_shown
            .get_or_init(|| [[true, false], [false, true]].map(elsewhere));
        match (has_comma, shows_point, shows_comma) {
            (false, _, false) | (true, true, false) => with(Point, None),
            (true, false, true) => with(Comma, None),
            _ => {
                let [point, comma] = [Point, Comma]
                    .map(|mark| parse(table.grid.cell(row, column), mark).unwrap_or_default());
                Err(table
                    .fault(
                        row,
                        column,
                        &format!("is ambiguous: it could be {point} or {comma}"),
                    )
                    .with_hint(DECIMAL_MARK_HINT))
            }
        }
    }

    /// The number in a row, which is `None` if the cell holds something else.
    pub fn get(&self, row: usize) -> Option<f64> {
        let mark = if self.table.grid.is_stored_number(row, self.column) {
            Point
        } else {
            self.mark
        };
        parse(self.table.grid.cell(row, self.column), mark)
    }

    /// The error for a row in which [`get`](Self::get) found no number.
    pub fn fault(&self, row: usize) -> Diagnostic {
        let table = self.table;
        let column = self.column;
        let cell = table.grid.cell(row, column);
        let mark = if self.mark == Point { "point" } else { "comma" };
        match self.deciding_row {
            Some(deciding_row) if is_number(cell) => {
                let other = quoted(table.grid.cell(deciding_row, column));
                let place = table.grid.place(deciding_row, column);
                table.fault(
                    row,
                    column,
                    &format!("does not have a decimal {mark}, as {other} in {place} does"),
                )
            }
            None if is_number(cell) => table.fault(
                row,
                column,
                &format!("is not a number with a decimal {mark}"),
            ),
            _ if cell.starts_with('=') => table
                .fault(row, column, "is a formula with no saved value")
                .with_hint("open the file in a spreadsheet program and save it again"),
            _ => table
                .fault(row, column, "is not a number")
                .with_hint("for a missing value, leave the cell empty or write NA"),
        }
    }
}

/// Whether a cell with a point or a comma in it can be read with a decimal point, and whether with
/// a decimal comma.
fn readings(table: &Table, row: usize, column: usize) -> [bool; 2] {
    let cell = table.grid.cell(row, column);
    let tells = cell.bytes().any(|byte| matches!(byte, b'.' | b','))
        && !table.grid.is_stored_number(row, column);
    [Point, Comma].map(|mark| tells && parse(cell, mark).is_some())
}
