//! The optimiser: folds constants, shares repeated work, lifts it out of loops, and drops what
//! nothing uses.
//!
//! No rewrite changes a bit of any result.

use std::collections::HashMap;

use super::ir::{Body, Op, Statement};
use super::{Binary, Function, Scalar, Value};

pub(super) fn optimise(mut function: Function) -> Function {
    let count = function.value_types.len();
    let mut simplifier = Simplifier {
        facts: (0..count)
            .map(|index| Fact {
                same_as: Value(index as u32),
                constant: None,
                depth: 0,
            })
            .collect(),
        known: HashMap::new(),
        scopes: Vec::new(),
    };
    function.body = simplifier.scope(function.body, false);
    remove_unused(&mut function.body, &mut vec![false; count]);
    function
}

/// What is known of a value.
#[derive(Clone, Copy)]
struct Fact {
    /// The value to use in its place, which may be itself.
    same_as: Value,
    constant: Option<Scalar>,
    /// Which open scope defines it.
    depth: usize,
}

/// A body being rewritten.
struct Scope {
    statements: Body,
    is_loop: bool,
    /// The keys of `known` that are removed when this scope closes.
    defined: Vec<Op>,
}

struct Simplifier {
    facts: Vec<Fact>,
    known: HashMap<Op, Value>,
    scopes: Vec<Scope>,
}

impl Simplifier {
    fn scope(&mut self, body: Body, is_loop: bool) -> Body {
        self.scopes.push(Scope {
            statements: Body::with_capacity(body.len()),
            is_loop,
            defined: Vec::new(),
        });
        for statement in body {
            self.statement(statement);
        }
        let scope = self.scopes.pop().expect("pushed above");
        for op in &scope.defined {
            self.known.remove(op);
        }
        scope.statements
    }

    fn statement(&mut self, statement: Statement) {
        let depth = self.scopes.len() - 1;
        let rewritten = match statement {
            Statement::Define(value, op) => return self.define(value, op),
            Statement::Call {
                result,
                function,
                arguments,
            } => {
                self.facts[result.index()].depth = depth;
                Statement::Call {
                    result,
                    function,
                    arguments: arguments.into_iter().map(|a| self.same_as(a)).collect(),
                }
            }
            Statement::Set(local, value) => Statement::Set(local, self.same_as(value)),
            Statement::Invoke {
                result,
                callee,
                arguments,
                site,
            } => {
                self.facts[result.index()].depth = depth;
                Statement::Invoke {
                    result,
                    callee,
                    arguments: arguments.into_iter().map(|a| self.same_as(a)).collect(),
                    site,
                }
            }
            Statement::Write {
                region,
                index,
                value,
            } => Statement::Write {
                region,
                index: self.same_as(index),
                value: self.same_as(value),
            },
            Statement::Return(value) => Statement::Return(self.same_as(value)),
            Statement::Store {
                buffer,
                index,
                value,
            } => Statement::Store {
                buffer,
                index: self.same_as(index),
                value: self.same_as(value),
            },
            Statement::If {
                condition,
                then,
                otherwise,
            } => {
                let condition = self.same_as(condition);
                if let Some(constant) = self.constant(condition) {
                    let taken = if constant.boolean() { then } else { otherwise };
                    return for statement in taken {
                        self.statement(statement);
                    };
                }
                Statement::If {
                    condition,
                    then: self.scope(then, false),
                    otherwise: self.scope(otherwise, false),
                }
            }
            Statement::For { count: 0, .. } => return,
            Statement::For { index, count, body } => {
                self.facts[index.index()].depth = depth + 1;
                Statement::For {
                    index,
                    count,
                    body: self.scope(body, true),
                }
            }
            Statement::Block { label, body } => Statement::Block {
                label,
                body: self.scope(body, false),
            },
            exit @ (Statement::Leave(_) | Statement::Repeat(_) | Statement::Fail(_)) => exit,
        };
        self.scopes[depth].statements.push(rewritten);
    }

    fn define(&mut self, value: Value, mut op: Op) {
        for operand in op.operands_mut() {
            *operand = self.same_as(*operand);
        }
        let op = self.folded(op).map_or(op, Op::Constant);
        if let Some(earlier) = self.identity(op).or_else(|| self.known.get(&op).copied()) {
            self.facts[value.index()].same_as = earlier;
            return;
        }
        let depth = self.home(op);
        let constant = if let Op::Constant(scalar) = op {
            Some(scalar)
        } else {
            None
        };
        self.facts[value.index()] = Fact {
            same_as: value,
            constant,
            depth,
        };
        self.scopes[depth]
            .statements
            .push(Statement::Define(value, op));
        if op.is_repeatable() {
            self.known.insert(op, value);
            self.scopes[depth].defined.push(op);
        }
    }

    /// The scope to compute `op` in: just outside the outermost loop that it does not depend on.
    ///
    /// An inner scope joins its parent only when it closes, so what is added to the parent now
    /// comes before it.
    fn home(&self, mut op: Op) -> usize {
        let innermost = self.scopes.len() - 1;
        match op {
            Op::Constant(_) => 0,
            _ if !op.is_repeatable() => innermost,
            _ => {
                let needs = op
                    .operands_mut()
                    .map(|operand| self.facts[operand.index()].depth)
                    .max()
                    .unwrap_or(0);
                (needs..innermost)
                    .find(|&depth| self.scopes[depth + 1].is_loop)
                    .unwrap_or(innermost)
            }
        }
    }

    fn folded(&self, op: Op) -> Option<Scalar> {
        match op {
            Op::Unary(op, operand) => Some(op.apply(self.constant(operand)?)),
            Op::Binary(op, left, right) => {
                Some(op.apply(self.constant(left)?, self.constant(right)?))
            }
            _ => None,
        }
    }

    /// The operand that `op` returns unchanged, if it is an identity.
    fn identity(&self, op: Op) -> Option<Value> {
        let is = |value, scalar: Scalar| self.constant(value) == Some(scalar);
        let is_one = |value| is(value, 1.0.into()) || is(value, 1_i64.into());
        // Adding the real 0 would turn -0 into 0, so only -0 leaves every real alone.
        let adds_nothing = |value| is(value, (-0.0).into()) || is(value, 0_i64.into());
        let subtracts_nothing = |value| is(value, 0.0.into()) || is(value, 0_i64.into());
        match op {
            Op::Binary(Binary::Multiply | Binary::Divide, kept, other) if is_one(other) => {
                Some(kept)
            }
            Op::Binary(Binary::Multiply, other, kept) if is_one(other) => Some(kept),
            Op::Binary(Binary::Add, kept, other) | Op::Binary(Binary::Add, other, kept)
                if adds_nothing(other) =>
            {
                Some(kept)
            }
            Op::Binary(Binary::Subtract, kept, other) if subtracts_nothing(other) => Some(kept),
            Op::Select(condition, if_true, if_false) => self.constant(condition).map(|constant| {
                if constant.boolean() {
                    if_true
                } else {
                    if_false
                }
            }),
            _ => None,
        }
    }

    fn same_as(&self, value: Value) -> Value {
        self.facts[value.index()].same_as
    }

    fn constant(&self, value: Value) -> Option<Scalar> {
        self.facts[value.index()].constant
    }
}

/// Works backwards, since every use of a value comes after its definition.
pub(super) fn remove_unused(body: &mut Body, used: &mut [bool]) {
    body.reverse();
    body.retain_mut(|statement| {
        let mut mark = |value: &Value| used[value.index()] = true;
        match statement {
            Statement::Define(value, op) => {
                if !used[value.index()] {
                    return false;
                }
                for operand in op.operands_mut() {
                    used[operand.index()] = true;
                }
            }
            Statement::Call { arguments, .. } | Statement::Invoke { arguments, .. } => {
                arguments.iter().for_each(mark)
            }
            Statement::Set(_, value) | Statement::Return(value) => mark(value),
            Statement::Store { index, value, .. } | Statement::Write { index, value, .. } => {
                [*index, *value].iter().for_each(mark)
            }
            Statement::If {
                condition,
                then,
                otherwise,
            } => {
                mark(condition);
                remove_unused(then, used);
                remove_unused(otherwise, used);
            }
            Statement::For { body, .. } | Statement::Block { body, .. } => {
                remove_unused(body, used);
                return !body.is_empty();
            }
            Statement::Leave(_) | Statement::Repeat(_) | Statement::Fail(_) => {}
        }
        true
    });
    body.reverse();
}
