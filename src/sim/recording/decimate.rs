//! A recording's lines, with no more points than a picture can show and every peak that it would.

use std::ops::RangeInclusive;

use super::block::{Block, Peaks};
use super::{Element, Recording};

impl Recording {
    /// The `[time, value]` points of one element, in a piece for each stretch in which its output was on.
    ///
    /// `times` is cut into `columns` slices, and each keeps its first, lowest, highest and last point, so at one
    /// slice a pixel the line looks as it would with them all. It runs on a little past both ends of `times`.
    pub fn line(&self, element: Element, times: RangeInclusive<f64>, columns: usize) -> Vec<Vec<[f64; 2]>> {
        let (Some(first), Some(last)) = (self.frame(0), self.last()) else { return Vec::new() };
        let (start, end) = (times.start().max(first.time), times.end().min(last.time));
        let mut slices = Slices { start, end, width: (end - start) / columns.max(1) as f64, ..Slices::default() };
        let after = |time: f64| self.blocks.partition_point(|block| block.time(0) <= time);
        let shown = after(start).saturating_sub(1)..(after(end) + 1).min(self.blocks.len());
        let mut pieces = Vec::new();
        for block in self.blocks.get(shown).unwrap_or_default() {
            match block.columns.position(element) {
                Some(column) => slices.add_block(block, column),
                None => pieces.push(slices.finish()),
            }
        }
        pieces.push(slices.finish());
        pieces.retain(|piece| !piece.is_empty());
        pieces
    }

    /// The `[x, y]` points of a phase plane, in order of time: all of them, or about `most` that keep the turns.
    pub fn path(&self, x: Element, y: Element, most: usize) -> Vec<[f64; 2]> {
        let points = self.frames().filter_map(|frame| Some([frame.value(x)?, frame.value(y)?]));
        if self.len() <= most {
            return points.collect();
        }
        let group_length = self.len().div_ceil((most / 5).max(1));
        let (mut points, mut group, mut path) = (points.peekable(), Vec::new(), Vec::new());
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

/// Gathers points, in order of time, into slices of equal width.
#[derive(Default)]
struct Slices {
    start: f64,
    end: f64,
    width: f64,
    open: Option<Slice>,
    points: Vec<[f64; 2]>,
}

struct Slice {
    index: i64,
    first: [f64; 2],
    peaks: Peaks,
    last: [f64; 2],
}

impl Slices {
    fn add_block(&mut self, block: &Block, column: usize) {
        let point = |row| block.point(row, column);
        let Some(&Peaks { low, high }) = block.peaks(column) else {
            return (0..block.len()).for_each(|row| self.add(point(row)));
        };
        let last = block.len() - 1;
        let within_a_slice = block.time(last) - block.time(0) <= self.width;
        let rows = (0..=last).step_by(if within_a_slice { last.max(1) } else { 1 });
        let mut peaks = if low[0] <= high[0] { [low, high] } else { [high, low] }.into_iter().peekable();
        for point in rows.map(point) {
            while let Some(peak) = peaks.next_if(|peak| peak[0] <= point[0]) {
                self.add(peak);
            }
            self.add(point);
        }
        peaks.for_each(|peak| self.add(peak));
    }

    fn add(&mut self, point: [f64; 2]) {
        let index = match point[0] {
            time if time < self.start => i64::MIN,
            time if time > self.end => i64::MAX,
            time => ((time - self.start) / self.width) as i64,
        };
        match &mut self.open {
            Some(slice) if slice.index == index => {
                slice.peaks.include(point);
                slice.last = point;
            }
            _ => {
                self.close();
                self.open = Some(Slice { index, first: point, peaks: Peaks::at(point), last: point });
            }
        }
    }

    fn close(&mut self) {
        let Some(Slice { index, first, peaks, last }) = self.open.take() else { return };
        let mut points = match index {
            i64::MIN => [last; 4],
            i64::MAX => [first; 4],
            _ => [first, peaks.low, peaks.high, last],
        };
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        self.points.extend(points);
    }

    fn finish(&mut self) -> Vec<[f64; 2]> {
        self.close();
        self.points.dedup();
        std::mem::take(&mut self.points)
    }
}
