//! From a recorded run and a [`Plot`] to a panel of a figure.

mod grids;
mod histogram;
mod individuals;
mod lines;
mod observed;
mod stack;

use std::sync::Arc;

#[cfg(feature = "studio")]
pub use observed::FitMeasures;

use super::{Plot, PlotKind};
use crate::data::figure::{Axis, Figure, Panel, Scale, Series, Style, Viewport, rounded_text};
use crate::sim::{Census, Clock, Element, Frame, Layout, Observations, Output, Recording, Role};

/// Slices of a time axis: about one for each pixel of a wide panel.
const COLUMNS: usize = 1200;
/// Of an indexed output, only so many elements get a line each.
const MOST_ELEMENTS: usize = 24;
/// The colours that a palette has before it repeats.
const COLOURS: usize = 8;

/// What plots are made from.
#[derive(Clone, Copy)]
pub struct Results<'a> {
    pub recording: &'a Arc<Recording>,
    pub observations: &'a Arc<[Observations]>,
    /// Earlier runs, to draw faintly.
    pub pinned: &'a [Arc<Recording>],
    /// The runs of the scenarios that plots may ask for.
    pub overlays: &'a [Overlay],
    /// The frame that plots of one moment show; the last if `None`.
    pub frame: Option<usize>,
    /// The individuals at about that frame, if the run has any.
    pub census: Option<&'a Arc<Census>>,
    /// When they were counted, if not at the last frame.
    pub census_time: Option<f64>,
}

/// The run of a scenario.
#[derive(Clone)]
pub struct Overlay {
    pub scenario: String,
    pub recording: Arc<Recording>,
}

/// One element of an output, as a plot shows it.
#[derive(Clone, Debug, PartialEq)]
pub struct Trace {
    pub name: String,
    pub element: Element,
    pub colour: usize,
}

/// The figure of a run: a project's plots, or those that suit the recorded outputs.
pub fn figure_of_run(
    title: &str,
    observations: &[Observations],
    recording: &Arc<Recording>,
    census: Option<&Arc<Census>>,
    plots: Option<&[Plot]>,
) -> Figure {
    let results = Results {
        recording,
        observations: &observations.into(),
        pinned: &[],
        overlays: &[],
        frame: None,
        census,
        census_time: None,
    };
    let suited = results.suited(|output| {
        recording
            .last()
            .is_none_or(|frame| frame.output(output).is_some())
    });
    let plots = plots.filter(|plots| !plots.is_empty()).unwrap_or(&suited);
    let whole = Viewport::default();
    let panel = |plot| results.panel(plot, &whole).for_export(&whole);
    Figure {
        title: title.to_owned(),
        panels: plots.iter().map(panel).collect(),
    }
}

/// A time for people to read.
pub fn time_text(clock: &Clock, time: f64) -> String {
    match clock {
        Clock::Plain { .. } => rounded_text(time, 8),
        Clock::Calendar { .. } => clock.text(time).replace('T', " "),
    }
}

/// The output that `name` stands for, and the element if it names one.
fn find(layout: &Layout, name: &str) -> Option<(usize, Option<usize>)> {
    let position = |name: &str| layout.outputs.iter().position(|output| output.name == name);
    position(name).map(|output| (output, None)).or_else(|| {
        let (name, labels) = name.strip_suffix(']')?.rsplit_once('[')?;
        let output = position(name)?;
        Some((output, Some(layout.outputs[output].shape.element(labels)?)))
    })
}

fn element(layout: &Layout, name: &str) -> Option<Element> {
    find(layout, name).map(|(output, element)| Element {
        output,
        element: element.unwrap_or(0),
    })
}

impl Results<'_> {
    fn layout(&self) -> &Layout {
        self.recording.layout()
    }

    fn shown_frame(&self) -> Option<Frame<'_>> {
        self.frame
            .and_then(|frame| self.recording.frame(frame))
            .or(self.recording.last())
    }

    /// The colour that an output has wherever it can: the state's come first.
    pub fn colour(&self, output: usize) -> usize {
        let outputs = &self.layout().outputs;
        let rank = |at: usize| (outputs[at].role != Role::State, at);
        (0..outputs.len())
            .filter(|&other| rank(other) < rank(output))
            .count()
            % COLOURS
    }

    /// The elements that a plot names, with at most `most` for each name.
    pub fn elements(&self, plot: &Plot, most: usize) -> impl Iterator<Item = Element> {
        plot.series
            .iter()
            .filter_map(|name| find(self.layout(), name))
            .flat_map(move |(output, element)| {
                let all = 0..self.layout().outputs[output].shape.len().min(most);
                element
                    .map_or(all, |element| element..element + 1)
                    .map(move |element| Element { output, element })
            })
    }

    /// The elements that a plot has room for, each in a colour of its own.
    pub fn traces(&self, plot: &Plot) -> Vec<Trace> {
        let mut traces: Vec<Trace> = Vec::new();
        for element in self.elements(plot, MOST_ELEMENTS) {
            let Output { name, shape, .. } = &self.layout().outputs[element.output];
            let own = self.colour(element.output) + element.element;
            let free = (own..own + COLOURS)
                .map(|colour| colour % COLOURS)
                .find(|&colour| traces.iter().all(|trace| trace.colour != colour));
            traces.push(Trace {
                name: shape.element_name(name, element.element),
                element,
                colour: free.unwrap_or(traces.len()),
            });
        }
        traces
    }

    /// The panel has as much detail as `viewport` needs, and may lack what lies outside it.
    pub fn panel(&self, plot: &Plot, viewport: &Viewport) -> Panel {
        let mut panel = self.plain_panel(plot, viewport);
        let labels = [
            (&mut panel.x.label, &plot.x_label),
            (&mut panel.y.label, &plot.y_label),
        ];
        let bar = panel
            .heat
            .as_mut()
            .map(|heat| (&mut heat.bar.label, &plot.colour_label));
        for (label, own) in labels.into_iter().chain(bar) {
            if let Some(own) = own {
                label.clone_from(own);
            }
        }
        let time = match plot.kind {
            PlotKind::Profile | PlotKind::HeatMap => self.shown_frame().map(|frame| frame.time),
            PlotKind::Map => self
                .census_time
                .or(self.recording.last().map(|frame| frame.time)),
            _ => None,
        };
        panel.caption = time.map(|time| self.moment(time)).unwrap_or_default();
        panel
    }

    fn moment(&self, time: f64) -> String {
        let clock = &self.layout().timeline.clock;
        match clock {
            Clock::Plain { unit } => format!("t = {} {unit}", rounded_text(time, 5))
                .trim_end()
                .to_owned(),
            Clock::Calendar { .. } => time_text(clock, time),
        }
    }

    fn plain_panel(&self, plot: &Plot, viewport: &Viewport) -> Panel {
        let traces = self.traces(plot);
        let against_time = |y, series| Panel::of(self.layout().timeline.axis(), y, series);
        let mut panel = match plot.kind {
            PlotKind::Time => {
                against_time(self.axis(&traces), self.lines(plot, &traces, viewport.x))
            }
            PlotKind::Stacked => against_time(self.axis(&traces), self.stack(&traces, viewport.x)),
            PlotKind::Residuals => against_time(
                Axis::labelled("Observed − modelled"),
                self.residuals(&traces),
            ),
            PlotKind::Profile => self.profile(plot, viewport),
            PlotKind::SpaceTime => return self.space_time(plot, viewport).unwrap_or_default(),
            PlotKind::HeatMap => return self.heat_map(plot, viewport).unwrap_or_default(),
            PlotKind::Map => return self.map(plot, viewport).unwrap_or_default(),
            PlotKind::Phase => self.phase_plane(plot, &traces),
            PlotKind::Histogram => self.histogram(plot, &traces),
        };
        if plot.log_y {
            panel.y.scale = Scale::Log;
        }
        if plot.log_x && panel.x.scale == Scale::Linear && plot.kind != PlotKind::Histogram {
            panel.x.scale = Scale::Log;
        }
        panel
    }

    /// Named for its one output, or else by the units of them all.
    fn axis(&self, traces: &[Trace]) -> Axis {
        let output = |trace: &Trace| &self.layout().outputs[trace.element.output];
        let mut units: Vec<&str> = Vec::new();
        for unit in traces.iter().map(|trace| output(trace).unit.as_str()) {
            if !unit.is_empty() && !units.contains(&unit) {
                units.push(unit);
            }
        }
        let label = match traces {
            [only] => labelled(&only.name, &output(only).unit),
            [first, ..]
                if traces
                    .iter()
                    .all(|trace| trace.element.output == first.element.output) =>
            {
                labelled(&output(first).name, &output(first).unit)
            }
            _ => units.join(", "),
        };
        Axis::labelled(label)
    }

    /// A series of a trace's own values, under its name.
    fn series(&self, trace: &Trace, style: Style, points: Vec<[f64; 2]>) -> Series {
        Series {
            unit: self.layout().outputs[trace.element.output].unit.clone(),
            ..Series::new(&trace.name, trace.colour, style, points)
        }
    }

    /// A series that accompanies a trace. It is left out of the legend if `name` is empty.
    fn companion(&self, trace: &Trace, name: &str, style: Style, points: Vec<[f64; 2]>) -> Series {
        Series {
            name: name.to_owned(),
            parent: trace.name.clone(),
            ..self.series(trace, style, points)
        }
    }

    /// How many frames are earlier than `time`.
    fn frames_before(&self, time: f64) -> usize {
        let (mut low, mut high) = (0, self.recording.len());
        while low < high {
            let middle = low.midpoint(high);
            let earlier = self
                .recording
                .frame(middle)
                .is_some_and(|frame| frame.time < time);
            (low, high) = if earlier {
                (middle + 1, high)
            } else {
                (low, middle)
            };
        }
        low
    }

    pub fn frame_nearest(&self, time: f64) -> Option<Frame<'_>> {
        let after = self.frames_before(time);
        let near = [after.saturating_sub(1), after]
            .into_iter()
            .filter_map(|frame| self.recording.frame(frame));
        near.min_by(|a, b| (a.time - time).abs().total_cmp(&(b.time - time).abs()))
    }
}

fn labelled(name: &str, unit: &str) -> String {
    if unit.is_empty() {
        name.to_owned()
    } else {
        format!("{name} ({unit})")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sim::testing::Growth;
    use crate::sim::{Advance, Interrupt, Plan, Simulation};

    fn panel(kind: PlotKind, series: &[&str]) -> Panel {
        let mut plan = Plan::new(Growth::model(20_000));
        plan.recording_budget = Some(Recording::DEFAULT_BUDGET);
        let interrupt = Interrupt::default();
        let mut simulation = Simulation::start(&plan, &interrupt).unwrap().unwrap();
        while simulation.advance(&interrupt).unwrap() == Advance::Stepped {}
        let plot = Plot::new(kind, series.iter().map(|name| name.to_string()).collect());
        figure_of_run(
            "",
            &[],
            simulation.recording().unwrap(),
            None,
            Some(&[plot]),
        )
        .panels
        .remove(0)
    }

    #[test]
    fn an_indexed_output_gets_a_line_for_each_element_and_an_unknown_one_none() {
        let series = panel(PlotKind::Time, &["share", "gone", "total"]).series;
        assert_eq!(
            series
                .iter()
                .map(|one| one.name.as_str())
                .collect::<Vec<_>>(),
            ["share[north]", "share[south]", "total"]
        );
        assert!(series[0].colour != series[1].colour && series[1].colour != series[2].colour);
    }

    #[test]
    fn a_stack_rests_each_layer_on_the_last_and_keeps_its_peaks() {
        let series = panel(PlotKind::Stacked, &["spike", "spike"]).series;
        let tops = |layer: usize| {
            series[layer]
                .points
                .iter()
                .map(|point| point[1])
                .collect::<Vec<_>>()
        };
        assert_eq!(series[1].style, Style::Area { base: tops(0) });
        assert!(tops(1).len() < 4000 && tops(1).contains(&2.0) && tops(1).contains(&-2.0));
    }

    #[test]
    fn a_histogram_counts_every_frame_or_every_element() {
        let count = |name| {
            panel(PlotKind::Histogram, &[name]).series[0]
                .points
                .iter()
                .map(|bar| bar[1])
                .sum::<f64>()
        };
        assert_eq!((count("total"), count("share")), (20_001.0, 2.0));
    }
}
