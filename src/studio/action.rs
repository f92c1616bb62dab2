//! What the user can ask for.

use std::ops::Range;
use std::path::PathBuf;

pub use super::command::Command;
use super::export::Export;
use crate::source::Report;

/// Panels ask, and the studio acts once the frame is drawn.
#[derive(Clone)]
pub enum Action {
    Command(Command),
    Open(PathBuf),
    OpenExample(usize),
    /// Brings the model in this file into the project.
    AddModel(PathBuf),
    Export(Export),
    ChooseResultsFolder,
    /// Shows these bytes of a source in the editor.
    Reveal(PathBuf, Range<usize>),
    /// Asks whether the project may do what this message says needs consent.
    AskTrust(String),
    /// Enters a statement in the console.
    Type(String),
    Notify(String),
    Complain(Report),
}

impl From<Command> for Action {
    fn from(command: Command) -> Self {
        Self::Command(command)
    }
}
