//! Tables as spreadsheets hold them, with units in the headings: `mass [g]`.

use std::path::Path;

use crate::data::{Cells, DataColumn, Tables, csv_header, csv_line, csv_text};
use crate::lang::scl::fault::{Fault, Outcome};
use crate::lang::scl::measure::Measure;
use crate::lang::scl::unit_names::{self, OwnUnits};
use crate::lang::scl::unit_text;
use crate::lang::scl::value::{Column, Number, Series, Table, Value};
use crate::source::Files;

pub fn read(files: &Files, path: &Path, sheet: Option<&str>, own: &OwnUnits) -> Outcome<Table> {
    let columns = Tables::new(files)
        .columns(path, sheet)
        .map_err(|error| Fault::Value.heading(error))?;
    Table::new(
        columns
            .into_iter()
            .map(|column| series(column, own))
            .collect::<Outcome<_>>()?,
    )
}

fn series(
    DataColumn {
        heading,
        under_heading,
        cells,
    }: DataColumn,
    own: &OwnUnits,
) -> Outcome<Series> {
    let column = match cells {
        Cells::Numbers(numbers) => Column::of_floats(numbers, Measure::NONE),
        Cells::Integers(numbers) => Column::of_exact(
            numbers
                .into_iter()
                .map(|number| number.map(Number::Integer))
                .collect(),
            Measure::NONE,
        ),
        Cells::Truths(truths) => Column::of(truths.into_iter().map(Value::from))?,
        Cells::Texts(texts) => Column::of(
            texts
                .into_iter()
                .map(|text| text.map_or(Value::Null, |text| Value::Text(text.into()))),
        )?,
        Cells::Dates(times) => Column::of(
            times
                .into_iter()
                .map(|time| time.map_or(Value::Null, Value::date)),
        )?,
    };
    if !column.is_numeric() {
        return Ok(Series::new(&heading, column));
    }
    let (name, unit) =
        split_heading(&heading, own).unwrap_or((&heading, under_heading.trim_matches(['[', ']'])));
    Ok(Series::new(
        name,
        in_unit(&column, unit_text::read_or_invent(unit, own))?,
    ))
}

/// The name and the unit in `mass [g]`, or in `mass (g)` if that is a known unit. `voles[north]` is
/// all name.
fn split_heading<'a>(heading: &'a str, own: &OwnUnits) -> Option<(&'a str, &'a str)> {
    let (name, unit) = match heading.strip_suffix(']') {
        Some(rest) => rest.rsplit_once('[')?,
        None => heading.strip_suffix(')')?.split_once('(')?,
    };
    let is_known = |(_, unit): (f64, Measure)| {
        !unit.is_none()
            && unit
                .factors()
                .iter()
                .all(|(name, _)| unit_names::builtin(name).is_some() && !own.contains(name))
    };
    let is_unit = name.ends_with(' ') && heading.ends_with(']')
        || unit_text::read(unit, own).is_ok_and(is_known);
    (is_unit && !name.is_empty()).then(|| (name.trim_end(), unit))
}

/// Gives plain numbers a unit that was read from text, multiplying them by the number that was part
/// of it.
pub fn in_unit(column: &Column, (count, unit): (f64, Measure)) -> Outcome<Column> {
    if count == 1.0 {
        return Ok(column.relabelled(&unit));
    }
    Ok(Column::of_floats(
        column
            .floats()?
            .into_iter()
            .map(|value| value * count)
            .collect(),
        unit,
    ))
}

pub fn write(table: &Table) -> Outcome<String> {
    let heading = |series: &Series| series.column.unit.label(series.name());
    let mut text = csv_header(table.columns().iter().map(heading));
    for row in 0..table.height() {
        let cell = |series: &Series| match series.column.get(row) {
            Value::Null => Ok("NA".to_owned()),
            Value::Bool(truth) => Ok(truth.to_string()),
            Value::Text(text) => Ok(csv_text(&text).into_owned()),
            Value::Quantity(quantity) => {
                quantity.number.real().map(|_| quantity.number.to_string())
            }
            other => Err(other.is_not(&format!(
                "one value for each cell of column `{}`",
                series.name()
            ))),
        };
        let cells: Vec<_> = table.columns().iter().map(cell).collect::<Outcome<_>>()?;
        text += &csv_line(cells);
    }
    Ok(text)
}
