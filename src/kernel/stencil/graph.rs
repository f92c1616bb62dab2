//! Expressions that share their subexpressions. Equal expressions are the same [`Expr`], and each
//! is stored after its operands, so no pass over a graph needs to recurse.

use std::collections::{HashMap, HashSet};
use std::hash::Hash;

use crate::kernel::{Binary, Math, Scalar, Type, Unary};

/// A real or a boolean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Expr(u32);

/// A real that the front end supplies.
pub trait Leaf: Clone + Eq + Hash {
    /// Whether it differs from point to point. What does not is worked out once for a whole sweep.
    fn varies(&self) -> bool;
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node<L> {
    Constant(Scalar),
    Leaf(L),
    Unary(Unary, Expr),
    Binary(Binary, Expr, Expr),
    /// The second if the first is true, else the third.
    Select(Expr, Expr, Expr),
}

impl<L> Node<L> {
    pub fn operands(&self) -> impl Iterator<Item = Expr> + use<L> {
        let operands = match *self {
            Self::Constant(_) | Self::Leaf(_) => [None; 3],
            Self::Unary(_, a) => [Some(a), None, None],
            Self::Binary(_, a, b) => [Some(a), Some(b), None],
            Self::Select(a, b, c) => [Some(a), Some(b), Some(c)],
        };
        operands.into_iter().flatten()
    }
}

/// It simplifies as algebra does, so `0 * x` is 0 whatever `x` turns out to be.
pub struct Graph<L> {
    /// The nodes, each with its type and whether it varies.
    nodes: Vec<(Node<L>, Type, bool)>,
    known: HashMap<Node<L>, Expr>,
}

impl<L> Default for Graph<L> {
    fn default() -> Self {
        Self {
            nodes: Vec::new(),
            known: HashMap::new(),
        }
    }
}

impl<L: Leaf> Graph<L> {
    pub fn node(&self, expr: Expr) -> &Node<L> {
        &self.nodes[expr.0 as usize].0
    }

    pub fn type_of(&self, expr: Expr) -> Type {
        self.nodes[expr.0 as usize].1
    }

    pub fn varies(&self, expr: Expr) -> bool {
        self.nodes[expr.0 as usize].2
    }

    /// The value of a real constant.
    pub fn number(&self, expr: Expr) -> Option<f64> {
        self.scalar(expr)
            .filter(|scalar| scalar.ty == Type::Real)
            .map(Scalar::real)
    }

    fn scalar(&self, expr: Expr) -> Option<Scalar> {
        if let Node::Constant(scalar) = self.node(expr) {
            Some(*scalar)
        } else {
            None
        }
    }

    fn intern(&mut self, node: Node<L>, ty: Type) -> Expr {
        if let Some(&known) = self.known.get(&node) {
            return known;
        }
        let varies = if let Node::Leaf(leaf) = &node {
            leaf.varies()
        } else {
            node.operands().any(|part| self.varies(part))
        };
        let expr = Expr(self.nodes.len() as u32);
        self.known.insert(node.clone(), expr);
        self.nodes.push((node, ty, varies));
        expr
    }

    pub fn constant(&mut self, value: f64) -> Expr {
        self.intern(Node::Constant(value.into()), Type::Real)
    }

    pub fn leaf(&mut self, leaf: L) -> Expr {
        self.intern(Node::Leaf(leaf), Type::Real)
    }

    fn cast(&mut self, expr: Expr, ty: Type) -> Expr {
        if self.type_of(expr) == ty {
            expr
        } else {
            self.unary(Unary::Cast(ty), expr)
        }
    }

    /// Operands are cast to what the operation takes: true is 1, and anything but 0 is true.
    pub fn unary(&mut self, op: Unary, operand: Expr) -> Expr {
        let operand = match op {
            Unary::Cast(_) => operand,
            Unary::Not => self.cast(operand, Type::Boolean),
            _ => self.cast(operand, Type::Real),
        };
        let ty = op.result_type(self.type_of(operand));
        match (op, self.node(operand)) {
            (_, &Node::Constant(scalar)) => self.intern(Node::Constant(op.apply(scalar)), ty),
            (Unary::Negate, &Node::Unary(Unary::Negate, inner)) => inner,
            _ => self.intern(Node::Unary(op, operand), ty),
        }
    }

    pub fn math(&mut self, function: Math, operand: Expr) -> Expr {
        self.unary(Unary::Math(function), operand)
    }

    pub fn binary(&mut self, op: Binary, left: Expr, right: Expr) -> Expr {
        let ty = if matches!(op, Binary::And | Binary::Or) {
            Type::Boolean
        } else {
            Type::Real
        };
        let left = self.cast(left, ty);
        let right = self.cast(right, ty);
        if let (Some(a), Some(b)) = (self.scalar(left), self.scalar(right)) {
            return self.intern(Node::Constant(op.apply(a, b)), op.result_type(ty));
        }
        match (op, self.number(left), self.number(right)) {
            (Binary::Add, Some(0.0), _)
            | (Binary::Multiply, Some(1.0), _)
            | (Binary::Multiply, _, Some(0.0)) => right,
            (Binary::Add | Binary::Subtract, _, Some(0.0))
            | (Binary::Multiply | Binary::Divide, Some(0.0), _) => left,
            (Binary::Multiply | Binary::Divide | Binary::Power, _, Some(1.0)) => left,
            (Binary::Subtract, Some(0.0), _) | (Binary::Multiply, Some(-1.0), _) => {
                self.unary(Unary::Negate, right)
            }
            (Binary::Multiply | Binary::Divide, _, Some(-1.0)) => self.unary(Unary::Negate, left),
            (Binary::Subtract, ..) if left == right => self.constant(0.0),
            (Binary::Power, _, Some(0.0)) => self.constant(1.0),
            (Binary::Power, _, Some(power)) if power.fract() == 0.0 && power.abs() <= 8.0 => {
                self.whole_power(left, power as i32)
            }
            _ => self.intern(Node::Binary(op, left, right), op.result_type(ty)),
        }
    }

    /// Computes the power by products, which are several times as fast and which vector code
    /// supports.
    fn whole_power(&mut self, base: Expr, power: i32) -> Expr {
        if power < 0 {
            let one = self.constant(1.0);
            let product = self.whole_power(base, -power);
            return self.binary(Binary::Divide, one, product);
        }
        if power == 1 {
            return base;
        }
        let half = self.whole_power(base, power / 2);
        let square = self.binary(Binary::Multiply, half, half);
        if power % 2 == 1 {
            self.binary(Binary::Multiply, square, base)
        } else {
            square
        }
    }

    /// [`Self::binary`] with a constant on the right.
    pub fn binary_with(&mut self, op: Binary, left: Expr, right: f64) -> Expr {
        let right = self.constant(right);
        self.binary(op, left, right)
    }

    /// Chooses between two reals.
    pub fn select(&mut self, condition: Expr, if_true: Expr, if_false: Expr) -> Expr {
        let condition = self.cast(condition, Type::Boolean);
        let if_true = self.cast(if_true, Type::Real);
        let if_false = self.cast(if_false, Type::Real);
        match self.scalar(condition).map(Scalar::boolean) {
            Some(false) => if_false,
            None if if_true != if_false => {
                self.intern(Node::Select(condition, if_true, if_false), Type::Real)
            }
            _ => if_true,
        }
    }

    /// The roots and all their subexpressions, each after its operands. It does not look inside
    /// those for which `enter` is false.
    pub fn parts_where(
        &self,
        roots: impl IntoIterator<Item = Expr>,
        enter: impl Fn(Expr) -> bool,
    ) -> Vec<Expr> {
        let mut seen: HashSet<Expr> = HashSet::new();
        let mut waiting: Vec<Expr> = roots.into_iter().collect();
        while let Some(expr) = waiting.pop() {
            if seen.insert(expr) && enter(expr) {
                waiting.extend(self.node(expr).operands());
            }
        }
        let mut parts: Vec<_> = seen.into_iter().collect();
        parts.sort_unstable();
        parts
    }

    pub fn parts(&self, roots: impl IntoIterator<Item = Expr>) -> Vec<Expr> {
        self.parts_where(roots, |_| true)
    }

    pub fn leaves(&self, roots: impl IntoIterator<Item = Expr>) -> Vec<(Expr, L)> {
        let leaf = |expr| {
            if let Node::Leaf(leaf) = self.node(expr) {
                Some((expr, leaf.clone()))
            } else {
                None
            }
        };
        self.parts(roots).into_iter().filter_map(leaf).collect()
    }

    /// The same operation on other operands.
    pub(super) fn rebuilt(&mut self, expr: Expr, new: impl Fn(Expr) -> Expr) -> Expr {
        match *self.node(expr) {
            Node::Constant(_) | Node::Leaf(_) => expr,
            Node::Unary(op, a) => self.unary(op, new(a)),
            Node::Binary(op, a, b) => self.binary(op, new(a), new(b)),
            Node::Select(a, b, c) => self.select(new(a), new(b), new(c)),
        }
    }

    /// `root` with each leaf replaced.
    pub fn substitute<E>(
        &mut self,
        root: Expr,
        mut replace: impl FnMut(&mut Self, L) -> Result<Expr, E>,
    ) -> Result<Expr, E> {
        let mut new = HashMap::new();
        for expr in self.parts([root]) {
            let replacement = match self.node(expr) {
                Node::Leaf(leaf) => replace(self, leaf.clone())?,
                _ => self.rebuilt(expr, |part| new[&part]),
            };
            new.insert(expr, replacement);
        }
        Ok(new[&root])
    }

    /// The values of `parts`, which must be as [`Self::parts`] gives them, at the same positions.
    ///
    /// A leaf's error spreads to all that needs it, but not out of a branch that is not taken, nor
    /// out of the right side of an "and" or "or" that its left side decides.
    pub fn evaluate<E: Clone>(
        &self,
        parts: &[Expr],
        values: &mut Vec<Result<Scalar, E>>,
        mut leaf: impl FnMut(&L) -> Result<f64, E>,
    ) {
        values.clear();
        for &expr in parts {
            let of = |part: Expr| values[parts.partition_point(|&other| other < part)].clone();
            let value = match *self.node(expr) {
                Node::Constant(scalar) => Ok(scalar),
                Node::Leaf(ref own) => leaf(own).map(Scalar::from),
                Node::Unary(op, a) => of(a).map(|a| op.apply(a)),
                Node::Binary(op, a, b) => of(a).and_then(|a| match op {
                    Binary::And | Binary::Or if a.boolean() == (op == Binary::Or) => Ok(a),
                    _ => of(b).map(|b| op.apply(a, b)),
                }),
                Node::Select(condition, a, b) => {
                    of(condition).and_then(|condition| of(if condition.boolean() { a } else { b }))
                }
            };
            values.push(value);
        }
    }
}
