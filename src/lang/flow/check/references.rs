//! The names in an equation: locals, variables, and the elements picked from them.

use std::collections::HashMap;

use super::declared::VariableSyntax;
use super::equation::{Equation, Local};
use super::names::{Entity, Found};
use super::time;
use super::typed::Typed;
use crate::kernel::{Scalar, Type};
use crate::lang::flow::ast::Reference;
use crate::lang::flow::program::VariableId;
use crate::lang::flow::term::{Pick, Read, Term};
use crate::source::{Diagnostic, Span};
use crate::units::Unit;

impl<'a> Equation<'a> {
    pub(super) fn reference(&mut self, reference: &'a Reference) -> Typed {
        let Reference { span, path, picks } = reference;
        let declared = self.around.declared;
        let unindexed = |this: &mut Self, typed: Typed| match picks.first() {
            None => typed,
            Some(_) => this.refuse(
                *span,
                crate::lang::flow::shapes::not_indexed(&path.to_string(), *span),
            ),
        };
        if let Some(local) = path.single().and_then(|name| self.local(&name.value)) {
            let typed = Typed::new(Term::Local(local.id), local.ty, local.unit.clone(), *span);
            return unindexed(
                self,
                Typed {
                    constant: local.constant,
                    ..typed
                },
            );
        }
        if path.names[0].value == "time" {
            let value = self
                .outside_functions(&path.to_string(), *span)
                .and_then(|()| time::value(path, declared));
            let Some((which, ty, unit)) = self.reported(value) else {
                return Typed::unknown(*span);
            };
            return unindexed(
                self,
                Typed::new(Term::Time(which), Type::Real, Some(unit), *span).cast(ty),
            );
        }
        if path.single().is_some_and(|name| name.value == "pi")
            && self.find(reference, |_| true).is_none()
        {
            return unindexed(
                self,
                Typed::literal(std::f64::consts::PI.into(), Some(Unit::default()), *span),
            );
        }
        let Some(found) = self.resolve(reference) else {
            return Typed::unknown(*span);
        };
        match found.entity {
            Entity::Constant(index) => {
                let (value, unit): &(Scalar, _) = &declared.constants[index];
                unindexed(self, Typed::literal(*value, unit.clone(), *span))
            }
            Entity::Variable(variable) => self.variable(variable, reference, false),
            Entity::Set(set) => self.element_number(set, reference),
            Entity::Function(_) | Entity::Curve(_) => {
                let error = declared.names.misused(found, *span, "a value");
                self.refuse(
                    *span,
                    error.with_hint(format!("call it, as in `{path}(x)`")),
                )
            }
            _ => self.refuse(*span, declared.names.misused(found, *span, "a value")),
        }
    }

    pub(super) fn local(&self, name: &str) -> Option<&Local> {
        self.frame
            .locals
            .iter()
            .rev()
            .find_map(|block| block.get(name))
    }

    /// Looks a name up without reporting an error.
    pub(super) fn find(
        &self,
        reference: &Reference,
        wanted: impl Fn(Entity) -> bool,
    ) -> Option<Found> {
        self.around
            .declared
            .names
            .find(self.frame.scope, &reference.path.names, wanted)
            .ok()
            .flatten()
    }

    /// Looks a name up, and reports an error if it is unknown.
    pub fn resolve(&mut self, reference: &Reference) -> Option<Found> {
        let resolve = |others: &[&str]| {
            self.around
                .declared
                .names
                .resolve(self.frame.scope, &reference.path, others)
        };
        let found = self
            .find(reference, |entity| entity != Entity::Broken)
            .filter(|found| found.entity != Entity::Broken);
        let result = found.ok_or(()).or_else(|()| {
            let mut others: Vec<&str> = self
                .frame
                .locals
                .iter()
                .flat_map(HashMap::keys)
                .copied()
                .chain(["pi"])
                .collect();
            others.sort_unstable();
            resolve(&others)
        });
        self.reported(result)
    }

    /// An error if a function uses `name`, which belongs to the model and is not visible there.
    pub(super) fn outside_functions(
        &self,
        name: &str,
        span: Span,
    ) -> Result<(), Option<Diagnostic>> {
        if self.calls.is_empty() {
            return Ok(());
        }
        let error = Diagnostic::error(span, format!("a function cannot see `{name}`"));
        Err(Some(error.with_hint(
            "it sees only its arguments, constants and other functions; pass this as an argument",
        )))
    }

    pub(super) fn variable(
        &mut self,
        variable: VariableId,
        reference: &Reference,
        previous: bool,
    ) -> Typed {
        let span = reference.span;
        if let Err(error) = self.outside_functions(&reference.path.to_string(), span) {
            return self.refuse(span, error);
        }
        let ty = match self.around.declared.variables[variable].syntax {
            VariableSyntax::Parameter(parameter) => super::variables::parameter_type(parameter),
            _ => Type::Real,
        };
        let term = Term::Read(Box::new(Read {
            previous,
            ..self.read(variable, reference)
        }));
        Typed::new(term, Type::Real, self.unit_of(variable), span).cast(ty)
    }

    pub fn read(&self, variable: VariableId, reference: &Reference) -> Read {
        let pick = |label: &crate::lang::flow::ast::Name| {
            let mut start = label.span.start();
            let part = |value: &str| {
                let span = Span::new(label.span.file, start..start + value.len());
                start = span.end() + 1;
                crate::source::Spanned {
                    value: value.to_owned(),
                    span,
                }
            };
            let names: Vec<_> = label.value.split('.').map(part).collect();
            let found = self
                .around
                .declared
                .names
                .find(self.frame.scope, &names, |entity| {
                    matches!(entity, Entity::Set(_))
                });
            let set = if let Ok(Some(Found {
                entity: Entity::Set(set),
                ..
            })) = found
            {
                Some(set)
            } else {
                None
            };
            Pick {
                label: label.clone(),
                set,
            }
        };
        Read {
            variable,
            picks: reference.picks.iter().map(pick).collect(),
            previous: false,
            span: reference.span,
        }
    }

    /// The stock that a flow's end or an event's target names.
    pub fn stock(&mut self, reference: &Reference) -> Option<Read> {
        let found = self.resolve(reference)?;
        match found.entity {
            Entity::Variable(id)
                if matches!(
                    self.around.declared.variables[id].syntax,
                    VariableSyntax::Stock(_)
                ) =>
            {
                Some(self.read(id, reference))
            }
            _ => {
                self.error(
                    self.around
                        .declared
                        .names
                        .misused(found, reference.span, "a stock"),
                );
                None
            }
        }
    }
}
