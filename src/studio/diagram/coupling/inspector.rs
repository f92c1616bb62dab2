//! The forms for a link, a model and the clock.

use std::path::PathBuf;

use egui::{Pos2, ScrollArea, Ui};
use egui_material_icons::icons;

use super::layout::{self, Port, Side};
use super::{CouplingDiagram, Selection, fault};
use crate::project::ModelEntry;
use crate::source::number_text;
use crate::studio::actions::{Action, Actions, EditAction, ViewAction};
use crate::studio::panels::problem_ui;
use crate::studio::state::ProjectState;
use crate::studio::widgets::form_row;
use crate::studio::widgets::{self, Entry};

const FIELD: f32 = 92.0;

/// A number that may be left out.
fn number_ui(
    ui: &mut Ui,
    [name, hint, tip]: [&str; 3],
    value: &mut Option<f64>,
    actions: &mut Actions,
) {
    let text = value.map(number_text).unwrap_or_default();
    let Some(typed) = Entry::new(name, &text)
        .hint(hint)
        .tip(tip)
        .width(FIELD)
        .show(ui)
    else {
        return;
    };
    let number = widgets::typed_number(&typed);
    if number.is_none() && !typed.is_empty() {
        return actions.push(Action::notify(format!("`{typed}` is not a number")));
    }
    *value = number;
}

impl CouplingDiagram {
    pub(super) fn form_ui(&mut self, ui: &mut Ui, state: &ProjectState, actions: &mut Actions) {
        let project = &state.document.project;
        let link = project
            .links
            .iter()
            .position(|link| Selection::of(link) == self.selection);
        let model = project
            .models()
            .iter()
            .position(|entry| Selection::Model(entry.name()) == self.selection);
        widgets::scrolled(ui, ScrollArea::vertical().auto_shrink(false), |ui| {
            widgets::padded(ui, |ui| match (link, model) {
                (Some(link), _) => self.link_ui(ui, state, actions, link),
                (_, Some(model)) => self.model_ui(ui, state, actions, model),
                _ => {
                    clock_ui(ui, state, actions);
                    form_row(ui, "New link", |ui| self.new_link_ui(ui, state, actions));
                    loose_problems_ui(ui, state);
                }
            })
        });
    }

    /// The way to a link for those who do not drag.
    fn new_link_ui(&mut self, ui: &mut Ui, state: &ProjectState, actions: &mut Actions) {
        let everyone = state
            .document
            .project
            .models()
            .iter()
            .map(ModelEntry::name)
            .collect();
        let ports: Vec<_> = layout::cards(state, &everyone, Pos2::ZERO)
            .into_iter()
            .flat_map(|card| card.ports)
            .collect();
        let from = ports
            .iter()
            .find(|port| port.side != Side::Input && Some(&port.name) == self.linking.as_ref());
        let choose = |ui: &mut Ui, text: &str, name: &str, fits: &dyn Fn(&Port) -> bool| {
            let mut chosen = None;
            widgets::drop_down(ui, text, name, |ui| {
                widgets::scrolled(ui, ScrollArea::vertical().max_height(320.0), |ui| {
                    let is_chosen =
                        |port: &&Port| fits(port) && widgets::menu_item(ui, &port.name, name);
                    chosen = ports.iter().filter(is_chosen).last();
                });
            });
            chosen
        };
        let text = from.map_or("From", |port| &port.name);
        if let Some(port) = choose(ui, text, "The output or grid to link from", &|port| {
            port.side != Side::Input
        }) {
            self.linking = Some(port.name.clone());
        }
        if let Some(from) = from
            && let Some(to) = choose(ui, "To", "The parameter or grid to link to", &|to| {
                from.link_with(to).is_some()
            })
        {
            self.linking = None;
            self.join(state, actions, from, to);
        }
    }

    /// Whether the button that removes the selection was clicked.
    fn title_ui(ui: &mut Ui, title: &str, removal: Option<&str>) -> bool {
        let line = |ui: &mut Ui| {
            ui.label(widgets::strong(title));
            let button = |ui: &mut Ui, text| {
                widgets::quiet_button(ui, icons::ICON_DELETE, text)
                    .on_hover_text("Take it out of the project (Delete)")
                    .clicked()
            };
            removal.is_some_and(|text| widgets::trailing(ui, |ui| button(ui, text)))
        };
        ui.horizontal(line).inner
    }

    fn link_ui(&mut self, ui: &mut Ui, state: &ProjectState, actions: &mut Actions, number: usize) {
        let mut link = state.document.project.links[number].clone();
        let is_grid = |(entry, path): (&ModelEntry, PathBuf)| {
            let grids = state
                .compiler
                .member(&path)
                .into_iter()
                .flat_map(|member| &member.ports.grids);
            grids
                .map(|grid| format!("{}.{grid}", entry.name()))
                .any(|name| name == link.to)
        };
        let is_shared = state
            .document
            .project
            .models()
            .iter()
            .zip(state.document.member_paths())
            .any(is_grid);
        let title = format!(
            "{} {} {}",
            link.from,
            if is_shared {
                "is shared with"
            } else {
                "drives"
            },
            link.to
        );
        let is_removed = Self::title_ui(ui, &title, Some("Remove link"));
        for (label, end, unit) in [
            ("From unit", &link.from, &mut link.from_unit),
            ("To unit", &link.to, &mut link.to_unit),
        ] {
            form_row(ui, label, |ui| {
                let entry = Entry::new(label, unit.as_deref().unwrap_or_default())
                    .hint("its own")
                    .width(FIELD);
                if let Some(typed) = entry
                    .tip("Needed where a model's language has no units")
                    .show(ui)
                {
                    *unit = Some(typed).filter(|typed| !typed.is_empty());
                }
                ui.label(widgets::note(format!("of {end}")));
            });
        }
        if is_shared {
            ui.checkbox(&mut link.amounts, "Cells hold amounts")
                .on_hover_text("Each cell gets the field's integral over it, rather than its mean");
        }
        fault(state, &link)
            .into_iter()
            .for_each(|problem| problem_ui(ui, &problem.diagnostic));
        if link != state.document.project.links[number] {
            let mut links = state.document.project.links.clone();
            links[number] = link;
            actions.push(EditAction::SetLinks(links).into());
        }
        if is_removed {
            self.remove_selected(state, actions);
        }
    }

    fn model_ui(&mut self, ui: &mut Ui, state: &ProjectState, actions: &mut Actions, model: usize) {
        let (mut models, mut turn) = (state.document.project.models().to_vec(), model);
        let title = format!(
            "{}, from {}",
            models[model].name(),
            models[model].file.as_str()
        );
        let is_removed = Self::title_ui(ui, &title, (models.len() > 1).then_some("Remove model"));
        form_row(ui, "Step", |ui| {
            let words = [
                "Step of the model",
                "its own",
                "It must divide the clock's interval",
            ];
            number_ui(ui, words, &mut models[model].step, actions);
            ui.label(widgets::note(
                "What one of its steps is worth in the project's time",
            ));
        });
        form_row(ui, "Turn", |ui| {
            let turns: Vec<_> = (0..models.len())
                .map(|turn| (turn, (turn + 1).to_string()))
                .collect();
            widgets::combo(ui, "Turn of the model", &mut turn, &turns, FIELD);
            ui.label(widgets::note(
                "In each interval, the models run in this order",
            ));
        });
        let entry = models.remove(model);
        models.insert(turn, entry);
        if models != state.document.project.models() {
            actions.push(EditAction::SetModels(models).into());
        }
        if widgets::quiet_button(ui, icons::ICON_DESCRIPTION, "Open model")
            .on_hover_text("Show its diagram, or its source")
            .clicked()
        {
            actions.push(ViewAction::ShowModel(turn).into());
        }
        loose_problems_ui(ui, state);
        if is_removed {
            self.remove_selected(state, actions);
        }
    }
}

fn clock_ui(ui: &mut Ui, state: &ProjectState, actions: &mut Actions) {
    let before = state.document.project.clock.clone().unwrap_or_default();
    let mut clock = before.clone();
    let (mut start, mut interval) = (Some(clock.start), Some(clock.interval));
    CouplingDiagram::title_ui(ui, "The project's clock", None);
    form_row(ui, "Time from", |ui| {
        number_ui(
            ui,
            ["Start time", "", "The project's time at step 0"],
            &mut start,
            actions,
        );
        ui.weak("to");
        number_ui(
            ui,
            [
                "End time",
                "first to end",
                "Without one, it ends when a model does",
            ],
            &mut clock.end,
            actions,
        );
        ui.weak("in");
        if let Some(unit) = Entry::new("Unit of time", &clock.unit)
            .hint("unit")
            .width(FIELD)
            .show(ui)
        {
            clock.unit = unit;
        }
    });
    form_row(ui, "Interval", |ui| {
        number_ui(
            ui,
            ["Interval", "", "Each model's step must divide it"],
            &mut interval,
            actions,
        );
        ui.label(widgets::note("The time between exchanges along the links"));
    });
    (clock.start, clock.interval) = (
        start.unwrap_or(before.start),
        interval.unwrap_or(before.interval),
    );
    if clock != before {
        actions.push(EditAction::SetClock(clock).into());
    }
}

/// The errors that lie in no source, and so in the clock, a step or a link.
fn loose_problems_ui(ui: &mut Ui, state: &ProjectState) {
    let loose = state
        .compiler
        .problems
        .iter()
        .filter(|problem| problem.is_error() && problem.place.is_none());
    loose.for_each(|problem| problem_ui(ui, &problem.diagnostic));
}
