//! The reference back end: the plainest statement of what the IR means.

use super::ir::{Op, Statement};
use super::{Buffer, Callee, Frame, Function, Interrupt, Label, Scalar, Stop, Value};

/// Why a body ended before its last statement.
enum Exit {
    Leave(Label),
    Repeat(Label),
    Return(i64),
    Stop(Stop),
}

/// How a function of a program reaches the rest of it.
pub(super) trait Links {
    fn word(&mut self, region: u32, index: i64) -> Result<&mut i64, Stop>;
    fn invoke(&mut self, callee: Callee, arguments: &[i64], site: u32) -> Result<i64, Stop>;
}

/// What a function can reach outside itself. The proof of bounds has checked that it uses only what
/// is there.
enum Outside<'a, 'b> {
    Kernel(Frame<'a, 'b>),
    Program(&'a mut dyn Links),
}

pub(super) fn run(function: &Function, frame: Frame<'_, '_>) -> Result<(), Stop> {
    interpret(function, &[], frame.interrupt, Outside::Kernel(frame)).map(drop)
}

pub(super) fn call(
    function: &Function,
    arguments: &[i64],
    interrupt: &Interrupt,
    links: &mut dyn Links,
) -> Result<i64, Stop> {
    interpret(function, arguments, interrupt, Outside::Program(links))
}

fn interpret(
    function: &Function,
    arguments: &[i64],
    interrupt: &Interrupt,
    outside: Outside<'_, '_>,
) -> Result<i64, Stop> {
    let zeros = |types: &[_]| types.iter().copied().map(Scalar::zero).collect::<Vec<_>>();
    let values = zeros(&function.value_types);
    let mut locals = zeros(&function.local_types);
    for (local, &argument) in locals.iter_mut().zip(arguments) {
        *local = argument.into();
    }
    match (Interpreter {
        function,
        interrupt,
        outside,
        values,
        locals,
    })
    .body(&function.body)
    {
        Err(Exit::Stop(stop)) => Err(stop),
        Err(Exit::Return(word)) => Ok(word),
        _ => Ok(0),
    }
}

struct Interpreter<'f, 'a, 'b> {
    function: &'f Function,
    interrupt: &'f Interrupt,
    outside: Outside<'a, 'b>,
    values: Vec<Scalar>,
    locals: Vec<Scalar>,
}

impl<'a, 'b> Outside<'a, 'b> {
    fn frame(&mut self) -> &mut Frame<'a, 'b> {
        let Self::Kernel(frame) = self else {
            unreachable!("a program has no frame")
        };
        frame
    }

    fn links(&mut self) -> &mut dyn Links {
        let Self::Program(links) = self else {
            unreachable!("a kernel has no links")
        };
        *links
    }
}

impl Interpreter<'_, '_, '_> {
    fn body(&mut self, body: &[Statement]) -> Result<(), Exit> {
        body.iter()
            .try_for_each(|statement| self.statement(statement))
    }

    fn statement(&mut self, statement: &Statement) -> Result<(), Exit> {
        match statement {
            Statement::Define(value, op) => {
                self.values[value.index()] = self.evaluate(*value, *op)?
            }
            Statement::Call {
                result,
                function,
                arguments,
            } => {
                let arguments: Vec<f64> = arguments
                    .iter()
                    .map(|&argument| self.value(argument).real())
                    .collect();
                self.values[result.index()] =
                    self.outside.frame().host.call(*function, &arguments).into();
            }
            Statement::Set(local, value) => self.locals[local.0 as usize] = self.value(*value),
            Statement::Store {
                buffer: Buffer::Read(number) | Buffer::Write(number),
                index,
                value,
            } => {
                let index = self.index(*index);
                let value = self.value(*value).real();
                self.outside.frame().writes[usize::from(*number)][index] = value;
            }
            Statement::If {
                condition,
                then,
                otherwise,
            } => {
                self.body(if self.value(*condition).boolean() {
                    then
                } else {
                    otherwise
                })?;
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
            Statement::Repeat(_) if self.interrupt.is_raised() => {
                return Err(Exit::Stop(Stop::Interrupted));
            }
            Statement::Repeat(label) => return Err(Exit::Repeat(*label)),
            Statement::Fail(code) => return Err(Exit::Stop(Stop::Failed(*code))),
            Statement::Write {
                region,
                index,
                value,
            } => {
                let index = self.value(*index).integer();
                let word = self.value(*value).integer();
                *self
                    .outside
                    .links()
                    .word(*region, index)
                    .map_err(Exit::Stop)? = word;
            }
            Statement::Invoke {
                result,
                callee,
                arguments,
                site,
            } => {
                let words: Vec<_> = arguments
                    .iter()
                    .map(|&argument| self.value(argument).integer())
                    .collect();
                self.values[result.index()] = self
                    .outside
                    .links()
                    .invoke(*callee, &words, *site)
                    .map_err(Exit::Stop)?
                    .into();
            }
            Statement::Return(value) => return Err(Exit::Return(self.value(*value).integer())),
        }
        Ok(())
    }

    fn evaluate(&mut self, result: Value, op: Op) -> Result<Scalar, Exit> {
        Ok(match op {
            Op::Constant(scalar) => scalar,
            Op::Unary(op, operand) => op.apply(self.value(operand)),
            Op::Binary(op, left, right) => op.apply(self.value(left), self.value(right)),
            Op::Select(condition, if_true, if_false) => {
                self.value(if self.value(condition).boolean() {
                    if_true
                } else {
                    if_false
                })
            }
            Op::Load(buffer, index) => {
                let index = self.index(index);
                let frame = self.outside.frame();
                match buffer {
                    Buffer::Read(number) => frame.reads[usize::from(number)][index].into(),
                    Buffer::Write(number) => frame.writes[usize::from(number)][index].into(),
                }
            }
            Op::Lookup(table, index) => self.function.table(table)[self.index(index)].into(),
            Op::Get(local) => self.locals[local.0 as usize],
            Op::Read(region, index) => {
                let index = self.value(index).integer();
                let word = *self
                    .outside
                    .links()
                    .word(region, index)
                    .map_err(Exit::Stop)?;
                Scalar {
                    ty: self.function.value_types[result.index()],
                    bits: word.cast_unsigned(),
                }
            }
        })
    }

    fn value(&self, value: Value) -> Scalar {
        self.values[value.index()]
    }

    fn index(&self, value: Value) -> usize {
        self.value(value).integer() as usize
    }
}
