//! Syntax colouring for RNPL. It looks at single tokens, so it copes with text that does not parse.

use super::check::function_names;
use super::parse::lexical::{RESERVED, comment_length, is_reserved, spells};
use crate::lang::{Token, TokenKind, number_length, scan};
use crate::source::scan::{is_name_start, leading_word};

/// The keywords after which a name is being declared or defined.
const DECLARING: &[&str] = &[
    "float",
    "int",
    "string",
    "ivec",
    "grid",
    "operator",
    "residual",
    "initialize",
];

/// The words to offer for completion.
pub fn vocabulary() -> Vec<&'static str> {
    let others = [
        "standard",
        "iterative",
        "newton",
        "range",
        "from",
        "mask",
        "lambda",
        "level",
        "iter",
        "epsiter",
        "out_gf",
    ];
    RESERVED
        .iter()
        .copied()
        .chain(function_names())
        .chain(["pi"])
        .chain(others)
        .collect()
}

pub fn tokens(text: &str) -> Vec<Token> {
    scan(text, |rest, first, previous| match first {
        _ if let Some(length) = comment_length(rest).filter(|_| !spells(previous, "work")) => {
            (TokenKind::Comment, length)
        }
        '"' => (
            TokenKind::Text,
            rest[1..].find(['"', '\n', '\r']).map_or(rest.len(), |end| {
                end + 1 + usize::from(rest[1 + end..].starts_with('"'))
            }),
        ),
        '<' if let Some(length) = time_level_length(rest) => (TokenKind::Unit, length),
        _ if let Some(length) = number_length(rest) => (TokenKind::Number, length),
        _ if is_name_start(first) => {
            let length = leading_word(rest).len();
            match &rest[..length] {
                word if is_reserved(word) => (TokenKind::Keyword, length),
                _ if DECLARING.iter().any(|keyword| spells(previous, keyword)) => {
                    (TokenKind::Declared, length)
                }
                _ if rest[length..].starts_with('(') => (TokenKind::Function, length),
                _ => (TokenKind::Name, length),
            }
        }
        _ => (TokenKind::Operator, first.len_utf8()),
    })
}

/// The length of a time level such as `<1>` or `<-1>`.
fn time_level_length(text: &str) -> Option<usize> {
    let digits = text[1..].strip_prefix('-').unwrap_or(&text[1..]);
    let after = digits.trim_start_matches(|c: char| c.is_ascii_digit());
    (after.len() < digits.len() && after.starts_with('>')).then(|| text.len() - after.len() + 1)
}
