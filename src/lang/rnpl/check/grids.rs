//! Grids, and the sizes and differentials that follow from them, all as expressions of the
//! parameters.

use super::expand::Use;
use super::names::Entity;
use super::{Checker, Checking};
use crate::kernel::stencil::Expr;
use crate::kernel::{Binary, Comparison, Math};
use crate::lang::rnpl::ast::{self, Declaration, Name};
use crate::lang::rnpl::program::{Grid, GridAxis, GridId, Leaf, MOST_AXES};
use crate::sim::ParameterId;
use crate::source::{Diagnostic, Span, Spanned};

#[derive(Default)]
pub struct Space<'a> {
    pub time_names: Vec<String>,
    /// The names of the spatial coordinates. `bases` has the parameter for each, such as `Nx0`.
    pub coordinates: Vec<String>,
    pub bases: Vec<ParameterId>,
    /// The spatial coordinates of each system.
    pub systems: Vec<Vec<usize>>,
    pub level: ParameterId,
    pub lambda: ParameterId,
    pub written: Vec<&'a ast::Grid>,
    /// The axes of each grid checked so far; `None` if it has an error.
    pub axes: Vec<Option<Vec<GridAxis>>>,
}

impl Space<'_> {
    pub fn time_name(&self) -> String {
        self.time_names.first().cloned().unwrap_or_default()
    }

    /// The axes of a grid that has no errors.
    pub fn of(&self, grid: GridId) -> &[GridAxis] {
        self.axes[grid].as_deref().unwrap_or_default()
    }

    /// A coordinate's axis on the first grid that has it, which is the one that its differential
    /// belongs to.
    pub fn first_axis(&self, coordinate: usize, span: Span) -> Checking<&GridAxis> {
        let found = self
            .axes
            .iter()
            .flatten()
            .flatten()
            .find(|axis| axis.coordinate == coordinate);
        let name = &self.coordinates[coordinate];
        let error = || {
            Diagnostic::error(
                span,
                format!(
                    "this needs the spacing of `{name}`, but no grid before it has that coordinate"
                ),
            )
        };
        found.ok_or_else(|| self.axes.iter().all(Option::is_some).then(error))
    }
}

impl Checker<'_> {
    /// `None` if any is faulty.
    pub(super) fn grids(
        &mut self,
        declarations: &[Declaration],
        functions: &[&ast::Function],
    ) -> Option<Vec<Grid>> {
        for grid in self.space.written.clone() {
            let axes = self.axes(grid);
            let axes = self.reported(axes);
            self.space.axes.push(axes);
        }
        let first = self.first_default_index(declarations, functions);
        for (written, axes) in self.space.written.iter().zip(&mut self.space.axes) {
            for axis in axes
                .iter_mut()
                .flatten()
                .filter(|_| written.indices.is_none())
            {
                axis.indices = axis
                    .indices
                    .map(|index| self.graph.binary(Binary::Add, index, first));
            }
        }
        let grid = |(written, axes): (&&ast::Grid, &Option<_>)| {
            Some(Grid {
                name: written.name.value.clone(),
                span: written.name.span,
                axes: axes.clone()?,
            })
        };
        self.space
            .written
            .iter()
            .zip(&self.space.axes)
            .map(grid)
            .collect()
    }

    /// The first index of the grids that give none: 1 if the regions on them fit only that, as in a
    /// program written for Fortran output, and otherwise 0. Until this is known, those grids count
    /// from 0.
    fn first_default_index(
        &mut self,
        declarations: &[Declaration],
        functions: &[&ast::Function],
    ) -> Expr {
        let zero = self.graph.constant(0.0);
        let one = self.graph.constant(1.0);
        let mut passes_end = zero;
        let mut holds_zero = zero;
        for declaration in declarations {
            let (Declaration::Residual(equations) | Declaration::Initialization(equations)) =
                declaration
            else {
                continue;
            };
            // Any errors here are reported with the equations.
            let Ok(function) = self.names.function(&equations.function) else {
                continue;
            };
            let Ok(Entity::Grid(grid)) = self.names.find(&functions[function].grid) else {
                continue;
            };
            if self.space.written[grid].indices.is_some() {
                continue;
            }
            let ends: Vec<_> = self
                .space
                .of(grid)
                .iter()
                .map(|axis| axis.indices[1])
                .collect();
            for (range, &end) in equations
                .parts
                .iter()
                .flat_map(|(region, _)| region.ranges.iter().zip(&ends))
            {
                for index in self.ends_reached(range).into_iter().flatten() {
                    let is_past =
                        self.graph
                            .binary(Binary::Compare(Comparison::Greater), index, end);
                    let is_zero = self
                        .graph
                        .binary(Binary::Compare(Comparison::Less), index, one);
                    passes_end = self.graph.binary(Binary::Or, passes_end, is_past);
                    holds_zero = self.graph.binary(Binary::Or, holds_zero, is_zero);
                }
            }
        }
        let needed = self.graph.select(passes_end, one, zero);
        self.graph.select(holds_zero, zero, needed)
    }

    /// The first and the last index that a range visits, or NaN for both if it is empty.
    fn ends_reached(
        &mut self,
        (first, last, stride): &(ast::Expr, ast::Expr, i32),
    ) -> Checking<[Expr; 2]> {
        let first = self.index(first)?;
        let last = self.index(last)?;
        let stride = f64::from(*stride);
        let graph = &mut self.graph;
        let length = graph.binary(Binary::Subtract, last, first);
        let strides = graph.binary_with(Binary::Divide, length, stride);
        let is_empty = graph.binary_with(Binary::Compare(Comparison::Less), strides, 0.0);
        let spare = graph.binary_with(Binary::Remainder, length, stride);
        let last = graph.binary(Binary::Subtract, last, spare);
        let none = graph.constant(f64::NAN);
        Ok([first, last].map(|index| graph.select(is_empty, none, index)))
    }

    fn system_of(&mut self, grid: &ast::Grid) -> Checking<Vec<usize>> {
        let system = self
            .names
            .find_as(&grid.system, "a coordinate system", |entity| {
                if let Entity::System(system) = entity {
                    Some(system)
                } else {
                    None
                }
            })?;
        Ok(self.space.systems[system].clone())
    }

    fn axes(&mut self, grid: &ast::Grid) -> Checking<Vec<GridAxis>> {
        let system = self.system_of(grid)?;
        let span = grid.name.span;
        let in_system = |entity| {
            if let Entity::Coordinate(id) = entity {
                system.contains(&id).then_some(id)
            } else {
                None
            }
        };
        let wanted = format!("a spatial coordinate of `{}`", grid.system.value);
        let chosen: Vec<_> = grid
            .coordinates
            .iter()
            .map(|name| self.names.find_as(name, &wanted, in_system))
            .collect::<Result<_, _>>()?;
        let coordinates = if chosen.is_empty() { system } else { chosen };
        let count = coordinates.len();
        if !(1..=MOST_AXES).contains(&count)
            || (1..count).any(|at| coordinates[..at].contains(&coordinates[at]))
        {
            return Err(Some(Diagnostic::error(
                span,
                format!("a grid has from 1 to {MOST_AXES} different spatial coordinates"),
            )));
        }
        let given = [
            grid.indices
                .as_ref()
                .map_or(0, |region| region.ranges.len()),
            grid.extents.len(),
        ];
        if given.iter().any(|&given| given != 0 && given != count) {
            return Err(Some(Diagnostic::error(
                span,
                format!(
                    "`{}` has {count} coordinates, and needs an index range and an extent for each",
                    grid.name.value
                ),
            )));
        }
        coordinates
            .into_iter()
            .enumerate()
            .map(|(axis, coordinate)| self.axis(grid, axis, coordinate))
            .collect()
    }

    fn axis(&mut self, grid: &ast::Grid, axis: usize, coordinate: usize) -> Checking<GridAxis> {
        let name = self.space.coordinates[coordinate].clone();
        let named = |value: String| Spanned {
            value,
            span: grid.name.span,
        };
        let indices = match &grid.indices {
            Some(region) => {
                let (first, last, _) = &region.ranges[axis];
                [self.index(first)?, self.index(last)?]
            }
            None => {
                let size = self.bare(&named(format!("N{name}")))?;
                [
                    self.graph.constant(0.0),
                    self.graph.binary_with(Binary::Subtract, size, 1.0),
                ]
            }
        };
        let extent = match grid.extents.get(axis) {
            Some((low, high)) => [
                self.expand(low, Use::Bound)?,
                self.expand(high, Use::Bound)?,
            ],
            None => [
                self.bare(&named(format!("{name}min")))?,
                self.bare(&named(format!("{name}max")))?,
            ],
        };
        let [length, cells] =
            [extent, indices].map(|[first, last]| self.graph.binary(Binary::Subtract, last, first));
        Ok(GridAxis {
            coordinate,
            name,
            indices,
            extent,
            spacing: self.graph.binary(Binary::Divide, length, cells),
        })
    }

    fn bare(&mut self, name: &Name) -> Checking<Expr> {
        self.expand(
            &ast::Expr {
                span: name.span,
                kind: ast::ExprKind::Reference(name.clone(), None),
            },
            Use::Bound,
        )
    }

    /// A bound of a region, which is rounded towards zero.
    pub(super) fn index(&mut self, expr: &ast::Expr) -> Checking<Expr> {
        let value = self.expand(expr, Use::Bound)?;
        Ok(self.graph.math(Math::Truncate, value))
    }

    /// `Nx`: `Nx0 * 2^level + 1`, or just `Nx0` if that is odd.
    pub(super) fn size(&mut self, coordinate: usize) -> Expr {
        let base = self.space.bases[coordinate];
        self.parameters.used_bases.insert(base);
        let graph = &mut self.graph;
        let [base, level] =
            [base, self.space.level].map(|parameter| graph.leaf(Leaf::Parameter(parameter)));
        let refinement = graph.math(Math::Exp2, level);
        let is_odd = graph.binary_with(Binary::Remainder, base, 2.0);
        let cells = graph.binary(Binary::Multiply, base, refinement);
        let points = graph.binary_with(Binary::Add, cells, 1.0);
        graph.select(is_odd, base, points)
    }

    /// `lambda` times the root mean square of the spacings in the first grid's coordinate system.
    pub(super) fn time_step(&mut self) -> Option<Expr> {
        let first = *self
            .space
            .written
            .first()
            .filter(|_| self.space.axes[0].is_some())?;
        let system = self.system_of(first).ok()?;
        let spacings: Vec<_> = system
            .iter()
            .filter_map(|&coordinate| {
                Some(
                    self.space
                        .first_axis(coordinate, first.name.span)
                        .ok()?
                        .spacing,
                )
            })
            .collect();
        let graph = &mut self.graph;
        let mut sum = graph.constant(0.0);
        for &spacing in &spacings {
            let square = graph.binary(Binary::Multiply, spacing, spacing);
            sum = graph.binary(Binary::Add, sum, square);
        }
        let mean = graph.binary_with(Binary::Divide, sum, spacings.len() as f64);
        let typical = graph.math(Math::Sqrt, mean);
        let lambda = graph.leaf(Leaf::Parameter(self.space.lambda));
        Some(graph.binary(Binary::Multiply, lambda, typical))
    }
}
