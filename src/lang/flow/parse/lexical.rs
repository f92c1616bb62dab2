//! The smallest pieces: comments, names, numbers, quoted text and dates.

use jiff::civil::DateTime;
use winnow::Parser;
use winnow::ascii::digit1;
use winnow::combinator::{alt, opt, preceded, repeat, separated};
use winnow::stream::Stream;
use winnow::token::{one_of, take_while};

use crate::kernel::Scalar;
use crate::lang::flow::ast::{Instant, Name, Number, Path, Reference, Text};
use crate::source::parse::{
    self, Input, Parsed, any_name, backtrack, decimal, expect, fail, keyword, spanned, symbol,
    upcoming, word,
};
use crate::source::scan::{first_line, is_name_part, is_name_start, quoted_length};
use crate::source::{Diagnostic, Spanned};

/// Words that cannot name anything.
pub const RESERVED: &[&str] = &[
    "if",
    "otherwise",
    "iterate",
    "out",
    "time",
    "no_override",
    "is_at",
    "top",
    "bottom",
    "above",
    "below",
    "specific",
    "true",
    "false",
    "nan",
    "NaN",
];

/// The length of the comment or documentation string that `text` starts with.
///
/// One that is never closed is not a comment, and so is reported.
pub fn comment_length(text: &str) -> Option<usize> {
    let closed_by = |open: &str, close: &str| {
        Some(open.len() + text.strip_prefix(open)?.find(close)? + close.len())
    };
    match text.bytes().next()? {
        b'#' => Some(first_line(text).len()),
        b'/' => closed_by("/*", "*/"),
        b'"' => closed_by("\"\"\"", "\"\"\""),
        _ => None,
    }
}

/// Like [`comment_length`], but a `/*` that is never closed takes the rest of the text, so that its
/// end is searched for only once.
pub fn open_comment_length(text: &str) -> Option<usize> {
    comment_length(text).or_else(|| text.starts_with("/*").then_some(text.len()))
}

/// Text in double quotes. A backslash escapes only a quote or a backslash, so Windows paths can be
/// pasted.
pub fn text(input: &mut Input<'_>) -> Parsed<Text> {
    if !upcoming(input).starts_with('"') {
        return backtrack();
    }
    let (length, closed) = quoted_length(upcoming(input));
    let Spanned {
        value: quoted,
        span,
    } = spanned(|input: &mut Input<'_>| Ok(input.next_slice(length).to_owned()))(input)?;
    if !closed {
        return fail(Diagnostic::error(
            span,
            "this text has no closing `\"` on its line",
        ));
    }
    let parts = quoted[1..length - 1]
        .split("\\\\")
        .map(|part| part.replace("\\\"", "\""));
    Ok(Spanned {
        value: parts.collect::<Vec<_>>().join("\\"),
        span,
    })
}

/// The inverse of [`text`], on one line.
pub fn quoted(text: &str) -> String {
    format!(
        "\"{}\"",
        text.replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace(char::is_control, " ")
    )
}

/// Takes a description if one comes next and there is none yet. Returns whether it did.
pub fn description(input: &mut Input<'_>, description: &mut Option<Text>) -> Parsed<bool> {
    if description.is_some() {
        return Ok(false);
    }
    *description = opt(text).parse_next(input)?;
    Ok(description.is_some())
}

/// The name that a declaration or `:=` introduces.
pub fn new_name(input: &mut Input<'_>) -> Parsed<Name> {
    let name = expect("a name", any_name)(input)?;
    if RESERVED.contains(&name.value.as_str()) {
        return fail(reserved(&name));
    }
    Ok(name)
}

pub fn reserved(name: &Name) -> Diagnostic {
    Diagnostic::error(
        name.span,
        format!(
            "`{}` is a word of the language, so it cannot be a name",
            name.value
        ),
    )
    .with_hint(format!("choose another name, such as `{}_`", name.value))
}

/// A word that continues a declaration, unless it is the name that starts the next one, as in
/// `range : function(x)`.
pub fn option<'s>(text: &'static str) -> impl FnMut(&mut Input<'s>) -> Parsed<bool> {
    move |input| {
        let starts_next = upcoming(input)
            .strip_prefix(text)
            .is_some_and(starts_definition);
        Ok(!starts_next && opt(keyword(text)).parse_next(input)?.is_some())
    }
}

/// Whether `text`, which follows a name, makes it a function, a constant or a unit.
pub fn starts_definition(text: &str) -> bool {
    let Some(after) = text.trim_start().strip_prefix(':').map(str::trim_start) else {
        return false;
    };
    let is_call = |name| {
        after
            .strip_prefix(name)
            .is_some_and(|rest| rest.trim_start().starts_with('('))
    };
    after.starts_with('[') || is_call("function") || is_call("constant")
}

pub fn path(input: &mut Input<'_>) -> Parsed<Path> {
    let part = || {
        spanned(
            (one_of(is_name_start), take_while(0.., is_name_part))
                .take()
                .map(str::to_owned),
        )
    };
    let parts = (part(), repeat(0.., preceded('.', part())));
    let Spanned {
        value: (first, mut names),
        span,
    }: Spanned<(Name, Vec<Name>)> = spanned(parts)(input)?;
    names.insert(0, first);
    Ok(Path { span, names })
}

/// The name or the number of an element.
pub fn label(input: &mut Input<'_>) -> Parsed<Name> {
    let number = integer.map(|number| Spanned {
        value: number.value.to_string(),
        span: number.span,
    });
    alt((any_name, number)).parse_next(input)
}

/// The picks that may follow `path`.
pub fn picks_after(input: &mut Input<'_>, path: Path) -> Parsed<Reference> {
    let Some(open) = opt(symbol("[")).parse_next(input)? else {
        return Ok(Reference {
            span: path.span,
            path,
            picks: Vec::new(),
        });
    };
    let inside = upcoming(input)
        .split([']', '\n'])
        .next()
        .unwrap_or_default();
    let pick = alt((
        self::path.map(|path| Spanned {
            value: path.to_string(),
            span: path.span,
        }),
        label,
    ));
    match opt((separated(1.., pick, symbol(",")), symbol("]"))).parse_next(input)? {
        Some((picks, close)) => Ok(Reference {
            span: path.span.to(close),
            path,
            picks,
        }),
        None if is_offset(inside) => fail(
            Diagnostic::error(
                open,
                "brackets after a name hold the label of an element, and cannot do arithmetic",
            )
            .with_hint(format!(
                "for an earlier time, write `last({path})` or `delay({path}, lag)`"
            ))
            .with_hint(
                "to pass an amount to the next element, give a flow a connection such as \
                 `connection older over age chain`",
            ),
        ),
        None => fail(
            Diagnostic::error(
                open,
                "brackets after a name hold the labels of elements, as in `voles[north]`",
            )
            .with_hint(format!(
                "a unit may follow only a number; to give `{path}` one, write `{path} => [unit]`"
            )),
        ),
    }
}

/// Whether the text between brackets is like `i - 1` or `t+1`, and not a unit like `day-1`.
fn is_offset(text: &str) -> bool {
    let Some((index, offset)) = text.split_once(['+', '-']) else {
        return false;
    };
    let is_word = |part: &str| !part.trim().is_empty() && part.trim().chars().all(is_name_part);
    let is_unit = !text.contains(['+', ' ']) && crate::lang::flow::unit_names::is_taken(index);
    is_word(index) && is_word(offset) && !is_unit
}

pub fn reference(input: &mut Input<'_>) -> Parsed<Reference> {
    let path = path(input)?;
    picks_after(input, path)
}

/// Digits alone are an integer, if they fit; any other number is a real.
pub fn unsigned(input: &mut Input<'_>) -> Parsed<Spanned<Scalar>> {
    let Spanned {
        value: digits,
        span,
    } = decimal(input)?;
    let value = digits
        .parse::<i64>()
        .map(Scalar::from)
        .or_else(|_| digits.parse::<f64>().map(Scalar::from));
    value.map_or_else(|_| backtrack(), |value| Ok(Spanned { value, span }))
}

/// `true`, `false`, or a number with an optional minus.
pub fn literal(input: &mut Input<'_>) -> Parsed<Spanned<Scalar>> {
    let negative = preceded(symbol("-"), unsigned)
        .map(|number| crate::kernel::Unary::Negate.apply(number.value));
    let truth = alt((keyword("true").value(true), keyword("false").value(false))).map(Scalar::from);
    spanned(alt((negative, unsigned.map(|number| number.value), truth)))(input)
}

/// A finite number with an optional minus.
pub fn number(input: &mut Input<'_>) -> Parsed<Number> {
    let Spanned {
        value: (minus, digits),
        span,
    } = spanned((opt(symbol("-")), decimal))(input)?;
    match digits.value.parse::<f64>() {
        Ok(size) if size.is_finite() => Ok(Spanned {
            value: if minus.is_some() { -size } else { size },
            span,
        }),
        _ => fail(Diagnostic::error(span, "this number is too large")),
    }
}

pub fn integer(input: &mut Input<'_>) -> Parsed<Spanned<i64>> {
    spanned((opt('-'), digit1).take().parse_to())(input)
}

/// A number, or a date such as `2012-01-31` or `2012-01-31T06:00`.
pub fn instant(input: &mut Input<'_>) -> Parsed<Spanned<Instant>> {
    let clock = (one_of(['T', ' ']), digit1, ':', digit1, opt((':', digit1)));
    let written = (digit1, '-', digit1, '-', digit1, opt(clock)).take();
    let Some(Spanned {
        value: written,
        span,
    }) = opt(spanned(written)).parse_next(input)?
    else {
        return number
            .map(|number| Spanned {
                value: Instant::Number(number.value),
                span: number.span,
            })
            .parse_next(input);
    };
    match written.parse::<DateTime>() {
        Ok(date) => Ok(Spanned {
            value: Instant::Date(date),
            span,
        }),
        Err(_) => fail(
            Diagnostic::error(span, format!("`{written}` is not a date"))
                .with_hint("write the year, the month and the day, as in `2012-01-31`"),
        ),
    }
}

/// Items between `open` and `close`, separated by commas. A comma may follow the last.
pub fn list<'s, T>(
    input: &mut Input<'s>,
    (open, close): (&'static str, &'static str),
    mut item: impl FnMut(&mut Input<'s>) -> Parsed<T>,
) -> Parsed<Spanned<Vec<T>>> {
    let Some(start) = opt(symbol(open)).parse_next(input)? else {
        return fail(parse::unexpected(input, &format!("`{open}`")));
    };
    let mut items = Vec::new();
    loop {
        if let Some(end) = opt(symbol(close)).parse_next(input)? {
            return Ok(Spanned {
                value: items,
                span: start.to(end),
            });
        }
        items.push(item(input)?);
        if opt(symbol(",")).parse_next(input)?.is_none() && !upcoming(input).starts_with(close) {
            return fail(super::expression::unexpected_after_value(
                input,
                &format!("`,` or `{close}`"),
            ));
        }
    }
}

/// One of several words, each standing for a value.
pub fn choice<T: Copy>(
    input: &mut Input<'_>,
    what: &str,
    choices: &[(&str, T)],
) -> Parsed<Spanned<T>> {
    let names = || choices.iter().map(|(name, _)| *name);
    let listing = format!("the choices are {}", crate::source::listed(names()));
    let Some(Spanned {
        value: written,
        span,
    }) = opt(word).parse_next(input)?
    else {
        return fail(parse::unexpected(input, what).with_hint(listing));
    };
    match choices.iter().find(|(name, _)| *name == written) {
        Some(&(_, value)) => Ok(Spanned { value, span }),
        None => {
            let error = Diagnostic::error(span, format!("`{written}` is not {what}"));
            fail(error.with_suggestion(written, names()).with_hint(listing))
        }
    }
}
