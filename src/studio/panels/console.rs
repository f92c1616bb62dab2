//! The Console tab: what has been typed and printed, and the prompt.

use egui::{
    CentralPanel, Frame, Id, Key, Label, Margin, Modifiers, Panel, RichText, ScrollArea, TextEdit,
    Ui,
};
use egui_material_icons::icons;

use crate::lang::scl;
use crate::studio::actions::{Action, Actions, RunAction};
use crate::studio::panels::problem_ui;
use crate::studio::state::ProjectState;
use crate::studio::state::{Console, Line};
use crate::studio::theme::{self, MARGIN, colours};
use crate::studio::widgets;

/// Earlier lines are kept, and shown when asked for.
const MOST_SHOWN: usize = 200;

#[derive(Default)]
pub struct ConsolePanel {
    text: String,
    /// The earlier lines of an input that still has a bracket open.
    begun: String,
    history: Vec<String>,
    /// How far back in the history the text is from; 0 if it is new.
    back: usize,
    shows_all: bool,
}

impl ConsolePanel {
    pub fn tools_ui(ui: &mut Ui, state: &ProjectState, actions: &mut Actions) {
        if widgets::icon_button(ui, icons::ICON_DELETE_SWEEP, "Clear the console").clicked() {
            actions.push(RunAction::ClearConsole.into());
        }
        if state.console.is_busy()
            && widgets::icon_button(ui, icons::ICON_STOP, "Interrupt the console").clicked()
        {
            actions.push(RunAction::InterruptConsole.into());
        }
    }

    pub fn ui(&mut self, ui: &mut Ui, state: &ProjectState, actions: &mut Actions) {
        let frame = Frame::new().inner_margin(Margin::symmetric(MARGIN, 5));
        Panel::bottom("prompt")
            .resizable(false)
            .frame(frame)
            .show(ui, |ui| self.prompt_ui(ui, &state.console, actions));
        CentralPanel::no_frame().show(ui, |ui| {
            if state.console.lines.is_empty() && self.begun.is_empty() {
                let advice = match state.document.is_script() {
                    true => {
                        "What the script prints appears here. Type below to look at its variables."
                    }
                    false => {
                        "Type analysis statements below. The results on show are the table \
                         current_run."
                    }
                };
                return widgets::empty(ui, advice);
            }
            let scroll = ScrollArea::vertical()
                .id_salt("transcript")
                .auto_shrink(false)
                .stick_to_bottom(true);
            scroll.show(ui, |ui| {
                widgets::padded(ui, |ui| self.lines_ui(ui, state, actions))
            });
        });
    }

    fn lines_ui(&mut self, ui: &mut Ui, state: &ProjectState, actions: &mut Actions) {
        let ProjectState {
            console, document, ..
        } = state;
        ui.spacing_mut().item_spacing.y = 3.0;
        let palette = colours(ui).palette;
        let code = |text: &str, colour| {
            Label::new(
                RichText::new(text)
                    .monospace()
                    .size(theme::CODE)
                    .color(colour),
            )
            .wrap()
        };
        let hidden = if self.shows_all {
            0
        } else {
            console.lines.len().saturating_sub(MOST_SHOWN)
        };
        if hidden > 0 {
            self.shows_all =
                widgets::quiet_button(ui, icons::ICON_EXPAND_LESS, "Show earlier lines")
                    .on_hover_text("Show all that has been kept")
                    .clicked();
        }
        for line in console.lines.iter().skip(hidden) {
            match line {
                Line::Typed(text) => _ = ui.add(code(&format!("> {text}"), palette.muted)),
                Line::Printed(text) => _ = ui.add(code(text, palette.ink)),
                Line::Problem(problem) => {
                    problem_ui(ui, &problem.diagnostic);
                    if let Some((file, range)) = problem
                        .place
                        .as_ref()
                        .filter(|(file, _)| file.path == document.model().path)
                    {
                        let place = format!("Go to line {}", file.line_and_column(range.start).0);
                        if ui
                            .link(place)
                            .on_hover_text("Show it in the source")
                            .clicked()
                        {
                            actions.push(Action::reveal(file.path.clone(), range.clone()));
                        }
                    }
                }
            }
        }
        if !self.begun.is_empty() {
            ui.add(code(&format!("> {}", self.begun.trim_end()), palette.muted));
        }
    }

    fn prompt_ui(&mut self, ui: &mut Ui, console: &Console, actions: &mut Actions) {
        let id = Id::unique("console prompt");
        if ui.memory(|memory| memory.has_focus(id)) {
            self.recall(ui, id);
        }
        ui.horizontal(|ui| {
            let sign = if self.begun.is_empty() { ">" } else { "…" };
            ui.label(RichText::new(sign).monospace().color(colours(ui).accent));
            let hint = if console.is_busy() {
                "Working…"
            } else {
                "A statement, a value or %help"
            };
            let field: TextEdit = widgets::text_field(&mut self.text, hint, ui.available_width());
            let response = ui
                .add(field.id(id).font(egui::FontId::monospace(theme::CODE)))
                .accessible_name("Console input")
                .on_hover_text("Enter runs it, and the arrow keys bring back earlier ones");
            if response.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)) {
                response.request_focus();
                self.submit(actions);
                ui.ctx().request_repaint();
            } else if response.lost_focus() && ui.input(|input| input.key_pressed(Key::Escape)) {
                self.begun.clear();
            }
        });
    }

    /// The arrow keys go through what was typed before.
    fn recall(&mut self, ui: &mut Ui, id: Id) {
        let pressed =
            |key| usize::from(ui.input_mut(|input| input.consume_key(Modifiers::NONE, key)));
        let back = (self.back + pressed(Key::ArrowUp))
            .saturating_sub(pressed(Key::ArrowDown))
            .min(self.history.len());
        if back != std::mem::replace(&mut self.back, back) {
            self.text = self
                .history
                .get(self.history.len() - back)
                .cloned()
                .unwrap_or_default();
            widgets::focus_field(ui, id, &self.text);
        }
    }

    fn submit(&mut self, actions: &mut Actions) {
        let line = std::mem::take(&mut self.text);
        self.begun.extend([&line, "\n"]);
        self.back = 0;
        if !line.trim().is_empty() && self.history.last() != Some(&line) {
            self.history.push(line);
        }
        if !scl::is_unfinished(&self.begun) {
            let input = std::mem::take(&mut self.begun);
            if !input.trim().is_empty() {
                actions.push(RunAction::EnterStatement(input.trim_end().to_owned()).into());
            }
        }
    }
}
