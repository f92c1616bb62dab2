//! The models of a coupled project, among a document's sources.

use std::path::{Path, PathBuf};

use super::{Document, Source, file_name};
use crate::lang::{self, Language};
use crate::project::ModelEntry;
use crate::source::{Diagnostic, Files, Report};

/// The source of a model that can take part in a coupled project.
pub fn read_member(path: &Path, files: &Files) -> Result<Source, Report> {
    if Language::of(path).is_none() || lang::is_script(path) {
        let error = Diagnostic::unplaced(format!(
            "`{}` is not a model that can be linked",
            file_name(path)
        ));
        return Err(error
            .with_hint("choose a `.flow`, `.rnpl` or `.eco` file")
            .into());
    }
    Source::read(path, files)
}

impl Document {
    pub fn is_coupled(&self) -> bool {
        self.project.is_coupled()
    }

    pub fn member_paths(&self) -> impl Iterator<Item = PathBuf> {
        self.project.model_paths(&self.path)
    }

    /// The position among the sources of a model's file, unless it could not be read.
    pub fn source_of_model(&self, model: usize) -> Option<usize> {
        if !self.is_coupled() {
            return Some(0);
        }
        let path = self.member_paths().nth(model)?;
        self.sources.iter().position(|source| source.path == path)
    }

    /// The first of the project's models that is in this source.
    pub fn model_of_source(&self, source: usize) -> Option<usize> {
        (0..self.project.models().len()).find(|&model| self.source_of_model(model) == Some(source))
    }

    /// Opens the sources of the other models. One that cannot be read is left for the compiler to
    /// report.
    pub(super) fn with_members(mut self, files: &Files) -> Self {
        for path in self.member_paths().collect::<Vec<_>>() {
            read_member(&path, files)
                .into_iter()
                .for_each(|source| self.add_source_once(source));
        }
        self
    }

    fn add_source_once(&mut self, source: Source) {
        if self.sources.iter().all(|open| open.path != source.path) {
            self.add_source(source);
        }
    }

    /// Makes the project coupled, if it was not.
    pub fn add_member(&mut self, source: Source) {
        let mut entry = ModelEntry::of(self.relative(&source.path));
        if !self.is_coupled() {
            let mut first = self.project.model().clone();
            name_apart(&mut first, &[]);
            self.project
                .map_names(|name| Some(format!("{}.{name}", first.name())));
            *self.project.model_mut() = first;
        }
        name_apart(&mut entry, self.project.models());
        self.project.models_mut().push(entry);
        self.add_source_once(source);
    }

    /// With its links and the choices that name it. The last model stays.
    pub fn remove_member(&mut self, name: &str) {
        let project = &mut self.project;
        if project.models().iter().all(|entry| entry.name() == name) {
            return;
        }
        project.models_mut().retain(|entry| entry.name() != name);
        project.rename_choices(name, None);
        // With a clock it stays coupled, so the names of what is left keep their form.
        project.clock.get_or_insert_default();
    }
}

/// Gives `entry` a name of its own, if that of its file is taken or could not stand in
/// `model.name`.
fn name_apart(entry: &mut ModelEntry, others: &[ModelEntry]) {
    let stem = entry.name().replace(['.', '[', '=', ','], "_");
    let numbered = (2..).map(|number| format!("{stem}{number}"));
    let free = [stem.clone()]
        .into_iter()
        .chain(numbered)
        .find(|name| others.iter().all(|other| other.name() != *name));
    entry.name = free
        .filter(|name| *name != entry.name())
        .or(entry.name.take());
}
