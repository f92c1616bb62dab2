//! The project's files, and whether they are saved.

use egui::{Align, Label, Layout, Ui};
use egui_material_icons::icons;

use crate::project::Observed;
use crate::studio::actions::{Action, Actions, Command, EditAction, FileAction};
use crate::studio::dialogs::is_table;
use crate::studio::state::ProjectState;
use crate::studio::state::document::file_name;
use crate::studio::widgets;

pub fn files_tools_ui(ui: &mut Ui, state: &ProjectState, actions: &mut Actions) {
    Command::Save.icon_button(ui, icons::ICON_SAVE, true, actions);
    if !state.document.is_script() {
        Command::AddData.icon_button(ui, icons::ICON_ADD, true, actions);
    }
    if state.document.is_unsaved() {
        let mark = widgets::note("Unsaved").color(ui.visuals().warn_fg_color);
        ui.label(mark)
            .on_hover_text("The project has changes that are not saved");
    }
}

pub fn files_ui(ui: &mut Ui, state: &ProjectState, actions: &mut Actions) {
    let ProjectState {
        document, compiler, ..
    } = state;
    super::list_ui(ui, |ui| {
        ui.with_layout(Layout::top_down_justified(Align::Min), |ui| {
            (
                ui.spacing_mut().button_padding.x,
                ui.spacing_mut().item_spacing.y,
                ui.spacing_mut().interact_size.y,
            ) = (1.0, 0.0, 22.0);
            let model = &document.model().path;
            for path in [model]
                .into_iter()
                .chain(compiler.dependencies.iter().filter(|path| *path != model))
            {
                let is_data = is_table(path)
                    && compiler.runnable.as_ref().is_none_or(|runnable| {
                        runnable.model.description().sources.find(path).is_none()
                    });
                let is_unsaved = document
                    .sources
                    .iter()
                    .any(|source| source.path == *path && source.is_unsaved());
                let name = file_name(path) + if is_unsaved { " •" } else { "" };
                let (sign, tip) = if is_data {
                    (icons::ICON_TABLE, "Preview")
                } else {
                    (icons::ICON_DESCRIPTION, "Edit")
                };
                if widgets::quiet_button(ui, sign, &name)
                    .on_hover_text(format!("{tip} {}", path.display()))
                    .clicked()
                {
                    actions.push(if is_data {
                        FileAction::Open(path.clone()).into()
                    } else {
                        Action::reveal(path.clone(), 0..0)
                    });
                }
            }
        });
        let mut observations = document.project.observations.clone();
        observations_ui(ui, &mut observations);
        if observations != document.project.observations {
            actions.push(EditAction::SetObservations(observations).into());
        }
    });
}

/// Those that the project holds. A flow model's own are in its text.
fn observations_ui(ui: &mut Ui, observations: &mut Vec<Observed>) {
    observations.retain(
        |Observed {
             output,
             column,
             file,
             ..
         }| {
            let row = |ui: &mut Ui| {
                let remove = widgets::icon_button(
                    ui,
                    icons::ICON_CLOSE,
                    &format!("Remove the observations of {output}"),
                );
                let label = Label::new(widgets::note(format!("{output}, observed"))).truncate();
                widgets::leading(ui, |ui| {
                    ui.add_space(23.0);
                    ui.add(label)
                        .on_hover_text(format!("The column {column} of {}", file.as_str()));
                });
                !remove.clicked()
            };
            ui.horizontal(|ui| widgets::trailing(ui, row)).inner
        },
    );
}
