//! Expressions to graphs, with operators substituted and offsets added up.

use std::collections::HashMap;

use super::names::{Entity, misused};
use super::{Checker, Checking};
use crate::kernel::stencil::{Expr, Node};
use crate::kernel::{Binary, Math, Unary};
use crate::lang::rnpl::ast::{self, ExprKind, Infix, Name, Shift};
use crate::lang::rnpl::program::{Base, GridId, Index, Leaf};
use crate::source::{Diagnostic, Span, limits, listed};

/// Substitution costs far more for each operation than a kernel's statement does, so its limit is
/// this many times lower.
const WORK_PER_NODE: u64 = 10;

/// Where an expression stands, which decides what it may hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    /// A bound of a region or a grid, which may use only parameters.
    Bound,
    Value,
    /// A value that may be an equation.
    Residual,
    Condition,
}

#[derive(Default)]
pub struct Expansion {
    /// The grid being swept.
    pub grid: GridId,
    /// The operators being substituted, each with its argument and its use.
    open: Vec<(usize, Expr, Span)>,
    /// A cache of substitutions, by operator, argument and grid.
    substituted: HashMap<(usize, Expr, GridId), Expr>,
    depth: usize,
    work: u64,
}

impl Checker<'_> {
    fn spend(&mut self, nodes: usize, span: Span) -> Checking<()> {
        let was_within = self.expansion.work <= limits::IR_NODES;
        self.expansion.work += nodes as u64 * if nodes > 1 { WORK_PER_NODE } else { 1 };
        if self.expansion.work <= limits::IR_NODES {
            Ok(())
        } else {
            Err(was_within.then(|| limits::too_large(span)))
        }
    }

    pub(super) fn expand(&mut self, expr: &ast::Expr, place: Use) -> Checking<Expr> {
        if self.expansion.depth >= limits::DEEPEST_TREE {
            return Err(Some(limits::too_deep(expr.span)));
        }
        self.spend(1, expr.span)?;
        self.expansion.depth += 1;
        let result = self.expand_kind(expr, place);
        self.expansion.depth -= 1;
        result
    }

    fn expand_kind(&mut self, expr: &ast::Expr, place: Use) -> Checking<Expr> {
        let only_in_condition = |span| {
            let error = Diagnostic::error(
                span,
                "a comparison or a logical operator can stand only in the condition of an `if`",
            );
            (place == Use::Condition)
                .then_some(())
                .ok_or_else(|| error.with_hint("write `if a > b then ... else ...`"))
        };
        match &expr.kind {
            ExprKind::Number(value) => Ok(self.graph.constant(*value)),
            ExprKind::Reference(name, shift) => self.reference(name, shift.as_deref(), place),
            ExprKind::Negate(operand) => self
                .expand(operand, place)
                .map(|operand| self.graph.unary(Unary::Negate, operand)),
            ExprKind::Not(operand) => {
                only_in_condition(expr.span)?;
                self.expand(operand, place)
                    .map(|operand| self.graph.unary(Unary::Not, operand))
            }
            ExprKind::Call {
                name,
                argument,
                rest,
                expands,
            } => {
                let argument = self.expand(argument, place)?;
                if rest.is_empty() || self.is_extremum(name, rest) {
                    return self.built_in(name, argument, rest, place);
                }
                if place == Use::Bound {
                    return Err(Some(Diagnostic::error(
                        name.span,
                        "a bound cannot hold an operator",
                    )));
                }
                let coordinates = self.operator_coordinates(name, rest)?;
                if *expands {
                    coordinates.iter().try_fold(argument, |inner, by| {
                        self.expand_derivative(name, inner, by)
                    })
                } else {
                    self.apply(name, argument, &coordinates)
                }
            }
            ExprKind::Chain(first, links) => {
                let mut left = self.expand(first, place)?;
                for link in links {
                    let op = match link.value.0 {
                        Infix::Equation if place == Use::Residual => Binary::Subtract,
                        Infix::Equation => {
                            let error = Diagnostic::error(
                                link.span,
                                "an equation can stand only in a residual",
                            );
                            return Err(Some(if place == Use::Condition {
                                error.with_hint("`==` tests for equality")
                            } else {
                                error
                            }));
                        }
                        Infix::Binary(op @ (Binary::Compare(_) | Binary::And | Binary::Or)) => {
                            only_in_condition(link.span).map(|()| op)?
                        }
                        Infix::Binary(op) => op,
                    };
                    let right = self.expand(&link.value.1, place)?;
                    left = self.graph.binary(op, left, right);
                }
                Ok(left)
            }
        }
    }

    fn reference(&mut self, name: &Name, shift: Option<&Shift>, place: Use) -> Checking<Expr> {
        let formal = self.expansion.open.last().filter(|(operator, ..)| {
            let formal = &self.names.operators[*operator].0.formal.value;
            *formal == name.value
                || formal.eq_ignore_ascii_case(&name.value) && !self.names.has_any_case(&name.value)
        });
        let value = match formal {
            Some(&(_, argument, _)) => argument,
            None if name.value.eq_ignore_ascii_case("pi") && !self.names.has_any_case("pi") => {
                self.graph.constant(std::f64::consts::PI)
            }
            None => self.named_value(name, shift, place)?,
        };
        shift.map_or(Ok(value), |shift| self.shifted(value, shift, shift.time))
    }

    fn named_value(&mut self, name: &Name, shift: Option<&Shift>, place: Use) -> Checking<Expr> {
        let entity = self.names.find(name)?;
        let own_index = |this: &Self, coordinate| {
            let axis = this
                .space
                .of(this.expansion.grid)
                .iter()
                .position(|axis| axis.coordinate == coordinate);
            Index {
                base: axis.map_or(Base::Missing, Base::Axis),
                offset: 0,
            }
        };
        let leaf = match entity {
            Entity::Parameter(id) => match self.parameters.get(id) {
                parameter if parameter.is_text() => {
                    return Err(Some(Diagnostic::error(
                        name.span,
                        format!("`{}` is text, not a number", name.value),
                    )));
                }
                parameter if !parameter.shape.is_scalar() => {
                    let error = Diagnostic::error(
                        shift.map_or(name.span, |shift| shift.span),
                        format!(
                            "`{}` is a vector, which only a routine can read",
                            name.value
                        ),
                    );
                    return Err(Some(error.with_hint(
                        "in an expression, brackets hold an offset; declare a parameter for each \
                         value",
                    )));
                }
                _ => Leaf::Parameter(id),
            },
            Entity::Size(coordinate) => return Ok(self.size(coordinate)),
            Entity::Spacing(coordinate) => {
                return Ok(self.space.first_axis(coordinate, name.span)?.spacing);
            }
            Entity::TimeStep if self.space.axes.len() == self.space.written.len() => Leaf::TimeStep,
            _ if place == Use::Bound => {
                return Err(Some(misused(
                    name,
                    entity,
                    "a parameter, which is all that a bound can hold",
                )));
            }
            Entity::Time => Leaf::Time,
            Entity::Coordinate(coordinate) => {
                Leaf::Coordinate(coordinate, own_index(self, coordinate))
            }
            Entity::Function(function) => {
                let own = self.space.of(self.functions[function].grid);
                let swept = self.space.of(self.expansion.grid);
                let mut indices: Vec<_> = own
                    .iter()
                    .map(|axis| own_index(self, axis.coordinate))
                    .collect();
                // Grids with other coordinates but as many of them are matched index by index.
                if own.len() == swept.len()
                    && indices.iter().any(|index| index.base == Base::Missing)
                {
                    for (axis, index) in indices.iter_mut().enumerate() {
                        index.base = Base::Axis(axis);
                    }
                }
                Leaf::Function(function, 0, indices)
            }
            _ => return Err(Some(misused(name, entity, "a value"))),
        };
        Ok(self.graph.leaf(leaf))
    }

    /// `value` with every function and coordinate in it moved by `shift`'s indices and by `time`.
    pub(super) fn shifted(&mut self, value: Expr, shift: &Shift, time: i32) -> Checking<Expr> {
        let written = |this: &mut Self, index: &ast::Index| match index {
            ast::Index::Offset(offset) => Ok((None, *offset)),
            ast::Index::Absolute(expr) => this
                .expand(expr, Use::Value)
                .map(|index| (Some(this.graph.math(Math::Truncate, index)), 0)),
        };
        let moves: Vec<_> = shift
            .indices
            .iter()
            .map(|index| written(self, index))
            .collect::<Result<_, _>>()?;
        self.spend(self.graph.parts([value]).len(), shift.span)?;
        let Self {
            graph,
            space,
            functions,
            expansion,
            ..
        } = self;
        let swept = space.of(expansion.grid);
        let moved = |index: Index, by: Option<&(Option<Expr>, i32)>| match by {
            Some(&(Some(absolute), _)) => Index {
                base: Base::Absolute(absolute),
                offset: 0,
            },
            Some(&(None, offset)) => Index {
                offset: index.offset.saturating_add(offset),
                ..index
            },
            None => index,
        };
        let along = |coordinate| {
            swept
                .iter()
                .position(|axis| axis.coordinate == coordinate)
                .and_then(|axis| moves.get(axis))
        };
        let miscounted = |what: &str, axes: usize| {
            Some(Diagnostic::error(
                shift.span,
                format!(
                    "{what} takes {axes} {} here, not {}",
                    if axes == 1 { "index" } else { "indices" },
                    moves.len()
                ),
            ))
        };
        graph.substitute(value, |graph, leaf| {
            let leaf = match leaf {
                Leaf::Coordinate(coordinate, index) => Leaf::Coordinate(
                    coordinate,
                    match moves.len() {
                        1 if swept.len() > 1 || index.base == Base::Missing => {
                            moved(index, moves.first())
                        }
                        count if count == 0 || count == swept.len() => {
                            moved(index, along(coordinate))
                        }
                        _ => return Err(miscounted("a coordinate", 1)),
                    },
                ),
                Leaf::Function(function, level, indices) => {
                    let own = space.of(functions[function].grid);
                    if ![0, own.len(), swept.len()].contains(&moves.len()) {
                        return Err(miscounted(
                            &format!("`{}`", functions[function].name),
                            own.len(),
                        ));
                    }
                    let by = |axis: usize| {
                        if moves.len() == own.len() {
                            moves.get(axis)
                        } else {
                            along(own[axis].coordinate)
                        }
                    };
                    Leaf::Function(
                        function,
                        level.saturating_add(time),
                        indices
                            .into_iter()
                            .enumerate()
                            .map(|(axis, index)| moved(index, by(axis)))
                            .collect(),
                    )
                }
                other => other,
            };
            Ok(graph.leaf(leaf))
        })
    }

    fn apply(&mut self, name: &Name, argument: Expr, coordinates: &[Name]) -> Checking<Expr> {
        for coordinate in coordinates {
            self.names.find_as(coordinate, "a coordinate", |entity| {
                matches!(entity, Entity::Time | Entity::Coordinate(_)).then_some(())
            })?;
        }
        let head = |name: &Name, coordinates: &[Name]| {
            format!(
                "{}(f,{})",
                name.value,
                coordinates
                    .iter()
                    .map(|by| &*by.value)
                    .collect::<Vec<_>>()
                    .join(",")
            )
        };
        let operators = &self.names.operators;
        let Some(index) = self.names.operator(name, coordinates) else {
            let error = Diagnostic {
                message: format!("the operator `{}` is not declared", head(name, coordinates)),
                ..self.names.unknown(name, "")?
            };
            let namesakes: Vec<_> = operators
                .iter()
                .filter(|(other, _)| other.name.value == name.value)
                .map(|(other, _)| head(name, &other.coordinates))
                .collect();
            return Err(Some(match namesakes[..] {
                [] => error.with_suggestion(
                    &name.value,
                    operators.iter().map(|(operator, _)| &operator.name.value),
                ),
                _ => error.with_hint(format!(
                    "an operator is declared for each list of coordinates; so far: {}",
                    listed(namesakes)
                )),
            }));
        };
        let (operator, symbol) = operators[index];
        let key = (index, argument, self.expansion.grid);
        self.names.note_use(symbol, name.span);
        if let Some(&known) = self.expansion.substituted.get(&key) {
            return Ok(known);
        }
        if self.expansion.open.iter().any(|&(open, ..)| open == index) {
            return Err(Some(Diagnostic::error(
                name.span,
                format!(
                    "`{}` is defined in terms of itself",
                    head(name, coordinates)
                ),
            )));
        }
        self.expansion.open.push((index, argument, name.span));
        let result = self.expand(&operator.body, Use::Value);
        self.expansion.open.pop();
        let is_outermost = self.expansion.open.is_empty();
        let result = result.map_err(|error| {
            error.map(|error| {
                if is_outermost {
                    error.with_label(name.span, "in this use of the operator")
                } else {
                    error
                }
            })
        })?;
        self.expansion.substituted.insert(key, result);
        Ok(result)
    }

    /// `expand`: the sum, product and chain rules first, and the operator only on the functions
    /// that are left.
    fn expand_derivative(&mut self, name: &Name, value: Expr, by: &Name) -> Checking<Expr> {
        let entity = self.names.find(by)?;
        let mut slopes = HashMap::new();
        for (expr, leaf) in self.graph.leaves([value]) {
            let slope = match leaf {
                Leaf::Function(..) => self.apply(name, expr, std::slice::from_ref(by))?,
                Leaf::Coordinate(
                    own,
                    Index {
                        base: Base::Axis(_),
                        ..
                    },
                ) => self
                    .graph
                    .constant((entity == Entity::Coordinate(own)).into()),
                _ => self.graph.constant(
                    (*self.graph.node(expr) == Node::Leaf(Leaf::Time) && entity == Entity::Time)
                        .into(),
                ),
            };
            slopes.insert(expr, slope);
        }
        self.spend(self.graph.parts([value]).len(), name.span)?;
        self.graph.derivative(value, |_, leaf| Ok(slopes[&leaf]))
    }
}
