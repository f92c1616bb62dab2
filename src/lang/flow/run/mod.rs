//! A flow model as a [`Run`](sim::Run).
//!
//! A step works on copies, and is committed only when it is complete. So an interrupt or an error
//! leaves the run where it was, and a step depends only on what a checkpoint holds.

mod adaptive;
mod crossings;
mod delays;
mod draws;
mod events;
mod history;
mod margins;
mod outcomes;
mod rationing;
mod samples;
mod saved;
mod search;
mod services;
mod stepping;
mod system;
mod warnings;
mod windows;

use std::sync::Arc;

pub use services::Services;
pub use warnings::of_plan as warnings_of;

use super::ast::Method;
use super::lower::Plan;
use super::program::VariableId;
use crate::kernel::Stop;
use crate::numerics::ode::{Adaptive, Fixed, Memory, Point};
use crate::sim::{self, Advance, Element, Interrupt, Layout, ParameterValues, Settings};
use crate::source::{Diagnostic, Report, Sources};
use adaptive::AdaptiveStepper;
use samples::Samples;
use system::System;
use windows::WindowCheck;

/// What all runs of one model share.
pub struct CompiledFlowModel {
    pub plan: Plan,
    pub layout: Arc<Layout>,
    /// The variable behind each output.
    pub outputs: Vec<VariableId>,
    pub sources: Sources,
}

/// Why a step was not finished.
enum Halt {
    Interrupted,
    Fault(Box<Diagnostic>),
}

impl From<Diagnostic> for Halt {
    fn from(error: Diagnostic) -> Self {
        Self::Fault(Box::new(error))
    }
}

enum Solver {
    Discrete,
    Fixed(Fixed),
    Adaptive(Box<AdaptiveStepper>),
}

/// The run at its last whole step. With the delays' histories, it is all that a checkpoint holds.
struct Committed {
    step: u64,
    /// The value of every variable, including the state.
    row: Vec<f64>,
    /// The previous row, for `last` to read.
    previous: Vec<f64>,
    /// For each element of each event's condition, whether it held.
    conditions: Vec<bool>,
    solver: Memory,
}

pub struct Run {
    compiled: Arc<CompiledFlowModel>,
    committed: Committed,
    system: System,
    solver: Solver,
    /// Where the step being taken has got to, and where it goes next.
    here: Point,
    next: Point,
    conditions: Vec<bool>,
    /// Whether `here`, the system and the solver are still as the last committed step left them.
    is_at_committed_step: bool,
    /// Only used with a fixed step.
    window_check: Option<WindowCheck>,
    samples: Samples,
}

impl Run {
    /// A run with no state yet.
    fn new(compiled: &Arc<CompiledFlowModel>, settings: &Settings) -> Result<Self, Diagnostic> {
        let plan = &compiled.plan;
        plan.slots.check_memory()?;
        let length = plan.slots.state_length;
        let stocks: Vec<_> = plan
            .stocks()
            .map(|stock| plan.slots.values(stock))
            .collect();
        let is_stiff = plan.solver.method == Method::Stiff;
        let conditions = vec![false; plan.slots.marks.iter().map(|marks| marks.len() - 1).sum()];
        let committed = Committed {
            step: 0,
            row: vec![0.0; plan.slots.values_length],
            previous: vec![
                0.0;
                if plan.slots.remembered().next().is_some() {
                    plan.slots.values_length
                } else {
                    0
                }
            ],
            conditions: conditions.clone(),
            solver: Memory::new(&stocks, is_stiff),
        };
        let solver = match plan.solver.method {
            Method::Discrete => Solver::Discrete,
            Method::Euler => Solver::Fixed(Fixed::Euler),
            Method::Rk4 => Solver::Fixed(Fixed::rk4(length)),
            Method::Adaptive | Method::Stiff => {
                let solver = Adaptive::new(
                    stocks,
                    plan.solver.tolerance,
                    plan.timing.step_length(),
                    is_stiff,
                );
                Solver::Adaptive(Box::new(AdaptiveStepper::new(plan, solver)))
            }
        };
        Ok(Self {
            compiled: compiled.clone(),
            committed,
            system: System::new(compiled.clone(), settings),
            solver,
            here: Point::zeros(length),
            next: Point::zeros(length),
            conditions,
            is_at_committed_step: false,
            window_check: (!plan.solver.is_adaptive()).then(|| WindowCheck::new(plan)),
            samples: Samples::default(),
        })
    }

    pub fn start(
        compiled: &Arc<CompiledFlowModel>,
        settings: &Settings,
        interrupt: &Interrupt,
    ) -> Result<Option<Self>, Report> {
        let mut run = Self::new(compiled, settings)?;
        run.system.listen_to(interrupt);
        let outcome = run.initialise();
        Ok(run.settled(outcome)?.then_some(run))
    }

    pub fn restore(
        compiled: &Arc<CompiledFlowModel>,
        settings: &Settings,
        bytes: &[u8],
    ) -> Result<Self, Report> {
        let mut run = Self::new(compiled, settings)?;
        saved::restore(&mut run, bytes)
            .ok_or_else(|| Diagnostic::unplaced("the saved state does not fit this model"))?;
        Ok(run)
    }

    /// Whether the work was finished rather than interrupted, or else the error that stopped it.
    fn settled(&mut self, outcome: Result<(), Halt>) -> Result<bool, Report> {
        self.is_at_committed_step = outcome.is_ok();
        if outcome.is_err() {
            self.system
                .services
                .histories
                .iter_mut()
                .for_each(history::History::roll_back);
        }
        match outcome {
            Ok(()) => Ok(true),
            Err(Halt::Interrupted) => Ok(false),
            Err(Halt::Fault(error)) => Err(Report::new(&self.compiled.sources, [*error])),
        }
    }
}

impl Plan {
    fn stocks(&self) -> impl Iterator<Item = VariableId> {
        (0..self.variables.len()).filter(|&id| self.variables[id].is_stock)
    }

    /// The name of one element of a variable; for a hidden one, of the variable that it is a part
    /// of.
    fn element_name(&self, variable: VariableId, element: usize) -> String {
        let stored = &self.variables[variable];
        if stored.owner() == stored.name {
            stored.shape.element_name(&stored.name, element)
        } else {
            stored.owner().into()
        }
    }
}

impl System {
    fn halt(&self, stop: Stop) -> Halt {
        match stop {
            Stop::Interrupted => Halt::Interrupted,
            Stop::Failed(code) => {
                let error = &self.compiled.plan.failures[code as usize];
                Diagnostic {
                    message: format!("{}, at time {}", error.message, self.time_text()),
                    ..error.clone()
                }
                .into()
            }
        }
    }
}

impl sim::Run for Run {
    fn layout(&self) -> &Arc<Layout> {
        &self.compiled.layout
    }

    fn step(&self) -> u64 {
        self.committed.step
    }

    fn time(&self) -> f64 {
        self.compiled.plan.timing.clock(self.committed.step)
    }

    fn output(&self, index: usize) -> &[f64] {
        &self.committed.row[self
            .compiled
            .plan
            .slots
            .values(self.compiled.outputs[index])]
    }

    fn advance(&mut self, interrupt: &Interrupt) -> Result<Advance, Report> {
        if self.committed.step >= self.compiled.plan.timing.steps {
            return Ok(Advance::Finished);
        }
        self.system.listen_to(interrupt);
        let outcome = self.take_step();
        Ok(if self.settled(outcome)? {
            Advance::Stepped
        } else {
            Advance::Interrupted
        })
    }

    fn set_parameters(&mut self, values: &ParameterValues) {
        self.system.set_parameters(values);
        self.is_at_committed_step = false;
    }

    fn take_warnings(&mut self) -> Option<Report> {
        let warnings = &mut self.system.warnings;
        (!warnings.is_empty()).then(|| Report::new(&self.compiled.sources, warnings.drain(..)))
    }

    fn sample_at(&mut self, times: &[f64], elements: &[Element]) -> bool {
        let can_stop_anywhere = self.compiled.plan.solver.is_adaptive();
        if can_stop_anywhere {
            self.start_sampling(times, elements);
        }
        can_stop_anywhere
    }

    fn samples(&self) -> &[f64] {
        &self.samples.values
    }

    fn is_random(&self) -> bool {
        !self.compiled.plan.draws.is_empty()
    }

    fn save(&self) -> Vec<u8> {
        saved::save(self)
    }
}
