//! The form for the selected node.

use std::collections::BTreeMap;

use egui::{Key, ScrollArea, Ui};
use egui_material_icons::icons;

use super::commands::ALIGNMENTS;
use super::equation::Equations;
use super::{FlowDiagram, curve};
use crate::diagram::flow::{Draft, Kind, NodeId, Part, Process};
use crate::source::Diagnostic;
use crate::studio::actions::Command;
use crate::studio::diagram::DiagramContext;
use crate::studio::panels::problem_ui;
use crate::studio::widgets::{self, Entry, form_row};

/// In less room than this, the form scrolls sideways.
const NARROWEST: f32 = 600.0;

/// A field that is to take the keyboard.
#[derive(Clone, Copy, PartialEq)]
pub enum Field {
    Name,
    /// The equation, or a parameter's value.
    Definition,
}

#[derive(Default)]
pub struct Inspector {
    pub wanted: Option<Field>,
    pub equations: Equations,
    /// Why the last entry was not taken, with the node that it was for.
    pub refusal: Option<(String, Diagnostic)>,
}

impl FlowDiagram {
    pub(super) fn form_ui(&mut self, ui: &mut Ui, model: &mut DiagramContext) {
        if self.board.obstacle.is_some() {
            return widgets::empty(
                ui,
                "The inspector comes back once the source can be read. Problems shows what is \
                 wrong.",
            );
        }
        let selected = self.selected_name().map(str::to_owned);
        self.inspector
            .refusal
            .take_if(|(name, _)| name != selected.as_deref().unwrap_or_default());
        let width = ui.available_width().max(NARROWEST);
        widgets::scrolled(ui, ScrollArea::both().auto_shrink(false), |ui| {
            ui.set_width(width);
            widgets::padded(ui, |ui| {
                ui.spacing_mut().item_spacing.y = 5.0;
                match selected
                    .as_ref()
                    .and_then(|name| self.board.graph().find(name))
                {
                    Some(id) => _ = ui.push_id(id, |ui| self.node_ui(ui, id, model)),
                    None if self.selection.is_empty() => self.setup_ui(ui, model),
                    None => self.several_ui(ui, model),
                }
            })
        });
    }

    fn several_ui(&mut self, ui: &mut Ui, model: &mut DiagramContext) {
        ui.label(widgets::strong(format!(
            "{} nodes selected",
            self.selection.len()
        )));
        ui.horizontal_wrapped(|ui| {
            for alignment in ALIGNMENTS {
                if widgets::quiet_button(ui, alignment.0, alignment.1)
                    .on_hover_text("Line up the selection")
                    .clicked()
                {
                    self.align(alignment, model);
                }
            }
        });
        if widgets::quiet_button(ui, icons::ICON_DELETE, "Delete")
            .on_hover_text("Remove the selection from the model")
            .clicked()
        {
            self.delete(model);
        }
    }

    /// Makes an edit, or shows why not.
    pub(super) fn enter<T>(
        &mut self,
        model: &mut DiagramContext,
        edit: impl FnOnce(&mut Draft) -> Result<T, Diagnostic>,
    ) -> Option<T> {
        let result = self.board.edit(model, edit);
        self.note(result)
    }

    fn note<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        self.inspector.refusal = result.as_ref().err().map(|refusal| {
            (
                self.selected_name().unwrap_or_default().to_owned(),
                refusal.clone(),
            )
        });
        result.ok()
    }

    fn part_ui(
        &mut self,
        ui: &mut Ui,
        id: NodeId,
        part: Part,
        model: &mut DiagramContext,
        dress: impl for<'a> FnOnce(&'a str) -> Entry<'a>,
    ) -> bool {
        let typed = dress(&self.board.draft.part(id, part)).show(ui);
        typed
            .and_then(|typed| self.enter(model, |draft| draft.set_part(id, part, &typed)))
            .is_some()
    }

    /// Edits here keep every node's number, but for those that declare something, which come last.
    fn node_ui(&mut self, ui: &mut Ui, id: NodeId, model: &mut DiagramContext) {
        let (node, wanted) = (
            self.board.graph().nodes[id].clone(),
            self.inspector.wanted.take(),
        );
        let mut process = None;
        let title = widgets::sentence(node.kind.noun(), 0.0, Default::default()).text;
        form_row(ui, &title, |ui| {
            self.name_ui(ui, id, wanted == Some(Field::Name), model);
            if node.takes(Part::Unit) {
                ui.weak(" Unit");
                self.part_ui(ui, id, Part::Unit, model, |unit| {
                    Entry::new("Unit", unit)
                        .hint("optional")
                        .tip("Such as kg/m^2 or 1/day")
                        .width(84.0)
                });
            }
            if node.takes(Part::NonNegative) {
                let mut is_limited = !self.board.draft.part(id, Part::NonNegative).is_empty();
                if ui
                    .checkbox(&mut is_limited, "Never below 0")
                    .on_hover_text("Hold back its outflows when it runs out")
                    .changed()
                {
                    self.enter(model, |draft| {
                        draft.set_part(
                            id,
                            Part::NonNegative,
                            if is_limited { "nonnegative" } else { "" },
                        )
                    });
                }
            }
            if matches!(node.kind, Kind::Stock | Kind::Flow) {
                let name = if node.kind == Kind::Stock {
                    "Add a flow with a ready-made process"
                } else {
                    "Insert a ready-made process"
                };
                widgets::trailing(ui, |ui| {
                    widgets::drop_down(ui, "Process", name, |ui| {
                        process = self.processes_ui(ui, id)
                    })
                });
            }
        });
        let focus = wanted == Some(Field::Definition);
        match node.kind {
            Kind::Stock | Kind::Flow | Kind::Variable => self.equation_ui(ui, id, focus, model),
            Kind::Parameter => form_row(ui, "Value", |ui| {
                if self.part_ui(ui, id, Part::Value, model, |value| {
                    Entry::new("Value", value)
                        .tip("Its value in the source")
                        .width(150.0)
                        .focus(focus)
                }) {
                    // Otherwise a slider that was moved before would hide the new value.
                    model.reset_parameter(&node.name);
                }
                ui.weak(" Range");
                self.part_ui(ui, id, Part::Range, model, |range| {
                    Entry::new("Range", range)
                        .hint("0 to 10")
                        .tip("The ends of its slider")
                        .width(120.0)
                });
            }),
            Kind::Curve => {
                let points: Vec<_> = node.points.iter().map(|(point, _)| *point).collect();
                if let Some(points) = form_row(ui, "Points", |ui| curve::curve_ui(ui, &points)) {
                    self.enter(model, |draft| draft.set_points(id, &points));
                }
                form_row(ui, "Unit of x", |ui| {
                    self.part_ui(ui, id, Part::ArgumentUnit, model, |unit| {
                        Entry::new("Unit of x", unit).hint("optional").width(150.0)
                    })
                });
            }
            Kind::Input => form_row(ui, "Reads", |ui| {
                widgets::trailing(ui, |ui| {
                    Command::AddData.icon_button(ui, icons::ICON_ADD, true, model.actions);
                    self.part_ui(ui, id, Part::Rule, model, |rule| {
                        Entry::new("File and column", rule)
                    });
                });
            }),
            Kind::Event => {
                _ = form_row(ui, "Happens", |ui| {
                    self.part_ui(ui, id, Part::Rule, model, |rule| {
                        Entry::new("When and what", rule)
                    })
                })
            }
            Kind::Compartment => {}
        }
        let undeclared = self.remarks_ui(ui, id);
        if node.takes(Part::Description) {
            form_row(ui, "Description", |ui| {
                self.part_ui(ui, id, Part::Description, model, |text| {
                    Entry::new("Description", text).hint("What it is, in words")
                })
            });
        }
        if node.kind == Kind::Flow {
            self.ends_ui(ui, id, model);
        }
        if let Some(word) = undeclared {
            self.enter(model, |draft| draft.declare_unit(&word));
        } else if let Some((process, consumer)) = process {
            let units: BTreeMap<_, _> = model
                .symbols()
                .iter()
                .map(|symbol| (symbol.name.clone(), symbol.unit.clone()))
                .collect();
            let flow = self.enter(model, |draft| {
                draft.insert_process(process, id, consumer, |name| {
                    units.get(name).cloned().unwrap_or_default()
                })
            });
            flow.into_iter().for_each(|flow| self.select([flow]));
            self.bring_into_view();
        }
    }

    fn name_ui(&mut self, ui: &mut Ui, id: NodeId, focus: bool, model: &mut DiagramContext) {
        let node = self.board.graph().nodes[id].clone();
        let entry = Entry::new("Name", node.short_name())
            .tip("Every equation that uses it follows a new name");
        let Some(typed) = entry.width(150.0).focus(focus).show(ui) else {
            return;
        };
        let renamed = self.board.edit_and_place(model, |draft, diagram| {
            draft
                .rename(id, &typed)
                .inspect(|new| diagram.rename(&node.name, Some(new)))
        });
        if let Some(new) = self.note(renamed) {
            model.rename_choices(&node.name, Some(&new));
            self.selection = [new].into();
            self.inspector.wanted = ui
                .input(|input| input.key_pressed(Key::Enter))
                .then_some(Field::Definition);
            ui.ctx().request_repaint();
        }
    }

    /// What is wrong with the node. Gives a word that the user asks to make a unit of.
    fn remarks_ui(&self, ui: &mut Ui, id: NodeId) -> Option<String> {
        let name = &self.board.graph().nodes[id].name;
        if let Some(word) = self
            .board
            .draft
            .undeclared_unit(id)
            .filter(|_| self.problems.of(name).is_some())
        {
            return form_row(ui, "", |ui| {
                ui.label(format!("“{word}” is not a unit that Tansley knows."));
                ui.button("Make it one")
                    .on_hover_text("Declare a unit that mixes with no other")
                    .clicked()
                    .then(|| word.to_owned())
            });
        }
        let refusal = self.inspector.refusal.as_ref().map(|(_, refusal)| refusal);
        if let Some(remark) = refusal
            .or(self.inspector.equations.unfinished(name))
            .or(self.problems.of(name))
        {
            form_row(ui, "", |ui| problem_ui(ui, remark));
        }
        None
    }

    /// Gives the process that was chosen, with its consumer.
    fn processes_ui(&self, ui: &mut Ui, id: NodeId) -> Option<(&'static Process, Option<NodeId>)> {
        let (graph, node, mut chosen) = (self.board.graph(), &self.board.graph().nodes[id], None);
        for process in &Process::ALL {
            let Some(stock) = (if node.kind == Kind::Flow {
                node.ends[usize::from(process.is_gain)]
            } else {
                Some(id)
            }) else {
                continue;
            };
            let tip = "Write the equation, and add its parameters";
            if process.needs_consumer() {
                let consumers: Vec<_> = graph
                    .of_kind(Kind::Stock)
                    .filter(|&other| other != stock)
                    .collect();
                let menu = |ui: &mut Ui| {
                    widgets::dress_menu(ui);
                    let consumer = consumers
                        .iter()
                        .filter(|&&consumer| {
                            widgets::menu_item(
                                ui,
                                &format!("by {}", graph.nodes[consumer].name),
                                tip,
                            )
                        })
                        .last();
                    chosen = chosen.or(consumer.map(|&consumer| (process, Some(consumer))));
                };
                ui.add_enabled_ui(!consumers.is_empty(), |ui| {
                    ui.menu_button(process.title, menu)
                        .response
                        .on_disabled_hover_text("This needs a second stock")
                });
            } else if widgets::menu_item(ui, process.title, tip) {
                chosen = Some((process, None));
            }
        }
        chosen
    }
}
