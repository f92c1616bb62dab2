//! Units in brackets, in the math format's spelling and as people type them.
//!
//! `[k g, m-2]`, `[kg/m^2]`, `[kg m-2]` and `[kg·m⁻²]` are the same. Which words are units is for
//! the checker to say.

use winnow::Parser;
use winnow::ascii::{digit1, space0};
use winnow::combinator::{alt, delimited, opt, preceded, terminated};
use winnow::token::{one_of, take_while};

use crate::lang::flow::ast::{Name, Unit, UnitFactor};
use crate::lang::flow::unit_names;
use crate::source::parse::{
    Input, Parsed, expect, fail, nested, rest, spanned, symbol, unexpected, upcoming,
};
use crate::source::scan::is_name_part;
use crate::source::{Diagnostic, Spanned};
use crate::units::{Power, SUPERSCRIPTS, Scale};

pub fn unit(input: &mut Input<'_>) -> Parsed<Unit> {
    let open = symbol("[")(input)?;
    let count = opt(count).parse_next(input)?;
    let mut factors = Vec::new();
    let mut first_joint = Joint::Times;
    if count.is_some() {
        first_joint = opt(joint).parse_next(input)?.unwrap_or(Joint::Times);
    }
    if !upcoming(input).starts_with(']') {
        product(input, first_joint, &mut factors)?;
    }
    let close = expect("`]`", symbol("]"))(input)?;
    Ok(Unit {
        span: open.to(close),
        count: count.unwrap_or_default(),
        factors,
    })
}

#[derive(Clone, Copy, PartialEq)]
enum Joint {
    Times,
    Per,
}

fn joint(input: &mut Input<'_>) -> Parsed<Joint> {
    let times = spanned(one_of([',', '*', '·', '⋅', '.'])).value(Joint::Times);
    alt((times, symbol("/").value(Joint::Per))).parse_next(input)
}

/// The number that may come first: `12` or `1/4`.
fn count(input: &mut Input<'_>) -> Parsed<Scale> {
    let whole = || digit1.parse_to::<u64>();
    let written = spanned((whole(), opt(preceded((space0, '/', space0), whole()))))(input)?;
    match written.value {
        (1.., None | Some(1..)) if !rest(input).starts_with('.') => {
            Ok(Scale::ratio(written.value.0, written.value.1.unwrap_or(1)))
        }
        _ => fail(Diagnostic::error(
            written.span,
            "the number in a unit is a positive whole number or fraction, such as `1/4`",
        )),
    }
}

fn product(input: &mut Input<'_>, mut joined: Joint, factors: &mut Vec<UnitFactor>) -> Parsed<()> {
    loop {
        term(
            input,
            if joined == Joint::Per {
                -Power::ONE
            } else {
                Power::ONE
            },
            factors,
        )?;
        joined = match opt(joint).parse_next(input)? {
            Some(joint) => joint,
            None if !upcoming(input).starts_with(starts_word) => return Ok(()),
            None if joined == Joint::Times => Joint::Times,
            None => {
                let hint = "write `a/(b c)` to divide by both, or `a/b*c` to multiply by the last";
                return fail(unexpected(input, "`/`, `*` or `]`").with_hint(hint));
            }
        };
    }
}

/// A symbol or a group in parentheses, with its power.
fn term(input: &mut Input<'_>, sign: Power, factors: &mut Vec<UnitFactor>) -> Parsed<()> {
    let first = factors.len();
    if opt(symbol("(")).parse_next(input)?.is_some() {
        nested(input, |input| product(input, Joint::Times, factors))?;
        expect("`)`", symbol(")"))(input)?;
    } else {
        let word = expect("a unit, such as `kg` or `1/day`", word)(input)?;
        let prefix = unit_names::prefix(&word.value).map(|prefix| prefix.symbols[0]);
        // With a no-break space too, `m g` is a milligram.
        let gap = take_while(1.., |c: char| {
            c.is_whitespace() && !matches!(c, '\n' | '\r')
        });
        let prefixed = if prefix.is_some() {
            opt(preceded(gap, self::word)).parse_next(input)?
        } else {
            None
        };
        factors.push(match prefixed {
            Some(word) => UnitFactor {
                prefix,
                word,
                power: Power::ONE,
            },
            None => UnitFactor {
                prefix: None,
                word,
                power: Power::ONE,
            },
        });
    }
    let Spanned { value: power, span } =
        opt(spanned(power))
            .parse_next(input)?
            .unwrap_or_else(|| Spanned {
                value: Power::ONE,
                span: factors[first].word.span,
            });
    for factor in &mut factors[first..] {
        match num_traits::CheckedMul::checked_mul(&factor.power, &(power * sign)) {
            Some(total) => factor.power = total,
            None => return fail(Diagnostic::error(span, "this power is too large")),
        }
    }
    Ok(())
}

fn starts_word(character: char) -> bool {
    character.is_alphabetic() || matches!(character, '_' | '°' | '%' | '‰' | '℃')
}

/// Digits at its end stay in the word, since only the checker can tell `m2` from a declared `co2`.
fn word(input: &mut Input<'_>) -> Parsed<Name> {
    spanned(
        (one_of(starts_word), take_while(0.., is_name_part))
            .take()
            .map(str::to_owned),
    )(input)
}

fn power(input: &mut Input<'_>) -> Parsed<Power> {
    let whole = || digit1.parse_to::<i32>().map(i64::from);
    let ratio = || {
        let denominator = preceded('/', whole().verify(|&denominator| denominator > 0));
        (
            opt(terminated(one_of(['-', '−']), space0)),
            whole(),
            opt(denominator),
        )
            .map(|(minus, numerator, denominator)| {
                Power::new(
                    if minus.is_some() {
                        -numerator
                    } else {
                        numerator
                    },
                    denominator.unwrap_or(1),
                )
            })
    };
    let digit = |raised| {
        SUPERSCRIPTS
            .iter()
            .position(|&digit| digit == raised)
            .unwrap_or(0) as i64
    };
    let superscript =
        (opt('⁻'), take_while(1..=6, SUPERSCRIPTS)).map(|(minus, digits): (_, &str)| {
            let size = digits
                .chars()
                .fold(0, |size, raised| size * 10 + digit(raised));
            Power::from(if minus.is_some() { -size } else { size })
        });
    let typed = preceded(
        (alt(("^", "**")), space0),
        alt((delimited('(', ratio(), ')'), ratio())),
    );
    alt((typed, ratio(), superscript)).parse_next(input)
}
