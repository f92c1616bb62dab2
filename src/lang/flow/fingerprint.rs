//! The fingerprint of a model, which stops a checkpoint from being resumed in another one.
//!
//! Checkpoints hold fingerprints, so what goes into one, and how, must never change.

use xxhash_rust::xxh3::Xxh3;

use super::ast::{Declaration, DeclarationKind};
use super::load::Loaded;
use super::parse::code;
use super::program::{Kind, Program};
use crate::source::{FileId, Span};

/// Hashes the model's declarations and the data of its inputs.
///
/// It leaves out white space, comments, descriptions, the title, observations, and the values and
/// ranges of parameters. Loaded libraries are left out too: they hold no state, and a release may
/// add to the bundled one.
pub fn fingerprint(loaded: &Loaded, program: &Program) -> u128 {
    let mut hash = Xxh3::new();
    let text = loaded
        .sources
        .file(FileId::MAIN)
        .map_or("", |file| &file.text);
    let mut left_out = Vec::new();
    for (_, declarations) in loaded.files.iter().take(1) {
        leave_out(declarations, &mut left_out);
    }
    left_out.sort_unstable();
    let mut left_out = left_out.into_iter().peekable();
    for (at, character) in code(text).filter(|(_, character)| !character.is_whitespace()) {
        while left_out.next_if(|span| span.end() <= at).is_some() {}
        if left_out.peek().is_none_or(|span| at < span.start()) {
            hash.update(&u32::from(character).to_le_bytes());
        }
    }
    for variable in &program.variables {
        if let Kind::Input { series, .. } = &variable.kind {
            for number in series
                .value
                .iter()
                .flat_map(|series| series.times.iter().chain(&series.values))
            {
                hash.update(&number.to_le_bytes());
            }
        }
    }
    hash.digest128()
}

/// Lists the spans to leave out. Quoted text is never hashed, so descriptions and file names need
/// not be listed.
fn leave_out(declarations: &[Declaration], spans: &mut Vec<Span>) {
    for declaration in declarations {
        match &declaration.kind {
            DeclarationKind::Model(_) | DeclarationKind::Observed(_) => {
                spans.push(declaration.span)
            }
            DeclarationKind::Compartment(compartment) => {
                leave_out(&compartment.members.value, spans)
            }
            DeclarationKind::Parameter(parameter) => {
                spans.extend(
                    parameter
                        .values
                        .iter()
                        .map(|value| value.span)
                        .reduce(Span::to),
                );
                spans.extend(parameter.range.as_ref().map(|range| range.span));
            }
            _ => {}
        }
    }
}
