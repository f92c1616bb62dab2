//! Statements, and recovery from a syntax error in one.

use winnow::Parser;
use winnow::combinator::{alt, delimited, opt, preceded, separated, terminated};
use winnow::stream::Stream;

use super::expression::{at_selection, expression, selection};
use super::lexical::{at_declaration, comment_length, name, required, string, type_name};
use crate::lang::ecomod::ast::{Expr, Loop, Name, Statement, Variable};
use crate::source::parse::{
    Input, Parsed, diagnose, fail, keyword, nested, rest, symbol, upcoming,
};
use crate::source::scan::{leading_word, quoted_length, trivia};
use crate::source::{Diagnostic, Span, limits};

/// The errors that the parser has recovered from.
pub type Errors = Vec<Diagnostic>;

/// Statements in braces, and the closing brace.
pub fn block(input: &mut Input<'_>, errors: &mut Errors) -> Parsed<(Vec<Statement>, Span)> {
    let open = required("{")(input)?;
    let mut statements = Vec::new();
    loop {
        if let Some(close) = closing_brace(input, open)? {
            return Ok((statements, close));
        }
        let start = input.checkpoint();
        match statement(input, errors) {
            Ok(statement) => statements.push(statement),
            Err(error) if errors.len() >= limits::SYNTAX_ERRORS || upcoming(input).is_empty() => {
                return Err(error);
            }
            Err(error) => {
                errors.push(diagnose(input, error, "a statement"));
                input.reset(&start);
                input.next_slice(broken_length(rest(input)));
            }
        }
    }
}

/// Takes the `}` of `open` if it comes next.
pub fn closing_brace(input: &mut Input<'_>, open: Span) -> Parsed<Option<Span>> {
    if upcoming(input).is_empty() {
        return fail(Diagnostic::error(open, "this `{` is never closed"));
    }
    opt(symbol("}")).parse_next(input)
}

/// How much text to skip for a statement that does not parse: to its `;`, or to the end of its
/// braces.
fn broken_length(text: &str) -> usize {
    let mut at = 0;
    let mut braces = 0;
    let mut parentheses = 0;
    while let Some(character) = text[at..].chars().next() {
        let length = if character == '"' {
            Some(quoted_length(&text[at..]).0)
        } else {
            comment_length(&text[at..])
        };
        let end = at + length.unwrap_or(character.len_utf8());
        match character {
            '(' => parentheses += 1,
            ')' => parentheses -= 1,
            '{' => braces += 1,
            '}' if braces == 0 => return at,
            '}' => braces -= 1,
            _ => {}
        }
        let ends = braces == 0 && (character == '}' || (character == ';' && parentheses <= 0));
        if ends && leading_word(&text[end + trivia(&text[end..], comment_length)..]) != "else" {
            return end;
        }
        at = end;
    }
    at
}

fn statement(input: &mut Input<'_>, errors: &mut Errors) -> Parsed<Statement> {
    nested(input, |input| match leading_word(upcoming(input)) {
        "if" => conditional(input, errors),
        "for" => for_loop(input, errors),
        "while" => {
            let condition = Some(preceded(keyword("while"), condition).parse_next(input)?);
            let body = statement(input, errors)?;
            Ok(Statement::Loop(
                Loop {
                    start: None,
                    condition,
                    next: None,
                    body,
                    is_time: false,
                }
                .into(),
            ))
        }
        "return" => (keyword("return"), optional_until(";"))
            .map(|(span, value)| Statement::Return(span, value))
            .parse_next(input),
        _ if upcoming(input).starts_with('{') => Ok(Statement::Block(block(input, errors)?.0)),
        _ => Ok(simple(input)?.unwrap_or(Statement::Block(Vec::new()))),
    })
}

/// A declaration, an expression or nothing; and its `;`.
fn simple(input: &mut Input<'_>) -> Parsed<Option<Statement>> {
    alt((
        preceded(at_declaration, variables(variable))
            .map(|variables| Some(Statement::Declare(variables))),
        optional_until(";").map(|expr| expr.map(Statement::Evaluate)),
    ))
    .parse_next(input)
}

/// Parses one variable of the type that it is given.
pub type Declarator = fn(&mut Input<'_>, &Name) -> Parsed<Variable>;

/// `int a = 1, b;`
pub fn variables<'s>(
    declarator: Declarator,
) -> impl FnMut(&mut Input<'s>) -> Parsed<Vec<Variable>> {
    move |input| {
        let ty = type_name(input)?;
        let one = |input: &mut Input<'s>| declarator(input, &ty);
        terminated(separated(1.., one, symbol(",")), required(";")).parse_next(input)
    }
}

/// A name, and perhaps a value.
pub fn variable(input: &mut Input<'_>, ty: &Name) -> Parsed<Variable> {
    let (name, value) = (name, opt(preceded(symbol("="), expression))).parse_next(input)?;
    Ok(Variable {
        ty: ty.clone(),
        name,
        value,
        range: None,
        description: None,
    })
}

/// A [`variable`], and perhaps a description.
pub fn described_variable(input: &mut Input<'_>, ty: &Name) -> Parsed<Variable> {
    let variable = variable(input, ty)?;
    Ok(Variable {
        description: opt(string).parse_next(input)?,
        ..variable
    })
}

/// An expression or nothing, and then `end`.
fn optional_until<'s>(end: &'static str) -> impl FnMut(&mut Input<'s>) -> Parsed<Option<Expr>> {
    move |input| {
        alt((
            symbol(end).map(|_| None),
            terminated(expression, required(end)).map(Some),
        ))
        .parse_next(input)
    }
}

fn condition(input: &mut Input<'_>) -> Parsed<Expr> {
    delimited(required("("), expression, required(")")).parse_next(input)
}

fn conditional(input: &mut Input<'_>, errors: &mut Errors) -> Parsed<Statement> {
    let mut branches = Vec::new();
    while let Some(condition) = opt(preceded(keyword("if"), condition)).parse_next(input)? {
        branches.push((condition, statement(input, errors)?));
        if opt(keyword("else")).parse_next(input)?.is_none() {
            return Ok(Statement::If {
                branches,
                otherwise: None,
            });
        }
    }
    Ok(Statement::If {
        branches,
        otherwise: Some(statement(input, errors)?.into()),
    })
}

fn for_loop(input: &mut Input<'_>, errors: &mut Errors) -> Parsed<Statement> {
    (keyword("for"), required("(")).parse_next(input)?;
    if let Some(selection) =
        opt(delimited(at_selection, selection, required(")"))).parse_next(input)?
    {
        return Ok(Statement::Each(
            selection.into(),
            statement(input, errors)?.into(),
        ));
    }
    let (start, condition, next) =
        (simple, optional_until(";"), optional_until(")")).parse_next(input)?;
    Ok(Statement::Loop(
        Loop {
            start,
            condition,
            next,
            body: statement(input, errors)?,
            is_time: false,
        }
        .into(),
    ))
}
