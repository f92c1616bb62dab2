//! The space that each kind of node takes, and the paths of pipes.

use emath::{Pos2, Rect, Vec2, pos2, vec2};

use super::{Kind, Node};
use crate::data::drawing::font;

pub const LABEL_SIZE: f32 = 12.0;
pub const LINE_HEIGHT: f32 = 14.0;
pub const STOCK: Vec2 = vec2(104.0, 60.0);
const CLOUD: Vec2 = vec2(34.0, 24.0);
/// The distance from a valve to the middle of its cloud.
pub const CLOUD_REACH: f32 = 58.0;

const WIDEST_STOCK: f32 = 160.0;
const WIDEST_LABEL: f32 = 104.0;
const GLYPH: f32 = 18.0;
/// A pipe that would meet a stock nearer its corner than this takes a bend instead.
const CORNER: f32 = 6.0;

/// The rectangles that a node covers.
#[derive(Clone, Debug, PartialEq)]
pub struct Footprint {
    /// The box, valve or circle.
    pub body: Rect,
    pub label: Rect,
    pub lines: Vec<String>,
}

impl Footprint {
    /// `upright` is for a valve on a vertical pipe, whose label goes beside it.
    pub fn new(node: &Node, centre: Pos2, upright: bool) -> Self {
        let name = node.short_name();
        if node.kind == Kind::Stock {
            // Bold text is a little wider than the regular text that is measured.
            let line = font::fitted(name, LABEL_SIZE * 1.06, WIDEST_STOCK - 16.0);
            let width = (font::width(&line, LABEL_SIZE * 1.06) + 16.0).max(STOCK.x);
            let body = Rect::from_center_size(centre, vec2(width, STOCK.y));
            return Self {
                body,
                label: body,
                lines: vec![line],
            };
        }
        let lines = wrapped(name);
        let width = lines
            .iter()
            .map(|line| font::width(line, LABEL_SIZE))
            .fold(0.0, f32::max);
        let size = vec2(width, LINE_HEIGHT * lines.len() as f32);
        let gap = GLYPH / 2.0 + 3.0;
        let offset = if upright {
            vec2(gap + 2.0 + size.x / 2.0, 0.0)
        } else {
            vec2(0.0, gap + size.y / 2.0)
        };
        let body = Rect::from_center_size(centre, Vec2::splat(GLYPH));
        Self {
            body,
            label: Rect::from_center_size(centre + offset, size),
            lines,
        }
    }

    pub fn bounds(&self) -> Rect {
        self.body.union(self.label)
    }

    pub fn covers(&self, point: Pos2, margin: f32) -> bool {
        self.body.expand(margin).contains(point) || self.label.expand(margin).contains(point)
    }
}

/// A long name on two lines, broken after the underscore nearest its middle.
fn wrapped(name: &str) -> Vec<String> {
    let breaks = name
        .match_indices('_')
        .map(|(at, _)| at + 1)
        .filter(|&at| at > 1 && at < name.len());
    let lines = match breaks.min_by_key(|at| at.abs_diff(name.len() / 2)) {
        Some(at) if font::width(name, LABEL_SIZE) > WIDEST_LABEL => vec![&name[..at], &name[at..]],
        _ => vec![name],
    };
    lines
        .into_iter()
        .map(|line| font::fitted(line, LABEL_SIZE, 1.3 * WIDEST_LABEL))
        .collect()
}

/// The path of a flow, in horizontal and vertical segments.
#[derive(Clone, Debug, PartialEq)]
pub struct Pipe {
    /// The corners of the path, from the source, through the valve, to the target.
    pub points: Vec<Pos2>,
    /// The middle of the cloud at the source and at the target, where there is no stock.
    pub clouds: [Option<Pos2>; 2],
    /// Whether the pipe is vertical at the valve.
    pub upright: bool,
}

impl Pipe {
    /// The pipe through `valve` between two stocks, or clouds in their place.
    pub fn new(valve: Pos2, stocks: [Option<Rect>; 2]) -> Self {
        let upright = is_upright(valve, stocks);
        // A vertical pipe is laid out as a horizontal one with the axes swapped.
        let turn = |point: Pos2| {
            if upright {
                pos2(point.y, point.x)
            } else {
                point
            }
        };
        let valve = turn(valve);
        let stocks =
            stocks.map(|stock| stock.map(|s| Rect::from_min_max(turn(s.min), turn(s.max))));
        let onward = match stocks.map(|stock| stock.map_or(valve.x, |stock| stock.center().x)) {
            [from, to] if from > to => -1.0,
            _ => 1.0,
        };
        let cloud_half = if upright { CLOUD.y } else { CLOUD.x } / 2.0;
        let mut clouds = [None; 2];
        let [mut points, after] = [0, 1].map(|end| {
            let side = if end == 0 { -onward } else { onward };
            stocks[end]
                .map(|stock| leg(valve, stock, side))
                .unwrap_or_else(|| {
                    clouds[end] = Some(turn(valve + vec2(side * CLOUD_REACH, 0.0)));
                    vec![valve + vec2(side * (CLOUD_REACH - cloud_half), 0.0)]
                })
        });
        points.reverse();
        points.push(valve);
        points.extend(after);
        Self {
            points: points.into_iter().map(turn).collect(),
            clouds,
            upright,
        }
    }

    /// A thin box around each segment.
    pub fn stretches(&self) -> impl Iterator<Item = Rect> {
        self.points
            .windows(2)
            .map(|pair| Rect::from_two_pos(pair[0], pair[1]).expand(3.0))
    }

    pub fn cloud_bounds(&self) -> impl Iterator<Item = Rect> {
        self.clouds
            .into_iter()
            .flatten()
            .map(|centre| Rect::from_center_size(centre, CLOUD))
    }

    /// The place of the source and of the target.
    pub fn ends(&self) -> [Pos2; 2] {
        [
            self.clouds[0].unwrap_or(self.points[0]),
            self.clouds[1].unwrap_or(self.points[self.points.len() - 1]),
        ]
    }
}

fn is_upright(valve: Pos2, stocks: [Option<Rect>; 2]) -> bool {
    let level_with = |stock: &Rect| stock.y_range().shrink(CORNER).contains(valve.y);
    let in_line_with = |stock: &Rect| stock.x_range().shrink(CORNER).contains(valve.x);
    match stocks {
        // A loop stands across the side that it leaves and enters.
        [Some(from), Some(to)] if from == to => level_with(&from),
        [Some(from), Some(to)] => {
            let between = |axis: usize| {
                (valve[axis] - from.center()[axis]) * (valve[axis] - to.center()[axis]) < 0.0
            };
            match (between(0), between(1)) {
                (true, true) => {
                    [from, to].iter().any(in_line_with) && ![from, to].iter().any(level_with)
                }
                (level, upright) => upright && !level,
            }
        }
        _ => stocks
            .iter()
            .flatten()
            .any(|stock| in_line_with(stock) && !level_with(stock)),
    }
}

/// The corners of a pipe that leaves `valve` horizontally towards `side`, and its end at `stock`.
fn leg(valve: Pos2, stock: Rect, side: f32) -> Vec<Pos2> {
    let centre = stock.center();
    if stock.y_range().shrink(CORNER).contains(valve.y) {
        return vec![pos2(
            if valve.x < centre.x {
                stock.left()
            } else {
                stock.right()
            },
            valve.y,
        )];
    }
    let edge = if valve.y < centre.y {
        stock.top()
    } else {
        stock.bottom()
    };
    // Pipes that pass further off come in nearer the middle, so that they nest and do not cross.
    let inset = (stock.width() / 2.0 - CORNER - (valve.y - edge).abs() / 4.0).max(12.0);
    let over_stock = stock.x_range().contains(valve.x);
    let x = if over_stock {
        stock.x_range().shrink(CORNER).clamp(valve.x + side * 38.0)
    } else {
        centre.x + (valve.x - centre.x).signum() * inset
    };
    vec![pos2(x, valve.y), pos2(x, edge)]
}
