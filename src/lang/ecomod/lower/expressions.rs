//! Expressions, and conversions between types.

use super::{Body, Checked, Typed};
use crate::kernel::{self, Binary, Comparison, Scalar, Unary, Value};
use crate::lang::ecomod::ast::{Expr, ExprKind};
use crate::lang::ecomod::program::{NONE, Type, record};
use crate::lang::ecomod::service::Service;
use crate::source::{Diagnostic, Span};

/// The type to which both types can be converted.
pub fn common_type(a: Type, b: Type) -> Option<Type> {
    match (a, b) {
        _ if a == b => Some(a),
        _ if a.is_number() && b.is_number() => Some(Type::Float),
        (Type::Individual(_), Type::Individual(_)) => Some(Type::Individual(None)),
        (Type::None, other) | (other, Type::None) if other.is_reference() => Some(other),
        _ => None,
    }
}

impl Body<'_> {
    pub(super) fn constant(&mut self, value: impl Into<Scalar>, ty: Type) -> Typed {
        Typed {
            value: self.code.constant(value),
            ty,
        }
    }

    pub(super) fn expression(&mut self, expr: &Expr) -> Checked<Typed> {
        self.check_size(expr.span)?;
        match &expr.value {
            &ExprKind::Int(value) => Ok(self.constant(i64::from(value), Type::Int)),
            &ExprKind::Float(value) => Ok(self.constant(value, Type::Float)),
            &ExprKind::Bool(value) => Ok(self.constant(value, Type::Bool)),
            ExprKind::Text(text) => {
                self.out.texts.push(text.clone());
                Ok(self.constant(self.out.texts.len() - 1, Type::Text))
            }
            ExprKind::Name(_) | ExprKind::Member(..) => {
                self.place(expr).and_then(|place| self.read(&place))
            }
            ExprKind::Index(indexed, index) if self.is_habitat(indexed) => {
                let index = self.value_as(index, Type::Int)?;
                Ok(self.ask(Service::Nth, &[index], Type::Individual(None), expr.span))
            }
            ExprKind::Index(indexed, _) => Err(Diagnostic::error(
                indexed.span,
                "only `Habitat` can be indexed",
            )
            .with_hint(crate::lang::ecomod::syntax_hints::NO_ARRAYS)),
            ExprKind::Call {
                receiver,
                name,
                arguments,
            } => self.call(receiver.as_deref(), name, arguments, expr.span),
            ExprKind::Selection(_) => Err(Diagnostic::error(
                expr.span,
                "a selection cannot stand here",
            )
            .with_hint("it goes in a `for`, or first in such as `Count`, `Mean` or `Pick`")),
            ExprKind::Plus(operand) => self.number(operand),
            ExprKind::Negate(operand) => {
                let Typed { value, ty } = self.number(operand)?;
                let value = self.code.unary(Unary::Negate, value);
                Ok(self.without_overflow(Typed { value, ty }, expr.span))
            }
            ExprKind::Not(operand) => {
                let holds = self.condition(operand)?;
                Ok(Typed {
                    value: self.code.unary(Unary::Not, holds),
                    ty: Type::Bool,
                })
            }
            ExprKind::Chain(first, rest) => self.chain(first, rest),
            ExprKind::Choice(parts) => self.choice(parts),
            ExprKind::Assign {
                target,
                operator,
                value,
            } => self.assignment(target, *operator, value, expr.span),
            &ExprKind::Increment {
                ref target,
                operator,
                gives_old,
            } => {
                let place = self.place(target)?;
                let old = self.read(&place)?;
                let one = self.constant(1_i64, Type::Int);
                self.require_number(old, target.span)?;
                let new = self.binary(operator, old, one, expr.span)?;
                self.assign(&place, new, expr.span)
                    .map(|new| if gives_old { old } else { new })
            }
        }
    }

    fn assignment(
        &mut self,
        target: &Expr,
        operator: Option<Binary>,
        value: &Expr,
        span: Span,
    ) -> Checked<Typed> {
        let place = self.place(target)?;
        let new = match operator {
            Some(operator) => {
                let old = self.read(&place)?;
                let change = self.expression(value)?;
                self.binary(operator, old, change, span)?
            }
            None => self.expression(value)?,
        };
        let assigned = self.assign(&place, new, span)?;
        if assigned.ty == Type::Float {
            self.warn_of_lost_fraction(value);
        }
        Ok(assigned)
    }

    fn choice(&mut self, [condition, if_true, if_false]: &[Expr; 3]) -> Checked<Typed> {
        let holds = self.condition(condition)?;
        self.code.open_if(holds);
        let first = self
            .expression(if_true)
            .map(|typed| (self.local_from(typed.value), typed.ty))?;
        self.code.otherwise();
        let second = self
            .expression(if_false)
            .map(|typed| (self.local_from(typed.value), typed.ty))?;
        self.code.close();
        let ty = common_type(first.1, second.1)
            .ok_or_else(|| self.mismatch(first.1, second.1, if_false.span))?;
        let [first, second] = [first, second].map(|(local, _)| {
            let value = self.code.get(local);
            self.code.cast(value, ty.in_kernel())
        });
        Ok(Typed {
            value: self.code.select(holds, first, second),
            ty,
        })
    }

    pub(super) fn value_as(&mut self, expr: &Expr, ty: Type) -> Checked<Value> {
        let found = self.expression(expr)?;
        if ty == Type::Float {
            self.warn_of_lost_fraction(expr);
        }
        self.convert(found, ty, expr.span)
    }

    pub(super) fn convert(&mut self, found: Typed, wanted: Type, span: Span) -> Checked<Value> {
        if let (Type::Individual(None), Type::Individual(Some(kind))) = (found.ty, wanted) {
            let is_someone = self.compare(Comparison::NotEqual, found.value, NONE);
            self.code.open_if(is_someone);
            let found_kind = self.header(found.value, record::KIND);
            let is_other = self.compare(Comparison::NotEqual, found_kind, kind as i64);
            self.fail_if(
                is_other,
                span,
                format!(
                    "this individual is not a `{}`",
                    self.program.type_name(wanted)
                ),
            );
            self.code.close();
        } else if common_type(found.ty, wanted) != Some(wanted) {
            return Err(self.mismatch(wanted, found.ty, span));
        }
        Ok(self.code.cast(found.value, wanted.in_kernel()))
    }

    pub(super) fn mismatch(&self, wanted: Type, found: Type, span: Span) -> Diagnostic {
        let error = self.unfit(
            &format!("`{}`", self.program.type_name(wanted)),
            found,
            span,
        );
        if (wanted, found) == (Type::Int, Type::Float) {
            error.with_hint("`Round`, `Floor` and `Ceil` make an int of a float")
        } else {
            error
        }
    }

    pub(super) fn unfit(&self, wanted: &str, found: Type, span: Span) -> Diagnostic {
        Diagnostic::error(
            span,
            format!(
                "expected {wanted}, found `{}`",
                self.program.type_name(found)
            ),
        )
    }

    pub(super) fn number(&mut self, expr: &Expr) -> Checked<Typed> {
        let found = self.expression(expr)?;
        self.require_number(found, expr.span).map(|()| found)
    }

    fn require_number(&self, found: Typed, span: Span) -> Checked<()> {
        if found.ty.is_number() {
            Ok(())
        } else {
            Err(self.unfit("an `int` or a `float`", found.ty, span))
        }
    }

    pub(super) fn condition(&mut self, expr: &Expr) -> Checked<Value> {
        self.warn_of_assignment_as_test(expr);
        let found = self.expression(expr)?;
        self.truth(found, expr.span)
    }

    pub(super) fn truth(&mut self, found: Typed, span: Span) -> Checked<Value> {
        if found.ty.is_number() || found.ty == Type::Bool {
            return Ok(self.code.cast(found.value, kernel::Type::Boolean));
        }
        Err(self.unfit("a `bool`, an `int` or a `float`", found.ty, span))
    }

    /// Ints are computed in 64 bits, and then checked to fit in 32.
    pub(super) fn without_overflow(&mut self, result: Typed, span: Span) -> Typed {
        if result.ty == Type::Int {
            let from_least =
                self.code
                    .binary_with(Binary::Subtract, result.value, i64::from(i32::MIN));
            let excess = self.code.unary(
                Unary::Bits {
                    lowest: 32,
                    count: 32,
                },
                from_least,
            );
            let overflows = self.compare(Comparison::NotEqual, excess, 0);
            self.fail_if(
                overflows,
                span,
                "overflow: the result does not fit in an int, which has 32 bits",
            );
        }
        result
    }

    pub(super) fn require_printable(&self, found: Typed, span: Span) -> Checked<()> {
        if found.ty.is_reference() || found.ty == Type::Void {
            return Err(self.unfit("a number, a `bool`, a `string` or a state", found.ty, span));
        }
        Ok(())
    }
}
