//! Line and scatter plots, from data in long, wide or xy form.

use crate::data::calendar_seconds;
use crate::data::figure::{self, Axis, Panel, Scale, Style};
use crate::lang::scl::fault::{Fault, Outcome};
use crate::lang::scl::library::Groups;
use crate::lang::scl::measure::Measure;
use crate::lang::scl::unit_names::OwnUnits;
use crate::lang::scl::unit_text;
use crate::lang::scl::value::{Array, Column, Series, Table, Value};
use crate::source::Diagnostic;

/// With more single points than this, they are not told apart by colour.
const MOST_NAMED_POINTS: usize = 8;

pub fn wrong_shape() -> Diagnostic {
    Fault::Type
        .error("these values are not in a shape that can be plotted")
        .with_hint(
            "give `(table, 'x', 'y')`, `(values, index)` or `(rows of values, index, columns)`",
        )
}

pub fn panel(values: &[Value], style: Style, own: &OwnUnits) -> Outcome<Panel> {
    match values {
        [Value::Table(table), x, y] => long_form(table, x, y, style),
        [Value::Table(table), x, y, units] => long_form(&in_units(table, units, own)?, x, y, style),
        [values, index, columns] => wide_form(values, &flat(index)?, &names(columns)?, style),
        [values, index] => {
            let y = flat(values)?;
            let x = flat(index)?;
            if x.column.len() != y.column.len() {
                let values = y.column.len();
                let index = x.column.len();
                return Err(Fault::Value.error(format!(
                    "there are {values} values, but the index has {index}"
                )));
            }
            let (x, xs) = axis(&x)?;
            let (y, ys) = axis(&y)?;
            Ok(assemble(
                x,
                y,
                vec![(String::new(), pairs(&xs, &ys, 0..xs.len()))],
                &style,
            ))
        }
        _ => Err(wrong_shape()),
    }
}

fn pairs(xs: &[f64], ys: &[f64], rows: impl Iterator<Item = usize>) -> Vec<[f64; 2]> {
    rows.map(|row| [xs[row], ys[row]]).collect()
}

fn assemble(x: Axis, y: Axis, lines: Vec<(String, Vec<[f64; 2]>)>, style: &Style) -> Panel {
    let series = |(colour, (name, points)): (usize, (String, _))| {
        figure::Series::new(name, colour, style.clone(), points)
    };
    Panel::of(x, y, lines.into_iter().enumerate().map(series).collect())
}

fn flat(value: &Value) -> Outcome<Series> {
    match value {
        Value::Series(series) => Ok(series.clone()),
        Value::Array(array) if array.shape.len() == 1 => Ok(Series {
            name: None,
            column: array.column.clone(),
        }),
        _ => Err(wrong_shape()),
    }
}

fn shown(value: &Value) -> String {
    match value {
        Value::Text(text) => text.to_string(),
        Value::Quantity(quantity) => quantity.unit.label(&quantity.number.to_string()),
        _ => value.to_string(),
    }
}

fn names(value: &Value) -> Outcome<Vec<String>> {
    Ok(match value {
        Value::Text(_) => vec![shown(value)],
        Value::Tuple(parts) => parts.iter().map(shown).collect(),
        _ => flat(value)?
            .column
            .iter()
            .map(|name| shown(&name))
            .collect(),
    })
}

/// An axis for a Series, and where its elements lie along it.
fn axis(series: &Series) -> Outcome<(Axis, Vec<f64>)> {
    let name = series.name.as_deref().unwrap_or_default();
    let column = &*series.column;
    let axis = Axis::labelled(column.unit.label(name));
    if !matches!(column.sample(), Value::Text(_) | Value::Bool(_)) {
        return Ok((axis, column.floats()?));
    }
    let seconds = |value: Value| match value {
        Value::Text(text) if text.contains('-') => text.parse().ok().map(calendar_seconds),
        _ => value.is_null().then_some(f64::NAN),
    };
    if let Some(times) = column.iter().map(seconds).collect() {
        return Ok((
            Axis {
                scale: Scale::Dates,
                ..axis
            },
            times,
        ));
    }
    let mut places = vec![f64::NAN; column.len()];
    let mut categories = Vec::new();
    for rows in Groups::of_rows(&[column])?
        .iter()
        .filter(|rows| !column.get(rows[0]).is_null())
    {
        for &row in rows {
            places[row] = categories.len() as f64;
        }
        categories.push(shown(&column.get(rows[0])));
    }
    Ok((
        Axis {
            range: Some((-0.5, categories.len() as f64 - 0.5)),
            categories,
            ..axis
        },
        places,
    ))
}

fn in_units(table: &Table, units: &Value, own: &OwnUnits) -> Outcome<Table> {
    let units = flat(units)?.column;
    let columns = table.columns();
    if units.len() != columns.len() {
        return Err(Fault::Value.error(format!(
            "there are {} units for {} columns",
            units.len(),
            columns.len()
        )));
    }
    let converted = |(series, unit): (&Series, Value)| match unit {
        Value::Text(unit) if !unit.is_empty() => {
            let (count, target) = unit_text::read(&unit, own)?;
            if count != 1.0 {
                return Err(Fault::Value.error(format!(
                    "the unit of an axis cannot hold a number, as `{unit}` does"
                )));
            }
            Ok(Series::new(
                series.name(),
                series.column.converted(&target)?,
            ))
        }
        _ => Ok(series.clone()),
    };
    Table::new(
        columns
            .iter()
            .zip(units.iter())
            .map(converted)
            .collect::<Outcome<_>>()?,
    )
}

fn long_form(table: &Table, x: &Value, y: &Value, style: Style) -> Outcome<Panel> {
    let x = table.column(x.as_text()?)?;
    let ys = names(y)?
        .iter()
        .map(|name| table.column(name))
        .collect::<Outcome<Vec<_>>>()?;
    let first = ys.first().ok_or_else(wrong_shape)?;
    let others = table
        .columns()
        .iter()
        .filter(|series| series.name != x.name && ys.iter().all(|y| y.name != series.name));
    let keys = keys(others, &x.column, &style)?;
    let groups = if keys.is_empty() {
        vec![(0..table.height()).collect()]
    } else {
        Groups::of_rows(&keys)?
    };
    let (x_axis, xs) = axis(x)?;
    let (mut y_axis, _) = axis(first)?;
    // Columns of different dimensions, such as hares and lynx, share the axis and show their units
    // in the legend.
    let unit = &first.column.unit;
    let shares_unit = ys.iter().all(|y| y.column.unit.conversion(unit).is_ok());
    if ys.len() > 1 {
        y_axis.label = if shares_unit { unit } else { &Measure::NONE }.label("");
    }
    let mut lines = Vec::new();
    for y in &ys {
        let converts = shares_unit && y.column.unit != *unit;
        let heights = if converts {
            y.column.converted(unit)?.floats()?
        } else {
            axis(y)?.1
        };
        let own = if shares_unit {
            y.name().to_owned()
        } else {
            y.column.unit.label(y.name())
        };
        for rows in &groups {
            let parts = (ys.len() > 1)
                .then(|| own.clone())
                .into_iter()
                .chain(keys.iter().map(|key| shown(&key.get(rows[0]))));
            lines.push((
                parts.collect::<Vec<_>>().join(", "),
                pairs(&xs, &heights, rows.iter().copied()),
            ));
        }
    }
    Ok(assemble(x_axis, y_axis, lines, &style))
}

/// The columns that tell one line from another: those of labels that repeat, or else one of numbers
/// within which no `x` repeats.
fn keys<'a>(
    others: impl Iterator<Item = &'a Series>,
    x: &Column,
    style: &Style,
) -> Outcome<Vec<&'a Column>> {
    let count = |keys: &[&Column]| Groups::of_rows(keys).map(|groups| groups.len());
    let mut labels = Vec::new();
    let mut numbers = None;
    let repeats_x = count(&[x])? < x.len();
    for column in others.map(|series| &*series.column) {
        if matches!(column.sample(), Value::Text(_) | Value::Bool(_)) {
            let names_points =
                *style == Style::Points && x.len() <= MOST_NAMED_POINTS && x.is_numeric();
            // A column that only repeats what `x` says, such as the date of a time, would cut every
            // line to a point.
            let distinct = count(&[column])?;
            if names_points || distinct < x.len() && count(&[column, x])? > distinct {
                labels.push(column);
            }
        } else if column.is_numeric()
            && repeats_x
            && numbers.is_none()
            && *style == Style::Line
            && count(&[column])? * 2 <= x.len()
            && count(&[column, x])? == x.len()
        {
            numbers = Some(column);
        }
    }
    Ok(if labels.is_empty() {
        numbers.into_iter().collect()
    } else {
        labels
    })
}

fn wide_form(values: &Value, index: &Series, names: &[String], style: Style) -> Outcome<Panel> {
    let (name, array) = match values {
        Value::Series(series) => (
            series.name.as_deref(),
            Array::stack(&series.column.iter().collect::<Vec<_>>())?,
        ),
        Value::Array(array) => (None, array.clone()),
        _ => return Err(wrong_shape()),
    };
    let length = index.column.len();
    let count = names.len();
    let (line_stride, point_stride) = match *array.shape {
        [rows, columns] if (rows, columns) == (length, count) => (1, count),
        [rows, columns] if (rows, columns) == (count, length) => (length, 1),
        [rows, columns] => {
            let message = format!(
                "the values are {rows} by {columns}, for an index of {length} and {count} columns"
            );
            return Err(Fault::Value.error(message));
        }
        _ => return Err(wrong_shape()),
    };
    let (x, xs) = axis(index)?;
    let (y, ys) = axis(&Series {
        name: name.map(Into::into),
        column: array.column,
    })?;
    let points = |line: usize| {
        (0..length)
            .map(|at| [xs[at], ys[line * line_stride + at * point_stride]])
            .collect()
    };
    Ok(assemble(
        x,
        y,
        names
            .iter()
            .enumerate()
            .map(|(line, name)| (name.clone(), points(line)))
            .collect(),
        &style,
    ))
}
