//! Installing the peers, and running each entrant as a process that prints `name=value` pairs.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use tansley::unstable::Stepper;

use crate::measure::{Outcome, own_peak_megabytes, show};

pub fn peer(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("benches/peers")
        .join(name)
}

pub fn model(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("benches/models")
        .join(name)
}

fn output(command: &mut Command) -> Outcome<String> {
    let output = command
        .output()
        .map_err(|error| format!("{command:?}: {error}"))?;
    if !output.status.success() {
        return Err(format!("{command:?}: {}", String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok(String::from_utf8(output.stdout)?)
}

pub struct Tools {
    folder: PathBuf,
    python: PathBuf,
}

impl Tools {
    /// Needs `gcc` and `python3`. The Python packages are kept under `target`.
    pub fn install(folder: &Path) -> Outcome<Self> {
        let environment = Path::new(env!("CARGO_TARGET_TMPDIR")).join("peers");
        let python = environment.join("bin/python");
        if !python.exists() {
            output(
                Command::new("python3")
                    .args(["-m", "venv"])
                    .arg(&environment),
            )?;
        }
        output(
            Command::new(&python)
                .args(["-m", "pip", "install", "--quiet", "-r"])
                .arg(peer("requirements.txt")),
        )?;
        Ok(Self {
            folder: folder.to_owned(),
            python,
        })
    }

    pub fn compile(&self, source: &Path, flags: &[&str]) -> Outcome<PathBuf> {
        let program = self.folder.join(source.file_stem().unwrap_or_default());
        output(
            Command::new("gcc")
                .args(flags)
                .arg(source)
                .arg("-o")
                .arg(&program)
                .arg("-lm"),
        )
        .map(|_| program)
    }

    pub fn python(&self, script: &str, arguments: &[&str]) -> Entrant {
        let mut entrant = Entrant::new("Python", &self.python, &[]);
        entrant.command.arg(peer(script)).args(arguments);
        entrant
            .with("DEVITO_LANGUAGE", "openmp")
            .with("DEVITO_LOGGING", "ERROR")
    }

    /// Saves what a program prints.
    pub fn write(&self, name: &str, mut printer: Entrant) -> Outcome<PathBuf> {
        std::fs::write(self.folder.join(name), output(&mut printer.command)?)?;
        Ok(self.folder.join(name))
    }
}

pub struct Entrant {
    name: &'static str,
    command: Command,
}

#[derive(Clone, Copy)]
struct Sample {
    seconds: f64,
    megabytes: f64,
    checksum: f64,
}

impl Entrant {
    pub fn new(name: &'static str, program: impl AsRef<OsStr>, arguments: &[&str]) -> Self {
        let mut command = Command::new(program);
        command.args(arguments);
        Self { name, command }
    }

    /// Tansley, run as a child process that calls [`step_as_child`].
    pub fn tansley(model: &Path, summed: &str, threads: usize, assignments: &[String]) -> Self {
        let mut entrant = Self::new(
            "Tansley",
            std::env::current_exe().unwrap_or_default(),
            &["step", summed],
        );
        entrant
            .command
            .arg(threads.to_string())
            .arg(model)
            .args(assignments);
        entrant
    }

    pub fn named(self, name: &'static str) -> Self {
        Self { name, ..self }
    }

    pub fn with(mut self, variable: &str, value: &str) -> Self {
        self.command.env(variable, value);
        self
    }

    fn run(&mut self) -> Outcome<Sample> {
        let printed = output(&mut self.command)?;
        let field = |name: &str| {
            printed
                .split_whitespace()
                .find_map(|pair| pair.strip_prefix(name)?.strip_prefix('=')?.parse().ok())
        };
        let (seconds, checksum) = field("seconds")
            .zip(field("agent_steps").or(field("checksum")))
            .ok_or(printed.clone())?;
        Ok(Sample {
            seconds,
            checksum,
            megabytes: field("megabytes").unwrap_or(f64::NAN),
        })
    }
}

/// Times the steps of a model. The checksum sums the outputs named by `summed`: grids at the end,
/// others at every step.
pub fn step_as_child(
    summed: &str,
    threads: &str,
    model: &str,
    assignments: &[String],
) -> Outcome<()> {
    let mut stepper = Stepper::start(model.as_ref(), threads.parse()?, assignments)?;
    let began = Instant::now();
    let checksum = stepper.run_summing(summed)?;
    let seconds = began.elapsed().as_secs_f64();
    println!(
        "{} checksum={checksum:e} seconds={seconds} megabytes={}",
        stepper.printed(),
        own_peak_megabytes()
    );
    Ok(())
}

/// Runs the entrants in turn, and gives the median sample of each.
fn medians(rounds: usize, entrants: &mut [Entrant]) -> Outcome<Vec<Sample>> {
    let mut samples = vec![Vec::new(); entrants.len()];
    for _ in 0..rounds {
        entrants
            .iter_mut()
            .zip(&mut samples)
            .try_for_each(|(entrant, samples)| entrant.run().map(|sample| samples.push(sample)))?;
    }
    for samples in &mut samples {
        samples.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    }
    Ok(samples
        .into_iter()
        .map(|samples| samples[rounds / 2])
        .collect())
}

/// Times the entrants, and checks that each one's result matches the first's.
pub fn race(title: &str, tolerance: f64, rounds: usize, mut entrants: Vec<Entrant>) -> Outcome<()> {
    let samples = medians(rounds, &mut entrants)?;
    let ours = samples[0];
    show(
        title,
        &format!("{:.4} s, {:.0} MB", ours.seconds, ours.megabytes),
    );
    for (
        entrant,
        &Sample {
            seconds, checksum, ..
        },
    ) in entrants.iter().zip(&samples).skip(1)
    {
        if !(1.0 - tolerance..=1.0 + tolerance).contains(&(checksum / ours.checksum)) {
            return Err(format!(
                "{title}: {} gives {checksum}, but Tansley {}",
                entrant.name, ours.checksum
            )
            .into());
        }
        show(
            &format!("  {}", entrant.name),
            &format!(
                "{seconds:.4} s; Tansley takes {:.2} of that",
                ours.seconds / seconds
            ),
        );
    }
    Ok(())
}

/// How time grows with size. The entrants are Tansley on a workload and on one ten times as large,
/// and then C on the same two.
pub fn growth(rounds: usize, mut entrants: [Entrant; 4]) -> Outcome<()> {
    let samples = medians(rounds, &mut entrants)?;
    let [ours, theirs] = [0, 2].map(|small| samples[small + 1].seconds / samples[small].seconds);
    let memory = samples[1].megabytes / samples[0].megabytes;
    show(
        "  at ten times the size",
        &format!("{ours:.1} times the time (C: {theirs:.1}), {memory:.1} times the memory"),
    );
    Ok(())
}
