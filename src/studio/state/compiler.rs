//! What the compiler makes of the document, kept up to date in the background.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use egui::Context;

use super::document::{Document, Source};
use super::members::{Coupling, Member};
use crate::lang::{CompilerOutput, Options, Symbol, scl};
use crate::project::{Observed, observations};
use crate::sim::{Advance, Interrupt, Model, Observations, Plan, Simulation};
use crate::source::{Diagnostic, FileId, Report, SourceFile};
use crate::studio::task::Task;

/// A model that runs to its end within this is run again at every change.
const QUICK: Duration = Duration::from_millis(if cfg!(test) { 2000 } else { 300 });

/// A diagnostic, with its place looked up.
#[derive(Clone)]
pub struct Problem {
    pub diagnostic: Diagnostic,
    pub place: Option<(Arc<SourceFile>, Range<usize>)>,
}

impl Problem {
    pub fn all_in(report: &Report) -> impl Iterator<Item = Self> {
        report.diagnostics.iter().map(|diagnostic| {
            let place = diagnostic
                .span
                .and_then(|span| Some((report.sources.file(span.file)?.clone(), span.range())));
            Self {
                diagnostic: diagnostic.clone(),
                place,
            }
        })
    }

    /// Its bytes in `text`, if that is the text that it was found in.
    pub fn range_in(&self, text: &str) -> Option<Range<usize>> {
        self.place
            .as_ref()
            .filter(|(file, _)| file.text == text)
            .map(|(_, range)| range.clone())
    }

    pub fn is_error(&self) -> bool {
        self.diagnostic.is_error()
    }
}

#[derive(Clone)]
pub struct Runnable {
    pub model: Arc<dyn Model>,
    pub observations: Arc<[Observations]>,
    pub is_quick: bool,
}

enum Finding {
    Model(Compilation),
    Script(scl::Outline),
}

struct Compilation {
    runnable: Result<Runnable, Report>,
    symbols: Vec<Symbol>,
    dependencies: Vec<PathBuf>,
    members: Vec<Member>,
}

impl Finding {
    /// The work of finding out about the document as it stands, which also gives back its text.
    fn prepare(document: &Document) -> impl FnOnce() -> Result<(Self, String), Report> + use<> {
        let (Source { path, text, .. }, project) =
            (document.model().clone(), document.project.clone());
        let options = Options {
            files: document.files(),
            trusted: document.is_trusted,
            ..Options::default()
        };
        let observed: Vec<_> = project
            .observations
            .iter()
            .map(|seen| seen.request(&document.path))
            .collect();
        let (home, is_script) = (document.path.clone(), document.is_script());
        move || {
            if is_script {
                return Ok((Self::Script(scl::outline(&path, &options.files)), text));
            }
            let (
                CompilerOutput {
                    model,
                    symbols,
                    mut dependencies,
                },
                members,
            ) = Member::compile_all(&project, &home, &options);
            dependencies.extend(observed.iter().map(|(_, request)| request.path.clone()));
            let runnable = model.and_then(|model| {
                // The run reports the warnings. This plan is only for trials, which keep nothing.
                let (mut plan, _warnings) = project.live_plan(model.clone(), None);
                plan.recording_budget = None;
                let observations = observations(&plan, &observed, &options.files)?.into();
                Ok(Runnable {
                    model,
                    observations,
                    is_quick: is_quick(&plan),
                })
            });
            Ok((
                Self::Model(Compilation {
                    runnable,
                    symbols,
                    dependencies,
                    members,
                }),
                text,
            ))
        }
    }
}

#[derive(Default)]
pub struct Compiler {
    /// The last model that compiled.
    pub runnable: Option<Runnable>,
    /// Whether the text has errors, so that `runnable` is behind it.
    pub is_broken: bool,
    pub problems: Vec<Problem>,
    pub symbols: Vec<Symbol>,
    pub dependencies: Vec<PathBuf>,
    /// Whether the text is a script with no errors that only reads and shows, so that it can be run
    /// unasked.
    pub is_harmless_script: bool,
    /// The models of a coupled project.
    members: Vec<Member>,
    /// Grows with each result.
    pub revision: u64,
    /// The sources that the task is compiling, or compiled last.
    asked: Vec<(PathBuf, String)>,
    asked_observed: Vec<Observed>,
    asked_coupling: Coupling,
    /// The model's text that the symbols' spans point into.
    answered: String,
    task: Option<Task<(Finding, String)>>,
}

impl Compiler {
    /// One compilation runs at a time, so a burst of typing costs only two.
    pub fn follow(&mut self, ctx: &Context, document: &Document) {
        if let Some(result) = Task::finished(&mut self.task) {
            match result {
                Ok((Finding::Model(compiled), text)) => self.receive(Ok((compiled, text))),
                Ok((Finding::Script(outline), text)) => self.receive_script(outline, text),
                Err(report) => self.receive(Err(report)),
            }
        }
        if self.task.is_none() && !self.has_asked_about(document) {
            self.asked = document
                .sources
                .iter()
                .map(|source| (source.path.clone(), source.text.clone()))
                .collect();
            self.asked_observed
                .clone_from(&document.project.observations);
            self.asked_coupling = Coupling::of(&document.project);
            self.task = Some(Task::spawn(ctx, Finding::prepare(document)));
        }
    }

    fn has_asked_about(&self, document: &Document) -> bool {
        document
            .sources
            .iter()
            .map(|source| (&source.path, &source.text))
            .eq(self.asked.iter().map(|(path, text)| (path, text)))
            && self.asked_observed == document.project.observations
            && self.asked_coupling == Coupling::of(&document.project)
    }

    /// The sources as they were last sent to be compiled.
    pub fn texts(&self) -> &[(PathBuf, String)] {
        &self.asked
    }

    pub fn is_current(&self, document: &Document) -> bool {
        self.task.is_none() && self.has_asked_about(document)
    }

    /// Compiles again, for a change to a file that the model reads.
    pub fn invalidate(&mut self) {
        self.asked.clear();
    }

    fn receive_script(&mut self, outline: scl::Outline, text: String) {
        self.is_broken = outline.problems.has_errors();
        self.is_harmless_script = !self.is_broken && !outline.reaches_out;
        self.problems = Problem::all_in(&outline.problems).collect();
        (self.symbols, self.answered) = (outline.symbols, text);
        self.note_dependencies(outline.dependencies, !self.is_broken);
        self.revision += 1;
    }

    /// Broken text may hide files that it needs.
    fn note_dependencies(&mut self, found: Vec<PathBuf>, is_sound: bool) {
        if is_sound {
            self.dependencies.clear();
        }
        self.dependencies.extend(found);
        self.dependencies.sort();
        self.dependencies.dedup();
    }

    fn receive(&mut self, result: Result<(Compilation, String), Report>) {
        let runnable = result.and_then(|(compiled, text)| {
            (self.symbols, self.answered) = (compiled.symbols, text);
            self.note_dependencies(compiled.dependencies, compiled.runnable.is_ok());
            self.receive_members(compiled.members);
            compiled.runnable
        });
        let report = runnable.as_ref().map_or_else(
            |report| report,
            |runnable| &runnable.model.description().warnings,
        );
        self.problems = Problem::all_in(report).collect();
        if !self.members.is_empty() {
            // The whole only repeats what its models say, unless they are sound and it is not.
            let is_news = runnable.is_err() && !self.members.iter().any(|member| member.is_broken);
            self.problems.retain(|_| is_news);
            self.problems.extend(
                self.members
                    .iter()
                    .flat_map(|member| member.problems.clone()),
            );
        }
        self.is_broken = runnable.is_err();
        self.runnable = runnable.ok().or(self.runnable.take());
        self.revision += 1;
    }

    /// A model that is broken keeps the ports that it had.
    fn receive_members(&mut self, mut members: Vec<Member>) {
        for member in members.iter_mut().filter(|member| member.is_broken) {
            member.ports = self
                .member(&member.path)
                .map(|old| old.ports.clone())
                .unwrap_or_default();
        }
        self.members = members;
    }

    pub fn member(&self, path: &Path) -> Option<&Member> {
        self.members.iter().find(|member| member.path == path)
    }

    /// The symbols that a source can use.
    pub fn symbols_for(&self, path: &Path) -> &[Symbol] {
        self.member(path)
            .map_or(&self.symbols, |member| &member.symbols)
    }

    /// The symbol that is declared or named at a byte of a model's text.
    pub fn symbol_at(&self, text: &str, at: usize) -> Option<&Symbol> {
        let here = |span: &crate::source::Span| {
            span.file == FileId::MAIN && (span.start()..=span.end()).contains(&at)
        };
        let member = self
            .members
            .iter()
            .find(|member| member.text == text)
            .map(|member| &member.symbols);
        let named = member
            .or((text == self.answered).then_some(&self.symbols))?
            .iter()
            .filter(|symbol| here(&symbol.span) || symbol.references.iter().any(here));
        named.max_by_key(|symbol| symbol.name.len())
    }
}

/// Finds out by trying.
fn is_quick(plan: &Plan) -> bool {
    Interrupt::after(QUICK, |interrupt| {
        crate::source::limits::with_deep_stack(|| {
            if let Ok(Some(mut simulation)) = Simulation::start(plan, interrupt) {
                while !interrupt.is_raised()
                    && matches!(
                        simulation.advance_to_output(interrupt),
                        Ok(Advance::Stepped)
                    )
                {}
            }
        });
        !interrupt.is_raised()
    })
}
