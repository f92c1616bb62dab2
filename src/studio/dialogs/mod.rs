//! Questions that hold the window until they are answered.

mod data;
mod path;

use std::path::PathBuf;

pub use data::{DataDialog, is_table};
use egui::{Frame, Id, Key, Modal, ScrollArea, Ui};
pub use path::{PathDialog, Purpose};

use super::action::{Action, Command};
use super::app::Studio;
use super::document::{Change, Orphan, Saving, file_name};
use super::panels::problem_ui;
use super::theme::{self, colours};
use super::widgets;
use crate::source::{Report, listed};

const WIDTH: f32 = 440.0;

pub enum Dialog {
    Path(PathDialog),
    Data(Box<DataDialog>),
    /// Before an action that would close unsaved work.
    Unsaved(Action),
    /// Before a save replaces these files.
    Replace(Box<Saving>, Vec<PathBuf>),
    /// A file has changed both here and on disk.
    Conflict(PathBuf, Change),
    /// Before a run writes outside the project's folder.
    Consent(Action),
    /// Before the project does what this message says needs consent.
    Trust(String),
    Recover(Box<Orphan>),
    Complaint(Report),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Answer {
    Yes,
    No,
    Cancel,
}

fn modal<R>(ui: &Ui, title: &str, width: f32, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let frame = Frame::window(ui.style()).inner_margin(20);
    let modal = Modal::new(Id::unique(("dialog", title)))
        .frame(frame)
        .backdrop_color(colours(ui).shadow.gamma_multiply(1.6));
    let page = |ui: &mut Ui| {
        ui.set_width(width.min(ui.ctx().content_rect().width() - 80.0));
        ui.heading(title);
        ui.add_space(4.0);
        contents(ui)
    };
    modal.show(ui.ctx(), page).inner
}

/// The row at the foot of a dialog. Escape cancels, and Enter says yes unless another control has
/// the keyboard.
fn answers_ui(ui: &mut Ui, answers: &[(Answer, &str)], may_agree: bool) -> Option<Answer> {
    ui.add_space(10.0);
    let is_free = ui.memory(|memory| memory.focused().is_none()) && !ui.ctx().any_popup_open();
    let button = |ui: &mut Ui, &(answer, text): &(Answer, &str)| {
        let pressed = |ui: &Ui, key| {
            is_free && ui.input_mut(|input| input.consume_key(egui::Modifiers::NONE, key))
        };
        let (button, tip, is_pressed) = match answer {
            Answer::Yes => {
                let button = ui
                    .add_enabled_ui(may_agree, |ui| widgets::primary_button(ui, None, text))
                    .inner;
                (button, " (Enter)", may_agree && pressed(ui, Key::Enter))
            }
            Answer::No => (ui.button(text), "", false),
            Answer::Cancel => (ui.button(text), " (Escape)", pressed(ui, Key::Escape)),
        };
        button.on_hover_text(format!("{text}{tip}")).clicked() || is_pressed
    };
    let row = |ui: &mut Ui| {
        ui.spacing_mut().button_padding = egui::vec2(14.0, 5.0);
        answers
            .iter()
            .filter(|answer| button(ui, answer))
            .last()
            .map(|&(answer, _)| answer)
    };
    ui.horizontal(|ui| widgets::trailing(ui, row)).inner
}

fn question(ui: &Ui, title: &str, text: &str, answers: &[(Answer, &str)]) -> Option<Answer> {
    modal(ui, title, WIDTH, |ui| {
        ui.label(widgets::sentence(
            text,
            theme::TEXT,
            colours(ui).palette.ink,
        ));
        answers_ui(ui, answers, true)
    })
}

fn complaint(ui: &Ui, report: &Report) -> Option<Answer> {
    modal(ui, "That did not work", WIDTH + 80.0, |ui| {
        ScrollArea::vertical().max_height(320.0).show(ui, |ui| {
            for diagnostic in &report.diagnostics {
                problem_ui(ui, diagnostic);
                diagnostic
                    .span
                    .and_then(|span| report.place(span))
                    .into_iter()
                    .for_each(|place| _ = ui.label(widgets::note(place)));
            }
        });
        let escaped = ui.input(|input| input.key_pressed(Key::Escape));
        answers_ui(ui, &[(Answer::Yes, "Close")], true).or(escaped.then_some(Answer::Cancel))
    })
}

impl Studio {
    pub fn dialog_ui(&mut self, ui: &Ui) {
        let Some(mut dialog) = self.dialogs.pop_front() else {
            return;
        };
        match self.ask_ui(ui, &mut dialog) {
            Some(answer) => {
                self.answer(dialog, answer);
                self.ctx.request_repaint();
            }
            None => self.dialogs.push_front(dialog),
        }
    }

    fn ask_ui(&mut self, ui: &Ui, dialog: &mut Dialog) -> Option<Answer> {
        use Answer::*;
        let name = self
            .document()
            .map(|document| document.name())
            .unwrap_or_default();
        match dialog {
            Dialog::Path(dialog) => dialog.ui(ui),
            Dialog::Data(dialog) => self
                .workspace
                .as_mut()
                .map_or(Some(Cancel), |workspace| dialog.ui(ui, workspace)),
            Dialog::Complaint(report) => complaint(ui, report),
            Dialog::Unsaved(_) => {
                let answers = [
                    (Yes, "Save changes"),
                    (No, "Discard changes"),
                    (Cancel, "Cancel"),
                ];
                question(
                    ui,
                    &format!("Save “{name}”?"),
                    "It has changes that will otherwise be lost.",
                    &answers,
                )
            }
            Dialog::Replace(_, paths) => {
                let text = format!(
                    "that folder already holds {}, with other contents.",
                    listed(paths.iter().map(|path| file_name(path)))
                );
                question(
                    ui,
                    "Replace files?",
                    &text,
                    &[(No, "Replace"), (Cancel, "Cancel")],
                )
            }
            Dialog::Conflict(path, _) => {
                let text = format!(
                    "another program has changed `{}`, and so have you. Loading it can be undone.",
                    file_name(path)
                );
                question(
                    ui,
                    "Which version do you want?",
                    &text,
                    &[(No, "Load the file"), (Cancel, "Keep mine")],
                )
            }
            Dialog::Consent(_) => {
                let folder = self
                    .document()
                    .and_then(|document| document.results_folder())
                    .unwrap_or_default();
                let text = format!(
                    "this project writes its results to `{}`, which is outside its own folder.",
                    folder.display()
                );
                question(
                    ui,
                    "Write outside the project?",
                    &text,
                    &[(No, "Allow"), (Cancel, "Cancel")],
                )
            }
            Dialog::Trust(reason) => {
                let text = format!(
                    "{reason}. It could do anything that you can do on this computer, so allow it \
                     only if you trust whoever wrote “{name}”."
                );
                question(
                    ui,
                    "Trust this project?",
                    &text,
                    &[(No, "Trust and run"), (Cancel, "Cancel")],
                )
            }
            Dialog::Recover(orphan) => {
                let text = format!(
                    "Tansley stopped while “{}” had changes that were not saved.",
                    orphan.document.name()
                );
                question(
                    ui,
                    "Restore unsaved work?",
                    &text,
                    &[
                        (Yes, "Restore"),
                        (No, "Discard"),
                        (Cancel, "Ask me next time"),
                    ],
                )
            }
        }
    }

    /// An answer that can lose something is [`Answer::No`], so that Enter never gives it.
    fn answer(&mut self, dialog: Dialog, answer: Answer) {
        match (dialog, answer) {
            (Dialog::Conflict(_, change), _) => {
                if let Some(workspace) = &mut self.workspace {
                    workspace.work.document.accept(change, answer == Answer::No);
                }
            }
            (_, Answer::Cancel) => self.filing.after_save = None,
            (Dialog::Path(dialog), _) => {
                let path = dialog.path();
                self.chose(dialog.purpose, path);
            }
            (Dialog::Unsaved(action), Answer::Yes) => {
                self.filing.after_save = Some(action);
                self.act(Command::Save.into());
            }
            (Dialog::Unsaved(action), _) => self.leave_for(action),
            (Dialog::Replace(saving, _), _) => self.write(*saving, true),
            (Dialog::Consent(action), _) => {
                if let Some(document) = self
                    .workspace
                    .as_mut()
                    .map(|workspace| &mut workspace.work.document)
                {
                    document.consented_folder = document.results_folder();
                }
                self.remember();
                self.act(action);
            }
            (Dialog::Trust(_), _) => {
                if let Some(workspace) = &mut self.workspace {
                    workspace.work.document.is_trusted = true;
                    workspace.work.analysis.invalidate();
                }
                self.remember();
            }
            (Dialog::Recover(orphan), Answer::Yes) => {
                let document = self
                    .recovery
                    .as_mut()
                    .map(|recovery| recovery.adopt(*orphan));
                self.show(document);
            }
            (Dialog::Recover(orphan), _) => {
                if let Some(recovery) = &self.recovery {
                    recovery.discard(*orphan);
                }
            }
            (Dialog::Data(_) | Dialog::Complaint(_), _) => {}
        }
    }
}
