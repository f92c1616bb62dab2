//! Comments, names, strings, numbers and units.

use num_complex::Complex64;
use winnow::Parser;
use winnow::combinator::{alt, opt, peek, preceded, repeat, separated, terminated};
use winnow::stream::Stream;
use winnow::token::take_while;

use crate::lang::scl::ast::{ExprKind, Name, Unit};
use crate::lang::scl::value::Number;
use crate::source::parse::{
    Input, Parsed, any_name, at_line_end, backtrack, decimal, expect, fail, keyword, rest,
    skip_trivia, span_from, spanned, symbol, upcoming,
};
use crate::source::scan::{first_line, is_name_part, is_name_start};
use crate::source::{Diagnostic, Spanned};

pub const RESERVED: &[&str] = &[
    "and", "or", "not", "if", "else", "true", "false", "True", "False", "null", "default", "where",
    "select",
];

pub const BLOCK_COMMENT: &str = "\"\"\"";

/// The length of the whole comment that `text` starts with.
pub fn comment_length(text: &str) -> Option<usize> {
    match text.strip_prefix(BLOCK_COMMENT) {
        Some(inside) => inside
            .find(BLOCK_COMMENT)
            .map(|end| end + 2 * BLOCK_COMMENT.len()),
        None => text.starts_with('#').then(|| first_line(text).len()),
    }
}

pub fn name(input: &mut Input<'_>) -> Parsed<Name> {
    any_name
        .verify(|name| !RESERVED.contains(&name.value.as_str()))
        .parse_next(input)
}

pub fn names(input: &mut Input<'_>) -> Parsed<Vec<Name>> {
    separated(1.., name, symbol(",")).parse_next(input)
}

/// A word, or a string for a name that is not one.
pub fn label(input: &mut Input<'_>) -> Parsed<Name> {
    alt((any_name, string)).parse_next(input)
}

/// `=`, but not `==`.
pub fn equals(input: &mut Input<'_>) -> Parsed<()> {
    if upcoming(input).starts_with("==") {
        backtrack()
    } else {
        symbol("=")(input).map(drop)
    }
}

pub fn string(input: &mut Input<'_>) -> Parsed<Name> {
    let start = skip_trivia(input);
    let text = rest(input);
    let Some(quote) = text
        .chars()
        .next()
        .filter(|first| matches!(first, '\'' | '"'))
    else {
        return backtrack();
    };
    if text.starts_with(BLOCK_COMMENT) {
        input.finish();
        let end = span_from(input, start);
        let opening = crate::source::Span::new(end.file, start..start + BLOCK_COMMENT.len());
        return fail(Diagnostic::error(opening, "this comment is never closed"));
    }
    let mut value = String::new();
    let mut characters = text
        .char_indices()
        .skip(1)
        .take_while(|(_, c)| !matches!(c, '\n' | '\r'))
        .peekable();
    while let Some((at, character)) = characters.next() {
        if character == quote {
            input.next_slice(at + 1);
            return Ok(Spanned {
                value,
                span: span_from(input, start),
            });
        }
        // A backslash is literal, as in a Windows path, except before the string's own quote.
        let escaped = characters.next_if(|&(_, next)| character == '\\' && next == quote);
        value.push(escaped.map_or(character, |_| quote));
    }
    input.next_slice(1);
    fail(Diagnostic::error(
        span_from(input, start),
        "this string is not closed on its line",
    ))
}

fn unsigned(input: &mut Input<'_>) -> Parsed<Number> {
    decimal
        .verify_map(|text| Number::parse(text.value))
        .parse_next(input)
}

/// -1 or 1.
fn sign(input: &mut Input<'_>) -> Parsed<f64> {
    alt((symbol("-").value(-1.0), symbol("+").value(1.0))).parse_next(input)
}

fn imaginary_mark(input: &mut Input<'_>) -> Parsed<()> {
    if at_line_end(input) {
        backtrack()
    } else {
        alt((keyword("j"), keyword("J"))).void().parse_next(input)
    }
}

/// A number with its unit. `1 + 2 j` is one number.
pub fn number(input: &mut Input<'_>) -> Parsed<ExprKind> {
    let first = unsigned(input)?;
    let complex = |re, im| Number::Complex(Complex64::new(re, im));
    let number = if opt(imaginary_mark).parse_next(input)?.is_some() {
        complex(0.0, first.complex().re)
    } else if let Some((sign, second)) =
        opt(terminated((sign, unsigned), imaginary_mark)).parse_next(input)?
    {
        complex(first.complex().re, sign * second.complex().re)
    } else {
        first
    };
    Ok(ExprKind::Number(number, opt(unit).parse_next(input)?))
}

/// A subscript, or a bound of a slice.
pub fn integer(input: &mut Input<'_>) -> Parsed<i64> {
    let digits = decimal.verify(|text| text.value.bytes().all(|byte| byte.is_ascii_digit()));
    let (sign, digits) = (opt(sign), digits).parse_next(input)?;
    Ok(digits.value.parse().unwrap_or(i64::MAX) * sign.map_or(1, |sign| sign as i64))
}

/// Such as `[kg/m**2]` or `[1/day]`. It leaves a subscript alone.
pub fn unit(input: &mut Input<'_>) -> Parsed<Unit> {
    let per = || (symbol("1"), peek(symbol("/")));
    let first =
        preceded(symbol("["), alt((per().value(None), factor.map(Some)))).parse_next(input)?;
    let joint = alt((symbol("*").value(1.0), symbol("/").value(-1.0)));
    let further = (joint, expect("the name of a unit", factor))
        .map(|(sign, (name, power))| (name, sign * power));
    let others: Unit = repeat(0.., further).parse_next(input)?;
    expect("`*`, `/`, `**` or `]` in this unit", symbol("]"))(input)?;
    Ok(first.into_iter().chain(others).collect())
}

fn factor(input: &mut Input<'_>) -> Parsed<(Name, f64)> {
    let is_mark = |c: char| "°%‰℃".contains(c);
    let text = take_while(1.., |c| is_name_part(c) || is_mark(c))
        .verify(|text: &str| text.starts_with(|c| is_name_start(c) || is_mark(c)));
    let name = spanned(text.map(str::to_owned))(input)?;
    let power = (opt(sign), unsigned).map(|(sign, power)| sign.unwrap_or(1.0) * power.complex().re);
    Ok((
        name,
        opt(preceded(symbol("**"), expect("a number", power)))
            .parse_next(input)?
            .unwrap_or(1.0),
    ))
}
