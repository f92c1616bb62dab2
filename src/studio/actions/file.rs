//! Opening, saving, exporting and closing.

use std::path::PathBuf;

use crate::studio::export::Export;

#[derive(Clone)]
pub enum FileAction {
    /// Does what suits the file: opens a project or a model, previews a table, or resumes a dump.
    Open(PathBuf),
    /// Closes the project, after asking about unsaved changes.
    Leave(Destination),
    Save,
    /// Asks for a path.
    Choose(Purpose),
    /// Asks whether the project may do what this message says needs consent.
    AskTrust(String),
}

/// What takes the place of the open project.
#[derive(Clone)]
pub enum Destination {
    New(Template),
    File(PathBuf),
    /// By its position in the gallery.
    Example(usize),
    StartPage,
    Exit,
}

#[derive(Clone, Copy)]
pub enum Template {
    /// That of the language whose files have this extension.
    Of(&'static str),
    BlankDiagram,
}

/// What a path is asked for.
#[derive(Clone)]
pub enum Purpose {
    Open,
    SaveAs,
    AddData,
    AddModel,
    Dump,
    Resume,
    Export(Export),
    ResultsFolder,
}
