//! Garbage collection of dead individuals and unused strings.
//!
//! It happens only where `main` holds nothing but its variables. The order of the records is kept,
//! and no result depends on when it happens.

use super::member_set::MemberSet;
use super::world::{Header, World};
use crate::lang::ecomod::program::{NONE, Type, control, region};

fn is_individual(ty: Type) -> bool {
    matches!(ty, Type::Individual(_))
}

impl World {
    /// `slots` has the type of each variable.
    pub fn collect(&mut self, slots: &[Type]) {
        let links = self.offsets(is_individual);
        let mut kept = self.groups[self.everyone()].living.clone();
        let mut reached: Vec<_> = slots
            .iter()
            .zip(&*self.regions[region::VARIABLES])
            .filter(|(ty, _)| is_individual(**ty))
            .map(|(_, &word)| word)
            .collect();
        let links_of = |record: usize| {
            links[self.header(record).kind()]
                .iter()
                .map(move |&at| (record, at))
        };
        if links.iter().any(|offsets| !offsets.is_empty()) {
            let of_living = self.groups[self.everyone()]
                .living
                .members()
                .flat_map(links_of);
            reached.extend(of_living.map(|(record, at)| self.record(record)[at]));
        }
        while let Some(word) = reached.pop() {
            if word != NONE && !kept.contains(word as usize) {
                kept.insert(word as usize);
                reached.extend(links_of(word as usize).map(|(record, at)| self.record(record)[at]));
            }
        }
        self.compact(&kept);
        let rank = kept.ranks();
        self.rewrite(slots, is_individual, |old| {
            usize::try_from(old).map_or(NONE, |old| rank(old) as i64)
        });
        let mut texts = self.texts.start_collection();
        self.rewrite(slots, |ty| ty == Type::Text, |old| texts.keep(old));
        self.texts = texts.finish();
        self.schedule_collection();
    }

    /// For each kind, where its records hold values of the wanted types.
    fn offsets(&self, is_wanted: fn(Type) -> bool) -> Vec<Vec<usize>> {
        let kinds = self.program.kinds.iter();
        kinds
            .map(|kind| {
                kind.fields()
                    .filter(|&(_, ty)| is_wanted(ty))
                    .map(|(at, _)| at)
                    .collect()
            })
            .collect()
    }

    fn compact(&mut self, kept: &MemberSet) {
        let records = &mut self.regions[region::RECORDS];
        let stride = self.stride;
        let mut end = 0;
        let words = &mut records[..];
        for record in kept.members() {
            for at in 0..stride {
                words[end + at] = words[record * stride + at];
            }
            end += stride;
        }
        records.truncate(end);
        self.record_count = kept.count();
        for group in &mut self.groups {
            group.living.compact(kept);
            group.cell_index.forget();
        }
    }

    /// Changes every variable and quality of the wanted types.
    pub fn rewrite(
        &mut self,
        slots: &[Type],
        is_wanted: fn(Type) -> bool,
        mut change: impl FnMut(i64) -> i64,
    ) {
        let variables = self.regions[region::VARIABLES].iter_mut().zip(slots);
        for (word, _) in variables.filter(|(_, ty)| is_wanted(**ty)) {
            *word = change(*word);
        }
        let offsets = self.offsets(is_wanted);
        if offsets.iter().any(|offsets| !offsets.is_empty()) {
            for record in self.regions[region::RECORDS].chunks_exact_mut(self.stride) {
                for &at in &offsets[Header(record[0]).kind()] {
                    record[at] = change(record[at]);
                }
            }
        }
    }

    /// Schedules the next collection after enough deaths to pay for it, and for rebuilding the
    /// indices.
    pub fn schedule_collection(&mut self) {
        self.deaths_until_collection = 64 + self.record_count / 2 + self.space.cell_count() / 256;
        self.texts.allow_garbage(self.record_count);
        *self.control(control::NEEDS_COLLECTION) = 0;
    }
}
