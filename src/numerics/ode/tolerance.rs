//! How much error each element of the state may have.
//!
//! The tolerance is relative however small a stock becomes, since a population may recover from any
//! trough. It has a floor only where a relative error means nothing: in a stock that is still
//! rising from zero, and in one that holds no more than the rounding error of its flows.

use std::ops::Range;

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::{Ode, Point};
use crate::kernel::Stop;

/// An element that starts at zero gets the relative tolerance once it is this fraction of the
/// largest that its stock has been.
const NEGLIGIBLE_SHARE: f64 = 1e-9;
/// The error allowed in a stock that has always been zero, in a model whose stocks reach 1 or more.
const NEGLIGIBLE_ERROR: f64 = 1e-30;
/// Below this, a relative tolerance would itself be too small to represent.
pub const SMALLEST: f64 = 1e-290;

/// How an element of the state came to its current size. Checkpoints store these numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// It was zero, and is still negligible.
    Rising = 0,
    /// It is held to the relative tolerance.
    Followed = 1,
    /// It fell below [`SMALLEST`], and was set to zero.
    Underflowed = 2,
}

/// What is remembered of the stocks' sizes.
#[derive(Clone, Debug, Default)]
pub struct Sizes {
    /// For each stock, the largest that any of its elements has been.
    pub peaks: Vec<f64>,
    pub standings: Vec<Standing>,
}

pub struct Tolerance {
    pub relative: f64,
    /// Where each stock is in the state.
    stocks: Vec<Range<usize>>,
    /// The error that each element may have in the step being tried.
    pub scales: Vec<f64>,
    floors: Vec<f64>,
    /// The rounding error in each rate, as last measured.
    noise: Vec<f64>,
    /// The most that rounding error can excuse in an implicit step, which damps it.
    most_noise: f64,
}

impl Tolerance {
    pub fn new(stocks: Vec<Range<usize>>, relative: f64) -> Self {
        let zeros = || vec![0.0; stocks.iter().map(Range::len).sum()];
        Self {
            // A tighter tolerance could never be met, because of rounding.
            relative: relative.max(20.0 * f64::EPSILON),
            scales: zeros(),
            floors: zeros(),
            noise: zeros(),
            most_noise: 0.0,
            stocks,
        }
    }

    /// Records the state that a step starts from. Returns whether an element has fallen below
    /// [`SMALLEST`].
    pub fn begin_step(&mut self, state: &[f64], sizes: &mut Sizes) -> bool {
        let mut largest = 0.0_f64;
        for (peak, stock) in sizes.peaks.iter_mut().zip(&self.stocks) {
            *peak = state[stock.clone()]
                .iter()
                .fold(*peak, |peak, value| peak.max(value.abs()));
            largest = largest.max(*peak);
        }
        self.most_noise = 16.0 * f64::EPSILON * largest.max(1.0);
        let least_floor =
            (NEGLIGIBLE_ERROR * if largest > 0.0 { largest.min(1.0) } else { 1.0 }).max(SMALLEST);
        let mut has_underflowed = false;
        for (peak, stock) in sizes.peaks.iter().zip(&self.stocks) {
            let floor = self.relative * NEGLIGIBLE_SHARE * peak + least_floor;
            for i in stock.clone() {
                let size = state[i].abs();
                let standing = &mut sizes.standings[i];
                if self.relative * size > floor {
                    *standing = Standing::Followed;
                } else if *standing == Standing::Followed && size < SMALLEST {
                    *standing = if size == 0.0 {
                        Standing::Rising
                    } else {
                        Standing::Underflowed
                    };
                    has_underflowed |= size > 0.0;
                }
                self.floors[i] = if *standing == Standing::Followed {
                    0.0
                } else {
                    floor
                };
            }
        }
        has_underflowed
    }

    pub fn set_scales(&mut self, from: &Point, to: &Point, is_implicit: bool) {
        let length = to.time - from.time;
        let most_noise = if is_implicit {
            self.most_noise
        } else {
            f64::INFINITY
        };
        let sizes = from
            .state
            .iter()
            .zip(&to.state)
            .map(|(start, end)| start.abs().max(end.abs()));
        for (((scale, size), floor), noise) in self
            .scales
            .iter_mut()
            .zip(sizes)
            .zip(&self.floors)
            .zip(&self.noise)
        {
            *scale = self.relative * size + floor + (length * noise).min(most_noise);
        }
    }

    pub fn forget_noise(&mut self) {
        self.noise.fill(0.0);
    }

    /// Finds how much the rates change when the time and the state change in their last digits.
    ///
    /// The changes look random, so that they do not cancel in a difference, but depend only on
    /// `seed`.
    pub fn measure_noise(&mut self, ode: &mut impl Ode, at: &Point, seed: u64) -> Result<(), Stop> {
        let mut probes = [at.clone(), at.clone(), at.clone()];
        for (number, probe) in (0..).zip(&mut probes) {
            probe.time += 2.0 * number as f64 * f64::EPSILON * at.time.abs();
            for (i, value) in probe.state.iter_mut().enumerate() {
                let random = xxh3_64_with_seed(&(i as u64).to_le_bytes(), 3 * seed + number);
                *value *= 1.0 + ((random % 9) as f64 - 4.0) * f64::EPSILON;
            }
            ode.rates(probe.time, &probe.state, &mut probe.rates)?;
        }
        for (i, noise) in self.noise.iter_mut().enumerate() {
            let [first, second, third] = probes.each_ref().map(|probe| probe.rates[i]);
            let spread = first.max(second).max(third) - first.min(second).min(third);
            *noise = if spread.is_finite() { spread } else { 0.0 };
        }
        Ok(())
    }

    /// Each element, with the largest that its stock has been.
    pub fn peaks<'a>(&'a self, sizes: &'a Sizes) -> impl Iterator<Item = (usize, f64)> + 'a {
        self.stocks
            .iter()
            .zip(&sizes.peaks)
            .flat_map(|(stock, &peak)| stock.clone().map(move |i| (i, peak)))
    }
}
