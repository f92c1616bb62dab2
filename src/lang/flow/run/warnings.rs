//! The warnings that a run gives when its numbers may be wrong.

use super::system::System;
use crate::data::figure::rounded_text;
use crate::lang::flow::lower::Plan;
use crate::lang::flow::program::VariableId;
use crate::numerics::ode::SMALLEST;
use crate::source::Diagnostic;

/// The kinds of warning. A run gives each at most once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum WarningKind {
    Chatter,
    Inaccurate,
    ShortLag,
    ShortWindow,
    Tie,
    Underflow,
    Unproved,
    /// The outflows of this stock were limited.
    RanDry(VariableId),
}

const FIXED_STEP_HINT: &str =
    "use `solver adaptive`, which stops wherever an equation switches, or take shorter steps";

fn about(plan: &Plan, variable: VariableId, message: impl FnOnce(&str) -> String) -> Diagnostic {
    Diagnostic::warning(
        plan.variables[variable].span,
        message(plan.variables[variable].owner()),
    )
}

fn about_switch(
    system: &System,
    switch: usize,
    message: impl FnOnce(&str) -> String,
) -> Diagnostic {
    let plan = &system.compiled.plan;
    about(plan, plan.switches.list[switch].variable, message)
}

/// A warning at the stock that holds an element of the state. `message` is given the element's
/// name.
fn about_slot(system: &System, slot: usize, message: impl FnOnce(&str) -> String) -> Diagnostic {
    let plan = &system.compiled.plan;
    let stock = plan
        .stocks()
        .find(|&stock| plan.slots.values(stock).contains(&slot))
        .expect("a stock holds each slot");
    about(plan, stock, |_| {
        message(&plan.element_name(stock, slot - plan.slots.values(stock).start))
    })
}

pub fn chatter(system: &System, switch: usize, interval: f64) -> Diagnostic {
    let time = system.time_text();
    about_switch(system, switch, |name| {
        format!(
            "from time {time} the solver cannot keep to its tolerance: `{name}` switches back and \
             forth without end"
        )
    })
    .with_hint(format!(
        "the condition is now looked at every {}, so the stock wavers about it",
        rounded_text(interval, 2)
    ))
    .with_hint(
        "`harvest if n > 50` does this when it holds n at 50; a rate that rises gradually past 50 \
         does not",
    )
}

pub fn inaccurate(system: &System, slot: usize, time: f64) -> Diagnostic {
    let time = system.text_of_time(time);
    about_slot(system, slot, |name| {
        format!(
            "before time {time} the solver could not keep to its tolerance: `{name}` changed too \
             fast to follow"
        )
    })
    .with_hint("look for a rate that becomes infinite, or count time from nearer to this moment")
}

pub fn tie(system: &System, switch: usize) -> Diagnostic {
    let time = system.time_text();
    about_switch(system, switch, |name| {
        format!(
            "`{name}` switched at time {time}, but the two sides of its condition stay equal to \
             within the tolerance"
        )
    })
    .with_hint(
        "the solver's own error decided it; set the threshold a little away from where the value \
         settles",
    )
}

pub fn short_lag(lag: f64, shortest: f64) -> Diagnostic {
    let [lag, shortest] = [lag, shortest].map(|time| rounded_text(time, 2));
    Diagnostic::unplaced(format!(
        "a delay of {lag} is too short to follow to the tolerance; the least is {shortest}"
    ))
    .with_hint("leave the delay out, use `smooth` in its place, or take a shorter step")
    .into_warning()
}

pub fn underflow(system: &System, slot: usize) -> Diagnostic {
    let time = system.time_text();
    about_slot(system, slot, |name| {
        format!(
            "`{name}` fell below {SMALLEST:e}, where no tolerance can be kept, and was set to 0; \
             at time {time} it would be growing again"
        )
    })
    .with_hint("if it should recover, model its logarithm, or give it a small inflow")
}

pub fn unproved(system: &System, switch: usize, time: f64) -> Diagnostic {
    let time = system.text_of_time(time);
    about_switch(system, switch, |name| {
        format!(
            "from time {time} the solver cannot tell when `{name}` switches, so a short window \
             may be missed"
        )
    })
    .with_hint(
        "the two sides of a condition may be all but equal; move them apart, or set the times \
         with an event",
    )
}

/// The warning for a condition that is true only during `window`, in which `count` fixed steps
/// start.
pub fn short_window(system: &System, switch: usize, window: (f64, f64), count: u64) -> Diagnostic {
    let [start, end] = [window.0, window.1].map(|time| system.text_of_time(time));
    let fate = match count {
        0 => "is missed, as no step starts within it",
        _ => "does not fit the steps, so a part of it is missed or counted twice",
    };
    about_switch(system, switch, |name| {
        format!("the window from time {start} to {end} in `{name}` {fate}")
    })
    .with_hint(FIXED_STEP_HINT)
}

/// The warnings that can be given before a model runs.
pub fn of_plan(plan: &Plan) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for &variable in plan
        .switches
        .in_loops
        .iter()
        .filter(|_| plan.solver.is_adaptive())
    {
        let warning = about(plan, variable, |name| {
            format!(
                "`{name}` has a condition inside a loop, where the solver cannot stop for it, so \
                 a short window may be missed"
            )
        });
        warnings.push(warning.with_hint(
            "work the condition out before the loop, or use an index set and `sum` in its place",
        ));
    }
    for input in plan
        .inputs
        .iter()
        .filter(|input| input.is_driver && input.has_peak_within_a_step(plan))
    {
        let warning = about(plan, input.variable, |name| {
            format!(
                "`{name}` has several points within one step, so a peak or a window between steps \
                 may be missed"
            )
        });
        warnings.push(
            warning.with_hint(
                "use `solver adaptive`, which stops at every point, or take shorter steps",
            ),
        );
    }
    warnings
}
