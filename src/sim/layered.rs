//! Models whose layers can be filled from outside while they set up.

use super::{Interrupt, Layout, Run, Settings};
use crate::source::Report;

/// Given a run's layout and the index of a layer among its outputs, returns the layer's starting
/// values, if any.
pub type FillLayer<'a> = &'a mut dyn FnMut(&Layout, usize) -> Option<Vec<f64>>;

pub trait Layered {
    /// As [`Model::start`](super::Model::start), but the set-up sees what `fill` gives in place of
    /// a layer's own values.
    fn start_filled(
        &self,
        settings: &Settings,
        fill: FillLayer<'_>,
        interrupt: &Interrupt,
    ) -> Result<Option<Box<dyn Run>>, Report>;
}
