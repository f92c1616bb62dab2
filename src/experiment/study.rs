//! A model with the settings that an experiment starts from, and single runs of it.

use std::sync::Arc;

use super::{Control, Factor, Halt};
use crate::sim::{Advance, Layout, Plan, Run, Settings};

pub struct Study<'a> {
    /// Its outputs and schedule say what a sweep keeps.
    pub plan: Plan,
    pub control: &'a Control,
}

impl Study<'_> {
    /// A seed for one of many runs, with few enough digits to survive a spreadsheet.
    pub(super) fn seed(&self, number: usize) -> u64 {
        xxhash_rust::xxh3::xxh3_64_with_seed(
            &(number as u64).to_le_bytes(),
            self.plan.settings.seed,
        ) >> 24
    }

    pub(super) fn threads(&self) -> usize {
        self.plan.settings.threads
    }

    /// The settings of a run on one thread, with each factor at its value in `point`.
    pub(super) fn settings(&self, factors: &[Factor], point: &[f64], seed: u64) -> Settings {
        let mut parameters = self.plan.settings.parameters.clone();
        for (factor, &real) in factors.iter().zip(point) {
            parameters.store(
                &self.plan.model.description().parameters,
                factor.target,
                vec![factor.value(real)],
            );
        }
        Settings {
            parameters,
            seed,
            threads: 1,
        }
    }

    pub(super) fn start(&self, settings: &Settings) -> Result<Box<dyn Run>, Halt> {
        self.plan
            .model
            .start(settings, &self.control.interrupt)?
            .ok_or(Halt::Cancelled)
    }

    /// The layout with the plan's own values, or else that of the first of `others` that can start.
    pub(super) fn layout(
        &self,
        others: impl Iterator<Item = Settings>,
    ) -> Result<Arc<Layout>, Halt> {
        let layout = |settings: &Settings| self.start(settings).map(|run| run.layout().clone());
        layout(&self.plan.settings).or_else(|halt| {
            others
                .into_iter()
                .find_map(|other| layout(&other).ok())
                .ok_or(halt)
        })
    }

    /// Runs `run` to its end. `visit` is called at the start, and returns the next step at which it
    /// must be called, or `None` to stop.
    pub(super) fn follow(
        &self,
        run: &mut dyn Run,
        mut visit: impl FnMut(&dyn Run) -> Option<u64>,
    ) -> Result<(), Halt> {
        let last = self.plan.last_step.unwrap_or(u64::MAX);
        let interrupt = &self.control.interrupt;
        while let Some(next) = visit(run).filter(|_| run.step() < last) {
            // What the runs of an experiment print is discarded.
            run.take_printed();
            match run.advance_towards(next.min(last), interrupt)? {
                Advance::Stepped if !interrupt.is_raised() => {}
                Advance::Finished => break,
                _ => return Err(Halt::Cancelled),
            }
        }
        if let Some(report) = run.take_warnings() {
            self.control.note_warnings(&report);
        }
        Ok(())
    }
}
