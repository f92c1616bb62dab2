//! Parameter values as a project keeps them: by name, so that they outlive edits to the model.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::sim::{Parameter, ParameterValues, Value};
use crate::source::{Diagnostic, number_text};

/// Parameter values that differ from the source's, by the name of a parameter or of one element of
/// it.
pub type Values = BTreeMap<String, Setting>;

/// A parameter's value, written as in a model: `true`, `3` or `0.5`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(
    untagged,
    expecting = "a parameter's value is a number, `true`, `false` or text in quotes"
)]
pub enum Setting {
    Boolean(bool),
    Integer(i64),
    Real(f64),
    Text(String),
}

impl From<&Value> for Setting {
    fn from(value: &Value) -> Self {
        match *value {
            Value::Boolean(value) => Self::Boolean(value),
            Value::Integer(value) => Self::Integer(value),
            Value::Real(value) => Self::Real(value),
            Value::Text(ref text) => Self::Text(text.clone()),
            Value::Needed(ref sample) => Self::from(&**sample),
        }
    }
}

impl Setting {
    pub fn text(&self) -> String {
        match *self {
            Self::Text(ref text) => text.clone(),
            Self::Boolean(value) => value.to_string(),
            Self::Integer(value) => value.to_string(),
            Self::Real(value) => number_text(value),
        }
    }
}

/// The source's values overridden by `values`, and a warning for each that the model does not use.
pub fn parameter_values(
    values: &Values,
    parameters: &[Parameter],
) -> (ParameterValues, Vec<Diagnostic>) {
    let mut result = ParameterValues::defaults(parameters);
    // `capacity` sorts before `capacity[south]`, so an element's own value wins.
    let errors = values
        .iter()
        .filter_map(|(name, value)| result.assign(parameters, name, &value.text()).err());
    let unused = |error: Diagnostic| {
        Diagnostic {
            message: format!("a value in the project is not used: {}", error.message),
            ..error
        }
        .into_warning()
    };
    let warnings = errors.map(unused).collect();
    (result, warnings)
}

/// The inverse of [`parameter_values`]: the values that differ from the source's.
pub fn differences(values: &ParameterValues, parameters: &[Parameter]) -> Values {
    let defaults = ParameterValues::defaults(parameters);
    let mut differences = Values::new();
    for (id, parameter) in parameters.iter().enumerate() {
        let elements = 0..parameter.shape.len();
        let mut changed = elements
            .clone()
            .filter(|&element| values.get(id, element) != defaults.get(id, element));
        if elements
            .clone()
            .all(|element| values.get(id, element) == values.get(id, 0))
        {
            differences.extend(
                changed
                    .next()
                    .map(|_| (parameter.name.clone(), values.get(id, 0).into())),
            );
        } else {
            let entry = |element| {
                (
                    parameter.shape.element_name(&parameter.name, element),
                    values.get(id, element).into(),
                )
            };
            differences.extend(changed.map(entry));
        }
    }
    differences
}
