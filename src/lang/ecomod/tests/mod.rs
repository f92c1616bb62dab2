//! Whole programs. Every run is made on both back ends.

mod any_text;
mod errors;
mod language;
mod running;
mod space;

use std::sync::Arc;

use crate::kernel::Backend;
use crate::sim::{Advance, Interrupt, Model, Run, Settings};
use crate::source::Report;
use crate::testing::{compile_first, start};

fn compile(text: &str, backend: Backend) -> Result<Arc<dyn Model>, Report> {
    compile_first(&[("m.eco", text)], backend)
}

fn program(system: &str, main: &str) -> String {
    format!("System S {{\n{system}\n}}\nvoid main() {{\n{main}\n}}\n")
}

#[derive(Debug, Default, PartialEq)]
struct Outcome {
    printed: String,
    /// The bits of every output at each step.
    rows: Vec<Vec<u64>>,
    error: String,
}

impl Outcome {
    fn of(run: &mut dyn Run) -> Self {
        let mut outcome = Self::default();
        loop {
            let outputs = (0..run.layout().outputs.len()).flat_map(|output| run.output(output));
            outcome
                .rows
                .push(outputs.map(|value| value.to_bits()).collect());
            match run.advance(&Interrupt::default()) {
                Ok(Advance::Stepped) => continue,
                Ok(_) => {}
                Err(report) => outcome.error = report.to_string(),
            }
            return Self {
                printed: run.take_printed(),
                ..outcome
            };
        }
    }

    fn column(&self, column: usize) -> Vec<f64> {
        self.rows
            .iter()
            .map(|row| f64::from_bits(row[column]))
            .collect()
    }
}

#[track_caller]
fn run(system: &str, main: &str) -> Outcome {
    let [reference, compiled] = Backend::ALL.map(|backend| {
        match compile(&program(system, main), backend).and_then(|model| start(&*model)) {
            Ok(mut run) => Outcome::of(&mut *run),
            Err(report) => Outcome {
                error: report.to_string(),
                ..Outcome::default()
            },
        }
    });
    assert_eq!(reference, compiled);
    compiled
}

#[track_caller]
fn prints(system: &str, main: &str, expected: &str) {
    let outcome = run(system, main);
    assert!(outcome.error.is_empty(), "{}", outcome.error);
    assert_eq!(outcome.printed, expected);
}

#[track_caller]
fn fails(system: &str, main: &str, expected: &str) {
    let error = run(system, main).error;
    assert!(error.contains(expected), "{error:?} lacks {expected:?}");
}

const VOLE: &str = "Object Vole { Qualities: int age; }";
