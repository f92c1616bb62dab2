//! Numbers without their units: integers of any size, floats and complex numbers.

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use num_bigint::BigInt;
use num_complex::Complex64;
use num_traits::{FromPrimitive, Signed, ToPrimitive};

use crate::lang::scl::ast::Operator;
use crate::lang::scl::fault::{Fault, Outcome};
use crate::lang::scl::measure::Conversion;
use crate::source::Diagnostic;

/// The most digits of an integer. Arithmetic on far more would seem to hang.
const MOST_DIGITS: u64 = 300_000;
const MOST_BITS: u64 = MOST_DIGITS * 10 / 3;

#[derive(Clone, Debug, PartialEq)]
pub enum Number {
    Integer(i64),
    /// An integer that does not fit in the other variant.
    Large(Arc<BigInt>),
    Float(f64),
    Complex(Complex64),
}

impl From<BigInt> for Number {
    fn from(integer: BigInt) -> Self {
        integer
            .to_i64()
            .map_or_else(|| Self::Large(Arc::new(integer)), Self::Integer)
    }
}

impl Number {
    /// An integer if the text is all digits, and else a float.
    pub fn parse(text: &str) -> Option<Self> {
        let large = || {
            (text.len() as u64 <= MOST_DIGITS)
                .then(|| text.parse::<BigInt>().ok())
                .flatten()
        };
        let integer = text
            .parse()
            .ok()
            .map(Self::Integer)
            .or_else(|| large().map(Self::from));
        integer.or_else(|| text.parse().ok().map(Self::Float))
    }

    /// Converts a whole float to an integer.
    pub fn whole(value: f64) -> Outcome<Self> {
        let integer = BigInt::from_f64(value).map(Self::from);
        integer.ok_or_else(|| Fault::Arithmetic.error(format!("there is no integer near {value}")))
    }

    pub fn is_integer(&self) -> bool {
        matches!(self, Self::Integer(_) | Self::Large(_))
    }

    pub fn complex(&self) -> Complex64 {
        match self {
            Self::Integer(value) => Complex64::new(*value as f64, 0.0),
            Self::Large(value) => Complex64::new(value.to_f64().unwrap_or(f64::INFINITY), 0.0),
            Self::Float(value) => Complex64::new(*value, 0.0),
            Self::Complex(value) => *value,
        }
    }

    pub fn real(&self) -> Outcome<f64> {
        match self {
            Self::Complex(_) => {
                Err(Fault::Type.error("expected a real number, found a complex one"))
            }
            _ => Ok(self.complex().re),
        }
    }

    /// The natural logarithm, even of an integer that no float can hold.
    pub fn ln(&self) -> Outcome<f64> {
        match self {
            Self::Large(value) if self.real()? == f64::INFINITY => {
                let shift = value.bits() - 64;
                Ok(Self::from(&**value >> shift).real()?.ln()
                    + shift as f64 * std::f64::consts::LN_2)
            }
            _ => self.real().map(f64::ln),
        }
    }

    fn integer(&self) -> Option<BigInt> {
        match self {
            Self::Integer(value) => Some((*value).into()),
            Self::Large(value) => Some((**value).clone()),
            _ => None,
        }
    }

    pub fn converted(&self, conversion: Conversion) -> Self {
        match self {
            Self::Complex(value) => Self::Complex(Complex64::new(
                conversion.apply(value.re),
                conversion.scale(value.im),
            )),
            _ => Self::Float(conversion.apply(self.complex().re)),
        }
    }

    pub fn negated(&self) -> Self {
        match self {
            Self::Integer(value) => value
                .checked_neg()
                .map_or_else(|| (-BigInt::from(*value)).into(), Self::Integer),
            Self::Large(value) => (-&**value).into(),
            Self::Float(value) => Self::Float(-value),
            Self::Complex(value) => Self::Complex(Complex64::new(0.0, 0.0) - value),
        }
    }

    pub fn magnitude(&self) -> Self {
        match self {
            Self::Complex(value) => Self::Float(value.re.hypot(value.im)),
            _ if self.complex().re.is_sign_negative() => self.negated(),
            _ => self.clone(),
        }
    }

    /// `None` for unequal complex numbers, which have no order.
    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Integer(left), Self::Integer(right)) => Some(left.cmp(right)),
            (Self::Complex(_), _) | (_, Self::Complex(_)) => {
                (self.complex() == other.complex()).then_some(Ordering::Equal)
            }
            _ if self.is_integer() && other.is_integer() => {
                Some(self.integer().cmp(&other.integer()))
            }
            _ => self.complex().re.partial_cmp(&other.complex().re),
        }
    }

    pub fn apply(&self, operator: Operator, other: &Self) -> Outcome<Self> {
        match (self, other) {
            (Self::Float(left), Self::Float(right)) => floats(*left, operator, *right),
            (Self::Complex(_), _) | (_, Self::Complex(_)) => {
                complexes(self.complex(), operator, other.complex())
            }
            (Self::Integer(left), Self::Integer(right))
                if let Some(small) = small_integers(*left, operator, *right) =>
            {
                Ok(Self::Integer(small))
            }
            (Self::Integer(left), Self::Integer(right)) if operator == Operator::Divide => {
                floats(*left as f64, operator, *right as f64)
            }
            _ if self.is_integer()
                && let Some((left, right)) = self.integer().zip(other.integer()) =>
            {
                integers(left, operator, right)
            }
            _ => floats(self.complex().re, operator, other.complex().re),
        }
    }
}

fn small_integers(left: i64, operator: Operator, right: i64) -> Option<i64> {
    match operator {
        Operator::Add => left.checked_add(right),
        Operator::Subtract => left.checked_sub(right),
        Operator::Multiply => left.checked_mul(right),
        Operator::Power => left.checked_pow(right.try_into().ok()?),
        Operator::Divide => None,
    }
}

fn integers(left: BigInt, operator: Operator, right: BigInt) -> Outcome<Number> {
    let float = |integer: BigInt| Number::from(integer).complex().re;
    let too_long = || {
        Fault::Arithmetic.error(format!(
            "this integer is past the limit of {MOST_DIGITS} digits"
        ))
    };
    match operator {
        Operator::Add => Ok((left + right).into()),
        Operator::Subtract => Ok((left - right).into()),
        Operator::Multiply if left.bits() + right.bits() > MOST_BITS => Err(too_long()),
        Operator::Multiply => Ok((left * right).into()),
        Operator::Power if !right.is_negative() => {
            let fits = |&power: &u32| left.bits().saturating_sub(1) * u64::from(power) <= MOST_BITS;
            Ok(left
                .pow(right.to_u32().filter(fits).ok_or_else(too_long)?)
                .into())
        }
        // The quotient of two integers that no float can hold may still be a modest number.
        Operator::Divide if right.bits() > 0 => {
            let shift = (right.bits() + 64).saturating_sub(left.bits());
            Ok(Number::Float(
                float((left << shift) / right) * 0.5_f64.powf(shift as f64),
            ))
        }
        Operator::Divide | Operator::Power => floats(float(left), operator, float(right)),
    }
}

fn floats(left: f64, operator: Operator, right: f64) -> Outcome<Number> {
    Ok(Number::Float(match operator {
        Operator::Add => left + right,
        Operator::Subtract => left - right,
        Operator::Multiply => left * right,
        Operator::Divide if right == 0.0 => return Err(by_zero()),
        Operator::Divide => left / right,
        Operator::Power if left == 0.0 && right < 0.0 => return Err(by_zero()),
        Operator::Power if left < 0.0 && right.is_finite() && right.fract() != 0.0 => {
            return complexes(left.into(), operator, right.into());
        }
        Operator::Power => left.powf(right),
    }))
}

fn complexes(left: Complex64, operator: Operator, right: Complex64) -> Outcome<Number> {
    let zero = Complex64::new(0.0, 0.0);
    Ok(Number::Complex(match operator {
        Operator::Add => left + right,
        Operator::Subtract => left - right,
        Operator::Multiply => left * right,
        Operator::Divide if right == zero => return Err(by_zero()),
        Operator::Divide => left / right,
        Operator::Power if left == zero && (right.re < 0.0 || right.im != 0.0) => {
            return Err(by_zero());
        }
        Operator::Power
            if right.im == 0.0 && right.re.fract() == 0.0 && right.re.abs() <= 100.0 =>
        {
            left.powi(right.re as i32)
        }
        Operator::Power if left == zero => zero,
        Operator::Power => {
            let logarithm =
                right * Complex64::new(left.re.hypot(left.im).ln(), left.im.atan2(left.re));
            Complex64::new(logarithm.im.cos(), logarithm.im.sin()) * logarithm.re.exp()
        }
    }))
}

fn by_zero() -> Diagnostic {
    Fault::Arithmetic.error("division by zero")
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(value) => value.fmt(f),
            Self::Large(value) => value.fmt(f),
            Self::Float(value) if value.is_nan() => f.write_str("null"),
            // Rust's `Debug` format switches to an exponent at the same sizes as the language does.
            Self::Float(value) => match format!("{value:?}").split_once('e') {
                Some((digits, exponent)) => {
                    write!(f, "{digits}e{:+03}", exponent.parse().unwrap_or(0))
                }
                None => write!(f, "{value:?}"),
            },
            Self::Complex(value) => {
                let sign = if value.im < 0.0 { '-' } else { '+' };
                write!(
                    f,
                    "{}{sign}{} j",
                    Self::Float(value.re),
                    Self::Float(value.im.abs())
                )
            }
        }
    }
}
