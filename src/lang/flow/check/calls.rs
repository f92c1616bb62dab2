//! Calls of built-in functions and of curves.

use super::blocks::after;
use super::equation::Equation;
use super::memory::MemoryFunction;
use super::names::Entity;
use super::operators::as_numbers;
use super::typed::Typed;
use crate::kernel::{Binary, Comparison, Math, Type, Unary};
use crate::lang::flow::ast::{Expr, Path};
use crate::lang::flow::program::Reduction;
use crate::lang::flow::term::{Distribution, Draw, Step, Term};
use crate::source::{Diagnostic, Span};
use crate::units::{Power, Unit};

#[derive(Clone, Copy)]
enum Builtin {
    /// A function of a value without a unit.
    Plain(Math),
    KeepsUnit(Math),
    Root(Math, i64),
    Extreme(Binary),
    CopySign,
    IsFinite,
    Random(Distribution),
    MemoryFunction(MemoryFunction),
    Tuple,
}

/// The built-in functions, with the least and the most arguments that each takes.
#[rustfmt::skip]
const BUILTINS: &[(&str, (usize, usize), Builtin)] = &[
    ("min", (2, 2), Builtin::Extreme(Binary::Min)),
    ("max", (2, 2), Builtin::Extreme(Binary::Max)),
    ("abs", (1, 1), Builtin::KeepsUnit(Math::Abs)),
    ("floor", (1, 1), Builtin::KeepsUnit(Math::Floor)),
    ("ceil", (1, 1), Builtin::KeepsUnit(Math::Ceil)),
    ("round", (1, 1), Builtin::KeepsUnit(Math::Round)),
    ("copysign", (2, 2), Builtin::CopySign),
    ("sqrt", (1, 1), Builtin::Root(Math::Sqrt, 2)),
    ("cbrt", (1, 1), Builtin::Root(Math::Cbrt, 3)),
    ("exp", (1, 1), Builtin::Plain(Math::Exp)),
    ("pow2", (1, 1), Builtin::Plain(Math::Exp2)),
    ("ln", (1, 1), Builtin::Plain(Math::Ln)),
    ("log10", (1, 1), Builtin::Plain(Math::Log10)),
    ("log2", (1, 1), Builtin::Plain(Math::Log2)),
    ("sin", (1, 1), Builtin::Plain(Math::Sin)),
    ("cos", (1, 1), Builtin::Plain(Math::Cos)),
    ("tan", (1, 1), Builtin::Plain(Math::Tan)),
    ("asin", (1, 1), Builtin::Plain(Math::Asin)),
    ("acos", (1, 1), Builtin::Plain(Math::Acos)),
    ("atan", (1, 1), Builtin::Plain(Math::Atan)),
    ("sinh", (1, 1), Builtin::Plain(Math::Sinh)),
    ("cosh", (1, 1), Builtin::Plain(Math::Cosh)),
    ("tanh", (1, 1), Builtin::Plain(Math::Tanh)),
    ("is_finite", (1, 1), Builtin::IsFinite),
    ("uniform_real", (2, 2), Builtin::Random(Distribution::UniformReal)),
    ("uniform_int", (2, 2), Builtin::Random(Distribution::UniformInteger)),
    ("normal", (2, 2), Builtin::Random(Distribution::Normal)),
    ("poisson", (1, 1), Builtin::Random(Distribution::Poisson)),
    ("binomial", (2, 2), Builtin::Random(Distribution::Binomial)),
    ("tuple", (0, usize::MAX), Builtin::Tuple),
    ("last", (1, 1), Builtin::MemoryFunction(MemoryFunction::Last)),
    ("initial", (1, 1), Builtin::MemoryFunction(MemoryFunction::Initial)),
    ("delay", (2, 3), Builtin::MemoryFunction(MemoryFunction::Delay)),
    ("smooth", (2, 3), Builtin::MemoryFunction(MemoryFunction::Smooth)),
    ("in_flux", (1, 2), Builtin::MemoryFunction(MemoryFunction::Flux { inward: true })),
    ("out_flux", (1, 2), Builtin::MemoryFunction(MemoryFunction::Flux { inward: false })),
    ("sum", (1, 2), Builtin::MemoryFunction(MemoryFunction::Reduce(Reduction::Sum))),
    ("mean", (1, 2), Builtin::MemoryFunction(MemoryFunction::Reduce(Reduction::Mean))),
    ("minimum", (1, 2), Builtin::MemoryFunction(MemoryFunction::Reduce(Reduction::Minimum))),
    ("maximum", (1, 2), Builtin::MemoryFunction(MemoryFunction::Reduce(Reduction::Maximum))),
];

/// Functions of other languages, and what to write for them.
const FOREIGN_FUNCTIONS: &[(&str, &str)] = &[
    (
        "log",
        "`ln` is the natural logarithm, and `log10` the one to base 10",
    ),
    ("pow", "write `a^b`"),
    ("aggregate", "use `sum`"),
];

pub fn function_names() -> impl Iterator<Item = &'static str> {
    BUILTINS.iter().map(|(name, ..)| *name)
}

pub(super) fn is_callable(entity: Entity) -> bool {
    matches!(entity, Entity::Function(_) | Entity::Curve(_))
}

impl<'a> Equation<'a> {
    pub(super) fn call(&mut self, path: &'a Path, arguments: &'a [Expr], span: Span) -> Typed {
        let found = self
            .around
            .declared
            .names
            .find(self.frame.scope, &path.names, is_callable);
        let builtin = BUILTINS
            .iter()
            .find(|(name, ..)| path.single().is_some_and(|written| written.value == *name));
        let typed = match (
            found.map(|found| found.map(|found| (found, found.entity))),
            builtin,
        ) {
            (Ok(Some((_, Entity::Function(function)))), _) => {
                let outer_bindings = self.bound.len();
                let mut statements = Vec::new();
                let value = self.expand(
                    function,
                    arguments,
                    span,
                    &mut statements,
                    |this, body, _| this.block(body),
                );
                self.bound.truncate(outer_bindings);
                value.map(|value| after(statements, value))
            }
            (Ok(Some((_, Entity::Curve(curve)))), _) => self
                .has_count(path, (1, 1), arguments, span)
                .then(|| self.curve(curve, path, &arguments[0])),
            (Ok(None), Some(&(name, counts, builtin))) => self
                .has_count(path, counts, arguments, span)
                .then(|| self.builtin(name, builtin, arguments, span)),
            (found, _) => {
                let error = match found {
                    Ok(Some((_, Entity::Broken))) => None,
                    Ok(Some((found, _))) => Some(self.around.declared.names.misused(
                        found,
                        path.span,
                        "a function",
                    )),
                    Ok(None) => self.no_function(path),
                    Err(error) => Some(error),
                };
                self.error(error);
                for argument in arguments {
                    drop(self.value(argument));
                }
                None
            }
        };
        typed.unwrap_or_else(|| Typed::unknown(span))
    }

    fn no_function(&self, path: &Path) -> Option<Diagnostic> {
        let names = &self.around.declared.names;
        if let Ok(Some(found)) = names.find(self.frame.scope, &path.names, |_| true) {
            return Some(
                names
                    .misused(found, path.span, "a function")
                    .with_hint(format!("to multiply, write `{path}*(...)`")),
            );
        }
        let error = names.unknown(
            self.frame.scope,
            path,
            "is not a known function",
            &function_names().collect::<Vec<_>>(),
        )?;
        Some(
            match FOREIGN_FUNCTIONS
                .iter()
                .find(|(name, _)| *name == path.to_string())
            {
                Some((_, hint)) => Diagnostic {
                    hints: vec![(*hint).to_owned()],
                    ..error
                },
                None => error,
            },
        )
    }

    pub(super) fn has_count(
        &mut self,
        name: impl std::fmt::Display,
        (least, most): (usize, usize),
        given: &[Expr],
        span: Span,
    ) -> bool {
        let fits = (least..=most).contains(&given.len());
        let wanted = match (least, most) {
            (1, 1) => "1 argument".to_owned(),
            _ if least == most => format!("{least} arguments"),
            _ => format!("{least} or {most} arguments"),
        };
        self.error((!fits).then(|| {
            Diagnostic::error(
                span,
                format!("`{name}` takes {wanted}, not {}", given.len()),
            )
        }));
        fits
    }

    fn builtin(
        &mut self,
        name: &str,
        builtin: Builtin,
        arguments: &'a [Expr],
        span: Span,
    ) -> Typed {
        if let Builtin::MemoryFunction(function) = builtin {
            return self.memory_function(name, function, arguments, span);
        }
        let values: Vec<Typed> = arguments
            .iter()
            .map(|argument| self.value(argument))
            .collect();
        let of_both = || format!("the arguments of `{name}`");
        let unit = match builtin {
            Builtin::Plain(_) => {
                self.require_unit(&values[0], &Unit::default(), || {
                    format!("`{name}` needs a value")
                });
                Some(Unit::default())
            }
            Builtin::Root(_, degree) => values[0]
                .unit
                .as_ref()
                .and_then(|unit| self.raised(unit, Power::new(1, degree), span)),
            Builtin::IsFinite => Some(Unit::default()),
            Builtin::Random(Distribution::Binomial) => {
                self.require_unit(&values[1], &Unit::default(), || {
                    "a probability is a value".into()
                });
                values[0].unit.clone()
            }
            Builtin::Extreme(_) | Builtin::Random(_) => {
                self.same_unit(&values.iter().collect::<Vec<_>>(), of_both)
            }
            Builtin::KeepsUnit(_) | Builtin::CopySign => values[0].unit.clone(),
            Builtin::Tuple | Builtin::MemoryFunction(_) => {
                let error =
                    Diagnostic::error(span, "a tuple is not one value, so it cannot stand here");
                return self.refuse(
                    span,
                    error.with_hint("unpack it into as many names, as in `a;b := tuple(x, y)`"),
                );
            }
        };
        let mut values = values.into_iter();
        let mut next = || values.next().expect("the arguments were counted");
        let typed = match builtin {
            Builtin::Plain(math) | Builtin::KeepsUnit(math) | Builtin::Root(math, _) => {
                next().cast(Type::Real).unary(Unary::Math(math))
            }
            Builtin::CopySign => next()
                .cast(Type::Real)
                .binary(Binary::CopySign, next().cast(Type::Real)),
            Builtin::IsFinite => next()
                .cast(Type::Real)
                .unary(Unary::Math(Math::Abs))
                .combined(Binary::Compare(Comparison::Less), f64::INFINITY),
            Builtin::Extreme(op) => {
                let left = next();
                let right = next();
                let ty = left.ty.max(right.ty);
                let (left, right) = as_numbers(left, right);
                left.binary(op, right).cast(ty)
            }
            Builtin::Random(distribution) => self.draw(distribution, values, span),
            Builtin::Tuple | Builtin::MemoryFunction(_) => unreachable!("refused above"),
        };
        typed.with_unit(unit)
    }

    fn draw(
        &mut self,
        distribution: Distribution,
        arguments: impl Iterator<Item = Typed>,
        span: Span,
    ) -> Typed {
        self.draws += 1;
        let key = xxhash_rust::xxh3::xxh3_64_with_seed(self.owner.as_bytes(), self.draws);
        let arguments = arguments
            .map(|argument| argument.cast(Type::Real).term)
            .collect();
        let draw = Draw {
            distribution,
            arguments,
            key,
            in_loop: self.open_loops > 0,
            span,
        };
        let is_real = matches!(
            distribution,
            Distribution::UniformReal | Distribution::Normal
        );
        Typed::new(Term::Draw(Box::new(draw)), Type::Real, None, span).cast(if is_real {
            Type::Real
        } else {
            Type::Integer
        })
    }

    fn curve(&mut self, index: usize, path: &Path, argument: &'a Expr) -> Typed {
        let curve = &self.around.declared.curves[index];
        let x = self.value(argument);
        if let Some(unit) = curve.x_unit.as_ref().filter(|_| !x.is_zero()) {
            self.require_unit(&x, unit, || format!("`{path}` takes a value"));
        }
        Typed::new(
            x.cast(Type::Real).term.then(Step::Curve(index)),
            Type::Real,
            curve.y_unit.clone(),
            argument.span,
        )
    }
}
