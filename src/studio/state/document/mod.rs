//! What the user is working on: a project and its sources, as they are now and as they are on disk.
//!
//! The history, the compiler and the run each compare the document with what they last saw, so an
//! edit need not tell them what it has changed.

mod form;
mod history;
mod members;
mod open;
mod recovery;
mod save;
mod watch;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use form::Form;
use history::History;
pub use members::read_member;
pub use recovery::{Orphan, Recovery};
pub use save::Saving;
use serde::{Deserialize, Serialize};
pub use watch::{Change, Presence, Watcher};

use crate::lang::Language;
use crate::project::{Project, RelativePath};
use crate::source::{Diagnostic, Files, Report};

pub struct Document {
    /// The project's file. If the project has no home yet, this is only where a save is suggested.
    pub path: PathBuf,
    pub has_home: bool,
    pub project: Project,
    /// The model, or those of a coupled project, then any libraries that have been opened.
    pub sources: Vec<Source>,
    /// Data files that are not on disk yet.
    held: BTreeMap<PathBuf, Arc<[u8]>>,
    saved_project: Project,
    /// Files of its own that have gone or been damaged, so that what is here may be the only copy.
    lost: BTreeSet<PathBuf>,
    /// What an import had to say.
    pub remarks: Report,
    /// The results folder that the user has chosen or agreed to.
    pub consented_folder: Option<PathBuf>,
    /// Whether the user has agreed to its running foreign code and reaching outside its folder.
    pub is_trusted: bool,
    history: History,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Source {
    pub path: PathBuf,
    /// With `\n` for `\r\n`, if the file has no other line ends.
    pub text: String,
    saved: String,
    form: Form,
}

impl Source {
    fn new(path: PathBuf, text: String) -> Self {
        Self {
            path,
            saved: text.clone(),
            text,
            form: Form::default(),
        }
    }

    pub fn read(path: &Path, files: &Files) -> Result<Self, Report> {
        let (form, text) = Form::read(files.read_source_bytes(path)?);
        if text.contains('\0') {
            return Err(Diagnostic::unplaced(format!(
                "`{}` is not text, so it cannot be edited here",
                file_name(path)
            ))
            .into());
        }
        Ok(Self {
            form,
            ..Self::new(path.to_owned(), text)
        })
    }

    pub fn is_unsaved(&self) -> bool {
        self.text != self.saved
    }
}

/// The last part of a path.
pub fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or(path.as_os_str())
        .to_string_lossy()
        .into_owned()
}

impl Document {
    fn new(path: PathBuf, has_home: bool, project: Project, model: Source) -> Self {
        let sources = vec![model];
        let (history, saved_project) = (History::new(&project, &sources), project.clone());
        Self {
            path,
            has_home,
            project,
            sources,
            held: BTreeMap::new(),
            saved_project,
            lost: BTreeSet::new(),
            remarks: Report::default(),
            consented_folder: None,
            is_trusted: false,
            history,
        }
    }

    pub fn name(&self) -> String {
        self.path
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned()
    }

    pub fn model(&self) -> &Source {
        &self.sources[0]
    }

    /// The model's language, which its libraries share.
    pub fn language(&self) -> Language {
        Language::of(&self.model().path).unwrap_or(Language::Flow)
    }

    pub fn is_script(&self) -> bool {
        self.language().is_script()
    }

    /// That of one of the sources, or the model's if its name announces none.
    pub fn language_of(&self, source: usize) -> Language {
        Language::of(&self.sources[source].path).unwrap_or(self.language())
    }

    pub fn is_unsaved(&self) -> bool {
        self.project != self.saved_project
            || !self.lost.is_empty()
            || self.sources.iter().any(Source::is_unsaved)
            || (self.has_home && !self.held.is_empty())
    }

    /// The disk, with this document's texts and data in front of it.
    pub fn files(&self) -> Files {
        let mut files = Files::default();
        self.held
            .iter()
            .for_each(|(path, bytes)| files.hold(path, bytes.clone()));
        self.sources
            .iter()
            .for_each(|source| files.hold(&source.path, source.text.as_bytes()));
        files
    }

    pub fn relative(&self, path: &Path) -> RelativePath {
        RelativePath::between(&self.path, path)
    }

    /// Whether a file is in the model's folder, or will be once the project is saved.
    pub fn contains(&self, path: &Path) -> bool {
        self.held.contains_key(path)
            || (self.has_home && RelativePath::between(&self.model().path, path).stays_inside())
    }

    pub fn results_folder(&self) -> Option<PathBuf> {
        self.project
            .outputs
            .folder
            .as_ref()
            .map(|folder| folder.beside(&self.path))
    }

    /// A project file alone cannot have results written outside its own folder.
    pub fn may_write_results(&self) -> bool {
        // Links are followed as far as the path exists.
        let real = |path: &Path| {
            path.ancestors()
                .find_map(|existing| existing.canonicalize().ok())
        };
        let inside = |folder: &Path| {
            real(folder)
                .zip(self.path.parent().and_then(real))
                .is_some_and(|(folder, home)| folder.starts_with(home))
        };
        self.results_folder().is_none_or(|folder| {
            self.consented_folder.as_ref() == Some(&folder) || (self.has_home && inside(&folder))
        })
    }

    /// Where to keep a copy of a data file beside the model: the first of `name`, `name-2`, ... that
    /// holds nothing else.
    pub fn path_for_data(&self, name: &Path, bytes: &[u8]) -> PathBuf {
        let (stem, extension) = (
            name.file_stem().unwrap_or_default().to_string_lossy(),
            name.extension().unwrap_or_default().to_string_lossy(),
        );
        let numbered = (2..).map(|number| format!("{stem}-{number}.{extension}"));
        let mut paths = [file_name(name)]
            .into_iter()
            .chain(numbered)
            .map(|name| self.model().path.with_file_name(name));
        let is_free = |path: &PathBuf| match self.held.get(path) {
            Some(held) => **held == *bytes,
            None => !(self.has_home && path.exists()),
        };
        paths.find(is_free).unwrap_or_default()
    }

    /// Holds a data file until the project is saved.
    pub fn keep_data(&mut self, path: PathBuf, bytes: Arc<[u8]>) {
        self.held.insert(path, bytes);
    }

    /// Makes what has changed since the last call a step that can be undone. Typing runs on into
    /// one step.
    pub fn commit(&mut self, typing_at: Option<f64>) {
        self.history.commit(&self.project, &self.sources, typing_at);
    }

    pub fn can_undo(&self) -> bool {
        self.history.can_undo()
    }

    pub fn can_redo(&self) -> bool {
        self.history.can_redo()
    }

    pub fn undo(&mut self) {
        self.commit(None);
        self.history.undo(&mut self.project, &mut self.sources);
    }

    pub fn redo(&mut self) {
        self.commit(None);
        self.history.redo(&mut self.project, &mut self.sources);
    }

    /// Makes a change to the project that is no step of its own, and that undoing leaves in place.
    pub fn amend(&mut self, change: impl Fn(&mut Project)) {
        change(&mut self.project);
        self.history.amend(change);
    }

    pub fn add_source(&mut self, source: Source) {
        self.history.add_source(&source);
        self.sources.push(source);
    }
}
