//! Random number generators, and draws from distributions.
//!
//! A seed must give the same run in every release, so neither a generator nor the numbers that a
//! draw takes from it may change. A draw gives `None` if its arguments are out of range.

use std::convert::Infallible;

use rand::seq::SliceRandom;
use rand::{Rng, RngExt, SeedableRng, TryRng};
use rand_distr::{Binomial, Exp1, Poisson, StandardNormal};
use rand_pcg::{Pcg64, Pcg64Mcg};
use xxhash_rust::xxh3::xxh3_128;

/// A generator for the choices that an experiment makes, such as which points to try.
pub fn seeded(seed: u64) -> impl Rng {
    Pcg64::seed_from_u64(seed)
}

/// A generator that depends only on `key`, for draws that must not depend on the order in which
/// they are made.
pub fn keyed<const N: usize>(key: [u64; N]) -> impl Rng {
    let hash = xxh3_128(key.map(u64::to_le_bytes).as_flattened());
    Pcg64Mcg::from_seed(hash.to_le_bytes())
}

/// A stream of random numbers whose state can be saved and restored.
///
/// It computes each number one draw early. A branch on a draw cannot be predicted, and this way the
/// processor resolves it sooner.
#[derive(Clone)]
pub struct Generator {
    next: u64,
    rest: Pcg64Mcg,
}

impl Generator {
    pub fn seeded(seed: u64) -> Self {
        Self::from_state(xxh3_128(&seed.to_le_bytes()))
    }

    pub fn from_state(state: u128) -> Self {
        let mut rest = Pcg64Mcg::new(state);
        Self {
            next: rest.next_u64(),
            rest,
        }
    }

    pub fn state(&self) -> u128 {
        let mut before = self.rest.clone();
        // Advancing by a whole period less one steps back over the number computed early.
        before.advance(u128::MAX);
        before.state()
    }
}

impl TryRng for Generator {
    type Error = Infallible;

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(std::mem::replace(&mut self.next, self.rest.next_u64()))
    }

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.try_next_u64().map(|word| word as u32)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        rand::rand_core::utils::fill_bytes_via_next_word(bytes, || self.try_next_u64())
    }
}

/// A whole number from 0 up to, but not including, `count`, which is at most 2³². It is quick, at
/// the price of a bias below 2⁻³².
#[inline]
pub fn below(random: &mut Generator, count: usize) -> usize {
    ((u128::from(random.next_u64()) * count as u128) >> 64) as usize
}

pub fn shuffle(random: &mut Generator, members: &mut [i64]) {
    // A copy can stay in registers.
    let mut own = random.clone();
    for last in (1..members.len()).rev() {
        members.swap(last, below(&mut own, last + 1));
    }
    *random = own;
}

/// Uniform from 0 up to, but not including, 1.
#[inline]
pub fn fraction(random: &mut impl Rng) -> f64 {
    random.random()
}

#[inline]
pub fn uniform(random: &mut impl Rng, low: f64, high: f64) -> Option<f64> {
    (low.is_finite() && high.is_finite() && low <= high)
        .then(|| low + (high - low) * fraction(random))
}

/// A whole number from `low` to `high`, both included.
pub fn integer(random: &mut impl Rng, low: i64, high: i64) -> Option<i64> {
    (low <= high).then(|| random.random_range(low..=high))
}

pub fn normal(random: &mut impl Rng, mean: f64, deviation: f64) -> Option<f64> {
    (mean.is_finite() && (0.0..f64::INFINITY).contains(&deviation))
        .then(|| mean + deviation * random.sample::<f64, _>(StandardNormal))
}

pub fn exponential(random: &mut impl Rng, mean: f64) -> Option<f64> {
    (0.0..f64::INFINITY)
        .contains(&mean)
        .then(|| mean * random.sample::<f64, _>(Exp1))
}

pub fn poisson(random: &mut impl Rng, mean: f64) -> Option<f64> {
    if mean == 0.0 {
        return Some(0.0);
    }
    Some(random.sample(Poisson::new(mean).ok()?))
}

pub fn binomial(random: &mut impl Rng, trials: u64, probability: f64) -> Option<u64> {
    Some(random.sample(Binomial::new(trials, probability).ok()?))
}

/// One fraction from each of `count` equal parts of the range from 0 to 1, in random order. This is
/// one column of a Latin hypercube.
pub fn stratified(random: &mut impl Rng, count: usize) -> Vec<f64> {
    let mut fractions: Vec<_> = (0..count)
        .map(|part| (part as f64 + fraction(random)) / count as f64)
        .collect();
    fractions.shuffle(random);
    fractions
}

/// A bootstrap sample: as many items as there are, drawn with replacement.
pub fn resample<T: Copy>(random: &mut impl Rng, items: &[T]) -> Vec<T> {
    (0..items.len())
        .map(|_| items[random.random_range(0..items.len())])
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_restored_generator_goes_on_with_the_same_numbers() {
        let mut original = Generator::seeded(7);
        original.next_u64();
        let mut restored = Generator::from_state(original.state());
        for _ in 0..3 {
            assert_eq!(restored.next_u64(), original.next_u64());
        }
    }

    #[test]
    fn arguments_out_of_range_give_no_draw() {
        let random = &mut seeded(1);
        assert_eq!(uniform(random, 2.0, 1.0), None);
        assert_eq!(integer(random, 2, 1), None);
        assert_eq!(normal(random, 0.0, -1.0), None);
        assert_eq!(exponential(random, f64::NAN), None);
        assert_eq!(poisson(random, -1.0), None);
        assert_eq!(binomial(random, 5, 1.5), None);
    }

    #[test]
    fn a_stratified_sample_has_one_value_in_each_part() {
        let sample = stratified(&mut seeded(1), 10);
        let mut parts: Vec<_> = sample.iter().map(|value| (value * 10.0) as usize).collect();
        parts.sort_unstable();
        assert_eq!(parts, (0..10).collect::<Vec<_>>());
    }
}
