//! A map as a matrix of numbers: an ESRI ASCII raster, or a table with nothing but numbers in it.

use std::path::Path;

use super::grid::{Grid, quoted};
use super::number::{DecimalMark, is_gap, parse};
use crate::source::{Diagnostic, Files, decode, limits};

/// The value that means no data in an ESRI raster whose header names none.
const DEFAULT_NO_DATA: f64 = -9999.0;
const KEYWORDS: [&str; 10] = [
    "ncols",
    "nrows",
    "xllcorner",
    "yllcorner",
    "xllcenter",
    "yllcenter",
    "cellsize",
    "dx",
    "dy",
    "nodata_value",
];

/// A matrix of at least one cell.
pub struct Raster {
    pub rows: usize,
    pub columns: usize,
    /// Row by row from the top. NaN where there is no data.
    pub values: Vec<f64>,
}

impl Raster {
    pub fn read(files: &Files, path: &Path) -> Result<Self, Diagnostic> {
        let bytes = files.read_data(path, super::MEMORY_PER_BYTE)?;
        let start = decode(bytes[..bytes.len().min(64)].to_vec());
        if start.split_whitespace().next().is_some_and(is_keyword) {
            return esri(&decode(bytes))
                .map_err(|fault| Diagnostic::unplaced(format!("`{}`{fault}", path.display())));
        }
        matrix(&super::read(files, path, None)?)
    }
}

fn is_keyword(word: &str) -> bool {
    KEYWORDS
        .iter()
        .any(|keyword| word.eq_ignore_ascii_case(keyword))
}

/// Reads an ESRI ASCII raster. The error is worded to follow the file's name.
fn esri(text: &str) -> Result<Raster, String> {
    let mut words = text
        .lines()
        .zip(1..)
        .flat_map(|(line, number)| line.split_whitespace().map(move |word| (word, number)))
        .peekable();
    // GIS programs write decimal commas in some countries, and never mark thousands.
    let number =
        |(word, line): (&str, usize)| match parse(&word.replace(',', "."), DecimalMark::Point) {
            None if is_gap(word) => Ok(f64::NAN),
            value => {
                value.ok_or_else(|| format!(", line {line}: {} is not a number", quoted(word)))
            }
        };
    let mut header = Vec::new();
    while let Some((keyword, line)) = words.next_if(|(word, _)| is_keyword(word)) {
        header.push((
            keyword,
            number(
                words
                    .next()
                    .ok_or_else(|| format!(", line {line}: `{keyword}` has no value"))?,
            )?,
        ));
    }
    let entry = |wanted: &str| {
        header
            .iter()
            .find(|(keyword, _)| keyword.eq_ignore_ascii_case(wanted))
            .map(|(_, value)| *value)
    };
    let count = |keyword| {
        entry(keyword)
            .filter(|&count| count >= 1.0)
            .map(|count| count as usize)
            .ok_or_else(|| format!(" needs `{keyword}` in its header"))
    };
    let rows = count("nrows")?;
    let columns = count("ncols")?;
    let no_data = entry("nodata_value").unwrap_or(DEFAULT_NO_DATA);
    let values: Vec<_> = words
        .map(|word| number(word).map(|value| if value == no_data { f64::NAN } else { value }))
        .collect::<Result<_, _>>()?;
    if rows.checked_mul(columns) != Some(values.len()) {
        return Err(format!(
            " holds {} values, but its header promises {rows} rows of {columns}",
            values.len()
        ));
    }
    Ok(Raster {
        rows,
        columns,
        values,
    })
}

fn matrix(grid: &Grid) -> Result<Raster, Diagnostic> {
    let has_commas = (0..grid.height()).any(|row| grid.cells(row).any(|cell| cell.contains(',')));
    let number = |row, column| {
        let mark = if has_commas && !grid.is_stored_number(row, column) {
            DecimalMark::Comma
        } else {
            DecimalMark::Point
        };
        let cell = grid.cell(row, column);
        if is_gap(cell) {
            Some(f64::NAN)
        } else {
            parse(cell, mark)
        }
    };
    // Titles, and the column names that R and pandas write, come before the first row with a number
    // in it.
    let has_number = |row: &usize| {
        (0..grid.width(*row))
            .any(|column| number(*row, column).is_some_and(|value| !value.is_nan()))
    };
    let is_all_gaps = |row: &usize| grid.cells(*row).all(is_gap);
    let first = (0..grid.height()).find(|row| {
        has_number(row) || is_all_gaps(row) && grid.cells(*row).any(|cell| !cell.is_empty())
    });
    let rows = first
        .ok_or_else(|| Diagnostic::unplaced(format!("{} holds no numbers", grid.name)))?
        ..grid.height();
    let columns = rows.clone().map(|row| grid.width(row)).max().unwrap_or(1);
    let doubt = |what: String, hint| {
        Err(Diagnostic::unplaced(format!("{}, {what}", grid.name)).with_hint(hint))
    };
    if let Some(row) = rows
        .clone()
        .skip(1)
        .find(|&row| grid.row_number(row) != grid.row_number(row - 1) + 1)
    {
        return doubt(
            format!(
                "row {}: an empty row may be a row of the map, or not",
                grid.row_number(row - 1) + 1
            ),
            "remove it, or fill it with NA",
        );
    }
    let counts_from = |row: usize, first: f64| {
        (0..columns)
            .skip(1)
            .all(|column| number(row, column) == Some(first + column as f64))
    };
    let is_numbering = |row: usize| {
        [-1.0, 0.0, 1.0]
            .into_iter()
            .any(|first| counts_from(row, first))
    };
    if columns > 3 && rows.len() > 1 && is_numbering(rows.start) && !rows.clone().all(is_numbering)
    {
        return doubt(
            format!(
                "row {}: this looks like the numbers of the columns",
                grid.row_number(rows.start)
            ),
            "save the matrix without them, or as an ESRI ASCII raster",
        );
    }
    limits::check_memory(8 * rows.len() as u64 * columns as u64, &grid.name)?;
    let value = |(row, column)| {
        number(row, column).ok_or_else(|| {
            Diagnostic::unplaced(format!(
                "{}, {}: {} is not a number",
                grid.name,
                grid.place(row, column),
                quoted(grid.cell(row, column))
            ))
            .with_hint(
                "a matrix has no names for its rows; where there is no data, leave the cell empty \
                 or write NA",
            )
        })
    };
    let cells = rows
        .clone()
        .flat_map(|row| (0..columns).map(move |column| (row, column)));
    Ok(Raster {
        rows: rows.len(),
        columns,
        values: cells.map(value).collect::<Result<_, _>>()?,
    })
}
