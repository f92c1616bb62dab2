//! The diagram of a coupled project: its models as boxes with ports, and the links between them.

mod canvas;
mod inspector;
mod layout;

use std::collections::BTreeSet;

use egui::{Ui, Vec2};
use layout::{Port, Side};

use super::action::Action;
use super::analysis::Problem;
use super::widgets;
use super::workspace::Work;
use crate::coupling::Link;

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
pub struct CoupledView {
    selection: Selection,
    /// The models that show all their ports.
    unfolded: BTreeSet<String>,
    /// The first end of a link that is being chosen from menus.
    linking: Option<String>,
    /// From the middle of the canvas to the diagram's origin.
    pan: Vec2,
    /// Whether something has happened that the inspector should be shown for.
    attention: bool,
}

impl CoupledView {
    pub fn take_attention(&mut self) -> bool {
        std::mem::take(&mut self.attention)
    }

    pub fn ui(&mut self, ui: &mut Ui, work: &mut Work) {
        if widgets::delete_pressed(ui) {
            self.remove_selected(work);
        }
        self.canvas_ui(ui, work);
    }

    fn select(&mut self, selection: Selection) {
        (self.selection, self.attention) = (selection, true);
    }

    fn remove_selected(&mut self, work: &mut Work) {
        match std::mem::take(&mut self.selection) {
            Selection::Clock => {}
            Selection::Model(name) => work.document.remove_member(&name),
            selected => work
                .document
                .project
                .links
                .retain(|link| Selection::of(link) != selected),
        }
    }

    /// A parameter has one driver, so a new link to it takes the place of the old.
    fn join(&mut self, work: &mut Work, one: &Port, other: &Port) {
        let Some((from, to)) = one.link_with(other) else {
            let advice =
                "a link joins an output to a parameter of another model, or a field to a layer";
            return work.actions.push(Action::Notify(advice.into()));
        };
        let links = &mut work.document.project.links;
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
    }
}

/// What the compiler has against a link.
fn fault<'a>(work: &'a Work, link: &Link) -> Option<&'a Problem> {
    work.analysis
        .problems
        .iter()
        .find(|problem| link.is_cause_of(&problem.diagnostic))
}

fn open(work: &mut Work, model: usize) {
    work.actions.extend(
        work.document
            .member_paths()
            .nth(model)
            .map(|path| Action::Reveal(path, 0..0)),
    );
}
