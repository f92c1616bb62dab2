//! Named sets of parameter values.

use egui::Ui;

use crate::project::Project;
use crate::studio::actions::{Actions, EditAction};
use crate::studio::widgets;

#[derive(Default)]
pub struct Scenarios {
    new_name: String,
}

impl Scenarios {
    pub fn ui(&mut self, ui: &mut Ui, project: &Project, actions: &mut Actions) {
        let chosen = project
            .scenario
            .clone()
            .filter(|name| project.scenarios.contains_key(name));
        let is_changed = chosen
            .as_ref()
            .map_or(!project.parameters.is_empty(), |name| {
                project.scenarios[name] != project.parameters
            });
        let title = match (&chosen, is_changed) {
            (Some(name), true) => format!("{name}, changed"),
            (Some(name), false) => name.clone(),
            (None, true) => "Changed values".into(),
            (None, false) => Project::SOURCE_VALUES.into(),
        };
        ui.horizontal(|ui| {
            ui.label(widgets::note("Scenario"));
            ui.spacing_mut().button_padding.x = 4.0;
            widgets::drop_down(ui, &title, "Choose or keep a scenario", |ui| {
                self.menu_ui(ui, project, chosen, is_changed, actions)
            });
        });
    }

    fn menu_ui(
        &mut self,
        ui: &mut Ui,
        project: &Project,
        chosen: Option<String>,
        is_changed: bool,
        actions: &mut Actions,
    ) {
        // Gives a scenario the values in use, or with `None` deletes the one that is chosen.
        let keep_as = |name: Option<String>| {
            let mut scenarios = project.scenarios.clone();
            match &name {
                Some(name) => _ = scenarios.insert(name.clone(), project.parameters.clone()),
                None => scenarios.retain(|other, _| Some(other) != project.scenario.as_ref()),
            }
            EditAction::SetScenarios {
                scenarios,
                chosen: name,
            }
            .into()
        };
        ui.set_min_width(220.0);
        for name in [None]
            .into_iter()
            .chain(project.scenarios.keys().cloned().map(Some))
            .collect::<Vec<_>>()
        {
            if ui
                .selectable_label(
                    name == chosen,
                    name.as_deref().unwrap_or(Project::SOURCE_VALUES),
                )
                .on_hover_text("Use these values")
                .clicked()
            {
                let values = name
                    .as_ref()
                    .map(|name| project.scenarios[name].clone())
                    .unwrap_or_default();
                actions.push(EditAction::SetParameters(values).into());
                actions.push(
                    EditAction::SetScenarios {
                        scenarios: project.scenarios.clone(),
                        chosen: name,
                    }
                    .into(),
                );
                ui.close();
            }
        }
        ui.separator();
        if let Some(name) = chosen {
            if is_changed
                && widgets::menu_item(
                    ui,
                    &format!("Update “{name}”"),
                    "Give this scenario the values in use",
                )
            {
                actions.push(keep_as(Some(name.clone())));
            }
            if widgets::menu_item(
                ui,
                &format!("Delete “{name}”"),
                "Forget this scenario, and keep the values in use",
            ) {
                actions.push(keep_as(None));
            }
        }
        widgets::outline_fields(ui);
        let field = ui
            .add(widgets::text_field(
                &mut self.new_name,
                "Keep these values as…",
                220.0,
            ))
            .accessible_name("Name of a new scenario");
        let name = self.new_name.trim().to_owned();
        if field
            .on_hover_text("Type a name and press Enter")
            .lost_focus()
            && ui.input(|input| input.key_pressed(egui::Key::Enter))
            && !name.is_empty()
        {
            actions.push(keep_as(Some(name.clone())));
            self.new_name.clear();
            ui.close();
        }
    }
}
