//! Expressions and selections.

use winnow::Parser;
use winnow::combinator::{alt, delimited, not, opt, peek, preceded, separated_pair};

use super::lexical::{
    self, at_declaration, list, name, required, string, type_name, unreserved, word_among,
};
use crate::kernel::Binary;
use crate::lang::ecomod::ast::{Expr, ExprKind, Name, Near, OPERATORS, Selection};
use crate::source::parse::{
    Infix, Infixes, Input, Parsed, climb, expect, fail, keyword, nested, skip_trivia, span_from,
    spanned, symbol, unexpected, word,
};
use crate::source::{Diagnostic, Span, Spanned, limits};

const COMPOUND_ASSIGNMENTS: [&str; 5] = ["+=", "-=", "*=", "/=", "%="];

pub fn expression(input: &mut Input<'_>) -> Parsed<Expr> {
    nested(input, |input| {
        let start = skip_trivia(input);
        let first = climb::<EcoMod>(input, 0)?;
        let branches = preceded(
            symbol("?"),
            separated_pair(expression, required(":"), expression),
        );
        let value = if let Some((if_true, if_false)) = opt(branches).parse_next(input)? {
            ExprKind::Choice(Box::new([first, if_true, if_false]))
        } else if let Some((operator, value)) =
            opt((assignment_operator, expression)).parse_next(input)?
        {
            ExprKind::Assign {
                target: first.into(),
                operator,
                value: value.into(),
            }
        } else {
            return Ok(first);
        };
        Ok(Spanned {
            value,
            span: span_from(input, start),
        })
    })
}

/// Parses `=`, or `+=` and the like, whose operator it returns.
fn assignment_operator(input: &mut Input<'_>) -> Parsed<Option<Binary>> {
    let compound = alt((
        symbol("+=").value(Binary::Add),
        symbol("-=").value(Binary::Subtract),
        symbol("*=").value(Binary::Multiply),
        symbol("/=").value(Binary::Divide),
        symbol("%=").value(Binary::Remainder),
    ));
    alt((compound.map(Some), symbol("=").value(None))).parse_next(input)
}

struct EcoMod;

impl Infixes for EcoMod {
    type Expr = Expr;
    type Operator = Binary;
    type Link = (Spanned<Binary>, Expr);

    fn operand(input: &mut Input<'_>) -> Parsed<Expr> {
        unary(input)
    }

    fn operator(text: &str) -> Option<Infix<Binary>> {
        let &(spelling, operator, precedence) = OPERATORS
            .iter()
            .find(|(spelling, ..)| text.starts_with(spelling))?;
        let assigns = COMPOUND_ASSIGNMENTS
            .iter()
            .any(|spelling| text.starts_with(spelling));
        (!assigns).then_some(Infix {
            operator,
            length: spelling.len(),
            precedence,
        })
    }

    fn link(
        input: &mut Input<'_>,
        operator: Spanned<Binary>,
        _: &[Self::Link],
        right: impl FnOnce(&mut Input<'_>) -> Parsed<Expr>,
    ) -> Parsed<Self::Link> {
        Ok((operator, right(input)?))
    }

    fn chain(first: Expr, links: Vec<Self::Link>, span: Span) -> Expr {
        Spanned {
            value: ExprKind::Chain(first.into(), links),
            span,
        }
    }
}

fn increment(input: &mut Input<'_>) -> Parsed<Binary> {
    alt((
        symbol("++").value(Binary::Add),
        symbol("--").value(Binary::Subtract),
    ))
    .parse_next(input)
}

fn unary(input: &mut Input<'_>) -> Parsed<Expr> {
    fn operand(input: &mut Input<'_>) -> Parsed<Box<Expr>> {
        nested(input, unary).map(Box::new)
    }
    // A sign is parsed as part of a number, so that the least int can be written, and a parameter
    // can be negative.
    let prefixed = alt((
        (increment, operand).map(|(operator, target)| ExprKind::Increment {
            target,
            operator,
            gives_old: false,
        }),
        preceded(
            symbol("-"),
            alt((number("-"), operand.map(ExprKind::Negate))),
        ),
        preceded(symbol("+"), alt((number(""), operand.map(ExprKind::Plus)))),
        preceded(symbol("!"), operand.map(ExprKind::Not)),
    ));
    alt((spanned(prefixed), postfix)).parse_next(input)
}

/// What may follow a value.
enum Suffix {
    /// With arguments, if it is called.
    Member(Name, Option<Vec<Expr>>),
    Index(Expr),
    Increment(Binary),
}

fn suffix(input: &mut Input<'_>) -> Parsed<Suffix> {
    let member = (alt((word_among(&["Habitat"]), name)), opt(arguments));
    alt((
        preceded(symbol("."), member).map(|(name, arguments)| Suffix::Member(name, arguments)),
        delimited(symbol("["), expression, required("]")).map(Suffix::Index),
        increment.map(Suffix::Increment),
    ))
    .parse_next(input)
}

fn postfix(input: &mut Input<'_>) -> Parsed<Expr> {
    /// This is far below the limit on nesting, since each level of nesting may have as many.
    const MOST_SUFFIXES: usize = 32;
    let mut expr = spanned(primary)(input)?;
    let start = expr.span.start();
    for _ in 0..MOST_SUFFIXES {
        let value = match opt(suffix).parse_next(input)? {
            None => return Ok(expr),
            Some(Suffix::Member(name, None)) => ExprKind::Member(expr.into(), name),
            Some(Suffix::Member(name, Some(arguments))) => ExprKind::Call {
                receiver: Some(expr.into()),
                name,
                arguments,
            },
            Some(Suffix::Index(index)) => ExprKind::Index(expr.into(), index.into()),
            Some(Suffix::Increment(operator)) => ExprKind::Increment {
                target: expr.into(),
                operator,
                gives_old: true,
            },
        };
        expr = Spanned {
            value,
            span: span_from(input, start),
        };
    }
    fail(limits::too_deep(expr.span))
}

fn primary(input: &mut Input<'_>) -> Parsed<ExprKind> {
    if lexical::is_next(input, keyword("goto")) {
        return fail(unexpected(input, "a value").with_hint("`goto` stands only in a transition"));
    }
    let named =
        preceded(peek(unreserved), (name, opt(arguments))).map(
            |(name, arguments)| match arguments {
                Some(arguments) => ExprKind::Call {
                    receiver: None,
                    name,
                    arguments,
                },
                None => ExprKind::Name(name.value),
            },
        );
    let value = alt((
        named,
        number(""),
        delimited(symbol("("), expression, required(")")).map(|inner| inner.value),
        string.map(|text| ExprKind::Text(text.value)),
        word_among(&["true", "false"]).map(|word| ExprKind::Bool(word.value == "true")),
        word_among(&["Habitat", "Object"]).map(|word| ExprKind::Name(word.value)),
    ));
    expect("a value", value)(input)
}

fn number<'s>(sign: &'static str) -> impl FnMut(&mut Input<'s>) -> Parsed<ExprKind> {
    move |input| {
        let Spanned {
            value: digits,
            span,
        } = lexical::number(input)?;
        let text = format!("{sign}{digits}");
        if digits.bytes().all(|byte| byte.is_ascii_digit()) {
            let overflow = || {
                Diagnostic::error(span, "overflow: this is too large for an int")
                    .with_hint("add `.0` for a float")
            };
            return text
                .parse()
                .map(ExprKind::Int)
                .or_else(|_| fail(overflow()));
        }
        match text.parse::<f64>() {
            Ok(value) if value.is_finite() => Ok(ExprKind::Float(value)),
            _ => fail(Diagnostic::error(span, "this is too large for a float")),
        }
    }
}

fn arguments(input: &mut Input<'_>) -> Parsed<Vec<Expr>> {
    preceded(symbol("("), list(argument)).parse_next(input)
}

fn argument(input: &mut Input<'_>) -> Parsed<Expr> {
    let selected = |input: &mut Input<'_>| {
        nested(input, selection).map(|found| ExprKind::Selection(found.into()))
    };
    alt((preceded(at_declaration, spanned(selected)), expression)).parse_next(input)
}

/// Matches, and consumes nothing, where the `(` of a `for` is followed by a selection and not by a
/// declaration.
pub fn at_selection(input: &mut Input<'_>) -> Parsed<()> {
    let declares = (
        word,
        opt(word),
        alt((symbol("="), symbol(";"), symbol(","))),
    );
    (at_declaration, not(declares)).void().parse_next(input)
}

pub fn selection(input: &mut Input<'_>) -> Parsed<Selection> {
    let clause = word_among(&["here", "at", "within", "where", "shuffled"]);
    let (kind, variable) = (type_name, opt(preceded(not(clause), name))).parse_next(input)?;
    let mut selection = Selection {
        kind,
        variable,
        near: None,
        condition: None,
        is_shuffled: false,
    };
    // The clauses come in any order, each at most once.
    loop {
        if selection.near.is_none()
            && let Some(near) = opt(near).parse_next(input)?
        {
            selection.near = Some(near);
        } else if selection.condition.is_none()
            && let Some(condition) =
                opt(preceded(keyword("where"), expression)).parse_next(input)?
        {
            selection.condition = Some(condition);
        } else if !selection.is_shuffled && opt(keyword("shuffled")).parse_next(input)?.is_some() {
            selection.is_shuffled = true;
        } else {
            return Ok(selection);
        }
    }
}

fn near(input: &mut Input<'_>) -> Parsed<Near> {
    let within = (
        keyword("within"),
        expression,
        opt(preceded(keyword("of"), expression)),
    );
    alt((
        keyword("here").map(|span| Near {
            radius: None,
            centre: None,
            span,
        }),
        (keyword("at"), expression).map(|(span, centre)| Near {
            radius: None,
            centre: Some(centre),
            span,
        }),
        within.map(|(span, radius, centre)| Near {
            radius: Some(radius),
            centre,
            span,
        }),
    ))
    .parse_next(input)
}
