//! The analysis session behind the window: a script's run, and what is typed in the Console tab.

use std::collections::{BTreeMap, VecDeque};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};
use egui::Context;

use super::document::Document;
use super::{Compiler, Problem};
use crate::lang::Options;
use crate::lang::scl::{Output, Session, Turn, View};
use crate::project::open::script_session;
use crate::sim::{Interrupt, Recording};
use crate::source::{Diagnostic, Report};
use crate::studio::actions::{Actions, FileAction};
use crate::studio::task::Task;

/// A script that ends within this is run again at every change.
const QUICK: Duration = Duration::from_millis(if cfg!(test) { 5000 } else { 300 });
const MOST_LINES: usize = 2000;
const MOST_VIEWS: usize = 100;
/// Laying out a Series of a million numbers would hold the window up, and nobody would read it.
const LONGEST_LINE: usize = 2000;

pub enum Line {
    Typed(String),
    Printed(String),
    Problem(Problem),
}

#[derive(Clone)]
enum Job {
    Script(PathBuf),
    Typed(String),
}

pub struct Console {
    /// Why the script's last run failed.
    pub problems: Vec<Problem>,
    pub lines: VecDeque<Line>,
    /// Each with the side that it is seen from.
    pub views: Vec<(View, Turn)>,
    waiting: VecDeque<Job>,
    /// The session is with the job while there is one.
    session: Option<Session>,
    task: Option<Task<(Session, Result<(), Report>)>>,
    job: Option<(Job, Instant)>,
    /// A job to try again once the user has agreed to what it does.
    refused: Option<Job>,
    /// What a job sends as it goes.
    channel: (Sender<Output>, Receiver<Output>),
    interrupt: Interrupt,
    /// Whether what is on show is from an earlier run, to be cleared when the new one has something
    /// in its place.
    is_outdated: bool,
    /// The compiler's revision of the script that was last run.
    revision: Option<u64>,
    /// The sources as they were in that run.
    texts: BTreeMap<PathBuf, String>,
    /// False once the script has proved slow, or something has been typed that a new run would
    /// lose.
    may_rerun: bool,
}

impl Default for Console {
    fn default() -> Self {
        Self {
            problems: Vec::new(),
            lines: VecDeque::new(),
            views: Vec::new(),
            waiting: VecDeque::new(),
            session: None,
            task: None,
            job: None,
            refused: None,
            channel: crossbeam_channel::bounded(MOST_LINES),
            interrupt: Interrupt::default(),
            is_outdated: false,
            revision: None,
            texts: BTreeMap::new(),
            may_rerun: true,
        }
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        self.interrupt.raise();
    }
}

impl Console {
    /// Adds text that comes from elsewhere, such as what a model prints.
    pub fn print(&mut self, text: &str) {
        let shown = &text[..text.floor_char_boundary(LONGEST_LINE)];
        let cut = if shown.len() < text.len() {
            " … (cut short here; export it to see it all)"
        } else {
            ""
        };
        self.add(Line::Printed(format!("{shown}{cut}")));
    }

    fn add(&mut self, line: Line) {
        if self.lines.len() == MOST_LINES {
            self.lines.pop_front();
        }
        self.lines.push_back(line);
    }

    pub fn is_busy(&self) -> bool {
        self.job.is_some() || !self.waiting.is_empty()
    }

    /// Whether the views are of an earlier text, and will stay so until the user presses Run.
    pub fn is_stale(&self, compiler: &Compiler) -> bool {
        self.is_behind(compiler)
            && (compiler.is_broken || !self.may_rerun || !compiler.is_harmless_script)
    }

    /// Whether the script has changed since the run that is on show.
    pub fn is_behind(&self, compiler: &Compiler) -> bool {
        compiler
            .texts()
            .iter()
            .any(|(path, text)| self.texts.get(path).is_some_and(|ran| ran != text))
    }

    /// For the toolbar.
    pub fn script_status(&self, compiler: &Compiler) -> &'static str {
        if self.is_busy() {
            "Running…"
        } else if compiler.is_broken {
            "The script has problems, and cannot run yet"
        } else if self.revision.is_none() || self.is_behind(compiler) {
            "Ready to run"
        } else if self.problems.is_empty() {
            "Finished"
        } else {
            "Ended early"
        }
    }

    /// Runs the document's script in a new session.
    pub fn run_script(&mut self, document: &Document, compiler: &Compiler) {
        self.revision = Some(compiler.revision);
        self.texts = document
            .sources
            .iter()
            .map(|source| (source.path.clone(), source.text.clone()))
            .collect();
        self.waiting
            .push_back(Job::Script(document.model().path.clone()));
    }

    pub fn enter(&mut self, text: String) {
        self.waiting.push_back(Job::Typed(text));
    }

    pub fn stop(&mut self) {
        self.waiting.clear();
        self.interrupt.raise();
    }

    /// Takes in what the job in hand has given, and starts the next.
    pub fn follow(
        &mut self,
        ctx: &Context,
        document: &Document,
        compiler: &Compiler,
        recording: Option<&Arc<Recording>>,
        actions: &mut Actions,
    ) {
        // Asked first, so that all that a finished job sent is in the channel.
        let ended = Task::finished(&mut self.task);
        for output in self.channel.1.clone().try_iter().take(MOST_LINES) {
            self.receive(output);
        }
        if let Some(ended) = ended {
            self.finish(ended, actions);
        }
        // A model that has just been opened in a tab is as it was in the run.
        for source in document.sources.iter().filter(|_| self.revision.is_some()) {
            self.texts
                .entry(source.path.clone())
                .or_insert_with(|| source.text.clone());
        }
        if self.job.is_some() {
            return;
        }
        self.waiting
            .extend(self.refused.take_if(|_| document.is_trusted));
        let is_new = self.revision != Some(compiler.revision) && compiler.is_current(document);
        if is_new && compiler.is_harmless_script && self.may_rerun && self.waiting.is_empty() {
            self.run_script(document, compiler);
        }
        if let Some(job) = self.waiting.pop_front() {
            self.start(ctx, job, document, recording.cloned());
        }
    }

    fn clear_outdated(&mut self) {
        if std::mem::take(&mut self.is_outdated) {
            self.lines.clear();
            self.views.clear();
            self.problems.clear();
        }
    }

    fn receive(&mut self, output: Output) {
        self.clear_outdated();
        match output {
            Output::Text(text) => self.print(&text),
            Output::Warnings(report) => {
                Problem::all_in(&report).for_each(|problem| self.add(Line::Problem(problem)))
            }
            Output::View(view) => {
                self.views
                    .drain(..self.views.len().saturating_sub(MOST_VIEWS - 1));
                self.views.push((view, Turn::default()));
            }
        }
    }

    fn finish(
        &mut self,
        ended: Result<(Session, Result<(), Report>), Report>,
        actions: &mut Actions,
    ) {
        self.clear_outdated();
        let Some((job, began)) = self.job.take() else {
            return;
        };
        let outcome = ended.and_then(|(session, outcome)| {
            self.session = Some(session).filter(|session| !session.has_ended());
            outcome
        });
        let report = outcome.err().unwrap_or_default();
        Problem::all_in(&report).for_each(|problem| self.add(Line::Problem(problem)));
        self.may_rerun = matches!(job, Job::Script(_)) && began.elapsed() < QUICK;
        if let Job::Script(_) = job {
            self.problems = Problem::all_in(&report).collect();
        }
        if let Some(Diagnostic { message, .. }) = report
            .diagnostics
            .into_iter()
            .find(Diagnostic::asks_consent)
        {
            // The class that heads the message means nothing in a question.
            let reason = message.strip_prefix("Import error: ").unwrap_or(&message);
            actions.push(FileAction::AskTrust(reason.to_owned()).into());
            self.refused = Some(job);
        }
    }

    fn start(
        &mut self,
        ctx: &Context,
        job: Job,
        document: &Document,
        recording: Option<Arc<Recording>>,
    ) {
        let (path, is_script) = (document.model().path.clone(), document.is_script());
        let options = Options {
            files: document.files(),
            trusted: document.is_trusted,
            ..Options::default()
        };
        let kept = match &job {
            Job::Script(_) => {
                self.is_outdated = true;
                None
            }
            Job::Typed(text) => {
                self.add(Line::Typed(text.clone()));
                self.session.take()
            }
        };
        self.interrupt.clear();
        let mut session = kept.unwrap_or_else(|| {
            script_session(&path, Options::default()).interrupted_by(self.interrupt.clone())
        });
        session.set_surroundings(path.parent().filter(|folder| folder.is_absolute()), options);
        if !is_script {
            session.set_current_run(recording);
        }
        (self.job, self.refused) = (Some((job.clone(), Instant::now())), None);
        let (sender, waker) = (self.channel.0.clone(), ctx.clone());
        self.task = Some(Task::spawn(ctx, move || {
            let mut sink = |output| {
                let sent = sender
                    .send(output)
                    .map_err(|_| Diagnostic::unplaced("the console has closed").into());
                waker.request_repaint();
                sent
            };
            let outcome = match &job {
                Job::Script(path) => session.run_script(path, &mut sink),
                Job::Typed(text) => session.enter(text, &mut sink),
            };
            Ok((session, outcome))
        }));
    }
}
