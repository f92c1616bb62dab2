//! A few consecutive frames, with the peaks of each column.

use std::ops::Range;
use std::sync::Arc;

use super::{Element, Frame};
use crate::kernel::caches;
use crate::sim::{Layout, Run};

/// Enough to make a block's peaks a worthwhile summary, and few enough to fall within a pixel of a
/// long plot.
const MOST_FRAMES: usize = 64;

/// The latest block is copied whenever a display takes the recording, so a block of wide frames
/// holds fewer.
const MOST_VALUES: usize = 1 << 16;

/// An output larger than this is a picture, not a set of lines, and its elements' peaks are not
/// kept.
const MOST_PEAKED_ELEMENTS: usize = 1 << 17;

/// Where each output lies in a frame.
#[derive(PartialEq)]
pub struct Columns {
    /// The outputs that are on, those with peaks first.
    outputs: Vec<usize>,
    ranges: Vec<Option<Range<usize>>>,
    width: usize,
    peaked_width: usize,
}

impl Columns {
    pub fn new(layout: &Layout, outputs: &[usize]) -> Self {
        let elements = |output: usize| layout.outputs[output].shape.len();
        let mut outputs = outputs.to_vec();
        outputs.sort_by_key(|&output| elements(output) > MOST_PEAKED_ELEMENTS);
        let mut ranges = vec![None; layout.outputs.len()];
        let mut width = 0;
        let mut peaked_width = 0;
        for &output in &outputs {
            ranges[output] = Some(width..width + elements(output));
            width += elements(output);
            if elements(output) <= MOST_PEAKED_ELEMENTS {
                peaked_width = width;
            }
        }
        Self {
            outputs,
            ranges,
            width,
            peaked_width,
        }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn range(&self, output: usize) -> Option<Range<usize>> {
        self.ranges.get(output)?.clone()
    }

    pub fn position(&self, Element { output, element }: Element) -> Option<usize> {
        self.range(output)?.nth(element)
    }

    fn frames_per_block(&self) -> usize {
        1 << (MOST_VALUES / self.width.max(1))
            .clamp(1, MOST_FRAMES)
            .ilog2()
    }
}

/// The lowest and highest points of a stretch of a line, each as `[time, value]`.
#[derive(Clone, Copy)]
pub struct Peaks {
    pub low: [f64; 2],
    pub high: [f64; 2],
}

impl Peaks {
    pub fn at(point: [f64; 2]) -> Self {
        Self {
            low: point,
            high: point,
        }
    }

    pub fn include(&mut self, point: [f64; 2]) {
        if point[1] < self.low[1] {
            self.low = point;
        }
        if point[1] > self.high[1] {
            self.high = point;
        }
    }

    #[inline]
    pub fn absorb(&mut self, other: &Self) {
        if other.low[1] < self.low[1] {
            self.low = other.low;
        }
        if other.high[1] > self.high[1] {
            self.high = other.high;
        }
    }
}

#[derive(Clone)]
pub struct Block {
    pub columns: Arc<Columns>,
    /// The index in the recording of the first frame.
    pub first: usize,
    /// The step and time of each frame.
    moments: Vec<(u64, f64)>,
    /// Frame after frame.
    values: Vec<f64>,
    /// The peaks of every frame that the block ever held. Empty until it loses a frame, or is worth
    /// summarising.
    peaks: Vec<Peaks>,
}

impl Block {
    pub fn new(columns: &Arc<Columns>, first: usize) -> Self {
        let frames = columns.frames_per_block();
        let moments = Vec::with_capacity(frames);
        let values = caches::with_capacity(frames * columns.width);
        Self {
            columns: columns.clone(),
            first,
            moments,
            values,
            peaks: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.moments.len()
    }

    pub fn is_full(&self) -> bool {
        self.len() >= self.columns.frames_per_block()
    }

    pub fn has_room_for(&self, other: &Self) -> bool {
        self.len() + other.len() <= self.columns.frames_per_block()
    }

    pub fn bytes(&self) -> usize {
        let frame = size_of::<(u64, f64)>() + self.columns.width * size_of::<f64>();
        size_of::<Self>() + self.columns.frames_per_block() * frame + size_of_val(&self.peaks[..])
    }

    pub fn frame(&self, row: usize) -> Frame<'_> {
        let (step, time) = self.moments[row];
        let width = self.columns.width;
        Frame {
            step,
            time,
            columns: &self.columns,
            values: &self.values[row * width..][..width],
        }
    }

    pub fn time(&self, row: usize) -> f64 {
        self.moments[row].1
    }

    pub fn point(&self, row: usize, column: usize) -> [f64; 2] {
        [
            self.time(row),
            self.values[row * self.columns.width + column],
        ]
    }

    pub fn points(&self, column: usize) -> impl Iterator<Item = [f64; 2]> {
        (0..self.len()).map(move |row| self.point(row, column))
    }

    /// The time from the first frame to the last.
    pub fn duration(&self) -> f64 {
        self.time(self.len() - 1) - self.time(0)
    }

    pub fn has_peaks(&self) -> bool {
        !self.peaks.is_empty()
    }

    pub fn peaks(&self, column: usize) -> Option<&Peaks> {
        self.peaks.get(column)
    }

    pub fn push(&mut self, run: &dyn Run) {
        // A copy of a block has no spare room, and growing by doubling would overshoot the budget.
        let room = self.columns.frames_per_block().saturating_sub(self.len());
        self.moments.reserve_exact(room);
        self.values.reserve_exact(room * self.columns.width);
        self.moments.push((run.step(), run.time()));
        for &output in &self.columns.outputs {
            self.values.extend_from_slice(run.output(output));
        }
        self.include_in_peaks(self.len() - 1);
        if self.len() == MOST_FRAMES {
            self.find_peaks();
        }
    }

    /// Keeps the frames for which `keep(row, rows)` holds, and the peaks of all.
    pub fn retain(&mut self, keep: impl Fn(usize, usize) -> bool) {
        self.find_peaks();
        let rows = self.len();
        let width = self.columns.width;
        let mut kept = 0;
        for row in (0..rows).filter(|&row| keep(row, rows)) {
            if row != kept {
                self.moments[kept] = self.moments[row];
                self.values
                    .copy_within(row * width..(row + 1) * width, kept * width);
            }
            kept += 1;
        }
        self.moments.truncate(kept);
        self.values.truncate(kept * width);
    }

    /// Merges the next block into this one. Both have been through [`retain`](Self::retain).
    pub fn absorb(&mut self, next: Self) {
        self.moments.extend(next.moments);
        self.values.extend(next.values);
        for (peaks, next) in self.peaks.iter_mut().zip(&next.peaks) {
            peaks.absorb(next);
        }
    }

    fn find_peaks(&mut self) {
        if self.peaks.is_empty() {
            self.peaks = (0..self.columns.peaked_width)
                .map(|column| Peaks::at(self.point(0, column)))
                .collect();
            for row in 1..self.len() {
                self.include_in_peaks(row);
            }
        }
    }

    fn include_in_peaks(&mut self, row: usize) {
        let time = self.time(row);
        for (peaks, &value) in self
            .peaks
            .iter_mut()
            .zip(&self.values[row * self.columns.width..])
        {
            peaks.include([time, value]);
        }
    }
}
