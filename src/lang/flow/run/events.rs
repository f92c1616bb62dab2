//! Firing events: those whose time has come, and those whose condition has turned true.

use super::{Halt, Run, Solver};
use crate::kernel::Kernel;
use crate::lang::flow::lower::Plan;
use crate::lang::flow::program::{Amount, Interval, Trigger};
use crate::lang::flow::timing::add_months;
use crate::source::Diagnostic;

/// Events may set each other off at one moment, but not for ever.
const MOST_ROUNDS: usize = 1000;

impl Run {
    /// Fires the events that fell due between `since` and `here`, and computes every variable
    /// there.
    pub(super) fn arrive(&mut self, since: f64, is_row: bool) -> Result<(), Halt> {
        if self.compiled.plan.events.is_empty() {
            return self.evaluate_here(is_row);
        }
        let compiled = self.compiled.clone();
        let plan = &compiled.plan;
        // Only the discrete solver, which cannot stop within a step, can have passed several
        // firings.
        let mut done_until = since;
        let mut last_fired = 0;
        for _ in 0..MOST_ROUNDS {
            self.evaluate_here(is_row)?;
            let mut due = self.next_event_time(done_until);
            while due <= self.here.time + self.system.slack {
                for (event, marks) in plan.events.iter().zip(&plan.slots.marks) {
                    let fires =
                        self.firing_after(event.trigger, done_until) <= due + self.system.slack;
                    self.system.given[marks.start] = fires.into();
                }
                self.assign(is_row)?;
                self.evaluate_here(is_row)?;
                done_until = due;
                due = self.next_event_time(due);
            }
            match self.mark_turned_conditions() {
                Some(event) => last_fired = event,
                None => return Ok(()),
            }
            self.assign(is_row)?;
        }
        let event = &plan.events[last_fired];
        let message = format!(
            "events keep setting each other off at time {}, `{}` among them",
            self.system.time_text(),
            event.name
        );
        Err(Diagnostic::error(event.span, message).into())
    }

    fn assign(&mut self, is_row: bool) -> Result<(), Halt> {
        if is_row {
            self.system.services.release_draws();
        }
        self.update_state(|plan| plan.assignments.as_ref())?;
        for (event, marks) in self.compiled.plan.slots.marks.iter().enumerate() {
            if self.system.given[marks.start] != 0.0 {
                self.system.services.count_firing(event);
            }
        }
        Ok(())
    }

    /// Runs a kernel that assigns to stocks.
    pub(super) fn update_state(
        &mut self,
        kernel: fn(&Plan) -> Option<&Kernel>,
    ) -> Result<(), Halt> {
        self.next.state.copy_from_slice(&self.here.state);
        self.system
            .update(kernel, self.here.time, &mut self.here.state)?;
        if let Solver::Adaptive(stepper) = &mut self.solver {
            stepper
                .solver
                .follow_assigned(&self.next.state, &self.here.state);
            stepper.solver.restart();
        }
        Ok(())
    }

    /// The first time after `time` at which an event is set to fire, or infinity.
    pub(super) fn next_event_time(&self, time: f64) -> f64 {
        self.compiled
            .plan
            .events
            .iter()
            .map(|event| self.firing_after(event.trigger, time))
            .fold(f64::INFINITY, f64::min)
    }

    fn firing_after(&self, trigger: Trigger, time: f64) -> f64 {
        let Trigger::At { first, every } = trigger else {
            return f64::INFINITY;
        };
        let plan = &self.compiled.plan;
        let after = time + self.system.slack;
        let amount = |amount| match amount {
            Amount::Fixed(value) => value,
            Amount::Parameter(parameter, factor) => {
                self.system.steady[plan.slots.given(parameter).start] * factor
            }
        };
        let first = amount(first);
        if first > after {
            return first;
        }
        let next = match every {
            Some(Interval::Even(length)) => {
                // A parameter may make the interval zero or negative, and then the event fires only
                // once.
                let length =
                    Some(amount(length)).filter(|&length| length > 10.0 * self.system.slack);
                length.map(|length| first + (((after - first) / length).floor() + 1.0) * length)
            }
            Some(Interval::Months(months)) => plan
                .timing
                .date_at(first)
                .zip(plan.timing.date_at(after))
                .and_then(|(first, now)| {
                    let years = i64::from(now.year()) - i64::from(first.year());
                    let passed = (years * 12 + i64::from(now.month()) - i64::from(first.month()))
                        / i64::from(months);
                    let times = (passed..passed + 2).filter_map(|count| {
                        plan.timing
                            .time_of(add_months(first, count * i64::from(months)))
                    });
                    times.into_iter().find(|&time| time > after)
                }),
            None => None,
        };
        next.filter(|&next| next > time).unwrap_or(f64::INFINITY)
    }

    /// Every element of every event's condition, as the system last worked it out.
    fn present_conditions(&self) -> impl Iterator<Item = bool> {
        let plan = &self.compiled.plan;
        let values = plan.events.iter().flat_map(|event| match event.trigger {
            Trigger::When(condition) => &self.system.values[plan.slots.values(condition)],
            Trigger::At { .. } => &[],
        });
        values.map(|&value| value != 0.0)
    }

    /// Marks the events whose conditions have turned true, records every condition, and returns the
    /// last event marked.
    fn mark_turned_conditions(&mut self) -> Option<usize> {
        let present: Vec<bool> = self.present_conditions().collect();
        let mut turned = present
            .iter()
            .zip(&self.conditions)
            .map(|(&holds, &held)| holds && !held);
        let mut last_marked = None;
        for (event, marks) in self.compiled.plan.slots.marks.iter().enumerate() {
            let (fires, elements) = self.system.given[marks.clone()].split_at_mut(1);
            for (mark, turned) in elements.iter_mut().zip(&mut turned) {
                *mark = turned.into();
            }
            fires[0] = elements.contains(&1.0).into();
            last_marked = (fires[0] != 0.0).then_some(event).or(last_marked);
        }
        self.conditions = present;
        last_marked
    }
}
