//! Where the text that a model prints goes.

use std::io::{self, BufWriter, Write};
use std::sync::Arc;

use crate::source::Diagnostic;

/// How much of the end of the text is kept for a window to show.
const KEPT_BYTES: usize = 64 << 10;

/// The end of what a run has printed.
#[derive(Clone, Debug, Default)]
pub struct Printed {
    /// Identifies the run that printed the text.
    run: Arc<()>,
    dropped_bytes: u64,
    kept: String,
}

impl Printed {
    pub fn is_of_same_run(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.run, &other.run)
    }

    /// The length of all that was printed, in bytes.
    pub fn length(&self) -> u64 {
        self.dropped_bytes + self.kept.len() as u64
    }

    /// The text after the first `bytes` bytes, and whether the start of that has been discarded.
    pub fn after(&self, bytes: u64) -> (bool, &str) {
        (
            bytes < self.dropped_bytes,
            self.kept
                .get(bytes.saturating_sub(self.dropped_bytes) as usize..)
                .unwrap_or_default(),
        )
    }

    fn push(&mut self, text: &str) {
        self.kept.push_str(text);
        if self.kept.len() > 2 * KEPT_BYTES {
            let cut = self.kept.floor_char_boundary(self.kept.len() - KEPT_BYTES);
            self.kept = self.kept[cut..].to_owned();
            self.dropped_bytes += cut as u64;
        }
    }
}

type Stream = BufWriter<Box<dyn Write + Send>>;

pub enum Console {
    Terminal(Stream),
    /// The reader of standard output has gone. The flag says whether that has been reported.
    Closed(bool),
    Kept(Arc<Printed>),
}

impl Console {
    pub fn on(stream: impl Write + Send + 'static) -> Self {
        Self::Terminal(BufWriter::new(Box::new(stream)))
    }

    pub fn print(&mut self, text: &str) -> Result<(), Diagnostic> {
        match self {
            Self::Kept(kept) if !text.is_empty() => {
                Arc::make_mut(kept).push(text);
                Ok(())
            }
            _ => self.on_terminal(|out| out.write_all(text.as_bytes())),
        }
    }

    pub fn flush(&mut self) -> Result<(), Diagnostic> {
        self.on_terminal(Write::flush)
    }

    fn on_terminal(
        &mut self,
        write: impl FnOnce(&mut Stream) -> io::Result<()>,
    ) -> Result<(), Diagnostic> {
        let Self::Terminal(out) = self else {
            return Ok(());
        };
        match write(out) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => *self = Self::Closed(false),
            Err(error) => {
                return Err(Diagnostic::unplaced(format!(
                    "cannot print the results: {error}"
                )));
            }
            Ok(()) => {}
        }
        Ok(())
    }

    /// Whether the reader has gone since the last call.
    pub fn take_closed(&mut self) -> bool {
        if let Self::Closed(is_told) = self {
            !std::mem::replace(is_told, true)
        } else {
            false
        }
    }

    pub fn kept(&self) -> Arc<Printed> {
        if let Self::Kept(kept) = self {
            kept.clone()
        } else {
            Arc::default()
        }
    }
}
