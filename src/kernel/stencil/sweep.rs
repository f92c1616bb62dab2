//! A stencil laid over arrays, and the proof that it stays inside them.

use std::ops::Range;

use super::{Arrays, Rows, Stencil};

/// A walk through one array.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stream {
    pub array: usize,
    /// The element at the first point.
    pub start: isize,
    /// How many elements it moves along the outer and the middle axis. The stencil knows the step
    /// along the inner one.
    pub steps: [isize; 2],
}

/// The points of a box, in order, with the last axis varying fastest.
pub struct Sweep<'a> {
    pub stencil: &'a Stencil,
    /// The numbers of points along the three axes. A grid with fewer has 1 for the first ones.
    pub counts: [usize; 3],
    /// The first axis that the grid has. A slab is a range along it.
    pub slab_axis: usize,
    pub streams: Vec<Stream>,
    pub uniforms: Vec<f64>,
    /// Whether storing a value that is not finite counts as a fault.
    pub must_be_finite: bool,
}

/// The addresses of the arrays, shared by threads that are proved not to conflict.
pub(super) struct Memory(pub Vec<*mut f64>);

// SAFETY: it is only a list of addresses. Each use of them has its own argument for safety.
unsafe impl Sync for Memory {}

impl Sweep<'_> {
    pub(super) fn points(&self) -> usize {
        self.counts
            .iter()
            .fold(1, |points, &count| points.saturating_mul(count))
    }

    pub(super) fn slabs(&self) -> usize {
        self.counts[self.slab_axis]
    }

    pub(super) fn steps(&self, stream: usize) -> [isize; 3] {
        let [outer, middle] = self.streams[stream].steps;
        [outer, middle, self.stencil.program.steps[stream] as isize]
    }

    pub(super) fn stored(&self) -> impl Iterator<Item = usize> + Clone {
        self.stencil
            .program
            .stores
            .iter()
            .map(|&(stream, _)| stream)
    }

    /// The least and the greatest element that a stream meets in the first `counts` points, none of
    /// which is 0.
    pub(super) fn extent(&self, stream: usize, counts: [usize; 3]) -> (i128, i128) {
        let start = self.streams[stream].start as i128;
        let (least, greatest) = self.stencil.reaches[stream];
        let moves = self
            .steps(stream)
            .into_iter()
            .zip(counts)
            .map(|(step, count)| step as i128 * (count as i128 - 1));
        moves.fold(
            (start + i128::from(least), start + i128::from(greatest)),
            |(low, high), moved| (low + moved.min(0), high + moved.max(0)),
        )
    }

    /// Checks that the sweep stays within its arrays.
    ///
    /// # Panics
    ///
    /// If it does not, which is a bug in the front end.
    pub(super) fn prove_within(&self, arrays: &Arrays) {
        let program = &self.stencil.program;
        assert_eq!(
            (self.streams.len(), self.uniforms.len()),
            (program.steps.len(), program.uniform_count)
        );
        assert!(
            self.counts
                .iter()
                .all(|&count| u32::try_from(count).is_ok())
                && self.slab_axis < 3
        );
        for (index, stream) in self.streams.iter().enumerate() {
            let (low, high) = self.extent(index, self.counts);
            assert!(
                low >= 0 && high < arrays[stream.array].len() as i128,
                "a sweep leaves its array"
            );
        }
    }

    /// Whether no point touches an element that another point writes.
    pub(super) fn is_independent(&self) -> bool {
        self.stored().all(|stored| {
            let own = self.streams[stored];
            let steps = self.steps(stored);
            // Each axis must stride over all that the ones inside it cover, or two points could
            // share an element.
            let mut covered = 0;
            let is_one_to_one = steps
                .into_iter()
                .zip(self.counts)
                .rev()
                .filter(|&(_, count)| count > 1)
                .all(|(step, count)| {
                    let inside = covered;
                    covered += step.unsigned_abs() * (count - 1);
                    step.unsigned_abs() > inside
                });
            let keeps_pace = |other: usize| {
                self.streams[other] == own
                    && self.steps(other) == steps
                    && self.stencil.reaches[other] == (0, 0)
            };
            is_one_to_one
                && (0..self.streams.len())
                    .filter(|&other| self.streams[other].array == own.array)
                    .all(keeps_pace)
        })
    }

    /// Does one slab. Gives the array and the element of the first stored value that is not finite,
    /// if any.
    ///
    /// # Safety
    /// The sweep must have been proved to be within the arrays that `memory` holds, `slab` must be
    /// within its own, and no other thread may touch what the slab writes or write what it reads.
    /// `is_independent` must be truthful.
    pub(super) unsafe fn run(
        &self,
        memory: &Memory,
        slab: Range<usize>,
        is_independent: bool,
        scratch: &mut Scratch,
    ) -> Option<(usize, usize)> {
        let mut counts = self.counts;
        counts[self.slab_axis] = slab.len();
        let first = |stream: usize| {
            self.streams[stream].start + self.steps(stream)[self.slab_axis] * slab.start as isize
        };
        scratch.row_bytes.clear();
        scratch.row_bytes.extend(
            self.streams
                .iter()
                .map(|stream| stream.steps[1] * size_of::<f64>() as isize),
        );
        let mut is_finite = true;
        for outer in 0..counts[0] as isize {
            let start = |(index, stream): (usize, &Stream)| {
                memory.0[stream.array].wrapping_offset(first(index) + stream.steps[0] * outer)
            };
            scratch.starts.clear();
            scratch
                .starts
                .extend(self.streams.iter().enumerate().map(start));
            let rows = Rows {
                starts: scratch.starts.as_ptr(),
                row_bytes: scratch.row_bytes.as_ptr(),
                uniforms: self.uniforms.as_ptr(),
                rows: counts[1],
                count: counts[2],
                is_independent: is_independent.into(),
            };
            // SAFETY: these rows are part of the sweep, which the caller guarantees to be in
            // bounds.
            is_finite &= slab.is_empty() || unsafe { self.stencil.run(&rows) };
        }
        let points = (0..if is_finite || !self.must_be_finite {
            0
        } else {
            counts.iter().product()
        })
            .map(|point: usize| {
                [
                    point / counts[2] / counts[1],
                    point / counts[2] % counts[1],
                    point % counts[2],
                ]
            });
        let mut stored = points.flat_map(|point| {
            self.stored().map(move |stream| {
                let moved: isize = self
                    .steps(stream)
                    .into_iter()
                    .zip(point)
                    .map(|(step, position)| step * position as isize)
                    .sum();
                (self.streams[stream].array, (first(stream) + moved) as usize)
            })
        });
        // SAFETY: these are elements that the slab has just written.
        stored.find(|&(array, element)| !unsafe { *memory.0[array].add(element) }.is_finite())
    }
}

/// Lists that a thread reuses from slab to slab.
#[derive(Default)]
pub(super) struct Scratch {
    starts: Vec<*mut f64>,
    row_bytes: Vec<isize>,
}
