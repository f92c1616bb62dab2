//! Functions that read other times or other elements, such as `last`, `delay`, `smooth` and `sum`.
//!
//! Each moves its arguments out of the equation into hidden variables, and is replaced by a read of
//! another.

use super::blocks::after;
use super::declared::VariableSyntax;
use super::equation::Equation;
use super::names::Entity;
use super::sets;
use super::typed::Typed;
use crate::kernel::{Binary, Type};
use crate::lang::flow::ast::{Expr, ExprKind, Reference};
use crate::lang::flow::program::{End, Kind, Reduction, SetId, VariableId};
use crate::lang::flow::term::{Read, Statement, Step, Term};
use crate::sim::Labels;
use crate::source::{Diagnostic, Span, Spanned};
use crate::units::Unit;

#[derive(Clone, Copy)]
pub enum MemoryFunction {
    Last,
    Initial,
    Delay,
    Smooth,
    Flux { inward: bool },
    Reduce(Reduction),
}

impl<'a> Equation<'a> {
    pub(super) fn memory_function(
        &mut self,
        name: &str,
        function: MemoryFunction,
        arguments: &'a [Expr],
        span: Span,
    ) -> Typed {
        if !self.around.declared.is_model {
            return self.refuse(
                span,
                Diagnostic::error(span, format!("`{name}` has a meaning only in a model")),
            );
        }
        let typed = match function {
            MemoryFunction::Last => self.last(&arguments[0]),
            MemoryFunction::Flux { inward } => self.flux(inward, arguments, span),
            MemoryFunction::Delay | MemoryFunction::Smooth => {
                Some(self.lagging(name, function, arguments, span))
            }
            MemoryFunction::Initial => {
                let (value, unit) = self.lifted(&arguments[0]);
                let stock = self.stock_starting_at(value, None, span);
                Some(determines(stock, unit, span))
            }
            MemoryFunction::Reduce(reduction) => {
                let (of, unit) = self.lifted(&arguments[0]);
                let over = match arguments.get(1) {
                    Some(set) => self.set_argument(set).map(|value| {
                        Some(Spanned {
                            value,
                            span: set.span,
                        })
                    }),
                    None => Some(None),
                };
                over.map(|over| {
                    determines(
                        self.add_hidden(
                            Kind::Reduction {
                                reduction,
                                of,
                                over,
                            },
                            span,
                        ),
                        unit,
                        span,
                    )
                })
            }
        };
        typed.unwrap_or_else(|| Typed::unknown(span))
    }

    /// The name of a numbered set, as the number of the present element.
    pub(super) fn element_number(&mut self, set: SetId, reference: &Reference) -> Typed {
        let Reference { span, path, .. } = reference;
        if let Err(error) = self.outside_functions(&path.to_string(), *span) {
            return self.refuse(*span, error);
        }
        let Labels::Numbered { first, .. } = self.around.declared.sets[set].axis.labels else {
            let error = Diagnostic::error(
                *span,
                format!("`{path}` is not a numbered set, so it has no value"),
            );
            return self.refuse(
                *span,
                error.with_hint(format!(
                    "`parameter p over {path} = ...` gives each element a number"
                )),
            );
        };
        let number = Typed::new(Term::Position(set), Type::Integer, None, *span)
            .combined(Binary::Add, first as f64);
        let variable = self.add_hidden(Kind::Var(number.term), *span);
        Typed::new(
            Term::Read(Box::new(self.read(variable, reference))),
            Type::Real,
            Some(Unit::default()),
            *span,
        )
        .cast(Type::Integer)
    }

    fn name_argument(&mut self, argument: &'a Expr, what: &str) -> Option<&'a Reference> {
        match &argument.kind {
            ExprKind::Reference(reference)
                if reference
                    .path
                    .single()
                    .is_none_or(|name| self.local(&name.value).is_none()) =>
            {
                Some(reference)
            }
            _ => {
                self.error(Diagnostic::error(
                    argument.span,
                    format!("this must be the name of {what}"),
                ));
                None
            }
        }
    }

    fn set_argument(&mut self, argument: &'a Expr) -> Option<SetId> {
        let reference = self.name_argument(argument, "an index set or a connection")?;
        self.reported(sets::resolve(
            &self.around.declared.names,
            self.frame.scope,
            &reference.path,
        ))
    }

    fn last(&mut self, argument: &'a Expr) -> Option<Typed> {
        const WANTED: &str = "a stock, flow, var or input";
        let reference = self.name_argument(argument, WANTED)?;
        let declared = self.around.declared;
        let found = self.resolve(reference)?;
        Some(match found.entity {
            Entity::Variable(id)
                if !matches!(declared.variables[id].syntax, VariableSyntax::Parameter(_)) =>
            {
                self.variable(id, reference, true)
            }
            _ => self.refuse(
                reference.span,
                declared.names.misused(found, reference.span, WANTED),
            ),
        })
    }

    fn flux(&mut self, inward: bool, arguments: &'a [Expr], span: Span) -> Option<Typed> {
        let (last, before) = arguments.split_last()?;
        let connection = match before.first() {
            Some(argument) => {
                let set = self.set_argument(argument)?;
                let is_connection = self.around.declared.sets[set].joins.is_some();
                Some(self.reported(is_connection.then_some(set).ok_or_else(|| {
                    Diagnostic::error(argument.span, "this must be a connection")
                }))?)
            }
            None => None,
        };
        let reference = self.name_argument(last, "a stock")?;
        self.reported(self.outside_functions(&reference.path.to_string(), reference.span))?;
        let stock = self.stock(reference)?;
        let timing = self.around.declared.timing.as_ref();
        let unit = self
            .unit_of(stock.variable)
            .zip(timing)
            .and_then(|(unit, timing)| unit.per(&timing.step_unit));
        let variable = self.add_hidden(
            Kind::Flux {
                stock: stock.variable,
                inward,
                connection,
            },
            span,
        );
        Some(Typed::new(
            Term::Read(Box::new(Read { variable, ..stock })),
            Type::Real,
            unit,
            span,
        ))
    }

    /// Checks `delay` or `smooth`, which take a value, a length of time, and optionally an initial
    /// value.
    fn lagging(
        &mut self,
        name: &str,
        function: MemoryFunction,
        arguments: &'a [Expr],
        span: Span,
    ) -> Typed {
        let effects_before = self.effects;
        let source = self.value(&arguments[0]);
        let lag = self.value(&arguments[1]);
        let lag = self.in_time_unit(lag, name);
        let start = arguments.get(2).map(|argument| self.value(argument));
        let values: Vec<_> = std::iter::once(&source).chain(&start).collect();
        let unit = self.same_unit(&values, || {
            format!("the first and last arguments of `{name}`")
        });
        let [source, lag] = [source, lag].map(|value| self.lift(value, effects_before));
        let start = start.map(|value| self.lift(value, effects_before));
        if let MemoryFunction::Delay = function {
            let before = start.unwrap_or_else(|| self.stock_starting_at(source, None, span));
            return determines(
                self.add_hidden(
                    Kind::Delay {
                        source,
                        lag,
                        before,
                    },
                    span,
                ),
                unit,
                span,
            );
        }
        // The stock is added first and its flow straight after, and each needs the other's id.
        let flow = self.around.next_variable + self.outcome.hidden.len() + 1;
        let stock = self.stock_starting_at(start.unwrap_or(source), Some(flow), span);
        let gap =
            Term::read(source, span).then(Step::Binary(Binary::Subtract, Term::read(stock, span)));
        let rate = gap.then(Step::Binary(Binary::Divide, Term::read(lag, span)));
        let to = End {
            stock: Read::plain(stock, span),
            factor: 1.0,
        };
        self.add_hidden(
            Kind::Flow {
                rate,
                from: None,
                to: Some(to),
            },
            span,
        );
        determines(stock, unit, span)
    }

    fn stock_starting_at(
        &mut self,
        value: VariableId,
        follows: Option<VariableId>,
        span: Span,
    ) -> VariableId {
        self.add_hidden(
            Kind::Stock {
                initial: Term::read(value, span),
                rationing: None,
                follows,
            },
            span,
        )
    }

    fn in_time_unit(&mut self, length: Typed, function: &str) -> Typed {
        let Some(timing) = self
            .around
            .declared
            .timing
            .as_ref()
            .filter(|_| !length.is_zero())
        else {
            return length;
        };
        match length
            .unit
            .as_ref()
            .and_then(|unit| unit.factor_to(&timing.unit))
        {
            Some(factor) => length.scaled(&factor),
            None => {
                self.require_unit(&length, &timing.unit, || {
                    format!("`{function}` needs a time")
                });
                length
            }
        }
    }

    fn lifted(&mut self, argument: &'a Expr) -> (VariableId, Option<Unit>) {
        let effects_before = self.effects;
        let value = self.value(argument);
        let unit = value.unit.clone();
        (self.lift(value, effects_before), unit)
    }

    /// Makes a hidden variable of `value`, with its own copy of the locals that it uses.
    fn lift(&mut self, value: Typed, effects_before: usize) -> VariableId {
        let span = value.span;
        let bindings = self
            .bound
            .iter()
            .filter(|binding| !binding.mutable && !binding.has_effects);
        let lifted = after(
            bindings.cloned().map(Statement::Bind).collect(),
            value.cast(Type::Real),
        )
        .term;
        let mut escapes = false;
        let open_labels = if self.effects == effects_before {
            &[][..]
        } else {
            &self.frame.labels[..]
        };
        let live = lifted.visit_live(&mut |term| {
            escapes |= matches!(term, Term::Iterate(label) if open_labels.iter().any(|(_, open)| open == label));
        });
        if escapes
            || self.bound.iter().any(|binding| {
                (binding.mutable || binding.has_effects) && live.contains(&binding.id)
            })
        {
            let error = Diagnostic::error(
                span,
                "this is worked out on its own, so it cannot depend on a loop or a `<-` around it",
            );
            self.error(error.with_hint("give the value a `var` of its own, and pass that"));
        }
        self.add_hidden(Kind::Var(lifted), span)
    }
}

fn determines(variable: VariableId, unit: Option<Unit>, span: Span) -> Typed {
    Typed::new(Term::read(variable, span), Type::Real, unit, span)
}
