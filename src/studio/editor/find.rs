//! The bar for finding and replacing.

use std::ops::Range;

use egui::{Id, Key, Ui};
use egui_material_icons::icons;

use crate::studio::widgets;

/// More are counted and replaced, but not lit.
const MOST_LIT: usize = 300;

#[derive(Default)]
pub struct Find {
    is_open: bool,
    wants_focus: bool,
    query: String,
    replacement: String,
    matches_case: bool,
    /// The match that the search stands at. A field without the keyboard keeps no selection of its
    /// own.
    pub current: Option<Range<usize>>,
}

impl Find {
    pub fn open(&mut self, selected: &str) {
        (self.is_open, self.wants_focus) = (true, true);
        if !selected.is_empty() && !selected.contains('\n') {
            self.query = selected.to_owned();
        }
    }

    fn all(&self, text: &str) -> Vec<Range<usize>> {
        if !self.is_open || self.query.is_empty() {
            return Vec::new();
        }
        // Only letters whose other case is as long are folded, so that offsets hold for the text
        // itself.
        let fold = |c: char| {
            c.to_lowercase()
                .next()
                .filter(|lower| !self.matches_case && lower.len_utf8() == c.len_utf8())
                .unwrap_or(c)
        };
        let [text, query] =
            [text, &self.query].map(|text| text.chars().map(fold).collect::<String>());
        text.match_indices(&query)
            .map(|(at, found)| at..at + found.len())
            .collect()
    }

    pub fn matches(&self, text: &str) -> Vec<Range<usize>> {
        self.all(text).into_iter().take(MOST_LIT).collect()
    }

    /// Gives bytes to select, and whether the editor is to take the keyboard.
    pub fn ui(
        &mut self,
        ui: &mut Ui,
        text: &mut String,
        selection: Range<usize>,
    ) -> Option<(Range<usize>, bool)> {
        if !self.is_open {
            return None;
        }
        let selection = self
            .current
            .clone()
            .filter(|range| text.get(range.clone()).is_some())
            .unwrap_or(selection);
        let row = |ui: &mut Ui| {
            let (id, width) = (
                Id::unique("find"),
                ((ui.available_width() - 330.0) / 2.0).clamp(60.0, 200.0),
            );
            if std::mem::take(&mut self.wants_focus) {
                widgets::focus_field(ui, id, &self.query);
            }
            let field = ui
                .add(widgets::text_field(&mut self.query, "Find", width).id(id))
                .accessible_name("Find")
                .on_hover_text("Enter goes to the next match, and Shift+Enter back");
            let entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
            if entered {
                field.request_focus();
            }
            let found = self.all(text);
            let current = found.iter().position(|range| *range == selection);
            let back = widgets::icon_button(ui, icons::ICON_KEYBOARD_ARROW_UP, "Previous match")
                .clicked()
                || (entered && ui.input(|input| input.modifiers.shift));
            let on = widgets::icon_button(ui, icons::ICON_KEYBOARD_ARROW_DOWN, "Next match")
                .clicked()
                || entered;
            self.matches_case ^=
                widgets::icon_toggle(ui, icons::ICON_MATCH_CASE, "Match case", self.matches_case)
                    .on_hover_text("Match case")
                    .clicked();
            ui.add_sized(
                [52.0, 20.0],
                egui::Label::new(widgets::note(format!(
                    "{} of {}",
                    current.map_or(0, |at| at + 1),
                    found.len()
                ))),
            );
            ui.add(widgets::text_field(
                &mut self.replacement,
                "Replace with",
                width,
            ))
            .accessible_name("Replace with")
            .on_hover_text("What to put in place of a match");
            let one = ui
                .button("Replace")
                .on_hover_text("Replace this match, and go to the next")
                .clicked();
            let all = ui
                .button("All")
                .accessible_name("Replace all")
                .on_hover_text("Replace every match")
                .clicked();
            let close = widgets::trailing(ui, |ui| {
                widgets::icon_button(ui, icons::ICON_CLOSE, "Close the search").clicked()
            });

            let first_from = |found: &[Range<usize>], at: usize| {
                found
                    .iter()
                    .find(|range| range.start >= at)
                    .or(found.first())
                    .cloned()
            };
            let wanted = if close || ui.input(|input| input.key_pressed(Key::Escape)) {
                self.is_open = false;
                return Some((selection, true));
            } else if all {
                found
                    .iter()
                    .rev()
                    .for_each(|range| text.replace_range(range.clone(), &self.replacement));
                found
                    .first()
                    .map(|range| range.start..range.start + self.replacement.len())
            } else if one && current.is_some() {
                text.replace_range(selection.clone(), &self.replacement);
                let end = selection.start + self.replacement.len();
                first_from(&self.all(text), end).or(Some(end..end))
            } else if back {
                found
                    .iter()
                    .rfind(|range| range.start < selection.start)
                    .or(found.last())
                    .cloned()
            } else if on || one {
                first_from(&found, selection.end)
            } else {
                first_from(&found, selection.start).filter(|_| field.changed())
            };
            self.current = wanted.clone().or(self.current.take());
            wanted.map(|range| (range, false))
        };
        widgets::bar(ui, "find bar", row)
    }
}
