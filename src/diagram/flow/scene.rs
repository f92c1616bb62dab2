//! A graph with everything in its place: what is drawn, and what a pointer can hit.

use emath::{Pos2, Rect, Vec2, vec2};

use super::geometry::{Footprint, LABEL_SIZE, Pipe};
use super::{Graph, Kind, Link, NodeId, Places};
use crate::data::drawing::font;

/// The gap between a compartment's frame and its contents.
const FRAME_MARGIN: f32 = 14.0;
const FRAME_TITLE: f32 = 16.0;
const ARROW_POINTS: usize = 24;
/// How far an arrow may bow to either side, as a share of its length, in order of preference.
const BOWS: [f32; 8] = [0.14, -0.14, 0.3, -0.3, 0.55, -0.55, 0.9, -0.9];

#[derive(Clone, Debug, Default)]
pub struct Scene {
    /// One for each node of the graph; `None` for a node with no place, or an empty compartment.
    pub shapes: Vec<Option<Shape>>,
    pub arrows: Vec<Arrow>,
}

#[derive(Clone, Debug)]
pub struct Shape {
    /// For a compartment, this is the footprint of its title.
    pub footprint: Footprint,
    pub pipe: Option<Pipe>,
    pub frame: Option<Rect>,
}

/// An influence of one node on another.
#[derive(Clone, Debug)]
pub struct Arrow {
    pub link: Link,
    pub points: Vec<Pos2>,
}

impl Shape {
    /// A node at `centre`, given where the stocks are.
    pub(super) fn at(graph: &Graph, id: NodeId, centre: Pos2, shapes: &[Option<Self>]) -> Self {
        let node = &graph.nodes[id];
        let stock = |end: Option<NodeId>| Some(shapes[end?].as_ref()?.footprint.body);
        let pipe = (node.kind == Kind::Flow).then(|| Pipe::new(centre, node.ends.map(stock)));
        let footprint =
            Footprint::new(node, centre, pipe.as_ref().is_some_and(|pipe| pipe.upright));
        Self {
            footprint,
            pipe,
            frame: None,
        }
    }

    /// The frame around the placed nodes of a compartment. Compartments within it must already have
    /// their frames.
    pub(super) fn framing(graph: &Graph, id: NodeId, shapes: &[Option<Self>]) -> Option<Self> {
        let members = graph
            .ids()
            .filter(|&member| graph.nodes[member].parent == Some(id) && !graph.leaves(member, id));
        let held = members
            .filter_map(|member| shapes[member].as_ref().map(Self::bounds))
            .reduce(Rect::union)?;
        let name = graph.nodes[id].short_name();
        let title = vec2(font::width(name, LABEL_SIZE * 1.06), FRAME_TITLE);
        let label = Rect::from_min_size(held.min - vec2(4.0, FRAME_TITLE + 6.0), title);
        let frame = held
            .expand(FRAME_MARGIN)
            .union(label.expand2(vec2(10.0, 6.0)));
        let footprint = Footprint {
            body: label,
            label,
            lines: vec![name.to_owned()],
        };
        Some(Self {
            footprint,
            pipe: None,
            frame: Some(frame),
        })
    }

    /// What nothing else should cover: the body, the label and the clouds.
    pub fn solids(&self) -> impl Iterator<Item = Rect> {
        [self.footprint.body, self.footprint.label]
            .into_iter()
            .chain(self.pipe.iter().flat_map(Pipe::cloud_bounds))
    }

    pub fn stretches(&self) -> impl Iterator<Item = Rect> {
        self.pipe.iter().flat_map(Pipe::stretches)
    }

    pub fn bounds(&self) -> Rect {
        self.solids()
            .chain(self.stretches())
            .chain(self.frame)
            .fold(Rect::NOTHING, Rect::union)
    }

    pub fn centre(&self) -> Pos2 {
        self.footprint.body.center()
    }
}

/// The shapes of the nodes that have a place.
pub(super) fn shapes(graph: &Graph, places: &Places) -> Vec<Option<Shape>> {
    let mut shapes = vec![None; graph.nodes.len()];
    // A pipe is laid out after its stocks, and a frame after its contents, which are declared after
    // it.
    let others = graph
        .ids()
        .filter(|&id| !matches!(graph.nodes[id].kind, Kind::Stock | Kind::Compartment));
    for id in graph.of_kind(Kind::Stock).chain(others) {
        shapes[id] = places
            .get(&graph.nodes[id].name)
            .map(|&centre| Shape::at(graph, id, centre, &shapes));
    }
    for id in graph.of_kind(Kind::Compartment).rev() {
        shapes[id] = Shape::framing(graph, id, &shapes);
    }
    shapes
}

impl Scene {
    pub fn new(graph: &Graph, places: &Places, links: impl IntoIterator<Item = Link>) -> Self {
        let shapes = shapes(graph, places);
        let mut obstacles = Vec::new();
        for (id, shape) in shapes
            .iter()
            .enumerate()
            .filter_map(|(id, shape)| Some((id, shape.as_ref()?)))
        {
            obstacles.extend(shape.solids().map(|rect| Obstacle {
                rect: rect.expand(3.0),
                owner: id,
                is_pipe: false,
            }));
            obstacles.extend(shape.stretches().map(|rect| Obstacle {
                rect: rect.expand(4.0),
                owner: id,
                is_pipe: true,
            }));
        }
        let arrow = |link: Link| {
            let from = shapes[link.from].as_ref()?;
            let to = shapes[link.to].as_ref()?;
            Some(Arrow {
                link,
                points: route(link, &from.footprint, &to.footprint, &obstacles)?,
            })
        };
        let arrows = links.into_iter().filter_map(arrow).collect();
        Self { shapes, arrows }
    }

    pub fn placed(&self) -> impl DoubleEndedIterator<Item = (NodeId, &Shape)> {
        self.shapes
            .iter()
            .enumerate()
            .filter_map(|(id, shape)| Some((id, shape.as_ref()?)))
    }

    /// `None` if there is nothing to see.
    pub fn bounds(&self) -> Option<Rect> {
        let arrows = self
            .arrows
            .iter()
            .map(|arrow| Rect::from_points(&arrow.points));
        self.placed()
            .map(|(_, shape)| shape.bounds())
            .chain(arrows)
            .reduce(Rect::union)
    }

    /// The node under a point: a body, label or cloud before a pipe.
    pub fn node_at(&self, point: Pos2) -> Option<NodeId> {
        let near = |rect: Rect| rect.expand(3.0).contains(point);
        let solid = self
            .placed()
            .rev()
            .find(|(_, shape)| shape.solids().any(near));
        solid
            .or_else(|| {
                self.placed()
                    .rev()
                    .find(|(_, shape)| shape.stretches().any(near))
            })
            .map(|(id, _)| id)
    }

    pub fn arrow_at(&self, point: Pos2) -> Option<Link> {
        let near = |pair: &[Pos2]| {
            Rect::from_two_pos(pair[0], pair[1])
                .expand(4.0)
                .contains(point)
        };
        self.arrows
            .iter()
            .find(|arrow| arrow.points.windows(2).any(near))
            .map(|arrow| arrow.link)
    }
}

struct Obstacle {
    rect: Rect,
    owner: NodeId,
    is_pipe: bool,
}

/// The curve between two nodes that crosses the fewest obstacles. `None` if the nodes touch.
fn route(
    link: Link,
    from: &Footprint,
    to: &Footprint,
    obstacles: &[Obstacle],
) -> Option<Vec<Pos2>> {
    let start = from.body.center();
    let end = to.body.center();
    // Bowing upwards is tried first, since labels are below their nodes.
    let aside = if start.x <= end.x {
        (end - start).rot90()
    } else {
        (start - end).rot90()
    };
    let aside = aside.normalized() * aside.length().min(260.0);
    let reach = Rect::from_two_pos(start, end).expand(aside.length() / 2.0);
    let near: Vec<_> = obstacles
        .iter()
        .filter(|obstacle| obstacle.rect.intersects(reach))
        .collect();
    let mut best: Option<(f32, Vec<Pos2>)> = None;
    for (rank, bow) in BOWS.into_iter().enumerate() {
        let preference = rank as f32 * 0.5;
        if best.as_ref().is_some_and(|(cost, _)| *cost <= preference) {
            break;
        }
        let Some(points) = curve(from, to, aside * bow) else {
            continue;
        };
        let bounds = Rect::from_points(&points);
        let toll = |obstacle: &&Obstacle| {
            let own = obstacle.owner == link.from || obstacle.owner == link.to;
            let inside = points
                .iter()
                .filter(|&&point| obstacle.rect.contains(point))
                .count() as f32;
            inside
                * if obstacle.is_pipe {
                    0.6
                } else if own {
                    1.0
                } else {
                    3.0
                }
        };
        let cost = preference
            + near
                .iter()
                .filter(|obstacle| obstacle.rect.intersects(bounds))
                .map(toll)
                .sum::<f32>();
        if best.as_ref().is_none_or(|(least, _)| cost < *least) {
            best = Some((cost, points));
        }
    }
    best.map(|(_, points)| points)
}

/// The part of a parabola between two nodes that lies outside both.
fn curve(from: &Footprint, to: &Footprint, bow: Vec2) -> Option<Vec<Pos2>> {
    const FINE: usize = 96;
    let start = from.body.center();
    let end = to.body.center();
    let at = |t: f32| start.lerp(end, t) + bow * (2.0 * t * (1.0 - t));
    let share = |step: usize| step as f32 / FINE as f32;
    let leaves = (0..FINE)
        .rev()
        .find(|&step| from.covers(at(share(step)), 3.5))?
        + 1;
    let arrives = (leaves..=FINE).find(|&step| to.covers(at(share(step)), 3.5))? - 1;
    let along = |point: usize| {
        emath::lerp(
            share(leaves)..=share(arrives),
            point as f32 / (ARROW_POINTS - 1) as f32,
        )
    };
    (leaves < arrives).then(|| (0..ARROW_POINTS).map(|point| at(along(point))).collect())
}
