//! Summaries of a selection, such as `Count`, `Mean` and `Pick`.

use super::calls::Call;
use super::{Body, Checked, Typed};
use crate::kernel::{self, Binary, Comparison, Local, Value};
use crate::lang::ecomod::ast::{Expr, ExprKind, Name, Near, Selection};
use crate::lang::ecomod::program::{NONE, Type, region};
use crate::lang::ecomod::service::Service;
use crate::source::{Diagnostic, Span};

pub const SUMMARIES: [&str; 9] = [
    "Count", "Any", "Pick", "Sum", "Mean", "Min", "Max", "Lowest", "Highest",
];

impl Body<'_> {
    pub(super) fn summary(&mut self, call: Call<'_>) -> Checked<Typed> {
        let name = call.name.value.as_str();
        let (first, quantity) = match name {
            "Count" | "Any" | "Pick" => call.exactly().map(|[first]| (first, None))?,
            _ => call
                .exactly()
                .map(|[first, quantity]| (first, Some(quantity)))?,
        };
        let whole_kind;
        let selection = match &first.value {
            ExprKind::Selection(selection) => selection,
            ExprKind::Name(kind) => {
                let kind = Name {
                    value: kind.clone(),
                    span: first.span,
                };
                whole_kind = Selection {
                    kind,
                    variable: None,
                    near: None,
                    condition: None,
                    is_shuffled: false,
                };
                &whole_kind
            }
            _ => {
                let error =
                    Diagnostic::error(first.span, format!("`{name}` needs a selection first"));
                return Err(error.with_hint("such as `Sheep`, or `Sheep s where s.energy > 5`"));
            }
        };
        match (name, quantity) {
            ("Sum" | "Mean", Some(quantity)) => self.total(selection, quantity, name == "Mean"),
            (_, Some(quantity)) => self.extreme(selection, quantity, name),
            ("Pick", _) => self.pick(selection, call.span),
            ("Count", _) => Ok(Typed {
                value: self.count(selection, false, call.span)?,
                ty: Type::Int,
            }),
            _ => self.count(selection, true, call.span).map(|count| Typed {
                value: self.compare(Comparison::Greater, count, 0),
                ty: Type::Bool,
            }),
        }
    }

    fn count(&mut self, selection: &Selection, one_is_enough: bool, span: Span) -> Checked<Value> {
        if selection.condition.is_some() {
            let counter = self.local_with(0_i64);
            self.each(selection, |body, _, (whole, _)| {
                body.count_up(counter);
                if one_is_enough {
                    body.code.leave(whole);
                }
                Ok(())
            })?;
            return Ok(self.code.get(counter));
        }
        Ok(match (self.member_type(selection)?, &selection.near) {
            (Type::Individual(kind), None) => {
                let group = self.group(kind);
                self.ask(Service::Count, &[group], Type::Int, span).value
            }
            (_, None) => self.cell_count(),
            (ty, Some(_)) => self
                .gather(selection, ty)
                .map(|(start, end)| self.code.binary(Binary::Subtract, end, start))?,
        })
    }

    fn pick(&mut self, selection: &Selection, span: Span) -> Checked<Typed> {
        let ty = self.member_type(selection)?;
        if selection.condition.is_none() && selection.near.is_none() {
            let Type::Individual(kind) = ty else {
                let first = self.code.constant(0_i64);
                let count = self.cell_count();
                let last = self.code.binary_with(Binary::Subtract, count, 1_i64);
                return Ok(self.ask(Service::RandomInt, &[first, last], ty, span));
            };
            let group = self.group(kind);
            return Ok(self.ask(Service::Pick, &[group], ty, span));
        }
        if let (Type::Individual(kind), Some(near @ Near { radius: None, .. })) =
            (ty, &selection.near)
            && selection.condition.is_none()
            && !selection.is_shuffled
        {
            let arguments = [self.group(kind), self.centre(near, ty)?];
            return Ok(self.ask(Service::PickAt, &arguments, ty, span));
        }
        let (start, mut end) = self.gather(selection, ty)?;
        if selection.condition.is_some() {
            let kept = self.local_from(start);
            self.each_gathered(selection, ty, (start, end), |body, member, _| {
                let position = body.count_up(kept);
                body.code.write(region::SELECTED, position, member.value);
                Ok(())
            })?;
            end = self.code.get(kept);
        }
        Ok(self.ask(Service::PickGathered, &[start, end], ty, span))
    }

    /// A bool counts as 0 or 1, so that its mean is a proportion.
    fn quantity(&mut self, expr: &Expr) -> Checked<Typed> {
        let found = self.expression(expr)?;
        self.truth(found, expr.span)?;
        let ty = if found.ty == Type::Float {
            Type::Float
        } else {
            Type::Int
        };
        Ok(Typed {
            value: self.code.cast(found.value, ty.in_kernel()),
            ty,
        })
    }

    fn total(&mut self, selection: &Selection, quantity: &Expr, is_mean: bool) -> Checked<Typed> {
        // Both an integer and a real sum are prepared, since the quantity's type is not yet known.
        let counter = self.local_with(0_i64);
        let sums = [self.local_with(0_i64), self.local_with(0.0)];
        let mut ty = Type::Int;
        self.each(selection, |body, _, _| {
            let term = body.quantity(quantity)?;
            ty = term.ty;
            let sum = sums[usize::from(ty == Type::Float)];
            let before = body.code.get(sum);
            let after = body.code.binary(Binary::Add, before, term.value);
            body.code.set(sum, after);
            body.count_up(counter);
            Ok(())
        })?;
        let sum = self.code.get(sums[usize::from(ty == Type::Float)]);
        let count = self.code.get(counter);
        if !is_mean {
            return Ok(self.without_overflow(Typed { value: sum, ty }, quantity.span));
        }
        let [sum, count] = [sum, count].map(|value| self.code.cast(value, kernel::Type::Real));
        Ok(Typed {
            value: self.code.binary(Binary::Divide, sum, count),
            ty: Type::Float,
        })
    }

    /// `Min` and `Max` give the value, and `Lowest` and `Highest` a member that has it.
    fn extreme(&mut self, selection: &Selection, quantity: &Expr, name: &str) -> Checked<Typed> {
        let best = self.local_with(f64::NAN);
        let holder = self.local_with(NONE);
        let ty = self.member_type(selection)?;
        let no_better = if matches!(name, "Min" | "Lowest") {
            Comparison::GreaterOrEqual
        } else {
            Comparison::LessOrEqual
        };
        // Neighbours are gathered from the south-west, so taking the first in a tie would pull
        // everyone that way.
        let is_in_map_order = !selection.is_shuffled
            && selection
                .near
                .as_ref()
                .is_some_and(|near| near.radius.is_some());
        let ties = (is_in_map_order && matches!(name, "Lowest" | "Highest"))
            .then(|| self.local_with(0_i64));
        self.each(selection, |body, member, (_, pass)| {
            let found = body.quantity(quantity)?;
            let so_far = body.code.get(best);
            let found = body.code.cast(found.value, kernel::Type::Real);
            if let Some(ties) = ties {
                let is_tie = body
                    .code
                    .binary(Binary::Compare(Comparison::Equal), found, so_far);
                body.code.open_if(is_tie);
                body.break_tie(ties, holder, member.value, quantity.span);
                body.code.close();
            }
            for (comparison, other) in [(no_better, so_far), (Comparison::NotEqual, found)] {
                let is_passed_over = body.code.binary(Binary::Compare(comparison), found, other);
                body.leave_if(is_passed_over, pass);
            }
            body.code.set(best, found);
            body.code.set(holder, member.value);
            if let Some(ties) = ties {
                let none = body.code.constant(0_i64);
                body.code.set(ties, none);
            }
            Ok(())
        })?;
        let (result, ty) = if matches!(name, "Min" | "Max") {
            (best, Type::Float)
        } else {
            (holder, ty)
        };
        Ok(Typed {
            value: self.code.get(result),
            ty,
        })
    }

    /// Gives `member` the same chance of becoming the `holder` as each earlier member that it ties
    /// with.
    fn break_tie(&mut self, ties: Local, holder: Local, member: Value, span: Span) {
        self.count_up(ties);
        let ends = [self.code.constant(0_i64), self.code.get(ties)];
        let drawn = self.ask(Service::RandomInt, &ends, Type::Int, span).value;
        let wins = self.compare(Comparison::Equal, drawn, 0);
        self.code.open_if(wins);
        self.code.set(holder, member);
        self.code.close();
    }
}
