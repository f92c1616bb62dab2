//! The reference back end: the plainest statement of what the IR means.

use super::ir::{Op, Statement};
use super::{Buffer, Frame, Function, Label, Scalar, Stop, Value};

/// Why a body ended before its last statement.
enum Exit {
    Leave(Label),
    Repeat(Label),
    Stop(Stop),
}

pub(super) fn run(function: &Function, frame: Frame<'_, '_>) -> Result<(), Stop> {
    let zeros = |types: &[_]| types.iter().copied().map(Scalar::zero).collect();
    let (values, locals) = (zeros(&function.value_types), zeros(&function.local_types));
    match (Interpreter { function, frame, values, locals }).body(&function.body) {
        Err(Exit::Stop(stop)) => Err(stop),
        _ => Ok(()),
    }
}

struct Interpreter<'f, 'a, 'b> {
    function: &'f Function,
    frame: Frame<'a, 'b>,
    values: Vec<Scalar>,
    locals: Vec<Scalar>,
}

impl Interpreter<'_, '_, '_> {
    fn body(&mut self, body: &[Statement]) -> Result<(), Exit> {
        body.iter().try_for_each(|statement| self.statement(statement))
    }

    fn statement(&mut self, statement: &Statement) -> Result<(), Exit> {
        match statement {
            Statement::Define(value, op) => self.values[value.index()] = self.evaluate(*op),
            Statement::Call { result, function, arguments } => {
                let arguments: Vec<f64> = arguments.iter().map(|&argument| self.value(argument).real()).collect();
                self.values[result.index()] = self.frame.host.call(*function, &arguments).into();
            }
            Statement::Set(local, value) => self.locals[local.0 as usize] = self.value(*value),
            Statement::Store { buffer: Buffer::Read(number) | Buffer::Write(number), index, value } => {
                let (index, value) = (self.index(*index), self.value(*value).real());
                self.frame.writes[usize::from(*number)][index] = value;
            }
            Statement::If { condition, then, otherwise } => {
                self.body(if self.value(*condition).boolean() { then } else { otherwise })?;
            }
            Statement::For { index, count, body } => {
                for pass in 0..*count {
                    self.values[index.index()] = pass.into();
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
            Statement::Repeat(_) if self.frame.interrupt.is_raised() => return Err(Exit::Stop(Stop::Interrupted)),
            Statement::Repeat(label) => return Err(Exit::Repeat(*label)),
            Statement::Fail(code) => return Err(Exit::Stop(Stop::Failed(*code))),
        }
        Ok(())
    }

    fn evaluate(&self, op: Op) -> Scalar {
        match op {
            Op::Constant(scalar) => scalar,
            Op::Unary(op, operand) => op.apply(self.value(operand)),
            Op::Binary(op, left, right) => op.apply(self.value(left), self.value(right)),
            Op::Select(condition, if_true, if_false) => {
                self.value(if self.value(condition).boolean() { if_true } else { if_false })
            }
            Op::Load(Buffer::Read(number), index) => self.frame.reads[usize::from(number)][self.index(index)].into(),
            Op::Load(Buffer::Write(number), index) => self.frame.writes[usize::from(number)][self.index(index)].into(),
            Op::Lookup(table, index) => self.function.table(table)[self.index(index)].into(),
            Op::Get(local) => self.locals[local.0 as usize],
        }
    }

    fn value(&self, value: Value) -> Scalar {
        self.values[value.index()]
    }

    fn index(&self, value: Value) -> usize {
        self.value(value).integer() as usize
    }
}
