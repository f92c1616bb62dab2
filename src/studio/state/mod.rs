//! The open project: its document, and the compiler, run and console that follow it.
//!
//! Nothing here knows a view. Views read [`ProjectState`], and ask for changes with actions.

mod apply;
mod compiler;
mod console;
pub mod document;
mod members;
mod replay;
mod run;
mod scenarios;

use std::ops::Range;
use std::path::PathBuf;

pub use compiler::{Compiler, Problem, Runnable};
pub use console::{Console, Line};
use document::{Change, Document, Presence, Source, Watcher, file_name};
use egui::Context;
pub use run::Runner;

use super::actions::{Action, Actions, FileAction};
use super::task::Task;
use crate::sim::Phase;
use crate::source::Report;

pub struct ProjectState {
    pub document: Document,
    pub compiler: Compiler,
    pub runner: Runner,
    pub console: Console,
    watcher: Watcher,
    /// For waking the window from other threads.
    ctx: Context,
    /// A model that is being read, to join the project.
    joining: Option<Task<Source>>,
    /// A library that is being read, and the bytes of it to show.
    reading: Option<Task<(Source, Range<usize>)>>,
    has_asked_trust: bool,
}

impl ProjectState {
    pub fn new(ctx: &Context, document: Document) -> Result<Self, Report> {
        Ok(Self {
            document,
            compiler: Compiler::default(),
            runner: Runner::new(ctx)?,
            console: Console::default(),
            watcher: Watcher::new(ctx),
            ctx: ctx.clone(),
            joining: None,
            reading: None,
            has_asked_trust: false,
        })
    }

    /// Takes in what other threads have to say.
    pub fn listen(&mut self, actions: &mut Actions) {
        let Self {
            document,
            compiler,
            runner,
            console,
            ctx,
            ..
        } = self;
        compiler.follow(ctx, document);
        runner.listen(document, actions);
        if runner.advance_replay(ctx.time()) {
            ctx.request_repaint();
        }
        for line in runner.take_printed().lines() {
            console.print(line);
        }
        console.follow(ctx, document, compiler, runner.recording.as_ref(), actions);
        match Task::finished(&mut self.reading) {
            Some(Ok((source, range))) => {
                actions.push(Action::reveal(source.path.clone(), range));
                document.add_source(source);
            }
            Some(Err(report)) => actions.push(Action::complain(report)),
            None => {}
        }
        match Task::finished(&mut self.joining) {
            Some(Ok(source)) => document.add_member(source),
            Some(Err(report)) => actions.push(Action::complain(report)),
            None => {}
        }
        // The question comes by itself only once. After that, Run asks it.
        if !self.has_asked_trust
            && let Some(reason) = self.consent_wanted()
        {
            self.has_asked_trust = true;
            actions.push(FileAction::AskTrust(reason).into());
        }
    }

    /// Tells the compiler, the run and the file watcher what has changed in the document.
    pub fn follow_document(&mut self) {
        self.compiler.follow(&self.ctx, &self.document);
        self.runner
            .follow(self.compiler.runnable.as_ref(), &self.document);
        if let Some(runnable) = &self.compiler.runnable {
            let scenarios = &mut self.runner.scenarios;
            scenarios.follow(&self.ctx, &runnable.model, &self.document.project);
        }
        self.watcher
            .follow(&self.document, &self.compiler.dependencies);
    }

    /// Reads a file that is not among the sources yet, and then reveals these bytes of it.
    pub fn open_source(&mut self, path: PathBuf, range: Range<usize>) {
        let files = self.document.files();
        let read = move || Ok((Source::read(&path, &files)?, range));
        self.reading = Some(Task::spawn(&self.ctx, read));
    }

    /// Takes in what other programs have done to the project's files. Returns the changes that
    /// conflict with the user's own, each with its file.
    pub fn take_outside_changes(&mut self, actions: &mut Actions) -> Vec<(PathBuf, Change)> {
        let mut conflicts = Vec::new();
        while let Some(change) = self.watcher.next_change() {
            if let Some(path) = self.document.conflict(&change) {
                conflicts.push((path, change));
                continue;
            }
            if let Change::Data(path, presence) = &change {
                self.compiler.invalidate();
                if *presence == Presence::Gone {
                    actions.push(Action::notify(format!(
                        "`{}` has been moved or deleted. Put it back, and the model runs again.",
                        file_name(path)
                    )));
                }
                continue;
            }
            if let Change::Unreadable(_, report) = &change {
                let reason = report
                    .diagnostics
                    .first()
                    .map_or("", |first| &first.message);
                actions.push(Action::notify(format!(
                    "{reason}. Saving will write it again."
                )));
            }
            self.document.accept(change, true);
        }
        conflicts
    }

    fn start(&mut self, paused: bool, dump: Option<PathBuf>) {
        if let Some(runnable) = &self.compiler.runnable {
            self.runner.start(runnable, &self.document, paused, dump);
        }
    }

    /// Those of the text, then of the run, then of the import.
    pub fn problems(&self) -> impl Iterator<Item = Problem> {
        let of_script = self
            .console
            .problems
            .iter()
            .filter(|_| !self.console.is_behind(&self.compiler));
        let of_run = self
            .runner
            .problems
            .iter()
            .chain(of_script)
            .filter(|_| !self.compiler.is_broken);
        self.compiler
            .problems
            .iter()
            .chain(of_run)
            .cloned()
            .chain(Problem::all_in(&self.document.remarks))
    }

    /// What the model may not do until the user trusts it.
    pub fn consent_wanted(&self) -> Option<String> {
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
        if self.compiler.is_broken {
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
