//! Work done off the window's thread.

use std::panic::{AssertUnwindSafe, catch_unwind};

use crossbeam_channel::{Receiver, bounded};
use egui::Context;

use crate::source::{Diagnostic, Report};

/// Work on a thread of its own, which wakes the window when it is done. Dropping the task drops
/// only its result.
pub struct Task<T>(Receiver<Result<T, Report>>);

impl<T: Send + 'static> Task<T> {
    pub fn spawn(ctx: &Context, work: impl FnOnce() -> Result<T, Report> + Send + 'static) -> Self {
        let (sender, receiver) = bounded(1);
        let (ctx, fallback) = (ctx.clone(), sender.clone());
        let thread = std::thread::Builder::new().spawn(move || {
            let broke_down = |_| {
                let error = Diagnostic::unplaced("something broke down inside Tansley");
                Err(error
                    .with_hint("your work is still here; please report this")
                    .into())
            };
            // With no receiver, nobody wants the result any more.
            let _ = sender.send(catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(broke_down));
            ctx.request_repaint();
        });
        if let Err(error) = thread {
            let _ = fallback.send(Err(Diagnostic::unplaced(format!(
                "cannot start a thread: {error}"
            ))
            .into()));
        }
        Self(receiver)
    }

    /// The result of the task in `slot`, which is emptied, once there is one.
    pub fn finished(slot: &mut Option<Self>) -> Option<Result<T, Report>> {
        let result = slot.as_ref()?.0.try_recv().ok()?;
        *slot = None;
        Some(result)
    }
}
