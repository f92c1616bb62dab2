//! Reclaiming the dead, and the texts that nothing holds.
//!
//! It happens only where `main` holds nothing but its variables. The order of the records is kept, and no result
//! depends on when it happens.

use super::world::{Header, World};
use crate::lang::ecomod::program::{NONE, Type, control, region};

fn is_individual(ty: Type) -> bool {
    matches!(ty, Type::Individual(_))
}

impl World {
    /// `slots` has the type of each variable.
    pub fn collect(&mut self, slots: &[Type]) {
        let links = self.offsets(is_individual);
        let mut is_kept = vec![false; self.record_count];
        self.groups[self.everyone()].living.members().for_each(|record| is_kept[record] = true);
        let mut reached: Vec<_> = slots
            .iter()
            .zip(&*self.regions[region::VARIABLES])
            .filter(|(ty, _)| is_individual(**ty))
            .map(|(_, &word)| word)
            .collect();
        let links_of = |record: usize| links[self.header(record).kind()].iter().map(move |&at| (record, at));
        if links.iter().any(|offsets| !offsets.is_empty()) {
            let of_living = self.groups[self.everyone()].living.members().flat_map(links_of);
            reached.extend(of_living.map(|(record, at)| self.record(record)[at]));
        }
        while let Some(word) = reached.pop() {
            if word != NONE && !std::mem::replace(&mut is_kept[word as usize], true) {
                reached.extend(links_of(word as usize).map(|(record, at)| self.record(record)[at]));
            }
        }
        self.close_up(&is_kept);
        // Counting in blocks keeps the table of new numbers small.
        const BLOCK: usize = 16;
        let count = |flags: &[bool]| flags.iter().map(|&is_kept| i64::from(is_kept)).sum::<i64>();
        let before: Vec<_> =
            is_kept.chunks(BLOCK).scan(0, |sum, block| Some(std::mem::replace(sum, *sum + count(block)))).collect();
        self.rewrite(slots, is_individual, |old| match usize::try_from(old) {
            Ok(old) => before[old / BLOCK] + count(&is_kept[old / BLOCK * BLOCK..old]),
            Err(_) => NONE,
        });
        let mut texts = self.texts.start_afresh();
        self.rewrite(slots, |ty| ty == Type::Text, |old| texts.keep(old));
        self.texts = texts.finish();
        self.call_rolls();
        self.note_tidied();
    }

    /// For each kind, where its records hold values of the wanted types.
    fn offsets(&self, is_wanted: fn(Type) -> bool) -> Vec<Vec<usize>> {
        let kinds = self.program.kinds.iter();
        kinds.map(|kind| kind.fields().filter(|&(_, ty)| is_wanted(ty)).map(|(at, _)| at).collect()).collect()
    }

    fn close_up(&mut self, is_kept: &[bool]) {
        let (records, stride, mut kept) = (&mut self.regions[region::RECORDS], self.stride, 0);
        let words = &mut records[..];
        for (record, &is_kept) in is_kept.iter().enumerate() {
            // Copying the dead too, to be written over, costs less than a branch that cannot be foreseen.
            (0..stride).for_each(|at| words[kept * stride + at] = words[record * stride + at]);
            kept += usize::from(is_kept);
        }
        records.truncate(kept * stride);
        self.record_count = kept;
    }

    /// Changes every variable and quality of the wanted types.
    pub fn rewrite(&mut self, slots: &[Type], is_wanted: fn(Type) -> bool, mut change: impl FnMut(i64) -> i64) {
        let variables = self.regions[region::VARIABLES].iter_mut().zip(slots);
        variables.filter(|(_, ty)| is_wanted(**ty)).for_each(|(word, _)| *word = change(*word));
        let offsets = self.offsets(is_wanted);
        if offsets.iter().any(|offsets| !offsets.is_empty()) {
            for record in self.regions[region::RECORDS].chunks_exact_mut(self.stride) {
                offsets[Header(record[0]).kind()].iter().for_each(|&at| record[at] = change(record[at]));
            }
        }
    }

    fn call_rolls(&mut self) {
        for group in &mut self.groups {
            group.living.clear();
            group.residents.forget();
        }
        let everyone = self.everyone();
        for (number, record) in self.regions[region::RECORDS].chunks_exact(self.stride).enumerate() {
            let header = Header(record[0]);
            if header.is_alive() {
                self.groups[header.kind()].living.insert(number);
                self.groups[everyone].living.insert(number);
            }
        }
    }

    /// The next collection, and the indices that must be built again after it, are paid for by the deaths before it.
    pub fn note_tidied(&mut self) {
        self.deaths_until_untidy = 64 + self.record_count / 4 + self.space.cell_count() / 256;
        self.texts.allow_garbage(self.record_count);
        *self.control(control::UNTIDY) = 0;
    }
}
