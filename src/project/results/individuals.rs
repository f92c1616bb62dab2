//! Plots of individuals: the map, and the values for a histogram of a quality.
//!
//! A quality or a state machine is named after its kind, as in `Wolf.energy`.

use super::{COLOURS, Results, find};
use crate::data::figure::{Axis, Panel, Series, Style, Viewport};
use crate::project::plot::MOST_SUITED;
use crate::project::{Plot, PlotKind};
use crate::sim::{Census, Kind, Output, Trait};

/// More than this on a map would only hide one another.
const MOST_MAPPED: usize = 20_000;

fn trait_name(kind: &Kind, of: &Trait) -> String {
    format!("{}.{}", kind.name, of.name)
}

fn traits(census: &Census) -> impl Iterator<Item = (String, &Kind, &Trait)> {
    census.kinds.iter().flat_map(|kind| {
        kind.traits
            .iter()
            .map(move |of| (trait_name(kind, of), kind, of))
    })
}

impl Results<'_> {
    /// The plots that need no set-up, of the outputs that pass `is_wanted`.
    pub fn suited(&self, is_wanted: impl Fn(usize) -> bool + Clone) -> Vec<Plot> {
        let outputs = self
            .layout()
            .outputs
            .iter()
            .enumerate()
            .filter(move |(at, _)| is_wanted(*at))
            .map(|(_, output)| output);
        let Some(census) = self.census else {
            return Plot::suited_to(outputs, self.observations);
        };
        let counts = |prefix: &str| {
            outputs
                .clone()
                .map(|output| output.name.clone())
                .filter(|name| name.starts_with(prefix))
                .collect()
        };
        // The states of a lone kind say more than its number does.
        let machine = traits(census)
            .find(|(_, _, of)| of.is_state && census.kinds.len() == 1)
            .map(|(name, ..)| name);
        let kinds = || census.kinds.iter().map(|kind| kind.name.clone()).collect();
        let series = machine
            .as_ref()
            .map_or_else(kinds, |machine| counts(&format!("{machine}.")));
        let declared = outputs
            .clone()
            .filter(|output| output.unit.is_empty() && output.shape.is_scalar());
        let layer = census
            .layers
            .first()
            .map(|&(output, _)| self.layout().outputs[output].name.clone());
        let map = census
            .extent
            .map(|_| Plot::new(PlotKind::Map, layer.into_iter().chain(machine).collect()));
        let histogram = self
            .of_individuals(PlotKind::Histogram)
            .into_iter()
            .take(1)
            .map(|name| Plot::new(PlotKind::Histogram, vec![name]));
        let others = histogram
            .filter(|_| census.extent.is_none())
            .chain(declared.map(|output| Plot::new(PlotKind::Time, vec![output.name.clone()])));
        let mut plots: Vec<_> = map
            .into_iter()
            .chain([Plot::new(PlotKind::Time, series)])
            .chain(others)
            .collect();
        plots.retain(|plot| plot.kind == PlotKind::Map || !plot.series.is_empty());
        plots.truncate(if census.extent.is_some() && !census.kinds.is_empty() {
            2
        } else {
            3
        });
        // In a coupled project a kind is named `model.Kind`, and the other models have plots to
        // add.
        if let Some((model, _)) = census
            .kinds
            .first()
            .and_then(|kind| kind.name.split_once('.'))
        {
            let others = outputs.filter(|output| {
                output
                    .name
                    .split_once('.')
                    .is_none_or(|(owner, _)| owner != model)
            });
            let is_news = |plot: &Plot| plot.kind != PlotKind::HeatMap || census.layers.is_empty();
            plots.truncate(2);
            plots.extend(
                Plot::suited_to(others, self.observations)
                    .into_iter()
                    .filter(is_news),
            );
            plots.truncate(MOST_SUITED);
        }
        Plot::add_for(
            &mut plots,
            self.observations.iter().map(|seen| &seen.output),
        );
        plots
    }

    /// What a kind of plot can show of individuals: qualities to count, or states to colour by.
    pub fn of_individuals(&self, plot: PlotKind) -> Vec<String> {
        let suits = |of: &Trait| match plot {
            PlotKind::Histogram => {
                !of.is_state
                    && of.labels.len() <= 2
                    && of.labels.first().is_none_or(|label| label == "false")
            }
            PlotKind::Map => of.is_state,
            _ => false,
        };
        self.census
            .into_iter()
            .flat_map(|census| traits(census))
            .filter(|(.., of)| suits(of))
            .map(|(name, ..)| name)
            .collect()
    }

    /// The colour and the values of a quality.
    pub(super) fn quality(&self, name: &str) -> Option<(usize, Vec<f64>)> {
        let (_, kind, quality) = traits(self.census?).find(|(known, ..)| known == name)?;
        Some((self.colour_of(&kind.name), quality.values.clone()))
    }

    pub fn colour_of(&self, output: &str) -> usize {
        find(self.layout(), output).map_or(0, |(output, _)| self.colour(output))
    }

    pub(super) fn map(&self, plot: &Plot, viewport: &Viewport) -> Option<Panel> {
        let (census, outputs) = (self.census?, &self.layout().outputs);
        let [x, y] = census.extent?;
        let is_named = |output: &Output| plot.series.contains(&output.name);
        let layer = census
            .layers
            .iter()
            .find(|(output, _)| is_named(&outputs[*output]));
        let heat = layer
            .and_then(|(output, values)| self.plane(*output, values, plot, viewport))
            .map(|heat| heat.muted());
        let listed: usize = census.kinds.iter().map(|kind| kind.listed).sum();
        let mut series = Vec::new();
        // In a coupled project, some kinds may belong to a model that has no space.
        for kind in (census.kinds.iter()).filter(|kind| kind.positions.len() == kind.listed) {
            let stride = listed
                .div_ceil(MOST_MAPPED)
                .min(kind.listed.div_ceil(MOST_MAPPED / COLOURS))
                .max(1);
            let mut add = |name: &str, output: &str, is_wanted: &dyn Fn(usize) -> bool| {
                let points = (0..kind.listed)
                    .step_by(stride)
                    .filter(|&at| is_wanted(at))
                    .map(|at| kind.positions[at])
                    .collect();
                let style = Style::Markers { width: 1.0 };
                series.push(Series::new(name, self.colour_of(output), style, points));
            };
            match kind
                .traits
                .iter()
                .find(|of| of.is_state && plot.series.contains(&trait_name(kind, of)))
            {
                None => add(&kind.name, &kind.name, &|_| true),
                Some(machine) => machine
                    .labels
                    .iter()
                    .enumerate()
                    .for_each(|(state, label)| {
                        add(
                            label,
                            &format!("{}.{label}", trait_name(kind, machine)),
                            &|at| machine.values[at] == state as f64,
                        );
                    }),
            }
        }

        let [x, y] = [("x", x), ("y", y)].map(|(label, range)| Axis {
            range: Some(range),
            ..Axis::labelled(label)
        });
        Some(Panel {
            heat,
            ..Panel::of(x, y, series)
        })
    }
}
