//! EcoMod's random functions: their limits, and their errors. All draw from one stream.

use super::world::refusal;
use crate::numerics::random::{self, Generator};
use crate::source::{Diagnostic, number_text};

type Drawn<T> = Result<T, Box<Diagnostic>>;

/// Any Poisson draw with a mean up to this fits in an `int`.
const LARGEST_POISSON_MEAN: f64 = 1e9;

#[cold]
fn out_of_range(function: &str, arguments: &[f64], needs: &str) -> Box<Diagnostic> {
    let arguments: Vec<_> = arguments.iter().copied().map(number_text).collect();
    refusal(format!(
        "`{function}({})` cannot be drawn: it needs {needs}",
        arguments.join(", ")
    ))
}

/// A probability below 0 is never met, and one above 1 always.
#[inline]
pub fn chance(generator: &mut Generator, probability: f64) -> Drawn<bool> {
    if probability.is_nan() {
        return Err(out_of_range("Chance", &[probability], "a number"));
    }
    Ok(random::fraction(generator) < probability)
}

pub fn uniform(generator: &mut Generator, low: f64, high: f64) -> Drawn<f64> {
    if (high - low).is_finite()
        && let Some(value) = random::uniform(generator, low, high)
    {
        return Ok(value);
    }
    let needs = "finite ends, the lower first";
    Err(out_of_range("Uniform", &[low, high], needs))
}

#[inline]
pub fn integer(generator: &mut Generator, low: i64, high: i64) -> Drawn<i64> {
    if low > high {
        let ends = [low as f64, high as f64];
        return Err(out_of_range("RandomInt", &ends, "the lower end first"));
    }
    Ok(low + random::below(generator, (high - low + 1) as usize) as i64)
}

pub fn normal(generator: &mut Generator, mean: f64, deviation: f64) -> Drawn<f64> {
    let needs = "a finite mean, and a standard deviation of 0 or more";
    random::normal(generator, mean, deviation)
        .ok_or_else(|| out_of_range("Normal", &[mean, deviation], needs))
}

pub fn exponential(generator: &mut Generator, mean: f64) -> Drawn<f64> {
    random::exponential(generator, mean)
        .ok_or_else(|| out_of_range("Exponential", &[mean], "a finite mean of 0 or more"))
}

pub fn poisson(generator: &mut Generator, mean: f64) -> Drawn<i64> {
    if mean <= LARGEST_POISSON_MEAN
        && let Some(count) = random::poisson(generator, mean)
    {
        return Ok(count as i64);
    }
    Err(out_of_range("Poisson", &[mean], "a mean from 0 to 1e9"))
}

pub fn binomial(generator: &mut Generator, trials: i64, probability: f64) -> Drawn<i64> {
    if let Ok(trials) = u64::try_from(trials)
        && let Some(count) = random::binomial(generator, trials, probability)
    {
        return Ok(count.cast_signed());
    }
    let arguments = [trials as f64, probability];
    let needs = "0 or more trials, and a probability from 0 to 1";
    Err(out_of_range("Binomial", &arguments, needs))
}
