//! Saving a document, in place or as a copy elsewhere.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::{Document, Form, Source};
use crate::project::{Project, RelativePath};
use crate::source::{Files, Report, check_savable, save};

/// A document as it was when a save began. It is written on another thread, while the user goes on
/// working.
pub struct Saving {
    from: PathBuf,
    path: PathBuf,
    project: Project,
    /// Each where it is going, and whether it must be written.
    sources: Vec<(Source, bool)>,
    /// Data files and libraries: where each is, and where it is going.
    copies: Vec<(PathBuf, PathBuf)>,
    /// Where each source, model and table of observations is, and where it is going.
    moves: BTreeMap<PathBuf, PathBuf>,
    files: Files,
    is_new_home: bool,
}

impl Document {
    /// Prepares to save as `path`. A model that moves takes the project's name, and what it reads
    /// in its own folder. The models of a coupled project keep their names, and move if they are in
    /// the project's folder.
    pub fn saving(&self, path: PathBuf, dependencies: &[PathBuf]) -> Saving {
        let (is_new_home, model) = (!self.has_home || path != self.path, &self.model().path);
        let new_model = if is_new_home {
            path.with_extension(model.extension().unwrap_or_default())
        } else {
            model.clone()
        };
        let (anchor, new_anchor) = if self.is_coupled() {
            (&self.path, &path)
        } else {
            (model, &new_model)
        };
        let moved = |file: &Path| match RelativePath::between(anchor, file) {
            _ if file == anchor => new_anchor.clone(),
            relative if relative.stays_inside() => relative.beside(new_anchor),
            _ => file.to_owned(),
        };
        let source = |source: &Source| {
            let path = moved(&source.path);
            let needed = source.is_unsaved() || path != source.path || !self.has_home;
            (
                Source {
                    path,
                    ..source.clone()
                },
                needed,
            )
        };
        let is_source = |file: &&PathBuf| self.sources.iter().any(|source| source.path == **file);
        let on_disk = dependencies
            .iter()
            .filter(|file| !self.held.contains_key(*file) && moved(file) != **file);
        let copies = self
            .held
            .keys()
            .chain(on_disk)
            .filter(|file| !is_source(file))
            .map(|file| (file.clone(), moved(file)));
        let mut project = self.project.clone();
        let observed = project
            .observations
            .iter()
            .map(|seen| seen.file.beside(&self.path));
        let known = self
            .sources
            .iter()
            .map(|source| source.path.clone())
            .chain(self.member_paths())
            .chain(observed);
        let moves = known.map(|file| (file.clone(), moved(&file))).collect();
        relocate(&mut project, &self.path, &path, &moves);
        let (sources, copies) = (self.sources.iter().map(source).collect(), copies.collect());
        Saving {
            from: self.path.clone(),
            path,
            project,
            sources,
            copies,
            moves,
            files: self.files(),
            is_new_home,
        }
    }

    /// Takes note that `saving` has been written.
    pub fn saved(&mut self, saving: Saving) {
        self.amend(|project| relocate(project, &saving.from, &saving.path, &saving.moves));
        for (source, (written, _)) in self.sources.iter_mut().zip(saving.sources) {
            (source.path, source.saved) = (written.path, written.text);
        }
        self.held
            .retain(|path, _| saving.copies.iter().all(|(copied, _)| copied != path));
        self.lost.clear();
        (self.path, self.has_home, self.saved_project) = (saving.path, true, saving.project);
    }
}

/// Makes the paths of a project that moves from `from` to `to` lead where they should.
fn relocate(project: &mut Project, from: &Path, to: &Path, moves: &BTreeMap<PathBuf, PathBuf>) {
    let follow = |path: &mut RelativePath| {
        let file = path.beside(from);
        *path = RelativePath::between(to, moves.get(&file).unwrap_or(&file));
    };
    project
        .models_mut()
        .iter_mut()
        .for_each(|entry| follow(&mut entry.file));
    project
        .observations
        .iter_mut()
        .for_each(|seen| follow(&mut seen.file));
    // The dump stays where it is. A results folder within the project is the copy's own.
    let folder = project
        .outputs
        .folder
        .as_mut()
        .filter(|folder| !folder.stays_inside());
    for path in project.dump.iter_mut().chain(folder) {
        *path = RelativePath::between(to, &path.beside(from));
    }
}

impl Saving {
    /// Every file to write, the project's last: it must never name a model that is not there.
    fn contents(&self) -> Result<Vec<(&Path, Vec<u8>)>, Report> {
        let mut contents = Vec::new();
        for (from, to) in self
            .copies
            .iter()
            .filter(|(from, _)| self.files.exists(from))
        {
            contents.push((to.as_path(), self.files.read(from)?));
        }
        let needed = self
            .sources
            .iter()
            .filter(|(source, needed)| *needed || !source.path.exists());
        contents.extend(
            needed.map(|(source, _)| (source.path.as_path(), source.form.write(&source.text))),
        );
        let form = self
            .files
            .read_source_bytes(&self.path)
            .map(|old| Form::read(old).0)
            .unwrap_or_default();
        contents.push((&self.path, form.write(&self.project.text())));
        Ok(contents)
    }

    /// The files of someone else's that saving would replace. The user has already agreed about the
    /// project's own.
    pub fn clashes(&self) -> Result<Vec<PathBuf>, Report> {
        let is_foreign = |path: &Path| {
            path != self.path && (self.is_new_home || self.copies.iter().any(|(_, to)| to == path))
        };
        let differs = |path: &Path, bytes: &[u8]| {
            path.exists() && Files::default().read(path).ok().as_deref() != Some(bytes)
        };
        let contents = self.contents()?.into_iter();
        Ok(contents
            .filter(|(path, bytes)| is_foreign(path) && differs(path, bytes))
            .map(|(path, _)| path.to_owned())
            .collect())
    }

    pub fn write(&self) -> Result<(), Report> {
        let mut contents = self.contents()?;
        contents.retain(|(path, bytes)| Files::default().read(path).ok().as_ref() != Some(bytes));
        contents
            .iter()
            .try_for_each(|(path, _)| check_savable(path))?;
        Ok(contents
            .iter()
            .try_for_each(|(path, bytes)| save(path, bytes))?)
    }
}
