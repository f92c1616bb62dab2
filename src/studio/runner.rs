//! Keeping a session in step with the project: what a change of text, value or output does to the
//! run.
//!
//! | The run is | A change |
//! |---|---|
//! | paused, writing files, or long and running | applies from the next step; a change of text waits for Run |
//! | otherwise quick | runs it again at once |
//! | otherwise | waits for Run, and the results are marked as stale |
//!
//! Only a run that the user asked for writes to the results folder, so opening a project or moving
//! a slider never replaces results.

use std::path::PathBuf;
use std::sync::Arc;

use egui::Context;

use super::action::Action;
use super::analysis::{Problem, Runnable};
use super::document::{Document, file_name};
use super::scenario_runs::ScenarioRuns;
use crate::project::{OutputChoices, Project, Results, Values, differences, parameter_values};
use crate::sim::{
    Census, Censuses, Command, Destination, Element, Event, Frame, Observations, OutputControl,
    Phase, Plan, Recording, Schedule, Session, Settings, Snapshot, Status,
};
use crate::source::{Report, Sources};

/// How long a run takes to watch with the speed at its slowest, and just short of its fastest.
const SECONDS: (f64, f64) = (120.0, 0.25);
const MOST_PINNED: usize = 8;

/// The choices that a run was last given.
#[derive(Clone, PartialEq)]
struct Choices {
    values: Values,
    outputs: OutputChoices,
    seed: Option<u64>,
}

impl Choices {
    fn of(project: &Project) -> Self {
        Self {
            values: project.parameters.clone(),
            outputs: project.outputs.clone(),
            seed: project.seed,
        }
    }
}

#[derive(Clone)]
struct Given {
    runnable: Runnable,
    choices: Choices,
    /// Whether the user started it, or has chosen a folder for it.
    writes: bool,
    is_paced: bool,
}

pub struct Runner {
    session: Session,
    pub status: Arc<Status>,
    /// The latest results. They outlast a run that fails to start.
    pub recording: Option<Arc<Recording>>,
    /// Of the same run.
    census: Option<Arc<Census>>,
    earlier_censuses: Arc<Censuses>,
    /// The latest, which need not wait for a run.
    observations: Arc<[Observations]>,
    pub pinned: Vec<Arc<Recording>>,
    pub scenarios: ScenarioRuns,
    /// The frame that the scrubber stands at, unless it follows the run.
    pub scrubbed: Option<usize>,
    /// While the scrubber moves by itself: the time at which it was, or would have been, at the
    /// first frame.
    pub replay_from: Option<f64>,
    /// From 0 to 1, which is full speed.
    pub speed: f64,
    /// What went wrong with this run.
    pub problems: Vec<Problem>,
    /// Whether the model or the choices have changed in a way that the results do not show.
    pub is_behind: bool,
    snapshot: Option<Snapshot>,
    /// The run and step whose state was last asked for.
    inspected: Option<(u64, u64)>,
    given: Option<Given>,
    /// What `given` becomes if a dump is accepted.
    resuming: Option<Given>,
    starts: u64,
    /// How many bytes have been taken of what the run has printed.
    printed: u64,
    steps_per_second: Option<f64>,
}

impl Runner {
    pub fn new(ctx: &Context) -> Result<Self, Report> {
        let ctx = ctx.clone();
        Ok(Self {
            session: Session::new(move || ctx.request_repaint())?,
            status: Arc::default(),
            recording: None,
            census: None,
            earlier_censuses: Arc::default(),
            observations: [].into(),
            pinned: Vec::new(),
            scenarios: ScenarioRuns::default(),
            scrubbed: None,
            replay_from: None,
            speed: 0.55,
            problems: Vec::new(),
            is_behind: false,
            snapshot: None,
            inspected: None,
            given: None,
            resuming: None,
            starts: 0,
            printed: 0,
            steps_per_second: None,
        })
    }

    /// Whether the session has yet to answer the last start.
    pub fn is_starting(&self) -> bool {
        self.status.starts < self.starts
    }

    pub fn results(&self) -> Option<Results<'_>> {
        let scrubbed = self.scrubbed.and_then(|_| self.frame());
        let earlier = scrubbed.and_then(|frame| self.earlier_censuses.at_or_before(frame.time));
        Some(Results {
            recording: self.recording.as_ref()?,
            observations: &self.observations,
            pinned: &self.pinned,
            overlays: &self.scenarios.overlays,
            frame: self.scrubbed,
            census: earlier.map(|(_, census)| census).or(self.census.as_ref()),
            census_time: earlier.map(|(time, _)| *time),
        })
    }

    /// The frame that the window shows the values of.
    pub fn frame(&self) -> Option<Frame<'_>> {
        let recording = self.recording.as_ref()?;
        self.scrubbed
            .and_then(|frame| recording.frame(frame))
            .or(recording.last())
    }

    /// The value in that frame of an output that has only one.
    pub fn value(&self, name: &str) -> Option<f64> {
        let outputs = &self.recording.as_ref()?.layout().outputs;
        let output = outputs
            .iter()
            .position(|output| output.name == name && output.shape.is_scalar())?;
        self.frame()?.value(Element { output, element: 0 })
    }

    /// Every output, on or off, where the run stands. It arrives a moment after it is first asked
    /// for.
    pub fn state(&mut self) -> Option<&Snapshot> {
        let now = (self.status.starts, self.status.step);
        if self.status.layout.is_some()
            && self.status.phase != Phase::Running
            && self.inspected.replace(now) != Some(now)
        {
            self.session.send(Command::Inspect);
        }
        self.snapshot.as_ref()
    }

    pub fn send(&self, command: Command) {
        self.session.send(command);
    }

    pub fn pin(&mut self) {
        self.pinned.extend(self.recording.clone());
        self.pinned
            .drain(..self.pinned.len().saturating_sub(MOST_PINNED));
    }

    /// Starts the run that the user asked for, from step 0 or from a dump.
    pub fn start(
        &mut self,
        runnable: &Runnable,
        document: &Document,
        paused: bool,
        dump: Option<PathBuf>,
    ) {
        let given = Given {
            runnable: runnable.clone(),
            choices: Choices::of(&document.project),
            writes: true,
            is_paced: true,
        };
        self.scrubbed = None;
        self.begin(given, document, paused, dump);
    }

    /// Goes on after a pause, at the chosen speed.
    pub fn go_on(&mut self) {
        self.given
            .iter_mut()
            .for_each(|given| given.is_paced = true);
        self.scrubbed = None;
        self.pace();
        self.send(Command::Run);
    }

    fn begin(&mut self, given: Given, document: &Document, paused: bool, dump: Option<PathBuf>) {
        let mut plan = Plan::new(given.runnable.model.clone());
        (plan.recording_budget, plan.is_watched) = (Some(Recording::DEFAULT_BUDGET), true);
        // Here the ticks say what is on, whatever the model would choose.
        let unwished = plan.model.wishes(&plan.settings.parameters).outputs_off;
        unwished
            .iter()
            .for_each(|name| plan.output.selection.set(name, true));
        let remarks = document
            .project
            .configure(&mut plan, None)
            .unwrap_or_else(|error| vec![error.into_warning()]);
        self.problems = Problem::all_in(&Report::new(&Sources::default(), remarks)).collect();
        if given.writes {
            plan.output.destination = destination(document);
        }
        self.starts += 1;
        match dump {
            Some(dump) => {
                self.resuming = Some(given);
                self.send(Command::Resume { plan, dump });
            }
            None => {
                self.given = Some(given);
                self.pace();
                self.send(Command::Start { plan, paused });
            }
        }
    }

    /// How long a whole run takes to watch.
    fn seconds(&self) -> f64 {
        SECONDS.0 * (SECONDS.1 / SECONDS.0).powf(self.speed)
    }

    pub fn toggle_replay(&mut self, now: f64) {
        let frames = self
            .recording
            .as_ref()
            .map_or(1, |recording| recording.len().max(1));
        let played = self.scrubbed.unwrap_or(0) as f64 / frames as f64 * self.seconds();
        self.replay_from = self.replay_from.is_none().then_some(now - played);
    }

    /// Moves the scrubber on, if it is playing. Whether it was.
    pub fn replay(&mut self, now: f64) -> bool {
        let (Some(from), Some(recording)) = (self.replay_from, &self.recording) else {
            return false;
        };
        let frame = ((now - from) / self.seconds() * recording.len() as f64) as usize;
        self.scrubbed = (frame < recording.len()).then_some(frame);
        self.replay_from = self.scrubbed.map(|_| from);
        true
    }

    /// Sets the speed so that a run of any length takes about as long to watch.
    fn pace(&mut self) {
        let steps = self
            .status
            .layout
            .as_ref()
            .and_then(|layout| layout.timeline.end)
            .map_or(200, |(steps, _)| steps);
        let has_nothing_to_watch = self
            .status
            .layout
            .as_ref()
            .is_some_and(|layout| layout.outputs.is_empty());
        let is_paced = self.speed < 1.0
            && !has_nothing_to_watch
            && self.given.as_ref().is_some_and(|given| given.is_paced);
        let wanted = is_paced.then(|| steps as f64 / self.seconds());
        if std::mem::replace(&mut self.steps_per_second, wanted) != wanted {
            self.send(Command::SetSpeed(wanted));
        }
    }

    /// Takes in what the session has to say.
    pub fn listen(&mut self, document: &mut Document, actions: &mut Vec<Action>) {
        let events: Vec<_> = self.session.events().try_iter().collect();
        let before = std::mem::replace(&mut self.status, self.session.status());
        if !self.status.printed.is_of_same_run(&before.printed) {
            self.printed = 0;
        }
        if self.status.recording.is_some() {
            (self.recording, self.census) =
                (self.status.recording.clone(), self.status.census.clone());
            self.earlier_censuses = self.status.earlier_censuses.clone();
        }
        for event in events {
            match event {
                Event::Resumed { settings, output } => {
                    self.resumed(&settings, &output, document, actions)
                }
                // A run that has been replaced since is of no interest.
                Event::Failed(_) | Event::Warning(_) if self.is_starting() => {}
                Event::Failed(report) | Event::Warning(report) => {
                    let is_new = |new: &Problem| {
                        self.problems
                            .iter()
                            .all(|old| old.diagnostic != new.diagnostic)
                    };
                    let new: Vec<_> = Problem::all_in(&report).filter(is_new).collect();
                    self.problems.extend(new);
                }
                Event::Refused(report) => actions.push(Action::Complain(report)),
                Event::Dumped { path, step } => {
                    let relative = document.relative(&path);
                    document.amend(|project| project.dump = Some(relative.clone()));
                    actions.push(Action::Notify(format!(
                        "Dumped step {step} to {}",
                        file_name(&path)
                    )));
                }
                Event::State(snapshot) => self.snapshot = Some(snapshot),
                Event::Paused
                | Event::Finished
                | Event::Stopped
                | Event::OutputClosed
                | Event::Acknowledged => {}
            }
        }
    }

    /// What the model has printed since the last call. An unfinished line waits until the run
    /// rests.
    pub fn take_printed(&mut self) -> String {
        let (is_cut, new) = self.status.printed.after(self.printed);
        let waiting = if self.status.phase == Phase::Running {
            new.rsplit('\n').next().map_or(0, str::len)
        } else {
            0
        };
        self.printed = self.status.printed.length() - waiting as u64;
        format!(
            "{}{}",
            if is_cut { "…" } else { "" },
            &new[..new.len() - waiting]
        )
    }

    /// Makes the panels show the values and outputs that the dump brought.
    fn resumed(
        &mut self,
        settings: &Settings,
        output: &OutputControl,
        document: &mut Document,
        actions: &mut Vec<Action>,
    ) {
        let Some(given) = self.resuming.take() else {
            return;
        };
        let project = &mut document.project;
        project.parameters = differences(
            &settings.parameters,
            &given.runnable.model.description().parameters,
        );
        project.seed = (settings.seed != Settings::DEFAULT_SEED).then_some(settings.seed);
        // Compared as text, since a dump does not say whether its schedule was chosen or the
        // default.
        project.outputs.schedule = Some(output.schedule.to_string())
            .filter(|dumped| *dumped != schedule(project).to_string())
            .or(project.outputs.schedule.take());
        if let Some(layout) = &self.status.layout {
            let names = layout.outputs.iter().map(|output| &output.name);
            project.outputs.off = names
                .filter(|name| !output.selection.is_on(name))
                .cloned()
                .collect();
        }
        (self.given, self.scrubbed) = (
            Some(Given {
                choices: Choices::of(project),
                ..given
            }),
            None,
        );
        actions.push(Action::Notify(format!(
            "Resumed at step {}. Press Run to go on.",
            self.status.step
        )));
    }

    /// Brings the run into line with the model and the project, as the module's table says.
    pub fn follow(&mut self, runnable: Option<&Runnable>, document: &Document) {
        let Some(runnable) = runnable.filter(|_| !(self.resuming.is_some() && self.is_starting()))
        else {
            return;
        };
        self.observations = runnable.observations.clone();
        let choices = Choices::of(&document.project);
        let unasked = |is_paced| Given {
            runnable: runnable.clone(),
            choices: choices.clone(),
            writes: false,
            is_paced,
        };
        let Some(given) = &self.given else {
            return self.begin(unasked(true), document, false, None);
        };
        let same_model = Arc::ptr_eq(&given.runnable.model, &runnable.model);
        let phase = if self.is_starting() {
            Phase::Running
        } else {
            self.status.phase
        };
        let is_writing = given.writes && given.choices.outputs.folder.is_some();
        // A run that began by itself is not worth keeping once the model is another.
        let is_abandoned = phase == Phase::Running && !given.writes && !same_model;
        let is_precious = phase == Phase::Paused
            || (phase == Phase::Running
                && !is_abandoned
                && (is_writing || !given.runnable.is_quick));
        let only_outputs = same_model
            && (&choices.values, choices.seed) == (&given.choices.values, given.choices.seed);
        self.is_behind = false;
        if same_model && choices == given.choices {
        } else if is_precious || (phase.is_live() && only_outputs) {
            self.is_behind = !same_model || choices.seed != given.choices.seed;
            self.adjust(choices, document);
        } else if runnable.is_quick || is_abandoned {
            self.begin(unasked(false), document, false, None);
        } else {
            self.is_behind = true;
        }
        self.pace();
    }

    /// Tells a run that is under way what has changed.
    fn adjust(&mut self, choices: Choices, document: &Document) {
        let Some(given) = &mut self.given else { return };
        let (old, new) = (&given.choices.outputs, &choices.outputs);
        if choices.values != given.choices.values {
            let parameters = &given.runnable.model.description().parameters;
            self.session.send(Command::SetParameters(
                parameter_values(&choices.values, parameters).0,
            ));
        }
        let exists = |name: &&String| {
            self.status
                .layout
                .as_ref()
                .is_none_or(|layout| layout.find(name).is_ok())
        };
        for name in old.off.symmetric_difference(&new.off).filter(exists) {
            self.session.send(Command::SetOutput {
                name: name.clone(),
                on: !new.off.contains(name),
            });
        }
        if new.schedule != old.schedule {
            self.session
                .send(Command::SetSchedule(schedule(&document.project)));
        }
        if new.folder != old.folder && (new.folder.is_none() || document.may_write_results()) {
            given.writes = true;
            self.session
                .send(Command::SetDestination(destination(document)));
        }
        given.choices = Choices {
            seed: given.choices.seed,
            ..choices
        };
    }
}

fn schedule(project: &Project) -> Schedule {
    project
        .outputs
        .schedule
        .as_ref()
        .and_then(|text| text.parse().ok())
        .unwrap_or_default()
}

fn destination(document: &Document) -> Destination {
    document
        .results_folder()
        .filter(|_| document.may_write_results())
        .map_or(Destination::Nowhere, Destination::Folder)
}
