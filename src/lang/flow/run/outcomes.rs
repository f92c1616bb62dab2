//! The outcomes of a model's switches, as they are held through a solver step.

use crate::lang::flow::lower::{Switches, Variation};

/// A switch chatters if one of its elements changes this often within the sampling interval.
const FLIPS_TO_CHATTER: u8 = 16;

/// How the solver treats a switch. Each model step starts with all of them `Located`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Handling {
    /// The solver stops wherever it changes.
    Located,
    /// Like `Located`, but without proving that it does not change and change back within a step.
    Unproved,
    /// It chatters, so it is only sampled at short intervals.
    Sampled,
    /// It chatters but makes no difference, so it is neither held nor watched.
    Free,
}

/// Every list but `handlings` has a number for each slot.
pub struct Outcomes {
    /// The outcomes at the start of the solver step. NaN for a switch that was not reached, or is
    /// free.
    latched: Vec<f64>,
    /// What kernels are to use: the latched outcomes, or NaN for the true ones.
    pub held: Vec<f64>,
    /// All NaN.
    pub none_held: Vec<f64>,
    /// The true outcomes at the last evaluation.
    pub found: Vec<f64>,
    pub handlings: Vec<Handling>,
    flips: Vec<u8>,
    flips_since: f64,
}

impl Outcomes {
    pub fn new(switches: &Switches) -> Self {
        let unknown = || vec![f64::NAN; switches.slot_count()];
        Self {
            latched: unknown(),
            held: unknown(),
            none_held: unknown(),
            found: unknown(),
            handlings: vec![Handling::Located; switches.list.len()],
            flips: vec![0; switches.slot_count()],
            flips_since: f64::NEG_INFINITY,
        }
    }

    pub fn begin_model_step(&mut self) {
        self.handlings.fill(Handling::Located);
        self.flips_since = f64::NEG_INFINITY;
    }

    /// Prepares for the evaluation whose outcomes [`Self::latch`] will take.
    pub fn release(&mut self) {
        self.held.fill(f64::NAN);
        self.found.fill(f64::NAN);
    }

    pub fn latch(&mut self, switches: &Switches) {
        for (switch, &handling) in switches.list.iter().zip(&self.handlings) {
            let slots = switch.slots.clone();
            if handling == Handling::Free {
                self.found[slots.clone()].fill(f64::NAN);
            }
            // Past a switching point, a held outcome could feed a loop a value on which it never
            // ends.
            if switches.in_loops.is_empty() || handling == Handling::Sampled {
                self.held[slots.clone()].copy_from_slice(&self.found[slots]);
            }
        }
        self.latched.copy_from_slice(&self.found);
    }

    /// Prepares for the evaluation whose outcomes [`Self::changed`] will compare.
    pub fn forget_found(&mut self) {
        self.found.copy_from_slice(&self.latched);
    }

    /// The located switches whose outcomes differ from the latched ones, each with the slot.
    pub fn changed<'a>(
        &'a self,
        switches: &'a Switches,
    ) -> impl Iterator<Item = (usize, usize)> + 'a {
        let is_located = |&number: &usize| {
            matches!(
                self.handlings[number],
                Handling::Located | Handling::Unproved
            )
        };
        (0..switches.list.len())
            .filter(is_located)
            .flat_map(|number| {
                switches.list[number]
                    .slots
                    .clone()
                    .map(move |slot| (number, slot))
            })
            .filter(|&(_, slot)| {
                !self.latched[slot].is_nan() && self.found[slot] != self.latched[slot]
            })
    }

    /// Counts the changes that the solver has stopped for at `time`. Gives the switches that now
    /// chatter.
    pub fn count_flips(&mut self, switches: &Switches, time: f64, interval: f64) -> Vec<usize> {
        if time - self.flips_since > interval {
            self.flips.fill(0);
            self.flips_since = time;
        }
        let changed: Vec<_> = self.changed(switches).collect();
        let mut chattering = Vec::new();
        for (number, slot) in changed {
            self.flips[slot] = self.flips[slot].saturating_add(1);
            // A switch that depends on time alone cannot chatter, since its effect cannot change it
            // back.
            if self.flips[slot] >= FLIPS_TO_CHATTER
                && switches.list[number].variation > Variation::Time
            {
                chattering.push(number);
            }
        }
        chattering.dedup();
        chattering
    }
}
