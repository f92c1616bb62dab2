//! Changes to what the window shows.

use std::ops::Range;
use std::path::PathBuf;

use crate::project::Pane;
use crate::source::Report;

#[derive(Clone)]
pub enum ViewAction {
    /// Brings a pane to the front, and opens it if it was closed.
    ShowPane(Pane),
    FoldDrawer,
    ResetLayout,
    TogglePresentation,
    /// Shows the diagram of one model of a coupled project, or its source if it has none.
    ShowModel(usize),
    /// Shows these bytes of a source.
    Reveal(PathBuf, Range<usize>),
    Editor(EditorAction),
    Zoom(Zoom),
    Help(HelpPage),
    Notify(String),
    Complain(Report),
}

/// What the source editor does at its cursor.
#[derive(Clone, Copy)]
pub enum EditorAction {
    Find,
    ToggleComment,
    GoToDefinition,
}

/// Of everything in the window.
#[derive(Clone, Copy)]
pub enum Zoom {
    In,
    Out,
    Reset,
}

#[derive(Clone, Copy)]
pub enum HelpPage {
    Tutorial,
    Manual,
    Shortcuts,
}
