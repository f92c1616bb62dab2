//! The diagram of stocks and flows. What a gesture does to the text is in
//! [`crate::diagram::flow`].

mod board;
mod canvas;
mod commands;
mod curve;
mod ends;
mod equation;
mod inspector;
mod pointer;
mod readouts;
mod setup;
mod tools;

use std::collections::BTreeSet;
use std::ops::Range;

use board::Board;
use egui::emath::TSTransform;
use egui::{CentralPanel, Context, Pos2, Rect, Ui};
use inspector::Inspector;
use pointer::Drag;
use readouts::{NodeProblems, Readouts};
pub use tools::Tool;

use super::{Diagram, DiagramContext};
use crate::diagram::flow::NodeId;
use crate::studio::widgets;

#[derive(Default)]
pub struct FlowDiagram {
    pub board: Board,
    readouts: Readouts,
    problems: NodeProblems,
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
    wants_inspector: bool,
}

impl FlowDiagram {
    pub fn follow(&mut self, ctx: &Context, model: &DiagramContext) {
        self.board.follow(ctx, model);
        self.readouts.follow(&self.board, model);
        self.problems.follow(&self.board, model);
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
        self.wants_inspector |= !self.selection.is_empty();
    }
}

impl Diagram for FlowDiagram {
    fn select_at(&mut self, range: &Range<usize>) -> bool {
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

    fn take_inspector_request(&mut self) -> bool {
        std::mem::take(&mut self.wants_inspector)
    }

    fn forget_typing(&mut self) {
        self.inspector = Inspector::default();
    }

    fn selected_variable(&self) -> Option<&str> {
        self.selected_name()
    }

    fn prepare_to_save(&self, model: &mut DiagramContext) {
        self.board.keep_places(model);
    }

    fn inspector_ui(&mut self, ui: &mut Ui, model: &mut DiagramContext) {
        self.follow(ui.ctx(), model);
        self.form_ui(ui, model);
    }

    fn tools_ui(&mut self, ui: &mut Ui, model: &mut DiagramContext) {
        self.view_tools_ui(ui, model);
    }

    fn ui(&mut self, ui: &mut Ui, model: &mut DiagramContext) {
        self.follow(ui.ctx(), model);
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
                self.take_keys(ui, model);
            }
            self.canvas_ui(ui, model);
        });
    }
}
