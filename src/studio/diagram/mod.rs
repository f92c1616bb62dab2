//! The Diagram pane and its inspector.
//!
//! Each kind of diagram implements [`Diagram`]. Every model of a project has its own, and a coupled
//! project has one more, of its links.

mod context;
mod coupling;
pub mod flow;
mod machines;

use std::any::Any;
use std::collections::BTreeMap;
use std::ops::Range;

pub use context::DiagramContext;
use egui::{CentralPanel, Ui};

use super::actions::Actions;
use super::state::ProjectState;
use super::widgets;
use crate::lang::DiagramKind;

pub trait Diagram: Any {
    fn ui(&mut self, ui: &mut Ui, model: &mut DiagramContext);

    /// The form for what is selected.
    fn inspector_ui(&mut self, ui: &mut Ui, model: &mut DiagramContext);

    /// Buttons for the pane's bar, from the right.
    fn tools_ui(&mut self, _ui: &mut Ui, _model: &mut DiagramContext) {}

    /// Whether something has happened since the last call that the inspector should be shown for.
    fn take_inspector_request(&mut self) -> bool;

    /// The variable, if just one is selected.
    fn selected_variable(&self) -> Option<&str> {
        None
    }

    /// Selects what these bytes of the source belong to. Whether there is such a thing.
    fn select_at(&mut self, _range: &Range<usize>) -> bool {
        false
    }

    /// Drops what was being typed in the inspector, after the text has been changed under it.
    fn forget_typing(&mut self) {}

    /// Asks for whatever the project must hold if the diagram is to open as it looks now.
    fn prepare_to_save(&self, _model: &mut DiagramContext) {}
}

/// The diagrams of a project, each made when it is first shown.
#[derive(Default)]
pub struct Diagrams {
    links: coupling::CouplingDiagram,
    /// By the position of the model's source, which stays the same when models change their turns.
    of_models: BTreeMap<usize, Box<dyn Diagram>>,
    /// In a coupled project, the source whose diagram is shown in place of the links.
    shown_source: Option<usize>,
}

impl Diagrams {
    /// Whether the project has any.
    pub fn exist(state: &ProjectState) -> bool {
        state.document.is_coupled() || kind_of(state, 0).is_some()
    }

    /// Turns to the diagram of a model. Whether it has one.
    pub fn show_model(&mut self, state: &ProjectState, model: usize) -> bool {
        let has_one = kind_of(state, model).is_some();
        if has_one {
            self.shown_source = state.document.source_of_model(model);
        }
        has_one
    }

    pub fn show_links(&mut self) {
        self.shown_source = None;
    }

    /// The model whose own diagram is shown.
    pub fn shown_model(&self, state: &ProjectState) -> Option<usize> {
        let source = if state.document.is_coupled() {
            self.shown_source?
        } else {
            0
        };
        state.document.model_of_source(source)
    }

    /// Does something with the diagram that is shown, if there is one.
    pub fn with_shown<R>(
        &mut self,
        state: &ProjectState,
        actions: &mut Actions,
        act: impl FnOnce(&mut dyn Diagram, &mut DiagramContext) -> R,
    ) -> Option<R> {
        let model = self.shown_model(state);
        let diagram: &mut dyn Diagram = match model {
            Some(model) => {
                let kind = kind_of(state, model)?;
                let source = state.document.source_of_model(model)?;
                &mut **self.of_models.entry(source).or_insert_with(|| match kind {
                    DiagramKind::StocksAndFlows => Box::new(flow::FlowDiagram::default()),
                    DiagramKind::StateMachines => Box::new(machines::MachinesDiagram::default()),
                })
            }
            None => &mut self.links,
        };
        Some(DiagramContext::with(
            state,
            model.unwrap_or(0),
            actions,
            |context| act(diagram, context),
        ))
    }

    pub fn ui(&mut self, ui: &mut Ui, state: &ProjectState, actions: &mut Actions) {
        if state.document.is_coupled() {
            widgets::inner_tabs(ui, "diagrams", |ui| self.tabs_ui(ui, state));
        }
        CentralPanel::no_frame().show(ui, |ui| {
            self.with_shown(state, actions, |diagram, model| diagram.ui(ui, model))
        });
    }

    fn tabs_ui(&mut self, ui: &mut Ui, state: &ProjectState) {
        let shown = self.shown_model(state);
        let tab = widgets::tab(ui, "Links", shown.is_none());
        if tab
            .on_hover_text("The project's models, and the links between them")
            .clicked()
        {
            self.show_links();
        }
        for (model, entry) in state.document.project.models().iter().enumerate() {
            if kind_of(state, model).is_some() {
                let tab = widgets::tab(ui, &entry.name(), shown == Some(model));
                let tab = tab.accessible_name(format!("Diagram of {}", entry.name()));
                if tab.on_hover_text("This model's own diagram").clicked() {
                    self.show_model(state, model);
                }
            }
        }
    }

    pub fn forget_typing(&mut self) {
        for diagram in self.of_models.values_mut() {
            diagram.forget_typing();
        }
    }

    pub fn prepare_to_save(&self, state: &ProjectState, actions: &mut Actions) {
        for (&source, diagram) in &self.of_models {
            if let Some(model) = state.document.model_of_source(source) {
                DiagramContext::with(state, model, actions, |context| {
                    diagram.prepare_to_save(context)
                });
            }
        }
    }

    /// The diagram of a project of one model, if it is of stocks and flows. Data files are declared
    /// in the text of such a model.
    pub fn of_lone_flow_model(&mut self, state: &ProjectState) -> Option<&mut flow::FlowDiagram> {
        if state.document.is_coupled() {
            return None;
        }
        self.with_shown(state, &mut Actions::new(), |_, _| ());
        (&mut **self.of_models.get_mut(&0)? as &mut dyn Any).downcast_mut()
    }

    /// The first diagram of stocks and flows that has been shown, for tests and benchmarks.
    pub fn flow(&self) -> Option<&flow::FlowDiagram> {
        self.of_models
            .values()
            .find_map(|diagram| (&**diagram as &dyn Any).downcast_ref())
    }
}

fn kind_of(state: &ProjectState, model: usize) -> Option<DiagramKind> {
    state
        .document
        .language_of(state.document.source_of_model(model)?)
        .diagram()
}
