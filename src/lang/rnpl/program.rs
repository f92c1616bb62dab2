//! A checked RNPL program: expressions with operators substituted and residuals solved. It holds no
//! sizes, since those are parameters.

use std::sync::Arc;

use super::routine::Routine;
use crate::data::Raster;
use crate::kernel::stencil::{self, Expr};
use crate::sim::{Parameter, ParameterId};
use crate::source::Span;

pub type Graph = stencil::Graph<Leaf>;
pub type GridId = usize;
pub type FunctionId = usize;

pub const MOST_AXES: usize = 3;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Leaf {
    Parameter(ParameterId),
    /// The time of level 0.
    Time,
    TimeStep,
    /// The position of the current point along an axis of its grid.
    Position(usize),
    Element(Access),
    /// While operators are substituted: a spatial coordinate, by its number.
    Coordinate(usize, Index),
    /// While operators are substituted: a function at a time level, which may not exist yet.
    Function(FunctionId, i32, Vec<Index>),
}

impl stencil::Leaf for Leaf {
    fn varies(&self) -> bool {
        !matches!(self, Self::Parameter(_) | Self::Time | Self::TimeStep)
    }
}

/// An element of an array, as seen from the present point.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Access {
    pub slot: Slot,
    /// One for each axis of the array's grid.
    pub indices: Vec<Index>,
}

/// An array, identified by its role in a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Slot {
    /// The levels count from the oldest.
    Level(FunctionId, usize),
    Residual(FunctionId),
    /// A slope of the residual, for Newton's method.
    Slope(FunctionId, usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Index {
    pub base: Base,
    pub offset: i32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Base {
    /// The present point's index along this axis of the grid being swept.
    Axis(usize),
    Absolute(Expr),
    /// While operators are substituted: the grid being swept has no such axis.
    Missing,
}

pub struct Program {
    pub graph: Graph,
    pub parameters: Vec<Parameter>,
    pub special: Special,
    pub time_name: String,
    pub time_step: Expr,
    pub grids: Vec<Grid>,
    pub functions: Vec<Function>,
    pub initializers: Vec<Initializer>,
    pub updates: Vec<Update>,
    pub routines: Vec<Routine>,
    pub looper: Looper,
}

/// The parameters that the run itself reads.
pub struct Special {
    pub level: ParameterId,
    pub lambda: ParameterId,
    pub iter: ParameterId,
    pub start_t: ParameterId,
    pub s_step: ParameterId,
    pub epsiter: ParameterId,
    pub maxstep: ParameterId,
    pub epsiterid: ParameterId,
    pub maxstepid: ParameterId,
    pub output: ParameterId,
    pub rmod: ParameterId,
    pub out_gf: ParameterId,
    pub fout: ParameterId,
    pub tag: ParameterId,
    pub in_file: ParameterId,
    pub out_file: ParameterId,
    /// Such as `Nx0`, for each size that is used.
    pub grid_bases: Vec<ParameterId>,
}

pub struct Grid {
    pub name: String,
    pub span: Span,
    pub axes: Vec<GridAxis>,
}

#[derive(Clone)]
pub struct GridAxis {
    pub coordinate: usize,
    pub name: String,
    /// The first and the last index, and the coordinates there.
    pub indices: [Expr; 2],
    pub extent: [Expr; 2],
    pub spacing: Expr,
}

pub struct Function {
    pub name: String,
    pub span: Span,
    pub print_name: String,
    pub grid: GridId,
    pub is_integer: bool,
    /// Its time levels, in rising order.
    pub levels: Vec<i32>,
    pub is_updated: bool,
    /// The parts of its residual, in order.
    pub residual: Vec<Equation>,
    pub is_evaluated: bool,
}

impl Function {
    /// An updated function of one level has two arrays, so that an unfinished step can be dropped.
    pub fn arrays(&self) -> usize {
        self.levels.len().max(1 + usize::from(self.is_updated))
    }

    /// The level that a step works out.
    pub fn advanced(&self) -> usize {
        self.arrays() - 1
    }

    /// The level that is the function's value between steps.
    pub fn current(&self) -> usize {
        self.arrays().saturating_sub(2)
    }
}

impl Slot {
    pub fn function(self) -> FunctionId {
        let (Self::Level(function, _) | Self::Residual(function) | Self::Slope(function, _)) = self;
        function
    }
}

#[derive(Clone, Debug)]
pub struct Region {
    pub span: Span,
    /// The first index, the last, and the stride.
    pub ranges: Vec<(Expr, Expr, i32)>,
}

/// One part of a residual.
pub struct Equation {
    pub region: Region,
    /// 0 where no branch of its choice applies.
    pub residual: Expr,
    /// The new advanced value.
    pub solution: Expr,
    /// For each branch, the slopes of its residual by the point's own oldest and advanced levels.
    pub time_slopes: Vec<[Expr; 2]>,
    /// The slopes by each advanced value that it reads, if the looper needs them.
    pub slopes: Vec<(Access, Expr)>,
    /// `None` if the function is not updated, holds integers, or has too large a residual.
    pub linearised: Option<Linearised>,
}

/// How a residual responds to small changes in the updated functions.
pub struct Linearised {
    /// The slope by each of their elements that it reads, at any time level.
    pub slopes: Vec<(Access, Expr)>,
    /// Expressions of several such elements, as in a flux limiter. Where one is 0, the slopes jump.
    pub switches: Vec<Expr>,
    /// The subexpressions of the slopes and the switches.
    pub parts: Vec<Expr>,
    /// Whether the slopes are the same whatever those functions hold.
    pub is_linear: bool,
}

pub enum Initializer {
    Formula {
        slot: Slot,
        region: Region,
        value: Expr,
    },
    Landscape {
        function: FunctionId,
        raster: Arc<Raster>,
        is_mask: bool,
    },
    Routine(usize),
}

#[derive(Clone, Copy)]
pub enum Update {
    Auto(FunctionId),
    Routine(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Looper {
    Standard,
    Iterative,
    Newton,
}

impl Access {
    /// The present point's own element, on the grid being swept.
    pub fn here(slot: Slot, axes: usize) -> Self {
        Self {
            slot,
            indices: (0..axes)
                .map(|axis| Index {
                    base: Base::Axis(axis),
                    offset: 0,
                })
                .collect(),
        }
    }

    /// The expressions of its absolute indices.
    pub fn absolutes(&self) -> impl Iterator<Item = Expr> {
        self.indices.iter().filter_map(|index| {
            if let Base::Absolute(expr) = index.base {
                Some(expr)
            } else {
                None
            }
        })
    }
}

/// Every leaf that `roots` read, those inside absolute indices too.
pub fn all_leaves(graph: &Graph, roots: impl IntoIterator<Item = Expr>) -> Vec<Leaf> {
    let mut leaves: Vec<Leaf> = graph
        .leaves(roots)
        .into_iter()
        .map(|(_, leaf)| leaf)
        .collect();
    let mut next = 0;
    while let Some(leaf) = leaves.get(next) {
        let inner = if let Leaf::Element(access) = leaf {
            graph.leaves(access.absolutes())
        } else {
            Vec::new()
        };
        for (_, leaf) in inner {
            if !leaves.contains(&leaf) {
                leaves.push(leaf);
            }
        }
        next += 1;
    }
    leaves
}
