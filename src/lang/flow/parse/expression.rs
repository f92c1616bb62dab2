//! The math format: expressions and blocks.

use winnow::Parser;
use winnow::combinator::{alt, opt, separated, terminated};
use winnow::stream::Stream;

use super::lexical::{self, RESERVED, list};
use super::syntax_hints;
use super::unit::unit;
use crate::kernel::{Comparison, Scalar};
use crate::lang::flow::ast::{Block, Expr, ExprKind, Link, Name, Operator, Statement, UnitName};
use crate::source::parse::{
    self, Infixes, Input, Parsed, any_name, climb, expect, fail, keyword, nested, skip_trivia,
    span_from, spanned, symbol, unexpected, upcoming,
};
use crate::source::{Diagnostic, Span, Spanned};

/// What can stand between or after operands.
#[derive(Clone, Copy)]
enum Infix {
    Binary(Operator),
    Convert { relabel: bool, has_target: bool },
}

const POWER: u16 = 7000;

/// The operators, with their precedence. A symbol comes before any that it starts with.
const INFIXES: &[(&str, u16, Infix)] = &[
    (
        "->>",
        4500,
        Infix::Convert {
            relabel: false,
            has_target: false,
        },
    ),
    (
        "=>>",
        4500,
        Infix::Convert {
            relabel: true,
            has_target: false,
        },
    ),
    (
        "->",
        4500,
        Infix::Convert {
            relabel: false,
            has_target: true,
        },
    ),
    (
        "=>",
        4500,
        Infix::Convert {
            relabel: true,
            has_target: true,
        },
    ),
    ("|", 1000, Infix::Binary(Operator::Or)),
    ("&", 2000, Infix::Binary(Operator::And)),
    (
        "<=",
        3000,
        Infix::Binary(Operator::Compare(Comparison::LessOrEqual)),
    ),
    (
        ">=",
        3000,
        Infix::Binary(Operator::Compare(Comparison::GreaterOrEqual)),
    ),
    (
        "!=",
        3000,
        Infix::Binary(Operator::Compare(Comparison::NotEqual)),
    ),
    (
        "<",
        3000,
        Infix::Binary(Operator::Compare(Comparison::Less)),
    ),
    (
        ">",
        3000,
        Infix::Binary(Operator::Compare(Comparison::Greater)),
    ),
    (
        "=",
        3000,
        Infix::Binary(Operator::Compare(Comparison::Equal)),
    ),
    ("+", 4000, Infix::Binary(Operator::Add)),
    ("-", 4000, Infix::Binary(Operator::Subtract)),
    ("*", 5000, Infix::Binary(Operator::Multiply)),
    ("//", 6000, Infix::Binary(Operator::WholeDivide)),
    ("/", 6000, Infix::Binary(Operator::Divide)),
    ("%", 6000, Infix::Binary(Operator::Remainder)),
    ("^", POWER, Infix::Binary(Operator::Power)),
];

/// The error for what follows a complete value, with a hint if it is a common mistake.
pub fn unexpected_after_value(input: &Input<'_>, wanted: &str) -> Diagnostic {
    syntax_hints::after_value(upcoming(input))
        .into_iter()
        .fold(unexpected(input, wanted), Diagnostic::with_hint)
}

pub fn expression(input: &mut Input<'_>) -> Parsed<Expr> {
    climb::<MathFormat>(input, 0)
}

struct MathFormat;

impl Infixes for MathFormat {
    type Expr = Expr;
    type Operator = Infix;
    type Link = Spanned<Link>;

    fn operand(input: &mut Input<'_>) -> Parsed<Expr> {
        operand(input)
    }

    fn operator(text: &str) -> Option<parse::Infix<Infix>> {
        let &(spelling, precedence, operator) = INFIXES
            .iter()
            .find(|(spelling, ..)| text.starts_with(spelling))?;
        syntax_hints::after_value(text)
            .is_none()
            .then_some(parse::Infix {
                operator,
                length: spelling.len(),
                precedence,
            })
    }

    fn link(
        input: &mut Input<'_>,
        Spanned { value: infix, span }: Spanned<Infix>,
        earlier: &[Spanned<Link>],
        right: impl FnOnce(&mut Input<'_>) -> Parsed<Expr>,
    ) -> Parsed<Spanned<Link>> {
        let link = match infix {
            Infix::Binary(operator) => Link::Binary(operator, right(input)?),
            Infix::Convert { .. }
                if matches!(
                    earlier.last(),
                    Some(Spanned {
                        value: Link::Convert { .. },
                        ..
                    })
                ) =>
            {
                return fail(Diagnostic::error(
                    span,
                    "two conversions in a row need parentheses around the first",
                ));
            }
            Infix::Convert {
                relabel,
                has_target,
            } => Link::Convert {
                relabel,
                target: has_target.then(|| unit_name(input)).transpose()?,
            },
        };
        Ok(Spanned { value: link, span })
    }

    fn chain(first: Expr, links: Vec<Spanned<Link>>, span: Span) -> Expr {
        Expr {
            span,
            kind: ExprKind::Chain(Box::new(first), links),
        }
    }
}

pub fn unit_name(input: &mut Input<'_>) -> Parsed<UnitName> {
    expect(
        "a unit in brackets",
        alt((unit.map(UnitName::Written), any_name.map(UnitName::Alias))),
    )(input)
}

fn operand(input: &mut Input<'_>) -> Parsed<Expr> {
    let start = skip_trivia(input);
    let kind = match upcoming(input).chars().next() {
        Some(sign @ ('-' | '!')) => {
            input.next_token();
            let operand = Box::new(nested(input, |input| climb::<MathFormat>(input, POWER))?);
            if sign == '-' {
                ExprKind::Negate(operand)
            } else {
                ExprKind::Not(operand)
            }
        }
        Some('(') => {
            input.next_token();
            let inner = nested(input, expression)?;
            if opt(symbol(")")).parse_next(input)?.is_none() {
                return fail(unexpected_after_value(input, "an operator or `)`"));
            }
            inner.kind
        }
        Some('{') => ExprKind::Block(Box::new(block(input)?)),
        Some('+') => {
            return fail(
                unexpected(input, "a value").with_hint("a `+` cannot be a sign; leave it out"),
            );
        }
        _ => expect("a value", alt((literal, named)))(input)?,
    };
    Ok(Expr {
        span: span_from(input, start),
        kind,
    })
}

fn literal(input: &mut Input<'_>) -> Parsed<ExprKind> {
    let nan = alt((keyword("nan"), keyword("NaN"))).value(Scalar::from(f64::NAN));
    let value = alt((lexical::literal.map(|literal| literal.value), nan)).parse_next(input)?;
    Ok(ExprKind::Literal(
        value,
        opt(unit).parse_next(input)?.map(Box::new),
    ))
}

/// What starts with a name: a reference, a call, a labelled block or `iterate`.
fn named(input: &mut Input<'_>) -> Parsed<ExprKind> {
    let path = lexical::path(input)?;
    let first = &path.names[0];
    match first.value.as_str() {
        "iterate" => {
            return Ok(ExprKind::Iterate(expect("the label of a block", any_name)(
                input,
            )?));
        }
        "time" => {}
        word if RESERVED.contains(&word) => {
            let error = Diagnostic::error(first.span, format!("expected a value, found `{word}`"));
            return fail(if word == "if" {
                error.with_hint("write a choice as `a if condition, b otherwise`")
            } else {
                error
            });
        }
        _ => {}
    }
    if upcoming(input).starts_with('(') {
        let arguments = nested(input, |input| list(input, ("(", ")"), expression))?;
        return Ok(ExprKind::Call(Box::new(path), arguments.value));
    }
    if let Some(label) = path.single()
        && opt((symbol(":"), winnow::combinator::peek(symbol("{"))))
            .parse_next(input)?
            .is_some()
    {
        return Ok(ExprKind::Block(Box::new(Block {
            label: Some(label.clone()),
            ..block(input)?
        })));
    }
    Ok(ExprKind::Reference(Box::new(lexical::picks_after(
        input, path,
    )?)))
}

/// A block in braces. It may be empty, as in a model that is half built.
pub fn block(input: &mut Input<'_>) -> Parsed<Block> {
    let open = expect("`{`", symbol("{"))(input)?;
    let contents = nested(input, |input| block_contents(input, open.start()))?;
    match opt(symbol("}")).parse_next(input)? {
        Some(close) => Ok(Block {
            span: open.to(close),
            ..contents
        }),
        None if upcoming(input).starts_with(',') => fail(
            unexpected(input, "`}` after the block's value")
                .with_hint("the last value takes no comma, and a decimal is written with a point"),
        ),
        None => fail(unexpected_after_value(input, "an operator or `}`")),
    }
}

pub fn block_contents(input: &mut Input<'_>, start: usize) -> Parsed<Block> {
    let mut statements = Vec::new();
    let mut cases = Vec::new();
    let mut value = None;
    while let Some(statement) = statement(input)? {
        statements.push(statement);
    }
    let at_end = |input: &Input<'_>| upcoming(input).is_empty() || upcoming(input).starts_with('}');
    if at_end(input) && !statements.is_empty() {
        return fail(
            unexpected(input, "the block's value")
                .with_hint("a block ends with the value that it gives"),
        );
    }
    while value.is_none() && (!cases.is_empty() || !at_end(input)) {
        if at_end(input) {
            return fail(lacks_otherwise(input));
        }
        let candidate = expression(input)?;
        if opt(keyword("if")).parse_next(input)?.is_some() {
            cases.push((candidate, expression(input)?));
            if opt(symbol(",")).parse_next(input)?.is_none() && !at_end(input) {
                return fail(unexpected_after_value(input, "an operator or `,`"));
            }
            continue;
        }
        match (
            opt(keyword("otherwise")).parse_next(input)?,
            cases.is_empty(),
        ) {
            (None, false) => return fail(unexpected_after_value(input, "`if` or `otherwise`")),
            (Some(span), true) => {
                return fail(Diagnostic::error(
                    span,
                    "`otherwise` needs a line with `if` before it",
                ));
            }
            _ => value = Some(candidate),
        }
    }
    Ok(Block {
        span: span_from(input, start),
        label: None,
        statements,
        cases,
        value,
    })
}

fn lacks_otherwise(input: &Input<'_>) -> Diagnostic {
    unexpected(input, "a value for when no condition holds")
        .with_hint("end the choice with `, value otherwise`")
}

fn statement(input: &mut Input<'_>) -> Parsed<Option<Statement>> {
    let declared =
        terminated(separated(1.., any_name, symbol(";")), symbol(":=")).map(|names| (names, true));
    let assigned = terminated(any_name, symbol("<-")).map(|name| (vec![name], false));
    let Some(Spanned {
        value: (mut names, declares),
        ..
    }): Option<Spanned<(Vec<Name>, bool)>> =
        opt(spanned(alt((declared, assigned)))).parse_next(input)?
    else {
        return Ok(None);
    };
    if let Some(name) = names
        .iter()
        .find(|name| RESERVED.contains(&name.value.as_str()))
    {
        return fail(lexical::reserved(name));
    }
    let value = expression(input)?;
    if opt(symbol(",")).parse_next(input)?.is_none() {
        let error = unexpected_after_value(input, "an operator or `,`");
        return fail(if declares {
            error
        } else {
            error.with_hint("`a<-1` assigns; `a < -1` compares")
        });
    }
    Ok(Some(if declares {
        Statement::Declare(names, value)
    } else {
        Statement::Assign(names.remove(0), value)
    }))
}
