//! Writing kernel functions.

use std::sync::Arc;

use super::ir::{Body, Op, Statement};
use super::{
    Binary, Buffer, Callee, Function, Label, Local, MOST_BUFFERS, Scalar, Table, Type, Unary, Value,
};

/// Builds a [`Function`] statement by statement. Operands of the wrong type are a bug in the
/// caller, and panic.
///
/// Bodies nest: an `open_` method starts one, and [`Builder::close`] ends the innermost.
#[derive(Default)]
pub struct Builder {
    function: Function,
    /// The bodies being written, outermost first, each with the statements that came before it.
    open: Vec<(Opened, Body)>,
}

enum Opened {
    Then(Value),
    Otherwise(Value, Body),
    For(Value, usize),
    Block(Label),
}

impl Builder {
    pub fn finish(self) -> Function {
        assert!(self.open.is_empty(), "a body is still open");
        self.function
    }

    /// How many values have been defined.
    pub fn size(&self) -> usize {
        self.function.value_types.len()
    }

    pub fn read_buffer(&mut self, length: usize) -> Buffer {
        self.function.read_lengths.push(length);
        self.checked(Buffer::Read(self.function.read_lengths.len() as u8 - 1))
    }

    pub fn write_buffer(&mut self, length: usize) -> Buffer {
        self.function.write_lengths.push(length);
        self.checked(Buffer::Write(self.function.write_lengths.len() as u8 - 1))
    }

    fn checked(&self, buffer: Buffer) -> Buffer {
        assert!(
            self.function.read_lengths.len() + self.function.write_lengths.len() <= MOST_BUFFERS
        );
        buffer
    }

    pub fn table(&mut self, entries: Arc<[i64]>) -> Table {
        self.function.tables.push(entries);
        Table(self.function.tables.len() as u32 - 1)
    }

    pub fn local(&mut self, ty: Type) -> Local {
        self.function.local_types.push(ty);
        Local(self.function.local_types.len() as u32 - 1)
    }

    pub fn type_of(&self, value: Value) -> Type {
        self.function.value_types[value.index()]
    }

    pub fn constant(&mut self, value: impl Into<Scalar>) -> Value {
        let scalar = value.into();
        self.define(scalar.ty, Op::Constant(scalar))
    }

    pub fn unary(&mut self, op: Unary, operand: Value) -> Value {
        let ty = self.type_of(operand);
        match op {
            Unary::Negate => assert_ne!(ty, Type::Boolean),
            Unary::Not => assert_eq!(ty, Type::Boolean),
            Unary::Math(_) => assert_eq!(ty, Type::Real),
            Unary::Cast(to) if to == ty => return operand,
            Unary::Cast(_) => {}
            Unary::Reinterpret(to) => {
                assert!(matches!(
                    (ty, to),
                    (Type::Integer, Type::Real) | (Type::Real, Type::Integer)
                ))
            }
            Unary::Bits { lowest, count } => {
                assert!(ty == Type::Integer && lowest < 64 && count < 64)
            }
        }
        self.define(op.result_type(ty), Op::Unary(op, operand))
    }

    pub fn cast(&mut self, value: Value, ty: Type) -> Value {
        self.unary(Unary::Cast(ty), value)
    }

    pub fn binary(&mut self, op: Binary, left: Value, right: Value) -> Value {
        let ty = self.type_of(left);
        assert_eq!(ty, self.type_of(right));
        match op {
            Binary::And | Binary::Or => assert_eq!(ty, Type::Boolean),

            Binary::Power | Binary::CopySign => assert_eq!(ty, Type::Real),
            _ => assert_ne!(ty, Type::Boolean),
        }
        self.define(op.result_type(ty), Op::Binary(op, left, right))
    }

    /// [`Builder::binary`] with a constant on the right.
    pub fn binary_with(&mut self, op: Binary, left: Value, right: impl Into<Scalar>) -> Value {
        let right = self.constant(right);
        self.binary(op, left, right)
    }

    /// A real to a constant power. Small whole powers become products, which are several times as
    /// fast.
    pub fn power_of(&mut self, base: Value, exponent: f64) -> Value {
        let mut times = |left, right| self.binary(Binary::Multiply, left, right);
        match exponent {
            1.0 => base,
            2.0 => times(base, base),
            3.0 | 4.0 => {
                let square = times(base, base);
                times(square, if exponent == 3.0 { base } else { square })
            }
            _ => self.binary_with(Binary::Power, base, exponent),
        }
    }

    pub fn select(&mut self, condition: Value, if_true: Value, if_false: Value) -> Value {
        assert_eq!(self.type_of(condition), Type::Boolean);
        assert_eq!(self.type_of(if_true), self.type_of(if_false));
        self.define(
            self.type_of(if_true),
            Op::Select(condition, if_true, if_false),
        )
    }

    pub fn load(&mut self, buffer: Buffer, index: Value) -> Value {
        assert_eq!(self.type_of(index), Type::Integer);
        self.define(Type::Real, Op::Load(buffer, index))
    }

    pub fn store(&mut self, buffer: Buffer, index: Value, value: Value) {
        assert!(matches!(buffer, Buffer::Write(_)));
        assert_eq!(
            (self.type_of(index), self.type_of(value)),
            (Type::Integer, Type::Real)
        );
        self.function.body.push(Statement::Store {
            buffer,
            index,
            value,
        });
    }

    pub fn lookup(&mut self, table: Table, index: Value) -> Value {
        assert_eq!(self.type_of(index), Type::Integer);
        self.define(Type::Integer, Op::Lookup(table, index))
    }

    pub fn get(&mut self, local: Local) -> Value {
        self.define(self.function.local_types[local.0 as usize], Op::Get(local))
    }

    pub fn set(&mut self, local: Local, value: Value) {
        assert_eq!(
            self.function.local_types[local.0 as usize],
            self.type_of(value)
        );
        self.function.body.push(Statement::Set(local, value));
    }

    /// Asks the [`Host`](super::Host) for a real. The arguments are passed as reals.
    pub fn call(&mut self, function: u32, arguments: &[Value]) -> Value {
        let arguments = arguments
            .iter()
            .map(|&argument| self.cast(argument, Type::Real))
            .collect();
        let result = self.value(Type::Real);
        self.function.body.push(Statement::Call {
            result,
            function,
            arguments,
        });
        result
    }

    pub fn open_if(&mut self, condition: Value) {
        assert_eq!(self.type_of(condition), Type::Boolean);
        self.open(Opened::Then(condition));
    }

    /// Ends the body for a true condition, and starts the one for a false condition.
    pub fn otherwise(&mut self) {
        let Some((opened @ Opened::Then(_), _)) = self.open.last_mut() else {
            panic!("no `if` is open")
        };
        if let Opened::Then(condition) = *opened {
            *opened = Opened::Otherwise(condition, std::mem::take(&mut self.function.body));
        }
    }

    /// Starts a loop of `count` passes, and gives its index.
    pub fn open_for(&mut self, count: usize) -> Value {
        let index = self.value(Type::Integer);
        self.open(Opened::For(index, count));
        index
    }

    pub fn open_block(&mut self) -> Label {
        let label = Label(self.function.label_count);
        self.function.label_count += 1;
        self.open(Opened::Block(label));
        label
    }

    pub fn close(&mut self) {
        let (opened, before) = self.open.pop().expect("a body is open");
        let body = std::mem::replace(&mut self.function.body, before);
        self.function.body.push(match opened {
            Opened::Then(condition) => Statement::If {
                condition,
                then: body,
                otherwise: Body::new(),
            },
            Opened::Otherwise(condition, then) => Statement::If {
                condition,
                then,
                otherwise: body,
            },
            Opened::For(index, count) => Statement::For { index, count, body },
            Opened::Block(label) => Statement::Block { label, body },
        });
    }

    /// Jumps to the end of an open block.
    pub fn leave(&mut self, label: Label) {
        self.function.body.push(Statement::Leave(label));
    }

    /// Goes back to the start of an open block. This is where a kernel can be interrupted.
    pub fn repeat(&mut self, label: Label) {
        self.function.body.push(Statement::Repeat(label));
    }

    /// Returns [`Stop::Failed`](super::Stop::Failed).
    pub fn fail(&mut self, code: u32) {
        self.function.body.push(Statement::Fail(code));
    }

    /// How many bodies are open.
    pub fn depth(&self) -> usize {
        self.open.len()
    }

    fn open(&mut self, opened: Opened) {
        self.open
            .push((opened, std::mem::take(&mut self.function.body)));
    }

    fn value(&mut self, ty: Type) -> Value {
        self.function.value_types.push(ty);
        Value(self.function.value_types.len() as u32 - 1)
    }

    fn define(&mut self, ty: Type, op: Op) -> Value {
        let value = self.value(ty);
        self.function.body.push(Statement::Define(value, op));
        value
    }
}

/// For the functions of a [`Program`](super::Program).
impl Builder {
    /// The next argument, as a word. Parameters come before any other local.
    pub fn parameter(&mut self) -> Local {
        assert_eq!(
            self.function.parameter_count,
            self.function.local_types.len()
        );
        self.function.parameter_count += 1;
        self.local(Type::Integer)
    }

    /// A value of any type as an integer, with a real as its bits.
    pub fn pack(&mut self, value: Value) -> Value {
        match self.type_of(value) {
            Type::Real => self.unary(Unary::Reinterpret(Type::Integer), value),
            _ => self.cast(value, Type::Integer),
        }
    }

    /// Undoes [`Builder::pack`].
    pub fn unpack(&mut self, word: Value, ty: Type) -> Value {
        if ty == Type::Real {
            self.unary(Unary::Reinterpret(ty), word)
        } else {
            self.cast(word, ty)
        }
    }

    pub fn read(&mut self, region: usize, index: Value, ty: Type) -> Value {
        assert_eq!(self.type_of(index), Type::Integer);
        let word = self.define(ty.max(Type::Integer), Op::Read(region as u32, index));
        self.cast(word, ty)
    }

    pub fn write(&mut self, region: usize, index: Value, value: Value) {
        assert_eq!(self.type_of(index), Type::Integer);
        let value = self.cast(value, self.type_of(value).max(Type::Integer));
        self.function.body.push(Statement::Write {
            region: region as u32,
            index,
            value,
        });
    }

    pub fn invoke(
        &mut self,
        callee: Callee,
        arguments: &[Value],
        result_type: Type,
        site: u32,
    ) -> Value {
        let arguments = arguments
            .iter()
            .map(|&argument| self.pack(argument))
            .collect();
        let result = self.value(Type::Integer);
        self.function.body.push(Statement::Invoke {
            result,
            callee,
            arguments,
            site,
        });
        self.unpack(result, result_type)
    }

    pub fn give_back(&mut self, value: Value) {
        let word = self.pack(value);
        self.function.body.push(Statement::Return(word));
    }
}
