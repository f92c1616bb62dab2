//! The services that a run gives its kernels: curves, random draws and the past.

use super::draws::draw;
use super::history::History;
use crate::kernel::{Enclosure, Host};
use crate::lang::flow::curve::Curve;
use crate::lang::flow::lower::{DrawSite, Plan, Service};
use crate::lang::flow::program::VariableId;

/// Events that fire within a step count their firings from here, and those at its row from 0.
const FIRST_FIRING_AFTER_ROW: u64 = 1 << 31;

/// The longest steps that delays allow from the solver's current time.
#[derive(Clone, Copy)]
pub struct StepLimits {
    /// The shortest lag above zero, and the shortest of those that are made of parameters.
    pub lag: f64,
    pub steady_lag: f64,
    /// How far the past can be read without passing over a jump or a short feature in it.
    pub past: f64,
}

impl Default for StepLimits {
    fn default() -> Self {
        Self {
            lag: f64::INFINITY,
            steady_lag: f64::INFINITY,
            past: f64::INFINITY,
        }
    }
}

#[derive(Default)]
pub struct Services {
    seed: u64,
    step: u64,
    /// The draws of this step, NaN until they are made.
    held: Vec<f64>,
    /// For each event, the number of its next firing in this step.
    firings: Vec<u64>,
    pub(super) histories: Vec<History>,
    /// The time being evaluated, and the start of the solver's step.
    pub(super) now: f64,
    pub(super) stretch_start: f64,
    slack: f64,
    pub(super) step_limits: StepLimits,
    is_finding_limits: bool,
    /// The elements of non-negative stocks that the discrete solver's sweep has emptied.
    pub(super) ran_dry: Vec<(VariableId, usize)>,
}

impl Services {
    pub fn new(draws: &[DrawSite], seed: u64) -> Self {
        let held = vec![f64::NAN; draws.last().map_or(0, |last| last.held_so_far)];
        Self {
            seed,
            held,
            ..Self::default()
        }
    }

    pub(super) fn for_model(plan: &Plan, seed: u64) -> Self {
        Self {
            histories: (0..plan.delays.len())
                .map(|line| History::new(plan, line))
                .collect(),
            firings: vec![0; plan.events.len()],
            ..Self::new(&plan.draws, seed)
        }
    }

    pub(super) fn begin_step(&mut self, step: u64, slack: f64) {
        self.step = step;
        self.slack = slack;
        self.release_draws();
        self.firings.fill(0);
    }

    /// A checkpoint does not record how many events fired at the row, so later firings must not
    /// depend on that.
    pub(super) fn leave_row(&mut self) {
        self.firings.fill(FIRST_FIRING_AFTER_ROW);
    }

    pub(super) fn count_firing(&mut self, event: usize) {
        self.firings[event] += 1;
    }

    pub(super) fn start_finding_limits(&mut self, are_needed: bool) {
        self.step_limits = StepLimits::default();
        self.is_finding_limits = are_needed;
    }

    pub(super) fn stop_finding_limits(&mut self) {
        self.is_finding_limits = false;
    }

    /// The draw that is held for these arguments of [`Service::Draw`], or else the one that they
    /// would make.
    pub(super) fn drawn(&self, site: &DrawSite, arguments: &[f64]) -> f64 {
        let element = arguments[0] as usize;
        let held = site
            .held
            .map(|start| self.held[start + element])
            .filter(|held| !held.is_nan());
        held.unwrap_or_else(|| {
            let firing = site.event.map_or(0, |event| self.firings[event]);
            let pass = (firing << 32).wrapping_add(arguments[1] as u64);
            draw(
                site.distribution,
                [self.seed, self.step, site.key, element as u64, pass],
                &arguments[2..],
            )
        })
    }

    /// A step sees the past just after a jump where it starts, and just before one where it ends.
    fn lean(&self, now: f64) -> f64 {
        if now > self.stretch_start + 2.0 * self.slack {
            -self.slack
        } else {
            self.slack
        }
    }

    /// A delay over a stretch of time, given the arguments of [`Service::Delay`].
    pub(super) fn enclose_delay(
        &self,
        line: usize,
        (start, end): (f64, f64),
        arguments: &[Enclosure],
    ) -> Enclosure {
        let element = arguments[0].middle() as usize;
        let lag = arguments[1];
        let before = arguments[2];
        let then = Enclosure::line(start, end) - lag;
        match arguments.get(3) {
            Some(&present)
                if then.middle() > self.stretch_start + self.slack || lag.middle() <= 0.0 =>
            {
                present
            }
            _ => self.histories[line].enclose(
                element,
                then,
                [start, end].map(|now| self.lean(now)),
                before,
            ),
        }
    }

    /// Forgets the held draws, so that each is made again. The same arguments still give the same
    /// value.
    pub(super) fn release_draws(&mut self) {
        self.held.fill(f64::NAN);
    }

    pub fn host<'a>(&'a mut self, curves: &'a [Curve], draws: &'a [DrawSite]) -> ServiceHost<'a> {
        ServiceHost {
            services: self,
            curves,
            draws,
        }
    }
}

pub struct ServiceHost<'a> {
    services: &'a mut Services,
    curves: &'a [Curve],
    draws: &'a [DrawSite],
}

impl Host for ServiceHost<'_> {
    fn call(&mut self, function: u32, arguments: &[f64]) -> f64 {
        let services = &mut *self.services;
        match Service::from_code(function) {
            Service::Curve(curve) => match arguments.get(1) {
                Some(&piece) => self.curves[curve].on_piece(piece as usize, arguments[0]),
                None => self.curves[curve].at(arguments[0]),
            },
            Service::CurvePiece(curve) => self.curves[curve].piece(arguments[0]) as f64,
            Service::Draw(site) => {
                let site = &self.draws[site];
                let value = services.drawn(site, arguments);
                if let Some(start) = site.held {
                    services.held[start + arguments[0] as usize] = value;
                }
                value
            }
            Service::Delay(line) => {
                let element = arguments[0] as usize;
                let lag = arguments[1];
                let lean = services.lean(services.now);
                let history = &mut services.histories[line];
                if services.is_finding_limits && lag > 0.0 {
                    let limits = &mut services.step_limits;
                    limits.lag = limits.lag.min(lag);
                    if history.is_lag_steady {
                        limits.steady_lag = limits.steady_lag.min(lag);
                    }
                    limits.past = limits.past.min(history.longest_step(
                        element,
                        services.now - lag,
                        services.slack,
                    ));
                }
                history.read(
                    element,
                    (services.now, lag, lean),
                    arguments[2],
                    arguments.get(3).copied(),
                )
            }
            Service::PieceStart(_) | Service::Margin(_) | Service::Forcing => {
                unreachable!("only the kernel of margins asks for these")
            }
            Service::RanDry(stock) => {
                services.ran_dry.push((stock, arguments[0] as usize));
                0.0
            }
        }
    }
}
