//! Functions of all the elements of a Series or an Array. One gap among them makes the result a gap.

use std::cmp::Ordering;

use crate::lang::scl::ast::{Logic, Operator};
use crate::lang::scl::fault::{Fault, Outcome};
use crate::lang::scl::measure::Measure;
use crate::lang::scl::value::{Array, Column, Number, Value};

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
    Err(Fault::Value.error(format!("this needs {count} or more elements, but has {}", column.len())))
}

pub fn sum(arguments: &[Value]) -> Outcome<Value> {
    let mut values = listed(arguments)?;
    match values.next() {
        Some(first) => {
            values.try_fold(first.with_number(Number::clone)?, |sum, value| sum.apply(Operator::Add, &value))
        }
        None => {
            let column = arguments[0].as_column()?;
            let zero = if column.holds_floats() { Number::Float(0.0) } else { Number::Integer(0) };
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
pub fn extreme(arguments: &[Value], beyond: Ordering) -> Outcome<Value> {
    let mut values = listed(arguments)?;
    let first = values.next().ok_or_else(|| Fault::Value.error("an empty Series has no least or greatest element"))?;
    values.try_fold(first, |best, value| {
        let order = match (&value, &best) {
            (Value::Null, _) | (_, Value::Null) => return Ok(Value::Null),
            (Value::Text(_), Value::Text(_)) | (Value::Bool(_), Value::Bool(_)) => value.rank(&best),
            _ => value.as_quantity()?.order(best.as_quantity()?)?,
        };
        Ok(if order == beyond { value } else { best })
    })
}

/// A figure in the elements' own unit.
pub fn summary(arguments: &[Value], of: fn(Vec<f64>) -> f64) -> Outcome<Value> {
    let column = arguments[0].as_column()?;
    Ok(Value::float(of(column.floats()?), column.unit.clone()))
}

pub fn mean(values: Vec<f64>) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub fn median(mut values: Vec<f64>) -> f64 {
    if values.is_empty() || values.iter().any(|value| value.is_nan()) {
        return f64::NAN;
    }
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
}

/// The median, which of an odd number of elements is one of them, and so may be an integer.
pub fn middle(arguments: &[Value]) -> Outcome<Value> {
    let column = arguments[0].as_column()?;
    at_least(1, column)?;
    if column.len() % 2 == 0 || column.iter().any(|value| value.is_null()) {
        return summary(arguments, median);
    }
    Ok(sorted(column)?.get(column.len() / 2))
}

/// The commonest element; of several, the first.
pub fn mode(arguments: &[Value]) -> Outcome<Value> {
    let column = arguments[0].as_column()?;
    at_least(1, column)?;
    let groups = super::Groups::of_rows(&[column])?;
    Ok(groups.iter().rev().max_by_key(|rows| rows.len()).map_or(Value::Null, |rows| column.get(rows[0])))
}

pub fn geometric_mean(arguments: &[Value]) -> Outcome<Value> {
    let column = arguments[0].as_column()?;
    at_least(1, column)?;
    let column = if column.unit.is_offset() { column.converted(Measure::kelvin())? } else { (**column).clone() };
    let values = column.floats()?;
    if values.iter().any(|&value| value < 0.0) {
        return Err(Fault::Value.error("a geometric mean needs numbers that are not negative"));
    }
    Ok(Value::float(mean(values.into_iter().map(f64::ln).collect()).exp(), column.unit))
}

/// The standard deviation to `power`, with `lost` degrees of freedom fewer than there are elements.
pub fn spread(arguments: &[Value], lost: usize, power: f64) -> Outcome<Value> {
    let column = arguments[0].as_column()?;
    at_least(2 * lost, column)?;
    let values = column.floats()?;
    let centre = mean(values.clone());
    let variance = values.iter().map(|value| (value - centre).powi(2)).sum::<f64>() / (values.len() - lost) as f64;
    Ok(Value::float(variance.powf(power / 2.0), Measure::NONE.times_power(&column.unit.difference(), power)?))
}

pub fn norm(arguments: &[Value]) -> Outcome<Value> {
    let column = arguments[0].as_column()?;
    let sizes = column.iter().map(|value| value.with_number(Number::magnitude)).collect::<Outcome<Vec<_>>>()?;
    let squares = Column::of(sizes)?.floats()?.into_iter().map(|size| size * size);
    Ok(Value::float(squares.sum::<f64>().sqrt(), column.unit.clone()))
}

pub fn running_sum(arguments: &[Value]) -> Outcome<Value> {
    let mut sums: Vec<Value> = Vec::new();
    for value in arguments[0].as_column()?.iter() {
        sums.push(
            sums.last().map_or_else(|| value.with_number(Number::clone), |sum| sum.apply(Operator::Add, &value))?,
        );
    }
    Ok(Value::Array(Array::flat(Column::of(sums)?)))
}

/// Applies `change` along the last axis.
pub fn along_rows(value: &Value, change: fn(&Column) -> Outcome<Column>) -> Outcome<Value> {
    Ok(Value::Array(match value {
        Value::Array(array) if array.shape.len() > 1 => {
            Array::stack(&array.rows().map(|row| along_rows(&row, change)).collect::<Outcome<Vec<_>>>()?)?
        }
        _ => Array::flat(change(value.as_column()?)?),
    }))
}

pub fn differences(column: &Column) -> Outcome<Column> {
    let steps = column.iter().skip(1).zip(column.iter()).map(|(next, last)| next.apply(Operator::Subtract, &last));
    Column::of(steps.collect::<Outcome<Vec<_>>>()?)
}

pub fn sorted(column: &Column) -> Outcome<Column> {
    Ok(column.take(super::tables::sorted_rows(&[column])?.into_iter()))
}
