//! The declarations of parameters, stocks, flows, vars and data.

use winnow::Parser;
use winnow::combinator::{alt, opt, preceded, separated};

use super::expression::block;
use super::lexical::{
    self, choice, description, literal, new_name, number, option, path, reference, text,
};
use super::unit::unit;
use crate::data::{DateOrder, DecimalMark};
use crate::lang::flow::ast::{
    self, DataSource, Flow, Head, Observed, Parameter, Rationing, Reference, Stock, Text, Var,
};
use crate::source::Spanned;
use crate::source::parse::{
    Input, Parsed, any_name, expect, fail, keyword, rest, skip_trivia, span_from, spanned, symbol,
    unexpected, upcoming,
};

fn head(input: &mut Input<'_>) -> Parsed<Head> {
    Ok(Head {
        name: new_name(input)?,
        unit: None,
        over: Vec::new(),
    })
}

/// Takes the unit, the sets and the description, whichever come next and are not there yet.
fn details(input: &mut Input<'_>, head: &mut Head, about: &mut Option<Text>) -> Parsed<()> {
    loop {
        if head.unit.is_none() && upcoming(input).starts_with('[') {
            head.unit = Some(unit(input)?);
        } else if head.over.is_empty() && option("over")(input)? {
            head.over =
                separated(1.., expect("an index set", path), symbol(",")).parse_next(input)?;
        } else if !description(input, about)? {
            return Ok(());
        }
    }
}

pub fn parameter(input: &mut Input<'_>, about: &mut Option<Text>) -> Parsed<Parameter> {
    let mut head = head(input)?;
    details(input, &mut head, about)?;
    let ty = opt(preceded(
        symbol(":"),
        expect("a type, such as `integer`", any_name),
    ))
    .parse_next(input)?;
    details(input, &mut head, about)?;
    expect("`=` and the parameter's value", symbol("="))(input)?;
    let values = separated(
        1..,
        expect("a number, `true` or `false`", literal),
        symbol(","),
    )
    .parse_next(input)?;
    if upcoming(input).starts_with(['*', '/', '+', '-', '^']) {
        let error = unexpected(input, "a unit, a range or the next declaration");
        return fail(error.with_hint("a parameter is a plain number; a `var` can hold a formula"));
    }
    details(input, &mut head, about)?;
    let range = range(input)?;
    details(input, &mut head, about)?;
    Ok(Parameter {
        head,
        ty,
        values,
        range,
    })
}

fn range(input: &mut Input<'_>) -> Parsed<Option<Spanned<(f64, f64)>>> {
    let start = skip_trivia(&mut input.clone());
    if !option("range")(input)? {
        return Ok(None);
    }
    let end = || expect("a number", number);
    let (low, _, high) = (end(), expect("`to`", keyword("to")), end()).parse_next(input)?;
    Ok(Some(Spanned {
        value: (low.value, high.value),
        span: span_from(input, start),
    }))
}

pub fn stock(input: &mut Input<'_>, about: &mut Option<Text>) -> Parsed<Stock> {
    let mut head = head(input)?;
    details(input, &mut head, about)?;
    let ordered = opt(keyword("ordered"))
        .map(|word| word.map_or(Rationing::Proportional, |_| Rationing::Ordered));
    let nonnegative = opt(spanned(preceded(keyword("nonnegative"), ordered))).parse_next(input)?;
    details(input, &mut head, about)?;
    Ok(Stock {
        head,
        nonnegative,
        initial: block(input)?,
    })
}

pub fn flow(input: &mut Input<'_>, about: &mut Option<Text>) -> Parsed<Flow> {
    let mut head = head(input)?;
    details(input, &mut head, about)?;
    expect(
        "`:` and the flow's two ends, as in `: hares -> out`",
        symbol(":"),
    )(input)?;
    let from = end(input)?;
    expect("`->`", symbol("->"))(input)?;
    let to = end(input)?;
    details(input, &mut head, about)?;
    Ok(Flow {
        head,
        from,
        to,
        rate: block(input)?,
    })
}

fn end(input: &mut Input<'_>) -> Parsed<Spanned<Option<Reference>>> {
    expect(
        "a stock or `out`",
        spanned(alt((keyword("out").map(|_| None), reference.map(Some)))),
    )(input)
}

pub fn var(input: &mut Input<'_>, about: &mut Option<Text>) -> Parsed<Var> {
    let mut head = head(input)?;
    details(input, &mut head, about)?;
    Ok(Var {
        head,
        value: block(input)?,
    })
}

pub fn input(input: &mut Input<'_>, about: &mut Option<Text>) -> Parsed<ast::Input> {
    let mut head = head(input)?;
    details(input, &mut head, about)?;
    let hold = option("hold")(input)?;
    let source = data_source(input)?;
    Ok(ast::Input {
        head,
        source: DataSource {
            hold: hold || source.hold,
            ..source
        },
    })
}

pub fn observed(input: &mut Input<'_>, about: &mut Option<Text>) -> Parsed<Observed> {
    let path = expect("the variable that was measured", path)(input)?;
    // Labels stand right against the name, as in result columns; brackets after a space are a unit.
    let variable = if rest(input).starts_with('[') {
        lexical::picks_after(input, path)?
    } else {
        Reference {
            span: path.span,
            path,
            picks: Vec::new(),
        }
    };
    let unit = opt(unit).parse_next(input)?;
    description(input, about)?;
    Ok(Observed {
        variable,
        unit,
        source: data_source(input)?,
    })
}

fn data_source(input: &mut Input<'_>) -> Parsed<DataSource> {
    expect("`from` and a file", keyword("from"))(input)?;
    let file = expect("the name of a file, in quotes", text)(input)?;
    let mut source = DataSource {
        file,
        columns: Vec::new(),
        time_column: None,
        sheet: None,
        date_order: None,
        decimal_mark: None,
        hold: false,
    };
    data_options(input, &mut source)?;
    expect("`column` and its heading", keyword("column"))(input)?;
    source.columns = separated(
        1..,
        expect("a column's heading, in quotes", text),
        symbol(","),
    )
    .parse_next(input)?;
    data_options(input, &mut source)?;
    Ok(source)
}

fn data_options(input: &mut Input<'_>, source: &mut DataSource) -> Parsed<()> {
    const ORDERS: [(&str, DateOrder); 2] = [
        ("day_first", DateOrder::DayFirst),
        ("month_first", DateOrder::MonthFirst),
    ];
    const MARKS: [(&str, DecimalMark); 2] =
        [("point", DecimalMark::Point), ("comma", DecimalMark::Comma)];
    loop {
        // Without quotes after it, `time` starts the next declaration.
        if let Some(heading) = opt(preceded(keyword("time"), text)).parse_next(input)? {
            source.time_column = Some(heading);
        } else if option("hold")(input)? {
            source.hold = true;
        } else if option("sheet")(input)? {
            source.sheet = Some(expect("the name of a worksheet, in quotes", text)(input)?);
        } else if option("dates")(input)? {
            source.date_order = Some(choice(input, "an order of dates", &ORDERS)?.value);
        } else if option("decimal")(input)? {
            source.decimal_mark = Some(choice(input, "a decimal mark", &MARKS)?.value);
        } else {
            return Ok(());
        }
    }
}
