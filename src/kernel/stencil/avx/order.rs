//! The order of a body's operations.
//!
//! An equation is mostly one long chain, in which each operation waits some cycles for the previous
//! one. Interleaving several chains keeps the processor busy, at the price of more registers. No
//! value changes.

use super::lower::{Operation, Operations};
use crate::kernel::stencil::program::Load;

impl Operations {
    /// The constants, and then the rest as they were.
    pub fn with_constants_first(&self) -> Self {
        self.arranged(1, |load, _| load, |position, _| (position, 0))
    }

    /// For `vectors` neighbouring vectors of `lanes` points, with each operation as soon as its
    /// operands allow. `steps` has each stream's step from one point to the next.
    pub fn interleaved(&self, vectors: usize, lanes: i32, steps: &[i32]) -> Self {
        let mut depths = Vec::new();
        for operation in &self.list {
            depths.push(
                operation
                    .operands()
                    .into_iter()
                    .map(|operand| depths[operand] + 1)
                    .max()
                    .unwrap_or(0),
            );
        }
        let moved = |load: Load, vector: usize| Load {
            offset: load.offset + vector as i32 * lanes * steps[load.stream],
            ..load
        };
        self.arranged(vectors, moved, |position, vector| {
            (depths[position], vector)
        })
    }

    /// The constants in their order, and then a copy of all else for each vector, sorted by `key`.
    fn arranged(
        &self,
        vectors: usize,
        moved: impl Fn(Load, usize) -> Load,
        key: impl Fn(usize, usize) -> (usize, usize),
    ) -> Self {
        let is_constant = |position: usize| matches!(self.list[position], Operation::Constant(_));
        let copies = |position| {
            (0..if is_constant(position) { 1 } else { vectors })
                .map(move |vector| (position, vector))
        };
        let mut order: Vec<_> = (0..self.list.len()).flat_map(copies).collect();
        order.sort_by_key(|&(position, vector)| {
            (!is_constant(position)).then(|| key(position, vector))
        });
        let mut places = vec![vec![0; vectors]; self.list.len()];
        for (place, &(position, vector)) in order.iter().enumerate() {
            places[position][vector..].fill(place);
        }
        let copy = |&(position, vector): &(usize, usize)| match self.list[position] {
            Operation::Load(load) => Operation::Load(moved(load, vector)),
            other => other.with_operands(|operand| places[operand][vector]),
        };
        let moved = &moved;
        let places = &places;
        let stores = |vector| {
            self.stores
                .iter()
                .map(move |&(to, value)| (moved(to, vector), places[value][vector]))
        };
        Self {
            list: order.iter().map(copy).collect(),
            stores: (0..vectors).flat_map(stores).collect(),
        }
    }
}
