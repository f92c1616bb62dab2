//! How well a run agrees with observations.

use super::{Element, Observations, Recording};

/// Times this close, as a share of the step, are the same time with other rounding.
const SAME_TIME: f64 = 1e-6;
/// The error of interpolation matters if it is more than these shares of the residuals and of the
/// observations.
const SHARE_OF_RESIDUALS: f64 = 0.2;
const SHARE_OF_OBSERVATIONS: f64 = 1e-3;

/// A value between two steps.
#[derive(Clone, Copy, Debug)]
pub struct Interpolated {
    pub value: f64,
    /// About how far off it may be.
    pub error: f64,
}

/// The value at `time` of a series of `count` points, which `point` gives in order of time. `None`
/// outside it.
///
/// Between points, the straight line is bent by the harmonic mean of the curvatures at its two
/// ends. That follows a smooth curve closely, and does not overshoot beside a jump.
pub fn interpolate(
    count: usize,
    point: impl Fn(usize) -> [f64; 2],
    time: f64,
) -> Option<Interpolated> {
    let exact = |value: f64| Interpolated { value, error: 0.0 };
    if count < 2 {
        return (count == 1 && point(0)[0] == time).then(|| exact(point(0)[1]));
    }
    let (mut before, mut after) = (0, count - 1);
    while after - before > 1 {
        let middle = before.midpoint(after);
        (before, after) = if point(middle)[0] <= time {
            (middle, after)
        } else {
            (before, middle)
        };
    }
    let ([from, first], [to, second]) = (point(before), point(after));
    let share = (time - from) / (to - from);
    if share.abs() < SAME_TIME || (share - 1.0).abs() < SAME_TIME {
        return Some(exact(if share < 0.5 { first } else { second }));
    }
    let curvature = |middle: usize| {
        let [a, b, c] = [middle - 1, middle, middle + 1].map(&point);
        ((c[1] - b[1]) / (c[0] - b[0]) - (b[1] - a[1]) / (b[0] - a[0])) / (c[0] - a[0])
    };
    // With too few points for two curvatures, the line stays straight, and the other is a guess at
    // the error.
    let [left, right] = match count {
        2 => [0.0, (second - first) / (to - from).powi(2)],
        3 => [0.0, curvature(1)],
        _ => [0, 1].map(|end| curvature(before.clamp(1, count - 3) + end)),
    };
    let bend = if left * right > 0.0 {
        2.0 / (1.0 / left + 1.0 / right)
    } else {
        0.0
    };
    let reach = (time - from) * (time - to);
    let value = first + share * (second - first) + bend * reach;
    (0.0..=1.0).contains(&share).then_some(Interpolated {
        value,
        error: ((left - right) * reach).abs() / 2.0,
    })
}

/// Whether values that were interpolated for these observations are too rough to judge a model's
/// fit by.
///
/// Each row is such a value and the observed one.
pub fn are_steps_too_coarse(rows: impl Iterator<Item = (Interpolated, f64)>) -> bool {
    let (mut errors, mut residuals, mut sizes) = (0.0, 0.0, 0.0);
    for (model, observed) in rows {
        errors += model.error.powi(2);
        residuals += (model.value - observed).powi(2);
        sizes += observed.powi(2);
    }
    errors > SHARE_OF_RESIDUALS.powi(2) * residuals
        && errors > SHARE_OF_OBSERVATIONS.powi(2) * sizes
}

impl Recording {
    /// The time, the modelled value and the observed value of each observation that the recording
    /// reaches.
    pub fn beside(&self, element: Element, observations: &Observations) -> Vec<[f64; 3]> {
        self.interpolated(element, observations)
            .map(|(time, model, observed)| [time, model.value, observed])
            .collect()
    }

    /// Whether the recorded frames are too far apart to compare with these observations.
    #[cfg(feature = "studio")]
    pub fn is_too_coarse_for(&self, element: Element, observations: &Observations) -> bool {
        let rows = self.interpolated(element, observations);
        are_steps_too_coarse(rows.map(|(_, model, observed)| (model, observed)))
    }

    fn interpolated(
        &self,
        element: Element,
        observations: &Observations,
    ) -> impl Iterator<Item = (f64, Interpolated, f64)> {
        let point = move |frame| {
            self.frame(frame).map_or([f64::NAN; 2], |frame| {
                [frame.time, frame.value(element).unwrap_or(f64::NAN)]
            })
        };
        let paired = move |(&time, &observed): (&f64, &f64)| {
            let model = interpolate(self.len(), point, time)?;
            model.value.is_finite().then_some((time, model, observed))
        };
        let observed = observations.times.iter().zip(&observations.values);
        observed.filter_map(paired)
    }
}

/// Measures of fit. One that the values do not define, as when they do not vary, is not finite.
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
    /// Of rows as [`Recording::beside`] gives them.
    pub fn of(rows: &[[f64; 3]]) -> Self {
        let mean = |term: &dyn Fn(f64, f64) -> f64| {
            rows.iter().map(|row| term(row[1], row[2])).sum::<f64>() / rows.len() as f64
        };
        let (model_mean, observed_mean) = (mean(&|model, _| model), mean(&|_, observed| observed));
        let model_variance = mean(&|model, _| (model - model_mean).powi(2));
        let observed_variance = mean(&|_, observed| (observed - observed_mean).powi(2));
        let covariance = mean(&|model, observed| (model - model_mean) * (observed - observed_mean));
        let correlation = covariance / (model_variance * observed_variance).sqrt();
        let squared_error = mean(&|model, observed| (model - observed).powi(2));
        let ratios = [
            correlation,
            (model_variance / observed_variance).sqrt(),
            model_mean / observed_mean,
        ];
        Self {
            bias: model_mean - observed_mean,
            rmse: squared_error.sqrt(),
            r_squared: correlation * correlation,
            nash_sutcliffe: 1.0 - squared_error / observed_variance,
            kling_gupta: 1.0
                - ratios
                    .iter()
                    .map(|ratio| (ratio - 1.0).powi(2))
                    .sum::<f64>()
                    .sqrt(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn interpolation_follows_a_parabola_and_does_not_overshoot_a_jump() {
        let parabola = |time| {
            interpolate(6, |step| [step as f64, (step * step) as f64], time)
                .map(|found| found.value)
        };
        assert_eq!(
            [0.5, 2.25, 4.5, 5.0 + 1e-9].map(parabola),
            [0.25, 5.0625, 20.25, 25.0].map(Some)
        );
        assert_eq!([-0.1, 5.1].map(parabola), [None; 2]);
        let jump = |time| {
            interpolate(6, |step| [step as f64, f64::from(step > 2)], time).map(|found| found.value)
        };
        assert_eq!(
            [0.5, 1.5, 2.5, 3.5].map(jump),
            [0.0, 0.0, 0.5, 1.0].map(Some)
        );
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
