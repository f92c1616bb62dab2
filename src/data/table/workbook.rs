//! Tables in Excel and OpenDocument workbooks.

use std::io::Cursor;
use std::path::Path;

use calamine::{Data, Reader, SheetType, SheetVisible, Sheets};

use super::grid::{Grid, Origin};
use super::header::folded;
use crate::source::{Diagnostic, listed, number_text};

/// As many as Excel allows.
const MOST_COLUMNS: usize = 1 << 14;

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;

/// Whether the bytes start as a ZIP archive or as the compound file of older Excel does.
pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0")
}

pub fn read(path: &Path, bytes: &[u8], wanted: Option<&str>) -> Result<Grid, Diagnostic> {
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(|_| {
        Diagnostic::unplaced(format!(
            "cannot read `{}`: it is damaged, has a password, or is not a workbook",
            path.display()
        ))
        .with_hint("open it in a spreadsheet program, and save it again as .xlsx or .csv")
    })?;
    let mut sheets: Vec<_> = workbook
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.typ == SheetType::WorkSheet)
        .collect();
    sheets.sort_by_key(|sheet| sheet.visible != SheetVisible::Visible);
    let sheets: Vec<_> = sheets.into_iter().map(|sheet| sheet.name.clone()).collect();
    for sheet in sheets
        .iter()
        .filter(|sheet| wanted.is_none_or(|wanted| folded(wanted) == folded(sheet)))
    {
        let mut grid = Grid::new(
            path,
            Origin::Workbook {
                sheets: sheets.clone(),
                sheet: sheet.clone(),
            },
        );
        fill(&mut grid, &mut workbook, sheet)?;
        if wanted.is_some() || grid.height() > 0 {
            return Ok(grid);
        }
    }
    Err(match wanted {
        None => Diagnostic::unplaced(format!("`{}` is empty", path.display())),
        Some(wanted) => {
            Diagnostic::unplaced(format!("`{}` has no sheet `{wanted}`", path.display()))
                .with_hint(format!("its sheets: {}", listed(&sheets)))
        }
    })
}

fn fill(grid: &mut Grid, workbook: &mut Workbook, sheet: &str) -> Result<(), Diagnostic> {
    let name = grid.name.clone();
    let damaged = |error: &dyn std::fmt::Display| {
        Diagnostic::unplaced(format!("cannot read {name}: {error}"))
    };
    let mut open_row = 0;
    let mut add = |(row, column): (usize, usize), value: &Data| {
        if row < open_row || (row == open_row && column < grid.open_width()) {
            return Err(damaged(&"its cells are out of order"));
        }
        if column >= MOST_COLUMNS {
            return Err(damaged(&"it has a cell past the last column"));
        }
        if row > open_row {
            grid.end_row(std::mem::replace(&mut open_row, row) + 1)?;
        }
        for _ in grid.open_width()..column {
            grid.push_cell("");
        }
        grid.push_cell(&cell_text(value));
        if matches!(value, Data::Float(_) | Data::Int(_)) {
            grid.mark_stored_number();
        }
        Ok(())
    };
    if let Sheets::Xlsx(workbook) = workbook {
        // Reading a range would allocate the whole rectangle out to the furthest stray cell, so
        // cells are read one by one.
        let mut cells = workbook
            .worksheet_cells_reader(sheet)
            .map_err(|error| damaged(&error))?;
        while let Some(cell) = cells
            .next_cell_with_formula()
            .map_err(|error| damaged(&error))?
        {
            let position = (cell.pos.0 as usize, cell.pos.1 as usize);
            match (Data::from(cell.value), cell.formula) {
                // A formula with no stored result is not a missing value.
                (Data::Empty, Some(formula)) => {
                    add(position, &Data::String(format!("={formula}")))?
                }
                (Data::Empty, None) => {}
                (value, _) => add(position, &value)?,
            }
        }
    } else {
        let range = workbook
            .worksheet_range(sheet)
            .map_err(|error| damaged(&error))?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            add((top as usize + row, left as usize + column), value)?;
        }
    }
    grid.end_row(open_row + 1)
}

fn cell_text(value: &Data) -> String {
    /// Excel's serial number for the day after 9999-12-31.
    const END_OF_DATES: f64 = 2_958_466.0;
    match value {
        Data::Float(number) => number_text(*number),
        Data::DateTime(date)
            if date.is_datetime() && (0.0..END_OF_DATES).contains(&date.as_f64()) =>
        {
            let (year, month, day, hour, minute, second, milli) = date.to_ymd_hms_milli();
            let fraction = if milli == 0 {
                String::new()
            } else {
                format!(".{milli:03}")
            };
            let day = format!("{year}-{month:02}-{day:02}");
            let time = format!("{hour:02}:{minute:02}:{second:02}{fraction}");
            match date.as_f64() {
                ..1.0 => time,
                _ if time == "00:00:00" => day,
                _ => format!("{day} {time}"),
            }
        }
        other => other.to_string(),
    }
}
