//! The candidate positions that a layout tries for a node, and how they are scored.

use emath::{Pos2, Rect, pos2, vec2};

use super::NodeId;
use super::geometry::STOCK;
use super::scene::Shape;

pub const STEP: f32 = 20.0;
/// The cost of covering something, on the scale where a point of length costs 1.
pub const OVERLAP_COST: f32 = 10_000.0;

/// The obstacles near a node that is being placed.
pub struct Surroundings {
    /// The rectangles that must not be covered, each with its node.
    pub solids: Vec<(NodeId, Rect)>,
    pub pipes: Vec<Rect>,
    pub arrows: Vec<[Pos2; 2]>,
    /// The frames that the node must keep out of.
    pub frames: Vec<Rect>,
}

impl Surroundings {
    pub fn clashes(&self, shape: &Shape, margin: f32) -> f32 {
        shape
            .solids()
            .map(|solid| self.clashes_of(solid, margin))
            .sum()
    }

    pub fn clashes_of(&self, rect: Rect, margin: f32) -> f32 {
        let rect = rect.expand(margin);
        let all = self
            .solids
            .iter()
            .map(|(_, solid)| solid)
            .chain(&self.pipes);
        OVERLAP_COST * all.filter(|other| other.intersects(rect)).count() as f32
    }
}

/// Positions for the valve of a flow between two stocks, the simplest first.
pub fn valves_between(from: Pos2, to: Pos2) -> Vec<Pos2> {
    let middle = from.lerp(to, 0.5);
    let xs = [
        middle.x,
        from.x,
        to.x,
        middle.x - 50.0,
        middle.x + 50.0,
        from.x.min(to.x) - 120.0,
        from.x.max(to.x) + 120.0,
    ];
    let mut valves = vec![middle];
    for shift in [0.0, -20.0, 20.0, -70.0, 70.0, -110.0, 110.0, -150.0, 150.0] {
        valves.extend([from.y, to.y].map(|y| pos2(middle.x, y + shift)));
        valves.extend([from.x, to.x].map(|x| pos2(x + 1.6 * shift, middle.y)));
    }
    for y in [from.y, to.y, middle.y]
        .into_iter()
        .flat_map(|y| [y, y - 70.0, y + 70.0, y - 110.0, y + 110.0])
    {
        valves.extend(xs.map(|x| pos2(x, y)));
    }
    let mut distinct = Vec::new();
    for valve in valves {
        if !distinct.contains(&valve) {
            distinct.push(valve);
        }
    }
    distinct
}

/// Positions for the valve of a flow with one stock, the simplest first. `onward` is 1 for an
/// outflow, and -1 for an inflow.
pub fn valves_around(stock: Rect, onward: f32) -> Vec<Pos2> {
    let x = stock.width() / 2.0 + 68.0;
    let y = STOCK.y / 2.0 + 44.0;
    let mut offsets = vec![vec2(x, 0.0), vec2(0.0, y), vec2(0.0, -y), vec2(-x, 0.0)];
    for (across, down) in [1.0, 1.6, 2.2, 2.8]
        .into_iter()
        .flat_map(|down| [(0.85, down), (1.4, down)])
    {
        offsets.extend(
            [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)]
                .map(|(a, b)| vec2(a * across * x, b * down * y)),
        );
    }
    offsets
        .into_iter()
        .map(|offset| (stock.center() + offset * onward).round())
        .collect()
}

/// The points of the grid within `reach` steps, nearest ring first.
pub fn around(centre: Pos2, reach: i32) -> impl Iterator<Item = Pos2> {
    let ring = |ring: i32| {
        let row = move |y: i32| {
            (-ring..=ring)
                .step_by(if y.abs() == ring {
                    1
                } else {
                    2 * ring as usize
                })
                .map(move |x| (x, y))
        };
        (-ring..=ring).flat_map(row)
    };
    (0..=reach)
        .flat_map(ring)
        .map(move |(x, y)| centre + vec2(x as f32, y as f32) * STEP)
}

pub fn cheapest(options: impl Iterator<Item = (f32, Pos2)>) -> Pos2 {
    options
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(Pos2::ZERO, |(_, place)| place)
}

/// The nearest point of the grid that nodes are dropped on.
pub fn snapped(point: Pos2) -> Pos2 {
    (point / 10.0).round() * 10.0
}

/// Which side of the line through `a` and `b` a point lies on.
fn side([a, b]: [Pos2; 2], point: Pos2) -> f32 {
    (b - a).rot90().dot(point - a)
}

pub fn meets(line: [Pos2; 2], rect: Rect) -> bool {
    Rect::from_two_pos(line[0], line[1]).intersects(rect)
        && (side(line, rect.left_top()) * side(line, rect.right_bottom()) <= 0.0
            || side(line, rect.right_top()) * side(line, rect.left_bottom()) <= 0.0)
}

pub fn cross(a: [Pos2; 2], b: [Pos2; 2]) -> bool {
    side(a, b[0]) * side(a, b[1]) < 0.0 && side(b, a[0]) * side(b, a[1]) < 0.0
}
