//! A panel's ticks, as egui_plot's grid and the numbers along its axes.

use egui::{FontId, Rangef, Rect};
use egui_plot::{AxisHints, GridInput, GridMark, HPlacement, Plot};

use super::Scene;
use crate::data::drawing::font;
use crate::data::figure::TEXT_SIZE;

/// Of the row of numbers under the plot.
const NUMBERS_HEIGHT: f32 = 18.0;
/// egui_plot fades marks that say they are close together. Ours are already thinned to fit.
const AMPLE_STEP: f64 = 1e4;

/// Where a tick is on the screen, and its text.
type Ticks = Vec<(f64, String)>;

/// Gives `plot` its axes. Also returns the room that it needs for them around `frame`.
pub(super) fn with_axes<'a>(plot: Plot<'a>, scene: &Scene, frame: Rect) -> (Plot<'a>, Rect) {
    let Scene { panel, layout, .. } = scene;
    let mapping = &layout.mapping;
    let mut room = layout.with_axes;
    room.min.y = frame.top();
    room.max.y = frame.bottom() + NUMBERS_HEIGHT;

    let mut bottom = Ticks::new();
    for tick in &layout.x_ticks {
        let half_width = font::width(&tick.label, TEXT_SIZE) / 2.0;
        let place = mapping.place_x(tick.value);
        let place = place.filter(|x| x + half_width <= scene.rect.right() + 2.0);
        bottom.extend(place.map(|x| (x.into(), tick.label.clone())));
    }
    let (mut left, mut right) = (Ticks::new(), Ticks::new());
    for tick in &layout.y_ticks {
        if let Some(y) = mapping.place_y(tick.value).map(f64::from) {
            left.push((y, tick.label.clone()));
            right.extend(panel.right_axis_text(tick.value).map(|text| (y, text)));
        }
    }

    let plot = plot
        .x_grid_spacer(spacer(&bottom))
        .y_grid_spacer(spacer(&left));
    let mut upright = vec![axis(scene, left, frame.left() - room.left())];
    if right.is_empty() {
        room.max.x = frame.right();
    } else {
        let width = room.right() - frame.right();
        upright.push(axis(scene, right, width).placement(HPlacement::Right));
    }
    let plot = plot
        .custom_x_axes(vec![axis(scene, bottom, NUMBERS_HEIGHT)])
        .custom_y_axes(upright)
        .show_grid(panel.heat.is_none())
        .grid_color(scene.palette.grid)
        .width(room.width())
        .height(room.height());
    (plot, room)
}

fn spacer(ticks: &Ticks) -> impl Fn(GridInput) -> Vec<GridMark> + use<> {
    let places: Vec<f64> = ticks.iter().map(|(place, _)| *place).collect();
    move |GridInput { bounds, .. }| {
        let in_sight = places
            .iter()
            .filter(|at| (bounds.0..=bounds.1).contains(at));
        let mark = |&value| GridMark {
            value,
            step_size: AMPLE_STEP,
        };
        in_sight.map(mark).collect()
    }
}

fn axis<'a>(scene: &Scene, ticks: Ticks, thickness: f32) -> AxisHints<'a> {
    AxisHints::new_x()
        .formatter(move |mark, _| {
            let tick = ticks.iter().find(|(place, _)| *place == mark.value);
            tick.map(|(_, text)| text.clone()).unwrap_or_default()
        })
        .label_spacing(Rangef::new(0.0, 1.0))
        .tick_label_color(scene.palette.muted)
        .tick_label_font(FontId::proportional(TEXT_SIZE))
        .min_thickness(thickness)
}
