//! From a project to the [`Plan`] of a run. The command line, the library, scripts and the window
//! all get their plans here, so the same project gives the same run in each.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Project, compile_model, parameter_values};
use crate::data::SeriesRequest;
use crate::lang::{self, Options, scl};
use crate::sim::{Model, Observations, Plan, Recording};
use crate::source::{Diagnostic, Files, Report, Sources};

/// A project or a bare model, read and compiled.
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

    pub fn read_with(path: &Path, options: &Options) -> Result<Self, Report> {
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

    /// The plan of a whole run with the project's choices, and warnings about those that the model
    /// does not use.
    pub fn plan(&self, scenario: Option<&str>) -> Result<(Plan, Report), Report> {
        let (plan, warnings) = match (&self.project, scenario) {
            (Some(project), _) => project.plan(self.model.clone(), scenario)?,
            (None, None) => (Plan::new(self.model.clone()), Vec::new()),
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

impl Project {
    /// The plan of a whole run of `model` with the project's values, seed, outputs and schedule,
    /// and warnings about values that the model does not use. A scenario replaces the values in
    /// use.
    pub fn plan(
        &self,
        model: Arc<dyn Model>,
        scenario: Option<&str>,
    ) -> Result<(Plan, Vec<Diagnostic>), Diagnostic> {
        let mut plan = Plan::new(model);
        let warnings = self.configure(&mut plan, scenario)?;
        Ok((plan, warnings))
    }

    /// Like [`Self::plan`], for a run that is shown in the window. It has a recording, every output
    /// is on unless the project turns it off, and a choice that is invalid is only a warning.
    pub fn live_plan(
        &self,
        model: Arc<dyn Model>,
        scenario: Option<&str>,
    ) -> (Plan, Vec<Diagnostic>) {
        let mut plan = Plan::new(model);
        plan.recording_budget = Some(Recording::DEFAULT_BUDGET);
        plan.is_watched = true;
        for name in plan
            .model
            .output_defaults(&plan.settings.parameters)
            .outputs_off
        {
            plan.output.selection.set(&name, true);
        }
        let warnings = self
            .configure(&mut plan, scenario)
            .unwrap_or_else(|error| vec![error.into_warning()]);
        (plan, warnings)
    }

    fn configure(
        &self,
        plan: &mut Plan,
        scenario: Option<&str>,
    ) -> Result<Vec<Diagnostic>, Diagnostic> {
        let (values, warnings) =
            parameter_values(self.values(scenario)?, &plan.model.description().parameters);
        plan.settings.parameters = values;
        plan.settings.seed = self.seed.unwrap_or(plan.settings.seed);
        for name in &self.outputs.off {
            plan.output.selection.set(name, false);
        }
        if let Some(schedule) = &self.outputs.schedule {
            plan.output.schedule = schedule.parse()?;
        }
        Ok(warnings)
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

/// The script at `path`, or that the project at `path` is for.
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
