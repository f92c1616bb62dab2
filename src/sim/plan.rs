//! What to run, and what to do with its output.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::checkpoint::Checkpoint;
use super::selection::Selection;
use super::{GridFormat, Model, Schedule, Settings};
use crate::source::{Diagnostic, Files};

/// Everything needed to begin a run.
#[derive(Clone)]
pub struct Plan {
    pub model: Arc<dyn Model>,
    pub settings: Settings,
    pub output: OutputControl,
    /// How many bytes a [`Recording`](super::Recording) may take. Without one, memory stays flat.
    pub recording_budget: Option<usize>,
    /// Whether the recording is only for display, so that it may skip large frames to save time.
    pub is_watched: bool,
    /// The run stops after this step, if it gets that far.
    pub last_step: Option<u64>,
    /// Whether what the model prints goes to standard output. If not, the end of it is kept.
    pub has_terminal: bool,
    pub(super) checkpoint: Option<Arc<Checkpoint>>,
}

impl Plan {
    /// The whole run, with the values in the source, and output to nowhere.
    pub fn new(model: Arc<dyn Model>) -> Self {
        let settings = Settings::defaults(model.description());
        let output = OutputControl::default();
        Self {
            model,
            settings,
            output,
            recording_budget: None,
            is_watched: false,
            last_step: None,
            has_terminal: false,
            checkpoint: None,
        }
    }

    /// Makes the run go on from a dump, with the parameters, seed, outputs and schedule that it
    /// had.
    ///
    /// Whatever is changed in the plan after this applies from the next step.
    pub fn resume_from(&mut self, dump: &Path) -> Result<(), Diagnostic> {
        let checkpoint = Checkpoint::read(dump, &Files::default(), self.model.description())?;
        self.settings = Settings {
            threads: self.settings.threads,
            ..checkpoint.settings.clone()
        };
        self.output.selection = checkpoint.selection.clone();
        self.output.schedule = checkpoint.schedule.clone();
        self.checkpoint = Some(Arc::new(checkpoint));
        Ok(())
    }

    /// Applies the model's own schedule and choice of outputs, where the user has made no choice.
    pub fn apply_output_defaults(&mut self) -> Result<(), Diagnostic> {
        let output_defaults = self.model.output_defaults(&self.settings.parameters);
        if let Some(schedule) = output_defaults
            .schedule
            .filter(|_| !self.output.schedule.is_chosen())
        {
            self.output.schedule = schedule?;
        }
        for name in output_defaults.outputs_off {
            self.output.selection.prefer_off(name);
        }
        let prints_no_table =
            output_defaults.prints_own_results && !self.output.selection.is_listed();
        if prints_no_table && self.output.destination == Destination::StandardOutput {
            self.output.destination = Destination::Nowhere;
        }
        Ok(())
    }
}

/// Which outputs are recorded and written, when, and where to.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct OutputControl {
    pub selection: Selection,
    pub schedule: Schedule,
    pub destination: Destination,
    /// The format of the grids in the destination's folder.
    pub grid_format: GridFormat,
    /// An extra folder that gets the grids as NetCDF, and the prefix of their names.
    pub also_netcdf: Option<(PathBuf, String)>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Destination {
    #[default]
    Nowhere,
    StandardOutput,
    Folder(PathBuf),
}

impl Destination {
    /// The file that holds a run's table.
    pub fn table_in(folder: &Path) -> PathBuf {
        folder.join("series.csv")
    }
}
