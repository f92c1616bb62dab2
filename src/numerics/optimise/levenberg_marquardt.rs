//! Levenberg and Marquardt's method, as a trust region on relative changes, within the parameters'
//! ranges.

use super::{LeastSquares, Svd, Trial};
use crate::numerics::statistics::dot;

const MOST_ITERATIONS: usize = 500;
/// The relative steps for finite differences. A wider one is tried when a narrower finds no way
/// down, as in a model that jumps.
const SPACINGS: [f64; 3] = [1e-5, 1e-3, 5e-2];
/// The most that a step may change the parameters, as a multiple of their size.
const LARGEST_RADIUS: f64 = 2.0;
const SMALLEST_RADIUS: f64 = 1e-10;
/// A step that gains less than this share of the sum ends the descent.
const NEGLIGIBLE: f64 = 1e-13;

pub struct Descent {
    pub trial: Trial,
    /// For each parameter, how the residuals change as it grows by its scale.
    pub slopes: Vec<Vec<f64>>,
    pub has_converged: bool,
}

/// Descends from `trial` to a local minimum. `report` is given the best point after each step.
pub fn descend<P: LeastSquares>(
    problem: &P,
    mut trial: Trial,
    report: &mut impl FnMut(&Trial),
) -> Result<Descent, P::Error> {
    let mut spacing = 0;
    let mut radius = 1.0;
    let mut narrower_slopes = None;
    report(&trial);
    for _ in 0..MOST_ITERATIONS {
        let slopes = slopes(problem, &trial, SPACINGS[spacing])?;
        let next = step_down(problem, &trial, &slopes, &mut radius)?;
        let has_flat_column = |slopes: &Vec<Vec<f64>>| {
            slopes
                .iter()
                .any(|column| column.iter().all(|&slope| slope == 0.0))
        };
        let slopes = narrower_slopes
            .take()
            .filter(|narrower| !has_flat_column(narrower))
            .unwrap_or(slopes);
        let gain = next.as_ref().map_or(0.0, |next| 1.0 - next.sum / trial.sum);
        trial = next.unwrap_or(trial);
        report(&trial);
        let least_gain = if spacing == 0 {
            NEGLIGIBLE
        } else {
            SPACINGS[0]
        };
        if gain > least_gain {
            spacing = 0;
        } else if spacing + 1 < SPACINGS.len() {
            spacing += 1;
            radius = 1.0;
            narrower_slopes = Some(slopes);
        } else {
            return Ok(Descent {
                trial,
                slopes,
                has_converged: true,
            });
        }
    }
    Ok(Descent {
        slopes: slopes(problem, &trial, SPACINGS[0])?,
        trial,
        has_converged: false,
    })
}

/// The Jacobian, by central differences; or from one side, at a bound or beside a point that fails.
fn slopes<P: LeastSquares>(
    problem: &P,
    trial: &Trial,
    spacing: f64,
) -> Result<Vec<Vec<f64>>, P::Error> {
    let scales = problem.scales(&trial.point);
    let moved = |parameter: usize, sign: f64| {
        let mut point = trial.point.clone();
        let (low, high) = problem.bounds(parameter);
        point[parameter] = (point[parameter] + sign * spacing * scales[parameter])
            .max(low)
            .min(high);
        point
    };
    let points: Vec<_> = (0..scales.len())
        .flat_map(|parameter| [moved(parameter, -1.0), moved(parameter, 1.0)])
        .collect();
    let column = |(parameter, sides): (usize, &[Option<Trial>])| {
        let [below, above] = [0, 1].map(|side| sides[side].as_ref().unwrap_or(trial));
        let width = (above.point[parameter] - below.point[parameter]) / scales[parameter];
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
    Ok(problem
        .evaluate_all(&points)?
        .chunks(2)
        .enumerate()
        .map(column)
        .collect())
}

/// A better point, if one can be found by narrowing the `radius`.
fn step_down<P: LeastSquares>(
    problem: &P,
    trial: &Trial,
    slopes: &[Vec<f64>],
    radius: &mut f64,
) -> Result<Option<Trial>, P::Error> {
    let scales = problem.scales(&trial.point);
    let is_free = |&parameter: &usize| {
        let (low, high) = problem.bounds(parameter);
        let uphill = dot(&slopes[parameter], &trial.residuals);
        if uphill > 0.0 {
            trial.point[parameter] > low
        } else {
            uphill < 0.0 && trial.point[parameter] < high
        }
    };
    let free: Vec<_> = (0..slopes.len()).filter(is_free).collect();
    let svd = Svd::of_columns(
        &free
            .iter()
            .map(|&parameter| &slopes[parameter][..])
            .collect::<Vec<_>>(),
    );
    while *radius > SMALLEST_RADIUS {
        let (step, predicted) = svd.step(&trial.residuals, *radius);
        if predicted <= NEGLIGIBLE * trial.sum {
            break;
        }
        let mut point = trial.point.clone();
        for (&parameter, step) in free.iter().zip(&step) {
            let (low, high) = problem.bounds(parameter);
            point[parameter] = (point[parameter] + step * scales[parameter])
                .max(low)
                .min(high);
        }
        let next = problem
            .evaluate_all(&[point])?
            .remove(0)
            .filter(|next| next.sum < trial.sum);
        let gain_ratio = next
            .as_ref()
            .map_or(0.0, |next| (trial.sum - next.sum) / predicted);
        let length = dot(&step, &step).sqrt();
        if gain_ratio < 0.25 {
            *radius = length / 4.0;
        } else if gain_ratio > 0.75 {
            *radius = radius.max(3.0 * length).min(LARGEST_RADIUS);
        }
        if next.is_some() {
            return Ok(next);
        }
    }
    Ok(None)
}
