//! The set of records that hold the living members of a group, in the order of birth.
//!
//! A death clears a bit and shifts nothing. The position of a member among the living is computed
//! when asked for.

const BITS: usize = u64::BITS as usize;

#[derive(Clone, Default)]
pub struct MemberSet {
    bits: Vec<u64>,
    count: usize,
    /// A Fenwick tree over the number of members in each word of `bits`. Empty until [`MemberSet::nth`]
    /// needs it.
    tree: Vec<u32>,
}

impl MemberSet {
    pub fn count(&self) -> usize {
        self.count
    }

    #[inline]
    pub fn contains(&self, record: usize) -> bool {
        self.bits
            .get(record / BITS)
            .is_some_and(|word| word >> (record % BITS) & 1 == 1)
    }

    /// `record` must not be a member.
    #[inline]
    pub fn insert(&mut self, record: usize) {
        if record / BITS >= self.bits.len() {
            self.make_room(record);
        }
        self.flip(record, 1);
    }

    #[cold]
    fn make_room(&mut self, record: usize) {
        self.bits.resize((record / BITS + 1).next_power_of_two(), 0);
        self.tree.clear();
    }

    /// Renumbers the records so that the members of `kept` count from 0, and drops the rest. `kept`
    /// must include every member of this set.
    pub fn compact(&mut self, kept: &Self) {
        let mut bits = vec![0; (kept.count / BITS + 2).next_power_of_two()];
        let mut end = 0;
        for (&own, &kept) in self.bits.iter().zip(&kept.bits) {
            let packed = u128::from(packed(own, kept)) << (end % BITS);
            bits[end / BITS] |= packed as u64;
            bits[end / BITS + 1] |= (packed >> BITS) as u64;
            end += kept.count_ones() as usize;
        }
        self.bits = bits;
        self.tree.clear();
    }

    /// A function that gives, for any member, how many come before it.
    pub fn ranks(&self) -> impl Fn(usize) -> usize {
        let count = |sum: &mut usize, word: &u64| {
            Some(std::mem::replace(sum, *sum + word.count_ones() as usize))
        };
        let before: Vec<_> = self.bits.iter().scan(0, count).collect();
        move |record| {
            before[record / BITS]
                + (self.bits[record / BITS] & ((1 << (record % BITS)) - 1)).count_ones() as usize
        }
    }

    /// `record` must be a member.
    #[inline]
    pub fn remove(&mut self, record: usize) {
        self.flip(record, -1);
    }

    #[inline]
    fn flip(&mut self, record: usize, change: i32) {
        self.bits[record / BITS] ^= 1 << (record % BITS);
        self.count = self.count.wrapping_add_signed(change as isize);
        let mut node = record / BITS;
        while let Some(sum) = self.tree.get_mut(node) {
            *sum = sum.wrapping_add_signed(change);
            node |= node + 1;
        }
    }

    /// The member with `rank` others before it. There must be one.
    pub fn nth(&mut self, mut rank: usize) -> usize {
        if self.tree.is_empty() {
            self.tree
                .extend(self.bits.iter().map(|word| word.count_ones()));
            for node in 0..self.tree.len() - 1 {
                self.tree[node | (node + 1)] += self.tree[node];
            }
        }
        let mut word = 0;
        for level in (0..self.tree.len().ilog2()).rev() {
            let skipped = self.tree[word + (1 << level) - 1] as usize;
            if skipped <= rank {
                word += 1 << level;
                rank -= skipped;
            }
        }
        let rest = (0..rank).fold(self.bits[word], |bits, _| bits & (bits - 1));
        word * BITS + rest.trailing_zeros() as usize
    }

    /// Visits the members in order, in a time that hardly depends on how many records are not
    /// members.
    #[inline]
    pub fn visit(&mut self, mut visit: impl FnMut(usize)) {
        if self.count * 32 < self.bits.len() {
            for rank in 0..self.count {
                visit(self.nth(rank));
            }
        } else {
            self.members().for_each(visit);
        }
    }

    #[inline]
    pub fn members(&self) -> impl Iterator<Item = usize> {
        self.bits
            .iter()
            .enumerate()
            .flat_map(|(word, &(mut rest))| {
                std::iter::from_fn(move || {
                    let lowest = (rest != 0).then(|| word * BITS + rest.trailing_zeros() as usize);
                    rest &= rest.wrapping_sub(1);
                    lowest
                })
            })
    }
}

/// The bits of `word` where `mask` has ones, packed together at the low end.
///
/// Each bit must move down by the number of zeros of the mask below it. Each round applies one
/// binary digit of that distance.
fn packed(word: u64, mut mask: u64) -> u64 {
    let mut word = word & mask;
    let mut gaps = !mask << 1;
    for digit in 0..BITS.ilog2() {
        let is_odd =
            (0..BITS.ilog2()).fold(gaps, |parity, level| parity ^ (parity << (1 << level)));
        let moving = is_odd & mask;
        let moved = |bits: u64| (bits & !moving) | ((bits & moving) >> (1 << digit));
        word = moved(word);
        mask = moved(mask);
        gaps &= !is_odd;
    }
    word
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn ranks_match_those_of_a_plain_list(changes in prop::collection::vec(0..1000_usize, 1..300)) {
            let mut member_set = MemberSet::default();
            let mut list = Vec::new();
            for record in changes {
                match list.binary_search(&record) {
                    Ok(at) => member_set.remove(list.remove(at)),
                    Err(at) => {
                        list.insert(at, record);
                        member_set.insert(record);
                    }
                }
                if !list.is_empty() {
                    prop_assert_eq!(member_set.nth(record % list.len()), list[record % list.len()]);
                }
            }
            prop_assert_eq!(member_set.members().collect::<Vec<_>>(), list);
        }

        #[test]
        fn closing_up_gives_each_member_its_rank_among_the_kept(fates in prop::collection::vec(0..3, 0..400)) {
            let mut member_set = MemberSet::default();
            let mut kept = MemberSet::default();
            let mut expected = Vec::new();
            for (record, fate) in fates.into_iter().enumerate().filter(|&(_, fate)| fate > 0) {
                if fate == 2 {
                    member_set.insert(record);
                    expected.push(kept.count());
                }
                kept.insert(record);
            }
            prop_assert_eq!(&member_set.members().map(kept.ranks()).collect::<Vec<_>>(), &expected);
            member_set.compact(&kept);
            prop_assert_eq!(member_set.members().collect::<Vec<_>>(), expected);
        }
    }
}
