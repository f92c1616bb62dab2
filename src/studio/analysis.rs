//! What the compiler makes of the document, kept up to date in the background.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use egui::Context;

use super::document::Document;
use super::task::Task;
use crate::lang::{self, Compiled, Options, Symbol, scl};
use crate::sim::{Advance, Interrupt, Model, Plan, Simulation};
use crate::source::{Diagnostic, FileId, Report, Severity, SourceFile};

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
            let place = diagnostic.span.and_then(|span| Some((report.sources.file(span.file)?.clone(), span.range())));
            Self { diagnostic: diagnostic.clone(), place }
        })
    }

    /// Its bytes in `text`, if that is the text that it was found in.
    pub fn range_in(&self, text: &str) -> Option<Range<usize>> {
        self.place.as_ref().filter(|(file, _)| file.text == text).map(|(_, range)| range.clone())
    }

    pub fn is_error(&self) -> bool {
        self.diagnostic.severity == Severity::Error
    }
}

#[derive(Clone)]
pub struct Runnable {
    pub model: Arc<dyn Model>,
    pub is_quick: bool,
}

enum Finding {
    Model { compiled: Compiled, is_quick: bool },
    Script(scl::Outline),
}

#[derive(Default)]
pub struct Analysis {
    /// The last model that compiled.
    pub runnable: Option<Runnable>,
    /// Whether the text has errors, so that `runnable` is behind it.
    pub is_broken: bool,
    pub problems: Vec<Problem>,
    pub symbols: Vec<Symbol>,
    pub dependencies: Vec<PathBuf>,
    /// Whether the text is a script with no errors that only reads and shows, so that it can be run unasked.
    pub is_harmless_script: bool,
    /// Grows with each result.
    pub revision: u64,
    /// The sources that the task is compiling, or compiled last.
    asked: Vec<(PathBuf, String)>,
    /// The model's text that the symbols' spans point into.
    answered: String,
    task: Option<Task<(Finding, String)>>,
}

impl Analysis {
    /// One compilation runs at a time, so a burst of typing costs only two.
    pub fn follow(&mut self, ctx: &Context, document: &Document) {
        if let Some(result) = Task::finished(&mut self.task) {
            match result {
                Ok((Finding::Model { compiled, is_quick }, text)) => self.receive(Ok((compiled, is_quick, text))),
                Ok((Finding::Script(outline), text)) => self.receive_script(outline, text),
                Err(report) => self.receive(Err(report)),
            }
        }
        if self.task.is_none() && !self.has_asked_about(document) {
            self.asked = document.sources.iter().map(|source| (source.path.clone(), source.text.clone())).collect();
            let ((path, text), options) = (
                self.asked[0].clone(),
                Options { files: document.files(), trusted: document.is_trusted, ..Options::default() },
            );
            self.task = Some(Task::spawn(ctx, move || {
                if lang::is_script(&path) {
                    return Ok((Finding::Script(scl::outline(&path, &options.files)), text));
                }
                let compiled = lang::compile(&path, &options);
                let is_quick = compiled.model.as_ref().is_ok_and(is_quick);
                Ok((Finding::Model { compiled, is_quick }, text))
            }));
        }
    }

    fn has_asked_about(&self, document: &Document) -> bool {
        document
            .sources
            .iter()
            .map(|source| (&source.path, &source.text))
            .eq(self.asked.iter().map(|(path, text)| (path, text)))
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

    fn receive(&mut self, result: Result<(Compiled, bool, String), Report>) {
        let runnable = result.and_then(|(compiled, is_quick, text)| {
            (self.symbols, self.answered) = (compiled.symbols, text);
            self.note_dependencies(compiled.dependencies, compiled.model.is_ok());
            compiled.model.map(|model| Runnable { model, is_quick })
        });
        let report = runnable.as_ref().map_or_else(|report| report, |runnable| &runnable.model.description().warnings);
        self.problems = Problem::all_in(report).collect();
        self.is_broken = runnable.is_err();
        self.runnable = runnable.ok().or(self.runnable.take());
        self.revision += 1;
    }

    pub fn symbol(&self, name: &str) -> Option<&Symbol> {
        self.symbols.iter().find(|symbol| symbol.name == name)
    }

    /// The symbol that is declared or named at a byte of the model's text.
    pub fn symbol_at(&self, text: &str, at: usize) -> Option<&Symbol> {
        let here = |span: &crate::source::Span| span.file == FileId::MAIN && (span.start()..=span.end()).contains(&at);
        let named = self.symbols.iter().filter(|symbol| here(&symbol.span) || symbol.references.iter().any(here));
        named.max_by_key(|symbol| symbol.name.len()).filter(|_| text == self.answered)
    }
}

/// Finds out by trying.
fn is_quick(model: &Arc<dyn Model>) -> bool {
    let (interrupt, (running, ended)) = (Interrupt::default(), crossbeam_channel::bounded::<()>(0));
    std::thread::scope(|scope| {
        scope.spawn(|| {
            if ended.recv_timeout(QUICK).is_err_and(|error| error.is_timeout()) {
                interrupt.raise();
            }
        });
        let _running = running;
        crate::source::limits::with_deep_stack(|| {
            if let Ok(Some(mut simulation)) = Simulation::start(&Plan::new(model.clone()), &interrupt) {
                while !interrupt.is_raised() && matches!(simulation.leap(&interrupt), Ok(Advance::Stepped)) {}
            }
        });
        !interrupt.is_raised()
    })
}
