//! The flag that long computations poll.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Asks a running computation to return as soon as it can. Clones share one flag.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// Gives `work` an interrupt that is raised if it takes longer than `patience`.
    pub fn after<T>(patience: std::time::Duration, work: impl FnOnce(&Self) -> T) -> T {
        let interrupt = &Self::default();
        let (done, waiting) = crossbeam_channel::bounded::<()>(0);
        std::thread::scope(|scope| {
            scope.spawn(move || {
                waiting
                    .recv_timeout(patience)
                    .inspect_err(|_| interrupt.raise())
            });
            let result = work(interrupt);
            drop(done);
            result
        })
    }

    pub fn raise(&self) {
        self.0.store(true, Ordering::SeqCst);
    }

    pub fn clear(&self) {
        self.0.store(false, Ordering::SeqCst);
    }

    pub fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// Whether the two interrupts share a flag.
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// The byte that compiled code polls.
    pub(super) fn flag(&self) -> &AtomicBool {
        &self.0
    }
}
