//! Statements, and going on after one that is wrong.

use winnow::stream::Stream;

use super::expression::{expression, selection, starts_selection};
use super::lexical::{self, accept, comment_length, next_word, require, starts_declaration};
use crate::lang::ecomod::ast::{Expr, Loop, Statement, Variable};
use crate::source::parse::{Input, Parsed, diagnose, fail, nested, rest, upcoming};
use crate::source::scan::{leading_word, quoted_length, trivia};
use crate::source::{Diagnostic, Span, limits};

/// The errors that parsing has got past.
pub type Errors = Vec<Diagnostic>;

/// Statements in braces, and the closing brace.
pub fn block(input: &mut Input<'_>, errors: &mut Errors) -> Parsed<(Vec<Statement>, Span)> {
    let open = require(input, "{")?;
    let mut statements = Vec::new();
    loop {
        if let Some(close) = closing_brace(input, open)? {
            return Ok((statements, close));
        }
        let start = input.checkpoint();
        match statement(input, errors) {
            Ok(statement) => statements.push(statement),
            Err(error) if errors.len() >= limits::SYNTAX_ERRORS || upcoming(input).is_empty() => return Err(error),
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
    Ok(accept(input, "}"))
}

/// How much to pass over for a statement that does not parse: to its `;`, or to the end of its braces.
fn broken_length(text: &str) -> usize {
    let (mut at, mut braces, mut parentheses) = (0, 0, 0);
    while let Some(character) = text[at..].chars().next() {
        let length = if character == '"' { Some(quoted_length(&text[at..]).0) } else { comment_length(&text[at..]) };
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
    nested(input, |input| match next_word(input) {
        "if" => conditional(input, errors),
        "for" => for_loop(input, errors),
        "while" => {
            require(input, "while")?;
            let (condition, body) = (Some(condition(input)?), statement(input, errors)?);
            Ok(Statement::Loop(Loop { start: None, condition, next: None, body, is_time: false }.into()))
        }
        "return" => Ok(Statement::Return(require(input, "return")?, optional_until(input, ";")?)),
        _ if upcoming(input).starts_with('{') => Ok(Statement::Block(block(input, errors)?.0)),
        _ => Ok(simple(input)?.unwrap_or(Statement::Block(Vec::new()))),
    })
}

/// A declaration, an expression or nothing; and its `;`.
fn simple(input: &mut Input<'_>) -> Parsed<Option<Statement>> {
    if starts_declaration(input) {
        return Ok(Some(Statement::Declare(variables(input, |_, _| Ok(()))?)));
    }
    Ok(optional_until(input, ";")?.map(Statement::Evaluate))
}

/// `int a = 1, b;`. What may follow each value is left to `details`.
pub fn variables(
    input: &mut Input<'_>,
    details: fn(&mut Input<'_>, &mut Variable) -> Parsed<()>,
) -> Parsed<Vec<Variable>> {
    let ty = lexical::type_name(input)?;
    let mut variables = Vec::new();
    while variables.is_empty() || accept(input, ",").is_some() {
        let name = lexical::name(input)?;
        let value = accept(input, "=").map(|_| expression(input)).transpose()?;
        let mut variable = Variable { ty: ty.clone(), name, value, range: None, description: None };
        details(input, &mut variable)?;
        variables.push(variable);
    }
    require(input, ";").map(|_| variables)
}

fn optional_until(input: &mut Input<'_>, end: &str) -> Parsed<Option<Expr>> {
    let expr = if upcoming(input).starts_with(end) { None } else { Some(expression(input)?) };
    require(input, end).map(|_| expr)
}

fn condition(input: &mut Input<'_>) -> Parsed<Expr> {
    require(input, "(")?;
    let condition = expression(input)?;
    require(input, ")").map(|_| condition)
}

fn conditional(input: &mut Input<'_>, errors: &mut Errors) -> Parsed<Statement> {
    let mut branches = Vec::new();
    while accept(input, "if").is_some() {
        branches.push((condition(input)?, statement(input, errors)?));
        if accept(input, "else").is_none() {
            return Ok(Statement::If { branches, otherwise: None });
        }
    }
    Ok(Statement::If { branches, otherwise: Some(statement(input, errors)?.into()) })
}

fn for_loop(input: &mut Input<'_>, errors: &mut Errors) -> Parsed<Statement> {
    require(input, "for")?;
    require(input, "(")?;
    if starts_selection(input) {
        let selection = selection(input)?;
        require(input, ")")?;
        return Ok(Statement::Each(selection.into(), statement(input, errors)?.into()));
    }
    let (start, condition, next) = (simple(input)?, optional_until(input, ";")?, optional_until(input, ")")?);
    Ok(Statement::Loop(Loop { start, condition, next, body: statement(input, errors)?, is_time: false }.into()))
}
