//! Where documents come from: files, examples and templates.

use std::path::{Path, PathBuf};

use super::{Document, Source, file_name};
use crate::gallery::Example;
use crate::import::xmile;
use crate::lang::Language;
use crate::project::{self, Project, RelativePath};
use crate::source::{Diagnostic, Files, Report};

impl Document {
    /// Opens a project, a model or an XMILE file. A model brings the project of its own name, if
    /// there is one.
    pub fn open(path: &Path) -> Result<Self, Report> {
        let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        let path = RelativePath::between(&path, &path).beside(&path);
        if xmile::is_xmile(&path) {
            Self::import(&path)
        } else {
            Self::read(path, &Files::default())
        }
    }

    fn read(path: PathBuf, files: &Files) -> Result<Self, Report> {
        if Project::is_project(&path) {
            let project = Project::read(&path, files)?;
            // A coupled project opens as long as one of its models is there.
            let model = project
                .model_paths(&path)
                .find(|model| Language::of(model).is_some() && files.exists(model));
            let model = model.unwrap_or_else(|| project.model_path(&path));
            if Language::of(&model).is_none() {
                return Err(unknown_kind(&model));
            }
            return Ok(
                Self::new(path, true, project, Source::read(&model, files)?).with_members(files)
            );
        }
        if Language::of(&path).is_none() {
            return Err(unknown_kind(&path));
        }
        let (model, beside) = (
            Source::read(&path, files)?,
            path.with_extension(project::EXTENSION),
        );
        let bare = Project::of(RelativePath::between(&beside, &path));
        Ok(
            match files.exists(&beside).then(|| Project::read(&beside, files)) {
                None => Self::new(beside, true, bare, model),
                Some(Ok(project)) if project.model_paths(&beside).any(|model| model == path) => {
                    Self::new(beside, true, project, model).with_members(files)
                }
                // The name is taken by a file that is not this model's, so saving must ask for
                // another.
                Some(other) => Self {
                    remarks: other.err().unwrap_or_default(),
                    ..Self::new(beside, false, bare, model)
                },
            },
        )
    }

    fn import(path: &Path) -> Result<Self, Report> {
        let imported = xmile::import(path, &Files::default())?;
        let model = path.with_extension(xmile::LANGUAGE.extensions()[0]);
        let mut project = Project::of(RelativePath::between(path, &model));
        let place = |(name, x, y): (String, f64, f64)| (name, (x.round() as i32, y.round() as i32));
        project.model_mut().diagram.positions = imported.positions.into_iter().map(place).collect();
        let document = Self::new(
            path.with_extension(project::EXTENSION),
            false,
            project,
            Source::new(model, imported.text),
        );
        Ok(Self {
            remarks: imported.warnings,
            ..document
        })
    }

    pub fn example(example: &Example) -> Result<Self, Report> {
        let (files, main) = example.held_in(Path::new(""));
        let mut document = Self {
            has_home: false,
            ..Self::read(main, &files)?
        };
        let is_data = |path: &PathBuf| {
            *path != document.path && document.sources.iter().all(|source| source.path != *path)
        };
        let data = example
            .contents()
            .map(|(name, bytes)| (PathBuf::from(name), bytes.into()));
        document.held = data.filter(|(path, _)| is_data(path)).collect();
        Ok(document)
    }

    pub fn untitled(extension: &str, text: &str) -> Self {
        let name = format!("untitled.{extension}");
        let model = Source::new(name.clone().into(), text.to_owned());
        Self::new(
            model.path.with_extension(project::EXTENSION),
            false,
            Project::of(name.as_str().into()),
            model,
        )
    }
}

fn unknown_kind(path: &Path) -> Report {
    Diagnostic::unplaced(format!(
        "cannot tell what kind of file `{}` is",
        file_name(path)
    ))
    .with_hint(
        "the studio opens projects (`.tansley`), models (`.flow`, `.rnpl`, `.eco`), scripts \
         (`.scl`), Stella files (`.stmx`, `.itmx`, `.xmile`) and tables (`.csv`, `.tsv`, `.xlsx`)",
    )
    .into()
}
