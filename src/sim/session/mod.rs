//! The thread that runs models for the window and the terminal alike.
//!
//! It takes [`Command`]s, and sends back an [`Event`] for each thing that happens once. What
//! changes continually is in the [`Status`], of which only the newest is kept, so a slow display
//! neither delays the run nor builds up a queue.

#[cfg(test)]
mod tests;
mod worker;

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;

use crossbeam_channel::{Receiver, Sender, unbounded};

use super::{
    Census, Censuses, Destination, Interrupt, Layout, OutputControl, ParameterValues, Plan,
    Printed, Recording, Schedule, Settings, Snapshot,
};
use crate::source::{Diagnostic, Report, limits};

/// Commands take effect in order, between steps. One that does not fit the [`Phase`] is ignored.
pub enum Command {
    /// Ends the current run and begins another. Of several in a row, only the last is carried out.
    Start {
        plan: Plan,
        paused: bool,
    },
    /// Begins `plan` from a dump, paused. If the dump is refused, the current run is left as it
    /// was.
    Resume {
        plan: Plan,
        dump: PathBuf,
    },
    /// Goes on after a pause.
    Run,
    Pause,
    /// Takes one step and pauses.
    Step,
    /// Ends the run. It can still be dumped and inspected.
    Stop,
    /// At most this many steps a second, for this run and later ones; `None` for full speed.
    SetSpeed(Option<f64>),
    /// Applies from the next step. The values must be those of the running model.
    SetParameters(ParameterValues),
    SetOutput {
        name: String,
        on: bool,
    },
    SetSchedule(Schedule),
    SetDestination(Destination),
    /// Answered by [`Event::Dumped`] or [`Event::Refused`].
    Dump(PathBuf),
    /// Answered by [`Event::State`] or [`Event::Refused`].
    Inspect,
    /// Answered by [`Event::Acknowledged`], once the commands before it have been dealt with.
    Acknowledge,
}

/// By the time an event arrives, the [`Status`] shows its effect and the rows before it are in
/// their file.
#[derive(Debug)]
pub enum Event {
    /// A run goes on from a dump, with these values from it.
    Resumed {
        settings: Settings,
        output: OutputControl,
    },
    Paused,
    /// The run reached its end.
    Finished,
    /// The run was stopped, or reached the plan's last step.
    Stopped,
    /// The run could not start or go on. What it had recorded and written is kept.
    Failed(Report),
    Warning(Report),
    /// A command could not be carried out, and changed nothing.
    Refused(Report),
    Dumped {
        path: PathBuf,
        step: u64,
    },
    State(Snapshot),
    Acknowledged,
    /// The reader of standard output has gone. The run goes on without printing.
    OutputClosed,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Phase {
    /// Nothing has been started.
    #[default]
    Idle,
    Running,
    Paused,
    Finished,
    Stopped,
    Failed,
}

impl Phase {
    /// Whether there is a run with steps still to take.
    pub fn is_live(self) -> bool {
        matches!(self, Self::Running | Self::Paused)
    }
}

/// The current state of the session. A run that ends within one frame of a display is first seen
/// when it has ended.
#[derive(Clone, Debug, Default)]
pub struct Status {
    /// How many `Start` and `Resume` commands have been dealt with, merged and refused ones
    /// included.
    pub starts: u64,
    pub phase: Phase,
    pub step: u64,
    pub time: f64,
    /// `None` while no run has got as far as its initial state.
    pub layout: Option<Arc<Layout>>,
    /// A snapshot that never changes. A later status has a longer one.
    pub recording: Option<Arc<Recording>>,
    /// The end of what the model has printed.
    pub printed: Arc<Printed>,
    /// While the run goes on, it may be a sample, and a few steps old.
    pub census: Option<Arc<Census>>,
    pub earlier_censuses: Arc<Censuses>,
    pub output: OutputControl,
}

/// The handle on a session thread. Dropping it stops the run, and waits for its files and dumps.
pub struct Session {
    /// Taken only when dropped, to end the thread.
    commands: Option<Sender<Command>>,
    events: Receiver<Event>,
    status: Arc<Mutex<Arc<Status>>>,
    interrupt: Interrupt,
    thread: Option<JoinHandle<()>>,
}

impl Session {
    /// Starts the thread. It calls `wake` whenever there is a new status or event, and sleeps when
    /// idle.
    pub fn new(wake: impl Fn() + Send + 'static) -> Result<Self, Report> {
        let (commands, inbox) = unbounded();
        let (outbox, events) = unbounded();
        let status = Arc::default();
        let interrupt = Interrupt::default();
        let link = worker::Link {
            commands: inbox,
            events: outbox,
            status: Arc::clone(&status),
            interrupt: interrupt.clone(),
            wake: Box::new(wake),
        };
        let thread = std::thread::Builder::new()
            .name("session".into())
            .stack_size(limits::DEEP_STACK_BYTES);
        let thread = thread.spawn(move || worker::serve(link)).map_err(|error| {
            Diagnostic::unplaced(format!("cannot start a thread for the run: {error}"))
        })?;
        Ok(Self {
            commands: Some(commands),
            events,
            status,
            interrupt,
            thread: Some(thread),
        })
    }

    /// Never waits.
    pub fn send(&self, command: Command) {
        let urgent =
            command.halts() || matches!(command, Command::Resume { .. } | Command::Dump(_));
        if let Some(commands) = &self.commands {
            // The thread outlives the handle, so there is always a receiver.
            let _ = commands.send(command);
        }
        // Raised after sending: the thread clears the flag and then looks for commands, so it
        // cannot miss both.
        if urgent {
            self.interrupt.raise();
        }
    }

    pub fn events(&self) -> &Receiver<Event> {
        &self.events
    }

    pub fn status(&self) -> Arc<Status> {
        self.status
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
    }
}

impl Command {
    /// Whether the command should interrupt the step under way.
    fn halts(&self) -> bool {
        matches!(self, Self::Start { .. } | Self::Pause | Self::Stop)
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.send(Command::Stop);
        self.commands = None;
        // The thread catches its own panics.
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}
