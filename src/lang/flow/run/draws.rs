//! Random draws.
//!
//! A draw is a function of the seed, the step, the call and the element. No generator is carried
//! from draw to draw, so the order of evaluation does not matter, and a checkpoint need hold
//! nothing.

use crate::lang::flow::term::Distribution;
use crate::numerics::random;

/// Above this, reals cannot be relied on to hold whole numbers exactly.
const LARGEST_COUNT: f64 = 1e15;

/// NaN if the arguments are out of range.
pub fn draw(distribution: Distribution, identity: [u64; 5], arguments: &[f64]) -> f64 {
    let generator = &mut random::keyed(identity);
    let is_count = |value: &f64| (0.0..=LARGEST_COUNT).contains(value);
    let drawn = match (distribution, arguments) {
        _ if !arguments.iter().all(|argument| argument.is_finite()) => None,
        (Distribution::UniformReal, &[low, high]) => random::uniform(generator, low, high),
        (Distribution::UniformInteger, &[low, high]) => {
            random::integer(generator, low as i64, high as i64).map(|value| value as f64)
        }
        (Distribution::Normal, &[mean, deviation]) => random::normal(generator, mean, deviation),
        (Distribution::Poisson, &[mean]) if is_count(&mean) => random::poisson(generator, mean),
        (Distribution::Binomial, &[trials, probability]) if is_count(&trials.round()) => {
            random::binomial(generator, trials.round() as u64, probability)
                .map(|count| count as f64)
        }
        _ => None,
    };
    drawn.unwrap_or(f64::NAN)
}
