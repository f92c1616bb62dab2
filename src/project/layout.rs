//! How the studio's panes are arranged.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::is_default;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Pane {
    Map,
    Diagram,
    Source,
    Explore,
    Plots,
    Views,
    Files,
    Parameters,
    Outputs,
    Inspector,
    Problems,
    Console,
    Table,
    Individuals,
    State,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Layout {
    /// Without it, the panes are arranged to suit the model.
    #[serde(skip_serializing_if = "is_default")]
    pub panes: Option<Arrangement>,
    #[serde(skip_serializing_if = "is_default")]
    pub closed: BTreeSet<Pane>,
    /// Whether only the sliders and the plots are shown.
    #[serde(skip_serializing_if = "is_default")]
    pub presentation: bool,
}

/// The parts of a row or a column each come with their share of its length.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Arrangement {
    Row(Vec<(f32, Arrangement)>),
    Column(Vec<(f32, Arrangement)>),
    Tabs { panes: Vec<Pane>, front: Pane },
}

impl Arrangement {
    pub fn has_in_front(&self, pane: Pane) -> bool {
        match self {
            Self::Row(parts) | Self::Column(parts) => {
                parts.iter().any(|(_, part)| part.has_in_front(pane))
            }
            Self::Tabs { front, .. } => *front == pane,
        }
    }
}

impl Pane {
    pub const ALL: [Self; 15] = [
        Self::Map,
        Self::Diagram,
        Self::Source,
        Self::Explore,
        Self::Plots,
        Self::Views,
        Self::Files,
        Self::Parameters,
        Self::Outputs,
        Self::Inspector,
        Self::Problems,
        Self::Console,
        Self::Table,
        Self::Individuals,
        Self::State,
    ];
}
