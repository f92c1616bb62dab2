//! The arrays that sweeps work on, laid out to suit the processor's caches.

use std::ops::{Index, IndexMut, Range};

use crate::kernel::caches;

/// The size of a page, in elements. Addresses that are a page apart compete for the same cache
/// lines, and a load waits for any recent store that is a whole number of pages from it. So each
/// large array starts further into a page than the last.
const PAGE: usize = 512;
const STAGGER: usize = 136;

/// Indexed by the number of an array.
pub struct Arrays {
    storage: Vec<f64>,
    ranges: Vec<Range<usize>>,
    pitches: Vec<usize>,
}

impl Arrays {
    /// Arrays of zeros. Each is given as its length and its pitch: the number of elements, at least
    /// 1, for each position along its first axis.
    pub fn new(sizes: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut end = 0_usize;
        let place = |(number, (length, pitch)): (usize, (usize, usize))| {
            let start = if length < PAGE {
                end
            } else {
                end + (number * STAGGER).wrapping_sub(end) % PAGE
            };
            end = start + length;
            (start..end, pitch)
        };
        let (ranges, pitches) = sizes.into_iter().enumerate().map(place).unzip();
        Self {
            storage: caches::zeros(end),
            ranges,
            pitches,
        }
    }

    pub(super) fn count(&self) -> usize {
        self.ranges.len()
    }

    pub(super) fn pitch(&self, array: usize) -> isize {
        self.pitches[array] as isize
    }

    /// The address of each array, valid until the arrays are next borrowed.
    pub(super) fn starts(&mut self) -> Vec<*mut f64> {
        let first = self.storage.as_mut_ptr();
        self.ranges
            .iter()
            .map(|range| first.wrapping_add(range.start))
            .collect()
    }

    /// `None` if they are the same array.
    pub fn pair_mut(&mut self, arrays: [usize; 2]) -> Option<[&mut [f64]; 2]> {
        self.storage
            .get_disjoint_mut(arrays.map(|array| self.ranges[array].clone()))
            .ok()
    }
}

impl Index<usize> for Arrays {
    type Output = [f64];

    fn index(&self, array: usize) -> &[f64] {
        &self.storage[self.ranges[array].clone()]
    }
}

impl IndexMut<usize> for Arrays {
    fn index_mut(&mut self, array: usize) -> &mut [f64] {
        &mut self.storage[self.ranges[array].clone()]
    }
}
