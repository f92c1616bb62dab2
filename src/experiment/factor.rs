//! A parameter that an experiment varies.

use crate::sim::{Parameter, Target, Value, find_target};
use crate::source::Diagnostic;

#[derive(Clone, Debug, PartialEq)]
pub struct Factor {
    pub name: String,
    pub(super) target: Target,
    /// The range over which it is varied. By default this is the parameter's own range.
    pub range: Option<(f64, f64)>,
    /// Any value of the parameter, to give its type.
    sample: Value,
}

impl Factor {
    /// A parameter, with all of its elements alike, or one element such as `capacity[south]`.
    pub fn find(parameters: &[Parameter], name: &str) -> Result<Self, Diagnostic> {
        let factor = Self::of(parameters, find_target(parameters, name.trim())?);
        match factor.sample {
            Value::Text(_) => Err(Diagnostic::unplaced(format!(
                "`{name}` is text, so it cannot be varied"
            ))),
            _ => Ok(factor),
        }
    }

    /// The factors that a list names, none of them twice.
    pub fn find_all(
        parameters: &[Parameter],
        names: impl IntoIterator<Item: AsRef<str>>,
    ) -> Result<Vec<Self>, Diagnostic> {
        let mut factors: Vec<Self> = Vec::new();
        for name in names {
            let factor = Self::find(parameters, name.as_ref())?;
            if factors.iter().any(|other| other.target == factor.target) {
                return Err(Diagnostic::unplaced(format!(
                    "`{}` is named twice",
                    factor.name
                )));
            }
            factors.push(factor);
        }
        Ok(factors)
    }

    fn of(parameters: &[Parameter], target: Target) -> Self {
        let Parameter {
            name,
            shape,
            default,
            range,
            ..
        } = &parameters[target.parameter];
        let name = target
            .element
            .map_or_else(|| name.clone(), |element| shape.element_name(name, element));
        let sample = default
            .first()
            .map_or(Value::Real(0.0), |value| value.sample().clone());
        let range = range.or(matches!(sample, Value::Boolean(_)).then_some((0.0, 1.0)));
        Self {
            name,
            target,
            range,
            sample,
        }
    }

    /// A factor for each element that this one sets.
    pub(super) fn elements(&self, parameters: &[Parameter]) -> Vec<Self> {
        let shape = &parameters[self.target.parameter].shape;
        let element = |element| Self {
            range: self.range,
            ..Self::of(
                parameters,
                Target {
                    element: Some(element),
                    ..self.target
                },
            )
        };
        if self.target.element.is_some() || shape.is_scalar() {
            vec![self.clone()]
        } else {
            (0..shape.len()).map(element).collect()
        }
    }

    pub fn is_continuous(&self) -> bool {
        matches!(self.sample, Value::Real(_))
    }

    /// The nearest value that the parameter can take.
    pub fn value(&self, real: f64) -> Value {
        self.sample.nearest(real)
    }

    pub(super) fn needed_range(&self, purpose: &str) -> Result<(f64, f64), Diagnostic> {
        self.range.ok_or_else(|| {
            Diagnostic::unplaced(format!("{purpose} needs a range for `{}`", self.name))
                .with_hint("give the parameter one, as in `range 0 to 2`")
        })
    }

    /// The value at a fraction of the range, from 0 to 1. Whole numbers each get an equal part.
    pub(super) fn at_share(&self, share: f64) -> f64 {
        let (from, to) = self.range.unwrap_or((0.0, 1.0));
        let low = from.min(to);
        let high = from.max(to);
        if self.is_continuous() {
            from + share * (to - from)
        } else {
            (low + share * (high - low + 1.0)).floor().min(high)
        }
    }
}
