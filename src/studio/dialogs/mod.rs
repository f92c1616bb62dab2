//! Questions that hold the window until they are answered.

mod data;
mod path;

use std::path::PathBuf;

pub use data::{DataDialog, is_table};
use egui::{Frame, Id, Key, Modal, ScrollArea, Ui};
pub use path::PathDialog;

use super::panels::problem_ui;
use super::theme::{self, colours};
use super::widgets;
use crate::source::Report;
use crate::studio::actions::{Action, Destination};
use crate::studio::state::document::{Change, Orphan, Saving};

const WIDTH: f32 = 440.0;

pub enum Dialog {
    Path(PathDialog),
    Data(Box<DataDialog>),
    /// Before an action that would close unsaved work.
    Unsaved(Destination),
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

pub fn question(ui: &Ui, title: &str, text: &str, answers: &[(Answer, &str)]) -> Option<Answer> {
    modal(ui, title, WIDTH, |ui| {
        ui.label(widgets::sentence(
            text,
            theme::TEXT,
            colours(ui).palette.ink,
        ));
        answers_ui(ui, answers, true)
    })
}

pub fn complaint(ui: &Ui, report: &Report) -> Option<Answer> {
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
