//! `NAME.tansley`: the choices that go with a model, kept beside its plain source and data files.

mod coupled;
mod explore;
mod format;
mod layout;
mod observed;
pub mod open;
mod plot;
mod relative;
mod results;
mod values;

use std::collections::{BTreeMap, BTreeSet};
use std::mem::take;
use std::path::{Path, PathBuf};

pub use coupled::compile_model;
pub use explore::{Explore, Varied};
pub use layout::{Arrangement, Layout, Pane};
pub use observed::{Observed, observations};
pub use plot::{Cut, Plot, PlotKind};
pub use relative::RelativePath;
#[cfg(feature = "studio")]
pub use results::{FitMeasures, Overlay};
pub use results::{Results, figure_of_run, time_text};
use serde::{Deserialize, Serialize};
pub use values::{Setting, Values, differences, parameter_values};

use crate::coupling::{Link, SharedClock};
use crate::source::{Diagnostic, listed};

pub const EXTENSION: &str = "tansley";

/// The centres of a diagram's nodes, by name.
pub type Positions = BTreeMap<String, (i32, i32)>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Project {
    version: u32,
    /// At least one. Several take their turns in this order.
    models: Vec<ModelEntry>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub clock: Option<SharedClock>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub links: Vec<Link>,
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
    /// Observations in addition to those that the model declares.
    #[serde(default, skip_serializing_if = "is_default")]
    pub observations: Vec<Observed>,
    /// Without them, plots are chosen to suit the model.
    #[serde(default, skip_serializing_if = "is_default")]
    pub plots: Option<Vec<Plot>>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub outputs: OutputChoices,
    #[serde(default, skip_serializing_if = "is_default")]
    pub explore: Explore,
    /// The last dump, which the studio offers to resume.
    #[serde(default, skip_serializing_if = "is_default")]
    pub dump: Option<RelativePath>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub layout: Layout,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ModelEntry {
    pub file: RelativePath,
    /// The model's name in a coupled project. By default, that of its file.
    #[serde(default, skip_serializing_if = "is_default")]
    pub name: Option<String>,
    /// The length of one of its steps in the time of a coupled project. By default it is the step's
    /// own length.
    #[serde(default, skip_serializing_if = "is_default")]
    pub step: Option<f64>,
    /// The centre of its box in the diagram of a coupled project.
    #[serde(default, skip_serializing_if = "is_default")]
    pub place: Option<(i32, i32)>,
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

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

fn map_keys<T>(map: &mut BTreeMap<String, T>, follow: impl Fn(String) -> Option<String>) {
    *map = take(map)
        .into_iter()
        .filter_map(|(name, value)| Some((follow(name)?, value)))
        .collect();
}

/// What `name` becomes when `old`, which may be it or hold it, gets a `new` name or is removed.
fn renamed(name: String, old: &str, new: Option<&str>) -> Option<String> {
    let rest = name.strip_prefix(old);
    match rest.filter(|rest| rest.is_empty() || rest.starts_with(['.', '['])) {
        Some(rest) => new.map(|new| format!("{new}{rest}")),
        None => Some(name),
    }
}

impl Diagram {
    /// Makes a node's place and arrows follow it to its `new` name, or go with it.
    pub fn rename(&mut self, old: &str, new: Option<&str>) {
        let follow = |name| renamed(name, old, new);
        map_keys(&mut self.positions, follow);
        self.offers = take(&mut self.offers)
            .into_iter()
            .filter_map(|(from, to)| follow(from).zip(follow(to)))
            .collect();
    }

    /// Gives these places to the nodes that have none.
    pub fn keep_places(&mut self, places: &Positions) {
        for (name, &place) in places {
            self.positions.entry(name.clone()).or_insert(place);
        }
    }
}

impl ModelEntry {
    pub fn of(file: RelativePath) -> Self {
        Self {
            file,
            name: None,
            step: None,
            place: None,
            diagram: Diagram::default(),
        }
    }
}

impl Project {
    /// A project of one model, with no choices made.
    pub fn of(model: RelativePath) -> Self {
        Self {
            version: format::VERSION,
            models: vec![ModelEntry::of(model)],
            clock: None,
            links: Vec::new(),
            parameters: Values::new(),
            scenarios: BTreeMap::new(),
            scenario: None,
            seed: None,
            observations: Vec::new(),
            plots: None,
            outputs: OutputChoices::default(),
            explore: Explore::default(),
            dump: None,
            layout: Layout::default(),
        }
    }

    /// Whether the file is a project, judged by its name.
    pub fn is_project(path: &Path) -> bool {
        path.extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case(EXTENSION))
    }

    pub fn models(&self) -> &[ModelEntry] {
        &self.models
    }

    /// It must not be left empty.
    pub fn models_mut(&mut self) -> &mut Vec<ModelEntry> {
        &mut self.models
    }

    /// The first model.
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

    /// The sources of all its models, in order.
    pub fn model_paths(&self, project: &Path) -> impl Iterator<Item = PathBuf> {
        self.models.iter().map(|entry| entry.file.beside(project))
    }

    /// The values of a scenario, or without one the values in use.
    pub fn values(&self, scenario: Option<&str>) -> Result<&Values, Diagnostic> {
        let Some(name) = scenario else {
            return Ok(&self.parameters);
        };
        self.scenarios.get(name).ok_or_else(|| {
            Diagnostic::unplaced(format!("the project has no scenario `{name}`"))
                .with_suggestion(name, self.scenarios.keys())
                .with_hint(format!("its scenarios: {}", listed(self.scenarios.keys())))
        })
    }

    /// Makes every choice and link that names `old`, or something in it, follow it to its `new`
    /// name, or go with it.
    pub fn rename_choices(&mut self, old: &str, new: Option<&str>) {
        let follow = |name| renamed(name, old, new);
        self.map_names(follow);
        let follow_link = |link: Link| {
            Some(Link {
                from: follow(link.from.clone())?,
                to: follow(link.to.clone())?,
                ..link
            })
        };
        self.links = take(&mut self.links)
            .into_iter()
            .filter_map(follow_link)
            .collect();
    }

    /// Changes the name of a parameter or an output in every choice that has one, or with `None`
    /// drops the choice.
    pub fn map_names(&mut self, follow: impl Fn(String) -> Option<String> + Copy) {
        for values in self.scenarios.values_mut().chain([&mut self.parameters]) {
            map_keys(values, follow);
        }
        for plot in self.plots.iter_mut().flatten() {
            plot.series = take(&mut plot.series)
                .into_iter()
                .filter_map(follow)
                .collect();
        }
        self.observations = take(&mut self.observations)
            .into_iter()
            .filter_map(|seen| {
                Some(Observed {
                    output: follow(seen.output)?,
                    ..seen
                })
            })
            .collect();
        self.outputs.off = take(&mut self.outputs.off)
            .into_iter()
            .filter_map(follow)
            .collect();
        let Explore {
            fit,
            sweep,
            sensitivity,
        } = &mut self.explore;
        for varied in [&mut fit.vary, &mut sweep.vary, &mut sensitivity.vary] {
            map_keys(varied, follow);
        }
        for output in [&mut sweep.output, &mut sensitivity.output] {
            *output = output.take().and_then(follow);
        }
    }
}
