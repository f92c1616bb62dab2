//! Derivatives, and solving an equation for one of its leaves.

use std::collections::{HashMap, HashSet};
use std::convert::Infallible;
use std::f64::consts::{LN_2, LN_10};

use super::{Expr, Graph, Leaf, Node};
use crate::kernel::Binary::{Add, Divide, Multiply, Power, Subtract};
use crate::kernel::{Binary, Comparison, Math, Type, Unary};

impl<L: Leaf> Graph<L> {
    /// The derivative of `root`, given those of its leaves. A step function has a derivative of 0.
    pub fn derivative<E>(
        &mut self,
        root: Expr,
        mut of_leaf: impl FnMut(&mut Self, Expr) -> Result<Expr, E>,
    ) -> Result<Expr, E> {
        let zero = self.constant(0.0);
        let mut slopes: HashMap<Expr, Expr> = HashMap::new();
        for expr in self.parts_where([root], |expr| self.type_of(expr) == Type::Real) {
            let slope = match *self.node(expr) {
                _ if self.type_of(expr) != Type::Real => zero,
                Node::Leaf(_) => of_leaf(self, expr)?,
                ref node if node.operands().all(|part| slopes[&part] == zero) => zero,
                Node::Unary(Unary::Math(function), a) => {
                    let outer = self.slope_of(function, a, expr);
                    self.binary(Multiply, outer, slopes[&a])
                }
                Node::Binary(op, a, b) => {
                    self.binary_slope(op, expr, [a, b], [slopes[&a], slopes[&b]])
                }
                Node::Select(condition, a, b) => self.select(condition, slopes[&a], slopes[&b]),
                _ => self.rebuilt(expr, |part| slopes[&part]),
            };
            slopes.insert(expr, slope);
        }
        Ok(slopes[&root])
    }

    /// The derivative by one leaf.
    pub fn partial(&mut self, root: Expr, by: Expr) -> Expr {
        let Ok(slope) = self.derivative(root, |graph, leaf| {
            Ok::<_, Infallible>(graph.constant(f64::from(leaf == by)))
        });
        slope
    }

    fn binary_slope(
        &mut self,
        op: Binary,
        whole: Expr,
        [a, b]: [Expr; 2],
        [da, db]: [Expr; 2],
    ) -> Expr {
        // The slope is `da * by_a + db * by_b`.
        let (by_a, by_b) = match op {
            Add | Subtract => return self.binary(op, da, db),
            Multiply => (b, a),
            Divide => {
                let moved = self.binary(Multiply, whole, db);
                let numerator = self.binary(Subtract, da, moved);
                return self.binary(Divide, numerator, b);
            }
            Power => {
                let less_one = self.binary_with(Subtract, b, 1.0);
                let log = self.math(Math::Ln, a);
                let lower = self.binary(Power, a, less_one);
                (
                    self.binary(Multiply, b, lower),
                    self.binary(Multiply, whole, log),
                )
            }
            Binary::Remainder => {
                let quotient = self.binary(Divide, a, b);
                let times = self.math(Math::Truncate, quotient);
                (self.constant(1.0), self.unary(Unary::Negate, times))
            }
            Binary::CopySign => (self.binary(Divide, whole, a), self.constant(0.0)),
            _ => {
                let is_left = self.binary(Binary::Compare(Comparison::Equal), whole, a);
                return self.select(is_left, da, db);
            }
        };
        let first = self.binary(Multiply, da, by_a);
        let second = self.binary(Multiply, by_b, db);
        self.binary(Add, first, second)
    }

    /// The slope of a function at `x`, where it has the value `y`.
    fn slope_of(&mut self, function: Math, x: Expr, y: Expr) -> Expr {
        let one = self.constant(1.0);
        let mut one_and_square = |op, of| {
            let square = self.binary(Multiply, of, of);
            self.binary(op, one, square)
        };
        let (numerator, denominator) = match function {
            Math::Tan => return one_and_square(Add, y),
            Math::Tanh => return one_and_square(Subtract, y),
            Math::Atan => (1.0, one_and_square(Add, x)),
            Math::Asin | Math::Acos => {
                let rest = one_and_square(Subtract, x);
                (
                    if function == Math::Asin { 1.0 } else { -1.0 },
                    self.math(Math::Sqrt, rest),
                )
            }
            Math::Floor | Math::Ceil | Math::Truncate | Math::Round => return self.constant(0.0),
            Math::Abs => return self.binary(Binary::CopySign, one, x),
            Math::Exp => return y,
            Math::Exp2 => return self.binary_with(Multiply, y, LN_2),
            Math::Sin => return self.math(Math::Cos, x),
            Math::Sinh => return self.math(Math::Cosh, x),
            Math::Cosh => return self.math(Math::Sinh, x),
            Math::Cos => {
                let sine = self.math(Math::Sin, x);
                return self.unary(Unary::Negate, sine);
            }
            Math::Sqrt => (0.5, y),
            Math::Cbrt => (1.0 / 3.0, self.binary(Multiply, y, y)),
            Math::Ln => (1.0, x),
            Math::Log2 => (1.0 / LN_2, x),
            Math::Log10 => (1.0 / LN_10, x),
        };
        let numerator = self.constant(numerator);
        self.binary(Divide, numerator, denominator)
    }

    /// The subexpressions of `root` that contain `leaf`.
    fn containing(&self, root: Expr, leaf: Expr) -> HashSet<Expr> {
        let mut containing = HashSet::from([leaf]);
        for expr in self.parts([root]) {
            if self
                .node(expr)
                .operands()
                .any(|part| containing.contains(&part))
            {
                containing.insert(expr);
            }
        }
        containing
    }

    /// A new value for `unknown` that makes `residual` zero, or `None` if the residual does not
    /// depend on it.
    ///
    /// Where the residual is linear in it, the result is exact and does not read `unknown`.
    /// Otherwise it is one step of Newton's method from there.
    pub fn solve(&mut self, residual: Expr, unknown: Expr) -> Option<Expr> {
        let slope = self.partial(residual, unknown);
        if self.number(slope) == Some(0.0) {
            return None;
        }
        let containing = self.containing(residual, unknown);
        let is_linear = containing.iter().all(|&expr| match *self.node(expr) {
            Node::Leaf(_) | Node::Unary(Unary::Negate, _) | Node::Binary(Add | Subtract, ..) => {
                true
            }
            Node::Binary(Multiply, a, b) => !(containing.contains(&a) && containing.contains(&b)),
            Node::Binary(Divide, _, fixed) | Node::Select(fixed, ..) => {
                !containing.contains(&fixed)
            }
            _ => false,
        });
        if !is_linear {
            let step = self.binary(Divide, residual, slope);
            return Some(self.binary(Subtract, unknown, step));
        }
        // Undoing operations from the outside in gives the form that one would write by hand.
        let mut left = residual;
        let mut right = self.constant(0.0);
        loop {
            (left, right) = match *self.node(left) {
                Node::Leaf(_) => return Some(right),
                Node::Unary(op, a) => (a, self.unary(op, right)),
                Node::Binary(op, a, b) if !containing.contains(&b) => {
                    let inverse = [
                        (Add, Subtract),
                        (Subtract, Add),
                        (Multiply, Divide),
                        (Divide, Multiply),
                    ];
                    (
                        a,
                        self.binary(inverse.into_iter().find(|(own, _)| *own == op)?.1, right, b),
                    )
                }
                Node::Binary(Subtract, a, b) if !containing.contains(&a) => {
                    (b, self.binary(Subtract, a, right))
                }
                Node::Binary(op, a, b) if !containing.contains(&a) => (
                    b,
                    self.binary(if op == Add { Subtract } else { Divide }, right, a),
                ),
                _ => break,
            };
        }
        let zeroed = |graph: &mut Self, leaf| {
            let own = graph.leaf(leaf);
            Ok::<_, Infallible>(if own == unknown {
                graph.constant(0.0)
            } else {
                own
            })
        };
        let Ok(intercept) = self.substitute(left, zeroed);
        let rest = self.binary(Subtract, right, intercept);
        let slope = self.partial(left, unknown);
        Some(self.binary(Divide, rest, slope))
    }

    /// Rewrites `root` so that divisions by constant factors become products, and gathers those
    /// factors. This may change the last bits, so conditions and values that are rounded are left
    /// alone.
    pub fn with_reciprocals(&mut self, root: Expr) -> Expr {
        let is_smooth = |graph: &Self, expr| match graph.node(expr) {
            Node::Unary(
                Unary::Math(Math::Floor | Math::Ceil | Math::Truncate | Math::Round),
                _,
            )
            | Node::Binary(Binary::Remainder, ..) => false,
            _ => graph.type_of(expr) == Type::Real && graph.varies(expr),
        };
        let mut new: HashMap<Expr, Expr> = HashMap::new();
        for expr in self.parts_where([root], |expr| is_smooth(self, expr)) {
            let replacement = match *self.node(expr) {
                _ if !is_smooth(self, expr) => expr,
                Node::Binary(Divide, a, b) if !self.varies(b) => {
                    let one = self.constant(1.0);
                    let reciprocal = self.binary(Divide, one, b);
                    self.scaled(new[&a], reciprocal)
                }
                Node::Binary(Multiply, a, b) | Node::Binary(Multiply, b, a) if !self.varies(b) => {
                    self.scaled(new[&a], b)
                }
                _ => self.rebuilt(expr, |part| new[&part]),
            };
            new.insert(expr, replacement);
        }
        new[&root]
    }

    /// Whether it has a factor that does not vary, or is a sum, at most `depth` deep, of terms that
    /// all have one.
    fn is_scaled(&self, value: Expr, depth: u32) -> bool {
        match *self.node(value) {
            Node::Binary(Multiply, _, factor) => !self.varies(factor),
            Node::Binary(Add | Subtract, a, b) => {
                depth > 0 && [a, b].iter().all(|&term| self.is_scaled(term, depth - 1))
            }
            _ => false,
        }
    }

    /// `value * factor`. If `value` [is scaled](Self::is_scaled) already, as a sum of differences
    /// along three axes is, the factor is folded in and no product is added.
    fn scaled(&mut self, value: Expr, factor: Expr) -> Expr {
        match *self.node(value) {
            Node::Binary(op @ (Add | Subtract), a, b) if self.is_scaled(value, 2) => {
                let a = self.scaled(a, factor);
                let b = self.scaled(b, factor);
                self.binary(op, a, b)
            }
            Node::Binary(Multiply, inner, earlier) if !self.varies(earlier) => {
                let both = self.binary(Multiply, earlier, factor);
                self.binary(Multiply, inner, both)
            }
            _ => self.binary(Multiply, value, factor),
        }
    }
}
