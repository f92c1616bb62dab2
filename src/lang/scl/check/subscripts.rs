//! Computed subscripts, and telling `s[count]`, an element, from `s [cm]`, a conversion.

use super::expression::Typed;
use super::{Checker, term, unary};
use crate::lang::scl::ast::{Expr, ExprKind, Name, Unit, is_spaced};
use crate::lang::scl::fault::{Fault, Outcome};
use crate::lang::scl::program::{Term, TermKind, Unary};
use crate::lang::scl::types::{Numeric, Type};

/// What the name in `whole[name]` stands for.
#[derive(Clone, Copy)]
pub enum Meaning {
    Unit,
    Variable,
    /// It names both a variable and a unit. The variable wins if its value is a plain integer and
    /// `whole` has elements.
    Either,
}

impl<'a> Checker<'a> {
    pub fn subscript(&mut self, [whole, index]: &'a [Expr; 2]) -> Outcome<Typed> {
        if let ExprKind::Name(name) = &index.value
            && !self.is_defined(name)
            && self.names.is_unit(name)
        {
            return Err(Fault::Syntax
                .at(index.span, "a conversion must come last in an expression")
                .with_hint(format!("put it in parentheses, as in `(x [{name}])`")));
        }
        let whole = self.expression(whole)?;
        let index = self.expression(index)?;
        element_at(whole, index)
    }

    pub fn subscript_or_unit(&mut self, written: &'a Expr, name: &Name) -> Outcome<Typed> {
        let (whole, found) = self.expression(written)?;
        let is_unit = self.names.is_unit(&name.value);
        let can_count = |index: &Type| match index {
            Type::Unknown | Type::Number(Numeric::Integer | Numeric::Any) => true,
            _ => !is_unit,
        };
        let index = self
            .checked_variable(&name.value)
            .filter(|(_, index)| can_count(index));
        let (meaning, typed) = match index.filter(|_| found.with_length(None).is_ok()) {
            None => (Meaning::Unit, (whole.value, found)),
            Some((index, _)) if is_unit => {
                let is_spaced = is_spaced(written, name);
                let parts = Box::new([whole, term(index, name.span)]);
                (
                    Meaning::Either,
                    (
                        TermKind::SubscriptIfInteger { parts, is_spaced },
                        Type::Unknown,
                    ),
                )
            }
            Some((index, ty)) => (
                Meaning::Variable,
                element_at((whole, found), (term(index, name.span), ty))?,
            ),
        };
        self.last_bracket = Some((name.span, meaning));
        Ok(typed)
    }

    /// A local, or a variable that does not depend on what is being checked.
    fn checked_variable(&mut self, name: &str) -> Option<Typed> {
        let is_local = self.scope.locals.iter().any(|(local, _)| *local == name);
        let is_checked = self
            .names
            .id(name)
            .is_some_and(|id| self.checked.program.variables[id].is_some());
        if is_local || is_checked {
            self.name(name).ok()
        } else {
            None
        }
    }

    pub fn conversion(&mut self, whole: &'a Expr, unit: &Unit) -> Outcome<Typed> {
        let (whole, found) = self.expression(whole)?;
        let bracket = self
            .last_bracket
            .take()
            .filter(|(span, _)| unit.iter().any(|(name, _)| name.span == *span));
        match bracket.map_or(Meaning::Unit, |(_, meaning)| meaning) {
            Meaning::Variable => Ok((whole.value, found)),
            Meaning::Either => Ok((
                TermKind::ConvertUnlessSubscript(self.unit(unit)?, Box::new(whole)),
                Type::Unknown,
            )),
            Meaning::Unit => {
                let numeric = found.innermost().numeric()?.max(Numeric::Any);
                let is_index =
                    |name: &Name| self.is_defined(&name.value) && found.with_length(None).is_ok();
                let value = match self.unit(unit) {
                    Ok(unit) => unary(Unary::Convert(unit), whole),
                    Err(error) if unit.iter().any(|(name, _)| is_index(name)) => TermKind::Failure(
                        error
                            .with_hint("for a subscript, put this in parentheses of its own")
                            .into(),
                    ),
                    Err(error) => TermKind::Failure(error.into()),
                };
                Ok((
                    value,
                    if found == Type::Unknown {
                        found
                    } else {
                        found.with_innermost(Type::Number(numeric))
                    },
                ))
            }
        }
    }
}

fn element_at((whole, found): (Term, Type), (index, index_type): (Term, Type)) -> Outcome<Typed> {
    index_type.numeric().map_err(|_| {
        index_type
            .is_not("an integer as a subscript")
            .at(index.span)
    })?;
    Ok((
        TermKind::Subscript(Box::new([whole, index])),
        found.element()?,
    ))
}
