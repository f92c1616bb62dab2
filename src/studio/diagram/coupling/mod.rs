//! The diagram of a coupled project: its models as boxes with ports, and the links between them.

mod canvas;
mod inspector;
mod layout;

use std::collections::BTreeSet;

use egui::{Ui, Vec2};
use layout::{Port, Side};

use super::{Diagram, DiagramContext};
use crate::coupling::Link;
use crate::studio::actions::{Action, Actions, Command, EditAction};
use crate::studio::state::Problem;
use crate::studio::state::ProjectState;
use crate::studio::widgets;
use egui_material_icons::icons;

/// By names, which unlike positions outlast an undo.
#[derive(Clone, Default, PartialEq)]
enum Selection {
    #[default]
    Clock,
    Model(String),
    Link(String, String),
}

impl Selection {
    fn of(link: &Link) -> Self {
        Self::Link(link.from.clone(), link.to.clone())
    }
}

#[derive(Default)]
pub struct CouplingDiagram {
    selection: Selection,
    /// The models that show all their ports.
    unfolded: BTreeSet<String>,
    /// The first end of a link that is being chosen from menus.
    linking: Option<String>,
    /// From the middle of the canvas to the diagram's origin.
    pan: Vec2,
    /// Whether something has happened that the inspector should be shown for.
    wants_inspector: bool,
}

impl Diagram for CouplingDiagram {
    fn ui(&mut self, ui: &mut Ui, project: &mut DiagramContext) {
        if widgets::delete_pressed(ui) {
            self.remove_selected(project.state, project.actions);
        }
        self.canvas_ui(ui, project.state, project.actions);
    }

    fn inspector_ui(&mut self, ui: &mut Ui, project: &mut DiagramContext) {
        self.form_ui(ui, project.state, project.actions);
    }

    fn tools_ui(&mut self, ui: &mut Ui, project: &mut DiagramContext) {
        Command::AddModel.icon_button(ui, icons::ICON_ADD, true, project.actions);
    }

    fn take_inspector_request(&mut self) -> bool {
        std::mem::take(&mut self.wants_inspector)
    }
}

impl CouplingDiagram {
    fn select(&mut self, selection: Selection) {
        (self.selection, self.wants_inspector) = (selection, true);
    }

    fn remove_selected(&mut self, state: &ProjectState, actions: &mut Actions) {
        match std::mem::take(&mut self.selection) {
            Selection::Clock => {}
            Selection::Model(name) => actions.push(EditAction::RemoveModel(name).into()),
            selected @ Selection::Link(..) => {
                let mut links = state.document.project.links.clone();
                links.retain(|link| Selection::of(link) != selected);
                actions.push(EditAction::SetLinks(links).into());
            }
        }
    }

    /// A parameter has one driver, so a new link to it takes the place of the old.
    fn join(&mut self, state: &ProjectState, actions: &mut Actions, one: &Port, other: &Port) {
        let Some((from, to)) = one.link_with(other) else {
            let advice =
                "a link joins an output to a parameter of another model, or a field to a layer";
            return actions.push(Action::notify(advice.into()));
        };
        let mut links = state.document.project.links.clone();
        let joins = |link: &&Link| {
            [(from, to), (to, from)]
                .iter()
                .any(|(a, b)| link.from == a.name && link.to == b.name)
        };
        if let Some(known) = links.iter().find(joins) {
            return self.select(Selection::of(known));
        }
        links.retain(|link| to.side != Side::Input || link.to != to.name);
        let link = Link {
            from: from.name.clone(),
            to: to.name.clone(),
            ..Link::default()
        };
        self.select(Selection::of(&link));
        links.push(link);
        actions.push(EditAction::SetLinks(links).into());
    }
}

/// What the compiler has against a link.
fn fault<'a>(state: &'a ProjectState, link: &Link) -> Option<&'a Problem> {
    state
        .compiler
        .problems
        .iter()
        .find(|problem| link.is_cause_of(&problem.diagnostic))
}
