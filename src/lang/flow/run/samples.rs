//! Outputs at times between steps, which the solver stops for.

use super::Run;
use crate::sim::Element;

#[derive(Default)]
pub struct Samples {
    /// The times to sample, in rising order, on the run's clock.
    times: Vec<f64>,
    /// Where each sampled element is among the values.
    slots: Vec<usize>,
    /// For each time that has been reached, the value of each element.
    pub values: Vec<f64>,
    /// How many of the times have been reached, now and at the last whole step.
    taken: usize,
    committed: usize,
}

impl Samples {
    pub fn keep(&mut self) {
        self.committed = self.taken;
    }

    pub fn roll_back(&mut self) {
        self.taken = self.committed;
        self.values.truncate(self.committed * self.slots.len());
    }
}

impl Run {
    pub(super) fn start_sampling(&mut self, times: &[f64], elements: &[Element]) {
        let plan = &self.compiled.plan;
        let outputs = &self.compiled.outputs;
        let slot = |&Element { output, element }: &Element| {
            plan.slots.values(outputs[output]).start + element
        };
        self.samples = Samples {
            times: times.to_vec(),
            slots: elements.iter().map(slot).collect(),
            ..Samples::default()
        };
        self.system.values.clone_from(&self.committed.row);
        self.take_due_samples();
        self.samples.keep();
    }

    /// The next time to sample, in the solver's time; or infinity.
    pub(super) fn next_sample_time(&self) -> f64 {
        self.samples
            .times
            .get(self.samples.taken)
            .map_or(f64::INFINITY, |&time| self.system.in_solver_time(time))
    }

    /// Every variable must have been worked out at `here`.
    pub(super) fn take_due_samples(&mut self) {
        while self.next_sample_time() <= self.here.time + self.system.slack {
            let Samples {
                slots,
                values,
                taken,
                ..
            } = &mut self.samples;
            values.extend(slots.iter().map(|&slot| self.system.values[slot]));
            *taken += 1;
        }
    }
}
