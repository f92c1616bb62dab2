//! Values over a plane, shown as colours, and the bar that explains them.

use std::sync::Arc;

use emath::{Align, Rect, pos2};

use super::scale::Stretch;
use super::ticks::ticks;
use super::{Mapping, Scale};
use crate::data::drawing::{Colour, Drawing, Image, Mark, Palette, Pen, Text, font};

const SHADES: usize = 256;
const BAR_WIDTH: f32 = 10.0;
/// Room on the right of the axes for the bar, its numbers and its label.
pub(super) const BAR_ROOM: f32 = 74.0;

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
    /// With the unit.
    pub label: String,
    pub x: Cells,
    pub y: Cells,
    /// Whether both axes are distances, and so are drawn to one scale.
    pub is_map: bool,
    /// Column by column, as grids lie in memory.
    values: Vec<f64>,
    range: Stretch,
    image: Arc<Image>,
    bar: Arc<Image>,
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
        (0..x.count).for_each(|column| values.extend((0..y.count).map(|row| value(column, row))));
        let mut range = Stretch::around(scale, values.iter().copied());
        // Values well to both sides of zero get a colour for each side. Both ramps suit
        // colour-blind readers.
        let reach = range.to.max(-range.from);
        let is_signed = scale == Scale::Linear && range.to.min(-range.from) > 0.1 * reach;
        if is_signed {
            (range.from, range.to) = (-reach, reach);
        }
        let shade = |step: usize| match is_signed {
            true => colorous::RED_BLUE.eval_rational(SHADES - 1 - step, SHADES),
            false => colorous::VIRIDIS.eval_rational(step, SHADES),
        };
        let shades: Vec<_> = (0..SHADES)
            .map(shade)
            .map(|shade| Colour::from_rgb(shade.r, shade.g, shade.b))
            .collect();
        let colour = |&value: &f64| {
            let share = range.share(value);
            share.map_or(Colour::TRANSPARENT, |share| {
                shades[((share * SHADES as f32) as usize).min(SHADES - 1)]
            })
        };
        let image = picture([x, y], values.iter().map(colour).collect());
        let bar = Image {
            size: [1, SHADES],
            pixels: shades.into_iter().rev().collect(),
        };
        Self {
            label,
            x,
            y,
            is_map: false,
            values,
            range,
            image: Arc::new(image),
            bar: Arc::new(bar),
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
    pub fn washed(self) -> Self {
        let tint =
            |share: f32| Colour::from_rgb(0x6f, 0xa0, 0x5a).gamma_multiply(0.04 + 0.76 * share);
        let colour = |&value: &f64| self.range.share(value).map_or(Colour::TRANSPARENT, tint);

        let shades = (0..SHADES)
            .rev()
            .map(|step| tint(step as f32 / SHADES as f32))
            .collect();
        Self {
            image: Arc::new(picture(
                [self.x, self.y],
                self.values.iter().map(colour).collect(),
            )),
            bar: Arc::new(Image {
                size: self.bar.size,
                pixels: shades,
            }),
            ..self
        }
    }

    pub(super) fn mark(&self, mapping: &Mapping) -> Option<Mark> {
        let ((left, right), (bottom, top)) = (self.x.edges(), self.y.edges());
        let rect = Rect::from_two_pos(mapping.place([left, top])?, mapping.place([right, bottom])?);
        Some(Mark::Image {
            rect,
            image: self.image.clone(),
        })
    }

    /// Draws the colour bar to the right of `area`.
    pub(super) fn draw_bar(&self, drawing: &mut Drawing, area: Rect, size: f32, palette: &Palette) {
        let rect = Rect::from_x_y_ranges(
            area.right() + 8.0..=area.right() + 8.0 + BAR_WIDTH,
            area.y_range(),
        );
        drawing.add(Mark::Image {
            rect,
            image: self.bar.clone(),
        });
        let mut widest: f32 = 24.0;
        for tick in ticks(self.range, (area.height() / 28.0).clamp(4.0, 8.0)) {
            let y = rect.bottom() - self.range.share(tick.value).unwrap_or(0.0) * rect.height();
            let points = vec![pos2(rect.right(), y), pos2(rect.right() + 3.0, y)];
            drawing.add(Mark::Line {
                points,
                pen: Pen::new(1.0, palette.rule),
            });
            widest = widest.max(font::width(&tick.label, size));
            drawing.add(
                Text::new(tick.label, pos2(rect.right() + 5.0, y), size, palette.muted)
                    .aligned(Align::Min),
            );
        }
        let label = font::fitted(&self.label, size, area.height() + 24.0);
        drawing.add(
            Text::new(
                label,
                pos2(rect.right() + widest + 14.0, area.center().y),
                size,
                palette.ink,
            )
            .upright(),
        );
    }
}

fn picture([x, y]: [Cells; 2], by_column: Vec<Colour>) -> Image {
    let mut pixels = Vec::with_capacity(by_column.len());
    (0..y.count)
        .rev()
        .for_each(|row| pixels.extend(by_column[row..].iter().step_by(y.count)));
    Image {
        size: [x.count, y.count],
        pixels,
    }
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
