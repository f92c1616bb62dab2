//! A checked flow model: variables with equations, ready to be ordered and lowered.
//!
//! Functions with a memory or a loop of their own, such as `smooth` and `sum`, have become hidden
//! variables. So every equation gives one element from values that are already known, and is
//! evaluated once however often it is read.

use std::sync::Arc;

use super::ast::{Method, Rationing};
use super::curve::Curve;
use super::term::{Read, Term};
use super::timing::Timing;
use crate::data::Series;
use crate::kernel::Scalar;
use crate::sim::{Axis, Labels, Shape};
use crate::source::{Span, Spanned};
use crate::units::Unit;

pub type VariableId = usize;
pub type SetId = usize;

pub struct Program {
    pub title: Option<String>,
    pub timing: Timing,
    pub solver: SolverChoice,
    /// The declared ones in written order, then the hidden ones.
    pub variables: Vec<Variable>,
    pub sets: Vec<Set>,
    pub curves: Vec<Curve>,
    pub events: Vec<Event>,
    pub observed: Vec<(Read, Vec<Series>)>,
}

#[derive(Clone, Copy, Debug)]
pub struct SolverChoice {
    pub method: Method,
    pub tolerance: f64,
    pub substeps: u32,
}

impl SolverChoice {
    pub fn is_adaptive(self) -> bool {
        matches!(self.method, Method::Adaptive | Method::Stiff)
    }
}

impl Default for SolverChoice {
    fn default() -> Self {
        Self {
            method: Method::Adaptive,
            tolerance: 1e-8,
            substeps: 1,
        }
    }
}

/// An index set, or the edges of a connection.
pub struct Set {
    pub axis: Arc<Axis>,
    /// For a connection, the set whose elements it joins.
    pub joins: Option<SetId>,
}

pub struct Variable {
    /// The full name. A hidden variable has its owner's name, `#` and a number.
    pub name: String,
    /// The declared name, or the call that a hidden variable stands for.
    pub span: Span,
    pub description: String,
    pub unit: Unit,
    /// At first the sets written after `over`; after inference, all of them.
    pub sets: Vec<SetId>,
    pub kind: Kind,
}

pub enum Kind {
    Parameter {
        values: Spanned<Vec<Scalar>>,
        range: Option<(f64, f64)>,
    },
    /// One series that serves every element, or one for each.
    Input {
        series: Spanned<Vec<Series>>,
        hold: bool,
    },
    /// `follows` is a variable whose sets it must have too.
    Stock {
        initial: Term,
        rationing: Option<Rationing>,
        follows: Option<VariableId>,
    },
    Flow {
        rate: Term,
        from: Option<End>,
        to: Option<End>,
    },
    Var(Term),
    /// A reduction over every set of `of`, or only over the set `over`.
    Reduction {
        reduction: Reduction,
        of: VariableId,
        over: Option<Spanned<SetId>>,
    },
    Delay {
        source: VariableId,
        lag: VariableId,
        before: VariableId,
    },
    /// The sum of the flows into or out of a stock in one step: those along `connection`, or else
    /// those along none.
    Flux {
        stock: VariableId,
        inward: bool,
        connection: Option<SetId>,
    },
}

/// Where a flow meets a stock.
pub struct End {
    pub stock: Read,
    /// Converts the flow's unit to the stock's unit per time unit.
    pub factor: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reduction {
    Sum,
    Mean,
    Minimum,
    Maximum,
}

pub struct Event {
    pub name: String,
    pub span: Span,
    pub trigger: Trigger,
    /// Stocks, each with the hidden variable that gives its new value.
    pub assignments: Vec<(Read, VariableId)>,
}

#[derive(Clone, Copy, Debug)]
pub enum Trigger {
    At {
        first: Amount,
        every: Option<Interval>,
    },
    /// The hidden variable that is 1 while the condition holds.
    When(VariableId),
}

impl Trigger {
    pub fn condition(self) -> Option<VariableId> {
        if let Self::When(condition) = self {
            Some(condition)
        } else {
            None
        }
    }
}

/// A time or a length of time, in the model's time unit.
#[derive(Clone, Copy, Debug)]
pub enum Amount {
    Fixed(f64),
    /// A parameter times a factor.
    Parameter(VariableId, f64),
}

#[derive(Clone, Copy, Debug)]
pub enum Interval {
    Even(Amount),
    /// Calendar months, in a model whose steps are not.
    Months(u32),
}

impl Set {
    /// The position, in the set that this connection joins, of one end of an edge.
    pub fn end(&self, edge: usize, far: bool) -> usize {
        match &self.axis.labels {
            Labels::Edges { pairs, .. } if far => pairs[edge].1,
            Labels::Edges { pairs, .. } => pairs[edge].0,
            _ => edge + usize::from(far),
        }
    }
}

impl Variable {
    pub fn is_hidden(&self) -> bool {
        self.name.contains('#')
    }

    /// Its declared name, or for a hidden variable that of its owner.
    pub fn owner(&self) -> &str {
        self.name.split('#').next().unwrap_or_default()
    }

    /// The equation of one element; for a stock, of its initial value.
    pub fn equation(&self) -> Option<&Term> {
        match &self.kind {
            Kind::Stock { initial: term, .. } | Kind::Flow { rate: term, .. } | Kind::Var(term) => {
                Some(term)
            }
            _ => None,
        }
    }

    pub fn is_stock(&self) -> bool {
        matches!(self.kind, Kind::Stock { .. })
    }

    /// `None` unless it is a non-negative stock.
    pub fn rationing(&self) -> Option<Rationing> {
        if let Kind::Stock { rationing, .. } = self.kind {
            rationing
        } else {
            None
        }
    }

    /// The stocks that a flow meets, each with whether the flow runs into it.
    pub fn ends(&self) -> impl Iterator<Item = (&End, bool)> {
        let (from, to) = match &self.kind {
            Kind::Flow { from, to, .. } => (from.as_ref(), to.as_ref()),
            _ => (None, None),
        };
        from.map(|end| (end, false))
            .into_iter()
            .chain(to.map(|end| (end, true)))
    }
}

impl Program {
    pub fn shape(&self, variable: VariableId) -> Shape {
        Shape {
            axes: self.variables[variable]
                .sets
                .iter()
                .map(|&set| self.sets[set].axis.clone())
                .collect(),
        }
    }

    /// How many elements a variable has.
    pub fn size(&self, variable: VariableId) -> usize {
        self.variables[variable].sets.iter().fold(1, |size, &set| {
            size.saturating_mul(self.sets[set].axis.len())
        })
    }

    pub fn ids(&self, wanted: impl Fn(&Variable) -> bool) -> Vec<VariableId> {
        (0..self.variables.len())
            .filter(|&id| wanted(&self.variables[id]))
            .collect()
    }

    /// The flows that a [`Kind::Flux`] sums, with the end at which each meets the stock.
    pub fn flux_ends(
        &self,
        stock: VariableId,
        inward: bool,
        connection: Option<SetId>,
    ) -> Vec<(VariableId, &End)> {
        let along = |flow: &Variable| {
            let picks = flow.ends().flat_map(|(end, _)| &end.stock.picks);
            picks
                .filter_map(|pick| pick.set)
                .find(|&set| self.sets[set].joins.is_some())
        };
        let flows = self
            .variables
            .iter()
            .enumerate()
            .filter(|(_, flow)| along(flow) == connection);
        let ends = flows.flat_map(|(id, flow)| flow.ends().map(move |(end, into)| (id, end, into)));
        ends.filter(|&(_, end, into)| into == inward && end.stock.variable == stock)
            .map(|(id, end, _)| (id, end))
            .collect()
    }
}
