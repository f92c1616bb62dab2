//! Where the text that a model prints goes.

use std::io::{self, BufWriter, Stdout, Write};
use std::sync::Arc;

use crate::source::Diagnostic;

/// How much of the end of the text is kept for a window to show.
const KEPT_BYTES: usize = 64 << 10;

pub enum Console {
    Terminal(BufWriter<Stdout>),
    /// The reader of standard output has gone. With whether anyone has been told.
    Closed(bool),
    Kept(Arc<String>),
}

impl Console {
    pub fn new(has_terminal: bool) -> Self {
        if has_terminal { Self::Terminal(BufWriter::new(io::stdout())) } else { Self::Kept(Arc::default()) }
    }

    pub fn print(&mut self, text: &str) -> Result<(), Diagnostic> {
        match self {
            Self::Kept(kept) if !text.is_empty() => {
                let kept = Arc::make_mut(kept);
                kept.push_str(text);
                if kept.len() > 2 * KEPT_BYTES {
                    let cut = kept.floor_char_boundary(kept.len() - KEPT_BYTES);
                    *kept = format!("…{}", &kept[cut..]);
                }
                Ok(())
            }
            _ => self.on_terminal(|out| out.write_all(text.as_bytes())),
        }
    }

    pub fn flush(&mut self) -> Result<(), Diagnostic> {
        self.on_terminal(Write::flush)
    }

    fn on_terminal(&mut self, write: impl FnOnce(&mut BufWriter<Stdout>) -> io::Result<()>) -> Result<(), Diagnostic> {
        let Self::Terminal(out) = self else { return Ok(()) };
        match write(out) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => *self = Self::Closed(false),
            Err(error) => return Err(Diagnostic::unplaced(format!("cannot print the results: {error}"))),
            Ok(()) => {}
        }
        Ok(())
    }

    /// Whether the reader has gone since the last call.
    pub fn take_closed(&mut self) -> bool {
        if let Self::Closed(is_told) = self { !std::mem::replace(is_told, true) } else { false }
    }

    pub fn kept(&self) -> Arc<String> {
        if let Self::Kept(kept) = self { kept.clone() } else { Arc::default() }
    }
}
