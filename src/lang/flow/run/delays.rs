//! Adding each solver step to the past that delays read.

use super::system::System;
use super::{Halt, Run};

impl Run {
    /// Adds the step from `here` to `next` to the past that delays read.
    pub(super) fn record_step(&mut self) -> Result<(), Halt> {
        let (start, end) = (self.here.time, self.next.time);
        let intervals = self.compiled.plan.history_nodes() - 1;
        let mut point = self.next.clone();
        self.system.evaluate(&mut point)?;
        self.next.rates.copy_from_slice(&point.rates);
        let mut later = Vec::new();
        // Backwards, so that the values at the start are the ones left in the system.
        for node in (0..intervals).rev() {
            later.push(self.system.delayed_values());
            let share = node as f64 / intervals as f64;
            point.time = start + share * (end - start);
            self.here.towards(&self.next, share, &mut point.state);
            self.system.evaluate(&mut point)?;
        }
        later.reverse();
        self.record(start, end, &later)
    }

    /// Adds a stretch whose first values are in the system, and whose others are `later`.
    pub(super) fn record(&mut self, start: f64, end: f64, later: &[Vec<Vec<f64>>]) -> Result<(), Halt> {
        let first = self.system.delayed_values();
        for (line, history) in self.system.services.histories.iter_mut().enumerate() {
            let nodes = std::iter::once(&first).chain(later).map(|values| &values[line][..]);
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
        plan.delays.iter().map(|line| self.values[plan.slots.values(line.source)].to_vec()).collect()
    }
}
