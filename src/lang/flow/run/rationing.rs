//! Keeping non-negative stocks from falling below zero, by capping the flows that drain them.
//!
//! A cap acts on the flow itself, so what one stock does not lose, another does not gain.

use crate::lang::flow::ast::Rationing;
use crate::lang::flow::lower::{Plan, Transfer};
use crate::lang::flow::program::VariableId;

/// Each round passes inflows on through one more empty stock. Stopping early only holds some back
/// until the next step.
const MOST_ROUNDS: usize = 200;

/// How fast a stock may be drained, beyond what flows into it.
#[derive(Clone, Copy)]
pub enum Reserve {
    /// No faster than would empty it in this time.
    SpreadOver(f64),
    /// Without limit while it holds anything. The solver finds the moment when it runs out.
    UntilEmpty,
}

/// Computes the caps on flows. A stock's rates are in its own unit, and a transfer's in the flow's.
pub struct Rationer {
    reserves: Vec<f64>,
    demands: Vec<f64>,
    supplies: Vec<f64>,
    /// What is left of each supply while it is served in order.
    remainders: Vec<f64>,
    served: Vec<f64>,
}

/// The end that a flow of this sign drains, and the end that it fills.
fn ends(transfer: &Transfer, rate: f64) -> [Option<(usize, f64)>; 2] {
    if rate < 0.0 {
        [transfer.to, transfer.from]
    } else {
        [transfer.from, transfer.to]
    }
}

impl Rationer {
    pub fn new(plan: &Plan) -> Self {
        let per_stock = || vec![0.0; plan.limited_stocks.len()];
        let served = vec![0.0; plan.transfers.len()];
        Self {
            reserves: per_stock(),
            demands: per_stock(),
            supplies: per_stock(),
            remainders: per_stock(),
            served,
        }
    }

    pub fn begin_stretch(&mut self, plan: &Plan, state: &[f64], reserve: Reserve) {
        for (rate, limited) in self.reserves.iter_mut().zip(&plan.limited_stocks) {
            *rate = match reserve {
                _ if state[limited.slot] <= 0.0 => 0.0,
                Reserve::SpreadOver(length) => state[limited.slot] / length,
                Reserve::UntilEmpty => f64::INFINITY,
            };
        }
    }

    /// Sets the caps, given the `wanted` rates of the flows. Returns whether any changed.
    pub fn set_caps(&mut self, plan: &Plan, wanted: &[f64], caps: &mut [f64]) -> bool {
        self.demands.fill(0.0);
        for ((transfer, &rate), served) in plan.transfers.iter().zip(wanted).zip(&mut self.served) {
            *served = rate.abs();
            if let [Some((drained, factor)), _] = ends(transfer, rate) {
                self.demands[drained] += rate.abs() * factor;
            }
        }
        self.total_supplies(plan, wanted);
        if (0..plan.limited_stocks.len()).any(|limited| self.is_short(limited)) {
            // Starting from zero means that no round takes more than the stocks can give.
            self.served.fill(0.0);
            for _ in 0..MOST_ROUNDS {
                self.total_supplies(plan, wanted);
                if !self.serve(plan, wanted) {
                    break;
                }
            }
        }
        let mut changed = false;
        for ((cap, served), rate) in caps.iter_mut().zip(&self.served).zip(wanted) {
            let new = if *served < rate.abs() {
                *served
            } else {
                f64::INFINITY
            };
            changed |= std::mem::replace(cap, new) != new;
        }
        changed
    }

    /// How much more is asked of a stock than it can give, allowing for rounding.
    pub fn shortfall(&self, limited: usize) -> f64 {
        self.demands[limited] * (1.0 + 1e-12) - self.supplies[limited]
    }

    /// The size of a flow after its cap.
    pub fn served(&self, transfer: usize) -> f64 {
        self.served[transfer]
    }

    fn is_short(&self, limited: usize) -> bool {
        self.supplies[limited] < self.demands[limited]
    }

    fn total_supplies(&mut self, plan: &Plan, wanted: &[f64]) {
        self.supplies.copy_from_slice(&self.reserves);
        for ((transfer, &rate), served) in plan.transfers.iter().zip(wanted).zip(&self.served) {
            if let [_, Some((filled, factor))] = ends(transfer, rate) {
                self.supplies[filled] += served * factor;
            }
        }
    }

    /// Shares out the supplies. Returns whether any flow got more than before.
    fn serve(&mut self, plan: &Plan, wanted: &[f64]) -> bool {
        self.remainders.copy_from_slice(&self.supplies);
        let mut grew = false;
        for (index, (transfer, &rate)) in plan.transfers.iter().zip(wanted).enumerate() {
            let served = match ends(transfer, rate)[0]
                .filter(|&(limited, _)| self.is_short(limited))
            {
                None => rate.abs(),
                Some((limited, factor))
                    if plan.limited_stocks[limited].rationing == Rationing::Ordered =>
                {
                    let served = rate.abs().min(self.remainders[limited].max(0.0) / factor);
                    self.remainders[limited] -= served * factor;
                    served
                }
                Some((limited, _)) => rate.abs() * (self.supplies[limited] / self.demands[limited]),
            };
            grew |= std::mem::replace(&mut self.served[index], served) < served;
        }
        grew
    }

    /// Removes rounding error from the rates of the stocks that are being drained to the limit, so
    /// that an empty one stays exactly empty. Returns the stock and element of each for which
    /// `is_unreported` is true.
    pub fn settle(
        &self,
        plan: &Plan,
        rates: &mut [f64],
        is_unreported: impl Fn(VariableId) -> bool,
    ) -> Vec<(VariableId, usize)> {
        let mut dry = Vec::new();
        for (index, limited) in plan
            .limited_stocks
            .iter()
            .enumerate()
            .filter(|&(index, _)| self.is_short(index))
        {
            if (rates[limited.slot] + self.reserves[index]).abs()
                <= 16.0 * f64::EPSILON * self.supplies[index]
            {
                rates[limited.slot] = -self.reserves[index];
            }
            dry.extend(is_unreported(limited.stock).then(|| {
                (
                    limited.stock,
                    limited.slot - plan.slots.values(limited.stock).start,
                )
            }));
        }
        dry
    }
}
