//! A model's outputs, and the observations to compare them with.

use super::Shape;

#[derive(Clone, Debug)]
pub struct Output {
    pub name: String,
    /// As people write it, such as `kg/m²`; empty if there is none.
    pub unit: String,
    pub description: String,
    pub role: Role,
    pub shape: Shape,
}

/// What an output is to the model, which decides how prominently it is shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Carried from step to step: a stock, a population.
    State,
    /// A rate of change.
    Rate,
    /// Worked out from the others.
    Derived,
    /// Read from data.
    Input,
}

/// Measurements of one element of an output, in its unit, with the gaps left out.
#[derive(Clone, Debug, PartialEq)]
pub struct Observations {
    pub output: String,
    pub element: usize,
    /// In order, on the run's [`Clock`](super::Clock). Repeated measurements share a time.
    pub times: Vec<f64>,
    pub values: Vec<f64>,
}
