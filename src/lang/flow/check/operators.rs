//! The types and units of operators and conversions.

use super::equation::Equation;
use super::typed::{Typed, in_unit, temperature_offset};
use crate::kernel::{Binary, Type, Unary};
use crate::lang::flow::ast::{Expr, Link, Operator, UnitName};
use crate::lang::flow::term::{Step, Term};
use crate::lang::flow::unit_names::{bracketed, too_large};
use crate::source::{Diagnostic, Span, Spanned};
use crate::units::{Power, Unit};

/// Converts both to the wider of their types, and at least to integers.
pub fn as_numbers(left: Typed, right: Typed) -> (Typed, Typed) {
    let ty = left.ty.max(right.ty).max(Type::Integer);
    (left.cast(ty), right.cast(ty))
}

impl<'a> Equation<'a> {
    pub(super) fn chain(&mut self, first: &'a Expr, links: &'a [Spanned<Link>]) -> Typed {
        let mut left = self.value(first);
        for Spanned { value: link, span } in links {
            left = match link {
                Link::Binary(operator, right) => {
                    let right = self.value(right);
                    let whole = left.span.to(right.span);
                    Typed {
                        span: whole,
                        ..self.binary(*operator, *span, left, right)
                    }
                }
                Link::Convert { relabel, target } => {
                    self.conversion(left, *relabel, target.as_ref(), *span)
                }
            };
        }
        left
    }

    pub(super) fn negation(&mut self, operand: &'a Expr) -> Typed {
        match self.value(operand) {
            Typed {
                ty: Type::Boolean,
                span,
                ..
            } => {
                let error =
                    Diagnostic::error(span, "`-` needs a number, but this is true or false");
                self.refuse(span, error.with_hint("`!` gives the opposite"))
            }
            number @ Typed {
                ty: Type::Integer,
                span,
                ..
            } => number.binary(
                Binary::Multiply,
                Typed::literal((-1_i64).into(), None, span),
            ),
            number => number.unary(Unary::Negate),
        }
    }

    /// A value without a unit, as true or false. `what` names it for a message.
    pub fn condition(&mut self, expr: &'a Expr, what: &str) -> Typed {
        let typed = self.value(expr);
        self.as_condition(typed, what)
    }

    pub fn as_condition(&mut self, typed: Typed, what: &str) -> Typed {
        if let Some(unit) = typed.unit.as_ref().filter(|unit| !unit.is_none()) {
            let message = format!(
                "{what} is true or false and has no unit, but this is {}",
                in_unit(unit)
            );
            self.error(
                Diagnostic::error(typed.span, message)
                    .with_hint("compare it with something, as in `x > 0`"),
            );
        }
        typed.cast(Type::Boolean).with_unit(Some(Unit::default()))
    }

    fn binary(&mut self, operator: Operator, span: Span, left: Typed, right: Typed) -> Typed {
        let symbol = self.text(span);
        let op = match operator {
            Operator::Power => return self.power(left, right),
            Operator::And | Operator::Or => {
                let [left, right] =
                    [left, right].map(|side| self.as_condition(side, "each side of `&` or `|`"));
                return left.binary(
                    if operator == Operator::And {
                        Binary::And
                    } else {
                        Binary::Or
                    },
                    right,
                );
            }
            Operator::Compare(comparison) => Binary::Compare(comparison),
            Operator::Add => Binary::Add,
            Operator::Subtract => Binary::Subtract,
            Operator::Multiply => Binary::Multiply,
            Operator::Divide | Operator::WholeDivide => Binary::Divide,
            Operator::Remainder => Binary::Remainder,
        };
        let unit = match op {
            Binary::Multiply | Binary::Divide => left
                .unit
                .as_ref()
                .zip(right.unit.as_ref())
                .and_then(|(a, b)| {
                    let product = if op == Binary::Multiply {
                        a.times(b)
                    } else {
                        a.per(b)
                    };
                    self.reported(product.ok_or_else(|| too_large(span)))
                }),
            _ => self.same_unit(&[&left, &right], || format!("the two sides of `{symbol}`")),
        };
        match operator {
            Operator::Divide => left
                .cast(Type::Real)
                .binary(op, right.cast(Type::Real))
                .with_unit(unit),
            Operator::WholeDivide | Operator::Remainder => {
                self.whole_division(op, span, left, right).with_unit(unit)
            }
            _ => {
                let (left, right) = as_numbers(left, right);
                let is_comparison = matches!(op, Binary::Compare(_));
                left.binary(op, right).with_unit(if is_comparison {
                    Some(Unit::default())
                } else {
                    unit
                })
            }
        }
    }

    /// The unit that all of `values` must share, zeros aside. `what` names them for a message.
    pub(super) fn same_unit(
        &mut self,
        values: &[&Typed],
        what: impl FnOnce() -> String,
    ) -> Option<Unit> {
        let mut telling = values
            .iter()
            .filter(|value| !value.is_zero())
            .filter_map(|value| Some((*value, value.unit.as_ref()?)));
        let Some((first, unit)) = telling.next() else {
            return values
                .iter()
                .all(|value| value.is_zero())
                .then(|| values[0].unit.clone())?;
        };
        let Some((other, other_unit)) = telling.find(|(_, other)| *other != unit) else {
            return Some(unit.clone());
        };
        let message = format!(
            "units differ: {} are {} and {}",
            what(),
            in_unit(unit),
            in_unit(other_unit)
        );
        // A bare number is the likelier one to be at fault.
        let hint = match first.term {
            Term::Constant(_) if unit.is_none() => {
                first.conversion_hint(self.text(first.span), unit, other_unit)
            }
            _ => other.conversion_hint(self.text(other.span), other_unit, unit),
        };
        self.error(
            Diagnostic::error(other.span, message)
                .with_label(first.span, in_unit(unit))
                .with_hint(hint),
        );
        None
    }

    fn whole_division(&mut self, op: Binary, span: Span, left: Typed, right: Typed) -> Typed {
        if let Some(real) = [&left, &right]
            .into_iter()
            .find(|side| side.ty == Type::Real)
        {
            let error = Diagnostic::error(
                real.span,
                format!("`{}` needs integers, but this is a real", self.text(span)),
            )
            .with_hint(
                "for reals, `floor(a/b)` is the whole quotient and `a - b*floor(a/b)` the \
                 remainder",
            );
            return self.refuse(span, real.unit.is_some().then_some(error));
        }
        let (left, right) = as_numbers(left, right);
        left.binary(op, right)
    }

    fn power(&mut self, base: Typed, exponent: Typed) -> Typed {
        self.require_unit(&exponent, &Unit::default(), || {
            "an exponent is a value".into()
        });
        let exact = exponent.constant.and_then(|constant| constant.exact);
        let unit = match (&base.unit, exact) {
            (Some(unit), _) if unit.is_none() => Some(Unit::default()),
            (Some(unit), Some(power)) => self.raised(unit, power, base.span),
            (Some(unit), None) if exponent.unit.is_some() => {
                let message = format!(
                    "a value {} can be raised only to a fixed whole number or fraction",
                    in_unit(unit)
                );
                let error = Diagnostic::error(
                    exponent.span,
                    format!("{message}, or its unit would be unknown"),
                );
                self.error(error.with_hint(
                    "write `^(1/2)` for `^0.5`; in an empirical formula, drop the unit first with \
                     `=> []`",
                ));
                None
            }
            _ => None,
        };
        let base = base.cast(Type::Real);
        let exponent = exponent.cast(Type::Real);
        match (base.constant, exponent.constant) {
            (None, Some(constant)) => Typed::new(
                base.term.then(Step::ConstantPower(constant.real())),
                Type::Real,
                unit,
                base.span,
            ),
            _ => base.binary(Binary::Power, exponent).with_unit(unit),
        }
    }

    pub(super) fn raised(&mut self, unit: &Unit, power: Power, span: Span) -> Option<Unit> {
        if !power.is_integer() && !unit.scale().is_power_of_ten() {
            let error = Diagnostic::error(
                span,
                format!("the unit {} has no exact root", bracketed(unit)),
            );
            self.error(error.with_hint(
                "convert to base units first, such as `[s]` for `[day]`, or drop the unit with \
                 `=> []`",
            ));
            return None;
        }
        self.reported(unit.power(power).ok_or_else(|| too_large(span)))
    }

    fn conversion(
        &mut self,
        value: Typed,
        relabel: bool,
        target: Option<&UnitName>,
        span: Span,
    ) -> Typed {
        let value = Typed {
            span: value.span.to(match target {
                Some(UnitName::Written(unit)) => unit.span,
                Some(UnitName::Alias(name)) => name.span,
                None => span,
            }),
            ..value
        };
        let target = match (target, &self.frame.declared_unit) {
            (Some(name), _) => self.around.declared.named_unit(self.frame.scope, name),
            (None, Some(unit)) => unit.clone().ok_or(None),
            (None, None) => Err(Some(
                Diagnostic::error(
                    span,
                    format!(
                        "`{}` needs a declared unit to go to, and there is none here",
                        self.text(span)
                    ),
                )
                .with_hint(
                    "name the unit, as in `-> [kg]`, or declare one after the variable's name",
                ),
            )),
        };
        let target = self.reported(target);
        let (Some(from), Some(to), false) = (&value.unit, &target, relabel) else {
            return value.with_unit(target);
        };
        if let Some(factor) = from.factor_to(to) {
            return value.scaled(&factor).with_unit(target);
        }
        if let Some(offset) = temperature_offset(from, to) {
            return value.combined(Binary::Add, offset).with_unit(target);
        }
        let message = format!(
            "the unit {} does not convert to {}",
            bracketed(from),
            bracketed(to)
        );
        self.error(
            Diagnostic::error(span, message)
                .with_label(value.span, "in this conversion")
                .with_hint(lacking(from, to)),
        );
        value.with_unit(target)
    }
}

/// The unit by which a value in `from` must be multiplied to be convertible to `to`.
pub fn lacking(from: &Unit, to: &Unit) -> String {
    let factor = to.per(from).unwrap_or_default();
    let is_calendar = |name: &str| matches!(name, "year" | "month");
    let only_time = factor.symbols().all(|(symbol, _)| {
        matches!(
            &*symbol.name,
            "year" | "month" | "week" | "day" | "hr" | "min" | "s"
        )
    });
    if only_time
        && factor.symbols().count() > 1
        && factor
            .symbols()
            .any(|(symbol, _)| is_calendar(&symbol.name))
    {
        return format!(
            "months and years vary in length, so say how long one is: multiply by a number in {}",
            bracketed(&factor)
        );
    }
    format!("multiply it by something in {}", bracketed(&factor))
}
