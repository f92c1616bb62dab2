//! Writing to the standard streams, either of which may be a pipe that has closed.

use std::io::{self, IsTerminal, Write};

use crate::source::{Diagnostic, Report};

/// Prints a result. A closed pipe is not an error, as its reader wanted no more.
pub fn print(text: &str) -> Result<(), Report> {
    let mut stdout = io::stdout().lock();
    match stdout
        .write_all(text.as_bytes())
        .and_then(|()| stdout.flush())
    {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Diagnostic::unplaced(format!("cannot print the result: {error}")).into())
        }
        _ => Ok(()),
    }
}

/// Leaves the cursor after `text`, for an answer.
pub fn prompt(text: &str) {
    // There is nowhere left to report that standard error failed.
    let _ = io::stderr().write_all(text.as_bytes());
}

pub fn say(line: &str) {
    prompt(&format!("{line}\n"));
}

pub fn report(report: &Report) {
    let plain = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    if !report.is_empty() {
        say(&report.render(io::stderr().is_terminal() && !plain));
    }
}

/// Whether a user is at the terminal to answer a question.
pub fn is_interactive() -> bool {
    io::stdin().is_terminal() && io::stderr().is_terminal()
}
