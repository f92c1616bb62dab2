//! How often each value occurs: over time, among the elements of an output, or among individuals.

use super::{COLOURS, Results, Trace, find};
use crate::data::figure::{Axis, Panel, Series, Style};
use crate::project::Plot;
use crate::sim::Element;

impl Results<'_> {
    pub(super) fn histogram(&self, plot: &Plot, traces: &[Trace]) -> Panel {
        let frame = self.shown_frame();
        let mut samples = Vec::new();
        for (name, (output, element)) in plot
            .series
            .iter()
            .filter_map(|name| Some((name, find(self.layout(), name)?)))
        {
            let mut values: Vec<f64> =
                if element.is_none() && !self.layout().outputs[output].shape.is_scalar() {
                    frame
                        .and_then(|frame| frame.output(output))
                        .unwrap_or_default()
                        .to_vec()
                } else {
                    let element = Element {
                        output,
                        element: element.unwrap_or(0),
                    };
                    self.recording
                        .frames()
                        .filter_map(|frame| frame.value(element))
                        .collect()
                };
            values.retain(|value| value.is_finite());
            samples.push((name, self.colour(output) + element.unwrap_or(0), values));
        }
        let qualities: Vec<_> = plot
            .series
            .iter()
            .filter_map(|name| Some((name, self.quality(name)?)))
            .collect();
        let axis = if let ([(name, _)], []) = (&qualities[..], traces) {
            Axis::labelled(*name)
        } else {
            self.axis(traces)
        };
        for (name, (colour, mut values)) in qualities {
            values.retain(|value| value.is_finite());
            let is_taken = |colour: usize| {
                samples
                    .iter()
                    .any(|(_, taken, _)| taken % COLOURS == colour % COLOURS)
            };
            samples.push((
                name,
                (colour..colour + COLOURS)
                    .find(|&colour| !is_taken(colour))
                    .unwrap_or(colour),
                values,
            ));
        }
        let all = || {
            samples
                .iter()
                .flat_map(|(.., values)| values.iter().copied())
        };
        let (least, greatest) = (
            all().fold(f64::INFINITY, f64::min),
            all().fold(f64::NEG_INFINITY, f64::max),
        );
        let bins = ((all().count() / samples.len().max(1)) as f64)
            .sqrt()
            .ceil()
            .clamp(5.0, 40.0);
        let (least, width, bins) = if greatest <= least {
            (least - 0.5, 1.0, bins)
        } else if all().all(|value| value.fract() == 0.0) {
            // Each bar takes the same number of whole values, or they would look like a comb.
            let width = ((greatest - least + 1.0) / bins).ceil();
            (
                least - 0.5,
                width,
                ((greatest - least + 1.0) / width).ceil().clamp(1.0, bins),
            )
        } else {
            (least, (greatest - least) / bins, bins)
        };
        let bars = |(name, colour, values): &(&String, usize, Vec<f64>)| {
            let mut points: Vec<_> = (0..bins as usize)
                .map(|bin| [least + (bin as f64 + 0.5) * width, 0.0])
                .collect();
            values.iter().for_each(|value| {
                points[((value - least) / width).min(bins - 1.0) as usize][1] += 1.0
            });
            Series::new(*name, *colour, Style::Bars { width }, points)
        };
        Panel::of(
            axis,
            Axis::labelled("Count"),
            samples.iter().map(bars).collect(),
        )
    }
}
