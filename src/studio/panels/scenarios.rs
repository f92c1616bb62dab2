//! Named sets of parameter values.

use egui::Ui;

use crate::project::Project;
use crate::studio::widgets;

const BASE: &str = "Source values";

#[derive(Default)]
pub struct Scenarios {
    new_name: String,
}

impl Scenarios {
    pub fn ui(&mut self, ui: &mut Ui, project: &mut Project) {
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
            (None, false) => BASE.into(),
        };
        ui.horizontal(|ui| {
            ui.label(widgets::note("Scenario"));
            ui.spacing_mut().button_padding.x = 4.0;
            widgets::drop_down(ui, &title, "Choose or keep a scenario", |ui| {
                self.menu_ui(ui, project, chosen, is_changed)
            });
        });
    }

    fn menu_ui(
        &mut self,
        ui: &mut Ui,
        project: &mut Project,
        chosen: Option<String>,
        is_changed: bool,
    ) {
        ui.set_min_width(220.0);
        for name in [None]
            .into_iter()
            .chain(project.scenarios.keys().cloned().map(Some))
            .collect::<Vec<_>>()
        {
            if ui
                .selectable_label(name == chosen, name.as_deref().unwrap_or(BASE))
                .on_hover_text("Use these values")
                .clicked()
            {
                project.parameters = name
                    .as_ref()
                    .map(|name| project.scenarios[name].clone())
                    .unwrap_or_default();
                project.scenario = name;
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
                project
                    .scenarios
                    .insert(name.clone(), project.parameters.clone());
            }
            if widgets::menu_item(
                ui,
                &format!("Delete “{name}”"),
                "Forget this scenario, and keep the values in use",
            ) {
                project.scenarios.remove(&name);
                project.scenario = None;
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
            project
                .scenarios
                .insert(name.clone(), project.parameters.clone());
            project.scenario = Some(name);
            self.new_name.clear();
            ui.close();
        }
    }
}
