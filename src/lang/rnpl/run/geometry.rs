//! The sizes of the grids and the time step, computed from the parameters.

use std::convert::Infallible;
use std::sync::Arc;

use super::boxes::{Block, Walk};
use crate::kernel::stencil::Expr;
use crate::kernel::{Type, Unary};
use crate::lang::rnpl::program::{Access, Base, GridId, Leaf, Program, Region};
use crate::sim::{Axis, Labels, ParameterId, Shape};
use crate::source::{Diagnostic, number_text};

/// Indices beyond this are refused, so that sums of them cannot overflow.
const LARGEST_INDEX: f64 = 4e9;
const FINEST_LEVEL: f64 = 20.0;

/// The time at which a pass is run.
#[derive(Clone, Copy, PartialEq)]
pub struct Moment {
    pub time: f64,
    pub time_step: f64,
}

#[derive(Clone, PartialEq)]
pub struct GridSize {
    /// For each axis, the index of its first point.
    pub first_indices: Vec<i64>,
    pub shape: Shape,
}

#[derive(Clone)]
pub struct Geometry {
    /// The elements of each parameter, as reals.
    pub parameters: Vec<Vec<f64>>,
    pub grids: Vec<GridSize>,
    pub time_step: f64,
    lambda: ParameterId,
}

impl GridSize {
    pub fn count(&self, axis: usize) -> i64 {
        self.shape.axes[axis].len() as i64
    }

    /// How many elements apart neighbours along an axis are.
    pub fn pitch(&self, axis: usize) -> i64 {
        (axis + 1..self.shape.axes.len())
            .map(|inner| self.count(inner))
            .product()
    }

    pub fn whole(&self) -> Block {
        Block(
            (0..self.shape.axes.len())
                .map(|axis| Walk::dense(0, self.count(axis) - 1))
                .collect(),
        )
    }

    pub fn element(&self, point: [i64; 3]) -> usize {
        (0..self.shape.axes.len())
            .map(|axis| point[axis] * self.pitch(axis))
            .sum::<i64>() as usize
    }

    /// Such as `x = 1.5, y = 0 (index [4][1])`.
    pub fn place(&self, element: usize) -> String {
        let position = |axis: usize| element as i64 / self.pitch(axis) % self.count(axis);
        let axes = self.shape.axes.iter().enumerate();
        let rounded = |value: f64| number_text(format!("{value:.9e}").parse().unwrap_or(value));
        let coordinates: Vec<_> = axes
            .clone()
            .map(|(at, axis)| {
                format!(
                    "{} = {}",
                    axis.name,
                    rounded(axis.coordinate(position(at) as usize))
                )
            })
            .collect();
        let indices: String = axes
            .map(|(at, _)| format!("[{}]", position(at) + self.first_indices[at]))
            .collect();
        format!("{} (index {indices})", coordinates.join(", "))
    }
}

impl Geometry {
    pub fn new(program: &Program, parameters: Vec<Vec<f64>>) -> Result<Self, Diagnostic> {
        let mut geometry = Self {
            parameters,
            grids: Vec::new(),
            time_step: f64::NAN,
            lambda: program.special.lambda,
        };
        if !(0.0..=FINEST_LEVEL).contains(&geometry.scalar(program.special.level)) {
            return Err(Diagnostic::unplaced(format!(
                "`level` must be from 0 to {FINEST_LEVEL}"
            )));
        }
        for grid in &program.grids {
            let mut first_indices = Vec::new();
            let mut axes = Vec::new();
            for axis in &grid.axes {
                let [[first_index, last_index], [first, last]] = [axis.indices, axis.extent]
                    .map(|ends| ends.map(|end| geometry.fixed(program, end)));
                let fault = |what: String| {
                    Diagnostic::error(
                        grid.span,
                        format!("along `{}`, the grid `{}` {what}", axis.name, grid.name),
                    )
                };
                if !(first_index < last_index
                    && first_index.abs().max(last_index.abs()) < LARGEST_INDEX)
                {
                    let what = if first_index < last_index {
                        "has too many points for any memory"
                    } else {
                        "needs at least two points"
                    };
                    return Err(fault(format!(
                        "{what}, but its indices go from {first_index} to {last_index}"
                    )));
                }
                if !(last - first).is_normal() {
                    return Err(fault(format!(
                        "needs two different ends, but goes from {first} to {last}"
                    )));
                }
                first_indices.push(first_index as i64);
                let labels = Labels::Coordinates {
                    first,
                    last,
                    count: (last_index - first_index) as usize + 1,
                };
                axes.push(Arc::new(Axis {
                    name: axis.name.clone(),
                    labels,
                }));
            }
            geometry.grids.push(GridSize {
                first_indices,
                shape: Shape { axes },
            });
        }
        geometry.time_step = geometry.fixed(program, program.time_step);
        if !geometry.time_step.is_normal() {
            return Err(Diagnostic::unplaced(format!(
                "the time step comes to {}",
                geometry.time_step
            ))
            .with_hint("`lambda` must not be 0"));
        }
        Ok(geometry)
    }

    pub fn scalar(&self, parameter: ParameterId) -> f64 {
        self.parameters[parameter][0]
    }

    /// Converts a count of steps at level 0 to the count at the current level.
    pub fn steps(&self, program: &Program, parameter: ParameterId) -> u64 {
        (self.scalar(parameter) * self.scalar(program.special.level).exp2()) as u64
    }

    /// A leaf that does not vary over the grid.
    pub fn uniform(&self, leaf: &Leaf, moment: Moment) -> f64 {
        match leaf {
            // A scheme may be written with `lambda` in place of `dt`, so a trial step scales both.
            Leaf::Parameter(parameter)
                if *parameter == self.lambda && self.time_step.is_finite() =>
            {
                self.scalar(*parameter) * (moment.time_step / self.time_step)
            }
            Leaf::Parameter(parameter) => self.scalar(*parameter),
            Leaf::Time => moment.time,
            Leaf::TimeStep => moment.time_step,
            _ => f64::NAN,
        }
    }

    /// Expressions that do not vary over the grid, given their `parts`.
    pub fn uniforms(
        &self,
        program: &Program,
        wanted: &[Expr],
        parts: &[Expr],
        moment: Moment,
    ) -> Vec<f64> {
        let mut values: Vec<Result<_, Infallible>> = Vec::with_capacity(parts.len());
        program
            .graph
            .evaluate(parts, &mut values, |leaf| Ok(self.uniform(leaf, moment)));
        let value = |expr: &Expr| {
            let Ok(scalar) = { values[parts.partition_point(|part| part < expr)] };
            Unary::Cast(Type::Real).apply(scalar).real()
        };
        wanted.iter().map(value).collect()
    }

    pub fn at(&self, program: &Program, expr: Expr, moment: Moment) -> f64 {
        self.uniforms(program, &[expr], &program.graph.parts([expr]), moment)[0]
    }

    /// An expression of the parameters alone.
    pub fn fixed(&self, program: &Program, expr: Expr) -> f64 {
        self.at(
            program,
            expr,
            Moment {
                time: f64::NAN,
                time_step: self.time_step,
            },
        )
    }

    /// The points of a region, which must lie on its grid.
    pub fn block(
        &self,
        program: &Program,
        grid: GridId,
        region: &Region,
    ) -> Result<Block, Diagnostic> {
        let size = &self.grids[grid];
        let walk = |(axis, &(first, last, stride)): (usize, &(Expr, Expr, i32))| {
            let [first, last] = [first, last].map(|end| self.fixed(program, end));
            let lowest = size.first_indices[axis];
            let stride = i64::from(stride);
            let count = (index_from(last) - index_from(first))
                .checked_div_euclid(stride.signum())
                .map_or(0, |length| length.div_euclid(stride.abs()) + 1);
            let walk = Walk {
                first: index_from(first) - lowest,
                count: count.max(0),
                stride,
            };
            if !(first + last).is_nan()
                && (walk.count == 0 || (walk.ends().0 >= 0 && walk.ends().1 < size.count(axis)))
            {
                return Ok(walk);
            }
            let name = &size.shape.axes[axis].name;
            let highest = lowest + size.count(axis) - 1;
            Err(Diagnostic::error(
                region.span,
                format!(
                    "this region leaves the grid: along `{name}` it goes from {first} to {last}, \
                     and the grid from {lowest} to {highest}"
                ),
            ))
        };
        region
            .ranges
            .iter()
            .enumerate()
            .map(walk)
            .collect::<Result<_, _>>()
            .map(Block)
    }

    /// For each axis of the array that is read: the axis of the swept grid that it follows, if any,
    /// and the position along it when that axis is at 0. `absolute` evaluates an absolute index.
    pub fn axis_mapping<E>(
        &self,
        program: &Program,
        swept: GridId,
        access: &Access,
        mut absolute: impl FnMut(Expr) -> Result<f64, E>,
    ) -> Result<[(Option<usize>, i64); 3], E> {
        let read = &self.grids[program.functions[access.slot.function()].grid];
        let mut axis_mapping = [(None, 0); 3];
        for ((bearing, index), lowest) in axis_mapping
            .iter_mut()
            .zip(&access.indices)
            .zip(&read.first_indices)
        {
            let shift = i64::from(index.offset) - lowest;
            *bearing = match index.base {
                Base::Axis(axis) => (Some(axis), self.grids[swept].first_indices[axis] + shift),
                Base::Absolute(expr) => (None, index_from(absolute(expr)?) + shift),
                Base::Missing => unreachable!("refused by the checker"),
            };
        }
        Ok(axis_mapping)
    }
}

/// Converts a real to an index. A value that is not a valid index gives one that is outside every
/// grid.
fn index_from(value: f64) -> i64 {
    if value.is_nan() {
        2.0 * LARGEST_INDEX
    } else {
        value.clamp(-2.0 * LARGEST_INDEX, 2.0 * LARGEST_INDEX)
    }
    .round() as i64
}
