//! Sharing runs among threads, and watching or cancelling them from another.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, PoisonError};

use crate::sim::Interrupt;
use crate::source::{Code, Diagnostic, Report, Span, limits};

/// How many results each thread may have waiting behind a slow run, which bounds their memory.
const QUEUED_PER_THREAD: usize = 32;

/// Why an experiment stopped without a result.
#[derive(Debug)]
pub enum Halt {
    Cancelled,
    Failed(Report),
}

impl From<Report> for Halt {
    fn from(report: Report) -> Self {
        Self::Failed(report)
    }
}

impl From<Diagnostic> for Halt {
    fn from(error: Diagnostic) -> Self {
        Self::Failed(error.into())
    }
}

impl Halt {
    /// Moves a failure into the inner result, so that only a cancellation ends the experiment.
    pub(super) fn catch_failure<T>(result: Result<T, Self>) -> Result<Result<T, Report>, Self> {
        match result {
            Ok(value) => Ok(Ok(value)),
            Err(Self::Failed(report)) => Ok(Err(report)),
            Err(Self::Cancelled) => Err(Self::Cancelled),
        }
    }
}

/// The progress, warnings and interrupt that an experiment shares with the thread that waits for
/// it.
#[derive(Default)]
pub struct Control {
    pub interrupt: Interrupt,
    done: AtomicUsize,
    total: AtomicUsize,
    /// For each place in the source, how often runs warned of it, and one of those warnings.
    warnings: Mutex<BTreeMap<Option<Span>, (usize, Diagnostic)>>,
}

impl Control {
    /// What the runs have warned of since the last call, once for each place.
    pub fn take_warnings(&self) -> Vec<Diagnostic> {
        let warnings =
            std::mem::take(&mut *self.warnings.lock().unwrap_or_else(PoisonError::into_inner));
        let counted = |(count, warning): (usize, Diagnostic)| match count {
            1 => warning,
            _ => warning.with_hint(format!("{count} of the runs gave a warning like this one")),
        };
        warnings.into_values().map(counted).collect()
    }

    pub(super) fn note_warnings(&self, report: &Report) {
        let mut warnings = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        for (placed, worded) in report.diagnostics.iter().zip(report.with_spans_as_hints()) {
            let (count, example) = warnings
                .entry(placed.span)
                .or_insert_with(|| (0, worded.clone()));
            *count += 1;
            // Runs end in any order, so the example is chosen by its text.
            if (&worded.message, &worded.hints) < (&example.message, &example.hints) {
                *example = worded;
            }
        }
    }

    /// How much is done, and out of how much if that is known.
    pub fn progress(&self) -> (usize, Option<usize>) {
        (
            self.done.load(Relaxed),
            Some(self.total.load(Relaxed)).filter(|&total| total > 0),
        )
    }

    pub(super) fn set_progress(&self, done: usize, total: usize) {
        self.done.store(done, Relaxed);
        self.total.store(total, Relaxed);
    }

    /// Does `work` for each number on any thread, and passes the results to `take` in order,
    /// stopping at the first error.
    pub(super) fn in_order<T: Send>(
        &self,
        numbers: Range<usize>,
        threads: usize,
        work: impl Fn(usize) -> Result<T, Halt> + Sync,
        mut take: impl FnMut(T) -> Result<(), Halt> + Send,
    ) -> Result<(), Halt> {
        let unclaimed = AtomicUsize::new(numbers.start);
        let is_over = AtomicBool::new(false);
        let taken = Condvar::new();
        let queue = Mutex::new(Queue {
            next: numbers.start,
            waiting: BTreeMap::new(),
            take: &mut take,
            outcome: Ok(()),
        });
        let serve = || {
            while let number = unclaimed.fetch_add(1, Relaxed)
                && number < numbers.end
                && !is_over.load(Relaxed)
            {
                let result = if self.interrupt.is_raised() {
                    Err(Halt::Cancelled)
                } else {
                    // A panic must still give a result, or the other threads would wait for ever.
                    std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| work(number)))
                        .unwrap_or_else(|_| {
                            Err(Diagnostic::unplaced("something broke down inside Tansley")
                                .with_code(Code::Internal)
                                .into())
                        })
                };
                self.done.fetch_add(usize::from(result.is_ok()), Relaxed);
                let mut queue = queue.lock().unwrap_or_else(PoisonError::into_inner);
                queue.add(number, result);
                is_over.store(queue.outcome.is_err(), Relaxed);
                taken.notify_all();
                drop(taken.wait_while(queue, |queue| {
                    queue.outcome.is_ok() && number > queue.next + QUEUED_PER_THREAD * threads
                }));
            }
        };
        std::thread::scope(|scope| {
            for _ in 1..threads.min(numbers.len()) {
                // If a thread cannot be started, the others do its share.
                let _ = std::thread::Builder::new()
                    .stack_size(limits::DEEP_STACK_BYTES)
                    .spawn_scoped(scope, serve);
            }
            serve();
        });
        queue
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner)
            .outcome
    }

    /// The results of `work` for the numbers up to `count`.
    pub(super) fn map<T: Send>(
        &self,
        count: usize,
        threads: usize,
        work: impl Fn(usize) -> Result<T, Halt> + Sync,
    ) -> Result<Vec<T>, Halt> {
        let mut results = Vec::with_capacity(count);
        self.in_order(0..count, threads, work, |result| {
            results.push(result);
            Ok(())
        })?;
        Ok(results)
    }
}

struct Queue<'a, T> {
    next: usize,
    waiting: BTreeMap<usize, Result<T, Halt>>,
    take: &'a mut (dyn FnMut(T) -> Result<(), Halt> + Send),
    outcome: Result<(), Halt>,
}

impl<T> Queue<'_, T> {
    fn add(&mut self, number: usize, result: Result<T, Halt>) {
        self.waiting.insert(number, result);
        while self.outcome.is_ok()
            && let Some(result) = self.waiting.remove(&self.next)
        {
            self.outcome = result.and_then(&mut *self.take);
            self.next += 1;
        }
    }
}
