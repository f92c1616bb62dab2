//! Which outputs of a run are on.

use std::collections::{BTreeMap, HashSet};

use super::names::is_spelling_of;
use super::{Layout, Reading};
use crate::source::Diagnostic;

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
    pub(super) fn prefer_off(&mut self, name: String) {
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
            remove_duplicates(&mut selected.outputs);
            remove_duplicates(&mut selected.columns);
            remove_duplicates(&mut selected.grids);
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

fn remove_duplicates<T: Copy + Eq + std::hash::Hash>(items: &mut Vec<T>) {
    let mut seen = HashSet::new();
    items.retain(|&item| seen.insert(item));
}
