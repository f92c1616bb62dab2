//! The legend above a plot, whose entries hide and show their series.
//!
//! egui_plot's own legend lies over the data and cannot show dashes, so this one is laid out as
//! that of an export is.

use std::collections::BTreeSet;

use egui::emath::TSTransform;
use egui::{CursorIcon, Rect, Role, ScrollArea, Sense, Ui, UiBuilder, WidgetInfo, vec2};

use super::Scene;
use crate::data::drawing::Drawing;
use crate::data::figure::LegendEntry;
use crate::studio::paint::paint;
use crate::studio::theme::{RADIUS, colours};
use crate::studio::widgets;

const HIDDEN_OPACITY: f32 = 0.35;

/// Returns the name of the series whose entry is under the pointer.
pub(super) fn legend_ui<'a>(
    ui: &mut Ui,
    scene: &'a Scene,
    hidden: &mut BTreeSet<String>,
) -> Option<&'a str> {
    let origin = scene.layout.legend_origin.to_vec2();
    let mut pointed = None;
    for (entry, rect) in &scene.layout.legend.placed {
        pointed = entry_ui(ui, rect.translate(origin), entry, scene, hidden).or(pointed);
    }
    if let Some((rest, rect)) = &scene.layout.legend.overflow {
        let ui = &mut ui.new_child(UiBuilder::new().max_rect(rect.translate(origin)));
        ui.spacing_mut().interact_size.y = rect.height();
        let button = egui::Button::new(widgets::note(format!("+{} more", rest.len())));
        let button = ui
            .add(button.frame(false))
            .on_hover_text("List the other series");
        widgets::menu_under(&button, |ui| {
            ScrollArea::vertical().max_height(300.0).show(ui, |ui| {
                for entry in rest {
                    let (_, rect) = ui.allocate_space(vec2(entry.width() + 8.0, 20.0));
                    let rect = rect.shrink2(vec2(4.0, 0.0));
                    pointed = entry_ui(ui, rect, entry, scene, hidden).or(pointed);
                }
            });
        });
    }
    pointed
}

fn entry_ui<'a>(
    ui: &mut Ui,
    rect: Rect,
    entry: &LegendEntry,
    scene: &'a Scene,
    hidden: &mut BTreeSet<String>,
) -> Option<&'a str> {
    let name = &scene.panel.series[entry.series].name;
    let is_shown = !hidden.contains(name);
    let padded = rect.expand2(vec2(4.0, 0.0));
    let response = ui.interact(padded, ui.scope_id().with(name), Sense::click());
    let label = || format!("Show {name} in this plot");
    response.widget_info(|| WidgetInfo::selected(Role::CheckBox, true, is_shown, label()));
    if response.hovered() || response.has_focus() {
        ui.painter()
            .rect_filled(padded, RADIUS, colours(ui).control);
    }
    let mut drawing = Drawing::new(rect);
    entry.draw(
        &mut drawing,
        rect.left_center(),
        &scene.panel,
        scene.palette,
    );
    let mut painter = ui.painter().clone();
    if !is_shown {
        painter.multiply_opacity(HIDDEN_OPACITY);
    }
    paint(&painter, &drawing, TSTransform::IDENTITY);
    if response.clicked() && !hidden.remove(name) {
        hidden.insert(name.clone());
    }
    let tip = if is_shown {
        "Click to hide"
    } else {
        "Click to show"
    };
    let response = response.on_hover_cursor(CursorIcon::PointingHand);
    (response.on_hover_text(tip).hovered() && is_shown).then_some(name)
}
