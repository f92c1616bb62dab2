//! A panel's marks, as egui_plot's items.

use egui::{Color32, Pos2, Rect, Stroke, Ui};
use egui_plot::{
    Bar, BarChart, FilledArea, Line, LineStyle, PlotImage, PlotPoint, PlotPoints, PlotUi, Points,
};

use super::Scene;
use crate::data::drawing::polyline::simplified;
use crate::data::drawing::{Mark, Pen};
use crate::data::figure::{Mapping, Panel};
use crate::studio::paint::{LONGEST_DASHED, UNSEEN, texture};
use crate::studio::theme::colours;

/// The opacity of the other series while the pointer is over one's name in the legend.
const DIMMED: f32 = 0.2;

/// The marks of each series, with no more points than the screen can show.
pub(super) fn marks(ui: &Ui, panel: &Panel, mapping: &Mapping) -> Vec<Vec<Mark>> {
    let tolerance = UNSEEN / ui.pixels_per_point();
    let of_series = |series| {
        let mut marks = panel.marks(series, mapping, colours(ui).palette);
        for mark in &mut marks {
            if let Mark::Line { points, pen } = mark {
                *points = simplified(points.iter().copied(), tolerance);
                let is_vast = |ends: &[Pos2]| ends[0].distance(ends[1]) > LONGEST_DASHED;
                pen.dash.take_if(|_| points.windows(2).any(is_vast));
            }
        }
        marks
    };
    panel.series.iter().map(of_series).collect()
}

pub(super) fn add_all(plot: &mut PlotUi, scene: &Scene, highlighted: Option<&str>) {
    let Scene { panel, layout, .. } = scene;
    let heat = panel.heat.as_ref();
    if let Some(Mark::Image { rect, image }) = heat.and_then(|heat| heat.mark(&layout.mapping)) {
        let shown = rect.intersect(layout.mapping.area);
        if shown.is_positive() {
            let share = |at: Pos2| ((at - rect.min) / rect.size()).to_pos2();
            let texture = texture(plot.ctx(), &image);
            let image = PlotImage::new("", texture, point(shown.center()), shown.size());
            plot.image(image.uv(Rect::from_min_max(share(shown.min), share(shown.max))));
        }
    }
    for (series, marks) in panel.series.iter().zip(&scene.marks) {
        let is_lit = highlighted.is_none_or(|name| name == series.name || name == series.parent);
        add_series(plot, marks, if is_lit { 1.0 } else { DIMMED });
    }
}

fn point(at: Pos2) -> PlotPoint {
    PlotPoint::new(at.x, at.y)
}

fn points<'a>(places: impl IntoIterator<Item = Pos2>) -> PlotPoints<'a> {
    PlotPoints::Owned(places.into_iter().map(point).collect())
}

fn add_series(plot: &mut PlotUi, marks: &[Mark], opacity: f32) {
    let faded = |colour: Color32| colour.gamma_multiply(opacity);
    let stroke = |pen: &Pen| Stroke::new(pen.width, faded(pen.colour));
    // The dots of one series are all alike, and go in one item. So do its bars.
    let (mut dots, mut dot_style, mut bars) = (Vec::new(), None, Vec::new());
    for mark in marks {
        match mark {
            Mark::Line {
                points: places,
                pen,
            } => {
                let style =
                    (pen.dash).map_or(LineStyle::Solid, |length| LineStyle::Dashed { length });
                let line = Line::new("", points(places.iter().copied()));
                // As a band, a steep line would be thinner than a level one.
                plot.line(line.stroke(stroke(pen)).style(style).allow_band(false));
            }
            Mark::Band { lower, upper, fill } => {
                let xs: Vec<_> = upper.iter().map(|at| at.x.into()).collect();
                let ys = |edge: &[Pos2]| edge.iter().map(|at| at.y.into()).collect::<Vec<_>>();
                plot.add(FilledArea::new("", &xs, &ys(lower), &ys(upper)).fill_color(faded(*fill)));
            }
            Mark::Circle {
                centre,
                radius,
                fill,
                pen,
            } => {
                dots.push(*centre);
                dot_style = Some((*radius, faded(*fill), stroke(pen)));
            }
            Mark::Box {
                rect, fill, pen, ..
            } => bars.push(
                Bar::new(rect.center().x.into(), rect.height().into())
                    .base_offset(rect.top().into())
                    .width(rect.width().into())
                    .fill(faded(*fill))
                    .stroke(Stroke {
                        width: pen.width / 2.0,
                        ..stroke(pen)
                    }),
            ),
            // No series has these.
            Mark::Polygon { .. } | Mark::Image { .. } | Mark::Text(_) | Mark::Clipped { .. } => {}
        }
    }
    if let Some((radius, fill, outline)) = dot_style {
        let discs = |radius| Points::new("", points(dots.iter().copied())).radius(radius);
        if outline.width > 0.5 {
            plot.points(discs(radius + outline.width).color(outline.color));
        }
        plot.points(discs(radius).color(fill));
    }
    if !bars.is_empty() {
        plot.add(BarChart::new("", bars));
    }
}
