//! Functions of all the elements of a Series or an Array. One gap among them makes the result a
//! gap.

use std::cmp::Ordering;

use super::arguments::Arguments;
use super::axes::reduce;
use super::sequences::sorted;
use crate::lang::scl::ast::{Logic, Operator};
use crate::lang::scl::fault::{Fault, Outcome};
use crate::lang::scl::measure::Measure;
use crate::lang::scl::value::{Column, Number, Value};
use crate::numerics::statistics;

/// The elements of one Series or Array, or else the arguments themselves.
fn listed(arguments: &[Value]) -> Outcome<Box<dyn Iterator<Item = Value> + '_>> {
    Ok(match arguments {
        [only] => Box::new(only.as_column()?.iter()),
        several => Box::new(several.iter().cloned()),
    })
}

fn at_least(count: usize, column: &Column) -> Outcome<()> {
    if column.len() >= count {
        return Ok(());
    }
    Err(Fault::Value.error(format!(
        "this needs {count} or more elements, but has {}",
        column.len()
    )))
}

pub fn sum(arguments: &[Value]) -> Outcome<Value> {
    let mut values = listed(arguments)?;
    match values.next() {
        Some(first) => values.try_fold(first.with_number(Number::clone)?, |sum, value| {
            sum.apply(Operator::Add, &value)
        }),
        None => {
            let column = arguments[0].as_column()?;
            let zero = if column.holds_floats() {
                Number::Float(0.0)
            } else {
                Number::Integer(0)
            };
            Ok(Value::quantity(zero, column.unit.clone()))
        }
    }
}

pub fn logic(logic: Logic, arguments: &[Value]) -> Outcome<Value> {
    logic.fold(listed(arguments)?.map(|value| value.truth()))
}

pub fn length(arguments: &[Value]) -> Outcome<Value> {
    Ok(Value::count(match &arguments[0] {
        Value::Text(text) => text.chars().count(),
        Value::Tuple(parts) => parts.len(),
        container => container.length()?,
    }))
}

/// The first element that no other is `beyond`.
fn extreme(mut values: impl Iterator<Item = Value>, beyond: Ordering) -> Outcome<Value> {
    let first = values
        .next()
        .ok_or_else(|| Fault::Value.error("an empty Series has no least or greatest element"))?;
    values.try_fold(first, |best, value| {
        let order = match (&value, &best) {
            (Value::Null, _) | (_, Value::Null) => return Ok(Value::Null),
            (Value::Text(_), Value::Text(_)) | (Value::Bool(_), Value::Bool(_)) => {
                value.rank(&best)
            }
            _ => value.as_quantity()?.order(best.as_quantity()?)?,
        };
        Ok(if order == beyond { value } else { best })
    })
}

pub fn python_extreme(arguments: &Arguments, beyond: Ordering) -> Outcome<Value> {
    match arguments.given("default") {
        Some(_) if arguments.len() > 1 => {
            Err(Fault::Value.error("`default` goes with one Series, not several values"))
        }
        Some(default) if arguments[0].length()? == 0 => Ok(default.clone()),
        _ => extreme(listed(arguments)?, beyond),
    }
}

pub fn numpy_extreme(arguments: &Arguments, beyond: Ordering) -> Outcome<Value> {
    reduce(arguments, |lane| {
        let initial = arguments.read("initial", |initial| {
            let number = initial
                .as_quantity()?
                .zero_in(&lane.unit)
                .number_in(&lane.unit)?;
            let number = if lane.holds_floats() {
                Number::Float(number.real()?)
            } else {
                number
            };
            Ok(Value::quantity(number, lane.unit.clone()))
        })?;
        extreme(lane.iter().chain(initial), beyond)
    })
}

pub fn mean(column: &Column) -> Outcome<Value> {
    Ok(Value::float(
        statistics::mean(column.floats()?.into_iter()),
        column.unit.clone(),
    ))
}

pub fn weighted_mean(arguments: &Arguments) -> Outcome<Value> {
    let column = arguments[0].as_column()?;
    let Some(weights) = arguments.read("weights", |weights| weights.as_column()?.floats())? else {
        return mean(column);
    };
    if weights.len() != column.len() {
        return Err(Fault::Value.error(format!(
            "there are {} weights for {} elements",
            weights.len(),
            column.len()
        )));
    }
    if weights.iter().sum::<f64>() == 0.0 {
        return Err(Fault::Value.error("the weights add up to 0"));
    }
    let mean = statistics::weighted_mean(&column.floats()?, &weights);
    Ok(Value::float(mean, column.unit.clone()))
}

fn median(column: &Column) -> Outcome<Value> {
    let mut values = column.floats()?;
    if values.is_empty() || values.iter().any(|value| value.is_nan()) {
        return Ok(Value::Null);
    }
    values.sort_by(f64::total_cmp);
    Ok(Value::float(
        statistics::median(&values),
        column.unit.clone(),
    ))
}

pub fn numpy_median(arguments: &Arguments) -> Outcome<Value> {
    // This option only permits NumPy to change its argument, so it is ignored.
    arguments.flag("overwrite_input")?;
    reduce(arguments, median)
}

/// The median. With an odd number of elements it is one of them, and so may be an integer.
pub fn middle(column: &Column) -> Outcome<Value> {
    at_least(1, column)?;
    if column.len().is_multiple_of(2) || column.iter().any(|value| value.is_null()) {
        return median(column);
    }
    Ok(sorted(column)?.get(column.len() / 2))
}

/// The commonest element; of several, the first.
pub fn mode(column: &Column) -> Outcome<Value> {
    at_least(1, column)?;
    let groups = super::Groups::of_rows(&[column])?;
    Ok(groups
        .iter()
        .rev()
        .max_by_key(|rows| rows.len())
        .map_or(Value::Null, |rows| column.get(rows[0])))
}

pub fn geometric_mean(column: &Column) -> Outcome<Value> {
    at_least(1, column)?;
    let column = if column.unit.is_offset() {
        column.converted(Measure::kelvin())?
    } else {
        column.clone()
    };
    let values = column.floats()?;
    if values.iter().any(|&value| value < 0.0) {
        return Err(Fault::Value.error("a geometric mean needs numbers that are not negative"));
    }
    Ok(Value::float(
        statistics::geometric_mean(&values),
        column.unit,
    ))
}

/// The standard deviation to `power`, about `centre` or else the mean, with `lost` degrees of
/// freedom taken off.
fn spread(column: &Column, centre: Option<f64>, lost: f64, power: f64) -> Outcome<Value> {
    if lost > 0.0 {
        at_least((lost as usize).saturating_add(1), column)?;
    }
    let values = column.floats()?;
    let centre = centre.unwrap_or_else(|| statistics::mean(values.iter().copied()));
    let variance = statistics::variance(values.into_iter(), centre, lost);
    Ok(Value::float(
        variance.powf(power / 2.0),
        Measure::NONE.times_power(&column.unit.difference(), power)?,
    ))
}

/// The option `name`, in the unit of `column`.
fn centre(arguments: &Arguments, name: &str, column: &Column) -> Outcome<Option<f64>> {
    arguments.read(name, |centre| {
        centre
            .as_quantity()?
            .zero_in(&column.unit)
            .real_in(&column.unit)
    })
}

pub fn numpy_spread(arguments: &Arguments, power: f64) -> Outcome<Value> {
    let number = |name| arguments.read(name, |value| value.as_quantity()?.real_in(&Measure::NONE));
    let lost = match (number("ddof")?, number("correction")?) {
        (Some(_), Some(_)) => {
            return Err(Fault::Value.error("`ddof` and `correction` are the same option"));
        }
        (ddof, correction) => ddof.or(correction).unwrap_or(0.0),
    };
    reduce(arguments, |lane| {
        spread(lane, centre(arguments, "mean", lane)?, lost, power)
    })
}

pub fn sample_deviation(arguments: &Arguments) -> Outcome<Value> {
    let column = arguments[0].as_column()?;
    spread(column, centre(arguments, "xbar", column)?, 1.0, 1.0)
}
