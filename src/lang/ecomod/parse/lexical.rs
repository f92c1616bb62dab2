//! Words, numbers, strings and punctuation.

use winnow::Parser;
use winnow::combinator::{alt, not, opt, peek, separated, terminated};
use winnow::error::ErrMode;

use crate::lang::ecomod::ast::Name;
use crate::source::parse::{
    Failure, Input, Parsed, any_name, at_line_end, backtrack, expect, fail, keyword, offset, rest,
    span_from, symbol, token, unexpected, upcoming, word,
};
use crate::source::scan::{first_line, is_name_part, is_name_start, quoted_length};
use crate::source::{Diagnostic, Span, Spanned};

pub const TYPES: [&str; 6] = ["int", "float", "string", "bool", "Object", "void"];

/// These and [`TYPES`] are all the reserved words.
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

/// The length of the unsigned number that `text` starts with.
pub fn number_length(text: &str) -> usize {
    let digits = |from: usize| from + text[from..].bytes().take_while(u8::is_ascii_digit).count();
    let extended = |end: usize, marks: &[&str]| {
        let ends = marks
            .iter()
            .filter(|mark| text[end..].starts_with(**mark))
            .map(|mark| end + mark.len());
        ends.filter(|&from| digits(from) > from)
            .map(digits)
            .next()
            .unwrap_or(end)
    };
    extended(
        extended(digits(0), &["."]),
        &["e", "e-", "e+", "E", "E-", "E+"],
    )
}

/// Whether `parser` would match next. Nothing is consumed.
pub fn is_next<'s, T>(
    input: &Input<'s>,
    mut parser: impl Parser<Input<'s>, T, ErrMode<Failure>>,
) -> bool {
    parser.parse_next(&mut input.clone()).is_ok()
}

/// This word or punctuation, whose absence is an error.
pub fn required<'s>(text: &'static str) -> impl FnMut(&mut Input<'s>) -> Parsed<Span> {
    move |input| {
        let found = if text.starts_with(is_name_start) {
            opt(keyword(text)).parse_next(input)?
        } else {
            opt(symbol(text)).parse_next(input)?
        };
        found.map_or_else(|| fail(missing(input, text)), Ok)
    }
}

fn missing(input: &Input<'_>, text: &str) -> Diagnostic {
    let mut error = unexpected(input, &format!("`{text}`"));
    // A missing `;` is reported at the end of its line, not at the start of the next.
    if text == ";" && at_line_end(input) {
        error.span = Some(span_from(input, offset(input)));
    }
    error
}

/// One of these words.
pub fn word_among<'s>(
    words: &'static [&'static str],
) -> impl FnMut(&mut Input<'s>) -> Parsed<Name> {
    move |input| {
        any_name
            .verify(|name| words.contains(&name.value.as_str()))
            .parse_next(input)
    }
}

/// Matches a word that is not reserved. This is for looking ahead; [`name`] gives better errors.
pub fn unreserved(input: &mut Input<'_>) -> Parsed<()> {
    word.verify(|word| !is_reserved(word.value))
        .void()
        .parse_next(input)
}

pub fn name(input: &mut Input<'_>) -> Parsed<Name> {
    let name = expect("a name", any_name)(input)?;
    let fault = match name.value.as_str() {
        word if is_reserved(word) => format!("`{word}` is a keyword, and cannot be a name"),
        word if word.starts_with('_') => {
            format!("`{word}` cannot be a name: names start with a letter")
        }
        _ => return Ok(name),
    };
    fail(Diagnostic::error(name.span, fault))
}

pub fn type_name(input: &mut Input<'_>) -> Parsed<Name> {
    expect(
        "a type",
        any_name.verify(|name| !KEYWORDS.contains(&name.value.as_str())),
    )(input)
}

/// Matches, and consumes nothing, where a type and a name come next.
pub fn at_declaration(input: &mut Input<'_>) -> Parsed<()> {
    // In `Count(Object)` the type stands alone, as a value.
    let built_in = (word_among(&TYPES), not(alt((symbol(")"), symbol(","))))).void();
    peek(alt((built_in, (unreserved, unreserved).void()))).parse_next(input)
}

/// The text of an unsigned number.
pub fn number<'s>(input: &mut Input<'s>) -> Parsed<Spanned<&'s str>> {
    if !upcoming(input).starts_with(|c: char| c.is_ascii_digit()) {
        return backtrack();
    }
    let number = token(input, number_length(upcoming(input)));
    if rest(input).starts_with('.') {
        let error = Diagnostic::error(number.span, "a float needs digits after its point");
        return fail(error.with_hint(format!("write `{}.0`", number.value)));
    }
    if rest(input).starts_with(is_name_part) {
        return fail(Diagnostic::error(
            number.span,
            "a name cannot start with a digit",
        ));
    }
    Ok(number)
}

pub fn string(input: &mut Input<'_>) -> Parsed<Spanned<String>> {
    if !upcoming(input).starts_with('"') {
        return backtrack();
    }
    let (length, is_closed) = quoted_length(upcoming(input));
    let Spanned {
        value: quoted,
        span,
    } = token(input, length);
    if !is_closed {
        return fail(Diagnostic::error(span, "this string is never closed"));
    }
    let mut value = String::new();
    let mut characters = quoted[1..length - 1].chars();
    while let Some(character) = characters.next() {
        value.push(
            match (character == '\\').then(|| characters.next()).flatten() {
                None => character,
                Some('n') => '\n',
                Some('t') => '\t',
                Some(escaped @ ('"' | '\\')) => escaped,
                Some(other) => {
                    let error = Diagnostic::error(
                        span,
                        format!("`\\{other}` is not an escape that strings know"),
                    );
                    return fail(error.with_hint("they are `\\\"`, `\\\\`, `\\n` and `\\t`"));
                }
            },
        );
    }
    Ok(Spanned { value, span })
}

/// Items with commas between, up to and including a `)`.
pub fn list<'s, T>(
    item: fn(&mut Input<'s>) -> Parsed<T>,
) -> impl FnMut(&mut Input<'s>) -> Parsed<Vec<T>> {
    move |input| {
        let items = terminated(separated(1.., item, symbol(",")), required(")"));
        alt((symbol(")").map(|_| Vec::new()), items)).parse_next(input)
    }
}
