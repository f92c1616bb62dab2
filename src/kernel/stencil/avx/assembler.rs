//! Vector instructions at either width, and labels, on top of iced's encoder.

use iced_x86::Code::{self, *};
use iced_x86::Register::{self, K1, K2, YMM0, ZMM0};
use iced_x86::{
    BlockEncoder, BlockEncoderOptions, IcedError, Instruction, InstructionBlock, MemoryOperand,
};

use super::Width;
use super::lower::{AND, Forms};

pub type Emitted<T = ()> = Result<T, IcedError>;

/// Vector registers are identified by number. This one is 0 until a stored value is not finite, and
/// NaN from then on.
pub const FAULTS: u32 = 0;
/// In AVX2, which lanes of a masked vector are in use. AVX-512 has `K1` for that.
pub const LANES: u32 = 1;
pub const SPARE: u32 = 2;
pub const FIRST_FREE: u32 = 3;

#[derive(Clone, Copy)]
pub enum Operand {
    Vector(u32),
    Memory(MemoryOperand),
}

pub fn at(base: Register, offset: usize) -> MemoryOperand {
    MemoryOperand::with_base_displ(base, offset as i64)
}

pub struct Assembler {
    pub width: Width,
    instructions: Vec<Instruction>,
    labels: u64,
}

/// An instruction whose last operand before any immediate is a vector register or in memory.
macro_rules! ending_in {
    ($self:ident, $with:ident($($first:expr),+; $last:expr $(; $immediate:expr)?)) => {
        match $last {
            Operand::Vector(number) => Instruction::$with($($first),+, $self.vector(number) $(, $immediate)?),
            Operand::Memory(memory) => Instruction::$with($($first),+, memory $(, $immediate)?),
        }
    };
}

impl Assembler {
    pub fn new(width: Width) -> Self {
        Self {
            width,
            instructions: Vec::new(),
            labels: 0,
        }
    }

    pub fn finish(self) -> Emitted<Vec<u8>> {
        Ok(BlockEncoder::encode(
            64,
            InstructionBlock::new(&self.instructions, 0),
            BlockEncoderOptions::NONE,
        )?
        .code_buffer)
    }

    pub fn add(&mut self, instruction: Emitted<Instruction>) -> Emitted {
        instruction.map(|instruction| self.instructions.push(instruction))
    }

    pub fn add_all(
        &mut self,
        instructions: impl IntoIterator<Item = Emitted<Instruction>>,
    ) -> Emitted {
        instructions
            .into_iter()
            .try_for_each(|instruction| self.add(instruction))
    }

    pub fn new_label(&mut self) -> u64 {
        self.labels += 1;
        self.labels
    }

    /// Places a label. The encoder resolves a branch to the instruction whose address equals the
    /// branch's target.
    pub fn place(&mut self, label: u64) {
        let mut marker = Instruction::with(Zero_bytes);
        marker.set_ip(label);
        self.instructions.push(marker);
    }

    pub fn is_wide(&self) -> bool {
        self.width == Width::Avx512
    }

    pub fn vector_count(&self) -> u32 {
        if self.is_wide() { 32 } else { 16 }
    }

    pub fn vector(&self, number: u32) -> Register {
        (if self.is_wide() { ZMM0 } else { YMM0 }) + number
    }

    fn form(&self, forms: Forms) -> Code {
        forms[usize::from(self.is_wide())]
    }

    /// Lanes outside the mask are zeroed in a register, and left alone in memory.
    fn add_masked(
        &mut self,
        instruction: Emitted<Instruction>,
        mask: Register,
        zeroes: bool,
    ) -> Emitted {
        let mut instruction = instruction?;
        instruction.set_op_mask(mask);
        instruction.set_zeroing_masking(zeroes);
        self.add(Ok(instruction))
    }

    /// A masked load touches no memory outside the lanes in use.
    pub fn load(&mut self, to: u32, from: MemoryOperand, is_masked: bool) -> Emitted {
        let whole = Instruction::with2(
            self.form([VEX_Vmovupd_ymm_ymmm256, EVEX_Vmovupd_zmm_k1z_zmmm512]),
            self.vector(to),
            from,
        );
        match (is_masked, self.is_wide()) {
            (false, _) => self.add(whole),
            (true, true) => self.add_masked(whole, K1, true),
            (true, false) => self.add(Instruction::with3(
                VEX_Vmaskmovpd_ymm_ymm_m256,
                self.vector(to),
                self.vector(LANES),
                from,
            )),
        }
    }

    pub fn store(&mut self, to: MemoryOperand, from: u32, is_masked: bool) -> Emitted {
        let whole = Instruction::with2(
            self.form([VEX_Vmovupd_ymmm256_ymm, EVEX_Vmovupd_zmmm512_k1z_zmm]),
            to,
            self.vector(from),
        );
        match (is_masked, self.is_wide()) {
            (false, _) => self.add(whole),
            (true, true) => self.add_masked(whole, K1, false),
            (true, false) => self.add(Instruction::with3(
                VEX_Vmaskmovpd_m256_ymm_ymm,
                to,
                self.vector(LANES),
                self.vector(from),
            )),
        }
    }

    pub fn broadcast(&mut self, to: u32, from: MemoryOperand) -> Emitted {
        let code = self.form([VEX_Vbroadcastsd_ymm_m64, EVEX_Vbroadcastsd_zmm_k1z_xmmm64]);
        self.add(Instruction::with2(code, self.vector(to), from))
    }

    pub fn binary(&mut self, forms: Forms, to: u32, left: u32, right: Operand) -> Emitted {
        self.add(
            ending_in!(self, with3(self.form(forms), self.vector(to), self.vector(left); right)),
        )
    }

    pub fn sqrt(&mut self, to: u32, x: Operand) -> Emitted {
        let code = self.form([VEX_Vsqrtpd_ymm_ymmm256, EVEX_Vsqrtpd_zmm_k1z_zmmm512b64_er]);
        self.add(ending_in!(self, with2(code, self.vector(to); x)))
    }

    pub fn round(&mut self, mode: u32, to: u32, x: Operand) -> Emitted {
        let code = self.form([
            VEX_Vroundpd_ymm_ymmm256_imm8,
            EVEX_Vrndscalepd_zmm_k1z_zmmm512b64_imm8_sae,
        ]);
        self.add(ending_in!(self, with3(code, self.vector(to); x; mode)))
    }

    pub fn compare(&mut self, predicate: u32, to: u32, left: u32, right: Operand) -> Emitted {
        let code = self.form([
            VEX_Vcmppd_ymm_ymm_ymmm256_imm8,
            EVEX_Vcmppd_kr_k1_zmm_zmmm512b64_imm8_sae,
        ]);
        let result = if self.is_wide() { K2 } else { self.vector(to) };
        self.add(ending_in!(self, with4(code, result, self.vector(left); right; predicate)))?;
        self.add_all(
            self.is_wide()
                .then(|| Instruction::with2(EVEX_Vpmovm2q_zmm_kr, self.vector(to), K2)),
        )
    }

    pub fn blend(&mut self, to: u32, mask: u32, clear: u32, set: Operand) -> Emitted {
        let to = self.vector(to);
        let mask = self.vector(mask);
        let clear = self.vector(clear);
        if !self.is_wide() {
            return self.add(
                ending_in!(self, with4(VEX_Vblendvpd_ymm_ymm_ymmm256_ymm, to, clear; set; mask)),
            );
        }
        self.add(Instruction::with2(EVEX_Vpmovq2m_kr_zmm, K2, mask))?;
        self.add_masked(
            ending_in!(self, with3(EVEX_Vblendmpd_zmm_k1z_zmm_zmmm512b64, to, clear; set)),
            K2,
            false,
        )
    }

    /// Marks [`FAULTS`] if a lane of `value` that is in use is not finite.
    pub fn note_faults(&mut self, mut value: u32, is_masked: bool) -> Emitted {
        if is_masked && !self.is_wide() {
            self.binary(AND, SPARE, value, Operand::Vector(LANES))?;
            value = SPARE;
        }
        // `faults * value + faults` is one instruction, and leaves the adders, the busiest units,
        // alone.
        let code = self.form([
            VEX_Vfmadd231pd_ymm_ymm_ymmm256,
            EVEX_Vfmadd231pd_zmm_k1z_zmm_zmmm512b64_er,
        ]);
        let note = Instruction::with3(
            code,
            self.vector(FAULTS),
            self.vector(FAULTS),
            self.vector(value),
        );
        if is_masked && self.is_wide() {
            self.add_masked(note, K1, false)
        } else {
            self.add(note)
        }
    }

    /// Clears the zero flag if any bit of [`FAULTS`] is set.
    pub fn test_faults(&mut self) -> Emitted {
        let faults = self.vector(FAULTS);
        if self.is_wide() {
            self.add_all([
                Instruction::with3(EVEX_Vptestmq_kr_k1_zmm_zmmm512b64, K2, faults, faults),
                Instruction::with2(VEX_Kortestw_kr_kr, K2, K2),
            ])
        } else {
            self.add(Instruction::with2(VEX_Vptest_ymm_ymmm256, faults, faults))
        }
    }
}
