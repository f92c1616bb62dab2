//! One plot on the screen: its picture, the read-out under the pointer, and zooming in on time.

use std::sync::Arc;

use egui::emath::TSTransform;
use egui::{
    Grid, Key, Pos2, Rect, Response, RichText, Role, Sense, Stroke, Ui, Vec2, WidgetInfo, vec2,
};

use super::goodness::goodness_ui;

use crate::data::drawing::Drawing;
use crate::data::figure::{Heat, Mapping, Panel, Style, rounded_text};
use crate::numerics::statistics::Goodness;
use crate::project::{Plot, PlotKind, Results, Trace, time_text};
use crate::sim::{Census, Frame, Observations, Recording};
use crate::studio::paint::paint;
use crate::studio::theme::{MARGIN, RADIUS, colours};
use crate::studio::widgets;

/// The stretch of time that plots show, unless they show it all.
pub type Zoom = Option<(f64, f64)>;

/// The lines of a read-out: the colour of a series, a name and a value.
type Rows = Vec<(Option<usize>, String, String)>;

/// How near the pointer a point must be to be read out.
const REACH: f32 = 14.0;
const MOST_READ_OUT: usize = 12;

#[derive(Default)]
pub struct PlotView {
    pub panel: Panel,
    pub goodness: Vec<(Trace, Goodness)>,
    /// Where on a map the user has just clicked, and where it has a ring.
    pub clicked: Option<[f64; 2]>,
    pub ringed: Option<[f64; 2]>,
    made_from: Option<Ingredients>,
}

struct Ingredients {
    /// The run's recording, then the pinned ones.
    recordings: Vec<Arc<Recording>>,
    plot: Plot,
    zoom: Zoom,
    frame: Option<usize>,
    census: Option<Arc<Census>>,
    observations: Arc<[Observations]>,
}

impl PlotView {
    pub fn zoom(&self) -> Zoom {
        self.made_from.as_ref()?.zoom
    }

    fn refresh(&mut self, results: &Results, plot: &Plot, zoom: Zoom) {
        let recordings = || [results.recording].into_iter().chain(results.pinned);
        let frame = results.frame.filter(|_| plot.kind.is_of_a_moment());
        let is_fresh = |old: &Ingredients| {
            (&old.plot, old.zoom, old.frame) == (plot, zoom, frame)
                && Arc::ptr_eq(&old.observations, results.observations)
                && old.census.as_ref().map(Arc::as_ptr) == results.census.map(Arc::as_ptr)
                && old
                    .recordings
                    .iter()
                    .map(Arc::as_ptr)
                    .eq(recordings().map(Arc::as_ptr))
        };
        if !self.made_from.as_ref().is_some_and(is_fresh) {
            self.panel = results.panel(plot, zoom);
            self.goodness = if matches!(plot.kind, PlotKind::Time | PlotKind::Residuals) {
                results.goodness(plot)
            } else {
                Vec::new()
            };
            self.made_from = Some(Ingredients {
                recordings: recordings().cloned().collect(),
                plot: plot.clone(),
                zoom,
                frame,
                census: results.census.cloned(),
                observations: results.observations.clone(),
            });
        }
    }

    pub fn ui(&mut self, ui: &mut Ui, size: Vec2, results: &Results, plot: &Plot, zoom: &mut Zoom) {
        let (rect, response) = ui.allocate_exact_size(size, Sense::click_and_drag());
        response.widget_info(|| {
            WidgetInfo::labeled(
                Role::Image,
                true,
                format!("Plot of {}", plot.series.join(", ")),
            )
        });
        if !ui.is_rect_visible(rect) {
            return;
        }
        self.refresh(results, plot, *zoom);
        if self.panel.is_empty() {
            let advice = match plot.kind {
                PlotKind::Phase => "Tick two series, with their outputs on.",
                PlotKind::Residuals => "Tick a series that has observations, with its output on.",
                PlotKind::HeatMap => "Tick a grid of two or three dimensions, with its output on.",
                PlotKind::Profile | PlotKind::SpaceTime => {
                    "Tick a grid or an indexed series, with its output on."
                }
                _ => "Tick a series, with its output on.",
            };
            return widgets::empty(
                &mut ui.new_child(egui::UiBuilder::new().max_rect(rect)),
                advice,
            );
        }
        if response.has_focus() {
            ui.painter().rect_stroke(
                rect.shrink(2.0),
                RADIUS,
                (1.0, colours(ui).accent),
                egui::StrokeKind::Inside,
            );
        }
        let foot = goodness_ui(ui, rect, &self.goodness);
        let rect = Rect::from_min_max(
            rect.min + vec2(f32::from(MARGIN) - 4.0, 2.0),
            rect.max - vec2(2.0, foot),
        );
        let mut drawing = Drawing::new(rect);
        let mapping = self.panel.draw(
            &mut drawing,
            rect,
            self.panel.gutter(rect.height()),
            colours(ui).palette,
        );
        paint(ui.painter(), &drawing, TSTransform::IDENTITY);

        let reader = Reader {
            results,
            plot,
            panel: &self.panel,
            mapping,
        };
        if let Some(frame) = results
            .frame
            .and_then(|frame| results.recording.frame(frame))
        {
            reader.mark(ui, frame);
        }
        if plot.kind == PlotKind::Map {
            self.clicked = response
                .interact_pointer_pos()
                .filter(|&at| response.clicked() && mapping.area.contains(at))
                .map(|at| mapping.values(at));
            if let Some(place) = self.ringed.and_then(|point| mapping.place(point)) {
                ui.painter()
                    .circle_stroke(place, 7.0, Stroke::new(2.0, colours(ui).palette.ink));
            }
        }
        if reader.is_against_time() {
            zoom_ui(ui, &response, &mapping, zoom);
            if response.has_focus() {
                zoom_by_keys(ui, &response, &mapping, zoom);
            }
        }
        if let Some(pointer) = response
            .hover_pos()
            .filter(|&pointer| mapping.area.expand(4.0).contains(pointer) && !response.dragged())
        {
            reader.read_out(ui, &response, pointer);
        }
    }
}

fn zoom_ui(ui: &Ui, response: &Response, mapping: &Mapping, zoom: &mut Zoom) {
    let id = response.id.with("from");
    if let Some(origin) = ui
        .input(|input| input.pointer.press_origin())
        .filter(|_| response.drag_started())
    {
        ui.data_mut(|data| data.insert_temp(id, origin));
    }
    let ends = ui
        .data(|data| data.get_temp::<Pos2>(id))
        .zip(response.interact_pointer_pos());
    let band = ends.map(|(from, to)| {
        Rect::from_x_y_ranges(from.x.min(to.x)..=from.x.max(to.x), mapping.area.y_range())
            .intersect(mapping.area)
    });
    match band.filter(|band| band.width() > 4.0) {
        _ if response.double_clicked() => *zoom = None,
        Some(band) if response.dragged() => {
            _ = ui
                .painter()
                .rect_filled(band, 0, colours(ui).accent.gamma_multiply(0.15))
        }
        Some(band) if response.drag_stopped() => {
            *zoom = Some((mapping.values(band.min)[0], mapping.values(band.max)[0]))
        }
        _ => {}
    }
}

/// Up zooms in, Left and Right move along, and Down shows the whole run.
fn zoom_by_keys(ui: &Ui, response: &Response, mapping: &Mapping, zoom: &mut Zoom) {
    widgets::hold_arrow_keys(ui, response);
    let [from, to] = [mapping.area.min, mapping.area.max].map(|corner| mapping.values(corner)[0]);
    let (quarter, pressed) = ((to - from) / 4.0, |key| {
        ui.input(|input| input.key_pressed(key))
    });
    for (key, new) in [
        (Key::ArrowUp, Some((from + quarter, to - quarter))),
        (Key::ArrowDown, None),
        (Key::ArrowLeft, zoom.map(|_| (from - quarter, to - quarter))),
        (
            Key::ArrowRight,
            zoom.map(|_| (from + quarter, to + quarter)),
        ),
    ] {
        if pressed(key) {
            *zoom = new;
        }
    }
}

struct Reader<'a> {
    results: &'a Results<'a>,
    plot: &'a Plot,
    panel: &'a Panel,
    mapping: Mapping,
}

impl Reader<'_> {
    fn is_against_time(&self) -> bool {
        matches!(
            self.plot.kind,
            PlotKind::Time | PlotKind::Stacked | PlotKind::SpaceTime | PlotKind::Residuals
        )
    }

    fn dot(&self, ui: &Ui, point: [f64; 2], colour: usize) {
        let palette = colours(ui).palette;
        if let Some(place) = self
            .mapping
            .place(point)
            .filter(|&place| self.mapping.area.expand(2.0).contains(place))
        {
            ui.painter().circle(
                place,
                4.0,
                palette.paper,
                Stroke::new(2.0, palette.series(colour)),
            );
        }
    }

    /// Shows where a frame is in the plot.
    fn mark(&self, ui: &Ui, frame: Frame) {
        let (traces, area) = (self.results.traces(self.plot), self.mapping.area);
        let value = |trace: &Trace| frame.value(trace.element).unwrap_or(f64::NAN);
        if let Some(place) = self
            .mapping
            .place([frame.time, 1.0])
            .filter(|place| self.is_against_time() && area.x_range().contains(place.x))
        {
            ui.painter().vline(
                place.x,
                area.y_range(),
                Stroke::new(1.0, colours(ui).palette.rule),
            );
        }
        match (self.plot.kind, &traces[..]) {
            (PlotKind::Time, _) => traces
                .iter()
                .for_each(|trace| self.dot(ui, [frame.time, value(trace)], trace.colour)),
            (PlotKind::Phase, [x, ys @ ..]) => ys
                .iter()
                .for_each(|y| self.dot(ui, [value(x), value(y)], y.colour)),
            _ => {}
        }
    }

    fn read_out(&self, ui: &Ui, response: &Response, pointer: Pos2) {
        let rows = match &self.panel.heat {
            Some(heat) => self.cell(heat, pointer),
            None => self
                .nearest_point(ui, pointer)
                .or_else(|| self.nearest_frame(ui, pointer)),
        };
        let Some(rows) = rows else { return };
        egui::Tooltip::always_open(
            ui.ctx().clone(),
            ui.layer_id(),
            response.id,
            egui::PopupAnchor::Pointer,
        )
        .gap(16.0)
        .show(|ui| {
            Grid::new("read-out")
                .min_row_height(15.0)
                .spacing([12.0, 2.0])
                .show(ui, |ui| {
                    for (colour, name, value) in rows {
                        ui.label(RichText::new(name).color(
                            colour.map_or(colours(ui).palette.muted, |colour| {
                                colours(ui).palette.series(colour)
                            }),
                        ));
                        ui.label(value);
                        ui.end_row();
                    }
                });
        });
    }

    fn cell(&self, heat: &Heat, pointer: Pos2) -> Option<Rows> {
        let ([x, y], value) = heat.cell_at(self.mapping.values(pointer))?;
        let clock = &self.results.recording.layout().timeline.clock;
        let x = if self.is_against_time() {
            time_text(clock, x)
        } else {
            rounded_text(x, 5)
        };
        let rows = [
            (&self.panel.x.label, x),
            (&self.panel.y.label, rounded_text(y, 5)),
            (&heat.label, rounded_text(value, 5)),
        ];
        Some(rows.map(|(name, value)| (None, name.clone(), value)).into())
    }

    /// The observation, bar or point of a phase plane under the pointer.
    fn nearest_point(&self, ui: &Ui, pointer: Pos2) -> Option<Rows> {
        let series = self
            .panel
            .series
            .iter()
            .filter(|series| series.style == Style::Points || !self.is_against_time());
        let distance = |style: &Style, place: Pos2| match style {
            Style::Bars { .. } => (place.x - pointer.x).abs() / 4.0,
            _ if self.is_against_time() => place.distance(pointer) * 2.5,
            _ => place.distance(pointer),
        };
        let points = series.flat_map(|series| {
            series.points.iter().filter_map(move |&point| {
                Some((
                    distance(&series.style, self.mapping.place(point)?),
                    series,
                    point,
                ))
            })
        });
        let (_, series, point) = points
            .filter(|(distance, ..)| *distance < REACH)
            .min_by(|a, b| a.0.total_cmp(&b.0))?;
        self.dot(ui, point, series.colour);
        let (x, y) = match self.is_against_time() {
            true => (
                time_text(&self.results.recording.layout().timeline.clock, point[0]),
                &series.name,
            ),
            false => (rounded_text(point[0], 5), &self.panel.y.label),
        };
        Some(vec![
            (None, self.panel.x.label.clone(), x),
            (Some(series.colour), y.clone(), rounded_text(point[1], 5)),
        ])
    }

    fn nearest_frame(&self, ui: &Ui, pointer: Pos2) -> Option<Rows> {
        let (recording, time) = (self.results.recording, self.mapping.values(pointer)[0]);
        let frame = self
            .results
            .frame_nearest(time)
            .filter(|_| self.is_against_time())?;
        self.mark(ui, frame);
        let mut rows = vec![(
            None,
            self.panel.x.label.clone(),
            time_text(&recording.layout().timeline.clock, frame.time),
        )];
        for trace in self
            .results
            .traces(self.plot)
            .into_iter()
            .take(MOST_READ_OUT)
        {
            let unit = &recording.layout().outputs[trace.element.output].unit;
            rows.extend(frame.value(trace.element).map(|value| {
                (
                    Some(trace.colour),
                    trace.name,
                    format!("{} {unit}", rounded_text(value, 5)),
                )
            }));
        }
        Some(rows)
    }
}
