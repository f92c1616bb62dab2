//! The operations at which an equation jumps or bends: comparisons, rounding, `min`, `max`, `abs`
//! and curves.
//!
//! Where the operands change with time, the operation is a *switch*. Its outcome (true or false,
//! the whole number, the piece of the curve) is held through a solver step, so that the solver sees
//! a smooth equation. Its *margins* are differences that stay at or above 0 for as long as the held
//! outcome is the true one.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use super::Service;
use super::terms::{Context, Lowering};
use crate::kernel::{Binary, Buffer, Comparison, Math, Type, Unary, Value};
use crate::lang::flow::program::VariableId;

/// What a value changes with during a solver step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Variation {
    #[default]
    Constant,
    Time,
    /// A stock whose flows read no stock, such as an age. It puts no limit on the solver's steps.
    Clock,
    /// The other stocks or the data, and perhaps time too.
    State,
}

impl Variation {
    fn is_forcing(self) -> bool {
        matches!(self, Self::Time | Self::Clock)
    }
}

/// One switch in one variable's equation.
pub struct Switch {
    pub variable: VariableId,
    /// Where its outcomes are kept, one for each element of the variable.
    pub slots: Range<usize>,
    pub variation: Variation,
    /// Whether the equation jumps there, and does not merely bend.
    pub is_condition: bool,
}

/// What lowering has found in a model's equations.
#[derive(Default)]
pub struct Switches {
    /// In the order of their slots.
    pub list: Vec<Switch>,
    /// The number of each switch, by its variable and its position in the equation, so that every
    /// kernel gives it the same slots.
    numbers: HashMap<(VariableId, usize), usize>,
    /// The variables with a smooth function of time that could make a narrow peak.
    pub forced: BTreeSet<VariableId>,
    /// The variables with a condition that changes and is inside a loop, where it has no single
    /// outcome to hold.
    pub in_loops: BTreeSet<VariableId>,
}

impl Switches {
    pub fn slot_count(&self) -> usize {
        self.list.last().map_or(0, |last| last.slots.end)
    }
}

/// How a kernel treats switches.
#[derive(Clone, Copy)]
pub struct Switching {
    /// The outcomes to use. Where one is NaN, the true outcome is used.
    pub held: Buffer,
    /// The true outcomes are written here.
    pub found: Buffer,
    /// Whether the kernel passes each margin to the run.
    pub reports_margins: bool,
    /// Under a fixed step nothing is held, and only what depends on time alone is watched.
    pub is_adaptive: bool,
}

/// A switch that is being written.
#[derive(Clone, Copy)]
struct Site {
    number: usize,
    slot: Value,
    switching: Switching,
}

impl<C: Context> Lowering<'_, C> {
    pub(super) fn unary(&mut self, op: Unary, operand: Value) -> Value {
        let is_condition = match op {
            Unary::Math(Math::Floor | Math::Ceil | Math::Round | Math::Truncate)
            | Unary::Cast(_) => true,
            Unary::Math(Math::Abs) => false,
            _ => return self.smooth_unary(op, operand),
        };
        if op == Unary::Cast(Type::Boolean) && self.variation(operand) != Variation::Constant {
            let zero = self.out().constant(0.0);
            return self.binary(Binary::Compare(Comparison::NotEqual), operand, zero);
        }
        let Some(site) = self.site(&[operand], is_condition) else {
            return self.smooth_unary(op, operand);
        };
        match op {
            Unary::Math(Math::Abs) => self.absolute(site, operand),
            Unary::Math(function) => self.rounded(site, function, operand),
            _ => {
                let whole = self.rounded(site, Math::Truncate, operand);
                self.out().unary(op, whole)
            }
        }
    }

    pub(super) fn binary(&mut self, op: Binary, left: Value, right: Value) -> Value {
        let is_condition = match op {
            Binary::Compare(_) | Binary::CopySign => true,
            Binary::Min | Binary::Max => false,
            _ => return self.smooth_binary(op, left, right),
        };
        let Some(site) = self.site(&[left, right], is_condition) else {
            return self.smooth_binary(op, left, right);
        };
        match op {
            Binary::Compare(comparison @ (Comparison::Equal | Comparison::NotEqual)) => {
                let at_most = self.compared(site, Comparison::LessOrEqual, left, right);
                let at_least =
                    self.binary(Binary::Compare(Comparison::GreaterOrEqual), left, right);
                let is_equal = self.out().binary(Binary::And, at_most, at_least);
                if comparison == Comparison::Equal {
                    is_equal
                } else {
                    self.out().unary(Unary::Not, is_equal)
                }
            }
            Binary::Compare(comparison) => self.compared(site, comparison, left, right),
            Binary::CopySign => {
                let size = self.unary(Unary::Math(Math::Abs), left);
                let zero = self.out().constant(0.0);
                let is_negative = self.compared(site, Comparison::Less, right, zero);
                self.negated_if(is_negative, size)
            }
            _ => {
                let comparison = if op == Binary::Min {
                    Comparison::Less
                } else {
                    Comparison::Greater
                };
                let takes_left = self.compared(site, comparison, left, right);
                let chosen = self.out().select(takes_left, left, right);
                self.varying_with(chosen, &[left, right])
            }
        }
    }

    pub(super) fn curve(&mut self, curve: usize, x: Value) -> Value {
        let mut arguments = vec![x];
        if let Some(site) = self.site(&[x], false) {
            let found = self.out().call(Service::CurvePiece(curve).code(), &[x]);
            let piece = self.hold(site, found);
            if site.switching.reports_margins {
                let next = self.out().binary_with(Binary::Add, piece, 1.0);
                let [start, end] = [piece, next]
                    .map(|at| self.out().call(Service::PieceStart(curve).code(), &[at]));
                self.report_between(site, start, x, end);
            }
            arguments.push(piece);
        }
        let y = self.out().call(Service::Curve(curve).code(), &arguments);
        self.varying_with(y, &[x])
    }

    pub(super) fn constant_power(&mut self, base: Value, exponent: f64) -> Value {
        let power = self.out().power_of(base, exponent);
        self.varying_with(power, &[base]);
        if !(0.0..=4.0).contains(&exponent) {
            self.report_forcing(power);
        }
        power
    }

    fn smooth_unary(&mut self, op: Unary, operand: Value) -> Value {
        let result = self.out().unary(op, operand);
        self.varying_with(result, &[operand]);
        if let Unary::Math(
            Math::Exp | Math::Exp2 | Math::Sin | Math::Cos | Math::Cosh | Math::Tanh | Math::Atan,
        ) = op
        {
            self.report_forcing(result);
        }
        result
    }

    fn smooth_binary(&mut self, op: Binary, left: Value, right: Value) -> Value {
        let result = self.out().binary(op, left, right);
        self.varying_with(result, &[left, right]);
        match op {
            Binary::Power => self.report_forcing(result),
            Binary::Divide if self.variation(right).is_forcing() => {
                let one = self.out().constant(1.0);
                let reciprocal = self.out().binary(Binary::Divide, one, right);
                self.varying_with(reciprocal, &[right]);
                self.report_forcing(reciprocal);
            }
            _ => {}
        }
        result
    }

    /// Reports a function of time alone to the run, which keeps its steps short enough to see the
    /// peaks.
    fn report_forcing(&mut self, value: Value) {
        let is_wanted = |switching: Switching| switching.reports_margins && switching.is_adaptive;
        if self.variation(value).is_forcing() && self.context.switching().is_some_and(is_wanted) {
            let (variable, ..) = self.context.element();
            self.context.shared().switches.forced.insert(variable);
            self.out().call(Service::Forcing.code(), &[value]);
        }
    }

    /// `None` if an operation on these operands is not to be a switch.
    fn site(&mut self, operands: &[Value], is_condition: bool) -> Option<Site> {
        let switching = self.context.switching()?;
        let variation = operands
            .iter()
            .map(|&operand| self.variation(operand))
            .max()?;
        if variation == Variation::Constant
            || (variation > Variation::Time && !switching.is_adaptive)
        {
            return None;
        }
        let (variable, size, element) = self.context.element();
        let switches = &mut self.context.shared().switches;
        if self.open_loops > 0 {
            switches.in_loops.extend(is_condition.then_some(variable));
            return None;
        }
        self.switch_count += 1;
        let start = switches.slot_count();
        let number = *switches
            .numbers
            .entry((variable, self.switch_count))
            .or_insert_with(|| {
                switches.list.push(Switch {
                    variable,
                    slots: start..start + size,
                    variation,
                    is_condition,
                });
                switches.list.len() - 1
            });
        let start = switches.list[number].slots.start;
        Some(Site {
            number,
            slot: self.out().binary_with(Binary::Add, element, start),
            switching,
        })
    }

    /// Records the true outcome, and returns the one to use.
    fn hold(&mut self, site: Site, found: Value) -> Value {
        let out = self.out();
        out.store(site.switching.found, site.slot, found);
        let held = out.load(site.switching.held, site.slot);
        let is_held = out.binary(Binary::Compare(Comparison::Equal), held, held);
        out.select(is_held, held, found)
    }

    /// Lowers an inequality as a switch.
    fn compared(&mut self, site: Site, comparison: Comparison, left: Value, right: Value) -> Value {
        let found = self.out().binary(Binary::Compare(comparison), left, right);
        let found = self.out().cast(found, Type::Real);
        let outcome = self.hold(site, found);
        let holds = self.out().cast(outcome, Type::Boolean);
        if site.switching.reports_margins {
            let is_less = matches!(comparison, Comparison::Less | Comparison::LessOrEqual);
            let (lesser, greater) = if is_less {
                (left, right)
            } else {
                (right, left)
            };
            let shortfall = self.out().binary(Binary::Subtract, lesser, greater);
            let margin = self.negated_if(holds, shortfall);
            self.out()
                .call(Service::Margin(site.number).code(), &[margin]);
        }
        holds
    }

    fn absolute(&mut self, site: Site, value: Value) -> Value {
        let zero = self.out().constant(0.0);
        let is_negative = self.compared(site, Comparison::Less, value, zero);
        self.negated_if(is_negative, value)
    }

    fn negated_if(&mut self, condition: Value, value: Value) -> Value {
        let negated = self.out().unary(Unary::Negate, value);
        let chosen = self.out().select(condition, negated, value);
        self.varying_with(chosen, &[value])
    }

    fn rounded(&mut self, site: Site, function: Math, value: Value) -> Value {
        let found = self.out().unary(Unary::Math(function), value);
        let whole = self.hold(site, found);
        if site.switching.reports_margins {
            let out = self.out();
            let [below, above] = match function {
                Math::Floor => [0.0, 1.0].map(|reach| out.constant(reach)),
                Math::Ceil => [1.0, 0.0].map(|reach| out.constant(reach)),
                Math::Round => [0.5, 0.5].map(|reach| out.constant(reach)),
                // Truncation gives the same result over a range that extends away from 0.
                _ => [Comparison::LessOrEqual, Comparison::GreaterOrEqual].map(|side| {
                    let reaches = out.binary_with(Binary::Compare(side), whole, 0.0);
                    out.cast(reaches, Type::Real)
                }),
            };
            let start = out.binary(Binary::Subtract, whole, below);
            let end = out.binary(Binary::Add, whole, above);
            self.report_between(site, start, value, end);
        }
        whole
    }

    fn report_between(&mut self, site: Site, start: Value, value: Value, end: Value) {
        for (lesser, greater) in [(start, value), (value, end)] {
            let margin = self.out().binary(Binary::Subtract, greater, lesser);
            self.out()
                .call(Service::Margin(site.number).code(), &[margin]);
        }
    }
}
