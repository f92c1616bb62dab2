//! The elements of a Series or an Array: plain numbers side by side, and one unit for all of them.

use std::mem::discriminant;

use super::{Number, Quantity, Value};
use crate::lang::scl::fault::{Fault, Outcome};
use crate::lang::scl::measure::Measure;

#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    cells: Cells,
    pub unit: Measure,
}

#[derive(Clone, Debug, PartialEq)]
enum Cells {
    /// NaN is a gap.
    Floats(Vec<f64>),
    /// All integers, or all complex.
    Exact(Vec<Option<Number>>),
    /// Values of one type that is not a number. Arrays here are in the column's unit.
    Others(Vec<Value>),
}

impl Column {
    pub fn of_floats(values: Vec<f64>, unit: Measure) -> Self {
        Self {
            cells: Cells::Floats(values),
            unit,
        }
    }

    pub fn of_exact(values: Vec<Option<Number>>, unit: Measure) -> Self {
        Self {
            cells: Cells::Exact(values),
            unit,
        }
    }

    /// Numbers are converted to the unit of the first.
    pub fn of(values: impl IntoIterator<Item = Value>) -> Outcome<Self> {
        let mut builder = ColumnBuilder::default();
        values
            .into_iter()
            .try_for_each(|value| builder.push(value))?;
        Ok(builder.finish())
    }

    pub fn len(&self) -> usize {
        match &self.cells {
            Cells::Floats(cells) => cells.len(),
            Cells::Exact(cells) => cells.len(),
            Cells::Others(cells) => cells.len(),
        }
    }

    pub fn is_numeric(&self) -> bool {
        !matches!(self.cells, Cells::Others(_))
    }

    pub fn holds_floats(&self) -> bool {
        matches!(self.cells, Cells::Floats(_))
    }

    pub fn as_floats(&self) -> Option<&[f64]> {
        if let Cells::Floats(cells) = &self.cells {
            Some(cells)
        } else {
            None
        }
    }

    pub fn get(&self, row: usize) -> Value {
        match &self.cells {
            Cells::Floats(cells) => Value::float(cells[row], self.unit.clone()),
            Cells::Exact(cells) => cells[row].clone().map_or(Value::Null, |number| {
                Value::quantity(number, self.unit.clone())
            }),
            Cells::Others(cells) => cells[row].clone(),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Value> + Clone {
        (0..self.len()).map(|row| self.get(row))
    }

    /// The first element that is not a gap, or else a gap.
    pub fn sample(&self) -> Value {
        self.iter()
            .find(|value| !value.is_null())
            .unwrap_or(Value::Null)
    }

    /// A made-up element of this size, with which to learn the unit of a result. A gap if it does
    /// not hold numbers.
    pub fn placeholder(&self, size: i64) -> Value {
        match &self.cells {
            Cells::Floats(_) => Value::float(size as f64, self.unit.clone()),
            Cells::Others(_) if self.unit.is_none() || !self.sample().is_null() => Value::Null,
            _ => Value::quantity(Number::Integer(size), self.unit.clone()),
        }
    }

    /// A column of `count` gaps, with the type and unit of `example`, if that is a number.
    pub fn gaps_like(example: &Value, count: usize) -> Option<Self> {
        let Value::Quantity(Quantity { number, unit }) = example else {
            return None;
        };
        Some(match number {
            Number::Float(_) => Self::of_floats(vec![f64::NAN; count], unit.clone()),
            _ => Self::of_exact(vec![None; count], unit.clone()),
        })
    }

    /// If the column has no value to take a unit from, gives it the type and unit of `example`.
    pub fn or_gaps_like(self, example: &Value) -> Self {
        if self.sample().is_null() {
            Self::gaps_like(example, self.len()).unwrap_or(self)
        } else {
            self
        }
    }

    /// The numbers in the column's own unit, with NaN for a gap.
    pub fn floats(&self) -> Outcome<Vec<f64>> {
        if let Cells::Floats(cells) = &self.cells {
            return Ok(cells.clone());
        }
        let float = |value: Value| {
            if value.is_null() {
                Ok(f64::NAN)
            } else {
                value.as_quantity()?.number.real()
            }
        };
        self.iter().map(float).collect()
    }

    pub fn take(&self, rows: impl Iterator<Item = usize>) -> Self {
        let cells = match &self.cells {
            Cells::Floats(cells) => Cells::Floats(rows.map(|row| cells[row]).collect()),
            Cells::Exact(cells) => Cells::Exact(rows.map(|row| cells[row].clone()).collect()),
            Cells::Others(cells) => Cells::Others(rows.map(|row| cells[row].clone()).collect()),
        };
        Self {
            cells,
            unit: self.unit.clone(),
        }
    }

    /// The same numbers, now said to be in `unit`.
    pub fn relabelled(&self, unit: &Measure) -> Self {
        let relabel = |value: &Value| match value {
            Value::Array(array) => value.with_column(array.column.relabelled(unit)),
            _ => value.clone(),
        };
        let cells = match &self.cells {
            Cells::Others(cells) => Cells::Others(cells.iter().map(relabel).collect()),
            numbers => numbers.clone(),
        };
        Self {
            cells,
            unit: unit.clone(),
        }
    }

    pub fn converted(&self, unit: &Measure) -> Outcome<Self> {
        match &self.cells {
            Cells::Floats(cells) if self.unit != *unit => {
                let conversion = self.unit.conversion(unit)?;
                Ok(Self::of_floats(
                    cells.iter().map(|&value| conversion.apply(value)).collect(),
                    unit.clone(),
                ))
            }
            // With no element to convert, the unit must be checked here.
            Cells::Exact(_) | Cells::Floats(_) if self.sample().is_null() => {
                self.unit.conversion(unit)?;
                Ok(self.relabelled(unit))
            }
            _ => {
                let converted = self
                    .iter()
                    .map(|value| value.converted(unit))
                    .collect::<Outcome<Vec<_>>>()?;
                Ok(Self {
                    unit: unit.clone(),
                    ..Self::of(converted)?
                })
            }
        }
    }
}

/// Collects values of one type. Integers among floats become floats, and either among complex
/// numbers complex.
pub struct ColumnBuilder {
    column: Column,
    /// The first value that was not a gap.
    first: Value,
    is_complex: bool,
}

impl Default for ColumnBuilder {
    fn default() -> Self {
        let column = Column {
            cells: Cells::Others(Vec::new()),
            unit: Measure::NONE,
        };
        Self {
            column,
            first: Value::Null,
            is_complex: false,
        }
    }
}

impl ColumnBuilder {
    pub fn push(&mut self, value: Value) -> Outcome<()> {
        if self.first.is_null() {
            self.start_with(&value);
        }
        match (&mut self.column.cells, value) {
            (Cells::Floats(cells), Value::Null) => cells.push(f64::NAN),
            (Cells::Exact(cells), Value::Null) => cells.push(None),
            (Cells::Floats(_) | Cells::Exact(_), Value::Quantity(quantity)) => {
                self.push_number(quantity.number_in(&self.column.unit)?)?;
            }
            (Cells::Others(cells), value)
                if value.is_null() || discriminant(&value) == discriminant(&self.first) =>
            {
                let is_foreign =
                    matches!(&value, Value::Array(array) if array.column.unit != self.column.unit);
                cells.push(if is_foreign {
                    value.converted(&self.column.unit)?
                } else {
                    value
                });
            }
            (_, value) => {
                let first = self.first.kind();
                let other = value.kind();
                return Err(Fault::Type.error(format!(
                    "elements must be of one type, but {other} follows {first}"
                )));
            }
        }
        Ok(())
    }

    fn start_with(&mut self, value: &Value) {
        match value {
            Value::Quantity(quantity) => {
                self.column = Column {
                    cells: Cells::Exact(vec![None; self.column.len()]),
                    unit: quantity.unit.clone(),
                };
            }
            Value::Array(array) => self.column.unit = array.column.unit.clone(),
            _ => {}
        }
        self.first = value.clone();
    }

    fn push_number(&mut self, number: Number) -> Outcome<()> {
        let complex = |number: &Number| Number::Complex(number.complex());
        match (&mut self.column.cells, number) {
            (Cells::Exact(cells), number) if self.is_complex => cells.push(Some(complex(&number))),
            (_, number @ Number::Complex(_)) => {
                let cell = |value: Value| {
                    value
                        .as_quantity()
                        .ok()
                        .map(|quantity| complex(&quantity.number))
                };
                self.column.cells =
                    Cells::Exact(self.column.iter().map(cell).chain([Some(number)]).collect());
                self.is_complex = true;
            }
            (Cells::Floats(cells), number) => cells.push(number.real()?),
            (Cells::Exact(cells), number) if number.is_integer() => cells.push(Some(number)),
            (_, number) => {
                self.column.cells = Cells::Floats(
                    self.column
                        .floats()?
                        .into_iter()
                        .chain([number.real()?])
                        .collect(),
                );
            }
        }
        Ok(())
    }

    pub fn finish(self) -> Column {
        self.column
    }
}

/// Refuses elements that are written out side by side in different units.
pub fn same_units<'a>(values: impl Iterator<Item = &'a Value>) -> Outcome<()> {
    let mut units = values.filter_map(|value| match value {
        Value::Quantity(quantity) => Some(&quantity.unit),
        Value::Array(array) => Some(&array.column.unit),
        _ => None,
    });
    let Some(first) = units.next() else {
        return Ok(());
    };
    match units.find(|unit| *unit != first) {
        Some(other) => Err(Fault::Units.error(format!(
            "elements must have one unit, but have [{first}] and [{other}]"
        ))),
        None => Ok(()),
    }
}
