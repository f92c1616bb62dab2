//! What an editor learns from a language: how to colour the text, and what its names mean.

use std::ops::Range;

use crate::source::Span;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Token {
    pub kind: TokenKind,
    pub range: Range<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    Comment,
    Keyword,
    /// A name where it is declared.
    Declared,
    /// Any other name.
    Name,
    Function,
    Number,
    Text,
    Unit,
    Operator,
}

/// A declared name.
#[derive(Clone, Debug, PartialEq)]
pub struct Symbol {
    /// The full name, as parameters and outputs have it.
    pub name: String,
    pub kind: SymbolKind,
    /// As people write it; empty if there is none or it could not be worked out.
    pub unit: String,
    pub description: String,
    /// The name in its declaration.
    pub span: Span,
    /// Every other place that names it.
    pub references: Vec<Span>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SymbolKind {
    Parameter,
    Stock,
    Flow,
    Variable,
    Input,
    Curve,
    Event,
    Function,
    Constant,
    Unit,
    IndexSet,
    Connection,
    Compartment,
    Object,
    StateMachine,
    State,
}

/// The length of the number that `text` starts with, if it starts with one.
pub fn number_length(text: &str) -> Option<usize> {
    let bytes = text.as_bytes();
    let continues = |at: usize| match bytes[at] {
        b'+' | b'-' => matches!(bytes[at - 1], b'e' | b'E'),
        byte => byte.is_ascii_digit() || matches!(byte, b'.' | b'e' | b'E'),
    };
    let starts = text
        .strip_prefix('.')
        .unwrap_or(text)
        .starts_with(|c: char| c.is_ascii_digit());
    starts.then(|| {
        (1..bytes.len())
            .find(|&at| !continues(at))
            .unwrap_or(bytes.len())
    })
}

/// Cuts `text` into tokens. `measure` is given the text from each token on, its first character,
/// and the previous token.
pub fn scan(
    text: &str,
    mut measure: impl FnMut(&str, char, &str) -> (TokenKind, usize),
) -> Vec<Token> {
    let mut tokens = Vec::new();
    let mut at = 0;
    let mut previous = "";
    loop {
        let rest = text[at..].trim_start();
        at = text.len() - rest.len();
        let Some(first) = rest.chars().next() else {
            return tokens;
        };
        let (kind, length) = measure(rest, first, previous);
        tokens.push(Token {
            kind,
            range: at..at + length,
        });
        previous = &rest[..length];
        at += length;
    }
}
