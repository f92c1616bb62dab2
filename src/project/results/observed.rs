//! A run beside its observations: residuals and measures of fit.

use super::{COLOURS, Results, Trace};
use crate::data::figure::{Series, Style};
use crate::sim::Observations;
#[cfg(feature = "studio")]
use crate::{numerics::statistics::Goodness, project::Plot};

/// How well one trace agrees with its observations.
#[cfg(feature = "studio")]
pub struct FitMeasures {
    pub trace: Trace,
    pub goodness: Goodness,
    /// Whether the run had to be interpolated so roughly that the measures may mislead.
    pub is_too_coarse: bool,
}

impl Results<'_> {
    fn observations_of(&self, trace: &Trace) -> impl Iterator<Item = &Observations> {
        let name = &self.layout().outputs[trace.element.output].name;
        let element = trace.element.element;
        self.observations
            .iter()
            .filter(move |seen| seen.output == *name && seen.element == element)
    }

    /// The `[time, value]` of each observation of a trace.
    pub(super) fn observed(&self, trace: &Trace) -> impl Iterator<Item = [f64; 2]> {
        self.observations_of(trace).flat_map(|seen| {
            let pairs = seen.times.iter().zip(&seen.values);
            pairs.map(|(&time, &value)| [time, value])
        })
    }

    /// The time, the modelled value and the observed value of each observation that the run has
    /// reached.
    fn beside_observations(&self, trace: &Trace) -> Vec<[f64; 3]> {
        self.observations_of(trace)
            .flat_map(|seen| self.recording.beside(trace.element, seen))
            .collect()
    }

    /// For each of a plot's traces that has reached an observation.
    #[cfg(feature = "studio")]
    pub fn fit_measures(&self, plot: &Plot) -> Vec<FitMeasures> {
        let measures = |trace: Trace| {
            let rows = self.beside_observations(&trace);
            let is_too_coarse = self
                .observations_of(&trace)
                .any(|seen| self.recording.is_too_coarse_for(trace.element, seen));
            (!rows.is_empty()).then(|| FitMeasures {
                trace,
                goodness: Goodness::of(&rows),
                is_too_coarse,
            })
        };
        self.traces(plot).into_iter().filter_map(measures).collect()
    }

    pub(super) fn residuals(&self, traces: &[Trace]) -> Vec<Series> {
        let residuals = |trace: &Trace| {
            let rows = self.beside_observations(trace).into_iter();
            let points: Vec<_> = rows
                .map(|[time, model, seen]| [time, seen - model])
                .collect();
            (!points.is_empty()).then(|| self.series(trace, Style::Points, points))
        };
        let mut series: Vec<_> = traces.iter().filter_map(residuals).collect();
        if !series.is_empty() {
            let ends = [self.recording.frame(0), self.recording.last()];
            let zero = ends.iter().flatten().map(|frame| [frame.time, 0.0]);
            series.insert(
                0,
                Series::new("", COLOURS - 1, Style::Faint, zero.collect()),
            );
        }
        series
    }
}
