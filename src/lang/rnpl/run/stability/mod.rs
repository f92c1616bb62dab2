//! Warning that a scheme is unstable, before its values overflow.
//!
//! At the start, and then at lengthening intervals, the equations are linearised at a few points
//! ([`local`]) to find how a step amplifies waves of each length ([`spectrum`]). [`verdict`] tells
//! numerical growth from growth that the model really has. An instability that this analysis cannot
//! predict, as at an edge or in a routine, is caught once it appears ([`zigzag`]). None of this
//! changes a value, and its cost does not grow with the grid.

mod local;
mod spectrum;
mod verdict;
mod zigzag;

use std::collections::HashSet;

use super::Run;
use crate::lang::rnpl::program::FunctionId;
use crate::source::{Diagnostic, number_text};
use local::Site;
use verdict::{Cause, Instability};

const SHORTEST_INTERVAL: u64 = 4;
/// However long a run is, it is checked at least this many times.
const FEWEST_CHECKS: u64 = 8;
/// The search for a stable step halves it no more often than this.
const MOST_HALVINGS: i32 = 24;
const BISECTIONS: u32 = 7;

#[derive(Default)]
pub struct Monitor {
    /// The step of the first check with the present parameters.
    first_step: Option<u64>,
    next_step: u64,
    /// Whether it has warned, and has not found the scheme stable since.
    has_warned: bool,
    /// The keys of the linearisations that were found stable.
    stable: HashSet<u64>,
    is_nonlinear: bool,
    zigzags: zigzag::Watch,
}

impl Monitor {
    /// Starts checking afresh, after a change of parameters.
    pub fn restart(&mut self) {
        self.first_step = None;
        self.next_step = 0;
        self.stable.clear();
    }

    /// How many steps from `step` may be taken together. Only a nonlinear scheme needs its checks
    /// at exactly the planned step.
    pub fn most_steps(&self, step: u64) -> u64 {
        if self.is_nonlinear && self.next_step > step {
            self.next_step - step
        } else {
            u64::MAX
        }
    }
}

/// Rounded towards zero, to two figures.
fn two_figures(value: f64) -> f64 {
    let unit = 10_f64.powf(value.abs().log10().floor() - 1.0);
    format!("{:.1e}", (value / unit).trunc() * unit)
        .parse()
        .unwrap_or(value)
}

impl Run {
    pub(super) fn check_stability_if_due(&mut self) {
        if self.step >= self.stability.next_step {
            self.check_stability();
        }
    }

    pub(super) fn check_stability(&mut self) {
        if self.stability.has_warned && self.stability.first_step.is_some() {
            return;
        }
        let first = *self.stability.first_step.get_or_insert(self.step);
        let steps = self.last_step().saturating_sub(first);
        // An odd interval sees both phases of a population that overshoots at every other step.
        let interval = (self.step - first)
            .min(steps / FEWEST_CHECKS)
            .max(SHORTEST_INTERVAL)
            | 1;
        self.stability.next_step = self.step + interval;
        let warning = self
            .predicted_instability(steps as f64)
            .or_else(|| self.observed_instability());
        let had_warned = std::mem::replace(&mut self.stability.has_warned, warning.is_some());
        self.warnings.extend(warning.filter(|_| !had_warned));
    }

    /// `steps` is how many the run takes in all.
    fn predicted_instability(&mut self, steps: f64) -> Option<Diagnostic> {
        let sites = self.sites();
        for site in &sites {
            let Some(local) = self.linearise(site, 1.0) else {
                continue;
            };
            self.stability.is_nonlinear |= !local.is_linear;
            if self.stability.stable.contains(&local.key()) {
                continue;
            }
            if self.instability_at(site, 1.0, steps).is_none() {
                self.stability.stable.insert(local.key());
            } else if let Some(instability) = self.confirmed_instability(site, 1.0, steps) {
                return Some(self.explain(&instability, site, &sites, steps));
            }
        }
        None
    }

    /// The instability at a site, if the same time were covered with a time step `scale` times the
    /// run's.
    fn instability_at(&self, site: &Site, scale: f64, steps: f64) -> Option<Instability> {
        let limit = || self.linearise(site, scale * verdict::VANISHING_STEP);
        verdict::judge(&self.linearise(site, scale)?, limit, steps / scale)
    }

    /// A wave needs room to grow, so one point with extreme coefficients does not count.
    fn confirmed_instability(&self, site: &Site, scale: f64, steps: f64) -> Option<Instability> {
        let instability = self.instability_at(site, scale, steps)?;
        let is_unstable = |axis, by| {
            self.instability_at(&site.moved(axis, by), scale, steps)
                .is_some()
        };
        let has_room = |axis| {
            [1, -1]
                .into_iter()
                .any(|side| is_unstable(axis, side) && is_unstable(axis, 2 * side))
        };
        (0..3)
            .filter(|&axis| instability.wave[axis] != 0.0)
            .all(has_room)
            .then_some(instability)
    }

    /// About the largest multiple of the time step at which all `sites` are stable.
    fn stable_scale(&self, sites: &[Site], steps: f64) -> Option<f64> {
        let is_stable = |scale| {
            sites
                .iter()
                .all(|site| self.confirmed_instability(site, scale, steps).is_none())
        };
        let mut stable = (1..=MOST_HALVINGS)
            .map(|halvings| 0.5_f64.powi(halvings))
            .find(|&scale| is_stable(scale))?;
        let mut unstable = 2.0 * stable;
        for _ in 0..BISECTIONS {
            let middle = stable.midpoint(unstable);
            *if is_stable(middle) {
                &mut stable
            } else {
                &mut unstable
            } = middle;
        }
        Some(stable)
    }

    /// A multiple of the time step that is stable with a margin. `None` if shorter steps only slow
    /// the growth.
    fn advised_scale(
        &self,
        instability: &Instability,
        site: &Site,
        sites: &[Site],
        steps: f64,
    ) -> Option<f64> {
        if instability.cause == Cause::SpatialDifferences {
            return None;
        }
        let scale = self.stable_scale(sites, steps)?;
        let local = self.linearise(site, scale / 8.0)?;
        if verdict::still_grows(
            &local,
            &self.linearise(site, scale / 8.0 * verdict::VANISHING_STEP)?,
            instability.wave,
        ) {
            return None;
        }
        // A reaction overshoots from half its limit on, and a model that changes may yet become
        // stiffer.
        let may_stiffen = !local.is_linear || self.stability.first_step != Some(self.step);
        Some(
            scale
                * if instability.cause == Cause::FastReaction || may_stiffen {
                    0.5
                } else {
                    0.9
                },
        )
    }

    fn explain(
        &self,
        instability: &Instability,
        site: &Site,
        sites: &[Site],
        steps: f64,
    ) -> Diagnostic {
        let program = self.fields.program();
        let geometry = &self.fields.geometry;
        let id = instability.function;
        let lambda = geometry.scalar(program.special.lambda);
        let what = if instability.cause == Cause::FastReaction {
            "oscillations"
        } else {
            "short waves"
        };
        let message = format!(
            "the scheme is unstable with `lambda` = {}: {what} in `{}` grow by {}% in each step",
            number_text(lambda),
            program.functions[id].name,
            number_text(two_figures(100.0 * instability.growth.exp_m1() * 1.001)),
        );
        let advice = match self.advised_scale(instability, site, sites, steps) {
            Some(scale) => {
                let advised = two_figures(lambda * scale);
                let first = geometry.scalar(program.special.s_step);
                let iter = first
                    + ((geometry.scalar(program.special.iter) - first) * lambda / advised - 1e-6)
                        .ceil();
                format!(
                    "`lambda := {}` would do, with `iter := {iter}` to reach the same time",
                    number_text(advised)
                )
            }
            None if instability.cause == Cause::SpatialDifferences => {
                "no `lambda` would do: check that differences for a flow are taken upstream, that \
                 diffusion is positive, and that the equation uses `dt`"
                    .to_owned()
            }
            None => "no `lambda` would do, and a smaller one at best delays the growth: use \
                     another scheme, such as upstream differences for a flow, or Crank-Nicolson \
                     with `looper newton`"
                .to_owned(),
        };
        let span = self
            .equation_at(id, site)
            .map_or(program.functions[id].span, |(equation, _)| {
                equation.region.span
            });
        let size = self.fields.size(id);
        let place = size.place(size.element(site.position_on(size)));
        Diagnostic::warning(span, message)
            .with_hint(format!(
                "found at step {}, at {place}; the results cannot be trusted",
                self.step
            ))
            .with_hint(advice)
    }

    fn observed_instability(&mut self) -> Option<Diagnostic> {
        let (id, element): (FunctionId, usize) = self.stability.zigzags.look(&self.fields)?;
        let function = &self.fields.program().functions[id];
        let message = format!(
            "the scheme looks unstable: by step {}, `{}` changes sign from point to point and is \
             growing, at {}",
            self.step,
            function.name,
            self.fields.size(id).place(element)
        );
        let advice =
            "try half the `lambda`; if that only delays it, check the equations at the edges";
        Some(Diagnostic::warning(function.span, message).with_hint(advice))
    }
}
