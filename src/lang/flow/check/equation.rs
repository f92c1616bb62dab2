//! Checking the equations of one declaration.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::declared::Declared;
use super::names::ScopeId;
use super::typed::{Constant, Typed, in_unit};
use crate::kernel::{Type, Unary};
use crate::lang::flow::ast::{Block, Expr, ExprKind};
use crate::lang::flow::program::{Kind, Variable, VariableId};
use crate::lang::flow::term::{Binding, LabelId, LocalId};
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
        let hint = typed.conversion_hint(self.text(typed.span), found, wanted);
        self.error(
            Diagnostic::error(typed.span, format!("units differ: {message}")).with_hint(hint),
        );
        false
    }

    pub(super) fn text(&self, span: Span) -> &'a str {
        self.around.declared.sources.text(span)
    }
}
