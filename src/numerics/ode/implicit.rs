//! The L-stable, diagonally implicit Runge-Kutta pair of orders 4 and 3 by Kennedy and Carpenter
//! (2003), which they call ARK4(3)6L[2]SA.

use super::linear::Linear;
use super::{DenseOutput, Ode, Point, all_finite, combine, scaled_size};
use crate::kernel::Stop;

/// Every entry on the diagonal of the tableau.
const GAMMA: f64 = 0.25;
const TIMES: [f64; 5] = [0.5, 83.0 / 250.0, 31.0 / 50.0, 17.0 / 20.0, 1.0];
/// The rows from the second, below the diagonal. The last one is also the result.
const ROWS: [[f64; 5]; 5] = [
    [0.25, 0.0, 0.0, 0.0, 0.0],
    [8611.0 / 62500.0, -1743.0 / 31250.0, 0.0, 0.0, 0.0],
    [
        5012029.0 / 34652500.0,
        -654441.0 / 2922500.0,
        174375.0 / 388108.0,
        0.0,
        0.0,
    ],
    [
        15267082809.0 / 155376265600.0,
        -71443401.0 / 120774400.0,
        730878875.0 / 902184768.0,
        2285395.0 / 8070912.0,
        0.0,
    ],
    [
        82889.0 / 524892.0,
        0.0,
        15625.0 / 83664.0,
        69875.0 / 102672.0,
        -2260.0 / 8211.0,
    ],
];
/// The result less the embedded one, without the second stage, which has no weight in either.
const ERROR: [f64; 5] = [
    ROWS[4][0] - 4586570599.0 / 29645900160.0,
    ROWS[4][2] - 178811875.0 / 945068544.0,
    ROWS[4][3] - 814220225.0 / 1159782912.0,
    ROWS[4][4] + 3700637.0 / 11593932.0,
    GAMMA - 61727.0 / 225920.0,
];

const MOST_ITERATIONS: usize = 10;
/// Newton's method may leave this share of the error that the step is allowed.
const SLACK: f64 = 0.02;

pub struct Implicit {
    /// The rates at the second to the sixth stage.
    stages: [Vec<f64>; 5],
    /// The part of a stage's state that the earlier stages fix.
    known: Vec<f64>,
    correction: Vec<f64>,
    linear: Linear,
    relative_tolerance: f64,
}

impl Implicit {
    /// The error of a step grows as this power of its length.
    pub const ERROR_ORDER: f64 = 4.0;

    pub fn new(length: usize, relative_tolerance: f64) -> Self {
        let zeros = || vec![0.0; length];
        Self {
            stages: std::array::from_fn(|_| zeros()),
            known: zeros(),
            correction: zeros(),
            linear: Linear::new(length),
            relative_tolerance,
        }
    }

    /// Discards what earlier steps left, so that the next step does not depend on them.
    pub fn forget(&mut self) {
        self.linear.forget();
    }

    /// A bound on the rate of the fastest process, if one is known.
    pub fn fastest_rate(&self) -> Option<f64> {
        self.linear.fastest_rate()
    }

    /// Fills in `to`, whose time is set, and an estimate of its error. False if Newton's method
    /// does not converge.
    pub fn step(
        &mut self,
        ode: &mut impl Ode,
        from: &Point,
        to: &mut Point,
        scales: &[f64],
        error: &mut [f64],
    ) -> Result<bool, Stop> {
        let length = to.time - from.time;
        loop {
            let is_fresh = self.linear.prepare(ode, from, scales, length * GAMMA)?;
            if self.stages(ode, from, to, scales)? {
                break;
            }
            if is_fresh {
                return Ok(false);
            }
            self.linear.forget();
        }
        let [_, k3, k4, k5, k6] = &self.stages;
        to.rates.copy_from_slice(k6);
        combine(error, None, length, ERROR, [&from.rates, k3, k4, k5, k6]);
        // The embedded result does not damp fast processes as the real one does, so the raw
        // difference overstates the error.
        self.linear.solve(ode, scales, error)
    }

    /// Sets `dense` to the interpolant of the last step, and returns its error in units of
    /// `scales`.
    ///
    /// A fast stock that follows a slow forcing is right at the end of a step of any length, so the
    /// step's own error says nothing about the values between.
    pub fn fill_in(
        &mut self,
        ode: &mut impl Ode,
        from: &Point,
        to: &Point,
        scales: &[f64],
        dense: &mut DenseOutput,
    ) -> Result<f64, Stop> {
        let length = to.time - from.time;
        let Self {
            known,
            correction,
            linear,
            ..
        } = self;
        // In a fast stock the rate at the start is mostly error, so its share of the cubic is
        // damped as errors are.
        combine(
            known,
            None,
            2.0 / length,
            [1.0, -1.0],
            [&to.state, &from.state],
        );
        for (quadratic_rate, last) in known.iter_mut().zip(&to.rates) {
            *quadratic_rate -= last;
        }
        combine(correction, Some(&from.rates), -1.0, [1.0], [known]);
        if !linear.solve(ode, scales, correction)? {
            return Ok(f64::INFINITY);
        }
        for (i, rate) in known.iter_mut().enumerate() {
            let is_absent = from.state[i] == 0.0 && to.state[i] == 0.0;
            *rate = if is_absent {
                0.0
            } else {
                *rate + correction[i]
            };
        }
        dense.join_with_bulge(from, to, known, |_| 0.0);

        // A quarter of the way along, the cubic's slope is off by three times its greatest error.
        let time = from.time + length / 4.0;
        dense.state_at(time, known);
        ode.rates(time, known, correction)?;
        for (i, defect) in correction.iter_mut().enumerate() {
            *defect = length * (*defect - dense.rate_at(time, i)) / 3.0;
        }
        Ok(if linear.solve(ode, scales, correction)? {
            scaled_size(correction, scales)
        } else {
            f64::INFINITY
        })
    }

    fn stages(
        &mut self,
        ode: &mut impl Ode,
        from: &Point,
        to: &mut Point,
        scales: &[f64],
    ) -> Result<bool, Stop> {
        let length = to.time - from.time;
        for stage in &mut self.stages {
            stage.fill(0.0);
        }
        to.state.copy_from_slice(&from.state);
        for (stage, row) in ROWS.into_iter().enumerate() {
            let [k2, k3, k4, k5, _] = &self.stages;
            combine(
                &mut self.known,
                Some(&from.state),
                length,
                row,
                [&from.rates, k2, k3, k4, k5],
            );
            // The first guess lies on the line through the stage before. Rates are too noisy to
            // guess from when stiff.
            let reach = TIMES[stage] / TIMES[stage.saturating_sub(1)];
            for (guess, start) in to.state.iter_mut().zip(&from.state) {
                *guess = start + (*guess - start) * reach;
            }
            let time = if TIMES[stage] == 1.0 {
                to.time
            } else {
                from.time + length * TIMES[stage]
            };
            if !self.newton(ode, time, length * GAMMA, &mut to.state, scales)? {
                return Ok(false);
            }
            combine(
                &mut self.stages[stage],
                None,
                1.0 / (length * GAMMA),
                [1.0, -1.0],
                [&to.state, &self.known],
            );
        }
        Ok(true)
    }

    /// Solves `state = known + weight * rates(time, state)`, from the guess in `state`.
    fn newton(
        &mut self,
        ode: &mut impl Ode,
        time: f64,
        weight: f64,
        state: &mut [f64],
        scales: &[f64],
    ) -> Result<bool, Stop> {
        let mut last_size = None;
        for _ in 0..MOST_ITERATIONS {
            ode.rates(time, state, &mut self.correction)?;
            for ((correction, known), value) in
                self.correction.iter_mut().zip(&self.known).zip(&*state)
            {
                *correction = (known - value) + weight * *correction;
            }
            if !self.linear.solve(ode, scales, &mut self.correction)? {
                return Ok(false);
            }
            for (value, correction) in state.iter_mut().zip(&self.correction) {
                *value += correction;
            }
            let size = self.correction_size(state, scales);
            match last_size.replace(size).map(|last| size / last) {
                _ if size <= SLACK / 10.0 => return Ok(true),
                Some(shrinking)
                    if shrinking < 0.9 && size * shrinking / (1.0 - shrinking) <= SLACK =>
                {
                    return Ok(true);
                }
                Some(shrinking) if shrinking >= 0.9 => return Ok(size <= SLACK),
                _ if size.is_infinite() => return Ok(false),
                _ => {}
            }
        }
        Ok(false)
    }

    /// The size of a correction in units of the error allowed. For a stock that was tiny and is now
    /// filling, that follows its new size.
    fn correction_size(&self, state: &[f64], scales: &[f64]) -> f64 {
        let allowed = scales
            .iter()
            .zip(state)
            .map(|(scale, value)| scale.max(self.relative_tolerance * value.abs()));
        let sizes = self
            .correction
            .iter()
            .zip(allowed)
            .map(|(correction, allowed)| correction.abs() / allowed);
        if all_finite(state) {
            sizes.fold(0.0, f64::max)
        } else {
            f64::INFINITY
        }
    }
}
