//! One model of the project, as its diagram reads and changes it.

use std::borrow::Cow;

use crate::lang::{Language, Symbol};
use crate::project::{self, Positions};
use crate::source::Diagnostic;
use crate::studio::actions::{Action, Actions, EditAction};
use crate::studio::state::ProjectState;

/// A gesture is drawn in the frame in which it is made. So each change is both passed on as an
/// action and kept here, where the rest of the frame reads it.
pub struct DiagramContext<'a> {
    pub state: &'a ProjectState,
    pub actions: &'a mut Actions,
    model: usize,
    source: usize,
    text: Cow<'a, str>,
    diagram: Cow<'a, project::Diagram>,
}

impl<'a> DiagramContext<'a> {
    pub fn with<R>(
        state: &'a ProjectState,
        model: usize,
        actions: &'a mut Actions,
        act: impl FnOnce(&mut Self) -> R,
    ) -> R {
        let source = state.document.source_of_model(model).unwrap_or(0);
        let stored = &state.document.project.models()[model].diagram;
        let text = Cow::Borrowed(state.document.sources[source].text.as_str());
        let mut context = Self {
            state,
            actions,
            model,
            source,
            text,
            diagram: Cow::Borrowed(stored),
        };
        let result = act(&mut context);
        if let Cow::Owned(diagram) = context.diagram
            && diagram != *stored
        {
            context
                .actions
                .push(EditAction::SetDiagram { model, diagram }.into());
        }
        result
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn set_text(&mut self, text: String) {
        self.text = Cow::Owned(text.clone());
        self.actions.push(
            EditAction::SetText {
                source: self.source,
                text,
            }
            .into(),
        );
    }

    pub fn diagram(&self) -> &project::Diagram {
        &self.diagram
    }

    pub fn diagram_mut(&mut self) -> &mut project::Diagram {
        self.diagram.to_mut()
    }

    /// Stores these places for the nodes that have none, without making a step to undo.
    pub fn keep_places(&mut self, places: Positions) {
        self.diagram_mut().keep_places(&places);
        self.actions.push(
            EditAction::KeepPlaces {
                model: self.model,
                places,
            }
            .into(),
        );
    }

    pub fn language(&self) -> Language {
        self.state.document.language_of(self.source)
    }

    pub fn symbols(&self) -> &'a [Symbol] {
        self.state
            .compiler
            .symbols_for(&self.state.document.sources[self.source].path)
    }

    pub fn symbol(&self, name: &str) -> Option<&'a Symbol> {
        self.symbols().iter().find(|symbol| symbol.name == name)
    }

    /// What the project calls one of this model's parameters or outputs.
    pub fn qualified(&self, name: &str) -> String {
        let project = &self.state.document.project;
        if project.is_coupled() {
            format!("{}.{name}", project.models()[self.model].name())
        } else {
            name.to_owned()
        }
    }

    /// Makes the project's choices follow a variable to its new name, or go with it.
    pub fn rename_choices(&mut self, old: &str, new: Option<&str>) {
        let (old, new) = (self.qualified(old), new.map(|new| self.qualified(new)));
        self.actions.push(EditAction::Rename { old, new }.into());
    }

    /// Goes back to the source's value of a parameter.
    pub fn reset_parameter(&mut self, name: &str) {
        let mut values = self.state.document.project.parameters.clone();
        if values.remove(&self.qualified(name)).is_some() {
            self.actions.push(EditAction::SetParameters(values).into());
        }
    }

    /// Tells the user why a gesture was refused, if it was.
    pub fn attempt<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        result
            .map_err(|refusal| self.actions.push(Action::notify(refusal.message)))
            .ok()
    }
}
