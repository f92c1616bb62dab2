//! Objects, their state machines, and functions.

use super::expression::expression;
use super::lexical::{self, accept, list, name, next_word, require, split_word, starts_declaration, take};
use super::statement::{Errors, block, closing_brace, variables};
use crate::lang::ecomod::ast::{Function, Handler, Label, Machine, Object, Transition, Transitions, Variable};
use crate::source::parse::{Input, Parsed, fail, offset, skip_trivia, span_from, unexpected, upcoming};

pub const HANDLERS: [&str; 3] = ["onEntrance", "onEntry", "onExit"];

/// Whether a name comes next, and then `mark`.
pub fn name_is_before(input: &Input<'_>, mark: char) -> bool {
    let (word, after) = split_word(upcoming(input));
    !word.is_empty() && !lexical::is_reserved(word) && after.starts_with(mark)
}

/// What follows the next two words.
pub fn after_two_words<'s>(input: &Input<'s>) -> &'s str {
    split_word(split_word(upcoming(input)).1).1
}

pub fn starts_variable(input: &Input<'_>) -> bool {
    starts_declaration(input) && !after_two_words(input).starts_with(['(', '{'])
}

pub fn description(input: &mut Input<'_>, variable: &mut Variable) -> Parsed<()> {
    lexical::string(input).map(|text| variable.description = text)
}

fn heading(input: &mut Input<'_>, word: &str) -> Parsed<bool> {
    accept(input, word).map_or(Ok(false), |_| require(input, ":").map(|_| true))
}

pub fn object(input: &mut Input<'_>, errors: &mut Errors) -> Parsed<Object> {
    require(input, "Object")?;
    let (name, open) = (name(input)?, require(input, "{")?);
    let (mut qualities, mut machines, mut transitions, mut functions) = (vec![], vec![], vec![], vec![]);
    let has_qualities = heading(input, "Qualities")?;
    while has_qualities && starts_variable(input) {
        qualities.extend(variables(input, description)?);
    }
    let has_states = heading(input, "States")?;
    while has_states && name_is_before(input, '=') {
        machines.push(machine(input)?);
    }
    let states_end = offset(input);
    let has_transitions = heading(input, "Transitions")?;
    while has_transitions && name_is_before(input, '{') {
        transitions.push(machine_transitions(input, errors)?);
    }
    let section_ends = [(states_end, has_states), (offset(input), has_transitions)];
    while closing_brace(input, open)?.is_none() {
        if ["Qualities", "States", "Transitions"].contains(&next_word(input)) || starts_variable(input) {
            let order =
                "an Object has `Qualities:`, `States:` and `Transitions:` in that order, and then its functions";
            return fail(unexpected(input, "a function or an Action").with_hint(order));
        }
        functions.push(function(input, errors)?);
    }
    Ok(Object { name, qualities, machines, transitions, functions, section_ends })
}

fn machine(input: &mut Input<'_>) -> Parsed<Machine> {
    let mut machine = Machine { name: name(input)?, states: Vec::new() };
    while accept(input, if machine.states.is_empty() { "=" } else { "," }).is_some() {
        machine.states.push(name(input)?);
    }
    require(input, ";").map(|_| machine)
}

fn machine_transitions(input: &mut Input<'_>, errors: &mut Errors) -> Parsed<Transitions> {
    let (machine, open) = (name(input)?, require(input, "{")?);
    let mut labels = Vec::new();
    while closing_brace(input, open)?.is_none() {
        if !name_is_before(input, ':') {
            let wanted =
                if labels.is_empty() { "a state and `:`" } else { "a state and `:`, `if`, `onEntrance` or `onExit`" };
            return fail(unexpected(input, wanted));
        }
        labels.push(label(input, errors)?);
    }
    Ok(Transitions { span: span_from(input, machine.span.start()), machine, labels })
}

fn label(input: &mut Input<'_>, errors: &mut Errors) -> Parsed<Label> {
    let state = name(input)?;
    require(input, ":")?;
    let (mut transitions, mut handlers) = (Vec::new(), Vec::new());
    loop {
        match next_word(input) {
            "if" => transitions.push(transition(input)?),
            word if HANDLERS.contains(&word) && !name_is_before(input, ':') => {
                let name = take(input, word.len());
                accept(input, "(").map(|_| require(input, ")")).transpose()?;
                handlers.push(Handler { is_exit: word == "onExit", name, body: block(input, errors)?.0 });
            }
            _ => return Ok(Label { span: span_from(input, state.span.start()), state, transitions, handlers }),
        }
    }
}

fn transition(input: &mut Input<'_>) -> Parsed<Transition> {
    let start = skip_trivia(input);
    require(input, "if")?;
    let condition = expression(input)?;
    require(input, "goto")?;
    let target = name(input)?;
    require(input, ";")?;
    Ok(Transition { condition, target, span: span_from(input, start) })
}

pub fn function(input: &mut Input<'_>, errors: &mut Errors) -> Parsed<Function> {
    let result = match accept(input, "Action") {
        Some(_) => None,
        None if starts_declaration(input) => Some(lexical::type_name(input)?),
        None => return fail(unexpected(input, "a declaration")),
    };
    let function_name = name(input)?;
    require(input, "(")?;
    let parameters = list(input, |input| Ok((lexical::type_name(input)?, name(input)?)))?;
    let (body, closing_brace) = block(input, errors)?;
    Ok(Function { result, name: function_name, parameters, body, closing_brace })
}
