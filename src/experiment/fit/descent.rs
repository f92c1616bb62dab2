//! Levenberg and Marquardt's method, as a trust region on relative changes, within the parameters'
//! ranges.

use faer::Mat;

use super::{Objective, Trial};
use crate::experiment::Halt;

const MOST_ITERATIONS: usize = 500;
/// Relative steps for differences. A wider one is tried when a narrower finds no way down, as in a
/// model that jumps.
const SPACINGS: [f64; 3] = [1e-5, 1e-3, 5e-2];
/// The most that a step may change the parameters, as a multiple of their size.
const WIDEST: f64 = 2.0;
const NARROWEST: f64 = 1e-10;
/// A step that gains less than this share of the sum ends the descent.
const NEGLIGIBLE: f64 = 1e-13;

pub struct Descent {
    pub trial: Trial,
    /// For each factor, how the residuals change as it grows by its scale.
    pub slopes: Vec<Vec<f64>>,
    pub has_converged: bool,
}

/// The singular value decomposition of a matrix that is given by columns.
pub struct Directions {
    /// For each direction, its singular value, its left vector and its right vector.
    pub all: Vec<(f64, Vec<f64>, Vec<f64>)>,
}

impl Directions {
    pub fn of(columns: &[&[f64]]) -> Self {
        // Rows of zeros give a direction to every column, even with fewer observations than
        // factors.
        let rows = columns
            .first()
            .map_or(0, |column| column.len())
            .max(columns.len());
        let matrix = Mat::from_fn(rows, columns.len(), |row, column| {
            columns[column].get(row).copied().unwrap_or(0.0)
        });
        let Some(svd) = (!columns.is_empty())
            .then(|| matrix.thin_svd().ok())
            .flatten()
        else {
            return Self { all: Vec::new() };
        };
        let direction = |at: usize| {
            (
                svd.S()[at],
                svd.U().col(at).iter().copied().collect(),
                svd.V().col(at).iter().copied().collect(),
            )
        };
        Self {
            all: (0..columns.len()).map(direction).collect(),
        }
    }

    /// The step no longer than `radius` that a linear model likes best, and how much it would lower
    /// the sum.
    fn step(&self, residuals: &[f64], radius: f64) -> (Vec<f64>, f64) {
        let largest = self.all.first().map_or(0.0, |direction| direction.0);
        let pulls: Vec<_> = self
            .all
            .iter()
            .map(|(_, left, _)| dot(left, residuals))
            .collect();
        let lengths = |damping: f64| -> Vec<f64> {
            let length = |((size, ..), pull): (&(f64, _, _), &f64)| {
                -(size / largest) * pull / largest / ((size / largest).powi(2) + damping)
            };
            self.all.iter().zip(&pulls).map(length).collect()
        };
        let dampings = (-180..400).map(|power| 1.5_f64.powi(power));
        let lengths = dampings
            .map(lengths)
            .find(|lengths| dot(lengths, lengths).sqrt() <= radius)
            .unwrap_or_default();
        let (mut step, mut gain) = (vec![0.0; self.all.len()], 0.0);
        for (((size, _, right), pull), length) in self.all.iter().zip(&pulls).zip(lengths) {
            step.iter_mut()
                .zip(right)
                .for_each(|(step, right)| *step += length * right);
            gain -= size * length * (2.0 * pull + size * length);
        }
        (step, gain)
    }
}

pub fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(a, b)| a * b).sum()
}

pub fn descend(
    objective: &Objective,
    mut trial: Trial,
    tell: &mut impl FnMut(&Trial),
) -> Result<Descent, Halt> {
    let (mut rung, mut radius, mut trusted) = (0, 1.0, None);
    tell(&trial);
    for _ in 0..MOST_ITERATIONS {
        let slopes = slopes(objective, &trial, SPACINGS[rung])?;
        let next = step_down(objective, &trial, &slopes, &mut radius)?;
        let is_blind = |slopes: &Vec<Vec<f64>>| {
            slopes
                .iter()
                .any(|column| column.iter().all(|&slope| slope == 0.0))
        };
        let slopes = trusted
            .take()
            .filter(|narrower| !is_blind(narrower))
            .unwrap_or(slopes);
        let gain = next.as_ref().map_or(0.0, |next| 1.0 - next.sum / trial.sum);
        trial = next.unwrap_or(trial);
        tell(&trial);
        if gain > if rung == 0 { NEGLIGIBLE } else { SPACINGS[0] } {
            rung = 0;
        } else if rung + 1 < SPACINGS.len() {
            (rung, radius, trusted) = (rung + 1, 1.0, Some(slopes));
        } else {
            return Ok(Descent {
                trial,
                slopes,
                has_converged: true,
            });
        }
    }
    Ok(Descent {
        slopes: slopes(objective, &trial, SPACINGS[0])?,
        trial,
        has_converged: false,
    })
}

/// By central differences, or from one side at a bound or beside a point that fails.
fn slopes(objective: &Objective, trial: &Trial, spacing: f64) -> Result<Vec<Vec<f64>>, Halt> {
    let scales = objective.scales(&trial.point);
    let moved = |factor: usize, sign: f64| {
        let (mut point, (low, high)) = (trial.point.clone(), objective.bounds(factor));
        point[factor] = (point[factor] + sign * spacing * scales[factor])
            .max(low)
            .min(high);
        point
    };
    let points: Vec<_> = (0..scales.len())
        .flat_map(|factor| [moved(factor, -1.0), moved(factor, 1.0)])
        .collect();
    let column = |(factor, sides): (usize, &[Option<Trial>])| {
        let [below, above] = [0, 1].map(|side| sides[side].as_ref().unwrap_or(trial));
        let width = (above.point[factor] - below.point[factor]) / scales[factor];
        let slope = |(above, below): (&f64, &f64)| {
            if width > 0.0 {
                (above - below) / width
            } else {
                0.0
            }
        };
        above
            .residuals
            .iter()
            .zip(&below.residuals)
            .map(slope)
            .collect()
    };
    Ok(objective
        .evaluate_all(&points)?
        .chunks(2)
        .enumerate()
        .map(column)
        .collect())
}

/// A better point, if one can be found by narrowing the `radius`.
fn step_down(
    objective: &Objective,
    trial: &Trial,
    slopes: &[Vec<f64>],
    radius: &mut f64,
) -> Result<Option<Trial>, Halt> {
    let scales = objective.scales(&trial.point);
    let is_free = |&factor: &usize| {
        let ((low, high), uphill) = (
            objective.bounds(factor),
            dot(&slopes[factor], &trial.residuals),
        );
        if uphill > 0.0 {
            trial.point[factor] > low
        } else {
            uphill < 0.0 && trial.point[factor] < high
        }
    };
    let free: Vec<_> = (0..slopes.len()).filter(is_free).collect();
    let directions = Directions::of(
        &free
            .iter()
            .map(|&factor| &slopes[factor][..])
            .collect::<Vec<_>>(),
    );
    while *radius > NARROWEST {
        let (step, promised) = directions.step(&trial.residuals, *radius);
        if promised <= NEGLIGIBLE * trial.sum {
            break;
        }
        let mut point = trial.point.clone();
        for (&factor, step) in free.iter().zip(&step) {
            let (low, high) = objective.bounds(factor);
            point[factor] = (point[factor] + step * scales[factor]).max(low).min(high);
        }
        let next = objective
            .evaluate_all(&[point])?
            .remove(0)
            .filter(|next| next.sum < trial.sum);
        let (delivered, length) = (
            next.as_ref()
                .map_or(0.0, |next| (trial.sum - next.sum) / promised),
            dot(&step, &step).sqrt(),
        );
        if delivered < 0.25 {
            *radius = length / 4.0;
        } else if delivered > 0.75 {
            *radius = radius.max(3.0 * length).min(WIDEST);
        }
        if next.is_some() {
            return Ok(next);
        }
    }
    Ok(None)
}
