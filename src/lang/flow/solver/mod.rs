//! Solvers for ordinary differential equations, one step at a time.
//!
//! They are our own because a run must be able to stop between any two steps, store the solver's whole memory in a
//! checkpoint, and go on with the same bits.

mod adaptive;
mod explicit;
mod fixed;
mod implicit;
mod linear;
#[cfg(test)]
mod tests;

pub use adaptive::{Adaptive, Memory};
pub use fixed::Fixed;

use crate::kernel::Stop;

/// The equations to solve.
pub trait Ode {
    fn rates(&mut self, time: f64, state: &[f64], rates: &mut [f64]) -> Result<(), Stop>;
}

/// A state, and how fast it is changing.
#[derive(Clone, Debug)]
pub struct Point {
    pub time: f64,
    pub state: Vec<f64>,
    pub rates: Vec<f64>,
}

impl Point {
    pub fn zeros(length: usize) -> Self {
        Self { time: 0.0, state: vec![0.0; length], rates: vec![0.0; length] }
    }

    /// The state a share of the way to `next`, on the cubic that has the states and the rates of both.
    pub fn towards(&self, next: &Self, share: f64, state: &mut [f64]) {
        let length = next.time - self.time;
        for (i, value) in state.iter_mut().enumerate() {
            let rise = next.state[i] - self.state[i];
            let bend = (1.0 - share) * (length * self.rates[i] - rise) + share * (rise - length * next.rates[i]);
            *value = self.state[i] + share * (rise + (1.0 - share) * bend);
        }
    }
}

pub fn all_finite(values: &[f64]) -> bool {
    // Without an early exit, the loop becomes vector code.
    values.iter().fold(true, |so_far, value| so_far & value.is_finite())
}

/// `out = start + length * (weights · stages)`, where a missing start is zero.
fn combine<const N: usize>(
    out: &mut [f64],
    start: Option<&[f64]>,
    length: f64,
    weights: [f64; N],
    stages: [&[f64]; N],
) {
    let count = out.len();
    let stages = stages.map(|stage| &stage[..count]);
    let step = |i: usize| {
        length * (1..N).fold(weights[0] * stages[0][i], |sum, stage| sum + weights[stage] * stages[stage][i])
    };
    match start {
        Some(start) => out.iter_mut().zip(start).enumerate().for_each(|(i, (value, start))| *value = start + step(i)),
        None => out.iter_mut().enumerate().for_each(|(i, value)| *value = step(i)),
    }
}

/// The largest of `values` in units of `scales`, or infinity if one is not finite.
fn scaled_size(values: &[f64], scales: &[f64]) -> f64 {
    let largest = values.iter().zip(scales).fold(0.0, |largest: f64, (value, scale)| largest.max(value.abs() / scale));
    if all_finite(values) { largest } else { f64::INFINITY }
}
