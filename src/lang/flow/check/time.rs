//! The `time` and `solver` declarations, and the `time.*` values.

use super::declared::{Declared, reported};
use crate::kernel::Type;
use crate::lang::flow::ast::{self, Instant, Method, Path};
use crate::lang::flow::program::SolverChoice;
use crate::lang::flow::timing::{Calendar, SAME_TIME, Stride, TimeValue, Timing};
use crate::lang::flow::unit_names::{bracketed, builtin};
use crate::source::{Diagnostic, Span, listed, number_text};
use crate::units::{Scale, Unit};

/// Beyond this, neighbouring steps could not be told apart by their times.
const MOST_STEPS: f64 = 1e12;

/// Stands in for a missing or faulty `time`, in a program that will not be run.
pub fn placeholder() -> Timing {
    let none = Unit::default;
    Timing {
        unit: none(),
        step_unit: none(),
        start: 0.0,
        end: 0.0,
        step: (1.0, 1.0),
        steps: 0,
        unit_seconds: None,
        calendar: None,
    }
}

pub fn timing(
    time: &ast::Time,
    declared: &Declared<'_>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Timing> {
    let unit = reported(
        diagnostics,
        time.unit
            .as_ref()
            .map(|unit| declared.unit(unit))
            .transpose(),
    )?;
    let whole = time.start.span.to(time.end.span);
    let (timing, fits) = reported(diagnostics, steps(time, unit, whole))?;
    if !fits {
        let last_full = timing.timeline().clock.text(timing.clock(timing.steps - 1));
        let warning = Diagnostic::warning(
            whole,
            "the steps do not fit this time exactly, so the last one is shorter",
        );
        diagnostics.push(warning.with_hint(format!("the last full step ends at {last_full}")));
    }
    Some(timing)
}

/// Returns the timing, and whether the steps fit the run exactly.
fn steps(time: &ast::Time, unit: Option<Unit>, whole: Span) -> Result<(Timing, bool), Diagnostic> {
    let (written, step_span) = time
        .step
        .as_ref()
        .map_or(((1.0, 1.0), whole), |step| (step.value, step.span));
    let length = written.0 / written.1;
    if !(length > 0.0 && length.is_finite()) {
        return Err(Diagnostic::error(step_span, "a step must be longer than 0"));
    }
    let step = fraction(written);
    let mut timing = Timing {
        step,
        ..placeholder()
    };
    let count = match (time.start.value, time.end.value) {
        (Instant::Number(start), Instant::Number(end)) => {
            timing = Timing {
                unit: unit.unwrap_or_default(),
                start,
                end,
                ..timing
            };
            (end - start) / length
        }
        (Instant::Date(start), Instant::Date(end)) => {
            timing.unit = unit.unwrap_or_else(|| builtin("day"));
            let place = time
                .unit
                .as_ref()
                .map_or(step_span, |unit| step_span.to(unit.span));
            let calendar = Calendar {
                start,
                end,
                stride: stride(length, &timing.unit, place)?,
            };
            let count = calendar.strides_to(end);
            timing = Timing {
                end: timing.time_after(count),
                calendar: Some(calendar),
                ..timing
            };
            count
        }
        _ => {
            return Err(Diagnostic::error(
                whole,
                "the start and the end are both dates, or both numbers",
            ));
        }
    };
    if count < 0.0 {
        return Err(Diagnostic::error(whole, "the time ends before it starts"));
    }
    if count > MOST_STEPS || length < timing.start.abs().max(timing.end.abs()) / MOST_STEPS {
        let error = Diagnostic::error(
            step_span,
            format!(
                "steps of {} are too short for this time",
                number_text(length)
            ),
        );
        return Err(
            error.with_hint("the limit is 10¹² steps, counted from the start or from time 0")
        );
    }
    let fits = (count - count.round()).abs() <= SAME_TIME * count.clamp(1.0, 1e6);
    timing.steps = if fits { count.round() } else { count.ceil() } as u64;
    timing.unit_seconds = timing
        .unit
        .factor_to(&builtin("s"))
        .map(|factor| factor.value());
    // A model with no units stays free of them, whatever its step.
    if !timing.unit.is_none() {
        let whole_number = |value: f64| value.fract() == 0.0 && value < 1e18;
        let (above, below) = if whole_number(step.0) && whole_number(step.1) {
            step
        } else {
            ((length * 1e12).ceil(), 1e12)
        };
        timing.step_unit = Unit::number(Scale::ratio(above as u64, below as u64))
            .times(&timing.unit)
            .unwrap_or_default();
    }
    Ok((timing, fits))
}

/// The same length in whole numbers, if it is a short decimal: 0.25 is 25 over 100.
fn fraction((above, below): (f64, f64)) -> (f64, f64) {
    let length = above / below;
    if above.fract() == 0.0 && below.fract() == 0.0 {
        return (above.abs(), below.abs());
    }
    let decimals = (0..=12)
        .map(|places| 10_f64.powi(places))
        .map(|scale| ((length * scale).round(), scale));
    decimals
        .into_iter()
        .find(|(above, below)| above / below == length)
        .unwrap_or((length, 1.0))
}

/// How many months `length` of `unit` is, if `unit` is months or years.
pub fn in_months(length: f64, unit: &Unit) -> Option<f64> {
    let through =
        |name, months: f64| Some(length * unit.factor_to(&builtin(name))?.value() * months);
    through("month", 1.0).or_else(|| through("year", 12.0))
}

fn stride(length: f64, unit: &Unit, span: Span) -> Result<Stride, Diagnostic> {
    let whole = |amount: f64, what: &str| match amount.round() {
        rounded if rounded >= 1.0 && (amount - rounded).abs() <= SAME_TIME * rounded => {
            Ok(rounded as i64)
        }
        _ => Err(Diagnostic::error(
            span,
            format!("on a calendar, this step must be a whole number of {what}"),
        )),
    };
    match (unit.factor_to(&builtin("s")), in_months(length, unit)) {
        (Some(factor), _) => whole(length * factor.value(), "seconds").map(Stride::Seconds),
        (_, Some(months)) => whole(months, "months").map(Stride::Months),
        _ => Err(Diagnostic::error(
            span,
            format!("{} is not a unit of calendar time", bracketed(unit)),
        )
        .with_hint("use `[s]`, `[min]`, `[hr]`, `[day]`, `[week]`, `[month]` or `[year]`")),
    }
}

pub fn solver(written: &ast::Solver) -> Result<SolverChoice, Diagnostic> {
    let mut choice = SolverChoice {
        method: written.method.value,
        ..SolverChoice::default()
    };
    if let Some(tolerance) = &written.tolerance {
        if !matches!(choice.method, Method::Adaptive | Method::Stiff) {
            return Err(Diagnostic::error(
                tolerance.span,
                "only the solvers `adaptive` and `stiff` have a tolerance",
            ));
        }
        if !(1e-15..1.0).contains(&tolerance.value) {
            return Err(Diagnostic::error(
                tolerance.span,
                "a tolerance is at least 1e-15 and less than 1",
            ));
        }
        choice.tolerance = tolerance.value;
    }
    if let Some(substeps) = &written.substeps {
        if !matches!(choice.method, Method::Rk4 | Method::Euler) {
            return Err(Diagnostic::error(
                substeps.span,
                "only the solvers `rk4` and `euler` have substeps",
            ));
        }
        if substeps.value.fract() != 0.0 || !(1.0..=1e8).contains(&substeps.value) {
            return Err(Diagnostic::error(
                substeps.span,
                "substeps are a whole number from 1 to 100 million",
            ));
        }
        choice.substeps = substeps.value as u32;
    }
    Ok(choice)
}

/// Resolves a path that starts with `time`. The error is `None` if an earlier error has already
/// reported the cause.
pub fn value(
    path: &Path,
    declared: &Declared<'_>,
) -> Result<(TimeValue, Type, Unit), Option<Diagnostic>> {
    let names = TimeValue::NAMES.map(|(name, _)| format!("time.{name}"));
    let written = path.to_string();
    let Some(position) = names.iter().position(|name| *name == written) else {
        let error = Diagnostic::error(path.span, format!("there is no `{written}`"))
            .with_suggestion(&written, &names);
        return Err(Some(
            error.with_hint(format!("the time values are {}", listed(&names))),
        ));
    };
    if !declared.is_model {
        return Err(Some(Diagnostic::error(
            path.span,
            format!("`{written}` has a value only in a model"),
        )));
    }
    let which = TimeValue::NAMES[position].1;
    let timing = declared.timing.as_ref().ok_or(None)?;
    let per = |above, below| builtin(above).per(&builtin(below)).unwrap_or_default();
    let unit = match which {
        TimeValue::Now => return Ok((which, Type::Real, timing.unit.clone())),
        TimeValue::FractionalStep => return Ok((which, Type::Real, Unit::default())),
        TimeValue::Step => return Ok((which, Type::Integer, timing.step_unit.clone())),
        TimeValue::StepLengthInSeconds if timing.unit_seconds.is_some() => {
            return Ok((which, Type::Integer, builtin("s")));
        }
        TimeValue::StepLengthInSeconds | TimeValue::SecondOfDay => builtin("s"),
        TimeValue::Year => builtin("year"),
        TimeValue::Month => builtin("month"),
        TimeValue::DayOfYear | TimeValue::DayOfMonth => builtin("day"),
        TimeValue::DaysThisYear => per("day", "year"),
        TimeValue::DaysThisMonth => per("day", "month"),
    };
    if timing.calendar.is_none() {
        let error = Diagnostic::error(path.span, format!("`{written}` needs calendar time"));
        return Err(Some(error.with_hint(
            "give dates, as in `time 2020-01-01 to 2020-12-31 step 1 [day]`, or use `time.now`",
        )));
    }
    Ok((which, Type::Integer, unit))
}
