//! The marks of one series.

use std::collections::HashSet;

use emath::{Pos2, Rect, pos2};

use super::{Mapping, Series, Style};
use crate::data::drawing::{Colour, Mark, Palette, Pen};

/// Points closer together than this on the page cannot be told apart.
const RESOLUTION: f32 = 0.4;

/// A line is crowded if it is this many times as long as its panel is wide.
const CROWDED_LENGTH: f32 = 20.0;

/// The length of the dashes in each pattern of [`Style::Dashed`].
const DASHES: [f32; 3] = [6.0, 2.0, 13.0];

impl Style {
    pub fn is_line(&self) -> bool {
        matches!(
            self,
            Self::Line | Self::Dashed { .. } | Self::Shaded { .. } | Self::Faint
        )
    }
}

impl Series {
    pub fn new(
        name: impl Into<String>,
        colour: usize,
        style: Style,
        points: Vec<[f64; 2]>,
    ) -> Self {
        Self {
            name: name.into(),
            colour,
            style,
            points,
            ..Self::default()
        }
    }

    pub(super) fn with_points(&self, points: Vec<[f64; 2]>) -> Self {
        Self {
            parent: self.parent.clone(),
            unit: self.unit.clone(),
            ..Self::new(&self.name, self.colour, self.style.clone(), points)
        }
    }

    /// The name of its parent, or else its own.
    pub fn family(&self) -> &str {
        if self.parent.is_empty() {
            &self.name
        } else {
            &self.parent
        }
    }

    /// Whether it never turns back along `x`.
    pub fn is_sorted(&self) -> bool {
        let xs = self.points.iter().map(|point| point[0]);
        xs.filter(|x| !x.is_nan()).is_sorted()
    }

    pub fn colour(&self, palette: &Palette) -> Colour {
        if let Style::Shaded { colour, .. } = self.style {
            colour
        } else {
            palette.series(self.colour)
        }
    }

    pub(super) fn marks(&self, mapping: &Mapping, palette: &Palette) -> Vec<Mark> {
        let colour = self.colour(palette);
        let places = self.points.iter().map(|&point| mapping.place(point));
        // A base that a log axis has no place for lies below the panel.
        let below = |top: Pos2, base| {
            mapping
                .place(base)
                .unwrap_or(pos2(top.x, mapping.area.bottom()))
        };
        match &self.style {
            Style::Line | Style::Dashed { .. } | Style::Shaded { .. } | Style::Faint => {
                let mut pen = self.pen(colour, palette);
                // Dashes would turn a crowded line into noise, and take long to draw.
                pen.dash
                    .take_if(|_| self.style == Style::Line && self.is_crowded(mapping));
                lines(places, pen)
            }
            Style::Points => {
                let mut places: Vec<Pos2> = places
                    .flatten()
                    .filter(|&at| mapping.area.expand(1.0).contains(at))
                    .collect();
                // A dot that another covers is left out, which bounds their number by the area.
                let spacing = if places.len() > 20_000 { 2.0 } else { 1.0 };
                let mut covered = HashSet::new();
                places.retain(|at| covered.insert([at.x, at.y].map(|at| (at / spacing) as i32)));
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
                        radius: (0.45 * size).min(8.0),
                        fill: colour,
                        pen: Pen::NONE,
                    },
                };
                let in_sight = mapping.area.expand(8.0);
                let places = places.flatten().filter(|&at| in_sight.contains(at));
                places.map(marker).collect()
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

    fn is_crowded(&self, mapping: &Mapping) -> bool {
        let places = self.points.iter().filter_map(|&point| mapping.place(point));
        let steps = places.clone().zip(places.skip(1));
        let length: f32 = steps.map(|(from, to)| from.distance(to)).sum();
        length > CROWDED_LENGTH * mapping.area.width()
    }

    /// The sample beside its name in a legend, 18 wide.
    pub(super) fn sample(&self, centre: Pos2, colour: Colour, palette: &Palette) -> Mark {
        match self.style {
            Style::Line | Style::Dashed { .. } | Style::Shaded { .. } | Style::Faint => {
                Mark::Line {
                    points: [-9.0, 9.0].map(|dx| pos2(centre.x + dx, centre.y)).into(),
                    pen: self.pen(colour, palette),
                }
            }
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

    fn pen(&self, colour: Colour, palette: &Palette) -> Pen {
        match self.style {
            Style::Faint => Pen::new(1.25, colour.gamma_multiply(0.35)),
            Style::Shaded { .. } => Pen::new(1.25, colour.gamma_multiply(0.85)),
            Style::Dashed { pattern } => {
                // When the patterns come round again, they are paler.
                let strength = 0.5_f32.powi((pattern / DASHES.len() % 3) as i32);
                Pen {
                    dash: Some(DASHES[pattern % DASHES.len()]),
                    ..Pen::new(1.5, colour.gamma_multiply(strength))
                }
            }
            _ => Pen::new(1.75, colour).dashed(palette.is_dashed(self.colour)),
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

/// A line for each unbroken run of places.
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
