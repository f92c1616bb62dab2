//! A running script. A file is its first input; at a prompt, more inputs follow.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

use super::ast::Place;
use super::check::{self, Mode, Names};
use super::fault::{Fault, Outcome};
use super::library::{self, Import};
use super::parse::parse;
use super::program::{Action, ActionKind, Body, Id, Program, Term, TermKind};
use super::run::{Evaluator, Memory, Models, World};
use super::value::Value;
use super::view::View;
use crate::lang::Options;
use crate::sim::{Interrupt, Recording};
use crate::source::{Diagnostic, Report, Sources, Span, Spanned, limits};

/// What stands for a value that has not been computed.
const NOT_COMPUTED: &str = "n.c.";

/// The variable that holds the results which the studio is showing.
const CURRENT_RUN: &str = "current_run";

/// The output of a session.
pub enum Output {
    /// A line, without its end.
    Text(String),
    View(View),
    Warnings(Report),
}

/// Takes each output as it comes. If it fails, the session does no more of that input.
pub type Sink<'a> = &'a mut (dyn FnMut(Output) -> Result<(), Report> + Send);

pub struct Session {
    pub(super) sources: Sources,
    pub(super) names: Names,
    pub(super) program: Program,
    pub(super) memory: Memory,
    pub(super) world: World,
    /// False after `%stop`.
    pub(super) is_computing: bool,
    /// The variables that were asked for while it was stopped.
    pub(super) wanted: Vec<Id>,
    /// The inputs that were accepted.
    pub(super) history: Vec<String>,
    pub(super) has_ended: bool,
    inputs: usize,
    /// The warnings that have been given, since a model inside a `map` repeats its own.
    warned: HashSet<String>,
}

impl Session {
    /// Paths in what is typed start from `folder`.
    pub fn new(folder: &Path, options: Options, models: Arc<dyn Models>) -> Self {
        Self {
            sources: Sources::default(),
            names: Names::default(),
            program: Program::default(),
            memory: Memory::default(),
            world: World::new(folder, options, models),
            is_computing: true,
            wanted: Vec::new(),
            history: Vec::new(),
            has_ended: false,
            inputs: 0,
            warned: HashSet::new(),
        }
    }

    /// Makes `interrupt` the flag that stops the work in hand.
    pub fn interrupted_by(mut self, interrupt: Interrupt) -> Self {
        self.world.interrupt = interrupt;
        self
    }

    /// Sets the folder and options for later evaluation. A project that has never been saved has no
    /// folder, and cannot export.
    pub fn set_surroundings(&mut self, folder: Option<&Path>, options: Options) {
        self.world.has_folder = folder.is_some();
        self.world.folder = folder.unwrap_or(Path::new("")).to_owned();
        self.world.options = options;
    }

    /// Makes these results the value of `current_run`.
    pub fn set_current_run(&mut self, recording: Option<Arc<Recording>>) {
        if self.names.id(CURRENT_RUN).is_none() {
            let span = Span::new(
                self.sources.add("the studio", CURRENT_RUN.to_owned()),
                0..CURRENT_RUN.len(),
            );
            // It fails only if the name is taken.
            let _ = self.names.define(
                Spanned {
                    value: CURRENT_RUN.to_owned(),
                    span,
                },
                Body::CurrentRun,
            );
        }
        if self.world.current_run.as_ref().map(Arc::as_ptr) != recording.as_ref().map(Arc::as_ptr) {
            let definitions = &self.names.definitions;
            self.memory.forget(
                &self
                    .program
                    .affected_by(|id| matches!(*definitions[id].body, Body::CurrentRun)),
            );
        }
        self.world.current_run = recording;
    }

    /// Whether `%exit` has been typed.
    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// Runs a file as a plain script.
    pub fn run_script(&mut self, path: &Path, sink: Sink) -> Result<(), Report> {
        let text = self.world.options.files.read_source(path)?;
        limits::with_deep_stack(|| self.extend(path, text, Mode::Script, sink))
    }

    /// Enters a file as if it were typed.
    pub fn enter_file(&mut self, path: &Path, sink: Sink) -> Result<(), Report> {
        let text = self.world.options.files.read_source(path)?;
        limits::with_deep_stack(|| self.extend(path, text, Mode::Interactive, sink))
    }

    /// Enters statements or a `%` command. Statements with an error that is found before evaluation
    /// change nothing.
    pub fn enter(&mut self, text: &str, sink: Sink) -> Result<(), Report> {
        self.inputs += 1;
        let path = self.world.folder.join(format!("input {}", self.inputs));
        limits::check_source_size(text.len() as u64, &path)?;
        self.world.forget_models();
        limits::with_deep_stack(|| match text.trim().strip_prefix('%') {
            Some(magic) => self.magic(magic, sink),
            None => self.extend(&path, text.to_owned(), Mode::Interactive, sink),
        })
    }

    pub(super) fn report(&self, diagnostics: impl IntoIterator<Item = Diagnostic>) -> Report {
        Report::new(&self.sources, diagnostics)
    }

    fn extend(&mut self, path: &Path, text: String, mode: Mode, sink: Sink) -> Result<(), Report> {
        let file = self.sources.add(path, text.clone());
        let statements = parse(&text, file).map_err(|errors| self.report(errors))?;
        let mut names = self.names.clone();
        let mut diagnostics = Vec::new();
        let (actions, updated) = names.extend(statements, mode, &mut diagnostics);
        let checked = check::check(&names, &actions, &mut diagnostics);
        if !diagnostics.iter().any(Diagnostic::is_error) {
            diagnostics.extend(self.import_new(&names).err());
        }
        match self.report(diagnostics) {
            report if report.has_errors() => return Err(report),
            report if report.is_empty() => {}
            warnings => sink(Output::Warnings(warnings))?,
        }
        self.world.own_units.clone_from(&names.units);
        self.names = names;
        self.program = checked.program;
        self.memory
            .forget(&self.program.affected_by(|id| updated.contains(&id)));
        self.history.push(text);
        if !self.is_computing {
            let mentions = actions.iter().flat_map(|action| action.value.mentions());
            self.wanted
                .extend(mentions.filter_map(|mention| self.names.definition_of(&mention)));
        }
        checked
            .actions
            .iter()
            .try_for_each(|action| self.perform(action, sink))
    }

    /// An import that is not built in is tried at once, whether it is used or not.
    fn import_new(&mut self, names: &Names) -> Outcome<()> {
        for definition in &names.definitions[self.names.definitions.len()..] {
            if let Body::Import { module } = &*definition.body
                && let Import::Python = library::import(module, &definition.name.value)
            {
                self.world
                    .import(module, &definition.name.value)
                    .map_err(|error| error.at(definition.name.span))?;
            }
        }
        Ok(())
    }

    fn perform(&mut self, action: &Action, sink: Sink) -> Result<(), Report> {
        for variant in 0..if action.is_varied {
            self.names.variants
        } else {
            1
        } {
            let outcome = self.output_of(action, variant);
            for warnings in std::mem::take(&mut self.world.warnings) {
                let first = warnings
                    .diagnostics
                    .first()
                    .map(|first| first.span.and_then(|span| warnings.place(span)));
                if first.is_some_and(|place| {
                    self.warned
                        .insert(place.unwrap_or_else(|| warnings.to_string()))
                }) {
                    sink(Output::Warnings(warnings))?;
                }
            }
            match outcome.map_err(|error| self.report([error.at(action.kind.span)]))? {
                Some(Output::Text(text)) if action.is_varied => {
                    let values = self
                        .variant_text(variant)
                        .map_err(|error| self.report([error]))?;
                    sink(Output::Text(format!("{values}: {text}")))?;
                }
                Some(output) => sink(output)?,
                None => {}
            }
        }
        Ok(())
    }

    fn output_of(&mut self, action: &Action, variant: usize) -> Outcome<Option<Output>> {
        let mut evaluate = |term| self.evaluate(term, variant, self.is_computing);
        let values = action
            .values
            .iter()
            .map(&mut evaluate)
            .collect::<Outcome<Vec<_>>>()?;
        let not_computed = || Some(Output::Text(NOT_COMPUTED.to_owned()));
        match &action.kind.value {
            ActionKind::Print => {
                let text = |value: &Option<Value>| {
                    value
                        .as_ref()
                        .map_or(NOT_COMPUTED.to_owned(), Value::to_string)
                };
                Ok(Some(Output::Text(
                    values.iter().map(text).collect::<Vec<_>>().join(" "),
                )))
            }
            ActionKind::View(mode) => match values.into_iter().collect::<Option<Vec<_>>>() {
                Some(values) => Ok(Some(Output::View(View::of(
                    *mode,
                    &values,
                    &self.names.units,
                )?))),
                None => Ok(not_computed()),
            },
            ActionKind::Export(place) => {
                let (Some(value), Some(address)) = (&values[0], evaluate(&place.address)?) else {
                    return Ok(not_computed());
                };
                if action.is_varied && matches!(place.address.value, TermKind::Constant(_)) {
                    return Err(Fault::Value
                        .error("each variant would be exported to this one place")
                        .with_hint("vary the name of the file too"));
                }
                let address = Spanned {
                    value: address.as_text()?.to_string(),
                    span: place.address.span,
                };
                self.world
                    .export(
                        &self.sources,
                        value,
                        &Place {
                            is_url: place.is_url,
                            address,
                        },
                    )
                    .map(|()| None)
            }
        }
    }

    fn evaluate(
        &mut self,
        term: &Term,
        variant: usize,
        may_compute: bool,
    ) -> Outcome<Option<Value>> {
        let evaluator = Evaluator::new(
            &self.program,
            &self.sources,
            &mut self.memory,
            &mut self.world,
        );
        evaluator
            .in_variant(variant)
            .computing(may_compute)
            .evaluate(term)
    }

    /// The value of a variable, computed if need be. A function has none.
    pub(super) fn compute(&mut self, id: Id, variant: usize) -> Outcome<Option<Value>> {
        if self.program.variables.get(id).is_none_or(Option::is_none) {
            return Ok(None);
        }
        let term = Spanned {
            value: TermKind::Variable(id),
            span: self.names.definitions[id].name.span,
        };
        self.evaluate(&term, variant, true)
    }

    /// Such as `a = 1, b = 3`.
    pub(super) fn variant_text(&mut self, variant: usize) -> Outcome<String> {
        let mut parts = Vec::new();
        for id in 0..self.names.definitions.len() {
            if let Body::Varied { .. } = *self.names.definitions[id].body
                && let Some(value) = self.compute(id, variant)?
            {
                parts.push(format!(
                    "{} = {value}",
                    self.names.definitions[id].name.value
                ));
            }
        }
        Ok(parts.join(", "))
    }
}
