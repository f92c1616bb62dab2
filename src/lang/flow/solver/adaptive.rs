//! Choosing the length of each step, and the method to take it with.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::explicit::Explicit;
use super::implicit::Implicit;
use super::{Ode, Point, all_finite, scaled_size};
use crate::kernel::Stop;

/// A stock is followed to the relative tolerance until it is this small a share of the largest it has been.
const NEGLIGIBLE_SHARE: f64 = 1e-9;
/// An error that matters to no model, so that a stock that has always been zero has a tolerance too.
const NEGLIGIBLE_ERROR: f64 = 1e-30;

/// The explicit method is stable for steps up to about this many times the fastest time scale.
const STABLE_REACH: f64 = 3.25;
/// How many steps must speak for the other method before it takes over.
const VOTES_TO_SWITCH: u32 = 15;
/// With fewer explicit steps than this to a model step, implicit ones would cost more.
const STEPS_WORTH_SWITCHING: f64 = 50.0;

/// Progress is judged after this many attempts.
const ATTEMPTS_PER_REVIEW: u32 = 1000;
/// Most model steps take fewer, and are spared the search for jumps.
const ATTEMPTS_BEFORE_SUSPICION: u32 = 100;
/// The shortest step, as a share of a model step, once an equation has been found to flicker.
const FLICKER_STEP: f64 = 1e-4;

/// All that passes from one model step to the next. Checkpoints hold it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Memory {
    /// The length to try next; 0 before the first step.
    next_length: f64,
    is_stiff: bool,
    votes: u32,
    /// How many reviews in a row have found the solver stuck. From 3 on it stays.
    stuck_reviews: u32,
    /// An error of this size is allowed in any stock.
    noise: f64,
    /// For each stock, the largest that any of its elements has been.
    pub peaks: Vec<f64>,
}

impl Memory {
    pub fn new(stocks: usize, is_stiff: bool) -> Self {
        Self { is_stiff, noise: NEGLIGIBLE_ERROR, peaks: vec![0.0; stocks], ..Self::default() }
    }

    /// Whether the tolerance has been given up, because an equation switches back and forth without end.
    pub fn is_flickering(&self) -> bool {
        self.stuck_reviews >= 3
    }

    /// `clone_from`, without allocating.
    pub fn copy_from(&mut self, other: &Self) {
        let mut peaks = std::mem::take(&mut self.peaks);
        peaks.clone_from(&other.peaks);
        *self = Self { peaks, ..*other };
    }
}

/// The attempts since the last review.
#[derive(Default)]
struct Tally {
    attempts: u32,
    failures: u32,
    progress: f64,
}

pub struct Adaptive {
    pub memory: Memory,
    tolerance: f64,
    model_step: f64,
    may_switch: bool,
    /// Where each stock is in the state.
    stocks: Vec<Range<usize>>,
    explicit: Explicit,
    implicit: Option<Implicit>,
    last_was_implicit: bool,
    error: Vec<f64>,
    /// The error that each element may have.
    scales: Vec<f64>,
    tally: Tally,
}

impl Adaptive {
    pub fn new(stocks: Vec<Range<usize>>, tolerance: f64, model_step: f64, always_stiff: bool) -> Self {
        let length = stocks.iter().map(Range::len).sum();
        Self {
            memory: Memory::new(stocks.len(), always_stiff),
            // Rounding alone makes errors that a tighter one could never meet.
            tolerance: tolerance.max(20.0 * f64::EPSILON),
            model_step,
            may_switch: !always_stiff,
            stocks,
            explicit: Explicit::new(length),
            implicit: None,
            last_was_implicit: false,
            error: vec![0.0; length],
            scales: vec![0.0; length],
            tally: Tally::default(),
        }
    }

    /// Drops all but the [`Memory`], so that a model step goes the same way after a checkpoint.
    pub fn begin_model_step(&mut self) {
        self.tally = Tally::default();
        self.implicit.as_mut().map(Implicit::forget);
    }

    /// Takes one step towards `until`, as long as the tolerance allows. False if even the shortest is not finite.
    pub fn step(&mut self, ode: &mut impl Ode, from: &Point, until: f64, to: &mut Point) -> Result<bool, Stop> {
        for (peak, stock) in self.memory.peaks.iter_mut().zip(&self.stocks) {
            *peak = from.state[stock.clone()].iter().fold(*peak, |peak, value| peak.max(value.abs()));
        }
        let mut may_grow = true;
        loop {
            let share = if self.memory.is_flickering() { FLICKER_STEP } else { 1e-20 };
            let shortest = (share * self.model_step).max(8.0 * f64::EPSILON * from.time.abs());
            let proposed =
                if self.memory.next_length > 0.0 { self.memory.next_length } else { self.model_step / 100.0 }
                    .max(shortest);
            let remaining = until - from.time;
            // Equal steps to the end, instead of full ones and a sliver.
            let length = remaining / (remaining / proposed - 0.01).ceil().max(1.0);
            to.time = if length == remaining { until } else { from.time + length };
            let is_last_resort = length.min(proposed) <= shortest;
            let mut error = self.attempt(ode, from, to, self.memory.is_stiff)?;
            if is_last_resort && error.is_infinite() && self.memory.is_stiff {
                error = self.attempt(ode, from, to, false)?;
            }
            let order = if self.last_was_implicit { Implicit::ERROR_ORDER } else { Explicit::ERROR_ORDER };
            let growth = (0.9 * error.powf(-1.0 / order)).clamp(0.2, if may_grow { 5.0 } else { 1.0 });
            let is_taken = error <= 1.0 || is_last_resort;
            // A step cut short by its end says nothing against the length that was proposed.
            self.memory.next_length = if growth >= 1.0 { proposed.max(length * growth) } else { length * growth };
            let is_suspect = self.tally.attempts >= ATTEMPTS_BEFORE_SUSPICION && !self.last_was_implicit;
            let is_clean = error <= 1.0 && !(is_suspect && self.explicit.met_a_jump(from, to, &self.error));
            self.review(is_clean, if is_taken { length } else { 0.0 });
            if is_taken {
                self.vote(to, length);
                return Ok(error.is_finite());
            }
            may_grow = false;
        }
    }

    /// Takes the last step again, to the earlier time that `to` now has.
    pub fn retake(&mut self, ode: &mut impl Ode, from: &Point, to: &mut Point) -> Result<(), Stop> {
        if self.attempt(ode, from, to, self.last_was_implicit)?.is_infinite() && self.last_was_implicit {
            self.attempt(ode, from, to, false)?;
            self.last_was_implicit = true;
        }
        Ok(())
    }

    /// The error of a step, as a multiple of what is allowed.
    fn attempt(&mut self, ode: &mut impl Ode, from: &Point, to: &mut Point, implicitly: bool) -> Result<f64, Stop> {
        self.last_was_implicit = implicitly;
        if implicitly {
            // Newton's method needs scales before there is a result, so a stock at zero is judged by where it is heading.
            let length = to.time - from.time;
            let heading = |i: usize| if from.state[i] == 0.0 { length * from.rates[i] } else { from.state[i] };
            to.state.iter_mut().enumerate().for_each(|(i, value)| *value = heading(i));
            self.set_scales(from, to);
            let implicit = self.implicit.get_or_insert_with(|| Implicit::new(from.state.len()));
            if !implicit.step(ode, from, to, &self.scales, &mut self.error)? {
                return Ok(f64::INFINITY);
            }
        } else {
            self.explicit.step(ode, from, to, &mut self.error)?;
        }
        self.set_scales(from, to);
        Ok(if all_finite(&to.state) { scaled_size(&self.error, &self.scales) } else { f64::INFINITY })
    }

    fn set_scales(&mut self, from: &Point, to: &Point) {
        for (peak, stock) in self.memory.peaks.iter().zip(&self.stocks) {
            for i in stock.clone() {
                let size = from.state[i].abs().max(to.state[i].abs()).max(NEGLIGIBLE_SHARE * peak);
                self.scales[i] = self.tolerance * size + self.memory.noise;
            }
        }
    }

    /// Changes to the implicit method when stability, not accuracy, keeps the steps short; and back.
    fn vote(&mut self, to: &Point, length: f64) {
        let memory = &mut self.memory;
        let is_short = length * STEPS_WORTH_SWITCHING < self.model_step;
        let for_other = match &self.implicit {
            _ if !self.may_switch => false,
            _ if memory.is_flickering() => memory.is_stiff,
            Some(implicit) if memory.is_stiff => implicit.fastest_rate().is_some_and(|rate| rate * length < 1.0),
            _ => is_short && self.explicit.fastest_rate(to, &self.scales) * length > STABLE_REACH * 0.9,
        };
        memory.votes = if for_other { memory.votes + 2 } else { memory.votes.saturating_sub(1) };
        if memory.votes >= 2 * VOTES_TO_SWITCH {
            (memory.is_stiff, memory.votes) = (!memory.is_stiff, 0);
            self.implicit.as_mut().map(Implicit::forget);
        }
    }

    /// Notices when the steps keep failing or meeting jumps, and get nowhere, which no smooth model makes them do.
    ///
    /// The cause is either a stock that holds nothing but rounding error, which a floor under the tolerance cures, or
    /// a choice such as `harvest if n > 50` that holds a stock at its threshold, which takes a floor under the step.
    fn review(&mut self, is_clean: bool, progress: f64) {
        let Self { tally, memory, .. } = self;
        *tally = Tally {
            attempts: tally.attempts + 1,
            failures: tally.failures + u32::from(!is_clean),
            progress: tally.progress + progress,
        };
        if tally.attempts < ATTEMPTS_PER_REVIEW || memory.is_flickering() {
            tally.attempts %= ATTEMPTS_PER_REVIEW;
            return;
        }
        let is_stuck = tally.failures * 5 > tally.attempts && tally.progress < self.model_step / 100.0;
        memory.stuck_reviews = if is_stuck { memory.stuck_reviews + 1 } else { 0 };
        if is_stuck {
            memory.noise = 10.0 * f64::EPSILON * memory.peaks.iter().fold(1.0, |largest, &peak| peak.max(largest));
        }
        *tally = Tally::default();
    }
}
