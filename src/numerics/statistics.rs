//! Summaries of samples, and measures of fit.
//!
//! Sums are taken in order, so that results repeat exactly. The summary of no values is NaN.

pub fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len();
    values.sum::<f64>() / count as f64
}

/// NaN or infinite if the weights add up to 0.
pub fn weighted_mean(values: &[f64], weights: &[f64]) -> f64 {
    dot(values, weights) / weights.iter().sum::<f64>()
}

pub fn geometric_mean(values: &[f64]) -> f64 {
    mean(values.iter().map(|value| value.ln())).exp()
}

pub fn root_mean_square(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    mean(values.map(|value| value * value)).sqrt()
}

/// The variance about `centre`. `lost` degrees of freedom are taken off the count: 0 for a whole
/// population, and 1 for a sample.
pub fn variance(values: impl ExactSizeIterator<Item = f64>, centre: f64, lost: f64) -> f64 {
    let freedom = values.len() as f64 - lost;
    values.map(|value| (value - centre).powi(2)).sum::<f64>() / freedom
}

/// The median of values that are in rising order.
pub fn median(sorted: &[f64]) -> f64 {
    match sorted.len() {
        0 => f64::NAN,
        count => sorted[(count - 1) / 2].midpoint(sorted[count / 2]),
    }
}

/// A quantile of values that are in rising order, interpolated as R and NumPy do by default.
pub fn quantile(sorted: &[f64], probability: f64) -> f64 {
    let Some(last) = sorted.len().checked_sub(1) else {
        return f64::NAN;
    };
    let position = probability * last as f64;
    let below = sorted[position.floor() as usize];
    let above = sorted[position.ceil() as usize];
    below + position.fract() * (above - below)
}

/// The sum of the products of matching elements.
pub fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(a, b)| a * b).sum()
}

/// Measures of goodness of fit. A measure is not finite if the values do not define it, as when
/// they do not vary.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Goodness {
    /// The mean of model minus observation.
    pub bias: f64,
    pub rmse: f64,
    /// The square of the correlation.
    pub r_squared: f64,
    pub nash_sutcliffe: f64,
    /// In the form of Gupta and others (2009).
    pub kling_gupta: f64,
}

impl Goodness {
    /// Each row is a time, the modelled value and the observed value.
    pub fn of(rows: &[[f64; 3]]) -> Self {
        let modelled = || rows.iter().map(|&[_, model, _]| model);
        let observed = || rows.iter().map(|&[_, _, observed]| observed);
        let pairs = || modelled().zip(observed());
        let model_mean = mean(modelled());
        let observed_mean = mean(observed());
        let model_variance = variance(modelled(), model_mean, 0.0);
        let observed_variance = variance(observed(), observed_mean, 0.0);
        let covariance = mean(
            pairs().map(|(model, observed)| (model - model_mean) * (observed - observed_mean)),
        );
        let correlation = covariance / (model_variance * observed_variance).sqrt();
        let squared_error = mean(pairs().map(|(model, observed)| (model - observed).powi(2)));
        let ratios = [
            correlation,
            (model_variance / observed_variance).sqrt(),
            model_mean / observed_mean,
        ];
        let squared_distance: f64 = ratios.iter().map(|ratio| (ratio - 1.0).powi(2)).sum();
        Self {
            bias: model_mean - observed_mean,
            rmse: squared_error.sqrt(),
            r_squared: correlation * correlation,
            nash_sutcliffe: 1.0 - squared_error / observed_variance,
            kling_gupta: 1.0 - squared_distance.sqrt(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn summaries_of_a_small_sample_have_their_known_values() {
        let sample = [1.0, 2.0, 4.0, 9.0];
        let values = || sample.iter().copied();
        assert_eq!(mean(values()), 4.0);
        assert_eq!(variance(values(), 4.0, 0.0), 9.5);
        assert_eq!(variance(values(), 4.0, 1.0), 38.0 / 3.0);
        assert_eq!(weighted_mean(&sample, &[3.0, 0.0, 0.0, 1.0]), 3.0);
        assert_eq!(median(&sample), 3.0);
        let quantiles = [0.0, 0.25, 0.75, 1.0].map(|probability| quantile(&sample, probability));
        assert_eq!(quantiles, [1.0, 1.75, 5.25, 9.0]);
        assert!(median(&[]).is_nan() && quantile(&[], 0.5).is_nan());
    }

    #[test]
    fn a_model_that_doubles_the_observations_has_the_closed_forms() {
        let Goodness {
            bias,
            rmse,
            r_squared,
            nash_sutcliffe,
            kling_gupta,
        } = Goodness::of(&[[0.0, 2.0, 1.0], [1.0, 6.0, 3.0]]);
        assert_eq!(
            [bias, rmse, r_squared, nash_sutcliffe, kling_gupta],
            [2.0, 5_f64.sqrt(), 1.0, -4.0, 1.0 - 2_f64.sqrt()]
        );
    }
}
