//! State machines: a function for each that takes one transition, and one for each handler.

use std::collections::HashMap;

use super::{Body, Checked, Lowered};
use crate::kernel::{self, Comparison};
use crate::lang::ecomod::ast::{self, Name};
use crate::lang::ecomod::program::{Kind, Machine, Program, Type};
use crate::lang::ecomod::service::Service;
use crate::source::{Diagnostic, Span};

/// The function and the name of each handler, by its state and whether it is for the exit.
type Handlers<'f> = HashMap<(i64, bool), (usize, &'f Name)>;

pub fn not_a_state(program: &Program, machine: &Machine, name: &str, span: Span) -> Diagnostic {
    let error = Diagnostic::error(
        span,
        format!("`{name}` is not a state of `{}`", machine.name),
    );
    let error = error.with_suggestion(name, program.states_of(machine));
    if error.hints.is_empty() {
        error.with_hint(format!(
            "its states are {}",
            crate::source::listed(program.states_of(machine))
        ))
    } else {
        error
    }
}

pub fn not_a_machine<'k>(
    kinds: impl IntoIterator<Item = &'k Kind>,
    name: &str,
    span: Span,
) -> Diagnostic {
    let known = kinds
        .into_iter()
        .flat_map(|kind| &kind.machines)
        .map(|machine| &machine.name);
    Diagnostic::error(
        span,
        format!("there is no state machine `{name}` under `States:`"),
    )
    .with_suggestion(name, known)
}

fn state(program: &Program, out: &mut Lowered, machine: &Machine, name: &Name) -> Checked<i64> {
    let found = program.state(machine, &name.value);
    let (state, declaration) =
        found.ok_or_else(|| not_a_state(program, machine, &name.value, name.span))?;
    out.mentions.push((declaration, name.span));
    Ok(state)
}

pub fn lower(program: &Program, out: &mut Lowered, kind: usize, object: &ast::Object) {
    for ast::Transitions { machine: name, .. } in &object.transitions {
        match program.kinds[kind].machine(&name.value) {
            Some(machine) => out.mentions.push((machine.span, name.span)),
            None => out.errors.push(not_a_machine(
                [&program.kinds[kind]],
                &name.value,
                name.span,
            )),
        }
    }
    for (position, machine) in program.kinds[kind].machines.iter().enumerate() {
        let groups = object
            .transitions
            .iter()
            .filter(|group| group.machine.value == machine.name);
        let mut labels = Vec::new();
        let mut handlers = Handlers::new();
        for label in groups.flat_map(|group| &group.labels) {
            let Ok(state) =
                state(program, out, machine, &label.state).map_err(|error| out.errors.push(error))
            else {
                continue;
            };
            labels.push((state, label));
            for handler in &label.handlers {
                let number = out.functions.len();
                out.functions.push(kernel::Function::default());
                Body::write(program, out, number, |body| {
                    body.take_subject(kind);
                    body.statements(&handler.body);
                    Ok(())
                });
                if let Some((_, first)) =
                    handlers.insert((state, handler.is_exit), (number, &handler.name))
                {
                    let message =
                        format!("`{}` already has an `{}`", label.state.value, first.value);
                    out.errors.push(
                        Diagnostic::error(handler.name.span, message)
                            .with_label(first.span, "here"),
                    );
                }
            }
        }
        Body::write(program, out, machine.updater, |body| {
            body.updater(kind, position, &labels, &handlers);
            Ok(())
        });
    }
}

impl Body<'_> {
    fn updater(
        &mut self,
        kind: usize,
        position: usize,
        labels: &[(i64, &ast::Label)],
        handlers: &Handlers<'_>,
    ) {
        let this = self.take_subject(kind);
        let machine = &self.program.kinds[kind].machines[position];
        let current = self.read_field(this, machine.offset, Type::State);
        let handle = |body: &mut Self, key, span| {
            if let Some(&(function, name)) = handlers.get(&key) {
                body.invoke(function, &[this], Type::Void, &name.value, span);
            }
        };
        for &(from, label) in labels {
            let is_current = self.compare(Comparison::Equal, current, from);
            self.code.open_if(is_current);
            for transition in &label.transitions {
                self.attempt(|body| {
                    let to = state(body.program, body.out, machine, &transition.target)?;
                    let holds = body.condition(&transition.condition)?;
                    body.code.open_if(holds);
                    handle(body, (from, true), transition.target.span);
                    let [machine, entered] = [position, machine.position(to).unwrap_or(0)]
                        .map(|at| body.code.constant(at));
                    body.ask(
                        Service::Enter,
                        &[this, machine, entered],
                        Type::Void,
                        transition.span,
                    );
                    handle(body, (to, false), transition.target.span);
                    body.code.give_back(this);
                    body.code.close();
                    Ok(())
                });
            }
            self.code.close();
        }
    }
}
