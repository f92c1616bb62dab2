//! Expressions and selections.

use super::lexical::{self, accept, list, next_word, require, split_word, starts_declaration, take};
use crate::kernel::Binary;
use crate::lang::ecomod::ast::{Expr, ExprKind, Near, OPERATORS, Selection};
use crate::source::parse::{Input, Parsed, fail, nested, skip_trivia, span_from, unexpected, upcoming};
use crate::source::{Diagnostic, Spanned, limits};

pub fn expression(input: &mut Input<'_>) -> Parsed<Expr> {
    nested(input, |input| {
        let start = skip_trivia(input);
        let first = chain(input, 1)?;
        let value = if accept(input, "?").is_some() {
            let if_true = expression(input)?;
            require(input, ":")?;
            ExprKind::Choice(Box::new([first, if_true, expression(input)?]))
        } else if let Some(operator) = assignment_operator(input) {
            ExprKind::Assign { target: first.into(), operator, value: expression(input)?.into() }
        } else {
            return Ok(first);
        };
        Ok(Spanned { value, span: span_from(input, start) })
    })
}

/// The operator that `text` starts with, how tightly it binds, and whether it is the start of such as `+=`.
fn operator_at(text: &str) -> Option<(&'static str, Binary, u8, bool)> {
    let &(spelling, operator, binding) = OPERATORS.iter().find(|(spelling, ..)| text.starts_with(spelling))?;
    Some((spelling, operator, binding, binding >= 5 && text[1..].starts_with('=')))
}

fn assignment_operator(input: &mut Input<'_>) -> Option<Option<Binary>> {
    match operator_at(upcoming(input)) {
        Some((spelling, operator, _, true)) => accept(input, &format!("{spelling}=")).map(|_| Some(operator)),
        _ => accept(input, "=").map(|_| None),
    }
}

/// Operands joined by operators that bind at least as tightly as `loosest`.
fn chain(input: &mut Input<'_>, loosest: u8) -> Parsed<Expr> {
    let start = skip_trivia(input);
    let first = unary(input)?;
    let mut rest = Vec::new();
    while let Some((spelling, operator, binding, false)) = operator_at(upcoming(input))
        && binding >= loosest
    {
        let operator = Spanned { value: operator, span: take(input, spelling.len()).span };
        rest.push((operator, chain(input, binding + 1)?));
    }
    Ok(if rest.is_empty() {
        first
    } else {
        Spanned { value: ExprKind::Chain(first.into(), rest), span: span_from(input, start) }
    })
}

fn increment(input: &mut Input<'_>) -> Option<Binary> {
    accept(input, "++").map(|_| Binary::Add).or_else(|| accept(input, "--").map(|_| Binary::Subtract))
}

fn unary(input: &mut Input<'_>) -> Parsed<Expr> {
    let start = skip_trivia(input);
    let value = if let Some(operator) = increment(input) {
        ExprKind::Increment { target: nested(input, unary)?.into(), operator, gives_old: false }
    } else if accept(input, "-").is_some() {
        if upcoming(input).starts_with(|c: char| c.is_ascii_digit()) {
            number(input, "-")?
        } else {
            ExprKind::Negate(nested(input, unary)?.into())
        }
    } else if accept(input, "+").is_some() {
        if upcoming(input).starts_with(|c: char| c.is_ascii_digit()) {
            number(input, "")?
        } else {
            ExprKind::Plus(nested(input, unary)?.into())
        }
    } else if accept(input, "!").is_some() {
        ExprKind::Not(nested(input, unary)?.into())
    } else {
        return postfix(input);
    };
    Ok(Spanned { value, span: span_from(input, start) })
}

fn postfix(input: &mut Input<'_>) -> Parsed<Expr> {
    /// Far fewer than the limit on nesting, since each level of nesting may have as many.
    const MOST_LINKS: usize = 32;
    let start = skip_trivia(input);
    let mut expr = Spanned { value: primary(input)?, span: span_from(input, start) };
    for _ in 0..MOST_LINKS {
        let value = if accept(input, ".").is_some() {
            let name = if next_word(input) == "Habitat" { take(input, "Habitat".len()) } else { lexical::name(input)? };
            match accept(input, "(") {
                Some(_) => ExprKind::Call { receiver: Some(expr.into()), name, arguments: list(input, argument)? },
                None => ExprKind::Member(expr.into(), name),
            }
        } else if accept(input, "[").is_some() {
            let index = expression(input)?;
            require(input, "]")?;
            ExprKind::Index(expr.into(), index.into())
        } else if let Some(operator) = increment(input) {
            ExprKind::Increment { target: expr.into(), operator, gives_old: true }
        } else {
            return Ok(expr);
        };
        expr = Spanned { value, span: span_from(input, start) };
    }
    fail(limits::too_deep(expr.span))
}

fn primary(input: &mut Input<'_>) -> Parsed<ExprKind> {
    if let Some(text) = lexical::string(input)? {
        return Ok(ExprKind::Text(text.value));
    }
    if accept(input, "(").is_some() {
        let inner = expression(input)?;
        return require(input, ")").map(|_| inner.value);
    }
    match next_word(input) {
        word @ ("true" | "false") => Ok(ExprKind::Bool(take(input, word.len()).value == "true")),
        word @ ("Habitat" | "Object") => Ok(ExprKind::Name(take(input, word.len()).value)),
        "goto" => fail(unexpected(input, "a value").with_hint("`goto` stands only in a transition")),
        "" if upcoming(input).starts_with(|c: char| c.is_ascii_digit()) => number(input, ""),
        word if word.is_empty() || lexical::is_reserved(word) => fail(unexpected(input, "a value")),
        _ => {
            let name = lexical::name(input)?;
            Ok(match accept(input, "(") {
                Some(_) => ExprKind::Call { receiver: None, name, arguments: list(input, argument)? },
                None => ExprKind::Name(name.value),
            })
        }
    }
}

fn number(input: &mut Input<'_>, sign: &str) -> Parsed<ExprKind> {
    let Spanned { value: digits, span } = lexical::number(input)?;
    let text = format!("{sign}{digits}");
    if digits.bytes().all(|byte| byte.is_ascii_digit()) {
        let overflow =
            || Diagnostic::error(span, "overflow: this is too large for an int").with_hint("add `.0` for a float");
        return text.parse().map(ExprKind::Int).or_else(|_| fail(overflow()));
    }
    match text.parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(ExprKind::Float(value)),
        _ => fail(Diagnostic::error(span, "this is too large for a float")),
    }
}

fn argument(input: &mut Input<'_>) -> Parsed<Expr> {
    if !starts_declaration(input) {
        return expression(input);
    }
    let start = skip_trivia(input);
    let value = ExprKind::Selection(nested(input, selection)?.into());
    Ok(Spanned { value, span: span_from(input, start) })
}

/// Whether the `(` of a `for` is followed by a selection, not by a declaration.
pub fn starts_selection(input: &Input<'_>) -> bool {
    starts_declaration(input) && !split_word(split_word(upcoming(input)).1).1.starts_with(['=', ';', ','])
}

pub fn selection(input: &mut Input<'_>) -> Parsed<Selection> {
    const CLAUSES: [&str; 5] = ["here", "at", "within", "where", "shuffled"];
    let kind = lexical::type_name(input)?;
    let variable = if CLAUSES.contains(&next_word(input)) { None } else { Some(lexical::name(input)?) };
    let mut selection = Selection { kind, variable, near: None, condition: None, is_shuffled: false };
    loop {
        let clause = next_word(input);
        let is_new = match clause {
            "here" | "at" | "within" => selection.near.is_none(),
            "where" => selection.condition.is_none(),
            _ => clause == "shuffled" && !selection.is_shuffled,
        };
        if !is_new {
            return Ok(selection);
        }
        let span = take(input, clause.len()).span;
        match clause {
            "here" => selection.near = Some(Near { radius: None, centre: None, span }),
            "at" => selection.near = Some(Near { radius: None, centre: Some(expression(input)?), span }),
            "within" => {
                let radius = Some(expression(input)?);
                let centre = accept(input, "of").map(|_| expression(input)).transpose()?;
                selection.near = Some(Near { radius, centre, span });
            }
            "where" => selection.condition = Some(expression(input)?),
            _ => selection.is_shuffled = true,
        }
    }
}
