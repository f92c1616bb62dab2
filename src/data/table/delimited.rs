//! Tables saved as text, with whichever separator.

use std::path::Path;

use super::grid::{Grid, Origin, trim};
use super::header::{SAMPLE_ROWS, is_value};
use crate::source::Diagnostic;

/// In a tie the later separator wins. A comma is early, as it is often there for another reason.
const SEPARATORS: [u8; 4] = [b'|', b',', b';', b'\t'];

pub fn read(path: &Path, text: &str) -> Result<Grid, Diagnostic> {
    let separator = declared_separator(text).unwrap_or_else(|| likeliest_separator(text));
    let mut grid = Grid::new(path, Origin::Text { separator });
    let mut reader = reader(text, separator);
    let mut record = csv::StringRecord::new();
    let mut line = 1;
    let mut counted = 0;
    let unreadable =
        |error| Diagnostic::unplaced(format!("cannot read `{}`: {error}", path.display()));
    while reader.read_record(&mut record).map_err(unreadable)? {
        // The CSV reader's own line number is from before any blank lines, and does not count a
        // lone CR.
        let position = record
            .position()
            .map_or(counted, |position| position.byte() as usize);
        let start = position
            + text.as_bytes()[position..]
                .iter()
                .take_while(|byte| b"\r\n".contains(byte))
                .count();
        line += line_ends(&text.as_bytes()[counted..start]);
        counted = start;
        let is_last = reader.position().byte() as usize == text.len();
        if is_last
            && record.iter().next_back().is_some_and(spans_lines)
            && !text.trim_end().ends_with('"')
        {
            return Err(Diagnostic::unplaced(format!(
                "{}, row {line}: a quote is opened and never closed",
                grid.name
            )));
        }
        // Columns that are lined up with spaces have any number between them.
        for cell in record
            .iter()
            .filter(|cell| separator != b' ' || !cell.is_empty())
        {
            grid.push_cell(cell);
        }
        grid.end_row(line)?;
    }
    Ok(grid)
}

fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(separator)
        .from_reader(text.as_bytes())
}

fn line_ends(bytes: &[u8]) -> usize {
    let ends_line = |&at: &usize| {
        bytes[at] == b'\n' || (bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'))
    };
    (0..bytes.len()).filter(ends_line).count()
}

fn spans_lines(cell: &str) -> bool {
    cell.trim_end().contains(['\n', '\r'])
}

/// Excel's `sep=;` on the first line.
fn declared_separator(text: &str) -> Option<u8> {
    match text
        .trim_start_matches('"')
        .strip_prefix("sep=")?
        .as_bytes()
    {
        [separator, b'\r' | b'\n' | b'"', ..] if separator.is_ascii() => Some(*separator),
        _ => None,
    }
}

/// The separator that cuts the first rows into the most numbers and dates.
fn likeliest_separator(text: &str) -> u8 {
    let score = |separator: u8| {
        let rows = reader(text, separator)
            .into_records()
            .take(SAMPLE_ROWS)
            .flatten()
            .filter(|row| row.len() > 1);
        let values = rows.map(|row| row.iter().filter(|cell| is_value(trim(cell))).count());
        values.fold((0, 0), |(values, rows), in_row| (values + in_row, rows + 1))
    };
    let ((values, _), separator) = SEPARATORS
        .map(|separator| (score(separator), separator))
        .into_iter()
        .max_by_key(|(score, _)| *score)
        .unwrap_or_default();
    // Spaces also occur inside dates and titles, so they are chosen only if they score much higher.
    if score(b' ').0 > values * 2 + 1 && score(b' ').0 > score(separator).1 {
        b' '
    } else {
        separator
    }
}
