//! Tabs: those of the panes, and those inside a pane.

use egui::{
    Color32, FontId, Frame, Id, Margin, Panel, Response, Role, ScrollArea, Sense, Stroke, Ui,
    WidgetInfo, vec2,
};

use super::scrolled;
use crate::studio::theme::{self, colours};

const INNER_HEIGHT: f32 = 26.0;

#[derive(Clone, Copy, PartialEq)]
pub enum TabLook {
    /// The only tab of its bar.
    Heading,
    Selected,
    Behind,
}

/// A row of [`tab`]s along the top of a pane, which scrolls if it must.
pub fn inner_tabs(ui: &mut Ui, name: &str, contents: impl FnOnce(&mut Ui)) {
    let frame = Frame::new().inner_margin(Margin::symmetric(3, 0));
    Panel::top(name)
        .resizable(false)
        .exact_size(INNER_HEIGHT)
        .frame(frame)
        .show(ui, |ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            let area = ScrollArea::horizontal().min_scrolled_width(0.0);
            ui.horizontal_centered(|ui| scrolled(ui, area, contents));
        });
}

pub fn tab(ui: &mut Ui, text: &str, selected: bool) -> Response {
    let look = if selected {
        TabLook::Selected
    } else {
        TabLook::Behind
    };
    sensing_tab(ui, ui.next_auto_id().with(text), text, look, Sense::click())
}

pub fn sensing_tab(ui: &mut Ui, id: Id, text: &str, look: TabLook, sense: Sense) -> Response {
    let colours = colours(ui);
    let font = match look {
        TabLook::Heading => theme::strong(theme::TEXT),
        TabLook::Selected | TabLook::Behind => FontId::proportional(theme::TEXT),
    };
    let galley = ui
        .painter()
        .layout_no_wrap(text.to_owned(), font, Color32::PLACEHOLDER);
    let (_, rect) = ui.allocate_space(vec2(galley.size().x + 18.0, ui.available_height()));
    let response = ui.interact(rect, id, sense);
    let is_in_front = look != TabLook::Behind;
    response.widget_info(|| WidgetInfo::selected(Role::Tab, true, is_in_front, text));
    let is_lit = is_in_front || response.hovered() || response.has_focus();
    let ink = if is_lit {
        colours.palette.ink
    } else {
        colours.palette.muted
    };
    ui.painter()
        .galley(rect.center() - galley.size() / 2.0, galley, ink);
    if look == TabLook::Selected || response.has_focus() {
        let colour = if look == TabLook::Selected {
            colours.accent
        } else {
            colours.palette.rule
        };
        ui.painter().hline(
            rect.x_range().shrink(6.0),
            rect.bottom() - 1.0,
            Stroke::new(2.0, colour),
        );
    }
    response
}
