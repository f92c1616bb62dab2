//! Following a run from the terminal: its progress, its messages, and the signals that interrupt
//! it.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::args::RunOptions;
use super::menu::{Choice, Menu};
use super::signals::{Signal, Signals};
use super::terminal;
use crate::sim::{Command, Event, Plan, Session, Status};
use crate::source::{Diagnostic, Report};

/// How often signals and progress are looked at.
pub const POLL: Duration = Duration::from_millis(20);

/// A run that ends sooner than this shows no progress bar.
const QUIET_START: Duration = Duration::from_millis(300);

pub enum Ending {
    /// It reached its end or `--steps`, or the user or the reader of its output wanted no more.
    Done,
    Signalled(Signal),
    Failed(Report),
}

pub struct Watch {
    pub session: Session,
    pub signals: Signals,
    /// Where the menu offers to dump.
    pub default_dump: PathBuf,
    last_step: Option<u64>,
    /// Whether a file is written at the end, so that the run must go on even if nobody reads its
    /// table.
    writes_at_end: bool,
    /// When to show the progress bar. `None` if it would be mixed up with the table.
    bar_due: Option<Instant>,
    bar: Option<ProgressBar>,
    /// A failure that came while waiting for something else.
    failure: Option<Report>,
}

impl Watch {
    pub fn start(plan: Plan, options: &RunOptions) -> Result<Self, Report> {
        let shows_bar =
            io::stderr().is_terminal() && (options.out.is_some() || !io::stdout().is_terminal());
        let beside_here =
            || Path::new(options.model.file.file_name().unwrap_or_default()).with_extension("dump");
        let watch = Self {
            session: Session::new(|| {})?,
            signals: Signals::catch()?,
            default_dump: options.dump.clone().unwrap_or_else(beside_here),
            last_step: options.steps,
            writes_at_end: options.dump.is_some() || options.plot.is_some(),
            bar_due: shows_bar.then(|| Instant::now() + QUIET_START),
            bar: None,
            failure: None,
        };
        watch.session.send(Command::Start {
            plan,
            paused: false,
        });
        Ok(watch)
    }

    pub fn status(&self) -> Arc<Status> {
        self.session.status()
    }

    pub fn wait_for_end(&mut self) -> Ending {
        let mut menu = Menu::default();
        let mut stopped_by = None;
        loop {
            if let Some(signal) = self.signals.take() {
                self.signals.set_overdue(true);
                if signal == Signal::Interrupt && terminal::is_interactive() {
                    self.session.send(Command::Pause);
                } else {
                    stopped_by = Some(signal);
                    self.session.send(Command::Stop);
                }
            }
            let Ok(event) = self.session.events().recv_timeout(POLL) else {
                self.show_progress();
                continue;
            };
            if let Some(bar) = self.bar.take() {
                bar.finish_and_clear();
            }
            match event {
                Event::Finished => return Ending::Done,
                Event::Stopped => {
                    let Some(signal) = stopped_by else {
                        return Ending::Done;
                    };
                    terminal::say(&format!("stopped at {}", self.position()));
                    return Ending::Signalled(signal);
                }
                Event::Failed(report) => return Ending::Failed(report),
                Event::Paused => {
                    self.signals.set_overdue(false);
                    let choice = menu.offer(self);
                    if let Some(report) = self.failure.take() {
                        return Ending::Failed(report);
                    }
                    if let Choice::Signalled(signal) = choice {
                        stopped_by = Some(signal);
                    }
                    self.session.send(if choice == Choice::Continue {
                        Command::Run
                    } else {
                        Command::Stop
                    });
                }
                Event::OutputClosed if !self.writes_at_end => self.session.send(Command::Stop),
                other => self.note(other),
            }
        }
    }

    /// Such as `step 12, time 1903`.
    pub fn position(&self) -> String {
        let status = self.status();
        match &status.layout {
            Some(layout) => format!(
                "step {}, time {}",
                status.step,
                layout.timeline.clock.text(status.time)
            ),
            None => "the start".into(),
        }
    }

    pub fn dump(&mut self, path: &Path) -> Result<(), Report> {
        self.session.send(Command::Dump(path.to_owned()));
        loop {
            match self.next_event()? {
                Event::Dumped { path, step } => {
                    terminal::say(&format!("dumped step {step} to `{}`", path.display()));
                    return Ok(());
                }
                Event::Refused(report) | Event::Failed(report) => return Err(report),
                other => self.note(other),
            }
        }
    }

    /// Sends a command, and waits until it has been carried out or refused.
    pub fn execute(&mut self, command: Command) -> Result<(), Report> {
        self.session.send(command);
        self.session.send(Command::Acknowledge);
        let mut outcome = Ok(());
        loop {
            match self.next_event()? {
                Event::Acknowledged => return outcome,
                Event::Refused(report) => outcome = Err(report),
                other => self.note(other),
            }
        }
    }

    fn next_event(&self) -> Result<Event, Diagnostic> {
        self.session
            .events()
            .recv()
            .map_err(|_| Diagnostic::unplaced("the run's thread has ended"))
    }

    fn note(&mut self, event: Event) {
        match event {
            Event::Warning(report) | Event::Refused(report) => terminal::report(&report),
            Event::Failed(report) => self.failure = Some(report),
            _ => {}
        }
    }

    fn show_progress(&mut self) {
        let status = self.status();
        let Some(layout) = status
            .layout
            .as_ref()
            .filter(|_| self.bar_due.is_some_and(|due| due <= Instant::now()))
        else {
            return;
        };
        let last = layout
            .timeline
            .end
            .map(|(step, _)| step)
            .into_iter()
            .chain(self.last_step)
            .min();
        self.bar
            .get_or_insert_with(|| progress_bar(status.step, last))
            .set_position(status.step);
    }
}

fn progress_bar(step: u64, last: Option<u64>) -> ProgressBar {
    let template = match last {
        // The bar is narrower than the terminal, or the echoed `^C` would wrap the line and leave a
        // copy behind.
        Some(_) => "{bar:16} step {human_pos} of {human_len}, {eta} left (Ctrl-C pauses)",
        None => "{spinner} step {human_pos} (Ctrl-C pauses)",
    };
    let style = ProgressStyle::with_template(template).expect("the templates are well formed");
    let bar = ProgressBar::with_draw_target(last, ProgressDrawTarget::stderr())
        .with_style(style)
        .with_position(step);
    // The steps taken before the bar appeared must not count towards its estimate of speed.
    bar.tick();
    bar.reset_eta();
    bar
}
