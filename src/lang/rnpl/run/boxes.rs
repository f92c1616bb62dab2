//! Sets of grid points. Positions count from 0 along each axis.

/// `count` positions from `first`, `stride` apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Walk {
    pub first: i64,
    pub count: i64,
    pub stride: i64,
}

impl Walk {
    /// Every position from `first` to `last`, both included.
    pub fn dense(first: i64, last: i64) -> Self {
        Self {
            first,
            count: (last - first + 1).max(0),
            stride: 1,
        }
    }

    pub fn at(self, number: i64) -> i64 {
        self.first + number * self.stride
    }

    /// The least and the greatest position.
    pub fn ends(self) -> (i64, i64) {
        let last = self.at(self.count - 1);
        (self.first.min(last), self.first.max(last))
    }

    /// The parts before, within and after the positions from `low` to `high`, in the order of the
    /// walk.
    pub fn split(self, (low, high): (i64, i64)) -> [Self; 3] {
        let (near, far) = if self.stride > 0 {
            (low - self.first, high - self.first)
        } else {
            (self.first - high, self.first - low)
        };
        let start = (near + self.stride.abs() - 1)
            .div_euclid(self.stride.abs())
            .clamp(0, self.count);
        let end = (far.div_euclid(self.stride.abs()) + 1).clamp(start, self.count);
        [(0, start), (start, end), (end, self.count)].map(|(from, to)| Self {
            first: self.at(from),
            count: to - from,
            ..self
        })
    }
}

/// A walk along each axis of a grid, the last varying fastest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block(pub Vec<Walk>);

impl Block {
    pub fn is_empty(&self) -> bool {
        self.0.iter().any(|walk| walk.count == 0)
    }

    pub fn is_dense(&self) -> bool {
        self.0
            .iter()
            .all(|walk| walk.stride.abs() == 1 || walk.count == 1)
    }

    pub fn ends(&self) -> Vec<(i64, i64)> {
        self.0.iter().map(|walk| walk.ends()).collect()
    }

    /// The smallest dense block that holds it.
    pub fn hull(&self) -> Self {
        Self(
            self.ends()
                .into_iter()
                .map(|(low, high)| Walk::dense(low, high))
                .collect(),
        )
    }

    /// Splits it into the part within `ends`, which may be empty, and non-empty blocks for the
    /// rest.
    pub fn split(&self, ends: &[(i64, i64)]) -> (Self, Vec<Self>) {
        let mut inside = self.clone();
        let mut outside = Vec::new();
        for (axis, &ends) in ends.iter().enumerate() {
            let [before, within, after] = inside.0[axis].split(ends);
            for walk in [before, after, within] {
                inside.0[axis] = walk;
                outside.push(inside.clone());
            }
            outside.pop();
        }
        outside.retain(|block| !block.is_empty());
        (inside, outside)
    }

    /// What is left of it without `others`, which are dense.
    pub fn without<'a>(&self, others: impl IntoIterator<Item = &'a Self>) -> Vec<Self> {
        others.into_iter().fold(vec![self.clone()], |left, other| {
            let parts = left
                .into_iter()
                .map(|block| (block.split(&other.ends()), block));
            parts
                .flat_map(|((inside, outside), whole)| {
                    if inside.is_empty() {
                        vec![whole]
                    } else {
                        outside
                    }
                })
                .collect()
        })
    }

    pub fn contains(&self, point: [i64; 3]) -> bool {
        self.0.iter().zip(point).all(|(walk, position)| {
            let distance = position - walk.first;
            distance % walk.stride == 0 && (0..walk.count).contains(&(distance / walk.stride))
        })
    }

    pub fn meets(&self, other: &Self) -> bool {
        !self.split(&other.ends()).0.is_empty()
    }

    /// Its points, in order.
    pub fn points(&self) -> impl Iterator<Item = [i64; 3]> {
        let walk = |axis: usize| {
            let walk = self.0.get(axis).copied().unwrap_or(Walk::dense(0, 0));
            (0..walk.count).map(move |number| walk.at(number))
        };
        walk(0).flat_map(move |a| walk(1).flat_map(move |b| walk(2).map(move |c| [a, b, c])))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn a_split_keeps_every_point_once_and_on_its_side(
            walks in prop::collection::vec((-5..5_i64, 0..6_i64, prop::sample::select(vec![-3, -1, 1, 2])), 2),
            ends in prop::collection::vec((-8..8_i64, -8..8_i64), 2),
        ) {
            let block = Block(walks.into_iter().map(|(first, count, stride)| Walk { first, count, stride }).collect());
            let (inside, outside) = block.split(&ends);
            let is_within = |point: &[i64; 3]| ends.iter().zip(point).all(|(&(low, high), at)| (low..=high).contains(at));
            let rest: Vec<_> = outside.iter().flat_map(Block::points).collect();
            prop_assert!(inside.points().eq(block.points().filter(is_within)));
            prop_assert_eq!(rest.len(), block.points().count() - inside.points().count());
            prop_assert_eq!(BTreeSet::from_iter(rest), block.points().filter(|point| !is_within(point)).collect());
        }
    }
}
