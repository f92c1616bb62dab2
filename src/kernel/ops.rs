//! The kernel's types and operations, and what each one computes.
//!
//! Every operation is total, so the optimiser may evaluate it early or needlessly. A language that
//! makes division by zero an error tests for it first.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Type {
    // The types are in the order in which values widen.
    Boolean,
    Integer,
    Real,
}

/// A value of any [`Type`]. Reals compare by their bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Scalar {
    pub ty: Type,
    pub(super) bits: u64,
}

impl Scalar {
    pub fn real(self) -> f64 {
        f64::from_bits(self.bits)
    }

    pub fn integer(self) -> i64 {
        self.bits.cast_signed()
    }

    pub fn boolean(self) -> bool {
        self.bits != 0
    }

    pub fn zero(ty: Type) -> Self {
        Self { ty, bits: 0 }
    }
}

impl From<f64> for Scalar {
    fn from(value: f64) -> Self {
        Self {
            ty: Type::Real,
            bits: value.to_bits(),
        }
    }
}

impl From<i64> for Scalar {
    fn from(value: i64) -> Self {
        Self {
            ty: Type::Integer,
            bits: value.cast_unsigned(),
        }
    }
}

impl From<usize> for Scalar {
    fn from(value: usize) -> Self {
        Self {
            ty: Type::Integer,
            bits: value as u64,
        }
    }
}

impl From<bool> for Scalar {
    fn from(value: bool) -> Self {
        Self {
            ty: Type::Boolean,
            bits: value.into(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    /// Negates a real, or an integer with wrapping.
    Negate,
    Not,
    /// A real truncates and saturates, with NaN as 0. Anything but zero is true.
    Cast(Type),
    Math(Math),
    /// The same bits as another type: an integer as a real, or a real as an integer.
    Reinterpret(Type),
    /// `count` bits of an integer, from bit `lowest` up, as a number from 0. Both are less than 64.
    Bits {
        lowest: u8,
        count: u8,
    },
}

/// Functions from a real to a real.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Math {
    Abs,
    Floor,
    Ceil,
    /// Towards zero.
    Truncate,
    /// Halves go away from zero.
    Round,
    Sqrt,
    Cbrt,
    Exp,
    Exp2,
    Ln,
    Log2,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
}

/// Both operands have the same type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    // Integers wrap.
    Add,
    Subtract,
    Multiply,
    /// Integers truncate towards zero, and give 0 for a divisor of 0.
    Divide,
    /// With the sign of the left one. Integers give 0 for a divisor of 0.
    Remainder,
    /// The left operand if it is less, else the right one.
    Min,
    /// The left operand if it is greater, else the right one.
    Max,
    /// For reals only.
    Power,
    /// For reals only.
    CopySign,
    /// For booleans only.
    And,
    /// For booleans only.
    Or,
    Compare(Comparison),
}

/// With a NaN, only `NotEqual` is true.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
}

impl Unary {
    pub fn result_type(self, operand: Type) -> Type {
        match self {
            Self::Cast(ty) | Self::Reinterpret(ty) => ty,
            _ => operand,
        }
    }

    pub fn apply(self, operand: Scalar) -> Scalar {
        match (self, operand.ty) {
            (Self::Negate, Type::Real) => (-operand.real()).into(),
            (Self::Negate, _) => operand.integer().wrapping_neg().into(),
            (Self::Not, _) => (!operand.boolean()).into(),
            (Self::Cast(Type::Real), Type::Real) => operand,
            (Self::Cast(Type::Real), _) => (operand.integer() as f64).into(),
            (Self::Cast(Type::Integer), Type::Real) => (operand.real() as i64).into(),
            (Self::Cast(Type::Integer), _) => operand.integer().into(),
            (Self::Cast(Type::Boolean), Type::Real) => (operand.real() != 0.0).into(),
            (Self::Cast(Type::Boolean), _) => operand.boolean().into(),
            (Self::Math(function), _) => function.routine()(operand.real()).into(),
            (Self::Reinterpret(ty), _) => Scalar {
                ty,
                bits: operand.bits,
            },
            (Self::Bits { lowest, count }, _) => Scalar {
                bits: operand.bits >> lowest & ((1 << count) - 1),
                ..operand
            },
        }
    }
}

impl Math {
    /// The one implementation that every back end calls.
    pub(super) fn routine(self) -> extern "C" fn(f64) -> f64 {
        macro_rules! routines {
            ($($variant:ident => $method:ident),*) => {
                match self {
                    $(Self::$variant => {
                        extern "C" fn routine(x: f64) -> f64 {
                            x.$method()
                        }
                        routine
                    })*
                }
            };
        }
        routines! {
            Abs => abs, Floor => floor, Ceil => ceil, Truncate => trunc, Round => round, Sqrt => sqrt, Cbrt => cbrt, Exp => exp,
            Exp2 => exp2, Ln => ln, Log2 => log2, Log10 => log10, Sin => sin, Cos => cos, Tan => tan, Asin => asin,
            Acos => acos, Atan => atan, Sinh => sinh, Cosh => cosh, Tanh => tanh
        }
    }
}

pub(super) extern "C" fn power(base: f64, exponent: f64) -> f64 {
    base.powf(exponent)
}

pub(super) extern "C" fn remainder(dividend: f64, divisor: f64) -> f64 {
    dividend % divisor
}

impl Binary {
    pub fn result_type(self, operands: Type) -> Type {
        match self {
            Self::Compare(_) => Type::Boolean,
            _ => operands,
        }
    }

    pub fn apply(self, left: Scalar, right: Scalar) -> Scalar {
        let real = left.ty == Type::Real;
        let x = left.real();
        let y = right.real();
        let m = left.integer();
        let n = right.integer();
        let holds = |comparison: Comparison| {
            if real {
                comparison.holds(x, y)
            } else {
                comparison.holds(m, n)
            }
        };
        let left_if = |comparison| if holds(comparison) { left } else { right };
        match self {
            Self::Add if real => (x + y).into(),
            Self::Add => m.wrapping_add(n).into(),
            Self::Subtract if real => (x - y).into(),
            Self::Subtract => m.wrapping_sub(n).into(),
            Self::Multiply if real => (x * y).into(),
            Self::Multiply => m.wrapping_mul(n).into(),
            Self::Divide if real => (x / y).into(),
            Self::Remainder if real => remainder(x, y).into(),
            Self::Divide | Self::Remainder if n == 0 => 0_i64.into(),
            Self::Divide => m.wrapping_div(n).into(),
            Self::Remainder => m.wrapping_rem(n).into(),
            Self::Min => left_if(Comparison::Less),
            Self::Max => left_if(Comparison::Greater),
            Self::Power => power(x, y).into(),
            Self::CopySign => x.copysign(y).into(),
            Self::And => (left.boolean() && right.boolean()).into(),
            Self::Or => (left.boolean() || right.boolean()).into(),
            Self::Compare(comparison) => holds(comparison).into(),
        }
    }
}

impl Comparison {
    fn holds<T: PartialOrd>(self, left: T, right: T) -> bool {
        match self {
            Self::Less => left < right,
            Self::LessOrEqual => left <= right,
            Self::Greater => left > right,
            Self::GreaterOrEqual => left >= right,
            Self::Equal => left == right,
            Self::NotEqual => left != right,
        }
    }
}
