//! A project or a bare model, read and compiled: what the command line and the library start from.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Project, compile_model};
use crate::data::SeriesRequest;
use crate::lang::{self, Options, scl};
use crate::sim::{Model, Observations, Plan};
use crate::source::{Diagnostic, Files, Report, Sources};

pub struct Opened {
    pub model: Arc<dyn Model>,
    pub project: Option<Project>,
    /// Every file that was read.
    pub inputs: Vec<PathBuf>,
    /// Outputs with observations that the model itself does not declare.
    pub observed: Vec<(String, SeriesRequest)>,
}

impl Opened {
    pub fn read(path: &Path, trusted: bool) -> Result<Self, Report> {
        Self::read_with(
            path,
            &Options {
                trusted,
                ..Options::default()
            },
        )
    }

    fn read_with(path: &Path, options: &Options) -> Result<Self, Report> {
        let project = Project::is_project(path)
            .then(|| Project::read(path, &options.files))
            .transpose()?;
        let source = project
            .as_ref()
            .map_or_else(|| path.to_owned(), |project| project.model_path(path));
        let compiled = project.as_ref().map_or_else(
            || compile_model(path, options),
            |project| project.compile(path, options),
        );
        let observed: Vec<_> = project
            .iter()
            .flat_map(|project| &project.observations)
            .map(|seen| seen.request(path))
            .collect();
        let tables = observed.iter().map(|(_, request)| request.path.clone());
        let inputs = compiled
            .dependencies
            .into_iter()
            .chain(tables)
            .chain([source, path.to_owned()])
            .collect();
        Ok(Self {
            model: compiled.model?,
            project,
            inputs,
            observed,
        })
    }

    pub fn observations(&self, plan: &Plan) -> Result<Vec<Observations>, Report> {
        crate::project::observations(plan, &self.observed, &Files::default())
    }

    /// A whole run with the project's choices, and warnings about those that the model has no use
    /// for.
    pub fn plan(&self, scenario: Option<&str>) -> Result<(Plan, Report), Report> {
        let mut plan = Plan::new(self.model.clone());
        let warnings = match (&self.project, scenario) {
            (Some(project), _) => project.configure(&mut plan, scenario)?,
            (None, None) => Vec::new(),
            (None, Some(name)) => {
                let error = Diagnostic::unplaced(format!(
                    "there is no scenario `{name}`, as only a project has scenarios"
                ));
                return Err(error
                    .with_hint("name the project's `.tansley` file in place of the model")
                    .into());
            }
        };
        Ok((plan, Report::new(&Sources::default(), warnings)))
    }
}

/// A session whose scripts can run the models and projects that they name. Typed paths start beside
/// `file`.
pub fn script_session(file: &Path, options: Options) -> scl::Session {
    scl::Session::new(
        file.parent().unwrap_or(Path::new("")),
        options,
        Arc::new(Projects),
    )
}

/// The script that `path` is, or is the project of.
pub fn script_at(path: &Path) -> Option<PathBuf> {
    let project = Project::is_project(path)
        .then(|| Project::read(path, &Files::default()).ok())
        .flatten();
    Some(project.map_or_else(|| path.to_owned(), |project| project.model_path(path)))
        .filter(|path| lang::is_script(path))
}

struct Projects;

impl scl::Models for Projects {
    fn plan(&self, path: &Path, scenario: Option<&str>, options: &Options) -> Result<Plan, Report> {
        Ok(Opened::read_with(path, options)?.plan(scenario)?.0)
    }
}
