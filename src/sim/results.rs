//! Results as CSV: `series.csv` in a folder, or the same table on standard output.
//!
//! An output that is turned off keeps its columns, with empty cells. One that is turned on gains
//! columns at the end. A value that is not a number is an empty cell too.

use std::collections::{HashMap, HashSet};
use std::fmt::Write as _;
use std::fs::{self, File, OpenOptions};
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use xxhash_rust::xxh3::xxh3_64;

use super::{Clock, Destination, Layout, Reading, Run};
use crate::data::{csv_text, push_cell};
use crate::source::{Diagnostic, check_savable, push_number, save_with, unwritable};

const KEY_COLUMNS: &str = "step,time";

/// A hash of a row, by which a resumed run recognises its own results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RowHash(pub u64);

impl RowHash {
    /// Columns that were added later leave the mark as it was.
    fn of(row: &str) -> Self {
        Self(xxh3_64(row.trim_end_matches([',', '\r', '\n']).as_bytes()))
    }
}

/// A table of results that is being written.
pub struct ResultsTable {
    layout: Arc<Layout>,
    /// `None` for standard output.
    path: Option<PathBuf>,
    writer: BufWriter<Box<dyn Write + Send>>,
    /// The columns in the header, and whether each is on.
    columns: Vec<(Reading, bool)>,
    /// The last row written; empty before the first.
    row: String,
    /// Whether the reader of standard output has gone.
    closed: bool,
}

impl ResultsTable {
    fn new(
        layout: &Arc<Layout>,
        path: Option<PathBuf>,
        sink: impl Write + Send + 'static,
        columns: &[Reading],
    ) -> Self {
        Self {
            layout: layout.clone(),
            path,
            writer: BufWriter::with_capacity(1 << 16, Box::new(sink)),
            columns: columns.iter().map(|&column| (column, true)).collect(),
            row: String::new(),
            closed: false,
        }
    }

    pub fn print(layout: &Arc<Layout>, columns: &[Reading]) -> Result<Self, Diagnostic> {
        let mut table = Self::new(layout, None, io::stdout(), columns);
        table.write_header().map(|()| table)
    }

    /// Starts the table in `folder` afresh.
    pub fn create(
        folder: &Path,
        layout: &Arc<Layout>,
        columns: &[Reading],
    ) -> Result<Self, Diagnostic> {
        let path = Destination::table_in(folder);
        fs::create_dir_all(folder).map_err(|error| {
            if folder.is_file() {
                Diagnostic::unplaced(format!(
                    "cannot write results in `{}`: it is not a folder",
                    folder.display()
                ))
            } else {
                unwritable(folder, &error)
            }
        })?;
        check_savable(&path)?;
        let file = File::create(&path).map_err(|error| unwritable(&path, &error))?;
        let mut table = Self::new(layout, Some(path), file, columns);
        table.write_header().map(|()| table)
    }

    /// Continues the table in `folder` from the run's current step, and drops any rows past that.
    ///
    /// If the table's row at that step is neither `last_row` nor the run's own, it is refused and
    /// left alone.
    pub fn resume(
        folder: &Path,
        run: &dyn Run,
        columns: &[Reading],
        last_row: Option<RowHash>,
    ) -> Result<Self, Diagnostic> {
        let path = Destination::table_in(folder);
        let layout = run.layout();
        if !path
            .metadata()
            .is_ok_and(|file| file.is_file() && file.len() > 0)
        {
            return Self::create(folder, layout, columns);
        }
        let refused = |reason: &str| {
            Diagnostic::unplaced(format!("cannot continue `{}`: {reason}", path.display()))
                .with_hint("choose another folder for the rest of the results")
        };
        let kept = Kept::read(&path, run.step()).map_err(|error| refused(&error.to_string()))?;
        let written = columns_in(&kept.header, layout)
            .ok_or_else(|| refused("it holds another model's results"))?;
        let mut table = Self::new(layout, Some(path.clone()), append_to(&path)?, &written);
        table.format_row(run);
        let mark = Some(RowHash::of(&kept.last_row));
        if !kept.last_row.is_empty() && mark != last_row && mark != table.last_row() {
            return Err(refused(
                "it holds the results of another run, or ends before the dump",
            ));
        }
        // Windows cannot cut short a file that was opened for appending.
        OpenOptions::new()
            .write(true)
            .open(&path)
            .and_then(|file| file.set_len(kept.bytes))
            .map_err(|error| unwritable(&path, &error))?;
        table.row = kept.last_row;
        table.select(columns).map(|()| table)
    }

    /// Turns exactly these columns on.
    pub fn select(&mut self, columns: &[Reading]) -> Result<(), Diagnostic> {
        let mut wanted: HashSet<_> = columns.iter().copied().collect();
        let mut all: Vec<_> = self
            .columns
            .iter()
            .map(|&(column, _)| (column, wanted.remove(&column)))
            .collect();
        let added: Vec<_> = columns
            .iter()
            .copied()
            .filter(|column| wanted.contains(column))
            .collect();
        all.extend(added.iter().map(|&column| (column, true)));
        if let Some(path) = self.path.clone().filter(|_| !added.is_empty()) {
            self.flush()?;
            widen(&path, &self.layout, &added)?;
            *self.writer.get_mut() = Box::new(append_to(&path)?);
        }
        self.columns = all;
        // What was printed cannot be changed, so a new header starts a new table.
        if self.path.is_none() && !added.is_empty() {
            self.write_header()
        } else {
            Ok(())
        }
    }

    pub fn write_row(&mut self, run: &dyn Run) -> Result<(), Diagnostic> {
        self.format_row(run);
        let written = self.writer.write_all(self.row.as_bytes());
        self.check(written)
    }

    pub fn flush(&mut self) -> Result<(), Diagnostic> {
        let flushed = self.writer.flush();
        self.check(flushed)
    }

    /// Syncs every row so far to disk, so that a dump is never ahead of the results that it
    /// continues.
    pub fn sync(&mut self) -> Result<(), Diagnostic> {
        self.flush()?;
        let Some(path) = self.path.as_ref().filter(|path| path.exists()) else {
            return Ok(());
        };
        append_to(path)?
            .sync_data()
            .map_err(|error| unwritable(path, &error))
    }

    pub fn last_row(&self) -> Option<RowHash> {
        (!self.row.is_empty()).then(|| RowHash::of(&self.row))
    }

    pub fn is_closed(&self) -> bool {
        self.closed
    }

    fn write_header(&mut self) -> Result<(), Diagnostic> {
        let names = headings(&self.layout, self.columns.iter().map(|&(column, _)| column));
        let written = writeln!(self.writer, "{KEY_COLUMNS}{names}");
        self.check(written)
    }

    fn format_row(&mut self, run: &dyn Run) {
        let row = &mut self.row;
        row.clear();
        // Writing to a string cannot fail.
        let _ = write!(row, "{},", run.step());
        match &self.layout.timeline.clock {
            Clock::Plain { .. } => push_number(row, run.time()),
            calendar => row.push_str(&calendar.text(run.time())),
        }
        for &(column, on) in &self.columns {
            push_cell(row, if on { column.value(run) } else { f64::NAN });
        }
        row.push('\n');
    }

    fn check(&mut self, result: io::Result<()>) -> Result<(), Diagnostic> {
        match (result, &self.path) {
            (Ok(()), _) => Ok(()),
            (Err(error), Some(path)) => Err(unwritable(path, &error)),
            (Err(error), None) if error.kind() == io::ErrorKind::BrokenPipe => {
                self.closed = true;
                Ok(())
            }
            (Err(error), None) => Err(Diagnostic::unplaced(format!(
                "cannot print the results: {error}"
            ))),
        }
    }
}

fn append_to(path: &Path) -> Result<File, Diagnostic> {
    OpenOptions::new()
        .append(true)
        .open(path)
        .map_err(|error| unwritable(path, &error))
}

/// The names of these columns, each after a comma.
pub fn headings(layout: &Layout, columns: impl IntoIterator<Item = Reading>) -> String {
    columns.into_iter().fold(String::new(), |all, column| {
        all + "," + &csv_text(&column.name(layout))
    })
}

/// The columns that a header lists, if it lists nothing else.
fn columns_in(header: &str, layout: &Layout) -> Option<Vec<Reading>> {
    let series =
        (0..layout.outputs.len()).filter(|&output| !layout.outputs[output].shape.is_grid());
    let elements = series.flat_map(|output| layout.elements(output));
    let by_name: HashMap<_, _> = elements
        .map(|column| (column.name(layout), column))
        .collect();
    let find = |name: &str| {
        by_name
            .get(name)
            .copied()
            .or_else(|| layout.find_reading(name).ok())
    };
    let names = csv::Reader::from_reader(header.as_bytes())
        .headers()
        .ok()?
        .clone();
    // A name that looks like a formula was written after a `'`.
    let columns = names
        .iter()
        .skip(2)
        .map(|name| find(name).or_else(|| find(name.strip_prefix('\'')?)));
    let columns: Vec<_> = columns.collect::<Option<_>>()?;
    (header
        == format!(
            "{KEY_COLUMNS}{}\n",
            headings(layout, columns.iter().copied())
        ))
    .then_some(columns)
}

/// Rewrites a table with empty columns for `added` at its end.
fn widen(path: &Path, layout: &Layout, added: &[Reading]) -> Result<(), Diagnostic> {
    let names = headings(layout, added.iter().copied());
    let blanks = ",".repeat(added.len());
    save_with(path, |new| {
        for (index, line) in BufReader::new(File::open(path)?).lines().enumerate() {
            writeln!(
                new,
                "{}{}",
                line?,
                if index == 0 { &names } else { &blanks }
            )?;
        }
        Ok(())
    })
}

/// The part of an existing table that a resumed run keeps.
struct Kept {
    header: String,
    last_row: String,
    bytes: u64,
}

impl Kept {
    fn read(path: &Path, last_step: u64) -> io::Result<Self> {
        let mut reader = BufReader::new(File::open(path)?);
        let mut header = String::new();
        let mut last_row = String::new();
        let mut row = String::new();
        let mut bytes = reader.read_line(&mut header)? as u64;
        // A row with no line end is one that a crash cut short.
        while reader.read_line(&mut row)? > 0 && row.ends_with('\n') {
            let step = row
                .split_once(',')
                .and_then(|(step, _)| step.parse::<u64>().ok());
            if step.ok_or_else(|| io::Error::other("it has a row with no step"))? > last_step {
                break;
            }
            bytes += row.len() as u64;
            std::mem::swap(&mut row, &mut last_row);
            row.clear();
        }
        Ok(Self {
            header,
            last_row,
            bytes,
        })
    }
}
