//! Products of things raised to rational powers.

use num_traits::{CheckedAdd, CheckedMul};

pub type Power = num_rational::Ratio<i64>;

/// The limit on a power's numerator and denominator. No real unit comes near it, and it keeps sums
/// and products from overflowing.
const LARGEST_TERM: u64 = 1_000_000;

/// The limit on factors, since each product looks through them all. No real unit comes near it.
const MOST_FACTORS: usize = 256;

/// Keeps its factors in the order they first appeared; equality ignores that order.
#[derive(Clone, Debug)]
pub(super) struct Powers<K> {
    /// No key twice, and no power of zero.
    factors: Vec<(K, Power)>,
}

impl<K> Default for Powers<K> {
    fn default() -> Self {
        Self {
            factors: Vec::new(),
        }
    }
}

impl<K: PartialEq> PartialEq for Powers<K> {
    fn eq(&self, other: &Self) -> bool {
        self.factors.len() == other.factors.len()
            && self
                .factors
                .iter()
                .all(|factor| other.factors.contains(factor))
    }
}

impl<K: Clone + PartialEq> Powers<K> {
    pub fn single(key: K) -> Self {
        Self {
            factors: vec![(key, Power::ONE)],
        }
    }

    pub fn is_empty(&self) -> bool {
        self.factors.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = (&K, Power)> {
        self.factors.iter().map(|(key, power)| (key, *power))
    }

    pub fn power_of(&self, key: &K) -> Power {
        self.iter()
            .find(|(other, _)| *other == key)
            .map_or(Power::ZERO, |(_, power)| power)
    }

    /// `self * other^power`, unless a power or the number of factors grows absurdly large.
    pub fn times_power(&self, other: &Self, power: Power) -> Option<Self> {
        let mut factors = self.factors.clone();
        for (key, own) in other.iter() {
            let total = self.power_of(key).checked_add(&own.checked_mul(&power)?)?;
            if total
                .numer()
                .unsigned_abs()
                .max(total.denom().unsigned_abs())
                > LARGEST_TERM
            {
                return None;
            }
            match factors.iter_mut().find(|(other, _)| other == key) {
                Some(factor) => factor.1 = total,
                None => factors.push((key.clone(), total)),
            }
        }
        factors.retain(|(_, power)| *power != Power::ZERO);
        (factors.len() <= MOST_FACTORS).then_some(Self { factors })
    }
}
