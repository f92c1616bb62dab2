//! How the experiments on the studio's Explore page are set up.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::is_default;
use crate::experiment::sensitivity::{Method, Statistic};

/// The parameters that vary, each with an optional range that replaces the model's.
pub type Varied = BTreeMap<String, Option<(f64, f64)>>;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Explore {
    #[serde(skip_serializing_if = "is_default")]
    pub fit: FitSetup,
    #[serde(skip_serializing_if = "is_default")]
    pub sweep: SweepSetup,
    #[serde(skip_serializing_if = "is_default")]
    pub sensitivity: SensitivitySetup,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct FitSetup {
    pub vary: Varied,
    pub logarithms: bool,
    pub global: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SweepSetup {
    pub vary: Varied,
    /// The output to analyse. By default, the first.
    pub output: Option<String>,
    pub latin_hypercube: bool,
    /// How many values each parameter takes, in a grid.
    pub values: usize,
    /// How many points there are, in a Latin hypercube.
    pub points: usize,
    pub replicates: usize,
}

impl Default for SweepSetup {
    fn default() -> Self {
        Self {
            vary: Varied::new(),
            output: None,
            latin_hypercube: false,
            values: 40,
            points: 500,
            replicates: 1,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SensitivitySetup {
    pub vary: Varied,
    /// The output to analyse. By default, the first.
    pub output: Option<String>,
    #[serde(with = "StoredStatistic")]
    pub statistic: Statistic,
    #[serde(with = "StoredMethod")]
    pub method: Method,
    pub samples: usize,
}

impl Default for SensitivitySetup {
    fn default() -> Self {
        let method = Method::Sobol;
        Self {
            vary: Varied::new(),
            output: None,
            statistic: Statistic::Final,
            method,
            samples: method.usual_groups(),
        }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Statistic")]
enum StoredStatistic {
    Final,
    Mean,
    Least,
    Greatest,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Method")]
enum StoredMethod {
    Morris,
    Sobol,
}
