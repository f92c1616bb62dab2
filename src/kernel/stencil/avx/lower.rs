//! A program as operations that each are one vector instruction, or two. A boolean is a lane of all
//! ones or all zeros.

use iced_x86::Code::{self, *};

use crate::kernel::stencil::program::{Instruction, Load, Program};
use crate::kernel::{Binary, Comparison, Math, Type, Unary};

/// An instruction's AVX2 form, and its AVX-512 form.
pub type Forms = [Code; 2];

pub const AND: Forms = [
    VEX_Vandpd_ymm_ymm_ymmm256,
    EVEX_Vandpd_zmm_k1z_zmm_zmmm512b64,
];
const OR: Forms = [VEX_Vorpd_ymm_ymm_ymmm256, EVEX_Vorpd_zmm_k1z_zmm_zmmm512b64];
pub const XOR: Forms = [
    VEX_Vxorpd_ymm_ymm_ymmm256,
    EVEX_Vxorpd_zmm_k1z_zmm_zmmm512b64,
];
const SUBTRACT: Forms = [
    VEX_Vsubpd_ymm_ymm_ymmm256,
    EVEX_Vsubpd_zmm_k1z_zmm_zmmm512b64_er,
];
const ADD: Forms = [
    VEX_Vaddpd_ymm_ymm_ymmm256,
    EVEX_Vaddpd_zmm_k1z_zmm_zmmm512b64_er,
];
const MULTIPLY: Forms = [
    VEX_Vmulpd_ymm_ymm_ymmm256,
    EVEX_Vmulpd_zmm_k1z_zmm_zmmm512b64_er,
];
const DIVIDE: Forms = [
    VEX_Vdivpd_ymm_ymm_ymmm256,
    EVEX_Vdivpd_zmm_k1z_zmm_zmmm512b64_er,
];
// Like the kernel's `Min` and `Max`, these give their second operand on a tie or a NaN.
const MIN: Forms = [
    VEX_Vminpd_ymm_ymm_ymmm256,
    EVEX_Vminpd_zmm_k1z_zmm_zmmm512b64_sae,
];
const MAX: Forms = [
    VEX_Vmaxpd_ymm_ymm_ymmm256,
    EVEX_Vmaxpd_zmm_k1z_zmm_zmmm512b64_sae,
];

const SIGN: u64 = 1 << 63;
/// The predicate of `vcmppd` that is true for NaN.
const NOT_EQUAL: u32 = 4;

/// A value that is the same at every point.
#[derive(Clone, Copy, PartialEq)]
pub enum Constant {
    Uniform(usize),
    Bits(u64),
}

/// Operands are the positions of earlier operations. Only the last of them can be in memory.
#[derive(Clone, Copy)]
pub enum Operation {
    Constant(Constant),
    Load(Load),
    Binary(Forms, usize, usize),
    Compare(u32, usize, usize),
    Sqrt(usize),
    /// Rounding, with a mode of `vroundpd`.
    Round(u32, usize),
    /// The mask, the value where it is clear, and the value where it is set.
    Blend(usize, usize, usize),
}

impl Operation {
    pub fn operands(self) -> Vec<usize> {
        match self {
            Self::Constant(_) | Self::Load(_) => Vec::new(),
            Self::Sqrt(a) | Self::Round(_, a) => vec![a],
            Self::Binary(_, a, b) | Self::Compare(_, a, b) => vec![a, b],
            Self::Blend(a, b, c) => vec![a, b, c],
        }
    }

    pub fn with_operands(self, new: impl Fn(usize) -> usize) -> Self {
        match self {
            Self::Constant(_) | Self::Load(_) => self,
            Self::Sqrt(a) => Self::Sqrt(new(a)),
            Self::Round(mode, a) => Self::Round(mode, new(a)),
            Self::Binary(forms, a, b) => Self::Binary(forms, new(a), new(b)),
            Self::Compare(predicate, a, b) => Self::Compare(predicate, new(a), new(b)),
            Self::Blend(a, b, c) => Self::Blend(new(a), new(b), new(c)),
        }
    }
}

#[derive(Default)]
pub struct Operations {
    /// The constants come first.
    pub list: Vec<Operation>,
    /// Elements, each with the operation whose value goes to it.
    pub stores: Vec<(Load, usize)>,
}

impl Operations {
    pub fn of(program: &Program) -> Option<Self> {
        let mut all = Self::default();
        let mut positions = Vec::new();
        for &(instruction, _) in &program.instructions {
            positions.push(match instruction {
                Instruction::Uniform(index) => {
                    all.add(Operation::Constant(Constant::Uniform(index)))
                }
                Instruction::Load(load) => all.add(Operation::Load(load)),
                Instruction::Unary(op, a) => all.unary(op, positions[a])?,
                Instruction::Binary(op, a, b) => all.binary(op, positions[a], positions[b])?,
                Instruction::Select(mask, a, b) => all.add(Operation::Blend(
                    positions[mask],
                    positions[b],
                    positions[a],
                )),
            });
        }
        all.stores = program
            .stores
            .iter()
            .map(|&(stream, value)| (Load { stream, offset: 0 }, positions[value]))
            .collect();
        Some(all.with_constants_first())
    }

    pub fn constants(&self) -> impl Iterator<Item = Constant> {
        self.list.iter().map_while(|operation| {
            if let Operation::Constant(constant) = *operation {
                Some(constant)
            } else {
                None
            }
        })
    }

    fn add(&mut self, operation: Operation) -> usize {
        self.list.push(operation);
        self.list.len() - 1
    }

    fn bits(&mut self, bits: u64) -> usize {
        let known = self.list.iter().position(
            |known| matches!(known, Operation::Constant(Constant::Bits(own)) if *own == bits),
        );
        known.unwrap_or_else(|| self.add(Operation::Constant(Constant::Bits(bits))))
    }

    fn with_bits(&mut self, forms: Forms, x: usize, bits: u64) -> usize {
        let bits = self.bits(bits);
        self.add(Operation::Binary(forms, x, bits))
    }

    fn unary(&mut self, op: Unary, x: usize) -> Option<usize> {
        Some(match op {
            Unary::Negate => self.with_bits(XOR, x, SIGN),
            Unary::Not => self.with_bits(XOR, x, u64::MAX),
            Unary::Cast(Type::Boolean) => {
                let zero = self.bits(0);
                self.add(Operation::Compare(NOT_EQUAL, x, zero))
            }
            Unary::Cast(_) => self.with_bits(AND, x, 1_f64.to_bits()),
            Unary::Math(Math::Abs) => self.with_bits(AND, x, !SIGN),
            Unary::Math(Math::Sqrt) => self.add(Operation::Sqrt(x)),
            Unary::Math(Math::Floor) => self.add(Operation::Round(1, x)),
            Unary::Math(Math::Ceil) => self.add(Operation::Round(2, x)),
            Unary::Math(Math::Truncate) => self.add(Operation::Round(3, x)),
            _ => return None,
        })
    }

    fn binary(&mut self, op: Binary, x: usize, y: usize) -> Option<usize> {
        let is_in_memory = |at: usize| matches!(self.list[at], Operation::Load(_));
        let commuted = |forms| {
            if is_in_memory(x) {
                Operation::Binary(forms, y, x)
            } else {
                Operation::Binary(forms, x, y)
            }
        };
        let operation = match op {
            Binary::Add => commuted(ADD),
            Binary::Multiply => commuted(MULTIPLY),
            Binary::Subtract => Operation::Binary(SUBTRACT, x, y),
            Binary::Divide => Operation::Binary(DIVIDE, x, y),
            Binary::Min => Operation::Binary(MIN, x, y),
            Binary::Max => Operation::Binary(MAX, x, y),
            Binary::And => Operation::Binary(AND, x, y),
            Binary::Or => Operation::Binary(OR, x, y),
            Binary::CopySign => Operation::Binary(
                OR,
                self.with_bits(AND, x, !SIGN),
                self.with_bits(AND, y, SIGN),
            ),
            Binary::Compare(Comparison::Equal) => Operation::Compare(0, x, y),
            Binary::Compare(Comparison::Less) => Operation::Compare(1, x, y),
            Binary::Compare(Comparison::LessOrEqual) => Operation::Compare(2, x, y),
            Binary::Compare(Comparison::Greater) => Operation::Compare(1, y, x),
            Binary::Compare(Comparison::GreaterOrEqual) => Operation::Compare(2, y, x),
            Binary::Compare(Comparison::NotEqual) => Operation::Compare(NOT_EQUAL, x, y),
            Binary::Power | Binary::Remainder => return None,
        };
        Some(self.add(operation))
    }
}
