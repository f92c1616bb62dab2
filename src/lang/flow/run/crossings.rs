//! Finding the first moment within an adaptive step at which a switch changes, or a non-negative
//! stock runs out or starts to fill.

use super::Halt;
use super::search::{self, Watch};
use super::system::System;
use crate::kernel::Enclosure;
use crate::numerics::ode::{DenseOutput, Ode, Point};

/// What a search of one step found.
pub struct Crossing {
    pub time: Option<f64>,
    /// A switch that could not be proved unchanged until then.
    pub unproved: Option<usize>,
}

/// The step from `from` to `to`, with `dense` as its interpolant.
pub struct StepWatch<'a> {
    system: &'a mut System,
    from: &'a Point,
    to: &'a Point,
    dense: &'a DenseOutput,
    probe: &'a mut Point,
    /// The limited stocks that are empty at the start, and not filling.
    empty_stocks: Vec<usize>,
    unproved_switch: Option<usize>,
}

impl<'a> StepWatch<'a> {
    pub fn new(
        system: &'a mut System,
        [from, to]: [&'a Point; 2],
        dense: &'a DenseOutput,
        probe: &'a mut Point,
    ) -> Self {
        let limited_stocks = &system.compiled.plan.limited_stocks;
        let is_empty = |&limited: &usize| {
            from.state[limited_stocks[limited].slot] <= 0.0
                && from.rates[limited_stocks[limited].slot] <= 0.0
        };
        let empty_stocks = (0..limited_stocks.len()).filter(is_empty).collect();
        Self {
            system,
            from,
            to,
            dense,
            probe,
            empty_stocks,
            unproved_switch: None,
        }
    }

    pub fn first_crossing(mut self) -> Result<Crossing, Halt> {
        let stretch = (self.from.time, self.to.time);
        let search = search::first_change(&mut self, stretch)?;
        Ok(Crossing {
            time: search.change,
            unproved: self.unproved_switch.filter(|_| !search.is_proved),
        })
    }

    fn move_probe(&mut self, time: f64) {
        self.probe.time = time;
        if time == self.to.time {
            self.probe.state.copy_from_slice(&self.to.state);
        } else {
            self.dense.state_at(time, &mut self.probe.state);
        }
    }

    fn evaluate_probe(&mut self) -> Result<(), Halt> {
        self.system.outcomes.forget_found();
        let Point { time, state, rates } = &mut *self.probe;
        self.system
            .rates(*time, state, rates)
            .map_err(|stop| self.system.halt(stop))
    }

    /// Where in the state the limited stocks are that hold something at the start.
    fn filled_slots(&self) -> impl Iterator<Item = usize> {
        self.system
            .compiled
            .plan
            .limited_stocks
            .iter()
            .map(|limited| limited.slot)
            .filter(|&slot| self.from.state[slot] > 0.0)
    }

    /// The shortfall of each empty limited stock, and the cap on each flow.
    ///
    /// Rationing has no formula to enclose, so each is taken to lie near the parabola through three
    /// of its values.
    fn enclose_rationing(
        &mut self,
        (start, end): (f64, f64),
    ) -> Result<(Vec<Enclosure>, Vec<Enclosure>), Halt> {
        let compiled = self.system.compiled.clone();
        let cap_count = if compiled.plan.margins_read_caps {
            compiled.plan.transfers.len()
        } else {
            0
        };
        let mut shortfalls = vec![[0.0; 3]; self.empty_stocks.len()];
        let mut served = vec![[0.0; 3]; cap_count];
        let mut is_capped = vec![false; cap_count];
        for (sample, time) in [start, start.midpoint(end), end].into_iter().enumerate() {
            self.move_probe(time);
            self.evaluate_probe()?;
            let rationer = &self.system.rationer;
            let caps = &self.system.given[compiled.plan.slots.caps.clone()];
            for (samples, &limited) in shortfalls.iter_mut().zip(&self.empty_stocks) {
                samples[sample] = rationer.shortfall(limited);
            }
            for (transfer, samples) in served.iter_mut().enumerate() {
                samples[sample] = rationer.served(transfer);
                is_capped[transfer] |= caps[transfer].is_finite();
            }
        }
        let cap = |(samples, is_capped)| {
            if is_capped {
                parabola(samples)
            } else {
                Enclosure::constant(f64::INFINITY)
            }
        };
        Ok((
            shortfalls.into_iter().map(parabola).collect(),
            served.into_iter().zip(is_capped).map(cap).collect(),
        ))
    }
}

fn parabola([first, middle, last]: [f64; 3]) -> Enclosure {
    let bend = first.midpoint(last) - middle;
    Enclosure::near(
        [middle, (last - first) / 2.0, bend, 0.0, 0.0],
        bend.abs() / 2.0,
    )
}

impl Watch for StepWatch<'_> {
    fn has_changed_at(&mut self, time: f64) -> Result<bool, Halt> {
        self.move_probe(time);
        if self.filled_slots().any(|slot| self.probe.state[slot] < 0.0) {
            return Ok(true);
        }
        if self.system.compiled.plan.switches.list.is_empty() && self.empty_stocks.is_empty() {
            return Ok(false);
        }
        self.evaluate_probe()?;
        let is_filling = |&limited: &usize| self.system.rationer.shortfall(limited) < 0.0;
        Ok(self.system.changed_switch().is_some() || self.empty_stocks.iter().any(is_filling))
    }

    fn is_unchanged_over(&mut self, piece: (f64, f64)) -> Result<bool, Halt> {
        if !self
            .filled_slots()
            .all(|slot| self.dense.enclose(slot, piece).is_never_negative())
        {
            return Ok(false);
        }
        let mut caps = Vec::new();
        if !self.empty_stocks.is_empty() {
            let shortfalls;
            (shortfalls, caps) = self.enclose_rationing(piece)?;
            if !shortfalls.iter().all(Enclosure::is_never_negative) {
                return Ok(false);
            }
        }
        let switches = &self.system.compiled.plan.switches;
        let are_held = switches.in_loops.is_empty();
        if switches.list.is_empty() {
            return Ok(true);
        }
        self.system.outcomes.forget_found();
        let doubts =
            self.system
                .unproved_over(piece, |slot| self.dense.enclose(slot, piece), &caps)?;
        // If outcomes are not held, the margins are those of the outcomes in the middle of the
        // piece.
        let doubted = doubts.switch.or_else(|| {
            if are_held {
                None
            } else {
                self.system.changed_switch()
            }
        });
        self.unproved_switch = doubted.or(self.unproved_switch);
        Ok(doubted.is_none())
    }
}
