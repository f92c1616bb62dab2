//! Hoisting: work that depends only on a kernel's steady buffer is moved into a prelude, which runs
//! once for many calls.
//!
//! The results are kept at the end of that buffer, one for each pass of the loops that the work was
//! in.

use super::ir::{Body, Op, Statement};
use super::optimise::remove_unused;
use super::{Binary, Buffer, Function, Type, Value};

/// The first buffer to read holds what seldom changes.
const STEADY: Buffer = Buffer::Read(0);
/// The same memory, as the prelude sees it.
const FILLED: Buffer = Buffer::Write(0);

/// Past this many results, reading them back would cost as much as most work that they save.
const MOST_RESULTS: usize = 1 << 22;

/// Splits an optimised function into the prelude, whose only buffer is the steady one, and the
/// rest.
pub(super) fn split(mut function: Function) -> [Function; 2] {
    let body = std::mem::take(&mut function.body);
    let count = function.value_types.len();
    let mut splitter = Splitter {
        is_steady: vec![false; count],
        is_needed: vec![false; count],
        loops: Vec::new(),
        most_length: function.length(STEADY) + MOST_RESULTS,
        function,
    };
    let mut without_steady_work = body.clone();
    splitter.blank_steady_work(&mut without_steady_work);
    remove_unused(&mut without_steady_work, &mut splitter.is_needed);

    let mut before = Body::new();
    let body = splitter.body(body, &mut before);
    let function = splitter.function;
    let prelude = Function {
        body: before,
        read_lengths: Vec::new(),
        write_lengths: vec![function.length(STEADY)],
        ..function.clone()
    };
    let mut parts = [prelude, Function { body, ..function }];
    for part in &mut parts {
        remove_unused(&mut part.body, &mut vec![false; part.value_types.len()]);
    }
    parts
}

struct Splitter {
    function: Function,
    is_steady: Vec<bool>,
    /// Whether anything but steady work uses a value.
    is_needed: Vec<bool>,
    /// The index and the count of each open loop.
    loops: Vec<(Value, usize)>,
    most_length: usize,
}

impl Splitter {
    /// Only reals can be hoisted, as buffers hold nothing else. Hoisting a mere load would save
    /// nothing.
    fn is_steady_work(&self, value: Value, op: Op) -> bool {
        self.is_steady[value.index()]
            && self.function.value_types[value.index()] == Type::Real
            && matches!(op, Op::Unary(..) | Op::Binary(..) | Op::Select(..))
    }

    /// Marks the steady values, and removes the operands of the steady work.
    fn blank_steady_work(&mut self, body: &mut Body) {
        for statement in body {
            match statement {
                Statement::Define(value, op) => {
                    self.is_steady[value.index()] = op.is_repeatable()
                        && !matches!(*op, Op::Load(buffer, _) if buffer != STEADY)
                        && op
                            .operands_mut()
                            .all(|operand| self.is_steady[operand.index()]);
                    if self.is_steady_work(*value, *op) {
                        *op = Op::Constant(0.0.into());
                    }
                }
                Statement::If {
                    then, otherwise, ..
                } => {
                    self.blank_steady_work(then);
                    self.blank_steady_work(otherwise);
                }
                Statement::For { index, body, .. } => {
                    self.is_steady[index.index()] = true;
                    self.blank_steady_work(body);
                }
                Statement::Block { body, .. } => self.blank_steady_work(body),
                _ => {}
            }
        }
    }

    /// Steady work has no effects and is in bounds on any path, so the prelude does it whatever the
    /// conditions.
    fn body(&mut self, body: Body, prelude: &mut Body) -> Body {
        let mut left = Body::with_capacity(body.len());
        for statement in body {
            let statement = match statement {
                Statement::Define(value, op) if self.is_steady[value.index()] => {
                    Statement::Define(value, self.hoisted(value, op, prelude, &mut left))
                }
                Statement::If {
                    condition,
                    then,
                    otherwise,
                } => Statement::If {
                    condition,
                    then: self.body(then, prelude),
                    otherwise: self.body(otherwise, prelude),
                },
                Statement::For { index, count, body } => {
                    let mut in_loop = Body::new();
                    self.loops.push((index, count));
                    let body = self.body(body, &mut in_loop);
                    self.loops.pop();
                    prelude.push(Statement::For {
                        index,
                        count,
                        body: in_loop,
                    });
                    Statement::For { index, count, body }
                }
                Statement::Block { label, body } => Statement::Block {
                    label,
                    body: self.body(body, prelude),
                },
                other => other,
            };
            left.push(statement);
        }
        left
    }

    /// Adds a steady value to the prelude, and returns the operation by which the function now gets
    /// it.
    fn hoisted(&mut self, value: Value, op: Op, prelude: &mut Body, left: &mut Body) -> Op {
        prelude.push(Statement::Define(
            value,
            if let Op::Load(_, index) = op {
                Op::Load(FILLED, index)
            } else {
                op
            },
        ));
        let start = self.function.length(STEADY);
        let passes = self
            .loops
            .iter()
            .fold(1_usize, |passes, &(_, count)| passes.saturating_mul(count));
        if !(self.is_steady_work(value, op) && self.is_needed[value.index()])
            || passes > self.most_length - start
        {
            return op;
        }
        self.function.read_lengths[0] += passes;
        let mut define = |op| {
            let value = Value(self.function.value_types.len() as u32);
            self.function.value_types.push(Type::Integer);
            prelude.push(Statement::Define(value, op));
            left.push(Statement::Define(value, op));
            value
        };
        let mut index = define(Op::Constant(start.into()));
        let mut stride = passes;
        for &(pass, count) in &self.loops {
            stride /= count;
            let factor = define(Op::Constant(stride.into()));
            let offset = if stride == 1 {
                pass
            } else {
                define(Op::Binary(Binary::Multiply, pass, factor))
            };
            index = define(Op::Binary(Binary::Add, index, offset));
        }
        prelude.push(Statement::Store {
            buffer: FILLED,
            index,
            value,
        });
        Op::Load(STEADY, index)
    }
}
