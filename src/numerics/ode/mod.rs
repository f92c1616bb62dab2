//! Solvers for ordinary differential equations, one step at a time.
//!
//! They are our own because a run must be able to stop between any two steps, store the solver's
//! whole memory in a checkpoint, and go on with the same bits.

mod adaptive;
mod dense;
mod explicit;
mod fixed;
mod implicit;
mod linear;
#[cfg(test)]
mod tests;
mod tolerance;

pub use adaptive::{Adaptive, Memory, Outcome};
pub use dense::DenseOutput;
pub use fixed::Fixed;
pub use tolerance::{SMALLEST, Sizes, Standing};

use crate::kernel::Stop;

/// The equations to solve.
pub trait Ode {
    fn rates(&mut self, time: f64, state: &[f64], rates: &mut [f64]) -> Result<(), Stop>;

    /// Whether [`Self::rates`] keeps each condition as it was at the start of the step.
    fn holds_switches(&self) -> bool {
        false
    }

    /// The rates with every condition as it truly is at this point.
    fn unheld_rates(&mut self, time: f64, state: &[f64], rates: &mut [f64]) -> Result<(), Stop> {
        self.rates(time, state, rates)
    }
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
        Self {
            time: 0.0,
            state: vec![0.0; length],
            rates: vec![0.0; length],
        }
    }
}

pub fn all_finite(values: &[f64]) -> bool {
    // Without an early exit, the loop becomes vector code.
    values
        .iter()
        .fold(true, |so_far, value| so_far & value.is_finite())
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
        length
            * (1..N).fold(weights[0] * stages[0][i], |sum, stage| {
                sum + weights[stage] * stages[stage][i]
            })
    };
    match start {
        Some(start) => {
            for (i, (value, start)) in out.iter_mut().zip(start).enumerate() {
                *value = start + step(i);
            }
        }
        None => {
            for (i, value) in out.iter_mut().enumerate() {
                *value = step(i);
            }
        }
    }
}

/// The largest of `values` in units of `scales`, or infinity if one is not finite.
fn scaled_size(values: &[f64], scales: &[f64]) -> f64 {
    let largest = values
        .iter()
        .zip(scales)
        .fold(0.0, |largest: f64, (value, scale)| {
            largest.max(value.abs() / scale)
        });
    if all_finite(values) {
        largest
    } else {
        f64::INFINITY
    }
}
