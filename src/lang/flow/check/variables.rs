//! Checking every variable, each after those whose units it needs.

use super::declared::{Declared, VariableSyntax, reported};
use super::equation::{Equation, Outcome, Surroundings, UnitState};
use super::operators::lacking;
use super::typed::in_unit;
use super::{events, sets};
use crate::kernel::{Type, Unary};
use crate::lang::flow::ast::{self, Block, Reference};
use crate::lang::flow::program::{End, Event, Kind, SetId, Variable, VariableId};
use crate::lang::flow::term::Term;
use crate::lang::flow::unit_names::bracketed;
use crate::source::{Diagnostic, Spanned};
use crate::units::Unit;

pub fn check(
    declared: &Declared<'_>,
    diagnostics: &mut Vec<Diagnostic>,
) -> (Vec<Variable>, Vec<Event>) {
    let stated: Vec<UnitState> = declared
        .variables
        .iter()
        .map(|item| stated_unit(item.syntax, declared, diagnostics))
        .collect();
    let mut pass = Pass::run(declared, &stated, &vec![None; stated.len()]);
    // A variable that reads its own past was checked with an unknown unit. It is checked again with
    // the unit that was found.
    if !pass.guessed.is_empty() {
        let guesses: Vec<_> = pass
            .variables
            .iter()
            .map(|variable| Some(variable.unit.clone()))
            .collect();
        pass = Pass::run(declared, &stated, &guesses);
        for &id in &pass.guessed {
            let Variable {
                name, span, unit, ..
            } = &pass.variables[id];
            if guesses[id].as_ref() != Some(unit)
                && !pass.diagnostics.iter().any(Diagnostic::is_error)
            {
                let error =
                    Diagnostic::error(*span, format!("the unit of `{name}` depends on itself"));
                diagnostics.push(error.with_hint("state it in brackets after the name"));
            }
        }
    }
    let mut events = Vec::new();
    for item in &declared.events {
        let mut equation = Equation::new(
            pass.surroundings(),
            item.scope,
            &declared.names.symbol(item.symbol).name,
        );
        events.extend(events::check(item, &mut equation));
        let outcome = equation.finish();
        pass.keep(outcome);
    }
    diagnostics.append(&mut pass.diagnostics);
    (pass.variables, events)
}

fn stated_unit(
    syntax: VariableSyntax<'_>,
    declared: &Declared<'_>,
    diagnostics: &mut Vec<Diagnostic>,
) -> UnitState {
    match (&syntax.head().unit, syntax) {
        (Some(written), _) => UnitState::Known(reported(diagnostics, declared.unit(written))),
        (None, VariableSyntax::Parameter(_) | VariableSyntax::Input(_)) => {
            UnitState::Known(Some(Unit::default()))
        }
        (None, _) => UnitState::Waiting,
    }
}

struct Pass<'a> {
    declared: &'a Declared<'a>,
    units: Vec<UnitState>,
    variables: Vec<Variable>,
    guessed: Vec<VariableId>,
    operations: u64,
    diagnostics: Vec<Diagnostic>,
}

impl<'a> Pass<'a> {
    fn run(declared: &'a Declared<'a>, stated: &[UnitState], guesses: &[Option<Unit>]) -> Self {
        let blank = |symbol: &crate::lang::Symbol| Variable {
            name: symbol.name.clone(),
            span: symbol.span,
            description: symbol.description.clone(),
            unit: Unit::default(),
            sets: Vec::new(),
            kind: Kind::Var(Term::Constant(0.0.into())),
        };
        let variables = declared
            .variables
            .iter()
            .map(|item| blank(declared.names.symbol(item.symbol)))
            .collect();
        let mut pass = Self {
            declared,
            units: stated.to_vec(),
            variables,
            guessed: Vec::new(),
            operations: 0,
            diagnostics: Vec::new(),
        };
        let mut is_done = vec![false; stated.len()];
        // An explicit stack, since a long chain of variables would overflow the thread's.
        let mut stack: Vec<VariableId> = (0..stated.len()).rev().collect();
        while let Some(&id) = stack.last() {
            if is_done[id] {
                stack.pop();
                continue;
            }
            if let UnitState::Waiting = pass.units[id] {
                pass.units[id] = UnitState::Guess(guesses[id].clone());
            }
            match pass.variable(id, &stated[id]) {
                Ok(()) => is_done[id] = true,
                Err(needs) => stack.extend(needs),
            }
        }
        pass.guessed.sort_unstable();
        pass.guessed.dedup();
        pass
    }

    fn surroundings(&self) -> Surroundings<'_> {
        Surroundings {
            declared: self.declared,
            units: &self.units,
            next_variable: self.variables.len(),
            operations: self.operations,
        }
    }

    fn keep(&mut self, mut outcome: Outcome) {
        self.variables.append(&mut outcome.hidden);
        self.guessed.append(&mut outcome.guessed);
        self.diagnostics.append(&mut outcome.diagnostics);
        self.operations = outcome.operations;
    }

    /// Checks one variable, or gives the variables that must be checked first.
    fn variable(&mut self, id: VariableId, stated: &UnitState) -> Result<(), Vec<VariableId>> {
        let item = &self.declared.variables[id];
        let stated = if let UnitState::Known(unit) = stated {
            Some(unit.clone())
        } else {
            None
        };
        let mut equation = Equation::new(
            self.surroundings(),
            item.scope,
            &self.declared.names.symbol(item.symbol).name,
        );
        let sets = equation.sets(item.syntax.head());
        let (kind, unit) = match item.syntax {
            VariableSyntax::Parameter(parameter) => {
                (equation.parameter(parameter), stated.flatten())
            }
            VariableSyntax::Input(input) => {
                let span = input
                    .source
                    .columns
                    .iter()
                    .fold(input.source.columns[0].span, |all, column| {
                        all.to(column.span)
                    });
                (
                    Kind::Input {
                        series: Spanned {
                            value: Vec::new(),
                            span,
                        },
                        hold: input.source.hold,
                    },
                    stated.flatten(),
                )
            }
            VariableSyntax::Var(var) => {
                let (term, unit) = equation.stated_body(&var.value, stated);
                (Kind::Var(term), unit)
            }
            VariableSyntax::Stock(stock) => {
                let (initial, unit) = equation.stated_body(&stock.initial, stated);
                (
                    Kind::Stock {
                        initial,
                        rationing: stock.nonnegative.as_ref().map(|word| word.value),
                        follows: None,
                    },
                    unit,
                )
            }
            VariableSyntax::Flow(flow) => {
                let (rate, unit) = equation.stated_body(&flow.rate, stated);
                let mut complained = false;
                let [from, to] = [&flow.from, &flow.to].map(|end| {
                    equation.end(flow, end.value.as_ref()?, unit.as_ref(), &mut complained)
                });
                (Kind::Flow { rate, from, to }, unit)
            }
        };
        let outcome = equation.finish();
        if !outcome.needs.is_empty() {
            return Err(outcome.needs);
        }
        self.keep(outcome);
        let variable = &mut self.variables[id];
        variable.kind = kind;
        variable.sets = sets;
        variable.unit = unit.clone().unwrap_or_default();
        self.units[id] = UnitState::Known(unit);
        Ok(())
    }
}

/// The type that the word after the colon gives, or else the values.
pub fn parameter_type(parameter: &ast::Parameter) -> Type {
    let stated = parameter
        .ty
        .as_ref()
        .and_then(|word| TYPES.iter().find(|(name, _)| *name == word.value));
    stated.map_or(
        if parameter.values[0].value.ty == Type::Boolean {
            Type::Boolean
        } else {
            Type::Real
        },
        |(_, ty)| *ty,
    )
}

const TYPES: [(&str, Type); 3] = [
    ("real", Type::Real),
    ("integer", Type::Integer),
    ("boolean", Type::Boolean),
];

impl<'a> Equation<'a> {
    fn sets(&mut self, head: &ast::Head) -> Vec<SetId> {
        let mut sets = Vec::new();
        for path in &head.over {
            match self.reported(sets::resolve(
                &self.around.declared.names,
                self.frame.scope,
                path,
            )) {
                Some(set) if sets.contains(&set) => self.error(
                    Diagnostic::error(path.span, format!("`{path}` is listed twice")).with_hint(
                        "for a value between each two elements, declare a connection and go \
                         `over` that",
                    ),
                ),
                set => sets.extend(set),
            }
        }
        sets
    }

    fn parameter(&mut self, parameter: &ast::Parameter) -> Kind {
        if let Some(word) = parameter
            .ty
            .as_ref()
            .filter(|word| TYPES.iter().all(|(name, _)| *name != word.value))
        {
            let error = Diagnostic::error(word.span, format!("`{}` is not a type", word.value));
            self.error(error.with_hint("a parameter is `real`, `integer` or `boolean`"));
        }
        let ty = parameter_type(parameter);
        for Spanned { value, span } in &parameter.values {
            let wanted = match ty {
                Type::Boolean if value.ty != ty => "`true` or `false`",
                Type::Integer if value.ty != ty => "a whole number",
                Type::Real if value.ty == Type::Boolean => "a number",
                _ => continue,
            };
            self.error(Diagnostic::error(
                *span,
                format!("the value of `{}` must be {wanted}", self.owner),
            ));
        }
        if let Some(range) = parameter
            .range
            .as_ref()
            .filter(|range| range.value.0 > range.value.1)
        {
            self.error(Diagnostic::error(
                range.span,
                "a range goes from the smaller number to the larger",
            ));
        }
        let span = parameter
            .values
            .iter()
            .fold(parameter.values[0].span, |all, value| all.to(value.span));
        let values = parameter
            .values
            .iter()
            .map(|value| Unary::Cast(ty).apply(value.value))
            .collect();
        Kind::Parameter {
            values: Spanned {
                value: values,
                span,
            },
            range: parameter.range.as_ref().map(|range| range.value),
        }
    }

    /// A variable's body as a real, and the variable's unit: the stated one, or else the body's.
    fn stated_body(
        &mut self,
        body: &'a Block,
        stated: Option<Option<Unit>>,
    ) -> (Term, Option<Unit>) {
        let mut typed = self.body(body, stated.clone());
        if let (Some(value), []) = (&body.value, &body.cases[..]) {
            typed.span = value.span;
        }
        if let Some(Some(unit)) = &stated {
            let owner = self.owner;
            self.require_unit(&typed, unit, || format!("`{owner}` is declared"));
        }
        let unit = stated.unwrap_or_else(|| typed.unit.clone());
        (typed.cast(Type::Real).term, unit)
    }

    /// `complained` keeps a wrong unit from being reported for both ends.
    fn end(
        &mut self,
        flow: &ast::Flow,
        reference: &Reference,
        rate: Option<&Unit>,
        complained: &mut bool,
    ) -> Option<End> {
        let stock = self.stock(reference)?;
        let held = self.unit_of(stock.variable);
        let (Some(rate), Some(held), Some(timing)) = (rate, held, &self.around.declared.timing)
        else {
            return Some(End { stock, factor: 1.0 });
        };
        let wanted = held.per(&timing.unit).unwrap_or_default();
        let factor = rate.factor_to(&wanted).map(|factor| factor.value());
        if factor.is_none() && !std::mem::replace(complained, true) {
            let name = self.owner;
            let path = &reference.path;
            let message = format!(
                "units differ: `{name}` is {}, but a flow of `{path}` must convert to {}",
                in_unit(rate),
                bracketed(&wanted)
            );
            let hint =
                if timing.unit.is_none() && rate.per(&held).is_some_and(|unit| !unit.is_none()) {
                    format!(
                        "{}; or give time its unit, as in `time 0 to 10 [day]`",
                        lacking(rate, &wanted)
                    )
                } else {
                    lacking(rate, &wanted)
                };
            let error = Diagnostic::error(flow.rate.span, message)
                .with_label(reference.span, format!("this stock is {}", in_unit(&held)));
            self.error(error.with_hint(hint));
        }
        Some(End {
            stock,
            factor: factor.unwrap_or(1.0),
        })
    }
}
