//! From a checked program to kernels, and the [`Plan`] that a run follows.

mod kernels;
mod service;
mod slots;
mod switches;
mod terms;
mod transfers;
mod variables;

use std::ops::Range;

pub use kernels::{GIVEN, HELD, STATE, STEADY, VALUES};
pub use service::Service;
pub use slots::{STEP_LENGTH, Slots};
pub use switches::{Switches, Variation};
pub use terms::{DrawSite, expression};
pub use transfers::{LimitedStock, Transfer};

use super::ast::{CurveStyle, Method};
use super::curve::Curve;
use super::order::{self, Dependencies};
use super::program::{Kind, Program, SolverChoice, Trigger, VariableId};
use super::timing::Timing;
use crate::kernel::{Backend, EnclosingKernel, Kernel};
use crate::sim::Shape;
use crate::source::{Diagnostic, Span};

/// Everything that a run needs. It never changes, so all runs of a model share it.
pub struct Plan {
    pub timing: Timing,
    pub solver: SolverChoice,
    pub slots: Slots,
    /// Reads `steady` and `given`; writes the state and `values`.
    pub initial: Kernel,
    /// Reads `steady`, `given` and the state; writes `values` and the rates of change.
    pub row: Kernel,
    /// Like `row`, but it computes only what a solver step needs. The discrete solver has none. If
    /// it holds switches, it reads their held outcomes too, and writes their true ones.
    pub rates: Option<Kernel>,
    pub switches: Switches,
    /// Reports the margins of the switches, and the functions of time.
    pub margins: Option<EnclosingKernel>,
    /// Whether the margins depend on a flow that a non-negative stock may limit.
    pub margins_read_caps: bool,
    /// Whether a delay reads a function of time, whose recorded past the solver's error control
    /// does not cover.
    pub delays_a_forcing: bool,
    pub needs: Dependencies,
    /// The variables that decide how the state changes: the flows, what delays read, and the
    /// conditions of events.
    pub drivers: Vec<VariableId>,
    /// The discrete solver's step. It has the same buffers as `initial`.
    pub sweep: Option<Kernel>,
    /// The assignments of the events that are marked in `given`. It has the same buffers as
    /// `initial`.
    pub assignments: Option<Kernel>,
    /// The full length of `steady`. Each kernel reads only as much as it needs.
    pub steady_length: usize,
    /// What each code of [`Stop::Failed`](crate::kernel::Stop::Failed) means.
    pub failures: Vec<Diagnostic>,
    pub variables: Vec<Stored>,
    /// The orders of evaluation, in which the first value that is not finite is the cause of the
    /// rest.
    pub initial_order: Vec<VariableId>,
    pub row_order: Vec<VariableId>,
    /// Where in `steady` each parameter is, in the order of the model's description.
    pub parameters: Vec<Range<usize>>,
    pub inputs: Vec<Input>,
    pub curves: Vec<Curve>,
    pub draws: Vec<DrawSite>,
    pub delays: Vec<DelayLine>,
    /// Where in the state the stocks of `smooth` are, whose flows the discrete solver's sweep
    /// leaves out.
    pub smoothed: Vec<Range<usize>>,
    pub events: Vec<Event>,
    pub limited_stocks: Vec<LimitedStock>,
    pub transfers: Vec<Transfer>,
}

/// What a run knows of a variable.
pub struct Stored {
    pub name: String,
    pub span: Span,
    pub shape: Shape,
    pub is_stock: bool,
    /// Whether it is among the results.
    pub is_output: bool,
}

impl Stored {
    /// Its declared name, or for a hidden variable that of its owner.
    pub fn owner(&self) -> &str {
        self.name.split('#').next().unwrap_or_default()
    }
}

/// One series of data.
pub struct Input {
    pub variable: VariableId,
    /// The data, with times on the run's clock.
    pub series: Curve,
    /// The elements of `given` that it fills.
    pub slots: Range<usize>,
    /// Whether a flow or an event's condition depends on it.
    pub is_driver: bool,
}

impl Input {
    /// Whether a fixed step could pass over a peak or a trough of the series, with the points on
    /// both sides of it.
    pub fn has_peak_within_a_step(&self, plan: &Plan) -> bool {
        let timing = &plan.timing;
        let Curve { xs, ys, style } = &self.series;
        if plan.solver.is_adaptive() || *style == CurveStyle::Hold || timing.steps == 0 {
            return false;
        }
        let run = timing.clock(0)..=timing.clock(timing.steps);
        let substep = (timing.clock(1) - timing.clock(0)) / f64::from(plan.solver.substeps);
        xs.windows(3).zip(ys.windows(3)).any(|(x, y)| {
            let turns = (y[1] - y[0]) * (y[2] - y[1]) <= 0.0 && y[1] != y[0];
            turns && x[2] - x[0] <= substep && run.contains(&x[1])
        })
    }
}

pub struct DelayLine {
    /// The variable that is the delay's result. `source` is the variable that it delays.
    pub variable: VariableId,
    pub source: VariableId,
    /// Whether the lag is constant, so that values much older than it can be forgotten.
    pub is_steady: bool,
}

pub struct Event {
    pub name: String,
    pub span: Span,
    pub trigger: Trigger,
}

impl Plan {
    pub fn substep_length(&self) -> f64 {
        self.timing.step_length() / f64::from(self.solver.substeps)
    }

    pub fn kernels(&self) -> impl Iterator<Item = &Kernel> {
        [&self.initial, &self.row].into_iter().chain(
            [&self.rates, &self.sweep, &self.assignments]
                .into_iter()
                .flatten(),
        )
    }
}

pub fn plan(
    program: &Program,
    [initial, running]: [&Dependencies; 2],
    backend: Backend,
) -> Result<Plan, Diagnostic> {
    let slots = Slots::new(program)?;
    let delay_line = |(variable, own): (VariableId, &super::program::Variable)| match own.kind {
        Kind::Delay { source, lag, .. } => Some(DelayLine {
            variable,
            source,
            is_steady: order::is_steady(program, running, lag),
        }),
        _ => None,
    };
    let delays: Vec<_> = program
        .variables
        .iter()
        .enumerate()
        .filter_map(delay_line)
        .collect();
    let flows = program.ids(|variable| matches!(variable.kind, Kind::Flow { .. }));
    let conditions = program
        .events
        .iter()
        .filter_map(|event| event.trigger.condition());
    let sources = delays.iter().map(|line| line.source);
    let drivers: Vec<_> = flows
        .into_iter()
        .chain(sources.clone())
        .chain(conditions)
        .collect();
    let stocks = program.ids(|variable| variable.is_stock());
    let shown = stocks
        .iter()
        .copied()
        .chain(program.ids(|variable| !variable.is_hidden()));
    let row_order = running.all_for(shown.chain(drivers.iter().copied()));
    let rates_order = running.all_for(drivers.iter().copied());
    let initial_order = initial.all_for(stocks);

    let mut shared = terms::Shared::default();
    let mut kernels = kernels::Kernels {
        program,
        slots: &slots,
        running,
        delays: &delays,
        clocks: &order::clocks(program, running),
        shared: &mut shared,
        backend,
        steady_length: slots.parameters_length,
    };
    let is_discrete = program.solver.method == Method::Discrete;
    let (limited_stocks, transfers) = if is_discrete {
        Default::default()
    } else {
        transfers::list(program, &slots)
    };
    let (margins, watched) = kernels.margins(&rates_order)?.unzip();
    let watched = watched.unwrap_or_default();
    Ok(Plan {
        timing: program.timing.clone(),
        solver: program.solver,
        initial: kernels.initial(&initial_order)?,
        row: kernels.row(&row_order)?,
        rates: (!is_discrete)
            .then(|| kernels.rates(&rates_order))
            .transpose()?,
        sweep: is_discrete.then(|| kernels.sweep()).transpose()?,
        assignments: (!program.events.is_empty())
            .then(|| kernels.assignments())
            .transpose()?,
        steady_length: kernels.steady_length,
        margins,
        margins_read_caps: watched.iter().any(|&id| slots.capped[id].is_some()),
        delays_a_forcing: running
            .all_for(sources)
            .iter()
            .any(|id| shared.switches.forced.contains(id)),
        switches: shared.switches,
        needs: running.clone(),
        drivers,
        failures: shared.failures,
        draws: shared.draws,
        variables: (0..program.variables.len())
            .map(|id| stored(program, id))
            .collect(),
        initial_order,
        row_order,
        parameters: program
            .ids(|variable| matches!(variable.kind, Kind::Parameter { .. }))
            .into_iter()
            .map(|id| slots.given(id))
            .collect(),
        inputs: inputs(program, &slots, &rates_order),
        curves: program.curves.clone(),
        events: program
            .events
            .iter()
            .map(|event| Event {
                name: event.name.clone(),
                span: event.span,
                trigger: event.trigger,
            })
            .collect(),
        smoothed: program
            .ids(|variable| {
                matches!(
                    variable.kind,
                    Kind::Stock {
                        follows: Some(_),
                        ..
                    }
                )
            })
            .into_iter()
            .map(|id| slots.values(id))
            .collect(),
        delays,
        limited_stocks,
        transfers,
        slots,
    })
}

fn stored(program: &Program, id: VariableId) -> Stored {
    let variable = &program.variables[id];
    Stored {
        name: variable.name.clone(),
        span: variable.span,
        shape: program.shape(id),
        is_stock: variable.is_stock(),
        is_output: !variable.is_hidden() && !matches!(variable.kind, Kind::Parameter { .. }),
    }
}

fn inputs(program: &Program, slots: &Slots, rates_order: &[VariableId]) -> Vec<Input> {
    let mut inputs = Vec::new();
    for (id, variable) in program.variables.iter().enumerate() {
        let Kind::Input { series, hold } = &variable.kind else {
            continue;
        };
        let all = slots.given(id);
        let is_driver = rates_order.contains(&id);
        for (element, one) in series.value.iter().enumerate() {
            let mut points: Vec<_> = one
                .times
                .iter()
                .copied()
                .zip(one.values.iter().copied())
                .collect();
            // A held value that does not change is not a jump, and need not split a step.
            points.dedup_by(|next, kept| next.0 == kept.0 || (*hold && next.1 == kept.1));
            let (xs, ys) = points.into_iter().unzip();
            let elements = if series.value.len() == 1 {
                all.clone()
            } else {
                all.start + element..all.start + element + 1
            };
            let series = Curve {
                xs,
                ys,
                style: if *hold {
                    CurveStyle::Hold
                } else {
                    CurveStyle::Linear
                },
            };
            inputs.push(Input {
                variable: id,
                series,
                slots: elements,
                is_driver,
            });
        }
    }
    inputs
}
