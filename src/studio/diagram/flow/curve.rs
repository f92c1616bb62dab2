//! Editing a curve by its points.

use std::sync::Arc;

use egui::emath::smart_aim;
use egui::{Rect, Role, Sense, Stroke, Ui, Vec2, WidgetInfo, vec2};

use crate::data::figure::{Axis, Mapping, Panel, Series, Style};

use crate::studio::plot::{PlotOptions, PlotState, plot_ui};
use crate::studio::theme::colours;
use crate::studio::widgets;

const SIZE: Vec2 = vec2(320.0, 132.0);
const HANDLE: f32 = 4.5;

type Points = Vec<(f64, f64)>;
type Ranges = [(f64, f64); 2];

/// Gives the new points, if they were changed.
pub fn curve_ui(ui: &mut Ui, points: &[(f64, f64)]) -> Option<Points> {
    let (rect, response) = ui.allocate_exact_size(SIZE, Sense::CLICK);
    response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, "Curve"));
    // The axes stand still during a drag, or the point would run away from the pointer.
    let held: Option<Ranges> = ui
        .data(|data| data.get_temp(response.id))
        .filter(|_| ui.ctx().dragged_id().is_some());
    let ranges = held.unwrap_or_else(|| {
        [
            range(points.iter().map(|point| point.0)),
            range(points.iter().map(|point| point.1)),
        ]
    });
    ui.data_mut(|data| data.insert_temp(response.id, ranges));
    let mapping = draw(ui, rect, points, ranges);

    let (mut changed, mut chosen) = (
        points.to_vec(),
        ui.data(|data| data.get_temp(response.id.with("chosen")))
            .unwrap_or(0),
    );
    let (mut removed, colours) = (None, colours(ui));
    for (at, &(x, y)) in points.iter().enumerate() {
        let Some(place) = mapping.place([x, y]) else {
            continue;
        };
        let handle = ui.interact(
            Rect::from_center_size(place, Vec2::splat(16.0)),
            response.id.with(at),
            Sense::click_and_drag(),
        );
        handle.widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("Point {}", at + 1)));
        let handle = handle.on_hover_text("Drag it, or type its place");
        if handle.is_pointer_button_down_on() || handle.has_focus() {
            chosen = at;
        }
        if let Some(pointer) = handle.interact_pointer_pos().filter(|_| handle.dragged()) {
            changed[at] = within_neighbours(
                points,
                at,
                round_values(&mapping, mapping.area.expand(20.0).clamp(pointer)),
            );
        }
        removed = removed.or((handle.secondary_clicked() && points.len() > 2).then_some(at));
        let fill = if chosen == at || handle.hovered() {
            colours.accent
        } else {
            colours.palette.paper
        };
        ui.painter()
            .circle(place, HANDLE, fill, Stroke::new(1.5, colours.accent));
    }
    if let Some(pointer) = response
        .interact_pointer_pos()
        .filter(|_| response.double_clicked())
    {
        let point = round_values(&mapping, pointer);
        if points.iter().all(|other| other.0 != point.0) {
            chosen = points.partition_point(|other| other.0 < point.0);
            changed.insert(chosen, point);
        }
    }
    ui.vertical(|ui| {
        if let Some(&(x, y)) = changed.get(chosen) {
            let [x, y] = [("x", x), ("y", y)].map(|(name, value)| number_ui(ui, name, value));
            changed[chosen] = within_neighbours(&changed, chosen, (x, y));
        }
        ui.add(
            egui::Label::new(widgets::note(
                "Drag a point. Double-click to add one, and right-click one to remove it.",
            ))
            .wrap(),
        );
    });
    removed.into_iter().for_each(|at| _ = changed.remove(at));
    ui.data_mut(|data| data.insert_temp(response.id.with("chosen"), chosen));
    (changed != points).then_some(changed)
}

fn number_ui(ui: &mut Ui, name: &str, value: f64) -> f64 {
    let field = |ui: &mut Ui| {
        ui.weak(name);
        widgets::number_entry(ui, &format!("{name} of the point"), value)
    };
    ui.horizontal(field).inner.unwrap_or(value)
}

/// With room to drag a point past the others.
fn range(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let (low, high) = values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
        (low.min(value), high.max(value))
    });
    let air = if high > low { (high - low) * 0.1 } else { 1.0 };
    (low - air, high + air)
}

fn draw(ui: &mut Ui, rect: Rect, points: &[(f64, f64)], ranges: Ranges) -> Mapping {
    let [x, y] = ranges.map(|range| Axis {
        range: Some(range),
        ..Axis::default()
    });
    let points = points.iter().map(|&(x, y)| [x, y]).collect();
    let panel = Arc::new(Panel::of(
        x,
        y,
        vec![Series::new("", 0, Style::Line, points)],
    ));
    // With no legend and no labels, the room kept for them can lie outside.
    let whole = Rect::from_min_max(rect.min - vec2(18.0, 20.0), rect.max);
    let options = PlotOptions {
        is_inert: true,
        ..PlotOptions::default()
    };
    plot_ui(ui, whole, &panel, &mut PlotState::default(), &options).mapping
}

/// The roundest values within a pixel or so of the pointer, which keeps the source readable.
fn round_values(mapping: &Mapping, pointer: egui::Pos2) -> (f64, f64) {
    let [low, high] = [-1.0, 1.0].map(|side| mapping.values(pointer + Vec2::splat(side)));
    (
        smart_aim::best_in_range_f64(low[0], high[0]),
        smart_aim::best_in_range_f64(low[1], high[1]),
    )
}

/// A point that would pass a neighbour keeps its `x`.
fn within_neighbours(points: &[(f64, f64)], at: usize, (x, y): (f64, f64)) -> (f64, f64) {
    let passes = points[..at].last().is_some_and(|before| x <= before.0)
        || points.get(at + 1).is_some_and(|after| x >= after.0);
    (if passes { points[at].0 } else { x }, y)
}
