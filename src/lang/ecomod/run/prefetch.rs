//! Prefetching what the next members of a shuffled loop will need.
//!
//! Their records and their cells are scattered, so in a large world each would otherwise wait for
//! memory several times.

use super::world::World;
use crate::kernel::caches::prefetch;
use crate::lang::ecomod::program::{SpaceUsage, region};

/// How many members are prefetched at a time.
const BATCH: usize = 16;
/// A world of fewer records and cells than this stays in the cache by itself.
const SMALL_WORLD: usize = 1 << 16;

impl World {
    /// Prefetches for a loop that has reached `position` on the stack of selections. Returns the
    /// position at which to call again.
    pub fn prefetch_members(
        &self,
        position: usize,
        end: usize,
        space_usage: &[SpaceUsage],
    ) -> usize {
        if self.record_count + self.space.cell_count() < SMALL_WORLD {
            return end;
        }
        let selected = &self.regions[region::SELECTED][..end];
        let batch = |ahead: usize| selected.iter().skip(position + ahead * BATCH).take(BATCH);
        // Records are fetched one batch before their cells, since a record says which cell it is
        // in.
        for &member in batch(2) {
            prefetch(
                &self.regions[region::RECORDS],
                member as usize * self.stride,
            );
        }
        for &member in batch(1) {
            let header = self.header(member as usize);
            let space_usage = &space_usage[header.kind()];
            let column = self.space.size[1] as usize;
            let cells = [
                header.cell(),
                header.cell().wrapping_sub(column),
                header.cell() + column,
            ];
            for &cell in &cells[..if space_usage.moves { cells.len() } else { 1 }] {
                for layer in &space_usage.layers {
                    prefetch(&self.regions[region::LAYERS + layer], cell);
                }
                for &group in &space_usage.neighbours {
                    self.groups[group].cell_index.prefetch(cell);
                }
            }
        }
        position + BATCH
    }
}
