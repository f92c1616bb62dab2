//! Checking the equations of one declaration.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::declared::{Declared, VariableSyntax};
use super::names::{Entity, Found, ScopeId};
use super::time;
use super::typed::{Constant, Typed, in_unit};
use crate::kernel::{Scalar, Type, Unary};
use crate::lang::flow::ast::{Block, Expr, ExprKind, Reference};
use crate::lang::flow::program::{Kind, Variable, VariableId};
use crate::lang::flow::term::{Binding, LabelId, LocalId, Pick, Read, Term};
use crate::source::{Diagnostic, Span, limits};
use crate::units::Unit;

/// What is known so far of a declared variable's unit.
#[derive(Clone)]
pub enum UnitState {
    /// Its equation must be checked first.
    Waiting,
    /// Its equation is being checked, so this read is part of a cycle. It holds the unit to try.
    Guess(Option<Unit>),
    Known(Option<Unit>),
}

#[derive(Clone, Copy)]
pub struct Surroundings<'a> {
    pub declared: &'a Declared<'a>,
    pub units: &'a [UnitState],
    /// The id that the next hidden variable gets.
    pub next_variable: VariableId,
    /// How many operations the model has expanded to so far.
    pub operations: u64,
}

/// What checking produced besides the terms. If `needs` is not empty, the check must be repeated
/// after those variables.
#[derive(Default)]
pub struct Outcome {
    pub diagnostics: Vec<Diagnostic>,
    pub hidden: Vec<Variable>,
    pub needs: Vec<VariableId>,
    pub guessed: Vec<VariableId>,
    pub operations: u64,
}

pub(super) struct Local {
    pub id: LocalId,
    pub ty: Type,
    pub unit: Option<Unit>,
    pub constant: Option<Constant>,
}

/// What the body of a declaration, or of a function being expanded, can see.
#[derive(Default)]
pub(super) struct Frame<'a> {
    pub scope: ScopeId,
    /// One map for each open block.
    pub locals: Vec<HashMap<&'a str, Local>>,
    pub labels: Vec<(&'a str, LabelId)>,
    /// The names that a `<-` anywhere in the body changes.
    pub assigned: HashSet<&'a str>,
    /// The unit that `->>` converts to, if one is declared.
    pub declared_unit: Option<Option<Unit>>,
}

pub struct Equation<'a> {
    pub(super) around: Surroundings<'a>,
    /// The full name of the declaration.
    pub(super) owner: &'a str,
    pub(super) frame: Frame<'a>,
    /// The functions being expanded, each with its call.
    pub(super) calls: Vec<(usize, Span)>,
    /// The bindings in scope, including those of callers, in order.
    pub(super) bound: Vec<Rc<Binding>>,
    /// Counts for numbering locals and labels, and for telling whether a term held an effect.
    pub(super) locals: usize,
    pub(super) labels: usize,
    pub(super) open_loops: usize,
    pub(super) effects: usize,
    pub(super) draws: u64,
    depth: usize,
    pub(super) outcome: Outcome,
}

impl<'a> Equation<'a> {
    pub fn new(around: Surroundings<'a>, scope: ScopeId, owner: &'a str) -> Self {
        Self {
            around,
            owner,
            frame: Frame {
                scope,
                ..Frame::default()
            },
            calls: Vec::new(),
            bound: Vec::new(),
            locals: 0,
            labels: 0,
            open_loops: 0,
            effects: 0,
            draws: 0,
            depth: 0,
            outcome: Outcome {
                operations: around.operations,
                ..Outcome::default()
            },
        }
    }

    pub fn finish(self) -> Outcome {
        self.outcome
    }

    /// A whole body. `declared_unit` is what `->>` converts to.
    pub fn body(&mut self, block: &'a Block, declared_unit: Option<Option<Unit>>) -> Typed {
        self.frame.assigned = super::blocks::assigned_in(block);
        self.frame.declared_unit = declared_unit;
        let typed = self.block(block);
        self.require_value(typed)
    }

    /// An expression that is not in a block of its own.
    pub fn bare(&mut self, expr: &'a Expr, declared_unit: Option<Unit>) -> Typed {
        self.frame.assigned.clear();
        expr.each_expr(&mut |inner| super::blocks::note_assigned(inner, &mut self.frame.assigned));
        self.frame.declared_unit = Some(declared_unit);
        self.value(expr)
    }

    pub fn error(&mut self, error: impl Into<Option<Diagnostic>>) {
        let Some(mut error) = error.into() else {
            return;
        };
        if let Some(&(function, call)) = self.calls.first() {
            let name = &self.around.declared.functions[function].syntax.name.value;
            error = error.with_label(call, format!("in this call of `{name}`"));
        }
        self.outcome.diagnostics.push(error);
    }

    /// Reports an error, and gives a stand-in for the value.
    pub(super) fn refuse(&mut self, span: Span, error: impl Into<Option<Diagnostic>>) -> Typed {
        self.error(error);
        Typed::unknown(span)
    }

    pub fn reported<T>(&mut self, result: Result<T, impl Into<Option<Diagnostic>>>) -> Option<T> {
        result.map_err(|error| self.error(error)).ok()
    }

    /// Counts operations towards the limit on expansion. Once that is passed, it reports one error
    /// and returns false.
    pub(super) fn has_room(&mut self, operations: u64, span: Span) -> bool {
        let so_far = self.outcome.operations;
        if so_far.saturating_add(operations) <= limits::IR_NODES {
            return true;
        }
        self.error((so_far <= limits::IR_NODES).then(|| limits::too_large(span)));
        self.outcome.operations = u64::MAX;
        false
    }

    /// An expression that must give a value.
    pub(super) fn value(&mut self, expr: &'a Expr) -> Typed {
        let typed = self.value_or_jump(expr);
        self.require_value(typed)
    }

    fn require_value(&mut self, typed: Typed) -> Typed {
        if !super::blocks::jumps(&typed.term) {
            return typed;
        }
        let error = Diagnostic::error(
            typed.span,
            "`iterate` gives no value, and one is needed here",
        );
        self.refuse(
            typed.span,
            error.with_hint("make it one branch of a choice whose other branch is a value"),
        )
    }

    /// An expression in a position where `iterate` is allowed.
    pub(super) fn value_or_jump(&mut self, expr: &'a Expr) -> Typed {
        if self.depth >= limits::DEEPEST_TREE {
            return self.refuse(expr.span, limits::too_deep(expr.span));
        }
        if !self.has_room(1, expr.span) {
            return Typed::unknown(expr.span);
        }
        self.outcome.operations += 1;
        self.depth += 1;
        let typed = match &expr.kind {
            ExprKind::Literal(value, None) => {
                Typed::literal(*value, Some(Unit::default()), expr.span)
            }
            ExprKind::Literal(value, Some(unit)) => Typed::literal(
                *value,
                self.reported(self.around.declared.unit(unit)),
                expr.span,
            ),
            ExprKind::Reference(reference) => self.reference(reference),
            ExprKind::Call(path, arguments) => self.call(path, arguments, expr.span),
            ExprKind::Negate(operand) => self.negation(operand),
            ExprKind::Not(operand) => self
                .condition(operand, "what follows `!`")
                .unary(Unary::Not),
            ExprKind::Chain(first, links) => self.chain(first, links),
            ExprKind::Block(block) => self.block(block),
            ExprKind::Iterate(label) => self.iterate(label),
        };
        self.depth -= 1;
        Typed {
            span: expr.span,
            ..typed
        }
    }

    fn reference(&mut self, reference: &'a Reference) -> Typed {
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

    pub fn unit_of(&mut self, variable: VariableId) -> Option<Unit> {
        match &self.around.units[variable] {
            UnitState::Known(unit) => unit.clone(),
            UnitState::Guess(unit) => {
                self.outcome.guessed.push(variable);
                unit.clone()
            }
            UnitState::Waiting => {
                self.outcome.needs.push(variable);
                None
            }
        }
    }

    pub fn add_hidden(&mut self, kind: Kind, span: Span) -> VariableId {
        let hidden = &mut self.outcome.hidden;
        let name = format!("{}#{}", self.owner, hidden.len());
        hidden.push(Variable {
            name,
            span,
            description: String::new(),
            unit: Unit::default(),
            sets: Vec::new(),
            kind,
        });
        self.around.next_variable + hidden.len() - 1
    }

    /// Reports an error if `typed` is not in the unit `wanted`. `needs` starts the message, as in
    /// "`exp` needs a value".
    pub fn require_unit(
        &mut self,
        typed: &Typed,
        wanted: &Unit,
        needs: impl FnOnce() -> String,
    ) -> bool {
        let Some(found) = typed.unit.as_ref().filter(|found| *found != wanted) else {
            return true;
        };
        let message = format!(
            "{} {}, but this is {}",
            needs(),
            in_unit(wanted),
            in_unit(found)
        );
        let hint = typed.mend(self.text(typed.span), found, wanted);
        self.error(
            Diagnostic::error(typed.span, format!("units differ: {message}")).with_hint(hint),
        );
        false
    }

    pub(super) fn text(&self, span: Span) -> &'a str {
        self.around.declared.sources.text(span)
    }
}
