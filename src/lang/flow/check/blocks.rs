//! Blocks: locals, assignment, choices, tuples and `iterate`.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::equation::{Equation, Local};
use super::typed::Typed;
use crate::kernel::Type;
use crate::lang::flow::ast::{self, Expr, ExprKind, Name};
use crate::lang::flow::term::{Binding, Block, Statement, Step, Term};
use crate::source::{Diagnostic, Span};

/// The names that a `<-` anywhere in `block` changes.
pub fn assigned_in(block: &ast::Block) -> HashSet<&str> {
    let mut names = assigned_here(block).collect();
    block.each_expr(&mut |expr| note_assigned(expr, &mut names));
    names
}

pub fn note_assigned<'a>(expr: &'a Expr, names: &mut HashSet<&'a str>) {
    if let ExprKind::Block(block) = &expr.kind {
        names.extend(assigned_here(block));
    }
}

fn assigned_here(block: &ast::Block) -> impl Iterator<Item = &str> {
    block
        .statements
        .iter()
        .filter_map(|statement| match statement {
            ast::Statement::Assign(name, _) => Some(name.value.as_str()),
            ast::Statement::Declare(..) => None,
        })
}

/// Whether every way through a term ends in `iterate`.
pub fn jumps(term: &Term) -> bool {
    match term {
        Term::Iterate(_) => true,
        Term::Block(block) => {
            jumps(&block.value) && block.cases.iter().all(|(_, value)| jumps(value))
        }
        _ => false,
    }
}

/// A block of `statements` that ends with `value`.
pub fn after(statements: Vec<Statement>, value: Typed) -> Typed {
    if statements.is_empty() {
        return value;
    }
    let block = Block {
        label: None,
        statements,
        cases: Vec::new(),
        value: value.term,
        ty: value.ty,
    };
    Typed {
        term: Term::Block(Box::new(block)),
        ..value
    }
}

impl<'a> Equation<'a> {
    pub(super) fn block(&mut self, block: &'a ast::Block) -> Typed {
        let Some(last) = &block.value else {
            let whose = if self.owner.is_empty() || !self.frame.locals.is_empty() {
                "this"
            } else {
                &format!("`{}`", self.owner)
            };
            return self.refuse(
                block.span,
                Diagnostic::error(block.span, format!("{whose} needs an equation")),
            );
        };
        let label = block.label.as_ref().map(|name| {
            self.labels += 1;
            self.open_loops += 1;
            self.frame.labels.push((&name.value, self.labels));
            self.labels
        });
        let outer_bindings = self.bound.len();
        self.frame.locals.push(HashMap::new());
        let mut statements = Vec::new();
        for statement in &block.statements {
            self.statement(statement, &mut statements);
        }
        let cases: Vec<_> = block
            .cases
            .iter()
            .map(|(value, condition)| {
                (
                    self.condition(condition, "a condition"),
                    self.value_or_jump(value),
                )
            })
            .collect();
        let last = self.value_or_jump(last);
        self.frame.locals.pop();
        self.bound.truncate(outer_bindings);
        if label.is_some() {
            self.open_loops -= 1;
            self.frame.labels.pop();
        } else if cases.is_empty() {
            // A block that ends with a constant is not itself a constant if it has effects.
            let is_pure = statements
                .iter()
                .all(|one| matches!(one, Statement::Bind(binding) if !binding.has_effects));
            return Typed {
                constant: last.constant.filter(|_| is_pure),
                ..after(statements, last)
            };
        }
        let values: Vec<&Typed> = cases
            .iter()
            .map(|(_, value)| value)
            .chain([&last])
            .filter(|value| !jumps(&value.term))
            .collect();
        let ty = values
            .iter()
            .map(|value| value.ty)
            .max()
            .unwrap_or(Type::Real);
        let unit = if values.is_empty() {
            None
        } else {
            self.same_unit(&values, || "the values of this choice".into())
        };
        let widened = |value: Typed| {
            if jumps(&value.term) {
                value.term
            } else {
                value.cast(ty).term
            }
        };
        let cases = cases
            .into_iter()
            .map(|(condition, value)| (condition.term, widened(value)))
            .collect();
        let term = Term::Block(Box::new(Block {
            label,
            statements,
            cases,
            value: widened(last),
            ty,
        }));
        Typed::new(term, ty, unit, block.span)
    }

    pub(super) fn iterate(&mut self, label: &Name) -> Typed {
        self.effects += 1;
        match self
            .frame
            .labels
            .iter()
            .rev()
            .find(|(name, _)| *name == label.value)
        {
            Some(&(_, id)) => Typed::new(Term::Iterate(id), Type::Real, None, label.span),
            None => {
                let error = Diagnostic::error(
                    label.span,
                    format!("no block around this is labelled `{}`", label.value),
                )
                .with_suggestion(&label.value, self.frame.labels.iter().map(|(name, _)| name))
                .with_hint(format!(
                    "a label stands before its block: `{}:{{ ... }}`",
                    label.value
                ));
                self.refuse(label.span, error)
            }
        }
    }

    fn statement(&mut self, statement: &'a ast::Statement, out: &mut Vec<Statement>) {
        let effects_before = self.effects;
        let (names, expr) = match statement {
            ast::Statement::Assign(name, expr) => return self.assignment(name, expr, out),
            ast::Statement::Declare(names, expr) => (names, expr),
        };
        let mut values = if names.len() == 1 {
            Some(vec![self.value(expr)])
        } else {
            self.tuple(expr, out)
        };
        if let Some(count) = values
            .as_ref()
            .map(Vec::len)
            .filter(|&count| count != names.len())
        {
            self.error(Diagnostic::error(
                expr.span,
                format!("this tuple has {count} values for {} names", names.len()),
            ));
            values = None;
        }
        let values =
            values.unwrap_or_else(|| names.iter().map(|name| Typed::unknown(name.span)).collect());
        let has_effects = self.effects != effects_before;
        for (name, value) in names.iter().zip(values) {
            let local = self.bind(
                value,
                self.frame.assigned.contains(name.value.as_str()),
                has_effects,
                out,
            );
            self.name_local(name, local);
        }
    }

    pub(super) fn bind(
        &mut self,
        value: Typed,
        mutable: bool,
        has_effects: bool,
        out: &mut Vec<Statement>,
    ) -> Local {
        self.locals += 1;
        let binding = Rc::new(Binding {
            id: self.locals,
            value: value.term,
            mutable,
            has_effects,
        });
        self.bound.push(binding.clone());
        out.push(Statement::Bind(binding));
        Local {
            id: self.locals,
            ty: value.ty,
            unit: value.unit,
            constant: value.constant.filter(|_| !mutable),
        }
    }

    pub(super) fn name_local(&mut self, name: &'a Name, local: Local) {
        let block = self.frame.locals.last_mut().expect("a block is open");
        if block.insert(&name.value, local).is_some() {
            let error = Diagnostic::error(
                name.span,
                format!("`{}` is declared twice in this block", name.value),
            );
            self.error(error.with_hint(format!("`{} <- ...` changes the first one", name.value)));
        }
    }

    fn assignment(&mut self, name: &'a Name, expr: &'a Expr, out: &mut Vec<Statement>) {
        let value = self.value(expr);
        self.effects += 1;
        let Some(&Local {
            id, ty, ref unit, ..
        }) = self.local(&name.value)
        else {
            let error = Diagnostic::error(
                name.span,
                format!("`{}` is not a local, so `<-` cannot change it", name.value),
            );
            return self.error(
                error.with_hint("`:=` declares a local; a stock changes through flows and events"),
            );
        };
        if let Some(unit) = unit.clone() {
            self.require_unit(&value, &unit, || format!("`{}` is", name.value));
        }
        let term = match (value.ty, ty) {
            (Type::Real, Type::Integer) => value.term.then(Step::Truncate(value.span)),
            _ => value.cast(ty).term,
        };
        out.push(Statement::Assign(id, term));
    }

    /// The values of a tuple. The statements before it are added to `out`, so that its values can
    /// use their locals.
    fn tuple(&mut self, expr: &'a Expr, out: &mut Vec<Statement>) -> Option<Vec<Typed>> {
        match &expr.kind {
            ExprKind::Block(block) => return self.tuple_block(block, out),
            ExprKind::Call(path, arguments) => match self.function_named(path) {
                Some(function) => {
                    return self.expand(
                        function,
                        arguments,
                        expr.span,
                        out,
                        |this, body, out| this.tuple_block(body, out),
                    )?;
                }
                None if path.single().is_some_and(|name| name.value == "tuple") => {
                    return Some(
                        arguments
                            .iter()
                            .map(|argument| self.value(argument))
                            .collect(),
                    );
                }
                None => {}
            },
            _ => {}
        }
        let is_sound = self.value(expr).unit.is_some();
        self.error(is_sound.then(|| not_a_tuple(expr.span, "this is one value")));
        None
    }

    fn tuple_block(
        &mut self,
        block: &'a ast::Block,
        out: &mut Vec<Statement>,
    ) -> Option<Vec<Typed>> {
        let (Some(last), []) = (&block.value, &block.cases[..]) else {
            self.error(not_a_tuple(block.span, "a choice cannot give a tuple"));
            return None;
        };
        self.frame.locals.push(HashMap::new());
        for statement in &block.statements {
            self.statement(statement, out);
        }
        let values = self.tuple(last, out);
        self.frame.locals.pop();
        values
    }
}

fn not_a_tuple(span: Span, why: &str) -> Diagnostic {
    Diagnostic::error(span, format!("several names unpack a tuple, but {why}"))
        .with_hint("as in `a;b := tuple(x, y)`")
}
