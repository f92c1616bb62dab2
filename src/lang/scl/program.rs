//! A checked script: every name is resolved, and every function is instantiated for the types that
//! it is called with.

use std::sync::Arc;

use super::ast::{
    Class, Comparison, Expr, Lambda, Logic, Name, Operator, Place, Property, Slice, ViewMode,
};
use super::library::Builtin;
use super::measure::Measure;
use super::value::{Text, Value};
use crate::source::{Diagnostic, Spanned};

/// A position among a session's definitions, which never changes.
pub type Id = usize;

#[derive(Clone)]
pub struct Definition {
    /// Empty for the tuple behind `(a, b) = ...`.
    pub name: Name,
    pub body: Arc<Body>,
}

pub enum Body {
    Value(Expr),
    /// One of the `count` parts of a tuple.
    Part {
        whole: Id,
        position: usize,
        count: usize,
    },
    /// A Series, of which each variant takes one element. It moves to the next every `stride`
    /// variants.
    Varied {
        values: Expr,
        stride: usize,
    },
    Function(Lambda),
    Import {
        module: Text,
    },
    /// The results that the studio is showing.
    CurrentRun,
}

#[derive(Default)]
pub struct Program {
    /// For each definition, how its value is worked out. A function has none.
    pub variables: Vec<Option<Term>>,
    /// The bodies of functions.
    pub functions: Vec<Term>,
    /// For each definition, those that it names.
    pub needs: Vec<Vec<Id>>,
    /// Each definition comes after all that it needs.
    pub order: Vec<Id>,
    /// For each definition, whether its value depends on the variant.
    pub is_varied: Vec<bool>,
}

impl Program {
    /// For each definition, whether it is one of `changed` or depends on one.
    pub fn affected_by(&self, changed: impl Fn(Id) -> bool) -> Vec<bool> {
        let mut affected = vec![false; self.needs.len()];
        for &id in &self.order {
            affected[id] = changed(id) || self.needs[id].iter().any(|&needed| affected[needed]);
        }
        affected
    }
}

/// A statement that prints, views or exports.
pub struct Action {
    pub kind: Spanned<ActionKind>,
    pub values: Vec<Term>,
    pub is_varied: bool,
}

pub enum ActionKind {
    Print,
    View(ViewMode),
    Export(Place<Term>),
}

pub type Term = Spanned<TermKind>;

pub enum TermKind {
    Constant(Value),
    /// An error that is raised only if the value is needed, such as an unknown unit.
    Failure(Box<Diagnostic>),
    Variable(Id),
    /// An argument of the enclosing function, or after those, of a lambda.
    Local(usize),
    /// A column's element in the row that `where` is looking at.
    Cell(Text),
    /// The cell of the column with exactly this name, or if there is none, the name as a String.
    CellOrText {
        name: Text,
        is_only_column: bool,
    },
    /// A container, and a position in it.
    Subscript(Box<[Term; 2]>),
    /// Like `Subscript`, if the parts are a container and a plain integer. If not, it is the first
    /// part.
    SubscriptIfInteger {
        parts: Box<[Term; 2]>,
        /// Whether it is laid out as a conversion usually is.
        is_spaced: bool,
    },
    /// Converts a term that ends in a `SubscriptIfInteger`, unless that took an element.
    ConvertUnlessSubscript(Measure, Box<Term>),
    Call(usize, Vec<Term>),
    /// With its required arguments, and its options by name.
    Builtin(&'static Builtin, Vec<Term>, Vec<(&'static str, Term)>),
    /// A call through Python. With no arguments, it is the Python object itself.
    Python {
        module: Text,
        name: Text,
        arguments: Option<Vec<Term>>,
    },
    Arithmetic(Box<Term>, Vec<(Operator, Term)>),
    Compare(Comparison, Box<[Term; 2]>),
    In(Box<[Term; 2]>),
    Logic(Logic, Vec<Term>),
    If(Box<[Term; 3]>),
    Tuple(Vec<Term>),
    Series(Text, Vec<Term>),
    Table(Vec<Term>),
    Array(Vec<Term>),
    Unary(Unary, Box<Term>),
    /// The body of a lambda, and the Series that give its arguments.
    Map(Box<Term>, Vec<Term>),
    Filter(Box<[Term; 2]>),
    Reduce(Box<[Term; 2]>),
    /// The rows, and the condition.
    Where(Box<[Term; 2]>),
    /// A Table and the names of its keys; and for each new column, the body of a lambda of one
    /// group.
    Summarise(Vec<Term>, Vec<(Text, Term)>),
    Load {
        class: Class,
        place: Box<Place<Term>>,
        sheet: Option<String>,
    },
    /// A model's file, and values for its parameters.
    Run(Box<Term>, Vec<(Name, Term)>),
    CurrentRun,
}

impl TermKind {
    pub fn is_written_null(&self) -> bool {
        matches!(self, Self::Constant(Value::Null))
    }
}

/// An operation on one value.
pub enum Unary {
    Negate,
    Not,
    /// Converts integers to floats, to match the other branch of an `if`.
    ToFloat,
    /// Gives literal numbers their unit.
    Label(Measure),
    Convert(Measure),
    /// Gives a Series the name of the variable that it defines.
    Name(Text),
    Index(i64),
    Slice(Slice),
    Column(Text),
    Select(Vec<Text>),
    Property(Property),
    Part {
        position: usize,
        count: usize,
    },
    Vary {
        stride: usize,
    },
}
