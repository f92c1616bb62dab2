//! An index of the individuals in each cell.
//!
//! The index is built when a query needs it, and updated as individuals move. If they move a great
//! deal with no query between, it is dropped, since building it again costs less. Either way it
//! gives the same answers in the same order.

use crate::kernel::caches;

const END: u32 = u32::MAX;

/// A linked list of the members of one group for each cell, youngest first. It may hold the dead.
#[derive(Default)]
pub struct CellIndex {
    is_current: bool,
    first: Vec<u32>,
    /// For each record, the next one in its cell.
    next: Vec<u32>,
    /// The work spent on updates since the last query.
    update_cost: usize,
}

/// A copy starts with no index.
impl Clone for CellIndex {
    fn clone(&self) -> Self {
        Self::default()
    }

    fn clone_from(&mut self, _: &Self) {
        self.forget();
    }
}

impl CellIndex {
    #[inline]
    pub fn is_current(&self) -> bool {
        self.is_current
    }

    pub fn forget(&mut self) {
        self.is_current = false;
    }

    /// Builds the index from each member's record and cell, oldest first.
    pub fn build(
        &mut self,
        cell_count: usize,
        record_count: usize,
        members: impl Iterator<Item = (usize, usize)>,
    ) {
        self.first.clear();
        caches::make_room(&mut self.first, cell_count);
        self.first.resize(cell_count, END);
        caches::make_room(&mut self.next, record_count);
        self.next.resize(record_count, END);
        let first = &mut self.first[..];
        let next = &mut self.next[..];
        for (record, cell) in members {
            next[record] = std::mem::replace(&mut first[cell], record as u32);
        }
        self.is_current = true;
    }

    #[inline]
    pub fn prefetch(&self, cell: usize) {
        caches::prefetch(&self.first, cell);
    }

    #[inline]
    pub fn is_vacant(&mut self, cell: usize) -> bool {
        self.update_cost = 0;
        self.first[cell] == END
    }

    #[inline]
    pub fn of(&mut self, cell: usize) -> impl Iterator<Item = usize> + Clone {
        self.update_cost = 0;
        let link = |record: u32| (record != END).then_some(record as usize);
        let next = &self.next;
        std::iter::successors(link(self.first[cell]), move |&record| link(next[record]))
    }

    /// Records that a member has entered a cell, from another cell or by being born.
    #[inline]
    pub fn note(&mut self, record: usize, from: Option<usize>, to: usize) {
        if self.is_current {
            self.relink(record, from, to);
        }
    }

    fn relink(&mut self, record: usize, from: Option<usize>, to: usize) {
        if record >= self.next.len() {
            self.next.resize(record + 1, END);
        }
        if let Some(from) = from {
            *self.link_past(from, record) = self.next[record];
        }
        self.next[record] = std::mem::replace(self.link_past(to, record), record as u32);
        self.update_cost += 1;
        self.is_current = self.update_cost <= 16 + self.next.len() / 16 + self.first.len() / 128;
    }

    /// The link, in a cell's list, that follows everyone younger than `record`.
    fn link_past(&mut self, cell: usize, record: usize) -> &mut u32 {
        let mut before = None;
        let mut at = self.first[cell];
        while at != END && at as usize > record {
            before = Some(at as usize);
            at = self.next[at as usize];
            self.update_cost += 1;
        }
        match before {
            Some(before) => &mut self.next[before],
            None => &mut self.first[cell],
        }
    }
}
