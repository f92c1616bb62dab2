//! Least-squares calibration.

mod objective;
mod report;
mod uncertainty;

use objective::Objective;
pub use uncertainty::Uncertainty;

use super::{Factor, Halt, Study};
use crate::numerics::optimise::{Trial, evolution, levenberg_marquardt};
use crate::sim::Observations;
use crate::source::Diagnostic;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Residuals {
    /// Model minus observation.
    #[default]
    Plain,
    /// The difference of their natural logarithms.
    Log,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Method {
    pub residuals: Residuals,
    /// Whether differential evolution searches the whole of the ranges first.
    pub is_global: bool,
}

#[derive(Clone, Debug)]
pub struct Fit {
    pub factors: Vec<Factor>,
    pub values: Vec<f64>,
    pub sum_of_squares: f64,
    /// How many observations went into it.
    pub count: usize,
    pub uncertainty: Uncertainty,
    pub warnings: Vec<Diagnostic>,
}

/// Fits `factors`, each element separately. `improved` is called with each new best point and its
/// sum of squares.
pub fn fit(
    study: &Study,
    observations: &[Observations],
    factors: &[Factor],
    method: Method,
    mut improved: impl FnMut(&[Factor], &[f64], f64),
) -> Result<Fit, Halt> {
    let mut warnings = Vec::new();
    let objective = Objective::new(
        study,
        observations,
        factors,
        method.residuals,
        &mut warnings,
    )?;
    let mut least = f64::INFINITY;
    let mut report_if_best = |trial: &Trial| {
        if trial.sum < least {
            least = trial.sum;
            improved(&objective.factors, &trial.point, trial.sum);
        }
    };
    let first = Halt::catch_failure(objective.evaluate(&objective.start))?;
    let mut starts = if method.is_global {
        let ranges: Vec<_> = objective
            .factors
            .iter()
            .map(|factor| factor.needed_range("a global search"))
            .collect::<Result<_, _>>()?;
        evolution::search(
            &objective,
            &ranges,
            study.plan.settings.seed,
            &mut report_if_best,
        )?
    } else {
        Vec::new()
    };
    match first {
        Err(report) if starts.is_empty() => return Err(report.into()),
        first => starts.extend(first.ok()),
    }
    let mut ends = starts
        .into_iter()
        .map(|start| levenberg_marquardt::descend(&objective, start, &mut report_if_best));
    let first = ends.next().expect("there is at least one start")?;
    let best = ends.try_fold(first, |best, end| {
        end.map(|end| {
            if end.trial.sum < best.trial.sum {
                end
            } else {
                best
            }
        })
    })?;
    let uncertainty = if objective.review(&best.trial.point, &mut warnings)? {
        Uncertainty::unknown(objective.factors.len())
    } else {
        Uncertainty::of(&objective, &best, &mut warnings)
    };
    let Trial {
        point: values,
        sum: sum_of_squares,
        residuals,
    } = best.trial;
    Ok(Fit {
        factors: objective.factors,
        values,
        sum_of_squares,
        count: residuals.len(),
        uncertainty,
        warnings,
    })
}

fn warning(message: String, hint: &str) -> Diagnostic {
    Diagnostic::unplaced(message).with_hint(hint).into_warning()
}
