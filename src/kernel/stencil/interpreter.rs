//! The reference back end for stencils: one point at a time, in order.

use super::Rows;
use super::program::{Instruction, Program};
use crate::kernel::Scalar;

/// Whether every stored value was finite.
///
/// # Safety
/// As for [`Stencil::run`](super::Stencil::run).
pub(super) unsafe fn run(program: &Program, rows: &Rows) -> bool {
    let streams = program.steps.len();
    // SAFETY: the caller made these lists with an entry for each stream and each uniform.
    let (starts, row_bytes, uniforms) = unsafe {
        use std::slice::from_raw_parts;
        (
            from_raw_parts(rows.starts, streams),
            from_raw_parts(rows.row_bytes, streams),
            from_raw_parts(rows.uniforms, program.uniform_count),
        )
    };
    let mut values: Vec<Scalar> = Vec::with_capacity(program.instructions.len());
    let mut is_finite = true;
    for (row, point) in (0..rows.rows as isize)
        .flat_map(|row| (0..rows.count as isize).map(move |point| (row, point)))
    {
        let element = |stream: usize, offset: i32| {
            starts[stream]
                .wrapping_byte_offset(row * row_bytes[stream])
                .wrapping_offset(point * program.steps[stream] as isize + offset as isize)
        };
        values.clear();
        for &(instruction, _) in &program.instructions {
            values.push(match instruction {
                Instruction::Uniform(index) => uniforms[index].into(),
                // SAFETY: the caller guarantees that every element is valid.
                Instruction::Load(load) => unsafe { *element(load.stream, load.offset) }.into(),
                Instruction::Unary(op, a) => op.apply(values[a]),
                Instruction::Binary(op, a, b) => op.apply(values[a], values[b]),
                Instruction::Select(condition, a, b) => {
                    values[if values[condition].boolean() { a } else { b }]
                }
            });
        }
        for &(stream, value) in &program.stores {
            is_finite &= values[value].real().is_finite();
            // SAFETY: as above.
            unsafe { *element(stream, 0) = values[value].real() };
        }
    }
    is_finite
}
