//! Drawing a scene in the usual notation of stocks and flows.

use emath::{Align, Pos2, Rect, Vec2, pos2, vec2};

use super::geometry::{Footprint, LABEL_SIZE, LINE_HEIGHT, Pipe};
use super::{Graph, Kind, Node, NodeId, Scene};
use crate::data::drawing::{Colour, Drawing, Mark, Palette, Pen, Text, font};

const MARGIN: f32 = 20.0;
const FRAME_TINT: f32 = 0.06;
const THINNEST_PIPE: f32 = 3.0;
const THICKEST_PIPE: f32 = 10.0;

/// The values from a run that are shown on a node.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct NodeValues {
    /// The number of its series in the plots.
    pub colour: Option<usize>,
    /// A stock's current value.
    pub value: String,
    /// A stock's history, with both coordinates from 0 to 1.
    pub sparkline: Vec<[f32; 2]>,
    /// A flow's current rate, from 0 to 1.
    pub strength: f32,
}

impl Scene {
    /// `node_values` has an entry for each node, or is empty if the model has not run.
    pub fn draw(&self, graph: &Graph, node_values: &[NodeValues], palette: &Palette) -> Drawing {
        let bounds = self.bounds().unwrap_or(Rect::ZERO).expand(MARGIN);
        let mut painter = Painter {
            drawing: Drawing::on(palette.paper, bounds),
            palette,
        };
        let lifeless = NodeValues::default();
        let values = |id: NodeId| node_values.get(id).unwrap_or(&lifeless);
        let colour = |id: NodeId| palette.series(values(id).colour.unwrap_or(0));

        for rect in self.placed().filter_map(|(_, shape)| shape.frame) {
            let fill = palette.muted.gamma_multiply(FRAME_TINT);
            painter.drawing.add(Mark::Box {
                rect,
                radius: 10.0,
                fill,
                pen: Pen::new(1.0, palette.rule).dashed(true),
            });
        }
        for arrow in &self.arrows {
            let faint = graph.nodes[arrow.link.from].kind == Kind::Parameter;
            painter.arrow(
                &arrow.points,
                Pen::new(1.1, if faint { palette.rule } else { palette.muted })
                    .dashed(arrow.link.offered),
            );
        }
        let pipe_colour = |node: &Node| {
            node.ends
                .into_iter()
                .flatten()
                .next()
                .map_or(palette.muted, colour)
        };
        for (id, pipe) in self
            .placed()
            .filter_map(|(id, shape)| Some((id, shape.pipe.as_ref()?)))
        {
            painter.pipe(pipe, values(id).strength, pipe_colour(&graph.nodes[id]));
        }
        for (id, shape) in self.placed() {
            let node = &graph.nodes[id];
            let footprint = &shape.footprint;
            match node.kind {
                Kind::Stock => painter.stock(node, footprint, values(id), colour(id)),
                Kind::Flow => painter.valve(
                    footprint.body,
                    shape.pipe.as_ref().is_some_and(|pipe| pipe.upright),
                    pipe_colour(node),
                ),
                _ => painter.glyph(node, footprint.body),
            }
            painter.label(node, footprint);
        }
        painter.drawing
    }
}

/// The icon for a kind of node, about 18 points across, for a toolbar or a heading.
pub fn sign(kind: Kind, centre: Pos2, palette: &Palette) -> Drawing {
    let body = Rect::from_center_size(centre, Vec2::splat(16.0));
    let mut painter = Painter {
        drawing: Drawing::new(body),
        palette,
    };
    let pen = Pen::new(1.3, palette.muted);
    match kind {
        Kind::Stock | Kind::Compartment => {
            let rect = body.shrink2(vec2(0.0, 2.0));
            let pen = pen.dashed(kind == Kind::Compartment);
            painter.drawing.add(Mark::Box {
                rect,
                radius: 2.5,
                fill: palette.paper,
                pen,
            });
        }
        Kind::Flow => {
            painter.arrow(
                &[
                    body.left_center() - vec2(2.0, 0.0),
                    body.right_center() + vec2(3.0, 0.0),
                ],
                pen,
            );
            painter.valve(
                body.shrink(1.5).translate(vec2(-2.0, 0.0)),
                false,
                palette.muted,
            );
        }
        _ => painter.small(kind, body),
    }
    painter.drawing
}

struct Painter<'a> {
    drawing: Drawing,
    palette: &'a Palette,
}

impl Painter<'_> {
    fn tint(&self, colour: Colour, share: f32) -> Colour {
        self.palette.paper.lerp_to_gamma(colour, share)
    }

    fn head(&mut self, tip: Pos2, direction: Vec2, size: Vec2, fill: Colour) {
        let base = tip - direction * size.x;
        let aside = direction.rot90() * size.y / 2.0;
        self.drawing.add(Mark::Polygon {
            points: vec![tip, base - aside, base + aside],
            fill,
            pen: Pen::NONE,
        });
    }

    fn arrow(&mut self, points: &[Pos2], pen: Pen) {
        let tip = points[points.len() - 1];
        let behind = points
            .iter()
            .rposition(|point| point.distance(tip) > 5.0)
            .unwrap_or(0);
        let direction = (tip - points[behind]).normalized();
        let shaft = points[..=behind]
            .iter()
            .copied()
            .chain([tip - direction * 4.0])
            .collect();
        self.drawing.add(Mark::Line { points: shaft, pen });
        self.head(tip, direction, vec2(7.0, 5.5), pen.colour);
    }

    fn pipe(&mut self, pipe: &Pipe, strength: f32, colour: Colour) {
        let width = emath::lerp(THINNEST_PIPE..=THICKEST_PIPE, strength);
        let colour = self.tint(colour, 0.55);
        let mut points = pipe.points.clone();
        let last = points.len() - 1;
        let tip = points[last];
        let direction = (points[last] - points[last - 1]).normalized();
        let head = vec2(11.0, 11.0 + width);
        points[last] -= direction * (head.x - 1.0);
        self.drawing.add(Mark::Line {
            points: rounded(&points),
            pen: Pen::new(width, colour),
        });
        self.head(tip, direction, head, colour);
        for centre in pipe.clouds.into_iter().flatten() {
            self.cloud(centre);
        }
    }

    fn cloud(&mut self, centre: Pos2) {
        const CLOUD_CIRCLES: [(f32, f32, f32); 5] = [
            (-10.0, 3.0, 6.0),
            (-4.0, -3.0, 7.0),
            (5.0, -1.5, 6.0),
            (10.5, 3.5, 5.5),
            (0.0, 2.5, 6.5),
        ];
        // Slightly larger circles underneath give the whole cloud one outline.
        for (extra, fill) in [(1.1, self.palette.rule), (0.0, self.palette.paper)] {
            for (x, y, radius) in CLOUD_CIRCLES {
                self.drawing.add(Mark::Circle {
                    centre: centre + vec2(x, y),
                    radius: radius + extra,
                    fill,
                    pen: Pen::NONE,
                });
            }
            let rect =
                Rect::from_min_max(centre + vec2(-10.0, 2.0), centre + vec2(10.5, 9.0 + extra));
            self.drawing.add(Mark::Box {
                rect,
                radius: 0.0,
                fill,
                pen: Pen::NONE,
            });
        }
    }

    fn valve(&mut self, body: Rect, upright: bool, colour: Colour) {
        let across = if upright { Vec2::X } else { Vec2::Y } * body.height() / 2.0;
        for side in [across, -across] {
            let centre = body.center();
            let half = side.rot90() * 0.72;
            let points = vec![centre, centre + side - half, centre + side + half];
            self.drawing.add(Mark::Polygon {
                points,
                fill: self.palette.paper,
                pen: Pen::new(1.3, colour),
            });
        }
    }

    fn stock(&mut self, node: &Node, footprint: &Footprint, values: &NodeValues, colour: Colour) {
        let body = footprint.body;
        let fill = self.tint(colour, 0.09);
        for depth in if node.indexed {
            &[2.0, 1.0, 0.0][..]
        } else {
            &[0.0]
        } {
            let pen = Pen::new(1.4, self.tint(colour, 1.0 - 0.25 * depth));
            self.drawing.add(Mark::Box {
                rect: body.translate(vec2(3.5, -3.5) * *depth),
                radius: 6.0,
                fill,
                pen,
            });
        }
        let name_at = if values.value.is_empty() {
            body.center()
        } else {
            body.center_top() + vec2(0.0, 12.0)
        };
        self.drawing
            .add(Text::new(&footprint.lines[0], name_at, LABEL_SIZE, self.palette.ink).strong());
        if values.value.is_empty() {
            return;
        }
        let value = font::fitted(&values.value, 10.5, body.width() - 12.0);
        self.drawing.add(Text::new(
            value,
            name_at + vec2(0.0, 14.0),
            10.5,
            self.palette.muted,
        ));
        let chart = Rect::from_min_max(body.min + vec2(8.0, 35.0), body.max - vec2(8.0, 6.0));
        let upper: Vec<_> = values
            .sparkline
            .iter()
            .map(|&[x, y]| chart.lerp_inside(vec2(x, 1.0 - y)))
            .collect();
        let lower = upper
            .iter()
            .map(|point| pos2(point.x, chart.bottom()))
            .collect();
        self.drawing.add(Mark::Band {
            lower,
            upper: upper.clone(),
            fill: self.tint(colour, 0.25),
        });
        self.drawing.add(Mark::Line {
            points: upper,
            pen: Pen::new(1.2, colour),
        });
    }

    fn glyph(&mut self, node: &Node, body: Rect) {
        if node.indexed {
            self.small(node.kind, body.translate(vec2(2.5, -2.5)));
        }
        self.small(node.kind, body);
    }

    fn small(&mut self, kind: Kind, body: Rect) {
        let centre = body.center();
        let half = body.width() / 2.0 - 1.0;
        let paper = self.palette.paper;
        let pen = Pen::new(1.3, self.palette.muted);
        let through = |points: &[(f32, f32)]| {
            points
                .iter()
                .map(|&(x, y)| centre + vec2(x, y) * half)
                .collect()
        };
        let disc = Mark::Circle {
            centre,
            radius: half,
            fill: paper,
            pen,
        };
        let marks = match kind {
            Kind::Variable => vec![disc],
            Kind::Parameter => {
                let points = through(&[(0.0, -0.9), (0.9, 0.0), (0.0, 0.9), (-0.9, 0.0)]);
                vec![Mark::Polygon {
                    points,
                    fill: self.tint(self.palette.muted, 0.25),
                    pen,
                }]
            }
            Kind::Input => vec![
                Mark::Box {
                    rect: body.shrink(1.5),
                    radius: 3.0,
                    fill: paper,
                    pen,
                },
                Mark::Line {
                    points: through(&[(-0.6, 0.35), (-0.2, -0.3), (0.2, 0.2), (0.6, -0.4)]),
                    pen,
                },
            ],
            Kind::Curve => vec![
                disc,
                Mark::Line {
                    points: through(&[(-0.6, 0.35), (-0.2, 0.28), (0.2, -0.28), (0.6, -0.35)]),
                    pen,
                },
            ],
            Kind::Event => vec![
                disc,
                Mark::Line {
                    points: through(&[(0.0, -0.6), (0.0, 0.0), (0.42, 0.3)]),
                    pen,
                },
            ],
            Kind::Stock | Kind::Flow | Kind::Compartment => Vec::new(),
        };
        self.drawing.marks.extend(marks);
    }

    fn label(&mut self, node: &Node, footprint: &Footprint) {
        let label = footprint.label;
        if !matches!(node.kind, Kind::Stock | Kind::Compartment) {
            // The label has a background, so that an arrow that could not avoid it passes behind
            // it.
            let fill = self.tint(
                self.palette.muted,
                if node.parent.is_some() {
                    FRAME_TINT
                } else {
                    0.0
                },
            );
            self.drawing.add(Mark::Box {
                rect: label,
                radius: 3.0,
                fill: fill.gamma_multiply(0.85),
                pen: Pen::NONE,
            });
        }
        for (row, line) in footprint.lines.iter().enumerate() {
            let at = label.center_top() + vec2(0.0, (row as f32 + 0.5) * LINE_HEIGHT);
            let text = |at, colour| Text::new(line, at, LABEL_SIZE, colour);
            match node.kind {
                Kind::Stock => {}
                Kind::Compartment => self.drawing.add(
                    text(label.left_center(), self.palette.muted)
                        .aligned(Align::Min)
                        .strong(),
                ),
                Kind::Parameter => self.drawing.add(text(at, self.palette.muted)),
                _ => self.drawing.add(text(at, self.palette.ink)),
            }
        }
    }
}

/// A path with rounded corners.
fn rounded(points: &[Pos2]) -> Vec<Pos2> {
    let mut path = vec![points[0]];
    for three in points.windows(3) {
        let corner = three[1];
        let back = three[0] - three[1];
        let on = three[2] - three[1];
        if back.dot(on).abs() < 1.0 {
            let radius = (back.length().min(on.length()) / 2.0).min(10.0);
            let from = corner + back.normalized() * radius;
            let to = corner + on.normalized() * radius;
            path.extend(
                [0.0, 0.25, 0.5, 0.75, 1.0]
                    .map(|t| from.lerp(corner, t).lerp(corner.lerp(to, t), t)),
            );
        }
    }
    path.push(points[points.len() - 1]);
    path.dedup();
    path
}
