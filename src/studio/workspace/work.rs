//! What every panel looks at and acts on.

use std::path::PathBuf;

use crate::sim::Phase;
use crate::studio::action::Action;
use crate::studio::analysis::{Analysis, Problem};
use crate::studio::console::Console;
use crate::studio::document::Document;
use crate::studio::runner::Runner;

pub struct Work {
    pub document: Document,
    pub analysis: Analysis,
    pub runner: Runner,
    pub console: Console,
    pub actions: Vec<Action>,
}

impl Work {
    pub fn start(&mut self, paused: bool, dump: Option<PathBuf>) {
        if let Some(runnable) = &self.analysis.runnable {
            self.runner.start(runnable, &self.document, paused, dump);
        }
    }

    /// Those of the text, then of the run, then of the import.
    pub fn problems(&self) -> impl Iterator<Item = Problem> {
        let of_script = self
            .console
            .problems
            .iter()
            .filter(|_| !self.console.is_behind(&self.analysis));
        let of_run = self
            .runner
            .problems
            .iter()
            .chain(of_script)
            .filter(|_| !self.analysis.is_broken);
        self.analysis
            .problems
            .iter()
            .chain(of_run)
            .cloned()
            .chain(Problem::all_in(&self.document.remarks))
    }

    /// What the model may not do until the user trusts it.
    pub(super) fn consent_wanted(&self) -> Option<String> {
        let mut problems = self.problems().map(|problem| problem.diagnostic);
        // A script asks for itself, as it comes to what needs consent.
        problems
            .find(|problem| {
                problem.asks_consent() && !self.document.is_trusted && !self.document.is_script()
            })
            .map(|problem| problem.message)
    }

    /// Why the results on show are not those of the model as it stands.
    pub fn staleness(&self) -> Option<&'static str> {
        self.runner.recording.as_ref()?;
        if self.analysis.is_broken {
            Some("Stale: these results are from before the model had problems.")
        } else if self.runner.is_behind && self.runner.status.phase.is_live() {
            Some("Stale: the model has changed. Press Stop, then Run.")
        } else if self.runner.is_behind {
            Some("Stale: the model or its values have changed. Press Run.")
        } else {
            (self.runner.status.phase == Phase::Failed && self.runner.status.recording.is_none())
                .then_some("Stale: the latest run could not start.")
        }
    }
}
