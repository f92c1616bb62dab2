//! Timing, peak memory, and how both are shown.

use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

pub type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

/// The first argument of a child process that does one job and reports its peak memory.
pub const CHILD: &str = "child";

/// Repeated timings, shortest first.
pub struct Timings(Vec<Duration>);

impl Timings {
    pub fn of<T>(repeats: usize, mut work: impl FnMut() -> Outcome<T>) -> Outcome<Self> {
        Self::collect(repeats, || {
            let start = Instant::now();
            std::hint::black_box(work()?);
            Ok(start.elapsed())
        })
    }

    /// Repeats work that measures its own time, so that it can leave out its setup.
    pub fn collect(repeats: usize, mut timed: impl FnMut() -> Outcome<Duration>) -> Outcome<Self> {
        (0..repeats)
            .map(|_| timed())
            .collect::<Outcome<_>>()
            .map(Self::sorted)
    }

    /// Times two things that are to be compared. They alternate, since a shared machine's speed
    /// drifts.
    pub fn in_turns(
        repeats: usize,
        mut timed: impl FnMut(usize) -> Outcome<Duration>,
    ) -> Outcome<[Self; 2]> {
        let pairs: Vec<_> = (0..repeats)
            .map(|_| Ok([timed(0)?, timed(1)?]))
            .collect::<Outcome<_>>()?;
        Ok([0, 1].map(|side| Self::sorted(pairs.iter().map(|pair| pair[side]).collect())))
    }

    pub fn sorted(mut timings: Vec<Duration>) -> Self {
        timings.sort();
        Self(timings)
    }

    pub fn median_ms(&self) -> f64 {
        self.0[self.0.len() / 2].as_secs_f64() * 1e3
    }

    pub fn show(&self, what: &str) {
        let worst = self.0[self.0.len() - 1].as_secs_f64() * 1e3;
        show(
            what,
            &format!(
                "{:.3} ms (median of {}; worst {worst:.3})",
                self.median_ms(),
                self.0.len()
            ),
        );
    }
}

pub fn show(what: &str, figure: &str) {
    println!("  {what:<64} {figure}");
}

/// The peak resident memory, in megabytes, of a fresh process that does `job` on a file. This works
/// only on Linux.
pub fn peak_megabytes(job: &str, path: &Path) -> Outcome<f64> {
    let output = Command::new(std::env::current_exe()?)
        .args([CHILD, job])
        .arg(path)
        .output()?;
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).into());
    }
    Ok(String::from_utf8(output.stdout)?.trim().parse()?)
}

pub fn serve_as_child(job: &str, path: &Path) -> Outcome<()> {
    match job {
        "table" => crate::tables::load(path).map(drop)?,
        _ => crate::session::run_headless(path)?,
    }
    println!("{}", own_peak_megabytes());
    Ok(())
}

pub fn own_peak_megabytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
    peak.and_then(|peak| peak.trim().parse::<f64>().ok())
        .map_or(f64::NAN, |kilobytes| kilobytes / 1024.0)
}
