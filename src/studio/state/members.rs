//! What the compiler makes of each model of a coupled project, on its own.

use std::path::{Path, PathBuf};

use super::Problem;
use crate::coupling::{Link, Ports, SharedClock, ports};
use crate::lang::{CompilerOutput, Options, Symbol};
use crate::project::{Project, RelativePath};
use crate::source::limits::with_deep_stack;

/// The whole knows neither its models' symbols nor the places of their warnings, and stops at the
/// first that is broken.
pub struct Member {
    pub path: PathBuf,
    /// What the symbols' spans point into.
    pub text: String,
    pub symbols: Vec<Symbol>,
    pub ports: Ports,
    pub problems: Vec<Problem>,
    pub is_broken: bool,
}

impl Member {
    /// The project's model, and its members if it is coupled. `path` is its own file.
    pub fn compile_all(
        project: &Project,
        path: &Path,
        options: &Options,
    ) -> (CompilerOutput, Vec<Self>) {
        if !project.is_coupled() {
            return (project.compile(path, options), Vec::new());
        }
        let members = project.compile_members(path, options);
        let (whole, paths) = (project.couple(path, &members), project.model_paths(path));
        (
            whole,
            paths
                .zip(members)
                .map(|(path, compiled)| Self::new(path, compiled, options))
                .collect(),
        )
    }

    fn new(
        path: PathBuf,
        CompilerOutput { model, symbols, .. }: CompilerOutput,
        options: &Options,
    ) -> Self {
        let report = model
            .as_ref()
            .map_or_else(|report| report, |model| &model.description().warnings);
        Self {
            text: options.files.read_source(&path).unwrap_or_default(),
            path,
            symbols,
            ports: model
                .as_ref()
                .map(|model| with_deep_stack(|| ports(&**model)))
                .unwrap_or_default(),
            problems: Problem::all_in(report).collect(),
            is_broken: model.is_err(),
        }
    }
}

/// What a project says about its models that they must be compiled again for. Moving a box is no
/// such thing.
#[derive(Default, PartialEq)]
pub struct Coupling {
    models: Vec<(RelativePath, Option<String>, Option<f64>)>,
    links: Vec<Link>,
    clock: Option<SharedClock>,
}

impl Coupling {
    pub fn of(project: &Project) -> Self {
        let models = project
            .models()
            .iter()
            .map(|entry| (entry.file.clone(), entry.name.clone(), entry.step));
        Self {
            models: models.collect(),
            links: project.links.clone(),
            clock: project.clock.clone(),
        }
    }
}
