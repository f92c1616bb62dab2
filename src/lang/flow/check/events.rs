//! Events: when they fire, and what they assign.

use super::declared::{Item, VariableSyntax};
use super::equation::Equation;
use super::names::Entity;
use super::time::in_months;
use super::typed::in_unit;
use crate::kernel::Type;
use crate::lang::flow::ast::{self, Instant, Moment};
use crate::lang::flow::program::{Amount, Event, Interval, Kind, Trigger};
use crate::lang::flow::timing::{SAME_TIME, Timing};
use crate::lang::flow::unit_names::bracketed;
use crate::source::{Diagnostic, Span, Spanned};
use crate::units::Unit;

pub fn check<'a>(item: &Item<&'a ast::Event>, equation: &mut Equation<'a>) -> Option<Event> {
    let event = item.syntax;
    let trigger = match &event.trigger {
        ast::Trigger::When(block) => {
            let condition = equation.body(block, None);
            let condition = equation
                .as_condition(condition, "a condition")
                .cast(Type::Real);
            Some(Trigger::When(
                equation.add_hidden(Kind::Var(condition.term), block.span),
            ))
        }
        ast::Trigger::At { first, every } => {
            equation.around.declared.timing.as_ref().and_then(|timing| {
                let first = equation.amount(first, None, timing);
                let every = every
                    .as_ref()
                    .map(|(length, unit)| equation.interval(length, unit.as_ref(), timing));
                Some(Trigger::At {
                    first: first?,
                    every: every.map_or(Some(None), |interval| interval.map(Some))?,
                })
            })
        }
    };
    let mut assignments = Vec::new();
    for (target, expr) in &event.assignments {
        let stock = equation.stock(target);
        let unit = stock
            .as_ref()
            .and_then(|stock| equation.unit_of(stock.variable));
        let value = equation.bare(expr, unit.clone());
        if let Some(unit) = &unit {
            equation.require_unit(&value, unit, || format!("`{}` is", target.path));
        }
        let value = equation.add_hidden(Kind::Var(value.cast(Type::Real).term), expr.span);
        assignments.extend(stock.map(|stock| (stock, value)));
    }
    Some(Event {
        name: equation.owner.to_owned(),
        span: event.name.span,
        trigger: trigger?,
        assignments,
    })
}

impl Equation<'_> {
    /// A time or a length of time, in the model's time unit. `unit` is the one written after a
    /// number.
    fn amount(
        &mut self,
        moment: &Spanned<Moment>,
        unit: Option<&Unit>,
        timing: &Timing,
    ) -> Option<Amount> {
        let span = moment.span;
        let path = match &moment.value {
            Moment::Parameter(path) => path,
            Moment::Fixed(Instant::Number(number)) => {
                return Some(Amount::Fixed(
                    number * self.time_factor(unit.unwrap_or(&timing.unit), timing, span)?,
                ));
            }
            Moment::Fixed(Instant::Date(date)) => {
                let no_calendar =
                    || Diagnostic::error(span, "a date needs a model on calendar time");
                return self
                    .reported(timing.time_of(*date).ok_or_else(no_calendar))
                    .map(Amount::Fixed);
            }
        };
        let declared = self.around.declared;
        let found = self.reported(declared.names.resolve(self.frame.scope, path, &[]))?;
        match found.entity {
            Entity::Variable(id) if matches!(declared.variables[id].syntax, VariableSyntax::Parameter(p) if p.head.over.is_empty()) =>
            {
                let unit = self.unit_of(id)?;
                Some(Amount::Parameter(
                    id,
                    self.time_factor(&unit, timing, span)?,
                ))
            }
            _ => self.reported(Err(declared.names.misused(
                found,
                span,
                "a parameter with one value",
            ))),
        }
    }

    fn time_factor(&mut self, unit: &Unit, timing: &Timing, span: Span) -> Option<f64> {
        let message = || {
            format!(
                "units differ: this is {}, which does not convert to the time unit {}",
                in_unit(unit),
                bracketed(&timing.unit)
            )
        };
        self.reported(
            unit.factor_to(&timing.unit)
                .map(|factor| factor.value())
                .ok_or_else(|| Diagnostic::error(span, message())),
        )
    }

    fn interval(
        &mut self,
        length: &Spanned<Moment>,
        written: Option<&ast::Unit>,
        timing: &Timing,
    ) -> Option<Interval> {
        let unit = self.reported(
            written
                .map(|unit| self.around.declared.unit(unit))
                .transpose(),
        )?;
        let refusal = |message| Err(Diagnostic::error(length.span, message));
        let interval = match (&length.value, &unit) {
            (Moment::Fixed(Instant::Date(_)), _) => {
                refusal("`every` takes a length of time, not a date")
            }
            (Moment::Parameter(_), Some(_)) => {
                refusal("a parameter brings its own unit, so none may follow it")
            }
            (&Moment::Fixed(Instant::Number(number)), Some(unit))
                if let Some(months) = in_months(number, unit)
                    && timing.calendar.is_some()
                    && unit.factor_to(&timing.unit).is_none() =>
            {
                let is_whole = months >= 1.0 && months.fract() == 0.0;
                if is_whole {
                    Ok(Interval::Months(months as u32))
                } else {
                    refusal("this must be a whole number of months")
                }
            }
            _ => match self.amount(length, unit.as_ref(), timing)? {
                Amount::Fixed(length) if length <= 100.0 * SAME_TIME * timing.step_length() => {
                    refusal("the time between firings must be longer than 0")
                }
                amount => Ok(Interval::Even(amount)),
            },
        };
        self.reported(interval)
    }
}
