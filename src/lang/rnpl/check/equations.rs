//! Grid functions, their residuals, and the order of updates.

use std::collections::{HashMap, HashSet};

use super::expand::Use;
use super::names::Entity;
use super::{Checker, Checking};
use crate::kernel::stencil::Expr;
use crate::kernel::{Binary, Math};
use crate::lang::rnpl::ast::{self, Declaration, Equations, Name};
use crate::lang::rnpl::program::{
    Access, Base, Equation, Function, FunctionId, Index, Initializer, Leaf, Looper, Region, Slot,
    Update,
};
use crate::lang::rnpl::routine::Routine;
use crate::source::{Diagnostic, Span};

/// During initialization, the levels that have been given values so far. `None` during a step,
/// where all have.
type Initialized<'s> = Option<&'s HashSet<Slot>>;

impl Checker<'_> {
    pub(super) fn functions(&mut self, written: &[&ast::Function], declarations: &[Declaration]) {
        let updated = declarations
            .iter()
            .flat_map(|declaration| match declaration {
                Declaration::Update(names)
                | Declaration::Routine(ast::Routine {
                    initializes: false,
                    functions: names,
                    ..
                }) => &names[..],
                _ => &[],
            });
        let updated: HashSet<_> = updated
            .map(|name| self.names.declared_spelling(&name.value).to_owned())
            .collect();
        for function in written {
            let grid = self.names.find_as(&function.grid, "a grid", |entity| {
                if let Entity::Grid(grid) = entity {
                    Some(grid)
                } else {
                    None
                }
            });
            let Some(grid) = self.reported(grid) else {
                continue;
            };
            let mut levels = function.levels.clone();
            levels.sort_unstable();
            levels.dedup();
            self.functions.push(Function {
                name: function.name.value.clone(),
                span: function.name.span,
                print_name: function.print_name.clone(),
                grid,
                is_integer: function.is_integer,
                levels,
                is_updated: updated.contains(function.name.value.as_str()),
                residual: Vec::new(),
                is_evaluated: false,
            });
        }
    }

    pub(super) fn equations(
        &mut self,
        declarations: &[Declaration],
        looper: Looper,
    ) -> (Vec<Initializer>, Vec<Update>, Vec<Routine>) {
        let mut initializers = Vec::new();
        let mut updates = Vec::new();
        let mut routines = Vec::new();
        let mut with_residual = HashMap::new();
        let mut initialized = HashSet::new();
        let mut automatic = Vec::new();
        for declaration in declarations {
            let result = match declaration {
                Declaration::Residual(equations) => {
                    self.residual(equations, looper, &mut with_residual)
                }
                Declaration::Initialization(equations) => self
                    .initialization(equations, &mut initialized)
                    .map(|parts| initializers.extend(parts)),
                Declaration::Landscape(landscape) => self
                    .landscape(landscape)
                    .map(|landscape| initializers.push(landscape)),
                Declaration::AutoInitialize(names) => names
                    .iter()
                    .try_for_each(|name| self.names.function(name).map(drop)),
                Declaration::Update(names) => names.iter().try_for_each(|name| {
                    let function = self.names.function(name)?;
                    updates.push(Update::Auto(function));
                    automatic.push((function, name));
                    Ok(())
                }),
                Declaration::Routine(written) => self.routine(written, looper).map(|routine| {
                    if written.initializes {
                        initializers.push(Initializer::Routine(routines.len()))
                    } else {
                        updates.push(Update::Routine(routines.len()))
                    }
                    routines.push(routine);
                }),
                _ => Ok(()),
            };
            self.reported(result);
        }
        for (_, name) in automatic
            .into_iter()
            .filter(|(function, _)| !with_residual.contains_key(function))
        {
            let error = self
                .names
                .unknown(name, "has no residual, so there is no way to update it");
            self.diagnostics.extend(error.ok());
        }
        for (function, span) in with_residual
            .into_iter()
            .map(|(function, span)| (&self.functions[function], span))
        {
            if !function.is_updated && !function.is_evaluated {
                let warning = Diagnostic::warning(
                    span,
                    format!("`{}` has a residual, but nothing updates it", function.name),
                );
                self.diagnostics
                    .push(warning.with_hint(format!("add `auto update {}`", function.name)));
            }
        }
        (initializers, updates, routines)
    }

    pub(super) fn begin(&mut self, name: &Name) -> Checking<FunctionId> {
        let function = self.names.function(name)?;
        self.expansion.grid = self.functions[function].grid;
        Ok(function)
    }

    fn residual(
        &mut self,
        equations: &Equations,
        looper: Looper,
        seen: &mut HashMap<FunctionId, Span>,
    ) -> Checking<()> {
        let function = self.begin(&equations.function)?;
        let name = &equations.function;
        if let Some(&first) = seen.get(&function) {
            let warning = Diagnostic::warning(
                name.span,
                format!(
                    "`{}` has a residual already, so this one is not used",
                    name.value
                ),
            );
            return Err(Some(warning.with_label(first, "this one holds")));
        }
        seen.insert(function, name.span);
        self.functions[function].is_evaluated = equations.is_evaluated;
        for (region, choice) in &equations.parts {
            let equation = self.equation(function, equations, region, choice, looper);
            let equation = self.reported(equation);
            self.functions[function].residual.extend(equation);
        }
        Ok(())
    }

    fn equation(
        &mut self,
        id: FunctionId,
        all: &Equations,
        region: &ast::Region,
        choice: &ast::Choice,
        looper: Looper,
    ) -> Checking<Equation> {
        let region = self.region(region)?;
        let function = &self.functions[id];
        let is_updated = function.is_updated;
        let is_integer = function.is_integer;
        let level = function.levels[function.levels.len() - 1];
        let [oldest, advanced] = [0, function.advanced()]
            .map(|level| Access::here(Slot::Level(id, level), region.ranges.len()));
        let [oldest, unknown] =
            [oldest, advanced.clone()].map(|access| self.graph.leaf(Leaf::Element(access)));
        let finished = |this: &mut Self, expr: &ast::Expr, place| {
            let mut value = this.expand(expr, place)?;
            if let Some(shift) = &all.offset {
                value = this.shifted(value, shift, shift.time)?;
            }
            let value = this.finish(value, None, expr.span)?;
            this.with_own_point(value, advanced.slot, &region)
        };
        let mut residual = self.graph.constant(0.0);
        let mut solution = unknown;
        let mut is_solved = self.graph.constant(0.0);
        let mut time_slopes = Vec::new();
        let branches = choice
            .cases
            .iter()
            .map(|(condition, value)| (Some(condition), value))
            .chain(choice.otherwise.iter().map(|value| (None, value)));
        for (condition, value) in branches.rev() {
            let own = finished(self, value, Use::Residual)?;
            let solved = if is_updated {
                self.graph.solve(own, unknown)
            } else {
                Some(unknown)
            };
            let solved = solved.ok_or_else(|| {
                let name = &all.function.value;
                Diagnostic::error(
                    value.span,
                    format!(
                        "this does not hold the advanced value of `{name}`, so it cannot be \
                         solved for it"
                    ),
                )
                .with_hint(format!(
                    "`<{level}>{name}{}` must appear in it, directly or through an operator",
                    "[0]".repeat(region.ranges.len())
                ))
            })?;
            time_slopes.push([oldest, unknown].map(|by| self.graph.partial(own, by)));
            let one = self.graph.constant(1.0);
            let condition = condition
                .map(|condition| finished(self, condition, Use::Condition))
                .transpose()?;
            for (so_far, new) in [
                (&mut residual, own),
                (&mut solution, solved),
                (&mut is_solved, one),
            ] {
                *so_far = self.graph.select(condition.unwrap_or(one), new, *so_far);
            }
        }
        let solution = if is_integer {
            self.graph.math(Math::Truncate, solution)
        } else {
            self.graph.with_reciprocals(solution)
        };
        let mut slopes = Vec::new();
        if looper == Looper::Newton && is_updated {
            let is_unknown = |slot| matches!(slot, Slot::Level(other, level) if self.functions[other].is_updated && level == self.functions[other].advanced());
            let read = self
                .graph
                .leaves([residual])
                .into_iter()
                .filter_map(|(_, leaf)| {
                    if let Leaf::Element(access) = leaf {
                        Some(access)
                    } else {
                        None
                    }
                });
            let mut unknowns: Vec<_> = read
                .filter(|access| is_unknown(access.slot) && *access != advanced)
                .collect();
            unknowns.push(advanced.clone());
            for access in unknowns {
                let by = self.graph.leaf(Leaf::Element(access.clone()));
                let idle = self.graph.constant((access == advanced).into());
                let slope = self.graph.partial(residual, by);
                // Where no branch applies, the equation is that the point keeps its value.
                slopes.push((access, self.graph.select(is_solved, slope, idle)));
            }
        }
        let linearised = if is_updated && !is_integer {
            self.linearised(residual)
        } else {
            None
        };
        Ok(Equation {
            region,
            residual,
            solution,
            time_slopes,
            slopes,
            linearised,
        })
    }

    /// Where a region is one point wide, an absolute index of that point in `slot` becomes the
    /// offset 0, so that the residual can be solved for it.
    fn with_own_point(&mut self, value: Expr, slot: Slot, region: &Region) -> Checking<Expr> {
        self.graph.substitute(value, |graph, mut leaf| {
            if let Leaf::Element(access) = &mut leaf
                && access.slot == slot
            {
                for (axis, (index, &(first, last, _))) in
                    access.indices.iter_mut().zip(&region.ranges).enumerate()
                {
                    if first == last && index.base == Base::Absolute(first) {
                        index.base = Base::Axis(axis);
                    }
                }
            }
            Ok(graph.leaf(leaf))
        })
    }

    pub(super) fn region(&mut self, region: &ast::Region) -> Checking<Region> {
        let given = region.ranges.len();
        let axes = self.space.of(self.expansion.grid).len();
        if given != axes {
            return Err(Some(Diagnostic::error(
                region.span,
                format!("this region has {given} ranges, but the grid has {axes} coordinates"),
            )));
        }
        let range = |(first, last, stride): &(ast::Expr, ast::Expr, i32)| {
            Checking::Ok((self.index(first)?, self.index(last)?, *stride))
        };
        Ok(Region {
            span: region.span,
            ranges: region.ranges.iter().map(range).collect::<Result<_, _>>()?,
        })
    }

    /// Turns functions into elements of arrays, and coordinates into arithmetic, once all offsets
    /// have been applied.
    pub(super) fn finish(
        &mut self,
        value: Expr,
        initialized: Initialized<'_>,
        span: Span,
    ) -> Checking<Expr> {
        let mut finished = HashMap::new();
        for (_, leaf) in self.graph.leaves([value]) {
            let index = |this: &mut Self, index: Index, owner: &str| match index.base {
                Base::Axis(_) => Ok(index),
                Base::Absolute(expr) => this.finish(expr, initialized, span).map(|expr| Index {
                    base: Base::Absolute(expr),
                    ..index
                }),
                Base::Missing => Err(Some(
                    Diagnostic::error(
                        span,
                        format!("`{owner}` varies along a coordinate that this grid lacks"),
                    )
                    .with_hint("say where along it with an index in braces, such as `{1}`"),
                )),
            };
            let new = match &leaf {
                Leaf::Coordinate(coordinate, own) => {
                    let own = index(self, *own, &self.space.coordinates[*coordinate].clone())?;
                    self.coordinate(*coordinate, own, span)?
                }
                Leaf::Function(id, level, indices) => {
                    let name = self.functions[*id].name.clone();
                    let indices = indices
                        .iter()
                        .map(|&own| index(self, own, &name))
                        .collect::<Result<_, _>>()?;
                    let slot = slot(*id, &self.functions[*id], *level, initialized, span)?;
                    self.graph.leaf(Leaf::Element(Access { slot, indices }))
                }
                other => self.graph.leaf(other.clone()),
            };
            finished.insert(leaf, new);
        }
        self.graph.substitute(value, |_, leaf| Ok(finished[&leaf]))
    }

    fn coordinate(&mut self, coordinate: usize, index: Index, span: Span) -> Checking<Expr> {
        let own = self
            .space
            .of(self.expansion.grid)
            .iter()
            .find(|axis| axis.coordinate == coordinate);
        let axis = own.map_or_else(|| self.space.first_axis(coordinate, span), Ok)?;
        let graph = &mut self.graph;
        let position = match index.base {
            Base::Axis(axis) => graph.leaf(Leaf::Position(axis)),
            Base::Absolute(index) => graph.binary(Binary::Subtract, index, axis.indices[0]),
            Base::Missing => return Err(None),
        };
        let position = graph.binary_with(Binary::Add, position, index.offset.into());
        let distance = graph.binary(Binary::Multiply, position, axis.spacing);
        Ok(graph.binary(Binary::Add, axis.extent[0], distance))
    }
}

/// In an initialization, a level that has not been given yet reads as the current one.
pub(super) fn slot(
    id: FunctionId,
    function: &Function,
    level: i32,
    initialized: Initialized<'_>,
    span: Span,
) -> Result<Slot, Diagnostic> {
    let position = function.levels.iter().position(|&own| own == level);
    let own = match position {
        _ if function.levels.len() == 1 => Slot::Level(id, function.advanced()),
        Some(position) => Slot::Level(id, position),
        None if initialized.is_some() => Slot::Level(id, function.current()),
        None => return Err(no_level(function, level, span)),
    };
    Ok(if initialized.is_none_or(|given| given.contains(&own)) {
        own
    } else {
        Slot::Level(id, function.current())
    })
}

pub(super) fn no_level(function: &Function, level: i32, span: Span) -> Diagnostic {
    let levels: Vec<_> = function.levels.iter().map(i32::to_string).collect();
    Diagnostic::error(
        span,
        format!("this needs `{}` at the time level {level}", function.name),
    )
    .with_label(
        function.span,
        format!("it is declared at {}", levels.join(",")),
    )
}
