//! Kernel IR to Cranelift IR, one statement at a time.

mod links;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{
    self as clif, AbiParam, InstBuilder, MemFlagsData, StackSlotData, StackSlotKind, types,
};
use cranelift_codegen::isa::TargetFrontendConfig;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable};

use self::links::Links;
use super::emitter::{Emitter, WORD, WORD_BYTES, machine_type};
use super::linked::Addresses;
use super::{FAILED, FINISHED, INTERRUPTED, call_host};
use crate::kernel::ir::{Op, Statement};
use crate::kernel::{Buffer, Function, Scalar, Value};

/// Fills `target` with a function of the signature [`Entry`](super::Entry); or, given the `program`
/// that it belongs to, with one that takes a context and its arguments.
pub(super) fn translate(
    function: &Function,
    program: Option<&Addresses<'_>>,
    target: &mut clif::Function,
    config: TargetFrontendConfig,
) {
    target.signature.params.resize(
        if program.is_some() {
            1 + function.parameter_count
        } else {
            3
        },
        AbiParam::new(WORD),
    );
    target.signature.returns.push(AbiParam::new(WORD));
    let mut context = FunctionBuilderContext::new();
    let mut out = Emitter(FunctionBuilder::new(target, &mut context));
    let entry = out.create_block();
    out.append_block_params_for_function_params(entry);
    out.switch_to_block(entry);
    let given = out.block_params(entry).to_vec();
    let links = program.map(|addresses| Links::new(&mut out, addresses, given[0]));
    let buffers = (0..function.read_lengths.len() + function.write_lengths.len())
        .map(|number| {
            out.ins().load(
                WORD,
                MemFlagsData::trusted(),
                given[0],
                number as i32 * WORD_BYTES,
            )
        })
        .collect();
    let mut translator = Translator {
        function,
        out,
        values: vec![Translated::Constant(false.into()); function.value_types.len()],
        locals: Vec::new(),
        blocks: vec![(entry, entry); function.label_count as usize],
        buffers,
        given,
        links,
    };
    for &ty in &function.local_types {
        let variable = translator.out.declare_var(machine_type(ty));
        let zero = translator.out.constant(Scalar::zero(ty));
        translator.out.def_var(variable, zero);
        translator.locals.push(variable);
    }
    if links.is_some() {
        for (&local, &argument) in translator.locals.iter().zip(&translator.given[1..]) {
            translator.out.def_var(local, argument);
        }
        translator.enter_function();
    }
    if translator.body(&function.body) {
        translator.finish(FINISHED);
    }
    if links.is_some() {
        translator.end_function();
    }
    translator.out.seal_all_blocks();
    translator.out.0.finalize(config);
}

#[derive(Clone, Copy)]
enum Translated {
    /// Recomputed at each use, which is cheaper than keeping it in a register.
    Constant(Scalar),
    /// Reloaded at each use, from the start of a buffer that does not change and an offset from it.
    Element(clif::Value, i32),
    Computed(clif::Value),
}

struct Translator<'a> {
    function: &'a Function,
    out: Emitter<'a>,
    values: Vec<Translated>,
    locals: Vec<Variable>,
    /// For each label, the start of its block and what follows it.
    blocks: Vec<(clif::Block, clif::Block)>,
    buffers: Vec<clif::Value>,
    /// The machine function's own arguments.
    given: Vec<clif::Value>,
    /// `None` in a kernel.
    links: Option<Links<'a>>,
}

impl Translator<'_> {
    /// Translates a body, and returns whether control can reach its end.
    fn body(&mut self, body: &[Statement]) -> bool {
        body.iter().all(|statement| self.statement(statement))
    }

    fn body_between(&mut self, start: clif::Block, body: &[Statement], next: clif::Block) {
        self.out.switch_to_block(start);
        if self.body(body) {
            self.out.ins().jump(next, &[]);
        }
    }

    /// Translates a statement, and returns whether control can reach the next one.
    fn statement(&mut self, statement: &Statement) -> bool {
        match statement {
            Statement::Define(value, Op::Constant(scalar)) => {
                self.values[value.index()] = Translated::Constant(*scalar)
            }
            Statement::Define(value, Op::Load(buffer @ Buffer::Read(_), index))
                if let Some(offset) = self.fixed_offset(*index) =>
            {
                self.values[value.index()] = Translated::Element(self.buffer(*buffer), offset)
            }
            Statement::Define(value, op) => {
                self.values[value.index()] = Translated::Computed(self.op(*value, *op))
            }
            Statement::Call {
                result,
                function,
                arguments,
            } => {
                self.values[result.index()] =
                    Translated::Computed(self.host_call(*function, arguments));
            }
            Statement::Set(local, value) => {
                let value = self.value(*value);
                self.out.def_var(self.locals[local.0 as usize], value);
            }
            Statement::Store {
                buffer,
                index,
                value,
            } => {
                let (address, offset) = self.element(self.buffer(*buffer), *index);
                let value = self.value(*value);
                self.out
                    .ins()
                    .store(MemFlagsData::trusted(), value, address, offset);
            }
            Statement::If {
                condition,
                then,
                otherwise,
            } => {
                let [if_true, if_false, after] = self.out.new_blocks();
                let condition = self.value(*condition);
                self.out.ins().brif(condition, if_true, &[], if_false, &[]);
                if matches!(then.last(), Some(Statement::Fail(_))) {
                    self.out.set_cold_block(if_true);
                }
                self.body_between(if_true, then, after);
                self.body_between(if_false, otherwise, after);
                self.out.switch_to_block(after);
            }
            Statement::For { count: 0, .. } => {}
            Statement::For { index, count, body } => self.counted_loop(*index, *count, body),
            Statement::Block { label, body } => {
                let [start, after] = self.out.new_blocks();
                self.blocks[label.0 as usize] = (start, after);
                self.out.ins().jump(start, &[]);
                self.body_between(start, body, after);
                self.out.switch_to_block(after);
            }
            Statement::Leave(label) => {
                self.out.ins().jump(self.blocks[label.0 as usize].1, &[]);
                return false;
            }
            Statement::Repeat(label) => {
                let [stop] = self.out.new_blocks();
                let interrupt = match self.links {
                    Some(links) => links.interrupt(&mut self.out),
                    None => self.given[2],
                };
                let raised =
                    self.out
                        .ins()
                        .atomic_load(types::I8, MemFlagsData::trusted(), interrupt);
                self.out
                    .ins()
                    .brif(raised, stop, &[], self.blocks[label.0 as usize].0, &[]);
                self.out.switch_to_block(stop);
                self.finish(INTERRUPTED);
                return false;
            }
            Statement::Write {
                region,
                index,
                value,
            } => {
                let (address, offset) = self.checked_word(*region, *index);
                let value = self.value(*value);
                self.out
                    .ins()
                    .store(MemFlagsData::trusted(), value, address, offset);
            }
            Statement::Invoke {
                result,
                callee,
                arguments,
                site,
            } => self.values[result.index()] = self.invoke(*callee, arguments, *site),
            Statement::Return(value) => {
                let word = self.value(*value);
                self.out.ins().return_(&[word]);
                return false;
            }
            Statement::Fail(code) => {
                self.finish(FAILED + u64::from(*code));
                return false;
            }
        }
        true
    }

    fn counted_loop(&mut self, index: Value, count: usize, body: &[Statement]) {
        let [start, after] = self.out.new_blocks();
        let pass = self.out.append_block_param(start, WORD);
        self.values[index.index()] = Translated::Computed(pass);
        let first = self.out.word(0);
        self.out.ins().jump(start, &[first.into()]);
        self.out.switch_to_block(start);
        if self.body(body) {
            let one = self.out.word(1);
            let count = self.out.word(count);
            let next = self.out.ins().iadd(pass, one);
            let more = self.out.ins().icmp(IntCC::SignedLessThan, next, count);
            self.out.ins().brif(more, start, &[next.into()], after, &[]);
        }
        self.out.switch_to_block(after);
    }

    fn finish(&mut self, outcome: u64) {
        let outcome = self.out.ins().iconst(WORD, outcome.cast_signed());
        if let Some(links) = self.links {
            links.set_outcome(&mut self.out, outcome);
        }
        self.out.ins().return_(&[outcome]);
    }

    fn op(&mut self, result: Value, op: Op) -> clif::Value {
        match op {
            Op::Constant(scalar) => self.out.constant(scalar),
            Op::Unary(op, operand) => {
                let x = self.value(operand);
                self.out
                    .unary(op, self.function.value_types[operand.index()], x)
            }
            Op::Binary(op, left, right) => {
                let x = self.value(left);
                let y = self.value(right);
                self.out
                    .binary(op, self.function.value_types[left.index()], x, y)
            }
            Op::Select(condition, if_true, if_false) => {
                let [condition, x, y] =
                    [condition, if_true, if_false].map(|value| self.value(value));
                self.out.ins().select(condition, x, y)
            }
            Op::Load(buffer, index) => {
                let (address, offset) = self.element(self.buffer(buffer), index);
                self.out
                    .ins()
                    .load(types::F64, MemFlagsData::trusted(), address, offset)
            }
            Op::Lookup(table, index) => {
                let base = self
                    .out
                    .word(self.function.table(table).as_ptr().expose_provenance());
                let (address, offset) = self.element(base, index);
                self.out
                    .ins()
                    .load(types::I64, MemFlagsData::trusted(), address, offset)
            }
            Op::Get(local) => self.out.use_var(self.locals[local.0 as usize]),
            Op::Read(region, index) => {
                let (address, offset) = self.checked_word(region, index);
                let ty = machine_type(self.function.value_types[result.index()]);
                self.out
                    .ins()
                    .load(ty, MemFlagsData::trusted(), address, offset)
            }
        }
    }

    fn host_call(&mut self, function: u32, arguments: &[Value]) -> clif::Value {
        let bytes = arguments.len().max(1) as u32 * WORD_BYTES as u32;
        let slot = self.out.create_sized_stack_slot(StackSlotData::new(
            StackSlotKind::ExplicitSlot,
            bytes,
            3,
        ));
        let address = self.out.ins().stack_addr(WORD, slot, 0);
        for (position, &argument) in arguments.iter().enumerate() {
            let argument = self.value(argument);
            self.out.ins().store(
                MemFlagsData::trusted(),
                argument,
                address,
                position as i32 * WORD_BYTES,
            );
        }
        let function = self.out.word(function as usize);
        let count = self.out.word(arguments.len());
        self.out.routine_call(
            call_host as *const (),
            &[self.given[1], function, address, count],
        )
    }

    fn buffer(&self, buffer: Buffer) -> clif::Value {
        match buffer {
            Buffer::Read(number) => self.buffers[usize::from(number)],
            Buffer::Write(number) => {
                self.buffers[self.function.read_lengths.len() + usize::from(number)]
            }
        }
    }

    /// The address of an element, as a register and an offset from it.
    fn element(&mut self, base: clif::Value, index: Value) -> (clif::Value, i32) {
        if let Some(offset) = self.fixed_offset(index) {
            return (base, offset);
        }
        let index = self.value(index);
        let shift = self.out.word(3);
        let offset = self.out.ins().ishl(index, shift);
        (self.out.ins().iadd(base, offset), 0)
    }

    fn fixed_offset(&self, index: Value) -> Option<i32> {
        let Translated::Constant(index) = self.values[index.index()] else {
            return None;
        };
        i32::try_from(index.integer()).ok()?.checked_mul(WORD_BYTES)
    }

    fn value(&mut self, value: Value) -> clif::Value {
        match self.values[value.index()] {
            Translated::Constant(scalar) => self.out.constant(scalar),
            Translated::Element(base, offset) => {
                self.out
                    .ins()
                    .load(types::F64, MemFlagsData::trusted(), base, offset)
            }
            Translated::Computed(value) => value,
        }
    }
}
