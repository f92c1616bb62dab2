//! The part of a panel that is on show: zoomed, without its hidden series, and with a second axis
//! for those too small to see. The window and its exports both draw the result.

use std::collections::BTreeSet;

use super::ticks::round_step;
use super::{AxisRange, Panel, RightAxis, Scale, Series, Style};

/// A long line keeps four points in each of this many slices of the `x` axis.
const SLICES: usize = 2000;
/// A series that never reaches this share of the largest is too small to see beside it.
const TOO_SMALL: f64 = 0.04;

/// What the reader of a panel has chosen to look at. The default is all of it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Viewport {
    /// The ends of each axis, if it is zoomed.
    pub x: Option<(f64, f64)>,
    pub y: Option<(f64, f64)>,
    /// The names of the series that are hidden.
    pub hidden: BTreeSet<String>,
    /// The second axis to keep while `y` is zoomed, so that its series stay where they were.
    pub right_axis: Option<RightAxis>,
}

impl Viewport {
    pub fn hides(&self, series: &Series) -> bool {
        self.hidden.contains(&series.name) || self.hidden.contains(&series.parent)
    }
}

impl Panel {
    /// The panel as `viewport` shows it. Each series keeps its position, so that the legend can
    /// offer a hidden one back, but a hidden one has no points.
    pub fn viewed(&self, viewport: &Viewport) -> Self {
        let mut panel = Self {
            x: self.x.clone(),
            y: self.y.clone(),
            series: Vec::with_capacity(self.series.len()),
            heat: self.heat.clone(),
            colour_bar: self.colour_bar.clone(),
            right_axis: None,
            caption: self.caption.clone(),
        };
        panel.x.range = viewport.x.or(self.x.range);
        // The total thickness of the hidden layers of a stack so far, at each point.
        let mut removed: Vec<f64> = Vec::new();
        for series in &self.series {
            let is_hidden = viewport.hides(series);
            let mut shown = series.with_points(match series.style {
                _ if is_hidden => Vec::new(),
                _ if series.style.is_line() => self.visible_part(series, viewport),
                _ => series.points.clone(),
            });
            if let Style::Area { base } = &mut shown.style {
                removed.resize(removed.len().max(base.len()), 0.0);
                for (at, (base, removed)) in base.iter_mut().zip(&mut removed).enumerate() {
                    if is_hidden {
                        *removed += series.points[at][1] - *base;
                    } else {
                        *base -= *removed;
                        shown.points[at][1] -= *removed;
                    }
                }
            }
            panel.series.push(shown);
        }
        panel.right_axis = match viewport.y {
            Some(_) => viewport.right_axis.clone(),
            None => panel.axis_for_small_series(),
        };
        panel.y.range = viewport.y.or(self.y.range);
        panel
    }

    /// The panel as `viewport` shows it, with no trace of its hidden series.
    pub fn for_export(&self, viewport: &Viewport) -> Self {
        let mut panel = self.viewed(viewport);
        panel.series.retain(|series| !viewport.hides(series));
        panel
    }

    /// The points of a line that lie within the zoom, thinned to those that can be told apart.
    fn visible_part(&self, series: &Series, viewport: &Viewport) -> Vec<[f64; 2]> {
        let all = &series.points[..];
        if !series.is_sorted() {
            return all.to_vec();
        }
        let Some((from, to)) = viewport.x else {
            return with_peaks(all, self.x.scale);
        };
        // A gap has no `x`, so a binary search would not do.
        let before = all.iter().rposition(|point| point[0] < from);
        let after = all.iter().position(|point| point[0] > to);
        let within = before.map_or(0, |at| at + 1)..after.unwrap_or(all.len());
        // The line is cut at the edges, so that the `y` axis fits exactly what is in sight.
        let entry = before.and_then(|at| self.crossing(all.get(at..at + 2)?, from));
        let exit = after.and_then(|at| self.crossing(&all[at.checked_sub(1)?..=at], to));
        let inner = with_peaks(all.get(within).unwrap_or_default(), self.x.scale);
        entry.into_iter().chain(inner).chain(exit).collect()
    }

    /// Where the line between two points, as it is drawn, passes `x`.
    fn crossing(&self, ends: &[[f64; 2]], x: f64) -> Option<[f64; 2]> {
        let along =
            |point: [f64; 2]| Some((self.x.scale.along(point[0])?, self.y.scale.along(point[1])?));
        let (first, second) = (along(ends[0])?, along(ends[1])?);
        let share = (self.x.scale.along(x)? - first.0) / (second.0 - first.0);
        Some([
            x,
            self.y.scale.value(first.1 + share * (second.1 - first.1)),
        ])
    }

    fn axis_for_small_series(&self) -> Option<RightAxis> {
        let is_plain = |series: &Series| series.style.is_line() || series.style == Style::Points;
        if self.y.scale != Scale::Linear
            || self.y.range.is_some()
            || !self.y.categories.is_empty()
            || self.bar().is_some()
            || !self.series.iter().all(is_plain)
        {
            return None;
        }
        // The first series of each family, and the greatest magnitude in the family.
        let mut sizes: Vec<(&Series, f64)> = Vec::new();
        for series in self.series.iter().filter(|one| !one.family().is_empty()) {
            let values = series.points.iter().map(|point| point[1].abs());
            let size = values.filter(|size| size.is_finite()).fold(0.0, f64::max);
            let family = series.family();
            match sizes.iter_mut().find(|(one, _)| one.family() == family) {
                Some((_, greatest)) => *greatest = greatest.max(size),
                None => sizes.push((series, size)),
            }
        }
        let greatest = |sizes: &[(_, f64)]| sizes.iter().map(|one| one.1).fold(0.0, f64::max);
        let large = greatest(&sizes);
        // What is left by rounding, as in a balance that should be zero, is not worth an axis.
        sizes.retain(|&(_, size)| size > 1e-13 * large && size < TOO_SMALL * large);
        let unit = &sizes.first()?.0.unit;
        let families: Vec<_> = sizes.iter().map(|one| one.0.family().to_owned()).collect();
        let mut label = families.join(", ");
        if !unit.is_empty() && sizes.iter().all(|(series, _)| series.unit == *unit) {
            label += &format!(" ({unit})");
        }
        Some(RightAxis {
            label,
            magnification: round_step(large / greatest(&sizes) / 2.5),
            families,
        })
    }
}

/// Keeps the first, lowest, highest and last point of each slice of a sorted line, and its gaps.
fn with_peaks(points: &[[f64; 2]], scale: Scale) -> Vec<[f64; 2]> {
    if points.len() <= 4 * SLICES {
        return points.to_vec();
    }
    let range = AxisRange::around(scale, points.iter().map(|point| point[0]));
    let slice_of = |point: &[f64; 2]| {
        let share = range.share(point[0]).filter(|_| point[1].is_finite());
        share.map(|share| (share * SLICES as f32) as usize)
    };
    let mut kept = Vec::with_capacity(4 * SLICES);
    for slice in points.chunk_by(|one, next| slice_of(one) == slice_of(next)) {
        let by_value = |a: &usize, b: &usize| slice[*a][1].total_cmp(&slice[*b][1]);
        let lowest = (0..slice.len()).min_by(by_value).unwrap_or(0);
        let highest = (0..slice.len()).max_by(by_value).unwrap_or(0);
        let mut positions = vec![0, lowest.min(highest), lowest.max(highest), slice.len() - 1];
        positions.dedup();
        kept.extend(positions.into_iter().map(|at| slice[at]));
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::figure::Axis;

    fn panel(series: Vec<Series>) -> Panel {
        Panel::of(Axis::default(), Axis::default(), series)
    }

    fn line(name: &str, points: impl Into<Vec<[f64; 2]>>) -> Series {
        Series::new(name, 0, Style::Line, points.into())
    }

    fn hiding(name: &str) -> Viewport {
        Viewport {
            hidden: [name.to_owned()].into(),
            ..Viewport::default()
        }
    }

    #[test]
    fn a_long_line_keeps_its_peaks_and_is_whole_when_zoomed() {
        let spike = |step| [f64::from(step), f64::from(step == 77_777)];
        let panel = panel(vec![line("a", (0..200_000).map(spike).collect::<Vec<_>>())]);
        let far = panel.viewed(&Viewport::default()).series.remove(0).points;
        assert!(far.len() <= 4 * SLICES && far.contains(&[77_777.0, 1.0]));
        let near = Viewport {
            x: Some((77_776.5, 77_778.25)),
            ..Viewport::default()
        };
        assert_eq!(
            panel.viewed(&near).series[0].points,
            [
                [77_776.5, 0.5],
                [77_777.0, 1.0],
                [77_778.0, 0.0],
                [77_778.25, 0.0]
            ]
        );
    }

    #[test]
    fn a_small_series_has_its_own_axis_until_the_large_one_is_hidden() {
        let observed = Series {
            parent: "owls".into(),
            ..Series::new("observed", 1, Style::Points, vec![[0.0, 3.0]])
        };
        let panel = panel(vec![
            line("voles", [[0.0, 900.0]]),
            line("owls", [[0.0, 2.0]]),
            line("none", [[0.0, 0.0]]),
            observed,
        ]);
        let both = panel.viewed(&Viewport::default());
        let factors: Vec<_> = both
            .series
            .iter()
            .map(|one| both.magnification(one))
            .collect();
        assert_eq!(factors, [1.0, 200.0, 1.0, 200.0]);
        assert_eq!(panel.viewed(&hiding("voles")).right_axis, None);
    }

    #[test]
    fn a_stack_closes_over_a_hidden_layer() {
        let layer = |name, base, top| {
            Series::new(name, 0, Style::Area { base: vec![base] }, vec![[0.0, top]])
        };
        let stack = panel(vec![
            layer("a", 0.0, 1.0),
            layer("b", 1.0, 3.0),
            layer("c", 3.0, 7.0),
        ]);
        assert_eq!(
            stack.for_export(&hiding("b")).series,
            [layer("a", 0.0, 1.0), layer("c", 1.0, 5.0)]
        );
    }
}
