//! An RNPL program as it was written.

use crate::kernel::Binary;
use crate::sim::Value;
use crate::source::{Span, Spanned};

pub type Name = Spanned<String>;

#[derive(Debug)]
pub enum Declaration {
    Parameter(Parameter),
    Coordinates {
        system: Name,
        names: Vec<Name>,
    },
    Grid(Grid),
    Function(Function),
    Attribute {
        name: Name,
        /// Whether it has a value for each time level, rather than for each function.
        encodes_all: bool,
        values: Option<Spanned<Vec<Value>>>,
    },
    Operator(Operator),
    Residual(Equations),
    Initialization(Equations),
    Landscape(Landscape),
    Looper(Name),
    /// `auto update`.
    Update(Vec<Name>),
    /// `auto initialize`, which has no effect, as it is the default.
    AutoInitialize(Vec<Name>),
    Routine(Routine),
    /// A declaration with a syntax error, and the words in it. Uses of those raise no more errors.
    Broken(Vec<String>),
}

#[derive(Debug)]
pub struct Parameter {
    pub name: Name,
    /// Any value of the parameter, to give its type.
    pub sample: Value,
    pub is_constant: bool,
    /// Empty for a scalar.
    pub sizes: Vec<usize>,
    /// The span runs from the `:=` to the end of the declaration.
    pub values: Option<Spanned<Vec<Value>>>,
    pub range: Option<(f64, f64)>,
    pub description: String,
}

#[derive(Debug)]
pub struct Grid {
    pub name: Name,
    pub system: Name,
    /// Empty for all the spatial coordinates of the system.
    pub coordinates: Vec<Name>,
    pub indices: Option<Region>,
    pub extents: Vec<(Expr, Expr)>,
}

#[derive(Debug)]
pub struct Function {
    pub name: Name,
    pub is_integer: bool,
    pub grid: Name,
    pub levels: Vec<i32>,
    pub print_name: String,
    /// Its `out_gf`, if it gives one.
    pub is_output: Option<bool>,
}

#[derive(Debug)]
pub struct Operator {
    pub name: Name,
    pub formal: Name,
    pub coordinates: Vec<Name>,
    pub body: Expr,
}

/// A residual or an initialization.
#[derive(Debug)]
pub struct Equations {
    pub function: Name,
    pub is_evaluated: bool,
    pub offset: Option<Shift>,
    pub parts: Vec<(Region, Choice)>,
}

/// `initialize u from "file"`.
#[derive(Debug)]
pub struct Landscape {
    pub function: Name,
    pub file: Spanned<String>,
    pub is_mask: bool,
}

#[derive(Debug)]
pub struct Region {
    pub span: Span,
    /// The first index, the last, and the stride.
    pub ranges: Vec<(Expr, Expr, i32)>,
}

/// `if a then b else if c then d else e`, or just `e`.
#[derive(Debug)]
pub struct Choice {
    pub cases: Vec<(Expr, Expr)>,
    pub otherwise: Option<Expr>,
}

/// An update or an initialization that the user writes in C or Fortran.
#[derive(Debug)]
pub struct Routine {
    pub span: Span,
    /// `None` for a stub.
    pub file: Option<Spanned<String>>,
    pub name: Name,
    pub initializes: bool,
    pub functions: Vec<Name>,
    pub header: Vec<Argument>,
}

#[derive(Debug)]
pub enum Argument {
    /// With the user's names for a function's levels, if any.
    Named(Name, Vec<Name>),
    Work {
        number: u32,
        is_static: bool,
        size: Expr,
    },
}

#[derive(Debug)]
pub struct Expr {
    pub span: Span,
    pub kind: ExprKind,
}

#[derive(Debug)]
pub enum ExprKind {
    Number(f64),
    Reference(Name, Option<Box<Shift>>),
    /// A built-in function or an operator.
    Call {
        name: Name,
        argument: Box<Expr>,
        /// An operator's coordinates, or the other arguments of `min` or `max`.
        rest: Vec<Expr>,
        expands: bool,
    },
    Negate(Box<Expr>),
    Not(Box<Expr>),
    /// Operations applied one after another, from the left. The span of each is that of its
    /// operator.
    Chain(Box<Expr>, Vec<Spanned<(Infix, Expr)>>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Infix {
    /// `a = b`, the residual `a - b`.
    Equation,
    Binary(Binary),
}

/// `<1>` and `[0]{Nx-2}`.
#[derive(Debug)]
pub struct Shift {
    pub span: Span,
    pub time: i32,
    pub indices: Vec<Index>,
}

#[derive(Debug)]
pub enum Index {
    Offset(i32),
    Absolute(Expr),
}
