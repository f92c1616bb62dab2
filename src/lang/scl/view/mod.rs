//! What `view` shows.

mod plot;
mod structure;

use std::sync::Arc;

pub use plot::wrong_shape;
pub use structure::{Atoms, Turn};

use super::ast::ViewMode;
use super::fault::Outcome;
use super::unit_names::OwnUnits;
use super::value::Value;
use crate::data::drawing::Format;
use crate::data::figure::{Figure, Panel, Style};

#[derive(Clone, Debug)]
pub enum View {
    Plot(Arc<Panel>),
    Structure(Atoms),
}

impl View {
    pub(super) fn of(mode: ViewMode, values: &[Value], own: &OwnUnits) -> Outcome<Self> {
        match (mode, &values[0]) {
            (ViewMode::Structure, Value::Structure(structure)) => {
                Atoms::of(structure).map(Self::Structure)
            }
            (ViewMode::Structure, other) => Err(other.is_not("a Structure")),
            (ViewMode::Lines, _) => Ok(Self::Plot(plot::panel(values, Style::Line, own)?.into())),
            (ViewMode::Points, _) => {
                Ok(Self::Plot(plot::panel(values, Style::Points, own)?.into()))
            }
        }
    }

    /// The view as a picture file, sized and coloured for a paper.
    pub fn encode(&self, format: Format) -> Outcome<Vec<u8>> {
        match self {
            Self::Plot(panel) => Figure {
                panels: vec![(**panel).clone()],
                ..Figure::default()
            }
            .encode(format),
            Self::Structure(atoms) => atoms.picture(Turn::default()).encode(format),
        }
    }
}
