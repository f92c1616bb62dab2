//! The explicit Runge-Kutta pair of orders 5 and 4 by Dormand and Prince (1980).

use super::{DenseOutput, Ode, Point, combine};
use crate::kernel::Stop;

const A2: [f64; 1] = [1.0 / 5.0];
const A3: [f64; 2] = [3.0 / 40.0, 9.0 / 40.0];
const A4: [f64; 3] = [44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0];
const A5: [f64; 4] = [
    19372.0 / 6561.0,
    -25360.0 / 2187.0,
    64448.0 / 6561.0,
    -212.0 / 729.0,
];
const A6: [f64; 5] = [
    9017.0 / 3168.0,
    -355.0 / 33.0,
    46732.0 / 5247.0,
    49.0 / 176.0,
    -5103.0 / 18656.0,
];
/// The second stage has no weight in the result or in its error.
const RESULT: [f64; 5] = [
    35.0 / 384.0,
    500.0 / 1113.0,
    125.0 / 192.0,
    -2187.0 / 6784.0,
    11.0 / 84.0,
];
const ERROR: [f64; 6] = [
    71.0 / 57600.0,
    -71.0 / 16695.0,
    71.0 / 1920.0,
    -17253.0 / 339200.0,
    22.0 / 525.0,
    -1.0 / 40.0,
];
/// What raises the cubic between a step's ends to the fourth order (Hairer, Nørsett and Wanner,
/// 1993, section II.6). These weigh how the third to the last stage differ from the first, so that
/// a constant rate gives a straight line.
const DENSE: [f64; 5] = [
    87487479700.0 / 32700410799.0,
    -10690763975.0 / 1880347072.0,
    701980252875.0 / 199316789632.0,
    -1453857185.0 / 822651844.0,
    69997945.0 / 29380423.0,
];

pub struct Explicit {
    /// The rates at the second to the sixth stage.
    stages: [Vec<f64>; 5],
    trial: Vec<f64>,
}

impl Explicit {
    /// The error of a step grows as this power of its length.
    pub const ERROR_ORDER: f64 = 5.0;

    pub fn new(length: usize) -> Self {
        Self {
            stages: std::array::from_fn(|_| vec![0.0; length]),
            trial: vec![0.0; length],
        }
    }

    /// Fills in `to`, whose time is set, and an estimate of its error.
    pub fn step(
        &mut self,
        ode: &mut impl Ode,
        from: &Point,
        to: &mut Point,
        error: &mut [f64],
    ) -> Result<(), Stop> {
        let length = to.time - from.time;
        let start = Some(&from.state[..]);
        let k1 = &from.rates[..];
        let Self {
            stages: [k2, k3, k4, k5, k6],
            trial,
        } = self;
        combine(trial, start, length, A2, [k1]);
        ode.rates(from.time + length / 5.0, trial, k2)?;
        combine(trial, start, length, A3, [k1, k2]);
        ode.rates(from.time + length * 0.3, trial, k3)?;
        combine(trial, start, length, A4, [k1, k2, k3]);
        ode.rates(from.time + length * 0.8, trial, k4)?;
        combine(trial, start, length, A5, [k1, k2, k3, k4]);
        ode.rates(from.time + length * (8.0 / 9.0), trial, k5)?;
        combine(trial, start, length, A6, [k1, k2, k3, k4, k5]);
        ode.rates(to.time, trial, k6)?;
        combine(&mut to.state, start, length, RESULT, [k1, k3, k4, k5, k6]);
        ode.rates(to.time, &to.state, &mut to.rates)?;
        combine(error, None, length, ERROR, [k1, k3, k4, k5, k6, &to.rates]);
        Ok(())
    }

    /// Sets `dense` to the interpolant of the last step.
    pub fn fill_in(&self, from: &Point, to: &Point, dense: &mut DenseOutput) {
        let [_, k3, k4, k5, k6] = &self.stages;
        let later = [k3, k4, k5, k6, &to.rates];
        let bulge = |i: usize| {
            DENSE
                .iter()
                .zip(later)
                .map(|(weight, k)| weight * (k[i] - from.rates[i]))
                .sum::<f64>()
        };
        dense.join_with_bulge(from, to, &from.rates, |i| (to.time - from.time) * bulge(i));
    }

    /// The rate of the fastest process in the step that ended at `to`, from its last two stages,
    /// which share a time.
    pub fn fastest_rate(&self, to: &Point, scales: &[f64]) -> f64 {
        let distance = |a: &[f64], b: &[f64]| {
            (0..scales.len())
                .map(|i| ((a[i] - b[i]) / scales[i]).powi(2))
                .sum::<f64>()
        };
        (distance(&to.rates, &self.stages[4]) / distance(&to.state, &self.trial)).sqrt()
    }
}
