//! Numbers, Series, Arrays and Tables that are written out.

use std::collections::HashSet;

use super::expression::Typed;
use super::{Checker, term, unary};
use crate::lang::scl::ast::{Expr, ExprKind, Name, Unit};
use crate::lang::scl::fault::{Fault, Outcome};
use crate::lang::scl::measure::Measure;
use crate::lang::scl::program::{Body, Term, TermKind, Unary};
use crate::lang::scl::types::{Length, Numeric, Type};
use crate::lang::scl::unit_names;
use crate::lang::scl::value::{Number, Value, same_units};
use crate::source::{Span, Spanned};

impl<'a> Checker<'a> {
    pub fn unit(&self, unit: &Unit) -> Outcome<Measure> {
        unit_names::resolve(unit, &self.names.units)
    }

    pub fn number(&self, number: &Number, unit: Option<&Unit>) -> Typed {
        let numeric = match number {
            Number::Integer(_) | Number::Large(_) => Numeric::Integer,
            Number::Float(_) => Numeric::Float,
            Number::Complex(_) => Numeric::Complex,
        };
        let value = match unit.map_or(Ok(Measure::NONE), |unit| self.unit(unit)) {
            Ok(unit) => TermKind::Constant(Value::quantity(number.clone(), unit)),
            Err(error) => TermKind::Failure(error.into()),
        };
        (value, Type::Number(numeric))
    }

    pub fn series(
        &mut self,
        name: &Name,
        elements: &'a [Expr],
        unit: Option<&Unit>,
        span: Span,
    ) -> Outcome<Typed> {
        let (elements, element) = self.elements(elements)?;
        let found = element.series(Some(elements.len())).bounded()?;
        Ok((
            self.labelled(
                TermKind::Series(name.value.as_str().into(), elements),
                unit,
                span,
            ),
            found,
        ))
    }

    pub fn array(
        &mut self,
        written: &'a [Expr],
        unit: Option<&Unit>,
        span: Span,
    ) -> Outcome<Typed> {
        let (elements, element) = self.elements(written)?;
        if matches!(
            element,
            Type::Tuple(_) | Type::Series(..) | Type::Table(..) | Type::Structure
        ) {
            return Err(element.is_not("numbers, Bools or Strings in an Array"));
        }
        let lengths = written.iter().map(|row| {
            if let ExprKind::Array(row, _) = &row.value {
                Some(row.len())
            } else {
                None
            }
        });
        common_length(lengths, "the rows of an Array")?;
        let found = element.array(Some(elements.len())).bounded()?;
        Ok((self.labelled(TermKind::Array(elements), unit, span), found))
    }

    fn labelled(&self, numbers: TermKind, unit: Option<&Unit>, span: Span) -> TermKind {
        match unit.map(|unit| self.unit(unit)) {
            None => numbers,
            Some(Ok(unit)) => unary(Unary::Label(unit), term(numbers, span)),
            Some(Err(error)) => TermKind::Failure(error.into()),
        }
    }

    /// Checks the elements, and returns the one type that they share.
    fn elements(&mut self, elements: &'a [Expr]) -> Outcome<(Vec<Term>, Type)> {
        let (elements, types) = self.expressions(elements)?;
        let mut shared = types[0].clone();
        for (element, found) in elements.iter().zip(&types) {
            shared = shared.join(found).ok_or_else(|| {
                Fault::Type.at(
                    element.span,
                    format!("elements must be of one type, but {found} follows {shared}"),
                )
            })?;
        }
        same_units(elements.iter().filter_map(|element| match &element.value {
            TermKind::Constant(value) => Some(value),
            _ => None,
        }))?;
        Ok((elements, shared))
    }

    pub fn table(&mut self, written: &'a [Expr]) -> Outcome<Typed> {
        let (columns, types) = self.expressions(written)?;
        let elements = |(found, column): (&Type, &Expr)| {
            found.elements().map_err(|error| error.at(column.span))
        };
        let (elements, lengths): (Vec<_>, Vec<_>) = types
            .iter()
            .zip(written)
            .map(elements)
            .collect::<Outcome<_>>()?;
        let length = common_length(lengths, "the columns of a Table")?;
        let names: Option<Vec<_>> = written
            .iter()
            .map(|column| self.series_name(column))
            .collect();
        names
            .as_ref()
            .map(|names| distinct(names, "column"))
            .transpose()?;
        let named = names.map(|names| {
            names
                .iter()
                .map(|name| name.value.as_str().into())
                .zip(elements)
                .collect()
        });
        Ok((
            TermKind::Table(columns),
            Type::Table(named, length).bounded()?,
        ))
    }

    /// The name that a Series will have, if that is known without evaluating it.
    fn series_name(&self, series: &Expr) -> Option<Name> {
        let name = match &series.value {
            ExprKind::Series(name, ..) => &name.value,
            ExprKind::Name(variable)
                if !self.scope.locals.iter().any(|(local, _)| local == variable) =>
            {
                match &*self.names.definitions[self.names.id(variable)?].body {
                    Body::Value(Spanned {
                        value: ExprKind::Series(name, ..),
                        ..
                    }) => &name.value,
                    _ => return None,
                }
            }
            _ => return None,
        };
        Some(Spanned {
            value: name.clone(),
            span: series.span,
        })
    }
}

/// The length that all of `what` must share, if that of any is known.
pub fn common_length(lengths: impl IntoIterator<Item = Length>, what: &str) -> Outcome<Length> {
    let mut known = lengths.into_iter().flatten();
    let Some(first) = known.next() else {
        return Ok(None);
    };
    match known.find(|&length| length != first) {
        Some(other) => {
            Err(Fault::Value.error(format!("{what} differ in length: {first} and {other}")))
        }
        None => Ok(Some(first)),
    }
}

pub fn distinct(names: &[Name], what: &str) -> Outcome<()> {
    let mut seen = HashSet::new();
    match names.iter().find(|name| !seen.insert(&name.value)) {
        Some(name) => Err(Fault::Value.at(
            name.span,
            format!("the {what} name `{}` is repeated", name.value),
        )),
        None => Ok(()),
    }
}
