//! A checked equation: names resolved, functions expanded, casts and conversions spelt out, units
//! gone.

use std::collections::HashSet;
use std::rc::Rc;

use super::ast::Name;
use super::program::{SetId, VariableId};
use super::timing::TimeValue;
use crate::kernel::{Binary, Scalar, Type, Unary};
use crate::source::Span;

/// Unique within the equation of one declaration.
pub type LocalId = usize;
/// Unique within the equation of one declaration.
pub type LabelId = usize;

#[derive(Debug)]
pub enum Term {
    Constant(Scalar),
    Local(LocalId),
    Read(Box<Read>),
    Time(TimeValue),
    /// The position of the current element along a set, from 0.
    Position(SetId),
    /// A value, and what is then done to it in turn.
    Fold(Box<Term>, Vec<Step>),
    Block(Box<Block>),
    Iterate(LabelId),
    Draw(Box<Draw>),
}

#[derive(Debug)]
pub enum Step {
    Unary(Unary),
    Binary(Binary, Term),
    /// Arithmetic on integers, which fails at this place on overflow or a divisor of 0.
    Checked(Binary, Term, Span),
    /// From a real to an integer, which fails at this place if it does not fit.
    Truncate(Span),
    ConstantPower(f64),
    Curve(usize),
}

#[derive(Clone, Debug)]
pub struct Read {
    pub variable: VariableId,
    pub picks: Vec<Pick>,
    /// The value of the step before, as `last` gives.
    pub previous: bool,
    pub span: Span,
}

/// An index in brackets after a name. Which set a label belongs to is known only once every
/// variable's sets are.
#[derive(Clone, Debug)]
pub struct Pick {
    pub label: Name,
    /// The set or connection of that name, if there is one.
    pub set: Option<SetId>,
}

#[derive(Debug)]
pub struct Block {
    pub label: Option<LabelId>,
    pub statements: Vec<Statement>,
    /// Conditions, each with its value.
    pub cases: Vec<(Term, Term)>,
    pub value: Term,
    pub ty: Type,
}

#[derive(Debug)]
pub enum Statement {
    Bind(Rc<Binding>),
    Assign(LocalId, Term),
}

#[derive(Debug)]
pub struct Binding {
    pub id: LocalId,
    pub value: Term,
    /// Whether `<-` changes it later.
    pub mutable: bool,
    /// Whether working it out assigns or jumps, so that it cannot be skipped or repeated elsewhere.
    pub has_effects: bool,
}

#[derive(Debug)]
pub struct Draw {
    pub distribution: Distribution,
    pub arguments: Vec<Term>,
    /// Picks the stream of random numbers. It stays the same when other declarations come and go.
    pub key: u64,
    /// Whether it is inside a labelled block, where each pass must draw anew or a search might
    /// never end.
    pub in_loop: bool,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Distribution {
    UniformReal,
    UniformInteger,
    Normal,
    Poisson,
    Binomial,
}

impl Read {
    /// A read of the current value of the reader's own element.
    pub fn plain(variable: VariableId, span: Span) -> Self {
        Self {
            variable,
            picks: Vec::new(),
            previous: false,
            span,
        }
    }
}

impl Term {
    pub fn read(variable: VariableId, span: Span) -> Self {
        Self::Read(Box::new(Read::plain(variable, span)))
    }

    pub fn then(self, step: Step) -> Self {
        match self {
            Self::Fold(first, mut steps) => {
                steps.push(step);
                Self::Fold(first, steps)
            }
            first => Self::Fold(Box::new(first), vec![step]),
        }
    }

    /// Calls `visit` on every part that can affect the value, and returns the locals among them.
    ///
    /// An unused local is skipped, so it gives its variable neither index sets nor dependencies.
    pub fn visit_live<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) -> HashSet<LocalId> {
        let mut live = HashSet::new();
        self.walk(visit, &mut live);
        live
    }

    /// Goes backwards through a block, so that every use of a local is seen before its binding.
    fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self), live: &mut HashSet<LocalId>) {
        visit(self);
        match self {
            Self::Constant(_)
            | Self::Read(_)
            | Self::Time(_)
            | Self::Position(_)
            | Self::Iterate(_) => {}
            Self::Local(id) => drop(live.insert(*id)),
            Self::Draw(draw) => {
                for argument in &draw.arguments {
                    argument.walk(visit, live);
                }
            }
            Self::Fold(first, steps) => {
                first.walk(visit, live);
                for step in steps {
                    if let Step::Binary(_, operand) | Step::Checked(_, operand, _) = step {
                        operand.walk(visit, live);
                    }
                }
            }
            Self::Block(block) => {
                let cases = block
                    .cases
                    .iter()
                    .flat_map(|(condition, value)| [condition, value]);
                for term in cases.chain([&block.value]) {
                    term.walk(visit, live);
                }
                for statement in block.statements.iter().rev() {
                    match statement {
                        Statement::Bind(binding)
                            if !binding.has_effects && !live.contains(&binding.id) => {}
                        Statement::Bind(binding) => {
                            live.insert(binding.id);
                            binding.value.walk(visit, live);
                        }
                        Statement::Assign(id, value) => {
                            live.insert(*id);
                            value.walk(visit, live);
                        }
                    }
                }
            }
        }
    }

    /// The variables that it reads.
    pub fn reads(&self) -> Vec<&Read> {
        let mut reads = Vec::new();
        self.visit_live(&mut |term| {
            if let Self::Read(read) = term {
                reads.push(&**read);
            }
        });
        reads
    }
}
