//! Which outputs are recorded, at which steps, and where they are written.

use std::collections::BTreeSet;

use egui::{CentralPanel, Label, Panel, Ui};
use egui_material_icons::icons;

use crate::data::figure::rounded_text;
use crate::project::RelativePath;
use crate::sim::{Element, Output, Schedule, Settings};
use crate::source::Diagnostic;
use crate::studio::actions::{Action, Actions, EditAction, FileAction, Purpose};
use crate::studio::state::ProjectState;
use crate::studio::theme::{self, colours};
use crate::studio::widgets::{self, Entry};

const ROW_HEIGHT: f32 = 19.0;
const LABEL_WIDTH: f32 = 56.0;

#[derive(Default)]
pub struct OutputsPanel {
    /// What was wrong with the schedule that was typed last.
    refusal: Option<Diagnostic>,
}

fn outputs_of(state: &ProjectState) -> &[Output] {
    state
        .runner
        .recording
        .as_ref()
        .map_or(&[], |recording| &recording.layout().outputs)
}

impl OutputsPanel {
    pub fn tools_ui(ui: &mut Ui, state: &ProjectState, actions: &mut Actions) {
        let mut choices = state.document.project.outputs.clone();
        let (sign, name, off) = if choices.off.is_empty() {
            (
                icons::ICON_REMOVE_DONE,
                "Turn all outputs off",
                outputs_of(state),
            )
        } else {
            (icons::ICON_DONE_ALL, "Turn all outputs on", &[][..])
        };
        if widgets::icon_button(ui, sign, name).clicked() {
            choices.off = off.iter().map(|output| output.name.clone()).collect();
            actions.push(EditAction::SetOutputs(choices).into());
        }
    }

    pub fn ui(&mut self, ui: &mut Ui, state: &ProjectState, actions: &mut Actions) {
        let mut choices = state.document.project.outputs.clone();
        let foot = Panel::bottom("output settings")
            .resizable(false)
            .show_separator_line(false);
        foot.frame(super::inset()).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 4.0;
            self.schedule_ui(ui, &mut choices.schedule);
            labelled(ui, "Write to", |ui| {
                folder_ui(ui, &mut choices.folder, actions)
            });
            labelled(ui, "Seed", |ui| {
                seed_ui(ui, state.document.project.seed, actions)
            });
        });
        CentralPanel::no_frame().show(ui, |ui| {
            super::list_ui(ui, |ui| ticks_ui(ui, state, &mut choices.off))
        });
        if choices != state.document.project.outputs {
            actions.push(EditAction::SetOutputs(choices).into());
        }
    }

    fn schedule_ui(&mut self, ui: &mut Ui, schedule: &mut Option<String>) {
        let tip = "The steps to record: 0-*/10 is every tenth, and 0-100,500 is the first hundred \
                   and one more";
        let entry = Entry::new("Output schedule", schedule.as_deref().unwrap_or_default())
            .hint("all, or 0-*/10")
            .tip(tip);
        if let Some(typed) = labelled(ui, "Steps", |ui| entry.show(ui)) {
            let typed = Some(typed).filter(|typed| !typed.is_empty());
            self.refusal = typed
                .as_ref()
                .and_then(|typed| typed.parse::<Schedule>().err());
            if self.refusal.is_none() {
                *schedule = typed;
            }
        }
        for text in self
            .refusal
            .iter()
            .flat_map(|refusal| [&refusal.message].into_iter().chain(&refusal.hints))
        {
            ui.label(widgets::sentence(text, theme::SMALL, colours(ui).error));
        }
    }
}

fn ticks_ui(ui: &mut Ui, state: &ProjectState, off: &mut BTreeSet<String>) {
    let outputs = outputs_of(state);
    if outputs.is_empty() {
        ui.label(widgets::note(
            "What the model works out is listed here once it runs.",
        ));
    }
    for (position, output) in outputs.iter().enumerate() {
        let value = state.runner.frame().and_then(|frame| {
            frame.value(Element {
                output: position,
                element: 0,
            })
        });
        let summary = match output.shape.len() {
            1 => value
                .map(|value| rounded_text(value, 4))
                .unwrap_or_default(),
            _ if output.shape.is_grid() => output
                .shape
                .axes
                .iter()
                .map(|axis| axis.len().to_string())
                .collect::<Vec<_>>()
                .join(" × "),
            count => format!("{count} values"),
        };

        super::lazy_row(ui, &format!("output {}", output.name), ROW_HEIGHT, |ui| {
            ui.spacing_mut().interact_size.y = ROW_HEIGHT;
            ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Truncate);
            widgets::trailing(ui, |ui| {
                ui.label(widgets::note(summary)).on_hover_text(&output.unit);
                let mut is_on = !off.contains(&output.name);
                let tick = widgets::leading(ui, |ui| ui.checkbox(&mut is_on, &output.name));
                let tip = format!("Record and write this output. {}", output.description);
                if tick
                    .accessible_name(format!("Output {}", output.name))
                    .on_hover_text(tip)
                    .changed()
                    && !off.remove(&output.name)
                {
                    off.insert(output.name.clone());
                }
            });
        });
    }
}

fn labelled<R>(ui: &mut Ui, label: &str, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let row = |ui: &mut Ui| {
        let width = ui.add(Label::new(widgets::note(label))).rect.width();
        ui.add_space(LABEL_WIDTH - width - theme::GAP);
        contents(ui)
    };
    ui.horizontal(row).inner
}

fn folder_ui(ui: &mut Ui, folder: &mut Option<RelativePath>, actions: &mut Actions) {
    widgets::trailing(ui, |ui| {
        if folder.is_some()
            && widgets::icon_button(ui, icons::ICON_CLOSE, "Write no files").clicked()
        {
            *folder = None;
        }
        let button = egui::Button::new(
            folder
                .as_ref()
                .map_or("Choose a folder…", |folder| folder.as_str()),
        )
        .truncate();
        let response = ui
            .add(button.min_size(egui::vec2(ui.available_width(), 0.0)))
            .accessible_name("Results folder");
        if response
            .on_hover_text(
                "Each run that you start with Run writes series.csv in this folder, and a file \
                 for each grid",
            )
            .clicked()
        {
            actions.push(FileAction::Choose(Purpose::ResultsFolder).into());
        }
    });
}

fn seed_ui(ui: &mut Ui, seed: Option<u64>, actions: &mut Actions) {
    let text = seed.unwrap_or(Settings::DEFAULT_SEED).to_string();
    let typed = Entry::new("Seed", &text)
        .tip("The same seed gives the same random draws")
        .show(ui);
    match typed.map(|typed| typed.parse()) {
        Some(Ok(typed)) => actions
            .push(EditAction::SetSeed((typed != Settings::DEFAULT_SEED).then_some(typed)).into()),
        Some(Err(_)) => actions.push(Action::notify("a seed is a whole number".into())),
        None => {}
    }
}
