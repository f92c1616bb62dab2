//! Taking one model step: solver steps, with a stop at every jump and event on the way.

use super::system::System;
use super::{Halt, Run, Solver};
use crate::kernel::Stop;
use crate::lang::flow::solver::{Ode, Point, all_finite};
use crate::source::Diagnostic;

/// A lag shorter than this share of a model step no longer shortens the solver's steps.
const SHORTEST_LAG_STEP: f64 = 1e-3;

impl Run {
    /// Works out step 0.
    pub(super) fn initialise(&mut self) -> Result<(), Halt> {
        let compiled = self.compiled.clone();
        let plan = &compiled.plan;
        self.system.begin_step(0, &self.kept.previous);
        self.here.time = plan.timing.start;
        self.begin_row();
        self.system.update(|plan| Some(&plan.initial), self.here.time, &mut self.here.state)?;
        self.system.check_finite(&plan.initial_order, plan.slots.state_length)?;
        // Before the first step, `last` gives a stock's initial value, and 0 for anything else.
        self.kept.previous.iter_mut().zip(&self.here.state).for_each(|(previous, value)| *previous = *value);
        self.system.begin_step(0, &self.kept.previous);
        // A condition that holds from the start has not turned true.
        self.conditions.fill(true);
        self.arrive(self.here.time - 2.0 * self.system.slack, true)?;
        self.keep(0);
        Ok(())
    }

    pub(super) fn take_step(&mut self) -> Result<(), Halt> {
        if !self.is_in_step {
            self.return_to_kept()?;
        }
        let since = match self.solver {
            Solver::Discrete => self.sweep()?,
            _ => self.integrate()?,
        };
        let step = self.kept.step + 1;
        self.system.begin_step(step, &self.kept.row[..self.kept.previous.len()]);
        self.arrive(since, true)?;
        if !self.kept.previous.is_empty() {
            std::mem::swap(&mut self.kept.previous, &mut self.kept.row);
        }
        self.keep(step);
        Ok(())
    }

    fn return_to_kept(&mut self) -> Result<(), Halt> {
        self.system.begin_step(self.kept.step, &self.kept.previous);
        self.here.time = self.system.times.start;
        let length = self.here.state.len();
        self.here.state.copy_from_slice(&self.kept.row[..length]);
        self.conditions.clone_from(&self.kept.conditions);
        if let Solver::Adaptive(solver) = &mut self.solver {
            solver.memory.copy_from(&self.kept.solver);
        }
        self.evaluate_here(true)
    }

    fn keep(&mut self, step: u64) {
        self.kept.step = step;
        std::mem::swap(&mut self.kept.row, &mut self.system.values);
        self.kept.conditions.clone_from(&self.conditions);
        if let Solver::Adaptive(solver) = &self.solver {
            self.kept.solver.copy_from(&solver.memory);
        }
        let now = self.here.time;
        self.system.services.histories.iter_mut().for_each(|history| history.keep(now));
    }

    /// Prepares to evaluate `here` as the start of a stretch of the usual length.
    fn begin_row(&mut self) {
        let plan = &self.compiled.plan;
        self.system
            .begin_stretch(&self.here, self.here.time + plan.timing.step_length() / f64::from(plan.solver.substeps));
    }

    /// Works out every variable at `here`. A row draws its random numbers anew, from the state as it now is.
    pub(super) fn evaluate_here(&mut self, is_row: bool) -> Result<(), Halt> {
        if is_row {
            self.system.services.release_draws();
        }
        self.begin_row();
        self.system.evaluate(&mut self.here)?;
        let plan = &self.compiled.plan;
        self.system.check_finite(&plan.row_order, plan.slots.checked_length)
    }

    /// The discrete solver's step. Gives the time since which events are due.
    fn sweep(&mut self) -> Result<f64, Halt> {
        let (start, end) = (self.here.time, self.system.times.end);
        if !self.system.services.histories.is_empty() {
            self.evaluate_here(true)?;
            self.record(start, end, &[])?;
        }
        // A draw belongs to the moment when its flow runs.
        self.system.services.release_draws();
        self.system.update(|plan| plan.sweep.as_ref(), start, &mut self.here.state)?;
        let plan = &self.compiled.plan;
        for slot in plan.smoothed.iter().cloned().flatten() {
            self.here.state[slot] += (end - start) * self.here.rates[slot];
        }
        self.here.time = end;
        Ok(start)
    }

    /// Takes solver steps to the end of the model step. Gives the time since which events are due.
    fn integrate(&mut self) -> Result<f64, Halt> {
        let compiled = self.compiled.clone();
        let plan = &compiled.plan;
        let (start, end, substeps) = (self.here.time, self.system.times.end, plan.solver.substeps);
        let watches = !self.conditions.is_empty();
        // Caps and delays depend on the stretch, so the rates at the end of one do not serve for the next.
        let carries_rates = plan.transfers.is_empty() && plan.delays.is_empty();
        if let Solver::Adaptive(solver) = &mut self.solver {
            solver.begin_model_step();
        }
        let (mut substep, mut has_rates) = (1, carries_rates);
        loop {
            let since = self.here.time;
            let boundary = plan.timing.time_within(self.kept.step, substep, substeps).min(end);
            let boundary = if boundary > end - self.system.slack { end } else { boundary };
            let jump = self.next_event_time(since).min(self.system.next_input_point(since));
            let until = if jump < boundary - self.system.slack { jump } else { boundary };
            self.system.begin_stretch(&self.here, until);
            if !has_rates {
                self.system.services.shortest_lag = f64::INFINITY;
                self.system
                    .rates(since, &self.here.state, &mut self.here.rates)
                    .map_err(|stop| self.system.halt(stop))?;
            }
            self.solver_step(until, end - start)?;
            self.clamp_tanks();
            if !plan.delays.is_empty() {
                self.record_step()?;
            }
            std::mem::swap(&mut self.here, &mut self.next);
            if self.here.time >= end {
                return Ok(since);
            }
            substep += u32::from(self.here.time >= boundary);
            let has_jumped = self.here.time >= jump - self.system.slack;
            if has_jumped || watches {
                self.arrive(since, false)?;
            }
            has_rates = carries_rates && (has_jumped || watches || plan.is_adaptive());
        }
    }

    /// Fills in `next`, at `until` or as far towards it as the solver will go in one step.
    fn solver_step(&mut self, until: f64, model_step: f64) -> Result<(), Halt> {
        let Self { solver, system, here, next, .. } = self;
        let is_finite = match solver {
            Solver::Discrete => unreachable!("it sweeps instead"),
            Solver::Fixed(solver) => {
                next.time = until;
                solver.step(system, here, next).map(|()| all_finite(&next.state))
            }
            Solver::Adaptive(solver) => {
                // The past that a delay reads must have been worked out.
                let longest = system.services.shortest_lag.max(SHORTEST_LAG_STEP * model_step);
                let until = if here.time + longest < until - system.slack { here.time + longest } else { until };
                solver.step(system, here, until, next)
            }
        };
        if !is_finite.map_err(|stop| self.system.halt(stop))? {
            return Err(self.cause_of_failure());
        }
        if let Solver::Adaptive(solver) = &self.solver {
            if solver.memory.is_flickering() && !std::mem::replace(&mut self.has_warned_of_flicker, true) {
                let message = format!("from time {} the solver cannot keep to its tolerance", self.system.time_text());
                let hint =
                    "an equation may be switching back and forth, as `harvest if n > 50` does when it holds n at 50";
                self.warnings.push(Diagnostic::unplaced(message).into_warning().with_hint(hint));
            }
            self.shorten_to_first_crossing()?;
        }
        Ok(())
    }

    /// Takes the failed step again, looking at every variable at every stage, to name the first that is not finite.
    fn cause_of_failure(&mut self) -> Halt {
        struct Watchful<'a>(&'a mut System, Option<Halt>);

        impl Ode for Watchful<'_> {
            fn rates(&mut self, time: f64, state: &[f64], rates: &mut [f64]) -> Result<(), Stop> {
                let Self(system, cause) = self;
                let mut point = Point { time, state: state.to_vec(), rates: rates.to_vec() };
                let outcome = system.evaluate(&mut point);
                let plan = &system.compiled.plan;
                *cause = outcome.and_then(|()| system.check_finite(&plan.row_order, plan.slots.checked_length)).err();
                rates.copy_from_slice(&point.rates);
                if cause.is_some() { Err(Stop::Interrupted) } else { Ok(()) }
            }
        }

        let Self { solver, system, here, next, .. } = self;
        let mut watchful = Watchful(system, None);
        let taken = watchful.rates(here.time, &here.state, &mut next.rates).and_then(|()| match solver {
            Solver::Fixed(solver) => solver.step(&mut watchful, here, next),
            Solver::Adaptive(solver) => solver.retake(&mut watchful, here, next),
            Solver::Discrete => Ok(()),
        });
        // Either outcome leaves its cause in `watchful`.
        let _ = taken.and_then(|()| watchful.rates(next.time, &next.state, &mut next.rates));
        watchful.1.unwrap_or_else(|| {
            Diagnostic::unplaced(format!("the solver cannot go on from time {}", system.time_text())).into()
        })
    }

    /// Rounding may leave an emptied stock a hair below zero.
    fn clamp_tanks(&mut self) {
        for tank in &self.compiled.plan.tanks {
            if self.here.state[tank.slot] >= 0.0 && self.next.state[tank.slot] < 0.0 {
                self.next.state[tank.slot] = 0.0;
            }
        }
    }
}
