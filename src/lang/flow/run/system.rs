//! The model's equations at one moment: what the kernels are given, and running them.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use super::margins::Workspace;
use super::outcomes::Outcomes;
use super::rationing::{Rationer, Reserve};
use super::warnings::WarningKind;
use super::{CompiledFlowModel, Halt, Services};
use crate::kernel::{Frame, Kernel, Stop};
use crate::lang::flow::ast::{CurveStyle, Method};
use crate::lang::flow::lower::{Input, Plan, STEP_LENGTH};
use crate::lang::flow::program::VariableId;
use crate::lang::flow::timing::{SAME_TIME, TimeValue};
use crate::numerics::ode::{Ode, Point, all_finite};
use crate::sim::{Interrupt, ParameterValues, Settings};
use crate::source::Diagnostic;

/// Flows that read capped flows change the caps in turn. This many rounds settle any ordinary chain
/// of them.
const MOST_RATIONING_ROUNDS: usize = 12;

pub struct System {
    pub compiled: Arc<CompiledFlowModel>,
    pub steady: Vec<f64>,
    pub given: Vec<f64>,
    pub values: Vec<f64>,
    pub services: Services,
    pub outcomes: Outcomes,
    pub workspace: Workspace,
    /// The warnings that have not yet been passed on.
    pub warnings: Vec<Diagnostic>,
    warned_kinds: HashSet<WarningKind>,
    /// The present model step, in the solver's time and on the run's clock.
    pub times: Range<f64>,
    clock: Range<f64>,
    /// How far apart two times in this step may be and still be the same.
    pub slack: f64,
    pub rationer: Rationer,
    pub interrupt: Interrupt,
}

/// How much of the model to work out.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Evaluation {
    /// Every variable.
    Row,
    /// The rates, with each switch as it was at the start of the solver step.
    Held,
    /// The rates, with each switch as it truly is.
    Unheld,
}

impl System {
    pub fn new(compiled: Arc<CompiledFlowModel>, settings: &Settings) -> Self {
        let plan = &compiled.plan;
        let mut system = Self {
            steady: vec![0.0; plan.steady_length],
            given: vec![0.0; plan.slots.given_length],
            values: vec![0.0; plan.slots.values_length],
            services: Services::for_model(plan, settings.seed),
            outcomes: Outcomes::new(&plan.switches),
            workspace: Workspace::default(),
            warnings: Vec::new(),
            warned_kinds: HashSet::new(),
            times: 0.0..0.0,
            clock: 0.0..0.0,
            slack: 0.0,
            rationer: Rationer::new(plan),
            interrupt: Interrupt::default(),
            compiled,
        };
        system.set_parameters(&settings.parameters);
        system
    }

    pub fn listen_to(&mut self, interrupt: &Interrupt) {
        if !self.interrupt.is(interrupt) {
            self.interrupt = interrupt.clone();
        }
    }

    pub fn set_parameters(&mut self, values: &ParameterValues) {
        for (parameter, range) in self.compiled.plan.parameters.iter().enumerate() {
            for (element, slot) in self.steady[range.clone()].iter_mut().enumerate() {
                *slot = values.get(parameter, element).as_real();
            }
        }
        for kernel in self.compiled.plan.kernels() {
            kernel.prepare(&mut self.steady[..kernel.steady_length()]);
        }
    }

    /// Sets the values that are constant through a model step. `previous` is the row before it.
    pub fn begin_step(&mut self, step: u64, previous: &[f64]) {
        let Plan { timing, slots, .. } = &self.compiled.plan;
        self.times = timing.time(step)..timing.time(step + 1);
        self.clock = if timing.calendar.is_some() {
            timing.clock(step)..timing.clock(step + 1)
        } else {
            self.times.clone()
        };
        self.slack = SAME_TIME * timing.step_length() + 4.0 * f64::EPSILON * self.times.start.abs();
        timing.describe_step(step, &mut self.given);
        self.given[STEP_LENGTH] = if step + 1 == timing.steps {
            timing.last_step_length()
        } else {
            timing.step_length()
        };
        if !previous.is_empty() {
            for (variable, range) in slots.remembered() {
                self.given[range].copy_from_slice(&previous[slots.values(variable)]);
            }
        }
        self.services.begin_step(step, self.slack);
    }

    /// Sets the values that are constant from `from` to `until`: held inputs, and how fast stocks
    /// may be drained.
    pub fn begin_stretch(&mut self, from: &Point, until: f64) {
        let plan = &self.compiled.plan;
        self.services.stretch_start = from.time;
        for input in plan
            .inputs
            .iter()
            .filter(|input| input.series.style == CurveStyle::Hold)
        {
            let value = input.series.at(self.on_clock(from.time + self.slack));
            self.given[input.slots.clone()].fill(value);
        }
        let reserve = if plan.solver.is_adaptive() {
            Reserve::UntilEmpty
        } else {
            Reserve::SpreadOver(until - from.time)
        };
        self.rationer.begin_stretch(plan, &from.state, reserve);
    }

    /// Works out the rates at the start of a solver step, with the outcomes to hold and the limits
    /// that delays set.
    pub fn begin_solver_step(&mut self, at: &mut Point) -> Result<(), Halt> {
        let holds_switches = self.holds_switches();
        if holds_switches {
            self.outcomes.release();
        }
        self.services
            .start_finding_limits(self.compiled.plan.solver.is_adaptive());
        let outcome = self.rates(at.time, &at.state, &mut at.rates);
        self.services.stop_finding_limits();
        if holds_switches {
            self.outcomes.latch(&self.compiled.plan.switches);
        }
        outcome.map_err(|stop| self.halt(stop))
    }

    /// A switch whose outcome at the last evaluation was not the one latched.
    pub fn changed_switch(&self) -> Option<usize> {
        self.outcomes
            .changed(&self.compiled.plan.switches)
            .next()
            .map(|(switch, _)| switch)
    }

    pub fn has_warned(&self, warning_kind: WarningKind) -> bool {
        self.warned_kinds.contains(&warning_kind)
    }

    /// Raises a warning, unless there has been one of its kind.
    pub fn warn(&mut self, warning_kind: WarningKind, warning: impl FnOnce(&Self) -> Diagnostic) {
        if self.warned_kinds.insert(warning_kind) {
            self.warnings.push(warning(self));
        }
    }

    /// The time of the first point of an input after `time` that the solver must stop at, or
    /// infinity.
    pub fn next_input_point(&self, time: f64) -> f64 {
        let plan = &self.compiled.plan;
        let matters = |input: &&Input| match plan.solver.method {
            // An adaptive step could skip a short spike, so it stops at every point. A fixed step
            // stops only where the input jumps.
            Method::Adaptive | Method::Stiff => true,
            Method::Euler | Method::Rk4 => input.series.style == CurveStyle::Hold,
            Method::Discrete => input.series.style == CurveStyle::Hold && input.is_driver,
        };
        let series = plan
            .inputs
            .iter()
            .filter(matters)
            .map(|input| &input.series);
        let next = series
            .filter_map(|series| {
                series
                    .xs
                    .get(series.piece(self.on_clock(time + self.slack)))
                    .copied()
            })
            .reduce(f64::min);
        next.map_or(f64::INFINITY, |next| self.in_solver_time(next))
    }

    pub fn in_solver_time(&self, on_clock: f64) -> f64 {
        carried(on_clock, &self.clock, &self.times)
    }

    pub fn on_clock(&self, time: f64) -> f64 {
        carried(time, &self.times, &self.clock)
    }

    /// The time of the last evaluation, as results spell it.
    pub fn time_text(&self) -> String {
        self.text_of_time(self.given[TimeValue::Now as usize])
    }

    pub fn text_of_time(&self, time: f64) -> String {
        let time = self.on_clock(time);
        let timeline = &self.compiled.layout.timeline;
        // Twelve digits hide the rounding error in the time of a located switch.
        timeline
            .clock
            .text(format!("{time:.11e}").parse().unwrap_or(time))
    }

    fn set_time(&mut self, time: f64) {
        let plan = &self.compiled.plan;
        self.given[TimeValue::Now as usize] = time;
        self.given[TimeValue::FractionalStep as usize] =
            (time - self.times.start) / plan.timing.step_length();
        self.services.now = time;
        for input in plan
            .inputs
            .iter()
            .filter(|input| input.series.style != CurveStyle::Hold)
        {
            let value = input.series.at(self.on_clock(time));
            self.given[input.slots.clone()].fill(value);
        }
    }

    /// Runs a kernel that changes the state.
    pub fn update(
        &mut self,
        kernel: fn(&Plan) -> Option<&Kernel>,
        time: f64,
        state: &mut [f64],
    ) -> Result<(), Halt> {
        self.set_time(time);
        let plan = &self.compiled.plan;
        let Some(kernel) = kernel(plan) else {
            return Ok(());
        };
        self.given[plan.slots.caps.clone()].fill(f64::INFINITY);
        let host = &mut self.services.host(&plan.curves, &plan.draws);
        let reads = &[&self.steady[..kernel.steady_length()], &self.given];
        let frame = Frame {
            reads,
            writes: &mut [state, &mut self.values],
            host,
            interrupt: &self.interrupt,
        };
        kernel.run(frame).map_err(|stop| self.halt(stop))?;
        for (stock, element) in std::mem::take(&mut self.services.ran_dry) {
            self.note_dry(stock, element);
        }
        Ok(())
    }

    /// Works out every variable, into `values`, and the rates of `point`.
    pub fn evaluate(&mut self, point: &mut Point) -> Result<(), Halt> {
        self.run(Evaluation::Row, point.time, &point.state, &mut point.rates)
            .map_err(|stop| self.halt(stop))?;
        self.values[..point.state.len()].copy_from_slice(&point.state);
        Ok(())
    }

    fn run(
        &mut self,
        evaluation: Evaluation,
        time: f64,
        state: &[f64],
        rates: &mut [f64],
    ) -> Result<(), Stop> {
        if self.interrupt.is_raised() {
            return Err(Stop::Interrupted);
        }
        self.set_time(time);
        let plan = &self.compiled.plan;
        let kernel = plan
            .rates
            .as_ref()
            .filter(|_| evaluation != Evaluation::Row)
            .unwrap_or(&plan.row);
        // Only a kernel that holds switches has the last buffer to read and the last to write.
        let for_switches = usize::from(evaluation != Evaluation::Row && self.holds_switches());
        let caps = plan.slots.caps.clone();
        let uncapped = plan.slots.uncapped.clone();
        self.given[caps.clone()].fill(f64::INFINITY);
        for _ in 0..MOST_RATIONING_ROUNDS {
            let host = &mut self.services.host(&plan.curves, &plan.draws);
            let Outcomes {
                held,
                none_held,
                found,
                ..
            } = &mut self.outcomes;
            let held = if evaluation == Evaluation::Held {
                held
            } else {
                none_held
            };
            let writes = &mut [&mut self.values[..], &mut *rates, found][..2 + for_switches];
            let reads = &[
                &self.steady[..kernel.steady_length()],
                &self.given,
                state,
                held,
            ][..3 + for_switches];
            kernel.run(Frame {
                reads,
                writes,
                host,
                interrupt: &self.interrupt,
            })?;
            if caps.is_empty() {
                return Ok(());
            }
            if !self.rationer.set_caps(
                plan,
                &self.values[uncapped.clone()],
                &mut self.given[caps.clone()],
            ) {
                break;
            }
        }
        let dry = self.rationer.settle(plan, rates, |stock| {
            !self.has_warned(WarningKind::RanDry(stock))
        });
        for (stock, element) in dry {
            self.note_dry(stock, element);
        }
        Ok(())
    }

    fn note_dry(&mut self, stock: VariableId, element: usize) {
        self.warn(WarningKind::RanDry(stock), |system| {
            let plan = &system.compiled.plan;
            let name = plan.element_name(stock, element);
            let time = system.time_text();
            let message = format!(
                "the outflows of `{name}` were first limited at time {time}, to keep it from \
                 falling below 0"
            );
            Diagnostic::warning(plan.variables[stock].span, message)
        });
    }

    /// An error if a stock or an output is not finite, naming the first such in `order`.
    pub fn check_finite(&self, order: &[VariableId], length: usize) -> Result<(), Halt> {
        if all_finite(&self.values[..length]) {
            return Ok(());
        }
        let plan = &self.compiled.plan;
        let checked = order
            .iter()
            .filter(|&&id| plan.variables[id].is_output || plan.variables[id].is_stock);
        let culprit = checked
            .map(|&id| (id, &self.values[plan.slots.values(id)]))
            .find(|(_, values)| !all_finite(values));
        let Some((variable, values)) = culprit else {
            return Ok(());
        };
        let element = values
            .iter()
            .position(|value| !value.is_finite())
            .unwrap_or(0);
        Err(self.not_finite(variable, element, values[element]))
    }

    pub fn not_finite(&self, variable: VariableId, element: usize, value: f64) -> Halt {
        let plan = &self.compiled.plan;
        let (what, hint) = if value.is_nan() {
            (
                "not a number (NaN)",
                "look for 0/0, or for a root, a power or a logarithm of a negative number",
            )
        } else {
            (
                "infinite",
                "look for a division by zero, or for growth without a limit",
            )
        };
        let message = format!(
            "`{}` is not finite at time {}: it is {what}",
            plan.element_name(variable, element),
            self.time_text()
        );
        let error = Diagnostic::error(plan.variables[variable].span, message).with_hint(hint);
        match plan.solver.method {
            Method::Euler | Method::Rk4 if self.services.now > plan.timing.start => error
                .with_hint("a fixed step that is too long can overshoot; try `solver adaptive`")
                .into(),
            _ => error.into(),
        }
    }
}

impl Ode for System {
    fn rates(&mut self, time: f64, state: &[f64], rates: &mut [f64]) -> Result<(), Stop> {
        self.run(Evaluation::Held, time, state, rates)?;
        let plan = &self.compiled.plan;
        if plan.limited_stocks.is_empty() || plan.solver.is_adaptive() || all_finite(rates) {
            return Ok(());
        }
        // A fixed step drains a stock to zero at most, but rounding may put a stage slightly below,
        // where a square root fails.
        let mut clamped = state.to_vec();
        for limited in plan
            .limited_stocks
            .iter()
            .filter(|limited| state[limited.slot] < 0.0)
        {
            clamped[limited.slot] = 0.0;
        }
        self.run(Evaluation::Held, time, &clamped, rates)
    }

    fn holds_switches(&self) -> bool {
        let plan = &self.compiled.plan;
        plan.solver.is_adaptive() && plan.switches.slot_count() > 0
    }

    fn unheld_rates(&mut self, time: f64, state: &[f64], rates: &mut [f64]) -> Result<(), Stop> {
        self.run(Evaluation::Unheld, time, state, rates)
    }
}

/// Maps `time` linearly from the range `from` to the range `to`.
fn carried(time: f64, from: &Range<f64>, to: &Range<f64>) -> f64 {
    if from == to {
        time
    } else {
        to.start + (time - from.start) / (from.end - from.start) * (to.end - to.start)
    }
}
