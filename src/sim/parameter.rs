//! The values that a user may change without recompiling.

use std::fmt;
use std::mem::discriminant;

use serde::{Deserialize, Deserializer, Serialize};

use super::Shape;
use crate::source::{Span, number_text};

/// A parameter's position in [`Description::parameters`](super::Description::parameters).
pub type ParameterId = usize;

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: String,
    /// As people write it, such as `1/year`; empty if there is none.
    pub unit: String,
    pub description: String,
    pub shape: Shape,
    /// The values in the source: one that serves every element, or one for each. They fix the type.
    pub default: Vec<Value>,
    /// Sizes the slider and bounds a fit. A value outside it is allowed.
    pub range: Option<(f64, f64)>,
    /// The name in its declaration; `None` for one that the language itself provides.
    pub span: Option<Span>,
    /// Whether the language itself reads it, as with the size of a grid, even if the model declares
    /// it.
    pub is_built_in: bool,
}

impl Parameter {
    /// Whether these values have the right number and type for it.
    pub fn takes(&self, values: &[Value]) -> bool {
        let same_type = |value: &Value| {
            self.default
                .first()
                .is_none_or(|own| discriminant(own.sample()) == discriminant(value.sample()))
        };
        (values.len() == 1 || values.len() == self.shape.len()) && values.iter().all(same_type)
    }

    pub fn is_text(&self) -> bool {
        self.default
            .iter()
            .any(|value| matches!(value.sample(), Value::Text(_)))
    }

    /// Its range, or else from 0 to twice its value.
    pub fn slider_range(&self) -> (f64, f64) {
        let defaults = self.default.iter().map(|value| 2.0 * value.as_real());
        let (low, high) = defaults.fold((0.0, 0.0), |(low, high): (f64, f64), value| {
            (low.min(value), high.max(value))
        });
        self.range
            .unwrap_or(if low == high { (0.0, 1.0) } else { (low, high) })
    }
}

/// Checkpoints store the position of a variant, so new ones go last.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Value {
    Real(f64),
    Integer(i64),
    Boolean(bool),
    Text(String),
    /// The source gives no value, so a run needs one from the user. The boxed value gives its type.
    Needed(#[serde(deserialize_with = "given")] Box<Self>),
}

/// Reads any value but `Needed`, so that a damaged checkpoint cannot nest them without end.
fn given<'de, D: Deserializer<'de>>(stored: D) -> Result<Box<Value>, D::Error> {
    #[derive(Deserialize)]
    enum Given {
        Real(f64),
        Integer(i64),
        Boolean(bool),
        Text(String),
    }
    Ok(Box::new(match Given::deserialize(stored)? {
        Given::Real(value) => Value::Real(value),
        Given::Integer(value) => Value::Integer(value),
        Given::Boolean(value) => Value::Boolean(value),
        Given::Text(text) => Value::Text(text),
    }))
}

impl Value {
    /// A value of the type that this one has, or needs.
    pub fn sample(&self) -> &Self {
        if let Self::Needed(sample) = self {
            sample
        } else {
            self
        }
    }

    /// The value of this type that is nearest to a number.
    pub fn nearest(&self, real: f64) -> Self {
        match self.sample() {
            Self::Integer(_) => Self::Integer(real.round() as i64),
            Self::Boolean(_) => Self::Boolean(real >= 0.5),
            _ => Self::Real(real),
        }
    }

    /// Text, and a value that is still needed, count as 0.
    pub fn as_real(&self) -> f64 {
        match *self {
            Self::Real(value) => value,
            Self::Integer(value) => value as f64,
            Self::Boolean(value) => f64::from(value),
            Self::Text(_) | Self::Needed(_) => 0.0,
        }
    }
}

/// As a model or a parameter file spells it.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Real(value) => f.write_str(&number_text(value)),
            Self::Integer(value) => value.fmt(f),
            Self::Boolean(value) => value.fmt(f),
            Self::Text(ref text) => write!(f, "\"{text}\""),
            Self::Needed(_) => Ok(()),
        }
    }
}

/// A value for every parameter of one model, each of the parameter's own type.
#[derive(Clone, Debug, PartialEq)]
pub struct ParameterValues {
    /// For each parameter, one value that serves every element, or one for each.
    values: Vec<Vec<Value>>,
}

impl ParameterValues {
    pub fn defaults(parameters: &[Parameter]) -> Self {
        Self {
            values: parameters
                .iter()
                .map(|parameter| parameter.default.clone())
                .collect(),
        }
    }

    pub fn get(&self, parameter: ParameterId, element: usize) -> &Value {
        let values = &self.values[parameter];
        values.get(element).unwrap_or(&values[0])
    }

    /// A parameter's values: one that serves every element, or one for each.
    pub fn all(&self, parameter: ParameterId) -> &[Value] {
        &self.values[parameter]
    }

    /// Replaces [`all`](Self::all) of a parameter's values.
    pub fn set_each(&mut self, parameter: ParameterId, values: Vec<Value>) {
        self.values[parameter] = values;
    }

    /// Changes one element of a parameter of this shape.
    pub fn set_element(
        &mut self,
        parameter: ParameterId,
        shape: &Shape,
        element: usize,
        value: Value,
    ) {
        let values = &mut self.values[parameter];
        values.resize(shape.len(), values[0].clone());
        values[element] = value;
    }
}
