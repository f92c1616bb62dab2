//! Values over a plane, shown as colours.

use std::sync::Arc;

use emath::Rect;

use super::{ColourBar, Mapping, Scale};
use crate::data::drawing::{Image, Mark};

/// Evenly spaced cells along one axis of a [`Heat`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cells {
    /// The centres of the first and the last.
    pub first: f64,
    pub last: f64,
    /// At least 1.
    pub count: usize,
}

impl Cells {
    fn width(self) -> f64 {
        if self.count > 1 {
            (self.last - self.first) / (self.count - 1) as f64
        } else {
            1.0
        }
    }

    /// The outer edges of the first and the last.
    pub fn edges(self) -> (f64, f64) {
        (
            self.first - self.width() / 2.0,
            self.last + self.width() / 2.0,
        )
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Heat {
    pub bar: ColourBar,
    pub x: Cells,
    pub y: Cells,
    /// Whether both axes are distances, and so are drawn to one scale.
    pub is_map: bool,
    /// Column by column, as grids lie in memory.
    values: Arc<Vec<f64>>,
    image: Arc<Image>,
}

impl Heat {
    /// `value` takes a cell's column and row. A cell whose value has no place on the `scale` is
    /// left clear.
    pub fn new(
        label: String,
        [x, y]: [Cells; 2],
        scale: Scale,
        value: impl Fn(usize, usize) -> f64,
    ) -> Self {
        let mut values = Vec::with_capacity(x.count * y.count);
        for column in 0..x.count {
            values.extend((0..y.count).map(|row| value(column, row)));
        }
        let bar = ColourBar::for_cells(label, scale, &values);
        Self {
            x,
            y,
            is_map: false,
            image: picture([x, y], &values, &bar),
            values: Arc::new(values),
            bar,
        }
    }

    /// The centre of the cell at a point, and its value.
    #[cfg(any(test, feature = "studio"))]
    pub fn cell_at(&self, point: [f64; 2]) -> Option<([f64; 2], f64)> {
        let find = |cells: Cells, at: f64| {
            let position = ((at - cells.first) / cells.width()).round();
            (0.0..cells.count as f64)
                .contains(&position)
                .then(|| (position as usize, cells.first + position * cells.width()))
        };
        let ((column, x), (row, y)) = (find(self.x, point[0])?, find(self.y, point[1])?);
        Some(([x, y], self.values[column * self.y.count + row]))
    }

    /// In tints of one quiet colour, to lie under things that have colours of their own.
    pub fn muted(self) -> Self {
        let bar = self.bar.muted();
        Self {
            image: picture([self.x, self.y], &self.values, &bar),
            bar,
            ..self
        }
    }

    pub fn mark(&self, mapping: &Mapping) -> Option<Mark> {
        let ((left, right), (bottom, top)) = (self.x.edges(), self.y.edges());
        let rect = Rect::from_two_pos(mapping.place([left, top])?, mapping.place([right, bottom])?);
        Some(Mark::Image {
            rect,
            image: self.image.clone(),
        })
    }
}

fn picture([x, y]: [Cells; 2], values: &[f64], bar: &ColourBar) -> Arc<Image> {
    let by_column: Vec<_> = values.iter().map(|&value| bar.colour(value)).collect();
    let mut pixels = Vec::with_capacity(by_column.len());
    for row in (0..y.count).rev() {
        pixels.extend(by_column[row..].iter().step_by(y.count));
    }
    Arc::new(Image {
        size: [x.count, y.count],
        pixels,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::drawing::{Format, rasterise};
    use crate::data::figure::{Figure, Panel};

    #[test]
    fn an_export_shows_each_cell_where_it_belongs() {
        let cells = Cells {
            first: 0.0,
            last: 1.0,
            count: 2,
        };
        let heat = Heat::new("voles".into(), [cells; 2], Scale::Linear, |column, row| {
            f64::from((column, row) == (1, 1))
        });
        assert_eq!(
            (heat.cell_at([0.9, 1.2]), heat.cell_at([0.9, 1.6])),
            (Some(([1.0, 1.0], 1.0)), None)
        );
        let figure = Figure {
            title: String::new(),
            panels: vec![Panel {
                heat: Some(heat),
                ..Panel::default()
            }],
        };
        let picture = rasterise(
            &String::from_utf8(figure.encode(Format::Svg).unwrap()).unwrap(),
            1.0,
        )
        .unwrap();
        let is_yellow = |x, y| {
            picture
                .pixel(x, y)
                .is_some_and(|pixel| pixel.red() > 240 && pixel.blue() < 60)
        };
        assert_eq!(
            [
                is_yellow(450, 100),
                is_yellow(150, 100),
                is_yellow(450, 300)
            ],
            [true, false, false]
        );
    }
}
