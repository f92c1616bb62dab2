//! The list of names that opens under the word being typed.

use egui::{Area, Atom, Button, Frame, Id, Key, Modifiers, Order, Pos2, RichText, Ui, vec2};

use super::code::{Context, select};
use crate::source::scan::{is_name_part, is_name_start};
use crate::studio::widgets;

const MOST_SHOWN: usize = 8;

#[derive(Default)]
pub struct Completion {
    /// Each name with its unit. Empty while the list is closed.
    choices: Vec<(String, String)>,
    chosen: usize,
    /// The bytes of the word so far.
    word: std::ops::Range<usize>,
}

impl Completion {
    pub fn is_open(&self) -> bool {
        !self.choices.is_empty()
    }

    pub fn start(&self) -> Option<usize> {
        self.is_open().then_some(self.word.start)
    }

    /// Opens on the word that ends at `cursor`, unless it is a whole name already: Enter must then
    /// start a line.
    pub fn suggest(&mut self, text: &str, cursor: Option<usize>, context: &Context) {
        *self = Self::default();
        let Some(cursor) = cursor.filter(|&cursor| !text[cursor..].starts_with(is_name_part))
        else {
            return;
        };
        self.word = text[..cursor]
            .trim_end_matches(|c| is_name_part(c) || c == '.')
            .len()..cursor;
        let word = &text[self.word.clone()];
        let declared = context
            .symbols
            .iter()
            .map(|symbol| (symbol.name.as_str(), symbol.unit.as_str()));
        let known: Vec<_> = declared
            .chain(
                context
                    .language
                    .vocabulary()
                    .into_iter()
                    .map(|word| (word, "")),
            )
            .collect();
        let is_whole = |name: &str| name == word || name.rsplit('.').next() == Some(word);
        if word.starts_with(is_name_start) && !known.iter().any(|(name, _)| is_whole(name)) {
            let word = word.to_lowercase();
            let fits = |name: &str| {
                name.starts_with(&word)
                    || name.contains(&format!(".{word}"))
                    || (word.len() > 2 && name.contains(&word))
            };
            let fitting = known
                .into_iter()
                .filter(|(name, _)| fits(&name.to_lowercase()));
            self.choices = fitting
                .take(MOST_SHOWN)
                .map(|(name, unit)| (name.to_owned(), unit.to_owned()))
                .collect();
        }
    }

    /// Takes the keys that work the list before the field sees them. Whether the text changed.
    pub fn take_keys(&mut self, ui: &Ui, text: &mut String, id: Id) -> bool {
        let is_typing = ui.input(|input| {
            input
                .events
                .iter()
                .any(|event| matches!(event, egui::Event::Text(_)))
        });
        if !self.is_open() || is_typing {
            return false;
        }
        let pressed = |key| ui.input_mut(|input| input.consume_key(Modifiers::NONE, key));
        let count = self.choices.len();
        self.chosen = (self.chosen + count + usize::from(pressed(Key::ArrowDown))
            - usize::from(pressed(Key::ArrowUp)))
            % count;
        if pressed(Key::Escape) {
            self.choices.clear();
        }
        self.is_open() && (pressed(Key::Enter) || pressed(Key::Tab)) && self.accept(ui, text, id)
    }

    fn accept(&mut self, ui: &Ui, text: &mut String, id: Id) -> bool {
        let Self {
            mut choices,
            chosen,
            word,
        } = std::mem::take(self);
        let (name, _) = choices.swap_remove(chosen);
        // An undo may have changed the text under the list.
        let fits = text.get(word.clone()).is_some();
        if fits {
            text.replace_range(word.clone(), &name);
            select(
                ui,
                id,
                text,
                word.start + name.len()..word.start + name.len(),
                true,
            );
        }
        fits
    }

    /// Whether a click changed the text.
    pub fn ui(
        &mut self,
        ui: &Ui,
        text: &mut String,
        id: Id,
        cursor: Option<usize>,
        anchor: Option<Pos2>,
    ) -> bool {
        let Some(anchor) = anchor else { return false };
        // The list would cover the word if the screen pushed it up.
        let opens_upwards =
            anchor.y + 24.0 * self.choices.len() as f32 + 16.0 > ui.ctx().content_rect().bottom();
        let (pivot, offset) = if opens_upwards {
            (egui::Align2::LEFT_BOTTOM, -21.0)
        } else {
            (egui::Align2::LEFT_TOP, 2.0)
        };
        let area = Area::new(id.with("completion"))
            .order(Order::Foreground)
            .pivot(pivot)
            .fixed_pos(anchor + vec2(-12.0, offset));
        let list = area.show(ui.ctx(), |ui| {
            let rows = |ui: &mut Ui| {
                ui.spacing_mut().item_spacing.y = 0.0;
                let row = |(position, (name, unit)): &(usize, &(String, String))| {
                    let atoms = (
                        RichText::new(name).monospace(),
                        Atom::grow(),
                        widgets::note(unit),
                    );
                    let button = Button::selectable(*position == self.chosen, atoms)
                        .min_size(vec2(240.0, 22.0));
                    ui.add(button.sense(egui::Sense::CLICK))
                        .accessible_name(format!("Complete as {name}"))
                        .clicked()
                };
                self.choices
                    .iter()
                    .enumerate()
                    .filter(row)
                    .last()
                    .map(|(position, _)| position)
            };
            Frame::popup(ui.style())
                .inner_margin(3)
                .show(ui, rows)
                .inner
        });
        if let Some(chosen) = list.inner {
            self.chosen = chosen;
            return self.accept(ui, text, id);
        }
        // A press on the list takes the keyboard from the field, and must not close it before the
        // click is complete.
        let is_pressed_on = ui
            .input(|input| input.pointer.press_origin())
            .is_some_and(|origin| list.response.rect.contains(origin));
        if cursor != Some(self.word.end) && !is_pressed_on {
            self.choices.clear();
        }
        false
    }
}
