//! `tansley import`: an XMILE file becomes a flow model, and a project that holds its diagram.

use std::path::Path;

use super::terminal;
use crate::import::xmile;
use crate::lang::Language;
use crate::project::{self, Project, RelativePath};
use crate::source::{Diagnostic, Files, Report, save};

pub fn import(file: &Path, output: Option<&Path>, force: bool) -> Result<(), Report> {
    let files = Files::default();
    let imported = xmile::import(file, &files)?;
    terminal::report(&imported.warnings);
    let Some(output) = output else {
        return terminal::print(&imported.text);
    };
    if Language::of(output) != Some(xmile::LANGUAGE) {
        let error = Diagnostic::unplaced(format!(
            "the name of a flow model ends in `.flow`, but `{}` does not",
            output.display()
        ));
        return Err(error.into());
    }
    if !force
        && files
            .read_source(output)
            .is_ok_and(|old| !old.is_empty() && old != imported.text)
    {
        let error = Diagnostic::unplaced(format!(
            "`{}` already holds another model",
            output.display()
        ));
        return Err(error
            .with_hint("choose another name, or replace it with `--force`")
            .into());
    }

    // A project that is already there keeps its scenarios, its plots and the places of its nodes.
    let path = output.with_extension(project::EXTENSION);
    let model = RelativePath::between(&path, output);
    let mut project = if path.exists() {
        Project::read(&path, &files)?
    } else {
        Project::of(model.clone())
    };
    if project.model().file != model {
        let error = Diagnostic::unplaced(format!(
            "`{}` is the project of another model",
            path.display()
        ));
        return Err(error.with_hint("choose another name").into());
    }
    for (name, x, y) in imported.positions {
        project
            .model_mut()
            .diagram
            .positions
            .entry(name)
            .or_insert((x.round() as i32, y.round() as i32));
    }
    save(output, imported.text.as_bytes())?;
    save(&path, project.text().as_bytes())?;
    terminal::say(&format!(
        "wrote `{}`, and its diagram in `{}`",
        output.display(),
        path.display()
    ));
    Ok(())
}
