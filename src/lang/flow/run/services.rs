//! What kernels ask of the run: curves, random draws and the past.

use super::draws::draw;
use super::history::History;
use crate::kernel::Host;
use crate::lang::flow::curve::Curve;
use crate::lang::flow::lower::{DrawSite, Plan, Service};
use crate::lang::flow::program::VariableId;

#[derive(Default)]
pub struct Services {
    seed: u64,
    step: u64,
    /// The draws of this step, NaN until they are made.
    held: Vec<f64>,
    pub(super) histories: Vec<History>,
    /// The time being evaluated, and the start of the solver's step.
    pub(super) now: f64,
    pub(super) stretch_start: f64,
    slack: f64,
    /// The shortest lag above zero that has been asked for since this was last reset.
    pub(super) shortest_lag: f64,
    /// The elements of non-negative stocks that the discrete solver's sweep has emptied.
    pub(super) ran_dry: Vec<(VariableId, usize)>,
}

impl Services {
    pub fn new(draws: &[DrawSite], seed: u64) -> Self {
        let held = vec![f64::NAN; draws.last().map_or(0, |last| last.held_so_far)];
        Self { seed, held, shortest_lag: f64::INFINITY, ..Self::default() }
    }

    pub(super) fn for_model(plan: &Plan, seed: u64) -> Self {
        Self {
            histories: (0..plan.delays.len()).map(|line| History::new(plan, line)).collect(),
            ..Self::new(&plan.draws, seed)
        }
    }

    pub(super) fn begin_step(&mut self, step: u64, slack: f64) {
        (self.step, self.slack) = (step, slack);
        self.release_draws();
    }

    /// Lets each random function be called again. With the same arguments, it gives the same again.
    pub(super) fn release_draws(&mut self) {
        self.held.fill(f64::NAN);
    }

    pub fn host<'a>(&'a mut self, curves: &'a [Curve], draws: &'a [DrawSite]) -> Serving<'a> {
        Serving { services: self, curves, draws }
    }
}

pub struct Serving<'a> {
    services: &'a mut Services,
    curves: &'a [Curve],
    draws: &'a [DrawSite],
}

impl Host for Serving<'_> {
    fn call(&mut self, function: u32, arguments: &[f64]) -> f64 {
        let services = &mut *self.services;
        match Service::from_code(function) {
            Service::Curve(curve) => self.curves[curve].at(arguments[0]),
            Service::Draw(site) => {
                let (site, element) = (&self.draws[site], arguments[0] as usize);
                let identity = [services.seed, services.step, site.key, element as u64, arguments[1] as u64];
                let fresh = || draw(site.distribution, identity, &arguments[2..]);
                let Some(held) = site.held.map(|start| &mut services.held[start + element]) else { return fresh() };
                if held.is_nan() {
                    *held = fresh();
                }
                *held
            }
            Service::Delay(line) => {
                let lag = arguments[1];
                if lag > 0.0 {
                    services.shortest_lag = services.shortest_lag.min(lag);
                }
                // A step sees the past just after a jump where it starts, and just before one where it ends.
                let lean = if services.now > services.stretch_start { -services.slack } else { services.slack };
                services.histories[line].read(
                    arguments[0] as usize,
                    (services.now, lag, lean),
                    arguments[2],
                    arguments.get(3).copied(),
                )
            }
            Service::RanDry(stock) => {
                services.ran_dry.push((stock, arguments[0] as usize));
                0.0
            }
        }
    }
}
