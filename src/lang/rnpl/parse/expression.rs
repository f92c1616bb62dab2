//! Expressions, regions and choices.

use winnow::Parser;
use winnow::combinator::{delimited, opt, preceded};
use winnow::stream::Stream;

use super::lexical::{has, keyword, name, offset, unsigned};
use crate::kernel::{Binary, Comparison};
use crate::lang::rnpl::ast::{Choice, Expr, ExprKind, Index, Infix, Region, Shift};
use crate::source::parse::{
    self, Infixes, Input, Parsed, climb, expect, fail, nested, skip_trivia, span_from, symbol,
    unexpected, upcoming,
};
use crate::source::{Span, Spanned};

const POWER: u16 = 8;

/// The operators, with their precedence. A symbol comes before any that it starts with.
const INFIXES: &[(&str, u16, Infix)] = &[
    ("||", 2, Infix::Binary(Binary::Or)),
    ("&&", 3, Infix::Binary(Binary::And)),
    ("==", 4, Infix::Binary(Binary::Compare(Comparison::Equal))),
    (
        "!=",
        4,
        Infix::Binary(Binary::Compare(Comparison::NotEqual)),
    ),
    ("=", 1, Infix::Equation),
    (
        "<=",
        5,
        Infix::Binary(Binary::Compare(Comparison::LessOrEqual)),
    ),
    (
        ">=",
        5,
        Infix::Binary(Binary::Compare(Comparison::GreaterOrEqual)),
    ),
    ("<", 5, Infix::Binary(Binary::Compare(Comparison::Less))),
    (">", 5, Infix::Binary(Binary::Compare(Comparison::Greater))),
    ("+", 6, Infix::Binary(Binary::Add)),
    ("-", 6, Infix::Binary(Binary::Subtract)),
    ("**", POWER, Infix::Binary(Binary::Power)),
    ("^", POWER, Infix::Binary(Binary::Power)),
    ("*", 7, Infix::Binary(Binary::Multiply)),
    ("/", 7, Infix::Binary(Binary::Divide)),
    ("%", 7, Infix::Binary(Binary::Remainder)),
];

pub fn expression(input: &mut Input<'_>) -> Parsed<Expr> {
    climb::<Operators>(input, 0)
}

struct Operators;

impl Infixes for Operators {
    type Expr = Expr;
    type Operator = Infix;
    type Link = Spanned<(Infix, Expr)>;

    fn operand(input: &mut Input<'_>) -> Parsed<Expr> {
        operand(input)
    }

    fn operator(text: &str) -> Option<parse::Infix<Infix>> {
        let &(spelling, precedence, operator) = INFIXES
            .iter()
            .find(|(spelling, ..)| text.starts_with(spelling))?;
        Some(parse::Infix {
            operator,
            length: spelling.len(),
            precedence,
        })
    }

    fn link(
        input: &mut Input<'_>,
        operator: Spanned<Infix>,
        _earlier: &[Self::Link],
        right: impl FnOnce(&mut Input<'_>) -> Parsed<Expr>,
    ) -> Parsed<Self::Link> {
        let right = match operator.value {
            Infix::Binary(Binary::Power) => power(input)?,
            _ => right(input)?,
        };
        Ok(Spanned {
            value: (operator.value, right),
            span: operator.span,
        })
    }

    fn chain(first: Expr, links: Vec<Self::Link>, span: Span) -> Expr {
        Expr {
            span,
            kind: ExprKind::Chain(Box::new(first), links),
        }
    }
}

/// An operand with its exponents. Powers group to the right, and so count as nesting.
fn power(input: &mut Input<'_>) -> Parsed<Expr> {
    nested(input, |input| climb::<Operators>(input, POWER))
}

fn operand(input: &mut Input<'_>) -> Parsed<Expr> {
    let start = skip_trivia(input);
    let kind = match upcoming(input).chars().next() {
        Some(sign @ ('-' | '+' | '!')) => {
            input.next_token();
            let operand = power(input)?;
            match sign {
                '-' => ExprKind::Negate(Box::new(operand)),
                '!' => ExprKind::Not(Box::new(operand)),
                _ => operand.kind,
            }
        }
        Some('(') => {
            nested(input, |input| {
                delimited(
                    symbol("("),
                    expression,
                    expect("an operator or `)`", symbol(")")),
                )
                .parse_next(input)
            })?
            .kind
        }
        Some('0'..='9' | '.') => ExprKind::Number(expect("a value", unsigned)(input)?),
        _ => named(input, start)?,
    };
    Ok(Expr {
        span: span_from(input, start),
        kind,
    })
}

fn named(input: &mut Input<'_>, start: usize) -> Parsed<ExprKind> {
    let time = time(input)?;
    let expands = time.is_none() && has(input, "expand")?;
    let name = expect(
        if time.is_some() || expands {
            "a name"
        } else {
            "a value"
        },
        name,
    )(input)?;
    if time.is_none() && (expands || upcoming(input).starts_with('(')) {
        expect("`(`", symbol("("))(input)?;
        let argument = Box::new(nested(input, expression)?);
        let mut rest = Vec::new();
        while opt(symbol(",")).parse_next(input)?.is_some() {
            rest.push(nested(input, expression)?);
        }
        expect("an operator or `)`", symbol(")"))(input)?;
        return Ok(ExprKind::Call {
            name,
            argument,
            rest,
            expands,
        });
    }
    let indices = indices(input)?;
    let is_shifted = time.is_some() || !indices.is_empty();
    Ok(ExprKind::Reference(
        name,
        is_shifted.then(|| {
            Box::new(Shift {
                span: span_from(input, start),
                time: time.unwrap_or(0),
                indices,
            })
        }),
    ))
}

fn time(input: &mut Input<'_>) -> Parsed<Option<i32>> {
    opt(delimited(
        symbol("<"),
        expect("a time level, as in `<1>`", offset),
        expect("`>`", symbol(">")),
    ))
    .parse_next(input)
}

fn indices(input: &mut Input<'_>) -> Parsed<Vec<Index>> {
    let mut indices = Vec::new();
    loop {
        if opt(symbol("{")).parse_next(input)?.is_some() {
            indices.push(Index::Absolute(nested(input, expression)?));
            expect("an operator or `}`", symbol("}"))(input)?;
        } else if opt(symbol("[")).parse_next(input)?.is_some() {
            let Some(offset) = opt(offset).parse_next(input)? else {
                let hint = "brackets hold a fixed offset, such as `[-1]`; an index goes in \
                            braces, as in `{Nx-1}`";
                return fail(unexpected(input, "a whole number").with_hint(hint));
            };
            indices.push(Index::Offset(offset));
            if opt(symbol("]")).parse_next(input)?.is_none() {
                let error = unexpected(input, "`]`");
                return fail(if upcoming(input).starts_with(':') {
                    error.with_hint("a `;` may be missing before this region")
                } else {
                    error
                });
            }
        } else {
            return Ok(indices);
        }
    }
}

/// The offset that may follow `residual` or `initialize`.
pub fn global_offset(input: &mut Input<'_>) -> Parsed<Option<Shift>> {
    let start = skip_trivia(input);
    let Some(time) = time(input)? else {
        return Ok(None);
    };
    Ok(Some(Shift {
        time,
        indices: indices(input)?,
        span: span_from(input, start),
    }))
}

pub fn region(input: &mut Input<'_>) -> Parsed<Region> {
    let start = skip_trivia(input);
    let mut ranges = Vec::new();
    while ranges.is_empty() || upcoming(input).starts_with('[') {
        expect("a region, such as `[1:Nx]`", symbol("["))(input)?;
        let (first, _, last) =
            (expression, expect("`:`", symbol(":")), expression).parse_next(input)?;
        let stride = opt(preceded(
            symbol(":"),
            expect(
                "a stride other than 0",
                offset.verify(|&stride| stride != 0),
            ),
        ))
        .parse_next(input)?;
        expect("`]`", symbol("]"))(input)?;
        ranges.push((first, last, stride.unwrap_or(1)));
    }
    Ok(Region {
        span: span_from(input, start),
        ranges,
    })
}

pub fn choice(input: &mut Input<'_>) -> Parsed<Choice> {
    let mut cases = Vec::new();
    while has(input, "if")? {
        let (condition, _, value) = (
            expression,
            expect("an operator or `then`", keyword("then")),
            expression,
        )
            .parse_next(input)?;
        cases.push((condition, value));
        if !has(input, "else")? {
            return Ok(Choice {
                cases,
                otherwise: None,
            });
        }
    }
    Ok(Choice {
        cases,
        otherwise: Some(expression(input)?),
    })
}
