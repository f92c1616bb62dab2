//! The read-out under the pointer, and the cursor that plots with the same `x` axis share.
//!
//! egui_plot links only the pointer's position. This cursor snaps to a point, and every plot shows
//! its own values there.

use egui::{
    Color32, Context, FontId, Grid, Id, PopupAnchor, Pos2, Rect, RectAlign, Response, Sense,
    Stroke, Tooltip, Ui, Vec2, vec2,
};

use super::readout::Readout;
use super::{PlotOptions, Scene};
use crate::data::figure::{Axis, Panel};
use crate::studio::theme::{RADIUS, colours};
use crate::studio::widgets;

const MOST_ROWS: usize = 17;
const TAG_HEIGHT: f32 = 16.0;

#[derive(Clone, Copy)]
struct Cursor {
    x: f64,
    /// The plot that the pointer is over.
    owner: Id,
    /// When it was last placed. It lapses if its owner is no longer drawn.
    pass: u64,
}

fn time_group() -> Id {
    Id::unique("cursor of the plots against time")
}

fn group_of(axis: &Axis) -> Option<Id> {
    if axis.is_time {
        Some(time_group())
    } else {
        (!axis.label.is_empty()).then(|| time_group().with(&axis.label))
    }
}

impl Cursor {
    fn load(ctx: &Context, group: Id) -> Option<Self> {
        let cursor = ctx.data(|data| data.get_temp::<Option<Self>>(group))??;
        (cursor.pass + 1 >= ctx.cumulative_pass_nr()).then_some(cursor)
    }

    /// Places the cursor of `owner`, or with no `x` takes it away.
    fn place(ctx: &Context, group: Id, owner: Id, x: Option<f64>) {
        let old = Self::load(ctx, group);
        if x.is_none() && old.is_none_or(|old| old.owner != owner) {
            return;
        }
        let pass = ctx.cumulative_pass_nr();
        ctx.data_mut(|data| data.insert_temp(group, x.map(|x| Self { x, owner, pass })));
        // Some of the other plots have already been drawn.
        if old.map(|old| old.x) != x {
            ctx.request_repaint();
        }
    }
}

/// The time that the pointer is at, if it is over any plot against time.
pub fn cursor_time(ctx: &Context) -> Option<f64> {
    Cursor::load(ctx, time_group()).map(|cursor| cursor.x)
}

/// `source` is the panel that the scene was made from.
pub(super) fn cursor_ui(
    ui: &Ui,
    response: &Response,
    scene: &Scene,
    source: &Panel,
    options: &PlotOptions,
) {
    let mapping = &scene.layout.mapping;
    let detail = |x| options.detail.map(|detail| detail(x));
    let pointer = response.hover_pos().filter(|_| !response.dragged());
    let pointer_x = pointer.map(|pointer| mapping.values(pointer)[0]);
    let readout = pointer
        .zip(pointer_x)
        .and_then(|(pointer, x)| scene.readout_at(pointer, detail(x).as_ref().unwrap_or(source)));

    let group =
        group_of(&scene.panel.x).filter(|_| scene.panel.x.is_time || scene.is_read_along_x());
    let mut linked_x = None;
    if let Some(group) = group {
        let x = readout.as_ref().and_then(|readout| readout.x).or(pointer_x);
        Cursor::place(ui.ctx(), group, response.id, x);
        linked_x = Cursor::load(ui.ctx(), group).map(|cursor| cursor.x);
    }
    if let Some(x) = linked_x.or(options.marked_x) {
        let place = mapping.place_x(x);
        if let Some(place) = place.filter(|&at| mapping.area.x_range().expand(1.0).contains(at)) {
            let stroke = Stroke::new(1.0, scene.palette.rule);
            ui.painter().vline(place, mapping.area.y_range(), stroke);
            if pointer.is_none()
                && let Some(values) = scene.curves_at(x, detail(x).as_ref().unwrap_or(source))
            {
                dots_ui(ui, scene, &values);
                if linked_x.is_some() {
                    tags_ui(ui, scene, &values);
                }
            }
        }
    }
    rings_ui(ui, scene, options.rings);
    if let Some(readout) = readout {
        dots_ui(ui, scene, &readout);
        tooltip_ui(ui, response, &readout);
    }
}

fn is_in_sight(scene: &Scene, place: Pos2) -> bool {
    scene.layout.mapping.area.expand(2.0).contains(place)
}

fn dot_ui(ui: &Ui, scene: &Scene, (place, colour): (Pos2, Color32)) {
    if is_in_sight(scene, place) {
        (ui.painter()).circle(place, 3.5, scene.palette.paper, Stroke::new(2.0, colour));
    }
}

fn dots_ui(ui: &Ui, scene: &Scene, readout: &Readout) {
    for dot in readout.rows.iter().filter_map(|row| row.dot) {
        dot_ui(ui, scene, dot);
    }
}

fn rings_ui(ui: &Ui, scene: &Scene, rings: &[([f64; 2], Option<String>)]) {
    for (point, name) in rings {
        let Some(name) = name else {
            let place = scene.layout.mapping.place(*point);
            if let Some(place) = place.filter(|&at| is_in_sight(scene, at)) {
                (ui.painter()).circle_stroke(place, 9.0, Stroke::new(2.0, scene.palette.ink));
            }
            continue;
        };
        let mut shown = scene
            .panel
            .series
            .iter()
            .filter(|one| !one.points.is_empty());
        let series = shown.find(|series| series.family() == name);
        if let Some(dot) = series.and_then(|series| scene.dot(series, *point)) {
            dot_ui(ui, scene, dot);
        }
    }
}

/// Writes each value beside its dot, moved down where two would overlap.
fn tags_ui(ui: &Ui, scene: &Scene, readout: &Readout) {
    let area = scene.layout.mapping.area;
    let rows = readout
        .rows
        .iter()
        .filter_map(|row| Some((row.dot?, &row.text)));
    let mut tags: Vec<_> = rows
        .filter(|((at, _), _)| is_in_sight(scene, *at))
        .collect();
    tags.sort_by(|a, b| a.0.0.y.total_cmp(&b.0.0.y));
    tags.truncate((area.height() / TAG_HEIGHT) as usize);
    let mut highest = area.top();
    for (position, &((place, colour), text)) in tags.iter().enumerate() {
        let lowest = area.bottom() - (tags.len() - position) as f32 * TAG_HEIGHT;
        let top = (place.y - TAG_HEIGHT / 2.0).max(highest).min(lowest);
        highest = top + TAG_HEIGHT;
        let galley =
            (ui.painter()).layout_no_wrap(text.clone(), FontId::proportional(11.0), colour);
        let size = vec2(galley.size().x + 8.0, TAG_HEIGHT - 1.0);
        let left = if place.x + 8.0 + size.x <= area.right() {
            place.x + 8.0
        } else {
            place.x - 8.0 - size.x
        };
        let rect = Rect::from_min_size(Pos2::new(left, top), size);
        ui.painter().rect_filled(rect, RADIUS, colours(ui).chrome);
        (ui.painter()).galley(rect.center() - galley.size() / 2.0, galley, colour);
    }
}

fn tooltip_ui(ui: &Ui, response: &Response, readout: &Readout) {
    let rows_ui = |ui: &mut Ui| {
        for row in readout.rows.iter().take(MOST_ROWS) {
            ui.horizontal(|ui| {
                if let Some((_, colour)) = row.dot {
                    let (swatch, _) = ui.allocate_exact_size(Vec2::splat(8.0), Sense::hover());
                    ui.painter().circle_filled(swatch.center(), 4.0, colour);
                }
                ui.label(widgets::note(&row.name));
            });
            ui.label(egui::RichText::new(&row.text).small());
            ui.end_row();
        }
    };
    let mut tooltip = Tooltip::always_open(
        ui.ctx().clone(),
        ui.layer_id(),
        response.id,
        PopupAnchor::Pointer,
    );
    // Beside the pointer rather than under it, where it would cover the dots.
    let popup = tooltip.popup.align(RectAlign::RIGHT_START);
    tooltip.popup = popup.align_alternatives(&[
        RectAlign::LEFT_START,
        RectAlign::RIGHT_END,
        RectAlign::LEFT_END,
    ]);
    tooltip.gap(16.0).show(|ui| {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        ui.spacing_mut().interact_size.y = 15.0;
        let grid = Grid::new("read-out").min_row_height(15.0);
        grid.spacing([14.0, 2.0]).show(ui, rows_ui);
        if readout.rows.len() > MOST_ROWS {
            ui.label(widgets::note(format!(
                "and {} more",
                readout.rows.len() - MOST_ROWS
            )));
        }
    });
}
