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

use super::document::{Document, file_name};
use super::replay::Replay;
use super::scenarios::ScenarioRuns;
use super::{Problem, Runnable};
use crate::project::{OutputChoices, Project, Results, Values, differences, parameter_values};
use crate::sim::{
    Census, Censuses, Command, Destination, Element, Event, Frame, Observations, OutputControl,
    Phase, Recording, Schedule, Session, Settings, Snapshot, Status,
};
use crate::source::{Report, Sources};
use crate::studio::actions::{Action, Actions};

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

/// What a run was started with.
#[derive(Clone)]
struct RunRequest {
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
    pub replay: Replay,
    /// From 0 to 1, which is full speed.
    pub speed: f64,
    /// What went wrong with this run.
    pub problems: Vec<Problem>,
    /// Whether the model or the choices have changed in a way that the results do not show.
    pub is_behind: bool,
    snapshot: Option<Snapshot>,
    /// The run and step whose state was last asked for.
    inspected: Option<(u64, u64)>,
    request: Option<RunRequest>,
    /// What `request` becomes if a dump is accepted.
    resuming: Option<RunRequest>,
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
            replay: Replay::default(),
            speed: 0.55,
            problems: Vec::new(),
            is_behind: false,
            snapshot: None,
            inspected: None,
            request: None,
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
        let scrubbed = self.replay.frame.and_then(|_| self.frame());
        let earlier = scrubbed.and_then(|frame| self.earlier_censuses.at_or_before(frame.time));
        Some(Results {
            recording: self.recording.as_ref()?,
            observations: &self.observations,
            pinned: &self.pinned,
            overlays: &self.scenarios.overlays,
            frame: self.replay.frame,
            census: earlier.map(|(_, census)| census).or(self.census.as_ref()),
            census_time: earlier.map(|(time, _)| *time),
        })
    }

    /// The frame that the window shows the values of.
    pub fn frame(&self) -> Option<Frame<'_>> {
        let recording = self.recording.as_ref()?;
        self.replay
            .frame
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

    /// Every output, on or off, at the step of the last [`Self::take_snapshot`].
    pub fn snapshot(&self) -> Option<&Snapshot> {
        self.snapshot.as_ref()
    }

    /// Whether the run rests at a step for which no snapshot has been asked.
    pub fn lacks_snapshot(&self) -> bool {
        self.status.layout.is_some()
            && self.status.phase != Phase::Running
            && self.inspected != Some((self.status.starts, self.status.step))
    }

    /// It arrives a moment later.
    pub fn take_snapshot(&mut self) {
        self.inspected = Some((self.status.starts, self.status.step));
        self.send(Command::Inspect);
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
        let request = RunRequest {
            runnable: runnable.clone(),
            choices: Choices::of(&document.project),
            writes: true,
            is_paced: true,
        };
        self.replay.show(None);
        self.begin(request, document, paused, dump);
    }

    /// Goes on after a pause, at the chosen speed.
    pub fn go_on(&mut self) {
        self.request
            .iter_mut()
            .for_each(|request| request.is_paced = true);
        self.replay.show(None);
        self.pace();
        self.send(Command::Run);
    }

    fn begin(
        &mut self,
        request: RunRequest,
        document: &Document,
        paused: bool,
        dump: Option<PathBuf>,
    ) {
        let (mut plan, remarks) = document
            .project
            .live_plan(request.runnable.model.clone(), None);
        self.problems = Problem::all_in(&Report::new(&Sources::default(), remarks)).collect();
        if request.writes {
            plan.output.destination = destination(document);
        }
        self.starts += 1;
        match dump {
            Some(dump) => {
                self.resuming = Some(request);
                self.send(Command::Resume { plan, dump });
            }
            None => {
                self.request = Some(request);
                self.pace();
                self.send(Command::Start { plan, paused });
            }
        }
    }

    /// How long a whole run takes to watch.
    fn seconds(&self) -> f64 {
        SECONDS.0 * (SECONDS.1 / SECONDS.0).powf(self.speed)
    }

    fn frame_count(&self) -> usize {
        self.recording
            .as_ref()
            .map_or(0, |recording| recording.len())
    }

    pub fn toggle_replay(&mut self, now: f64) {
        self.replay.toggle(now, self.frame_count(), self.seconds());
    }

    /// Whether the replay is playing, and so has moved on.
    pub fn advance_replay(&mut self, now: f64) -> bool {
        let was_playing = self.replay.is_playing();
        self.replay.advance(now, self.frame_count(), self.seconds());
        was_playing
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
            && self
                .request
                .as_ref()
                .is_some_and(|request| request.is_paced);
        let wanted = is_paced.then(|| steps as f64 / self.seconds());
        if std::mem::replace(&mut self.steps_per_second, wanted) != wanted {
            self.send(Command::SetSpeed(wanted));
        }
    }

    /// Takes in what the session has to say.
    pub fn listen(&mut self, document: &mut Document, actions: &mut Actions) {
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
                Event::Refused(report) => actions.push(Action::complain(report)),
                Event::Dumped { path, step } => {
                    let relative = document.relative(&path);
                    document.amend(|project| project.dump = Some(relative.clone()));
                    actions.push(Action::notify(format!(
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
        actions: &mut Actions,
    ) {
        let Some(request) = self.resuming.take() else {
            return;
        };
        let project = &mut document.project;
        project.parameters = differences(
            &settings.parameters,
            &request.runnable.model.description().parameters,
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
        self.request = Some(RunRequest {
            choices: Choices::of(project),
            ..request
        });
        self.replay.show(None);
        actions.push(Action::notify(format!(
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
        let automatic = |is_paced| RunRequest {
            runnable: runnable.clone(),
            choices: choices.clone(),
            writes: false,
            is_paced,
        };
        let Some(request) = &self.request else {
            return self.begin(automatic(true), document, false, None);
        };
        let same_model = Arc::ptr_eq(&request.runnable.model, &runnable.model);
        let phase = if self.is_starting() {
            Phase::Running
        } else {
            self.status.phase
        };
        let is_writing = request.writes && request.choices.outputs.folder.is_some();
        // A run that began by itself is not worth keeping once the model is another.
        let is_abandoned = phase == Phase::Running && !request.writes && !same_model;
        let must_keep_run = phase == Phase::Paused
            || (phase == Phase::Running
                && !is_abandoned
                && (is_writing || !request.runnable.is_quick));
        let only_outputs = same_model
            && (&choices.values, choices.seed) == (&request.choices.values, request.choices.seed);
        self.is_behind = false;
        if same_model && choices == request.choices {
        } else if must_keep_run || (phase.is_live() && only_outputs) {
            self.is_behind = !same_model || choices.seed != request.choices.seed;
            self.adjust(choices, document);
        } else if runnable.is_quick || is_abandoned {
            self.begin(automatic(false), document, false, None);
        } else {
            self.is_behind = true;
        }
        self.pace();
    }

    /// Tells a run that is under way what has changed.
    fn adjust(&mut self, choices: Choices, document: &Document) {
        let Some(request) = &mut self.request else {
            return;
        };
        let (old, new) = (&request.choices.outputs, &choices.outputs);
        if choices.values != request.choices.values {
            let parameters = &request.runnable.model.description().parameters;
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
            request.writes = true;
            self.session
                .send(Command::SetDestination(destination(document)));
        }
        request.choices = Choices {
            seed: request.choices.seed,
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
