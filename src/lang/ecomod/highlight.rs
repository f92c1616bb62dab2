//! Syntax colouring for EcoMod. It looks at single tokens, so it copes with text that does not
//! parse.

use super::lower::{BUILT_IN_NAMES, function_names};
use super::parse::lexical::{KEYWORDS, TYPES, comment_length, is_reserved, number_length};
use super::parse::{HANDLERS, SECTIONS};
use crate::lang::{Token, TokenKind, scan};
use crate::source::scan::{leading_word, quoted_length};

/// The words that Tansley adds. None is reserved.
const ADDED: [&str; 16] = [
    "break",
    "continue",
    "range",
    "to",
    "cells",
    "continuous",
    "wrapping",
    "bounded",
    "here",
    "at",
    "within",
    "of",
    "where",
    "shuffled",
    "Cell",
    "Patch",
];

/// The words to offer for completion.
pub fn vocabulary() -> Vec<&'static str> {
    let words = KEYWORDS
        .into_iter()
        .chain(TYPES)
        .chain(SECTIONS)
        .chain(HANDLERS)
        .chain(ADDED);
    words
        .chain(BUILT_IN_NAMES)
        .chain(function_names())
        .collect()
}

pub fn tokens(text: &str) -> Vec<Token> {
    scan(text, |rest, first, previous| {
        match (comment_length(rest), leading_word(rest)) {
            (Some(length), _) => (TokenKind::Comment, length),
            _ if first == '"' => (TokenKind::Text, quoted_length(rest).0),
            _ if first.is_ascii_digit() => (TokenKind::Number, number_length(rest)),
            (_, "") => (TokenKind::Operator, first.len_utf8()),
            (_, word) => (word_kind(previous, word, &rest[word.len()..]), word.len()),
        }
    })
}

fn word_kind(previous: &str, word: &str, after: &str) -> TokenKind {
    match word {
        "true" | "false" | "none" => TokenKind::Number,
        _ if is_reserved(word) => TokenKind::Keyword,
        _ if TYPES.contains(&previous) || matches!(previous, "System" | "Action") => {
            TokenKind::Declared
        }
        _ if SECTIONS.contains(&word) && after.starts_with(':') => TokenKind::Keyword,
        _ if previous != "."
            && (ADDED.contains(&word) || HANDLERS.contains(&word) || word == "this") =>
        {
            TokenKind::Keyword
        }
        _ if after.starts_with('(') => TokenKind::Function,
        _ => TokenKind::Name,
    }
}
