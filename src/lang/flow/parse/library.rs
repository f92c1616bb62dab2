//! The declarations that come from Mobius2: functions, constants, unit names, libraries and loads.

use winnow::Parser;
use winnow::combinator::{alt, delimited, opt, preceded, terminated};
use winnow::stream::Stream;

use super::expression::{block, unit_name};
use super::lexical::{self, RESERVED, description, list, literal, new_name, text};
use super::unit::unit;
use super::{Declarations, recovery};
use crate::kernel::{Type, Unary};
use crate::lang::flow::ast::{
    Constant, DeclarationKind, Function, Library, Load, Name, Text, UnitName,
};
use crate::source::parse::{
    Input, Parsed, any_name, expect, fail, keyword, rest, skip_trivia, symbol, upcoming,
};

/// What follows the name in `name : ...`.
pub fn definition(
    input: &mut Input<'_>,
    name: Name,
    about: &mut Option<Text>,
) -> Parsed<DeclarationKind> {
    if RESERVED.contains(&name.value.as_str()) {
        return fail(lexical::reserved(&name));
    }
    symbol(":")(input)?;
    if let Some(unit) = opt(unit).parse_next(input)? {
        return Ok(DeclarationKind::UnitAlias(name, unit));
    }
    if opt(keyword("constant")).parse_next(input)?.is_some() {
        return Ok(DeclarationKind::Constant(constant(input, name, about)?));
    }
    expect("`function`, `constant` or a unit", keyword("function"))(input)?;
    let argument =
        |input: &mut Input<'_>| (new_name, opt(preceded(symbol(":"), unit_name))).parse_next(input);
    let arguments = if upcoming(input).starts_with('(') {
        list(input, ("(", ")"), argument)?.value
    } else {
        Vec::new()
    };
    description(input, about)?;
    Ok(DeclarationKind::Function(Function {
        name,
        arguments,
        body: block(input)?,
    }))
}

/// `("Title", [unit], value, "more about it")`, where only the value is needed.
fn constant(input: &mut Input<'_>, name: Name, about: &mut Option<Text>) -> Parsed<Constant> {
    expect("`(`", symbol("("))(input)?;
    *about = opt(terminated(text, expect("`,`", symbol(",")))).parse_next(input)?;
    let alias = any_name
        .verify(|name| !RESERVED.contains(&name.value.as_str()))
        .map(UnitName::Alias);
    let unit = opt(terminated(
        alt((unit.map(UnitName::Written), alias)),
        expect("`,`", symbol(",")),
    ))
    .parse_next(input)?;
    let value = expect("a number, `true` or `false`", literal)(input)?.value;
    opt((symbol(","), text)).parse_next(input)?;
    expect("`)`", symbol(")"))(input)?;
    let value = if value.ty == Type::Boolean {
        value
    } else {
        Unary::Cast(Type::Real).apply(value)
    };
    Ok(Constant { name, unit, value })
}

fn title(input: &mut Input<'_>) -> Parsed<Text> {
    let title = expect("the library's title, in quotes", text);
    delimited(
        expect("`(`", symbol("(")),
        title,
        expect("`)`", symbol(")")),
    )
    .parse_next(input)
}

pub(super) fn library(input: &mut Input<'_>, file: &mut Declarations) -> Parsed<Library> {
    Ok(Library {
        title: title(input)?,
        members: file.members(input)?.value,
    })
}

pub fn load(input: &mut Input<'_>) -> Parsed<Load> {
    let mut file = None;
    let mut libraries = Vec::new();
    let whole = list(input, ("(", ")"), |input| {
        if file.is_none() && libraries.is_empty() && description(input, &mut file)? {
            return Ok(());
        }
        libraries.push(
            preceded(expect("`library(\"Title\")`", keyword("library")), title)
                .parse_next(input)?,
        );
        Ok(())
    })?;
    if libraries.is_empty() {
        let error = crate::source::Diagnostic::error(whole.span, "this loads no library");
        return fail(error.with_hint("name one, as in `load(\"heat.txt\", library(\"Heat\"))`"));
    }
    Ok(Load { file, libraries })
}

/// Skips a Mobius2 declaration that is not a library, such as `module(...) { ... }`. Returns
/// whether there was one.
pub fn skip_foreign(input: &mut Input<'_>) -> Parsed<bool> {
    let kind =
        any_name.verify(|name| matches!(name.value.as_str(), "module" | "preamble" | "model"));
    if opt((kind, winnow::combinator::peek(symbol("("))))
        .parse_next(input)?
        .is_none()
    {
        return Ok(false);
    }
    for opening in ['(', '{'] {
        if upcoming(input).starts_with(opening) {
            skip_trivia(input);
            input.next_slice(recovery::group_length(rest(input)));
        }
    }
    Ok(true)
}
