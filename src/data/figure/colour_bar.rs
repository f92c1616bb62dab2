//! The key that says which value each colour stands for.

use std::sync::Arc;

use emath::{Align, Rect, pos2};

use super::ticks::ticks;
use super::{AxisRange, Scale, TEXT_SIZE};
use crate::data::drawing::{Colour, Drawing, Image, Mark, Palette, Pen, Text, font};

const SHADES: usize = 256;
const BAR_WIDTH: f32 = 10.0;

#[derive(Clone, Debug, PartialEq)]
pub struct ColourBar {
    /// With the unit.
    pub label: String,
    range: AxisRange,
    /// One column of shades, with that of the highest value at the top.
    image: Arc<Image>,
}

fn opaque(colour: colorous::Color) -> Colour {
    Colour::from_rgb(colour.r, colour.g, colour.b)
}

impl ColourBar {
    /// Room on the right of the axes for the bar, its numbers and its label.
    pub(super) const WIDTH: f32 = 74.0;

    /// `shade` takes a share of the range, from 0 to 1.
    fn new(label: String, range: AxisRange, shade: impl Fn(f64) -> Colour) -> Self {
        let shares = (0..SHADES).map(|step| step as f64 / (SHADES - 1) as f64);
        let image = Image {
            size: [1, SHADES],
            pixels: shares.rev().map(shade).collect(),
        };
        Self {
            label,
            range,
            image: Arc::new(image),
        }
    }

    /// For the cells of a heat map. Values well to both sides of zero get a colour for each side.
    /// Both ramps suit colour-blind readers.
    pub(super) fn for_cells(label: String, scale: Scale, values: &[f64]) -> Self {
        let mut range = AxisRange::around(scale, values.iter().copied());
        let reach = range.to.max(-range.from);
        if scale == Scale::Linear && range.to.min(-range.from) > 0.1 * reach {
            (range.from, range.to) = (-reach, reach);
            Self::new(label, range, |share| {
                opaque(colorous::RED_BLUE.eval_continuous(1.0 - share))
            })
        } else {
            Self::new(label, range, |share| {
                opaque(colorous::VIRIDIS.eval_continuous(share))
            })
        }
    }

    /// For a family of curves. The ends of the ramp are left out, because a thin line in them is
    /// lost on a dark or a light background.
    pub fn for_lines(label: String, values: impl IntoIterator<Item = f64>) -> Self {
        Self::new(label, AxisRange::around(Scale::Linear, values), |share| {
            opaque(colorous::PLASMA.eval_continuous(0.14 + 0.72 * share))
        })
    }

    /// The same range in tints of one quiet colour.
    pub(super) fn muted(self) -> Self {
        Self::new(self.label, self.range, |share| {
            Colour::from_rgb(0x6f, 0xa0, 0x5a).gamma_multiply(0.04 + 0.76 * share as f32)
        })
    }

    /// Transparent for a value that has no place on the scale.
    #[inline]
    pub fn colour(&self, value: f64) -> Colour {
        self.range
            .share(value)
            .map_or(Colour::TRANSPARENT, |share| {
                let step = ((share * SHADES as f32) as usize).min(SHADES - 1);
                self.image.pixels[SHADES - 1 - step]
            })
    }

    /// Draws the bar to the right of `area`.
    pub(super) fn draw(&self, drawing: &mut Drawing, area: Rect, palette: &Palette) {
        let left = area.right() + 8.0;
        let rect = Rect::from_x_y_ranges(left..=left + BAR_WIDTH, area.y_range());
        drawing.add(Mark::Image {
            rect,
            image: self.image.clone(),
        });
        let mut widest: f32 = 24.0;
        for tick in ticks(self.range, (area.height() / 28.0).clamp(4.0, 8.0)) {
            let y = rect.bottom() - self.range.share(tick.value).unwrap_or(0.0) * rect.height();
            drawing.add(Mark::Line {
                points: vec![pos2(rect.right(), y), pos2(rect.right() + 3.0, y)],
                pen: Pen::new(1.0, palette.rule),
            });
            widest = widest.max(font::width(&tick.label, TEXT_SIZE));
            let at = pos2(rect.right() + 5.0, y);
            drawing.add(Text::new(tick.label, at, TEXT_SIZE, palette.muted).aligned(Align::Min));
        }
        let label = font::fitted(&self.label, TEXT_SIZE, area.height() + 24.0);
        let at = pos2(rect.right() + widest + 14.0, area.center().y);
        drawing.add(Text::new(label, at, TEXT_SIZE, palette.ink).upright());
    }
}
