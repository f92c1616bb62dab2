//! The values of a script. All are immutable, and cheap to copy.

mod column;
mod number;
mod operators;
mod parts;
mod print;
mod quantity;

use std::sync::Arc;

pub use column::{Column, ColumnBuilder, same_units};
pub use number::Number;
pub use parts::{column_position, position};
pub use quantity::Quantity;

use super::fault::{Fault, Outcome};
use super::measure::Measure;
use crate::sim::Clock;
use crate::source::Diagnostic;

pub type Text = Arc<str>;

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// A gap. A quantity is never NaN; it becomes this instead.
    Null,
    Bool(bool),
    Text(Text),
    Quantity(Quantity),
    Tuple(Arc<[Value]>),
    Series(Series),
    Table(Table),
    Array(Array),
    /// A table of one row, with the columns `atoms`, `cell` and `pbc`.
    Structure(Table),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    pub name: Option<Text>,
    pub column: Arc<Column>,
}

/// At least one column, all of one length and with different names.
#[derive(Clone, Debug, PartialEq)]
pub struct Table(Arc<[Series]>);

#[derive(Clone, Debug, PartialEq)]
pub struct Array {
    /// At least one axis. The last varies fastest.
    pub shape: Arc<[usize]>,
    pub column: Arc<Column>,
}

impl Value {
    pub fn quantity(number: Number, unit: Measure) -> Self {
        match number {
            Number::Float(value) if value.is_nan() => Self::Null,
            _ => Self::Quantity(Quantity { number, unit }),
        }
    }

    pub fn float(value: f64, unit: Measure) -> Self {
        Self::quantity(Number::Float(value), unit)
    }

    /// A calendar time as ISO text. Midnight is always left off, so that dates from different
    /// sources can be joined.
    pub fn date(seconds: f64) -> Self {
        Self::Text(Clock::Calendar { time_of_day: false }.text(seconds).into())
    }

    pub fn count(count: usize) -> Self {
        Self::quantity(Number::Integer(count as i64), Measure::NONE)
    }

    pub fn is_null(&self) -> bool {
        matches!(self, Self::Null)
    }

    /// The name of its type, as messages give it.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Null => "null",
            Self::Bool(_) => "a Bool",
            Self::Text(_) => "a String",
            Self::Quantity(_) => "a Quantity",
            Self::Tuple(_) => "a Tuple",
            Self::Series(_) => "a Series",
            Self::Table(_) => "a Table",
            Self::Array(_) => "an Array",
            Self::Structure(_) => "a Structure",
        }
    }

    /// The error for finding this value in place of `wanted`.
    pub fn is_not(&self, wanted: &str) -> Diagnostic {
        Fault::Type.error(format!("expected {wanted}, found {}", self.kind()))
    }

    /// `None` for a gap.
    pub fn truth(&self) -> Outcome<Option<bool>> {
        match self {
            Self::Bool(truth) => Ok(Some(*truth)),
            Self::Null => Ok(None),
            _ => Err(self.is_not("a Bool")),
        }
    }

    pub fn as_text(&self) -> Outcome<&Text> {
        if let Self::Text(text) = self {
            Ok(text)
        } else {
            Err(self.is_not("a String"))
        }
    }

    pub fn as_quantity(&self) -> Outcome<&Quantity> {
        if let Self::Quantity(quantity) = self {
            Ok(quantity)
        } else {
            Err(self.is_not("a Quantity"))
        }
    }

    /// A whole number with no dimension, such as a subscript.
    pub fn as_integer(&self) -> Outcome<i64> {
        let real = self.as_quantity()?.real_in(&Measure::NONE)?;
        if real.fract() != 0.0 {
            return Err(Fault::Type.error(format!("expected an integer, found {self}")));
        }
        Ok(real as i64)
    }

    pub fn as_series(&self) -> Outcome<&Series> {
        if let Self::Series(series) = self {
            Ok(series)
        } else {
            Err(self.is_not("a Series"))
        }
    }

    pub fn as_table(&self) -> Outcome<&Table> {
        if let Self::Table(table) | Self::Structure(table) = self {
            Ok(table)
        } else {
            Err(self.is_not("a Table"))
        }
    }

    /// The elements of a Series or an Array.
    pub fn as_column(&self) -> Outcome<&Arc<Column>> {
        match self {
            Self::Series(Series { column, .. }) | Self::Array(Array { column, .. }) => Ok(column),
            _ => Err(self.is_not("a Series or an Array")),
        }
    }

    /// The same kind of container, holding other elements, as many as before.
    pub fn with_column(&self, column: Column) -> Self {
        match self {
            Self::Array(array) => Self::Array(Array {
                shape: array.shape.clone(),
                column: column.into(),
            }),
            Self::Series(series) => Self::Series(Series {
                name: series.name.clone(),
                column: column.into(),
            }),
            _ => Self::Series(Series::unnamed(column)),
        }
    }

    pub fn converted(&self, unit: &Measure) -> Outcome<Self> {
        match self {
            Self::Null => Ok(Self::Null),
            Self::Quantity(quantity) => Ok(Self::quantity(quantity.number_in(unit)?, unit.clone())),
            Self::Series(_) | Self::Array(_) => {
                Ok(self.with_column(self.as_column()?.converted(unit)?))
            }
            _ => Err(self.is_not("numbers to convert")),
        }
    }
}

impl From<Option<bool>> for Value {
    fn from(truth: Option<bool>) -> Self {
        truth.map_or(Self::Null, Self::Bool)
    }
}

impl Series {
    pub fn new(name: &str, column: Column) -> Self {
        Self {
            name: Some(name.into()),
            column: column.into(),
        }
    }

    pub fn unnamed(column: Column) -> Self {
        Self {
            name: None,
            column: column.into(),
        }
    }

    pub fn name(&self) -> &str {
        self.name.as_deref().unwrap_or("None")
    }

    pub fn take(&self, rows: &[usize]) -> Self {
        Self {
            name: self.name.clone(),
            column: self.column.take(rows.iter().copied()).into(),
        }
    }
}

impl Table {
    pub fn new(columns: Vec<Series>) -> Outcome<Self> {
        let first = columns
            .first()
            .ok_or_else(|| Fault::Value.error("a Table needs at least one column"))?;
        let mut names = std::collections::HashSet::new();
        for series in &columns {
            let name = series.name();
            let length = series.column.len();
            let wanted = first.column.len();
            if length != wanted {
                let first = first.name();
                return Err(Fault::Value.error(format!(
                    "column `{name}` has {length} rows, but `{first}` has {wanted}"
                )));
            }
            if !names.insert(name) {
                return Err(Fault::Value.error(format!("the column name `{name}` is repeated")));
            }
        }
        Ok(Self(columns.into()))
    }

    pub fn columns(&self) -> &[Series] {
        &self.0
    }

    pub fn height(&self) -> usize {
        self.0[0].column.len()
    }

    pub fn position(&self, name: &str) -> Outcome<usize> {
        column_position(name, self.0.iter().map(Series::name))
    }

    pub fn column(&self, name: &str) -> Outcome<&Series> {
        Ok(&self.0[self.position(name)?])
    }

    pub fn take(&self, rows: &[usize]) -> Self {
        Self(self.0.iter().map(|series| series.take(rows)).collect())
    }
}

impl Array {
    pub fn flat(column: impl Into<Arc<Column>>) -> Self {
        let column = column.into();
        Self {
            shape: [column.len()].into(),
            column,
        }
    }

    /// The array of these scalars, or of these arrays of one shape.
    pub fn stack(parts: &[Value]) -> Outcome<Self> {
        let shape_of = |part: &Value| {
            if let Value::Array(array) = part {
                array.shape.to_vec()
            } else {
                Vec::new()
            }
        };
        let inner = parts.first().map(shape_of).unwrap_or_default();
        let mut builder = ColumnBuilder::default();
        for part in parts {
            match part {
                _ if shape_of(part) != inner => {
                    return Err(Fault::Value.error("the rows of an Array differ in length"));
                }
                Value::Array(array) => array
                    .column
                    .iter()
                    .try_for_each(|element| builder.push(element))?,
                Value::Null | Value::Bool(_) | Value::Text(_) | Value::Quantity(_) => {
                    builder.push(part.clone())?
                }
                _ => return Err(part.is_not("a number, a Bool or a String in an Array")),
            }
        }
        Ok(Self {
            shape: [parts.len()].into_iter().chain(inner).collect(),
            column: builder.finish().into(),
        })
    }

    /// How many elements each position along the first axis holds.
    fn stride(&self) -> usize {
        self.shape[1..].iter().product()
    }

    /// An element, or a sub-array.
    pub fn row(&self, row: usize) -> Value {
        if self.shape.len() == 1 {
            return self.column.get(row);
        }
        let column = self
            .column
            .take(row * self.stride()..(row + 1) * self.stride());
        Value::Array(Self {
            shape: self.shape[1..].into(),
            column: column.into(),
        })
    }

    pub fn rows(&self) -> impl Iterator<Item = Value> {
        (0..self.shape[0]).map(|row| self.row(row))
    }

    pub fn take(&self, rows: &[usize]) -> Self {
        let column = self.column.take(
            rows.iter()
                .flat_map(|row| row * self.stride()..(row + 1) * self.stride()),
        );
        Self {
            shape: [rows.len()]
                .iter()
                .chain(&self.shape[1..])
                .copied()
                .collect(),
            column: column.into(),
        }
    }
}
