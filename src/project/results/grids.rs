//! Plots of outputs that extend in space: profiles, space-time plots and heat maps.

use super::{COLUMNS, Results, find, labelled};
use crate::data::figure::{Axis, Cells, Heat, Panel, Scale, Series, Style, rounded_text};
use crate::project::{Cut, Plot};
use crate::sim::{self, Output};

/// Along each side of a heat map. A finer grid is sampled.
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

    /// The cells that show one of its axes, and how far each is from the origin.
    fn cells(&self, along: usize) -> (Cells, Vec<usize>) {
        let (axis, pitch) = self.along[along];
        let (count, last) = (axis.len().min(MOST_CELLS), axis.len() - 1);
        let mut offsets: Vec<_> = (0..count)
            .map(|cell| cell * last / (count - 1).max(1) * pitch)
            .collect();
        let (first, last) = (axis.coordinate(0), axis.coordinate(last));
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
    fn line(&self, values: &[f64]) -> Vec<[f64; 2]> {
        let (axis, pitch) = self.along[0];
        let value = |position: usize| values[self.origin + position * pitch];
        let width = axis.len().div_ceil(COLUMNS);
        let peaks = |start: usize| {
            let (slice, by_value) = (
                start..axis.len().min(start + width),
                |a: &usize, b: &usize| value(*a).total_cmp(&value(*b)),
            );
            let (low, high) = (
                slice.clone().min_by(by_value).unwrap_or(start),
                slice.max_by(by_value).unwrap_or(start),
            );
            [Some(low.min(high)), (low != high).then_some(low.max(high))]
        };
        (0..axis.len())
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

    pub(super) fn profile(&self, plot: &Plot) -> Panel {
        let sections: Vec<_> = self.sections(plot, 1).collect();
        let Some((first, frame)) = sections.first().zip(self.shown_frame()) else {
            return Panel::default();
        };
        let series = |section: &Section| {
            let (name, colour) = (section.output.name.clone(), self.colour(section.index));
            Some(Series {
                name,
                colour,
                style: Style::Line,
                points: section.line(frame.output(section.index)?),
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
                .filter_map(move |section| Some(section.line(frame.output(section.index)?)))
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
        let (from, to) = (first.cells(0).0.first, first.cells(0).0.last);
        let x = Axis {
            range: Some((from, to)),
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

    pub(super) fn space_time(&self, plot: &Plot, times: Option<(f64, f64)>) -> Option<Panel> {
        let section = self.sections(plot, 1).next()?;
        let (start, end) = (self.recording.frame(0)?.time, self.recording.last()?.time);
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
        let (columns, (cells, offsets)): (Vec<_>, _) =
            ((0..count).map(column).collect(), section.cells(0));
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
            self.time_axis(times),
            Axis::labelled(&section.along[0].0.name),
            Vec::new(),
        );
        Some(Panel {
            heat: Some(heat),
            ..axes
        })
    }

    pub(super) fn plane(&self, output: usize, values: &[f64], plot: &Plot) -> Option<Heat> {
        let section = Section::new(output, &self.layout().outputs[output], 2, plot.cut)?;
        let [(x, across), (y, up)] = [0, 1].map(|along| section.cells(along));
        let value = |column: usize, row: usize| values[section.origin + across[column] + up[row]];
        let mut heat = Heat::new(section.label(), [x, y], colour_scale(plot), value);
        heat.is_map = true;
        Some(heat)
    }

    pub(super) fn heat_map(&self, plot: &Plot) -> Option<Panel> {
        let section = self.sections(plot, 2).next()?;
        let heat = self.plane(
            section.index,
            self.shown_frame()?.output(section.index)?,
            plot,
        )?;
        let [x, y] = [0, 1].map(|along| Axis::labelled(&section.along[along].0.name));
        Some(Panel {
            heat: Some(heat),
            ..Panel::of(x, y, Vec::new())
        })
    }
}
