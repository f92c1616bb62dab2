//! Literals, calls, and whatever stands in brackets.

use winnow::Parser;
use winnow::combinator::{alt, delimited, not, opt, preceded, terminated};

use super::expression::{expression, sum};
use super::lexical::{RESERVED, equals, label, name, names, number, string, unit};
use crate::lang::scl::ast::{CLASSES, Expr, ExprKind, Lambda, Name, Place, Property};
use crate::source::parse::{
    Input, Parsed, any_name, at_line_end, backtrack, expect, fail, keyword, nested, rest, spanned,
    symbol, upcoming,
};
use crate::source::{Diagnostic, Spanned};

pub fn atom(input: &mut Input<'_>) -> Parsed<ExprKind> {
    match upcoming(input).chars().next() {
        Some('(') => alt((series, parenthesised)).parse_next(input),
        Some('[') => {
            let elements = preceded(symbol("["), list("]")).parse_next(input)?;
            let unit = own_unit(input, &elements)?;
            Ok(ExprKind::Array(elements, unit))
        }
        Some('\'' | '"') => Ok(ExprKind::Text(string(input)?.value)),
        Some('0'..='9' | '.') => number(input),
        _ => starting_with_word(input),
    }
}

/// One or more items with commas between, and the closing bracket. Also says whether a comma came
/// last.
fn items(
    input: &mut Input<'_>,
    close: &'static str,
    mut item: impl FnMut(&mut Input<'_>, usize) -> Parsed<Expr>,
) -> Parsed<(Vec<Expr>, bool)> {
    let mut items = Vec::new();
    loop {
        let position = items.len();
        items.push(expect("a value", |input: &mut Input<'_>| {
            item(input, position)
        })(input)?);
        let has_comma = opt(symbol(",")).parse_next(input)?.is_some();
        if !has_comma || upcoming(input).starts_with(close) {
            expect(
                if close == ")" {
                    "`,` or `)`"
                } else {
                    "`,` or `]`"
                },
                symbol(close),
            )(input)?;
            return Ok((items, has_comma));
        }
    }
}

/// Expressions up to and with `close`.
pub fn list<'s>(close: &'static str) -> impl FnMut(&mut Input<'s>) -> Parsed<Vec<Expr>> {
    move |input| Ok(items(input, close, |input, _| expression(input))?.0)
}

fn own_unit(
    input: &mut Input<'_>,
    elements: &[Expr],
) -> Parsed<Option<crate::lang::scl::ast::Unit>> {
    if elements
        .iter()
        .all(|element| element.value.is_plain_numbers())
    {
        opt(unit).parse_next(input)
    } else {
        Ok(None)
    }
}

pub fn property(input: &mut Input<'_>) -> Parsed<Property> {
    alt((
        keyword("name").value(Property::Name),
        keyword("array").value(Property::Array),
        keyword("columns").value(Property::Columns),
    ))
    .parse_next(input)
}

fn series(input: &mut Input<'_>) -> Parsed<ExprKind> {
    let name = delimited(symbol("("), label, symbol(":")).parse_next(input)?;
    // `(s:name)` asks for a property, where `(s: name)` is a Series.
    if !rest(input).starts_with(char::is_whitespace) {
        not(property).parse_next(input)?;
    }
    let elements = list(")")(input)?;
    let unit = own_unit(input, &elements)?;
    Ok(ExprKind::Series(name, elements, unit))
}

fn parenthesised(input: &mut Input<'_>) -> Parsed<ExprKind> {
    symbol("(")(input)?;
    let (mut parts, ends_in_comma) = items(input, ")", |input, _| expression(input))?;
    let are_columns = parts
        .iter()
        .all(|part| matches!(part.value, ExprKind::Series(..)));
    Ok(match (parts.len(), ends_in_comma) {
        (1, true) => ExprKind::Tuple(parts),
        _ if are_columns => ExprKind::Table(parts),
        (1, false) => ExprKind::Group(Box::new(parts.remove(0))),
        _ => ExprKind::Tuple(parts),
    })
}

/// Whatever starts with a word.
fn starting_with_word(input: &mut Input<'_>) -> Parsed<ExprKind> {
    let word = any_name(input)?;
    // A parenthesis on the next line starts a tuple of variables.
    let is_called = upcoming(input).starts_with('(') && !at_line_end(input);
    let class = CLASSES.iter().find(|(name, _)| *name == word.value);
    match word.value.as_str() {
        "true" | "True" => Ok(ExprKind::Bool(true)),
        "false" | "False" => Ok(ExprKind::Bool(false)),
        "null" | "default" => Ok(ExprKind::Null),
        "if" if is_called => {
            match <[Expr; 3]>::try_from(preceded(symbol("("), list(")")).parse_next(input)?) {
                Ok(parts) => Ok(ExprKind::If(Box::new(parts))),
                Err(_) => fail(Diagnostic::error(
                    word.span,
                    "`if` takes a condition and two values",
                )),
            }
        }
        reserved if RESERVED.contains(&reserved) => backtrack(),
        "Table" if upcoming(input).starts_with('(') => preceded(symbol("("), list(")"))
            .map(ExprKind::Table)
            .parse_next(input),
        "range" if opt(keyword("from")).parse_next(input)?.is_some() => range(input, word),
        _ if let Some(&(_, class)) = class
            && opt(keyword("from")).parse_next(input)?.is_some() =>
        {
            let place = Box::new(expect("`file` or `url`", place)(input)?);
            let sheet = opt(preceded(keyword("sheet"), string)).parse_next(input)?;
            Ok(ExprKind::Load {
                class,
                place,
                sheet: sheet.map(|sheet| sheet.value),
            })
        }
        _ if is_called => call(input, word),
        _ => Ok(ExprKind::Name(word.value)),
    }
}

fn range(input: &mut Input<'_>, word: Name) -> Parsed<ExprKind> {
    let bound = |input: &mut Input<'_>| nested(input, expect("a number", sum));
    let (start, _, stop, _, step) = (
        bound,
        expect("`to`", keyword("to")),
        bound,
        expect("`step`", keyword("step")),
        bound,
    )
        .parse_next(input)?;
    Ok(ExprKind::Call(word, vec![start, stop, step]))
}

pub fn place(input: &mut Input<'_>) -> Parsed<Place<Expr>> {
    let is_url =
        alt((keyword("file").value(false), keyword("url").value(true))).parse_next(input)?;
    let address = alt((
        string.map(|text| ExprKind::Text(text.value)),
        name.map(|name| ExprKind::Name(name.value)),
    ));
    Ok(Place {
        is_url,
        address: expect("a string", spanned(address))(input)?,
    })
}

fn call(input: &mut Input<'_>, function: Name) -> Parsed<ExprKind> {
    symbol("(")(input)?;
    if opt(symbol(")")).parse_next(input)?.is_some() {
        return Ok(ExprKind::Call(function, Vec::new()));
    }
    // `(x: 2 * x)` looks like a Series, and only its position shows that it is a function.
    let argument = |input: &mut Input<'_>, position| {
        let setting = opt(terminated(label, equals)).parse_next(input)?;
        let is_function = match function.value.as_str() {
            "map" | "filter" | "reduce" => position == 0,
            name => name == "summarise" && setting.is_some(),
        };
        let value = if is_function {
            alt((spanned(lambda), expression)).parse_next(input)
        } else {
            expression(input)
        }?;
        Ok(match setting {
            Some(name) => Spanned {
                span: name.span.to(value.span),
                value: ExprKind::Setting(name, Box::new(value)),
            },
            None => value,
        })
    };
    let (arguments, _) = items(input, ")", argument)?;
    Ok(ExprKind::Call(function, arguments))
}

fn lambda(input: &mut Input<'_>) -> Parsed<ExprKind> {
    let parameters = delimited(symbol("("), names, symbol(":")).parse_next(input)?;
    let body =
        terminated(expect("a value", expression), expect("`)`", symbol(")"))).parse_next(input)?;
    Ok(ExprKind::Lambda(Box::new(Lambda { parameters, body })))
}
