//! Ctrl-C and the request to terminate, as flags that can be polled.

use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::source::Diagnostic;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Signal {
    Interrupt,
    Terminate,
}

impl Signal {
    /// What a shell reports for a program that this signal ended.
    pub fn exit_code(self) -> ExitCode {
        ExitCode::from(128 + self.number() as u8)
    }

    fn number(self) -> i32 {
        match self {
            Self::Interrupt => SIGINT,
            Self::Terminate => SIGTERM,
        }
    }
}

#[derive(Default)]
pub struct Signals {
    interrupt: Arc<AtomicBool>,
    terminate: Arc<AtomicBool>,
    /// While this is set, Ctrl-C ends the program at once.
    overdue: Arc<AtomicBool>,
}

impl Signals {
    pub fn catch() -> Result<Self, Diagnostic> {
        let signals = Self::catch_interrupt()?;
        flag::register(SIGTERM, signals.terminate.clone()).map_err(signal_error)?;
        Ok(signals)
    }

    /// Catches only Ctrl-C. A request to terminate still ends the program.
    pub fn catch_interrupt() -> Result<Self, Diagnostic> {
        let signals = Self::default();
        flag::register_conditional_default(SIGINT, signals.overdue.clone())
            .and_then(|_| flag::register(SIGINT, signals.interrupt.clone()))
            .map_err(signal_error)?;
        Ok(signals)
    }

    /// A signal that has come since the last call.
    pub fn take(&self) -> Option<Signal> {
        let flags = [
            (&self.terminate, Signal::Terminate),
            (&self.interrupt, Signal::Interrupt),
        ];
        flags
            .into_iter()
            .find(|(flag, _)| flag.swap(false, Ordering::SeqCst))
            .map(|(_, signal)| signal)
    }

    /// Records whether an earlier Ctrl-C has yet to take effect, as when the reader of a pipe has
    /// stalled.
    pub fn set_overdue(&self, overdue: bool) {
        self.overdue.store(overdue, Ordering::SeqCst);
    }
}

fn signal_error(error: std::io::Error) -> Diagnostic {
    Diagnostic::unplaced(format!("cannot listen for Ctrl-C: {error}"))
}
