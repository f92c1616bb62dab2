//! Changes to the project and its sources.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use crate::coupling::{Link, SharedClock};
use crate::project::{
    Diagram, Explore, Layout, ModelEntry, Observed, OutputChoices, Plot, Positions, Values,
};
use crate::studio::state::document::Change;

/// A source or a model is named by its position in the document or the project.
#[derive(Clone)]
pub enum EditAction {
    Undo,
    Redo,
    SetText {
        source: usize,
        text: String,
    },
    SetParameters(Values),
    SetScenarios {
        scenarios: BTreeMap<String, Values>,
        chosen: Option<String>,
    },
    SetSeed(Option<u64>),
    SetOutputs(OutputChoices),
    /// The user has chosen it, and so agreed to its being written to.
    SetResultsFolder(PathBuf),
    /// Lets runs write to the project's results folder, though it is outside the project.
    AllowResultsFolder,
    /// Lets the project run foreign code and reach outside its folder.
    Trust,
    /// Settles a file that has been changed both here and by another program.
    ResolveConflict {
        change: Change,
        reload: bool,
    },
    /// `None` leaves them to be chosen to suit the model.
    SetPlots(Option<Vec<Plot>>),
    SetExplore(Box<Explore>),
    SetObservations(Vec<Observed>),
    /// Keeps a copy of a data file with the project, to be written at this path when it is saved.
    KeepData(PathBuf, Arc<[u8]>),
    /// Makes the project's choices follow a variable to its new name, or go with it.
    Rename {
        old: String,
        new: Option<String>,
    },
    SetDiagram {
        model: usize,
        diagram: Diagram,
    },
    /// Stores the places that the layout found for nodes that have none. It is not a step to undo.
    KeepPlaces {
        model: usize,
        places: Positions,
    },
    AddModel(PathBuf),
    RemoveModel(String),
    SetModels(Vec<ModelEntry>),
    SetLinks(Vec<Link>),
    SetClock(SharedClock),
    /// It is not a step to undo.
    SetLayout(Layout),
}
