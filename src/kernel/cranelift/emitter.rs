//! The kernel's operations on single values, in Cranelift's instructions.

use std::ops::{Deref, DerefMut};

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{self as clif, AbiParam, InstBuilder, types};
use cranelift_frontend::FunctionBuilder;

use crate::kernel::{Binary, Comparison, Math, Scalar, Type, Unary, ops};

/// Cranelift has back ends only for 64-bit processors.
pub const WORD: clif::Type = types::I64;
pub const WORD_BYTES: i32 = 8;

pub fn machine_type(ty: Type) -> clif::Type {
    match ty {
        Type::Boolean => types::I8,
        Type::Integer => types::I64,
        Type::Real => types::F64,
    }
}

/// Cranelift's condition codes for a comparison of reals and of integers.
pub fn conditions(comparison: Comparison) -> (FloatCC, IntCC) {
    match comparison {
        Comparison::Less => (FloatCC::LessThan, IntCC::SignedLessThan),
        Comparison::LessOrEqual => (FloatCC::LessThanOrEqual, IntCC::SignedLessThanOrEqual),
        Comparison::Greater => (FloatCC::GreaterThan, IntCC::SignedGreaterThan),
        Comparison::GreaterOrEqual => {
            (FloatCC::GreaterThanOrEqual, IntCC::SignedGreaterThanOrEqual)
        }
        Comparison::Equal => (FloatCC::Equal, IntCC::Equal),
        Comparison::NotEqual => (FloatCC::NotEqual, IntCC::NotEqual),
    }
}

/// Cranelift's builder, extended with the kernel's operations.
pub struct Emitter<'a>(pub FunctionBuilder<'a>);

impl<'a> Deref for Emitter<'a> {
    type Target = FunctionBuilder<'a>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Emitter<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

impl Emitter<'_> {
    pub fn unary(&mut self, op: Unary, ty: Type, x: clif::Value) -> clif::Value {
        match (op, ty) {
            (Unary::Negate, Type::Real) => self.ins().fneg(x),
            (Unary::Negate, _) => self.ins().ineg(x),
            (Unary::Not, _) => self.compare_with_zero(Comparison::Equal, ty, x),
            (Unary::Cast(Type::Boolean), _) => self.compare_with_zero(Comparison::NotEqual, ty, x),
            (Unary::Cast(to), Type::Boolean) => {
                let integer = self.ins().uextend(types::I64, x);
                self.unary(Unary::Cast(to), Type::Integer, integer)
            }
            (Unary::Cast(Type::Real), Type::Integer) => self.ins().fcvt_from_sint(types::F64, x),
            (Unary::Cast(Type::Integer), Type::Real) => self.ins().fcvt_to_sint_sat(types::I64, x),
            (Unary::Cast(_), _) => x,
            (Unary::Reinterpret(to), _) => {
                self.ins()
                    .bitcast(machine_type(to), clif::MemFlagsData::new(), x)
            }
            (Unary::Bits { lowest, count }, _) => {
                let shift = self.word(lowest.into());
                let mask = self.word((1 << count) - 1);
                let shifted = if lowest == 0 {
                    x
                } else {
                    self.ins().ushr(x, shift)
                };
                if lowest + count >= 64 {
                    shifted
                } else {
                    self.ins().band(shifted, mask)
                }
            }
            (Unary::Math(Math::Abs), _) => self.ins().fabs(x),
            (Unary::Math(Math::Sqrt), _) => self.ins().sqrt(x),
            (Unary::Math(function), _) => self.routine_call(function.routine() as *const (), &[x]),
        }
    }

    pub fn binary(&mut self, op: Binary, ty: Type, x: clif::Value, y: clif::Value) -> clif::Value {
        let real = ty == Type::Real;
        match op {
            Binary::Add if real => self.ins().fadd(x, y),
            Binary::Add => self.ins().iadd(x, y),
            Binary::Subtract if real => self.ins().fsub(x, y),
            Binary::Subtract => self.ins().isub(x, y),
            Binary::Multiply if real => self.ins().fmul(x, y),
            Binary::Multiply => self.ins().imul(x, y),
            Binary::Divide if real => self.ins().fdiv(x, y),
            Binary::Remainder if real => self.routine_call(ops::remainder as *const (), &[x, y]),
            Binary::Divide | Binary::Remainder => self.integer_division(op, x, y),
            Binary::Min | Binary::Max => {
                let order = if op == Binary::Min {
                    Comparison::Less
                } else {
                    Comparison::Greater
                };
                let left_wins = self.compare(order, ty, x, y);
                self.ins().select(left_wins, x, y)
            }
            Binary::Power => self.routine_call(ops::power as *const (), &[x, y]),
            Binary::CopySign => self.ins().fcopysign(x, y),
            Binary::And => self.ins().band(x, y),
            Binary::Or => self.ins().bor(x, y),
            Binary::Compare(comparison) => self.compare(comparison, ty, x, y),
        }
    }

    /// The processor traps on a divisor of 0, and on the least integer over -1. For both, `x / y`
    /// is `x * y`.
    fn integer_division(&mut self, op: Binary, x: clif::Value, y: clif::Value) -> clif::Value {
        let one = self.word(1);
        let shifted = self.ins().iadd(y, one);
        let would_trap = self
            .ins()
            .icmp(IntCC::UnsignedLessThanOrEqual, shifted, one);
        let divisor = self.ins().select(would_trap, one, y);
        if op == Binary::Remainder {
            return self.ins().srem(x, divisor);
        }
        let product = self.ins().imul(x, y);
        let quotient = self.ins().sdiv(x, divisor);
        self.ins().select(would_trap, product, quotient)
    }

    pub fn compare(
        &mut self,
        comparison: Comparison,
        ty: Type,
        x: clif::Value,
        y: clif::Value,
    ) -> clif::Value {
        let (of_reals, of_integers) = conditions(comparison);
        if ty == Type::Real {
            self.ins().fcmp(of_reals, x, y)
        } else {
            self.ins().icmp(of_integers, x, y)
        }
    }

    fn compare_with_zero(
        &mut self,
        comparison: Comparison,
        ty: Type,
        x: clif::Value,
    ) -> clif::Value {
        let zero = self.constant(Scalar::zero(ty));
        self.compare(comparison, ty, x, zero)
    }

    /// Calls an `extern "C"` function that returns a real.
    pub fn routine_call(&mut self, routine: *const (), arguments: &[clif::Value]) -> clif::Value {
        let mut signature = clif::Signature::new(self.func.signature.call_conv);
        signature.params.extend(
            arguments
                .iter()
                .map(|&argument| AbiParam::new(self.func.dfg.value_type(argument))),
        );
        signature.returns.push(AbiParam::new(types::F64));
        let signature = self.import_signature(signature);
        let address = self.word(routine.expose_provenance());
        let call = self.ins().call_indirect(signature, address, arguments);
        self.inst_results(call)[0]
    }

    pub fn constant(&mut self, scalar: Scalar) -> clif::Value {
        match scalar.ty {
            Type::Real => self.ins().f64const(scalar.real()),
            ty => self.ins().iconst(machine_type(ty), scalar.integer()),
        }
    }

    pub fn word(&mut self, value: usize) -> clif::Value {
        self.constant(value.into())
    }

    pub fn new_blocks<const N: usize>(&mut self) -> [clif::Block; N] {
        std::array::from_fn(|_| self.create_block())
    }
}
