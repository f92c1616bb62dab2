//! A run together with its output: the one place where steps become rows, frames and dumps.

use std::path::Path;
use std::sync::Arc;

use super::census::CensusTaker;
use super::checkpoint::Checkpoint;
use super::console::Console;
use super::selection::Selected;
use super::sinks::Sinks;
use super::{
    Advance, Census, Censuses, Destination, Interrupt, Layout, OutputControl, ParameterValues,
    Plan, Printed, Recording, Run, Schedule,
};
use crate::source::{Diagnostic, Report, is_same_file};

/// A [`Plan`] under way, on the caller's thread.
pub struct Simulation {
    /// Kept up to date with every change made since the start.
    plan: Plan,
    run: Box<dyn Run>,
    selected: Selected,
    sinks: Sinks,
    console: Console,
    recording: Option<Arc<Recording>>,
    census_taker: Option<CensusTaker>,
}

/// Every output at one step, whether it is on or not.
#[derive(Clone, Debug)]
pub struct Snapshot {
    pub layout: Arc<Layout>,
    pub step: u64,
    pub time: f64,
    /// The elements of each of the layout's outputs.
    pub values: Vec<Vec<f64>>,
}

impl Simulation {
    /// Starts at step 0, or at the step of the plan's dump. `None` if `interrupt` was raised.
    ///
    /// No file is touched unless the run can start.
    pub fn start(plan: &Plan, interrupt: &Interrupt) -> Result<Option<Self>, Report> {
        let mut plan = plan.clone();
        let checkpoint = plan.checkpoint.take();
        let run = match &checkpoint {
            None => plan.model.start(&plan.settings, interrupt)?,
            Some(checkpoint) => restore(&plan, checkpoint, interrupt)?,
        };
        let Some(run) = run else { return Ok(None) };
        plan.apply_output_defaults()?;
        let selected = plan.output.selection.resolve(run.layout())?;
        let sinks = Sinks::open(
            &plan.output,
            &*run,
            &selected,
            checkpoint.as_ref().map(|checkpoint| checkpoint.last_row),
        )?;
        let recording = plan
            .recording_budget
            .map(|budget| Recording::new(run.layout(), &selected.outputs, budget));
        let recording = recording.map(|recording| {
            Arc::new(if plan.is_watched {
                recording.skipping_frames()
            } else {
                recording
            })
        });
        let console = match plan.has_terminal {
            false => Console::Kept(Arc::default()),
            // Text among the rows would spoil the table that was asked for.
            true if plan.output.destination == Destination::StandardOutput
                && plan.output.selection.is_listed() =>
            {
                Console::on(std::io::stderr())
            }
            true => Console::on(std::io::stdout()),
        };
        let census_taker = plan.is_watched.then(|| CensusTaker::of(&*run)).flatten();
        let mut simulation = Self {
            plan,
            run,
            selected,
            sinks,
            console,
            recording,
            census_taker,
        };
        simulation.console.print(&simulation.run.take_printed())?;
        match checkpoint {
            None => simulation.emit()?,
            // The run that was dumped wrote this step's row.
            Some(_) => simulation.record(),
        }
        Ok(Some(simulation))
    }

    pub fn output_control(&self) -> &OutputControl {
        &self.plan.output
    }

    pub fn run(&self) -> &dyn Run {
        &*self.run
    }

    /// What has been recorded so far. A clone stays as it is while the run goes on.
    pub fn recording(&self) -> Option<&Arc<Recording>> {
        self.recording.as_ref()
    }

    /// Whether the run has taken the last step that the model has.
    pub fn is_complete(&self) -> bool {
        self.run
            .layout()
            .timeline
            .end
            .is_some_and(|(last, _)| self.run.step() >= last)
    }

    /// Whether the run has taken the last step that the plan allows.
    pub fn is_at_limit(&self) -> bool {
        self.plan
            .last_step
            .is_some_and(|last| self.run.step() >= last)
    }

    /// Takes a step, and gives output if the schedule says so.
    pub fn advance(&mut self, interrupt: &Interrupt) -> Result<Advance, Report> {
        self.advance_towards(self.run.step() + 1, interrupt)
    }

    /// Takes one step or more, stopping at the next that gives output.
    pub fn advance_to_output(&mut self, interrupt: &Interrupt) -> Result<Advance, Report> {
        let unseen_until = match &self.recording {
            _ if self.sinks.takes_steps() => self.run.step(),
            Some(recording) => recording.next_step().saturating_sub(1).max(self.run.step()),
            None => u64::MAX,
        };
        let next_seen = self.plan.output.schedule.none_before(unseen_until);
        self.advance_towards(
            next_seen.min(self.plan.last_step.unwrap_or(u64::MAX)),
            interrupt,
        )
    }

    fn advance_towards(&mut self, step: u64, interrupt: &Interrupt) -> Result<Advance, Report> {
        if self.is_at_limit() {
            return Ok(Advance::Finished);
        }
        let advance = self.run.advance_towards(step, interrupt);
        self.console.print(&self.run.take_printed())?;
        let advance = advance?;
        if advance == Advance::Stepped {
            self.emit()?;
        }
        Ok(advance)
    }

    /// The end of what the model has printed, if there is no terminal for it.
    pub fn printed(&self) -> Arc<Printed> {
        self.console.kept()
    }

    /// `None` if the run is not recorded, as nothing would show it.
    pub fn census(&self, most: usize) -> Option<Census> {
        self.recording.as_ref().and_then(|_| self.run.census(most))
    }

    pub fn earlier_censuses(&self) -> Arc<Censuses> {
        self.census_taker
            .as_ref()
            .map(|taker| taker.taken.clone())
            .unwrap_or_default()
    }

    pub fn take_warnings(&mut self) -> Option<Report> {
        self.run.take_warnings()
    }

    pub fn set_parameters(&mut self, values: ParameterValues) {
        self.run.set_parameters(&values);
        self.plan.settings.parameters = values;
    }

    pub fn set_output(&mut self, name: &str, on: bool) -> Result<(), Diagnostic> {
        let layout = self.run.layout();
        let mut selection = self.plan.output.selection.clone();
        selection.set(&layout.outputs[layout.find(name)?].name, on);
        let selected = selection.resolve(layout)?;
        self.sinks.select(&selected)?;
        if let Some(recording) = &mut self.recording {
            Arc::make_mut(recording).select(&selected.outputs);
        }
        self.plan.output.selection = selection;
        self.selected = selected;
        Ok(())
    }

    pub fn set_schedule(&mut self, schedule: Schedule) {
        self.plan.output.schedule = schedule;
    }

    /// Sends the rows after this step to a new table. If that cannot be made, they go on to the old
    /// one.
    pub fn set_destination(&mut self, destination: Destination) -> Result<(), Diagnostic> {
        let unchanged = match (&destination, &self.plan.output.destination) {
            (Destination::Folder(new), Destination::Folder(old)) => is_same_file(new, old),
            (new, old) => new == old,
        };
        if !unchanged {
            self.flush()?;
            let control = OutputControl {
                destination: destination.clone(),
                ..self.plan.output.clone()
            };
            self.sinks = Sinks::open(&control, &*self.run, &self.selected, None)?;
            // A folder chosen before the first step gets the whole run.
            if self.run.step() == 0 && self.plan.output.schedule.includes(0) {
                self.sinks.write(&*self.run)?;
            }
        }
        self.plan.output.destination = destination;
        self.flush()
    }

    pub fn flush(&mut self) -> Result<(), Diagnostic> {
        self.console.flush()?;
        self.sinks.flush()
    }

    /// Records the step at which the run has paused or ended, if the recording skipped it.
    pub fn rest(&mut self) {
        let is_new = self
            .recording
            .as_ref()
            .and_then(|recording| recording.last())
            .is_some_and(|last| last.step < self.run.step());
        if is_new && self.plan.output.schedule.includes(self.run.step()) {
            self.record();
        }
    }

    /// Writes what is due at the end of a run that has not failed.
    pub fn finish(&mut self) -> Result<(), Diagnostic> {
        self.sinks.finish(&*self.run, &self.selected.grids)
    }

    /// Whether the reader of standard output has gone since the last call. Nothing more is printed
    /// after that.
    pub fn take_closed_output(&mut self) -> bool {
        self.sinks.take_closed() || (self.console.take_closed() && !self.sinks.takes_steps())
    }

    pub fn dump(&mut self, path: &Path) -> Result<(), Diagnostic> {
        let last_row = self.sinks.sync()?;
        let checkpoint = Checkpoint {
            path: path.to_owned(),
            settings: self.plan.settings.clone(),
            selection: self.plan.output.selection.clone(),
            schedule: self.plan.output.schedule.clone(),
            last_row,
            state: self.run.save(),
        };
        checkpoint.write(self.plan.model.description())
    }

    pub fn snapshot(&self) -> Snapshot {
        let layout = self.run.layout().clone();
        let values = (0..layout.outputs.len())
            .map(|output| self.run.output(output).to_vec())
            .collect();
        Snapshot {
            layout,
            step: self.run.step(),
            time: self.run.time(),
            values,
        }
    }

    fn emit(&mut self) -> Result<(), Diagnostic> {
        if !self.plan.output.schedule.includes(self.run.step()) {
            return Ok(());
        }
        if let Some(taker) = &mut self.census_taker {
            taker.offer(&*self.run);
        }
        if self.is_complete() {
            self.record();
        } else if let Some(recording) = self
            .recording
            .as_mut()
            .filter(|recording| self.run.step() >= recording.next_step())
        {
            Arc::make_mut(recording).offer(&*self.run);
        }
        self.sinks.write(&*self.run)
    }

    fn record(&mut self) {
        if let Some(recording) = &mut self.recording {
            Arc::make_mut(recording).push(&*self.run);
        }
    }
}

/// Restores the run as it was dumped, and then applies what the plan has changed since.
fn restore(
    plan: &Plan,
    checkpoint: &Checkpoint,
    interrupt: &Interrupt,
) -> Result<Option<Box<dyn Run>>, Report> {
    let mut settings = plan.settings.clone();
    let wanted = std::mem::replace(
        &mut settings.parameters,
        checkpoint.settings.parameters.clone(),
    );
    let mut run = plan
        .model
        .restore(&settings, &checkpoint.state, interrupt)?;
    if let Some(run) = &mut run {
        if let Some(last) = plan.last_step.filter(|&last| last < run.step()) {
            let path = checkpoint.path.display();
            let step = run.step();
            let message =
                format!("cannot stop after step {last}: `{path}` is already at step {step}");
            return Err(Diagnostic::unplaced(message)
                .with_hint("steps count from the start of the run")
                .into());
        }
        if wanted != settings.parameters {
            run.set_parameters(&wanted);
        }
    }
    Ok(run)
}
