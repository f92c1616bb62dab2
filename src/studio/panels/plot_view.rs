//! One of a project's plots on the screen: its panel, made from the run, and its measures of fit.

use std::sync::Arc;

use egui::{Rect, Ui, UiBuilder, vec2};

use super::goodness::goodness_ui;
use crate::data::figure::{Panel, Viewport};
use crate::project::{FitMeasures, Plot, PlotKind, Results};
use crate::sim::{Census, Frame, Observations, Recording};
use crate::studio::plot::{PlotOptions, PlotState, cursor_time, plot_ui};
use crate::studio::theme::MARGIN;
use crate::studio::widgets;

#[derive(Default)]
pub struct PlotView {
    pub panel: Arc<Panel>,
    pub state: PlotState,
    pub fit_measures: Vec<FitMeasures>,
    inputs: Option<Inputs>,
}

/// Everything that a panel is made from. It is made again only when one of these changes.
struct Inputs {
    /// The run's recording, the pinned ones and those of the scenarios.
    recordings: Vec<Arc<Recording>>,
    plot: Plot,
    viewport: Viewport,
    frame: Option<usize>,
    census: Option<Arc<Census>>,
    observations: Arc<[Observations]>,
}

impl Inputs {
    fn of(results: &Results, plot: &Plot, viewport: &Viewport) -> Self {
        let overlays = results.overlays.iter().map(|overlay| &overlay.recording);
        let recordings = [results.recording].into_iter().chain(results.pinned);
        Self {
            recordings: recordings.chain(overlays).cloned().collect(),
            plot: plot.clone(),
            viewport: Viewport {
                right_axis: None,
                ..viewport.clone()
            },
            frame: results.frame.filter(|_| plot.kind.shows_one_frame()),
            census: results.census.cloned(),
            observations: results.observations.clone(),
        }
    }

    fn is_same(&self, other: &Self) -> bool {
        let recordings = other.recordings.iter().map(Arc::as_ptr);
        (&self.plot, &self.viewport, self.frame) == (&other.plot, &other.viewport, other.frame)
            && self.recordings.iter().map(Arc::as_ptr).eq(recordings)
            && self.census.as_ref().map(Arc::as_ptr) == other.census.as_ref().map(Arc::as_ptr)
            && Arc::ptr_eq(&self.observations, &other.observations)
    }
}

impl PlotView {
    /// Forgets what was zoomed or hidden, if the plot has become another kind.
    pub fn follow_kind(&mut self, kind: PlotKind) {
        if self.inputs.take_if(|old| old.plot.kind != kind).is_some() {
            self.state = PlotState::default();
        }
    }

    fn refresh(&mut self, results: &Results, plot: &Plot) {
        let inputs = Inputs::of(results, plot, &self.state.viewport);
        if self.inputs.as_ref().is_some_and(|old| old.is_same(&inputs)) {
            return;
        }
        self.panel = Arc::new(results.panel(plot, &inputs.viewport));
        self.fit_measures = if matches!(plot.kind, PlotKind::Time | PlotKind::Residuals) {
            results.fit_measures(plot)
        } else {
            Vec::new()
        };
        self.inputs = Some(inputs);
    }

    /// `picked` is the place of the individual to mark on a map. Returns a click on that map.
    pub fn ui(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        results: &Results,
        plot: &Plot,
        picked: Option<[f64; 2]>,
    ) -> Option<[f64; 2]> {
        // A plot just out of sight is there, so that the Tab key can reach it.
        if !ui.clip_rect().expand(rect.height()).intersects(rect) {
            return None;
        }
        self.refresh(results, plot);
        if self.panel.is_empty() {
            let ui = &mut ui.new_child(UiBuilder::new().max_rect(rect));
            widgets::empty(ui, advice(plot.kind));
            return None;
        }
        let foot = goodness_ui(ui, rect, &self.fit_measures);
        let rect = Rect::from_min_max(
            rect.min + vec2(f32::from(MARGIN) - 4.0, 2.0),
            rect.max - vec2(2.0, foot),
        );
        let scrubbed = results.frame.and_then(|at| results.recording.frame(at));
        let rings = if plot.kind == PlotKind::Phase {
            let pointed = cursor_time(ui.ctx()).and_then(|time| results.frame_nearest(time));
            let frame = pointed.or(scrubbed);
            frame.map_or(Vec::new(), |frame| phase_points(results, plot, frame))
        } else {
            Vec::from_iter(
                picked
                    .filter(|_| plot.kind == PlotKind::Map)
                    .map(|at| (at, None)),
            )
        };
        let detail = |x| {
            let around = Viewport {
                x: Some((x, x)),
                ..Viewport::default()
            };
            results.panel(plot, &around)
        };
        let is_thinned = matches!(plot.kind, PlotKind::Time | PlotKind::Stacked);
        let options = PlotOptions {
            name: &format!("Plot of {}", plot.series.join(", ")),
            detail: is_thinned.then_some(&detail),
            marked_x: scrubbed
                .map(|frame| frame.time)
                .filter(|_| self.panel.x.is_time),
            rings: &rings,
            is_inert: false,
        };
        let response = plot_ui(ui, rect, &self.panel, &mut self.state, &options);
        response.clicked.filter(|_| plot.kind == PlotKind::Map)
    }
}

/// Where each path of a phase plane is in a frame.
fn phase_points(results: &Results, plot: &Plot, frame: Frame) -> Vec<([f64; 2], Option<String>)> {
    let mut traces = results.traces(plot).into_iter();
    let x = traces.next().and_then(|trace| frame.value(trace.element));
    traces
        .filter_map(|trace| Some(([x?, frame.value(trace.element)?], Some(trace.name))))
        .collect()
}

/// What an empty plot says.
fn advice(kind: PlotKind) -> &'static str {
    match kind {
        PlotKind::Phase => "Tick two series, with their outputs on.",
        PlotKind::Residuals => "Tick a series that has observations, with its output on.",
        PlotKind::HeatMap => "Tick a grid of two or three dimensions, with its output on.",
        PlotKind::Profile | PlotKind::SpaceTime => {
            "Tick a grid or an indexed series, with its output on."
        }
        PlotKind::Time | PlotKind::Stacked | PlotKind::Histogram | PlotKind::Map => {
            "Tick a series, with its output on."
        }
    }
}
