//! The fast path for long columns of floats: a lambda's units are worked out once, and the loop
//! handles only numbers.
//!
//! The evaluator defines the meaning. Whatever is not plain arithmetic is left to it, and so is any
//! element for which a formula gives NaN: a gap, a division by zero, a complex root.

use super::Evaluator;
use crate::lang::scl::ast::{Comparison, Operator};
use crate::lang::scl::measure::{Conversion, Measure};
use crate::lang::scl::program::{Term, TermKind, Unary};
use crate::lang::scl::value::{Column, Number, Value};

/// Shorter columns are not worth a formula.
const LEAST_LENGTH: usize = 16;
/// Functions are inlined into a formula, and a chain of them could double its size at each link.
const MOST_NODES: usize = 200;

#[derive(Clone)]
enum Node {
    Constant(f64),
    Input(usize),
    Negate(Box<Node>),
    Convert(Conversion, Box<Node>),
    Apply(Operator, Box<[Node; 2]>),
}

impl Node {
    fn value(&self, inputs: &[f64]) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::Input(input) => inputs[*input],
            Self::Negate(operand) => -operand.value(inputs),
            Self::Convert(conversion, operand) => conversion.apply(operand.value(inputs)),
            Self::Apply(operator, sides) => {
                match (operator, sides[0].value(inputs), sides[1].value(inputs)) {
                    (Operator::Add, left, right) => left + right,
                    (Operator::Subtract, left, right) => left - right,
                    (Operator::Multiply, left, right) => left * right,
                    (Operator::Divide, left, right) if right != 0.0 => left / right,
                    (Operator::Power, left, right) if left > 0.0 && !right.is_nan() => {
                        left.powf(right)
                    }
                    (Operator::Power, left, right)
                        if left <= 0.0 && right > 0.0 && right.fract() == 0.0 =>
                    {
                        left.powf(right)
                    }
                    _ => f64::NAN,
                }
            }
        }
    }
}

/// A quantity that depends on one element of each of some columns.
#[derive(Clone)]
pub struct Formula {
    node: Node,
    pub unit: Measure,
    /// Integers are exact, so arithmetic between two of them must not be done in floats.
    is_integer: bool,
}

impl Formula {
    pub fn value(&self, inputs: &[f64]) -> f64 {
        self.node.value(inputs)
    }

    fn constant(value: &Value) -> Option<Self> {
        let quantity = value.as_quantity().ok()?;
        let node = Node::Constant(quantity.number.real().ok()?);
        let unit = quantity.unit.clone();
        Some(Self {
            node,
            unit,
            is_integer: !matches!(quantity.number, Number::Float(_)),
        })
    }

    fn node_in(self, unit: &Measure) -> Option<Node> {
        if self.unit == *unit {
            return Some(self.node);
        }
        Some(Node::Convert(
            self.unit.conversion(unit).ok()?,
            Box::new(self.node),
        ))
    }

    fn apply(self, operator: Operator, other: Self) -> Option<Self> {
        if self.is_integer && other.is_integer || self.unit.is_offset() || other.unit.is_offset() {
            return None;
        }
        let (unit, right) = match (operator, &other.node) {
            (Operator::Add | Operator::Subtract, _) => {
                (self.unit.clone(), other.node_in(&self.unit)?)
            }
            (Operator::Multiply, _) => (self.unit.times_power(&other.unit, 1.0).ok()?, other.node),
            (Operator::Divide, _) => (self.unit.times_power(&other.unit, -1.0).ok()?, other.node),
            (Operator::Power, _) if self.unit.is_none() => {
                (Measure::NONE, other.node_in(&Measure::NONE)?)
            }
            (Operator::Power, &Node::Constant(power)) if other.unit.is_none() => (
                Measure::NONE.times_power(&self.unit, power).ok()?,
                other.node,
            ),
            (Operator::Power, _) => return None,
        };
        Some(Self {
            node: Node::Apply(operator, Box::new([self.node, right])),
            unit,
            is_integer: false,
        })
    }
}

/// A comparison of two formulas in one unit.
pub struct Test(Comparison, Node, Node);

/// Sides that differ by less than this share are left to the evaluator, which allows for a
/// conversion's rounding.
const NEAR_TIE: f64 = 1e-12;

impl Test {
    pub fn truth(&self, input: f64) -> Option<bool> {
        let left = self.1.value(&[input]);
        let right = self.2.value(&[input]);
        let is_near_tie = left != right && (left - right).abs() < NEAR_TIE * left.abs();
        Some(
            self.0
                .holds(left.partial_cmp(&right).filter(|_| !is_near_tie)?),
        )
    }
}

impl Evaluator<'_> {
    /// The body of a lambda whose arguments are elements of these columns.
    pub(super) fn formula(&self, body: &Term, columns: &[&Column]) -> Option<Formula> {
        let locals = self.locals_for(columns)?;
        self.translate(body, &locals, &mut 0)
            .filter(|formula| !formula.is_integer)
    }

    pub(super) fn test(&self, body: &Term, column: &Column) -> Option<Test> {
        let TermKind::Compare(comparison, sides) = &body.value else {
            return None;
        };
        let locals = self.locals_for(&[column])?;
        let left = self.translate(&sides[0], &locals, &mut 0)?;
        let right = self.translate(&sides[1], &locals, &mut 0)?;
        let shifts = left.unit != right.unit && (left.unit.is_offset() || right.unit.is_offset());
        if left.is_integer && right.is_integer || shifts {
            return None;
        }
        Some(Test(*comparison, left.node, right.node_in(&left.unit)?))
    }

    fn locals_for(&self, columns: &[&Column]) -> Option<Vec<Option<Formula>>> {
        let suits = columns
            .iter()
            .all(|column| column.holds_floats() && column.len() >= LEAST_LENGTH);
        let input = |(input, column): (usize, &&Column)| {
            Some(Formula {
                node: Node::Input(input),
                unit: column.unit.clone(),
                is_integer: false,
            })
        };
        let outer = self.locals[self.base..].iter().map(Formula::constant);
        suits.then(|| outer.chain(columns.iter().enumerate().map(input)).collect())
    }

    fn translate(
        &self,
        term: &Term,
        locals: &[Option<Formula>],
        nodes: &mut usize,
    ) -> Option<Formula> {
        *nodes += 1;
        match &term.value {
            _ if *nodes > MOST_NODES => None,
            TermKind::Constant(value) => Formula::constant(value),
            TermKind::Local(slot) => locals[*slot].clone(),
            TermKind::Variable(id) => {
                Formula::constant(self.memory.get(*id, self.variant_of(*id))?.as_ref().ok()?)
            }
            TermKind::Unary(Unary::Negate, operand) => {
                let operand = self
                    .translate(operand, locals, nodes)
                    .filter(|operand| !operand.is_integer)?;
                Some(Formula {
                    node: Node::Negate(Box::new(operand.node)),
                    ..operand
                })
            }
            TermKind::Arithmetic(first, others) => {
                let first = self.translate(first, locals, nodes)?;
                others.iter().try_fold(first, |left, (operator, right)| {
                    left.apply(*operator, self.translate(right, locals, nodes)?)
                })
            }
            TermKind::Call(function, arguments) => {
                let is_leaf =
                    |formula: &Formula| matches!(formula.node, Node::Constant(_) | Node::Input(_));
                let arguments = arguments.iter().map(|argument| {
                    self.translate(argument, locals, nodes)
                        .filter(is_leaf)
                        .map(Some)
                });
                let arguments = arguments.collect::<Option<Vec<_>>>()?;
                self.translate(&self.program.functions[*function], &arguments, nodes)
            }
            _ => None,
        }
    }
}
