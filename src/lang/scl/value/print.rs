//! Values as `print` shows them.

use std::fmt::{self, Display, Formatter};

use super::{Series, Table, Value};
use crate::lang::scl::measure::Measure;

impl Display for Value {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Bare(self.clone()).fmt(f)?;
        match self {
            Self::Quantity(quantity) => write_unit(f, &quantity.unit),
            Self::Array(array) => write_unit(f, &array.column.unit),
            _ => Ok(()),
        }
    }
}

/// A value without the unit that its container shows for it.
struct Bare(Value);

impl Display for Bare {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Value::Null => f.write_str("null"),
            Value::Bool(truth) => truth.fmt(f),
            Value::Text(text) => write!(f, "'{text}'"),
            Value::Quantity(quantity) => quantity.number.fmt(f),
            Value::Tuple(parts) => write_list(f, "(", parts.iter(), ")"),
            Value::Series(series) => series.fmt(f),
            Value::Table(table) => table.fmt(f),
            Value::Array(array) => write_list(f, "[", array.rows().map(Bare), "]"),
            Value::Structure(table) => write!(f, "Structure {table}"),
        }
    }
}

impl Display for Series {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "({}:", self.name())?;
        write_list(
            f,
            if self.column.len() == 0 { "" } else { " " },
            self.column.iter().map(Bare),
            ")",
        )?;
        write_unit(f, &self.column.unit)
    }
}

impl Display for Table {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_list(f, "(", self.columns().iter(), ")")
    }
}

fn write_list(
    f: &mut Formatter<'_>,
    open: &str,
    items: impl Iterator<Item: Display>,
    close: &str,
) -> fmt::Result {
    f.write_str(open)?;
    for (position, item) in items.enumerate() {
        write!(f, "{}{item}", if position == 0 { "" } else { ", " })?;
    }
    f.write_str(close)
}

fn write_unit(f: &mut Formatter<'_>, unit: &Measure) -> fmt::Result {
    if unit.is_none() {
        Ok(())
    } else {
        write!(f, " [{unit}]")
    }
}
