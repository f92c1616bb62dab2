//! Syntax colouring for scripts. It looks at single tokens, so it copes with text that does not
//! parse.

use super::ast::CLASSES;
use super::check::SPECIAL_FUNCTIONS;
use super::library;
use super::parse::{BLOCK_COMMENT, RESERVED, comment_length};
use crate::lang::{Token, TokenKind, number_length, scan};
use crate::source::scan::{is_name_start, leading_word};

/// Words that are keywords only in certain positions, and can otherwise be names.
const CONTEXTUAL: &[&str] = &[
    "print",
    "view",
    "lineplot",
    "scatterplot",
    "structure",
    "use",
    "from",
    "to",
    "step",
    "file",
    "url",
    "sheet",
    "in",
    "unit",
    "vary",
];

fn keywords() -> impl Iterator<Item = &'static str> {
    RESERVED
        .iter()
        .chain(CONTEXTUAL)
        .copied()
        .chain(CLASSES.map(|(name, _)| name))
}

/// The words to offer for completion.
pub fn vocabulary() -> Vec<&'static str> {
    keywords()
        .chain(SPECIAL_FUNCTIONS)
        .chain(library::core_names())
        .collect()
}

pub fn tokens(text: &str) -> Vec<Token> {
    scan(text, |rest, first, _| match first {
        _ if let Some(length) = comment_length(rest) => (TokenKind::Comment, length),
        _ if rest.starts_with(BLOCK_COMMENT) => (TokenKind::Comment, rest.len()),
        '"' | '\'' => {
            let end = rest[1..]
                .find([first, '\n', '\r'])
                .map_or(rest.len(), |end| end + 1);
            (
                TokenKind::Text,
                end + usize::from(rest[end..].starts_with(first)),
            )
        }
        '[' if let Some(length) = unit_length(rest) => (TokenKind::Unit, length),
        _ if let Some(length) = number_length(rest) => (TokenKind::Number, length),
        _ if is_name_start(first) => {
            let length = leading_word(rest).len();
            let after = rest[length..].trim_start_matches(' ');
            match &rest[..length] {
                _ if after.starts_with('=') && !after.starts_with("==") => {
                    (TokenKind::Declared, length)
                }
                word if keywords().any(|keyword| keyword == word) => (TokenKind::Keyword, length),
                _ if after.starts_with('(') => (TokenKind::Function, length),
                _ => (TokenKind::Name, length),
            }
        }
        _ => (TokenKind::Operator, first.len_utf8()),
    })
}

/// The length of a unit such as `[kg/m**2]`. `None` for a subscript or an Array.
fn unit_length(text: &str) -> Option<usize> {
    let end = 1 + text[1..].find([']', '[', ',', ':', '\'', '"', '\n'])?;
    let inside = text[1..end].trim_start().trim_start_matches("1/");
    (text[end..].starts_with(']') && inside.starts_with(is_name_start)).then_some(end + 1)
}

/// Whether `text` has a bracket or a comment still open, so that a prompt should ask for another
/// line.
pub fn is_unfinished(text: &str) -> bool {
    let mut open = 0;
    for token in tokens(text) {
        match (token.kind, &text[token.range]) {
            (TokenKind::Comment, comment) if comment_length(comment).is_none() => return true,
            (TokenKind::Operator, "(" | "[") => open += 1,
            (TokenKind::Operator, ")" | "]") => open -= 1,
            _ => {}
        }
    }
    open > 0
}
