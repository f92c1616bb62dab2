//! A script as it is written.

use std::fmt;

use super::value::Number;
use crate::source::{Span, Spanned};

pub type Name = Spanned<String>;
pub type Expr = Spanned<ExprKind>;
pub type Statement = Spanned<StatementKind>;

/// The names between a pair of brackets, each with its power.
pub type Unit = Vec<(Name, f64)>;

#[derive(Clone, Debug)]
pub enum StatementKind {
    Variable(Name, Expr),
    /// `(a, b) = ...`
    Unpack(Vec<Name>, Expr),
    Function(Name, Lambda),
    Use {
        module: String,
        names: Vec<Name>,
    },
    Units(Vec<Name>),
    Print(Vec<Expr>),
    View(ViewMode, Vec<Expr>),
    Export(Expr, Place<Expr>),
    /// `name := ...`
    Update(Name, Expr),
    /// Each variable with its values.
    Vary(Vec<(Name, Expr)>),
    /// An expression alone, which interactive use prints.
    Bare(Expr),
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Null,
    Bool(bool),
    Text(String),
    Number(Number, Option<Unit>),
    Name(String),
    /// A bare name in the condition of `where`, which is a column.
    ColumnName(String),
    /// A string in the condition of `where`, at a place where it may name a column.
    QuotedName {
        name: String,
        /// Whether the comparison would read no column at all if this were a plain string.
        is_only_column: bool,
    },
    /// An expression in parentheses.
    Group(Box<Expr>),
    Tuple(Vec<Expr>),
    Series(Name, Vec<Expr>, Option<Unit>),
    Table(Vec<Expr>),
    Array(Vec<Expr>, Option<Unit>),
    /// `-` or `+` in front.
    Sign(Operator, Box<Expr>),
    /// Evaluated from the left. A long sum is one flat list.
    Arithmetic(Box<Expr>, Vec<(Operator, Expr)>),
    Compare(Comparison, Box<[Expr; 2]>),
    /// A value, and the container to look for it in.
    In(Box<[Expr; 2]>),
    Not(Box<Expr>),
    Logic(Logic, Vec<Expr>),
    /// The condition, then the two branches.
    If(Box<[Expr; 3]>),
    Call(Name, Vec<Expr>),
    /// Allowed only as an argument.
    Lambda(Box<Lambda>),
    /// `name = value`, allowed only as an argument.
    Setting(Name, Box<Expr>),
    Index(Box<Expr>, i64),
    /// A subscript whose index is an expression.
    Subscript(Box<[Expr; 2]>),
    /// `whole[name]` at the end of an expression, which is a subscript if `name` is a variable and
    /// a conversion if it is a unit. For the second case, the expression is wrapped in a
    /// [`Self::Convert`] to `name`.
    SubscriptOrUnit(Box<Expr>, Name),
    Slice(Box<Expr>, Slice),
    Column(Box<Expr>, Name),
    Property(Box<Expr>, Property),
    Convert(Box<Expr>, Unit),
    /// The rows, and the condition.
    Where(Box<[Expr; 2]>),
    Select(Box<Expr>, Vec<Name>),
    Load {
        class: Class,
        place: Box<Place<Expr>>,
        sheet: Option<String>,
    },
}

#[derive(Clone, Debug)]
pub struct Lambda {
    pub parameters: Vec<Name>,
    pub body: Expr,
}

/// A file or a URL.
#[derive(Clone, Debug)]
pub struct Place<T> {
    pub is_url: bool,
    pub address: T,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Logic {
    And,
    Or,
}

#[derive(Clone, Copy, Debug)]
pub struct Slice {
    pub start: Option<i64>,
    pub stop: Option<i64>,
    /// Not 0, once checked.
    pub step: i64,
}

#[derive(Clone, Copy, Debug)]
pub enum Property {
    Name,
    Array,
    Columns,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ViewMode {
    Lines,
    Points,
    Structure,
}

/// What a file is loaded as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Quantity,
    Bool,
    String,
    Tuple,
    Series,
    Table,
    BoolArray,
    StrArray,
    IntArray,
    FloatArray,
    ComplexArray,
    Structure,
}

pub const CLASSES: [(&str, Class); 12] = [
    ("Quantity", Class::Quantity),
    ("Bool", Class::Bool),
    ("String", Class::String),
    ("Tuple", Class::Tuple),
    ("Series", Class::Series),
    ("Table", Class::Table),
    ("BoolArray", Class::BoolArray),
    ("StrArray", Class::StrArray),
    ("IntArray", Class::IntArray),
    ("FloatArray", Class::FloatArray),
    ("ComplexArray", Class::ComplexArray),
    ("Structure", Class::Structure),
];

impl Operator {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Power => "**",
        }
    }
}

impl Logic {
    pub fn word(self) -> &'static str {
        if self == Self::And { "and" } else { "or" }
    }
}

impl fmt::Display for Operator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.symbol())
    }
}

/// Whether `whole [name]` is written with a space, as a conversion usually is and a subscript is
/// not.
pub fn is_spaced(whole: &Expr, name: &Name) -> bool {
    name.span.start() > whole.span.end() + "[".len()
}

/// A use of a name that the expression does not itself bind.
#[derive(Clone, Copy)]
pub struct Mention<'a> {
    pub name: &'a str,
    pub span: Span,
    pub is_called: bool,
    /// Whether it stands where the name of a unit could.
    pub is_bracketed: bool,
}

impl Expr {
    /// The names that it uses, except those in `bound` and those that its own lambdas bind.
    pub fn mentions<'a>(&'a self, bound: &'a [Name]) -> Vec<Mention<'a>> {
        let mut found = Vec::new();
        self.collect_mentions(&mut bound.iter().collect(), &mut found);
        found
    }

    fn collect_mentions<'a>(&'a self, bound: &mut Vec<&'a Name>, found: &mut Vec<Mention<'a>>) {
        let outer = bound.len();
        match &self.value {
            ExprKind::Name(name) if !bound.iter().any(|bound| bound.value == *name) => {
                found.push(Mention {
                    name,
                    span: self.span,
                    is_called: false,
                    is_bracketed: false,
                });
            }
            ExprKind::SubscriptOrUnit(_, name)
                if !bound.iter().any(|bound| bound.value == name.value) =>
            {
                found.push(Mention {
                    name: &name.value,
                    span: name.span,
                    is_called: false,
                    is_bracketed: true,
                });
            }
            ExprKind::Call(name, _) => found.push(Mention {
                name: &name.value,
                span: name.span,
                is_called: true,
                is_bracketed: false,
            }),
            ExprKind::Lambda(lambda) => bound.extend(&lambda.parameters),
            _ => {}
        }
        for part in self.value.parts() {
            part.collect_mentions(bound, found);
        }
        bound.truncate(outer);
    }
}

impl ExprKind {
    fn parts(&self) -> Vec<&Expr> {
        match self {
            Self::Null
            | Self::Bool(_)
            | Self::Text(_)
            | Self::Number(..)
            | Self::Name(_)
            | Self::ColumnName(_)
            | Self::QuotedName { .. } => Vec::new(),
            Self::Group(part)
            | Self::Sign(_, part)
            | Self::Not(part)
            | Self::Setting(_, part)
            | Self::Index(part, _)
            | Self::SubscriptOrUnit(part, _)
            | Self::Slice(part, _)
            | Self::Column(part, _)
            | Self::Property(part, _)
            | Self::Convert(part, _)
            | Self::Select(part, _) => vec![part],
            Self::Tuple(parts)
            | Self::Series(_, parts, _)
            | Self::Table(parts)
            | Self::Array(parts, _)
            | Self::Logic(_, parts)
            | Self::Call(_, parts) => parts.iter().collect(),
            Self::Arithmetic(first, rest) => [&**first]
                .into_iter()
                .chain(rest.iter().map(|(_, part)| part))
                .collect(),
            Self::Compare(_, parts)
            | Self::In(parts)
            | Self::Where(parts)
            | Self::Subscript(parts) => parts.iter().collect(),
            Self::If(parts) => parts.iter().collect(),
            Self::Lambda(lambda) => vec![&lambda.body],
            Self::Load { place, .. } => vec![&place.address],
        }
    }

    /// Whether it is only literal numbers with no unit, so that a unit after it labels them instead
    /// of converting.
    pub fn is_plain_numbers(&self) -> bool {
        match self {
            Self::Null | Self::Number(_, None) => true,
            Self::Series(_, parts, None) | Self::Array(parts, None) => {
                parts.iter().all(|part| part.value.is_plain_numbers())
            }
            _ => false,
        }
    }
}

impl StatementKind {
    /// The values that it prints, views or exports.
    pub fn output_values(&self) -> &[Expr] {
        match self {
            Self::Print(values) | Self::View(_, values) => values,
            Self::Export(value, _) | Self::Bare(value) => std::slice::from_ref(value),
            _ => &[],
        }
    }

    /// The names that it uses in the values that it prints, views or exports.
    pub fn mentions(&self) -> Vec<Mention<'_>> {
        let address = if let Self::Export(_, place) = self {
            Some(&place.address)
        } else {
            None
        };
        self.output_values()
            .iter()
            .chain(address)
            .flat_map(|value| value.mentions(&[]))
            .collect()
    }
}
