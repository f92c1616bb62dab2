//! Reading a logger's CSV file: a time and three measurements a row.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use jiff::ToSpan;
use jiff::civil::{DateTime, date};
use tansley::unstable::read_series;

use crate::measure::{Outcome, Timings, peak_megabytes, show};

pub fn measure(folder: &Path) -> Outcome<()> {
    let path = folder.join("logger.csv");
    let mut costs = Vec::new();
    for rows in [100_000, 1_000_000, 10_000_000] {
        write(&path, rows, false)?;
        let timings = Timings::of(5, || load(&path))?;
        let peak = peak_megabytes("table", &path)?;
        timings.show(&format!("{rows} rows with ISO dates"));
        show(
            "  peak memory",
            &format!(
                "{peak:.0} MB, for a file of {} MB",
                path.metadata()?.len() >> 20
            ),
        );
        if let Some((time, memory)) = costs.last() {
            show(
                "  against a tenth of the rows",
                &format!(
                    "{:.1} times the time, {:.1} times the memory",
                    timings.median_ms() / time,
                    peak / memory
                ),
            );
        }
        costs.push((timings.median_ms(), peak));
        if rows == 1_000_000 {
            Timings::of(5, || peer(&path))?
                .show("  peer: the csv and jiff crates, told the format");
        }
    }
    write(&path, 1_000_000, true)?;
    Timings::of(5, || load(&path))?.show("1000000 rows with day-first dates and decimal commas");
    Ok(())
}

pub fn load(path: &Path) -> Outcome<usize> {
    Ok(read_series(path, "oxygen", true)?)
}

fn peer(path: &Path) -> Outcome<Vec<(DateTime, f64)>> {
    let mut reader = csv::Reader::from_path(path)?;
    let mut row = csv::StringRecord::new();
    let mut series = Vec::new();
    while reader.read_record(&mut row)? {
        series.push((row[0].parse()?, row[2].parse()?));
    }
    Ok(series)
}

/// Made-up readings, a minute apart.
fn write(path: &Path, rows: usize, continental: bool) -> Outcome<()> {
    let mut file = BufWriter::new(File::create(path)?);
    let localise = |line: String| {
        if continental {
            line.replace(',', ";").replace('.', ",")
        } else {
            line
        }
    };
    writeln!(file, "{}", localise("date,temperature,oxygen,depth".into()))?;
    for (row, time) in date(2000, 1, 1)
        .at(0, 0, 0, 0)
        .series(1.minute())
        .take(rows)
        .enumerate()
    {
        let time = time.strftime(if continental {
            "%d/%m/%Y %H:%M"
        } else {
            "%Y-%m-%d %H:%M"
        });
        let wave = (row as f64 / 229.0).sin();
        writeln!(
            file,
            "{}",
            localise(format!(
                "{time},{:.2},{:.2},{:.1}",
                12.0 + 8.0 * wave,
                9.0 - wave,
                4.0 + wave
            ))
        )?;
    }
    Ok(file.flush()?)
}
