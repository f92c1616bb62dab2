//! What to run, and what to do with its output.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::assign::{is_spelling_of, unknown};
use super::checkpoint::Checkpoint;
use super::{Element, GridFormat, Layout, Model, Output, Reading, Schedule, Settings};
use crate::source::{Diagnostic, Files};

/// Everything needed to begin a run.
#[derive(Clone)]
pub struct Plan {
    pub model: Arc<dyn Model>,
    pub settings: Settings,
    pub output: OutputControl,
    /// How many bytes a [`Recording`](super::Recording) may take. Without one, memory stays flat.
    pub recording_budget: Option<usize>,
    /// Whether the recording is only for display, so that it may skip large frames to save time.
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

    /// Makes the run go on from a dump, with the parameters, seed, outputs and schedule that it
    /// had.
    ///
    /// Whatever is changed in the plan after this applies from the next step.
    pub fn resume_from(&mut self, dump: &Path) -> Result<(), Diagnostic> {
        let checkpoint = Checkpoint::read(dump, &Files::default(), self.model.description())?;
        self.settings = Settings {
            threads: self.settings.threads,
            ..checkpoint.settings.clone()
        };
        self.output.selection = checkpoint.selection.clone();
        self.output.schedule = checkpoint.schedule.clone();
        self.checkpoint = Some(Arc::new(checkpoint));
        Ok(())
    }

    /// Applies the model's own schedule and choice of outputs, where the user has made no choice.
    pub fn heed_wishes(&mut self) -> Result<(), Diagnostic> {
        let wishes = self.model.wishes(&self.settings.parameters);
        if let Some(schedule) = wishes
            .schedule
            .filter(|_| !self.output.schedule.is_chosen())
        {
            self.output.schedule = schedule?;
        }
        for name in wishes.outputs_off {
            self.output.selection.prefer_off(name);
        }
        let prints_no_table = wishes.prints_own_results && !self.output.selection.is_listed();
        if prints_no_table && self.output.destination == Destination::StandardOutput {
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
    /// An extra folder that gets the grids as NetCDF, and the prefix of their names.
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

/// The outputs that are on, by name, so that a choice outlives an edit to the model. The default is
/// all of them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Selection {
    /// Only these outputs and [`Reading`]s, in this order. A run refuses to start if it lacks one.
    pub(super) only: Option<Vec<String>>,
    /// Outputs that were turned on or off afterwards. Names that a run lacks are ignored.
    pub(super) switched: BTreeMap<String, bool>,
}

impl Selection {
    pub fn only(names: Vec<String>) -> Self {
        Self {
            only: Some(names),
            switched: BTreeMap::new(),
        }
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
        let listed = |only: &Vec<String>| {
            only.iter()
                .any(|typed| typed == name || is_spelling_of(typed, name))
        };
        self.switched
            .get(name)
            .copied()
            .unwrap_or_else(|| self.only.as_ref().is_none_or(listed))
    }

    /// Whether the user has named what is to be written.
    pub(super) fn is_listed(&self) -> bool {
        self.only.is_some()
    }

    pub fn resolve(&self, layout: &Layout) -> Result<Selected, Diagnostic> {
        let mut selected = Selected::default();
        let is_off =
            |output: usize| self.switched.get(&layout.outputs[output].name) == Some(&false);
        for name in self.only.iter().flatten() {
            match layout.find(name) {
                Ok(output) if is_off(output) => {}
                Ok(output) => selected.add_whole(layout, output),
                Err(_) => {
                    let reading = layout.find_reading(name)?;
                    if !is_off(reading.output()) {
                        selected.columns.push(reading);
                        selected.outputs.push(reading.output());
                    }
                }
            }
        }
        for output in
            (0..layout.outputs.len()).filter(|&output| self.is_on(&layout.outputs[output].name))
        {
            selected.add_whole(layout, output);
        }
        if self.is_listed() {
            keep_firsts(&mut selected.outputs);
            keep_firsts(&mut selected.columns);
            keep_firsts(&mut selected.grids);
        }
        Ok(selected)
    }
}

/// A [`Selection`], resolved against one layout.
#[derive(Default)]
pub struct Selected {
    /// The outputs that are on, whole or in part.
    pub outputs: Vec<usize>,
    /// The columns of the table, in order.
    pub columns: Vec<Reading>,
    /// The grids that are on whole, which are too large for the table.
    pub grids: Vec<usize>,
}

impl Selected {
    fn add_whole(&mut self, layout: &Layout, output: usize) {
        self.outputs.push(output);
        if layout.outputs[output].shape.is_grid() {
            self.grids.push(output);
        } else {
            self.columns.extend(layout.elements(output));
        }
    }
}

fn keep_firsts<T: Copy + Eq + std::hash::Hash>(items: &mut Vec<T>) {
    let mut seen = HashSet::new();
    items.retain(|&item| seen.insert(item));
}

impl Layout {
    /// The position of the output that a user means by `name`.
    pub fn find(&self, name: &str) -> Result<usize, Diagnostic> {
        let names = self.outputs.iter().map(|output| &output.name);
        let exact = names.clone().position(|known| known == name);
        exact
            .or_else(|| names.clone().position(|known| is_spelling_of(name, known)))
            .ok_or_else(|| {
                unknown(
                    format!("the model has no output `{name}`"),
                    name,
                    "its outputs",
                    names,
                )
            })
    }

    /// The one number that a user means by `name`, such as `hares` or `voles[north]`.
    pub fn find_element(&self, name: &str) -> Result<Element, Diagnostic> {
        let indexed = name
            .strip_suffix(']')
            .and_then(|name| name.rsplit_once('['))
            .filter(|_| self.find(name).is_err());
        let output = self.find(indexed.map_or(name, |(name, _)| name))?;
        let Output { name, shape, .. } = &self.outputs[output];
        let element = indexed.map_or(shape.is_scalar().then_some(0), |(_, labels)| {
            shape.element(labels)
        });
        element
            .map(|element| Element { output, element })
            .ok_or_else(|| {
                let error = Diagnostic::unplaced(match indexed {
                    Some((_, labels)) => format!("`{name}` has no element `{labels}`"),
                    None => format!("one element of `{name}` is needed here"),
                });
                if shape.len() == 0 {
                    error
                } else {
                    error.with_hint(format!("such as `{}`", shape.element_name(name, 0)))
                }
            })
    }
}
