//! From syntax to a [`Program`]: names, operators, and solving each residual.

mod equations;
mod expand;
mod functions;
mod grids;
mod initial;
mod lints;
mod names;
mod parameters;
mod routines;
mod slopes;

use std::path::PathBuf;

pub use functions::function_names;

use super::ast::Declaration;
use super::program::{Graph, Looper, Program};
use crate::lang::{Options, Symbol};
use crate::source::{Diagnostic, FileId, Sources, Span};

pub struct Checked {
    /// `None` if there are errors.
    pub program: Option<Program>,
    pub symbols: Vec<Symbol>,
    pub files: Vec<PathBuf>,
}

/// An error is `None` if an earlier error has already reported the cause.
type Checking<T> = Result<T, Option<Diagnostic>>;

struct Checker<'a> {
    sources: &'a Sources,
    options: &'a Options,
    diagnostics: &'a mut Vec<Diagnostic>,
    names: names::Names<'a>,
    graph: Graph,
    parameters: parameters::Parameters,
    space: grids::Space<'a>,
    functions: Vec<super::program::Function>,
    expansion: expand::Expansion,
    files: Vec<PathBuf>,
}

pub fn program(
    declarations: &[Declaration],
    sources: &Sources,
    options: &Options,
    diagnostics: &mut Vec<Diagnostic>,
) -> Checked {
    let mut checker = Checker {
        sources,
        options,
        diagnostics,
        names: names::Names::default(),
        graph: Graph::default(),
        parameters: parameters::Parameters::default(),
        space: grids::Space::default(),
        functions: Vec::new(),
        expansion: expand::Expansion::default(),
        files: Vec::new(),
    };
    let written = checker.declare(declarations);
    let special = checker.special_parameters(declarations, &written.functions);
    let grids = checker.grids(declarations, &written.functions);
    let time_step = checker.time_step();
    let looper = checker.looper(declarations);
    checker.functions(&written.functions, declarations);
    // After an error in a grid, checking the equations would only report the same cause again.
    let rest = (grids.is_some() && checker.functions.len() == written.functions.len())
        .then(|| checker.equations(declarations, looper));
    if let Some((initializers, _, routines)) = &rest {
        checker.lint(declarations, initializers, routines);
    }
    let Checker {
        names,
        graph,
        parameters,
        space,
        functions,
        files,
        diagnostics,
        ..
    } = checker;
    if functions.is_empty() && !diagnostics.iter().any(Diagnostic::is_error) {
        let error = Diagnostic::error(
            Span::new(FileId::MAIN, 0..0),
            "the program declares no grid function",
        );
        diagnostics.push(error.with_hint(
            "declare coordinates, a grid, and a function such as `float u on g at 0,1`",
        ));
    }
    let is_sound = !diagnostics.iter().any(Diagnostic::is_error);
    let program = grids.zip(time_step).zip(rest).filter(|_| is_sound).map(
        |((grids, time_step), (initializers, updates, routines))| {
            let (parameters, grid_bases) = parameters.finish();
            let special = super::program::Special {
                grid_bases,
                ..special
            };
            Program {
                graph,
                parameters,
                special,
                time_name: space.time_name(),
                time_step,
                grids,
                functions,
                initializers,
                updates,
                routines,
                looper,
            }
        },
    );
    Checked {
        program,
        symbols: names.into_symbols(),
        files,
    }
}

impl Checker<'_> {
    fn reported<T>(&mut self, result: Result<T, impl Into<Option<Diagnostic>>>) -> Option<T> {
        result
            .map_err(|error| self.diagnostics.extend(error.into()))
            .ok()
    }

    fn looper(&mut self, declarations: &[Declaration]) -> Looper {
        const LOOPERS: [(&str, Looper); 3] = [
            ("standard", Looper::Standard),
            ("iterative", Looper::Iterative),
            ("newton", Looper::Newton),
        ];
        let mut named = declarations.iter().filter_map(|declaration| {
            if let Declaration::Looper(name) = declaration {
                Some(name)
            } else {
                None
            }
        });
        let Some(name) = named.next() else {
            return Looper::Standard;
        };
        let known = LOOPERS
            .iter()
            .find(|(known, _)| name.value.eq_ignore_ascii_case(known))
            .map(|(_, looper)| *looper);
        let unknown = || {
            let error =
                Diagnostic::error(name.span, format!("there is no looper `{}`", name.value));
            error.with_hint("the loopers are `standard`, `iterative` and `newton`")
        };
        self.reported(known.ok_or_else(unknown))
            .unwrap_or(Looper::Standard)
    }
}
