//! Working out one expression of the math format, with no model around it.

use std::time::Duration;

use super::run::Services;
use super::{check, lower, parse, unit_names};
use crate::kernel::{Backend, Frame, Interrupt, Kernel, Stop, Type};
use crate::source::{Diagnostic, Report, Sources, limits, number_text};

/// How long an evaluation may take. Unlike a run, it cannot be stopped by the user.
const TIME_LIMIT: Duration = Duration::from_secs(10);

/// Evaluates an expression, a block or the inside of one, and gives its value and unit as
/// `tansley eval` prints them.
pub fn evaluate(expression: &str, seed: u64) -> Result<String, Report> {
    evaluate_on(Backend::default(), expression, seed)
}

pub(super) fn evaluate_on(backend: Backend, expression: &str, seed: u64) -> Result<String, Report> {
    let mut sources = Sources::default();
    let file = sources.add("expression", expression.to_owned());
    let evaluated = limits::with_deep_stack(|| {
        let block = parse::equation(expression, file).map_err(|error| vec![error])?;
        let (term, ty, unit) = check::expression(&block, &sources)?;
        let (function, shared) = lower::expression(&term);
        let kernel = Kernel::compile(function, backend).map_err(|error| vec![error])?;
        let mut result = [0.0; 2];
        let mut services = Services::new(&shared.draws, seed);
        let outcome = Interrupt::after(TIME_LIMIT, |interrupt| {
            kernel.run(Frame {
                reads: &[],
                writes: &mut [&mut result],
                host: &mut services.host(&[], &shared.draws),
                interrupt,
            })
        });
        outcome.map_err(|stop| match stop {
            Stop::Failed(code) => vec![shared.failures[code as usize].clone()],
            Stop::Interrupted => {
                vec![Diagnostic::error(
                    block.span,
                    format!("this loop has not ended after {} s", TIME_LIMIT.as_secs()),
                )]
            }
        })?;
        let value = match ty {
            Type::Boolean => (result[0] != 0.0).to_string(),
            Type::Integer => (result[0] as i64 + ((result[1] as i64) << 32)).to_string(),
            Type::Real => number_text(result[0]),
        };
        Ok(if unit.is_none() {
            value
        } else {
            format!("{value} {}", unit_names::math_format(&unit))
        })
    });
    evaluated.map_err(|errors: Vec<Diagnostic>| Report::new(&sources, errors))
}
