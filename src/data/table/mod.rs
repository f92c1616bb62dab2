//! The one reader of tables (CSV, TSV and workbooks, as people save them), and the one CSV writer.
//!
//! A file becomes a [`Grid`] of text cells, in which a [`Table`] finds the header. A column is
//! parsed only when it is asked for, and then as a whole, because one cell can show how to read the
//! rest. A column that stays ambiguous is an error.

mod columns;
mod date;
mod delimited;
mod grid;
mod header;
mod number;
mod preview;
mod raster;
mod series;
#[cfg(test)]
mod tests;
mod times;
mod workbook;
mod write;

use std::collections::hash_map::{Entry, HashMap};
use std::path::{Path, PathBuf};

pub use columns::{Cells, DataColumn};
pub use date::DateOrder;
use grid::{Grid, Origin};
use header::Table;
pub use number::DecimalMark;
pub use preview::{ColumnKind, Preview};
pub use raster::Raster;
pub use series::{Series, SeriesRequest};
pub use write::{csv_header, csv_line, csv_text, push_cell};

use crate::source::{Diagnostic, Files, decode};

/// A grid and the decoded text that it is cut from take about this many times the file's size.
const MEMORY_PER_BYTE: u64 = 4;

/// Reads tables, each only once. Its diagnostics are unplaced, and name the file, row and cell.
pub struct Tables {
    files: Files,
    grids: HashMap<(PathBuf, Option<String>), Result<Grid, Diagnostic>>,
}

impl Tables {
    pub fn new(files: &Files) -> Self {
        Self {
            files: files.clone(),
            grids: HashMap::new(),
        }
    }

    /// One column against time.
    pub fn series(&mut self, request: &SeriesRequest) -> Result<Series, Diagnostic> {
        let sheet = request
            .sheet
            .clone()
            .or_else(|| self.other_sheet_with(&request.path, &request.column));
        Table::find(
            self.grid(&request.path, sheet.as_deref())?,
            Some(&request.column),
        )?
        .series(request)
    }

    /// The columns and first rows of a file; in a workbook, of `sheet` or else the first that holds
    /// anything.
    pub fn preview(&mut self, path: &Path, sheet: Option<&str>) -> Result<Preview, Diagnostic> {
        Ok(Table::find(self.grid(path, sheet)?, None)?.preview())
    }

    /// Every column of a file, each typed as a whole.
    pub fn columns(
        &mut self,
        path: &Path,
        sheet: Option<&str>,
    ) -> Result<Vec<DataColumn>, Diagnostic> {
        Table::whole(self.grid(path, sheet)?)?.columns()
    }

    /// The only sheet that has `column`, if the first does not, as when a workbook opens with its
    /// notes.
    fn other_sheet_with(&mut self, path: &Path, column: &str) -> Option<String> {
        let has_column = |grid: &Grid| {
            Table::find(grid, Some(column)).is_ok_and(|table| table.has_column(column))
        };
        let first = self.grid(path, None).ok()?;
        let mut sheets = match &first.origin {
            Origin::Workbook { sheets, .. } if !has_column(first) => sheets.clone(),
            _ => return None,
        };
        sheets.retain(|sheet| self.grid(path, Some(sheet)).is_ok_and(has_column));
        sheets.pop().filter(|_| sheets.is_empty())
    }

    fn grid(&mut self, path: &Path, sheet: Option<&str>) -> Result<&Grid, Diagnostic> {
        let grid = match self
            .grids
            .entry((path.to_owned(), sheet.map(str::to_owned)))
        {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(read(&self.files, path, sheet)),
        };
        grid.as_ref().map_err(Clone::clone)
    }
}

/// Tells the format from the file's contents, since `.xls` and `.csv` files are often misnamed.
fn read(files: &Files, path: &Path, sheet: Option<&str>) -> Result<Grid, Diagnostic> {
    let bytes = files.read_data(path, MEMORY_PER_BYTE)?;
    match sheet {
        _ if workbook::is_workbook(&bytes) => workbook::read(path, &bytes, sheet),
        None => delimited::read(path, &decode(bytes)),
        Some(sheet) => Err(Diagnostic::unplaced(format!(
            "`{}` is not a workbook, so it has no sheet `{sheet}`",
            path.display()
        ))),
    }
}
