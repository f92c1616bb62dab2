//! Scripts, as whole processes: long Series with units, and a long chain of variables.

use std::path::Path;
use std::process::Command;

use crate::measure::{Outcome, Timings, show};

const SERIES: &str = include_str!("models/series.scl");

pub fn measure(folder: &Path) -> Outcome<()> {
    let short = time(folder, SERIES)?;
    short.show("map, filter and reduce over 100,000 lengths");
    let long = time(folder, &SERIES.replace("100001", "1000001"))?;
    long.show("the same over 1,000,000");
    show(
        "  against a tenth of the length",
        &format!("{:.1} times the time", long.median_ms() / short.median_ms()),
    );
    let chain: String = (1..=100_000)
        .map(|link| format!("v{link} = v{} + 1\n", link - 1))
        .collect();
    time(folder, &format!("v0 = 0\n{chain}print(v100000)"))?.show("a chain of 100,000 variables");
    Ok(())
}

fn time(folder: &Path, script: &str) -> Outcome<Timings> {
    let path = folder.join("timed.scl");
    std::fs::write(&path, script)?;
    Timings::of(11, || {
        let output = Command::new(env!("CARGO_BIN_EXE_tansley"))
            .arg("run")
            .arg(&path)
            .output()?;
        if output.status.success() {
            Ok(())
        } else {
            Err(String::from_utf8_lossy(&output.stderr).into())
        }
    })
}
