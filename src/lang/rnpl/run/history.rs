//! Copies of a function's time levels, and estimates of them at another time step.

use super::Run;
use crate::lang::rnpl::program::{FunctionId, Leaf, Slot, all_leaves};

/// The values of a function at evenly spaced times, the oldest first. Never empty.
#[derive(Clone)]
pub struct History(pub Vec<Vec<f64>>);

impl History {
    pub fn latest(&self) -> &[f64] {
        &self.0[self.0.len() - 1]
    }

    /// The values `steps` after the latest, on the parabola through the last three levels, or the
    /// line through two.
    pub fn at(&self, steps: f64) -> Vec<f64> {
        let bend = steps * (steps + 1.0) / 2.0;
        let value = |element: usize| match &self.0[..] {
            [.., a, b, c] => {
                let earlier = b[element] - a[element];
                let later = c[element] - b[element];
                c[element] + steps * later + bend * (later - earlier)
            }
            [b, c] => c[element] + steps * (c[element] - b[element]),
            _ => self.latest()[element],
        };
        (0..self.latest().len()).map(value).collect()
    }

    /// The same number of levels, ending at the same latest one, but `ratio` times as far apart.
    pub fn respaced(&self, ratio: f64) -> Self {
        let earlier = (1..self.0.len())
            .rev()
            .map(|back| self.at(-ratio * back as f64));
        Self(earlier.chain([self.latest().to_vec()]).collect())
    }
}

impl Run {
    /// The levels that the next step reads.
    pub(super) fn history(&self, id: FunctionId) -> History {
        let levels = 0..=self.fields.program().functions[id].current();
        History(
            levels
                .map(|level| self.fields.get(Slot::Level(id, level)).to_vec())
                .collect(),
        )
    }

    /// Makes the latest levels of `history` those that the next step reads.
    pub(super) fn set_history(&mut self, id: FunctionId, history: &History) {
        let levels = 0..=self.fields.program().functions[id].current();
        for (level, values) in levels.rev().zip(history.0.iter().rev()) {
            self.fields
                .get_mut(Slot::Level(id, level))
                .copy_from_slice(values);
        }
    }

    /// Moves the earlier levels to suit a time step `ratio` times as long. Left where they were,
    /// they would give a wave the wrong speed. A recurrence that does not read the time step keeps
    /// its past.
    pub(super) fn respace_levels(&mut self, ratio: f64) {
        let compiled = self.fields.compiled.clone();
        let program = &compiled.program;
        for (id, function) in program
            .functions
            .iter()
            .enumerate()
            .filter(|(_, own)| own.is_updated && own.current() > 0)
        {
            let leaves = all_leaves(
                &program.graph,
                function.residual.iter().map(|equation| equation.residual),
            );
            if leaves.contains(&Leaf::TimeStep)
                || leaves.contains(&Leaf::Parameter(program.special.lambda))
            {
                self.set_history(id, &self.history(id).respaced(ratio));
            }
        }
    }
}
