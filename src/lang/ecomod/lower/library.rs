//! The functions that the language provides.

use super::calls::{Call, METHODS};
use super::summaries::SUMMARIES;
use super::{Body, Checked, Typed};
use crate::kernel::{self, Binary, Comparison, Math, Unary};
use crate::lang::ecomod::ast::{Expr, ExprKind};
use crate::lang::ecomod::check::needs_space;
use crate::lang::ecomod::program::Type::{self, Bool, Float, Int};
use crate::lang::ecomod::program::{NONE, control, record};
use crate::lang::ecomod::service::Service;
use crate::source::{Diagnostic, Span};

const MATHEMATICS: [(&str, Math); 11] = [
    ("Sqrt", Math::Sqrt),
    ("Exp", Math::Exp),
    ("Log", Math::Ln),
    ("Log10", Math::Log10),
    ("Sin", Math::Sin),
    ("Cos", Math::Cos),
    ("Tan", Math::Tan),
    ("Asin", Math::Asin),
    ("Acos", Math::Acos),
    ("Atan", Math::Atan),
    ("Tanh", Math::Tanh),
];

const ROUNDINGS: [(&str, Math); 3] = [
    ("Floor", Math::Floor),
    ("Ceil", Math::Ceil),
    ("Round", Math::Round),
];

/// The functions that are services of the run, with the types of their arguments and results.
const SERVICES: [(&str, Service, &[Type], Type); 8] = [
    ("Chance", Service::Chance, &[Float], Bool),
    ("Uniform", Service::Uniform, &[Float, Float], Float),
    ("RandomInt", Service::RandomInt, &[Int, Int], Int),
    ("Normal", Service::Normal, &[Float, Float], Float),
    ("Exponential", Service::Exponential, &[Float], Float),
    ("Poisson", Service::Poisson, &[Float], Int),
    ("Binomial", Service::Binomial, &[Int, Float], Int),
    ("Atan2", Service::Atan2, &[Float, Float], Float),
];

pub fn function_names() -> impl Iterator<Item = &'static str> {
    let mathematics = MATHEMATICS.iter().chain(&ROUNDINGS).map(|(name, _)| *name);
    let others = [
        "print", "Add", "Size", "Tick", "Step", "Is", "CellAt", "Abs", "Pow", "Clamp",
    ];
    others
        .into_iter()
        .chain(METHODS)
        .chain(SUMMARIES)
        .chain(SERVICES.iter().map(|(name, ..)| *name))
        .chain(mathematics)
}

impl Body<'_> {
    /// Lowers a call of a built-in function. `None` if there is none of that name.
    pub(super) fn library(&mut self, call: Call<'_>) -> Checked<Option<Typed>> {
        let name = call.name.value.as_str();
        let span = call.span;
        let among = |table: &[(&str, Math)]| {
            table
                .iter()
                .find(|(known, _)| *known == name)
                .map(|&(_, function)| function)
        };
        if let Some(function) = among(&MATHEMATICS).or(among(&ROUNDINGS)) {
            let [argument] = call.exactly()?;
            let real = self.value_as(argument, Float)?;
            let result = Typed {
                value: self.code.unary(Unary::Math(function), real),
                ty: Float,
            };
            return Ok(Some(if among(&ROUNDINGS).is_some() {
                self.whole(result, span)
            } else {
                result
            }));
        }
        if let Some(&(_, service, parameters, result)) =
            SERVICES.iter().find(|(known, ..)| *known == name)
        {
            if call.arguments.len() != parameters.len() {
                return Err(call.wrong_count(parameters.len()));
            }
            let given = call
                .arguments
                .iter()
                .zip(parameters)
                .map(|(argument, &ty)| self.value_as(argument, ty));
            let given = given.collect::<Checked<Vec<_>>>()?;
            return Ok(Some(self.ask(service, &given, result, span)));
        }
        let has_selection = matches!(
            call.arguments.first(),
            Some(Expr {
                value: ExprKind::Selection(_),
                ..
            })
        );
        Ok(Some(match name {
            "Min" | "Max" if !has_selection => {
                let [left, right] = call.exactly()?;
                let left = self.number(left)?;
                let right = self.number(right)?;
                self.binary(
                    if name == "Min" {
                        Binary::Min
                    } else {
                        Binary::Max
                    },
                    left,
                    right,
                    span,
                )?
            }
            _ if SUMMARIES.contains(&name) => self.summary(call)?,
            "print" => {
                let [argument] = call.exactly()?;
                let printed = self.expression(argument)?;
                self.require_printable(printed, argument.span)?;
                self.ask(
                    Service::Print(printed.ty),
                    &[printed.value],
                    Type::Void,
                    span,
                )
            }
            "Add" => call
                .exactly()
                .and_then(|[argument]| self.add(argument, span))?,
            "Is" => call
                .exactly()
                .and_then(|[individual, kind]| self.is_of_kind(individual, kind))?,
            "Step" => call.exactly().map(|[]| Typed {
                value: self.read_control(control::STEP),
                ty: Int,
            })?,
            "Tick" => {
                let error = Diagnostic::error(span, "a step cannot end here");
                return Err(error.with_hint(
                    "`Tick();` is a statement of `main` itself, outside any loop over individuals \
                     or cells",
                ));
            }
            "CellAt" | "Distance" if self.program.space.is_none() => {
                return Err(needs_space(call.name));
            }
            "CellAt" => {
                let [x, y] = call.exactly()?;
                let point = [self.value_as(x, Float)?, self.value_as(y, Float)?];
                self.ask(Service::CellAt, &point, Type::Cell, span)
            }
            "Distance" => {
                let [from, to] = call.exactly()?;
                let places = [self.place_argument(from)?, self.place_argument(to)?];
                self.ask(Service::Distance, &places, Float, span)
            }
            "Abs" => {
                let number = call
                    .exactly()
                    .and_then(|[argument]| self.number(argument))?;
                let negated = self.code.unary(Unary::Negate, number.value);
                let value = match number.ty {
                    Int => self.code.binary(Binary::Max, number.value, negated),
                    _ => self.code.unary(Unary::Math(Math::Abs), number.value),
                };
                self.without_overflow(Typed { value, ..number }, span)
            }
            "Pow" => {
                let [base, exponent] = call.exactly()?;
                let base = self.value_as(base, Float)?;
                let exponent = self.value_as(exponent, Float)?;
                Typed {
                    value: self.code.binary(Binary::Power, base, exponent),
                    ty: Float,
                }
            }
            "Clamp" => {
                let [number, low, high] = call.exactly()?;
                let number = self.number(number)?;
                let low = self.number(low)?;
                let high = self.number(high)?;
                let raised = self.binary(Binary::Max, low, number, span)?;
                self.binary(Binary::Min, high, raised, span)?
            }
            _ => return Ok(None),
        }))
    }

    fn whole(&mut self, rounded: Typed, span: Span) -> Typed {
        let is_nan = self.code.binary(
            Binary::Compare(Comparison::NotEqual),
            rounded.value,
            rounded.value,
        );
        self.undefined_if(
            is_nan,
            span,
            "this is not a number, so it cannot be rounded",
        );
        let value = self.code.cast(rounded.value, kernel::Type::Integer);
        self.without_overflow(Typed { value, ty: Int }, span)
    }

    pub(super) fn kind_named(&mut self, name: &str, span: Span) -> Option<usize> {
        self.program.kind(name).inspect(|&kind| {
            self.out
                .mentions
                .push((self.program.kinds[kind].span, span))
        })
    }

    fn add(&mut self, argument: &Expr, span: Span) -> Checked<Typed> {
        let name = self.bare_name(argument);
        if let Some(number) = name.and_then(|name| self.kind_named(name, argument.span)) {
            return Ok(self.invoke(
                self.program.kinds[number].constructor,
                &[],
                Type::Individual(Some(number)),
                "Add",
                span,
            ));
        }
        let kinds = self.program.kinds.iter().map(|kind| &kind.name);
        let original = self
            .not_none(argument)
            .map_err(|error| error.with_suggestion(name.unwrap_or_default(), kinds))?;
        self.convert(original, Type::Individual(None), argument.span)?;
        Ok(self.ask(Service::Copy, &[original.value], original.ty, span))
    }

    fn is_of_kind(&mut self, individual: &Expr, kind: &Expr) -> Checked<Typed> {
        let individual = self.value_as(individual, Type::Individual(None))?;
        let wanted = kind
            .value
            .name()
            .and_then(|name| self.kind_named(name, kind.span));
        let wanted =
            wanted.ok_or_else(|| Diagnostic::error(kind.span, "expected the name of an Object"))?;
        let is_someone = self.compare(Comparison::NotEqual, individual, NONE);
        let result = self.local_from(is_someone);
        self.code.open_if(is_someone);
        let found = self.header(individual, record::KIND);
        let matches = self.compare(Comparison::Equal, found, wanted as i64);
        self.code.set(result, matches);
        self.code.close();
        Ok(Typed {
            value: self.code.get(result),
            ty: Bool,
        })
    }
}
