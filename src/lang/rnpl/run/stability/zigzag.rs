//! Detecting instability in the values themselves, as a growing oscillation from each point to the
//! next.

use std::collections::HashMap;

use super::local::{SCANNED_POINTS, lattice};
use crate::lang::rnpl::program::{FunctionId, Slot};
use crate::lang::rnpl::run::fields::Fields;

/// A zigzag counts once it is this many times the size that the function had when it was last
/// smooth.
const GROWTH: f64 = 100.0;

#[derive(Default)]
pub struct Watch {
    /// The largest size that each function has had while it was smooth.
    smooth_sizes: HashMap<FunctionId, f64>,
}

impl Watch {
    /// Finds a function that is dominated by a growing zigzag, and an element where it is.
    pub fn look(&mut self, fields: &Fields) -> Option<(FunctionId, usize)> {
        for (id, function) in fields
            .program()
            .functions
            .iter()
            .enumerate()
            .filter(|(_, own)| own.is_updated)
        {
            let size = fields.size(id);
            let values = fields.get(Slot::Level(id, function.current()));
            let axes: Vec<_> = (0..size.shape.axes.len())
                .map(|axis| (size.count(axis), size.pitch(axis)))
                .collect();
            let mut largest = 0.0;
            let mut zigzag = (0.0, 0);
            for point in lattice(size, SCANNED_POINTS, 0) {
                let element = size.element(point);
                let height = values[element].abs();
                largest = height.max(largest);
                let alternates = |(&(count, pitch), position): (&(i64, i64), i64)| {
                    let first =
                        element as i64 + ((position - 1).min(count - 3).max(0) - position) * pitch;
                    let value = |along: i64| values[(first + along * pitch) as usize];
                    count >= 3 && value(0) * value(1) < 0.0 && value(1) * value(2) < 0.0
                };
                if height > zigzag.0 && axes.iter().zip(point).any(alternates) {
                    zigzag = (height, element);
                }
            }
            let smooth_size = self.smooth_sizes.entry(id).or_default();
            if zigzag.0 <= largest / 2.0 {
                *smooth_size = largest.max(*smooth_size);
            } else if *smooth_size > 0.0 && zigzag.0 > GROWTH * *smooth_size {
                return Some((id, zigzag.1));
            }
        }
        None
    }
}
