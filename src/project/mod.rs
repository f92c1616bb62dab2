//! `NAME.tansley`: the choices that go with a model, kept beside its plain source and data files.

mod format;
pub mod gallery;
mod plot;
mod relative;
mod results;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

pub use plot::{Plot, PlotKind};
pub use relative::RelativePath;
pub use results::{Results, Trace, figure_of_run};
use serde::{Deserialize, Serialize};

use crate::sim::{Parameter, ParameterValues, Plan, Value};
use crate::source::{Diagnostic, listed, number_text};

pub const EXTENSION: &str = "tansley";

/// Parameter values that differ from the source's, by the name of a parameter or of one element of it.
pub type Values = BTreeMap<String, Setting>;

/// The centres of a diagram's nodes, by name.
pub type Positions = BTreeMap<String, (i32, i32)>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Project {
    version: u32,
    /// Exactly one. It is a list so that projects of linked models will not need another shape.
    models: Vec<ModelEntry>,
    /// The values in use.
    #[serde(default, skip_serializing_if = "is_default")]
    pub parameters: Values,
    #[serde(default, skip_serializing_if = "is_default")]
    pub scenarios: BTreeMap<String, Values>,
    /// The scenario that the values in use were taken from. They may have been changed since.
    #[serde(default, skip_serializing_if = "is_default")]
    pub scenario: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub seed: Option<u64>,
    /// Without them, plots are chosen to suit the model.
    #[serde(default, skip_serializing_if = "is_default")]
    pub plots: Option<Vec<Plot>>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub outputs: OutputChoices,
    /// The last dump, which the studio offers to resume.
    #[serde(default, skip_serializing_if = "is_default")]
    pub dump: Option<RelativePath>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ModelEntry {
    pub file: RelativePath,
    #[serde(default, skip_serializing_if = "is_default")]
    pub diagram: Diagram,
}

/// What the text of a model does not say about its diagram.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Diagram {
    #[serde(skip_serializing_if = "is_default")]
    pub positions: Positions,
    /// Arrows that were drawn but that no equation uses yet, as the names at their tails and heads.
    #[serde(skip_serializing_if = "is_default")]
    pub offers: BTreeSet<(String, String)>,
    #[serde(skip_serializing_if = "is_default")]
    pub hide_parameter_arrows: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct OutputChoices {
    /// Listing those that are off means that a variable added later is on.
    #[serde(skip_serializing_if = "is_default")]
    pub off: BTreeSet<String>,
    /// The steps to record, as for `--schedule`.
    #[serde(skip_serializing_if = "is_default")]
    pub schedule: Option<String>,
    /// Where the studio writes results as it runs.
    #[serde(skip_serializing_if = "is_default")]
    pub folder: Option<RelativePath>,
}

/// A parameter's value, written as in a model: `true`, `3` or `0.5`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "a parameter's value is a number, `true` or `false`")]
pub enum Setting {
    Boolean(bool),
    Integer(i64),
    Real(f64),
}

impl From<&Value> for Setting {
    fn from(value: &Value) -> Self {
        match *value {
            Value::Boolean(value) => Self::Boolean(value),
            Value::Integer(value) => Self::Integer(value),
            Value::Real(value) => Self::Real(value),
        }
    }
}

impl Setting {
    pub fn text(self) -> String {
        match self {
            Self::Boolean(value) => value.to_string(),
            Self::Integer(value) => value.to_string(),
            Self::Real(value) => number_text(value),
        }
    }
}

/// The source's values with `values` laid over them, and a warning for each that the model has no use for.
pub fn parameter_values(values: &Values, parameters: &[Parameter]) -> (ParameterValues, Vec<Diagnostic>) {
    let mut result = ParameterValues::defaults(parameters);
    // `capacity` sorts before `capacity[south]`, so an element's own value wins.
    let errors = values.iter().filter_map(|(name, value)| result.assign(parameters, name, &value.text()).err());
    let unused = |error: Diagnostic| {
        Diagnostic { message: format!("a value in the project is not used: {}", error.message), ..error }.into_warning()
    };
    let warnings = errors.map(unused).collect();
    (result, warnings)
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl Project {
    /// A project of one model, with no choices made.
    pub fn of(model: RelativePath) -> Self {
        Self {
            version: format::VERSION,
            models: vec![ModelEntry { file: model, diagram: Diagram::default() }],
            parameters: Values::new(),
            scenarios: BTreeMap::new(),
            scenario: None,
            seed: None,
            plots: None,
            outputs: OutputChoices::default(),
            dump: None,
        }
    }

    /// Whether a file's name announces a project.
    pub fn is_project(path: &Path) -> bool {
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(EXTENSION))
    }

    pub fn model(&self) -> &ModelEntry {
        &self.models[0]
    }

    pub fn model_mut(&mut self) -> &mut ModelEntry {
        &mut self.models[0]
    }

    /// The model's source, if the project's own file is `project`.
    pub fn model_path(&self, project: &Path) -> PathBuf {
        self.model().file.beside(project)
    }

    /// The values of a scenario, or without one the values in use.
    pub fn values(&self, scenario: Option<&str>) -> Result<&Values, Diagnostic> {
        let Some(name) = scenario else { return Ok(&self.parameters) };
        self.scenarios.get(name).ok_or_else(|| {
            Diagnostic::unplaced(format!("the project has no scenario `{name}`"))
                .with_suggestion(name, self.scenarios.keys())
                .with_hint(format!("its scenarios: {}", listed(self.scenarios.keys())))
        })
    }

    /// Gives `plan` the project's values, seed, outputs and schedule, and returns any warnings.
    pub fn configure(&self, plan: &mut Plan, scenario: Option<&str>) -> Result<Vec<Diagnostic>, Diagnostic> {
        let (values, warnings) = parameter_values(self.values(scenario)?, &plan.model.description().parameters);
        plan.settings.parameters = values;
        plan.settings.seed = self.seed.unwrap_or(plan.settings.seed);
        self.outputs.off.iter().for_each(|name| plan.output.selection.set(name, false));
        if let Some(schedule) = &self.outputs.schedule {
            plan.output.schedule = schedule.parse()?;
        }
        Ok(warnings)
    }
}
