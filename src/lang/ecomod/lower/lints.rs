//! Warnings for code that is valid EcoMod, but was probably meant as it would read in R or Python.

use super::Body;
use crate::kernel::{Binary, Comparison};
use crate::lang::ecomod::ast::{Expr, ExprKind};
use crate::source::{Diagnostic, Span};

impl Body<'_> {
    fn warn(&mut self, span: Span, message: impl Into<String>, hint: impl Into<String>) {
        self.out
            .warnings
            .push(Diagnostic::warning(span, message).with_hint(hint));
    }

    /// Warns of an integer division such as `1 / 3` at the start of a float value.
    pub(super) fn warn_of_lost_fraction(&mut self, expr: &Expr) {
        let ExprKind::Chain(first, rest) = &expr.value else {
            return;
        };
        let (operator, second) = &rest[0];
        if let (&ExprKind::Int(above), Binary::Divide, &ExprKind::Int(below)) =
            (&first.value, operator.value, &second.value)
            && above
                .checked_rem(below)
                .is_some_and(|remainder| remainder != 0)
        {
            let message = format!(
                "`{above} / {below}` is {}, because both are ints",
                above / below
            );
            self.warn(
                first.span.to(second.span),
                message,
                format!("write `{above}.0 / {below}` to keep the fraction"),
            );
        }
    }

    /// Warns of a condition such as `if (n = 0)`.
    pub(super) fn warn_of_assignment_as_test(&mut self, condition: &Expr) {
        if let ExprKind::Assign {
            operator: None,
            value,
            ..
        } = &condition.value
            && matches!(
                value.value,
                ExprKind::Int(_) | ExprKind::Float(_) | ExprKind::Bool(_)
            )
        {
            self.warn(
                condition.span,
                "this assigns, and does not compare",
                "`==` tests for equality",
            );
        }
    }

    /// Warns of `n == 5;`, and of `n <- 5;`, which reads as `n < -5`.
    pub(super) fn warn_of_unused_comparison(&mut self, statement: &Expr) {
        let ExprKind::Chain(_, rest) = &statement.value else {
            return;
        };
        let [(operator, _)] = &rest[..] else { return };
        let hint = match operator.value {
            Binary::Compare(Comparison::Less) => "`=` assigns; `a <- b` compares `a` with `-b`",
            Binary::Compare(_) => "`=` assigns",
            _ => return,
        };
        self.warn(statement.span, "this compares, and changes nothing", hint);
    }
}
