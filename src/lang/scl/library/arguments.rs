//! The values that a built-in function is called with.

use std::ops::Deref;

use crate::lang::scl::fault::Outcome;
use crate::lang::scl::value::Value;
use crate::source::Diagnostic;

/// It dereferences to the slice of the required arguments.
pub struct Arguments<'a> {
    required: &'a [Value],
    options: &'a [(&'static str, Value)],
}

impl<'a> Arguments<'a> {
    pub fn new(required: &'a [Value], options: &'a [(&'static str, Value)]) -> Self {
        Self { required, options }
    }

    /// An option as it was given. `null` stands for Python's `None`.
    pub fn given(&self, name: &str) -> Option<&'a Value> {
        self.options
            .iter()
            .find(|(option, _)| *option == name)
            .map(|(_, value)| value)
    }

    /// An option, unless it was left out or is `null`.
    pub fn option(&self, name: &str) -> Option<&'a Value> {
        self.given(name).filter(|value| !value.is_null())
    }

    /// Converts an option with `read`. An error names the option.
    pub fn read<T>(
        &self,
        name: &str,
        read: impl FnOnce(&'a Value) -> Outcome<T>,
    ) -> Outcome<Option<T>> {
        let named = |error: Diagnostic| Diagnostic {
            message: format!("{}, for `{name}`", error.message),
            ..error
        };
        self.option(name).map(read).transpose().map_err(named)
    }

    /// A boolean option, which is false by default.
    pub fn flag(&self, name: &str) -> Outcome<bool> {
        Ok(self.read(name, Value::truth)?.flatten().unwrap_or(false))
    }
}

impl Deref for Arguments<'_> {
    type Target = [Value];

    fn deref(&self) -> &[Value] {
        self.required
    }
}
