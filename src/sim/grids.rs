//! Grids as results: a file for each, written frame by frame.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Destination, Layout, Output, Run};
use crate::data::csv_header;
use crate::data::netcdf::{FRAME_COUNT_OFFSET, NetCdfGrid};
use crate::source::{Diagnostic, check_savable, is_same_file, push_number, unwritable};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum GridFormat {
    /// One row for each point of each frame.
    #[default]
    Csv,
    NetCdf,
}

/// The files of a run's grids in one folder.
pub struct GridFiles {
    layout: Arc<Layout>,
    folder: PathBuf,
    prefix: String,
    format: GridFormat,
    /// If the run was resumed, the step up to which files that are already there are kept.
    kept_until: Option<u64>,
    files: Vec<GridFile>,
}

struct GridFile {
    output: usize,
    is_on: bool,
    path: PathBuf,
    writer: BufWriter<File>,
    frames: u32,
}

impl GridFiles {
    pub fn new(
        layout: &Arc<Layout>,
        (folder, prefix): (&Path, &str),
        format: GridFormat,
        kept_until: Option<u64>,
    ) -> Self {
        Self {
            layout: layout.clone(),
            folder: folder.to_owned(),
            prefix: prefix.to_owned(),
            format,
            kept_until,
            files: Vec::new(),
        }
    }

    /// Turns on exactly the grids among these outputs.
    pub fn select(&mut self, outputs: &[usize]) -> Result<(), Diagnostic> {
        for &output in outputs
            .iter()
            .filter(|&&output| self.layout.outputs[output].shape.is_grid())
        {
            if self.files.iter().all(|file| file.output != output) {
                self.files.push(self.open(output)?);
            }
        }
        for file in &mut self.files {
            file.is_on = outputs.contains(&file.output);
        }
        Ok(())
    }

    fn path(&self, output: &Output) -> PathBuf {
        let plain = |c: char| {
            if c.is_alphanumeric() || matches!(c, '_' | '-' | '.') {
                c
            } else {
                '_'
            }
        };
        let stem: String = self
            .prefix
            .chars()
            .chain(output.name.chars())
            .map(plain)
            .collect();
        let extension = if self.format == GridFormat::Csv {
            "csv"
        } else {
            "nc"
        };
        // Some file systems take `Phi` and `phi` for one name, and `series` is taken by the table.
        let table = Destination::table_in(&self.folder);
        let is_free = |path: &PathBuf| {
            self.files
                .iter()
                .map(|file| &file.path)
                .chain([&table])
                .all(|taken| taken != path && !is_same_file(taken, path))
        };
        let suffixes =
            std::iter::once(String::new()).chain((2..).map(|number| format!("-{number}")));
        suffixes
            .map(|suffix| self.folder.join(format!("{stem}{suffix}.{extension}")))
            .find(is_free)
            .unwrap_or_default()
    }

    fn open(&self, index: usize) -> Result<GridFile, Diagnostic> {
        let output = &self.layout.outputs[index];
        let path = self.path(output);
        fs::create_dir_all(&self.folder).map_err(|error| unwritable(&self.folder, &error))?;
        check_savable(&path)?;
        let time_name = &self.layout.timeline.name;
        let axes = &output.shape.axes;
        let coordinates = axes.iter().map(|axis| {
            (
                &*axis.name,
                (0..axis.len())
                    .map(|position| axis.coordinate(position))
                    .collect(),
            )
        });
        let netcdf = NetCdfGrid {
            name: &output.name,
            long_name: &output.description,
            time_name,
            axes: coordinates.collect(),
        };
        let preamble = match self.format {
            GridFormat::NetCdf => netcdf.preamble(),
            GridFormat::Csv => {
                let axis_names = axes.iter().map(|axis| axis.name.as_str());
                let names = ["step", time_name].into_iter().chain(axis_names);
                csv_header(names.chain([output.name.as_str()])).into_bytes()
            }
        };
        let opened = || {
            let mut file = OpenOptions::new()
                .read(true)
                .write(true)
                .create(true)
                .truncate(self.kept_until.is_none())
                .open(&path)?;
            let (length, frames) = match self
                .kept_until
                .filter(|_| file.metadata().is_ok_and(|file| file.len() > 0))
            {
                Some(step) => kept(
                    &mut file,
                    &preamble,
                    (self.format == GridFormat::NetCdf).then(|| netcdf.frame_bytes()),
                    step,
                )?,
                None => file
                    .write_all(&preamble)
                    .map(|()| (preamble.len() as u64, 0))?,
            };
            file.set_len(length)?;
            file.seek(SeekFrom::End(0))?;
            let mut file = GridFile {
                output: index,
                is_on: true,
                path: path.clone(),
                writer: BufWriter::with_capacity(1 << 16, file),
                frames,
            };
            file.flush(self.format).map(|()| file)
        };
        opened().map_err(|error| unwritable(&path, &error))
    }

    pub fn write_frame(&mut self, run: &dyn Run) -> Result<(), Diagnostic> {
        for file in self.files.iter_mut().filter(|file| file.is_on) {
            let written = match self.format {
                GridFormat::Csv => write_rows(&mut file.writer, run, file.output),
                GridFormat::NetCdf => {
                    let mut values = [run.step() as f64, run.time()]
                        .into_iter()
                        .chain(run.output(file.output).iter().copied());
                    values.try_for_each(|value| file.writer.write_all(&value.to_be_bytes()))
                }
            };
            written.map_err(|error| unwritable(&file.path, &error))?;
            file.frames = file.frames.saturating_add(1);
        }
        Ok(())
    }

    /// With `syncs`, waits until the frames are on the disk.
    pub fn flush(&mut self, syncs: bool) -> Result<(), Diagnostic> {
        self.files.iter_mut().try_for_each(|file| {
            let flushed = file.flush(self.format).and_then(|()| {
                if syncs {
                    file.writer.get_ref().sync_data()
                } else {
                    Ok(())
                }
            });
            flushed.map_err(|error| unwritable(&file.path, &error))
        })
    }
}

impl Drop for GridFiles {
    fn drop(&mut self) {
        // A caller that can report a failure has already flushed.
        let _ = self.flush(false);
    }
}

impl GridFile {
    /// The count of frames is raised only after they are written, so a NetCDF file is whole at any
    /// moment.
    fn flush(&mut self, format: GridFormat) -> io::Result<()> {
        if format == GridFormat::NetCdf {
            self.writer.seek(SeekFrom::Start(FRAME_COUNT_OFFSET))?;
            self.writer.write_all(&self.frames.to_be_bytes())?;
            self.writer.seek(SeekFrom::End(0))?;
        }
        self.writer.flush()
    }
}

/// How much of an earlier file holds whole frames up to `last_step`: its bytes, and for NetCDF its
/// frames.
fn kept(
    file: &mut File,
    preamble: &[u8],
    frame_bytes: Option<u64>,
    last_step: u64,
) -> io::Result<(u64, u32)> {
    let mut start = vec![0; preamble.len()];
    let total = file.metadata()?.len();
    let counted = frame_bytes.map_or(0, |_| FRAME_COUNT_OFFSET as usize + 4);
    if file.read_exact(&mut start).is_err() || start[counted..] != preamble[counted..] {
        return Err(io::Error::other(
            "it holds another run's results; choose another folder for the rest of these",
        ));
    }
    let mut length = preamble.len() as u64;
    let mut frames = 0;
    if let Some(frame_bytes) = frame_bytes {
        let mut step = [0; 8];
        while length + frame_bytes <= total
            && file
                .read_exact(&mut step)
                .map(|()| f64::from_be_bytes(step) <= last_step as f64)?
        {
            length = file.seek(SeekFrom::Start(length + frame_bytes))?;
            frames += 1;
        }
        return Ok((length, frames));
    }
    let mut reader = BufReader::new(file);
    let mut row = String::new();
    while reader.read_line(&mut row)? > 0
        && row.ends_with('\n')
        && row
            .split(',')
            .next()
            .and_then(|step| step.parse::<u64>().ok())
            .is_some_and(|step| step <= last_step)
    {
        length += row.len() as u64;
        row.clear();
    }
    Ok((length, frames))
}

fn write_rows(writer: &mut impl Write, run: &dyn Run, output: usize) -> io::Result<()> {
    let axes = &run.layout().outputs[output].shape.axes;
    let labels: Vec<Vec<String>> = axes
        .iter()
        .map(|axis| {
            (0..axis.len())
                .map(|position| axis.label(position) + ",")
                .collect()
        })
        .collect();
    let Some((inner, outer)) = labels.split_last() else {
        return Ok(());
    };
    let moment = format!(
        "{},{},",
        run.step(),
        run.layout().timeline.clock.text(run.time())
    );
    let mut text = String::new();
    for (mut line, values) in run.output(output).chunks(inner.len()).enumerate() {
        let mut start = moment.clone();
        for labels in outer.iter().rev() {
            start.insert_str(moment.len(), &labels[line % labels.len()]);
            line /= labels.len();
        }
        for (label, &value) in inner.iter().zip(values) {
            text.clear();
            text.extend([&*start, label]);
            push_number(&mut text, value);
            text.push('\n');
            writer.write_all(text.as_bytes())?;
        }
    }
    Ok(())
}
