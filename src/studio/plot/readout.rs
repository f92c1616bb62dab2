//! What a plot says about the values at the pointer.

use egui::{Color32, Pos2};

use super::Scene;
use crate::data::figure::{Axis, Panel, Scale, Series, Style, rounded_text};
use crate::project::time_text;
use crate::sim::Clock;

/// How near the pointer a point must be to be read out, in points.
const REACH: f32 = 16.0;
/// The same for an observation, which would otherwise get in the way of reading the lines.
const SHORT_REACH: f32 = 5.0;
const DIGITS: usize = 5;

#[derive(Default)]
pub(super) struct Readout {
    pub rows: Vec<Row>,
    /// The `x` that all the rows are at, if they are values of lines.
    pub x: Option<f64>,
}

pub(super) struct Row {
    pub name: String,
    pub text: String,
    /// Where the value is on the screen, and the colour of its series.
    pub dot: Option<(Pos2, Color32)>,
}

impl Row {
    fn plain(name: &str, text: String) -> Self {
        Self {
            name: name.to_owned(),
            text,
            dot: None,
        }
    }

    fn of_axis(axis: &Axis, value: f64) -> Self {
        Self::plain(&axis.label, axis_text(axis, value))
    }
}

fn axis_text(axis: &Axis, value: f64) -> String {
    match axis.categories.get(value.round() as usize) {
        Some(category) => category.clone(),
        None if axis.scale == Scale::Dates => {
            let time_of_day = value % crate::data::DAY_SECONDS != 0.0;
            time_text(&Clock::Calendar { time_of_day }, value)
        }
        None => rounded_text(value, if axis.is_time { 8 } else { DIGITS }),
    }
}

/// Whether a series has one value for each `x`, and is read out with the others.
fn is_curve(series: &Series) -> bool {
    match series.style {
        Style::Line | Style::Dashed { .. } | Style::Area { .. } | Style::Band { .. } => true,
        Style::Shaded { .. }
        | Style::Faint
        | Style::Points
        | Style::Markers { .. }
        | Style::Bars { .. } => false,
    }
}

impl Scene {
    /// Whether the plot is read along a vertical line, rather than a point at a time.
    pub(super) fn is_read_along_x(&self) -> bool {
        let all = &self.panel.series;
        let mut curves = all.iter().filter(|series| is_curve(series)).peekable();
        let is_bars = |series: &Series| matches!(series.style, Style::Bars { .. });
        curves.peek().is_some()
            && !all.iter().any(is_bars)
            && (self.panel.x.is_time || curves.all(Series::is_sorted))
    }

    /// `exact` has the same series as the scene's panel, with every point near the pointer.
    pub(super) fn readout_at(&self, pointer: Pos2, exact: &Panel) -> Option<Readout> {
        if self.is_read_along_x() {
            let x = self.layout.mapping.values(pointer)[0];
            let is_point = |series: &Series| series.style == Style::Points;
            return (self.nearest_point(pointer, SHORT_REACH, is_point))
                .or_else(|| self.curves_at(x, exact));
        }
        let Some(heat) = &self.panel.heat else {
            return self.nearest_point(pointer, REACH, |_| true);
        };
        let point = self.nearest_point(pointer, SHORT_REACH, |_| true);
        let Some(([x, y], value)) = heat.cell_at(self.layout.mapping.values(pointer)) else {
            return point;
        };
        let mut readout = point.unwrap_or_else(|| Readout {
            rows: vec![
                Row::of_axis(&self.panel.x, x),
                Row::of_axis(&self.panel.y, y),
            ],
            x: None,
        });
        (readout.rows).push(Row::plain(&heat.bar.label, rounded_text(value, DIGITS)));
        Some(readout)
    }

    /// The value of each curve at whichever of their points is nearest to `x`.
    pub(super) fn curves_at(&self, x: f64, exact: &Panel) -> Option<Readout> {
        let is_read = |series: &&Series| is_curve(series) && !self.viewport.hides(series);
        let curves = || exact.series.iter().filter(is_read);
        let nearest = |series: &Series, x: f64| {
            let gaps = series.points.iter().map(|point| (point[0] - x).abs());
            let gaps = gaps.enumerate().filter(|(_, gap)| gap.is_finite());
            gaps.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(at, _)| at)
        };
        let xs = curves().filter_map(|series| Some(series.points[nearest(series, x)?][0]));
        let x = xs.min_by(|a, b| (a - x).abs().total_cmp(&(b - x).abs()))?;
        // The top of a layer is not where the scene has it if a layer beneath is hidden.
        let mut stack_height = 0.0;
        let mut rows = vec![Row::of_axis(&self.panel.x, x)];
        for series in curves() {
            let Some(at) = nearest(series, x) else {
                continue;
            };
            let [own_x, mut y] = series.points[at];
            let mut text = match &series.style {
                Style::Area { base } => {
                    let thickness = y - base[at];
                    stack_height += thickness;
                    y = stack_height;
                    self.value_text(series, thickness)
                }
                Style::Band { base, .. } => {
                    let low = rounded_text(base[at], DIGITS);
                    format!("{low} to {}", self.value_text(series, y))
                }
                _ => self.value_text(series, y),
            };
            if (own_x - x).abs() > 1e-12 * x.abs() {
                text += &format!(" at {}", axis_text(&self.panel.x, own_x));
            }
            rows.push(Row {
                name: self.series_name(series),
                text,
                dot: self.dot(series, [own_x, y]),
            });
        }
        Some(Readout { rows, x: Some(x) })
    }

    fn nearest_point(
        &self,
        pointer: Pos2,
        reach: f32,
        is_wanted: impl Fn(&Series) -> bool,
    ) -> Option<Readout> {
        let panel = &self.panel;
        let distances = panel
            .series
            .iter()
            .filter(|series| is_wanted(series))
            .flat_map(|series| {
                let mapping = panel.mapping_of(series, &self.layout.mapping);
                series.points.iter().filter_map(move |&point| {
                    let distance = if let Style::Bars { width } = series.style {
                        // Anywhere above or below a bar will do.
                        let is_over = (mapping.values(pointer)[0] - point[0]).abs() <= width / 2.0;
                        let height = (mapping.place(point)?.y - pointer.y).abs();
                        is_over.then_some(reach * height / mapping.area.height())?
                    } else {
                        mapping.place(point)?.distance(pointer)
                    };
                    (distance <= reach).then_some((distance, series, point))
                })
            });
        // A bar's whisker says less than the bar does.
        let has_bars = panel
            .series
            .iter()
            .any(|one| matches!(one.style, Style::Bars { .. }));
        let candidates = distances.filter(|(_, series, _)| !(has_bars && series.style.is_line()));
        let (_, series, [x, y]) = candidates.min_by(|a, b| a.0.total_cmp(&b.0))?;
        let mut rows = vec![Row::of_axis(&panel.x, x)];
        let (name, text) = match (&series.style, panel.bar()) {
            (Style::Markers { .. }, _) => {
                rows.push(Row::of_axis(&panel.y, y));
                (series.name.clone(), String::new())
            }
            (&Style::Shaded { value, .. }, Some(bar)) => {
                rows.push(Row::plain(&bar.label, rounded_text(value, DIGITS)));
                (self.series_name(series), self.value_text(series, y))
            }
            _ => (self.series_name(series), self.value_text(series, y)),
        };
        let dot = self.dot(series, [x, y]);
        rows.push(Row { name, text, dot });
        Some(Readout { rows, x: None })
    }

    fn series_name(&self, series: &Series) -> String {
        match (series.parent.as_str(), series.name.as_str()) {
            ("", "") => self.panel.y.label.clone(),
            ("", name) => name.to_owned(),
            (parent, "") => format!("{parent}, pinned"),
            (parent, name) => format!("{parent}, {name}"),
        }
    }

    fn value_text(&self, series: &Series, value: f64) -> String {
        let text = format!("{} {}", axis_text(&self.panel.y, value), series.unit);
        text.trim_end().to_owned()
    }

    pub(super) fn dot(&self, series: &Series, point: [f64; 2]) -> Option<(Pos2, Color32)> {
        let mapping = self.panel.mapping_of(series, &self.layout.mapping);
        Some((mapping.place(point)?, series.colour(self.palette)))
    }
}
