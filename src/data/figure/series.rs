//! The marks of one series.

use emath::{Pos2, Rect, pos2};

use super::{Mapping, Series, Style};
use crate::data::drawing::{Colour, Mark, Palette, Pen};

/// Points closer together than this on the page cannot be told apart.
const RESOLUTION: f32 = 0.4;

impl Series {
    pub(super) fn marks(&self, mapping: &Mapping, palette: &Palette) -> Vec<Mark> {
        let colour = palette.series(self.colour);
        let places = self.points.iter().map(|&point| mapping.place(point));
        // A base that a log axis has no place for lies below the panel.
        let below = |top: Pos2, base| {
            mapping
                .place(base)
                .unwrap_or(pos2(top.x, mapping.area.bottom()))
        };
        match &self.style {
            Style::Line | Style::Faint => lines(places, self.pen(palette)),
            Style::Points => {
                let mut places: Vec<Pos2> = places
                    .flatten()
                    .filter(|&at| mapping.area.expand(1.0).contains(at))
                    .collect();
                places.dedup_by(|next, last| next.distance(*last) < 1.0);
                let radius = if places.len() > 200 { 1.6 } else { 3.0 };
                places
                    .into_iter()
                    .map(|centre| dot(centre, radius, colour, palette))
                    .collect()
            }
            Style::Markers { width } => {
                let size = (width / (mapping.x.to - mapping.x.from)) as f32 * mapping.area.width();
                let marker = |centre| match size < 5.0 {
                    // So small, a square looks the same, and many are much quicker to draw.
                    true => Mark::Box {
                        rect: Rect::from_center_size(centre, [size.max(1.5); 2].into()),
                        radius: 0.0,
                        fill: colour,
                        pen: Pen::NONE,
                    },
                    false => Mark::Circle {
                        centre,
                        radius: (0.45 * size).min(5.0),
                        fill: colour,
                        pen: Pen::NONE,
                    },
                };
                places.flatten().map(marker).collect()
            }
            Style::Area { base } | Style::Band { base, .. } => {
                let pair = |(&[x, y], &base): (&[f64; 2], &f64)| {
                    mapping
                        .place([x, y])
                        .map(|top| (below(top, [x, base]), top))
                };
                let (lower, upper): (Vec<_>, Vec<_>) =
                    self.points.iter().zip(base).filter_map(pair).unzip();
                let edge = Mark::Line {
                    points: upper.clone(),
                    pen: Pen::new(1.0, colour),
                };
                let band = Mark::Band {
                    lower,
                    upper,
                    fill: self.fill(colour),
                };
                if matches!(self.style, Style::Area { .. }) {
                    vec![band, edge]
                } else {
                    vec![band]
                }
            }
            Style::Bars { width } => {
                let bar = |&[x, y]: &[f64; 2]| {
                    let (left, right) = (
                        mapping.place([x - width / 2.0, y])?,
                        mapping.place([x + width / 2.0, y])?,
                    );
                    let rect = Rect::from_two_pos(left, below(right, [x + width / 2.0, 0.0]));
                    Some(Mark::Box {
                        rect,
                        radius: 0.0,
                        fill: self.fill(colour),
                        pen: Pen::new(1.0, palette.paper),
                    })
                };
                self.points
                    .iter()
                    .filter(|point| point[1] != 0.0)
                    .filter_map(bar)
                    .collect()
            }
        }
    }

    /// The sample beside its name in a legend, 16 wide.
    pub(super) fn key(&self, centre: Pos2, colour: Colour, palette: &Palette) -> Mark {
        match self.style {
            Style::Line | Style::Faint => Mark::Line {
                points: [-8.0, 8.0].map(|dx| pos2(centre.x + dx, centre.y)).into(),
                pen: self.pen(palette),
            },
            Style::Points | Style::Markers { .. } => dot(centre, 3.0, colour, palette),
            Style::Area { .. } | Style::Band { .. } | Style::Bars { .. } => {
                let rect = Rect::from_center_size(centre, [12.0, 9.0].into());
                Mark::Box {
                    rect,
                    radius: 2.0,
                    fill: self.fill(colour),
                    pen: Pen::NONE,
                }
            }
        }
    }

    fn pen(&self, palette: &Palette) -> Pen {
        let colour = palette.series(self.colour);
        match self.style {
            Style::Faint => Pen::new(1.25, colour.gamma_multiply(0.35)),
            // Dashes would turn a crowded line into noise.
            _ => Pen::new(1.75, colour)
                .dashed(palette.is_dashed(self.colour) && self.points.len() < 2000),
        }
    }

    fn fill(&self, colour: Colour) -> Colour {
        colour.gamma_multiply(if let Style::Band { strength, .. } = self.style {
            strength
        } else {
            0.65
        })
    }
}

fn dot(centre: Pos2, radius: f32, colour: Colour, palette: &Palette) -> Mark {
    Mark::Circle {
        centre,
        radius,
        fill: colour,
        pen: Pen::new(radius / 4.0, palette.paper),
    }
}

/// A line for each unbroken stretch of places.
fn lines(places: impl Iterator<Item = Option<Pos2>>, pen: Pen) -> Vec<Mark> {
    let (mut marks, mut points) = (Vec::new(), Vec::<Pos2>::new());
    for place in places.chain([None]) {
        match (place, points.last()) {
            (Some(place), Some(last)) if place.distance_sq(*last) < RESOLUTION * RESOLUTION => {}
            (Some(place), _) => points.push(place),
            (None, None) => {}
            (None, Some(&centre)) if points.len() == 1 => {
                marks.push(Mark::Circle {
                    centre,
                    radius: pen.width,
                    fill: pen.colour,
                    pen: Pen::NONE,
                });
                points.clear();
            }
            (None, Some(_)) => marks.push(Mark::Line {
                points: std::mem::take(&mut points),
                pen,
            }),
        }
    }
    marks
}
