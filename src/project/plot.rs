//! What a project says about a plot, and the plots that suit a model with no set-up.

use serde::{Deserialize, Serialize};

use super::is_default;
use crate::sim::{Observations, Output, Role};

/// More panels than this would each be too small to read.
const MOST_SUITED: usize = 4;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Plot {
    pub kind: PlotKind,
    /// Outputs, or single elements such as `voles[north]`. Those that a run lacks are left out.
    pub series: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub log_x: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub log_y: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum PlotKind {
    Time,
    /// The others against the first.
    Phase,
    Stacked,
    /// Of a scalar over time; of an indexed output over its elements, at one time.
    Histogram,
}

impl Plot {
    pub fn new(kind: PlotKind, series: Vec<String>) -> Self {
        Self { kind, series, log_x: false, log_y: false }
    }

    /// Time series of the state and of whatever was observed, with a panel for each unit; and for a model of two
    /// quantities, their phase plane.
    pub fn suited_to<'a>(
        outputs: impl Iterator<Item = &'a Output> + Clone,
        observations: &[Observations],
    ) -> Vec<Self> {
        let leading =
            |output: &&Output| output.role == Role::State || observations.iter().any(|seen| seen.output == output.name);
        let any_leading = outputs.clone().any(|output| leading(&output));
        let shown: Vec<_> = outputs.filter(|output| !any_leading || leading(output)).collect();
        let mut groups: Vec<(&str, Vec<String>)> = Vec::new();
        for output in &shown {
            match groups.iter_mut().find(|(unit, _)| *unit == output.unit) {
                Some((_, names)) => names.push(output.name.clone()),
                None => groups.push((&output.unit, vec![output.name.clone()])),
            }
        }
        let mut plots: Vec<_> =
            groups.into_iter().take(MOST_SUITED).map(|(_, names)| Self::new(PlotKind::Time, names)).collect();
        if shown.len() == 2 && shown.iter().all(|output| output.role == Role::State && output.shape.is_scalar()) {
            plots.push(Self::new(PlotKind::Phase, shown.iter().map(|output| output.name.clone()).collect()));
        }
        plots
    }
}
