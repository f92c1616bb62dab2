//! The session thread itself, which carries out commands, takes steps, and publishes its status.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};

use super::{Command, Event, Phase, Status};
use crate::sim::{Advance, Census, Interrupt, Plan, Simulation};
use crate::source::{Code, Diagnostic, Report};

/// How long a change may wait to be shown: just under a frame at 60 Hz.
const PUBLISH_DELAY: Duration = Duration::from_millis(15);

/// The same at full speed, where drawing takes time from the run; and for a large grid, which uses
/// every core.
const BUSY_PUBLISH_DELAY: Duration = Duration::from_millis(33);
const LARGE_PUBLISH_DELAY: Duration = Duration::from_millis(125);

const SLOWEST_STEPS_PER_SECOND: f64 = 1e-3;

/// How many individuals a census lists while the run goes on, and once it is at rest.
const MOST_IN_LIVE_CENSUS: usize = 40_000;
const MOST_IN_CENSUS: usize = 1_000_000;
/// Between censuses, a run goes on for this many times as long as the last one took.
const RUNNING_PER_CENSUS: u32 = 12;

pub struct Link {
    pub commands: Receiver<Command>,
    pub events: Sender<Event>,
    pub status: Arc<Mutex<Arc<Status>>>,
    pub interrupt: Interrupt,
    pub wake: Box<dyn Fn() + Send>,
}

struct Worker {
    link: Link,
    queue: VecDeque<Command>,
    phase: Phase,
    starts: u64,
    simulation: Option<Simulation>,
    /// A plan that was paused while its initial state was being worked out.
    unstarted: Option<Plan>,
    single_step: bool,
    step_interval: Option<Duration>,
    next_step_at: Instant,
    /// When the changes that have not been published are due.
    publish_at: Option<Instant>,
    census: Option<Arc<Census>>,
    census_due_at: Instant,
}

/// Serves until the handle is dropped.
pub fn serve(link: Link) {
    let mut worker = Worker {
        link,
        queue: VecDeque::new(),
        phase: Phase::Idle,
        starts: 0,
        simulation: None,
        unstarted: None,
        single_step: false,
        step_interval: None,
        next_step_at: Instant::now(),
        publish_at: None,
        census: None,
        census_due_at: Instant::now(),
    };
    while let Err(panic) = catch_unwind(AssertUnwindSafe(|| while worker.work_once() {})) {
        worker.fail_after_panic(&*panic);
    }
}

impl Worker {
    /// Does the next piece of work. Returns false once the handle has been dropped.
    fn work_once(&mut self) -> bool {
        self.receive();
        if let Some(command) = self.queue.pop_front() {
            self.execute(command);
            return true;
        }
        let now = Instant::now();
        if self.publish_at.is_some_and(|due| due <= now) {
            self.publish();
        }
        let running = self.phase == Phase::Running;
        if running && (self.single_step || self.next_step_at <= now) {
            self.step(now);
            return true;
        }
        let received = match self
            .publish_at
            .into_iter()
            .chain(running.then_some(self.next_step_at))
            .min()
        {
            Some(deadline) => self.link.commands.recv_deadline(deadline),
            None => self.link.commands.recv().map_err(RecvTimeoutError::from),
        };
        received.map(|command| self.queue.push_back(command)) != Err(RecvTimeoutError::Disconnected)
    }

    fn receive(&mut self) {
        if self.link.interrupt.is_raised() {
            self.link.interrupt.clear();
        }
        if !self.link.commands.is_empty() {
            self.queue.extend(self.link.commands.try_iter());
        }
    }

    /// Raises the interrupt again if a pause or stop is waiting in the queue, since it was cleared
    /// after that was sent.
    fn interrupt_if_halt_queued(&self) {
        if self.queue.iter().any(Command::halts) {
            self.link.interrupt.raise();
        }
    }

    fn execute(&mut self, command: Command) {
        self.publish_at
            .get_or_insert(Instant::now() + PUBLISH_DELAY);
        match command {
            Command::Start { .. } if matches!(self.queue.front(), Some(Command::Start { .. })) => {
                self.starts += 1
            }
            Command::Start { plan, paused } => {
                self.starts += 1;
                self.flush();
                self.start(plan, paused);
            }
            Command::Resume { mut plan, dump } => {
                self.starts += 1;
                self.flush();
                match plan
                    .resume_from(&dump)
                    .map_err(Report::from)
                    .and_then(|()| self.prepare(&plan))
                {
                    Ok(simulation) => {
                        let resumed = Event::Resumed {
                            settings: plan.settings.clone(),
                            output: plan.output.clone(),
                        };
                        self.adopt(plan, simulation, true);
                        self.announce(resumed);
                    }
                    Err(report) => self.announce(Event::Refused(report)),
                }
            }
            Command::Run | Command::Step if self.phase.is_live() => {
                if let Some(plan) = self.unstarted.take() {
                    self.start(plan, false);
                } else {
                    self.phase = Phase::Running;
                    self.next_step_at = Instant::now();
                }
                self.single_step = matches!(command, Command::Step);
                if self.single_step && self.phase == Phase::Running {
                    // The step is taken at once, so that several `Step` commands in a row each take
                    // one.
                    self.interrupt_if_halt_queued();
                    self.step(Instant::now());
                }
            }
            Command::Pause if self.phase == Phase::Running => {
                self.enter(Phase::Paused, Event::Paused)
            }
            Command::Stop if self.phase.is_live() => self.enter(Phase::Stopped, Event::Stopped),
            Command::Run | Command::Step | Command::Pause | Command::Stop => {}
            Command::SetSpeed(speed) => {
                self.step_interval = speed.map(|speed| {
                    Duration::from_secs_f64(speed.max(SLOWEST_STEPS_PER_SECOND).recip())
                });
                self.next_step_at = self
                    .next_step_at
                    .min(Instant::now() + self.step_interval.unwrap_or_default());
            }
            Command::SetParameters(values) => match (&mut self.simulation, &mut self.unstarted) {
                (Some(simulation), _) => simulation.set_parameters(values),
                (_, Some(plan)) => plan.settings.parameters = values,
                _ => {}
            },
            Command::SetOutput { name, on } => match &mut self.unstarted {
                Some(plan) => plan.output.selection.set(&name, on),
                None => self.change(|simulation| simulation.set_output(&name, on)),
            },
            Command::SetSchedule(schedule) => match (&mut self.simulation, &mut self.unstarted) {
                (Some(simulation), _) => simulation.set_schedule(schedule),
                (_, Some(plan)) => plan.output.schedule = schedule,
                _ => {}
            },
            Command::SetDestination(destination) => match &mut self.unstarted {
                Some(plan) => plan.output.destination = destination,
                None => self.change(|simulation| simulation.set_destination(destination)),
            },
            Command::Dump(path) => self.answer("dump", |simulation| {
                simulation.dump(&path).map(|()| Event::Dumped {
                    path,
                    step: simulation.run().step(),
                })
            }),
            Command::Acknowledge => self.announce(Event::Acknowledged),
            Command::Inspect => self.answer("inspect", |simulation| {
                Ok(Event::State(simulation.snapshot()))
            }),
        }
    }

    /// Changes the output of a run that has not ended.
    fn change(&mut self, change: impl FnOnce(&mut Simulation) -> Result<(), Diagnostic>) {
        if let Some(Err(error)) = self
            .simulation
            .as_mut()
            .filter(|_| self.phase.is_live())
            .map(change)
        {
            self.announce(Event::Refused(error.into()));
        }
    }

    fn answer(
        &mut self,
        verb: &str,
        answer: impl FnOnce(&mut Simulation) -> Result<Event, Diagnostic>,
    ) {
        let no_state = || {
            Diagnostic::unplaced(format!(
                "there is no state to {verb}, as no run has started"
            ))
        };
        let event = self
            .simulation
            .as_mut()
            .ok_or_else(no_state)
            .and_then(answer);
        self.announce(event.unwrap_or_else(|error| Event::Refused(error.into())));
    }

    fn start(&mut self, plan: Plan, paused: bool) {
        self.simulation = None;
        match self.prepare(&plan) {
            Ok(simulation) => self.adopt(plan, simulation, paused),
            Err(report) => self.enter(Phase::Failed, Event::Failed(report)),
        }
    }

    /// Works out the initial state, unless a command comes that makes it unwanted.
    fn prepare(&mut self, plan: &Plan) -> Result<Option<Simulation>, Report> {
        loop {
            self.interrupt_if_halt_queued();
            let simulation = Simulation::start(plan, &self.link.interrupt)?;
            self.receive();
            if simulation.is_some() || self.queue.iter().any(Command::halts) {
                return Ok(simulation);
            }
        }
    }

    fn adopt(&mut self, plan: Plan, simulation: Option<Simulation>, paused: bool) {
        self.unstarted = simulation.is_none().then_some(plan);
        self.simulation = simulation;
        self.census_due_at = Instant::now();
        self.phase = Phase::Running;
        self.single_step = false;
        self.next_step_at = Instant::now() + self.step_interval.unwrap_or_default();
        if paused {
            self.enter(Phase::Paused, Event::Paused);
        }
    }

    fn step(&mut self, now: Instant) {
        let Some(simulation) = &mut self.simulation else {
            return;
        };
        let is_paced = self.single_step || self.step_interval.is_some();
        let is_large = simulation
            .recording()
            .is_some_and(|recording| recording.has_large_frames());
        let busy_delay = if is_large {
            LARGE_PUBLISH_DELAY
        } else {
            BUSY_PUBLISH_DELAY
        };
        self.publish_at
            .get_or_insert(now + if is_paced { PUBLISH_DELAY } else { busy_delay });
        let advance = if is_paced {
            simulation.advance(&self.link.interrupt)
        } else {
            simulation.advance_to_output(&self.link.interrupt)
        };
        let complete = simulation.is_complete();
        let at_limit = simulation.is_at_limit();
        match advance {
            Err(report) => self.enter(Phase::Failed, Event::Failed(report)),
            Ok(Advance::Interrupted) => {}
            Ok(_) if at_limit && !complete => self.enter(Phase::Stopped, Event::Stopped),
            Ok(Advance::Finished) => self.enter(Phase::Finished, Event::Finished),
            Ok(Advance::Stepped) if complete => self.enter(Phase::Finished, Event::Finished),
            Ok(Advance::Stepped) if self.single_step => self.enter(Phase::Paused, Event::Paused),
            Ok(Advance::Stepped) => {
                if let Some(interval) = self.step_interval {
                    // The run catches up after a late wake-up, but not after a long delay, or it
                    // would race.
                    self.next_step_at = self
                        .next_step_at
                        .max(now.checked_sub(PUBLISH_DELAY).unwrap_or(now))
                        + interval;
                }
            }
        }
    }

    fn enter(&mut self, phase: Phase, event: Event) {
        if let Some(simulation) = self.simulation.as_mut().filter(|_| phase != Phase::Failed) {
            simulation.rest();
            if let Some(Err(error)) = (!phase.is_live()).then(|| simulation.finish()) {
                return self.enter(Phase::Failed, Event::Failed(error.into()));
            }
        }
        self.phase = phase;
        if !phase.is_live() {
            self.unstarted = None;
        }
        self.announce(event);
    }

    fn announce(&mut self, event: Event) {
        self.publish();
        self.send(event);
    }

    fn send(&self, event: Event) {
        // The handle keeps its receiver until this thread has ended.
        let _ = self.link.events.send(event);
        (self.link.wake)();
    }

    /// Flushes the rows so far. A run whose rows cannot be written has failed.
    fn flush(&mut self) -> Option<Event> {
        let error = self.simulation.as_mut()?.flush().err()?;
        (std::mem::replace(&mut self.phase, Phase::Failed) != Phase::Failed)
            .then(|| Event::Failed(error.into()))
    }

    fn publish(&mut self) {
        self.publish_at = None;
        let failure = self.flush();
        let mut status = Status {
            starts: self.starts,
            phase: self.phase,
            ..Status::default()
        };
        let mut events = Vec::new();
        if let Some(simulation) = &mut self.simulation {
            events.extend(simulation.take_warnings().map(Event::Warning));
            events.extend(
                simulation
                    .take_closed_output()
                    .then_some(Event::OutputClosed),
            );
            let run = simulation.run();
            status.step = run.step();
            status.time = run.time();
            status.layout = Some(run.layout().clone());
            status.recording = simulation.recording().cloned();
            let began = Instant::now();
            let is_running = self.phase == Phase::Running;
            if !is_running || began >= self.census_due_at {
                self.census = simulation
                    .census(if is_running {
                        MOST_IN_LIVE_CENSUS
                    } else {
                        MOST_IN_CENSUS
                    })
                    .map(Arc::new);
                self.census_due_at = began
                    + if is_running {
                        began.elapsed() * RUNNING_PER_CENSUS
                    } else {
                        Duration::ZERO
                    };
            }
            status.printed = simulation.printed();
            status.census = self.census.clone();
            status.earlier_censuses = simulation.earlier_censuses();
            status.output = simulation.output_control().clone();
        }
        self.show(status);
        for event in events.into_iter().chain(failure) {
            self.send(event);
        }
    }

    fn show(&self, status: Status) {
        let mut status = Arc::new(status);
        // Swapping means that the old recording is freed after the lock is released.
        std::mem::swap(
            &mut status,
            &mut self
                .link
                .status
                .lock()
                .unwrap_or_else(PoisonError::into_inner),
        );
        (self.link.wake)();
    }

    /// Keeps the results so far, and drops the run, whose state can no longer be trusted.
    fn fail_after_panic(&mut self, panic: &(dyn std::any::Any + Send)) {
        let mut status = Status::clone(
            &self
                .link
                .status
                .lock()
                .unwrap_or_else(PoisonError::into_inner),
        );
        status.recording = self
            .simulation
            .take()
            .and_then(|simulation| simulation.recording().cloned());
        status.layout = status
            .recording
            .as_ref()
            .map(|recording| recording.layout().clone());
        self.phase = Phase::Failed;
        self.unstarted = None;
        self.publish_at = None;
        self.show(Status {
            starts: self.starts,
            phase: self.phase,
            ..status
        });
        let cause = panic
            .downcast_ref::<&str>()
            .copied()
            .or_else(|| panic.downcast_ref::<String>().map(String::as_str));
        let error = Diagnostic::unplaced(format!(
            "the run broke down: {}",
            cause.unwrap_or("no cause was given")
        ))
        .with_code(Code::Internal)
        .with_hint("this is a fault in Tansley, not in the model; please report it");
        self.send(Event::Failed(error.into()));
    }
}
