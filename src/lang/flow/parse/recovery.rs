//! Finding where to resume parsing after a syntax error.

use winnow::Parser;
use winnow::combinator::opt;

use super::declaration::KEYWORDS;
use super::lexical::{open_comment_length, starts_definition};
use crate::lang::flow::ast::DeclarationKind;
use crate::source::parse::{Input, any_name, rest};
use crate::source::scan::{is_name_start, leading_word, quoted_length};

/// Reads what it can of the broken declaration at the start of the input.
pub fn broken(input: &Input<'_>) -> DeclarationKind {
    let input = &mut input.clone();
    let first = opt(any_name).parse_next(input).ok().flatten();
    if starts_definition(rest(input)) {
        return DeclarationKind::Broken {
            keyword: None,
            name: first,
        };
    }
    DeclarationKind::Broken {
        keyword: first,
        name: opt(any_name).parse_next(input).ok().flatten(),
    }
}

/// The length of the broken declaration at the start of `text`: up to the next line that looks like
/// the start of another, or, if it is `enclosed`, to the brace that closes the enclosing block.
pub fn length(text: &str, enclosed: bool) -> usize {
    let mut depth = 0;
    for (at, character) in code(text) {
        match character {
            '{' => depth += 1,
            '}' if depth == 0 && enclosed && at > 0 => return at,
            '}' => depth -= i32::from(depth > 0),
            '\n' | '\r' if starts_declaration(text[at + 1..].trim_start_matches([' ', '\t'])) => {
                return text[..at].trim_end().len();
            }
            _ => {}
        }
    }
    text.len()
}

/// How long the group in brackets at the start of `text` is.
pub fn group_length(text: &str) -> usize {
    let mut depth = 0;
    for (at, character) in code(text) {
        match character {
            '{' | '(' => depth += 1,
            '}' | ')' if depth <= 1 => return at + 1,
            '}' | ')' => depth -= 1,
            _ => {}
        }
    }
    text.len()
}

/// The characters outside comments and quotes, with their offsets.
pub fn code(text: &str) -> impl Iterator<Item = (usize, char)> {
    let mut at = 0;
    std::iter::from_fn(move || {
        loop {
            let rest = &text[at..];
            let character = rest.chars().next()?;
            match open_comment_length(rest)
                .or_else(|| (character == '"').then(|| quoted_length(rest).0))
            {
                Some(length) => at += length,
                None => {
                    at += character.len_utf8();
                    return Some((at - character.len_utf8(), character));
                }
            }
        }
    })
}

/// Keywords are not reserved, so one starts a declaration only if what follows could not follow a
/// name in an equation.
fn starts_declaration(line: &str) -> bool {
    let (first, after) = line.split_at(leading_word(line).len());
    let next = after.trim_start_matches([' ', '\t']);
    let continues_equation = next.starts_with("if ") || next.starts_with("otherwise");
    match first {
        "" => false,
        _ if starts_definition(after) => true,
        "library" | "load" => next.starts_with('('),
        "time" => next.starts_with(|c: char| c.is_ascii_digit() || c == '-'),
        "model" => next.starts_with('"'),
        _ => KEYWORDS.contains(&first) && next.starts_with(is_name_start) && !continues_equation,
    }
}
