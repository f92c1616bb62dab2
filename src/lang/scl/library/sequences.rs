//! NumPy's `cumsum`, `diff` and `sort`, which make a new sequence of each lane of an Array.

use super::arguments::Arguments;
use super::axes::{self, as_array, from_lanes, lanes};
use crate::lang::scl::ast::Operator;
use crate::lang::scl::fault::{Fault, Outcome};
use crate::lang::scl::value::{Array, Column, Number, Value};

/// NumPy's sorting algorithms. Here all give the same order.
const SORT_KINDS: [&str; 4] = ["quicksort", "mergesort", "heapsort", "stable"];

/// The first argument and the axis to work along. An `axis` of `null` makes one axis of all the
/// elements.
fn array_and_axis(arguments: &Arguments, is_flat_by_default: bool) -> Outcome<(Array, usize)> {
    let array = as_array(&arguments[0])?;
    let axis = match arguments.given("axis") {
        None if !is_flat_by_default => array.shape.len() - 1,
        None | Some(Value::Null) => return Ok((Array::flat(array.column), 0)),
        Some(axis) => axes::axis(axis, &array)?,
    };
    Ok((array, axis))
}

fn change_lanes(
    array: &Array,
    axis: usize,
    change: fn(&Column) -> Outcome<Column>,
) -> Outcome<Value> {
    from_lanes(
        array,
        axis,
        lanes(array, axis)
            .iter()
            .map(change)
            .collect::<Outcome<_>>()?,
    )
    .map(Value::Array)
}

pub fn cumsum(arguments: &Arguments) -> Outcome<Value> {
    let (array, axis) = array_and_axis(arguments, true)?;
    change_lanes(&array, axis, running_sums)
}

fn running_sums(column: &Column) -> Outcome<Column> {
    let mut sums: Vec<Value> = Vec::new();
    for value in column.iter() {
        sums.push(sums.last().map_or_else(
            || value.with_number(Number::clone),
            |sum| sum.apply(Operator::Add, &value),
        )?);
    }
    Ok(Column::of(sums)?.or_gaps_like(&column.placeholder(1)))
}

pub fn sort(arguments: &Arguments) -> Outcome<Value> {
    if let Some(kind) = arguments
        .read("kind", Value::as_text)?
        .filter(|kind| !SORT_KINDS.contains(&&***kind))
    {
        return Err(Fault::Value.error(format!("'{kind}' is not a kind of sort")));
    }
    // The sort is stable whatever this says.
    arguments.flag("stable")?;
    let (array, axis) = array_and_axis(arguments, false)?;
    change_lanes(&array, axis, sorted)
}

pub fn sorted(column: &Column) -> Outcome<Column> {
    Ok(column.take(super::tables::sorted_rows(&[column])?.into_iter()))
}

pub fn diff(arguments: &Arguments) -> Outcome<Value> {
    if let Some(name) = ["n", "axis"]
        .into_iter()
        .find(|name| arguments.given(name).is_some_and(Value::is_null))
    {
        return Err(Fault::Value.error(format!("the `{name}` of `diff` cannot be null")));
    }
    let order = arguments.read("n", Value::as_integer)?.unwrap_or(1);
    let order = usize::try_from(order)
        .map_err(|_| Fault::Value.error("the `n` of `diff` cannot be negative"))?;
    let (array, axis) = array_and_axis(arguments, false)?;
    let mut lanes = lanes(&array, axis);
    let extra = |name| match arguments.given(name) {
        Some(Value::Null) => Ok(Some(vec![Column::of([Value::Null])?; lanes.len()])),
        _ => arguments.read(name, |extra| extra_lanes(extra, &array, axis, lanes.len())),
    };
    let before = extra("prepend")?;
    let after = extra("append")?;
    for (number, lane) in lanes.iter_mut().enumerate() {
        // As in NumPy, an order of 0 leaves the array as it is.
        if order > 0 && (before.is_some() || after.is_some()) {
            let parts = [
                before.as_ref().map(|lanes| &lanes[number]),
                Some(&*lane),
                after.as_ref().map(|lanes| &lanes[number]),
            ];
            *lane = Column::of(parts.into_iter().flatten().flat_map(Column::iter))?;
        }
        for _ in 0..order.min(lane.len()) {
            *lane = differences(lane)?;
        }
    }
    from_lanes(&array, axis, lanes).map(Value::Array)
}

/// What `prepend` or `append` adds to each of `count` lanes, in the array's unit.
fn extra_lanes(extra: &Value, array: &Array, axis: usize, count: usize) -> Outcome<Vec<Column>> {
    let unit = &array.column.unit;
    if let Value::Quantity(quantity) = extra {
        let number = quantity.zero_in(unit).number_in(unit)?;
        return Ok(vec![
            Column::of([Value::quantity(number, unit.clone())])?;
            count
        ]);
    }
    let extra = as_array(&extra.converted(unit)?)?;
    let agrees = |other: usize| other == axis || extra.shape[other] == array.shape[other];
    if extra.shape.len() != array.shape.len() || !(0..array.shape.len()).all(agrees) {
        return Err(Fault::Value
            .error("expected one number, or an Array that differs in length only along the axis"));
    }
    Ok(lanes(&extra, axis))
}

fn differences(column: &Column) -> Outcome<Column> {
    let steps = column
        .iter()
        .skip(1)
        .zip(column.iter())
        .map(|(next, last)| next.apply(Operator::Subtract, &last));
    let example = column
        .placeholder(1)
        .apply(Operator::Subtract, &column.placeholder(1))?;
    Ok(Column::of(steps.collect::<Outcome<Vec<_>>>()?)?.or_gaps_like(&example))
}
