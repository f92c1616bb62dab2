//! Declarations.

use winnow::Parser;
use winnow::ascii::digit1;
use winnow::combinator::{alt, delimited, opt, peek, preceded, repeat, separated, terminated};
use winnow::token::{one_of, take_while};

use super::expression::{choice, expression, global_offset, region};
use super::lexical::{RESERVED, becomes, has, keyword, name, names, number, offset, text};
use crate::lang::rnpl::ast::{
    Argument, Declaration, Equations, Function, Grid, Landscape, Operator, Parameter, Routine,
};
use crate::sim::{Schedule, Value};
use crate::source::parse::{
    self, Input, Parsed, expect, fail, skip_trivia, span_from, spanned, symbol, unexpected,
    upcoming,
};
use crate::source::scan::is_name_part;
use crate::source::{Diagnostic, Spanned};

pub fn declaration(input: &mut Input<'_>) -> Parsed<Declaration> {
    let is_constant = has(input, "constant")?;
    if is_constant
        || has(input, "system")?
        || peek(opt(keyword("parameter"))).parse_next(input)?.is_some()
    {
        expect("`parameter`", keyword("parameter"))(input)?;
        return parameter(input, is_constant).map(Declaration::Parameter);
    }
    if let Some(span) = opt(alt((keyword("nonuniform"), keyword("complex")))).parse_next(input)? {
        return fail(Diagnostic::error(
            span,
            "grids are `uniform` and values are `float` or `int`; RNPL defines no others",
        ));
    }
    let is_evaluated = has(input, "evaluate")?;
    if is_evaluated || peek(opt(keyword("residual"))).parse_next(input)?.is_some() {
        expect("`residual`", keyword("residual"))(input)?;
        return equations(input, is_evaluated).map(Declaration::Residual);
    }
    alt((
        preceded(keyword("uniform"), grid).map(Declaration::Grid),
        function.map(Declaration::Function),
        preceded(keyword("attribute"), attribute),
        preceded(keyword("operator"), operator).map(Declaration::Operator),
        preceded(keyword("initialize"), initialization),
        preceded(keyword("looper"), expect("the name of a looper", name)).map(Declaration::Looper),
        preceded(keyword("auto"), automatic),
        (terminated(name, keyword("coordinates")), names)
            .map(|(system, names)| Declaration::Coordinates { system, names }),
        alt((routine.map(Declaration::Routine), no_declaration)),
    ))
    .parse_next(input)
}

fn no_declaration(input: &mut Input<'_>) -> Parsed<Declaration> {
    let error = unexpected(input, "a declaration");
    let words: Vec<_> = upcoming(input)
        .split(|c| !is_name_part(c))
        .filter(|word| !word.is_empty())
        .take(2)
        .collect();
    fail(match words[..] {
        [first, ..] if RESERVED.contains(&&*first.to_lowercase()) => {
            error.with_hint("a keyword is all in lower case, or all in upper case")
        }
        [first, second] => error
            .with_suggestion(first, RESERVED)
            .with_suggestion(second, ["coordinates"]),
        _ => error,
    })
}

/// A value of the type that is named, and whether that is `ivec`.
fn value_type(input: &mut Input<'_>) -> Parsed<(Value, bool)> {
    let types = alt((
        keyword("float").value((Value::Real(0.0), false)),
        keyword("int").value((Value::Integer(0), false)),
        keyword("string").value((Value::Text(String::new()), false)),
        keyword("ivec").value((Value::Text(String::new()), true)),
    ));
    expect("`float`, `int`, `string` or `ivec`", types)(input)
}

fn scalar(input: &mut Input<'_>, sample: &Value) -> Parsed<Value> {
    match sample {
        Value::Text(_) => expect("text in quotes", text.map(|text| Value::Text(text.value)))(input),
        Value::Integer(_) => expect(
            "a whole number",
            number
                .verify(|value| value.fract() == 0.0)
                .map(|value| Value::Integer(value as i64)),
        )(input),
        _ => expect("a number", number.map(Value::Real))(input),
    }
}

/// One value, or several in brackets.
fn values(input: &mut Input<'_>, sample: &Value) -> Parsed<Vec<Value>> {
    if opt(symbol("[")).parse_next(input)?.is_none() {
        return Ok(vec![scalar(input, sample)?]);
    }
    let mut values = vec![scalar(input, sample)?];
    while opt(symbol("]")).parse_next(input)?.is_none() {
        opt(symbol(",")).parse_next(input)?;
        values.push(scalar(input, sample)?);
    }
    Ok(values)
}

fn index_vector(input: &mut Input<'_>) -> Parsed<Value> {
    let token = || spanned(alt((digit1, "*")));
    let written = (
        token(),
        repeat::<_, _, (), _, _>(0.., (spanned(one_of(['-', '/', ','])), token())),
    )
        .take();
    let Spanned { value, span } = expect("steps, such as `*-*/10`", spanned(written))(input)?;
    let steps: String = value.split_whitespace().collect();
    steps
        .parse::<Schedule>()
        .map_or_else(|error| fail(error.at(span)), |_| Ok(Value::Text(steps)))
}

fn parameter(input: &mut Input<'_>, is_constant: bool) -> Parsed<Parameter> {
    let (sample, is_index_vector) = value_type(input)?;
    let name = expect("the parameter's name", name)(input)?;
    let size = expect(
        "a size of 1 or more",
        offset.verify(|&size| size > 0).map(|size| size as usize),
    );
    let sizes = repeat(
        0..,
        delimited(symbol("["), size, expect("`]`", symbol("]"))),
    )
    .parse_next(input)?;
    let start = parse::offset(input);
    let values = match opt(becomes).parse_next(input)? {
        Some(_) if is_index_vector => Some(vec![index_vector(input)?]),
        Some(_) => Some(values(input, &sample)?),
        None => None,
    };
    let ends = (
        keyword("range"),
        number,
        expect("`to`", keyword("to")),
        expect("a number", number),
    );
    let range =
        opt(ends.map(|(_, low, _, high)| (low.min(high), low.max(high)))).parse_next(input)?;
    // Quotes could also start a routine, whose file is followed by its name and `update`.
    let description = opt(terminated(
        text,
        winnow::combinator::not((self::name, role)),
    ))
    .parse_next(input)?
    .map(|text| text.value)
    .unwrap_or_default();
    let values = values.map(|value| Spanned {
        value,
        span: span_from(input, start),
    });
    Ok(Parameter {
        name,
        sample,
        is_constant,
        sizes,
        values,
        range,
        description,
    })
}

fn grid(input: &mut Input<'_>) -> Parsed<Grid> {
    let system = expect("the name of a coordinate system", name)(input)?;
    let coordinates = opt(delimited(symbol("["), names, expect("`]`", symbol("]"))))
        .parse_next(input)?
        .unwrap_or_default();
    let name = preceded(
        expect("`grid`", keyword("grid")),
        expect("the grid's name", name),
    )
    .parse_next(input)?;
    let indices = upcoming(input)
        .starts_with('[')
        .then(|| region(input))
        .transpose()?;
    let extent = (
        symbol("{"),
        expression,
        expect("`:`", symbol(":")),
        expression,
        expect("`}`", symbol("}")),
    );
    let extents = repeat(0.., extent.map(|(_, low, _, high, _)| (low, high))).parse_next(input)?;
    Ok(Grid {
        name,
        system,
        coordinates,
        indices,
        extents,
    })
}

fn function(input: &mut Input<'_>) -> Parsed<Function> {
    let is_integer =
        alt((keyword("int").value(true), keyword("float").value(false))).parse_next(input)?;
    let head = (
        expect("the function's name", name),
        expect("`on` and a grid", keyword("on")),
        expect("the name of a grid", name),
    );
    let (name, grid) = head.map(|(name, _, grid)| (name, grid)).parse_next(input)?;
    let levels = opt(preceded(
        keyword("at"),
        separated(1.., expect("a time level", offset), symbol(",")),
    ))
    .parse_next(input)?;
    // `alias` only asks to share storage, which changes no result, so it is ignored.
    has(input, "alias")?;
    let print_name = opt(text)
        .parse_next(input)?
        .map(|text| text.value)
        .unwrap_or_default();
    let value = expect("a value", alt((number, text.value(0.0))));
    let entry = (
        expect("an attribute", self::name),
        opt((symbol("["), offset, symbol("]"))),
        expect("`:=`", becomes),
        value,
    );
    let entries: Option<Vec<_>> = opt(delimited(
        symbol("{"),
        separated(1.., entry, symbol(",")),
        expect("`}`", symbol("}")),
    ))
    .parse_next(input)?;
    let is_output = entries
        .into_iter()
        .flatten()
        .find(|(attribute, ..)| attribute.value == "out_gf")
        .map(|(.., value)| value != 0.0);
    Ok(Function {
        name,
        is_integer,
        grid,
        levels: levels.unwrap_or(vec![0]),
        print_name,
        is_output,
    })
}

fn attribute(input: &mut Input<'_>) -> Parsed<Declaration> {
    let ((sample, _), name) =
        (value_type, expect("the attribute's name", name)).parse_next(input)?;
    let encoding = alt((
        keyword("encodeone").value(false),
        keyword("encodeall").value(true),
    ));
    let encodes_all = expect("`encodeone` or `encodeall`", encoding)(input)?;
    let values = opt(spanned(preceded(becomes, |input: &mut Input<'_>| {
        values(input, &sample)
    })))
    .parse_next(input)?;
    Ok(Declaration::Attribute {
        name,
        encodes_all,
        values,
    })
}

fn operator(input: &mut Input<'_>) -> Parsed<Operator> {
    // The grammar allows the word here, but only a use of the operator has anything to expand.
    has(input, "expand")?;
    let (name, _, formal) = (
        expect("the operator's name", name),
        expect("`(`", symbol("(")),
        expect("a name", name),
    )
        .parse_next(input)?;
    let coordinates = delimited(
        expect("`,` and a coordinate", symbol(",")),
        names,
        expect("`)`", symbol(")")),
    )
    .parse_next(input)?;
    Ok(Operator {
        name,
        formal,
        coordinates,
        body: preceded(expect("`:=`", becomes), expression).parse_next(input)?,
    })
}

fn initialization(input: &mut Input<'_>) -> Parsed<Declaration> {
    let Some(function) = opt(terminated(name, keyword("from"))).parse_next(input)? else {
        return equations(input, false).map(Declaration::Initialization);
    };
    let file = expect("the name of a file, in quotes", text)(input)?;
    let is_mask = opt(terminated(
        keyword("mask"),
        winnow::combinator::not(keyword("coordinates")),
    ))
    .parse_next(input)?
    .is_some();
    Ok(Declaration::Landscape(Landscape {
        function,
        file,
        is_mask,
    }))
}

fn equations(input: &mut Input<'_>, is_evaluated: bool) -> Parsed<Equations> {
    let offset = global_offset(input)?;
    let function = terminated(
        expect("the name of a grid function", name),
        expect("`{`", symbol("{")),
    )
    .parse_next(input)?;
    let mut parts = Vec::new();
    loop {
        parts.push((terminated(region, expect("`:=`", becomes)), choice).parse_next(input)?);
        let goes_on = opt(symbol(";")).parse_next(input)?.is_some();
        if opt(symbol("}")).parse_next(input)?.is_some() {
            return Ok(Equations {
                function,
                is_evaluated,
                offset,
                parts,
            });
        }
        if !goes_on {
            return fail(unexpected(input, "an operator, `;` or `}`"));
        }
    }
}

/// Whether it initializes, as opposed to updates.
fn role(input: &mut Input<'_>) -> Parsed<bool> {
    let updates = alt((keyword("update"), keyword("updates"))).value(false);
    alt((
        updates,
        alt((keyword("initialize"), keyword("initializes"))).value(true),
    ))
    .parse_next(input)
}

fn automatic(input: &mut Input<'_>) -> Parsed<Declaration> {
    // The manual's grammar puts a name here, though its examples do not.
    let initializes = preceded(opt(name), expect("`update`", role)).parse_next(input)?;
    names
        .map(if initializes {
            Declaration::AutoInitialize
        } else {
            Declaration::Update
        })
        .parse_next(input)
}

fn routine(input: &mut Input<'_>) -> Parsed<Routine> {
    let start = skip_trivia(input);
    let bare_file = spanned(
        take_while(1.., |c| is_name_part(c) || matches!(c, '.' | '-' | '/')).map(str::to_owned),
    );
    let file = alt((
        keyword("stub").map(|_| None),
        alt((text, bare_file)).map(Some),
    ))
    .parse_next(input)?;
    let (name, initializes) = if file.is_some() {
        (name, role).parse_next(input)?
    } else {
        (expect("the routine's name", name), expect("`update`", role)).parse_next(input)?
    };
    let functions = terminated(names, expect("`header`", keyword("header"))).parse_next(input)?;
    let header = separated(1.., argument, symbol(",")).parse_next(input)?;
    Ok(Routine {
        span: span_from(input, start),
        file,
        name,
        initializes,
        functions,
        header,
    })
}

fn argument(input: &mut Input<'_>) -> Parsed<Argument> {
    let Some(is_static) = opt(alt((
        keyword("static").value(true),
        keyword("auto").value(false),
    )))
    .parse_next(input)?
    else {
        let levels = opt(delimited(symbol("["), names, expect("`]`", symbol("]"))));
        return (expect("a name", name), levels)
            .map(|(name, levels)| Argument::Named(name, levels.unwrap_or_default()))
            .parse_next(input);
    };
    // This is the only place where `#` does not start a comment.
    let number = expect(
        "`work#` and a number",
        preceded(
            (keyword("work"), winnow::ascii::space0, '#'),
            digit1.parse_to(),
        ),
    )(input)?;
    let size = delimited(
        expect("`(` and a size", symbol("(")),
        expression,
        expect("`)`", symbol(")")),
    )
    .parse_next(input)?;
    Ok(Argument::Work {
        number,
        is_static,
        size,
    })
}
