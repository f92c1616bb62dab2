//! A run's results in memory, for plots and tables.
//!
//! Frames are kept in shared blocks, so a copy is cheap and the run goes on while a display reads
//! it. Past its budget a recording keeps every second frame, then every fourth, and so on; but it
//! always has the first and the latest, and each block remembers the peaks of the frames that it
//! lost.

mod block;
mod decimate;
#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::time::{Duration, Instant};

use block::{Block, Columns};

use super::{Layout, Run};

/// The least and the most frames that a run with grids offers to its recording: enough to follow
/// it, and for a smooth animation.
const FEWEST_GRID_FRAMES: usize = 40;
const MOST_GRID_FRAMES: usize = 500;

/// Copying a frame of this many numbers takes as long as computing many steps of a grid.
const LARGE_FRAME: usize = 1 << 18;
const RUNNING_PER_COPYING: u32 = 24;

/// One number of a frame: a position in [`Layout::outputs`], and an element of that output's shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Element {
    pub output: usize,
    pub element: usize,
}

#[derive(Clone)]
pub struct Recording {
    layout: Arc<Layout>,
    /// What the next frame will hold.
    columns: Arc<Columns>,
    /// No block is empty.
    blocks: Vec<Arc<Block>>,
    budget: usize,
    bytes: usize,
    stride: u64,
    /// The least number of steps between frames. Grids take longer to copy than to compute, so not
    /// every step is recorded.
    spacing: u64,
    /// The number of frames pushed since the last permanent one. Unless this is 0, the next frame
    /// replaces the latest.
    passing: u64,
    /// The last step that a frame was due at.
    offered: u64,
    /// If the recording may skip frames to save time: when it began, and the time spent copying.
    copy_timing: Option<(Instant, Duration)>,
}

/// The outputs at one step.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    pub step: u64,
    pub time: f64,
    columns: &'a Columns,
    values: &'a [f64],
}

impl<'a> Frame<'a> {
    /// The elements of an output, unless it was off.
    pub fn output(&self, output: usize) -> Option<&'a [f64]> {
        self.columns.range(output).map(|range| &self.values[range])
    }

    pub fn value(&self, element: Element) -> Option<f64> {
        self.columns
            .position(element)
            .map(|column| self.values[column])
    }
}

impl Recording {
    pub const DEFAULT_BUDGET: usize = 256 << 20;

    pub(super) fn new(layout: &Arc<Layout>, outputs: &[usize], budget: usize) -> Self {
        let columns = Arc::new(Columns::new(layout, outputs));
        let grids = outputs
            .iter()
            .map(|&output| &layout.outputs[output].shape)
            .filter(|shape| shape.is_grid());
        let points = grids.fold(0_usize, |points, shape| points.saturating_add(shape.len()));
        let frames =
            (budget / size_of::<f64>() / points.max(1)).clamp(FEWEST_GRID_FRAMES, MOST_GRID_FRAMES);
        let spacing = layout
            .timeline
            .end
            .filter(|_| points > 0)
            .map_or(1, |(last, _)| last.div_ceil(frames as u64).max(1));
        Self {
            layout: layout.clone(),
            columns,
            blocks: Vec::new(),
            budget,
            bytes: 0,
            stride: 1,
            spacing,
            passing: 0,
            offered: 0,
            copy_timing: None,
        }
    }

    /// Lets it skip frames, if they are large and the run is fast, so that watching hardly slows
    /// the run.
    pub(super) fn skipping_frames(self) -> Self {
        Self {
            copy_timing: self
                .has_large_frames()
                .then(|| (Instant::now(), Duration::ZERO)),
            ..self
        }
    }

    pub(super) fn has_large_frames(&self) -> bool {
        self.columns.width() >= LARGE_FRAME
    }

    /// Records a frame that is due, unless that would take too much time.
    pub(super) fn offer(&mut self, run: &dyn Run) {
        self.offered = run.step();
        if self
            .copy_timing
            .is_none_or(|(began, copying)| copying * RUNNING_PER_COPYING <= began.elapsed())
        {
            let began = self.copy_timing.map(|_| Instant::now());
            self.push(run);
            for ((_, copying), began) in self.copy_timing.iter_mut().zip(began) {
                *copying += began.elapsed();
            }
        }
    }

    /// The next step at which a frame is due.
    pub(super) fn next_step(&self) -> u64 {
        if self.spacing == 1 {
            0
        } else {
            self.last().map_or(0, |last| {
                (last.step.max(self.offered) / self.spacing + 1) * self.spacing
            })
        }
    }

    pub fn layout(&self) -> &Arc<Layout> {
        &self.layout
    }

    /// The number of frames.
    pub fn len(&self) -> usize {
        self.blocks
            .last()
            .map_or(0, |block| block.first + block.len())
    }

    /// `Some(n)` once only every `n`th frame is kept.
    pub fn thinned(&self) -> Option<u64> {
        Some(self.stride.saturating_mul(self.spacing)).filter(|&kept| kept > 1)
    }

    pub fn frame(&self, index: usize) -> Option<Frame<'_>> {
        let block = &self.blocks[self
            .blocks
            .partition_point(|block| block.first <= index)
            .checked_sub(1)?];
        (index - block.first < block.len()).then(|| block.frame(index - block.first))
    }

    pub fn last(&self) -> Option<Frame<'_>> {
        self.frame(self.len().checked_sub(1)?)
    }

    pub fn frames(&self) -> impl Iterator<Item = Frame<'_>> {
        self.blocks
            .iter()
            .flat_map(|block| (0..block.len()).map(|row| block.frame(row)))
    }

    /// Records these outputs from now on.
    pub(super) fn select(&mut self, outputs: &[usize]) {
        let columns = Columns::new(&self.layout, outputs);
        if columns != *self.columns {
            self.columns = Arc::new(columns);
            self.passing = 0;
        }
    }

    pub(super) fn push(&mut self, run: &dyn Run) {
        let same_columns = self
            .blocks
            .last()
            .is_some_and(|block| Arc::ptr_eq(&block.columns, &self.columns));
        let replacing = self.passing > 0;
        if !replacing && (!same_columns || self.blocks.last().is_some_and(|block| block.is_full()))
        {
            let block = Block::new(&self.columns, self.len());
            self.bytes += block.bytes();
            self.blocks.push(Arc::new(block));
        }
        if let Some(block) = self.blocks.last_mut().map(Arc::make_mut) {
            self.bytes -= block.bytes();
            if replacing {
                block.retain(|row, rows| row + 1 < rows);
            }
            block.push(run);
            self.bytes += block.bytes();
        }
        self.passing = if same_columns {
            (self.passing + 1) % self.stride
        } else {
            0
        };
        while self.bytes > self.budget && self.thin() {}
    }

    /// Drops every second frame. False if that would free nothing.
    fn thin(&mut self) -> bool {
        let frames = self.len();
        let blocks = self.blocks.len();
        if blocks <= 2 {
            return false;
        }
        let mut thinned: Vec<Block> = Vec::with_capacity(blocks / 2 + 1);
        for block in self.blocks.drain(..) {
            let mut block = Arc::unwrap_or_clone(block);
            let previous = thinned
                .last_mut()
                .filter(|previous| Arc::ptr_eq(&previous.columns, &block.columns));
            let first = block.first;
            let opens = previous.is_none();
            block.retain(|row, _| {
                (first + row).is_multiple_of(2) || first + row + 1 == frames || (opens && row == 0)
            });
            match previous {
                Some(previous) if previous.has_room_for(&block) => previous.absorb(block),
                _ => {
                    block.first = thinned
                        .last()
                        .map_or(0, |previous| previous.first + previous.len());
                    thinned.push(block);
                }
            }
        }
        self.bytes = thinned.iter().map(Block::bytes).sum();
        self.blocks = thinned.into_iter().map(Arc::new).collect();
        if self.len() == frames {
            return false;
        }
        if frames.is_multiple_of(2) == (self.passing == 0) {
            self.passing += self.stride;
        }
        self.stride = self.stride.saturating_mul(2);
        true
    }
}

impl std::fmt::Debug for Recording {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Recording")
            .field("frames", &self.len())
            .field("stride", &self.stride)
            .finish_non_exhaustive()
    }
}
