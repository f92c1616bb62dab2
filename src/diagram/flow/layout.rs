//! Finding places for the nodes that have none, without moving those that have.
//!
//! Stocks go on a grid. Then each valve, and after them each small node, tries many places and
//! takes the one that costs least: covering something costs most, then bends and crossings, then
//! the length of its pipe or arrows. A compartment is laid out by itself and moved into place as
//! one piece.

use emath::{Pos2, Rect, Vec2, pos2, vec2};

use super::geometry::STOCK;
use super::scene::{Shape, shapes};
use super::search::{
    OVERLAP_COST, STEP, Surroundings, around, cheapest, cross, meets, snapped, valves_around,
    valves_between,
};
use super::{Graph, Kind, NodeId, Places, grid};

/// The distance from one stock on the grid to the next.
const PITCH: Vec2 = vec2(240.0, 190.0);
/// The space that is kept free around a stock for its flows.
const STOCK_CLEARANCE: Vec2 = vec2(150.0, 60.0);

/// Gives a position to every node of `graph` that lacks one.
pub fn arrange(graph: &Graph, places: &mut Places) {
    if graph
        .nodes
        .iter()
        .all(|node| node.kind == Kind::Compartment || places.contains_key(&node.name))
    {
        return;
    }
    let mut neighbours = vec![Vec::new(); graph.nodes.len()];
    for link in graph.links() {
        neighbours[link.from].push(link.to);
        neighbours[link.to].push(link.from);
    }
    let mut sheet = Layout {
        graph,
        neighbours: &neighbours,
        shapes: shapes(graph, places),
    };
    sheet.fill(None);
    for id in graph
        .ids()
        .filter(|&id| graph.nodes[id].kind != Kind::Compartment)
    {
        places.extend(
            sheet.shapes[id]
                .as_ref()
                .map(|shape| (graph.nodes[id].name.clone(), shape.centre())),
        );
    }
}

struct Layout<'a> {
    graph: &'a Graph,
    /// The nodes at the other ends of each node's arrows.
    neighbours: &'a [Vec<NodeId>],
    shapes: Vec<Option<Shape>>,
}

impl Layout<'_> {
    /// Places the nodes of a compartment, or of the whole model, that have no position yet.
    fn fill(&mut self, scope: Option<NodeId>) {
        let graph = self.graph;
        let own = |kind| {
            graph
                .of_kind(kind)
                .filter(move |&id| graph.nodes[id].parent == scope)
        };
        let stocks: Vec<_> = own(Kind::Stock)
            .filter(|&id| self.shapes[id].is_none())
            .collect();
        self.place_stocks(&stocks);
        for compartment in own(Kind::Compartment) {
            if self.shapes[compartment].is_some() {
                self.fill(Some(compartment));
            } else {
                self.insert_compartment(compartment);
            }
            self.shapes[compartment] = Shape::framing(graph, compartment, &self.shapes);
        }
        let inside = |id: NodeId| {
            scope.is_none_or(|scope| graph.is_within(id, scope) && !graph.leaves(id, scope))
        };
        let mut flows: Vec<_> = graph
            .of_kind(Kind::Flow)
            .filter(|&id| self.shapes[id].is_none() && inside(id))
            .collect();
        flows.sort_by_key(|&flow| self.flow_rank(flow));
        // A second round lets the flows placed first make way for the later ones.
        for &flow in flows.iter().chain(&flows) {
            self.place_flow(flow);
        }
        let small =
            |&id: &NodeId| graph.nodes[id].parent == scope && graph.nodes[id].kind.is_small();
        self.place_small_nodes(
            graph
                .ids()
                .filter(small)
                .filter(|&id| self.shapes[id].is_none())
                .collect(),
        );
    }

    fn centre(&self, id: NodeId) -> Option<Pos2> {
        self.shapes[id].as_ref().map(Shape::centre)
    }

    fn put(&mut self, id: NodeId, centre: Pos2) {
        self.shapes[id] = Some(Shape::at(self.graph, id, centre, &self.shapes));
    }

    /// The bounds of what is placed, with space around each stock for flows that are not.
    fn bounds(&self) -> Option<Rect> {
        let with_room = |(id, shape): (NodeId, &Option<Shape>)| {
            let room = if self.graph.nodes[id].kind == Kind::Stock {
                STOCK_CLEARANCE
            } else {
                Vec2::ZERO
            };
            Some(shape.as_ref()?.bounds().expand2(room))
        };
        self.shapes
            .iter()
            .enumerate()
            .filter_map(with_room)
            .reduce(Rect::union)
    }

    /// Groups go one below the other, in as many columns as keep the whole about as wide as a
    /// screen is.
    fn place_stocks(&mut self, stocks: &[NodeId]) {
        let groups = grid::groups(self.graph, stocks);
        let size = |group: &[(NodeId, grid::Cell)]| {
            group.iter().fold(Vec2::ZERO, |size, &(_, (x, y))| {
                size.max(vec2(x as f32 + 1.0, y as f32 + 1.0))
            })
        };
        let (cells, rows) = groups
            .iter()
            .map(|group| size(group))
            .fold((0.0, 0.0), |(cells, rows), size| {
                (cells + (size.x + 0.8) * size.y, rows + size.y)
            });
        let most_rows = (rows / (rows / f32::sqrt(cells).max(3.0)).ceil()).ceil();
        let leftmost = self
            .graph
            .of_kind(Kind::Stock)
            .filter_map(|id| self.centre(id))
            .map(|at| at.x)
            .reduce(f32::min);
        let origin = self.bounds().map_or(Pos2::ZERO, |placed| {
            pos2(
                leftmost.unwrap_or(placed.center().x),
                placed.bottom() + 100.0,
            )
        });
        let mut corner = Vec2::ZERO;
        let mut widest = 0.0_f32;
        for group in &groups {
            if corner.y > 0.0 && corner.y + size(group).y > most_rows {
                corner = vec2(corner.x + widest + 0.8, 0.0);
                widest = 0.0;
            }
            for &(stock, (x, y)) in group {
                self.put(
                    stock,
                    snapped(origin + (corner + vec2(x as f32, y as f32)) * PITCH),
                );
            }
            corner.y += size(group).y;
            widest = widest.max(size(group).x);
        }
    }

    fn insert_compartment(&mut self, compartment: NodeId) {
        let mut apart = Layout {
            shapes: vec![None; self.shapes.len()],
            ..*self
        };
        apart.fill(Some(compartment));
        let Some(frame) =
            Shape::framing(self.graph, compartment, &apart.shapes).and_then(|shape| shape.frame)
        else {
            return;
        };
        let shift = self.bounds().map_or(Vec2::ZERO, |placed| {
            let beside = placed.right_top() + vec2(110.0, 0.0);
            let below = placed.left_bottom() + vec2(0.0, 90.0);
            let extent = |corner: Pos2| {
                (placed
                    .union(Rect::from_min_size(corner, frame.size()))
                    .size()
                    * vec2(1.0, 1.5))
                .max_elem()
            };
            snapped(
                if extent(beside) < extent(below) {
                    beside
                } else {
                    below
                } - frame.min.to_vec2(),
            )
            .to_vec2()
        });
        let mut members: Vec<_> = self
            .graph
            .ids()
            .filter(|&id| apart.shapes[id].is_some())
            .rev()
            .collect();
        members.sort_by_key(|&id| {
            (
                self.graph.nodes[id].kind == Kind::Compartment,
                self.graph.nodes[id].kind != Kind::Stock,
            )
        });
        for id in members {
            match apart.centre(id) {
                Some(centre) if self.graph.nodes[id].kind != Kind::Compartment => {
                    self.put(id, centre + shift)
                }
                _ => self.shapes[id] = Shape::framing(self.graph, id, &self.shapes),
            }
        }
    }

    /// The order of placing: short flows between stocks first, then long ones, then those with a
    /// cloud.
    fn flow_rank(&self, flow: NodeId) -> i32 {
        match self.graph.nodes[flow].ends.map(|end| self.centre(end?)) {
            [Some(from), Some(to)] if from != to => from.distance(to) as i32,
            [Some(_), Some(_)] => i32::MAX,
            _ => i32::MAX - 1,
        }
    }

    fn place_flow(&mut self, flow: NodeId) {
        self.shapes[flow] = None;
        let ends = self.graph.nodes[flow].ends;
        let stocks = ends.map(|end| Some(self.shapes[end?].as_ref()?.footprint.body));
        let candidates: Vec<Pos2> = match stocks {
            [Some(from), Some(to)] if from != to => valves_between(from.center(), to.center()),
            [Some(stock), Some(_)] => [-90.0, 90.0, -130.0, 130.0]
                .map(|y| stock.center() + vec2(0.0, y))
                .into(),
            [Some(stock), None] => valves_around(stock, 1.0),
            [None, Some(stock)] => valves_around(stock, -1.0),
            [None, None] => around(self.anchor(flow), 8).collect(),
        };
        let preference = if stocks.contains(&None) { 20.0 } else { 3.0 };
        let kept_clear = if stocks.contains(&None) {
            self.reserved_sides(flow)
        } else {
            Vec::new()
        };
        let near = self.surroundings(flow, Rect::from_points(&candidates).expand(PITCH.x));
        let cost = |(rank, &valve): (usize, &Pos2)| {
            let shape = Shape::at(self.graph, flow, valve, &self.shapes);
            let mut cost = preference * rank as f32 + near.clashes(&shape, 4.0);
            cost += 200.0 * f32::from(kept_clear.iter().any(|side| side.contains(valve)));
            for stretch in shape.stretches() {
                let through = |&&(id, solid): &&(NodeId, Rect)| {
                    solid.intersects(if ends.contains(&Some(id)) {
                        stretch.shrink(4.0).expand(0.5)
                    } else {
                        stretch.expand(3.0)
                    }) && (!ends.contains(&Some(id))
                        || solid.intersect(stretch).size().min_elem() > 4.0)
                };
                let shared = |pipe: &Rect| match pipe.expand(3.0).intersect(stretch).size() {
                    size if size.min_elem() <= 0.0 => 0.0,
                    size if size.max_elem() > 10.0 => OVERLAP_COST / 4.0,
                    _ => 250.0,
                };
                cost += 50.0
                    + stretch.size().max_elem() / 2.0
                    + OVERLAP_COST * near.solids.iter().filter(through).count() as f32;
                cost += near.pipes.iter().map(shared).sum::<f32>();
                cost +=
                    OVERLAP_COST * f32::from(shape.footprint.label.intersects(stretch.shrink(1.0)));
            }
            (cost, valve)
        };
        let valve = cheapest(candidates.iter().enumerate().map(cost));
        self.put(flow, valve);
    }

    /// The space beside a flow's stock that must stay free for flows to other compartments, which
    /// are placed later.
    fn reserved_sides(&self, flow: NodeId) -> Vec<Rect> {
        let Some(stock) = self.graph.nodes[flow].ends.into_iter().flatten().next() else {
            return Vec::new();
        };
        let awaited = self
            .graph
            .of_kind(Kind::Flow)
            .filter(|&other| self.shapes[other].is_none());
        let side = |other: NodeId| {
            let [from, to] = self.graph.nodes[other].ends;
            let onward = [(from?, 1.0), (to?, -1.0)]
                .into_iter()
                .find(|&(end, _)| end == stock && from != to)?
                .1;
            Some(Rect::from_center_size(
                self.centre(stock)? + vec2(onward * PITCH.x / 2.0, 0.0),
                STOCK,
            ))
        };
        awaited.filter_map(side).collect()
    }

    fn place_small_nodes(&mut self, mut waiting: Vec<NodeId>) {
        let mut order = Vec::new();
        let anchored = |sheet: &Self, id: NodeId| {
            sheet.neighbours[id]
                .iter()
                .filter(|&&other| sheet.shapes[other].is_some())
                .count()
        };
        // Variables are placed before the parameters that they use, and those with the most placed
        // neighbours first.
        let rank = |sheet: &Self, id: NodeId| {
            let held = anchored(sheet, id);
            (
                held > 0,
                sheet.graph.nodes[id].kind != Kind::Parameter,
                held,
                usize::MAX - id,
            )
        };
        while let Some(next) = (0..waiting.len()).max_by_key(|&at| rank(self, waiting[at])) {
            order.push(waiting.swap_remove(next));
            self.place_small(order[order.len() - 1]);
        }
        for id in order {
            if anchored(self, id) > 0 {
                self.place_small(id);
            }
        }
    }

    /// The middle of a node's neighbours, or for a node with none a place below everything else.
    fn anchor(&self, id: NodeId) -> Pos2 {
        // A flow that leaves the compartment has no place yet, so its stock stands in for it.
        let by_stock = |other: NodeId| {
            self.graph.nodes[other]
                .ends
                .into_iter()
                .find_map(|stock| self.centre(stock?))
        };
        let centres: Vec<_> = self.neighbours[id]
            .iter()
            .filter_map(|&other| self.centre(other).or(by_stock(other)))
            .collect();
        if !centres.is_empty() {
            return snapped(Rect::from_points(&centres).center());
        }
        let joined = self.graph.ids().filter(|&other| {
            !self.neighbours[other].is_empty() || !self.graph.nodes[other].kind.is_small()
        });
        let bounds = joined
            .filter_map(|other| self.shapes[other].as_ref().map(Shape::bounds))
            .reduce(Rect::union);
        bounds.map_or(Pos2::ZERO, |bounds| {
            snapped(bounds.center_bottom() + vec2(0.0, 50.0))
        })
    }

    fn place_small(&mut self, id: NodeId) {
        self.shapes[id] = None;
        let anchor = self.anchor(id);
        let at_origin = Shape::at(self.graph, id, Pos2::ZERO, &self.shapes).footprint;
        let others: Vec<_> = self.neighbours[id]
            .iter()
            .filter_map(|&other| Some((other, self.shapes[other].as_ref()?)))
            .collect();
        // The search widens until there is room.
        let mut best = (f32::INFINITY, anchor);
        for reach in [7, 14, 28, 56] {
            let near = self.surroundings(
                id,
                Rect::from_center_size(anchor, Vec2::splat(2.0 * STEP * reach as f32 + PITCH.x)),
            );
            for centre in around(anchor, reach) {
                let length = |(_, other): &(NodeId, &Shape)| {
                    let length = other.footprint.body.distance_to_pos(centre);
                    length + 4.0 * (56.0 - length).max(0.0)
                };
                let mut cost =
                    others.iter().map(length).sum::<f32>() + 0.15 * centre.distance(anchor);
                if cost >= best.0 {
                    continue;
                }
                let bounds = at_origin.bounds().translate(centre.to_vec2());
                cost += near.clashes_of(bounds, 9.0)
                    + OVERLAP_COST
                        * near
                            .frames
                            .iter()
                            .filter(|frame| frame.intersects(bounds.expand(6.0)))
                            .count() as f32;
                if cost >= best.0 {
                    continue;
                }
                cost += 60.0
                    * near
                        .arrows
                        .iter()
                        .filter(|&&arrow| meets(arrow, bounds.expand(4.0)))
                        .count() as f32;
                for &(other, shape) in &others {
                    let arrow = [centre, shape.centre()];
                    let blocked =
                        |&&(owner, solid): &&(NodeId, Rect)| owner != other && meets(arrow, solid);
                    cost += 90.0 * near.solids.iter().filter(blocked).count() as f32;
                    cost += 15.0 * f32::from(meets(arrow, shape.footprint.label));
                    cost += 20.0
                        * near
                            .arrows
                            .iter()
                            .filter(|&&drawn| cross(arrow, drawn))
                            .count() as f32;
                }
                if cost < best.0 {
                    best = (cost, centre);
                }
            }
            if best.0 < OVERLAP_COST {
                break;
            }
        }
        self.put(id, best.1);
    }

    fn surroundings(&self, id: NodeId, region: Rect) -> Surroundings {
        let mut near = Surroundings {
            solids: Vec::new(),
            pipes: Vec::new(),
            arrows: Vec::new(),
            frames: Vec::new(),
        };
        for (other, shape) in self
            .shapes
            .iter()
            .enumerate()
            .filter_map(|(other, shape)| Some((other, shape.as_ref()?)))
        {
            if !shape.bounds().intersects(region) {
                continue;
            }
            near.solids
                .extend(shape.solids().map(|solid| (other, solid)));
            near.pipes.extend(shape.stretches());
            near.frames
                .extend(shape.frame.filter(|_| !self.graph.is_within(id, other)));
            near.arrows.extend(
                self.graph.nodes[other]
                    .reads
                    .iter()
                    .filter_map(|&read| Some([self.centre(read)?, shape.centre()])),
            );
        }
        near.solids.dedup();
        near
    }
}
