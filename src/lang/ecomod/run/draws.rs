//! Random draws, all from one stream.

use std::convert::Infallible;

use rand::{Rng, RngExt, TryRng};
use rand_distr::{Binomial, Exp1, Poisson, StandardNormal};
use rand_pcg::Pcg64Mcg;
use xxhash_rust::xxh3::xxh3_128;

use super::world::refusal;
use crate::source::{Diagnostic, number_text};

type Drawn<T> = Result<T, Box<Diagnostic>>;

/// It works one word ahead, so that a branch on a draw, which no processor can foresee, is settled
/// sooner.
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
        // Once round, less one.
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

/// From 0 up to `count`, which is at most 2³². The bias is below 2⁻³².
#[inline]
pub fn below(random: &mut Generator, count: usize) -> usize {
    ((u128::from(random.next_u64()) * count as u128) >> 64) as usize
}

pub fn shuffle(random: &mut Generator, members: &mut [i64]) {
    // A copy can stay in registers.
    let mut own = random.clone();
    (1..members.len())
        .rev()
        .for_each(|last| members.swap(last, below(&mut own, last + 1)));
    *random = own;
}

#[cold]
fn unfit<T>(function: &str, arguments: &[f64], needs: &str) -> Drawn<T> {
    let arguments: Vec<_> = arguments.iter().copied().map(number_text).collect();
    Err(refusal(format!(
        "`{function}({})` cannot be drawn: it needs {needs}",
        arguments.join(", ")
    )))
}

/// A probability below 0 is never met, and one above 1 always.
#[inline]
pub fn chance(random: &mut Generator, probability: f64) -> Drawn<bool> {
    if probability.is_nan() {
        return unfit("Chance", &[probability], "a number");
    }
    Ok(random.random::<f64>() < probability)
}

pub fn uniform(random: &mut Generator, low: f64, high: f64) -> Drawn<f64> {
    if !(0.0..f64::INFINITY).contains(&(high - low)) {
        return unfit("Uniform", &[low, high], "finite ends, the lower first");
    }
    Ok(low + (high - low) * random.random::<f64>())
}

#[inline]
pub fn integer(random: &mut Generator, low: i64, high: i64) -> Drawn<i64> {
    if low > high {
        return unfit(
            "RandomInt",
            &[low as f64, high as f64],
            "the lower end first",
        );
    }
    Ok(low + below(random, (high - low + 1) as usize) as i64)
}

pub fn normal(random: &mut Generator, mean: f64, deviation: f64) -> Drawn<f64> {
    if !mean.is_finite() || !(0.0..f64::INFINITY).contains(&deviation) {
        return unfit(
            "Normal",
            &[mean, deviation],
            "a finite mean, and a standard deviation of 0 or more",
        );
    }
    Ok(mean + deviation * random.sample::<f64, _>(StandardNormal))
}

pub fn exponential(random: &mut Generator, mean: f64) -> Drawn<f64> {
    if !(0.0..f64::INFINITY).contains(&mean) {
        return unfit("Exponential", &[mean], "a finite mean of 0 or more");
    }
    Ok(mean * random.sample::<f64, _>(Exp1))
}

pub fn poisson(random: &mut Generator, mean: f64) -> Drawn<i64> {
    match Poisson::new(mean) {
        _ if mean == 0.0 => Ok(0),
        // Any draw from such a mean fits in an int.
        Ok(poisson) if mean <= 1e9 => Ok(random.sample::<f64, _>(poisson) as i64),
        _ => unfit("Poisson", &[mean], "a mean from 0 to 1e9"),
    }
}

pub fn binomial(random: &mut Generator, trials: i64, probability: f64) -> Drawn<i64> {
    match u64::try_from(trials)
        .ok()
        .and_then(|trials| Binomial::new(trials, probability).ok())
    {
        Some(binomial) => Ok(random.sample(binomial).cast_signed()),
        None => unfit(
            "Binomial",
            &[trials as f64, probability],
            "0 or more trials, and a probability from 0 to 1",
        ),
    }
}
