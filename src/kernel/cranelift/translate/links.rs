//! Translating the statements that only a program has: calls, access to regions, and stopping
//! through the [`Context`].

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, AbiParam, InstBuilder, MemFlagsData, types};
use cranelift_frontend::Variable;

use super::{Translated, Translator};
use crate::kernel::cranelift::emitter::{Emitter, WORD};
use crate::kernel::cranelift::linked::{Addresses, Context, note_site};
use crate::kernel::cranelift::{FAILED, INTERRUPTED};
use crate::kernel::program::{OUT_OF_BOUNDS, ROUTINE_ARGUMENTS, TOO_DEEP};
use crate::kernel::{Callee, Region, Value};

#[derive(Clone, Copy)]
pub struct Links<'a> {
    addresses: &'a Addresses<'a>,
    context: clif::Value,
    /// The address of the regions, reloaded from the context after each call.
    regions: Variable,
    out_of_bounds: clif::Block,
}

fn field(out: &mut Emitter<'_>, base: clif::Value, offset: usize) -> clif::Value {
    out.ins()
        .load(WORD, MemFlagsData::trusted(), base, offset as i32)
}

impl<'a> Links<'a> {
    pub fn new(out: &mut Emitter<'_>, addresses: &'a Addresses<'a>, context: clif::Value) -> Self {
        Self {
            addresses,
            context,
            regions: out.declare_var(WORD),
            out_of_bounds: out.create_block(),
        }
    }

    pub fn interrupt(self, out: &mut Emitter<'_>) -> clif::Value {
        field(out, self.context, offset_of!(Context, interrupt))
    }

    pub fn set_outcome(self, out: &mut Emitter<'_>, outcome: clif::Value) {
        out.ins().store(
            MemFlagsData::trusted(),
            outcome,
            self.context,
            offset_of!(Context, outcome) as i32,
        );
    }

    fn find_regions(self, out: &mut Emitter<'_>) {
        let regions = field(out, self.context, offset_of!(Context, regions));
        out.def_var(self.regions, regions);
    }
}

impl<'a> Translator<'a> {
    fn links(&self) -> Links<'a> {
        self.links
            .expect("the proof keeps a program's statements out of kernels")
    }

    /// Recursion can run for as long as a loop, so each function polls the interrupt as well as the
    /// stack.
    pub(super) fn enter_function(&mut self) {
        let links = self.links();
        links.find_regions(&mut self.out);
        let floor = field(
            &mut self.out,
            links.context,
            offset_of!(Context, stack_floor),
        );
        let position = self.out.ins().get_stack_pointer(WORD);
        let too_deep = self
            .out
            .ins()
            .icmp(IntCC::UnsignedLessThan, position, floor);
        self.return_if(too_deep, |this| this.finish(FAILED + u64::from(TOO_DEEP)));
        let interrupt = links.interrupt(&mut self.out);
        let raised = self
            .out
            .ins()
            .atomic_load(types::I8, MemFlagsData::trusted(), interrupt);
        self.return_if(raised, |this| this.finish(INTERRUPTED));
    }

    pub(super) fn end_function(&mut self) {
        let block = self.links().out_of_bounds;
        self.out.switch_to_block(block);
        self.out.set_cold_block(block);
        self.finish(FAILED + u64::from(OUT_OF_BOUNDS));
    }

    fn return_if(&mut self, condition: clif::Value, leave: impl FnOnce(&mut Self)) {
        let [leaving, staying] = self.out.new_blocks();
        self.out.ins().brif(condition, leaving, &[], staying, &[]);
        self.out.set_cold_block(leaving);
        self.out.switch_to_block(leaving);
        leave(self);
        self.out.switch_to_block(staying);
    }

    /// Checks an index into a region, and returns the address of that word.
    pub(super) fn checked_word(&mut self, region: u32, index: Value) -> (clif::Value, i32) {
        let links = self.links();
        let regions = self.out.use_var(links.regions);
        let at = region as usize * size_of::<Region>();
        let length = field(&mut self.out, regions, at + offset_of!(Region, length));
        let position = self.value(index);
        let is_inside = self
            .out
            .ins()
            .icmp(IntCC::UnsignedLessThan, position, length);
        let [inside] = self.out.new_blocks();
        self.out
            .ins()
            .brif(is_inside, inside, &[], links.out_of_bounds, &[]);
        self.out.switch_to_block(inside);
        let start = field(&mut self.out, regions, at + offset_of!(Region, start));
        self.element(start, index)
    }

    pub(super) fn invoke(&mut self, callee: Callee, arguments: &[Value], site: u32) -> Translated {
        let links = self.links();
        let mut words = vec![links.context];
        words.extend(arguments.iter().map(|&argument| self.value(argument)));
        let address = match callee {
            Callee::Function(function) => {
                let entry = self.out.word(
                    links.addresses.functions[function]
                        .as_ptr()
                        .expose_provenance(),
                );
                field(&mut self.out, entry, 0)
            }
            Callee::Routine(routine) => {
                let (entry, body) = links.addresses.routines[routine];
                words.insert(1, self.out.word(body));
                words.resize_with(2 + ROUTINE_ARGUMENTS, || self.out.word(0));
                self.out.word(entry)
            }
        };
        let result = self.call_with_words(address, &words);
        let outcome = field(&mut self.out, links.context, offset_of!(Context, outcome));
        self.return_if(outcome, |this| {
            let note = this.out.word((note_site as *const ()).expose_provenance());
            let site = this.out.word(site as usize);
            let nothing = this.call_with_words(note, &[links.context, site]);
            this.out.ins().return_(&[nothing]);
        });
        links.find_regions(&mut self.out);
        Translated::Computed(result)
    }

    fn call_with_words(&mut self, address: clif::Value, words: &[clif::Value]) -> clif::Value {
        let mut signature = clif::Signature::new(self.out.func.signature.call_conv);
        signature.params.resize(words.len(), AbiParam::new(WORD));
        signature.returns.push(AbiParam::new(WORD));
        let signature = self.out.import_signature(signature);
        let call = self.out.ins().call_indirect(signature, address, words);
        self.out.inst_results(call)[0]
    }
}
