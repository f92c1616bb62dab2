//! XMILE's built-in functions, and the few of Stella's own that real models use.

use super::Writer;
use super::code::{Code, Unit};
use super::prelude::Helper;
use super::translate::{Context, Translated, fits};
use crate::import::xmile::equation::Expr;
use crate::source::Diagnostic;

/// Functions, with the least and the most arguments that they take.
#[rustfmt::skip]
const ARGUMENT_COUNTS: &[(&[&str], usize, usize)] = &[
    (&["pi", "inf", "time", "dt", "starttime", "stoptime"], 0, 0),
    (&["abs", "int", "round", "sgn", "sqrt", "exp", "ln", "log10", "init"], 1, 1),
    (&["sin", "cos", "tan", "arcsin", "arccos", "arctan", "sinh", "cosh", "tanh"], 1, 1),
    (&["exprnd", "poisson", "previous"], 1, 2),
    (&["step"], 2, 2),
    (&["safediv", "ramp", "pulse", "random", "uniform", "normal", "lognormal", "binomial"], 2, 3),
    (&["delay", "delay1", "delay3", "smth1", "smth3", "trend"], 2, 3),
    (&["if_then_else"], 3, 3),
    (&["delayn", "smthn", "forcst"], 3, 4),
    // These reach here only with a wrong number of arguments.
    (&["size", "stddev"], 1, 1),
    (&["rank"], 2, 3),
];

/// Each stage of a delay nests inside the next.
const HIGHEST_ORDER: f64 = 100.0;

/// Stands for `INF`, since a flow model stops at a value that is not finite.
const HUGE: f64 = 1e308;

/// Whether a function keeps its first argument from one step to the next, and so breaks a cycle.
pub fn has_memory(function: &str) -> bool {
    function.starts_with("delay") || function.starts_with("smth") || function == "previous"
}

impl Writer<'_> {
    /// `None` if there is no such function.
    pub(super) fn builtin(
        &mut self,
        function: &str,
        arguments: &[Expr],
        context: &Context,
    ) -> Option<Translated> {
        if let Some(code) = self.reduction(function, arguments, context) {
            return Some(code);
        }
        let &(_, least, most) = ARGUMENT_COUNTS
            .iter()
            .find(|(names, ..)| names.contains(&function))?;
        if !(least..=most).contains(&arguments.len()) {
            let wanted = if least == most {
                least.to_string()
            } else {
                format!("{least} or {most}")
            };
            let name = function.to_uppercase();
            let plural = if most == 1 { "" } else { "s" };
            return Some(Err(Diagnostic::unplaced(format!(
                "`{name}` takes {wanted} argument{plural}, not {}",
                arguments.len()
            ))));
        }
        Some(self.counted_builtin(function, arguments, context))
    }

    fn counted_builtin(
        &mut self,
        function: &str,
        arguments: &[Expr],
        context: &Context,
    ) -> Translated {
        let mut codes = Vec::new();
        for argument in arguments {
            let draws_before = self.draws;
            let code = self.expr(argument, context)?;
            // These functions repeat an argument, and each copy of it would make its own random
            // draw.
            let repeats = has_memory(function) || matches!(function, "trend" | "forcst");
            codes.push(if repeats && self.draws > draws_before {
                self.declare_separately(code, "draw", context)
            } else {
                code
            });
        }
        let order = match function {
            "delayn" | "smthn" => {
                codes.remove(2);
                self.order(&arguments[2], context)?
            }
            "delay3" | "smth3" => 3,
            _ => 1,
        };
        let mut codes = codes.into_iter();
        let [first, second] = [(); 2].map(|()| codes.next());
        let has_second = second.is_some();
        let third = codes.next();
        let fourth = codes.next();
        let [x, y] = [first, second].map(|code| code.unwrap_or_else(|| Code::number(0.0)));
        let time = self.time_unit();
        let timing = &self.document.timing;
        let now = Code::atom("time.now", time.clone());
        Ok(match function {
            "pi" => Code::atom("pi", Unit::Free),
            "inf" => Code::number(HUGE),
            "time" => now,
            "dt" => Code::atom(self.helper(Helper::Dt), time),
            "starttime" => Code::number(timing.start).in_unit(&time),
            "stoptime" => Code::number(timing.stop).in_unit(&time),

            "abs" | "round" => Code::call_alike(function, [x]),
            "int" if self.document.rounds_towards_zero => {
                Code::call_alike(self.helper(Helper::Truncate), [x])
            }
            "int" => Code::call_alike("floor", [x]),
            "sgn" => Code::call(self.helper(Helper::Sign), [x], Unit::Free),
            "sqrt" if x.unit == Unit::Free || x.unit == Unit::none() => {
                Code::call_alike("sqrt", [x])
            }
            "sqrt" => Code::call("sqrt", [x], Unit::Unknown),
            "safediv" => {
                let unit = x.unit.times(&y.unit, -1);
                let fallback = third.map_or(Code::number(0.0), |fallback| fallback.in_unit(&unit));
                Code::call(self.helper(Helper::SafeDivide), [x, y, fallback], unit)
            }
            "if_then_else" => Code::cases(vec![(x, y)], third.unwrap_or_else(|| Code::number(0.0))),

            "step" => {
                let unit = x.unit.clone();
                Code::call(self.helper(Helper::Step), [x, y.in_unit(&time), now], unit)
            }
            "ramp" => {
                let unit = if x.unit == Unit::Free {
                    Unit::Free
                } else {
                    x.unit.times(&time, 1)
                };
                let slope = x.in_unit(&Unit::Free.times(&time, -1));
                let until = third.map_or(now.clone(), |end| Code::call_alike("min", [now, end]));
                Code::call(
                    self.helper(Helper::Ramp),
                    [slope, y.in_unit(&time), until],
                    unit,
                )
            }
            "pulse" => {
                let amount = x.in_unit(&self.unit_of(context.owner).times(&time, 1));
                let unit = amount.unit.times(&time, -1);
                let interval = third.unwrap_or_else(|| Code::number(0.0));
                Code::call(
                    self.helper(Helper::Pulse),
                    [amount, y.in_unit(&time), interval.in_unit(&time), now],
                    unit,
                )
            }

            "random" | "uniform" => self.draw(
                Code::call_alike("uniform_real", [x, y]),
                third.is_some(),
                context,
            ),
            "normal" => self.draw(Code::call_alike("normal", [x, y]), third.is_some(), context),
            "lognormal" => {
                let draw = Code::call_alike(self.helper(Helper::LogNormal), [x, y]);
                self.draw(draw, third.is_some(), context)
            }
            "binomial" => {
                let unit = x.unit.clone();
                self.draw(
                    Code::call("binomial", [x, y], unit),
                    third.is_some(),
                    context,
                )
            }
            "poisson" => self.draw(Code::call_alike("poisson", [x]), has_second, context),
            "exprnd" => self.draw(
                x * Code::atom("(-ln(1 - uniform_real(0, 1)))", Unit::Free),
                has_second,
                context,
            ),

            "init" => Code::call_alike("initial", [x]),
            "previous" => {
                self.needs_every_step = true;
                let dt = Code::atom(self.helper(Helper::Dt), time);
                lagging("delay", x, dt, Some(y))
            }
            "delay" => {
                self.needs_every_step = true;
                lagging("delay", x, y.in_unit(&time), third)
            }
            "delay1" | "delay3" | "delayn" if !self.is_constant(&arguments[1], context) => {
                // A material delay keeps its contents when its length changes.
                let stage = stage_time(y.in_unit(&time), order);
                let unit = x.unit.clone();
                let contents = |rate: Code| rate.in_unit(&unit) * stage.clone();
                smooth(contents(x), &stage, third.map(contents), order)? / stage
            }
            "delay1" | "delay3" | "delayn" | "smth1" | "smth3" | "smthn" => {
                smooth(x, &stage_time(y.in_unit(&time), order), third, order)?
            }
            "trend" => self.trend(x, y, third),
            "forcst" => {
                let horizon = third.unwrap_or_else(|| Code::number(0.0)).in_unit(&time);
                x.clone() * (Code::number(1.0) + self.trend(x, y, fourth) * horizon)
            }
            plain => Code::call(&plain.replace("arc", "a"), [x], Unit::Free),
        })
    }

    fn draw(&mut self, draw: Code, has_seed: bool, context: &Context) -> Code {
        self.draws += 1;
        self.needs_every_step = true;
        if has_seed {
            let variable = &self.document.variables[context.owner];
            let warning = Diagnostic::warning(
                variable.span,
                format!("the seed in `{}` is not used", variable.name),
            );
            self.warnings.push(warning.with_hint(
                "the seed of the run fixes every draw, but they are not the draws that another \
                 program makes",
            ));
        }
        draw
    }

    /// The fractional rate at which `input` is changing, judged against its smooth over `length`.
    fn trend(&mut self, input: Code, length: Code, initial: Option<Code>) -> Code {
        let time = self.time_unit();
        let length = length.in_unit(&time);
        let rate = Unit::Free.times(&time, -1);
        let start = initial.map(|trend| {
            input.clone() / (Code::number(1.0) + trend.in_unit(&rate) * length.clone())
        });
        let average = lagging("smooth", input.clone(), length.clone(), start);
        let parts = [input - average.clone(), average * length, Code::number(0.0)];
        Code::call(self.helper(Helper::SafeDivide), parts, rate)
    }

    fn is_constant(&self, expr: &Expr, context: &Context) -> bool {
        let variable = expr
            .plain_name()
            .and_then(|name| self.variable_named(name, context));
        matches!(expr, Expr::Number(_))
            || variable.is_some_and(|id| self.document.variables[id].constants().is_some())
    }

    /// The number of stages. It decides the structure of the model, and so must be a constant.
    fn order(&mut self, order: &Expr, context: &Context) -> Result<usize, Diagnostic> {
        let named = order
            .plain_name()
            .and_then(|name| self.variable_named(name, context));
        let value = match named.and_then(|id| {
            Some((
                &self.document.variables[id],
                self.document.variables[id].constants()?,
            ))
        }) {
            Some((variable, values)) if values.len() == 1 => {
                let message = format!(
                    "`{}` is the order of a delay or smooth, which stays {} whatever it is set to",
                    variable.name, values[0]
                );
                self.warnings
                    .push(Diagnostic::warning(variable.span, message));
                Some(values[0])
            }
            _ => self.expr(order, context)?.value,
        };
        let order =
            value.filter(|order| order.fract() == 0.0 && (1.0..=HIGHEST_ORDER).contains(order));
        let message = format!(
            "the order of a delay or smooth must be a constant whole number from 1 to \
             {HIGHEST_ORDER}"
        );
        order
            .map(|order| order as usize)
            .ok_or_else(|| Diagnostic::unplaced(message))
    }
}

fn stage_time(length: Code, order: usize) -> Code {
    if order == 1 {
        length
    } else {
        length / Code::number(order as f64)
    }
}

/// `order` first-order smooths in a row.
fn smooth(input: Code, stage: &Code, initial: Option<Code>, order: usize) -> Translated {
    fits(order * (stage.len() + initial.as_ref().map_or(0, Code::len)))?;
    Ok((0..order).fold(input, |input, _| {
        lagging("smooth", input, stage.clone(), initial.clone())
    }))
}

fn lagging(function: &str, input: Code, length: Code, initial: Option<Code>) -> Code {
    let mut arguments: Vec<_> = std::iter::once(input).chain(initial).collect();
    let unit = Code::agree(&mut arguments);
    arguments.insert(1, length);
    Code::call(function, arguments, unit)
}
