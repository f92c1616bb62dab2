//! Functions of single numbers.

use num_complex::Complex64;

use super::arguments::Arguments;
use crate::lang::scl::ast::Operator;
use crate::lang::scl::fault::{Fault, Outcome};
use crate::lang::scl::measure::Measure;
use crate::lang::scl::value::{Column, Number, Quantity, Series, Value};
use crate::source::limits;

/// Applies `function` to a number, or to each in a Series or an Array.
pub fn each(arguments: &[Value], function: fn(&Quantity) -> Outcome<Value>) -> Outcome<Value> {
    match &arguments[0] {
        Value::Null => Ok(Value::Null),
        container @ (Value::Series(_) | Value::Array(_)) => {
            let column = container.as_column()?;
            let results = column.iter().map(|element| each(&[element], function));
            let results = Column::of(results.collect::<Outcome<Vec<_>>>()?)?;
            Ok(container
                .with_column(results.or_gaps_like(&each(&[column.placeholder(1)], function)?)))
        }
        scalar => function(scalar.as_quantity()?),
    }
}

/// Applies a function whose result outside its domain is a gap.
pub fn plain(value: &Quantity, function: fn(f64) -> f64) -> Outcome<Value> {
    Ok(Value::float(
        function(value.real_in(&Measure::NONE)?),
        Measure::NONE,
    ))
}

pub fn exponential(value: &Quantity) -> Outcome<Value> {
    match value.number_in(&Measure::NONE)? {
        Number::Complex(Complex64 { re, im }) => Ok(Value::quantity(
            Number::Complex(Complex64::new(im.cos(), im.sin()) * re.exp()),
            Measure::NONE,
        )),
        _ => plain(value, f64::exp),
    }
}

pub fn root(value: &Quantity) -> Outcome<Value> {
    let Quantity { number, unit } = value.absolute()?;
    let root = match number {
        Number::Complex(_) => number.apply(Operator::Power, &Number::Float(0.5))?,
        _ => Number::Float(number.real()?.sqrt()),
    };
    Ok(Value::quantity(
        root,
        Measure::NONE.times_power(&unit, 0.5)?,
    ))
}

pub fn magnitude(value: &Quantity) -> Outcome<Value> {
    Ok(Value::quantity(
        value.number.magnitude(),
        value.unit.clone(),
    ))
}

/// A function of dimensionless numbers, for which leaving its domain is an error.
pub fn strict(arguments: &[Value], function: fn(&[f64]) -> f64) -> Outcome<Value> {
    let numbers = arguments
        .iter()
        .map(|value| value.as_quantity()?.real_in(&Measure::NONE));
    let numbers = numbers.collect::<Outcome<Vec<_>>>()?;
    let result = function(&numbers);
    if result.is_nan() || result.is_infinite() && numbers.iter().all(|number| number.is_finite()) {
        return Err(Fault::Value.error(format!(
            "{} is outside the domain of this function",
            arguments[0]
        )));
    }
    Ok(Value::float(result, Measure::NONE))
}

pub fn logarithm(arguments: &Arguments) -> Outcome<Value> {
    let natural = |value: &Value| {
        let logarithm = value.as_quantity()?.number_in(&Measure::NONE)?.ln()?;
        if logarithm.is_nan() || logarithm == f64::NEG_INFINITY {
            return Err(
                Fault::Value.error(format!("{value} is outside the domain of this function"))
            );
        }
        Ok(logarithm)
    };
    let divisor = match arguments.given("base") {
        Some(Value::Null) => return Ok(Value::Null),
        Some(base) => natural(base)?,
        None => 1.0,
    };
    if divisor == 0.0 {
        return Err(Fault::Value.error("1 is outside the domain of a logarithm's base"));
    }
    Ok(Value::float(
        natural(&arguments[0])? / divisor,
        Measure::NONE,
    ))
}

pub fn rounded(value: &Value, round: fn(f64) -> f64) -> Outcome<Value> {
    let number = value.as_quantity()?.number_in(&Measure::NONE)?;
    Ok(Value::quantity(
        if number.is_integer() {
            number
        } else {
            Number::whole(round(number.real()?))?
        },
        Measure::NONE,
    ))
}

pub fn range(arguments: &[Value]) -> Outcome<Value> {
    let Quantity {
        number: start,
        unit,
    } = arguments[0].as_quantity()?;
    let stop = arguments[1].as_quantity()?.number_in(unit)?;
    let step = arguments[2].as_quantity()?;
    let step = if step.unit == *unit {
        step.number.clone()
    } else {
        step.number_in(&unit.difference())?
    };
    if step.real()? == 0.0 {
        return Err(Fault::Value.error("the step of a range cannot be 0"));
    }
    let count = (stop.apply(Operator::Subtract, start)?.real()? / step.real()?).ceil();
    if count.is_nan() || count == f64::INFINITY {
        return Err(Fault::Value.error("this range has no end"));
    }
    let mut count = count.max(0.0) as u64;
    let is_whole = [start, &stop, &step]
        .iter()
        .all(|number| number.is_integer());
    if !is_whole
        && count > 0
        && is_rounded_stop([start.real()?, stop.real()?, step.real()?], count - 1, unit)
    {
        count -= 1;
    }
    let element_bytes = if is_whole {
        size_of::<Option<Number>>()
    } else {
        size_of::<f64>()
    };
    limits::check_memory(count.saturating_mul(element_bytes as u64), "this range")?;
    let column = if is_whole {
        let numbers = std::iter::successors(Some(start.clone()), |last| {
            last.apply(Operator::Add, &step).ok()
        });
        Column::of_exact(
            (0..count)
                .zip(numbers)
                .map(|(_, number)| Some(number))
                .collect(),
            unit.clone(),
        )
    } else {
        let start = start.real()?;
        let step = step.real()?;
        Column::of_floats(
            (0..count)
                .map(|position| start + position as f64 * step)
                .collect(),
            unit.clone(),
        )
    };
    Ok(Value::Series(Series::unnamed(column)))
}

/// Whether the element at `position` differs from the stop only by rounding, as 1 + 3 × 0.1 does
/// from 1.3.
fn is_rounded_stop([start, stop, step]: [f64; 3], position: u64, unit: &Measure) -> bool {
    // Each of the three was rounded, and so are the product and the sum.
    let rounding = 4.0 * unit.rounding(start.abs().max(stop.abs()));
    (start + position as f64 * step - stop).abs() <= rounding.min(step.abs() / 2.0)
}
