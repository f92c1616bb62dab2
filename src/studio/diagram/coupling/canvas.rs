//! Drawing the project's diagram, and what the pointer does to it.

use egui::text::{LayoutJob, TextWrapping};
use egui::{
    Align, Align2, Color32, CornerRadius, CursorIcon, FontId, Id, Painter, Pos2, Rect, Response,
    Role, Sense, Shape, Stroke, StrokeKind, Ui, Vec2, WidgetInfo, vec2,
};

use super::layout::{self, Card, HEAD, Port, Route, Side};
use super::{CouplingDiagram, Selection, fault};
use crate::lang::Language;
use crate::studio::actions::{Actions, EditAction, ViewAction};
use crate::studio::state::ProjectState;
use crate::studio::theme::{self, Colours, colours};

/// How near to a link a click must be.
const REACH: f32 = 6.0;
const CORNER: u8 = 8;
const ADVICE: &str = "Drag from one port to another to link them. Double-click a model to open it.";

fn control(ui: &Ui, rect: Rect, name: &str, sense: Sense) -> Response {
    let response = ui.interact(rect, Id::unique(("project diagram", name)), sense);
    response.widget_info(|| WidgetInfo::labeled(Role::GraphicsObject, true, name));
    response
}

impl CouplingDiagram {
    pub(super) fn canvas_ui(&mut self, ui: &mut Ui, state: &ProjectState, actions: &mut Actions) {
        let (canvas, ground) =
            ui.allocate_exact_size(ui.available_size(), Sense::CLICK | Sense::DRAG);
        ground.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, "Project diagram"));
        ui.shrink_clip_rect(canvas);
        self.pan += ground.drag_delta();
        if ground.contains_pointer() {
            self.pan += ui.input(|input| input.translation_delta());
        }
        if ground.double_clicked() {
            self.pan = Vec2::ZERO;
        }
        let origin = (canvas.center() - vec2(0.0, 22.0) + self.pan).round();
        let cards = layout::cards(state, &self.unfolded, origin);
        let (colours, painter) = (colours(ui), ui.painter_at(canvas));
        let (foot, font) = (
            canvas.center_bottom() - vec2(0.0, 8.0),
            FontId::proportional(theme::SMALL),
        );
        painter.text(
            foot,
            Align2::CENTER_BOTTOM,
            ADVICE,
            font,
            colours.palette.muted,
        );
        self.links_ui(ui, state, &ground, &cards);
        let ports = || cards.iter().flat_map(|card| &card.ports);
        let held = ports().find(|port| {
            ui.ctx()
                .is_being_dragged(Id::unique(("project diagram", &*port_name(port))))
        });
        for (model, card) in cards.iter().enumerate() {
            let hue = self.card_ui(ui, state, actions, model, card, origin);
            for port in &card.ports {
                if let Some(other) = port_ui(ui, port, held, &cards, hue) {
                    self.join(state, actions, port, other);
                }
            }
        }
        if let Some((port, pointer)) = held.zip(ui.ctx().pointer_latest_pos()) {
            let leftwards = port.side == Side::Input
                || (port.side == Side::Grid && pointer.x < port.row.center().x);
            let start = if leftwards {
                port.row.left_center()
            } else {
                port.row.right_center()
            };
            painter.line_segment([start, pointer], Stroke::new(2.0, colours.accent));
        }
    }

    fn links_ui(&mut self, ui: &Ui, state: &ProjectState, ground: &Response, cards: &[Card]) {
        let (links, colours) = (&state.document.project.links, colours(ui));
        let routes = layout::routes(cards, links);
        let pointed = ground
            .hover_pos()
            .or(ground.interact_pointer_pos())
            .and_then(|pointer| {
                let near = routes
                    .iter()
                    .map(|route| (route.distance_to(pointer), route.link));
                near.filter(|(distance, _)| *distance < REACH)
                    .min_by(|a, b| a.0.total_cmp(&b.0))
                    .map(|(_, link)| link)
            });
        if ground.clicked() {
            self.select(pointed.map_or(Selection::Clock, |link| Selection::of(&links[link])));
        }
        for route in &routes {
            let link = &links[route.link];
            let middle =
                Rect::from_center_size(route.points[route.points.len() / 2], Vec2::splat(REACH));
            let name = format!("Link from {} to {}", link.from, link.to);
            if control(ui, middle, &name, Sense::focusable_noninteractive()).gained_focus() {
                self.select(Selection::of(link));
            }
            let is_lit = self.selection == Selection::of(link) || pointed == Some(route.link);
            let sound = if is_lit {
                colours.accent
            } else {
                colours.palette.muted
            };
            paint_route(
                ui.painter(),
                route,
                fault(state, link).map_or(sound, |_| colours.error),
                is_lit,
            );
        }
    }

    /// Gives the colour of the model's kind.
    fn card_ui(
        &mut self,
        ui: &Ui,
        state: &ProjectState,
        actions: &mut Actions,
        model: usize,
        card: &Card,
        origin: Pos2,
    ) -> Color32 {
        let (colours, painter, selection) = (
            colours(ui),
            ui.painter(),
            Selection::Model(card.name.clone()),
        );
        let head = card.rect.with_max_y(card.rect.top() + HEAD);
        let response = control(
            ui,
            head,
            &format!("Model {}", card.name),
            Sense::click_and_drag(),
        );
        let response = response.on_hover_text(
            "Click for its step and turn, drag to move it, or double-click to open it",
        );
        if response.clicked() || response.drag_started() || response.gained_focus() {
            self.select(selection.clone());
        }
        if response.double_clicked() {
            actions.push(ViewAction::ShowModel(model).into());
        }
        if response.drag_delta() != Vec2::ZERO {
            let centre = card.rect.center() - origin + response.drag_delta();
            // Rounding down undoes the rounding of a box of odd height to whole points.
            let mut models = state.document.project.models().to_vec();
            models[model].place = Some((centre.x.round() as i32, centre.y.floor() as i32));
            actions.push(EditAction::SetModels(models).into());
        }
        let path = state.document.project.models()[model]
            .file
            .beside(&state.document.path);
        let language = Language::of(&path);
        let kind = language.map_or("", Language::label);
        let row = Language::ALL
            .iter()
            .position(|&known| Some(known) == language);
        let hue = colours.palette.series(row.unwrap_or(0));
        let is_broken = state
            .compiler
            .member(&path)
            .is_some_and(|member| member.is_broken);
        painter.rect_filled(card.rect, CORNER, colours.palette.paper);
        painter.rect_filled(
            head,
            CornerRadius {
                nw: CORNER,
                ne: CORNER,
                sw: 0,
                se: 0,
            },
            colours.wash(hue),
        );
        let outline = if self.selection == selection {
            (2.0, colours.accent)
        } else {
            (1.0, colours.palette.rule)
        };
        painter.rect_stroke(card.rect, CORNER, outline, StrokeKind::Middle);
        let (title, subtitle) = head
            .shrink2(vec2(0.0, 5.0))
            .split_top_bottom_at_fraction(0.52);
        let name = format!("{}  {}", model + 1, card.name);
        paint_text(
            painter,
            title,
            Align::Min,
            &name,
            theme::strong(theme::TEXT),
            colours.palette.ink,
        );
        let (kind, ink) = if is_broken {
            ("Has problems", colours.error)
        } else {
            (kind, colours.palette.muted)
        };
        paint_text(
            painter,
            subtitle,
            Align::Min,
            kind,
            FontId::proportional(theme::SMALL),
            ink,
        );
        if let Some((row, spare)) = card.fold {
            let text = if self.unfolded.contains(&card.name) {
                "Fewer".into()
            } else {
                format!("{spare} more")
            };
            paint_text(
                painter,
                row,
                Align::Center,
                &text,
                FontId::proportional(theme::SMALL),
                colours.accent,
            );
            let fold = control(
                ui,
                row,
                &format!("All ports of {}", card.name),
                Sense::click(),
            );
            if fold
                .on_hover_cursor(CursorIcon::PointingHand)
                .on_hover_text("Show all its ports, or only some")
                .clicked()
                && !self.unfolded.remove(&card.name)
            {
                self.unfolded.insert(card.name.clone());
            }
        }
        hue
    }
}

/// `held` is the port that a link is being dragged from. Returns the port on which a drag from this
/// one has ended.
fn port_ui<'a>(
    ui: &Ui,
    port: &Port,
    held: Option<&Port>,
    cards: &'a [Card],
    hue: Color32,
) -> Option<&'a Port> {
    let (colours, reach) = (colours(ui), |port: &Port| {
        port.row.expand2(vec2(REACH, 0.0))
    });
    let response = control(ui, reach(port), &port_name(port), Sense::DRAG)
        .on_hover_cursor(CursorIcon::Crosshair);
    let fits = held.map(|held| held.link_with(port).is_some());
    if response.contains_pointer() && fits != Some(false) {
        ui.painter().rect_filled(
            port.row.shrink2(vec2(1.0, 0.0)),
            0,
            colours.wash(colours.accent),
        );
    }
    let ink = match fits {
        Some(false) => colours.palette.rule,
        None if !port.is_linked => colours.palette.muted,
        _ => colours.palette.ink,
    };
    paint_port(ui.painter(), port, colours, ink, hue);
    let is_dropped = response.on_hover_text(port_name(port)).drag_stopped();
    let pointer = ui.ctx().pointer_latest_pos().filter(|_| is_dropped)?;
    let mut ports = cards.iter().flat_map(|card| &card.ports);
    ports
        .rfind(|other| reach(other).contains(pointer))
        .filter(|other| other.name != port.name)
}

fn port_name(port: &Port) -> String {
    let noun = match port.side {
        Side::Input => "Parameter",
        Side::Grid => "Grid",
        Side::Output => "Output",
    };
    format!("{noun} {}", port.name)
}

/// One line, cut short if the row is too narrow.
fn paint_text(painter: &Painter, row: Rect, align: Align, text: &str, font: FontId, ink: Color32) {
    let (room, mut job) = (
        row.shrink2(vec2(11.0, 0.0)),
        LayoutJob::simple_singleline(text.into(), font, ink),
    );
    job.wrap = TextWrapping::truncate_at_width(room.width());
    let galley = painter.layout_job(job);
    painter.galley(
        Align2([align, Align::Center])
            .align_size_within_rect(galley.size(), room)
            .min,
        galley,
        ink,
    );
}

fn paint_port(painter: &Painter, port: &Port, colours: &Colours, ink: Color32, hue: Color32) {
    let (left, right) = (port.row.left_center(), port.row.right_center());
    let (align, places, corner) = match port.side {
        Side::Input => (Align::Min, &[left][..], 4),
        Side::Grid => (Align::Center, &[left, right][..], 1),
        Side::Output => (Align::Max, &[right][..], 4),
    };
    paint_text(
        painter,
        port.row,
        align,
        &port.label,
        FontId::proportional(12.0),
        ink,
    );
    let fill = if port.is_linked {
        hue
    } else {
        colours.palette.paper
    };
    for &place in places {
        painter.rect(
            Rect::from_center_size(place, Vec2::splat(8.0)),
            corner,
            fill,
            (1.2, hue),
            StrokeKind::Middle,
        );
    }
}

/// A shared grid has a thicker line, with a head at each end.
fn paint_route(painter: &Painter, route: &Route, ink: Color32, is_lit: bool) {
    let width = if route.is_shared { 2.5 } else { 1.4 } + if is_lit { 0.8 } else { 0.0 };
    painter.line(route.points.clone(), Stroke::new(width, ink));
    let start = route
        .points
        .first()
        .filter(|_| route.is_shared)
        .map(|&start| (start, -1.0));
    for (port, way) in route
        .points
        .last()
        .map(|&end| (end, 1.0))
        .into_iter()
        .chain(start)
    {
        let head = [vec2(-4.0, 0.0), vec2(-13.0, 4.5), vec2(-13.0, -4.5)]
            .map(|corner| port + corner * way);
        painter.add(Shape::convex_polygon(head.into(), ink, Stroke::NONE));
    }
}
