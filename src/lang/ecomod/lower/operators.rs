//! The binary operators.

use super::expressions::common_type;
use super::{Body, Checked, Typed};
use crate::kernel::{Binary, Comparison, Scalar, Unary};
use crate::lang::ecomod::ast::{Expr, ExprKind, OPERATORS};
use crate::lang::ecomod::program::{Machine, Type};
use crate::lang::ecomod::service::Service;
use crate::source::{Diagnostic, Span, Spanned};

fn is_equality(operator: Binary) -> bool {
    matches!(
        operator,
        Binary::Compare(Comparison::Equal | Comparison::NotEqual)
    )
}

impl<'a> Body<'a> {
    pub(super) fn chain(
        &mut self,
        first: &Expr,
        rest: &[(Spanned<Binary>, Expr)],
    ) -> Checked<Typed> {
        let compared = |(operator, other): &'_ (Spanned<Binary>, Expr)| {
            is_equality(operator.value).then(|| self.machines_named(other))
        };
        let machines = rest.first().and_then(compared).unwrap_or_default();
        let mut left = self.operand(first, &machines)?;
        for (position, (operator, right)) in rest.iter().enumerate() {
            left = match operator.value {
                Binary::And | Binary::Or => self.short_circuit(operator, left, right)?,
                _ => {
                    let machines =
                        if position == 0 && left.ty == Type::State && is_equality(operator.value) {
                            self.machines_named(first)
                        } else {
                            Vec::new()
                        };
                    let right = self.operand(right, &machines)?;
                    self.binary(operator.value, left, right, operator.span)?
                }
            };
        }
        Ok(left)
    }

    /// The state machines that an expression could refer to, judged by names alone so that nothing
    /// is evaluated.
    fn machines_named(&self, expr: &Expr) -> Vec<&'a Machine> {
        let program = self.program;
        let (kind, name) = match &expr.value {
            ExprKind::Name(name) if self.local(name).is_none() && self.own_kind().is_some() => {
                (self.own_kind(), name)
            }
            ExprKind::Member(owner, name) => {
                let ty = owner
                    .value
                    .name()
                    .and_then(|owner| self.local(owner))
                    .map(|owner| owner.ty);
                (
                    if let Some(Type::Individual(kind)) = ty {
                        kind
                    } else {
                        self.object_named(owner)
                    },
                    &name.value,
                )
            }
            _ => return Vec::new(),
        };
        self.kinds_among(kind)
            .filter_map(|kind| program.kinds[kind].machine(name))
            .collect()
    }

    /// A bare name that is compared with one of `machines` is a state of it.
    fn operand(&mut self, expr: &Expr, machines: &[&Machine]) -> Checked<Typed> {
        let (Some(name), Some(machine)) = (expr.value.name(), machines.first()) else {
            return self.expression(expr);
        };
        let states: Vec<_> = machines
            .iter()
            .filter_map(|machine| self.program.state(machine, name))
            .collect();
        self.out.mentions.extend(
            states
                .iter()
                .map(|&(_, declaration)| (declaration, expr.span)),
        );
        match states.first() {
            Some(&(state, _)) => Ok(self.constant(state, Type::State)),
            None if self.is_declared(name) => self.expression(expr),
            None => Err(super::machines::not_a_state(
                self.program,
                machine,
                name,
                expr.span,
            )),
        }
    }

    fn short_circuit(
        &mut self,
        operator: &Spanned<Binary>,
        left: Typed,
        right: &Expr,
    ) -> Checked<Typed> {
        let left = self.truth(left, operator.span)?;
        let result = self.local_from(left);
        self.code.open_if(left);
        if operator.value == Binary::Or {
            self.code.otherwise();
        }
        let right = self.condition(right)?;
        self.code.set(result, right);
        self.code.close();
        Ok(Typed {
            value: self.code.get(result),
            ty: Type::Bool,
        })
    }

    pub(super) fn binary(
        &mut self,
        operator: Binary,
        left: Typed,
        right: Typed,
        span: Span,
    ) -> Checked<Typed> {
        if operator == Binary::Add && (left.ty == Type::Text || right.ty == Type::Text) {
            let parts = [
                self.convert_to_text(left, span)?.value,
                self.convert_to_text(right, span)?.value,
            ];
            return Ok(self.ask(Service::Join, &parts, Type::Text, span));
        }
        let fits = |ty: &Type| ty.is_number() || (is_equality(operator) && *ty != Type::Void);
        let Some(ty) = common_type(left.ty, right.ty).filter(fits) else {
            let spelling = OPERATORS
                .iter()
                .find(|(_, known, _)| *known == operator)
                .map_or("this", |(text, ..)| text);
            let [left, right] = [left.ty, right.ty].map(|ty| self.program.type_name(ty));
            return Err(Diagnostic::error(
                span,
                format!("`{spelling}` does not work on `{left}` and `{right}`"),
            ));
        };
        if ty == Type::Text {
            let same = self.ask(
                Service::SameText,
                &[left.value, right.value],
                Type::Bool,
                span,
            );
            let is_negated = operator == Binary::Compare(Comparison::NotEqual);
            return Ok(if is_negated {
                Typed {
                    value: self.code.unary(Unary::Not, same.value),
                    ..same
                }
            } else {
                same
            });
        }
        let operands = if ty == Type::Bool { Type::Int } else { ty }.in_kernel();
        let [left, right] = [left, right].map(|operand| self.code.cast(operand.value, operands));
        if matches!(operator, Binary::Divide | Binary::Remainder) {
            let is_zero = self.code.binary_with(
                Binary::Compare(Comparison::Equal),
                right,
                Scalar::zero(operands),
            );
            self.undefined_if(
                is_zero,
                span,
                if operator == Binary::Divide {
                    "division by zero"
                } else {
                    "remainder of a division by zero"
                },
            );
        }
        let value = self.code.binary(operator, left, right);
        Ok(match operator {
            Binary::Compare(_) => Typed {
                value,
                ty: Type::Bool,
            },
            // The kernel ignores a NaN on the left, so the result would depend on the order of the
            // arguments.
            Binary::Min | Binary::Max if ty == Type::Float => {
                let is_nan = self
                    .code
                    .binary(Binary::Compare(Comparison::NotEqual), left, left);
                Typed {
                    value: self.code.select(is_nan, left, value),
                    ty,
                }
            }
            Binary::Remainder | Binary::Min | Binary::Max => Typed { value, ty },
            _ => self.without_overflow(Typed { value, ty }, span),
        })
    }

    fn convert_to_text(&mut self, part: Typed, span: Span) -> Checked<Typed> {
        self.require_printable(part, span)?;
        Ok(if part.ty == Type::Text {
            part
        } else {
            self.ask(Service::ToText(part.ty), &[part.value], Type::Text, span)
        })
    }
}
