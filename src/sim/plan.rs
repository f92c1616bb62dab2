//! What to run, and what to do with its output.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::assign::{is_spelling_of, unknown};
use super::checkpoint::Checkpoint;
use super::{Element, GridFormat, Layout, Model, Output, Schedule, Settings};
use crate::source::{Diagnostic, Files};

/// Everything needed to begin a run.
#[derive(Clone)]
pub struct Plan {
    pub model: Arc<dyn Model>,
    pub settings: Settings,
    pub output: OutputControl,
    /// How many bytes a [`Recording`](super::Recording) may take. Without one, memory stays flat.
    pub recording_budget: Option<usize>,
    /// Whether the recording is only to be looked at, so that which large frames it keeps may depend on the clock.
    pub is_watched: bool,
    /// The run stops after this step, if it gets that far.
    pub last_step: Option<u64>,
    /// Whether what the model prints goes to standard output. If not, the end of it is kept.
    pub has_terminal: bool,
    pub(super) checkpoint: Option<Arc<Checkpoint>>,
}

impl Plan {
    /// The whole run, with the values in the source, and output to nowhere.
    pub fn new(model: Arc<dyn Model>) -> Self {
        let settings = Settings::defaults(model.description());
        let output = OutputControl::default();
        Self {
            model,
            settings,
            output,
            recording_budget: None,
            is_watched: false,
            last_step: None,
            has_terminal: false,
            checkpoint: None,
        }
    }

    /// Makes the run go on from a dump, with the parameters, seed, outputs and schedule that it had.
    ///
    /// Whatever is changed in the plan after this applies from the next step.
    pub fn resume_from(&mut self, dump: &Path) -> Result<(), Diagnostic> {
        let checkpoint = Checkpoint::read(dump, &Files::default(), self.model.description())?;
        self.settings = Settings { threads: self.settings.threads, ..checkpoint.settings.clone() };
        self.output.selection = checkpoint.selection.clone();
        self.output.schedule = checkpoint.schedule.clone();
        self.checkpoint = Some(Arc::new(checkpoint));
        Ok(())
    }

    /// Takes up the schedule and the outputs that the model asks for, where the user has made no choice.
    pub fn heed_wishes(&mut self) -> Result<(), Diagnostic> {
        let wishes = self.model.wishes(&self.settings.parameters);
        if let Some(schedule) = wishes.schedule.filter(|_| !self.output.schedule.is_chosen()) {
            self.output.schedule = schedule?;
        }
        wishes.outputs_off.into_iter().for_each(|name| self.output.selection.prefer_off(name));
        if wishes.prints_own_results && self.output.destination == Destination::StandardOutput {
            self.output.destination = Destination::Nowhere;
        }
        Ok(())
    }
}

/// Which outputs are recorded and written, when, and where to.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct OutputControl {
    pub selection: Selection,
    pub schedule: Schedule,
    pub destination: Destination,
    /// The format of the grids in the destination's folder.
    pub grid_format: GridFormat,
    /// A folder that gets the grids as NetCDF besides, and what their names start with.
    pub also_netcdf: Option<(PathBuf, String)>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Destination {
    #[default]
    Nowhere,
    StandardOutput,
    Folder(PathBuf),
}

impl Destination {
    /// The file that holds a run's table.
    pub fn table_in(folder: &Path) -> PathBuf {
        folder.join("series.csv")
    }
}

/// The outputs that are on, by name, so that a choice outlives an edit to the model. The default is all of them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Selection {
    /// Only these, in this order. A run refuses to start if it lacks one.
    pub(super) only: Option<Vec<String>>,
    /// Outputs turned on or off since. Names that a run lacks do no harm.
    pub(super) switched: BTreeMap<String, bool>,
}

impl Selection {
    pub fn only(names: Vec<String>) -> Self {
        Self { only: Some(names), switched: BTreeMap::new() }
    }

    pub fn set(&mut self, name: &str, on: bool) {
        self.switched.insert(name.to_owned(), on);
    }

    /// Turns an output off, unless a choice has been made about it.
    fn prefer_off(&mut self, name: String) {
        if self.only.is_none() {
            self.switched.entry(name).or_insert(false);
        }
    }

    pub fn is_on(&self, name: &str) -> bool {
        let listed = |only: &Vec<String>| only.iter().any(|typed| typed == name || is_spelling_of(typed, name));
        self.switched.get(name).copied().unwrap_or_else(|| self.only.as_ref().is_none_or(listed))
    }

    /// The positions in `layout` of the outputs that are on, in the order of their columns.
    pub fn resolve(&self, layout: &Layout) -> Result<Vec<usize>, Diagnostic> {
        let listed: Vec<_> = self.only.iter().flatten().map(|name| layout.find(name)).collect::<Result<_, _>>()?;
        let mut seen = vec![false; layout.outputs.len()];
        let once =
            listed.into_iter().chain(0..seen.len()).filter(|&output| !std::mem::replace(&mut seen[output], true));
        Ok(once.filter(|&output| self.is_on(&layout.outputs[output].name)).collect())
    }
}

impl Layout {
    /// The position of the output that a user means by `name`.
    pub fn find(&self, name: &str) -> Result<usize, Diagnostic> {
        let names = self.outputs.iter().map(|output| &output.name);
        let exact = names.clone().position(|known| known == name);
        exact
            .or_else(|| names.clone().position(|known| is_spelling_of(name, known)))
            .ok_or_else(|| unknown(format!("the model has no output `{name}`"), name, "its outputs", names))
    }

    /// The one number that a user means by `name`, such as `hares` or `voles[north]`.
    pub fn find_element(&self, name: &str) -> Result<Element, Diagnostic> {
        let indexed =
            name.strip_suffix(']').and_then(|name| name.rsplit_once('[')).filter(|_| self.find(name).is_err());
        let output = self.find(indexed.map_or(name, |(name, _)| name))?;
        let Output { name, shape, .. } = &self.outputs[output];
        let element = indexed.map_or(shape.is_scalar().then_some(0), |(_, labels)| shape.element(labels));
        element.map(|element| Element { output, element }).ok_or_else(|| {
            let error = Diagnostic::unplaced(format!("one element of `{name}` is needed here"));
            if shape.len() == 0 { error } else { error.with_hint(format!("such as `{}`", shape.element_name(name, 0))) }
        })
    }
}
