//! The kernel's intermediate representation: typed values that are defined once, in structured
//! control flow.
//!
//! A value can be used from its definition to the end of the body that holds it. What must outlive
//! a body goes through a [`Local`] or a [`Buffer`].

use std::sync::Arc;

use super::{Binary, Scalar, Type, Unary};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Value(pub(super) u32);

/// A variable that can be assigned. It starts as zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Local(pub(super) u32);

/// The name of a block, to leave or repeat it by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label(pub(super) u32);

/// Reals that the caller passes in. No two buffers overlap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Buffer {
    Read(u8),
    /// Can be read too.
    Write(u8),
}

/// Integers that are fixed when the function is built.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Table(pub(super) u32);

/// What a function of a [`Program`](super::Program) can call, by its position there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Callee {
    Function(usize),
    Routine(usize),
}

impl Value {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// A computation with no effects.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Op {
    Constant(Scalar),
    Unary(Unary, Value),
    Binary(Binary, Value, Value),
    /// The second if the first is true, else the third.
    Select(Value, Value, Value),
    Load(Buffer, Value),
    Lookup(Table, Value),
    Get(Local),
    /// A word of one of a program's regions.
    Read(u32, Value),
}

impl Op {
    pub(super) fn operands_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        let operands = match self {
            Self::Constant(_) | Self::Get(_) => [None, None, None],
            Self::Unary(_, a) | Self::Load(_, a) | Self::Lookup(_, a) | Self::Read(_, a) => {
                [Some(a), None, None]
            }
            Self::Binary(_, a, b) => [Some(a), Some(b), None],
            Self::Select(a, b, c) => [Some(a), Some(b), Some(c)],
        };
        operands.into_iter().flatten()
    }

    /// Whether the same operands always give the same result, wherever it stands in the function.
    pub(super) fn is_repeatable(self) -> bool {
        !matches!(
            self,
            Self::Get(_) | Self::Read(..) | Self::Load(Buffer::Write(_), _)
        )
    }
}

pub(super) type Body = Vec<Statement>;

#[derive(Clone, Debug)]
pub(super) enum Statement {
    Define(Value, Op),
    /// Asks the [`Host`](super::Host).
    Call {
        result: Value,
        function: u32,
        arguments: Vec<Value>,
    },
    Set(Local, Value),
    Store {
        buffer: Buffer,
        index: Value,
        value: Value,
    },
    If {
        condition: Value,
        then: Body,
        otherwise: Body,
    },
    /// Runs `body` with `index` from 0 up to, but not including, `count`.
    For {
        index: Value,
        count: usize,
        body: Body,
    },
    /// Runs `body` once, unless that leaves or repeats it.
    Block {
        label: Label,
        body: Body,
    },
    /// Jumps to the end of the block.
    Leave(Label),
    /// Goes back to the start of the block, or returns if the interrupt is raised.
    Repeat(Label),
    Fail(u32),
    /// Sets a word of one of a program's regions.
    Write {
        region: u32,
        index: Value,
        value: Value,
    },
    /// If the callee stops the program, `site` joins the record of the calls that were under way.
    Invoke {
        result: Value,
        callee: Callee,
        arguments: Vec<Value>,
        site: u32,
    },
    /// Ends a function of a program. One that runs off its end gives 0.
    Return(Value),
}

impl Statement {
    /// The value that it defines for the statements after it.
    pub(super) fn result(&self) -> Option<Value> {
        match *self {
            Self::Define(result, _) | Self::Call { result, .. } | Self::Invoke { result, .. } => {
                Some(result)
            }
            _ => None,
        }
    }
}

/// What a [`Builder`](super::Builder) makes.
#[derive(Clone, Debug, Default)]
pub struct Function {
    pub(super) body: Body,
    pub(super) value_types: Vec<Type>,
    pub(super) local_types: Vec<Type>,
    /// This many of the first locals start as the arguments of a call.
    pub(super) parameter_count: usize,
    pub(super) label_count: u32,
    pub(super) read_lengths: Vec<usize>,
    pub(super) write_lengths: Vec<usize>,
    pub(super) tables: Vec<Arc<[i64]>>,
}

impl Function {
    pub(super) fn length(&self, buffer: Buffer) -> usize {
        match buffer {
            Buffer::Read(number) => self.read_lengths[usize::from(number)],
            Buffer::Write(number) => self.write_lengths[usize::from(number)],
        }
    }

    pub(super) fn table(&self, table: Table) -> &Arc<[i64]> {
        &self.tables[table.0 as usize]
    }
}
