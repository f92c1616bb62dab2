//! From a program's expressions to passes: stencils, and what they read and write.

use std::collections::HashSet;

use super::program::{
    Access, Base, FunctionId, Graph, GridId, Initializer, Leaf, Looper, Program, Region, Slot,
    Update, all_leaves,
};
use crate::kernel::stencil::{Expr, Load, Node, Stencil};
use crate::kernel::{Backend, Binary};
use crate::source::Span;

/// More results than this in one loop would not fit in the registers.
const MOST_FUSED: usize = 4;

/// Some values, worked out and stored at every point of a region.
pub struct Pass {
    pub grid: GridId,
    pub region: Region,
    pub stores: Vec<(Slot, Expr)>,
    /// The subexpressions of the values, for evaluating them a point at a time.
    pub parts: Vec<Expr>,
    /// What it reads, and whether it does so at every point or only where a condition holds.
    pub reads: Vec<(Access, bool)>,
    pub reads_time: bool,
    /// `None` if an index depends on the data or the time, or runs across the array's rows.
    pub compiled: Option<CompiledStencil>,
}

pub struct CompiledStencil {
    pub stencil: Stencil,
    pub streams: Vec<Source>,
    /// The subexpressions of the stencil's uniforms.
    pub uniform_parts: Vec<Expr>,
}

/// What a stream walks through.
#[derive(Clone, PartialEq)]
pub enum Source {
    Position(usize),
    Element(Access),
}

pub enum Stage {
    Pass(Box<Pass>),
    Routine(usize),
}

pub struct Passes {
    /// One for each initializer that is a formula.
    pub initializers: Vec<Option<Pass>>,
    pub updates: Vec<Stage>,
    pub functions: Vec<FunctionPasses>,
}

/// The regions of `carry` and `probe` are the whole grid, of which a run takes parts.
pub struct FunctionPasses {
    /// Copies the current level to the advanced one.
    pub carry: Pass,
    /// Stores the advanced level over itself, to check that it is finite.
    pub probe: Pass,
    /// One for each part of the residual, if anything needs its value. Under Newton's method they
    /// store its slopes too.
    pub residual: Vec<Pass>,
}

pub fn passes(program: &mut Program, backend: Backend) -> Passes {
    let own_levels = |(id, function): (FunctionId, &super::program::Function)| {
        let axes = program.grids[function.grid].axes.len();
        [function.current(), function.advanced()].map(|level| {
            program
                .graph
                .leaf(Leaf::Element(Access::here(Slot::Level(id, level), axes)))
        })
    };
    let levels: Vec<_> = program
        .functions
        .iter()
        .enumerate()
        .map(own_levels)
        .collect();
    let program = &*program;
    let pass = |region: &Region, stores: Vec<(Slot, Expr)>| {
        Pass::new(program, region.clone(), stores, backend)
    };
    let initializer = |initializer: &Initializer| match initializer {
        Initializer::Formula {
            slot,
            region,
            value,
        } => Some(pass(region, vec![(*slot, *value)])),
        _ => None,
    };
    let of_function = |(id, function): (FunctionId, &super::program::Function)| {
        let whole = whole(program, function.grid, function.span);
        let advanced = Slot::Level(id, function.advanced());
        let is_needed =
            function.is_evaluated || (function.is_updated && program.looper != Looper::Standard);
        let residual = function
            .residual
            .iter()
            .filter(|_| is_needed)
            .map(|equation| {
                let slopes = equation
                    .slopes
                    .iter()
                    .enumerate()
                    .map(|(number, (_, slope))| (Slot::Slope(id, number), *slope));
                pass(
                    &equation.region,
                    std::iter::once((Slot::Residual(id), equation.residual))
                        .chain(slopes)
                        .collect(),
                )
            });
        let [carry, probe] = levels[id].map(|level| pass(&whole, vec![(advanced, level)]));
        FunctionPasses {
            carry,
            probe,
            residual: residual.collect(),
        }
    };
    Passes {
        initializers: program.initializers.iter().map(initializer).collect(),
        updates: updates(program, backend),
        functions: program
            .functions
            .iter()
            .enumerate()
            .map(of_function)
            .collect(),
    }
}

fn whole(program: &Program, grid: GridId, span: Span) -> Region {
    Region {
        span,
        ranges: program.grids[grid]
            .axes
            .iter()
            .map(|axis| (axis.indices[0], axis.indices[1], 1))
            .collect(),
    }
}

/// The updates in order. Parts of several residuals share a pass if they have the same region and
/// that changes no result.
fn updates(program: &Program, backend: Backend) -> Vec<Stage> {
    let mut stages: Vec<Stage> = Vec::new();
    for update in &program.updates {
        let id = match *update {
            Update::Auto(id) => id,
            Update::Routine(routine) => {
                stages.push(Stage::Routine(routine));
                continue;
            }
        };
        for equation in &program.functions[id].residual {
            let store = (
                Slot::Level(id, program.functions[id].advanced()),
                equation.solution,
            );
            let new = Pass::new(program, equation.region.clone(), vec![store], backend);
            let passable = stages.iter_mut().rev().map_while(|stage| match stage {
                Stage::Pass(earlier) if !earlier.conflicts_with(&new) => Some(earlier),
                _ => None,
            });
            match passable.filter(|earlier| earlier.can_take(&new)).last() {
                Some(earlier) => {
                    **earlier = Pass::new(
                        program,
                        earlier.region.clone(),
                        [&earlier.stores[..], &[store]].concat(),
                        backend,
                    )
                }
                None => stages.push(Stage::Pass(Box::new(new))),
            }
        }
    }
    stages
}

impl Pass {
    fn new(program: &Program, region: Region, stores: Vec<(Slot, Expr)>, backend: Backend) -> Self {
        let graph = &program.graph;
        let values = || stores.iter().map(|&(_, value)| value);
        let leaves = all_leaves(graph, values());
        let certain = always_read(graph, values());
        let read = |leaf: &Leaf| {
            if let Leaf::Element(access) = leaf {
                Some((access.clone(), certain.contains(access)))
            } else {
                None
            }
        };
        let reads: Vec<_> = leaves.iter().filter_map(read).collect();
        let inner = region.ranges.len() - 1;
        let is_regular = |(access, _): &(Access, bool)| {
            let is_fixed =
                |index| !graph.varies(index) && !all_leaves(graph, [index]).contains(&Leaf::Time);
            access.absolutes().all(is_fixed)
                && access
                    .indices
                    .iter()
                    .rev()
                    .skip(1)
                    .all(|index| index.base != Base::Axis(inner))
        };
        let fits = reads
            .iter()
            .flat_map(|(access, _)| &access.indices)
            .all(|index| index.offset.unsigned_abs() < 1 << 24);
        let compiled = (fits && reads.iter().all(is_regular))
            .then(|| compile(graph, &region, &stores, backend));
        let grid = program.functions[stores[0].0.function()].grid;
        Self {
            grid,
            parts: graph.parts(values()),
            reads,
            reads_time: leaves.contains(&Leaf::Time),
            compiled,
            region,
            stores,
        }
    }

    pub fn writes(&self, slot: Slot) -> bool {
        self.stores.iter().any(|&(own, _)| own == slot)
    }

    /// Whether a point reads what another point of the same pass writes.
    pub fn is_sequential(&self) -> bool {
        self.reads.iter().any(|(access, _)| {
            self.writes(access.slot)
                && *access != Access::here(access.slot, self.region.ranges.len())
        })
    }

    fn conflicts_with(&self, other: &Self) -> bool {
        let disturbs = |writer: &Self, reader: &Self| {
            reader
                .reads
                .iter()
                .any(|(access, _)| writer.writes(access.slot))
        };
        disturbs(self, other)
            || disturbs(other, self)
            || other.stores.iter().any(|&(slot, _)| self.writes(slot))
    }

    fn can_take(&self, other: &Self) -> bool {
        let is_plain = |pass: &Self| pass.compiled.is_some() && !pass.is_sequential();
        (self.grid, &self.region.ranges) == (other.grid, &other.region.ranges)
            && self.stores.len() < MOST_FUSED
            && is_plain(self)
            && is_plain(other)
    }
}

/// The accesses that no condition guards.
fn always_read(graph: &Graph, roots: impl Iterator<Item = Expr>) -> HashSet<Access> {
    let mut seen = HashSet::new();
    let mut waiting = Vec::from_iter(roots);
    let mut accesses = HashSet::new();
    while let Some(expr) = waiting.pop() {
        match graph.node(expr) {
            _ if !seen.insert(expr) => {}
            Node::Leaf(Leaf::Element(access)) => drop(accesses.insert(access.clone())),
            Node::Select(first, ..) | Node::Binary(Binary::And | Binary::Or, first, _) => {
                waiting.push(*first)
            }
            node => waiting.extend(node.operands()),
        }
    }
    accesses
}

fn compile(
    graph: &Graph,
    region: &Region,
    stores: &[(Slot, Expr)],
    backend: Backend,
) -> CompiledStencil {
    let axes = region.ranges.len();
    let stride = region.ranges[region.ranges.len() - 1].2;
    // Elements that differ only along the inner axis share a stream.
    let split = |leaf: &Leaf| match leaf.clone() {
        Leaf::Element(mut access) => {
            let offset = access
                .indices
                .last_mut()
                .filter(|last| last.base == Base::Axis(axes - 1))
                .map_or(0, |last| std::mem::take(&mut last.offset));
            Some((Source::Element(access), offset))
        }
        Leaf::Position(axis) => Some((Source::Position(axis), 0)),
        _ => None,
    };
    let mut streams: Vec<Source> = stores
        .iter()
        .map(|&(slot, _)| Source::Element(Access::here(slot, axes)))
        .collect();
    for (source, _) in graph
        .leaves(stores.iter().map(|&(_, value)| value))
        .iter()
        .filter_map(|(_, leaf)| split(leaf))
    {
        if !streams.contains(&source) {
            streams.push(source);
        }
    }
    let moves = |source: &Source| match source {
        Source::Position(axis) => *axis == axes - 1,
        Source::Element(access) => access
            .indices
            .iter()
            .any(|index| index.base == Base::Axis(axes - 1)),
    };
    let steps = streams
        .iter()
        .map(|source| if moves(source) { stride } else { 0 })
        .collect();
    let load = |leaf: &Leaf| {
        let (source, offset) =
            split(leaf).expect("only positions and elements vary in a finished expression");
        Load {
            stream: streams
                .iter()
                .position(|known| *known == source)
                .expect("listed above"),
            offset,
        }
    };
    let stores: Vec<_> = stores
        .iter()
        .enumerate()
        .map(|(stream, &(_, value))| (stream, value))
        .collect();
    let stencil = Stencil::new(graph, &stores, steps, load, backend);
    CompiledStencil {
        uniform_parts: graph.parts(stencil.uniforms().iter().copied()),
        stencil,
        streams,
    }
}
