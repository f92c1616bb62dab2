//! Where the boxes, their ports and the links between them lie.

use std::collections::BTreeSet;

use egui::{Pos2, Rect, pos2, vec2};

use crate::coupling::{Link, Ports};
use crate::studio::state::ProjectState;

pub const HEAD: f32 = 42.0;
const ROW: f32 = 19.0;
const WIDTH: f32 = 148.0;
const PITCH: f32 = 204.0;
/// Of each side, a folded box shows so many ports besides those that are linked.
const MOST_UNLINKED: usize = 4;
/// Between the lines of links that run side by side.
const LANE: f32 = 7.0;
const BEND: f32 = 10.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Input,
    Grid,
    Output,
}

pub struct Port {
    pub model: usize,
    /// As `model.name`.
    pub name: String,
    pub label: String,
    pub side: Side,
    pub is_linked: bool,
    pub row: Rect,
}

impl Port {
    /// The two in the order of a link, if they can have one.
    pub fn link_with<'a>(&'a self, other: &'a Self) -> Option<(&'a Self, &'a Self)> {
        match (self.side, other.side) {
            _ if self.model == other.model => None,
            (Side::Output, Side::Input) | (Side::Grid, Side::Grid) => Some((self, other)),
            (Side::Input, Side::Output) => Some((other, self)),
            _ => None,
        }
    }
}

pub struct Card {
    pub name: String,
    pub rect: Rect,
    pub ports: Vec<Port>,
    /// The row that folds or unfolds it, and how many ports that hides.
    pub fold: Option<(Rect, usize)>,
}

/// The names on each side. What a link names is there even if the model lacks it, so that the link
/// can be seen.
fn sides(model: &str, ports: &Ports, links: &[Link]) -> [(Side, Vec<String>); 3] {
    let mut sides = [
        (Side::Input, ports.inputs.clone()),
        (Side::Grid, ports.grids.clone()),
        (Side::Output, ports.outputs.clone()),
    ];
    for (end, side) in links
        .iter()
        .flat_map(|link| [(&link.to, 0), (&link.from, 2)])
    {
        if let Some((_, name)) = end.split_once('.').filter(|(owner, _)| *owner == model)
            && ![side, 1]
                .iter()
                .any(|&side| sides[side].1.iter().any(|known| known == name))
        {
            sides[side].1.push(name.to_owned());
        }
    }
    sides
}

/// Models that have not been placed stand in a row about `origin`, in the order of their turns.
pub fn cards(state: &ProjectState, unfolded: &BTreeSet<String>, origin: Pos2) -> Vec<Card> {
    let (project, none) = (&state.document.project, Ports::default());
    let mut cards = Vec::new();
    for (model, (entry, path)) in project
        .models()
        .iter()
        .zip(state.document.member_paths())
        .enumerate()
    {
        let (owner, mut ports, mut spare) = (entry.name(), Vec::new(), 0);
        let row = |number: usize| {
            Rect::from_min_size(
                pos2(0.0, HEAD + 4.0 + ROW * number as f32),
                vec2(WIDTH, ROW),
            )
        };
        let known = state
            .compiler
            .member(&path)
            .map_or(&none, |member| &member.ports);
        for (side, labels) in sides(&owner, known, &project.links) {
            let mut unlinked = 0;
            for label in labels {
                let name = format!("{owner}.{label}");
                let is_linked = project
                    .links
                    .iter()
                    .any(|link| link.from == name || link.to == name);
                unlinked += usize::from(!is_linked);
                if is_linked || unlinked <= MOST_UNLINKED || unfolded.contains(&owner) {
                    ports.push(Port {
                        model,
                        name,
                        label,
                        side,
                        is_linked,
                        row: row(ports.len()),
                    });
                }
            }
            spare += unlinked.saturating_sub(MOST_UNLINKED);
        }
        let fold = (spare > 0).then(|| (row(ports.len()), spare));
        let bottom = row(ports.len() + usize::from(fold.is_some())).top() + 4.0;
        cards.push(Card {
            name: owner,
            rect: Rect::from_min_max(Pos2::ZERO, pos2(WIDTH, bottom)),
            ports,
            fold,
        });
    }
    let tallest = cards
        .iter()
        .map(|card| card.rect.height())
        .fold(0.0, f32::max);
    let middle = (cards.len() - 1) as f32 / 2.0;
    for (model, (card, entry)) in cards.iter_mut().zip(project.models()).enumerate() {
        let in_row = vec2(
            (model as f32 - middle) * PITCH,
            (card.rect.height() - tallest) / 2.0,
        );
        let centre = origin
            + entry
                .place
                .map_or(in_row, |(x, y)| vec2(x as f32, y as f32));
        let shift = (centre - card.rect.center()).round();
        let rows = card
            .ports
            .iter_mut()
            .map(|port| &mut port.row)
            .chain(card.fold.as_mut().map(|(row, _)| row));
        rows.chain([&mut card.rect])
            .for_each(|rect| *rect = rect.translate(shift));
    }
    cards
}

pub struct Route {
    /// A position among the project's links.
    pub link: usize,
    pub points: Vec<Pos2>,
    pub is_shared: bool,
}

impl Route {
    pub fn distance_to(&self, point: Pos2) -> f32 {
        let to_segment = |ends: &[Pos2]| {
            let along = ends[1] - ends[0];
            let share =
                ((point - ends[0]).dot(along) / along.length_sq().max(1e-6)).clamp(0.0, 1.0);
            point.distance(ends[0] + along * share)
        };
        self.points
            .windows(2)
            .map(to_segment)
            .fold(f32::INFINITY, f32::min)
    }
}

/// A link goes straight across if it can, and otherwise round underneath the boxes.
pub fn routes(cards: &[Card], links: &[Link]) -> Vec<Route> {
    let port = |name: &str, unfit: Side| {
        cards
            .iter()
            .flat_map(|card| &card.ports)
            .find(|port| port.name == name && port.side != unfit)
    };
    let floor = cards
        .iter()
        .map(|card| card.rect.bottom())
        .fold(f32::NEG_INFINITY, f32::max);
    let (mut routes, mut detours) = (Vec::new(), 0.0);
    for (number, link) in links.iter().enumerate() {
        let Some((mut from, mut to)) =
            port(&link.from, Side::Input).zip(port(&link.to, Side::Output))
        else {
            continue;
        };
        let is_shared = from.side == Side::Grid && to.side == Side::Grid;
        if is_shared && from.row.left() > to.row.left() {
            (from, to) = (to, from);
        }
        let (start, end) = (from.row.right_center(), to.row.left_center());
        let between = Rect::from_two_pos(start, end).shrink2(vec2(1.0, 0.0));
        let points =
            if start.x + BEND < end.x && !cards.iter().any(|card| card.rect.intersects(between)) {
                let ease = |share: f32| share * share * (3.0 - 2.0 * share);
                let (left, right) = (start.x + 6.0, (end.x - 14.0).max(start.x + 6.0));
                let at = |share: f32| {
                    pos2(
                        egui::lerp(left..=right, share),
                        egui::lerp(start.y..=end.y, ease(share)),
                    )
                };
                [start]
                    .into_iter()
                    .chain((0..=24).map(|step| at(step as f32 / 24.0)))
                    .chain([end])
                    .collect()
            } else {
                let clear = 16.0 + LANE * detours;
                let (out, back, under) = (start.x + clear, end.x - clear - 4.0, floor + clear);
                detours += 1.0;
                rounded(&[
                    start,
                    pos2(out, start.y),
                    pos2(out, under),
                    pos2(back, under),
                    pos2(back, end.y),
                    end,
                ])
            };
        routes.push(Route {
            link: number,
            points,
            is_shared,
        });
    }
    routes
}

fn rounded(corners: &[Pos2]) -> Vec<Pos2> {
    let bend = |three: &[Pos2]| {
        let corner = three[1];
        let [before, after] = [three[0], three[2]].map(|next| {
            corner + (next - corner).normalized() * BEND.min(corner.distance(next) / 2.0)
        });
        (0..=6)
            .map(|step| step as f32 / 6.0)
            .map(move |t| before.lerp(corner, t).lerp(corner.lerp(after, t), t))
    };
    let (first, last) = (corners.first().copied(), corners.last().copied());
    first
        .into_iter()
        .chain(corners.windows(3).flat_map(bend))
        .chain(last)
        .collect()
}
