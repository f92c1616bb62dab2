//! Calls of the program's own functions, and of the built-in methods of individuals.

use super::machines::not_a_machine;
use super::{Body, Checked, Typed, function_names};
use crate::kernel::Value;
use crate::lang::ecomod::ast::{Expr, Name};
use crate::lang::ecomod::check::needs_space;
use crate::lang::ecomod::program::{Function, Type};
use crate::lang::ecomod::service::Service;
use crate::lang::ecomod::syntax_hints;
use crate::source::{Diagnostic, Span};

pub const METHODS: [&str; 7] = [
    "Remove",
    "updateFSM",
    "Move",
    "MoveTo",
    "MoveTowards",
    "Wander",
    "Distance",
];

/// A call as it is written.
#[derive(Clone, Copy)]
pub struct Call<'e> {
    pub name: &'e Name,
    pub arguments: &'e [Expr],
    pub span: Span,
}

impl<'e> Call<'e> {
    pub fn exactly<const N: usize>(self) -> Checked<&'e [Expr; N]> {
        self.arguments.try_into().map_err(|_| self.wrong_count(N))
    }

    pub fn wrong_count(self, wanted: usize) -> Diagnostic {
        let name = &self.name.value;
        let given = self.arguments.len();
        let plural = if wanted == 1 { "" } else { "s" };
        Diagnostic::error(
            self.span,
            format!("`{name}` takes {wanted} argument{plural}, but is given {given}"),
        )
    }
}

impl<'a> Body<'a> {
    pub(super) fn call(
        &mut self,
        receiver: Option<&Expr>,
        name: &Name,
        arguments: &[Expr],
        span: Span,
    ) -> Checked<Typed> {
        let call = Call {
            name,
            arguments,
            span,
        };
        match receiver {
            Some(receiver) if self.is_habitat(receiver) => {
                if name.value != "Size" {
                    return Err(Diagnostic::error(
                        name.span,
                        format!("`Habitat` has no `{}`", name.value),
                    )
                    .with_hint("it has `Size()`"));
                }
                let [] = call.exactly()?;
                let everyone = self.group(None);
                Ok(self.ask(Service::Count, &[everyone], Type::Int, span))
            }
            Some(receiver) if self.is_system(receiver) => self.call_of_system(call),
            Some(receiver) => {
                let owner = self.owner(receiver)?;
                self.method(owner, call)
            }
            None => {
                let is_own = !self
                    .functions_named(self.subject.map_or(Type::Void, |subject| subject.ty), name)
                    .is_empty();
                let is_built_in =
                    METHODS.contains(&name.value.as_str()) && self.system_function(name).is_none();
                let is_between_two = name.value == "Distance" && arguments.len() == 2;
                match self.subject {
                    Some(subject) if is_own || (is_built_in && !is_between_two) => {
                        self.method(subject, call)
                    }
                    _ => self.call_of_system(call),
                }
            }
        }
    }

    fn system_function(&self, name: &Name) -> Option<&'a Function> {
        self.program
            .functions
            .iter()
            .find(|function| function.name == name.value)
    }

    /// The functions of this name in each kind that an individual of this type could be.
    fn functions_named(&self, owner: Type, name: &Name) -> Vec<(usize, &'a Function)> {
        let (Type::Individual(kind), program) = (owner, self.program) else {
            return Vec::new();
        };
        let named = |kind: usize| {
            Some((
                kind,
                program.kinds[kind]
                    .functions
                    .iter()
                    .find(|known| known.name == name.value)?,
            ))
        };
        self.kinds_among(kind).filter_map(named).collect()
    }

    fn call_of_system(&mut self, call: Call<'_>) -> Checked<Typed> {
        if let Some(function) = self.system_function(call.name) {
            let given = self.arguments(call)?;
            return self.call_function(function, None, &given, call);
        }
        self.library(call)?
            .ok_or_else(|| self.unknown_function(call.name))
    }

    fn unknown_function(&self, name: &Name) -> Diagnostic {
        let found = self.functions_named(Type::Individual(None), name);
        if let Some(&(kind, function)) = found.iter().find(|(_, function)| !function.is_action) {
            return self.private(name, kind, function);
        }
        if !found.is_empty() || METHODS.contains(&name.value.as_str()) {
            let error = Diagnostic::error(
                name.span,
                format!("`{}` is something that an individual does", name.value),
            );
            return error.with_hint(format!("say which, as in `one.{}(...)`", name.value));
        }
        let own = self
            .own_kind()
            .into_iter()
            .flat_map(|kind| &self.program.kinds[kind].functions);
        let known = own
            .chain(&self.program.functions)
            .map(|function| function.name.as_str());
        let error = Diagnostic::error(name.span, format!("there is no function `{}`", name.value));
        match syntax_hints::for_function(&name.value) {
            Some(hint) => error.with_hint(hint),
            None => error.with_suggestion(
                &name.value,
                known.chain(function_names().map(|name| -> &str { name })),
            ),
        }
    }

    fn private(&self, name: &Name, kind: usize, function: &Function) -> Diagnostic {
        Diagnostic::error(
            name.span,
            format!(
                "`{}` is private to `{}`",
                name.value, self.program.kinds[kind].name
            ),
        )
        .with_label(function.span, "declared here")
        .with_hint("only an Action can be called from outside its Object")
    }

    fn arguments(&mut self, call: Call<'_>) -> Checked<Vec<Typed>> {
        call.arguments
            .iter()
            .map(|argument| self.expression(argument))
            .collect()
    }

    fn call_function(
        &mut self,
        function: &Function,
        owner: Option<Value>,
        given: &[Typed],
        call: Call<'_>,
    ) -> Checked<Typed> {
        self.out.mentions.push((function.span, call.name.span));
        if given.len() != function.parameters.len() {
            return Err(call
                .wrong_count(function.parameters.len())
                .with_label(function.span, "declared here"));
        }
        let mut values = Vec::from_iter(owner);
        for ((&found, &wanted), written) in
            given.iter().zip(&function.parameters).zip(call.arguments)
        {
            values.push(self.convert(found, wanted, written.span)?);
        }
        Ok(self.invoke(
            function.number,
            &values,
            function.result,
            &function.name,
            call.name.span,
        ))
    }

    fn method(&mut self, owner: Typed, call: Call<'_>) -> Checked<Typed> {
        let mut functions = self.functions_named(owner.ty, call.name);
        let Some(&(first_kind, first)) = functions.first() else {
            return self.built_in_method(owner, call);
        };
        functions.retain(|&(kind, function)| function.is_action || self.own_kind() == Some(kind));
        if functions.is_empty() {
            return Err(self.private(call.name, first_kind, first));
        }
        // Several Objects may have an Action of the same name, with different arguments.
        if functions
            .iter()
            .any(|(_, function)| function.parameters.len() == call.arguments.len())
        {
            functions.retain(|(_, function)| function.parameters.len() == call.arguments.len());
        }
        let given = self.arguments(call)?;
        let ty = self.shared_type(
            functions.iter().map(|(_, function)| function.result),
            call.name,
        )?;
        self.by_kind(owner, &functions, ty, call.name, |body, function| {
            body.call_function(function, Some(owner.value), &given, call)
                .map(|result| result.value)
        })
    }

    fn built_in_method(&mut self, owner: Typed, call: Call<'_>) -> Checked<Typed> {
        let name = call.name.value.as_str();
        let kind = match owner.ty {
            Type::Individual(kind) if METHODS.contains(&name) => kind,
            Type::Cell if name == "Distance" => None,
            ty => {
                let kinds = if let Type::Individual(kind) = ty {
                    self.kinds_among(kind)
                } else {
                    0..0
                };
                let known = self.program.kinds[kinds]
                    .iter()
                    .flat_map(|kind| &kind.functions)
                    .map(|function| &*function.name);
                let error = Diagnostic::error(
                    call.name.span,
                    format!("`{}` has no Action `{name}`", self.program.type_name(ty)),
                );
                return Err(error.with_suggestion(name, known.chain(METHODS)));
            }
        };
        let coordinate = if self.program.is_continuous() {
            Type::Float
        } else {
            Type::Int
        };
        let (service, arguments) = match (name, call.arguments) {
            ("updateFSM", _) => return self.update(owner, kind, call),
            ("Remove", _) => call.exactly().map(|[]| (Service::Remove, Vec::new()))?,
            _ if self.program.space.is_none() => return Err(needs_space(call.name)),
            ("Move", [x, y]) => (
                Service::MoveBy,
                vec![self.value_as(x, coordinate)?, self.value_as(y, coordinate)?],
            ),
            ("MoveTo", [x, y]) => (
                Service::MoveTo,
                vec![self.value_as(x, coordinate)?, self.value_as(y, coordinate)?],
            ),
            ("MoveTo", [place]) => (Service::MoveToPlace, vec![self.place_argument(place)?]),
            ("MoveTowards", [place, far]) => (
                Service::MoveTowards,
                vec![
                    self.place_argument(place)?,
                    self.value_as(far, Type::Float)?,
                ],
            ),
            ("Wander", []) if coordinate == Type::Int => (Service::MoveToNeighbour, Vec::new()),
            ("Wander", []) => (Service::Wander, vec![self.code.constant(1.0)]),
            ("Wander", [far]) => (Service::Wander, vec![self.value_as(far, Type::Float)?]),
            ("Distance", [place]) => (Service::Distance, vec![self.place_argument(place)?]),
            _ => {
                return Err(call.wrong_count(if matches!(name, "Wander" | "Distance") {
                    1
                } else {
                    2
                }));
            }
        };
        self.note_space_usage(|space_usage| {
            space_usage.moves |= !matches!(service, Service::Remove | Service::Distance)
        });
        let first = self.as_place(owner);
        let ty = if service == Service::Distance {
            Type::Float
        } else {
            Type::Void
        };
        Ok(self.ask(service, &[&[first], &arguments[..]].concat(), ty, call.span))
    }

    pub(super) fn place_argument(&mut self, expr: &Expr) -> Checked<Value> {
        self.not_none(expr).map(|owner| self.as_place(owner))
    }

    fn update(&mut self, owner: Typed, kind: Option<usize>, call: Call<'_>) -> Checked<Typed> {
        let program = self.program;
        let kinds = self.kinds_among(kind);
        let mut options: Vec<(usize, Vec<_>)> = kinds
            .clone()
            .map(|kind| (kind, program.kinds[kind].machines.iter().collect()))
            .collect();
        let mut name = call.name.clone();
        if !call.arguments.is_empty() {
            let [argument] = call.exactly()?;
            let unnamed =
                || Diagnostic::error(argument.span, "expected the name of a state machine");
            name = Name {
                value: argument.value.name().ok_or_else(unnamed)?.into(),
                span: argument.span,
            };
            options.retain_mut(|(_, machines)| {
                machines.retain(|machine| machine.name == name.value);
                self.out
                    .mentions
                    .extend(machines.iter().map(|machine| (machine.span, name.span)));
                !machines.is_empty()
            });
            if options.is_empty() {
                return Err(not_a_machine(&program.kinds[kinds], &name.value, name.span));
            }
        }
        self.by_kind(owner, &options, Type::Void, &name, |body, machines| {
            for machine in machines {
                body.invoke(
                    machine.updater,
                    &[owner.value],
                    Type::Void,
                    &call.name.value,
                    call.name.span,
                );
            }
            Ok(body.nothing().value)
        })
    }
}
