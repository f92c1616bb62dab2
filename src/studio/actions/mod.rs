//! Everything that the user can ask for. Views only read the state; these are what change it.

mod command;
mod edit;
mod file;
mod run;
mod view;

use std::ops::Range;
use std::path::PathBuf;

pub use command::Command;
pub use edit::EditAction;
pub use file::{Destination, FileAction, Purpose, Template};
pub use run::RunAction;
pub use view::{EditorAction, HelpPage, ViewAction, Zoom};

use super::export::Export;
use crate::source::Report;

#[derive(Clone)]
pub enum Action {
    File(FileAction),
    Run(RunAction),
    Edit(EditAction),
    View(ViewAction),
}

/// What the views have asked for, in order.
pub type Actions = Vec<Action>;

impl Action {
    /// Shows a sentence for a few seconds.
    pub fn notify(text: String) -> Self {
        ViewAction::Notify(text).into()
    }

    /// Shows errors in a dialog.
    pub fn complain(report: Report) -> Self {
        ViewAction::Complain(report).into()
    }

    /// Shows these bytes of a source.
    pub fn reveal(path: PathBuf, range: Range<usize>) -> Self {
        ViewAction::Reveal(path, range).into()
    }

    /// Asks where to write an export.
    pub fn export(export: Export) -> Self {
        FileAction::Choose(Purpose::Export(export)).into()
    }
}

impl From<FileAction> for Action {
    fn from(action: FileAction) -> Self {
        Self::File(action)
    }
}

impl From<RunAction> for Action {
    fn from(action: RunAction) -> Self {
        Self::Run(action)
    }
}

impl From<EditAction> for Action {
    fn from(action: EditAction) -> Self {
        Self::Edit(action)
    }
}

impl From<ViewAction> for Action {
    fn from(action: ViewAction) -> Self {
        Self::View(action)
    }
}
