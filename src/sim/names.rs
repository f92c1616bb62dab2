//! Finding the parameter, output or element that a user means by a name.

use super::{Element, Layout, Output, Parameter, ParameterId};
use crate::source::{Diagnostic, listed};

/// A whole parameter, or one element of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Target {
    pub parameter: ParameterId,
    pub element: Option<usize>,
}

pub(super) fn without_labels(target: &str) -> &str {
    target
        .rsplit_once('[')
        .map_or(target, |(name, _)| name.trim_end())
}

/// Whether `typed` stands for `name`. Imported names may hold spaces, and those are matched as
/// their own tools do.
pub(super) fn is_spelling_of(typed: &str, name: &str) -> bool {
    let plain = |text: &str| text.to_lowercase().replace(' ', "_");
    name.contains(' ') && plain(typed) == plain(name)
}

pub(super) fn find_parameter(parameters: &[Parameter], name: &str) -> Option<ParameterId> {
    let exact = parameters
        .iter()
        .position(|parameter| parameter.name == name);
    exact.or_else(|| {
        parameters
            .iter()
            .position(|parameter| is_spelling_of(name, &parameter.name))
    })
}

pub fn find_target(parameters: &[Parameter], text: &str) -> Result<Target, Diagnostic> {
    if let Some(parameter) = find_parameter(parameters, text) {
        return Ok(Target {
            parameter,
            element: None,
        });
    }
    let name = without_labels(text);
    let Some(parameter) = find_parameter(parameters, name) else {
        let names = parameters.iter().map(|parameter| &parameter.name);
        return Err(unknown(
            format!("the model has no parameter `{name}`"),
            name,
            "its parameters",
            names,
        ));
    };
    let shape = &parameters[parameter].shape;
    if shape.is_scalar() {
        return Err(Diagnostic::unplaced(format!(
            "`{name}` has one value, so it takes no brackets"
        )));
    }
    let labels = text[name.len()..]
        .trim_start()
        .trim_start_matches('[')
        .trim_end_matches(']');
    let element = shape.element(labels).ok_or_else(|| {
        let elements: Vec<_> = (0..shape.len().min(10_000))
            .map(|element| shape.element_name(name, element))
            .collect();
        unknown(
            format!("`{name}` has no element `{labels}`"),
            text,
            "its elements",
            elements.iter(),
        )
    })?;
    Ok(Target {
        parameter,
        element: Some(element),
    })
}

/// An error about an unknown name, with the nearest known one or else all of them.
pub(super) fn unknown<'a>(
    message: String,
    name: &str,
    what: &str,
    known: impl Iterator<Item = &'a String> + Clone,
) -> Diagnostic {
    let error = Diagnostic::unplaced(message).with_suggestion(name, known.clone());
    if error.hints.is_empty() {
        error.with_hint(format!("{what}: {}", listed(known)))
    } else {
        error
    }
}

impl Layout {
    /// The position of the output that a user means by `name`.
    pub fn find(&self, name: &str) -> Result<usize, Diagnostic> {
        let names = self.outputs.iter().map(|output| &output.name);
        let exact = names.clone().position(|known| known == name);
        exact
            .or_else(|| names.clone().position(|known| is_spelling_of(name, known)))
            .ok_or_else(|| {
                unknown(
                    format!("the model has no output `{name}`"),
                    name,
                    "its outputs",
                    names,
                )
            })
    }

    /// The one number that a user means by `name`, such as `hares` or `voles[north]`.
    pub fn find_element(&self, name: &str) -> Result<Element, Diagnostic> {
        let indexed = name
            .strip_suffix(']')
            .and_then(|name| name.rsplit_once('['))
            .filter(|_| self.find(name).is_err());
        let output = self.find(indexed.map_or(name, |(name, _)| name))?;
        let Output { name, shape, .. } = &self.outputs[output];
        let element = indexed.map_or(shape.is_scalar().then_some(0), |(_, labels)| {
            shape.element(labels)
        });
        element
            .map(|element| Element { output, element })
            .ok_or_else(|| {
                let error = Diagnostic::unplaced(match indexed {
                    Some((_, labels)) => format!("`{name}` has no element `{labels}`"),
                    None => format!("one element of `{name}` is needed here"),
                });
                if shape.len() == 0 {
                    error
                } else {
                    error.with_hint(format!("such as `{}`", shape.element_name(name, 0)))
                }
            })
    }
}
