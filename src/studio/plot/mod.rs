//! Every plot in the window: a figure's [`Panel`], shown with egui_plot by [`plot_ui`].
//!
//! The panel is laid out and turned into marks just as it is for an export. That settles log
//! scales, dates and a second axis, none of which egui_plot has, so the plot's own coordinates are
//! simply points on the screen. When the user moves its bounds, they are turned back into values
//! and kept in the [`Viewport`], and the next frame is laid out from that.

mod axes;
mod cursor;
mod items;
mod legend;
mod readout;
mod zoom;

use std::sync::{Arc, Weak};

use egui::emath::TSTransform;
use egui::{Rect, Response, Role, Sense, StrokeKind, Ui, UiBuilder, WidgetInfo, vec2};
use egui_material_icons::icons;
use egui_plot::{Plot, PlotBounds};

pub use cursor::cursor_time;
pub use zoom::GESTURES;

use super::paint::paint;
use super::theme::{RADIUS, colours};
use super::widgets;
use crate::data::drawing::{Drawing, Mark, Palette};
use crate::data::figure::{Axis, Figure, Mapping, Panel, PanelLayout, Viewport};

/// What a plot remembers from frame to frame.
#[derive(Default)]
pub struct PlotState {
    pub viewport: Viewport,
    zoom: zoom::ZoomState,
    scene: Option<Scene>,
}

#[derive(Default)]
pub struct PlotOptions<'a> {
    /// What a screen reader calls the plot.
    pub name: &'a str,
    /// For a panel whose lines have been thinned: gives one with every point around an `x`, so that
    /// the read-out is exact.
    pub detail: Option<&'a dyn Fn(f64) -> Panel>,
    /// An `x` to mark while there is no cursor, such as the time of the scrubber.
    pub marked_x: Option<f64>,
    /// Points to draw a ring around, each with the name of its series if it has one.
    pub rings: &'a [([f64; 2], Option<String>)],
    /// Whether the plot ignores the pointer, because its caller has a use for it.
    pub is_inert: bool,
}

pub struct PlotResponse {
    /// Between values and the screen.
    pub mapping: Mapping,
    /// The values at a click.
    pub clicked: Option<[f64; 2]>,
}

/// A panel made ready to draw. It is kept until anything that it was made from changes.
struct Scene {
    source: Weak<Panel>,
    viewport: Viewport,
    rect: Rect,
    palette: &'static Palette,
    /// The source as the viewport shows it.
    panel: Panel,
    layout: PanelLayout,
    /// Of each series.
    marks: Vec<Vec<Mark>>,
}

impl PlotState {
    /// `panel` as it is on the screen, for an export.
    pub fn figure(&self, panel: &Panel) -> Figure {
        Figure {
            title: String::new(),
            panels: vec![panel.for_export(&self.viewport)],
        }
    }

    /// The panel as it was last drawn.
    #[cfg(test)]
    pub fn shown(&self) -> Option<(&Panel, Mapping)> {
        let scene = self.scene.as_ref()?;
        Some((&scene.panel, scene.layout.mapping))
    }

    /// The last frame's scene if it still holds, or else a new one.
    fn take_scene(&mut self, ui: &Ui, rect: Rect, source: &Arc<Panel>) -> Scene {
        let palette = colours(ui).palette;
        if let Some(old) = self.scene.take() {
            if old.source.as_ptr() == Arc::as_ptr(source)
                && (&old.viewport, old.rect, old.palette) == (&self.viewport, rect, palette)
            {
                return old;
            }
            // A zoom makes no sense on an axis of something else.
            let differs = |old: &Axis, new: &Axis| {
                !(old.is_time && new.is_time) && (&old.label, old.scale) != (&new.label, new.scale)
            };
            self.viewport
                .x
                .take_if(|_| differs(&old.panel.x, &source.x));
            self.viewport
                .y
                .take_if(|_| differs(&old.panel.y, &source.y));
        }
        let panel = source.viewed(&self.viewport);
        self.viewport.right_axis.clone_from(&panel.right_axis);
        let layout = panel.layout(rect, panel.gutter(rect.height()));
        Scene {
            source: Arc::downgrade(source),
            viewport: self.viewport.clone(),
            rect,
            palette,
            marks: items::marks(ui, &panel, &layout.mapping),
            panel,
            layout,
        }
    }
}

/// Shows a panel in `rect`, which the caller has allocated.
pub fn plot_ui(
    ui: &mut Ui,
    rect: Rect,
    panel: &Arc<Panel>,
    state: &mut PlotState,
    options: &PlotOptions,
) -> PlotResponse {
    let scene = state.take_scene(ui, rect, panel);
    let mapping = scene.layout.mapping;
    let id = ui.scope_id().with("plot");
    let ui = &mut ui.new_child(UiBuilder::new().scope_id(id).max_rect(rect));
    let highlighted = legend::legend_ui(ui, &scene, &mut state.viewport.hidden);

    let frame = mapping.area.expand(PanelLayout::BLEED);
    let bounds = PlotBounds::from_min_max(
        [frame.left().into(), frame.top().into()],
        [frame.right().into(), frame.bottom().into()],
    );
    let plot = Plot::new("series")
        .invert_y(true)
        .show_background(false)
        .show_x(false)
        .show_y(false);
    let (plot, with_numbers) = axes::with_axes(plot, &scene, frame);
    let plot = state.zoom.with_gestures(ui, plot, &scene, options.is_inert);
    let plot_room = &mut ui.new_child(UiBuilder::new().max_rect(with_numbers));
    let shown = plot.show(plot_room, |plot_ui| {
        plot_ui.set_plot_bounds(bounds);
        items::add_all(plot_ui, &scene, highlighted);
    });
    // egui_plot sizes its axes by their numbers in the frame before.
    if (shown.transform.frame().size() - frame.size()).length() > 0.5 {
        state.zoom.settle(ui);
    }
    let mut drawing = Drawing::new(rect);
    (scene.panel).draw_frame(&mut drawing, &scene.layout, scene.palette);
    paint(ui.painter(), &drawing, TSTransform::IDENTITY);

    let response = shown.response;
    if !options.is_inert {
        response.widget_info(|| WidgetInfo::labeled(Role::Image, true, options.name));
        let moved = (*shown.transform.bounds() != bounds).then(|| *shown.transform.bounds());
        (state.zoom).follow(ui, &response, &scene, moved, &mut state.viewport);
        cursor::cursor_ui(ui, &response, &scene, panel, options);
        focus_ui(ui, &response);
        reset_ui(ui, mapping.area, &mut state.viewport);
    }
    if state.viewport != scene.viewport {
        ui.ctx().request_repaint();
    }
    state.scene = Some(scene);
    let pointer = response.interact_pointer_pos();
    let clicked = pointer.filter(|&at| response.clicked() && mapping.area.contains(at));
    PlotResponse {
        mapping,
        clicked: clicked.map(|at| mapping.values(at)),
    }
}

fn focus_ui(ui: &Ui, response: &Response) {
    if response.has_focus() {
        let stroke = (1.0, colours(ui).accent);
        (ui.painter()).rect_stroke(response.rect, RADIUS, stroke, StrokeKind::Inside);
    }
}

/// A button in the corner of a zoomed plot, which also shows that it is zoomed.
fn reset_ui(ui: &mut Ui, area: Rect, viewport: &mut Viewport) {
    if viewport.x.is_none() && viewport.y.is_none() {
        return;
    }
    let rect = Rect::from_min_size(area.right_top() + vec2(-28.0, 2.0), vec2(25.0, 24.0));
    let colours = colours(ui);
    let outline = (1.0, colours.border);
    (ui.painter()).rect(rect, RADIUS, colours.chrome, outline, StrokeKind::Inside);
    let ui = &mut ui.new_child(UiBuilder::new().max_rect(rect).sense(Sense::hover()));
    if widgets::icon_button(ui, icons::ICON_FIT_SCREEN, "Reset the zoom").clicked() {
        (viewport.x, viewport.y) = (None, None);
    }
}
