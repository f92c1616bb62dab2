//! Operators, from the loosest to the tightest, and the subscripts and properties that follow a
//! value.

use winnow::Parser;
use winnow::combinator::{alt, delimited, opt, preceded, repeat};
use winnow::stream::Stream;

use super::atom::{atom, property};
use super::lexical::{integer, label, unit};
use crate::lang::scl::ast::{Comparison, Expr, ExprKind, Logic, Name, Operator, Slice, is_spaced};
use crate::lang::scl::value::Number;
use crate::source::parse::{
    Input, Parsed, at_line_end, backtrack, expect, fail, keyword, nested, rest, skip_trivia,
    span_from, spanned, symbol, upcoming,
};
use crate::source::{Diagnostic, Spanned};

type Level = fn(&mut Input<'_>) -> Parsed<Expr>;

/// A symbol comes before any that it starts with.
const COMPARISONS: [(&str, Comparison); 6] = [
    ("==", Comparison::Equal),
    ("!=", Comparison::Unequal),
    ("<=", Comparison::AtMost),
    (">=", Comparison::AtLeast),
    ("<", Comparison::Less),
    (">", Comparison::Greater),
];

/// The expression that began at `start` and ends where the input stands.
fn since(input: &Input<'_>, start: usize, value: ExprKind) -> Parsed<Expr> {
    Ok(Spanned {
        value,
        span: span_from(input, start),
    })
}

fn operand(input: &mut Input<'_>, level: Level) -> Parsed<Expr> {
    expect("a value", level)(input)
}

fn deeper(input: &mut Input<'_>, level: Level) -> Parsed<Expr> {
    nested(input, |input| operand(input, level))
}

fn takes(input: &mut Input<'_>, word: &'static str) -> Parsed<bool> {
    Ok(upcoming(input).starts_with(word) && opt(keyword(word)).parse_next(input)?.is_some())
}

pub fn expression(input: &mut Input<'_>) -> Parsed<Expr> {
    let start = skip_trivia(input);
    let mut value = nested(input, or)?;
    if takes(input, "if")? {
        let condition = deeper(input, or)?;
        expect("`else`", keyword("else"))(input)?;
        let otherwise = operand(input, |input| nested(input, expression))?;
        value = since(
            input,
            start,
            ExprKind::If(Box::new([condition, value, otherwise])),
        )?;
    }
    match opt(unit).parse_next(input)? {
        Some(unit) => since(input, start, ExprKind::Convert(Box::new(value), unit)),
        None => Ok(value),
    }
}

fn or(input: &mut Input<'_>) -> Parsed<Expr> {
    logic(input, "or", Logic::Or, |input| {
        logic(input, "and", Logic::And, not)
    })
}

fn logic(input: &mut Input<'_>, word: &'static str, logic: Logic, level: Level) -> Parsed<Expr> {
    let start = skip_trivia(input);
    let mut operands = vec![level(input)?];
    while takes(input, word)? {
        operands.push(operand(input, level)?);
    }
    if operands.len() == 1 {
        Ok(operands.remove(0))
    } else {
        since(input, start, ExprKind::Logic(logic, operands))
    }
}

fn not(input: &mut Input<'_>) -> Parsed<Expr> {
    let start = skip_trivia(input);
    if !takes(input, "not")? {
        return comparison(input);
    }
    let inner = deeper(input, not)?;
    since(input, start, ExprKind::Not(Box::new(inner)))
}

fn comparison(input: &mut Input<'_>) -> Parsed<Expr> {
    let next_comparison = |input: &Input<'_>| {
        let next = upcoming(input);
        COMPARISONS
            .into_iter()
            .find(|(text, _)| next.starts_with(text))
    };
    let start = skip_trivia(input);
    let left = sum(input)?;
    if !at_line_end(input) && takes(input, "in")? {
        let among = operand(input, sum)?;
        return since(input, start, ExprKind::In(Box::new([left, among])));
    }
    let Some((text, comparison)) = next_comparison(input) else {
        return Ok(left);
    };
    symbol(text)(input)?;
    let right = operand(input, sum)?;
    if let Some((text, _)) = next_comparison(input) {
        let error = Diagnostic::error(symbol(text)(input)?, "comparisons cannot be chained");
        return fail(error.with_hint("write `a < b and b < c`"));
    }
    since(
        input,
        start,
        ExprKind::Compare(comparison, Box::new([left, right])),
    )
}

pub fn sum(input: &mut Input<'_>) -> Parsed<Expr> {
    chain(input, [Operator::Add, Operator::Subtract], |input| {
        chain(input, [Operator::Multiply, Operator::Divide], signed)
    })
}

fn operator(input: &mut Input<'_>, among: &[Operator]) -> Parsed<Option<Operator>> {
    let next = upcoming(input);
    let found = among
        .iter()
        .copied()
        .find(|operator| next.starts_with(operator.symbol()));
    found
        .map(|operator| symbol(operator.symbol())(input).map(|_| operator))
        .transpose()
}

fn chain(input: &mut Input<'_>, operators: [Operator; 2], level: Level) -> Parsed<Expr> {
    let start = skip_trivia(input);
    let first = level(input)?;
    let mut others = Vec::new();
    while let Some(operator) = operator(input, &operators)? {
        others.push((operator, operand(input, level)?));
    }
    if others.is_empty() {
        Ok(first)
    } else {
        since(input, start, ExprKind::Arithmetic(Box::new(first), others))
    }
}

fn signed(input: &mut Input<'_>) -> Parsed<Expr> {
    let start = skip_trivia(input);
    if let Some(sign) = operator(input, &[Operator::Add, Operator::Subtract])? {
        let inner = deeper(input, signed)?;
        let value = match inner.value {
            ExprKind::Number(..) if sign == Operator::Add => inner.value,
            // In `-1 + 2 j` the sign is the real part's.
            ExprKind::Number(Number::Complex(number), unit) if number.re != 0.0 => {
                ExprKind::Number(Number::Complex(-number.conj()), unit)
            }
            ExprKind::Number(number, unit) => ExprKind::Number(number.negated(), unit),
            _ => ExprKind::Sign(sign, Box::new(inner)),
        };
        return since(input, start, value);
    }
    let base = query(input)?;
    let Some(power) = operator(input, &[Operator::Power])? else {
        return Ok(base);
    };
    let exponent = deeper(input, signed)?;
    since(
        input,
        start,
        ExprKind::Arithmetic(Box::new(base), vec![(power, exponent)]),
    )
}

fn query(input: &mut Input<'_>) -> Parsed<Expr> {
    let start = skip_trivia(input);
    let source = spanned(atom)(input)?;
    let mut value = parts(input, source)?;
    let columns = if takes(input, "select")? {
        Some(selection(input)?)
    } else {
        None
    };
    if takes(input, "where")? {
        let mut condition = deeper(input, or)?;
        mark_columns(&mut condition);
        value = since(input, start, ExprKind::Where(Box::new([value, condition])))?;
    }
    match columns {
        Some(columns) => since(input, start, ExprKind::Select(Box::new(value), columns)),
        None => Ok(value),
    }
}

/// The names after `select`. A name that continues as an expression is the next argument instead.
fn selection(input: &mut Input<'_>) -> Parsed<Vec<Name>> {
    let further = |input: &mut Input<'_>| {
        let name = preceded(symbol(","), label).parse_next(input)?;
        let goes_on =
            !at_line_end(input) && upcoming(input).starts_with(|c| "([.:+-*/<>=!".contains(c));
        if goes_on || opt(keyword("select")).parse_next(input)?.is_some() {
            backtrack()
        } else {
            Ok(name)
        }
    };
    let first = expect("the name of a column", label)(input)?;
    let others: Vec<_> = repeat(0.., further).parse_next(input)?;
    Ok([first].into_iter().chain(others).collect())
}

/// In a condition a bare name is a column, and one in parentheses of its own is a variable.
fn mark_columns(condition: &mut Expr) {
    match &mut condition.value {
        ExprKind::Name(name) => condition.value = ExprKind::ColumnName(std::mem::take(name)),
        ExprKind::Not(inner) | ExprKind::Sign(_, inner) => mark_columns(inner),
        // A cell has no elements, so in `limits[i]` the name is a variable's.
        ExprKind::SubscriptOrUnit(whole, name) if is_spaced(whole, name) => mark_columns(whole),
        ExprKind::Logic(_, parts) | ExprKind::Call(_, parts) => {
            parts.iter_mut().for_each(mark_columns)
        }
        ExprKind::Compare(_, parts) => {
            parts.iter_mut().for_each(mark_columns);
            let is_only_column = !matches!(parts[1].value, ExprKind::ColumnName(_));
            mark_quoted(&mut parts[0], is_only_column);
        }
        ExprKind::In(parts) => {
            mark_columns(&mut parts[0]);
            mark_quoted(&mut parts[0], true);
        }
        ExprKind::Arithmetic(first, others) => {
            for part in others
                .iter_mut()
                .map(|(_, part)| part)
                .chain([&mut **first])
            {
                mark_columns(part);
                mark_quoted(part, true);
            }
        }
        ExprKind::Group(inner) => {
            use ExprKind::{Compare, Group, In, Logic, Not};
            if matches!(
                inner.value,
                Logic(..) | Not(_) | Compare(..) | In(_) | Group(_)
            ) {
                mark_columns(inner);
            }
        }
        _ => {}
    }
}

fn mark_quoted(operand: &mut Expr, is_only_column: bool) {
    if let ExprKind::Text(name) = &mut operand.value {
        operand.value = ExprKind::QuotedName {
            name: std::mem::take(name),
            is_only_column,
        };
    }
}

enum Subscript {
    Index(i64),
    Slice(Slice),
}

/// Any columns, properties and subscripts after `whole`.
fn parts(input: &mut Input<'_>, whole: Expr) -> Parsed<Expr> {
    if !upcoming(input).starts_with(['.', ':', '[']) {
        return Ok(whole);
    }
    let start = whole.span.start();
    let value = if let Some(name) =
        opt(preceded(symbol("."), expect("a column's name", label))).parse_next(input)?
    {
        ExprKind::Column(Box::new(whole), name)
    } else if let Some(property) = opt(preceded(symbol(":"), property)).parse_next(input)? {
        ExprKind::Property(Box::new(whole), property)
    } else if let Some(Spanned {
        value: subscript,
        span,
    }) = opt(spanned(subscript)).parse_next(input)?
    {
        match subscript {
            _ if matches!(whole.value, ExprKind::Slice(..)) => {
                let error = Diagnostic::error(span, "a slice must come last among subscripts");
                return fail(error.with_hint("give the slice a name, and subscript that"));
            }
            Subscript::Index(index) => ExprKind::Index(Box::new(whole), index),
            Subscript::Slice(slice) => ExprKind::Slice(Box::new(whole), slice),
        }
    } else {
        match bracket(input) {
            Bracket::Index(index) => ExprKind::Subscript(Box::new([whole, index])),
            Bracket::LastName(name) => {
                return since(
                    input,
                    start,
                    ExprKind::SubscriptOrUnit(Box::new(whole), name),
                );
            }
            Bracket::Other => return Ok(whole),
        }
    };
    let part = since(input, start, value)?;
    nested(input, |input| parts(input, part))
}

/// What stands in brackets after a value, if it is not a subscript that is written out.
enum Bracket {
    Index(Expr),
    /// One name, at the end of an expression. It is left unread, since it may be the whole
    /// expression's unit.
    LastName(Name),
    /// A unit or a mistake, which is left unread.
    Other,
}

fn bracket(input: &mut Input<'_>) -> Bracket {
    let start = input.checkpoint();
    let is_attached = rest(input).starts_with('[');
    let as_unit = unit(input);
    let is_last = is_at_end_of_expression(input);
    input.reset(&start);
    match as_unit.as_deref() {
        Ok([(name, 1.0)]) if is_last => return Bracket::LastName(name.clone()),
        Ok([(_, 1.0)]) => {}
        Err(_) if is_attached => {}
        _ => return Bracket::Other,
    }
    let index = delimited(
        symbol("["),
        |input: &mut Input<'_>| deeper(input, sum),
        symbol("]"),
    )
    .parse_next(input);
    index.map(Bracket::Index).unwrap_or_else(|_| {
        input.reset(&start);
        Bracket::Other
    })
}

fn is_at_end_of_expression(input: &Input<'_>) -> bool {
    let next = upcoming(input);
    let is_export = (keyword("to"), alt((keyword("file"), keyword("url"))))
        .parse_next(&mut input.clone())
        .is_ok();
    let is_statement_over = at_line_end(input) && !next.starts_with(|c| "+-*/<>=!.".contains(c));
    next.is_empty() || next.starts_with([')', ']', ',', ';']) || is_export || is_statement_over
}

fn subscript(input: &mut Input<'_>) -> Parsed<Subscript> {
    let bound = || preceded(symbol(":"), opt(integer));
    let slice = (
        opt(integer),
        bound(),
        opt(bound()),
        expect("an integer or `]`", symbol("]")),
    )
        .map(|(start, stop, step, _)| {
            Subscript::Slice(Slice {
                start,
                stop,
                step: step.flatten().unwrap_or(1),
            })
        });
    let index = (integer, symbol("]")).map(|(index, _)| Subscript::Index(index));
    preceded(symbol("["), alt((index, slice))).parse_next(input)
}
