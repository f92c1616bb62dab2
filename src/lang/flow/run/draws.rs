//! Random draws.
//!
//! A draw is a function of the seed, the step, the call and the element. No generator is carried
//! from draw to draw, so the order of evaluation does not matter, and a checkpoint need hold
//! nothing.

use rand::{RngExt, SeedableRng};
use rand_distr::{Binomial, Distribution as _, Poisson, StandardNormal};
use rand_pcg::Pcg64Mcg;
use xxhash_rust::xxh3::xxh3_128;

use crate::lang::flow::term::Distribution;

/// Counts beyond this are no longer whole numbers as reals.
const LARGEST_COUNT: f64 = 1e15;

/// NaN if the arguments are out of range.
pub fn draw(distribution: Distribution, identity: [u64; 5], arguments: &[f64]) -> f64 {
    let mut random =
        Pcg64Mcg::from_seed(xxh3_128(identity.map(u64::to_le_bytes).as_flattened()).to_le_bytes());
    let is_count = |value: &f64| (0.0..=LARGEST_COUNT).contains(value);
    let drawn = match (distribution, arguments) {
        _ if !arguments.iter().all(|argument| argument.is_finite()) => None,
        (Distribution::UniformReal, &[low, high]) if low <= high => {
            Some(low + (high - low) * random.random::<f64>())
        }
        (Distribution::UniformInteger, &[low, high]) if low as i64 <= high as i64 => {
            Some(random.random_range(low as i64..=high as i64) as f64)
        }
        (Distribution::Normal, &[mean, deviation]) if deviation >= 0.0 => {
            Some(mean + deviation * random.sample::<f64, _>(StandardNormal))
        }
        (Distribution::Poisson, &[0.0]) => Some(0.0),
        (Distribution::Poisson, &[mean]) if is_count(&mean) => Poisson::new(mean)
            .ok()
            .map(|poisson| poisson.sample(&mut random)),
        (Distribution::Binomial, &[trials, probability]) if is_count(&trials.round()) => {
            Binomial::new(trials.round() as u64, probability)
                .ok()
                .map(|binomial| binomial.sample(&mut random) as f64)
        }
        _ => None,
    };
    drawn.unwrap_or(f64::NAN)
}
