//! Objects, their state machines, and functions.

use winnow::Parser;
use winnow::combinator::{alt, delimited, not, opt, peek, preceded, repeat, separated, terminated};

use super::expression::expression;
use super::lexical::{
    at_declaration, is_next, list, name, required, type_name, unreserved, word_among,
};
use super::statement::{Errors, block, closing_brace, described_variable, variables};
use crate::lang::ecomod::ast::{
    Function, Handler, Label, Machine, Object, Transition, Transitions,
};
use crate::source::parse::{
    Input, Parsed, expect, fail, keyword, offset, span_from, spanned, symbol, unexpected, word,
};

pub const HANDLERS: [&str; 3] = ["onEntrance", "onEntry", "onExit"];

/// Matches, and consumes nothing, where a name comes next and then `mark`.
pub fn at_name_before<'s>(mark: &'static str) -> impl FnMut(&mut Input<'s>) -> Parsed<()> {
    move |input| peek((unreserved, symbol(mark))).void().parse_next(input)
}

/// Matches, and consumes nothing, at a declaration that is not of a function or an Object.
pub fn at_variable(input: &mut Input<'_>) -> Parsed<()> {
    (
        at_declaration,
        not((word, opt(word), alt((symbol("("), symbol("{"))))),
    )
        .void()
        .parse_next(input)
}

/// Whether the section of this name starts here.
fn heading(input: &mut Input<'_>, name: &'static str) -> Parsed<bool> {
    opt((keyword(name), required(":")))
        .map(|heading| heading.is_some())
        .parse_next(input)
}

pub fn object(input: &mut Input<'_>, errors: &mut Errors) -> Parsed<Object> {
    let (name, open) = preceded(keyword("Object"), (name, required("{"))).parse_next(input)?;
    let mut qualities = Vec::new();
    if heading(input, "Qualities")? {
        let lines: Vec<_> =
            repeat(0.., preceded(at_variable, variables(described_variable))).parse_next(input)?;
        qualities.extend(lines.into_iter().flatten());
    }
    let has_states = heading(input, "States")?;
    let machines = if has_states {
        repeat(0.., machine).parse_next(input)?
    } else {
        Vec::new()
    };
    let states_end = offset(input);
    let has_transitions = heading(input, "Transitions")?;
    let mut transitions = Vec::new();
    while has_transitions && is_next(input, at_name_before("{")) {
        transitions.push(machine_transitions(input, errors)?);
    }
    let section_ends = [(states_end, has_states), (offset(input), has_transitions)];
    let mut functions = Vec::new();
    while closing_brace(input, open)?.is_none() {
        if is_next(
            input,
            alt((
                word_among(&["Qualities", "States", "Transitions"]).void(),
                at_variable,
            )),
        ) {
            let order = "an Object has `Qualities:`, `States:` and `Transitions:` in that order, \
                         and then its functions";
            return fail(unexpected(input, "a function or an Action").with_hint(order));
        }
        functions.push(function(input, errors)?);
    }
    Ok(Object {
        name,
        qualities,
        machines,
        transitions,
        functions,
        section_ends,
    })
}

fn machine(input: &mut Input<'_>) -> Parsed<Machine> {
    let states = delimited(
        symbol("="),
        separated(1.., name, symbol(",")),
        required(";"),
    );
    preceded(at_name_before("="), (name, states))
        .map(|(name, states)| Machine { name, states })
        .parse_next(input)
}

fn machine_transitions(input: &mut Input<'_>, errors: &mut Errors) -> Parsed<Transitions> {
    let (machine, open) = (name, required("{")).parse_next(input)?;
    let mut labels = Vec::new();
    while closing_brace(input, open)?.is_none() {
        let wanted = if labels.is_empty() {
            "a state and `:`"
        } else {
            "a state and `:`, `if`, `onEntrance` or `onExit`"
        };
        expect(wanted, at_name_before(":"))(input)?;
        labels.push(label(input, errors)?);
    }
    Ok(Transitions {
        span: span_from(input, machine.span.start()),
        machine,
        labels,
    })
}

fn label(input: &mut Input<'_>, errors: &mut Errors) -> Parsed<Label> {
    let state = terminated(name, required(":")).parse_next(input)?;
    // A state may be called `onExit` too.
    let mut handler_name = delimited(
        not(at_name_before(":")),
        word_among(&HANDLERS),
        opt((symbol("("), required(")"))),
    );
    let mut transitions = Vec::new();
    let mut handlers = Vec::new();
    loop {
        if let Some(transition) = opt(transition).parse_next(input)? {
            transitions.push(transition);
        } else if let Some(name) = opt(handler_name.by_ref()).parse_next(input)? {
            handlers.push(Handler {
                is_exit: name.value == "onExit",
                name,
                body: block(input, errors)?.0,
            });
        } else {
            return Ok(Label {
                span: span_from(input, state.span.start()),
                state,
                transitions,
                handlers,
            });
        }
    }
}

fn transition(input: &mut Input<'_>) -> Parsed<Transition> {
    let parts = (
        preceded(keyword("if"), expression),
        delimited(required("goto"), name, required(";")),
    );
    let whole = spanned(parts)(input)?;
    let (condition, target) = whole.value;
    Ok(Transition {
        condition,
        target,
        span: whole.span,
    })
}

pub fn function(input: &mut Input<'_>, errors: &mut Errors) -> Parsed<Function> {
    let result = alt((
        keyword("Action").map(|_| None),
        preceded(at_declaration, type_name).map(Some),
    ));
    let parameters = preceded(
        required("("),
        list(|input| (type_name, name).parse_next(input)),
    );
    let (result, name, parameters) =
        (expect("a declaration", result), name, parameters).parse_next(input)?;
    let (body, closing_brace) = block(input, errors)?;
    Ok(Function {
        result,
        name,
        parameters,
        body,
        closing_brace,
    })
}
