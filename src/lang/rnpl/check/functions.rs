//! The built-in functions, and telling a call of one from a use of an operator.

use super::expand::Use;
use super::{Checker, Checking};
use crate::kernel::stencil::Expr;
use crate::kernel::{Binary, Comparison, Math};
use crate::lang::rnpl::ast::{self, ExprKind, Name};
use crate::source::Diagnostic;

#[rustfmt::skip]
const FUNCTIONS: &[(&str, Math)] = &[
    ("exp", Math::Exp), ("log", Math::Ln), ("sqrt", Math::Sqrt), ("abs", Math::Abs), ("sin", Math::Sin), ("cos", Math::Cos),
    ("tan", Math::Tan), ("asin", Math::Asin), ("acos", Math::Acos), ("atan", Math::Atan), ("sinh", Math::Sinh),
    ("cosh", Math::Cosh), ("tanh", Math::Tanh),
];

/// The functions of two or more arguments.
const EXTREMA: &[(&str, Binary)] = &[("min", Binary::Min), ("max", Binary::Max)];

pub fn function_names() -> impl Iterator<Item = &'static str> {
    FUNCTIONS
        .iter()
        .map(|(name, _)| *name)
        .chain(EXTREMA.iter().map(|(name, _)| *name))
}

fn find<T: Copy>(table: &[(&str, T)], name: &Name) -> Option<T> {
    table
        .iter()
        .find(|(known, _)| name.value.eq_ignore_ascii_case(known))
        .map(|(_, found)| *found)
}

fn bare_name(expr: &ast::Expr) -> Option<Name> {
    if let ExprKind::Reference(name, None) = &expr.kind {
        Some(name.clone())
    } else {
        None
    }
}

impl Checker<'_> {
    /// Whether this is a call of the built-in `min` or `max`. An operator of that name in the
    /// program hides it.
    pub(super) fn is_extremum(&self, name: &Name, rest: &[ast::Expr]) -> bool {
        let coordinates: Option<Vec<_>> = rest.iter().map(bare_name).collect();
        find(EXTREMA, name).is_some()
            && coordinates
                .is_none_or(|coordinates| self.names.operator(name, &coordinates).is_none())
    }

    pub(super) fn operator_coordinates(
        &self,
        name: &Name,
        rest: &[ast::Expr],
    ) -> Checking<Vec<Name>> {
        let coordinate = |expr: &ast::Expr| {
            let message = match find(FUNCTIONS, name) {
                Some(_) => format!("`{}` takes one argument", name.value),
                None => format!(
                    "`{}` is not a known function, and an operator takes a coordinate here",
                    name.value
                ),
            };
            bare_name(expr).ok_or(Some(Diagnostic::error(expr.span, message)))
        };
        rest.iter().map(coordinate).collect()
    }

    pub(super) fn built_in(
        &mut self,
        name: &Name,
        first: Expr,
        rest: &[ast::Expr],
        place: Use,
    ) -> Checking<Expr> {
        if let Some(function) = find(FUNCTIONS, name) {
            return Ok(self.graph.math(function, first));
        }
        if let Some(op) = find(EXTREMA, name) {
            if rest.is_empty() {
                let error = Diagnostic::error(
                    name.span,
                    format!("`{}` takes two or more arguments", name.value),
                );
                return Err(Some(
                    error.with_hint("it compares values at one point, not over the grid"),
                ));
            }
            return rest.iter().try_fold(first, |left, right| {
                let right = self.expand(right, place)?;
                Ok(self.extremum(op, left, right))
            });
        }
        let error = self.names.unknown(name, "is not a known function")?;
        Err(Some(match name.value.as_str() {
            "ln" => error.with_hint("`log` is the natural logarithm"),
            own if self
                .names
                .operators
                .iter()
                .any(|(operator, _)| operator.name.value == own) =>
            {
                error.with_hint(format!(
                    "an operator takes its coordinates too, as in `{own}(u,x)`"
                ))
            }
            own => error.with_suggestion(own, function_names()),
        }))
    }

    /// The kernel's operation drops a NaN on its left, which would hide a fault such as
    /// `max(sqrt(-1), 0)`.
    fn extremum(&mut self, op: Binary, left: Expr, right: Expr) -> Expr {
        let is_number = self
            .graph
            .binary(Binary::Compare(Comparison::Equal), left, left);
        let extremum = self.graph.binary(op, left, right);
        self.graph.select(is_number, extremum, left)
    }
}
