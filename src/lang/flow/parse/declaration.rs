//! Telling declarations apart, and those that declare no variable.

use winnow::Parser;
use winnow::combinator::{alt, opt, preceded, separated_pair};

use super::expression::{block, expression};
use super::lexical::{
    self, choice, description, instant, integer, label, list, new_name, number, option, path, text,
};
use super::unit::unit;
use super::{Declarations, library, variable};
use crate::lang::flow::ast::{
    Compartment, Connection, Curve, CurveStyle, DeclarationKind, Event, Index, Members, Method,
    Moment, Solver, Text, Time, Trigger,
};
use crate::source::parse::{
    Input, Parsed, any_name, expect, fail, keyword, rest, spanned, symbol, unexpected, upcoming,
};
use crate::source::{Diagnostic, Spanned};

/// The words that start a declaration.
pub const KEYWORDS: &[&str] = &[
    "model",
    "time",
    "solver",
    "unit",
    "parameter",
    "stock",
    "flow",
    "var",
    "input",
    "observed",
    "curve",
    "event",
    "compartment",
    "index",
    "connection",
    "library",
    "load",
];

pub(super) fn kind(
    input: &mut Input<'_>,
    file: &mut Declarations,
    about: &mut Option<Text>,
) -> Parsed<DeclarationKind> {
    let first = expect("a declaration, such as `stock` or `flow`", any_name)(input)?;
    if upcoming(input).starts_with(':')
        && (lexical::starts_definition(rest(input)) || !KEYWORDS.contains(&&*first.value))
    {
        return library::definition(input, first, about);
    }
    Ok(match first.value.as_str() {
        "model" => DeclarationKind::Model(expect("the model's title, in quotes", text)(input)?),
        "time" => DeclarationKind::Time(time(input)?),
        "solver" => DeclarationKind::Solver(solver(input)?),
        "unit" => DeclarationKind::Unit(new_name(input)?),
        "parameter" => DeclarationKind::Parameter(variable::parameter(input, about)?),
        "stock" => DeclarationKind::Stock(variable::stock(input, about)?),
        "flow" => DeclarationKind::Flow(variable::flow(input, about)?),
        "var" => DeclarationKind::Var(variable::var(input, about)?),
        "input" => DeclarationKind::Input(variable::input(input, about)?),
        "observed" => DeclarationKind::Observed(variable::observed(input, about)?),
        "curve" => DeclarationKind::Curve(curve(input, about)?),
        "event" => DeclarationKind::Event(event(input, about)?),
        "index" => DeclarationKind::Index(index(input, about)?),
        "connection" => DeclarationKind::Connection(connection(input, about)?),
        "library" => DeclarationKind::Library(library::library(input, file)?),
        "load" => DeclarationKind::Load(library::load(input)?),
        "compartment" => {
            let name = new_name(input)?;
            description(input, about)?;
            DeclarationKind::Compartment(Compartment {
                name,
                members: file.members(input)?,
            })
        }
        other => {
            let error = Diagnostic::error(
                first.span,
                format!("`{other}` does not start a declaration"),
            );
            let error = error.with_suggestion(other, KEYWORDS);
            return fail(if error.hints.is_empty() {
                error.with_hint(
                    "a declaration starts with a word such as `stock`, `flow`, `var` or \
                     `parameter`",
                )
            } else {
                error
            });
        }
    })
}

fn time(input: &mut Input<'_>) -> Parsed<Time> {
    let start = expect("the time or date to start at", instant)(input)?;
    expect("`to`", keyword("to"))(input)?;
    let end = expect("the time or date to end at", instant)(input)?;
    let ratio = (number, opt(preceded(symbol("/"), number)));
    let length =
        spanned(ratio.map(|(above, below)| (above.value, below.map_or(1.0, |below| below.value))));
    let step = opt(preceded(
        keyword("step"),
        expect("the length of a step", length),
    ))
    .parse_next(input)?;
    Ok(Time {
        start,
        end,
        step,
        unit: opt(unit).parse_next(input)?,
    })
}

fn solver(input: &mut Input<'_>) -> Parsed<Solver> {
    let mut solver = Solver {
        method: choice(input, "a solver", &Method::NAMES)?,
        tolerance: None,
        substeps: None,
    };
    loop {
        if solver.tolerance.is_none() && option("tolerance")(input)? {
            solver.tolerance = Some(expect("a number", number)(input)?);
        } else if solver.substeps.is_none() && option("substeps")(input)? {
            solver.substeps = Some(expect("a number", number)(input)?);
        } else {
            return Ok(solver);
        }
    }
}

fn curve(input: &mut Input<'_>, about: &mut Option<Text>) -> Parsed<Curve> {
    let name = new_name(input)?;
    let mut x_unit = None;
    let mut y_unit = None;
    let mut style = None;
    loop {
        let styles = alt((
            keyword("hold").value(CurveStyle::Hold),
            keyword("extrapolate").value(CurveStyle::Extrapolate),
        ));
        if x_unit.is_none() && y_unit.is_none() && upcoming(input).starts_with('[') {
            x_unit = Some(unit(input)?);
        } else if y_unit.is_none() && opt(symbol("->")).parse_next(input)?.is_some() {
            y_unit = Some(expect("a unit in brackets", unit)(input)?);
        } else if let (None, Some(chosen)) = (style, opt(styles).parse_next(input)?) {
            style = Some(chosen);
        } else if !description(input, about)? {
            break;
        }
    }
    let point = (symbol("("), number, symbol(","), number, symbol(")"))
        .map(|(_, x, _, y, _)| (x.value, y.value));
    let points = list(
        input,
        ("{", "}"),
        expect("a point, such as `(20, 1)`", spanned(point)),
    )?;
    Ok(Curve {
        name,
        x_unit,
        y_unit,
        style: style.unwrap_or(CurveStyle::Linear),
        points,
    })
}

fn event(input: &mut Input<'_>, about: &mut Option<Text>) -> Parsed<Event> {
    let name = new_name(input)?;
    description(input, about)?;
    let moment = || {
        let fixed = instant.map(|instant| Moment::Fixed(instant.value));
        expect(
            "a number, a date or a parameter",
            spanned(alt((fixed, path.map(Moment::Parameter)))),
        )
    };
    let trigger = if opt(keyword("when")).parse_next(input)?.is_some() {
        Trigger::When(block(input)?)
    } else {
        expect("`at` or `when`", keyword("at"))(input)?;
        let first = moment()(input)?;
        Trigger::At {
            first,
            every: opt(preceded(keyword("every"), (moment(), opt(unit)))).parse_next(input)?,
        }
    };
    description(input, about)?;
    let assignment = separated_pair(
        expect("a stock", lexical::reference),
        expect("`<-`", symbol("<-")),
        expression,
    );
    let assignments = list(input, ("{", "}"), expect("a stock", assignment))?.value;
    Ok(Event {
        name,
        trigger,
        assignments,
    })
}

fn index(input: &mut Input<'_>, about: &mut Option<Text>) -> Parsed<Index> {
    let name = new_name(input)?;
    description(input, about)?;
    let last = (
        expect("a whole number", integer),
        expect("`}`", symbol("}")),
    );
    let numbers = (symbol("{"), integer, keyword("to"), last)
        .map(|(_, a, _, (b, _))| Members::Numbers(a.value, b.value));
    if let Some(members) = opt(spanned(numbers)).parse_next(input)? {
        return Ok(Index { name, members });
    }
    let Spanned { value, span } = list(input, ("{", "}"), expect("a label", label))?;
    Ok(Index {
        name,
        members: Spanned {
            value: Members::Labels(value),
            span,
        },
    })
}

fn connection(input: &mut Input<'_>, about: &mut Option<Text>) -> Parsed<Connection> {
    let name = new_name(input)?;
    expect("`over`", keyword("over"))(input)?;
    let over = expect("an index set", path)(input)?;
    description(input, about)?;
    if opt(keyword("chain")).parse_next(input)?.is_some() {
        return Ok(Connection {
            name,
            over,
            edges: None,
        });
    }
    if !upcoming(input).starts_with('{') {
        return fail(unexpected(input, "`chain`, or edges in `{ }`"));
    }
    let edge = separated_pair(
        label,
        expect("`->`", symbol("->")),
        expect("a label", label),
    );
    let edges = list(
        input,
        ("{", "}"),
        expect("an edge, such as `north -> south`", edge),
    )?
    .value;
    Ok(Connection {
        name,
        over,
        edges: Some(edges),
    })
}
