//! Reducing a recording's lines to no more points than a plot can show, keeping every visible peak.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::block::{Block, Peaks};
use super::{Element, Recording};

impl Recording {
    /// The `[time, value]` points of each element, in a piece for each stretch in which its output
    /// was on.
    ///
    /// `times` is cut into `columns` slices, and each keeps its first, lowest, highest and last
    /// point, so at one slice a pixel the line looks as it would with them all. It runs on a little
    /// past both ends of `times`.
    pub fn lines(
        &self,
        elements: &[Element],
        times: RangeInclusive<f64>,
        columns: usize,
    ) -> Vec<Vec<Vec<[f64; 2]>>> {
        let mut lines: Vec<_> = elements.iter().map(|_| Line::default()).collect();
        if let (Some(first), Some(last)) = (self.frame(0), self.last()) {
            let start = times.start().max(first.time);
            let end = times.end().min(last.time);
            let slices = Slices {
                start,
                end,
                width: (end - start) / columns.max(1) as f64,
            };
            let after = |time: f64| self.blocks.partition_point(|block| block.time(0) <= time);
            let shown = after(start).saturating_sub(1)..(after(end) + 1).min(self.blocks.len());
            // Fetching a block takes longer than reading it, so all the lines share one pass.
            for run in slices.runs(self.blocks.get(shown).unwrap_or_default()) {
                for (line, &element) in lines.iter_mut().zip(elements) {
                    match run[0].columns.position(element) {
                        Some(column) => line.add_run(run, column, slices),
                        None => line.break_line(),
                    }
                }
            }
        }
        lines.into_iter().map(Line::finish).collect()
    }

    /// The `[x, y]` points of a phase plane, in order of time: all of them, or about `most` that
    /// keep the turns.
    pub fn path(&self, x: Element, y: Element, most: usize) -> Vec<[f64; 2]> {
        let points = self
            .frames()
            .filter_map(|frame| Some([frame.value(x)?, frame.value(y)?]));
        if self.len() <= most {
            return points.collect();
        }
        let group_length = self.len().div_ceil((most / 5).max(1));
        let mut points = points.peekable();
        let mut group = Vec::new();
        let mut path = Vec::new();
        path.extend(points.next());
        while points.peek().is_some() {
            group.clear();
            group.extend(points.by_ref().take(group_length));
            let mut kept = [0, 0, 0, 0, group.len() - 1];
            for (index, point) in group.iter().enumerate() {
                for axis in 0..2 {
                    if point[axis] < group[kept[axis]][axis] {
                        kept[axis] = index;
                    }
                    if point[axis] > group[kept[axis + 2]][axis] {
                        kept[axis + 2] = index;
                    }
                }
            }
            kept.sort_unstable();
            path.extend(kept.map(|index| group[index]));
        }
        path.dedup();
        path
    }
}

/// A stretch of time, cut into equal parts.
#[derive(Clone, Copy)]
struct Slices {
    start: f64,
    end: f64,
    width: f64,
}

impl Slices {
    fn index(self, time: f64) -> i64 {
        match time {
            time if time < self.start => i64::MIN,
            time if time > self.end => i64::MAX,
            time => ((time - self.start) / self.width) as i64,
        }
    }

    /// The blocks in runs: of one, or of several with the same columns that start in the same
    /// slice.
    fn runs(self, blocks: &[Arc<Block>]) -> impl Iterator<Item = &[Arc<Block>]> {
        let is_short = move |block: &Block| block.has_peaks() && block.duration() <= self.width;
        blocks.chunk_by(move |one, next| {
            Arc::ptr_eq(&one.columns, &next.columns)
                && self.index(one.time(0)) == self.index(next.time(0))
                && is_short(one)
                && is_short(next)
        })
    }
}

/// Gathers points, in order of time, and keeps four of each slice.
#[derive(Default)]
struct Line {
    open: Option<Slice>,
    points: Vec<[f64; 2]>,
    pieces: Vec<Vec<[f64; 2]>>,
}

struct Slice {
    index: i64,
    first: [f64; 2],
    peaks: Peaks,
    last: [f64; 2],
}

impl Line {
    fn add_run(&mut self, run: &[Arc<Block>], column: usize, slices: Slices) {
        let first = &run[0];
        let last = &run[run.len() - 1];
        let Some(mut peaks) = first.peaks(column).copied() else {
            return for block in run {
                self.add_all(block.points(column), [], slices);
            };
        };
        for other in run[1..].iter().filter_map(|block| block.peaks(column)) {
            peaks.absorb(other);
        }
        let Peaks { low, high } = peaks;
        let peaks = if low[0] <= high[0] {
            [low, high]
        } else {
            [high, low]
        };
        if first.duration() <= slices.width {
            self.add_all(
                [first.point(0, column), last.point(last.len() - 1, column)],
                peaks,
                slices,
            );
        } else {
            self.add_all(first.points(column), peaks, slices);
        }
    }

    /// Each list is in order of time.
    fn add_all(
        &mut self,
        points: impl IntoIterator<Item = [f64; 2]>,
        peaks: impl IntoIterator<Item = [f64; 2]>,
        slices: Slices,
    ) {
        let mut peaks = peaks.into_iter().peekable();
        for point in points {
            while let Some(peak) = peaks.next_if(|peak| peak[0] <= point[0]) {
                self.add(peak, slices);
            }
            self.add(point, slices);
        }
        for peak in peaks {
            self.add(peak, slices);
        }
    }

    #[inline]
    fn add(&mut self, point: [f64; 2], slices: Slices) {
        let index = slices.index(point[0]);
        match &mut self.open {
            Some(slice) if slice.index == index => {
                slice.peaks.include(point);
                slice.last = point;
            }
            _ => {
                self.close_slice();
                self.open = Some(Slice {
                    index,
                    first: point,
                    peaks: Peaks::at(point),
                    last: point,
                });
            }
        }
    }

    fn close_slice(&mut self) {
        let Some(Slice {
            index,
            first,
            peaks: Peaks { low, high },
            last,
        }) = self.open.take()
        else {
            return;
        };
        let points = match index {
            i64::MIN => [last; 4],
            i64::MAX => [first; 4],
            _ if low[0] <= high[0] => [first, low, high, last],
            _ => [first, high, low, last],
        };
        for point in points {
            if self.points.last() != Some(&point) {
                self.points.push(point);
            }
        }
    }

    fn break_line(&mut self) {
        self.close_slice();
        if !self.points.is_empty() {
            self.pieces.push(std::mem::take(&mut self.points));
        }
    }

    fn finish(mut self) -> Vec<Vec<[f64; 2]>> {
        self.break_line();
        self.pieces
    }
}
