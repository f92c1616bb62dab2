//! One step of the adaptive solver, ended at the first switching point within it.

use super::Halt;
use super::crossings::{Crossing, StepWatch};
use super::outcomes::Handling;
use super::system::System;
use super::warnings::{self, WarningKind};
use crate::lang::flow::lower::Plan;
use crate::numerics::ode::{Adaptive, Ode, Outcome, Point, SMALLEST, Standing};
use crate::source::Diagnostic;

/// How often a chattering switch is sampled, as fractions of a model step and of the whole run. The
/// shorter applies.
const SAMPLING_INTERVAL: (f64, f64) = (1e-4, 1e-5);
/// The shortest lag that limits the solver's steps, in the same form.
const SHORTEST_LAG: (f64, f64) = (1e-3, 1e-6);
/// The solver is stuck if this many steps advance it by less than one such part of a model step.
const STEPS_PER_REVIEW: u64 = 1_000_000;
/// After this many steps, one of the elements that underflowed is checked for regrowth.
const STEPS_PER_TRIAL: u64 = 4;

/// How a step ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    /// The equations and the rates carry on as they were.
    Smoothly,
    /// The equations may have jumped.
    AtSwitch,
    NotFinite,
}

/// The adaptive solver, with what it needs to stop at switching points.
pub struct AdaptiveStepper {
    pub solver: Adaptive,
    probe: Point,
    /// How many steps the run has taken, and the time at the last review of its progress.
    steps: u64,
    reviewed_at: f64,
}

impl Plan {
    /// The lesser of a share of a model step and a share of the whole run.
    fn short_time(&self, (of_step, of_run): (f64, f64)) -> f64 {
        (of_step * self.timing.step_length()).min(of_run * (self.timing.end - self.timing.start))
    }
}

impl AdaptiveStepper {
    pub fn new(plan: &Plan, solver: Adaptive) -> Self {
        let looks_within_steps =
            plan.margins.is_some() || !plan.limited_stocks.is_empty() || !plan.delays.is_empty();
        Self {
            solver: solver.with_dense_output(looks_within_steps),
            probe: Point::zeros(plan.slots.state_length),
            steps: 0,
            reviewed_at: f64::NEG_INFINITY,
        }
    }

    /// Fills in `to`, at `until` or as far towards it as one step can go.
    pub fn step(
        &mut self,
        system: &mut System,
        from: &Point,
        until: f64,
        to: &mut Point,
    ) -> Result<Ending, Halt> {
        let longest = self.longest_step(system);
        let mut until = if from.time + longest < until - system.slack {
            from.time + longest
        } else {
            until
        };
        loop {
            match self
                .solver
                .step(system, from, until, to)
                .map_err(|stop| system.halt(stop))?
            {
                Outcome::Stepped => {}
                Outcome::Emptied => return Ok(Ending::AtSwitch),
                Outcome::NotFinite => return Ok(Ending::NotFinite),
            }
            until = self.resolved_until(system, from, to.time)?;
            if until == to.time {
                break;
            }
        }
        self.steps += 1;
        self.review_progress(system, to)?;
        self.check_regrowth(system, from)?;
        self.end_at_first_crossing(system, from, to)
    }

    pub fn end_model_step(&self, system: &mut System, at: &Point) {
        if let Some(slot) = self.solver.first_inaccurate(&at.state) {
            system.warn(WarningKind::Inaccurate, |system| {
                warnings::inaccurate(system, slot, at.time)
            });
        }
    }

    fn longest_step(&self, system: &mut System) -> f64 {
        let plan = &system.compiled.plan;
        let is_sampling = system.outcomes.handlings.contains(&Handling::Sampled);
        let sampling = if is_sampling {
            plan.short_time(SAMPLING_INTERVAL)
        } else {
            f64::INFINITY
        };
        // A step must not be so long that a delay reads values that are not yet computed.
        let limits = system.services.step_limits;
        let shortest_lag = plan.short_time(SHORTEST_LAG);
        if limits.steady_lag < shortest_lag {
            system.warn(WarningKind::ShortLag, |_| {
                warnings::short_lag(limits.steady_lag, shortest_lag)
            });
        }
        sampling.min(limits.lag.max(shortest_lag)).min(limits.past)
    }

    /// How far a step from `from` towards `end` may go, if its stages are to see every peak of the
    /// functions of time.
    fn resolved_until(&self, system: &mut System, from: &Point, mut end: f64) -> Result<f64, Halt> {
        let Some(dense) = &self.solver.dense else {
            return Ok(end);
        };
        if system.compiled.plan.switches.forced.is_empty() {
            return Ok(end);
        }
        // At a pole no step is short enough, and the error control must take over.
        let shortest = 1e3 * f64::EPSILON * from.time.abs().max(system.slack);
        while end - from.time > shortest {
            let stretch = (from.time, end);
            if !system
                .unproved_over(stretch, |slot| dense.enclose(slot, stretch), &[])?
                .forcing
            {
                break;
            }
            end = from.time.midpoint(end);
        }
        Ok(end)
    }

    fn end_at_first_crossing(
        &mut self,
        system: &mut System,
        from: &Point,
        to: &mut Point,
    ) -> Result<Ending, Halt> {
        let Some(dense) = &self.solver.dense else {
            return Ok(Ending::Smoothly);
        };
        let Crossing { time, unproved } =
            StepWatch::new(system, [from, to], dense, &mut self.probe).first_crossing()?;
        if let Some(switch) = unproved {
            system.outcomes.handlings[switch] = Handling::Unproved;
            system.warn(WarningKind::Unproved, |system| {
                warnings::unproved(system, switch, from.time)
            });
        }
        let Some(time) = time else {
            return Ok(Ending::Smoothly);
        };
        let step = (from.time, to.time);
        let tied = system
            .unproved_over(step, |slot| dense.enclose(slot, step), &[])?
            .tied;
        if time < to.time {
            to.time = time;
            dense.state_at(time, &mut to.state);
        }
        // A stock that crosses zero at this very moment is at zero, and not a rounding error beyond
        // it.
        dense.state_at(time.next_down(), &mut self.probe.state);
        let crosses_zero = |&slot: &usize| {
            let sign = from.state[slot].signum();
            from.state[slot] != 0.0
                && self.probe.state[slot] * sign >= 0.0
                && to.state[slot] * sign < 0.0
        };
        let at_zero: Vec<usize> = (0..from.state.len()).filter(crosses_zero).collect();
        self.review_switching(system, to, &tied)?;
        for slot in at_zero {
            to.state[slot] = 0.0;
        }
        Ok(Ending::AtSwitch)
    }

    /// Checks the switches that change `at` this point for two problems. One that is `tied` was
    /// decided by the solver's error. One that chatters, with each outcome at once causing the
    /// other, would never let the run go on.
    fn review_switching(
        &mut self,
        system: &mut System,
        at: &mut Point,
        tied: &[usize],
    ) -> Result<(), Halt> {
        let compiled = system.compiled.clone();
        let plan = &compiled.plan;
        let interval = plan.short_time(SAMPLING_INTERVAL);
        system.outcomes.forget_found();
        system
            .rates(at.time, &at.state, &mut at.rates)
            .map_err(|stop| system.halt(stop))?;
        let tied = system
            .outcomes
            .changed(&plan.switches)
            .map(|(switch, _)| switch)
            .find(|switch| tied.contains(switch));
        let chattering = system
            .outcomes
            .count_flips(&plan.switches, at.time, interval);
        if chattering.is_empty() && tied.is_none() {
            return Ok(());
        }
        system
            .unheld_rates(at.time, &at.state, &mut self.probe.rates)
            .map_err(|stop| system.halt(stop))?;
        let change = |slot: usize| interval * (self.probe.rates[slot] - at.rates[slot]);
        // If no outcomes are held, the rates on the other side of the switch are not available to
        // compare.
        let rates_jump =
            !plan.switches.in_loops.is_empty() || self.solver.first_significant(change).is_some();
        let conditions = plan
            .events
            .iter()
            .filter_map(|event| event.trigger.condition());
        let read_by_events = plan.needs.all_for(conditions);
        let matters = |switch: usize| {
            rates_jump || read_by_events.contains(&plan.switches.list[switch].variable)
        };
        if let Some(switch) =
            tied.filter(|&switch| matters(switch) && plan.switches.list[switch].is_condition)
        {
            system.warn(WarningKind::Tie, |system| warnings::tie(system, switch));
        }
        for switch in chattering {
            if matters(switch) {
                system.outcomes.handlings[switch] = Handling::Sampled;
                system.warn(WarningKind::Chatter, |system| {
                    warnings::chatter(system, switch, interval)
                });
            } else {
                system.outcomes.handlings[switch] = Handling::Free;
            }
        }
        Ok(())
    }

    fn review_progress(&mut self, system: &System, at: &Point) -> Result<(), Halt> {
        if !self.steps.is_multiple_of(STEPS_PER_REVIEW) {
            return Ok(());
        }
        let progress = at.time - std::mem::replace(&mut self.reviewed_at, at.time);
        if progress.abs() * STEPS_PER_REVIEW as f64 >= system.compiled.plan.timing.step_length() {
            return Ok(());
        }
        let message = format!(
            "the solver is stuck at time {}: a million steps have hardly moved it",
            system.time_text()
        );
        Err(Diagnostic::unplaced(message)
            .with_hint("look for a rate that becomes infinite, or swings without end")
            .into())
    }

    /// Warns if a stock that fell too low to represent would by now be growing again.
    fn check_regrowth(&mut self, system: &mut System, at: &Point) -> Result<(), Halt> {
        if !self.steps.is_multiple_of(STEPS_PER_TRIAL) || system.has_warned(WarningKind::Underflow)
        {
            return Ok(());
        }
        let standings = &self.solver.memory.sizes.standings;
        let is_lost =
            |&slot: &usize| standings[slot] == Standing::Underflowed && at.state[slot] == 0.0;
        let lost: Vec<usize> = (0..standings.len()).filter(is_lost).collect();
        if lost.is_empty() {
            return Ok(());
        }
        let slot = lost[(self.steps / STEPS_PER_TRIAL) as usize % lost.len()];
        self.probe.state.copy_from_slice(&at.state);
        self.probe.state[slot] = SMALLEST.sqrt();
        system
            .rates(at.time, &self.probe.state, &mut self.probe.rates)
            .map_err(|stop| system.halt(stop))?;
        if self.probe.rates[slot] > at.rates[slot].max(0.0) {
            system.warn(WarningKind::Underflow, |system| {
                warnings::underflow(system, slot)
            });
        }
        Ok(())
    }
}
