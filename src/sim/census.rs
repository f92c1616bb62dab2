//! The individuals of a run at one step, for maps, histograms and tables.

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Census {
    pub kinds: Vec<Kind>,
    /// From where to where the space reaches along `x` and `y`, if there is one.
    pub extent: Option<[(f64, f64); 2]>,
    /// The grids that the individuals stand on: the position of each among the outputs, and its values at this step.
    pub layers: Vec<(usize, Vec<f64>)>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Kind {
    pub name: String,
    pub count: usize,
    /// How many are listed here, oldest first: all of them, or an even sample.
    pub listed: usize,
    /// Empty if there is no space.
    pub positions: Vec<[f64; 2]>,
    pub traits: Vec<Trait>,
}

/// A quality or a state, of each listed individual.
#[derive(Clone, Debug, PartialEq)]
pub struct Trait {
    pub name: String,
    pub is_state: bool,
    pub values: Vec<f64>,
    /// If there are any, each value is a position among them.
    pub labels: Vec<String>,
}
