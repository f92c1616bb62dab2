//! The layout of one panel: legend, axes, grid and series.

use emath::{Align, Rect, pos2};

use super::heat::BAR_ROOM;
use super::scale::Stretch;
use super::ticks::{Tick, ticks};
use super::{Axis, Cells, Mapping, Panel, Scale, Series, Style};
use crate::data::drawing::{Drawing, Mark, Palette, Pen, Text, font};

const TEXT: f32 = 11.5;
const LEGEND_ROW: f32 = 17.0;
const MOST_LEGEND_ROWS: usize = 3;
/// Room under the axes for the numbers and the label.
const FOOT: f32 = 38.0;
/// Room on the right for half of the last number.
const OVERHANG: f32 = 16.0;
const CATEGORY_WIDTH: f32 = 90.0;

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

    /// The room that the upright axis needs in a panel this high.
    pub fn gutter(&self, height: f32) -> f32 {
        let ticks = self
            .y
            .named_ticks(height / 28.0)
            .unwrap_or_else(|| y_ticks(self.y_stretch(), height));
        // A floor, so that the axes stand still while a slider changes the numbers.
        ticks
            .iter()
            .map(|tick| font::width(&tick.label, TEXT))
            .fold(24.0, f32::max)
            + 26.0
    }

    /// Draws the panel within `rect`, with at least [`Self::gutter`] on its left.
    pub fn draw(
        &self,
        drawing: &mut Drawing,
        rect: Rect,
        gutter: f32,
        palette: &Palette,
    ) -> Mapping {
        let beside = if self.heat.is_some() {
            BAR_ROOM
        } else {
            OVERHANG
        };
        let (left, right) = (
            rect.left() + gutter,
            (rect.right() - beside).max(rect.left() + gutter + 1.0),
        );
        // A map may be smaller than its room, and its legend stays with it.
        let bottom = (rect.bottom() - FOOT).max(rect.top() + LEGEND_ROW + 7.0);
        let roomy = Rect::from_x_y_ranges(left..=right, rect.top() + LEGEND_ROW + 6.0..=bottom);
        let shift = self.fitted(roomy).min - roomy.min;
        let legend =
            Rect::from_x_y_ranges(left..=(rect.right() - OVERHANG).max(right), rect.y_range());
        let top = self.draw_legend(
            drawing,
            Rect::from_min_max(legend.min + shift, legend.max),
            palette,
        ) - shift.y
            + 6.0;
        let area = Rect::from_min_max(
            pos2(left, top),
            pos2(right, (rect.bottom() - FOOT).max(top + 1.0)),
        );
        let area = self.fitted(area);
        let (left, right, mapping) = (area.left(), area.right(), self.mapping(area));
        let line = |from, to, colour| Mark::Line {
            points: vec![from, to],
            pen: Pen::new(1.0, colour),
        };

        let numbered = || y_ticks(mapping.y, area.height() + FOOT + LEGEND_ROW);
        for tick in self
            .y
            .named_ticks(area.height() / 14.0)
            .unwrap_or_else(numbered)
        {
            let y = area.bottom() - mapping.y.share(tick.value).unwrap_or(0.0) * area.height();
            drawing.add(line(pos2(left, y), pos2(right, y), palette.grid));
            drawing.add(
                Text::new(tick.label, pos2(left - 6.0, y), TEXT, palette.muted).aligned(Align::Max),
            );
        }
        let widest = self
            .x
            .categories
            .iter()
            .map(|name| font::width(name, TEXT))
            .fold(0.0, f32::max);
        let named = self
            .x
            .named_ticks(area.width() / (widest.min(CATEGORY_WIDTH) + 6.0));
        for tick in named.unwrap_or_else(|| x_ticks(mapping.x, area.width())) {
            let x = left + mapping.x.share(tick.value).unwrap_or(0.0) * area.width();
            drawing.add(line(
                pos2(x, area.bottom()),
                pos2(x, area.bottom() + 4.0),
                palette.rule,
            ));
            let half = font::width(&tick.label, TEXT) / 2.0;
            drawing.add(Text::new(
                tick.label,
                pos2(x.min(rect.right() - half), area.bottom() + 13.0),
                TEXT,
                palette.muted,
            ));
        }
        let axes = vec![area.left_top(), area.left_bottom(), area.right_bottom()];
        drawing.add(Mark::Line {
            points: axes,
            pen: Pen::new(1.0, palette.rule),
        });
        let label = |axis: &Axis, at, room| {
            Text::new(font::fitted(&axis.label, TEXT, room), at, TEXT, palette.ink)
        };
        drawing.add(label(
            &self.x,
            pos2(area.center().x, area.bottom() + 29.0),
            area.width(),
        ));
        drawing.add(
            label(
                &self.y,
                pos2(left - gutter + 8.0, area.center().y),
                area.height() + 24.0,
            )
            .upright(),
        );

        if let Some(heat) = &self.heat {
            drawing.add(Mark::Clipped {
                rect: area,
                marks: heat.mark(&mapping).into_iter().collect(),
            });
            heat.draw_bar(drawing, area, TEXT, palette);
        }
        let marks = self
            .series
            .iter()
            .flat_map(|series| series.marks(&mapping, palette))
            .collect();
        drawing.add(Mark::Clipped {
            rect: area.expand(4.0),
            marks,
        });
        mapping
    }

    fn has_markers(&self) -> bool {
        self.series
            .iter()
            .any(|series| matches!(series.style, Style::Markers { .. }))
    }

    /// The largest part of `room` that shows a map undistorted, unless that would be a sliver.
    pub(super) fn fitted(&self, room: Rect) -> Rect {
        if !(self.has_markers() || self.heat.as_ref().is_some_and(|heat| heat.is_map)) {
            return room;
        }
        let (x, y) = (self.x_stretch(), self.y_stretch());
        let aspect = ((x.to - x.from) / (y.to - y.from)).abs() as f32;
        if !(0.2..=5.0).contains(&aspect) {
            return room;
        }
        let width = room.width().min(room.height() * aspect);
        Rect::from_center_size(room.center(), [width, width / aspect].into())
    }

    pub(super) fn mapping(&self, area: Rect) -> Mapping {
        Mapping {
            area,
            x: self.x_stretch(),
            y: self.y_stretch(),
        }
    }

    fn x_stretch(&self) -> Stretch {
        let values = self.series.iter().flat_map(|series| {
            let reach = if let Style::Bars { width } = series.style {
                width / 2.0
            } else {
                0.0
            };
            series
                .points
                .iter()
                .flat_map(move |point| [point[0] - reach, point[0] + reach])
        });
        stretch(&self.x, self.heat.as_ref().map(|heat| heat.x), values)
    }

    fn y_stretch(&self) -> Stretch {
        let in_view = |point: &&[f64; 2]| {
            self.x
                .range
                .is_none_or(|(from, to)| (from..=to).contains(&point[0]))
        };
        let values = self.series.iter().flat_map(|series| {
            let stands_on_zero = matches!(series.style, Style::Area { .. } | Style::Bars { .. });
            let base = if let Style::Band { base, .. } = &series.style {
                &base[..]
            } else {
                &[]
            };
            series
                .points
                .iter()
                .filter(in_view)
                .map(|point| point[1])
                .chain(stands_on_zero.then_some(0.0))
                .chain(base.iter().copied())
        });
        stretch(&self.y, self.heat.as_ref().map(|heat| heat.y), values)
    }

    /// Lists the named series along the top of `rect`, and returns where the list ends.
    fn draw_legend(&self, drawing: &mut Drawing, rect: Rect, palette: &Palette) -> f32 {
        let mut named: Vec<_> = self
            .series
            .iter()
            .filter(|series| !series.name.is_empty())
            .collect();
        named.dedup_by_key(|series| &series.name);
        if matches!(named[..], [only] if self.y.label.split(" (").next() == Some(&only.name)) {
            named.clear();
        }
        if named.is_empty() && self.caption.is_empty() && self.heat.is_some() {
            return rect.top();
        }
        let most_rows = ((rect.height() / 80.0) as usize).clamp(1, MOST_LEGEND_ROWS);
        let (mut x, mut row) = (rect.left(), 0);
        if !self.caption.is_empty() {
            let at = pos2(x, rect.top() + LEGEND_ROW / 2.0);
            drawing.add(Text::new(&self.caption, at, TEXT, palette.muted).aligned(Align::Min));
            x += font::width(&self.caption, TEXT) + 12.0;
        }
        for (position, series) in named.iter().enumerate() {
            let name = font::fitted(&series.name, TEXT, rect.width() - 80.0);
            let width = 21.0 + font::width(&name, TEXT);
            if x + width > rect.right() && row + 1 < most_rows {
                (x, row) = (rect.left(), row + 1);
            }
            let y = rect.top() + (row as f32 + 0.5) * LEGEND_ROW;
            let kept_for_count = if row + 1 == most_rows && position + 1 < named.len() {
                56.0
            } else {
                0.0
            };
            if x + width + kept_for_count > rect.right() {
                let rest = format!("+{} more", named.len() - position);
                drawing.add(Text::new(rest, pos2(x, y), TEXT, palette.muted).aligned(Align::Min));
                break;
            }
            let is_shared = self
                .series
                .iter()
                .any(|other| other.name == series.name && other.colour != series.colour);
            drawing.add(series.key(
                pos2(x + 8.0, y),
                if is_shared {
                    palette.muted
                } else {
                    palette.series(series.colour)
                },
                palette,
            ));
            drawing.add(Text::new(name, pos2(x + 21.0, y), TEXT, palette.ink).aligned(Align::Min));
            x += width + 12.0;
        }
        rect.top() + (row + 1) as f32 * LEGEND_ROW
    }
}

impl Axis {
    /// Its categories, if it has any, thinned evenly to at most `room`.
    fn named_ticks(&self, room: f32) -> Option<Vec<Tick>> {
        let every = self.categories.len().div_ceil((room as usize).max(1));
        let tick = |(at, name): (usize, &String)| Tick {
            value: at as f64,
            label: font::fitted(name, TEXT, CATEGORY_WIDTH),
        };
        (every > 0).then(|| {
            self.categories
                .iter()
                .enumerate()
                .step_by(every)
                .map(tick)
                .collect()
        })
    }
}

fn stretch(axis: &Axis, cells: Option<Cells>, values: impl Iterator<Item = f64>) -> Stretch {
    match axis.range.or(cells.map(Cells::edges)) {
        Some((from, to)) if axis.scale != Scale::Log || from > 0.0 => {
            Stretch::around(axis.scale, [from, to])
        }
        _ => Stretch::around(axis.scale, values).padded(),
    }
}

fn y_ticks(stretch: Stretch, panel_height: f32) -> Vec<Tick> {
    ticks(
        stretch,
        ((panel_height - FOOT - LEGEND_ROW) / 28.0).clamp(4.0, 8.0),
    )
}

/// As many as leave air between their labels.
fn x_ticks(stretch: Stretch, width: f32) -> Vec<Tick> {
    let first = ticks(stretch, (width / 56.0).min(10.0));
    let widest = first
        .iter()
        .map(|tick| font::width(&tick.label, TEXT))
        .fold(0.0, f32::max)
        + 14.0;
    if widest > 56.0 {
        ticks(stretch, (width / widest).min(10.0))
    } else {
        first
    }
}
