//! Adding each solver step to the past that delays read.

use super::system::System;
use super::{Halt, Run, Solver};
use crate::numerics::ode::{DenseOutput, Ode};

impl Run {
    /// Adds the step from `here` to `next` to the past that delays read.
    pub(super) fn record_step(&mut self, ends_at_switch: bool) -> Result<(), Halt> {
        let Self {
            system,
            solver,
            here,
            next,
            ..
        } = self;
        let start = here.time;
        let end = next.time;
        let intervals = system.compiled.plan.history_nodes() - 1;
        let mut point = next.clone();
        let mut cubic = DenseOutput::default();
        let own = if let Solver::Adaptive(stepper) = solver {
            stepper.solver.dense.as_ref()
        } else {
            None
        };
        let dense = match own {
            Some(dense) => dense,
            None => {
                system
                    .rates(end, &point.state, &mut next.rates)
                    .map_err(|stop| system.halt(stop))?;
                cubic.join(here, next);
                &cubic
            }
        };
        let mut later = Vec::new();
        // The nodes are evaluated backwards, so that the system is left with the values at the
        // start.
        for node in (0..=intervals).rev() {
            if node < intervals {
                later.push(system.delayed_values());
                point.time = start + node as f64 / intervals as f64 * (end - start);
                dense.state_at(point.time, &mut point.state);
            } else if ends_at_switch {
                // The switching point itself belongs to the next step.
                point.time = end.next_down();
                dense.state_at(point.time, &mut point.state);
            }
            system
                .rates(point.time, &point.state, &mut point.rates)
                .map_err(|stop| system.halt(stop))?;
        }
        later.reverse();
        self.record(start, end, &later)
    }

    /// Adds a stretch whose first values are in the system, and whose others are `later`.
    pub(super) fn record(
        &mut self,
        start: f64,
        end: f64,
        later: &[Vec<Vec<f64>>],
    ) -> Result<(), Halt> {
        let first = self.system.delayed_values();
        for (line, history) in self.system.services.histories.iter_mut().enumerate() {
            let nodes = std::iter::once(&first)
                .chain(later)
                .map(|values| &values[line][..]);
            let plan = &self.compiled.plan;
            history
                .push(start, end, nodes)
                .map_err(|error| error.at(plan.variables[plan.delays[line].variable].span))?;
        }
        Ok(())
    }
}

impl System {
    /// For each delay, the present values of what it delays.
    fn delayed_values(&self) -> Vec<Vec<f64>> {
        let plan = &self.compiled.plan;
        plan.delays
            .iter()
            .map(|line| self.values[plan.slots.values(line.source)].to_vec())
            .collect()
    }
}
