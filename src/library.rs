//! The library's public interface: load a model, set its parameters, run it and read the results.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use crate::project::open::Opened;
use crate::sim::{Advance, Interrupt, Layout, Plan, Simulation};
use crate::source::{Diagnostic, Report, limits};

/// A compiled model, with a value for each of its parameters.
///
/// A clone shares the compiled code and has values of its own, so many variations can run at once
/// on many threads.
#[derive(Clone)]
pub struct Model {
    plan: Plan,
    warnings: Report,
}

impl Model {
    /// Reads and compiles a project, a model or an XMILE file. A project brings its parameter
    /// values and outputs.
    ///
    /// # Errors
    /// Every problem that was found in the file, or in the data that it reads.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Report> {
        let opened = Opened::read(path.as_ref(), false)?;
        let (plan, unused) = opened.plan(None)?;
        let mut warnings = opened.model.description().warnings.clone();
        warnings.diagnostics.extend(unused.diagnostics);
        Ok(Self { plan, warnings })
    }

    /// The warnings from compiling the model.
    pub fn warnings(&self) -> &Report {
        &self.warnings
    }

    /// The names of the parameters.
    pub fn parameters(&self) -> impl Iterator<Item = &str> {
        self.plan
            .model
            .description()
            .parameters
            .iter()
            .map(|parameter| parameter.name.as_str())
    }

    /// Sets a parameter, or one element of it such as `capacity[south]`, to a number or a boolean.
    /// Nothing is recompiled.
    ///
    /// # Errors
    /// If there is no such parameter, or the value is not of its type.
    pub fn set(&mut self, name: &str, value: impl fmt::Display) -> Result<(), Report> {
        let parameters = &self.plan.model.description().parameters;
        Ok(self
            .plan
            .settings
            .parameters
            .assign(parameters, name, &value.to_string())?)
    }

    /// Sets the seed that fixes every random draw. It starts as 1.
    pub fn set_seed(&mut self, seed: u64) {
        self.plan.settings.seed = seed;
    }

    /// Runs the model to its end, and keeps the results in memory.
    ///
    /// # Errors
    /// If the run fails, as it does on a value that is not finite, or if its results would not fit
    /// in memory.
    pub fn run(&self) -> Result<Results, Report> {
        let never = Interrupt::default();
        let interrupted = || Diagnostic::unplaced("the run was interrupted");
        let mut simulation = Simulation::start(&self.plan, &never)?.ok_or_else(interrupted)?;
        let layout = simulation.run().layout().clone();
        let control = &self.plan.output;
        let outputs = &layout.outputs;
        let kept: Vec<_> = (0..outputs.len())
            .filter(|&output| control.selection.is_on(&outputs[output].name))
            .collect();
        if let Some((last, _)) = layout.timeline.end {
            let row_bytes = kept
                .iter()
                .map(|&output| outputs[output].shape.len() as u64 * 8)
                .sum::<u64>()
                + 8;
            limits::check_memory(
                row_bytes.saturating_mul(control.schedule.most_steps(last)),
                "keeping the results",
            )?;
        }
        let values = vec![Vec::new(); outputs.len()];
        let mut results = Results {
            layout,
            times: Vec::new(),
            values,
            warnings: Report::default(),
        };
        loop {
            let run = simulation.run();
            if control.schedule.includes(run.step()) {
                results.times.push(run.time());
                for &output in &kept {
                    results.values[output].extend_from_slice(run.output(output));
                }
            }
            if simulation.advance(&never)? != Advance::Stepped {
                results.warnings = simulation.take_warnings().unwrap_or_default();
                return Ok(results);
            }
        }
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model")
            .field("title", &self.plan.model.description().title)
            .finish_non_exhaustive()
    }
}

/// What a run of a [`Model`] gave.
#[derive(Clone, Debug)]
pub struct Results {
    layout: Arc<Layout>,
    times: Vec<f64>,
    /// For each output, its elements at one time after another; empty if it was off.
    values: Vec<Vec<f64>>,
    warnings: Report,
}

impl Results {
    /// The times of the results, in the model's unit of time. On a calendar they are seconds since
    /// 1970 began.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The name of every series, as in the header of `series.csv`.
    pub fn names(&self) -> impl Iterator<Item = String> {
        let kept = self
            .layout
            .outputs
            .iter()
            .zip(&self.values)
            .filter(|(_, values)| !values.is_empty());
        kept.flat_map(|(output, _)| {
            (0..output.shape.len()).map(|element| output.shape.element_name(&output.name, element))
        })
    }

    /// The value at each time of a variable, or of one element such as `voles[north]`, if the run
    /// has it.
    pub fn series(&self, name: &str) -> Option<Vec<f64>> {
        self.layout
            .outputs
            .iter()
            .zip(&self.values)
            .filter(|(_, values)| !values.is_empty())
            .find_map(|(output, values)| {
                let element = match name.strip_prefix(&output.name)? {
                    "" => output.shape.is_scalar().then_some(0),
                    labels => output
                        .shape
                        .element(labels.strip_prefix('[')?.strip_suffix(']')?),
                }?;
                Some(
                    values
                        .iter()
                        .skip(element)
                        .step_by(output.shape.len())
                        .copied()
                        .collect(),
                )
            })
    }

    /// The warnings from the run, such as when a stock first ran dry.
    pub fn warnings(&self) -> &Report {
        &self.warnings
    }
}
