//! Calls of the model's own functions, which are expanded in place.

use std::collections::HashMap;

use super::blocks::assigned_in;
use super::calls::is_callable;
use super::equation::{Equation, Frame};
use super::names::{Entity, ScopeId};
use crate::lang::flow::ast::{Block, Expr, ExprKind, Path};
use crate::lang::flow::term::Statement;
use crate::source::{Diagnostic, Span, limits};

impl<'a> Equation<'a> {
    pub(super) fn function_named(&self, path: &Path) -> Option<usize> {
        self.function_seen_from(self.frame.scope, path)
    }

    fn function_seen_from(&self, scope: ScopeId, path: &Path) -> Option<usize> {
        match self
            .around
            .declared
            .names
            .find(scope, &path.names, is_callable)
            .ok()??
            .entity
        {
            Entity::Function(function) => Some(function),
            _ => None,
        }
    }

    /// Binds the arguments, in `out`, and checks the function's body with `check_body`.
    pub(super) fn expand<T>(
        &mut self,
        index: usize,
        arguments: &'a [Expr],
        span: Span,
        out: &mut Vec<Statement>,
        check_body: impl FnOnce(&mut Self, &'a Block, &mut Vec<Statement>) -> T,
    ) -> Option<T> {
        let item = &self.around.declared.functions[index];
        let function = item.syntax;
        let count = item.syntax.arguments.len();
        let name = &function.name.value;
        if self.calls.iter().any(|&(open, _)| open == index) {
            let error = Diagnostic::error(
                span,
                format!("`{name}` calls itself, and recursion is not allowed"),
            );
            self.error(error.with_hint("a labelled block and `iterate` make a loop"));
            return None;
        }
        if self.calls.len() >= limits::NESTING {
            self.error(limits::too_deep(span));
            return None;
        }
        if !self.has_count(name, (count, count), arguments, span)
            || !self.has_room(self.expanded_size(index, 0), span)
        {
            return None;
        }
        let assigned = assigned_in(&function.body);
        let mut locals = Vec::new();
        for ((formal, stated), argument) in function.arguments.iter().zip(arguments) {
            let effects_before = self.effects;
            let mut value = self.value(argument);
            if let Some(stated) = stated {
                let unit = self.reported(self.around.declared.named_unit(item.scope, stated));
                if let Some(unit) = unit.as_ref().filter(|_| !value.is_zero()) {
                    self.require_unit(&value, unit, || {
                        format!("`{name}` takes `{}`", formal.value)
                    });
                }
                value = value.with_unit(unit);
            }
            let mutable = assigned.contains(formal.value.as_str());
            locals.push((
                formal,
                self.bind(value, mutable, self.effects != effects_before, out),
            ));
        }
        let callee = Frame {
            scope: item.scope,
            locals: vec![HashMap::new()],
            assigned,
            ..Frame::default()
        };
        let caller = std::mem::replace(&mut self.frame, callee);
        self.calls.push((index, span));
        for (formal, local) in locals {
            self.name_local(formal, local);
        }
        let result = check_body(self, &function.body, out);
        self.calls.pop();
        self.frame = caller;
        Some(result)
    }

    /// How many operations a call expands to, worked out without expanding it.
    fn expanded_size(&self, index: usize, depth: usize) -> u64 {
        let item = &self.around.declared.functions[index];
        let sizes = &self.around.declared.function_sizes;
        if let Some(&size) = sizes
            .borrow()
            .get(&index)
            .or((depth > limits::NESTING).then_some(&0))
        {
            return size;
        }
        // Recursion is reported when the function is expanded. This entry only stops it here.
        sizes.borrow_mut().insert(index, 0);
        let mut size = 0_u64;
        item.syntax.body.each_expr(&mut |expr| {
            let callee = if let ExprKind::Call(path, _) = &expr.kind {
                self.function_seen_from(item.scope, path)
            } else {
                None
            };
            size = size
                .saturating_add(1)
                .saturating_add(callee.map_or(0, |callee| self.expanded_size(callee, depth + 1)));
        });
        sizes.borrow_mut().insert(index, size);
        size
    }
}
