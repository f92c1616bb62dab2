//! Taking one model step: solver steps, with a stop at every jump and event on the way.

use super::adaptive::Ending;
use super::outcomes::Handling;
use super::system::System;
use super::{Halt, Run, Solver};
use crate::kernel::Stop;
use crate::lang::flow::lower::STEP_LENGTH;
use crate::numerics::ode::{Ode, Point, all_finite};
use crate::source::Diagnostic;

impl Run {
    /// Works out step 0.
    pub(super) fn initialise(&mut self) -> Result<(), Halt> {
        let compiled = self.compiled.clone();
        let plan = &compiled.plan;
        self.system.begin_step(0, &self.committed.previous);
        self.here.time = plan.timing.start;
        self.begin_row();
        self.update_state(|plan| Some(&plan.initial))?;
        self.system
            .check_finite(&plan.initial_order, plan.slots.state_length)?;
        // Before the first step, `last` gives a stock's initial value, and 0 for anything else.
        for (previous, value) in self.committed.previous.iter_mut().zip(&self.here.state) {
            *previous = *value;
        }
        self.system.begin_step(0, &self.committed.previous);
        // A condition that holds from the start has not turned true.
        self.conditions.fill(true);
        self.arrive(self.here.time - 2.0 * self.system.slack, true)?;
        self.keep(0);
        Ok(())
    }

    pub(super) fn take_step(&mut self) -> Result<(), Halt> {
        if !self.is_at_committed_step {
            self.return_to_committed()?;
        }
        self.system.services.leave_row();
        if let Some(check) = &mut self.window_check {
            check.check_step(&mut self.system, &self.here.state)?;
        }
        let since = match self.solver {
            Solver::Discrete => self.sweep()?,
            _ => self.integrate()?,
        };
        let step = self.committed.step + 1;
        self.system
            .begin_step(step, &self.committed.row[..self.committed.previous.len()]);
        self.arrive(since, true)?;
        if !self.committed.previous.is_empty() {
            std::mem::swap(&mut self.committed.previous, &mut self.committed.row);
        }
        self.keep(step);
        Ok(())
    }

    fn return_to_committed(&mut self) -> Result<(), Halt> {
        self.system
            .begin_step(self.committed.step, &self.committed.previous);
        self.here.time = self.system.times.start;
        let length = self.here.state.len();
        self.here
            .state
            .copy_from_slice(&self.committed.row[..length]);
        self.conditions.clone_from(&self.committed.conditions);
        if let Solver::Adaptive(stepper) = &mut self.solver {
            stepper.solver.memory.copy_from(&self.committed.solver);
        }
        self.samples.roll_back();
        self.evaluate_here(true)
    }

    fn keep(&mut self, step: u64) {
        self.committed.step = step;
        self.take_due_samples();
        self.samples.keep();
        std::mem::swap(&mut self.committed.row, &mut self.system.values);
        self.committed.conditions.clone_from(&self.conditions);
        if let Solver::Adaptive(stepper) = &self.solver {
            self.committed.solver.copy_from(&stepper.solver.memory);
        }
        let now = self.here.time;
        for history in &mut self.system.services.histories {
            history.keep(now);
        }
    }

    /// Prepares to evaluate `here` as the start of a stretch of the usual length.
    fn begin_row(&mut self) {
        self.system.begin_stretch(
            &self.here,
            self.here.time + self.compiled.plan.substep_length(),
        );
    }

    /// Works out every variable at `here`. A row draws its random numbers anew, from the state as
    /// it now is.
    pub(super) fn evaluate_here(&mut self, is_row: bool) -> Result<(), Halt> {
        if is_row {
            self.system.services.release_draws();
        }
        self.begin_row();
        self.system.evaluate(&mut self.here)?;
        let plan = &self.compiled.plan;
        self.system
            .check_finite(&plan.row_order, plan.slots.checked_length)
    }

    /// The discrete solver's step, split if a held input jumps within it. Returns the time from
    /// which events are still to be fired.
    fn sweep(&mut self) -> Result<f64, Halt> {
        let start = self.here.time;
        let end = self.system.times.end;
        while self.here.time < end {
            let from = self.here.time;
            let jump = self.system.next_input_point(self.here.time);
            let until = if jump < end - self.system.slack {
                jump
            } else {
                end
            };
            let has_delays = !self.system.services.histories.is_empty();
            if has_delays || from > start {
                self.evaluate_here(true)?;
                self.record(from, until, &[])?;
            }
            if (from, until) != (start, end) {
                self.system.given[STEP_LENGTH] = until - from;
            }
            // A draw uses the values at the moment when its flow runs.
            self.system.services.release_draws();
            self.system
                .update(|plan| plan.sweep.as_ref(), from, &mut self.here.state)?;
            for slot in self.compiled.plan.smoothed.iter().cloned().flatten() {
                self.here.state[slot] += (until - from) * self.here.rates[slot];
            }
            self.here.time = until;
        }
        Ok(start)
    }

    /// Takes solver steps to the end of the model step. Returns the time from which events are
    /// still to be fired.
    fn integrate(&mut self) -> Result<f64, Halt> {
        let compiled = self.compiled.clone();
        let plan = &compiled.plan;
        let end = self.system.times.end;
        let substeps = plan.solver.substeps;
        let is_adaptive = plan.solver.is_adaptive();
        // Caps and delays depend on the stretch, so the rates at the end of one do not serve for
        // the next.
        let carries_rates = plan.transfers.is_empty() && plan.delays.is_empty();
        // Evaluating a row gives the rates, but not the outcomes to hold.
        let row_has_rates = carries_rates && !self.system.holds_switches();
        if let Solver::Adaptive(stepper) = &mut self.solver {
            stepper.solver.begin_model_step();
            self.system.outcomes.begin_model_step();
        }
        let mut substep = 1;
        let mut has_rates = row_has_rates;
        loop {
            let since = self.here.time;
            let boundary = plan
                .timing
                .time_within(self.committed.step, substep, substeps)
                .min(end);
            let boundary = if boundary > end - self.system.slack {
                end
            } else {
                boundary
            };
            let jump = self
                .next_event_time(since)
                .min(self.system.next_input_point(since))
                .min(self.next_sample_time());
            let until = if jump < boundary - self.system.slack {
                jump
            } else {
                boundary
            };
            self.system.begin_stretch(&self.here, until);
            if !has_rates {
                self.system.begin_solver_step(&mut self.here)?;
            }
            let has_switched = self.solver_step(until)?;
            self.clamp_to_zero();
            if !plan.delays.is_empty() && self.next.time > since {
                self.record_step(has_switched)?;
            }
            std::mem::swap(&mut self.here, &mut self.next);
            if self.here.time >= end {
                if let Solver::Adaptive(stepper) = &self.solver {
                    stepper.end_model_step(&mut self.system, &self.here);
                }
                return Ok(since);
            }
            substep += u32::from(self.here.time >= boundary);
            let has_jumped = has_switched || self.here.time >= jump - self.system.slack;
            let locates_all = is_adaptive && self.locates_every_switch();
            if has_jumped || (!locates_all && !self.conditions.is_empty()) {
                self.arrive(since, false)?;
                self.take_due_samples();
                has_rates = row_has_rates;
            } else {
                has_rates = carries_rates && locates_all;
            }
            if has_jumped && let Solver::Adaptive(stepper) = &mut self.solver {
                stepper.solver.restart();
            }
        }
    }

    /// Whether a solver step that does not end at a switch leaves every condition as it was.
    fn locates_every_switch(&self) -> bool {
        let is_located =
            |handling: &Handling| matches!(handling, Handling::Located | Handling::Unproved);
        self.compiled.plan.switches.in_loops.is_empty()
            && self.system.outcomes.handlings.iter().all(is_located)
    }

    /// Fills in `next`, at `until` or as far towards it as the solver will go in one step. Gives
    /// whether it stopped at a switching point.
    fn solver_step(&mut self, until: f64) -> Result<bool, Halt> {
        let Self {
            solver,
            system,
            here,
            next,
            ..
        } = self;
        let ending = match solver {
            Solver::Discrete => unreachable!("it sweeps instead"),
            Solver::Fixed(solver) => {
                next.time = until;
                solver
                    .step(system, here, next)
                    .map_err(|stop| system.halt(stop))?;
                if all_finite(&next.state) {
                    Ending::Smoothly
                } else {
                    Ending::NotFinite
                }
            }
            Solver::Adaptive(stepper) => stepper.step(system, here, until, next)?,
        };
        match ending {
            Ending::Smoothly => Ok(false),
            Ending::AtSwitch => Ok(true),
            Ending::NotFinite => Err(self.cause_of_failure()),
        }
    }

    /// Takes the failed step again, looking at every variable at every stage, to name the first
    /// that is not finite.
    fn cause_of_failure(&mut self) -> Halt {
        struct FiniteCheck<'a>(&'a mut System, Option<Halt>);

        impl Ode for FiniteCheck<'_> {
            fn rates(&mut self, time: f64, state: &[f64], rates: &mut [f64]) -> Result<(), Stop> {
                let Self(system, cause) = self;
                let mut point = Point {
                    time,
                    state: state.to_vec(),
                    rates: rates.to_vec(),
                };
                let outcome = system.evaluate(&mut point);
                let plan = &system.compiled.plan;
                *cause = outcome
                    .and_then(|()| system.check_finite(&plan.row_order, plan.slots.checked_length))
                    .err();
                rates.copy_from_slice(&point.rates);
                if cause.is_some() {
                    Err(Stop::Interrupted)
                } else {
                    Ok(())
                }
            }
        }

        let Self {
            solver,
            system,
            here,
            next,
            ..
        } = self;
        let mut finite_check = FiniteCheck(system, None);
        let taken = finite_check
            .rates(here.time, &here.state, &mut next.rates)
            .and_then(|()| match solver {
                Solver::Fixed(solver) => solver.step(&mut finite_check, here, next),
                Solver::Adaptive(stepper) => stepper.solver.retake(&mut finite_check, here, next),
                Solver::Discrete => Ok(()),
            });
        // Whether this succeeds or not, the cause is left in `finite_check`.
        let _ = taken.and_then(|()| finite_check.rates(next.time, &next.state, &mut next.rates));
        finite_check.1.unwrap_or_else(|| {
            Diagnostic::unplaced(format!(
                "the solver cannot go on from time {}",
                system.time_text()
            ))
            .into()
        })
    }

    /// Rounding may leave an emptied stock slightly below zero.
    fn clamp_to_zero(&mut self) {
        for limited in &self.compiled.plan.limited_stocks {
            if self.here.state[limited.slot] >= 0.0 && self.next.state[limited.slot] < 0.0 {
                self.next.state[limited.slot] = 0.0;
            }
        }
    }
}
