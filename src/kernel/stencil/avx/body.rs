//! The code for one vector of points, and its register allocation.
//!
//! When registers run out, the value that is needed last is evicted. Nothing is stored until
//! everything is computed, so a value that came from memory can always be loaded again, and only
//! computed values are spilled.

use iced_x86::MemoryOperand;

use super::assembler::{Assembler, Emitted, FIRST_FREE, Operand};
use super::frame::Frame;
use super::lower::{Operation, Operations};

pub struct Body<'a> {
    out: &'a mut Assembler,
    frame: &'a Frame,
    operations: &'a Operations,
    is_masked: bool,
    /// For each operation, the positions where its value is still to be used, latest first.
    uses: Vec<Vec<usize>>,
    /// What each free register holds.
    held: Vec<Option<usize>>,
    /// For each spill slot, what it holds.
    spilled: Vec<Option<usize>>,
    /// How many of the free registers have been used.
    most_held: usize,
}

/// The registers and spill slots that a body needs.
pub struct Needs {
    pub registers: u32,
    pub spill_slots: usize,
}

impl<'a> Body<'a> {
    pub fn write(
        out: &'a mut Assembler,
        frame: &'a Frame,
        operations: &'a Operations,
        is_masked: bool,
    ) -> Emitted<Needs> {
        let mut uses = vec![Vec::new(); operations.list.len()];
        let operands = operations.list.iter().map(|operation| operation.operands());
        let users: Vec<_> = operands
            .chain(operations.stores.iter().map(|&(_, value)| vec![value]))
            .collect();
        for (position, operands) in users.iter().enumerate().rev() {
            for &operand in operands {
                uses[operand].push(position);
            }
        }
        let held = vec![None; (out.vector_count() - FIRST_FREE) as usize - frame.pinned];
        let mut body = Self {
            out,
            frame,
            operations,
            is_masked,
            uses,
            held,
            spilled: Vec::new(),
            most_held: 0,
        };
        (0..operations.list.len()).try_for_each(|position| body.operation(position))?;
        body.stores()?;
        Ok(Needs {
            registers: body.most_held as u32,
            spill_slots: body.spilled.len(),
        })
    }

    fn operation(&mut self, position: usize) -> Emitted {
        let operation = self.operations.list[position];
        let operands = self.operations.list[position].operands();
        // Slots are freed only now, or the last operation could have spilled over an operand that
        // it had yet to read.
        for slot in &mut self.spilled {
            slot.take_if(|value| self.uses[*value].is_empty());
        }
        let Some((&last, leading)) = operands.split_last() else {
            return Ok(());
        };
        let registers: Vec<_> = leading
            .iter()
            .map(|&operand| self.register(operand, &operands))
            .collect::<Emitted<_>>()?;
        let last = self.operand(last, &operands)?;
        for &operand in &operands {
            self.used(operand);
        }
        let to = self.claim(position, &operands)?;
        match operation {
            Operation::Binary(forms, ..) => self.out.binary(forms, to, registers[0], last),
            Operation::Compare(predicate, ..) => {
                self.out.compare(predicate, to, registers[0], last)
            }
            Operation::Sqrt(_) => self.out.sqrt(to, last),
            Operation::Round(mode, _) => self.out.round(mode, to, last),
            Operation::Blend(..) => self.out.blend(to, registers[0], registers[1], last),
            Operation::Constant(_) | Operation::Load(_) => Ok(()),
        }
    }

    fn stores(&mut self) -> Emitted {
        // A value that is only copied must be read before another store replaces it.
        for &(_, value) in self
            .operations
            .stores
            .iter()
            .filter(|_| self.operations.stores.len() > 1)
        {
            if matches!(self.operations.list[value], Operation::Load(_)) {
                let register = self.register(value, &[])?;
                self.spill(value, register)?;
            }
        }
        for &(to, value) in &self.operations.stores {
            let register = self.register(value, &[])?;
            let address = self.frame.element(self.out, to.stream, to.offset)?;
            self.out.store(address, register, self.is_masked)?;
            self.out.note_faults(register, self.is_masked)?;
            self.used(value);
        }
        Ok(())
    }

    fn used(&mut self, value: usize) {
        self.uses[value].pop();
        if self.uses[value].is_empty() {
            for place in &mut self.held {
                place.take_if(|held| *held == value);
            }
        }
    }

    fn holder(&self, value: usize) -> Option<u32> {
        let free = self
            .held
            .iter()
            .position(|held| *held == Some(value))
            .map(|at| FIRST_FREE + at as u32);
        free.or(self.frame.pinned_register(self.out, value))
    }

    fn spill_slot(&self, value: usize) -> Option<MemoryOperand> {
        self.spilled
            .iter()
            .position(|held| *held == Some(value))
            .map(|slot| self.frame.spill_slot(slot))
    }

    /// Where a whole vector of the value can be read, if it is not in a register.
    fn memory(&mut self, value: usize) -> Emitted<Option<MemoryOperand>> {
        match (self.spill_slot(value), self.operations.list[value]) {
            (Some(slot), _) => Ok(Some(slot)),
            (_, Operation::Load(load)) if self.is_masked || !self.frame.moves(load.stream) => {
                Ok(None)
            }
            (_, Operation::Load(load)) => self
                .frame
                .element(self.out, load.stream, load.offset)
                .map(Some),
            _ => Ok(Some(self.frame.constant_slot(value))),
        }
    }

    /// An element that is used again is worth a register; anything else can stay in memory.
    fn operand(&mut self, value: usize, kept: &[usize]) -> Emitted<Operand> {
        let is_wanted_again =
            matches!(self.operations.list[value], Operation::Load(_)) && self.uses[value].len() > 1;
        if self.holder(value).is_none()
            && !is_wanted_again
            && let Some(memory) = self.memory(value)?
        {
            return Ok(Operand::Memory(memory));
        }
        self.register(value, kept).map(Operand::Vector)
    }

    fn register(&mut self, value: usize, kept: &[usize]) -> Emitted<u32> {
        if let Some(register) = self.holder(value) {
            return Ok(register);
        }
        let register = self.claim(value, kept)?;
        if let Some(memory) = self.memory(value)? {
            self.out.load(register, memory, false)?;
        } else if let Operation::Load(load) = self.operations.list[value] {
            let address = self.frame.element(self.out, load.stream, load.offset)?;
            if self.frame.moves(load.stream) {
                self.out.load(register, address, true)
            } else {
                self.out.broadcast(register, address)
            }?;
        }
        Ok(register)
    }

    /// A register for `value`, which is not one that holds any of `kept`.
    fn claim(&mut self, value: usize, kept: &[usize]) -> Emitted<u32> {
        let next_use = |at: &usize| {
            self.held[*at].map_or(usize::MAX, |held| {
                self.uses[held].last().copied().unwrap_or(usize::MAX)
            })
        };
        let candidates = (0..self.held.len())
            .rev()
            .filter(|&at| self.held[at].is_none_or(|held| !kept.contains(&held)));
        let at = candidates
            .max_by_key(next_use)
            .expect("there are more registers than operands");
        let register = FIRST_FREE + at as u32;
        if let Some(old) = self.held[at]
            .replace(value)
            .filter(|&old| !self.operations.list[old].operands().is_empty())
        {
            self.spill(old, register)?;
        }
        self.most_held = self.most_held.max(at + 1);
        Ok(register)
    }

    fn spill(&mut self, value: usize, register: u32) -> Emitted {
        if self.spill_slot(value).is_some() {
            return Ok(());
        }
        let slot = self
            .spilled
            .iter()
            .position(Option::is_none)
            .unwrap_or(self.spilled.len());
        self.spilled.resize(self.spilled.len().max(slot + 1), None);
        self.spilled[slot] = Some(value);
        self.out.store(self.frame.spill_slot(slot), register, false)
    }
}
