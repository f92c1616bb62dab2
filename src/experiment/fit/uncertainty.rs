//! Standard errors and correlations of the fitted values, by the linear approximation at the
//! minimum.

use super::{Objective, warning};
use crate::numerics::optimise::levenberg_marquardt::Descent;
use crate::numerics::optimise::{LeastSquares, Svd};
use crate::numerics::statistics::dot;
use crate::source::{Diagnostic, listed};

/// A singular value below this is taken as zero, since it is within the error of the finite
/// differences.
const FLAT: f64 = 1e-6;
const NEARLY_ONE: f64 = 0.999;

#[derive(Clone, Debug)]
pub struct Uncertainty {
    /// `None` for a value that the observations do not determine.
    pub standard_errors: Vec<Option<f64>>,
    /// The correlation of each pair of factors that have standard errors.
    pub correlations: Vec<(usize, usize, f64)>,
}

impl Uncertainty {
    pub(super) fn unknown(factors: usize) -> Self {
        Self {
            standard_errors: vec![None; factors],
            correlations: Vec::new(),
        }
    }

    pub(super) fn of(
        objective: &Objective,
        descent: &Descent,
        warnings: &mut Vec<Diagnostic>,
    ) -> Self {
        let Descent {
            trial,
            slopes,
            has_converged,
        } = descent;
        let factors = 0..slopes.len();
        let sizes: Vec<_> = slopes
            .iter()
            .map(|column| dot(column, column).sqrt())
            .collect();
        // Each series counts alike here, or a parameter that moves only a small one would seem to
        // do nothing.
        let residual_sizes = objective.residual_sizes();
        let effect = |column: &Vec<f64>| {
            let shares = column
                .iter()
                .zip(&residual_sizes)
                .map(|(slope, &size)| if size > 0.0 { slope / size } else { *slope });
            shares.fold(0.0, f64::hypot)
        };
        let effects: Vec<f64> = slopes.iter().map(effect).collect();
        let has_no_effect =
            |factor: usize| effects[factor] <= 1e-9 * effects.iter().copied().fold(0.0, f64::max);
        let unit = |factor: usize| {
            slopes[factor]
                .iter()
                .map(|slope| {
                    if has_no_effect(factor) {
                        0.0
                    } else {
                        slope / sizes[factor]
                    }
                })
                .collect()
        };
        let units: Vec<Vec<f64>> = factors.clone().map(unit).collect();
        let svd = Svd::of_columns(&units.iter().map(Vec::as_slice).collect::<Vec<_>>());
        let (firm, flat): (Vec<_>, Vec<_>) = svd
            .components
            .iter()
            .partition(|component| component.value > FLAT);
        let is_undetermined = |factor: usize| {
            flat.iter()
                .any(|component| component.right[factor].abs() > 1e-3)
        };
        let inverse = |a: usize, b: usize| {
            firm.iter()
                .map(|one| one.right[a] * one.right[b] / (one.value * one.value))
                .sum::<f64>()
        };
        let freedom = trial.residuals.len().saturating_sub(firm.len());
        let scales = objective.scales(&trial.point);
        let error = |at: usize| {
            (trial.sum / freedom as f64 * inverse(at, at)).sqrt() * scales[at] / sizes[at]
        };
        let standard_errors: Vec<_> = factors
            .clone()
            .map(|at| Some(error(at)).filter(|error| error.is_finite() && !is_undetermined(at)))
            .collect();
        let pairs = factors
            .clone()
            .flat_map(|a| (a + 1..slopes.len()).map(move |b| (a, b)));
        let correlations: Vec<_> = pairs
            .filter(|&(a, b)| standard_errors[a].and(standard_errors[b]).is_some())
            .map(|(a, b)| (a, b, inverse(a, b) / (inverse(a, a) * inverse(b, b)).sqrt()))
            .collect();

        let mut warn = |concerns: &dyn Fn(usize) -> bool, message: &str, hint: &str| {
            let names: Vec<_> = factors
                .clone()
                .filter(|&at| concerns(at))
                .map(|at| &objective.factors[at].name)
                .collect();
            warnings.extend(
                (!names.is_empty()).then(|| warning(format!("{message}: {}", listed(names)), hint)),
            );
        };
        let is_correlated = |at: usize| {
            correlations
                .iter()
                .any(|&(a, b, correlation)| (a == at || b == at) && correlation.abs() > NEARLY_ONE)
        };
        let is_at_bound =
            |at: usize| <[f64; 2]>::from(objective.bounds(at)).contains(&trial.point[at]);
        warn(
            &has_no_effect,
            "these parameters have no effect on what was observed",
            "leave them out, or start them elsewhere",
        );
        let advice = "a change in one can be made up for by the others; fix one, or observe more";
        warn(
            &|at| (is_undetermined(at) && !has_no_effect(at)) || is_correlated(at),
            "these parameters cannot be told apart",
            advice,
        );
        warn(
            &is_at_bound,
            "these parameters stopped at an end of their range",
            "their standard errors are only a guide; widen the range",
        );
        warn(
            &|_| freedom == 0,
            "there are too few observations to give standard errors for",
            "fit fewer parameters",
        );
        warn(
            &|_| !has_converged,
            "the fit was still improving when it stopped",
            "fit again from these values",
        );
        Self {
            standard_errors,
            correlations,
        }
    }
}
