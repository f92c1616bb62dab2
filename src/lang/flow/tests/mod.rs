//! Whole models, against closed forms and conservation laws. Every run is made on both back ends.

mod any_text;
mod data_and_time;
mod equations;
mod errors;
mod indexed;
mod limits;
mod solving;
mod stiff_problems;
mod switching;
mod troughs;

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::kernel::Backend;
use crate::sim::{Advance, Interrupt, Model, Run, Settings};
use crate::source::Report;
use crate::testing::{compile_first, start};

const ADAPTIVE: [&str; 2] = ["adaptive", "stiff"];

fn compile(
    text: &str,
    beside: &[(&str, &str)],
    backend: Backend,
) -> Result<Arc<dyn Model>, Report> {
    compile_first(&[&[("m.flow", text)], beside].concat(), backend)
}

/// Every column of a run, and its warnings.
#[derive(Debug, Default, PartialEq)]
struct Table {
    columns: BTreeMap<String, Vec<f64>>,
    warnings: String,
}

impl Table {
    fn add_row(&mut self, run: &mut dyn Run) {
        for (index, output) in run.layout().outputs.iter().enumerate() {
            for (element, &value) in run.output(index).iter().enumerate() {
                self.columns
                    .entry(output.shape.element_name(&output.name, element))
                    .or_default()
                    .push(value);
            }
        }
        self.columns
            .entry("time".into())
            .or_default()
            .push(run.time());
        self.warnings
            .extend(run.take_warnings().map(|report| report.to_string()));
    }

    fn of(model: &dyn Model) -> Result<Self, Report> {
        let mut table = Self::default();
        let mut run = start(model)?;
        table.warnings = model.description().warnings.to_string();
        table.add_row(&mut *run);
        while run.advance(&Interrupt::default())? == Advance::Stepped {
            table.add_row(&mut *run);
        }
        Ok(table)
    }

    fn last(&self, name: &str) -> f64 {
        *self[name].last().unwrap()
    }

    /// Checks a column against a function of time.
    #[track_caller]
    fn assert_follows(&self, name: &str, tolerance: f64, exact: impl Fn(f64) -> f64) {
        for (&time, &value) in self["time"].iter().zip(&self[name]) {
            assert_close(value, exact(time), tolerance);
        }
    }
}

impl std::ops::Index<&str> for Table {
    type Output = [f64];

    fn index(&self, name: &str) -> &[f64] {
        self.columns
            .get(name)
            .unwrap_or_else(|| panic!("no `{name}` among {:?}", self.columns.keys()))
    }
}

#[track_caller]
fn run_beside(text: &str, beside: &[(&str, &str)]) -> Table {
    let [compiled, interpreted] = [Backend::default(), Backend::Interpreter]
        .map(|backend| Table::of(&*compile(text, beside, backend).unwrap()).unwrap());
    assert!(compiled == interpreted, "the back ends differ");
    compiled
}

#[track_caller]
fn run(text: &str) -> Table {
    run_beside(text, &[])
}

/// On the compiled back end alone, for a model that takes many steps.
#[track_caller]
fn run_compiled(text: &str) -> Table {
    Table::of(&*compile(text, &[], Backend::default()).unwrap()).unwrap()
}

/// The report for a model that does not compile, or whose run fails.
#[track_caller]
fn failure(text: &str) -> String {
    compile(text, &[], Backend::default())
        .and_then(|model| Table::of(&*model))
        .expect_err("it should fail")
        .to_string()
}

#[track_caller]
fn assert_says(message: &str, parts: &[&str]) {
    for part in parts {
        assert!(
            message.contains(part),
            "{part:?} is missing from\n{message}"
        );
    }
}

/// Relative to the expected value, or absolute if that is 0.
#[track_caller]
fn assert_close(value: f64, expected: f64, tolerance: f64) {
    let scale = if expected == 0.0 { 1.0 } else { expected.abs() };
    assert!(
        (value - expected).abs() <= tolerance * scale,
        "{value} is not {expected}"
    );
}
