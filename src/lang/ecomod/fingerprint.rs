//! The fingerprint of a program, which stops a checkpoint from being resumed in another one.
//!
//! Checkpoints hold fingerprints, so what goes into one, and how, must never change.

use xxhash_rust::xxh3::Xxh3;

use super::ast::{File, Output};
use super::highlight::tokens;
use crate::lang::TokenKind;

/// Hashes the program's tokens, without comments, descriptions, and the values and ranges of
/// parameters.
pub fn fingerprint(text: &str, file: &File) -> u128 {
    let computed = file.outputs.iter().filter_map(Output::computed);
    let qualities = file.objects.iter().flat_map(|object| &object.qualities);
    let described = file
        .parameters
        .iter()
        .chain(&file.layers)
        .chain(&file.variables)
        .chain(computed)
        .chain(qualities);
    let mut left_out: Vec<_> = described
        .filter_map(|variable| Some(variable.description.as_ref()?.span))
        .collect();
    for parameter in &file.parameters {
        left_out.extend(
            parameter
                .value
                .iter()
                .map(|value| value.span)
                .chain(parameter.range.iter().map(|range| range.span)),
        );
    }
    left_out.sort_unstable();
    let mut left_out = left_out.into_iter().peekable();
    let mut hash = Xxh3::new();
    for token in tokens(text)
        .into_iter()
        .filter(|token| token.kind != TokenKind::Comment)
    {
        while left_out
            .next_if(|span| span.end() <= token.range.start)
            .is_some()
        {}
        if left_out
            .peek()
            .is_none_or(|span| token.range.start < span.start())
        {
            hash.update(text[token.range].as_bytes());
            hash.update(b" ");
        }
    }
    hash.digest128()
}
