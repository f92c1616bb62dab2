//! The scheme near one point, linearised and with its coefficients frozen.

use std::hash::{DefaultHasher, Hash, Hasher};

use crate::kernel::stencil::Expr;
use crate::lang::rnpl::program::{
    Access, Base, Equation, FunctionId, GridId, Leaf, Looper, Slot, Update,
};
use crate::lang::rnpl::run::Run;
use crate::lang::rnpl::run::boxes::Block;
use crate::lang::rnpl::run::geometry::{GridSize, Moment};

/// How many points are sampled along each axis, for grids of one, two and three dimensions: to find
/// the extremes of a function, and to linearise at.
pub const SCANNED_POINTS: [i64; 3] = [2048, 48, 13];
const LINEARISED_POINTS: [i64; 3] = [9, 3, 2];
/// A region narrower than this is treated as a boundary, and is not analysed for waves.
const NARROWEST_REGION: i64 = 3;
/// The eigenvalues of a larger system would take too long.
const MOST_LEVELS: usize = 24;

/// A point, by its indices, which grids with the same coordinates as `grid` share.
#[derive(Clone, PartialEq)]
pub struct Site {
    grid: GridId,
    indices: [i64; 3],
}

impl Site {
    fn new(grid: GridId, size: &GridSize, position: [i64; 3]) -> Self {
        let indices = std::array::from_fn(|axis| {
            size.first_indices
                .get(axis)
                .map_or(0, |first| first + position[axis])
        });
        Self { grid, indices }
    }

    pub fn position_on(&self, size: &GridSize) -> [i64; 3] {
        std::array::from_fn(|axis| {
            size.first_indices
                .get(axis)
                .map_or(0, |first| self.indices[axis] - first)
        })
    }

    pub fn moved(&self, axis: usize, by: i64) -> Self {
        let mut moved = self.clone();
        moved.indices[axis] += by;
        moved
    }
}

/// One equation for each function: the sum of its terms is 0.
pub struct Local {
    /// The functions, each with the number of levels that a step reads.
    pub functions: Vec<(FunctionId, usize)>,
    pub terms: Vec<Term>,
    /// How many points are available to a wave, along each axis that some term has an offset on.
    pub widths: [Option<i64>; 3],
    pub is_linear: bool,
}

#[derive(Clone, Copy)]
pub struct Term {
    /// The equation and the function that it reads, as positions in [`Local::functions`].
    pub row: usize,
    pub column: usize,
    /// The time level, counted from the oldest.
    pub level: usize,
    pub offsets: [i32; 3],
    pub slope: f64,
}

impl Local {
    /// A hash that is the same for linearisations that agree to about seven figures.
    pub fn key(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        (&self.functions, self.widths).hash(&mut hasher);
        for term in &self.terms {
            (
                term.row,
                term.column,
                term.level,
                term.offsets,
                (term.slope as f32).to_bits(),
            )
                .hash(&mut hasher);
        }
        hasher.finish()
    }

    /// The equation of one function, with the others held still.
    pub fn alone(&self, row: usize) -> Self {
        let own = self
            .terms
            .iter()
            .filter(|term| (term.row, term.column) == (row, row));
        Self {
            functions: vec![self.functions[row]],
            terms: own
                .map(|term| Term {
                    row: 0,
                    column: 0,
                    ..*term
                })
                .collect(),
            ..*self
        }
    }
}

/// Evenly spread points that keep `margin` away from the edges, where the grid is wide enough.
pub fn lattice(size: &GridSize, counts: [i64; 3], margin: i64) -> Vec<[i64; 3]> {
    let axes = size.shape.axes.len();
    let positions = |axis: usize| -> Vec<i64> {
        let last = if axis < axes { size.count(axis) - 1 } else { 0 };
        let margin = margin.min(last / 2);
        let gaps = (counts[axes - 1] - 1).min(last - 2 * margin);
        (0..=gaps)
            .map(|number| margin + number * (last - 2 * margin) / gaps.max(1))
            .collect()
    };
    let [first, second, third] = &[0, 1, 2].map(positions);
    first
        .iter()
        .flat_map(|&a| {
            second
                .iter()
                .flat_map(move |&b| third.iter().map(move |&c| [a, b, c]))
        })
        .collect()
}

/// How far an access is from the present point, unless it has an absolute index or other axes.
fn offsets(access: &Access) -> Option<[i32; 3]> {
    let mut offsets = [0; 3];
    for (axis, index) in access.indices.iter().enumerate() {
        offsets[axis] = (index.base == Base::Axis(axis)).then_some(index.offset)?;
    }
    Some(offsets)
}

impl Run {
    /// Where to linearise: in the middle of each region, across each grid, and at each function's
    /// extremes.
    pub(super) fn sites(&self) -> Vec<Site> {
        let mut sites = Vec::new();
        for (id, function) in self.fields.program().functions.iter().enumerate() {
            let size = self.fields.size(id);
            let values = self.fields.get(Slot::Level(id, function.current()));
            let middle = |block: &Block| {
                std::array::from_fn(|axis| {
                    block.0.get(axis).map_or(0, |walk| walk.at(walk.count / 2))
                })
            };
            let mut points: Vec<_> = self.regions(id).map(|(_, block)| middle(block)).collect();
            points.extend(lattice(size, LINEARISED_POINTS, 2));
            let scanned: Vec<_> = lattice(size, SCANNED_POINTS, 1)
                .into_iter()
                .map(|point| (values[size.element(point)], point))
                .collect();
            for pick in [f64::min, f64::max] {
                let extreme = scanned.iter().map(|(value, _)| *value).reduce(pick);
                // Of several equal values, the first would be on the edge of their patch, so one in
                // the middle is taken.
                let equals: Vec<_> = scanned
                    .iter()
                    .filter(|(value, _)| Some(*value) == extreme)
                    .collect();
                points.extend(
                    [2, 3]
                        .iter()
                        .filter_map(|share| equals.get(equals.len() / share))
                        .map(|(_, point)| *point),
                );
            }
            for site in points
                .into_iter()
                .map(|point| Site::new(function.grid, size, point))
            {
                if !sites.contains(&site) {
                    sites.push(site);
                }
            }
        }
        sites
    }

    /// The parts of a function's residual that have any points.
    fn regions(&self, id: FunctionId) -> impl DoubleEndedIterator<Item = (&Equation, &Block)> {
        let equations = self.fields.program().functions[id].residual.iter();
        equations
            .zip(&self.scheme.regions[id])
            .filter(|(_, block)| !block.is_empty())
    }

    /// The part of a function's residual that holds at a site, and its points.
    pub(super) fn equation_at(&self, id: FunctionId, site: &Site) -> Option<(&Equation, &Block)> {
        let position = site.position_on(self.fields.size(id));
        self.regions(id)
            .rfind(|(_, block)| block.contains(position))
    }

    /// The functions that a residual, and nothing else, updates at a site, in the order of their
    /// updates.
    fn functions_at(&self, site: &Site) -> Vec<FunctionId> {
        let program = self.fields.program();
        let coordinates =
            |grid: GridId| program.grids[grid].axes.iter().map(|axis| axis.coordinate);
        let is_in_routine = |id: &FunctionId| {
            let has = |update: &Update| matches!(update, Update::Routine(own) if program.routines[*own].functions.contains(id));
            program.updates.iter().any(has)
        };
        let mut ids = Vec::new();
        for update in &program.updates {
            if let Update::Auto(id) = *update
                && coordinates(program.functions[id].grid).eq(coordinates(site.grid))
                && !(program.functions[id].is_integer || is_in_routine(&id) || ids.contains(&id))
                && self.equation_at(id, site).is_some()
            {
                ids.push(id);
            }
        }
        ids
    }

    /// The scheme at a site, with a time step `scale` times the run's. `None` at an edge, or where
    /// it has no slopes.
    pub(super) fn linearise(&self, site: &Site, scale: f64) -> Option<Local> {
        let program = self.fields.program();
        let ids = self.functions_at(site);
        let moment = Moment {
            time_step: self.fields.geometry.time_step * scale,
            ..self.moment(0)
        };
        let functions: Vec<_> = ids
            .iter()
            .map(|&id| (id, program.functions[id].advanced()))
            .collect();
        if !(1..=MOST_LEVELS).contains(&functions.iter().map(|(_, levels)| levels).sum()) {
            return None;
        }
        let mut local = Local {
            functions,
            terms: Vec::new(),
            widths: [None; 3],
            is_linear: true,
        };
        let mut values = Vec::new();
        for (row, &id) in ids.iter().enumerate() {
            let (equation, block) = self.equation_at(id, site)?;
            let linearised = equation.linearised.as_ref()?;
            program
                .graph
                .evaluate(&linearised.parts, &mut values, |leaf| {
                    self.frozen(leaf, id, site, moment).ok_or(())
                });
            let value = |expr: Expr| {
                let value = values[linearised.parts.partition_point(|&part| part < expr)]
                    .ok()?
                    .real();
                value.is_finite().then_some(value)
            };
            if linearised
                .switches
                .iter()
                .any(|&switch| value(switch) == Some(0.0))
            {
                return None;
            }
            local.is_linear &= linearised.is_linear;
            for (access, slope) in &linearised.slopes {
                let Slot::Level(read, level) = access.slot else {
                    continue;
                };
                let Some(column) = ids.iter().position(|&own| own == read) else {
                    continue;
                };
                let slope = value(*slope)?;
                if slope == 0.0 {
                    continue;
                }
                let Some(offsets) = offsets(access) else {
                    // In a narrow region, an absolute index is a neighbour across a periodic edge.
                    if block.0.iter().any(|walk| walk.count < NARROWEST_REGION) {
                        return None;
                    }
                    continue;
                };
                for (axis, walk) in block
                    .0
                    .iter()
                    .enumerate()
                    .filter(|&(axis, _)| offsets[axis] != 0)
                {
                    let width = (walk.count >= NARROWEST_REGION).then_some(walk.count)?;
                    local.widths[axis] = local.widths[axis].max(Some(width));
                }
                // In a single sweep, a function that is updated later still has its current values.
                let is_stale = program.looper == Looper::Standard && column > row;
                let level = if is_stale {
                    level.min(program.functions[read].current())
                } else {
                    level
                };
                local.terms.push(Term {
                    row,
                    column,
                    level,
                    offsets,
                    slope,
                });
            }
        }
        Some(local)
    }

    /// The value of a leaf in the residual of `id`, as if each updated function were constant at
    /// its value at the site. Slopes taken across a steep front would suggest growth that no real
    /// wave could have.
    fn frozen(&self, leaf: &Leaf, id: FunctionId, site: &Site, moment: Moment) -> Option<f64> {
        let program = self.fields.program();
        let geometry = &self.fields.geometry;
        let position = site.position_on(self.fields.size(id));
        let access = match leaf {
            Leaf::Position(axis) => return Some(position[*axis] as f64),
            Leaf::Element(access) => access,
            _ => return Some(geometry.uniform(leaf, moment)),
        };
        let read = access.slot.function();
        let mut access = access.clone();
        if program.functions[read].is_updated {
            access.slot = Slot::Level(read, program.functions[read].current());
            for index in access
                .indices
                .iter_mut()
                .filter(|index| matches!(index.base, Base::Axis(_)))
            {
                index.offset = 0;
            }
        }
        let absolute = |index| Ok::<_, ()>(geometry.at(program, index, moment));
        let axis_mapping = geometry
            .axis_mapping(program, program.functions[id].grid, &access, absolute)
            .ok()?;
        let point =
            axis_mapping.map(|(follows, shift)| follows.map_or(0, |axis| position[axis]) + shift);
        let size = self.fields.size(read);
        size.whole()
            .contains(point)
            .then(|| self.fields.get(access.slot)[size.element(point)])
    }
}
