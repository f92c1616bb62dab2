//! The function around a body: its stack frame, its calling convention and its loops.

use std::mem::offset_of;

use iced_x86::Code::*;
use iced_x86::Register::{
    AL, CL, EAX, ECX, K1, R8, R9, R10, R11, R12, R13, R14, R15, RAX, RBP, RBX, RCX, RDI, RDX, RSI,
    RSP, XMM6,
};
use iced_x86::{Instruction as I, MemoryOperand, Register};

use super::assembler::{Assembler, Emitted, FAULTS, FIRST_FREE, LANES, Operand, SPARE, at};
use super::body::{Body, Needs};
use super::lower::{Constant, Operations, XOR};
use super::{Convention, Width};
use crate::kernel::stencil::Rows;
use crate::kernel::stencil::program::Program;

/// The offset of the current vector along the row, in bytes.
const POINT: Register = RAX;
/// The bytes of the lanes that a masked vector uses; within a body, the start of a stream that has
/// no register.
const SCRATCH: Register = RCX;
/// The length of a row, in bytes.
const END: Register = RDX;
/// The last [`POINT`] at which a whole vector fits.
const LAST_WHOLE: Register = R8;
/// The starts of the first streams in the current row.
const STARTS: [Register; 10] = [RSI, RDI, R9, R10, R11, RBX, R12, R13, R14, R15];
/// The registers that either calling convention needs preserved, besides `RBP`. Windows also needs
/// the low halves of vectors 6 to 15.
const SAVED: [Register; 7] = [RBX, RSI, RDI, R12, R13, R14, R15];

const WORD: usize = size_of::<u64>();
const SLOT: usize = 64;
const PAGE: usize = 4096;
// Offsets in the frame from the stack pointer. After these come the streams' starts, the constants
// and the spills.
const CALL: usize = 0;
const ROWS_LEFT: usize = 8;
const BITS: usize = 16;
/// 32 bytes of ones and 32 of zeros, from which AVX2 reads its masks.
const MASKS: usize = 64;
const SAVED_VECTORS: usize = 128;
const STREAMS: usize = 320;

pub struct Frame {
    steps: Vec<i32>,
    /// How many of the first operations are constants. Each has a slot.
    constants: usize,
    /// How many of those also stay in the highest registers.
    pub pinned: usize,
}

impl Frame {
    fn slot(&self, number: usize) -> usize {
        (STREAMS + WORD * self.steps.len()).next_multiple_of(SLOT) + SLOT * number
    }

    pub fn constant_slot(&self, value: usize) -> MemoryOperand {
        at(RSP, self.slot(value))
    }

    pub fn spill_slot(&self, number: usize) -> MemoryOperand {
        at(RSP, self.slot(self.constants + number))
    }

    pub fn pinned_register(&self, out: &Assembler, value: usize) -> Option<u32> {
        (value < self.pinned).then(|| out.vector_count() - 1 - value as u32)
    }

    pub fn moves(&self, stream: usize) -> bool {
        self.steps[stream] != 0
    }

    /// The address of an element, which is valid until the next call of this function.
    pub fn element(
        &self,
        out: &mut Assembler,
        stream: usize,
        offset: i32,
    ) -> Emitted<MemoryOperand> {
        let start = STARTS.get(stream).copied().unwrap_or(SCRATCH);
        out.add_all(
            (start == SCRATCH).then(|| I::with2(Mov_r64_rm64, SCRATCH, start_slot(stream))),
        )?;
        let index = if self.moves(stream) {
            POINT
        } else {
            Register::None
        };
        Ok(MemoryOperand::with_base_index_scale_displ_size(
            start,
            index,
            1,
            i64::from(offset) * WORD as i64,
            1,
        ))
    }
}

fn start_slot(stream: usize) -> MemoryOperand {
    at(RSP, STREAMS + WORD * stream)
}

pub fn function(
    program: &Program,
    operations: &Operations,
    width: Width,
    convention: Convention,
) -> Emitted<Vec<u8>> {
    let mut out = Assembler::new(width);
    let mut frame = Frame {
        steps: program.steps.clone(),
        constants: operations.constants().count(),
        pinned: 0,
    };
    // Trial compilations show how many registers a body leaves for constants, and how much it
    // spills.
    let trial = |frame: &Frame, body, is_masked| {
        Body::write(&mut Assembler::new(width), frame, body, is_masked)
    };
    let left_over =
        |needs: &Needs| (out.vector_count() - FIRST_FREE - needs.registers.max(4)) as usize;
    // Interleaving is not worth a spill, or a constant left in memory.
    let fits = |needs: Needs| needs.spill_slots == 0 && left_over(&needs) > frame.constants;
    let interleaved = [1, 2]
        .map(|vectors| operations.interleaved(vectors, width.bytes() / WORD as i32, &frame.steps));
    let [single, double] = interleaved
        .each_ref()
        .map(|body| trial(&frame, body, false).is_ok_and(fits).then_some(body));
    let single = single.unwrap_or(operations);
    frame.pinned = frame
        .constants
        .min(left_over(&trial(&frame, single, false)?));
    let mut spill_slots = 0;
    for (body, is_masked) in [
        (single, false),
        (single, true),
        (double.unwrap_or(single), false),
    ] {
        spill_slots = spill_slots.max(trial(&frame, body, is_masked)?.spill_slots);
    }

    enter(
        &mut out,
        frame.slot(frame.constants + spill_slots),
        convention,
    )?;
    prepare(&mut out, &frame, operations)?;
    rows(&mut out, &frame, single, double)?;
    leave(&mut out, convention)?;
    out.finish()
}

fn saved_vectors(convention: Convention) -> impl Iterator<Item = (MemoryOperand, Register)> {
    let count = if convention == Convention::Windows {
        10
    } else {
        0
    };
    (0..count).map(|number: u32| (at(RSP, SAVED_VECTORS + 16 * number as usize), XMM6 + number))
}

/// Leaves the argument in `RDI`.
fn enter(out: &mut Assembler, size: usize, convention: Convention) -> Emitted {
    out.add_all(
        SAVED
            .into_iter()
            .chain([RBP])
            .map(|register| I::with1(Push_r64, register)),
    )?;
    out.add_all([
        I::with2(Mov_r64_rm64, RBP, RSP),
        I::with2(And_rm64_imm8, RSP, -(SLOT as i32)),
    ])?;
    // Each page is touched in turn, so as not to jump the stack's guard page.
    for start in (0..size).step_by(PAGE / 2) {
        out.add_all([
            I::with2(Sub_rm64_imm32, RSP, (size - start).min(PAGE / 2) as i32),
            I::with2(Mov_rm64_r64, at(RSP, 0), RAX),
        ])?;
    }
    out.add_all(
        saved_vectors(convention)
            .map(|(slot, vector)| I::with2(VEX_Vmovupd_xmmm128_xmm, slot, vector)),
    )?;
    out.add_all((convention == Convention::Windows).then(|| I::with2(Mov_r64_rm64, RDI, RCX)))
}

fn leave(out: &mut Assembler, convention: Convention) -> Emitted {
    out.add(I::with2(Xor_r32_rm32, EAX, EAX))?;
    out.test_faults()?;
    out.add_all([I::with1(Setne_rm8, AL), Ok(I::with(VEX_Vzeroupper))])?;
    out.add_all(
        saved_vectors(convention)
            .map(|(slot, vector)| I::with2(VEX_Vmovupd_xmm_xmmm128, vector, slot)),
    )?;
    out.add(I::with2(Mov_r64_rm64, RSP, RBP))?;
    out.add_all(
        SAVED
            .into_iter()
            .chain([RBP])
            .rev()
            .map(|register| I::with1(Pop_r64, register)),
    )?;
    out.add(Ok(I::with(Retnq)))
}

fn prepare(out: &mut Assembler, frame: &Frame, operations: &Operations) -> Emitted {
    let copy = |to, from| {
        [
            I::with2(Mov_r64_rm64, RAX, from),
            I::with2(Mov_rm64_r64, to, RAX),
        ]
    };
    out.add_all(copy(at(RSP, ROWS_LEFT), at(RDI, offset_of!(Rows, rows))))?;
    out.add_all([
        I::with2(Mov_rm64_r64, at(RSP, CALL), RDI),
        I::with3(
            Imul_r64_rm64_imm8,
            END,
            at(RDI, offset_of!(Rows, count)),
            WORD as i32,
        ),
        I::with2(
            Lea_r64_m,
            LAST_WHOLE,
            MemoryOperand::with_base_displ(END, (-out.width.bytes()).into()),
        ),
        I::with2(Mov_r64_rm64, RSI, at(RDI, offset_of!(Rows, starts))),
    ])?;
    out.add_all(
        (0..frame.steps.len()).flat_map(|stream| copy(start_slot(stream), at(RSI, WORD * stream))),
    )?;
    out.add(I::with2(
        Mov_r64_rm64,
        RSI,
        at(RDI, offset_of!(Rows, uniforms)),
    ))?;
    for (value, constant) in operations.constants().enumerate() {
        let register = frame.pinned_register(out, value).unwrap_or(SPARE);
        match constant {
            Constant::Bits(bits) => {
                out.add_all([
                    I::with2(Mov_r64_imm64, RAX, bits),
                    I::with2(Mov_rm64_r64, at(RSP, BITS), RAX),
                ])?;
                out.broadcast(register, at(RSP, BITS))?;
            }
            Constant::Uniform(index) => out.broadcast(register, at(RSI, WORD * index))?,
        }
        out.store(frame.constant_slot(value), register, false)?;
    }
    let mask = |word: usize| {
        I::with2(
            Mov_rm64_imm32,
            at(RSP, MASKS + WORD * word),
            -i32::from(word < 4),
        )
    };
    out.add_all((0..if out.is_wide() { 0 } else { 8 }).map(mask))?;
    out.binary(XOR, FAULTS, FAULTS, Operand::Vector(FAULTS))
}

fn rows(
    out: &mut Assembler,
    frame: &Frame,
    operations: &Operations,
    double: Option<&Operations>,
) -> Emitted {
    let [row, masked, whole, two_whole, check] = [(); 5].map(|()| out.new_label());
    let bytes = out.width.bytes();
    let streams = 0..frame.steps.len();
    out.place(row);
    out.add_all(
        streams
            .clone()
            .zip(STARTS)
            .map(|(stream, register)| I::with2(Mov_r64_rm64, register, start_slot(stream))),
    )?;
    out.add_all([
        I::with2(Xor_r32_rm32, EAX, EAX),
        I::with2(
            Mov_r64_rm64,
            SCRATCH,
            start_slot(operations.stores.first().map_or(0, |(to, _)| to.stream)),
        ),
        I::with1(Neg_rm64, SCRATCH),
        I::with2(And_rm64_imm8, SCRATCH, bytes - 1),
        I::with_branch(Je_rel32_64, check),
        I::with2(Cmp_r64_rm64, SCRATCH, END),
        I::with2(Cmovg_r64_rm64, SCRATCH, END),
    ])?;

    out.place(masked);
    out.add(I::with2(Mov_rm64_r64, at(RSP, BITS), SCRATCH))?;
    choose_lanes(out)?;
    Body::write(out, frame, operations, true)?;
    out.add_all([
        I::with2(Add_r64_rm64, POINT, at(RSP, BITS)),
        I::with_branch(Jmp_rel32_64, check),
    ])?;

    out.place(whole);
    Body::write(out, frame, operations, false)?;
    out.add(I::with2(Add_rm64_imm8, POINT, bytes))?;
    if let Some(double) = double {
        out.add(I::with_branch(Jmp_rel32_64, check))?;
        out.place(two_whole);
        Body::write(out, frame, double, false)?;
        out.add(I::with2(Add_rm64_imm32, POINT, 2 * bytes))?;
    }
    out.place(check);
    if double.is_some() {
        out.add_all([
            I::with2(Lea_r64_m, SCRATCH, at(POINT, bytes as usize)),
            I::with2(Cmp_r64_rm64, SCRATCH, LAST_WHOLE),
            I::with_branch(Jle_rel32_64, two_whole),
        ])?;
    }
    out.add_all([
        I::with2(Cmp_r64_rm64, POINT, LAST_WHOLE),
        I::with_branch(Jle_rel32_64, whole),
        I::with2(Mov_r64_rm64, SCRATCH, END),
        I::with2(Sub_r64_rm64, SCRATCH, POINT),
        I::with_branch(Jg_rel32_64, masked),
        I::with2(Mov_r64_rm64, SCRATCH, at(RSP, CALL)),
        I::with2(
            Mov_r64_rm64,
            SCRATCH,
            at(SCRATCH, offset_of!(Rows, row_bytes)),
        ),
    ])?;
    let next_row = |stream| {
        [
            I::with2(Mov_r64_rm64, RAX, at(SCRATCH, WORD * stream)),
            I::with2(Add_rm64_r64, start_slot(stream), RAX),
        ]
    };
    out.add_all(streams.flat_map(next_row))?;
    out.add_all([
        I::with1(Dec_rm64, at(RSP, ROWS_LEFT)),
        I::with_branch(Jne_rel32_64, row),
    ])
}

/// Masks off all but the first [`SCRATCH`] bytes of a vector.
fn choose_lanes(out: &mut Assembler) -> Emitted {
    if !out.is_wide() {
        out.add(I::with1(Neg_rm64, SCRATCH))?;
        return out.load(
            LANES,
            MemoryOperand::with_base_index_scale_displ_size(RSP, SCRATCH, 1, MASKS as i64 + 32, 1),
            false,
        );
    }
    out.add_all([
        I::with2(Shr_rm32_imm8, ECX, WORD.ilog2()),
        I::with1(Push_r64, RAX),
        I::with2(Mov_r32_imm32, EAX, 1),
        I::with2(Shl_rm32_CL, EAX, CL),
        I::with1(Dec_rm32, EAX),
        I::with2(VEX_Kmovw_kr_r32, K1, EAX),
        I::with1(Pop_r64, RAX),
    ])
}
