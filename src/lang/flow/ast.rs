//! A flow model as it was written. Every part keeps its span, so that an edit can change that part
//! alone.

use jiff::civil::DateTime;

use crate::data::{DateOrder, DecimalMark};
use crate::kernel::{Comparison, Scalar};
use crate::source::{Span, Spanned};
use crate::units::{Power, Scale};

pub type Name = Spanned<String>;
/// The span includes the quotes; the value does not.
pub type Text = Spanned<String>;
pub type Number = Spanned<f64>;

#[derive(Debug)]
pub struct Declaration {
    pub span: Span,
    pub description: Option<Text>,
    pub kind: DeclarationKind,
}

#[derive(Debug)]
pub enum DeclarationKind {
    Model(Text),
    Time(Time),
    Solver(Solver),
    Unit(Name),
    Parameter(Parameter),
    Stock(Stock),
    Flow(Flow),
    Var(Var),
    Input(Input),
    Observed(Observed),
    Curve(Curve),
    Event(Event),
    Compartment(Compartment),
    Index(Index),
    Connection(Connection),
    Function(Function),
    Constant(Constant),
    UnitAlias(Name, Unit),
    Library(Library),
    Load(Load),
    /// A declaration with a syntax error. If its name was read, uses of that name raise no more
    /// errors.
    Broken {
        keyword: Option<Name>,
        name: Option<Name>,
    },
}

/// What parameters, stocks, flows, vars and inputs all start with.
#[derive(Debug)]
pub struct Head {
    pub name: Name,
    pub unit: Option<Unit>,
    /// The sets after `over`.
    pub over: Vec<Path>,
}

#[derive(Debug)]
pub struct Time {
    pub start: Spanned<Instant>,
    pub end: Spanned<Instant>,
    /// The step as a numerator and a denominator: `1/12`, or `0.25` over 1.
    pub step: Option<Spanned<(f64, f64)>>,
    pub unit: Option<Unit>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Instant {
    Number(f64),
    Date(DateTime),
}

#[derive(Debug)]
pub struct Solver {
    pub method: Spanned<Method>,
    pub tolerance: Option<Number>,
    pub substeps: Option<Number>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Adaptive,
    Stiff,
    Rk4,
    Euler,
    Discrete,
}

impl Method {
    pub const NAMES: [(&str, Self); 5] = [
        ("adaptive", Self::Adaptive),
        ("stiff", Self::Stiff),
        ("rk4", Self::Rk4),
        ("euler", Self::Euler),
        ("discrete", Self::Discrete),
    ];
}

#[derive(Debug)]
pub struct Parameter {
    pub head: Head,
    /// The word after the colon, such as `integer`.
    pub ty: Option<Name>,
    /// Never empty.
    pub values: Vec<Spanned<Scalar>>,
    /// The span runs from the word `range`.
    pub range: Option<Spanned<(f64, f64)>>,
}

#[derive(Debug)]
pub struct Stock {
    pub head: Head,
    pub nonnegative: Option<Spanned<Rationing>>,
    pub initial: Block,
}

/// How a non-negative stock that cannot serve all its outflows shares out what it has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rationing {
    Proportional,
    Ordered,
}

#[derive(Debug)]
pub struct Flow {
    pub head: Head,
    /// The source; `None` for `out`.
    pub from: Spanned<Option<Reference>>,
    pub to: Spanned<Option<Reference>>,
    pub rate: Block,
}

#[derive(Debug)]
pub struct Var {
    pub head: Head,
    pub value: Block,
}

#[derive(Debug)]
pub struct Input {
    pub head: Head,
    pub source: DataSource,
}

#[derive(Debug)]
pub struct Observed {
    pub variable: Reference,
    pub unit: Option<Unit>,
    pub source: DataSource,
}

#[derive(Debug)]
pub struct DataSource {
    pub file: Text,
    /// At least one: one that serves every element, or one for each.
    pub columns: Vec<Text>,
    pub time_column: Option<Text>,
    pub sheet: Option<Text>,
    pub date_order: Option<DateOrder>,
    pub decimal_mark: Option<DecimalMark>,
    pub hold: bool,
}

#[derive(Debug)]
pub struct Curve {
    pub name: Name,
    pub x_unit: Option<Unit>,
    pub y_unit: Option<Unit>,
    pub style: CurveStyle,
    /// The span includes the braces, and each point's its parentheses.
    pub points: Spanned<Vec<Spanned<(f64, f64)>>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CurveStyle {
    /// Straight between the points, and flat beyond the ends.
    Linear,
    /// Straight between the points, and on in the same line beyond the ends.
    Extrapolate,
    /// Each value lasts until the next point.
    Hold,
}

#[derive(Debug)]
pub struct Event {
    pub name: Name,
    pub trigger: Trigger,
    pub assignments: Vec<(Reference, Expr)>,
}

#[derive(Debug)]
pub enum Trigger {
    At {
        first: Spanned<Moment>,
        every: Option<(Spanned<Moment>, Option<Unit>)>,
    },
    When(Block),
}

/// When an event fires, or how often.
#[derive(Debug)]
pub enum Moment {
    Fixed(Instant),
    Parameter(Path),
}

#[derive(Debug)]
pub struct Compartment {
    pub name: Name,
    /// The span includes the braces.
    pub members: Spanned<Vec<Declaration>>,
}

#[derive(Debug)]
pub struct Index {
    pub name: Name,
    pub members: Spanned<Members>,
}

#[derive(Debug)]
pub enum Members {
    Labels(Vec<Name>),
    /// Both ends included.
    Numbers(i64, i64),
}

#[derive(Debug)]
pub struct Connection {
    pub name: Name,
    pub over: Path,
    /// `None` for a chain.
    pub edges: Option<Vec<(Name, Name)>>,
}

#[derive(Debug)]
pub struct Function {
    pub name: Name,
    pub arguments: Vec<(Name, Option<UnitName>)>,
    pub body: Block,
}

#[derive(Debug)]
pub struct Constant {
    pub name: Name,
    pub unit: Option<UnitName>,
    pub value: Scalar,
}

#[derive(Debug)]
pub struct Library {
    pub title: Text,
    pub members: Vec<Declaration>,
}

#[derive(Debug)]
pub struct Load {
    pub file: Option<Text>,
    pub libraries: Vec<Text>,
}

/// A unit in brackets.
#[derive(Debug)]
pub struct Unit {
    pub span: Span,
    pub count: Scale,
    pub factors: Vec<UnitFactor>,
}

#[derive(Debug)]
pub struct UnitFactor {
    /// A prefix written as a separate word. One that is joined to its symbol is part of `word`.
    pub prefix: Option<&'static str>,
    pub word: Name,
    pub power: Power,
}

/// A unit in brackets, or a name that was declared as one.
#[derive(Debug)]
pub enum UnitName {
    Written(Unit),
    Alias(Name),
}

/// Names joined by dots; at least one.
#[derive(Debug)]
pub struct Path {
    pub span: Span,
    pub names: Vec<Name>,
}

impl Path {
    /// The only name, if there is no dot.
    pub fn single(&self) -> Option<&Name> {
        match &self.names[..] {
            [name] => Some(name),
            _ => None,
        }
    }
}

impl std::fmt::Display for Path {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(
            &self
                .names
                .iter()
                .map(|name| name.value.as_str())
                .collect::<Vec<_>>()
                .join("."),
        )
    }
}

/// A name, and the labels, sets or connections in brackets after it.
#[derive(Debug)]
pub struct Reference {
    pub span: Span,
    pub path: Path,
    pub picks: Vec<Name>,
}

#[derive(Debug)]
pub struct Expr {
    pub span: Span,
    pub kind: ExprKind,
}

#[derive(Debug)]
pub enum ExprKind {
    Literal(Scalar, Option<Box<Unit>>),
    Reference(Box<Reference>),
    Call(Box<Path>, Vec<Expr>),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    /// Operations applied one after another, from the left. A list, so that a long sum is not a
    /// deep tree.
    Chain(Box<Expr>, Vec<Spanned<Link>>),
    Block(Box<Block>),
    Iterate(Name),
}

/// The span of a link is that of its operator.
#[derive(Debug)]
pub enum Link {
    Binary(Operator, Expr),
    /// A conversion. With no target, it is to the unit of the variable being defined.
    Convert {
        relabel: bool,
        target: Option<UnitName>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    Compare(Comparison),
    Add,
    Subtract,
    Multiply,
    Divide,
    WholeDivide,
    Remainder,
    Power,
}

#[derive(Debug)]
pub struct Block {
    /// Includes the braces.
    pub span: Span,
    pub label: Option<Name>,
    pub statements: Vec<Statement>,
    /// The `value if condition` lines.
    pub cases: Vec<(Expr, Expr)>,
    /// The final value, or the one before `otherwise`. `None` only if the block is empty.
    pub value: Option<Expr>,
}

#[derive(Debug)]
pub enum Statement {
    /// Several names unpack a tuple.
    Declare(Vec<Name>, Expr),
    Assign(Name, Expr),
}

impl Block {
    /// Calls `visit` on every expression inside, however deep.
    pub fn each_expr<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        let bound = self
            .statements
            .iter()
            .map(|(Statement::Declare(_, value) | Statement::Assign(_, value))| value);
        let cases = self
            .cases
            .iter()
            .flat_map(|(value, condition)| [value, condition]);
        for expr in bound.chain(cases).chain(&self.value) {
            expr.each_expr(visit);
        }
    }
}

impl Expr {
    /// Calls `visit` on this expression and every one inside it.
    pub fn each_expr<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        match &self.kind {
            ExprKind::Literal(..) | ExprKind::Reference(_) | ExprKind::Iterate(_) => {}
            ExprKind::Call(_, arguments) => {
                for argument in arguments {
                    argument.each_expr(visit);
                }
            }
            ExprKind::Negate(operand) | ExprKind::Not(operand) => operand.each_expr(visit),
            ExprKind::Chain(first, links) => {
                first.each_expr(visit);
                for link in links {
                    if let Link::Binary(_, operand) = &link.value {
                        operand.each_expr(visit);
                    }
                }
            }
            ExprKind::Block(block) => block.each_expr(visit),
        }
    }
}
