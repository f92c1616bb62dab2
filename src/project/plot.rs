//! What a project says about a plot, and the plots that suit a model with no set-up.

use serde::{Deserialize, Serialize};

use super::is_default;
use crate::sim::{Observations, Output, Role};

/// More panels than this would each be too small to read.
pub(super) const MOST_SUITED: usize = 4;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Plot {
    pub kind: PlotKind,
    /// Outputs, or single elements such as `voles[north]`. Those that a run lacks are left out.
    pub series: Vec<String>,
    /// The scenarios that the studio draws over the values in use. Those that the project lacks are
    /// left out.
    #[serde(default, skip_serializing_if = "is_default")]
    pub scenarios: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub log_x: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub log_y: bool,
    /// Without one, a grid of more dimensions than the plot is cut through the middle of its last
    /// axes.
    #[serde(default, skip_serializing_if = "is_default")]
    pub cut: Option<Cut>,
    /// In place of the labels that the names and units would give.
    #[serde(default, skip_serializing_if = "is_default")]
    pub x_label: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub y_label: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub colour_label: Option<String>,
}

/// Where a grid is sliced.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Cut {
    /// The axis that is cut across, from 0.
    pub axis: usize,
    /// How far along that axis, from 0 to 1.
    pub share: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum PlotKind {
    Time,
    /// The others against the first.
    Phase,
    Stacked,
    /// Of a scalar over time; of an indexed output over its elements, at one time.
    Histogram,
    /// Along one axis of a grid, at one time.
    Profile,
    /// Along one axis of a grid and against time, in colour.
    SpaceTime,
    /// Over two axes of a grid, at one time, in colour.
    HeatMap,
    /// Observations minus the model, against time.
    Residuals,
    /// Individuals at one time, over the layer that it names and coloured by the state machines
    /// that it names.
    Map,
}

#[cfg(feature = "studio")]
impl super::Project {
    /// The name, among the scenarios, of the values as the source has them. Projects store it.
    pub const SOURCE_VALUES: &str = "Source values";

    /// Every scenario that a plot can overlay, with its values. The first has those of the source,
    /// unless a scenario has taken its name.
    pub fn overlay_choices(&self) -> impl Iterator<Item = (&str, &super::Values)> {
        static NO_CHANGES: super::Values = super::Values::new();
        let is_free = !self.scenarios.contains_key(Self::SOURCE_VALUES);
        let source = is_free.then_some((Self::SOURCE_VALUES, &NO_CHANGES));
        let named = self.scenarios.iter();
        source
            .into_iter()
            .chain(named.map(|(name, values)| (name.as_str(), values)))
    }

    /// Those of [`Self::overlay_choices`] that any plot has chosen.
    pub fn overlaid_scenarios(&self) -> impl Iterator<Item = (&str, &super::Values)> {
        self.overlay_choices().filter(|(name, _)| {
            let plots = self.plots.iter().flatten();
            let mut plots = plots.filter(|plot| plot.kind.takes_scenarios());
            plots.any(|plot| plot.scenarios.iter().any(|chosen| chosen == name))
        })
    }
}

#[cfg(feature = "studio")]
impl PlotKind {
    /// How many axes of a grid it shows.
    pub fn rank(self) -> usize {
        match self {
            Self::Profile | Self::SpaceTime => 1,
            Self::HeatMap | Self::Map => 2,
            _ => 0,
        }
    }

    /// Whether it shows one frame, and so follows the scrubber.
    pub fn shows_one_frame(self) -> bool {
        matches!(
            self,
            Self::Histogram | Self::Profile | Self::HeatMap | Self::Map
        )
    }

    /// Whether it shows the model's world: from above, or for a line of cells, through time.
    pub fn is_map(self) -> bool {
        matches!(self, Self::HeatMap | Self::Map | Self::SpaceTime)
    }

    pub fn is_against_time(self) -> bool {
        matches!(
            self,
            Self::Time | Self::Stacked | Self::SpaceTime | Self::Residuals
        )
    }

    /// Whether scenarios can be overlaid on it.
    pub fn takes_scenarios(self) -> bool {
        matches!(self, Self::Time | Self::Phase)
    }

    /// Whether it shows one output, as colours.
    pub fn is_coloured(self) -> bool {
        matches!(self, Self::SpaceTime | Self::HeatMap | Self::Map)
    }
}

impl Plot {
    pub fn new(kind: PlotKind, series: Vec<String>) -> Self {
        Self {
            kind,
            series,
            scenarios: Vec::new(),
            log_x: false,
            log_y: false,
            cut: None,
            x_label: None,
            y_label: None,
            colour_label: None,
        }
    }

    /// Adds a time series for each of the `observed` outputs that `plots` have none of.
    pub fn add_for<'a>(plots: &mut Vec<Self>, observed: impl Iterator<Item = &'a String>) {
        for name in observed {
            if !plots
                .iter()
                .any(|plot| plot.kind == PlotKind::Time && plot.series.contains(name))
            {
                plots.insert(0, Self::new(PlotKind::Time, vec![name.clone()]));
            }
        }
    }

    /// Time series of the state and of whatever was observed, with a panel for each unit; and for a
    /// model of two quantities, their phase plane. Grids get pictures of their own.
    pub fn suited_to<'a>(
        outputs: impl Iterator<Item = &'a Output> + Clone,
        observations: &[Observations],
    ) -> Vec<Self> {
        if outputs.clone().any(|output| output.shape.is_grid()) {
            return Self::suited_to_grids(outputs, observations);
        }
        Self::suited_to_series(outputs, observations)
    }

    fn suited_to_series<'a>(
        outputs: impl Iterator<Item = &'a Output> + Clone,
        observations: &[Observations],
    ) -> Vec<Self> {
        let leading = |output: &&Output| {
            output.role == Role::State || observations.iter().any(|seen| seen.output == output.name)
        };
        let any_leading = outputs.clone().any(|output| leading(&output));
        let shown: Vec<_> = outputs
            .filter(|output| !any_leading || leading(output))
            .collect();
        let mut groups: Vec<(&str, Vec<String>)> = Vec::new();
        for output in &shown {
            match groups.iter_mut().find(|(unit, _)| *unit == output.unit) {
                Some((_, names)) => names.push(output.name.clone()),
                None => groups.push((&output.unit, vec![output.name.clone()])),
            }
        }
        let mut plots: Vec<_> = groups
            .into_iter()
            .take(MOST_SUITED)
            .map(|(_, names)| Self::new(PlotKind::Time, names))
            .collect();
        if shown.len() == 2
            && shown
                .iter()
                .all(|output| output.role == Role::State && output.shape.is_scalar())
        {
            plots.push(Self::new(
                PlotKind::Phase,
                shown.iter().map(|output| output.name.clone()).collect(),
            ));
        }
        plots
    }

    fn suited_to_grids<'a>(
        outputs: impl Iterator<Item = &'a Output> + Clone,
        observations: &[Observations],
    ) -> Vec<Self> {
        let grids = outputs.clone().filter(|output| output.shape.is_grid());
        let any_state = grids.clone().any(|output| output.role == Role::State);
        let (lines, planes): (Vec<_>, Vec<_>) = grids
            .filter(|output| !any_state || output.role == Role::State)
            .partition(|output| output.shape.axes.len() == 1);
        let names = |outputs: &[&Output]| {
            outputs
                .iter()
                .map(|output| output.name.clone())
                .collect::<Vec<_>>()
        };
        let mut plots: Vec<_> = planes
            .chunks(1)
            .take(1)
            .map(|one| Self::new(PlotKind::HeatMap, names(one)))
            .collect();
        if !lines.is_empty() {
            plots.extend([
                Self::new(PlotKind::Profile, names(&lines)),
                Self::new(PlotKind::SpaceTime, names(&lines[..1])),
            ]);
        }
        let is_leading = |output: &&Output| {
            output.name.ends_with(".total")
                || observations.iter().any(|seen| seen.output == output.name)
        };
        let (totals, others): (Vec<_>, Vec<_>) = outputs
            .filter(|output| output.shape.is_scalar())
            .partition(is_leading);
        plots.extend((!totals.is_empty()).then(|| Self::new(PlotKind::Time, names(&totals))));
        // The stocks of any models that the grids are coupled with.
        let stocks: Vec<_> = others
            .into_iter()
            .filter(|output| output.role == Role::State)
            .collect();
        plots.extend(Self::suited_to_series(stocks.into_iter(), &[]));
        plots.truncate(MOST_SUITED);
        plots
    }
}
