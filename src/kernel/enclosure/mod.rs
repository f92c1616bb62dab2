//! Running a kernel on every value that its inputs take over an interval of time, all at once.
//!
//! The result is a proof about the whole interval, such as that a difference stays positive. The
//! function must take one path throughout: branches and whole numbers are decided by the values at
//! the middle of the interval.

mod arithmetic;
mod functions;
#[cfg(test)]
mod tests;

pub use arithmetic::{Enclosure, Polynomial};

use super::ir::{Op, Statement};
use super::{
    Binary, Buffer, Function, Interrupt, Label, Math, Scalar, Stop, Type, Unary, Value, optimise,
};

/// The buffers and services of one run of an [`EnclosingKernel`].
pub trait EnclosingHost {
    fn load(&mut self, buffer: Buffer, index: usize) -> Enclosure;
    fn store(&mut self, buffer: Buffer, index: usize, value: Enclosure);
    fn call(&mut self, function: u32, arguments: &[Enclosure]) -> Enclosure;
}

/// A function that is interpreted on [`Enclosure`]s in place of reals.
pub struct EnclosingKernel {
    function: Function,
}

/// Memory for the values of a run, kept so that the next run need not allocate.
#[derive(Default)]
pub struct Registers {
    values: Vec<Register>,
    locals: Vec<Register>,
    arguments: Vec<Enclosure>,
}

#[derive(Clone, Copy)]
enum Register {
    Constant(Scalar),
    Varying(Enclosure),
}

impl Register {
    fn middle(&self) -> Scalar {
        match self {
            Self::Constant(scalar) => *scalar,
            Self::Varying(enclosure) => enclosure.middle().into(),
        }
    }

    fn enclosure(&self) -> Enclosure {
        match self {
            Self::Constant(scalar) => Enclosure::constant(scalar.real()),
            Self::Varying(enclosure) => *enclosure,
        }
    }
}

impl From<Enclosure> for Register {
    fn from(enclosure: Enclosure) -> Self {
        if enclosure.is_constant() {
            Self::Constant(enclosure.middle().into())
        } else {
            Self::Varying(enclosure)
        }
    }
}

impl EnclosingKernel {
    pub fn new(function: Function) -> Self {
        Self {
            function: optimise::optimise(function),
        }
    }

    pub fn run(
        &self,
        registers: &mut Registers,
        host: &mut impl EnclosingHost,
        interrupt: &Interrupt,
    ) -> Result<(), Stop> {
        let function = &self.function;
        registers
            .values
            .resize(function.value_types.len(), Register::Constant(0.0.into()));
        registers.locals.clear();
        registers.locals.extend(
            function
                .local_types
                .iter()
                .map(|&ty| Register::Constant(Scalar::zero(ty))),
        );
        match (Interpreter {
            function,
            registers,
            host,
            interrupt,
        })
        .body(&function.body)
        {
            Err(Exit::Stop(stop)) => Err(stop),
            _ => Ok(()),
        }
    }
}

/// Why a body ended before its last statement.
enum Exit {
    Leave(Label),
    Repeat(Label),
    Stop(Stop),
}

struct Interpreter<'a, H> {
    function: &'a Function,
    registers: &'a mut Registers,
    host: &'a mut H,
    interrupt: &'a Interrupt,
}

impl<H: EnclosingHost> Interpreter<'_, H> {
    fn body(&mut self, body: &[Statement]) -> Result<(), Exit> {
        body.iter()
            .try_for_each(|statement| self.statement(statement))
    }

    fn statement(&mut self, statement: &Statement) -> Result<(), Exit> {
        match statement {
            Statement::Define(value, op) => {
                self.registers.values[value.index()] = self.evaluate(*op)
            }
            Statement::Call {
                result,
                function,
                arguments,
            } => {
                let Registers {
                    values,
                    arguments: enclosures,
                    ..
                } = &mut *self.registers;
                enclosures.clear();
                enclosures.extend(
                    arguments
                        .iter()
                        .map(|argument| values[argument.index()].enclosure()),
                );
                values[result.index()] = self.host.call(*function, enclosures).into();
            }
            Statement::Set(local, value) => {
                self.registers.locals[local.0 as usize] = *self.value(*value)
            }
            Statement::Store {
                buffer,
                index,
                value,
            } => {
                self.host
                    .store(*buffer, self.index(*index), self.value(*value).enclosure());
            }
            Statement::If {
                condition,
                then,
                otherwise,
            } => {
                self.body(if self.value(*condition).middle().boolean() {
                    then
                } else {
                    otherwise
                })?;
            }
            Statement::For { index, count, body } => {
                for pass in 0..*count {
                    self.registers.values[index.index()] = Register::Constant(pass.into());
                    self.body(body)?;
                }
            }
            Statement::Block { label, body } => loop {
                match self.body(body) {
                    Err(Exit::Repeat(target)) if target == *label => {}
                    Err(Exit::Leave(target)) if target == *label => break,
                    ending => return ending,
                }
            },
            Statement::Leave(label) => return Err(Exit::Leave(*label)),
            Statement::Repeat(_) if self.interrupt.is_raised() => {
                return Err(Exit::Stop(Stop::Interrupted));
            }
            Statement::Repeat(label) => return Err(Exit::Repeat(*label)),
            Statement::Fail(code) => return Err(Exit::Stop(Stop::Failed(*code))),
            Statement::Write { .. } | Statement::Invoke { .. } | Statement::Return(_) => {
                unreachable!("only the functions of a program have these")
            }
        }
        Ok(())
    }

    fn evaluate(&mut self, op: Op) -> Register {
        match op {
            Op::Constant(scalar) => Register::Constant(scalar),
            Op::Unary(op, operand) => unary(op, self.value(operand)),
            Op::Binary(Binary::Multiply, left, right) if left == right => match self.value(left) {
                Register::Varying(enclosure) => enclosure.square().into(),
                constant => binary(Binary::Multiply, constant, constant),
            },
            Op::Binary(op, left, right) => binary(op, self.value(left), self.value(right)),
            Op::Select(condition, if_true, if_false) => {
                *self.value(if self.value(condition).middle().boolean() {
                    if_true
                } else {
                    if_false
                })
            }
            Op::Load(buffer, index) => self.host.load(buffer, self.index(index)).into(),
            Op::Lookup(table, index) => {
                Register::Constant(self.function.table(table)[self.index(index)].into())
            }
            Op::Get(local) => self.registers.locals[local.0 as usize],
            Op::Read(..) => unreachable!("only the functions of a program have regions"),
        }
    }

    fn value(&self, value: Value) -> &Register {
        &self.registers.values[value.index()]
    }

    fn index(&self, value: Value) -> usize {
        self.value(value).middle().integer() as usize
    }
}

fn unary(op: Unary, operand: &Register) -> Register {
    match (op, operand) {
        (Unary::Negate, Register::Varying(x)) => (-*x).into(),
        (Unary::Math(function), Register::Varying(x)) => x.apply(function).into(),
        _ => Register::Constant(op.apply(operand.middle())),
    }
}

fn binary(op: Binary, left: &Register, right: &Register) -> Register {
    let at_middle = || op.apply(left.middle(), right.middle());
    let is_nan = |operand: &Register| matches!(operand, Register::Constant(scalar) if scalar.ty == Type::Real && scalar.real().is_nan());
    if matches!(
        (left, right),
        (Register::Constant(_), Register::Constant(_))
    ) {
        return Register::Constant(at_middle());
    }
    let x = left.enclosure();
    let y = right.enclosure();
    match op {
        Binary::Min | Binary::Max if is_nan(left) || is_nan(right) => *right,
        _ if is_nan(left) || is_nan(right) => Register::Constant(at_middle()),
        Binary::Add => (x + y).into(),
        Binary::Subtract => (x - y).into(),
        Binary::Multiply => (x * y).into(),
        Binary::Divide => (x / y).into(),
        Binary::Min => (-(-x).max(-y)).into(),
        Binary::Max => x.max(y).into(),
        Binary::Power => x.power(y).into(),
        Binary::CopySign => {
            (x.apply(Math::Abs) * Enclosure::constant(1.0_f64.copysign(y.middle()))).into()
        }
        Binary::Remainder => (x - y * (x / y).apply(Math::Truncate)).into(),
        Binary::And | Binary::Or | Binary::Compare(_) => Register::Constant(at_middle()),
    }
}
