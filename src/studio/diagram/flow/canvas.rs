//! Showing the diagram: the view, the picture, and the marks on top of it.

use egui::emath::TSTransform;
use egui::{
    Align2, FontId, Id, Painter, Pos2, Rect, Response, Role, Sense, Stroke, StrokeKind, Ui, Vec2,
    WidgetInfo, vec2,
};

use super::{FlowDiagram, Tool};
use crate::diagram::flow::{Kind, NodeId, Shape};
use crate::studio::diagram::DiagramContext;
use crate::studio::editor::symbol_ui;
use crate::studio::paint::paint;
use crate::studio::panels::problem_ui;
use crate::studio::theme::{self, Colours, colours};
use crate::studio::widgets;

const ZOOM: (f32, f32) = (0.1, 4.0);
const FIT_MARGIN: f32 = 14.0;

impl FlowDiagram {
    /// From the diagram to the screen.
    pub fn to_screen(&self) -> TSTransform {
        TSTransform::from_translation(
            self.canvas
                .map_or(Vec2::ZERO, |canvas| canvas.min.to_vec2()),
        ) * self.view
    }

    /// `fixed` is the point of the canvas that stays where it is.
    pub(super) fn zoom(&mut self, fixed: Pos2, factor: f32) {
        let (under, scaling) = (
            self.view.inverse() * fixed,
            (self.view.scaling * factor).clamp(ZOOM.0, ZOOM.1),
        );
        (self.view, self.is_view_set) = (TSTransform::new(fixed - under * scaling, scaling), true);
    }

    fn fit(&mut self, size: Vec2) {
        let bounds = self
            .board
            .scene
            .bounds()
            .unwrap_or(Rect::ZERO)
            .expand(FIT_MARGIN);
        let scaling = (size / bounds.size()).min_elem().clamp(ZOOM.0, 1.0);
        self.view = TSTransform::new(
            (size / 2.0 - bounds.center().to_vec2() * scaling).round(),
            scaling,
        );
    }

    /// After nodes have been placed for the user: fits the view, but only if some are out of sight.
    pub(super) fn bring_into_view(&mut self) {
        let seen = self.canvas.zip(self.board.scene.bounds());
        self.is_view_set =
            seen.is_some_and(|(canvas, bounds)| canvas.contains_rect(self.to_screen() * bounds));
    }

    fn move_view(&mut self, ui: &Ui, response: &Response) {
        let Some(pointer) = response.hover_pos() else {
            return;
        };
        let (factor, scrolled) = ui.input(|input| (input.zoom_delta(), input.translation_delta()));
        if factor != 1.0 || scrolled != Vec2::ZERO {
            self.zoom(pointer - response.rect.min.to_vec2(), factor);
            self.view.translation += scrolled;
        }
    }

    pub(super) fn canvas_ui(&mut self, ui: &mut Ui, model: &mut DiagramContext) {
        let (canvas, response) =
            ui.allocate_exact_size(ui.available_size(), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, "Diagram canvas"));
        self.canvas = Some(canvas);
        if !self.is_view_set {
            self.fit(canvas.size());
        }
        self.move_view(ui, &response);
        let is_stale = self.board.obstacle.is_some();
        self.take_pointer(ui, &response, model);
        response.context_menu(|ui| {
            ui.add_enabled_ui(!is_stale, |ui| self.menu_ui(ui, model))
                .inner
        });
        self.follow(ui.ctx(), model);

        let (colours, mut painter) = (colours(ui), ui.painter_at(canvas));
        painter.multiply_opacity(if is_stale { 0.5 } else { 1.0 });
        paint(
            &painter,
            &self
                .board
                .scene
                .draw(self.board.graph(), &self.readouts.of_nodes, colours.palette),
            self.to_screen(),
        );
        let hovered = response.hover_pos().and_then(|pointer| {
            self.board
                .scene
                .node_at(self.to_screen().inverse() * pointer)
        });
        self.paint_marks(&painter, colours, hovered);
        self.paint_gesture(
            &painter,
            colours,
            ui.ctx()
                .pointer_latest_pos()
                .filter(|_| response.contains_pointer() || response.dragged()),
        );
        self.nodes_ui(ui, canvas);

        if let Some(node) = hovered
            .map(|id| &self.board.graph().nodes[id])
            .filter(|_| self.drag.is_none() && self.tool == Tool::Select)
        {
            let (need, symbol) = (self.problems.of(&node.name), model.symbol(&node.name));
            if need.is_some() || symbol.is_some() {
                response.on_hover_ui_at_pointer(|ui| {
                    symbol.into_iter().for_each(|symbol| {
                        symbol_ui(ui, symbol, &model.qualified(&symbol.name), model.state)
                    });
                    need.into_iter().for_each(|need| problem_ui(ui, need));
                });
            }
        }
        let mut over = ui.new_child(egui::UiBuilder::new().max_rect(canvas));
        if self.board.is_arranging() {
            widgets::empty(&mut over, "Laying out the diagram…");
        } else if self.tool != Tool::Select {
            let advice = self.tool.advice();
            painter.text(
                canvas.center_bottom() - vec2(0.0, 8.0),
                Align2::CENTER_BOTTOM,
                advice,
                FontId::proportional(12.0),
                colours.accent,
            );
        } else if self.board.graph().nodes.is_empty() && !is_stale {
            widgets::empty(
                &mut over,
                "Choose Stock above, and click here to place one. Then choose Flow, and drag into \
                 it or out of it.",
            );
        }
    }

    /// The selection, and a badge on each node that needs something.
    fn paint_marks(&self, painter: &Painter, colours: &Colours, hovered: Option<NodeId>) {
        let (view, graph) = (self.to_screen(), self.board.graph());
        for (id, shape) in self.board.scene.placed() {
            let name = &graph.nodes[id].name;
            let (outline, is_selected) = (view * outline(shape), self.selection.contains(name));
            if is_selected || hovered == Some(id) {
                let stroke = if is_selected {
                    Stroke::new(1.5, colours.accent)
                } else {
                    Stroke::new(1.0, colours.accent.gamma_multiply(0.45))
                };
                painter.rect(
                    outline,
                    8,
                    colours
                        .accent
                        .gamma_multiply(if is_selected { 0.07 } else { 0.0 }),
                    stroke,
                    StrokeKind::Middle,
                );
            }
            if let Some(need) = self
                .problems
                .of(name)
                .or(self.inspector.equations.unfinished(name))
            {
                let centre = view * shape.footprint.body.left_top()
                    - if graph.nodes[id].kind == Kind::Stock {
                        Vec2::ZERO
                    } else {
                        vec2(3.0, 1.0)
                    };
                painter.circle(
                    centre,
                    7.0,
                    colours.severity(need.severity),
                    Stroke::new(1.5, colours.palette.paper),
                );
                painter.text(
                    centre,
                    Align2::CENTER_CENTER,
                    "!",
                    theme::strong(10.5),
                    colours.palette.paper,
                );
            }
        }
        let is_selected = |(from, to): &(String, String), link: crate::diagram::flow::Link| {
            (graph.find(from), graph.find(to)) == (Some(link.from), Some(link.to))
        };
        for arrow in self.board.scene.arrows.iter().filter(|arrow| {
            self.selected_arrow
                .as_ref()
                .is_some_and(|ends| is_selected(ends, arrow.link))
        }) {
            painter.line(
                arrow.points.iter().map(|&point| view * point).collect(),
                Stroke::new(2.5, colours.accent),
            );
        }
    }

    /// Gives each node in sight a name for screen readers, and a stop for the Tab key, which
    /// selects it.
    fn nodes_ui(&mut self, ui: &Ui, canvas: Rect) {
        let (view, mut focused) = (self.to_screen(), None);
        for (id, shape) in self
            .board
            .scene
            .placed()
            .filter(|(_, shape)| canvas.intersects(view * shape.footprint.body))
        {
            let node = &self.board.graph().nodes[id];
            let response = ui.interact(
                view * shape.footprint.body,
                Id::unique(("node", &node.name)),
                Sense::focusable_noninteractive(),
            );
            let label = || format!("{} {}", node.kind.noun(), node.name);
            response.widget_info(|| {
                WidgetInfo::selected(
                    Role::GraphicsObject,
                    true,
                    self.selection.contains(&node.name),
                    label(),
                )
            });
            if response.has_focus() {
                widgets::hold_arrow_keys(ui, &response);
            }
            focused = focused.or(response.gained_focus().then(|| node.name.clone()));
        }
        focused.into_iter().for_each(|name| self.select([name]));
    }
}

/// The line around a node that is selected.
pub fn outline(shape: &Shape) -> Rect {
    shape
        .frame
        .unwrap_or_else(|| shape.footprint.bounds().expand(5.0))
}
