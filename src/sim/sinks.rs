//! The files and the stream that a run's results go to.

use std::io::{self, Write};

use super::grids::{GridFiles, GridFormat};
use super::results::{ResultsTable, RowHash};
use super::selection::Selected;
use super::{Destination, OutputControl, Run};
use crate::data::{csv_header, csv_line, csv_text};
use crate::numerics::statistics;
use crate::source::{Diagnostic, number_text};

#[derive(Default)]
pub struct Sinks {
    /// For every output that is not a grid.
    table: Option<ResultsTable>,
    grids: Vec<GridFiles>,
    /// Grids are too large to print, so a run prints a summary of them when it ends.
    prints_summary: bool,
}

impl Sinks {
    /// Starts the results afresh. If the run `resumes`, it continues the existing results after the
    /// given row.
    pub fn open(
        control: &OutputControl,
        run: &dyn Run,
        selected: &Selected,
        resumes: Option<Option<RowHash>>,
    ) -> Result<Self, Diagnostic> {
        let layout = run.layout();
        let columns = &selected.columns;
        let has_grids = layout.outputs.iter().any(|output| output.shape.is_grid());
        let names_columns = control.selection.is_listed() && !columns.is_empty();
        let has_summary = has_grids && !(names_columns && selected.grids.is_empty());
        let table = match (&control.destination, resumes) {
            (Destination::Folder(folder), Some(last_row)) => {
                Some(ResultsTable::resume(folder, run, columns, last_row)?)
            }
            (Destination::Folder(folder), None) => {
                Some(ResultsTable::create(folder, layout, columns)?)
            }
            (Destination::StandardOutput, _) if !has_grids || names_columns => {
                Some(ResultsTable::print(layout, columns)?)
            }
            _ => None,
        };
        let in_folder = if let Destination::Folder(folder) = &control.destination {
            Some(((&**folder, ""), control.grid_format))
        } else {
            None
        };
        let besides = control
            .also_netcdf
            .as_ref()
            .map(|(folder, prefix)| ((&**folder, &**prefix), GridFormat::NetCdf))
            .filter(|&place| Some(place) != in_folder);
        let files =
            |(place, format)| GridFiles::new(layout, place, format, resumes.map(|_| run.step()));
        let mut grids: Vec<_> = in_folder.into_iter().chain(besides).map(files).collect();
        grids
            .iter_mut()
            .try_for_each(|files| files.select(&selected.grids))?;
        Ok(Self {
            table,
            grids,
            prints_summary: has_summary && control.destination == Destination::StandardOutput,
        })
    }

    /// Whether anything is written at the scheduled steps.
    pub fn takes_steps(&self) -> bool {
        self.table.is_some() || !self.grids.is_empty()
    }

    /// Turns exactly these outputs on.
    pub fn select(&mut self, selected: &Selected) -> Result<(), Diagnostic> {
        self.grids
            .iter_mut()
            .try_for_each(|files| files.select(&selected.grids))?;
        self.table
            .as_mut()
            .map_or(Ok(()), |table| table.select(&selected.columns))
    }

    pub fn write(&mut self, run: &dyn Run) -> Result<(), Diagnostic> {
        self.table
            .as_mut()
            .map_or(Ok(()), |table| table.write_row(run))?;
        self.grids
            .iter_mut()
            .try_for_each(|files| files.write_frame(run))
    }

    pub fn flush(&mut self) -> Result<(), Diagnostic> {
        self.table.as_mut().map_or(Ok(()), ResultsTable::flush)?;
        self.grids
            .iter_mut()
            .try_for_each(|files| files.flush(false))
    }

    /// Syncs everything so far to disk, and returns the last row of the table.
    pub fn sync(&mut self) -> Result<Option<RowHash>, Diagnostic> {
        self.table.as_mut().map_or(Ok(()), ResultsTable::sync)?;
        self.grids
            .iter_mut()
            .try_for_each(|files| files.flush(true))?;
        Ok(self.table.as_ref().and_then(ResultsTable::last_row))
    }

    /// Writes what is due when a run ends without an error.
    pub fn finish(&mut self, run: &dyn Run, grids: &[usize]) -> Result<(), Diagnostic> {
        if !std::mem::take(&mut self.prints_summary) {
            return Ok(());
        }
        self.flush()?;
        let blank_line = if self.table.is_some() { "\n" } else { "" };
        match write!(io::stdout(), "{blank_line}{}", summary(run, grids)) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Diagnostic::unplaced(
                format!("cannot print the results: {error}"),
            )),
            _ => Ok(()),
        }
    }

    /// Whether the reader of standard output has gone since the last call. Nothing more is printed
    /// after that.
    pub fn take_closed(&mut self) -> bool {
        self.table.take_if(|table| table.is_closed()).is_some()
    }
}

/// A table of the least, mean and greatest value and the sum of each grid.
fn summary(run: &dyn Run, grids: &[usize]) -> String {
    let mut table = csv_header(["function", "minimum", "mean", "maximum", "sum"]);
    for &index in grids {
        let output = &run.layout().outputs[index];
        let values = || run.output(index).iter().copied();
        let figures = [
            values().fold(f64::INFINITY, f64::min),
            statistics::mean(values()),
            values().fold(f64::NEG_INFINITY, f64::max),
            values().sum(),
        ];
        let name = csv_text(&output.name).into_owned();
        table += &csv_line([name].into_iter().chain(figures.map(number_text)));
    }
    table
}
