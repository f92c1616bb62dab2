//! The interface that every model language compiles to, and that everything else is written
//! against.

use std::path::PathBuf;
use std::sync::Arc;

use super::{
    Census, Element, Interrupt, Observations, Output, Parameter, ParameterValues, Schedule,
    Timeline,
};
use crate::source::{Diagnostic, Report, Sources};

/// A compiled model. It holds no state, so any number of runs on any threads can share one.
pub trait Model: Send + Sync {
    fn description(&self) -> &Description;

    /// The model's own choices of output for these values, which apply where the user makes none.
    fn output_defaults(&self, _values: &ParameterValues) -> OutputDefaults {
        OutputDefaults::default()
    }

    /// Starts a run, at step 0.
    ///
    /// `None` if `interrupt` was raised while the initial state was computed.
    fn start(
        &self,
        settings: &Settings,
        interrupt: &Interrupt,
    ) -> Result<Option<Box<dyn Run>>, Report>;

    /// A run that goes on from what [`Run::save`] wrote, exactly as the saved run would have.
    ///
    /// The caller has compared fingerprints; bytes that still make no sense are an error, not a
    /// panic. `None` if `interrupt` was raised meanwhile.
    fn restore(
        &self,
        settings: &Settings,
        state: &[u8],
        interrupt: &Interrupt,
    ) -> Result<Option<Box<dyn Run>>, Report>;

    /// The model as a [`Layered`](super::Layered), if it has layers that another model's fields can
    /// fill.
    fn as_layered(&self) -> Option<&dyn super::Layered> {
        None
    }
}

/// What is known of a model before it runs.
#[derive(Debug)]
pub struct Description {
    pub title: String,
    pub parameters: Vec<Parameter>,
    pub observations: Vec<Observations>,
    /// A hash that differs between models whose states must not be mixed up. It does not change
    /// with comments, layout or the values of parameters. Checkpoints hold it, so a new release
    /// must not change it either.
    pub fingerprint: u128,
    pub sources: Sources,
    pub warnings: Report,
}

/// A model's own choices about its output and files. Those about files apply only to a run in a
/// terminal.
#[derive(Default)]
pub struct OutputDefaults {
    pub schedule: Option<Result<Schedule, Diagnostic>>,
    pub outputs_off: Vec<String>,
    /// What the model prints is all that goes to standard output.
    pub prints_own_results: bool,
    /// Grids as NetCDF: the folder for them if there is no other, and what their names start with.
    pub netcdf: Option<(PathBuf, String)>,
    pub resume: Option<PathBuf>,
    pub dump: Option<Result<PathBuf, Diagnostic>>,
}

/// Everything besides the model that decides a run.
#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    pub parameters: ParameterValues,
    pub seed: u64,
    /// How many threads a run may use. It never changes the results.
    pub threads: usize,
}

impl Settings {
    pub const DEFAULT_SEED: u64 = 1;

    /// The values in the source, the fixed seed, and all cores.
    pub fn defaults(description: &Description) -> Self {
        Self {
            parameters: ParameterValues::defaults(&description.parameters),
            seed: Self::DEFAULT_SEED,
            threads: std::thread::available_parallelism().map_or(1, usize::from),
        }
    }
}

/// What a run produces. It belongs to the run because parameters may size a grid or set the number
/// of steps.
#[derive(Debug)]
pub struct Layout {
    pub timeline: Timeline,
    pub outputs: Vec<Output>,
}

#[derive(Clone, Copy, Debug)]
pub struct Sharing {
    pub centring: Centring,
    pub is_writable: bool,
}

/// What the values of a grid stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Centring {
    /// Values at points, of which the first and last lie on the grid's edges.
    Points,
    Cells,
}

/// How an attempt to take a step ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Advance {
    Stepped,
    /// There was no step left to take.
    Finished,
    /// The interrupt was raised. The run is still at its last step, and will take the next as if
    /// nothing had happened.
    Interrupted,
}

/// One run of a [`Model`]. Between calls it is always at a whole step.
pub trait Run: Send {
    fn layout(&self) -> &Arc<Layout>;

    /// Step 0 is the initial state.
    fn step(&self) -> u64;

    /// The time of this step, on the timeline's [`Clock`](super::Clock).
    fn time(&self) -> f64;

    /// The values at this step of `layout().outputs[index]`, one for each element of its shape.
    fn output(&self, index: usize) -> &[f64];

    /// Takes one step. After an error the run is still at its last good step.
    fn advance(&mut self, interrupt: &Interrupt) -> Result<Advance, Report>;

    /// Takes one step or more, but none past `step`. The caller does not need to see those before
    /// it.
    ///
    /// If it fails among several steps, the run may be left with no whole step to go on from.
    fn advance_towards(&mut self, _step: u64, interrupt: &Interrupt) -> Result<Advance, Report> {
        self.advance(interrupt)
    }

    /// Asks a run that has just started for `elements` at each of `times`, which rise and need not
    /// be those of steps. False if it has values only at its steps.
    fn sample_at(&mut self, _times: &[f64], _elements: &[Element]) -> bool {
        false
    }

    /// For each time of [`Run::sample_at`] that the run has reached, the value of each element.
    fn samples(&self) -> &[f64] {
        &[]
    }

    /// Whether the run so far may have depended on its seed.
    fn is_random(&self) -> bool {
        false
    }

    /// For an output that is a grid, how another model could share it.
    fn sharing(&self, _output: usize) -> Option<Sharing> {
        None
    }

    /// The values of an output whose [`Sharing`] is writable, to be changed before the next step.
    fn shared_mut(&mut self, _output: usize) -> &mut [f64] {
        &mut []
    }

    /// Changes parameters from the next step on. The outputs of this step stay as they are.
    fn set_parameters(&mut self, values: &ParameterValues);

    /// Warnings that the run has raised since the last call.
    fn take_warnings(&mut self) -> Option<Report>;

    /// What the model has printed since the last call: in whole steps, and in one that failed.
    fn take_printed(&mut self) -> String {
        String::new()
    }

    /// The individuals at this step, thinned to about `most`, if the model has such things.
    fn census(&self, _most: usize) -> Option<Census> {
        None
    }

    /// The state, for [`Model::restore`]. It need not hold the [`Settings`].
    fn save(&self) -> Vec<u8>;
}
