//! Stencils through Cranelift: two points at a time where they are independent, and otherwise one.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{self as clif, AbiParam, Endianness, InstBuilder, MemFlagsData, types};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable};

use super::Rows;
use super::program::{Instruction, Program};
use crate::kernel::cranelift::Executable;
use crate::kernel::cranelift::emitter::{Emitter, WORD, WORD_BYTES, conditions};
use crate::kernel::{Binary, Math, Type, Unary};

/// Elements are aligned to their own size, not to a pair's.
const UNALIGNED: MemFlagsData = MemFlagsData::new().with_notrap();

/// A function with the signature [`Entry`](super::Entry). `None` if Cranelift does not know this
/// processor.
pub(super) fn compile(program: &Program) -> Result<Option<Executable>, String> {
    Executable::build(|target, config| {
        target.signature.params.push(AbiParam::new(WORD));
        target.signature.returns.push(AbiParam::new(WORD));
        let mut context = FunctionBuilderContext::new();
        let mut out = Emitter(FunctionBuilder::new(target, &mut context));
        let [entry] = out.new_blocks();
        out.append_block_params_for_function_params(entry);
        out.switch_to_block(entry);
        let call = out.block_params(entry)[0];
        let point = out.declare_var(WORD);
        let faults = out.declare_var(types::F64X2);
        let mut writer = Writer {
            program,
            out,
            call,
            point,
            faults,
            starts: Vec::new(),
        };
        writer.rows();
        writer.out.seal_all_blocks();
        writer.out.0.finalize(config);
    })
}

struct Writer<'a> {
    program: &'a Program,
    out: Emitter<'a>,
    call: clif::Value,
    /// The offset of the current point along the row, in bytes, for a stream that moves by one
    /// element.
    point: Variable,
    /// The sum of `x - x` over the stored values: zero until one is not finite.
    faults: Variable,
    /// For each stream, its element at the start of the current row.
    starts: Vec<clif::Value>,
}

impl Writer<'_> {
    fn load_word(&mut self, base: clif::Value, offset: usize) -> clif::Value {
        self.out
            .ins()
            .load(WORD, MemFlagsData::trusted(), base, offset as i32)
    }

    /// Runs `body` while `counter` is below `end`, adding `step` each time.
    fn repeat(
        &mut self,
        counter: Variable,
        end: clif::Value,
        step: usize,
        body: impl FnOnce(&mut Self),
    ) {
        let [start, after] = self.out.new_blocks();
        let go_on_if_below = |this: &mut Self| {
            let so_far = this.out.use_var(counter);
            let is_below = this.out.ins().icmp(IntCC::SignedLessThan, so_far, end);
            this.out.ins().brif(is_below, start, &[], after, &[]);
        };
        go_on_if_below(self);
        self.out.switch_to_block(start);
        body(self);
        let so_far = self.out.use_var(counter);
        let step = self.out.word(step);
        let next = self.out.ins().iadd(so_far, step);
        self.out.def_var(counter, next);
        go_on_if_below(self);
        self.out.switch_to_block(after);
    }

    fn rows(&mut self) {
        let row = self.out.declare_var(WORD);
        let first = self.out.word(0);
        let zero = self.splat(0.0);
        self.out.def_var(row, first);
        self.out.def_var(self.faults, zero);
        let rows = self.load_word(self.call, offset_of!(Rows, rows));
        self.repeat(row, rows, 1, |this| {
            let row = this.out.use_var(row);
            this.row(row);
        });
        let faults = self.out.use_var(self.faults);
        let is_nan = self.out.ins().fcmp(FloatCC::Unordered, faults, faults);
        let any = self.out.ins().vany_true(is_nan);
        let outcome = self.out.ins().uextend(WORD, any);
        self.out.ins().return_(&[outcome]);
    }

    fn row(&mut self, row: clif::Value) {
        let fields = [
            offset_of!(Rows, starts),
            offset_of!(Rows, row_bytes),
            offset_of!(Rows, count),
            offset_of!(Rows, is_independent),
        ];
        let [starts, row_bytes, count, is_independent] =
            fields.map(|field| self.load_word(self.call, field));
        let streams = 0..self.program.steps.len();
        let start = |stream: usize| {
            let [first, bytes] =
                [starts, row_bytes].map(|list| self.load_word(list, stream * WORD_BYTES as usize));
            let moved = self.out.ins().imul(row, bytes);
            self.out.ins().iadd(first, moved)
        };
        self.starts = streams.map(start).collect();
        let first = self.out.word(0);
        let size = self.out.word(WORD_BYTES as usize);
        self.out.def_var(self.point, first);
        let end = self.out.ins().imul(count, size);
        if self.program.is_contiguous() {
            let last_point = self.out.ins().isub(end, size);
            let end_of_pairs = self.out.ins().imul(last_point, is_independent);
            self.points(end_of_pairs, types::F64X2);
        }
        self.points(end, types::F64);
    }

    /// Does the points up to `end`, as many at a time as `lanes` holds.
    fn points(&mut self, end: clif::Value, lanes: clif::Type) {
        let list = self.load_word(self.call, offset_of!(Rows, uniforms));
        let uniforms: Vec<_> = (0..self.program.uniform_count)
            .map(|index| self.load(lanes, false, list, index as i32))
            .collect();
        self.repeat(self.point, end, lanes.bytes() as usize, |this| {
            let mut values: Vec<clif::Value> = Vec::new();
            for &(instruction, _) in &this.program.instructions {
                let type_of = |at: usize| this.program.instructions[at].1;
                values.push(match instruction {
                    Instruction::Uniform(index) => uniforms[index],
                    Instruction::Load(load) => {
                        let address = this.address(load.stream);
                        this.load(
                            lanes,
                            this.program.steps[load.stream] != 0,
                            address,
                            load.offset,
                        )
                    }
                    Instruction::Unary(op, a) if lanes.is_vector() => this.unary(op, values[a]),
                    Instruction::Unary(op, a) => this.out.unary(op, type_of(a), values[a]),
                    Instruction::Binary(op, a, b) if lanes.is_vector() => {
                        this.binary(op, values[a], values[b])
                    }
                    Instruction::Binary(op, a, b) => {
                        this.out.binary(op, type_of(a), values[a], values[b])
                    }
                    Instruction::Select(mask, a, b) if lanes.is_vector() => {
                        this.select(values[mask], values[a], values[b])
                    }
                    Instruction::Select(condition, a, b) => {
                        this.out
                            .ins()
                            .select(values[condition], values[a], values[b])
                    }
                });
            }
            let mut faults = this.out.use_var(this.faults);
            for &(stream, value) in &this.program.stores {
                let address = this.address(stream);
                let value = values[value];
                this.out.ins().store(UNALIGNED, value, address, 0);
                let fault = this.out.ins().fsub(value, value);
                let fault = if lanes.is_vector() {
                    fault
                } else {
                    this.out.ins().splat(types::F64X2, fault)
                };
                faults = this.out.ins().bor(faults, fault);
            }
            this.out.def_var(this.faults, faults);
        });
    }

    fn address(&mut self, stream: usize) -> clif::Value {
        let point = self.out.use_var(self.point);
        let moved = match self.program.steps[stream] {
            0 => return self.starts[stream],
            1 => point,
            step => {
                let step = self.out.constant(i64::from(step).into());
                self.out.ins().imul(point, step)
            }
        };
        self.out.ins().iadd(self.starts[stream], moved)
    }

    /// Loads an element for each lane if `moves`, and otherwise one for all of them.
    fn load(
        &mut self,
        lanes: clif::Type,
        moves: bool,
        address: clif::Value,
        offset: i32,
    ) -> clif::Value {
        let value = self.out.ins().load(
            if moves { lanes } else { types::F64 },
            UNALIGNED,
            address,
            offset * WORD_BYTES,
        );
        if lanes.is_vector() && !moves {
            self.out.ins().splat(lanes, value)
        } else {
            value
        }
    }

    fn splat(&mut self, value: f64) -> clif::Value {
        let one = self.out.constant(value.into());
        self.out.ins().splat(types::F64X2, one)
    }

    /// For a pair, a boolean is a lane of all ones or all zeros.
    fn select(
        &mut self,
        mask: clif::Value,
        if_true: clif::Value,
        if_false: clif::Value,
    ) -> clif::Value {
        let mask = self.out.ins().bitcast(
            types::F64X2,
            MemFlagsData::new().with_endianness(Endianness::Little),
            mask,
        );
        self.out.ins().bitselect(mask, if_true, if_false)
    }

    fn unary(&mut self, op: Unary, x: clif::Value) -> clif::Value {
        match op {
            Unary::Not => self.out.ins().bnot(x),
            Unary::Cast(Type::Boolean) => {
                let zero = self.splat(0.0);
                self.out.ins().fcmp(FloatCC::NotEqual, x, zero)
            }
            Unary::Cast(_) => {
                let one = self.splat(1.0);
                let zero = self.splat(0.0);
                self.select(x, one, zero)
            }
            Unary::Negate | Unary::Math(Math::Abs | Math::Sqrt) => {
                self.out.unary(op, Type::Real, x)
            }
            Unary::Reinterpret(_) | Unary::Bits { .. } => unreachable!("a stencil has no integers"),
            Unary::Math(_) => self.by_lanes([x], |out, [x]| out.unary(op, Type::Real, x)),
        }
    }

    fn binary(&mut self, op: Binary, x: clif::Value, y: clif::Value) -> clif::Value {
        match op {
            Binary::Compare(comparison) => self.out.ins().fcmp(conditions(comparison).0, x, y),
            Binary::Min | Binary::Max => {
                let left_wins = self.out.ins().fcmp(
                    if op == Binary::Min {
                        FloatCC::LessThan
                    } else {
                        FloatCC::GreaterThan
                    },
                    x,
                    y,
                );
                self.select(left_wins, x, y)
            }
            Binary::Power | Binary::Remainder | Binary::CopySign => {
                self.by_lanes([x, y], |out, [x, y]| out.binary(op, Type::Real, x, y))
            }
            _ => self.out.binary(op, Type::Real, x, y),
        }
    }

    /// An operation that has no vector form, on each lane in turn.
    fn by_lanes<const N: usize>(
        &mut self,
        operands: [clif::Value; N],
        operation: impl Fn(&mut Emitter<'_>, [clif::Value; N]) -> clif::Value,
    ) -> clif::Value {
        (0..2).fold(operands[0], |pair, lane| {
            let singles = operands.map(|operand| self.out.ins().extractlane(operand, lane));
            let result = operation(&mut self.out, singles);
            self.out.ins().insertlane(pair, result, lane)
        })
    }
}
