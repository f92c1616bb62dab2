//! NumPy's `linalg.norm`, of vectors and of matrices.

use faer::Mat;

use super::arguments::Arguments;
use super::axes::{as_array, chosen_axes, reduce};
use crate::lang::scl::fault::{Fault, Outcome};
use crate::lang::scl::measure::Measure;
use crate::lang::scl::value::{Column, Number, Value};

pub fn norm(arguments: &Arguments) -> Outcome<Value> {
    let array = as_array(&arguments[0])?;
    match (
        arguments.option("ord"),
        &chosen_axes(arguments, &array)?[..],
    ) {
        (None, _) => reduce(arguments, |lane| of_vector(lane, 2.0)),
        (Some(_), [_]) => {
            let order =
                arguments.read("ord", |order| order.as_quantity()?.real_in(&Measure::NONE))?;
            reduce(arguments, |lane| of_vector(lane, order.unwrap_or(2.0)))
        }
        (Some(order), &[rows, columns]) => reduce(arguments, |lane| {
            of_matrix(lane, [array.shape[rows], array.shape[columns]], order)
        }),
        _ => Err(Fault::Value.error("a norm of a given order is taken over one axis or two")),
    }
}

/// NaN for a gap.
fn magnitudes(column: &Column) -> Outcome<Vec<f64>> {
    let sizes = column
        .iter()
        .map(|value| value.with_number(Number::magnitude));
    Column::of(sizes.collect::<Outcome<Vec<_>>>()?)?.floats()
}

fn of_vector(column: &Column, order: f64) -> Outcome<Value> {
    let sizes = magnitudes(column)?;
    if sizes.iter().any(|size| size.is_nan()) {
        return Ok(Value::Null);
    }
    let sizes = sizes.into_iter();
    let norm = match order {
        0.0 => {
            return Ok(Value::float(
                sizes.filter(|&size| size != 0.0).count() as f64,
                Measure::NONE,
            ));
        }
        2.0 => sizes.fold(0.0, |sum, size| sum + size * size).sqrt(),
        f64::INFINITY => sizes.fold(0.0, f64::max),
        f64::NEG_INFINITY => sizes.fold(f64::NAN, f64::min),
        _ => sizes
            .fold(0.0, |sum, size| sum + size.powf(order))
            .powf(order.recip()),
    };
    Ok(Value::float(norm, column.unit.clone()))
}

/// `column` holds the matrix row after row.
fn of_matrix(column: &Column, [rows, columns]: [usize; 2], order: &Value) -> Outcome<Value> {
    let sizes = magnitudes(column)?;
    if sizes.iter().any(|size| size.is_nan()) {
        return Ok(Value::Null);
    }
    let unknown = || {
        Fault::Value
            .error(format!("{order} is not an order of a matrix norm"))
            .with_hint("they are 'fro', 'nuc', 1, -1, 2, -2, inf and -inf")
    };
    let norm = match order {
        Value::Text(name) if &**name == "fro" => return of_vector(column, 2.0),
        Value::Text(name) if &**name == "nuc" => {
            singular_values(column, rows, columns)?.into_iter().sum()
        }
        Value::Quantity(order) => {
            let order = order.real_in(&Measure::NONE)?;
            let candidates: Vec<f64> = match order.abs() {
                1.0 => (0..columns)
                    .map(|at| sizes.iter().skip(at).step_by(columns).sum())
                    .collect(),
                2.0 => singular_values(column, rows, columns)?,
                f64::INFINITY => sizes
                    .chunks(columns.max(1))
                    .map(|row| row.iter().sum())
                    .collect(),
                _ => return Err(unknown()),
            };
            candidates
                .into_iter()
                .fold(f64::NAN, if order > 0.0 { f64::max } else { f64::min })
        }
        _ => return Err(unknown()),
    };
    Ok(Value::float(norm, column.unit.clone()))
}

fn singular_values(column: &Column, rows: usize, columns: usize) -> Outcome<Vec<f64>> {
    let values = column.floats()?;
    let is_fit = !values.is_empty() && values.iter().all(|value| value.is_finite());
    let matrix = Mat::from_fn(rows, columns, |row, column| values[row * columns + column]);
    let svd = is_fit.then(|| matrix.thin_svd().ok()).flatten();
    let svd = svd.ok_or_else(|| {
        Fault::Arithmetic.error("the singular values of this matrix cannot be found")
    })?;
    Ok((0..rows.min(columns)).map(|at| svd.S()[at]).collect())
}
