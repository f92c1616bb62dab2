//! The functions that make one value of an array.

use super::Writer;
use super::arrays::{Meaning, Place, Wildcard};
use super::code::{Code, Unit};
use super::names::{Set, sets_of};
use super::translate::{Context, Translated, fits};
use crate::import::xmile::equation::{Expr, Operator, Reference, Subscript};
use crate::source::Diagnostic;

fn is_reduction(function: &Reference, arguments: &[Expr]) -> bool {
    match function.function().as_str() {
        "sum" | "prod" | "size" | "stddev" | "rank" => true,
        "min" | "max" | "mean" => arguments.len() == 1,
        _ => false,
    }
}

/// What the argument of a reduction goes over.
struct Extent {
    wildcards: Vec<Wildcard>,
    /// Whether a flow model's own `sum` can go over it, which it cannot if a set is wanted both
    /// whole and in part.
    is_native: bool,
}

impl Writer<'_> {
    /// `None` if there is no such reduction.
    pub(super) fn reduction(
        &mut self,
        function: &str,
        arguments: &[Expr],
        context: &Context,
    ) -> Option<Translated> {
        Some(match (function, arguments) {
            ("sum" | "mean" | "min" | "max" | "prod", [array]) => {
                self.reduce(function, array, context)
            }
            // Within another reduction, a wildcard here belongs to that one.
            ("sum" | "min" | "max" | "prod", [_, ..]) => {
                let part = |argument| {
                    if context.axes.reduced.is_empty() && !self.follows_own_axes(argument, context)
                    {
                        self.reduce(function, argument, context)
                    } else {
                        self.expr(argument, context)
                    }
                };
                arguments
                    .iter()
                    .map(part)
                    .collect::<Result<_, _>>()
                    .map(|parts| combine(function, parts))
            }
            ("mean", [_, ..]) => {
                let parts = arguments
                    .iter()
                    .map(|argument| self.expr(argument, context));
                parts
                    .collect::<Result<_, _>>()
                    .map(|parts| combine(function, parts))
            }
            ("size", [array]) => self.size(array, context),
            ("stddev", [array]) => self.standard_deviation(array, context),
            ("rank", [array, rank]) => self.rank(array, rank, None, context),
            ("rank", [array, rank, ties]) => self.rank(array, rank, Some(ties), context),
            _ => return None,
        })
    }

    fn reduce(&mut self, function: &str, array: &Expr, context: &Context) -> Translated {
        let array = &self.whole(array, context);
        let extent = self.extent(array, context)?;
        if !extent.is_native || function == "prod" {
            return self
                .elements(array, context)
                .map(|parts| combine(function, parts));
        }
        let mut inner = context.clone();
        inner.axes.reduced = extent
            .wildcards
            .iter()
            .map(|wildcard| (wildcard.clone(), Place::Each))
            .collect();
        let name = match function {
            "min" => "minimum",
            "max" => "maximum",
            same => same,
        };
        Ok(extent
            .wildcards
            .iter()
            .fold(self.expr(array, &inner)?, |code, wildcard| {
                let unit = code.unit.clone();
                Code::call(
                    name,
                    [
                        code,
                        Code::atom(&self.names.sets[&wildcard.set], Unit::Free),
                    ],
                    unit,
                )
            }))
    }

    /// The value of `array` at each element that its wildcards stand for, the last varying fastest.
    fn elements(&mut self, array: &Expr, context: &Context) -> Result<Vec<Code>, Diagnostic> {
        let array = &self.whole(array, context);
        let wildcards = self.extent(array, context)?.wildcards;
        let count = self.count(&wildcards);
        let mut inner = context.clone();
        fits(count)?;
        let mut parts = Vec::new();
        let mut bytes = 0;
        for mut index in 0..count {
            inner.axes.reduced.clear();
            for wildcard in wildcards.iter().rev() {
                let length = self.count(std::slice::from_ref(wildcard));
                let position = wildcard
                    .positions
                    .as_ref()
                    .map_or(index % length, |positions| positions[index % length]);
                inner
                    .axes
                    .reduced
                    .push((wildcard.clone(), Place::At(position)));
                index /= length;
            }
            let part = self.expr(array, &inner)?;
            bytes += part.len();
            fits(bytes)?;
            parts.push(part);
        }
        Ok(parts)
    }

    /// An array's bare name stands for all of it, even in an equation over the same dimension.
    fn whole(&self, array: &Expr, context: &Context) -> Expr {
        let named = array
            .plain_name()
            .and_then(|name| Some((name, self.variable_named(name, context)?)));
        let Some((name, target)) = named else {
            return array.clone();
        };
        let subscripts =
            vec![Subscript::All(None); self.document.variables[target].dimensions.len()];
        Expr::Name(Reference {
            name: name.to_owned(),
            subscripts,
        })
    }

    /// Whether an expression has one value for each element of the variable being defined.
    fn follows_own_axes(&self, expr: &Expr, context: &Context) -> bool {
        let is_own =
            |wildcard: &Wildcard| context.axes.own.iter().any(|(set, _)| *set == wildcard.set);
        self.extent(expr, context)
            .is_ok_and(|extent| extent.wildcards.iter().all(is_own))
    }

    fn extent(&self, array: &Expr, context: &Context) -> Result<Extent, Diagnostic> {
        let mut references = Vec::new();
        let mut has_inner_reduction = false;
        array.walk(&mut |expr| match expr {
            Expr::Call(function, arguments) if is_reduction(function, arguments) => {
                has_inner_reduction = true;
                false
            }
            Expr::Name(reference) | Expr::Call(reference, _) => {
                references.push(reference);
                true
            }
            _ => true,
        });
        let mut wildcards = Vec::<Wildcard>::new();
        let mut held = Vec::<Set>::new();
        let mut is_native = true;
        for reference in references {
            let Some(target) = self.variable_named(&reference.name, context) else {
                let dimension = self.document.find_dimension(&reference.name);
                held.extend(
                    context
                        .axes
                        .own
                        .iter()
                        .map(|(set, _)| *set)
                        .filter(|set| Some(set.0) == dimension),
                );
                continue;
            };
            is_native &= !self.reads_elements_separately(context.owner, target);
            for (axis, set) in sets_of(&self.document.variables[target].dimensions)
                .into_iter()
                .enumerate()
            {
                match self.subscript(reference, axis, set, context)? {
                    Meaning::Several(wildcard) if !wildcards.contains(&wildcard) => {
                        wildcards.push(wildcard)
                    }
                    Meaning::Own(own, Place::Each) => held.push(own),
                    _ => {}
                }
            }
        }
        if has_inner_reduction {
            held.extend(context.axes.own.iter().map(|(set, _)| *set));
        }
        is_native &= wildcards
            .iter()
            .all(|wildcard| wildcard.positions.is_none() && !held.contains(&wildcard.set));
        Ok(Extent {
            wildcards,
            is_native,
        })
    }

    fn count(&self, wildcards: &[Wildcard]) -> usize {
        let length = |wildcard: &Wildcard| {
            wildcard
                .positions
                .as_ref()
                .map_or(self.document.dimensions[wildcard.set.0].size, Vec::len)
        };
        wildcards.iter().map(length).fold(1, usize::saturating_mul)
    }

    fn size(&self, array: &Expr, context: &Context) -> Translated {
        let size = match array
            .plain_name()
            .and_then(|name| self.document.find_dimension(name))
        {
            Some(dimension) => self.document.dimensions[dimension].size,
            None => self.count(&self.extent(&self.whole(array, context), context)?.wildcards),
        };
        Ok(Code::number(size as f64))
    }

    /// The standard deviation of a population, not of a sample.
    fn standard_deviation(&mut self, array: &Expr, context: &Context) -> Translated {
        let array = self.whole(array, context);
        let call = |function, argument| Expr::Call(Reference::to(function), vec![argument]);
        let deviation = Expr::Chain(
            Box::new(array.clone()),
            vec![(Operator::Subtract, call("std.mean", array))],
        );
        let square = Expr::Chain(
            Box::new(deviation),
            vec![(Operator::Power, Expr::Number(2.0))],
        );
        self.expr(&call("std.sqrt", call("std.mean", square)), context)
    }

    /// The number of the element that comes `rank`th from the lowest. Equal elements are ordered by
    /// `ties`, and then by position.
    fn rank(
        &mut self,
        array: &Expr,
        rank: &Expr,
        ties: Option<&Expr>,
        context: &Context,
    ) -> Translated {
        let values = self.elements(array, context)?;
        let rank = self.expr(rank, context)?;
        let ties = ties.map(|ties| self.elements(ties, context)).transpose()?;
        if ties.as_ref().is_some_and(|ties| ties.len() != values.len()) {
            return Err(Diagnostic::unplaced(
                "the two arrays of `RANK` differ in size",
            ));
        }
        let bytes: usize = values
            .iter()
            .chain(ties.iter().flatten())
            .map(Code::len)
            .sum();
        fits(bytes.saturating_mul(values.len()))?;
        let precedes = |other: usize, own: usize| {
            let compare =
                |keys: &[Code], symbol| keys[other].clone().compare(symbol, keys[own].clone());
            let by_order = if other < own { "<=" } else { "<" };
            let Some(ties) = &ties else {
                return compare(&values, by_order);
            };
            compare(&values, "<").apply(
                Operator::Or,
                compare(&values, "=").apply(Operator::And, compare(ties, by_order)),
            )
        };
        let case = |own: usize| {
            let others = (0..values.len()).filter(|&other| other != own);
            let place = others.fold(Code::number(1.0), |place, other| {
                place + precedes(other, own)
            });
            (
                place.compare("=", rank.clone()),
                Code::number(own as f64 + 1.0),
            )
        };
        Ok(Code::cases(
            (0..values.len()).map(case).collect(),
            Code::number(0.0),
        ))
    }
}

fn combine(function: &str, mut parts: Vec<Code>) -> Code {
    let count = Code::number(parts.len() as f64);
    if matches!(function, "min" | "max") && parts.len() > 2 {
        // The list is split in halves, so that a long one does not nest deeply.
        let later = parts.split_off(parts.len() / 2);
        parts = vec![combine(function, parts), combine(function, later)];
    }
    let whole = parts.into_iter().reduce(|so_far, part| match function {
        "min" | "max" => Code::call_alike(function, [so_far, part]),
        "prod" => so_far * part,
        _ => so_far + part,
    });
    let whole = whole.unwrap_or_else(|| Code::number(0.0));
    if function == "mean" {
        whole / count
    } else {
        whole
    }
}
