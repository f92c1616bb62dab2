//! The Scientific Computing Language: scripts that turn tables and runs into figures, and keep
//! their units.
//!
//! Unlike a model, a script is not stepped through time. A [`Session`] reads text, checks all of
//! it, and then evaluates only what is printed, viewed or exported.

mod ast;
mod check;
mod fault;
mod files;
mod highlight;
mod library;
mod magic;
mod measure;
mod parse;
mod program;
mod run;
mod session;
mod syntax_hints;
#[cfg(test)]
mod tests;
mod types;
mod unit_names;
mod unit_text;
mod value;
mod view;

use std::path::{Path, PathBuf};

pub use highlight::{is_unfinished, tokens, vocabulary};
pub use run::Models;
pub use session::{Output, Session};
pub use view::{Turn, View};

use super::Symbol;
use crate::source::{Files, Report, Sources, beside, limits};

/// What can be found out about a script without running any of it.
#[derive(Default)]
pub struct Outline {
    pub problems: Report,
    pub symbols: Vec<Symbol>,
    /// The data files and models that it names.
    pub dependencies: Vec<PathBuf>,
    /// Whether running it does more than read files and show results.
    pub reaches_out: bool,
}

pub fn outline(path: &Path, files: &Files) -> Outline {
    let text = match files.read_source(path) {
        Ok(text) => text,
        Err(error) => {
            return Outline {
                problems: error.into(),
                ..Outline::default()
            };
        }
    };
    let mut sources = Sources::default();
    let file = sources.add(path, text.clone());
    limits::with_deep_stack(|| {
        let statements = match parse::parse(&text, file) {
            Ok(statements) => statements,
            Err(errors) => {
                return Outline {
                    problems: Report::new(&sources, errors),
                    ..Outline::default()
                };
            }
        };
        let mut names = check::Names::default();
        let mut diagnostics = Vec::new();
        let (actions, _) = names.extend(statements, check::Mode::Script, &mut diagnostics);
        let checked = check::check(&names, &actions, &mut diagnostics);
        Outline {
            problems: Report::new(&sources, diagnostics),
            reaches_out: checked.reaches_out,
            symbols: check::symbols(&names, &actions, &checked.types),
            dependencies: checked
                .files
                .iter()
                .map(|file| beside(&sources, file))
                .collect(),
        }
    })
}
