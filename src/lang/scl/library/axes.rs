//! Working along the axes of an Array, as NumPy's `axis`, `keepdims` and `where` ask.
//!
//! A *lane* is the elements that differ only in their place along the chosen axes.

use super::arguments::Arguments;
use crate::lang::scl::ast::Property;
use crate::lang::scl::fault::{Fault, Outcome};
use crate::lang::scl::value::{Array, Column, Value};

/// A Series is one axis, and a Series of Arrays one more than they have.
pub fn as_array(value: &Value) -> Outcome<Array> {
    match value {
        Value::Array(array) => Ok(array.clone()),
        Value::Series(series) if !matches!(series.column.sample(), Value::Array(_)) => {
            Ok(Array::flat(series.column.clone()))
        }
        Value::Series(_) => as_array(&value.property(Property::Array)?),
        _ => Err(value.is_not("a Series or an Array")),
    }
}

/// The axis that `value` numbers, from the last if it is negative.
pub fn axis(value: &Value, array: &Array) -> Outcome<usize> {
    let axis = value.as_integer()?;
    let count = array.shape.len();
    crate::lang::scl::value::position(axis, count).map_err(|_| {
        let error = Fault::Value.error(format!("there is no axis {axis} among {count}"));
        error.with_hint(
            "the options come in NumPy's order, so give them by name, as in `std(s, ddof = 1)`",
        )
    })
}

/// The axes that the option `axis` names, or else all.
pub fn chosen_axes(arguments: &Arguments, array: &Array) -> Outcome<Vec<usize>> {
    let axes = match arguments.option("axis") {
        None => (0..array.shape.len()).collect(),
        Some(Value::Tuple(parts)) => parts
            .iter()
            .map(|part| axis(part, array))
            .collect::<Outcome<_>>()?,
        Some(one) => vec![axis(one, array)?],
    };
    if (1..axes.len()).any(|at| axes[..at].contains(&axes[at])) {
        return Err(Fault::Value.error("an axis is named twice"));
    }
    Ok(axes)
}

/// The positions in an array of this shape that are reached by moving along only these axes, the
/// last fastest.
fn offsets(shape: &[usize], axes: impl IntoIterator<Item = usize>) -> Vec<usize> {
    axes.into_iter().fold(vec![0], |offsets, axis| {
        let stride: usize = shape[axis + 1..].iter().product();
        offsets
            .into_iter()
            .flat_map(|offset| (0..shape[axis]).map(move |at| offset + at * stride))
            .collect()
    })
}

/// Each lane, without the elements at positions that `is_kept` refuses.
fn lanes_where(array: &Array, axes: &[usize], is_kept: impl Fn(usize) -> bool) -> Vec<Column> {
    let within = offsets(&array.shape, axes.iter().copied());
    let starts = offsets(
        &array.shape,
        (0..array.shape.len()).filter(|axis| !axes.contains(axis)),
    );
    let lane = |start: usize| {
        array.column.take(
            within
                .iter()
                .map(|offset| start + offset)
                .filter(|&at| is_kept(at)),
        )
    };
    starts.into_iter().map(lane).collect()
}

pub fn lanes(array: &Array, axis: usize) -> Vec<Column> {
    lanes_where(array, &[axis], |_| true)
}

/// The inverse of [`lanes`], for lanes of `array` that have all been changed to one new length.
pub fn from_lanes(array: &Array, axis: usize, mut lanes: Vec<Column>) -> Outcome<Array> {
    if array.shape.len() == 1 {
        return Ok(Array::flat(lanes.remove(0)));
    }
    let mut shape = array.shape.to_vec();
    shape[axis] = lanes.first().map_or(0, Column::len);
    let inner: usize = shape[axis + 1..].iter().product();
    let elements = lanes.chunks(inner.max(1)).flat_map(|block| {
        (0..shape[axis]).flat_map(move |at| block.iter().map(move |lane| lane.get(at)))
    });
    let column = Column::of(elements)?.into();
    Ok(Array {
        shape: shape.into(),
        column,
    })
}

/// One value for each lane of the first argument, by the options `axis`, `keepdims` and `where`.
pub fn reduce(
    arguments: &Arguments,
    of_lane: impl Fn(&Column) -> Outcome<Value>,
) -> Outcome<Value> {
    let array = as_array(&arguments[0])?;
    let axes = chosen_axes(arguments, &array)?;
    let mut results = match arguments.read("where", |mask| kept_by(mask, &array))? {
        None if arguments.option("axis").is_none() => vec![of_lane(&array.column)?],
        mask => {
            let lanes = lanes_where(&array, &axes, |at| {
                mask.as_ref().is_none_or(|mask| mask[at % mask.len()])
            });
            lanes.iter().map(of_lane).collect::<Outcome<_>>()?
        }
    };
    let keeps_axes = arguments.flag("keepdims")?;
    let length = |(axis, &length): (usize, &usize)| {
        if axes.contains(&axis) {
            keeps_axes.then_some(1)
        } else {
            Some(length)
        }
    };
    let shape: Vec<_> = array.shape.iter().enumerate().filter_map(length).collect();
    if shape.is_empty() {
        return Ok(results.remove(0));
    }
    Ok(Value::Array(Array {
        shape: shape.into(),
        column: Column::of(results)?.into(),
    }))
}

/// A mask with the shape of `array` or of its last axes, which is repeated along the others. A gap
/// is false.
fn kept_by(mask: &Value, array: &Array) -> Outcome<Vec<bool>> {
    if let &Value::Bool(keeps_all) = mask {
        return Ok(vec![keeps_all]);
    }
    let mask = as_array(mask)?;
    if !array.shape.ends_with(&mask.shape) {
        return Err(Fault::Value.error("expected a Bool for each element"));
    }
    mask.column
        .iter()
        .map(|truth| Ok(truth.truth()? == Some(true)))
        .collect()
}
