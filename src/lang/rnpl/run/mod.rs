//! An RNPL program as a [`Run`](sim::Run).
//!
//! A step writes only the advanced levels, and the levels are rotated once it is complete. So an
//! interrupt or an error leaves the run where it was.

mod binding;
mod boxes;
mod fields;
mod geometry;
mod history;
mod iteration;
mod looper;
mod newton;
mod outputs;
mod routines;
mod saved;
mod stability;
mod start;
mod substeps;

use std::sync::{Arc, OnceLock};

use super::lower::Passes;
use super::program::{FunctionId, Program, Slot};
use crate::sim::{
    self, Advance, Centring, Clock, Interrupt, Layout, ParameterValues, Settings, Sharing,
    Timeline, Value,
};
use crate::source::{Diagnostic, Report, Sources, listed};
use binding::{PassBinder, Scheme};
use fields::Fields;
use geometry::{Geometry, Moment};
use outputs::{OutputSource, outputs};

/// What all runs of one program share.
pub struct LoweredProgram {
    pub program: Program,
    pub passes: Passes,
    pub sources: Sources,
}

/// Why a step was not finished.
enum Halt {
    Interrupted,
    /// A value was not finite, `ahead` steps after the one that was being taken.
    NotFinite {
        function: FunctionId,
        element: usize,
        ahead: u64,
    },
    Fault(Box<Diagnostic>),
}

impl From<Diagnostic> for Halt {
    fn from(error: Diagnostic) -> Self {
        Self::Fault(Box::new(error))
    }
}

pub struct Run {
    fields: Fields,
    scheme: Arc<Scheme>,
    layout: Arc<Layout>,
    shown: Vec<OutputSource>,
    step: u64,
    /// A step and its time, from which later times are counted. It moves when the time step is
    /// changed.
    origin: (u64, f64),
    /// Computed only when asked for, since each takes a pass over its grid.
    totals: Vec<OnceLock<f64>>,
    /// The routines' static work arrays, by routine and argument.
    work: Vec<Vec<Vec<f64>>>,
    /// The value of each parameter that is a string, for the routines.
    texts: Vec<String>,
    /// For each function, how many of its oldest levels are not known yet. The next steps are taken
    /// without them.
    missing_levels: Vec<usize>,
    stability: stability::Monitor,
    factorised: Option<newton::Factorised>,
    /// Whether an error occurred while several steps were being taken together, leaving the arrays
    /// a mixture of them.
    is_inconsistent: bool,
    warnings: Vec<Diagnostic>,
}

fn as_reals(program: &Program, values: &ParameterValues) -> Result<Vec<Vec<f64>>, Diagnostic> {
    let parameters = program.parameters.iter().enumerate();
    let needed: Vec<_> = parameters
        .clone()
        .filter(|(id, _)| {
            values
                .all(*id)
                .iter()
                .any(|value| matches!(value, Value::Needed(_)))
        })
        .map(|(_, parameter)| parameter)
        // Programs for the original RNPL compiler declare these without a default, and here they
        // are optional.
        .filter(|parameter| !matches!(&*parameter.name, "in_file" | "out_file" | "tag"))
        .collect();
    let Some(first) = needed.first() else {
        return Ok(parameters
            .map(|(id, parameter)| {
                (0..parameter.shape.len())
                    .map(|element| values.get(id, element).as_real())
                    .collect()
            })
            .collect());
    };
    let names = listed(needed.iter().map(|parameter| &parameter.name));
    let verb = if needed.len() == 1 { "has" } else { "have" };
    let hint = format!(
        "give one in the source with `:=`, in a parameter file, or with `--set {}=...`",
        first.name
    );
    Err(Diagnostic {
        span: needed.iter().find_map(|parameter| parameter.span),
        ..Diagnostic::unplaced(format!("{names} {verb} no value"))
    }
    .with_hint(hint))
}

fn as_texts(program: &Program, values: &ParameterValues) -> Vec<String> {
    let text = |id| {
        if let Value::Text(text) = values.get(id, 0) {
            text.clone()
        } else {
            String::new()
        }
    };
    (0..program.parameters.len()).map(text).collect()
}

impl Run {
    /// A run whose arrays are all zero.
    fn new(
        compiled: &Arc<LoweredProgram>,
        parameters: Vec<Vec<f64>>,
        settings: &Settings,
    ) -> Result<Self, Diagnostic> {
        let program = &compiled.program;
        let geometry = Geometry::new(program, parameters)?;
        let is_standard = program.looper == super::program::Looper::Standard;
        // Memory is checked first, since binding a pass multiplies sizes and could overflow.
        let fields = Fields::new(compiled.clone(), geometry, !is_standard, settings.threads)?;
        let geometry = &fields.geometry;
        let odd = program
            .special
            .grid_bases
            .iter()
            .filter(|&&base| geometry.scalar(base) % 2.0 != 0.0)
            .map(|&base| {
                let message = format!(
                    "`{}` is odd, so it is taken as the number of points, whatever the level",
                    program.parameters[base].name
                );
                Diagnostic::unplaced(message)
                    .into_warning()
                    .with_hint("an even one is the number of cells, which each level doubles")
            });
        let step = geometry.steps(program, program.special.s_step);
        let (outputs, shown) = outputs(program, geometry).into_iter().unzip();
        let timeline = Timeline {
            name: program.time_name.clone(),
            clock: Clock::Plain {
                unit: String::new(),
            },
            start: geometry.scalar(program.special.start_t),
            end: None,
        };
        let mut run = Self {
            scheme: Arc::new(PassBinder { compiled, geometry }.scheme()?),
            origin: (step, timeline.start),
            layout: Arc::new(Layout { timeline, outputs }),
            warnings: odd.collect(),
            totals: vec![OnceLock::new(); program.functions.len()],
            work: program
                .routines
                .iter()
                .map(|routine| vec![Vec::new(); routine.signature.arguments.len()])
                .collect(),
            texts: as_texts(program, &settings.parameters),
            missing_levels: vec![0; program.functions.len()],
            stability: stability::Monitor::default(),
            factorised: None,
            is_inconsistent: false,
            shown,
            step,
            fields,
        };
        run.find_end();
        run.warn_of_unsolved_residuals();
        Ok(run)
    }

    pub fn start(
        compiled: &Arc<LoweredProgram>,
        settings: &Settings,
        interrupt: &Interrupt,
    ) -> Result<Option<Self>, Report> {
        let run = as_reals(&compiled.program, &settings.parameters)
            .and_then(|parameters| Self::new(compiled, parameters, settings));
        let mut run = run.map_err(|error| Report::new(&compiled.sources, [error]))?;
        let outcome = run.initialise(interrupt);
        Ok(run.settled(outcome, run.step)?.then_some(run))
    }

    fn find_end(&mut self) {
        let program = self.fields.program();
        let last = self
            .fields
            .geometry
            .steps(program, program.special.iter)
            .max(self.step);
        let timeline = Timeline {
            end: Some((last, self.time_at(last))),
            ..self.layout.timeline.clone()
        };
        if timeline != self.layout.timeline {
            self.layout = Arc::new(Layout {
                timeline,
                outputs: self.layout.outputs.clone(),
            });
        }
    }

    fn last_step(&self) -> u64 {
        self.layout.timeline.end.map_or(0, |(last, _)| last)
    }

    fn time_at(&self, step: u64) -> f64 {
        self.origin.1 + (step - self.origin.0) as f64 * self.fields.geometry.time_step
    }

    /// The start of the step that is `ahead` of the next.
    fn moment(&self, ahead: u64) -> Moment {
        Moment {
            time: self.time_at(self.step + ahead),
            time_step: self.fields.geometry.time_step,
        }
    }

    /// Whether the work on `step` was finished rather than interrupted, or else the error that
    /// stopped it.
    fn settled(&self, outcome: Result<(), Halt>, step: u64) -> Result<bool, Report> {
        let error = match outcome {
            Ok(()) => return Ok(true),
            Err(Halt::Interrupted) => return Ok(false),
            Err(Halt::Fault(error)) => *error,
            Err(Halt::NotFinite {
                function,
                element,
                ahead,
            }) => {
                let own = &self.fields.program().functions[function];
                let place = self.fields.size(function).place(element);
                let is_initial = step == self.step;
                let span = own
                    .residual
                    .first()
                    .filter(|_| !is_initial)
                    .map_or(own.span, |equation| equation.region.span);
                let error = Diagnostic::error(
                    span,
                    format!(
                        "`{}` is not finite at step {}, at {place}",
                        own.name,
                        step + ahead
                    ),
                );
                let error = if is_initial {
                    error
                } else {
                    error.with_hint(
                        "an explicit scheme blows up when its time step is too long; try a \
                         smaller `lambda`",
                    )
                };
                error.with_hint(
                    "look for a division by zero, or for a root or a logarithm of a negative \
                     number",
                )
            }
        };
        Err(Report::new(&self.fields.compiled.sources, [error]))
    }

    fn change_parameters(&mut self, values: &ParameterValues) -> Result<(), Diagnostic> {
        let compiled = self.fields.compiled.clone();
        let geometry = Geometry::new(&compiled.program, as_reals(&compiled.program, values)?)?;
        if geometry.grids != self.fields.geometry.grids {
            return Err(Diagnostic::unplaced("a grid cannot change during a run"));
        }
        self.scheme = Arc::new(
            PassBinder {
                compiled: &compiled,
                geometry: &geometry,
            }
            .scheme()?,
        );
        if geometry.time_step != self.fields.geometry.time_step {
            self.origin = (self.step, self.time_at(self.step));
            self.respace_levels(geometry.time_step / self.fields.geometry.time_step);
        }
        self.fields.geometry = geometry;
        self.texts = as_texts(&compiled.program, values);
        self.stability.restart();
        self.find_end();
        Ok(())
    }
}

impl sim::Run for Run {
    fn layout(&self) -> &Arc<Layout> {
        &self.layout
    }

    fn step(&self) -> u64 {
        self.step
    }

    fn time(&self) -> f64 {
        self.time_at(self.step)
    }

    fn output(&self, index: usize) -> &[f64] {
        match self.shown[index] {
            OutputSource::Array(slot) => self.fields.get(slot),
            OutputSource::Total(function) => {
                std::slice::from_ref(self.totals[function].get_or_init(|| self.total(function)))
            }
        }
    }

    fn advance(&mut self, interrupt: &Interrupt) -> Result<Advance, Report> {
        self.advance_towards(self.step + 1, interrupt)
    }

    fn advance_towards(&mut self, step: u64, interrupt: &Interrupt) -> Result<Advance, Report> {
        let left = self.last_step().min(step).saturating_sub(self.step);
        if left == 0 {
            return Ok(Advance::Finished);
        }
        self.check_stability_if_due();
        let count = self
            .steps_at_once()
            .min(left)
            .min(self.stability.most_steps(self.step));
        let outcome = self.take_steps(count, interrupt);
        self.is_inconsistent |=
            count > 1 && matches!(outcome, Err(Halt::NotFinite { .. } | Halt::Fault(_)));
        if !self.settled(outcome, self.step + 1)? {
            return Ok(Advance::Interrupted);
        }
        self.step += count;
        self.fields.turns += count;
        self.totals.fill(OnceLock::new());
        for missing in &mut self.missing_levels {
            *missing = missing.saturating_sub(1);
        }
        if self.step == self.last_step() {
            self.check_stability();
        }
        Ok(Advance::Stepped)
    }

    /// A function with three levels is read-only, since a change to one level would act as a sudden
    /// velocity.
    fn sharing(&self, output: usize) -> Option<Sharing> {
        let OutputSource::Array(slot) = self.shown[output] else {
            return None;
        };
        let function = &self.fields.program().functions[slot.function()];
        let is_writable =
            matches!(slot, Slot::Level(..)) && function.arrays() <= 2 && !function.is_integer;
        Some(Sharing {
            centring: Centring::Points,
            is_writable,
        })
    }

    fn shared_mut(&mut self, output: usize) -> &mut [f64] {
        self.totals.fill(OnceLock::new());
        if let OutputSource::Array(slot) = self.shown[output] {
            self.fields.get_mut(slot)
        } else {
            &mut []
        }
    }

    fn set_parameters(&mut self, values: &ParameterValues) {
        if let Err(error) = self.change_parameters(values) {
            self.warnings.push(error.into_warning().with_hint(
                "this run goes on with the values it had; start again to use the new ones",
            ));
        }
    }

    fn take_warnings(&mut self) -> Option<Report> {
        (!self.warnings.is_empty())
            .then(|| Report::new(&self.fields.compiled.sources, self.warnings.drain(..)))
    }

    fn save(&self) -> Vec<u8> {
        saved::save(self)
    }
}
