//! Plots of outputs that extend in space: profiles, space-time plots and heat maps.

use std::ops::Range;

use super::{COLUMNS, Results, find, labelled};
use crate::data::figure::{Axis, Cells, Heat, Panel, Scale, Series, Style, Viewport, rounded_text};
use crate::project::{Cut, Plot};
use crate::sim::{self, Output};

/// Along each side of a heat map. A finer grid is sampled, until it is zoomed in on.
const MOST_CELLS: usize = 520;
/// How many frames are looked at to find an axis that suits the whole run.
const FRAMES_FOR_RANGE: usize = 24;

/// A line or a plane through an indexed output.
struct Section<'a> {
    index: usize,
    output: &'a Output,
    /// The element where it starts.
    origin: usize,
    /// The axes that it runs along, each with the number of elements from one position to the next.
    along: Vec<(&'a sim::Axis, usize)>,
    /// Where the other axes are held, such as `z = 0.5`.
    held: Vec<String>,
}

impl<'a> Section<'a> {
    /// Runs along the first `rank` axes that are not cut across, through the middle of any others.
    fn new(index: usize, output: &'a Output, rank: usize, cut: Option<Cut>) -> Option<Self> {
        let axes = &output.shape.axes;
        let cut = cut.filter(|cut| cut.axis < axes.len() && axes.len() > rank);
        let mut section = Self {
            index,
            output,
            origin: 0,
            along: Vec::new(),
            held: Vec::new(),
        };
        for (number, axis) in axes.iter().enumerate() {
            let pitch = axes[number + 1..].iter().map(|axis| axis.len()).product();
            match cut.filter(|cut| cut.axis == number) {
                None if section.along.len() < rank => section.along.push((axis, pitch)),
                cut => {
                    let share = cut.map_or(0.5, |cut| cut.share.clamp(0.0, 1.0));
                    let position = (share * axis.len().saturating_sub(1) as f64).round() as usize;
                    section.origin += position * pitch;
                    let at = if output.shape.is_grid() {
                        rounded_text(axis.coordinate(position), 4)
                    } else {
                        axis.label(position)
                    };
                    section.held.push(format!("{} = {at}", axis.name));
                }
            }
        }
        (section.along.len() == rank && output.shape.len() > 0).then_some(section)
    }

    fn label(&self) -> String {
        let name = labelled(&self.output.name, &self.output.unit);
        if self.held.is_empty() {
            name
        } else {
            format!("{name} at {}", self.held.join(", "))
        }
    }

    /// The positions along one of its axes that are needed to show `zoom`: all of them, unless
    /// there are more than `most`.
    fn positions(&self, along: usize, zoom: Option<(f64, f64)>, most: usize) -> Range<usize> {
        let (axis, _) = self.along[along];
        let within = |(from, to): (f64, f64)| {
            let is_within = |at: &usize| (from..=to).contains(&axis.coordinate(*at));
            let first = (0..axis.len()).find(is_within)?;
            let last = (0..axis.len()).rfind(is_within)?;
            Some(first.saturating_sub(1)..(last + 2).min(axis.len()))
        };
        let zoom = zoom.filter(|_| axis.len() > most);
        zoom.and_then(within).unwrap_or(0..axis.len())
    }

    /// The cells that show one of its axes, and how far each is from the origin.
    fn cells(&self, along: usize, zoom: Option<(f64, f64)>) -> (Cells, Vec<usize>) {
        let (axis, pitch) = self.along[along];
        let Range { start, end } = self.positions(along, zoom, MOST_CELLS);
        let count = (end - start).min(MOST_CELLS);
        let mut offsets: Vec<_> = (0..count)
            .map(|cell| (start + cell * (end - 1 - start) / (count - 1).max(1)) * pitch)
            .collect();
        let (first, last) = (axis.coordinate(start), axis.coordinate(end - 1));
        if first > last {
            offsets.reverse();
        }
        (
            Cells {
                first: first.min(last),
                last: first.max(last),
                count,
            },
            offsets,
        )
    }

    /// Its points along a line, thinned to the lowest and the highest of each slice.
    fn line(&self, values: &[f64], zoom: Option<(f64, f64)>) -> Vec<[f64; 2]> {
        let (axis, pitch) = self.along[0];
        let value = |position: usize| values[self.origin + position * pitch];
        let positions = self.positions(0, zoom, COLUMNS);
        let (end, width) = (positions.end, positions.len().div_ceil(COLUMNS));
        let peaks = |start: usize| {
            let slice = start..end.min(start + width);
            let by_value = |a: &usize, b: &usize| value(*a).total_cmp(&value(*b));
            let (low, high) = (
                slice.clone().min_by(by_value).unwrap_or(start),
                slice.max_by(by_value).unwrap_or(start),
            );
            [Some(low.min(high)), (low != high).then_some(low.max(high))]
        };
        positions
            .step_by(width)
            .flat_map(peaks)
            .flatten()
            .map(|at| [axis.coordinate(at), value(at)])
            .collect()
    }
}

fn colour_scale(plot: &Plot) -> Scale {
    if plot.log_y {
        Scale::Log
    } else {
        Scale::Linear
    }
}

impl Results<'_> {
    fn sections(&self, plot: &Plot, rank: usize) -> impl Iterator<Item = Section<'_>> {
        let outputs = plot
            .series
            .iter()
            .filter_map(|name| find(self.layout(), name));
        outputs.filter_map(move |(index, _)| {
            Section::new(index, &self.layout().outputs[index], rank, plot.cut)
        })
    }

    pub(super) fn profile(&self, plot: &Plot, viewport: &Viewport) -> Panel {
        let sections: Vec<_> = self.sections(plot, 1).collect();
        let Some((first, frame)) = sections.first().zip(self.shown_frame()) else {
            return Panel::default();
        };
        let series = |section: &Section| {
            let Output { name, unit, .. } = section.output;
            let points = section.line(frame.output(section.index)?, viewport.x);
            Some(Series {
                unit: unit.clone(),
                ..Series::new(name, self.colour(section.index), Style::Line, points)
            })
        };
        // The axis holds still as the profile moves.
        let frames = self
            .recording
            .frames()
            .step_by(self.recording.len().div_ceil(FRAMES_FOR_RANGE))
            .chain([frame]);
        let lines = frames.flat_map(|frame| {
            sections
                .iter()
                .filter(|section| !viewport.hidden.contains(&section.output.name))
                .filter_map(move |section| Some(section.line(frame.output(section.index)?, None)))
        });
        let values = lines
            .flatten()
            .map(|point| point[1])
            .filter(|value| value.is_finite());
        let (low, high) = values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
            (low.min(value), high.max(value))
        });
        let air = (high - low) * 0.05;
        let range = (low < high && !plot.log_y).then_some((
            if low >= 0.0 {
                (low - air).max(0.0)
            } else {
                low - air
            },
            high + air,
        ));
        let label = if sections.len() == 1 {
            first.label()
        } else {
            first.held.join(", ")
        };
        let (cells, _) = first.cells(0, None);
        let x = Axis {
            range: Some((cells.first, cells.last)),
            ..Axis::labelled(&first.along[0].0.name)
        };
        Panel::of(
            x,
            Axis {
                range,
                ..Axis::labelled(label)
            },
            sections.iter().filter_map(series).collect(),
        )
    }

    pub(super) fn space_time(&self, plot: &Plot, viewport: &Viewport) -> Option<Panel> {
        let section = self.sections(plot, 1).next()?;
        let (start, end) = (self.recording.frame(0)?.time, self.recording.last()?.time);
        let times = viewport.x.filter(|&(from, to)| from < end && to > start);
        let (first, last) = times.map_or((start, end), |(from, to)| {
            (from.clamp(start, end), to.clamp(start, end))
        });
        let count = (self.frames_before(last) + 1)
            .saturating_sub(self.frames_before(first))
            .clamp(1, MOST_CELLS);
        // Frames need not be evenly spaced, so each column shows the one nearest to its time.
        let column = |column: usize| {
            let time = first + (last - first) * column as f64 / (count - 1).max(1) as f64;
            self.frame_nearest(time)?.output(section.index)
        };
        let columns: Vec<_> = (0..count).map(column).collect();
        let (cells, offsets) = section.cells(0, viewport.y);
        columns.iter().flatten().next()?;
        let value = |column: usize, row: usize| {
            columns[column].map_or(f64::NAN, |values| values[section.origin + offsets[row]])
        };
        let heat = Heat::new(
            section.label(),
            [Cells { first, last, count }, cells],
            colour_scale(plot),
            value,
        );
        let axes = Panel::of(
            self.layout().timeline.axis(),
            Axis::labelled(&section.along[0].0.name),
            Vec::new(),
        );
        Some(Panel {
            heat: Some(heat),
            ..axes
        })
    }

    pub(super) fn plane(
        &self,
        output: usize,
        values: &[f64],
        plot: &Plot,
        viewport: &Viewport,
    ) -> Option<Heat> {
        let section = Section::new(output, &self.layout().outputs[output], 2, plot.cut)?;
        let (x, across) = section.cells(0, viewport.x);
        let (y, up) = section.cells(1, viewport.y);
        let value = |column: usize, row: usize| values[section.origin + across[column] + up[row]];
        let mut heat = Heat::new(section.label(), [x, y], colour_scale(plot), value);
        heat.is_map = true;
        Some(heat)
    }

    pub(super) fn heat_map(&self, plot: &Plot, viewport: &Viewport) -> Option<Panel> {
        let section = self.sections(plot, 2).next()?;
        let heat = self.plane(
            section.index,
            self.shown_frame()?.output(section.index)?,
            plot,
            viewport,
        )?;
        let [x, y] = [0, 1].map(|along| Axis::labelled(&section.along[along].0.name));
        Some(Panel {
            heat: Some(heat),
            ..Panel::of(x, y, Vec::new())
        })
    }
}
