//! Comparing a run with observations.

use super::{Element, Observations, Recording};
use crate::numerics::interpolation::{Interpolated, interpolate};

/// The error of interpolation matters if it is more than these fractions of the residuals and of
/// the observations.
const SHARE_OF_RESIDUALS: f64 = 0.2;
const SHARE_OF_OBSERVATIONS: f64 = 1e-3;

/// Whether values that were interpolated for these observations are too rough to judge a model's
/// fit by.
///
/// Each row is such a value and the observed one.
pub fn are_steps_too_coarse(rows: impl Iterator<Item = (Interpolated, f64)>) -> bool {
    let mut errors = 0.0;
    let mut residuals = 0.0;
    let mut sizes = 0.0;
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
