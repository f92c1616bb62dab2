//! A term with its type and unit, and the hints for a unit that is wrong.

use crate::kernel::{Binary, Scalar, Type, Unary};
use crate::lang::flow::term::{Step, Term};
use crate::lang::flow::unit_names::{bracketed, builtin};
use crate::source::Span;
use crate::units::{Power, Scale, Unit};

pub struct Typed {
    pub term: Term,
    pub ty: Type,
    /// `None` is unknown, and matches anything.
    pub unit: Option<Unit>,
    pub constant: Option<Constant>,
    pub span: Span,
}

/// A value that is known while checking.
#[derive(Clone, Copy)]
pub struct Constant {
    pub value: Scalar,
    /// The value exactly, if it was made from whole numbers. Only then can it be the power of a
    /// unit.
    pub exact: Option<Power>,
}

impl Constant {
    pub fn real(self) -> f64 {
        Unary::Cast(Type::Real).apply(self.value).real()
    }
}

impl From<Scalar> for Constant {
    fn from(value: Scalar) -> Self {
        let real = Self { value, exact: None }.real();
        Self {
            value,
            exact: (real.fract() == 0.0 && real.abs() < 1e15).then(|| Power::from(real as i64)),
        }
    }
}

impl Typed {
    pub fn new(term: Term, ty: Type, unit: Option<Unit>, span: Span) -> Self {
        Self {
            term,
            ty,
            unit,
            constant: None,
            span,
        }
    }

    pub fn literal(value: Scalar, unit: Option<Unit>, span: Span) -> Self {
        Self {
            term: Term::Constant(value),
            ty: value.ty,
            unit,
            constant: Some(value.into()),
            span,
        }
    }

    /// Stands for a value that has an error.
    pub fn unknown(span: Span) -> Self {
        Self::new(Term::Constant(0.0.into()), Type::Real, None, span)
    }

    /// A constant zero, which matches any unit.
    pub fn is_zero(&self) -> bool {
        self.ty != Type::Boolean && self.constant.is_some_and(|constant| constant.real() == 0.0)
    }

    pub fn with_unit(self, unit: Option<Unit>) -> Self {
        Self { unit, ..self }
    }

    pub fn cast(self, ty: Type) -> Self {
        if self.ty == ty {
            self
        } else {
            self.unary(Unary::Cast(ty))
        }
    }

    /// Keeps the unit.
    pub fn unary(self, op: Unary) -> Self {
        let constant = self.constant.map(|Constant { value, exact }| match op {
            Unary::Negate => Constant {
                value: op.apply(value),
                exact: exact.map(|exact| -exact),
            },
            Unary::Cast(Type::Real) => Constant {
                value: op.apply(value),
                exact,
            },
            Unary::Math(_) => Constant {
                value: op.apply(value),
                exact: None,
            },
            _ => op.apply(value).into(),
        });
        Self {
            ty: op.result_type(self.ty),
            term: self.term.then(Step::Unary(op)),
            constant,
            ..self
        }
    }

    /// Both operands must have the same type. The result keeps the left one's unit.
    pub fn binary(self, op: Binary, right: Self) -> Self {
        let ty = op.result_type(self.ty);
        let operands = self.constant.zip(right.constant);
        let may_fail = ty == Type::Integer
            && !matches!(op, Binary::Min | Binary::Max)
            && operands.is_none_or(|(a, b)| fails(op, a.value.integer(), b.value.integer()));
        let constant = match (self.constant, right.constant) {
            (Some(_), Some(_)) if may_fail => None,
            (Some(a), Some(b)) => Some(Constant {
                value: op.apply(a.value, b.value),
                exact: a
                    .exact
                    .zip(b.exact)
                    .and_then(|(a, b)| exactly(op, self.ty, a, b)),
            }),
            _ if op == Binary::Multiply && (self.is_zero() || right.is_zero()) => {
                Some(Scalar::zero(ty).into())
            }
            _ => None,
        };
        let span = self.span.to(right.span);
        let step = if may_fail {
            Step::Checked(op, right.term, span)
        } else {
            Step::Binary(op, right.term)
        };
        Self {
            term: self.term.then(step),
            ty,
            unit: self.unit,
            constant,
            span,
        }
    }

    /// Converts the value to a real, and combines it with a plain number.
    pub fn combined(self, op: Binary, number: f64) -> Self {
        let span = self.span;
        self.cast(Type::Real)
            .binary(op, Self::literal(number.into(), None, span))
    }

    pub fn scaled(self, factor: &Scale) -> Self {
        match factor.fraction() {
            _ if factor.is_one() => self,
            (1.0, divisor) => self.combined(Binary::Divide, divisor),
            _ => self.combined(Binary::Multiply, factor.value()),
        }
    }

    /// A hint on how to bring this value from the unit `found` to the unit `wanted`. `text` is how
    /// it was written.
    pub fn conversion_hint(&self, text: &str, found: &Unit, wanted: &Unit) -> String {
        let target = bracketed(wanted);
        let is_short = text.len() <= 24 && !text.contains(['\n', '+', '-', '{']);
        let text = if is_short { text } else { "(...)" };
        if found.is_none()
            && matches!(self.term, Term::Constant(_))
            && text.starts_with(|c: char| !c.is_alphabetic())
        {
            return format!("give the number its unit: `{text} {target}`");
        }
        if found.factor_to(wanted).is_some() || temperature_offset(found, wanted).is_some() {
            return format!("convert it: `{text} -> {target}`");
        }
        let lacking = wanted
            .per(found)
            .map(|unit| bracketed(&unit))
            .unwrap_or_default();
        format!(
            "multiply it by something in {lacking}, or, if the number is right as it is, relabel \
             it: `{text} => {target}`"
        )
    }
}

/// What to add in going from one plain temperature to the other.
pub fn temperature_offset(from: &Unit, to: &Unit) -> Option<f64> {
    const FREEZING_KELVIN: f64 = 273.15;
    let celsius = builtin("deg_c");
    let kelvin = builtin("K");
    [
        (&celsius, &kelvin, FREEZING_KELVIN),
        (&kelvin, &celsius, -FREEZING_KELVIN),
    ]
    .into_iter()
    .find_map(|(a, b, offset)| (a == from && b == to).then_some(offset))
}

/// Whether arithmetic on these integers overflows, or divides by zero.
fn fails(op: Binary, a: i64, b: i64) -> bool {
    let result = match op {
        Binary::Add => a.checked_add(b),
        Binary::Subtract => a.checked_sub(b),
        Binary::Multiply => a.checked_mul(b),
        _ => a.checked_div(b),
    };
    result.is_none()
}

fn exactly(op: Binary, ty: Type, a: Power, b: Power) -> Option<Power> {
    use num_traits::{CheckedAdd, CheckedDiv, CheckedMul, CheckedSub};
    let result = match op {
        Binary::Add => a.checked_add(&b),
        Binary::Subtract => a.checked_sub(&b),
        Binary::Multiply => a.checked_mul(&b),
        Binary::Divide if ty == Type::Real => a.checked_div(&b),
        Binary::Power if b.is_integer() && b.numer().abs() <= 64 => {
            let product =
                (0..b.numer().abs()).try_fold(Power::ONE, |product, _| product.checked_mul(&a))?;
            if b < Power::ZERO {
                Power::ONE.checked_div(&product)
            } else {
                Some(product)
            }
        }
        _ => None,
    };
    // The limit keeps the result safe to negate.
    result.filter(|result| result.numer().unsigned_abs() < 1 << 60)
}

/// "in [kg]", or "without a unit".
pub fn in_unit(unit: &Unit) -> String {
    if unit.is_none() {
        "without a unit".to_owned()
    } else {
        format!("in {}", bracketed(unit))
    }
}
