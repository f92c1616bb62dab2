//! What keys and the canvas's menu do to the selection.

use egui::{Event, Key, Modifiers, Pos2, Rect, Ui, Vec2, ViewportCommand, vec2};
use egui_material_icons::{MaterialIcon, icons};

use super::board::{put, shift};
use super::inspector::Field;
use super::{FlowDiagram, Tool};
use crate::diagram::flow::{NodeId, snapped};
use crate::source::Diagnostic;
use crate::studio::diagram::DiagramContext;
use crate::studio::widgets;

const NUDGE: f32 = 10.0;

/// A way to line up nodes: its sign, its name, the axis that changes, and whether they are spread
/// out along it.
pub type Alignment = (MaterialIcon, &'static str, usize, bool);

pub const ALIGNMENTS: [Alignment; 4] = [
    (
        icons::ICON_ALIGN_VERTICAL_CENTER,
        "Align in a row",
        1,
        false,
    ),
    (
        icons::ICON_ALIGN_HORIZONTAL_CENTER,
        "Align in a column",
        0,
        false,
    ),
    (
        icons::ICON_HORIZONTAL_DISTRIBUTE,
        "Space evenly across",
        0,
        true,
    ),
    (
        icons::ICON_VERTICAL_DISTRIBUTE,
        "Space evenly down",
        1,
        true,
    ),
];

impl FlowDiagram {
    pub(super) fn take_keys(&mut self, ui: &Ui, model: &mut DiagramContext) {
        for event in ui.input(|input| input.events.clone()) {
            match event {
                Event::Copy => self.copy(ui),
                Event::Cut => {
                    self.copy(ui);
                    self.delete(model);
                }
                Event::Paste(text) => self.paste(&text, model),
                Event::Key {
                    key,
                    pressed: true,
                    modifiers,
                    ..
                } => self.take_key(ui, key, modifiers, model),
                _ => {}
            }
        }
    }

    fn take_key(&mut self, ui: &Ui, key: Key, modifiers: Modifiers, model: &mut DiagramContext) {
        // Another control that has the keyboard keeps the keys that work it.
        let is_node = |id| {
            self.selection
                .iter()
                .any(|name| id == egui::Id::unique(("node", name)))
        };
        let is_ours = ui.memory(|memory| memory.focused()).is_none_or(is_node);
        let nudge = [
            (Key::ArrowLeft, Vec2::LEFT),
            (Key::ArrowRight, Vec2::RIGHT),
            (Key::ArrowUp, Vec2::UP),
            (Key::ArrowDown, Vec2::DOWN),
        ];
        match (key, self.tool) {
            (Key::A, _) if modifiers.command => self.select(
                self.board
                    .graph()
                    .nodes
                    .iter()
                    .map(|node| node.name.clone())
                    .collect::<Vec<_>>(),
            ),
            _ if modifiers.command || modifiers.alt => {}
            (Key::Delete | Key::Backspace, _) => self.delete(model),
            (Key::Escape, Tool::Select) if self.drag.is_none() => self.select([]),
            (Key::Escape, _) => (self.tool, self.drag) = (Tool::Select, None),
            (Key::F2, _) => {
                (self.inspector.wanted, self.wants_inspector) = (Some(Field::Name), true)
            }
            (Key::Enter, Tool::Place(kind)) if is_ours => {
                let below = self.board.scene.bounds().map_or(Pos2::ZERO, |bounds| {
                    bounds.center_bottom() + vec2(0.0, 60.0)
                });
                let placed = self.place(kind, below, model);
                model.attempt(placed);
                self.bring_into_view();
            }
            (Key::Enter, Tool::Flow) if is_ours => {
                let added = self.add_outflow(model);
                model.attempt(added);
            }
            (Key::Num0, _) => self.is_view_set = false,
            _ => {
                self.tool = Tool::ALL
                    .into_iter()
                    .find(|tool| tool.key() == key)
                    .unwrap_or(self.tool);
                for (_, direction) in nudge
                    .into_iter()
                    .filter(|(arrow, _)| *arrow == key && is_ours)
                {
                    shift(
                        model.diagram_mut(),
                        &self.board.followers(&self.selection),
                        direction * NUDGE,
                    );
                    self.is_view_set = true;
                }
            }
        }
    }

    pub(super) fn menu_ui(&mut self, ui: &mut Ui, model: &mut DiagramContext) {
        widgets::dress_menu(ui);
        ui.set_min_width(150.0);
        if self.selected_name().is_some()
            && widgets::menu_item(ui, "Rename", "Give it another name, everywhere (F2)")
        {
            (self.inspector.wanted, self.wants_inspector) = (Some(Field::Name), true);
        }
        if !self.selection.is_empty() && widgets::menu_item(ui, "Copy", "Copy the selection") {
            self.copy(ui);
        }
        if widgets::menu_item(ui, "Paste", "Add what was copied") {
            ui.ctx().send_viewport_cmd(ViewportCommand::RequestPaste);
        }
        if !self.selection.is_empty()
            && widgets::menu_item(ui, "Delete", "Remove the selection from the model")
        {
            self.delete(model);
        }
        for alignment in ALIGNMENTS {
            if self.selection.len() > 1
                && widgets::menu_item(ui, alignment.1, "Line up the selection")
            {
                self.align(alignment, model);
            }
        }
    }

    fn copy(&mut self, ui: &Ui) {
        if !self.selection.is_empty() {
            ui.ctx()
                .copy_text(self.board.draft.copy(&self.selected_ids()));
            self.copied = self
                .board
                .followers(&self.selection)
                .into_iter()
                .map(|(name, place, _)| (name, place))
                .collect();
        }
    }

    /// Copies keep their arrangement, and go below what there is.
    fn paste(&mut self, text: &str, model: &mut DiagramContext) {
        let from = Rect::from_points(
            &self
                .copied
                .iter()
                .map(|(_, place)| *place)
                .collect::<Vec<_>>(),
        );
        let down = self
            .board
            .scene
            .bounds()
            .filter(|_| from.is_finite())
            .map_or(0.0, |bounds| (bounds.bottom() + 60.0 - from.top()).max(0.0));
        let pasted = self.board.edit_and_place(model, |draft, diagram| {
            let names = draft.paste(text)?;
            for (old, new) in &names {
                // Out of its compartment, a node has lost the first part of its name.
                let original = self
                    .copied
                    .iter()
                    .find(|(name, _)| name == old || name.ends_with(&format!(".{old}")));
                original.into_iter().for_each(|(_, place)| {
                    put(
                        diagram,
                        new,
                        *place + snapped(Pos2::new(0.0, down)).to_vec2(),
                    )
                });
            }
            Ok(names)
        });
        if let Some(names) = model.attempt(pasted) {
            self.select(names.into_iter().map(|(_, new)| new));
            self.bring_into_view();
        }
    }

    pub(super) fn delete(&mut self, model: &mut DiagramContext) {
        let ids = self.selected_ids();
        let result = match self.selected_arrow.take() {
            Some((from, to)) => {
                let is_used = |link: crate::diagram::flow::Link| {
                    (Some(link.from), Some(link.to))
                        == (self.board.graph().find(&from), self.board.graph().find(&to))
                };
                let refusal = Diagnostic::unplaced(format!(
                    "this arrow goes once the equation of `{to}` no longer uses `{from}`"
                ));
                let result = if self.board.graph().links().any(is_used) {
                    Err(refusal)
                } else {
                    Ok(())
                };
                model.diagram_mut().offers.remove(&(from, to));
                result
            }
            None if ids.is_empty() => Ok(()),
            None => self.delete_nodes(&ids, model),
        };
        self.is_view_set = true;
        model.attempt(result);
    }

    fn delete_nodes(
        &mut self,
        ids: &[NodeId],
        model: &mut DiagramContext,
    ) -> Result<(), Diagnostic> {
        let nodes = &self.board.graph().nodes;
        let before: Vec<_> = nodes.iter().map(|node| node.name.clone()).collect();
        self.board.edit(model, |draft| draft.delete(ids))?;
        for name in before
            .iter()
            .filter(|name| self.board.graph().find(name).is_none())
        {
            model.rename_choices(name, None);
        }
        Ok(())
    }

    pub(super) fn align(&mut self, (_, _, axis, spreads): Alignment, model: &mut DiagramContext) {
        let mut nodes: Vec<_> = self
            .selected_ids()
            .into_iter()
            .filter_map(|id| {
                Some((
                    self.board.graph().nodes[id].name.clone(),
                    self.board.centre(id)?,
                ))
            })
            .collect();
        nodes.sort_by(|a, b| a.1[axis].total_cmp(&b.1[axis]));
        let (Some(first), Some(last)) = (
            nodes.first().map(|node| node.1),
            nodes.last().map(|node| node.1),
        ) else {
            return;
        };
        let mut moves: std::collections::BTreeMap<String, (Pos2, Vec2)> = Default::default();
        for (rank, (name, place)) in nodes.iter().enumerate() {
            let goal = if spreads {
                first.lerp(last, rank as f32 / (nodes.len() - 1).max(1) as f32)
            } else {
                snapped(first.lerp(last, 0.5))
            };
            let mut by = Vec2::ZERO;
            by[axis] = goal[axis] - place[axis];
            // A valve between two stocks that both move follows each by half, unless it is being
            // lined up itself.
            for (follower, from, share) in self.board.followers(&[name.clone()].into()) {
                if follower == *name || !self.selection.contains(&follower) {
                    moves.entry(follower).or_insert((from, Vec2::ZERO)).1 += by * share;
                }
            }
        }
        moves
            .iter()
            .for_each(|(name, (from, by))| put(model.diagram_mut(), name, *from + *by));
        self.is_view_set = true;
    }
}
