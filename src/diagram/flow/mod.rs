//! A flow model as a diagram: its graph, its layout and picture, and gestures as small edits to its
//! text.
//!
//! All of it works from the syntax alone, so a model that is half built can be drawn and edited.

mod clipboard;
mod edit;
mod form;
mod geometry;
mod graph;
mod grid;
mod layout;
mod mention;
mod picture;
mod process;
mod read;
mod scene;
mod search;
mod splice;
#[cfg(test)]
pub mod tests;

use std::collections::BTreeMap;

pub use edit::{Column, Draft, as_name};
pub use geometry::CLOUD_REACH;
pub use graph::{Graph, Kind, Link, Node, NodeId, Part, Setup};
pub use layout::arrange;
pub use picture::{NodeValues, sign};
pub use process::Process;
pub use scene::{Scene, Shape};
pub use search::snapped;

/// The centres of nodes, by name. A flow's is its valve's; a compartment has none of its own.
pub type Places = BTreeMap<String, emath::Pos2>;
