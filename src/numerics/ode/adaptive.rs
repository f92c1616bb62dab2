//! Choosing the length of each step, and the method to take it with.

use std::ops::Range;

use super::explicit::Explicit;
use super::implicit::Implicit;
use super::tolerance::{SMALLEST, Sizes, Standing, Tolerance};
use super::{DenseOutput, Ode, Point, all_finite, scaled_size};
use crate::kernel::Stop;

/// The explicit method is stable for steps up to about this many times the fastest time scale.
const STABLE_REACH: f64 = 3.25;
/// How many steps must favour the other method before it takes over.
const VOTES_TO_SWITCH: u32 = 15;
/// With fewer explicit steps than this to a model step, implicit ones would cost more.
const STEPS_WORTH_SWITCHING: f64 = 50.0;

/// The rounding error in the rates is measured anew after this many attempts.
const ATTEMPTS_PER_MEASUREMENT: u64 = 16;
/// Near time 0, where rounding sets no limit, no step is shorter than this.
const SHORTEST_AT_ZERO: f64 = 1e-100;
/// A stock has run out if it would do so within this many of the shortest steps.
const STEPS_TO_EMPTY: f64 = 20.0;
/// A stock has run out only if it also holds less than this fraction of the most that it has held.
const NEARLY_EMPTY: f64 = 1e-6;

/// An element that was at rest at zero stays there if an implicit step moves it by less than this
/// fraction of its allowed error.
const STRAY_SHARE: f64 = 0.1;
/// A step that leaves the equations' domain has a bend in it, where the estimate of its error is
/// this much too low.
const BENT_STEP_PENALTY: f64 = 100.0;
/// An error between the ends of steps does not build up as theirs does, so it may be this much
/// larger.
const DENSE_SLACK: f64 = 3.0;

/// Everything that the solver keeps from one model step to the next. Checkpoints hold it.
#[derive(Clone, Debug, Default)]
pub struct Memory {
    /// The length to try next; 0 before the first step.
    pub next_length: f64,
    pub is_stiff: bool,
    pub votes: u32,
    pub sizes: Sizes,
}

impl Memory {
    pub fn new(stocks: &[Range<usize>], is_stiff: bool) -> Self {
        let standings = vec![Standing::Rising; stocks.iter().map(Range::len).sum()];
        Self {
            is_stiff,
            sizes: Sizes {
                peaks: vec![0.0; stocks.len()],
                standings,
            },
            ..Self::default()
        }
    }

    /// `clone_from`, without allocating.
    pub fn copy_from(&mut self, other: &Self) {
        let mut sizes = std::mem::take(&mut self.sizes);
        sizes.peaks.clone_from(&other.sizes.peaks);
        sizes.standings.clone_from(&other.sizes.standings);
        *self = Self { sizes, ..*other };
    }
}

/// How a call of [`Adaptive::step`] ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Stepped,
    /// No time passed. Elements that had nearly run out were set to zero, and the rates are out of
    /// date.
    Emptied,
    /// Even the shortest step gives a value that is not finite.
    NotFinite,
}

pub struct Adaptive {
    pub memory: Memory,
    /// The interpolant of the last step, if it was asked for.
    pub dense: Option<DenseOutput>,
    tolerance: Tolerance,
    model_step: f64,
    may_switch: bool,
    explicit: Explicit,
    implicit: Option<Implicit>,
    last_was_implicit: bool,
    error: Vec<f64>,
    /// The errors, in this model step, of steps that missed the tolerance but could be no shorter.
    /// Empty if none did.
    forced_errors: Vec<f64>,
    /// How many steps have been tried in this model step.
    attempts: u64,
}

impl Adaptive {
    pub fn new(
        stocks: Vec<Range<usize>>,
        tolerance: f64,
        model_step: f64,
        always_stiff: bool,
    ) -> Self {
        let length = stocks.iter().map(Range::len).sum();
        Self {
            memory: Memory::new(&stocks, always_stiff),
            dense: None,
            tolerance: Tolerance::new(stocks, tolerance),
            model_step,
            may_switch: !always_stiff,
            explicit: Explicit::new(length),
            implicit: None,
            last_was_implicit: false,
            error: vec![0.0; length],
            forced_errors: Vec::new(),
            attempts: 0,
        }
    }

    pub fn with_dense_output(self, is_wanted: bool) -> Self {
        Self {
            dense: is_wanted.then(DenseOutput::default),
            ..self
        }
    }

    /// Drops all but the [`Memory`], so that a model step goes the same way after a checkpoint.
    pub fn begin_model_step(&mut self) {
        self.attempts = 0;
        self.forced_errors.clear();
        self.restart();
    }

    /// Discards what was learnt about the equations, which have just jumped.
    pub fn restart(&mut self) {
        self.tolerance.forget_noise();
        if let Some(implicit) = &mut self.implicit {
            implicit.forget();
        }
    }

    /// Applies the relative tolerance to each element that was assigned a value, however small.
    pub fn follow_assigned(&mut self, before: &[f64], after: &[f64]) {
        for ((standing, before), after) in self
            .memory
            .sizes
            .standings
            .iter_mut()
            .zip(before)
            .zip(after)
        {
            if before != after {
                *standing = Standing::Followed;
            }
        }
    }

    /// The first element for which `change` is more than the tolerance of the most that its stock
    /// has held.
    pub fn first_significant(&self, change: impl Fn(usize) -> f64) -> Option<usize> {
        let is_negligible = |i: usize, peak: f64| change(i).abs() <= self.tolerance.relative * peak;
        self.tolerance
            .peaks(&self.memory.sizes)
            .find(|&(i, peak)| !is_negligible(i, peak))
            .map(|(i, _)| i)
    }

    /// An element that this model step has left less accurate than the tolerance asks.
    pub fn first_inaccurate(&self, state: &[f64]) -> Option<usize> {
        let matters = |i: usize| self.forced_errors[i] > self.tolerance.relative * state[i].abs();
        let error = |i: usize| {
            if matters(i) {
                self.forced_errors[i]
            } else {
                0.0
            }
        };
        if self.forced_errors.is_empty() {
            None
        } else {
            self.first_significant(error)
        }
    }

    /// Takes one step towards `until`, as long as the tolerance allows.
    pub fn step(
        &mut self,
        ode: &mut impl Ode,
        from: &Point,
        until: f64,
        to: &mut Point,
    ) -> Result<Outcome, Stop> {
        if self
            .tolerance
            .begin_step(&from.state, &mut self.memory.sizes)
        {
            let standings = &self.memory.sizes.standings;
            let is_lost = |&i: &usize| {
                standings[i] == Standing::Underflowed && from.state[i].abs() < SMALLEST
            };
            emptied(from, (0..standings.len()).filter(is_lost), to);
            return Ok(Outcome::Emptied);
        }
        let shortest = (8.0 * f64::EPSILON * from.time.abs()).max(SHORTEST_AT_ZERO);
        let mut rejections = 0;
        loop {
            let proposed = if self.memory.next_length > 0.0 {
                self.memory.next_length
            } else {
                self.model_step / 100.0
            }
            .max(shortest);
            if proposed <= shortest && self.empty_exhausted(from, shortest, to) {
                return Ok(Outcome::Emptied);
            }
            self.attempts += 1;
            if rejections >= 2 || self.attempts.is_multiple_of(ATTEMPTS_PER_MEASUREMENT) {
                self.tolerance.measure_noise(ode, from, self.attempts)?;
            }
            let remaining = until - from.time;
            // The steps to the end are made equal, instead of full ones and a tiny last one.
            let length = remaining / (remaining / proposed - 0.01).ceil().max(1.0);
            to.time = if length == remaining {
                until
            } else {
                from.time + length
            };
            let is_last_resort = length.min(proposed) <= shortest;
            let mut error = self.attempt(ode, from, to, self.memory.is_stiff)?;
            if is_last_resort && error.is_infinite() && self.memory.is_stiff {
                error = self.attempt(ode, from, to, false)?;
            }
            let order = if self.last_was_implicit {
                Implicit::ERROR_ORDER
            } else {
                Explicit::ERROR_ORDER
            };
            let growth = (0.9 * error.powf(-1.0 / order))
                .clamp(0.2, if rejections == 0 { 5.0 } else { 1.0 });
            // A step that was shortened to end on time is no reason to shorten the next.
            self.memory.next_length = if growth >= 1.0 {
                proposed.max(length * growth)
            } else {
                length * growth
            };
            if error <= 1.0 || is_last_resort {
                return Ok(self.accept(from, to, error));
            }
            rejections += 1;
        }
    }

    /// Takes the step that failed again, so that `ode` sees its stages.
    pub fn retake(&mut self, ode: &mut impl Ode, from: &Point, to: &mut Point) -> Result<(), Stop> {
        self.explicit.step(ode, from, to, &mut self.error)
    }

    fn accept(&mut self, from: &Point, to: &Point, error: f64) -> Outcome {
        if error.is_infinite() {
            return Outcome::NotFinite;
        }
        if let Some(dense) = self.dense.as_mut().filter(|_| !self.last_was_implicit) {
            self.explicit.fill_in(from, to, dense);
        }
        self.vote(to, to.time - from.time);
        if error > 1.0 {
            self.forced_errors.resize(self.error.len(), 0.0);
            for (sum, error) in self.forced_errors.iter_mut().zip(&self.error) {
                *sum += error.abs();
            }
        }
        Outcome::Stepped
    }

    /// Sets to zero the elements that have nearly run out, and returns whether there were any. A
    /// stock that drains by a root or a power reaches zero in a finite time, but steps under a
    /// relative tolerance only shrink towards that time.
    fn empty_exhausted(&mut self, from: &Point, shortest: f64, to: &mut Point) -> bool {
        let is_exhausted = |&(i, peak): &(usize, f64)| {
            let time_left = -from.state[i] / from.rates[i];
            time_left > 0.0
                && time_left <= STEPS_TO_EMPTY * shortest
                && from.state[i].abs() <= NEARLY_EMPTY * peak
        };
        emptied(
            from,
            self.tolerance
                .peaks(&self.memory.sizes)
                .filter(is_exhausted)
                .map(|(i, _)| i),
            to,
        );
        to.state != from.state
    }

    /// The error of a step, as a multiple of what is allowed.
    fn attempt(
        &mut self,
        ode: &mut impl Ode,
        from: &Point,
        to: &mut Point,
        implicitly: bool,
    ) -> Result<f64, Stop> {
        self.last_was_implicit = implicitly;
        let error = self.attempt_with(ode, from, to)?;
        if error.is_infinite() && (ode.holds_switches() || from.state.contains(&0.0)) {
            let mut within = WithinDomain {
                ode,
                from,
                state: Vec::new(),
                was_left: false,
            };
            let error = self.attempt_with(&mut within, from, to)?;
            return Ok(if within.was_left && within.ode.holds_switches() {
                BENT_STEP_PENALTY * error
            } else {
                error
            });
        }
        Ok(error)
    }

    fn attempt_with(
        &mut self,
        ode: &mut impl Ode,
        from: &Point,
        to: &mut Point,
    ) -> Result<f64, Stop> {
        if !self.last_was_implicit {
            self.explicit.step(ode, from, to, &mut self.error)?;
            return Ok(self.scaled_error(from, to));
        }
        // Newton's method needs scales before there is a result, so each stock is scaled by an
        // estimate of its next value.
        let length = to.time - from.time;
        for ((heading, &value), rate) in to.state.iter_mut().zip(&from.state).zip(&from.rates) {
            *heading = if value == 0.0 { length * rate } else { value };
        }
        self.tolerance.set_scales(from, to, true);
        let relative = self.tolerance.relative;
        let implicit = self
            .implicit
            .get_or_insert_with(|| Implicit::new(from.state.len(), relative));
        if !implicit.step(ode, from, to, &self.tolerance.scales, &mut self.error)? {
            return Ok(f64::INFINITY);
        }
        // Rounding in the linear algebra must not seed a population that is absent.
        for (i, scale) in self.tolerance.scales.iter().enumerate() {
            if from.state[i] == 0.0
                && from.rates[i] == 0.0
                && to.state[i].abs() <= STRAY_SHARE * scale
            {
                to.state[i] = 0.0;
                to.rates[i] = 0.0;
            }
        }
        let error = self.scaled_error(from, to);
        match (&mut self.dense, &mut self.implicit) {
            (Some(dense), Some(implicit)) if error.is_finite() => Ok(error.max(
                implicit.fill_in(ode, from, to, &self.tolerance.scales, dense)? / DENSE_SLACK,
            )),
            _ => Ok(error),
        }
    }

    fn scaled_error(&mut self, from: &Point, to: &Point) -> f64 {
        self.tolerance.set_scales(from, to, self.last_was_implicit);
        if all_finite(&to.state) {
            scaled_size(&self.error, &self.tolerance.scales)
        } else {
            f64::INFINITY
        }
    }

    /// Changes to the implicit method when stability, not accuracy, keeps the steps short, and back
    /// again when it does not.
    fn vote(&mut self, to: &Point, length: f64) {
        let memory = &mut self.memory;
        let is_short = length * STEPS_WORTH_SWITCHING < self.model_step;
        let for_other = match &self.implicit {
            _ if !self.may_switch => false,
            Some(implicit) if memory.is_stiff => implicit
                .fastest_rate()
                .is_some_and(|rate| rate * length < 1.0),
            _ => {
                is_short
                    && self.explicit.fastest_rate(to, &self.tolerance.scales) * length
                        > STABLE_REACH * 0.9
            }
        };
        memory.votes = if for_other {
            memory.votes + 2
        } else {
            memory.votes.saturating_sub(1)
        };
        if memory.votes >= 2 * VOTES_TO_SWITCH {
            memory.is_stiff = !memory.is_stiff;
            memory.votes = 0;
            self.restart();
        }
    }
}

/// Makes `to` a copy of `from` with these elements at zero.
fn emptied(from: &Point, elements: impl Iterator<Item = usize>, to: &mut Point) {
    to.clone_from(from);
    for i in elements {
        to.state[i] = 0.0;
    }
}

/// The equations, guarded against the two ways in which a stage can leave their domain though the
/// solution does not.
///
/// A stage may put a stock that is rising from zero a little below it. And past a switching point,
/// the held branch may be one that the switch was there to avoid, as in `sqrt(max(0, x))`.
struct WithinDomain<'a, O> {
    ode: &'a mut O,
    from: &'a Point,
    state: Vec<f64>,
    was_left: bool,
}

impl<O: Ode> Ode for WithinDomain<'_, O> {
    fn rates(&mut self, time: f64, state: &[f64], rates: &mut [f64]) -> Result<(), Stop> {
        self.ode.rates(time, state, rates)?;
        if all_finite(rates) {
            return Ok(());
        }
        self.was_left = true;
        let is_rising = |i: usize| self.from.state[i] == 0.0 && self.from.rates[i] >= 0.0;
        self.state.clear();
        self.state.extend((0..state.len()).map(|i| {
            if is_rising(i) && state[i] < 0.0 {
                0.0
            } else {
                state[i]
            }
        }));
        self.ode.unheld_rates(time, &self.state, rates)
    }
}
