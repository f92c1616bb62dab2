//! An EcoMod program as it is written.

use crate::kernel::{Binary, Comparison};
use crate::source::{Span, Spanned};

pub type Name = Spanned<String>;

/// The System's members, together with the functions that stand outside it.
#[derive(Debug, Default)]
pub struct File {
    pub system: Option<Name>,
    pub parameters: Vec<Variable>,
    pub space: Option<Space>,
    pub layers: Vec<Variable>,
    pub variables: Vec<Variable>,
    pub outputs: Vec<Output>,
    pub objects: Vec<Object>,
    pub functions: Vec<Function>,
}

#[derive(Debug)]
pub struct Variable {
    pub ty: Name,
    pub name: Name,
    pub value: Option<Expr>,
    pub range: Option<Spanned<(f64, f64)>>,
    pub description: Option<Spanned<String>>,
}

#[derive(Debug)]
pub struct Space {
    pub is_continuous: bool,
    pub size: [Expr; 2],
    pub wraps: bool,
    pub span: Span,
}

#[derive(Debug)]
pub enum Output {
    Computed(Box<Variable>),
    /// The name of a variable or a layer.
    Listed(Name),
}

#[derive(Debug)]
pub struct Object {
    pub name: Name,
    pub qualities: Vec<Variable>,
    pub machines: Vec<Machine>,
    pub transitions: Vec<Transitions>,
    pub functions: Vec<Function>,
    /// Where the `States:` and the `Transitions:` sections end, or would stand; and whether each is
    /// there.
    pub section_ends: [(usize, bool); 2],
}

#[derive(Debug)]
pub struct Machine {
    pub name: Name,
    pub states: Vec<Name>,
}

/// The braces of one state machine under `Transitions:`.
#[derive(Debug)]
pub struct Transitions {
    pub machine: Name,
    pub labels: Vec<Label>,
    /// From the name to the closing brace.
    pub span: Span,
}

#[derive(Debug)]
pub struct Label {
    pub state: Name,
    pub transitions: Vec<Transition>,
    pub handlers: Vec<Handler>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Transition {
    pub condition: Expr,
    pub target: Name,
    pub span: Span,
}

#[derive(Debug)]
pub struct Handler {
    pub is_exit: bool,
    pub name: Name,
    pub body: Vec<Statement>,
}

#[derive(Debug)]
pub struct Function {
    /// The type of the result; `None` for an Action.
    pub result: Option<Name>,
    pub name: Name,
    /// The type and the name of each.
    pub parameters: Vec<(Name, Name)>,
    pub body: Vec<Statement>,
    pub closing_brace: Span,
}

#[derive(Debug)]
pub enum Statement {
    Declare(Vec<Variable>),
    /// An expression as a statement. This includes `break`, `continue` and `Tick()`, which are not
    /// reserved words.
    Evaluate(Expr),
    Block(Vec<Statement>),
    /// An `if` with every `else if` after it, so that a long chain does not count as nesting.
    If {
        branches: Vec<(Expr, Statement)>,
        otherwise: Option<Box<Statement>>,
    },
    Loop(Box<Loop>),
    Each(Box<Selection>, Box<Statement>),
    Return(Span, Option<Expr>),
    /// The end of a step. These are inserted by [`steps`](super::steps).
    Tick,
}

/// A `for` or a `while`.
#[derive(Debug)]
pub struct Loop {
    pub start: Option<Statement>,
    pub condition: Option<Expr>,
    pub next: Option<Expr>,
    pub body: Statement,
    /// Whether each pass is a step.
    pub is_time: bool,
}

/// Some of the individuals or cells.
#[derive(Debug)]
pub struct Selection {
    pub kind: Name,
    pub variable: Option<Name>,
    pub near: Option<Near>,
    pub condition: Option<Expr>,
    pub is_shuffled: bool,
}

#[derive(Debug)]
pub struct Near {
    /// `None` for the centre's own cell.
    pub radius: Option<Expr>,
    /// `None` for the individual whose code this is.
    pub centre: Option<Expr>,
    pub span: Span,
}

pub type Expr = Spanned<ExprKind>;

#[derive(Debug)]
pub enum ExprKind {
    Int(i32),
    Float(f64),
    Bool(bool),
    Text(String),
    Name(String),
    Member(Box<Expr>, Name),
    Index(Box<Expr>, Box<Expr>),
    Call {
        receiver: Option<Box<Expr>>,
        name: Name,
        arguments: Vec<Expr>,
    },
    Selection(Box<Selection>),
    Plus(Box<Expr>),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    /// Operators that apply from left to right, so that a long sum does not count as nesting.
    Chain(Box<Expr>, Vec<(Spanned<Binary>, Expr)>),
    /// `condition ? this : that`.
    Choice(Box<[Expr; 3]>),
    /// An assignment. It has an operator if it is `+=` or the like.
    Assign {
        target: Box<Expr>,
        operator: Option<Binary>,
        value: Box<Expr>,
    },
    Increment {
        target: Box<Expr>,
        operator: Binary,
        gives_old: bool,
    },
}

/// The binary operators and their precedence. A spelling comes before any that it starts with.
pub const OPERATORS: [(&str, Binary, u16); 13] = [
    ("||", Binary::Or, 1),
    ("&&", Binary::And, 2),
    ("==", Binary::Compare(Comparison::Equal), 3),
    ("!=", Binary::Compare(Comparison::NotEqual), 3),
    ("<=", Binary::Compare(Comparison::LessOrEqual), 4),
    (">=", Binary::Compare(Comparison::GreaterOrEqual), 4),
    ("<", Binary::Compare(Comparison::Less), 4),
    (">", Binary::Compare(Comparison::Greater), 4),
    ("+", Binary::Add, 5),
    ("-", Binary::Subtract, 5),
    ("*", Binary::Multiply, 6),
    ("/", Binary::Divide, 6),
    ("%", Binary::Remainder, 6),
];

impl Output {
    pub fn computed(&self) -> Option<&Variable> {
        if let Self::Computed(variable) = self {
            Some(variable)
        } else {
            None
        }
    }
}

impl ExprKind {
    pub fn name(&self) -> Option<&str> {
        if let Self::Name(name) = self {
            Some(name)
        } else {
            None
        }
    }

    /// Whether this, or anything inside it, passes `test`.
    pub fn any(&self, test: &mut dyn FnMut(&Self) -> bool) -> bool {
        let parts: Vec<&Expr> = match self {
            Self::Int(_) | Self::Float(_) | Self::Bool(_) | Self::Text(_) | Self::Name(_) => {
                Vec::new()
            }
            Self::Member(a, _)
            | Self::Plus(a)
            | Self::Negate(a)
            | Self::Not(a)
            | Self::Increment { target: a, .. } => {
                vec![a]
            }
            Self::Index(a, b)
            | Self::Assign {
                target: a,
                value: b,
                ..
            } => vec![a, b],
            Self::Call {
                receiver,
                arguments,
                ..
            } => receiver.as_deref().into_iter().chain(arguments).collect(),
            Self::Selection(selection) => selection.expressions().collect(),
            Self::Chain(first, rest) => std::iter::once(&**first)
                .chain(rest.iter().map(|(_, next)| next))
                .collect(),
            Self::Choice(parts) => parts.iter().collect(),
        };
        test(self) || parts.into_iter().any(|part| part.value.any(test))
    }
}

impl Selection {
    fn expressions(&self) -> impl Iterator<Item = &Expr> {
        self.near
            .iter()
            .flat_map(|near| near.radius.iter().chain(&near.centre))
            .chain(&self.condition)
    }
}

impl Statement {
    /// The statements directly inside this one.
    pub fn children(&self) -> Vec<&Self> {
        match self {
            Self::Block(statements) => statements.iter().collect(),
            Self::If {
                branches,
                otherwise,
            } => branches
                .iter()
                .map(|(_, body)| body)
                .chain(otherwise.as_deref())
                .collect(),
            Self::Loop(repeated) => repeated.start.iter().chain([&repeated.body]).collect(),
            Self::Each(_, body) => vec![body],
            Self::Declare(_) | Self::Evaluate(_) | Self::Return(..) | Self::Tick => Vec::new(),
        }
    }

    /// Whether any expression in it, however deep, passes `test`.
    pub fn any(&self, test: &mut dyn FnMut(&ExprKind) -> bool) -> bool {
        let own: Vec<&Expr> = match self {
            Self::Declare(variables) => variables
                .iter()
                .filter_map(|variable| variable.value.as_ref())
                .collect(),
            Self::Evaluate(expr) | Self::Return(_, Some(expr)) => vec![expr],
            Self::If { branches, .. } => branches.iter().map(|(condition, _)| condition).collect(),
            Self::Loop(repeated) => repeated.condition.iter().chain(&repeated.next).collect(),
            Self::Each(selection, _) => selection.expressions().collect(),
            Self::Block(_) | Self::Return(_, None) | Self::Tick => Vec::new(),
        };
        own.into_iter().any(|expr| expr.value.any(test))
            || self.children().into_iter().any(|child| child.any(test))
    }
}
