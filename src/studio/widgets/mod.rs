//! The small controls that every panel is made of. Each takes its name, so none is without a label
//! or a tooltip.

mod entry;
mod tabs;

use egui::text::LayoutJob;
use egui::{
    Align, Button, FontId, Frame, InnerResponse, Label, Layout, Margin, Panel, Response, RichText,
    ScrollArea, Slider, Stroke, TextFormat, Ui, vec2,
};
use egui_material_icons::{MaterialIcon, icons};

pub use entry::{
    Entry, finish_entry, focus_field, number_entry, plain_number, text_field, typed_number,
};
pub use tabs::{TabLook, inner_tabs, sensing_tab, tab};

use super::theme::{self, BAR_HEIGHT, GAP, MARGIN, colours};
use crate::source::Severity;

const FORM_LABEL_WIDTH: f32 = 76.0;

pub fn icon(icon: MaterialIcon) -> RichText {
    icon.rich_text().size(theme::ICON)
}

pub fn severity_icon(ui: &Ui, severity: Severity) -> RichText {
    let sign = if severity == Severity::Error {
        icons::ICON_ERROR
    } else {
        icons::ICON_WARNING
    };
    icon(sign).size(15.0).color(colours(ui).severity(severity))
}

pub fn strong(text: impl Into<String>) -> RichText {
    RichText::new(text).font(theme::strong(theme::TEXT))
}

pub fn note(text: impl Into<String>) -> RichText {
    RichText::new(text).small().weak()
}

pub fn icon_button(ui: &mut Ui, sign: MaterialIcon, name: &str) -> Response {
    icon_toggle(ui, sign, name, false)
        .on_hover_text(name)
        .on_disabled_hover_text(name)
}

/// The caller adds the tooltip.
pub fn icon_toggle(ui: &mut Ui, sign: MaterialIcon, name: &str, on: bool) -> Response {
    let padding = std::mem::replace(&mut ui.spacing_mut().button_padding, vec2(4.0, 0.0));
    let colour = if on {
        colours(ui).accent
    } else {
        colours(ui).palette.muted
    };
    let response = ui
        .add(Button::selectable(on, icon(sign).color(colour)))
        .accessible_name(name);
    ui.spacing_mut().button_padding = padding;
    response
}

/// A button with no frame until the pointer is over it.
pub fn quiet_button(ui: &mut Ui, sign: MaterialIcon, text: &str) -> Response {
    let sign = icon(sign).size(16.0).color(colours(ui).palette.muted);
    ui.add(
        Button::new((sign, text))
            .frame_when_inactive(false)
            .truncate(),
    )
    .accessible_name(text)
}

/// The one button of a bar or dialog that most people want.
pub fn primary_button(ui: &mut Ui, sign: Option<MaterialIcon>, text: &str) -> Response {
    let colours = colours(ui);
    let label = strong(text).color(colours.on_accent);
    let button = match sign {
        Some(sign) => Button::new((icon(sign).color(colours.on_accent), label)).gap(2.0),
        None => Button::new(label),
    };
    ui.add(button.fill(colours.accent)).accessible_name(text)
}

/// A quiet button that drops a menu.
pub fn drop_down(ui: &mut Ui, text: &str, name: &str, contents: impl FnOnce(&mut Ui)) -> Response {
    let arrow = icon(icons::ICON_EXPAND_MORE)
        .size(15.0)
        .color(colours(ui).palette.muted);
    let button = Button::new((text, arrow))
        .gap(2.0)
        .frame_when_inactive(false)
        .truncate();
    let response = ui.add(button).accessible_name(name).on_hover_text(name);
    menu_under(&response, contents);
    response
}

/// An icon that drops a menu.
pub fn icon_menu(ui: &mut Ui, sign: MaterialIcon, name: &str, contents: impl FnOnce(&mut Ui)) {
    menu_under(&icon_button(ui, sign, name), contents);
}

/// It stays open while its boxes are ticked.
pub fn menu_under(button: &Response, contents: impl FnOnce(&mut Ui)) {
    egui::Popup::menu(button)
        .close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside)
        .show(|ui| {
            dress_menu(ui);
            contents(ui);
        });
}

/// An item of a menu, which closes it. Whether it was chosen.
pub fn menu_item(ui: &mut Ui, text: &str, tip: &str) -> bool {
    let clicked = ui.button(text).on_hover_text(tip).clicked();
    if clicked {
        ui.close();
    }
    clicked
}

/// A slider this wide, with no number beside it.
pub fn slider(ui: &mut Ui, slider: Slider, width: f32, name: &str) -> Response {
    let add = |ui: &mut Ui| {
        let colours = colours(ui);
        (
            ui.spacing_mut().slider_width,
            ui.spacing_mut().interact_size.y,
        ) = (width.max(16.0), 16.0);
        let visuals = ui.visuals_mut();
        visuals.selection.bg_fill = colours.accent;
        visuals.widgets.inactive.bg_fill = colours.hovered;
        for state in [&mut visuals.widgets.inactive, &mut visuals.widgets.hovered] {
            state.fg_stroke = Stroke::new(1.5, colours.accent);
        }
        ui.add(slider.show_value(false)).accessible_name(name)
    };
    ui.scope(add).inner
}

/// A row of tabs or tools along the top of a panel.
pub fn bar<R>(ui: &mut Ui, name: &str, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let frame = theme::chrome_frame(ui).inner_margin(Margin::symmetric(GAP as i8, 0));
    let row = |ui: &mut Ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        ui.horizontal_centered(contents).inner
    };
    Panel::top(name)
        .resizable(false)
        .exact_size(BAR_HEIGHT)
        .frame(frame)
        .show(ui, row)
        .inner
}

/// The rest of a row, filled from the right.
pub fn trailing<R>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> R) -> R {
    ui.with_layout(Layout::right_to_left(Align::Center), contents)
        .inner
}

/// What is left of a row that was being filled from the right, filled from the left.
pub fn leading<R>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> R) -> R {
    ui.with_layout(Layout::left_to_right(Align::Center), contents)
        .inner
}

pub fn padded<R>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> R) -> InnerResponse<R> {
    Frame::new()
        .inner_margin(Margin::symmetric(MARGIN, 8))
        .show(ui, contents)
}

/// Shows an area that scrolls to whichever of its controls the Tab key comes to.
pub fn scrolled<R>(ui: &mut Ui, area: ScrollArea, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let follow = |ui: &mut Ui| {
        let layer = ui.layer_id();
        let earlier = ui
            .ctx()
            .viewport(|viewport| viewport.this_pass.widgets.get_layer(layer).count());
        let result = contents(ui);
        let focused = ui
            .memory(|memory| memory.focused())
            .and_then(|id| ui.ctx().read_response(id));
        if let Some(focused) = focused.filter(Response::gained_focus)
            && ui.ctx().viewport(|viewport| {
                viewport
                    .this_pass
                    .widgets
                    .get_layer(layer)
                    .skip(earlier)
                    .any(|widget| widget.id == focused.id)
            })
        {
            focused.scroll_to_me(None);
        }
        result
    };
    area.show(ui, follow).inner
}

/// Whether keys are meant for a diagram, rather than for a dialog, a field or a menu.
pub fn keys_are_free(ui: &Ui) -> bool {
    ui.memory(|memory| memory.top_modal_layer().is_none())
        && !ui.ctx().text_edit_focused()
        && !ui.ctx().any_popup_open()
}

/// Keeps the arrow keys from moving the keyboard on from a control that has its own use for them.
pub fn hold_arrow_keys(ui: &Ui, response: &Response) {
    let arrows = egui::EventFilter {
        horizontal_arrows: true,
        vertical_arrows: true,
        ..Default::default()
    };
    ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, arrows));
}

/// A Mac's key for deleting is Backspace.
pub fn delete_pressed(ui: &Ui) -> bool {
    keys_are_free(ui)
        && ui.input(|input| {
            input.key_pressed(egui::Key::Delete) || input.key_pressed(egui::Key::Backspace)
        })
}

/// What an empty panel says.
pub fn empty(ui: &mut Ui, advice: &str) {
    let room = ui.available_rect_before_wrap();
    let rect = egui::Rect::from_center_size(
        room.center(),
        vec2((room.width() - 32.0).clamp(40.0, 340.0), room.height()),
    );
    let mut job = LayoutJob::simple(
        advice.to_owned(),
        FontId::proportional(theme::TEXT),
        colours(ui).palette.muted,
        rect.width(),
    );
    job.halign = Align::Center;
    ui.put(rect, Label::new(ui.painter().layout_job(job)));
}

/// A tinted strip along the top of a panel.
pub fn banner(ui: &mut Ui, text: &str) {
    let colours = colours(ui);
    Frame::new()
        .fill(colours.wash(colours.warning))
        .inner_margin(Margin::symmetric(MARGIN, 4))
        .show(ui, |ui| {
            ui.take_available_width();
            ui.label(RichText::new(text).small());
        });
}

/// Above a diagram that is of an earlier text.
pub fn stale_banner(ui: &mut Ui, obstacle: &str) {
    banner(
        ui,
        &format!(
            "Stale: {}. The Source tab has the model as it is.",
            obstacle.replace('`', "")
        ),
    );
}

/// A message as a sentence, with whatever it has in backticks set as code.
pub fn sentence(message: &str, size: f32, colour: egui::Color32) -> LayoutJob {
    let mut characters = message.chars();
    let capitalised: String = characters
        .next()
        .into_iter()
        .flat_map(char::to_uppercase)
        .chain(characters)
        .collect();
    let mut job = LayoutJob::default();
    for (position, part) in capitalised.split('`').enumerate() {
        let font = if position % 2 == 1 {
            FontId::monospace(size - 0.5)
        } else {
            FontId::proportional(size)
        };
        job.append(
            part,
            0.0,
            TextFormat {
                valign: Align::Center,
                ..TextFormat::simple(font, colour)
            },
        );
    }
    job
}

/// Gives the items of a menu room to breathe.
pub fn dress_menu(ui: &mut Ui) {
    (
        ui.spacing_mut().button_padding,
        ui.spacing_mut().item_spacing.y,
    ) = (vec2(8.0, 3.0), 1.0);
    ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
}

/// Gives the rest of a menu's fields back the outlines that a menu takes away.
pub fn outline_fields(ui: &mut Ui) {
    let usual = ui.ctx().global_style().visuals.widgets.clone();
    ui.visuals_mut().widgets = usual;
}

pub fn progress_bar(ui: &mut Ui, share: f32, fill: egui::Color32) {
    ui.scope(|ui| {
        ui.visuals_mut().extreme_bg_color = colours(ui).control;
        ui.add(
            egui::ProgressBar::new(share)
                .desired_width(110.0)
                .desired_height(5.0)
                .fill(fill),
        )
        .accessible_name("Progress");
    });
}

/// A box that drops a list of `choices`.
pub fn combo<T: PartialEq + Clone>(
    ui: &mut Ui,
    name: &str,
    value: &mut T,
    choices: &[(T, String)],
    width: f32,
) {
    let current = choices
        .iter()
        .find(|(choice, _)| choice == value)
        .map_or("", |(_, text)| text);
    let menu = |ui: &mut Ui| {
        choices
            .iter()
            .for_each(|(choice, text)| _ = ui.selectable_value(value, choice.clone(), text))
    };
    let arrow = |ui: &Ui, rect: egui::Rect, _: &_, _| {
        let sign = icons::ICON_EXPAND_MORE;
        let font = egui::FontId::new(15.0, sign.font_family());
        ui.painter().text(
            rect.center(),
            egui::Align2::CENTER_CENTER,
            sign.codepoint,
            font,
            colours(ui).palette.muted,
        );
    };
    egui::ComboBox::from_id_salt(name)
        .selected_text(current)
        .width(width)
        .truncate()
        .icon(arrow)
        .show_ui(ui, menu)
        .response
        .accessible_name(name)
        .on_hover_text(name);
}

/// A row of a form: its label, then its fields.
pub fn form_row<R>(ui: &mut Ui, label: &str, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let add = |ui: &mut Ui| {
        ui.allocate_ui_with_layout(
            egui::vec2(FORM_LABEL_WIDTH, 24.0),
            egui::Layout::left_to_right(egui::Align::Center),
            |ui| {
                ui.set_min_size(egui::vec2(FORM_LABEL_WIDTH, 24.0));
                ui.weak(label);
            },
        );
        contents(ui)
    };
    ui.horizontal(add).inner
}
