//! Words, numbers, strings and punctuation.

use winnow::stream::Stream;

use crate::lang::ecomod::ast::Name;
use crate::source::parse::{
    Input, Parsed, at_line_end, fail, offset, rest, skip_trivia, span_from, unexpected, upcoming,
};
use crate::source::scan::{first_line, is_name_part, is_name_start, leading_word, quoted_length, trivia};
use crate::source::{Diagnostic, Span, Spanned};

pub const TYPES: [&str; 6] = ["int", "float", "string", "bool", "Object", "void"];

/// With [`TYPES`], all that is reserved.
pub const KEYWORDS: [&str; 14] = [
    "if",
    "else",
    "for",
    "while",
    "goto",
    "return",
    "true",
    "false",
    "System",
    "Qualities",
    "States",
    "Transitions",
    "Action",
    "Habitat",
];

pub fn is_reserved(word: &str) -> bool {
    TYPES.contains(&word) || KEYWORDS.contains(&word)
}

pub fn comment_length(text: &str) -> Option<usize> {
    text.starts_with("//").then(|| first_line(text).len())
}

/// The word that `text` starts with, and the text from the token after it.
pub fn split_word(text: &str) -> (&str, &str) {
    let (word, after) = text.split_at(leading_word(text).len());
    (word, &after[trivia(after, comment_length)..])
}

/// The length of the unsigned number that `text` starts with.
pub fn number_length(text: &str) -> usize {
    let digits = |from: usize| from + text[from..].bytes().take_while(u8::is_ascii_digit).count();
    let extended = |end: usize, marks: &[&str]| {
        let ends = marks.iter().filter(|mark| text[end..].starts_with(**mark)).map(|mark| end + mark.len());
        ends.filter(|&from| digits(from) > from).map(digits).next().unwrap_or(end)
    };
    extended(extended(digits(0), &["."]), &["e", "e-", "e+", "E", "E-", "E+"])
}

pub fn next_word<'s>(input: &Input<'s>) -> &'s str {
    leading_word(upcoming(input))
}

/// Takes the next `length` bytes after the trivia.
pub fn take(input: &mut Input<'_>, length: usize) -> Name {
    let start = skip_trivia(input);
    let value = input.next_slice(length).to_owned();
    Spanned { value, span: span_from(input, start) }
}

/// Takes this word or punctuation if it comes next.
pub fn accept(input: &mut Input<'_>, token: &str) -> Option<Span> {
    let is_next =
        if token.starts_with(is_name_start) { next_word(input) == token } else { upcoming(input).starts_with(token) };
    is_next.then(|| take(input, token.len()).span)
}

pub fn require(input: &mut Input<'_>, token: &str) -> Parsed<Span> {
    if let Some(span) = accept(input, token) {
        return Ok(span);
    }
    let mut error = unexpected(input, &format!("`{token}`"));
    // What is missing belongs to the line that has ended, not to the next.
    if token == ";" && at_line_end(input) {
        error.span = Some(span_from(input, offset(input)));
    }
    fail(error)
}

pub fn name(input: &mut Input<'_>) -> Parsed<Name> {
    match next_word(input) {
        "" => fail(unexpected(input, "a name")),
        word if is_reserved(word) => fail(Diagnostic::error(
            take(input, word.len()).span,
            format!("`{word}` is a keyword, and cannot be a name"),
        )),
        word if word.starts_with('_') => fail(Diagnostic::error(
            take(input, word.len()).span,
            format!("`{word}` cannot be a name: names start with a letter"),
        )),
        word => Ok(take(input, word.len())),
    }
}

pub fn type_name(input: &mut Input<'_>) -> Parsed<Name> {
    match next_word(input) {
        word if word.is_empty() || KEYWORDS.contains(&word) => fail(unexpected(input, "a type")),
        word => Ok(take(input, word.len())),
    }
}

/// Whether a type and a name come next.
pub fn starts_declaration(input: &Input<'_>) -> bool {
    let (first, after) = split_word(upcoming(input));
    let is_name = |word: &str| !word.is_empty() && !is_reserved(word);
    (TYPES.contains(&first) && !after.starts_with([')', ','])) || (is_name(first) && is_name(leading_word(after)))
}

/// The text of an unsigned number.
pub fn number(input: &mut Input<'_>) -> Parsed<Spanned<String>> {
    if !upcoming(input).starts_with(|c: char| c.is_ascii_digit()) {
        return fail(unexpected(input, "a number"));
    }
    let number = take(input, number_length(upcoming(input)));
    if rest(input).starts_with('.') {
        let error = Diagnostic::error(number.span, "a float needs digits after its point");
        return fail(error.with_hint(format!("write `{}.0`", number.value)));
    }
    if rest(input).starts_with(is_name_part) {
        return fail(Diagnostic::error(number.span, "a name cannot start with a digit"));
    }
    Ok(number)
}

/// A string, if one comes next.
pub fn string(input: &mut Input<'_>) -> Parsed<Option<Spanned<String>>> {
    if !upcoming(input).starts_with('"') {
        return Ok(None);
    }
    let (length, is_closed) = quoted_length(upcoming(input));
    let Spanned { value: quoted, span } = take(input, length);
    if !is_closed {
        return fail(Diagnostic::error(span, "this string is never closed"));
    }
    let (mut value, mut characters) = (String::new(), quoted[1..length - 1].chars());
    while let Some(character) = characters.next() {
        value.push(match (character == '\\').then(|| characters.next()).flatten() {
            None => character,
            Some('n') => '\n',
            Some('t') => '\t',
            Some(escaped @ ('"' | '\\')) => escaped,
            Some(other) => {
                let error = Diagnostic::error(span, format!("`\\{other}` is not an escape that strings know"));
                return fail(error.with_hint("they are `\\\"`, `\\\\`, `\\n` and `\\t`"));
            }
        });
    }
    Ok(Some(Spanned { value, span }))
}

/// Items with commas between, up to and including a `)`.
pub fn list<T>(input: &mut Input<'_>, mut item: impl FnMut(&mut Input<'_>) -> Parsed<T>) -> Parsed<Vec<T>> {
    let mut items = Vec::new();
    while if items.is_empty() { !upcoming(input).starts_with(')') } else { accept(input, ",").is_some() } {
        items.push(item(input)?);
    }
    require(input, ")").map(|_| items)
}
