//! The smallest pieces: comments, keywords, names, numbers and quoted text.

use winnow::Parser;
use winnow::combinator::{alt, opt, separated};
use winnow::token::take_till;

use crate::lang::rnpl::ast::Name;
use crate::source::parse::{Input, Parsed, any_name, decimal, expect, fail, spanned, symbol, word};
use crate::source::scan::first_line;
use crate::source::{Diagnostic, Span, Spanned};

pub const RESERVED: &[&str] = &[
    "parameter",
    "ivec",
    "constant",
    "system",
    "coordinates",
    "grid",
    "on",
    "at",
    "alias",
    "attribute",
    "operator",
    "residual",
    "evaluate",
    "initialize",
    "initializes",
    "looper",
    "update",
    "updates",
    "header",
    "stub",
    "auto",
    "int",
    "float",
    "complex",
    "string",
    "uniform",
    "nonuniform",
    "encodeone",
    "encodeall",
    "expand",
    "if",
    "then",
    "else",
    "work",
    "static",
];

/// Offsets and strides beyond this would leave any grid that fits in memory.
const LARGEST_OFFSET: u32 = 1 << 20;

pub fn comment_length(text: &str) -> Option<usize> {
    (text.starts_with('#') || text.starts_with("//")).then(|| first_line(text).len())
}

/// Whether `word` is `keyword`, which is in lower case, in either of its spellings.
pub fn spells(word: &str, keyword: &str) -> bool {
    word == keyword
        || (word.eq_ignore_ascii_case(keyword)
            && !word.bytes().any(|byte| byte.is_ascii_lowercase()))
}

pub fn is_reserved(word: &str) -> bool {
    RESERVED.iter().any(|keyword| spells(word, keyword))
}

pub fn keyword<'s>(text: &'static str) -> impl FnMut(&mut Input<'s>) -> Parsed<Span> {
    move |input| {
        word.verify(|word| spells(word.value, text))
            .map(|word| word.span)
            .parse_next(input)
    }
}

/// Takes a keyword if it comes next. Returns whether it did.
pub fn has(input: &mut Input<'_>, text: &'static str) -> Parsed<bool> {
    opt(keyword(text))
        .map(|found| found.is_some())
        .parse_next(input)
}

pub fn name(input: &mut Input<'_>) -> Parsed<Name> {
    any_name
        .verify(|name| !is_reserved(&name.value))
        .parse_next(input)
}

pub fn names(input: &mut Input<'_>) -> Parsed<Vec<Name>> {
    separated(1.., expect("a name", name), symbol(",")).parse_next(input)
}

/// `:=`, or `=` in its place.
pub fn becomes(input: &mut Input<'_>) -> Parsed<Span> {
    alt((symbol(":="), symbol("="))).parse_next(input)
}

pub fn text(input: &mut Input<'_>) -> Parsed<Spanned<String>> {
    let quoted = spanned(('"', take_till(0.., ['"', '\n', '\r']), opt('"')))(input)?;
    match quoted.value {
        (_, contents, Some(_)) => Ok(Spanned {
            value: contents.to_owned(),
            span: quoted.span,
        }),
        _ => fail(Diagnostic::error(
            quoted.span,
            "this text has no closing `\"` on its line",
        )),
    }
}

pub fn unsigned(input: &mut Input<'_>) -> Parsed<f64> {
    let digits = decimal(input)?;
    match digits.value.parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(value),
        _ => fail(Diagnostic::error(digits.span, "this number is too large")),
    }
}

pub fn number(input: &mut Input<'_>) -> Parsed<f64> {
    let sign = opt(alt((symbol("-").value(-1.0), symbol("+").value(1.0))));
    (sign, unsigned)
        .map(|(sign, size)| sign.unwrap_or(1.0) * size)
        .parse_next(input)
}

/// A small whole number with its sign: an offset, a stride or a time level.
pub fn offset(input: &mut Input<'_>) -> Parsed<i32> {
    match spanned(number)(input)? {
        Spanned { value, .. }
            if value.fract() == 0.0 && value.abs() <= f64::from(LARGEST_OFFSET) =>
        {
            Ok(value as i32)
        }
        Spanned { span, .. } => fail(Diagnostic::error(
            span,
            "this must be a whole number, of no more than a million",
        )),
    }
}
