//! `tansley repl`: statements typed one after another, with line editing and history on a terminal.

use std::io::BufRead;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustyline::config::Behavior;
use rustyline::error::ReadlineError;
use rustyline::{Config, DefaultEditor};

use super::args::ReplOptions;
use super::script::Display;
use super::signals::{Signal, Signals};
use super::terminal;
use crate::lang::{Options, scl};
use crate::project::open::script_session;
use crate::sim::Interrupt;
use crate::source::{Diagnostic, Report, decode};

const POLL: Duration = Duration::from_millis(50);

pub fn repl(options: &ReplOptions) -> Result<(), Report> {
    let interrupt = Interrupt::default();
    let mut reader = Reader::new(&interrupt)?;
    let mut display = Display::new(options.out.clone(), None);
    let mut show = |output| display.show(output);
    let beside = options.file.as_deref().unwrap_or(Path::new(""));
    let mut session = script_session(
        beside,
        Options {
            trusted: options.trust,
            ..Options::default()
        },
    )
    .interrupted_by(interrupt.clone());
    if let Some(file) = &options.file {
        crate::source::Files::default().read_source(file)?;
        session
            .enter_file(file, &mut show)
            .unwrap_or_else(|report| terminal::report(&report));
    }
    while !session.has_ended()
        && let Some(input) = reader.input()?
    {
        interrupt.clear();
        if !input.trim().is_empty() {
            session
                .enter(&input, &mut show)
                .unwrap_or_else(|report| terminal::report(&report));
        }
    }
    Ok(())
}

enum Reader {
    Terminal(Box<DefaultEditor>),
    Pipe,
}

impl Reader {
    fn new(interrupt: &Interrupt) -> Result<Self, Diagnostic> {
        if !terminal::is_interactive() {
            return Ok(Self::Pipe);
        }
        // Prompts go to the terminal itself, and standard output holds only results.
        let mut editor =
            DefaultEditor::with_config(Config::builder().behavior(Behavior::PreferTerm).build())
                .map_err(unreadable)?;
        // A first session has no history.
        if let Some(path) = history_file() {
            let _ = editor.load_history(&path);
        }
        interrupt_on_ctrl_c(interrupt.clone())?;
        terminal::say("Type statements or values. `%help` lists the commands, and Ctrl-D leaves.");
        Ok(Self::Terminal(Box::new(editor)))
    }

    /// Reads lines until every bracket is closed. `None` at the end of input.
    fn input(&mut self) -> Result<Option<String>, Diagnostic> {
        let mut input = String::new();
        while input.is_empty() || scl::is_unfinished(&input) {
            match self.line(if input.is_empty() {
                "Input > "
            } else {
                "  ... > "
            }) {
                Ok(line) => input.extend([line.trim_end_matches(['\r', '\n']), "\n"]),
                Err(ReadlineError::Interrupted) => input.clear(),
                Err(ReadlineError::Eof) => {
                    return Ok(Some(input).filter(|unfinished| !unfinished.is_empty()));
                }
                Err(error) => return Err(unreadable(error)),
            }
        }
        if let Self::Terminal(editor) = self {
            // Failing to keep the history is not worth an error.
            let _ = editor.add_history_entry(input.trim_end());
            if let Some(path) = history_file() {
                if let Some(folder) = path.parent() {
                    let _ = std::fs::create_dir_all(folder);
                }
                let _ = editor.append_history(&path);
            }
        }
        Ok(Some(input))
    }

    fn line(&mut self, prompt: &str) -> Result<String, ReadlineError> {
        if let Self::Terminal(editor) = self {
            return editor.readline(prompt);
        }
        let mut bytes = Vec::new();
        if std::io::stdin().lock().read_until(b'\n', &mut bytes)? == 0 {
            Err(ReadlineError::Eof)
        } else {
            Ok(decode(bytes))
        }
    }
}

/// Makes Ctrl-C stop the current statement, and not the session.
fn interrupt_on_ctrl_c(interrupt: Interrupt) -> Result<(), Diagnostic> {
    let signals = Signals::catch_interrupt()?;
    std::thread::spawn(move || {
        loop {
            std::thread::sleep(POLL);
            if signals.take() == Some(Signal::Interrupt) {
                interrupt.raise();
            }
        }
    });
    Ok(())
}

fn history_file() -> Option<PathBuf> {
    let named = ["XDG_STATE_HOME", "LOCALAPPDATA"]
        .into_iter()
        .find_map(std::env::var_os)
        .filter(|path| !path.is_empty());
    let folder = named
        .map(PathBuf::from)
        .or_else(|| Some(std::env::home_dir()?.join(".local/state")))?;
    Some(folder.join("tansley/history"))
}

fn unreadable(error: ReadlineError) -> Diagnostic {
    Diagnostic::unplaced(format!("cannot read the input: {error}"))
}
