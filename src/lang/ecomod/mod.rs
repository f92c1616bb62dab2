//! Individual-based models in EcoMod.
//!
//! | Stage | Makes |
//! |---|---|
//! | [`parse`], [`steps`] | the [`ast`], with the ends of steps marked |
//! | [`check`] | the [`program`]: what is declared, and where a run keeps it |
//! | [`lower`] | a kernel function for each body, whose types it checks on the way; they call on [`service`]s |
//! | [`run`] | steps |

pub mod ast;
mod check;
mod fingerprint;
mod highlight;
mod lower;
mod model;
pub mod parse;
pub mod program;
mod run;
mod service;
mod steps;
mod syntax_hints;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

pub use highlight::{tokens, vocabulary};

use self::program::Program;
use super::{CompilerOutput, Options, Symbol, SymbolKind};
use crate::sim::Model;
use crate::source::{Diagnostic, Report, Sources, Span};

pub fn compile(path: &Path, text: String, options: &Options) -> CompilerOutput {
    let mut sources = Sources::default();
    sources.add(path, text.clone());
    let (file, program, mut lowered) = match analyse(&text) {
        Ok(analysed) => analysed,
        Err(errors) => return CompilerOutput::failed(Report::new(&sources, errors)),
    };
    let symbols = symbols(&program, &lowered.mentions);
    let errors = std::mem::take(&mut lowered.errors);
    let model = if errors.is_empty() {
        let model = model::EcoModel::new(
            program,
            lowered,
            fingerprint::fingerprint(&text, &file),
            &sources,
            options.backend,
        );
        model
            .map(|model| Arc::new(model) as Arc<dyn Model>)
            .map_err(Report::from)
    } else {
        Err(Report::new(
            &sources,
            errors.into_iter().chain(lowered.warnings),
        ))
    };
    CompilerOutput {
        model,
        symbols,
        dependencies: Vec::new(),
    }
}

/// Runs every stage before machine code. Errors in bodies are returned within the lowered program.
pub fn analyse(text: &str) -> Result<(ast::File, Program, lower::Lowered), Vec<Diagnostic>> {
    let mut file = parse::file(text)?;
    steps::mark(&mut file);
    let program = check::declarations(&file)?;
    let lowered = lower::lower(&file, &program);
    Ok((file, program, lowered))
}

fn symbols(program: &Program, mentions: &[(Span, Span)]) -> Vec<Symbol> {
    let mut references: HashMap<Span, Vec<Span>> = HashMap::new();
    for &(declaration, mention) in mentions {
        references.entry(declaration).or_default().push(mention);
    }
    let mut symbols = Vec::new();
    let mut add = |name: &str, kind, description: &str, span| {
        let mut references = references.remove(&span).unwrap_or_default();
        references.retain(|&reference| reference != span);
        references.dedup();
        symbols.push(Symbol {
            name: name.into(),
            kind,
            unit: String::new(),
            description: description.into(),
            span,
            references,
        });
    };
    for parameter in &program.parameters {
        if let Some(span) = parameter.span {
            add(
                &parameter.name,
                SymbolKind::Parameter,
                &parameter.description,
                span,
            );
        }
    }
    let computed = program.outputs.iter().filter(|output| {
        program
            .variables
            .iter()
            .all(|other| other.span != output.span)
    });
    let qualities = program.kinds.iter().flat_map(|kind| &kind.qualities);
    for declared in program
        .variables
        .iter()
        .chain(&program.layers)
        .chain(computed)
        .chain(qualities)
    {
        add(
            &declared.name,
            SymbolKind::Variable,
            &declared.description,
            declared.span,
        );
    }
    for function in program
        .functions
        .iter()
        .chain(program.kinds.iter().flat_map(|kind| &kind.functions))
    {
        add(&function.name, SymbolKind::Function, "", function.span);
    }
    for kind in &program.kinds {
        add(&kind.name, SymbolKind::Object, "", kind.span);
        for machine in &kind.machines {
            add(&machine.name, SymbolKind::StateMachine, "", machine.span);
            for (state, &(_, span)) in program.states_of(machine).zip(&machine.states) {
                add(state, SymbolKind::State, "", span);
            }
        }
    }
    symbols
}
