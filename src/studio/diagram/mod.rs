//! The Diagram tab and its inspector. What a gesture does to the text is in
//! [`crate::diagram::flow`].

mod board;
mod canvas;
mod commands;
mod curve;
mod ends;
mod equation;
mod inspector;
mod life;
mod pointer;
mod setup;
mod tools;

use std::collections::BTreeSet;
use std::ops::Range;

use board::Board;
use egui::emath::TSTransform;
use egui::{CentralPanel, Context, Pos2, Rect, Ui};
use inspector::Inspector;
pub use inspector::row;
use life::{Lives, Needs};
use pointer::Drag;
pub use tools::Tool;

use super::action::Action;
use super::widgets;
use super::workspace::Work;
use crate::diagram::flow::NodeId;
use crate::source::Diagnostic;

#[derive(Default)]
pub struct DiagramView {
    pub board: Board,
    lives: Lives,
    needs: Needs,
    inspector: Inspector,
    tool: Tool,
    /// By name, which unlike a node's number outlasts an edit.
    selection: BTreeSet<String>,
    /// The tail and head of the selected arrow.
    selected_arrow: Option<(String, String)>,
    drag: Option<Drag>,
    /// From the diagram to the canvas, whose corner is the origin.
    view: TSTransform,
    /// Until the user moves the view or changes the diagram, it keeps fitting the canvas.
    is_view_set: bool,
    canvas: Option<Rect>,
    /// The places of the nodes that were copied last.
    copied: Vec<(String, Pos2)>,
    /// Whether something has happened that the inspector should be shown for.
    attention: bool,
}

impl DiagramView {
    pub fn follow(&mut self, ctx: &Context, work: &Work) {
        self.board.follow(ctx, &work.document);
        self.lives.follow(&self.board, work);
        self.needs.follow(&self.board, work);
        self.selection
            .retain(|name| self.board.graph().find(name).is_some());
    }

    /// The node, if just one is selected.
    pub fn selected_name(&self) -> Option<&str> {
        self.selection
            .first()
            .filter(|_| self.selection.len() == 1)
            .map(String::as_str)
    }

    fn selected_ids(&self) -> Vec<NodeId> {
        self.selection
            .iter()
            .filter_map(|name| self.board.graph().find(name))
            .collect()
    }

    fn select(&mut self, names: impl IntoIterator<Item = String>) {
        (self.selection, self.selected_arrow) = (names.into_iter().collect(), None);
        self.attention |= !self.selection.is_empty();
    }

    /// Selects the node that these bytes of the source belong to. Whether there is one.
    pub fn select_at(&mut self, range: &Range<usize>) -> bool {
        let owns = |node: &&crate::diagram::flow::Node| {
            !range.is_empty() && node.span.contains(&range.start)
        };
        let name = self
            .board
            .graph()
            .nodes
            .iter()
            .rfind(owns)
            .filter(|_| self.board.obstacle.is_none())
            .map(|node| node.name.clone());
        name.map(|name| self.select([name])).is_some()
    }

    pub fn take_attention(&mut self) -> bool {
        std::mem::take(&mut self.attention)
    }

    /// Drops what was being typed in the inspector, after the text has been changed under it.
    pub fn forget_typing(&mut self) {
        self.inspector = Inspector::default();
    }

    pub fn ui(&mut self, ui: &mut Ui, work: &mut Work) {
        self.follow(ui.ctx(), work);
        let can_edit = self.board.obstacle.is_none();
        widgets::bar(ui, "palette", |ui| {
            ui.add_enabled_ui(can_edit, |ui| self.palette_ui(ui))
        });
        CentralPanel::no_frame().show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            if let Some(obstacle) = &self.board.obstacle {
                widgets::stale_banner(ui, &obstacle.message);
            }
            if can_edit && widgets::keys_are_free(ui) {
                self.take_keys(ui, work);
            }
            self.canvas_ui(ui, work);
        });
    }
}

/// Tells the user why a gesture was refused.
fn attempt<T>(work: &mut Work, result: Result<T, Diagnostic>) -> Option<T> {
    result
        .map_err(|refusal| work.actions.push(Action::Notify(refusal.message)))
        .ok()
}
