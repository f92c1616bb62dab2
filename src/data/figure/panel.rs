//! The layout of one panel, which the window and the exports share, and its drawing on paper.

use emath::{Align, Pos2, Rect, pos2, vec2};

use super::legend::ROW_HEIGHT;
use super::ticks::{Tick, rounded_text, ticks};
use super::{
    Axis, AxisRange, Cells, ColourBar, Legend, Mapping, Panel, Scale, Series, Style, TEXT_SIZE,
};
use crate::data::drawing::{Drawing, Mark, Palette, Pen, Text, font};

const MOST_LEGEND_ROWS: usize = 3;
/// Between the legend and the axes.
const LEGEND_GAP: f32 = 6.0;
/// Room under the axes for the numbers, and for the label.
const FOOT: [f32; 2] = [22.0, 16.0];
/// Room on the right for half of the last number.
const OVERHANG: f32 = 16.0;
const CATEGORY_WIDTH: f32 = 90.0;

/// Where the parts of a panel go.
#[derive(Clone, Debug)]
pub struct PanelLayout {
    pub mapping: Mapping,
    /// The axes with their numbers and labels. A map may leave some of its room empty.
    pub with_axes: Rect,
    pub legend: Legend,
    pub legend_origin: Pos2,
    pub x_ticks: Vec<Tick>,
    pub y_ticks: Vec<Tick>,
}

impl PanelLayout {
    /// How far beyond the axes the series are drawn, so that a point at the very edge is whole.
    pub const BLEED: f32 = 4.0;
}

impl Panel {
    pub fn of(x: Axis, y: Axis, series: Vec<Series>) -> Self {
        Self {
            x,
            y,
            series,
            ..Self::default()
        }
    }

    /// Whether there is nothing between the axes.
    #[cfg(any(test, feature = "studio"))]
    pub fn is_empty(&self) -> bool {
        self.heat.is_none()
            && !self.has_markers()
            && self.series.iter().all(|series| series.points.is_empty())
    }

    /// Whether both axes are distances, and so are drawn to one scale.
    pub fn is_map(&self) -> bool {
        self.has_markers() || self.heat.as_ref().is_some_and(|heat| heat.is_map)
    }

    fn has_markers(&self) -> bool {
        let is_markers = |series: &Series| matches!(series.style, Style::Markers { .. });
        self.series.iter().any(is_markers)
    }

    /// The colour bar of the heat map, or else that of the series.
    pub fn bar(&self) -> Option<&ColourBar> {
        let of_heat = self.heat.as_ref().map(|heat| &heat.bar);
        of_heat.or(self.colour_bar.as_ref())
    }

    /// What the values of a series are multiplied by to place them on the left axis.
    pub fn magnification(&self, series: &Series) -> f64 {
        let family = series.family();
        self.right_axis
            .as_ref()
            .filter(|axis| axis.families.iter().any(|known| known == family))
            .map_or(1.0, |axis| axis.magnification)
    }

    /// The room that the left axis needs in a panel this high.
    pub fn gutter(&self, height: f32) -> f32 {
        // A map may be lower than its room, and then has other ticks.
        let ticks = [height, height / 2.0].map(|height| self.y_ticks(self.y_range(), height));
        axis_width(ticks.iter().flatten().map(|tick| tick.label.clone()))
    }

    /// The number that the right axis shows level with `value` on the left.
    pub fn right_axis_text(&self, value: f64) -> Option<String> {
        let axis = self.right_axis.as_ref()?;
        Some(rounded_text(value / axis.magnification, 12))
    }

    /// Lays the panel out within `rect`, with at least [`Self::gutter`] on its left.
    pub fn layout(&self, rect: Rect, gutter: f32) -> PanelLayout {
        let mut mapping = self.mapping(rect);
        let foot = FOOT[0]
            + if self.x.label.is_empty() {
                0.0
            } else {
                FOOT[1]
            };
        let beside = if self.bar().is_some() {
            ColourBar::WIDTH
        } else if self.right_axis.is_some() {
            let ticks = self.y_ticks(mapping.y, rect.height() - foot - ROW_HEIGHT - LEGEND_GAP);
            axis_width(
                ticks
                    .iter()
                    .filter_map(|tick| self.right_axis_text(tick.value)),
            )
        } else {
            OVERHANG
        };
        let left = rect.left() + gutter;
        let right = (rect.right() - beside).max(left + 1.0);
        let area_under = |legend_height: f32| {
            let top = rect.top() + legend_height + LEGEND_GAP;
            let bottom = (rect.bottom() - foot).max(top + 1.0);
            self.fitted(Rect::from_x_y_ranges(left..=right, top..=bottom))
        };
        // A map may be smaller than its room, and its legend stays with it.
        let legend_left = area_under(ROW_HEIGHT).left();
        let most_rows = ((rect.height() / 80.0) as usize).clamp(1, MOST_LEGEND_ROWS);
        let legend = Legend::new(self, rect.right() - OVERHANG - legend_left, most_rows);
        let area = area_under(legend.height);
        mapping.area = area;
        PanelLayout {
            mapping,
            with_axes: Rect::from_min_max(
                area.min - vec2(gutter, 0.0),
                area.max + vec2(beside, foot),
            ),
            legend_origin: pos2(legend_left, area.top() - LEGEND_GAP - legend.height),
            legend,
            x_ticks: self.x_ticks(mapping.x, area.width()),
            y_ticks: self.y_ticks(mapping.y, area.height()),
        }
    }

    /// Draws the whole panel, for a picture file.
    pub(super) fn draw(&self, drawing: &mut Drawing, layout: &PanelLayout, palette: &Palette) {
        let mapping = &layout.mapping;
        let area = mapping.area;
        let line = |from, to, colour| Mark::Line {
            points: vec![from, to],
            pen: Pen::new(1.0, colour),
        };
        let number = |text: &str, at| Text::new(text, at, TEXT_SIZE, palette.muted);
        (layout.legend).draw(drawing, layout.legend_origin, self, palette);
        for tick in &layout.y_ticks {
            let y = mapping.place_y(tick.value).unwrap_or(area.bottom());
            drawing.add(line(
                pos2(area.left(), y),
                pos2(area.right(), y),
                palette.grid,
            ));
            drawing.add(number(&tick.label, pos2(area.left() - 6.0, y)).aligned(Align::Max));
            if let Some(text) = self.right_axis_text(tick.value) {
                drawing.add(number(&text, pos2(area.right() + 6.0, y)).aligned(Align::Min));
            }
        }
        for tick in &layout.x_ticks {
            let x = mapping.place_x(tick.value).unwrap_or(area.left());
            let foot = pos2(x, area.bottom());
            drawing.add(line(foot, foot + vec2(0.0, 4.0), palette.rule));
            let furthest = layout.with_axes.right() - font::width(&tick.label, TEXT_SIZE) / 2.0;
            drawing.add(number(&tick.label, pos2(x.min(furthest), foot.y + 13.0)));
        }
        self.draw_frame(drawing, layout, palette);
        if let Some(heat) = &self.heat {
            drawing.add(Mark::Clipped {
                rect: area,
                marks: heat.mark(mapping).into_iter().collect(),
            });
        }
        let marks = |series| self.marks(series, mapping, palette);
        drawing.add(Mark::Clipped {
            rect: area.expand(PanelLayout::BLEED),
            marks: self.series.iter().flat_map(marks).collect(),
        });
    }

    /// Draws the lines and labels of the axes, the caption and the colour bar.
    pub fn draw_frame(&self, drawing: &mut Drawing, layout: &PanelLayout, palette: &Palette) {
        let area = layout.mapping.area;
        let mut edges = vec![
            [area.left_top(), area.left_bottom()],
            [area.left_bottom(), area.right_bottom()],
        ];
        let label = |text: &str, at, room| {
            Text::new(
                font::fitted(text, TEXT_SIZE, room),
                at,
                TEXT_SIZE,
                palette.ink,
            )
        };
        let upright =
            |text, x| label(text, pos2(x, area.center().y), area.height() + 24.0).upright();
        let under = area.center_bottom() + vec2(0.0, 29.0);
        drawing.add(label(&self.x.label, under, area.width()));
        drawing.add(upright(&self.y.label, layout.with_axes.left() + 8.0));
        if let Some(axis) = &self.right_axis {
            edges.push([area.right_top(), area.right_bottom()]);
            drawing.add(upright(&axis.label, layout.with_axes.right() - 10.0));
        }
        for edge in edges {
            drawing.add(Mark::Line {
                points: edge.into(),
                pen: Pen::new(1.0, palette.rule),
            });
        }
        if !self.caption.is_empty() {
            let at = layout.legend_origin + vec2(0.0, ROW_HEIGHT / 2.0);
            drawing.add(Text::new(&self.caption, at, TEXT_SIZE, palette.muted).aligned(Align::Min));
        }
        if let Some(bar) = self.bar() {
            bar.draw(drawing, area, palette);
        }
    }

    /// The marks of one of the panel's series, on whichever axis it belongs to.
    pub fn marks(&self, series: &Series, mapping: &Mapping, palette: &Palette) -> Vec<Mark> {
        series.marks(&self.mapping_of(series, mapping), palette)
    }

    /// `mapping`, with the right axis in place of the left if `series` belongs to it.
    pub fn mapping_of(&self, series: &Series, mapping: &Mapping) -> Mapping {
        let mut mapping = *mapping;
        let magnification = self.magnification(series);
        mapping.y.from /= magnification;
        mapping.y.to /= magnification;
        mapping
    }

    /// The largest part of `room` that shows a map undistorted, unless that would be a sliver.
    pub(super) fn fitted(&self, room: Rect) -> Rect {
        let Some(aspect) = self.aspect() else {
            return room;
        };
        let width = room.width().min(room.height() * aspect);
        Rect::from_center_size(room.center(), vec2(width, width / aspect))
    }

    /// The width over the height of a map that is drawn to scale.
    pub fn aspect(&self) -> Option<f32> {
        let aspect = self.is_map().then(|| {
            let (x, y) = (self.x_range(), self.y_range());
            ((x.to - x.from) / (y.to - y.from)).abs() as f32
        });
        aspect.filter(|aspect| (0.2..=5.0).contains(aspect))
    }

    pub(super) fn mapping(&self, area: Rect) -> Mapping {
        Mapping {
            area,
            x: self.x_range(),
            y: self.y_range(),
        }
    }

    fn x_range(&self) -> AxisRange {
        let values = self.series.iter().flat_map(|series| {
            let reach = if let Style::Bars { width } = series.style {
                width / 2.0
            } else {
                0.0
            };
            let ends = move |point: &[f64; 2]| [point[0] - reach, point[0] + reach];
            series.points.iter().flat_map(ends)
        });
        self.x.fit(self.heat.as_ref().map(|heat| heat.x), values)
    }

    fn y_range(&self) -> AxisRange {
        let (from, to) = self.x.range.unwrap_or((f64::NEG_INFINITY, f64::INFINITY));
        let values = self.series.iter().flat_map(|series| {
            let magnification = self.magnification(series);
            let is_in_view = move |(_, point): &(usize, &[f64; 2])| (from..=to).contains(&point[0]);
            let ends = move |(at, point): (usize, &[f64; 2])| match &series.style {
                Style::Band { base, .. } => [point[1], base[at]],
                Style::Area { .. } | Style::Bars { .. } => [point[1], 0.0],
                _ => [point[1] * magnification; 2],
            };
            let points = series.points.iter().enumerate();
            points.filter(is_in_view).flat_map(ends)
        });
        self.y.fit(self.heat.as_ref().map(|heat| heat.y), values)
    }

    /// As many as leave air between their labels.
    fn x_ticks(&self, range: AxisRange, width: f32) -> Vec<Tick> {
        let widest = |labels: &mut dyn Iterator<Item = &String>| {
            labels
                .map(|label| font::width(label, TEXT_SIZE))
                .fold(0.0, f32::max)
        };
        if !self.x.categories.is_empty() {
            let spacing = widest(&mut self.x.categories.iter()).min(CATEGORY_WIDTH) + 6.0;
            return self.x.category_ticks(range, width / spacing);
        }
        let closest = ticks(range, (width / 56.0).min(10.0));
        let spacing = widest(&mut closest.iter().map(|tick| &tick.label)) + 14.0;
        if spacing > 56.0 {
            ticks(range, (width / spacing).min(10.0))
        } else {
            closest
        }
    }

    fn y_ticks(&self, range: AxisRange, height: f32) -> Vec<Tick> {
        if self.y.categories.is_empty() {
            ticks(range, (height / 28.0).clamp(4.0, 8.0))
        } else {
            self.y.category_ticks(range, height / 14.0)
        }
    }
}

/// The room for an upright axis with these numbers, and its label.
fn axis_width(numbers: impl Iterator<Item = String>) -> f32 {
    // There is a least width, so that the axes stand still while a slider changes the numbers.
    let widths = numbers.map(|number| font::width(&number, TEXT_SIZE));
    widths.fold(24.0, f32::max) + 26.0
}

impl Axis {
    /// The categories within `range`, thinned evenly to at most `most`.
    fn category_ticks(&self, range: AxisRange, most: f32) -> Vec<Tick> {
        let named = self.categories.iter().enumerate();
        let in_view: Vec<_> = named
            .filter(|(at, _)| (range.from..=range.to).contains(&(*at as f64)))
            .collect();
        let every = in_view.len().div_ceil((most as usize).max(1)).max(1);
        let tick = |(at, name): (usize, &String)| Tick {
            value: at as f64,
            label: font::fitted(name, TEXT_SIZE, CATEGORY_WIDTH),
        };
        in_view.into_iter().step_by(every).map(tick).collect()
    }

    /// Its own range if it has one, or else that of the cells, or else one around `values`.
    fn fit(&self, cells: Option<Cells>, values: impl Iterator<Item = f64>) -> AxisRange {
        match self.range.or(cells.map(Cells::edges)) {
            Some((from, to)) if self.scale != Scale::Log || from > 0.0 => {
                AxisRange::around(self.scale, [from, to])
            }
            _ => AxisRange::around(self.scale, values).padded(),
        }
    }
}
