//! What clicks and drags on the canvas do.

use egui::{
    Align2, CursorIcon, Key, Painter, PointerButton, Pos2, Rect, Response, Stroke, StrokeKind, Ui,
    Vec2, vec2,
};
use egui_material_icons::icons;

use super::board::{put, shift};
use super::canvas::outline;
use super::inspector::Field;
use super::{FlowDiagram, Tool};
use crate::diagram::flow::{CLOUD_REACH, Kind, NodeId, Part, sign, snapped};
use crate::source::Diagnostic;
use crate::studio::diagram::DiagramContext;
use crate::studio::paint::paint;
use crate::studio::theme::Colours;

/// The radius of a handle on the screen.
const HANDLE: f32 = 9.0;
/// A dragged node is drawn into line with a stock that is nearer than this.
const PULL: f32 = 7.0;

/// A drag under way. Its points are the diagram's, not the screen's.
pub enum Drag {
    Pan,
    /// `lead` is where the node that was grabbed stood.
    Move {
        from: Pos2,
        lead: Pos2,
        followers: Vec<(String, Pos2, f32)>,
    },
    Lasso {
        from: Pos2,
    },
    Flow {
        from: Pos2,
    },
    Arrow {
        from: String,
    },
    /// The source (0) or the target (1) of a flow.
    End {
        flow: String,
        end: usize,
    },
}

impl FlowDiagram {
    fn name(&self, id: NodeId) -> String {
        self.board.graph().nodes[id].name.clone()
    }

    fn stock_at(&self, point: Pos2) -> Option<NodeId> {
        let is_hit = |&id: &NodeId| {
            self.board.scene.shapes[id]
                .as_ref()
                .is_some_and(|shape| shape.footprint.body.expand(6.0).contains(point))
        };
        self.board.graph().of_kind(Kind::Stock).rfind(is_hit)
    }

    /// The handles of the one selected node: where each is on the screen, and the drag that it
    /// starts.
    fn handles(&self) -> Vec<(Pos2, Drag)> {
        let selected = self
            .selected_name()
            .and_then(|name| self.board.graph().find(name))
            .filter(|_| self.tool == Tool::Select);
        let Some((id, shape)) =
            selected.and_then(|id| Some((id, self.board.scene.shapes[id].as_ref()?)))
        else {
            return Vec::new();
        };
        let (view, kind) = (self.to_screen(), self.board.graph().nodes[id].kind);
        let (outline, mut handles) = (view * outline(shape), Vec::new());
        if !matches!(kind, Kind::Compartment | Kind::Event) {
            handles.push((
                outline.right_top() + vec2(4.0, -4.0),
                Drag::Arrow {
                    from: self.name(id),
                },
            ));
        }
        if kind == Kind::Stock {
            handles.push((
                outline.right_bottom() + vec2(4.0, 4.0),
                Drag::Flow {
                    from: shape.centre(),
                },
            ));
        }
        let ends = shape.pipe.iter().flat_map(|pipe| pipe.ends()).enumerate();
        handles.extend(ends.map(|(end, place)| {
            (
                view * place,
                Drag::End {
                    flow: self.name(id),
                    end,
                },
            )
        }));
        handles
    }

    pub(super) fn take_pointer(
        &mut self,
        ui: &Ui,
        response: &Response,
        model: &mut DiagramContext,
    ) {
        let to_diagram = self.to_screen().inverse();
        let (origin, adds, holds_space) = ui.input(|input| {
            (
                input.pointer.press_origin(),
                input.modifiers.shift || input.modifiers.command,
                input.key_down(Key::Space),
            )
        });
        if let Some(origin) = origin.filter(|_| response.drag_started()) {
            let pans = !response.dragged_by(PointerButton::Primary)
                || holds_space
                || self.board.obstacle.is_some();
            self.drag = if pans {
                Some(Drag::Pan)
            } else {
                self.begin_drag(origin, adds)
            };
            self.is_view_set = true;
        }
        if response.hovered() && self.tool != Tool::Select {
            ui.ctx().set_cursor_icon(CursorIcon::Crosshair);
        }
        let Some(point) = response
            .interact_pointer_pos()
            .map(|pointer| to_diagram * pointer)
        else {
            return;
        };
        match &self.drag {
            Some(Drag::Pan) => self.view.translation += response.drag_delta(),
            Some(Drag::Move {
                from,
                lead,
                followers,
            }) => {
                shift(
                    model.diagram_mut(),
                    followers,
                    self.aligned(*lead + (point - *from), followers) - *lead,
                );
            }
            Some(
                Drag::Lasso { .. } | Drag::Flow { .. } | Drag::Arrow { .. } | Drag::End { .. },
            )
            | None => {}
        }
        if response.drag_stopped() {
            let drag = self.drag.take();
            self.end_drag(drag, point, adds, model);
        } else if response.clicked() && self.board.obstacle.is_none() {
            self.click(point, adds, response.double_clicked(), model);
        } else if let Some(id) =
            self.board.scene.node_at(point).filter(|&id| {
                response.secondary_clicked() && !self.selection.contains(&self.name(id))
            })
        {
            self.select([self.name(id)]);
        }
    }

    /// The nearest place on the grid, or in line with a stock that stays.
    fn aligned(&self, place: Pos2, moving: &[(String, Pos2, f32)]) -> Pos2 {
        let stays = |&id: &NodeId| {
            moving
                .iter()
                .all(|(name, ..)| *name != self.board.graph().nodes[id].name)
        };
        let stocks: Vec<_> = self
            .board
            .graph()
            .of_kind(Kind::Stock)
            .filter(stays)
            .filter_map(|id| self.board.centre(id))
            .collect();
        let along = |axis: usize| {
            stocks
                .iter()
                .map(|stock| stock[axis])
                .find(|line| (line - place[axis]).abs() < PULL)
                .unwrap_or(snapped(place)[axis])
        };
        Pos2::new(along(0), along(1))
    }

    fn begin_drag(&mut self, origin: Pos2, adds: bool) -> Option<Drag> {
        if let Some((_, drag)) = self
            .handles()
            .into_iter()
            .find(|(handle, _)| handle.distance(origin) <= HANDLE + 1.0)
        {
            return Some(drag);
        }
        let from = self.to_screen().inverse() * origin;
        let Some(id) = self
            .board
            .scene
            .node_at(from)
            .filter(|_| self.tool != Tool::Flow)
        else {
            return match self.tool {
                Tool::Flow => Some(Drag::Flow { from }),
                Tool::Select => Some(Drag::Lasso { from }),
                _ => None,
            };
        };
        let (name, shape) = (self.name(id), self.board.scene.shapes[id].as_ref()?);
        let cloud = shape.pipe.as_ref().and_then(|pipe| {
            pipe.clouds
                .iter()
                .position(|cloud| cloud.is_some_and(|cloud| cloud.distance(from) < 20.0))
        });
        match (self.tool, cloud) {
            (Tool::Arrow, _) => Some(Drag::Arrow { from: name }),
            (Tool::Select, Some(end)) => Some(Drag::End { flow: name, end }),
            (Tool::Select, None) => {
                let lead = shape.centre();
                if !self.selection.contains(&name) {
                    self.select(
                        self.selection
                            .iter()
                            .filter(|_| adds)
                            .cloned()
                            .chain([name])
                            .collect::<Vec<_>>(),
                    );
                }
                Some(Drag::Move {
                    from,
                    lead,
                    followers: self.board.followers(&self.selection),
                })
            }
            _ => None,
        }
    }

    fn end_drag(
        &mut self,
        drag: Option<Drag>,
        point: Pos2,
        adds: bool,
        model: &mut DiagramContext,
    ) {
        let result = match (drag, self.tool) {
            (Some(Drag::Lasso { from }), _) => {
                let lasso = Rect::from_two_pos(from, point);
                let caught = self.board.scene.placed().filter(|(_, shape)| {
                    shape
                        .frame
                        .map_or(lasso.intersects(shape.footprint.body), |frame| {
                            lasso.contains_rect(frame)
                        })
                });
                self.select(
                    caught
                        .map(|(id, _)| self.name(id))
                        .chain(self.selection.iter().filter(|_| adds).cloned())
                        .collect::<Vec<_>>(),
                );
                Ok(())
            }
            (Some(Drag::Flow { from }), _) => self.add_flow([from, point], model),
            (Some(Drag::Arrow { from }), _) => self.offer(from, point, model),
            (Some(Drag::End { flow, end }), _) => self.reconnect(&flow, end, point, model),
            // A hand that slips while placing a node still means to place it.
            (None, Tool::Place(kind)) => self.place(kind, point, model),
            _ => Ok(()),
        };
        model.attempt(result);
    }

    fn click(&mut self, point: Pos2, adds: bool, is_double: bool, model: &mut DiagramContext) {
        match (
            self.tool,
            self.board.scene.node_at(point).map(|id| self.name(id)),
        ) {
            (Tool::Place(kind), _) => {
                let placed = self.place(kind, point, model);
                model.attempt(placed);
            }
            (Tool::Select, Some(name)) if adds => self.select(&self.selection ^ &[name].into()),
            (Tool::Select, Some(name)) => {
                self.select([name]);
                self.inspector.wanted = is_double.then_some(Field::Definition);
            }
            (Tool::Select, None) => {
                self.select([]);
                self.selected_arrow = self
                    .board
                    .scene
                    .arrow_at(point)
                    .map(|link| (self.name(link.from), self.name(link.to)));
            }
            (Tool::Flow | Tool::Arrow, _) => {}
        }
    }

    /// Selects a new node, ready to be named.
    pub(super) fn welcome(&mut self, name: String) {
        self.select([name]);
        (self.tool, self.inspector.wanted, self.is_view_set) =
            (Tool::Select, Some(Field::Name), true);
    }

    pub(super) fn place(
        &mut self,
        kind: Kind,
        point: Pos2,
        model: &mut DiagramContext,
    ) -> Result<(), Diagnostic> {
        let scope = self
            .board
            .scene
            .placed()
            .rfind(|(_, shape)| shape.frame.is_some_and(|frame| frame.contains(point)))
            .map(|(id, _)| id);
        let place = self.aligned(point, &[]);
        let name = self.board.edit_and_place(model, |draft, diagram| {
            draft
                .add(kind, scope)
                .inspect(|name| put(diagram, name, place))
        })?;
        self.welcome(name);
        Ok(())
    }

    /// Where the valve goes on a flow that is drawn between two points, at least one of them on a
    /// stock.
    fn valve_between(&self, points: [Pos2; 2]) -> Pos2 {
        let bodies = points.map(|point| {
            Some(
                self.board.scene.shapes[self.stock_at(point)?]
                    .as_ref()?
                    .footprint
                    .body,
            )
        });
        let (stock, cloud) = match bodies {
            [Some(from), Some(to)] => return from.center().lerp(to.center(), 0.5).round(),
            [Some(stock), None] => (stock, points[1]),
            [None, Some(stock)] => (stock, points[0]),
            [None, None] => return points[0],
        };
        // A hand is never quite level, so a flow that is nearly straight is made so.
        let way = cloud - stock.center();
        let axis = usize::from(way.y.abs() > way.x.abs());
        let mut valve = if way[1 - axis].abs() < 0.35 * way[axis].abs().max(100.0) {
            stock.center()
        } else {
            snapped(cloud)
        };
        let (axis, least) = if valve == stock.center() {
            (axis, stock.size()[axis] / 2.0 + 44.0)
        } else {
            (0, stock.width() / 2.0 + 20.0)
        };
        valve[axis] =
            stock.center()[axis] + way[axis].signum() * (way[axis].abs() - CLOUD_REACH).max(least);
        valve.round()
    }

    fn add_flow(
        &mut self,
        points: [Pos2; 2],
        model: &mut DiagramContext,
    ) -> Result<(), Diagnostic> {
        let ends = points.map(|point| self.stock_at(point));
        if ends[0] == ends[1] {
            return Err(Diagnostic::unplaced(
                "drag from a stock to another or to empty space, or from empty space to a stock",
            ));
        }
        // A second flow between the same stocks is left to find a way round the first.
        let valve = Some(self.valve_between(points))
            .filter(|&valve| self.board.scene.node_at(valve).is_none());
        let name = self.board.edit_and_place(model, |draft, diagram| {
            draft.add_flow(ends, "flow_1").inspect(|name| {
                valve
                    .into_iter()
                    .for_each(|valve| put(diagram, name, valve))
            })
        })?;
        self.welcome(name);
        Ok(())
    }

    fn reconnect(
        &mut self,
        name: &str,
        end: usize,
        point: Pos2,
        model: &mut DiagramContext,
    ) -> Result<(), Diagnostic> {
        let Some(flow) = self.board.graph().find(name) else {
            return Ok(());
        };
        let mut points = [point; 2];
        let other =
            self.board.graph().nodes[flow].ends[1 - end].and_then(|stock| self.board.centre(stock));
        points[1 - end] = other
            .or(self.board.scene.shapes[flow]
                .as_ref()
                .and_then(|shape| Some(shape.pipe.as_ref()?.ends()[1 - end])))
            .unwrap_or(point);
        let (stock, valve) = (self.stock_at(point), self.valve_between(points));
        self.board.edit_and_place(model, |draft, diagram| {
            draft
                .reconnect(flow, end, stock)
                .map(|()| put(diagram, name, valve))
        })
    }

    fn offer(
        &mut self,
        from: String,
        point: Pos2,
        model: &mut DiagramContext,
    ) -> Result<(), Diagnostic> {
        let Some(node) = self
            .board
            .scene
            .node_at(point)
            .map(|id| &self.board.graph().nodes[id])
            .filter(|node| node.name != from)
        else {
            return Ok(());
        };
        if !node.takes(Part::Equation) {
            return Err(Diagnostic::unplaced(format!(
                "`{}` has no equation that could use `{from}`",
                node.name
            )));
        }
        let to = node.name.clone();
        model.diagram_mut().offers.insert((from, to.clone()));
        self.select([to]);
        self.tool = Tool::Select;
        Ok(())
    }

    /// The handles, and what the drag under way or the tool in hand would do.
    pub(super) fn paint_gesture(
        &self,
        painter: &Painter,
        colours: &Colours,
        pointer: Option<Pos2>,
    ) {
        let (view, accent, paper) = (self.to_screen(), colours.accent, colours.palette.paper);
        for (centre, drag) in self.handles().into_iter().filter(|_| self.drag.is_none()) {
            let icon = match drag {
                Drag::Arrow { .. } => Some(icons::ICON_NORTH_EAST),
                Drag::Flow { .. } => Some(icons::ICON_DOUBLE_ARROW),
                _ => None,
            };
            let is_hovered = pointer.is_some_and(|pointer| pointer.distance(centre) <= HANDLE);
            let (ground, ink) = if is_hovered {
                (accent, paper)
            } else {
                (paper, accent)
            };
            painter.circle(
                centre,
                if icon.is_some() { HANDLE - 1.0 } else { 4.5 },
                ground,
                Stroke::new(1.3, accent),
            );
            icon.into_iter().for_each(|icon| {
                _ = painter.text(
                    centre,
                    Align2::CENTER_CENTER,
                    icon.codepoint,
                    egui::FontId::new(11.0, icon.font_family()),
                    ink,
                )
            });
        }
        let Some(pointer) = pointer else { return };
        let centre = |name: &str| {
            self.board
                .graph()
                .find(name)
                .and_then(|id| self.board.centre(id))
        };
        let (from, width) = match (&self.drag, self.tool) {
            (Some(Drag::Lasso { from }), _) => {
                painter.rect(
                    Rect::from_two_pos(view * *from, pointer),
                    2,
                    accent.gamma_multiply(0.08),
                    Stroke::new(1.0, accent),
                    StrokeKind::Middle,
                );
                return;
            }
            (_, Tool::Place(kind)) => {
                return paint(
                    painter,
                    &sign(kind, pointer + Vec2::splat(16.0), colours.palette),
                    Default::default(),
                );
            }
            (Some(Drag::Flow { from }), _) => (Some(*from), 4.0),
            (Some(Drag::End { flow, .. }), _) => (centre(flow), 4.0),
            (Some(Drag::Arrow { from }), _) => (centre(from), 1.5),
            _ => return,
        };
        if let Some(from) = from {
            painter.line_segment(
                [view * from, pointer],
                Stroke::new(width, accent.gamma_multiply(0.6)),
            );
            painter.circle_filled(pointer, width + 1.5, accent);
        }
    }
}
