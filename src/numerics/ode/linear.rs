//! Solving `(I - weight * J) x = b` for the implicit solver, where J is the Jacobian of the rates,
//! by differences.
//!
//! A small system is factorised. A large one is solved by GMRES (Saad and Schultz, 1986), which
//! needs only products of J with vectors, so that time and memory stay in proportion to the number
//! of stocks.

use faer::linalg::solvers::{PartialPivLu, Solve};
use faer::{Mat, MatMut};

use super::{Ode, Point, all_finite};
use crate::kernel::Stop;

const LARGEST_DENSE: usize = 300;
const MOST_DIRECTIONS: usize = 30;
/// GMRES stops when the residual has shrunk by this much. Newton's method corrects the rest.
const GMRES_TOLERANCE: f64 = 1e-3;
/// The square root of the precision, which balances rounding against curvature in a difference.
const DIFFERENCE_STEP: f64 = 1.5e-8;
/// J is reused for one more step for each this many stocks. An old J can make Newton's method seem
/// to have converged.
const STOCKS_PER_STEP_KEPT: usize = 10;
/// No stock's unit in the factorisation is less than this share of the largest, so that no entry
/// overflows.
const LEAST_UNIT: f64 = 1e-150;

pub struct Linear {
    /// The point at which J was computed, with the rates there. `None` until it has been.
    base: Option<Point>,
    /// How many times J has been used since it was taken.
    uses: usize,
    weight: f64,
    perturbed: Point,
    method: Method,
}

enum Method {
    /// The factors are of the matrix with each stock in its own unit, so that rounding in a large
    /// stock does not swamp a tiny one.
    Dense {
        jacobian: Mat<f64>,
        factors: Option<PartialPivLu<f64>>,
        units: Vec<f64>,
    },
    Iterative {
        directions: Vec<Vec<f64>>,
    },
}

impl Linear {
    pub fn new(length: usize) -> Self {
        let method = match length {
            0..=LARGEST_DENSE => Method::Dense {
                jacobian: Mat::zeros(length, length),
                factors: None,
                units: Vec::new(),
            },
            _ => Method::Iterative {
                directions: Vec::new(),
            },
        };
        Self {
            base: None,
            uses: 0,
            weight: 0.0,
            perturbed: Point::zeros(length),
            method,
        }
    }

    pub fn forget(&mut self) {
        self.base = None;
    }

    pub fn fastest_rate(&self) -> Option<f64> {
        let Method::Dense { jacobian, .. } = &self.method else {
            return None;
        };
        Some(
            jacobian
                .col_iter()
                .map(|column| column.iter().map(|entry| entry.abs()).sum())
                .fold(0.0, f64::max),
        )
    }

    /// Prepares to solve near `at`, reusing an earlier J if that is worthwhile. Returns whether J
    /// was computed at `at`.
    pub fn prepare(
        &mut self,
        ode: &mut impl Ode,
        at: &Point,
        scales: &[f64],
        weight: f64,
    ) -> Result<bool, Stop> {
        let is_dense = matches!(self.method, Method::Dense { .. });
        let is_recent = is_dense && self.uses <= scales.len() / STOCKS_PER_STEP_KEPT;
        let keeps = self
            .base
            .as_ref()
            .is_some_and(|base| is_recent || base.time == at.time);
        self.uses = if keeps { self.uses + 1 } else { 1 };
        if !keeps {
            let mut base = at.clone();
            // The rates of `at` may come from a stage formula, too roughly to take differences
            // from.
            ode.rates(base.time, &base.state, &mut base.rates)?;
            self.base = Some(base);
        }
        let Some(base) = &self.base else {
            unreachable!("set above")
        };
        if let Method::Dense {
            jacobian,
            factors,
            units,
        } = &mut self.method
        {
            if !keeps {
                differentiate(ode, base, scales, weight, &mut self.perturbed, jacobian)?;
            }
            if !keeps || weight != self.weight {
                let least = LEAST_UNIT * scales.iter().copied().fold(0.0, f64::max);
                units.clear();
                units.extend(scales.iter().map(|scale| scale.max(least)));
                let entry = |row: usize, column: usize| {
                    f64::from(row == column)
                        - weight * jacobian[(row, column)] * (units[column] / units[row])
                };
                *factors = Some(Mat::from_fn(scales.len(), scales.len(), entry).partial_piv_lu());
            }
        }
        self.weight = weight;
        Ok(base.time == at.time)
    }

    /// Replaces b with x. Returns false if it cannot.
    pub fn solve(
        &mut self,
        ode: &mut impl Ode,
        scales: &[f64],
        vector: &mut [f64],
    ) -> Result<bool, Stop> {
        let Some(base) = self.base.as_ref().filter(|_| all_finite(vector)) else {
            return Ok(false);
        };
        let directions = match &mut self.method {
            Method::Iterative { directions } => directions,
            Method::Dense { factors, units, .. } => {
                let length = vector.len();
                for (value, unit) in vector.iter_mut().zip(&*units) {
                    *value /= unit;
                }
                if let Some(factors) = factors.as_ref() {
                    factors.solve_in_place(MatMut::from_column_major_slice_mut(vector, length, 1));
                }
                for (value, unit) in vector.iter_mut().zip(&*units) {
                    *value *= unit;
                }
                return Ok(all_finite(vector));
            }
        };
        // In units of the scales, every stock counts alike.
        let perturbed = &mut self.perturbed;
        let weight = self.weight;
        let reach = DIFFERENCE_STEP
            * base
                .state
                .iter()
                .zip(scales)
                .map(|(value, scale)| value.abs() / scale)
                .fold(1.0, f64::max);
        let apply = |direction: &[f64], product: &mut [f64]| {
            let nudge = reach
                / direction
                    .iter()
                    .fold(f64::MIN_POSITIVE, |largest, entry| largest.max(entry.abs()));
            for i in 0..scales.len() {
                perturbed.state[i] = base.state[i] + nudge * direction[i] * scales[i];
            }
            ode.rates(base.time, &perturbed.state, &mut perturbed.rates)?;
            for i in 0..scales.len() {
                product[i] = direction[i]
                    - weight * (perturbed.rates[i] - base.rates[i]) / (nudge * scales[i]);
            }
            Ok(())
        };
        for (value, scale) in vector.iter_mut().zip(scales) {
            *value /= scale;
        }
        let converged = gmres(apply, vector, directions)?;
        for (value, scale) in vector.iter_mut().zip(scales) {
            *value *= scale;
        }
        Ok(converged)
    }
}

fn differentiate(
    ode: &mut impl Ode,
    at: &Point,
    scales: &[f64],
    weight: f64,
    perturbed: &mut Point,
    jacobian: &mut Mat<f64>,
) -> Result<(), Stop> {
    perturbed.state.copy_from_slice(&at.state);
    for (column, &value) in at.state.iter().enumerate() {
        // A stock at zero is nudged by a share of what the step will bring it.
        perturbed.state[column] = value
            + (DIFFERENCE_STEP * value.abs().max((weight * at.rates[column]).abs()))
                .max(scales[column]);
        ode.rates(at.time, &perturbed.state, &mut perturbed.rates)?;
        for row in 0..at.state.len() {
            let slope = (perturbed.rates[row] - at.rates[row]) / (perturbed.state[column] - value);
            jacobian[(row, column)] = if slope.is_finite() { slope } else { 0.0 };
        }
        perturbed.state[column] = value;
    }
    Ok(())
}

/// Turns `vector` into the solution of `apply(x) = vector`. False if that takes too many
/// directions.
fn gmres(
    mut apply: impl FnMut(&[f64], &mut [f64]) -> Result<(), Stop>,
    vector: &mut [f64],
    directions: &mut Vec<Vec<f64>>,
) -> Result<bool, Stop> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let size = dot(vector, vector).sqrt();
    if size == 0.0 {
        return Ok(true);
    }
    // The columns of the triangular factor, the rotations that made it so, and the right side after
    // them.
    let mut columns = Vec::<Vec<f64>>::new();
    let mut rotations = Vec::<(f64, f64)>::new();
    let mut right = vec![size];
    let mut next_size = size;
    for count in 1..=MOST_DIRECTIONS {
        directions.resize_with(directions.len().max(count), || vec![0.0; vector.len()]);
        for (entry, value) in directions[count - 1].iter_mut().zip(&*vector) {
            *entry = value / next_size;
        }
        apply(&directions[count - 1], vector)?;
        let mut column = Vec::new();
        for direction in &directions[..count] {
            let along = dot(direction, vector);
            for (value, entry) in vector.iter_mut().zip(direction) {
                *value -= along * entry;
            }
            column.push(along);
        }
        next_size = dot(vector, vector).sqrt();
        for (row, (cosine, sine)) in rotations.iter().enumerate() {
            (column[row], column[row + 1]) = (
                cosine * column[row] + sine * column[row + 1],
                cosine * column[row + 1] - sine * column[row],
            );
        }
        let diagonal = column[count - 1].hypot(next_size);
        let cosine = column[count - 1] / diagonal;
        let sine = next_size / diagonal;
        column[count - 1] = diagonal;
        columns.push(column);
        rotations.push((cosine, sine));
        right.push(-sine * right[count - 1]);
        right[count - 1] *= cosine;
        if right[count].abs() <= GMRES_TOLERANCE * size {
            vector.fill(0.0);
            for (at, column) in columns.iter().enumerate().rev() {
                let share = right[at] / column[at];
                for (value, entry) in right.iter_mut().zip(column) {
                    *value -= share * entry;
                }
                for (value, entry) in vector.iter_mut().zip(&directions[at]) {
                    *value += share * entry;
                }
            }
            return Ok(true);
        }
    }
    Ok(false)
}
