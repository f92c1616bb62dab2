//! Zooming and panning, which all end as ranges in the [`Viewport`].
//!
//! egui_plot handles dragging, pinching and stretching an axis. The wheel and the keys are added
//! here, and so is the box, because egui_plot's starts a few points from the press and ignores the
//! theme.

use egui::{
    CursorIcon, Event, Key, PointerButton, Pos2, Rect, Response, Sense, StrokeKind, Ui, Vec2,
    Vec2b, pos2, vec2,
};
use egui_plot::{Plot, PlotBounds};

use super::Scene;
use crate::data::figure::{AxisRange, Panel, PanelLayout, Viewport};
use crate::studio::theme::colours;
use crate::studio::widgets;

/// How to use a plot, for a tooltip.
pub const GESTURES: &str = "Scroll or pinch to zoom, and drag to pan.\n\
                            Shift-drag or right-drag to zoom to a box.\n\
                            Double-click to see the whole plot again.\n\
                            Click a name in the legend to hide that series.";

/// Scrolling this many points zooms by a factor of e.
const WHEEL_POINTS: f32 = 250.0;
/// An axis shorter than this share of its values would have no digits left to tell them apart.
const SHORTEST_RANGE: f64 = 1e-8;
/// A box with a shorter side than this was a slip of the hand.
const SMALLEST_BOX: f32 = 5.0;

#[derive(Default)]
pub(super) struct ZoomState {
    /// The length of each axis when it was last not zoomed. Zooming out stops there.
    whole: [Option<f64>; 2],
    /// Where the last press was, if it was one that begins a box.
    box_corner: Option<Pos2>,
    /// The last pass that was asked for only to let the axes find their size.
    settling_pass: Option<u64>,
}

/// The axes that the wheel and a drag move. Against time, `y` goes on fitting what is in sight
/// until it is zoomed by itself.
fn free_axes(scene: &Scene) -> Vec2b {
    Vec2b::new(true, !scene.panel.x.is_time || scene.viewport.y.is_some())
}

impl ZoomState {
    pub fn with_gestures<'a>(
        &mut self,
        ui: &Ui,
        plot: Plot<'a>,
        scene: &Scene,
        is_inert: bool,
    ) -> Plot<'a> {
        // The kind of drag is settled when it begins, so Shift may be let go before the button.
        ui.input(|input| {
            for event in &input.events {
                if let Event::PointerButton {
                    pos,
                    button,
                    pressed: true,
                    modifiers,
                } = *event
                {
                    let begins_box = button == PointerButton::Secondary || modifiers.shift;
                    self.box_corner = begins_box.then_some(pos);
                }
            }
        });
        let free = free_axes(scene).and(!is_inert);
        let plot = plot
            .allow_scroll(false)
            .allow_double_click_reset(false)
            .allow_zoom(free)
            .allow_drag(free.and(self.box_corner.is_none()))
            .allow_axis_zoom_drag(!is_inert && !scene.panel.is_map())
            .allow_boxed_zoom(false);
        if is_inert {
            plot.sense(Sense::hover())
        } else {
            plot
        }
    }

    /// Asks for one more frame, unless this frame was asked for in the same way.
    pub fn settle(&mut self, ui: &Ui) {
        let pass = ui.ctx().cumulative_pass_nr();
        if self.settling_pass.replace(pass + 1) != Some(pass) {
            ui.ctx().request_repaint();
        }
    }

    /// Applies this frame's input to `viewport`. `moved` is where egui_plot has moved its bounds.
    pub fn follow(
        &mut self,
        ui: &Ui,
        response: &Response,
        scene: &Scene,
        moved: Option<PlotBounds>,
        viewport: &mut Viewport,
    ) {
        let mapping = scene.layout.mapping;
        let area = mapping.area;
        let ranges = [mapping.x, mapping.y];
        for (axis, zoom) in [viewport.x, viewport.y].into_iter().enumerate() {
            if zoom.is_none() {
                self.whole[axis] = Some(ranges[axis].to - ranges[axis].from);
            }
        }
        if response.hovered() && !response.dragged() {
            ui.ctx().set_cursor_icon(CursorIcon::Crosshair);
        }
        if response.has_focus() {
            widgets::hold_arrow_keys(ui, response);
        }
        let is_down_pressed =
            ui.input(|input| input.key_pressed(Key::ArrowDown) && !input.modifiers.shift);
        if response.double_clicked() || (response.has_focus() && is_down_pressed) {
            (viewport.x, viewport.y) = (None, None);
            return;
        }
        let wanted = (moved.map(|bounds| within_bleed(rect_of(bounds), area)))
            .or_else(|| self.box_ui(ui, response, scene))
            .or_else(|| wheel(ui, response, scene))
            .or_else(|| keys(ui, response, scene));
        let Some(wanted) = wanted else { return };
        let shares = [
            [wanted.left(), wanted.right()].map(|x| (x - area.left()) / area.width()),
            [wanted.bottom(), wanted.top()].map(|y| (area.bottom() - y) / area.height()),
        ];
        let parts = [0, 1].map(|axis| Part::of(ranges[axis], shares[axis]));
        // If one axis of a map stopped by itself, the map would be stretched.
        if parts.iter().any(Part::is_too_short) {
            return;
        }
        let is_whole = [0, 1].map(|axis| parts[axis].has_grown_to(self.whole[axis]));
        for (axis, zoom) in [&mut viewport.x, &mut viewport.y].into_iter().enumerate() {
            if is_whole[axis] || (scene.panel.is_map() && is_whole.contains(&true)) {
                *zoom = None;
            } else if parts[axis].has_moved() {
                *zoom = Some(parts[axis].ends());
            }
        }
    }

    /// Shows the box while it is dragged out, and returns it when it is let go.
    fn box_ui(&self, ui: &Ui, response: &Response, scene: &Scene) -> Option<Rect> {
        let area = scene.layout.mapping.area;
        let dragged = Rect::from_two_pos(self.box_corner?, response.interact_pointer_pos()?);
        let rect = boxed(dragged.intersect(area), area, &scene.panel)?;
        if response.dragged() {
            let accent = colours(ui).accent;
            let fill = accent.gamma_multiply(0.15);
            (ui.painter_at(area)).rect(rect, 0, fill, (1.0, accent), StrokeKind::Inside);
        }
        response.drag_stopped().then_some(rect)
    }
}

/// What is wanted of an axis, with its ends as shares of what it shows now.
struct Part {
    range: AxisRange,
    from: f64,
    to: f64,
}

impl Part {
    /// Shares within this of each other differ only by rounding.
    const SAME: f64 = 1e-5;

    fn of(range: AxisRange, [from, to]: [f32; 2]) -> Self {
        Self {
            range,
            from: from.into(),
            to: to.into(),
        }
    }

    fn length(&self) -> f64 {
        (self.to - self.from) * (self.range.to - self.range.from)
    }

    fn has_moved(&self) -> bool {
        self.from.abs() > Self::SAME || (self.to - 1.0).abs() > Self::SAME
    }

    fn has_grown_to(&self, whole: Option<f64>) -> bool {
        self.to - self.from > 1.0 + Self::SAME && whole.is_some_and(|whole| self.length() >= whole)
    }

    fn is_too_short(&self) -> bool {
        let size = self.range.from.abs().max(self.range.to.abs());
        self.to - self.from < 1.0 - Self::SAME && self.length() < SHORTEST_RANGE * size
    }

    fn ends(&self) -> (f64, f64) {
        (self.range.value_at(self.from), self.range.value_at(self.to))
    }
}

fn rect_of(bounds: PlotBounds) -> Rect {
    let [min, max] = [bounds.min(), bounds.max()].map(|[x, y]| pos2(x as f32, y as f32));
    Rect::from_min_max(min, max)
}

/// The part of egui_plot's moved frame that lies within the axes.
fn within_bleed(frame: Rect, area: Rect) -> Rect {
    frame.scale_from_center2(area.size() / area.expand(PanelLayout::BLEED).size())
}

/// A box on a map grows to the map's shape. A flat box on another plot zooms only along `x`.
fn boxed(rect: Rect, area: Rect, panel: &Panel) -> Option<Rect> {
    if rect.width() < SMALLEST_BOX {
        None
    } else if panel.is_map() {
        let scale = (rect.size() / area.size()).max_elem();
        Some(Rect::from_center_size(rect.center(), area.size() * scale))
    } else if rect.height() < 2.0 * SMALLEST_BOX {
        Some(Rect::from_x_y_ranges(rect.x_range(), area.y_range()))
    } else {
        Some(rect)
    }
}

/// `scale` on the axes that are free, and 1 on the other.
fn free_scale(scene: &Scene, scale: f32) -> Vec2 {
    vec2(scale, if free_axes(scene).y { scale } else { 1.0 })
}

/// Scrolling zooms around the pointer, and scrolling sideways pans.
fn wheel(ui: &Ui, response: &Response, scene: &Scene) -> Option<Rect> {
    let pointer = response.hover_pos()?;
    // It is taken, so that a column of plots does not scroll as well.
    let scroll = ui.input_mut(|input| std::mem::take(&mut input.smooth_scroll_delta));
    let area = scene.layout.mapping.area;
    let scale = free_scale(scene, (-scroll.y / WHEEL_POINTS).exp());
    let corner = pointer + (area.min - pointer) * scale - vec2(scroll.x, 0.0);
    (scroll != Vec2::ZERO).then(|| Rect::from_min_size(corner, area.size() * scale))
}

/// Up zooms in, Left and Right pan, and so do Up and Down with Shift.
fn keys(ui: &Ui, response: &Response, scene: &Scene) -> Option<Rect> {
    let area = scene.layout.mapping.area;
    let is_shifted = ui.input(|input| input.modifiers.shift);
    let panned = |x, y| area.translate(vec2(x, y) * area.size() / 4.0);
    let up = if is_shifted {
        panned(0.0, -1.0)
    } else {
        area.scale_from_center2(free_scale(scene, 0.5))
    };
    let moves = [
        (Key::ArrowLeft, panned(-1.0, 0.0)),
        (Key::ArrowRight, panned(1.0, 0.0)),
        (Key::ArrowUp, up),
        (Key::ArrowDown, panned(0.0, 1.0)),
    ];
    let is_pressed = |key| response.has_focus() && ui.input(|input| input.key_pressed(key));
    let pressed = moves.into_iter().find(|&(key, _)| is_pressed(key));
    pressed.map(|(_, rect)| rect)
}
