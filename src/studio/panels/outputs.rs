//! Which outputs are recorded, at which steps, and where they are written.

use egui::{Label, Ui};
use egui_material_icons::icons;

use crate::data::figure::rounded_text;
use crate::sim::{Element, Schedule, Settings};
use crate::source::Diagnostic;
use crate::studio::action::Action;
use crate::studio::theme::{self, colours};
use crate::studio::widgets::{self, Entry};
use crate::studio::workspace::Work;

const ROW_HEIGHT: f32 = 19.0;
const LABEL_WIDTH: f32 = 56.0;

#[derive(Default)]
pub struct OutputsPanel {
    /// What was wrong with the schedule that was typed last.
    refusal: Option<Diagnostic>,
    /// The heights, in the last frame, of what is under the list and of the whole if nothing
    /// scrolled.
    foot_height: f32,
    pub wanted_height: f32,
}

impl OutputsPanel {
    pub fn ui(&mut self, ui: &mut Ui, work: &mut Work, room: f32) {
        let layout = work
            .runner
            .recording
            .as_ref()
            .map(|recording| recording.layout().clone());
        let outputs = layout.as_ref().map_or(&[][..], |layout| &layout.outputs);
        let tools = |ui: &mut Ui, work: &mut Work| {
            let off = &mut work.document.project.outputs.off;
            if off.is_empty()
                && widgets::icon_button(ui, icons::ICON_REMOVE_DONE, "Turn all outputs off")
                    .clicked()
            {
                off.extend(outputs.iter().map(|output| output.name.clone()));
            } else if !off.is_empty()
                && widgets::icon_button(ui, icons::ICON_DONE_ALL, "Turn all outputs on").clicked()
            {
                off.clear();
            }
        };
        let section = super::Section {
            title: "Outputs",
            room: room - self.foot_height,
        };
        let list_height = section.show(ui, work, tools, |ui, work| {
            if outputs.is_empty() {
                ui.label(widgets::note(
                    "What the model works out is listed here once it runs.",
                ));
            }
            for (position, output) in outputs.iter().enumerate() {
                let value = work.runner.frame().and_then(|frame| {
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
                let off = &mut work.document.project.outputs.off;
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
        });
        let foot = |ui: &mut Ui| {
            ui.add_space(2.0);
            ui.spacing_mut().item_spacing.y = 4.0;
            self.schedule_ui(ui, work);
            labelled(ui, "Write to", |ui| folder_ui(ui, work));
            labelled(ui, "Seed", |ui| seed_ui(ui, work));
        };
        self.foot_height = list_height.map_or(0.0, |_| {
            super::inset(8).show(ui, foot).response.rect.height()
        });
        let wanted = theme::BAR_HEIGHT + list_height.unwrap_or(0.0) + self.foot_height;
        if std::mem::replace(&mut self.wanted_height, wanted) != wanted {
            ui.ctx().request_repaint();
        }
    }

    fn schedule_ui(&mut self, ui: &mut Ui, work: &mut Work) {
        let schedule = &mut work.document.project.outputs.schedule;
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

fn labelled<R>(ui: &mut Ui, label: &str, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let row = |ui: &mut Ui| {
        let width = ui.add(Label::new(widgets::note(label))).rect.width();
        ui.add_space(LABEL_WIDTH - width - theme::GAP);
        contents(ui)
    };
    ui.horizontal(row).inner
}

fn folder_ui(ui: &mut Ui, work: &mut Work) {
    let folder = &mut work.document.project.outputs.folder;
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
            work.actions.push(Action::ChooseResultsFolder);
        }
    });
}

fn seed_ui(ui: &mut Ui, work: &mut Work) {
    let seed = &mut work.document.project.seed;
    let text = seed.unwrap_or(Settings::DEFAULT_SEED).to_string();
    let typed = Entry::new("Seed", &text)
        .tip("The same seed gives the same random draws")
        .show(ui);
    match typed.map(|typed| typed.parse()) {
        Some(Ok(typed)) => *seed = (typed != Settings::DEFAULT_SEED).then_some(typed),
        Some(Err(_)) => work
            .actions
            .push(Action::Notify("a seed is a whole number".into())),
        None => {}
    }
}
