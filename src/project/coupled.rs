//! From a project to its model, whether it has one source or links several.

use std::path::Path;
use std::sync::Arc;

use super::{ModelEntry, Project, parameter_values};
use crate::coupling::{Coupled, Member};
use crate::import::xmile;
use crate::lang::{self, CompilerOutput, Options};
use crate::sim::Model;
use crate::source::Report;

/// Compiles one model, in any of our languages or any format that can be imported.
pub fn compile_model(path: &Path, options: &Options) -> CompilerOutput {
    if xmile::is_xmile(path) {
        xmile::compile(path, options)
    } else {
        lang::compile(path, options)
    }
}

impl ModelEntry {
    /// The prefix of its parameters and outputs, in a coupled project.
    pub fn name(&self) -> String {
        let stem = || {
            Path::new(self.file.as_str())
                .file_stem()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned()
        };
        self.name.clone().unwrap_or_else(stem)
    }
}

impl Project {
    pub fn is_coupled(&self) -> bool {
        self.models.len() > 1 || self.clock.is_some() || !self.links.is_empty()
    }

    /// Compiles the project's models, and links them if there are several. `path` is the project's
    /// own file. A coupled project has no symbols of its own.
    pub fn compile(&self, path: &Path, options: &Options) -> CompilerOutput {
        if !self.is_coupled() {
            return compile_model(&self.model_path(path), options);
        }
        self.couple(path, &self.compile_members(path, options))
    }

    /// Compiles each of the project's models separately.
    pub fn compile_members(&self, path: &Path, options: &Options) -> Vec<CompilerOutput> {
        self.model_paths(path)
            .map(|model| compile_model(&model, options))
            .collect()
    }

    /// Links what [`Self::compile_members`] gave into one model.
    pub fn couple(&self, path: &Path, compiled: &[CompilerOutput]) -> CompilerOutput {
        let mut dependencies = Vec::new();
        let member = |(entry, compiled): (&ModelEntry, &CompilerOutput)| {
            dependencies.extend(
                compiled
                    .dependencies
                    .iter()
                    .cloned()
                    .chain([entry.file.beside(path)]),
            );
            compiled.model.clone().map(|model| Member {
                name: entry.name(),
                model,
                step: entry.step,
            })
        };
        let members: Vec<_> = self.models.iter().zip(compiled).map(member).collect();
        let model = members
            .into_iter()
            .collect::<Result<_, Report>>()
            .and_then(|members| {
                let title = path
                    .file_stem()
                    .unwrap_or_default()
                    .to_string_lossy()
                    .into_owned();
                let clock = self.clock.clone().unwrap_or_default();
                Coupled::new(title, members, &self.links, clock, |parameters| {
                    parameter_values(&self.parameters, parameters).0
                })
            });
        CompilerOutput {
            model: model.map(|model| Arc::new(model) as Arc<dyn Model>),
            symbols: Vec::new(),
            dependencies,
        }
    }
}
