//! A small interface to the parts that the benchmarks time, so that the parts themselves can stay
//! private.

use std::path::Path;

use crate::data::{SeriesRequest, Tables};
use crate::project::open::Opened;
use crate::sim::{Advance, Command, Element, Event, Interrupt, Plan, Recording, Run, Session};
use crate::source::{Diagnostic, Files, Report};

/// Reads one column of a table against time, and gives the number of values.
pub fn read_series(path: &Path, column: &str, calendar: bool) -> Result<usize, Report> {
    let request = SeriesRequest {
        path: path.to_owned(),
        column: column.to_owned(),
        calendar,
        ..SeriesRequest::default()
    };
    Ok(Tables::new(&Files::default())
        .series(&request)?
        .values
        .len())
}

/// A session, driven as the window drives it.
pub struct Driver {
    session: Session,
    plan: Plan,
}

impl Driver {
    /// Compiles a model or a project.
    pub fn open(path: &Path) -> Result<Self, Report> {
        let (mut plan, _) = Opened::read(path, false)?.plan(None)?;
        plan.recording_budget = Some(Recording::DEFAULT_BUDGET);
        Ok(Self {
            session: Session::new(|| {})?,
            plan,
        })
    }

    /// Records nothing, as in a terminal.
    pub fn headless(mut self) -> Self {
        self.plan.recording_budget = None;
        self
    }

    /// Applies `name=value` to later runs.
    pub fn set(&mut self, assignment: &str) -> Result<(), Report> {
        Ok(self
            .plan
            .settings
            .parameters
            .assign_text(&self.plan.model.description().parameters, assignment)?)
    }

    /// Begins a run, and does not wait for it.
    pub fn start(&self) {
        self.session.send(Command::Start {
            plan: self.plan.clone(),
            paused: false,
        });
    }

    /// Asks the run to pause, and does not wait for it.
    pub fn pause(&self) {
        self.session.send(Command::Pause);
    }

    /// Waits until the run has paused or finished.
    pub fn wait(&self) -> Result<(), Report> {
        for event in self.session.events() {
            match event {
                Event::Paused | Event::Finished => return Ok(()),
                Event::Failed(report) => return Err(report),
                _ => {}
            }
        }
        Err(Diagnostic::unplaced("the run's thread has ended").into())
    }

    /// Makes each output's line for a plot so many pixels wide, and gives the number of points in
    /// all.
    pub fn lines(&self, pixels: usize) -> usize {
        let Some(recording) = self.session.status().recording.clone() else {
            return 0;
        };
        let elements: Vec<_> = (0..recording.layout().outputs.len())
            .map(|output| Element { output, element: 0 })
            .collect();
        recording
            .lines(&elements, f64::MIN..=f64::MAX, pixels)
            .iter()
            .flatten()
            .map(Vec::len)
            .sum()
    }
}

/// A run with no output, on the caller's thread.
pub struct Stepper(Box<dyn Run>);

impl Stepper {
    /// Compiles a model, applies each `name=value`, and starts a run at step 0.
    pub fn start(path: &Path, threads: usize, assignments: &[String]) -> Result<Self, Report> {
        let (
            Plan {
                model,
                mut settings,
                ..
            },
            _,
        ) = Opened::read(path, false)?.plan(None)?;
        assignments.iter().try_for_each(|text| {
            settings
                .parameters
                .assign_text(&model.description().parameters, text)
        })?;
        settings.threads = threads;
        Ok(Self(
            model
                .start(&settings, &Interrupt::default())?
                .expect("nothing interrupts the start"),
        ))
    }

    /// Runs to the end. Gives the sum of the state named `name` at the end, or of those whose names
    /// start with it and a digit at every step.
    pub fn run_summing(&mut self, name: &str) -> Result<f64, Report> {
        let layout = self.0.layout().clone();
        let never = Interrupt::default();
        let is_numbered = |output: &usize| {
            layout.outputs[*output]
                .name
                .strip_prefix(name)
                .is_some_and(|rest| rest.parse::<u32>().is_ok())
        };
        let numbered: Vec<_> = (0..layout.outputs.len()).filter(is_numbered).collect();
        let mut sum = 0.0;
        loop {
            sum += numbered
                .iter()
                .map(|&output| self.0.output(output)[0])
                .sum::<f64>();
            let next = if numbered.is_empty() {
                u64::MAX
            } else {
                self.0.step() + 1
            };
            if self.0.advance_towards(next, &never)? != Advance::Stepped {
                return Ok(layout
                    .find(name)
                    .map_or(sum, |output| self.0.output(output).iter().sum()));
            }
        }
    }

    /// What the model has printed.
    pub fn printed(&mut self) -> String {
        self.0.take_printed()
    }
}
