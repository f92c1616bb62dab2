//! Carrying out a list of sweeps: on several threads, and in an order that keeps the data in cache.
//!
//! Sweep by sweep, a large grid would pass through the cache once for each. Instead all the sweeps
//! travel down the grid together as a wave, each lagging behind the one before by as many slabs as
//! their stencils reach. The list may hold many time steps, so each slab is fetched once for all of
//! them.
//!
//! With several threads, each takes a part of the grid and leaves a wedge undone at every cut, as
//! wide for each sweep as its lag. The wedges are filled in afterwards.

use std::ops::Range;
use std::sync::OnceLock;

use rayon::iter::{IntoParallelIterator, ParallelIterator};

use super::sweep::{Memory, Scratch};
use super::{Arrays, Sweep};
use crate::kernel::{Interrupt, Stop};

/// With fewer points for each thread, threads cost more than they save.
const LEAST_POINTS_PER_THREAD: usize = 1 << 15;
/// A wave moves by about this many points at a time: enough to outweigh the cost of a call.
const POINTS_PER_FRONT: usize = 1 << 12;
/// A sweep on its own checks for an interrupt after about this many points.
const POINTS_PER_POLL: usize = 1 << 18;

/// The first value that was not finite, ordered by sweep and then by position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct NotFinite {
    pub sweep: usize,
    pub element: usize,
    pub array: usize,
}

/// Threads that are started when first needed.
pub struct Workers {
    most: usize,
    pool: OnceLock<Option<rayon::ThreadPool>>,
}

impl Workers {
    pub fn new(most: usize) -> Self {
        Self {
            most: most.clamp(1, 1024),
            pool: OnceLock::new(),
        }
    }

    /// Runs `work` on each of `parts`, and returns the earliest value that was not finite.
    fn least(
        &self,
        parts: usize,
        work: impl Fn(usize) -> Option<NotFinite> + Send + Sync,
    ) -> Option<NotFinite> {
        let start = || {
            rayon::ThreadPoolBuilder::new()
                .num_threads(self.most)
                .build()
                .ok()
        };
        match (parts > 1)
            .then(|| self.pool.get_or_init(start).as_ref())
            .flatten()
        {
            Some(pool) => pool.install(|| (0..parts).into_par_iter().filter_map(work).min()),
            None => (0..parts).filter_map(work).min(),
        }
    }

    fn parts_for(&self, points: usize) -> usize {
        self.most.min(points / LEAST_POINTS_PER_THREAD).max(1)
    }
}

/// Where a sweep lies along the first axis, and how far it stays behind the front of the wave.
struct Placed {
    rows: Range<isize>,
    lag: isize,
}

impl Arrays {
    /// Has the effect of doing the sweeps one after another.
    ///
    /// After a value that is not finite, or an interrupt, any part of what follows may or may not
    /// have been done.
    pub fn run(
        &mut self,
        sweeps: &[Sweep<'_>],
        workers: &Workers,
        interrupt: &Interrupt,
    ) -> Result<Option<NotFinite>, Stop> {
        assert!(sweeps.iter().all(|sweep| sweep.points() > 0));
        for sweep in sweeps {
            sweep.prove_within(self);
        }
        let memory = Memory(self.starts());
        let largest = sweeps.iter().max_by_key(|sweep| sweep.points());
        let points = largest.map_or(0, Sweep::points);
        let wave = largest
            .filter(|_| points >= 4 * POINTS_PER_FRONT)
            .and_then(|largest| {
                let front = (POINTS_PER_FRONT * largest.slabs() / points).max(1) as isize;
                self.place(sweeps).map(|(placed, margin)| Wave {
                    sweeps,
                    memory: &memory,
                    placed,
                    margin,
                    front,
                    interrupt,
                })
            });
        let all_points = sweeps
            .iter()
            .fold(0, |all: usize, sweep| all.saturating_add(sweep.points()));
        let fault = match wave.and_then(|wave| wave.run(workers.parts_for(all_points), workers)) {
            Some(fault) => fault,
            None => sweeps
                .iter()
                .enumerate()
                .find_map(|(index, sweep)| run_alone(index, sweep, &memory, workers, interrupt)),
        };
        if interrupt.is_raised() {
            Err(Stop::Interrupted)
        } else {
            Ok(fault)
        }
    }

    /// Each sweep's place in a wave, and how far from its front any of them touches a row. `None`
    /// if they cannot form one, because points depend on each other or do not move through the
    /// arrays one row to a slab.
    fn place(&self, sweeps: &[Sweep<'_>]) -> Option<(Vec<Placed>, isize)> {
        let mut is_written = vec![false; self.count()];
        for sweep in sweeps {
            for stream in sweep.stored() {
                is_written[sweep.streams[stream].array] = true;
            }
        }
        // For each array, how far behind the front the rows are that earlier sweeps may still
        // write, or read.
        let mut written = vec![None; self.count()];
        let mut read = vec![None; self.count()];
        let mut placed = Vec::new();
        let mut margin = 0;
        for sweep in sweeps
            .iter()
            .map(|sweep| sweep.is_independent().then_some(sweep))
        {
            let sweep = sweep?;
            let row_of = |stream: usize, element: i128| {
                element as isize / self.pitch(sweep.streams[stream].array)
            };
            let first_row = sweep
                .stored()
                .next()
                .map(|stream| row_of(stream, sweep.streams[stream].start as i128))?;
            let mut one_slab = sweep.counts;
            one_slab[sweep.slab_axis] = 1;
            let mut lag = 0;
            let mut touched = Vec::new();
            for (index, stream) in sweep
                .streams
                .iter()
                .enumerate()
                .filter(|(_, stream)| is_written[stream.array])
            {
                let pitch = self.pitch(stream.array);
                (sweep.slabs() == 1 || sweep.steps(index)[sweep.slab_axis] == pitch)
                    .then_some(())?;
                let (low, high) = sweep.extent(index, one_slab);
                let reach = (first_row - row_of(index, low)).max(row_of(index, high) - first_row);
                let stores = sweep.stored().any(|stored| stored == index);
                let busy: Option<isize> =
                    written[stream.array].max(read[stream.array].filter(|_| stores));
                lag = lag.max(busy.map_or(0, |behind| behind + reach));
                touched.push((stream.array, reach, stores));
            }
            for (array, reach, stores) in touched {
                let latest = if stores {
                    &mut written[array]
                } else {
                    &mut read[array]
                };
                *latest = (*latest).max(Some(lag + reach));
                margin = margin.max(lag + reach);
            }
            placed.push(Placed {
                rows: first_row..first_row + sweep.slabs() as isize,
                lag,
            });
        }
        Some((placed, margin))
    }
}

fn run_alone(
    index: usize,
    sweep: &Sweep<'_>,
    memory: &Memory,
    workers: &Workers,
    interrupt: &Interrupt,
) -> Option<NotFinite> {
    let slabs = sweep.slabs();
    let is_independent = sweep.is_independent();
    let parts = if is_independent {
        workers.parts_for(sweep.points()).min(slabs)
    } else {
        1
    };
    let per_poll = (POINTS_PER_POLL * slabs / sweep.points()).max(1);
    workers.least(parts, |part| {
        let own = slabs * part / parts..slabs * (part + 1) / parts;
        let mut scratch = Scratch::default();
        let pieces = own
            .clone()
            .step_by(per_poll)
            .take_while(|_| !interrupt.is_raised());
        // SAFETY: the sweep was proved to be in bounds. Threads have slabs of their own, and there
        // is more than one only if points are independent.
        let run = |start: usize| unsafe {
            sweep.run(
                memory,
                start..own.end.min(start + per_poll),
                is_independent,
                &mut scratch,
            )
        };
        pieces
            .filter_map(run)
            .map(|(array, element)| NotFinite {
                sweep: index,
                element,
                array,
            })
            .next()
    })
}

struct Wave<'a> {
    sweeps: &'a [Sweep<'a>],
    memory: &'a Memory,
    placed: Vec<Placed>,
    margin: isize,
    /// How many rows it moves at a time.
    front: isize,
    interrupt: &'a Interrupt,
}

impl Wave<'_> {
    /// Runs the wave. Returns `None`, having done nothing, if the sweeps reach so far that a wave
    /// would gain nothing.
    fn run(&self, most_parts: usize, workers: &Workers) -> Option<Option<NotFinite>> {
        let first = self.placed.iter().map(|placed| placed.rows.start).min()?;
        let length = self.placed.iter().map(|placed| placed.rows.end).max()? - first;
        // A part must be wide enough to keep the wedges at its two ends, and all that they read,
        // apart.
        let parts = (length / (2 * self.margin + 1)).min(most_parts as isize);
        if parts * 2 <= most_parts as isize {
            return None;
        }
        let cut = |part: usize| first + length * part as isize / parts;
        let in_parts = workers.least(parts as usize, |part| {
            let start = cut(part);
            let end = cut(part + 1);
            let mut scratch = Scratch::default();
            // Wedges are left only at cuts, not at the ends of the grid.
            let inset_start = isize::from(part > 0);
            let inset_end = isize::from(part + 1 < parts as usize);
            let fronts = (start..end + self.margin)
                .step_by(self.front as usize)
                .take_while(|_| !self.interrupt.is_raised());
            let rows = |front: isize, lag: isize| {
                (front - lag).max(start + lag * inset_start)
                    ..(front + self.front - lag).min(end - lag * inset_end)
            };
            fronts
                .filter_map(|front| self.each_sweep(|lag| rows(front, lag), &mut scratch))
                .min()
        });
        let in_wedges = workers.least(parts as usize - 1, |before| {
            let cut = cut(before + 1);
            self.each_sweep(|lag| cut - lag..cut + lag, &mut Scratch::default())
        });
        Some(in_parts.into_iter().chain(in_wedges).min())
    }

    /// Does, for each sweep in order, the rows that `rows` gives for its lag.
    fn each_sweep(
        &self,
        rows: impl Fn(isize) -> Range<isize>,
        scratch: &mut Scratch,
    ) -> Option<NotFinite> {
        let run = |(index, (sweep, placed)): (usize, (&Sweep<'_>, &Placed))| {
            let rows = rows(placed.lag);
            let slab = |row: isize| {
                (row.clamp(placed.rows.start, placed.rows.end) - placed.rows.start) as usize
            };
            let slab = Some(slab(rows.start)..slab(rows.end)).filter(|slab| !slab.is_empty())?;
            // SAFETY: the sweep was proved to be in bounds and independent. A sweep that touches an
            // array which an earlier one writes, or writes one that it reads, lags by both their
            // reaches. So it stays clear of the rows that other threads touch beyond a cut; and
            // wedges are more than their reach apart.
            let (array, element) = unsafe { sweep.run(self.memory, slab, true, scratch) }?;
            Some(NotFinite {
                sweep: index,
                element,
                array,
            })
        };
        self.sweeps
            .iter()
            .zip(&self.placed)
            .enumerate()
            .filter_map(run)
            .min()
    }
}
