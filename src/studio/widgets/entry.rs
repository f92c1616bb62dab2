//! Fields of one line.

use egui::text::CCursorRange;
use egui::{Id, Key, Margin, RichText, TextEdit, Ui, vec2};

use crate::source::number_text;
use crate::studio::theme::{self, CONTROL_HEIGHT};

pub fn text_field<'a>(text: &'a mut String, hint: &str, width: f32) -> TextEdit<'a> {
    let field = TextEdit::singleline(text)
        .hint_text(RichText::new(hint).color(theme::HINT))
        .desired_width(width);
    field
        .margin(Margin::symmetric(6, 3))
        .min_size(vec2(0.0, CONTROL_HEIGHT))
        .align(egui::Align2::LEFT_CENTER)
}

/// Gives a text field the keyboard, with all of its text selected.
pub fn focus_field(ui: &Ui, id: Id, text: &str) {
    let mut state = TextEdit::load_state(ui.ctx(), id).unwrap_or_default();
    state
        .cursor
        .set_char_range(Some(CCursorRange::select_all_str(text)));
    state.store(ui.ctx(), id);
    ui.memory_mut(|memory| memory.request_focus(id));
}

/// Makes the [`Entry`] that is being typed in count now, as a command is about to act on its value.
pub fn finish_entry(ui: &Ui) {
    let has_draft = |id: &Id| ui.data(|data| data.get_temp::<String>(id.with("draft")).is_some());
    if let Some(id) = ui.memory(|memory| memory.focused()).filter(has_draft) {
        ui.memory_mut(|memory| memory.surrender_focus(id));
    }
}

/// A field for a value that lives elsewhere. What is typed counts only on Enter or on leaving the
/// field.
pub struct Entry<'a> {
    name: &'a str,
    value: &'a str,
    hint: &'a str,
    tip: &'a str,
    width: f32,
    numeric: bool,
    focus: bool,
}

impl<'a> Entry<'a> {
    pub fn new(name: &'a str, value: &'a str) -> Self {
        Self {
            name,
            value,
            hint: "",
            tip: name,
            width: f32::INFINITY,
            numeric: false,
            focus: false,
        }
    }

    pub fn hint(self, hint: &'a str) -> Self {
        Self { hint, ..self }
    }

    pub fn tip(self, tip: &'a str) -> Self {
        Self { tip, ..self }
    }

    pub fn width(self, width: f32) -> Self {
        Self { width, ..self }
    }

    pub fn numeric(self) -> Self {
        Self {
            numeric: true,
            ..self
        }
    }

    pub fn focus(self, focus: bool) -> Self {
        Self { focus, ..self }
    }

    /// The new text, in the frame in which it is entered.
    pub fn show(self, ui: &mut Ui) -> Option<String> {
        let id = ui.make_persistent_id(self.name);
        let draft: Option<String> = ui.data_mut(|data| data.remove_temp(id.with("draft")));
        let mut text = draft.clone().unwrap_or_else(|| self.value.to_owned());
        let align = if self.numeric {
            egui::Align2::RIGHT_CENTER
        } else {
            egui::Align2::LEFT_CENTER
        };
        let field = text_field(&mut text, self.hint, self.width)
            .id(id)
            .align(align);
        let response = ui
            .add(field)
            .accessible_name(self.name)
            .on_hover_text(self.tip);
        if self.focus
            || response.gained_focus()
            || (response.clicked() && draft.is_none() && self.numeric)
        {
            focus_field(ui, id, &text);
        }
        if draft.is_none() && !response.changed()
            || ui.input(|input| input.key_pressed(Key::Escape))
        {
            return None;
        }
        if ui.memory(|memory| memory.has_focus(id)) {
            ui.data_mut(|data| data.insert_temp(id.with("draft"), text));
            return None;
        }
        (text != self.value).then(|| text.trim().to_owned())
    }
}

/// A number as it is typed, with a decimal point or comma, or pasted with a typographer's minus.
pub fn typed_number(typed: &str) -> Option<f64> {
    plain_number(typed)
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite())
}

/// The same number, as a model would spell it.
pub fn plain_number(typed: &str) -> String {
    typed.replace(',', ".").replace('−', "-")
}

/// An [`Entry`] for a number. Gives the new one, in the frame in which it is entered.
pub fn number_entry(ui: &mut Ui, name: &str, value: f64) -> Option<f64> {
    typed_number(
        &Entry::new(name, &number_text(value))
            .numeric()
            .width(66.0)
            .show(ui)?,
    )
}
