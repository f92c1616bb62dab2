//! A sweep's folder: writing it, resuming it, and merging shards.
//!
//! Rows are written in the order of the runs, so the tables themselves show how far a sweep has
//! come.

use std::fs::{File, OpenOptions};
use std::io::{self, BufRead, BufReader, BufWriter, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::Xxh3;

use super::Sweep;
use super::tables::Tables;
use crate::experiment::Halt;
use crate::source::{Diagnostic, Files, save, save_with, unwritable};

const TABLES: [&str; 2] = ["runs.csv", "series.csv"];
/// The file that identifies which sweep the tables belong to.
const STAMP: &str = "sweep.id";

/// Part `number` of `of`, counted from 1.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    pub number: usize,
    pub of: usize,
}

pub struct SweepFolder<'a> {
    sweep: &'a Sweep<'a>,
    tables: Tables<'a>,
    path: PathBuf,
    stamp: String,
    may_replace: bool,
}

impl<'a> SweepFolder<'a> {
    /// `inputs` are the model's files. Tables of another sweep are an error, unless `may_replace`.
    pub fn new(
        sweep: &'a Sweep,
        path: &Path,
        inputs: &[PathBuf],
        may_replace: bool,
    ) -> Result<Self, Halt> {
        let tables = Tables::new(sweep)?;
        let plan = &sweep.study.plan;
        let mut hash = Xxh3::new();
        for input in inputs {
            hash.update(&Files::default().read(input).unwrap_or_default());
        }
        let runs = (
            &sweep.factors,
            &sweep.sampling,
            sweep.replicates,
            &plan.settings.parameters,
            plan.settings.seed,
        );
        hash.update(
            format!(
                "{runs:?} {:?} {} {:?}",
                plan.last_step, plan.output.schedule, tables.headers
            )
            .as_bytes(),
        );
        Ok(Self {
            sweep,
            tables,
            path: path.to_owned(),
            stamp: format!("{:032x}\n", hash.digest128()),
            may_replace,
        })
    }

    fn folder(&self, shard: Option<Shard>) -> PathBuf {
        shard.map_or(self.path.clone(), |Shard { number, of }| {
            self.path.join(format!("shard-{number}-of-{of}"))
        })
    }

    fn is_same_sweep(&self, folder: &Path) -> bool {
        std::fs::read_to_string(folder.join(STAMP)).is_ok_and(|stamp| stamp == self.stamp)
    }

    /// Refuses a folder that holds other results.
    pub fn check(&self, shard: Option<Shard>) -> Result<(), Diagnostic> {
        let folder = self.folder(shard);
        if self.may_replace
            || self.is_same_sweep(&folder)
            || !TABLES.iter().any(|table| folder.join(table).exists())
        {
            return Ok(());
        }
        Err(Diagnostic::unplaced(format!(
            "`{}` holds the results of another sweep or run",
            folder.display()
        ))
        .with_hint(
            "to go on with a sweep, give the same model and options; else choose another folder, \
             or pass `--force`",
        ))
    }

    fn claim(&self, shard: Option<Shard>) -> Result<PathBuf, Diagnostic> {
        let folder = self.folder(shard);
        self.check(shard)?;
        std::fs::create_dir_all(&folder).map_err(|error| unwritable(&folder, &error))?;
        if self.may_replace || !self.is_same_sweep(&folder) {
            TABLES
                .iter()
                .zip(&self.tables.headers)
                .try_for_each(|(table, header)| save(&folder.join(table), header.as_bytes()))?;
            save(&folder.join(STAMP), self.stamp.as_bytes())?;
        }
        Ok(folder)
    }

    /// Does the runs that the folder lacks, and returns how many have failed in all. If it already
    /// had some, `resumed` is called with their number.
    pub fn run(&self, shard: Option<Shard>, resumed: impl FnOnce(usize)) -> Result<usize, Halt> {
        let folder = self.claim(shard)?;
        let runs = self.sweep.shard(shard);
        let fault = |error: io::Error| unwritable(&folder, &error);
        // Windows cannot cut short a file that was opened for appending.
        let open = |table| {
            OpenOptions::new()
                .read(true)
                .write(true)
                .create(true)
                .truncate(false)
                .open(folder.join(table))
        };
        let files = [
            open(TABLES[0]).map_err(fault)?,
            open(TABLES[1]).map_err(fault)?,
        ];
        if let Err(std::fs::TryLockError::WouldBlock) = files[0].try_lock() {
            return Err(Diagnostic::unplaced(format!(
                "another sweep is writing to `{}`",
                folder.display()
            ))
            .into());
        }
        let next = self.trim(&files, &runs).map_err(fault)?;
        if next > runs.start {
            resumed(next - runs.start);
        }
        let study = self.sweep.study;
        let [mut list, mut series] = files.map(|file| BufWriter::with_capacity(1 << 18, file));
        let mut flushed = std::time::Instant::now();
        study.control.set_progress(next - runs.start, runs.len());
        let write = |[row, rows]: [String; 2]| {
            series
                .write_all(rows.as_bytes())
                .and_then(|()| list.write_all(row.as_bytes()))
                .map_err(fault)?;
            // Flushing often means that a sweep that is killed loses little.
            if flushed.elapsed().as_millis() > 200 {
                series.flush().and_then(|()| list.flush()).map_err(fault)?;
                flushed = std::time::Instant::now();
            }
            Ok(())
        };
        let outcome = study.control.in_order(
            next..runs.end,
            study.threads(),
            |run| self.tables.rows(run),
            write,
        );
        series.flush().and_then(|()| list.flush()).map_err(fault)?;
        outcome?;
        // On Windows the lock keeps readers out too.
        drop(list);
        Ok(self.failures(&folder).map_err(fault)?)
    }

    fn failures(&self, folder: &Path) -> io::Result<usize> {
        let status = self.sweep.factors.len() + 2;
        let mut table = csv::Reader::from_path(folder.join(TABLES[0]))?;
        table.byte_records().try_fold(0, |count, row| {
            Ok(count + usize::from(row?.get(status) != Some(b"ok")))
        })
    }

    /// Truncates both tables to the runs that are complete in both, and returns the next run.
    fn trim(&self, files: &[File; 2], runs: &Range<usize>) -> io::Result<usize> {
        let last = |table: usize| {
            scan(&files[table], &self.tables.headers[table], usize::MAX).map(|(_, last)| last)
        };
        // The last run of the series may lack rows, so it is done again.
        let next = last(0)?
            .min(last(1)?.saturating_sub(1))
            .clamp(runs.start, runs.end);
        for (mut file, header) in files.iter().zip(&self.tables.headers) {
            let (length, _) = scan(file, header, next)?;
            file.set_len(length)?;
            file.seek(SeekFrom::End(0))?;
            if length == 0 {
                file.write_all(header.as_bytes())?;
            }
        }
        Ok(next)
    }

    /// Joins the tables of `of` shards into those that one sweep would have written. Returns how
    /// many runs failed.
    pub fn merge(&self, of: usize) -> Result<usize, Diagnostic> {
        let shards = || (1..=of).map(|number| Some(Shard { number, of }));
        for (shard, number) in shards().zip(1..) {
            let folder = self.folder(shard);
            let runs = self.sweep.shard(shard);
            let last = File::open(folder.join(TABLES[0]))
                .and_then(|file| scan(&file, &self.tables.headers[0], usize::MAX));
            if !self.is_same_sweep(&folder)
                || !last.is_ok_and(|(_, last)| last == runs.end || runs.is_empty())
            {
                let error = Diagnostic::unplaced(format!(
                    "`{}` is missing, unfinished or from another sweep",
                    folder.display()
                ));
                return Err(error.with_hint(format!("run this sweep with `--shard {number}/{of}`")));
            }
        }
        let merged = self.claim(None)?;
        for (table, header) in TABLES.iter().zip(&self.tables.headers).rev() {
            save_with(&merged.join(table), |whole| {
                whole.write_all(header.as_bytes())?;
                shards().try_for_each(|shard| {
                    let mut part = File::open(self.folder(shard).join(table))?;
                    part.seek(SeekFrom::Start(header.len() as u64))?;
                    io::copy(&mut part, whole).map(drop)
                })
            })?;
        }
        self.failures(&merged)
            .map_err(|error| unwritable(&merged, &error))
    }
}

/// The length of a table up to the end of its whole rows for runs 1 to `most`, and the last such
/// run.
fn scan(mut file: &File, header: &str, most: usize) -> io::Result<(u64, usize)> {
    file.rewind()?;
    let mut reader = BufReader::new(file);
    let mut line = Vec::new();
    if reader.read_until(b'\n', &mut line)? == 0 || line != header.as_bytes() {
        return Ok((0, 0));
    }
    let mut length = line.len() as u64;
    let mut last = 0;
    loop {
        line.clear();
        reader.read_until(b'\n', &mut line)?;
        let cell = line
            .split(|&byte| byte == b',')
            .next()
            .filter(|_| line.ends_with(b"\n"));
        match cell
            .and_then(|cell| str::from_utf8(cell).ok()?.parse().ok())
            .filter(|&run| run <= most)
        {
            Some(run) => (length, last) = (length + line.len() as u64, run),
            None => return Ok((length, last)),
        }
    }
}
