//! Values as the tree that JSON and YAML files hold, in the layout of the language's reference
//! implementation.

use num_complex::Complex64;
use serde_json::{Value as Json, json};

use crate::lang::scl::fault::{Fault, Outcome};
use crate::lang::scl::measure::{Measure, rational};
use crate::lang::scl::unit_names::{self, OwnUnits};
use crate::lang::scl::unit_text;
use crate::lang::scl::value::{Array, Column, Number, Series, Table, Value};
use crate::source::Diagnostic;

const CLASS_KEY: &str = "_fw_name";
const CLASS_PREFIX: &str = "{{virtmat.language.utilities.serializable.";

/// JSON has no word for infinity, but every reader parses this number as it.
pub const INFINITY: &str = "1e+999";

pub fn number_to(number: &Number) -> Json {
    match number {
        Number::Complex(value) => json!([
            number_to(&Number::Float(value.re)),
            number_to(&Number::Float(value.im))
        ]),
        _ => number
            .to_string()
            .replace("inf", INFINITY)
            .parse()
            .map_or(Json::Null, Json::Number),
    }
}

pub fn number_from(data: &Json) -> Option<Number> {
    let complex = |re, im| Number::Complex(Complex64::new(re, im));
    match data {
        Json::Number(number) => Number::parse(number.as_str()),
        Json::Array(parts) if parts.len() == 2 => Some(complex(
            number_from(&parts[0])?.real().ok()?,
            number_from(&parts[1])?.real().ok()?,
        )),
        // As Python writes them: `(1+2j)`, or `2j`.
        Json::String(text) => {
            let text = text.trim_matches(['(', ')']).strip_suffix('j')?;
            let is_between = |&(at, _): &(usize, &str)| at > 0 && !text[..at].ends_with(['e', 'E']);
            let (re, im) = text
                .rmatch_indices(['+', '-'])
                .find(is_between)
                .map_or(("0", text), |(at, _)| text.split_at(at));
            Some(complex(re.parse().ok()?, im.parse().ok()?))
        }
        _ => None,
    }
}

fn tagged(class: &str, mut fields: Json) -> Json {
    fields[CLASS_KEY] = json!(format!("{CLASS_PREFIX}{class}}}}}"));
    fields
}

fn factors_to(unit: &Measure) -> Json {
    let power = |power: f64| {
        if power.fract() == 0.0 {
            json!(power as i64)
        } else {
            json!(power)
        }
    };
    unit.factors()
        .into_iter()
        .map(|(name, raised)| json!([name, power(raised)]))
        .collect()
}

pub fn write(value: &Value) -> Json {
    match value {
        Value::Null => Json::Null,
        Value::Bool(truth) => json!(truth),
        Value::Text(text) => json!(text),
        Value::Quantity(quantity) => tagged(
            "FWQuantity",
            json!({"data": [number_to(&quantity.number), factors_to(&quantity.unit)]}),
        ),
        Value::Tuple(parts) => parts.iter().map(write).collect(),
        Value::Series(series) => write_series(series),
        Value::Table(table) => write_table("FWDataFrame", table),
        Value::Structure(table) => write_table("FWAMMLStructure", table),
        Value::Array(array) => match array.column.sample() {
            Value::Bool(_) => tagged("FWBoolArray", json!({"data": bare(value)})),
            Value::Text(_) => tagged("FWStrArray", json!({"data": bare(value)})),
            sample => {
                let dtype = match sample.as_quantity().map(|quantity| &quantity.number) {
                    Ok(Number::Complex(_)) => "complex128",
                    Ok(number) if number.is_integer() => "int64",
                    _ => "float64",
                };
                tagged(
                    "FWNumArray",
                    json!({"data": [bare(value), factors_to(&array.column.unit)], "dtype": dtype}),
                )
            }
        },
    }
}

/// An element, or nested lists of them, without the unit.
fn bare(value: &Value) -> Json {
    match value {
        Value::Array(array) => array.rows().map(|row| bare(&row)).collect(),
        Value::Quantity(quantity) => match &quantity.number {
            Number::Complex(_) => json!(format!(
                "({})",
                quantity.number.to_string().replace(' ', "")
            )),
            real => number_to(real),
        },
        _ => write(value),
    }
}

fn write_series(series: &Series) -> Json {
    let column = &series.column;
    let is_bare = column.holds_floats() || column.sample().is_null() && !column.unit.is_none();
    let data: Json = column
        .iter()
        .map(|value| if is_bare { bare(&value) } else { write(&value) })
        .collect();
    let mut fields = json!({"name": series.name, "data": data});
    if is_bare {
        fields["units"] = json!(column.unit.to_string());
    }
    tagged("FWSeries", fields)
}

fn write_table(class: &str, table: &Table) -> Json {
    tagged(
        class,
        json!({"data": table.columns().iter().map(write_series).collect::<Json>()}),
    )
}

fn malformed(what: &str) -> Diagnostic {
    Fault::Value.error(format!("expected {what}"))
}

fn list(data: &Json) -> Outcome<&Vec<Json>> {
    data.as_array()
        .ok_or_else(|| malformed("a list as the `data`"))
}

fn factors_from(data: &Json, own: &OwnUnits) -> Outcome<Measure> {
    let wrong = || malformed("units such as [[\"meter\", 1]]");
    let factor = |pair: &Json| {
        let power = number_from(&pair[1]).ok_or_else(wrong)?.real()?;
        Ok((
            unit_names::foreign(pair[0].as_str().ok_or_else(wrong)?, own),
            rational(power)?,
        ))
    };
    Measure::of(
        &data
            .as_array()
            .ok_or_else(wrong)?
            .iter()
            .map(factor)
            .collect::<Outcome<Vec<_>>>()?,
    )
}

fn quantity(data: &Json, unit: &Measure) -> Outcome<Value> {
    match data {
        Json::Null => Ok(Value::Null),
        _ => Ok(Value::quantity(
            number_from(data).ok_or_else(|| malformed("a number"))?,
            unit.clone(),
        )),
    }
}

fn read_array(data: &Json, element: &dyn Fn(&Json) -> Outcome<Value>) -> Outcome<Value> {
    let row = |row: &Json| {
        if row.is_array() {
            read_array(row, element)
        } else {
            element(row)
        }
    };
    Array::stack(&list(data)?.iter().map(row).collect::<Outcome<Vec<_>>>()?).map(Value::Array)
}

fn read_table(data: &Json, own: &OwnUnits) -> Outcome<Table> {
    Table::new(
        list(data)?
            .iter()
            .map(|series| read(series, own)?.as_series().cloned())
            .collect::<Outcome<_>>()?,
    )
}

fn read_series(tree: &Json, own: &OwnUnits) -> Outcome<Series> {
    let column = Column::of(
        list(&tree["data"])?
            .iter()
            .map(|part| read(part, own))
            .collect::<Outcome<Vec<_>>>()?,
    )?;
    let column = match tree["units"].as_str() {
        Some(units) if column.unit.is_none() => {
            super::sheet::in_unit(&column, unit_text::read(units, own)?)?
        }
        _ => column,
    };
    Ok(Series {
        name: tree["name"].as_str().map(Into::into),
        column: column.into(),
    })
}

pub fn read(tree: &Json, own: &OwnUnits) -> Outcome<Value> {
    let data = &tree["data"];
    let class = tree[CLASS_KEY]
        .as_str()
        .and_then(|name| name.strip_prefix(CLASS_PREFIX)?.strip_suffix("}}"));
    match (tree, class) {
        (Json::Null | Json::Number(_), _) => quantity(tree, &Measure::NONE),
        (Json::Bool(truth), _) => Ok(Value::Bool(*truth)),
        (Json::String(text), _) => Ok(Value::Text(text.as_str().into())),
        (Json::Array(parts), _) => parts
            .iter()
            .map(|part| read(part, own))
            .collect::<Outcome<_>>()
            .map(Value::Tuple),
        (_, Some("FWQuantity")) => quantity(&data[0], &factors_from(&data[1], own)?),
        (_, Some("FWSeries")) => read_series(tree, own).map(Value::Series),
        (_, Some("FWDataFrame")) => read_table(data, own).map(Value::Table),
        (_, Some("FWAMMLStructure")) => read_table(data, own).map(Value::Structure),
        (_, Some("FWBoolArray" | "FWStrArray")) => read_array(data, &|element| read(element, own)),
        (_, Some("FWNumArray")) => {
            let unit = factors_from(&data[1], own)?;
            let array = read_array(&data[0], &|element| quantity(element, &unit))?;
            Ok(match tree["dtype"].as_str() {
                Some("float64") => {
                    array.with_column(Column::of_floats(array.as_column()?.floats()?, unit))
                }
                _ => array,
            })
        }
        _ => Err(malformed(
            "a mapping with the `_fw_name` of a known class, as an export writes it",
        )),
    }
}
