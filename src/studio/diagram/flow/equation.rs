//! The inspector's field for an equation, and the names that can be clicked into it.

use std::collections::BTreeMap;

use egui::{Id, Key, KeyboardShortcut, Margin, Modifiers, RichText, TextEdit, Ui};

use super::FlowDiagram;
use crate::diagram::flow::{Kind, NodeId, Part};
use crate::source::Diagnostic;
use crate::studio::diagram::DiagramContext;
use crate::studio::editor::{self, CodeField};
use crate::studio::widgets::form_row;
use crate::studio::{theme, widgets};

#[derive(Default)]
pub struct Equations {
    code: CodeField,
    /// As they were typed, by the node's name.
    typed: BTreeMap<String, Typed>,
}

/// An equation goes into the source only when it parses, so one that is half typed waits here.
struct Typed {
    text: String,
    /// What the source held afterwards. If it holds something else now, it has been changed another
    /// way.
    source: String,
    error: Option<Diagnostic>,
}

impl Equations {
    /// What is wrong with an equation that is waiting.
    pub fn unfinished(&self, name: &str) -> Option<&Diagnostic> {
        self.typed.get(name)?.error.as_ref()
    }
}

impl FlowDiagram {
    pub(super) fn equation_ui(
        &mut self,
        ui: &mut Ui,
        id: NodeId,
        focus: bool,
        model: &mut DiagramContext,
    ) {
        let (node, field) = (
            self.board.graph().nodes[id].clone(),
            Id::unique(("equation", id)),
        );
        let source = self.board.draft.part(id, Part::Equation);
        let has_focus = ui.memory(|memory| memory.has_focus(field));
        let typed = self
            .inspector
            .equations
            .typed
            .remove(&node.name)
            .filter(|typed| typed.source == source && (has_focus || typed.error.is_some()));
        let mut typed = typed.unwrap_or(Typed {
            text: source.clone(),
            source,
            error: None,
        });
        let before = typed.text.clone();
        if focus {
            editor::select(ui, field, &typed.text, 0..typed.text.len(), true);
        }
        let (label, hint) = match node.kind {
            Kind::Stock => ("Starts at", "A number, such as 10"),
            Kind::Flow => ("Rate", "How much passes in each unit of time"),
            _ => ("Equals", "An equation"),
        };
        let context = editor::Context {
            id: field,
            name: "Equation",
            language: model.language(),
            symbols: model.symbols(),
            is_whole_file: false,
        };
        form_row(ui, label, |ui| {
            self.inspector
                .equations
                .code
                .show(ui, &mut typed.text, &context, |edit: TextEdit| {
                    edit.desired_rows(1)
                        .hint_text(RichText::new(hint).color(theme::HINT))
                        .return_key(KeyboardShortcut::new(Modifiers::SHIFT, Key::Enter))
                        .margin(Margin::symmetric(6, 3))
                })
        });
        // Enter ends the equation, unless it has just chosen a name from the list. With Shift it
        // starts a line.
        if has_focus && ui.input(|input| input.key_pressed(Key::Enter) && !input.modifiers.shift) {
            ui.memory_mut(|memory| memory.surrender_focus(field));
        }
        if let Some(name) = form_row(ui, "Connected", |ui| self.connected_ui(ui, id, model)) {
            let at = editor::selection(ui, field, &typed.text);
            let joint = if typed.text[..at.start]
                .ends_with(|c: char| c.is_alphanumeric() || matches!(c, ')' | ']' | '_'))
            {
                " * "
            } else {
                ""
            };
            typed
                .text
                .replace_range(at.clone(), &format!("{joint}{name}"));
            let cursor = at.start + joint.len() + name.len() - usize::from(name.ends_with("()"));
            editor::select(ui, field, &typed.text, cursor..cursor, true);
        }
        if typed.text != before {
            typed.error = self
                .board
                .edit(model, |draft| {
                    draft.set_part(id, Part::Equation, &typed.text)
                })
                .err();
            typed.source = self.board.draft.part(id, Part::Equation);
        }
        self.inspector.equations.typed.insert(node.name, typed);
    }

    /// The names that are joined to a node, and its unit. Gives the name that was clicked, as its
    /// equation writes it.
    fn connected_ui(&self, ui: &mut Ui, id: NodeId, model: &DiagramContext) -> Option<String> {
        let (graph, node) = (self.board.graph(), &self.board.graph().nodes[id]);
        let offers = model
            .diagram()
            .offers
            .iter()
            .filter(|(_, to)| *to == node.name)
            .filter_map(|(from, _)| graph.find(from));
        let connected: std::collections::BTreeSet<_> = node
            .ends
            .into_iter()
            .flatten()
            .chain(node.reads.iter().copied())
            .chain(offers)
            .collect();
        let unit = model
            .symbol(&node.name)
            .map(|symbol| symbol.unit.as_str())
            .filter(|unit| !unit.is_empty());
        let is_sound = self.problems.of(&node.name).is_none()
            && self.inspector.equations.unfinished(&node.name).is_none();
        let names = |ui: &mut Ui| {
            (
                ui.spacing_mut().button_padding,
                ui.spacing_mut().item_spacing.x,
            ) = (egui::vec2(7.0, 1.0), 4.0);
            if connected.is_empty() {
                ui.label(widgets::note(
                    "Draw an arrow to this node, or type any name.",
                ));
            }
            let chip = |name: &String| {
                let button = egui::Button::new(RichText::new(name).monospace().size(12.0))
                    .corner_radius(10)
                    .small();
                ui.add(button)
                    .accessible_name(format!("Insert {name}"))
                    .on_hover_text("Put this name in the equation")
                    .clicked()
            };
            let written = |&other: &NodeId| {
                format!(
                    "{}{}",
                    graph.name_from(node.parent, other),
                    if graph.nodes[other].kind == Kind::Curve {
                        "()"
                    } else {
                        ""
                    }
                )
            };
            connected.iter().map(written).filter(chip).last()
        };
        widgets::trailing(ui, |ui| {
            // There even when empty: a control that came and went would change the buttons' ids in
            // the middle of a click.
            let text = unit
                .map(|unit| format!("Comes out in {unit}"))
                .or(is_sound.then(|| "Has no unit".into()));
            ui.label(widgets::note(text.unwrap_or_default()))
                .on_hover_text("The unit of the equation, worked out as you type");
            ui.with_layout(
                egui::Layout::left_to_right(egui::Align::Center).with_main_wrap(true),
                names,
            )
            .inner
        })
    }
}
