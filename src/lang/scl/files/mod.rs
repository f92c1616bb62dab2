//! Values in files: JSON and YAML for every type, CSV and workbooks for Tables, and XYZ for
//! Structures.

mod sheet;
mod tree;
mod web;
mod xyz;
mod yaml;

use std::io::ErrorKind;
use std::path::Path;

pub use tree::{number_from, number_to};
pub use web::Web;

use super::ast::{CLASSES, Class};
use super::fault::{Fault, Outcome};
use super::unit_names::OwnUnits;
use super::value::{Number, Table, Value};
use crate::source::{Diagnostic, Files, decode, save_new, unwritable};

/// A parsed tree takes about this many times the size of its text.
const MEMORY_PER_BYTE: u64 = 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Json,
    Yaml,
    Csv,
    /// Read by the shared reader of tables, and never written.
    OtherTable,
    Xyz,
}

impl Format {
    pub fn of_file(path: &Path) -> Outcome<Self> {
        match path
            .extension()
            .unwrap_or_default()
            .to_string_lossy()
            .to_ascii_lowercase()
            .as_str()
        {
            "json" => Ok(Self::Json),
            "yaml" | "yml" => Ok(Self::Yaml),
            "csv" => Ok(Self::Csv),
            "tsv" | "txt" | "dat" | "xlsx" | "xls" | "xlsm" | "ods" => Ok(Self::OtherTable),
            "xyz" => Ok(Self::Xyz),
            _ => Err(Fault::Value
                .error(format!("cannot tell the format of `{}`", path.display()))
                .with_hint("its name should end in `.json`, `.yaml`, `.csv`, `.xlsx` or `.xyz`")),
        }
    }

    /// JSON, unless the path in the URL says otherwise.
    pub fn of_url(url: &str) -> Self {
        Self::of_file(Path::new(url.split(['?', '#']).next().unwrap_or(url))).unwrap_or(Self::Json)
    }

    pub fn media_type(self) -> &'static str {
        match self {
            Self::Json => "application/json",
            Self::Yaml => "application/yaml",
            Self::Csv => "text/csv",
            Self::OtherTable | Self::Xyz => "text/plain",
        }
    }
}

pub fn read(
    files: &Files,
    path: &Path,
    format: Format,
    class: Class,
    sheet: Option<&str>,
    own: &OwnUnits,
) -> Outcome<Value> {
    let name = path.display();
    let in_file = |error: Diagnostic| Diagnostic {
        message: format!("{}, in `{name}`", error.message),
        ..error
    };
    let text = || {
        files
            .read_data(path, MEMORY_PER_BYTE)
            .map(decode)
            .map_err(|error| Fault::System.heading(error))
    };
    let value = match format {
        Format::Json => {
            let tree = serde_json::from_str(&text()?).map_err(|error| Fault::Value.error(error));
            tree.and_then(|tree| tree::read(&tree, own))
                .map_err(in_file)?
        }
        Format::Yaml => yaml::read(&text()?)
            .and_then(|tree| tree::read(&tree, own))
            .map_err(in_file)?,
        Format::Xyz => Value::Structure(xyz::read(&text()?).map_err(in_file)?),
        Format::Csv | Format::OtherTable => {
            if !files.exists(path) {
                text()?;
            }
            match sheet::read(files, path, sheet, own)? {
                table if class == Class::Series && table.columns().len() == 1 => {
                    Value::Series(table.columns()[0].clone())
                }
                table => Value::Table(table),
            }
        }
    };
    as_class(value.clone(), class).ok_or_else(|| {
        let wanted = CLASSES
            .iter()
            .find(|(_, known)| *known == class)
            .map_or("", |(name, _)| name);
        Fault::Type.error(format!(
            "`{name}` holds {}, which is not of type {wanted}",
            value.kind()
        ))
    })
}

fn as_class(value: Value, class: Class) -> Option<Value> {
    let fits = match (&value, class) {
        (Value::Null, Class::Quantity | Class::Bool | Class::String)
        | (Value::Quantity(_), Class::Quantity)
        | (Value::Bool(_), Class::Bool)
        | (Value::Text(_), Class::String)
        | (Value::Tuple(_), Class::Tuple)
        | (Value::Series(_), Class::Series)
        | (Value::Table(_), Class::Table)
        | (Value::Structure(_), Class::Structure) => true,
        (Value::Array(array), _) => match array.column.sample() {
            Value::Bool(_) => class == Class::BoolArray,
            Value::Text(_) => class == Class::StrArray,
            Value::Quantity(quantity) => match quantity.number {
                Number::Float(_) => class == Class::FloatArray,
                Number::Complex(_) => class == Class::ComplexArray,
                _ => class == Class::IntArray,
            },
            _ => matches!(
                class,
                Class::BoolArray
                    | Class::StrArray
                    | Class::IntArray
                    | Class::FloatArray
                    | Class::ComplexArray
            ),
        },
        _ => false,
    };
    fits.then_some(value)
}

pub fn write(value: &Value, format: Format) -> Outcome<Vec<u8>> {
    let text = match (format, value) {
        (Format::Json, _) => format!("{}\n", tree::write(value)),
        (Format::Yaml, _) => yaml::write(&tree::write(value))?,
        (Format::Csv, Value::Series(series)) => sheet::write(&Table::new(vec![series.clone()])?)?,
        (Format::Csv, Value::Table(table)) => sheet::write(table)?,
        (Format::Csv, _) => return Err(value.is_not("a Table or a Series to write as CSV")),
        (Format::Xyz, Value::Structure(structure)) => xyz::write(structure)?,
        (Format::Xyz, _) => return Err(value.is_not("a Structure to write as XYZ")),
        (Format::OtherTable, _) => {
            return Err(Fault::Value
                .error("this format can only be read")
                .with_hint("export to `.csv`"));
        }
    };
    Ok(text.into_bytes())
}

/// Makes a file whole or not at all, and only if there is none of that name.
pub fn create(path: &Path, bytes: &[u8]) -> Outcome<()> {
    save_new(path, bytes).map_err(|error| match error.kind() {
        ErrorKind::AlreadyExists => exists(path.display()),
        _ => Fault::System.heading(unwritable(path, &error)),
    })
}

fn exists(name: impl std::fmt::Display) -> Diagnostic {
    Fault::FileExists
        .error(format!("`{name}` exists, and an export never overwrites"))
        .with_hint("choose another name")
}
