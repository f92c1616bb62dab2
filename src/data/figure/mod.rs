//! A description of a figure, and its layout as a [`Drawing`].

mod colour_bar;
mod heat;
mod legend;
mod panel;
mod scale;
mod series;
mod ticks;
mod viewport;

pub use colour_bar::ColourBar;
use emath::{Align, Rect, Vec2, pos2, vec2};
pub use heat::{Cells, Heat};
use legend::Legend;
#[cfg(feature = "studio")]
pub use legend::LegendEntry;
#[cfg(feature = "studio")]
pub use panel::PanelLayout;
pub use scale::{AxisRange, Mapping, Scale};
pub use ticks::rounded_text;
pub use viewport::Viewport;

use super::drawing::{Colour, Drawing, Format, Mark, Palette, Text, font};
use crate::source::Diagnostic;

/// Of the numbers, labels and legend of a panel.
pub const TEXT_SIZE: f32 = 11.5;
const PAPER_MARGIN: f32 = 10.0;
const TITLE_HEIGHT: f32 = 28.0;

/// Of a figure in a journal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Width {
    /// 170 mm.
    Page,
    /// 85 mm.
    Column,
}

/// Panels, one above the other.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Figure {
    /// Left out if empty.
    pub title: String,
    pub panels: Vec<Panel>,
}

/// One pair of axes and what is drawn on them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Panel {
    pub x: Axis,
    pub y: Axis,
    /// In painting order. The legend lists those that have a name, each name once.
    pub series: Vec<Series>,
    /// Goes under the series.
    pub heat: Option<Heat>,
    /// The key to series of [`Style::Shaded`].
    pub colour_bar: Option<ColourBar>,
    /// Set by [`Panel::viewed`].
    pub right_axis: Option<RightAxis>,
    /// Goes before the legend, to say which moment is shown.
    pub caption: String,
}

/// A second `y` axis, for series that are too small to see beside the others.
#[derive(Clone, Debug, PartialEq)]
pub struct RightAxis {
    pub label: String,
    /// The left axis divided by the right. It is a round number, so that the two axes share their
    /// zero and their grid lines.
    pub magnification: f64,
    /// The [`Series::family`] of each series that belongs to it.
    pub families: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Axis {
    /// With the unit.
    pub label: String,
    pub scale: Scale,
    /// The ends of the axis; without them it fits the data.
    pub range: Option<(f64, f64)>,
    /// Names for the positions 0, 1, 2 and so on, shown in place of numbers.
    pub categories: Vec<String>,
    /// Whether it is a model's time. Plots against time share a cursor in the window.
    pub is_time: bool,
}

impl Axis {
    pub fn labelled(label: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            ..Self::default()
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Series {
    pub name: String,
    /// The name of the series that this one accompanies, as its observations or an earlier run do.
    /// It is hidden with that series and shares its axis. Empty if there is none.
    pub parent: String,
    /// Of its `y` values.
    pub unit: String,
    /// Its number in the [`Palette`].
    pub colour: usize,
    pub style: Style,
    /// A point that is not finite, or not positive on a log axis, leaves a gap.
    pub points: Vec<[f64; 2]>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Style {
    #[default]
    Line,
    /// A line to compare with another of its colour. Each number has a pattern of its own.
    Dashed {
        pattern: usize,
    },
    /// A line in the colour that the panel's colour bar has for `value`.
    Shaded {
        value: f64,
        colour: Colour,
    },
    /// A line that stays in the background, such as an earlier run.
    Faint,
    Points,
    /// Things on a map, each about this wide in the units of the axes, which are then drawn to one
    /// scale.
    Markers {
        width: f64,
    },
    /// Filled down to these heights, one for each point.
    Area {
        base: Vec<f64>,
    },
    /// A wash down to these heights, from 0 for clear to 1 for solid.
    Band {
        base: Vec<f64>,
        strength: f32,
    },
    /// Bars this wide, centred on the points.
    Bars {
        width: f64,
    },
}

impl Figure {
    /// The figure as a picture file, sized and coloured for a paper.
    pub fn encode(&self, format: Format) -> Result<Vec<u8>, Diagnostic> {
        self.on_paper(Width::Page).encode(format)
    }

    /// A point is a 96th of an inch. Several panels get a letter each.
    pub fn on_paper(&self, width: Width) -> Drawing {
        let (palette, is_lettered) = (&Palette::LIGHT, self.panels.len() > 1);
        let (paper_width, panel_height) = match width {
            Width::Page => (642.0, if is_lettered { 250.0 } else { 380.0 }),
            Width::Column => (321.0, if is_lettered { 210.0 } else { 240.0 }),
        };
        let top = PAPER_MARGIN
            + if self.title.is_empty() {
                0.0
            } else {
                TITLE_HEIGHT
            };
        let size = vec2(
            paper_width,
            top + panel_height * self.panels.len() as f32 + PAPER_MARGIN,
        );
        let mut drawing = Drawing::on(palette.paper, Rect::from_min_size(pos2(0.0, 0.0), size));
        let width = paper_width - 2.0 * PAPER_MARGIN;
        if !self.title.is_empty() {
            let at = pos2(PAPER_MARGIN, PAPER_MARGIN + 10.0);
            let title = font::fitted(&self.title, 15.0, width);
            drawing.add(
                Text::new(title, at, 14.0, palette.ink)
                    .aligned(Align::Min)
                    .strong(),
            );
        }
        // Panels line up only if they all leave room for the widest numbers.
        let gutter = self
            .panels
            .iter()
            .map(|panel| panel.gutter(panel_height))
            .fold(0.0, f32::max);
        for (row, panel) in self.panels.iter().enumerate() {
            let corner = pos2(PAPER_MARGIN, top + row as f32 * panel_height);
            let rect = Rect::from_min_size(corner, vec2(width, panel_height));
            panel.draw(&mut drawing, &panel.layout(rect, gutter), palette);
            if let Some(letter) = ('a'..='z').nth(row).filter(|_| is_lettered) {
                let at = corner + vec2(0.0, 8.0);
                drawing.add(
                    Text::new(format!("({letter})"), at, 12.0, palette.ink)
                        .aligned(Align::Min)
                        .strong(),
                );
            }
        }
        drawing
    }

    /// The first panel's series alone, with no axes and no background, to suit either theme.
    pub fn thumbnail(&self, size: Vec2) -> Drawing {
        let mut drawing = Drawing::new(Rect::from_min_size(pos2(0.0, 0.0), size));
        if let Some(panel) = self.panels.first() {
            let room = drawing.bounds.shrink(5.0);
            // A map fills the picture, and is cropped rather than stretched.
            let fitted = panel.fitted(room);
            let mapping =
                panel.mapping(fitted.scale_from_center((room.size() / fitted.size()).max_elem()));
            if let Some(heat) = &panel.heat {
                drawing.add(Mark::Clipped {
                    rect: room,
                    marks: heat.mark(&mapping).into_iter().collect(),
                });
            }
            let mut palette = Palette::LIGHT;
            palette.paper = Colour::TRANSPARENT;
            let is_in_sight = |mark: &Mark| match mark {
                Mark::Circle { centre, .. } => fitted == room || room.contains(*centre),
                Mark::Box { rect, .. } => fitted == room || room.contains(rect.center()),
                _ => true,
            };
            drawing.marks.extend(
                panel
                    .series
                    .iter()
                    .flat_map(|series| panel.marks(series, &mapping, &palette))
                    .filter(is_in_sight),
            );
        }
        drawing
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn figure(points: Vec<[f64; 2]>, x: Scale, y: Scale) -> Figure {
        let base = vec![0.0; points.len()];
        let styles = [
            Style::Line,
            Style::Points,
            Style::Area { base },
            Style::Bars { width: 1.0 },
        ];
        let series = styles.map(|style| Series::new("hares", 0, style, points.clone()));
        let axis = |label: &str, scale| Axis {
            scale,
            ..Axis::labelled(label)
        };
        let panel = Panel::of(axis("Time (year)", x), axis("Mass (kg)", y), series.into());
        Figure {
            title: "Pond".into(),
            panels: vec![panel],
        }
    }

    fn svg(figure: &Figure) -> String {
        String::from_utf8(figure.encode(Format::Svg).unwrap()).unwrap()
    }

    #[test]
    fn a_figure_names_its_axes_and_series() {
        let svg = svg(&figure(
            vec![[1900.0, 2.0], [1920.0, 80.0]],
            Scale::Linear,
            Scale::Linear,
        ));
        for text in ["Pond", "Time (year)", "Mass (kg)", "hares", "1910", "40"] {
            assert!(
                svg.contains(&format!(">{text}</text>")),
                "{text} is missing from\n{svg}"
            );
        }
    }

    #[test]
    fn a_figure_for_a_column_prints_85_mm_wide_with_its_panels_lettered() {
        let mut figure = figure(vec![[0.0, 1.0], [1.0, 2.0]], Scale::Linear, Scale::Linear);
        figure.panels.push(figure.panels[0].clone());
        assert!(svg(&figure).contains(">(b)</text>"));
        let bytes = figure.on_paper(Width::Column).encode(Format::Png).unwrap();
        let reader = png::Decoder::new(std::io::Cursor::new(bytes))
            .read_info()
            .unwrap();
        let (pixels, per_metre) = (reader.info().width, reader.info().pixel_dims.unwrap().xppu);
        assert_eq!(
            (1000.0 * f64::from(pixels) / f64::from(per_metre)).round(),
            85.0
        );
    }

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn any_numbers_give_a_picture_with_finite_coordinates(
            points in prop::collection::vec([prop::num::f64::ANY, prop::num::f64::ANY], 0..5),
            x in prop::sample::select(&[Scale::Linear, Scale::Log, Scale::Dates][..]),
            y in prop::sample::select(&[Scale::Linear, Scale::Log][..]),
        ) {
            let svg = svg(&figure(points, x, y));
            prop_assert!(!svg.contains("NaN") && !svg.contains("inf"), "{svg}");
        }
    }
}
