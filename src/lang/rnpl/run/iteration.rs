//! Repeating the sweep of an implicit scheme until its residuals are small.

use super::geometry::Moment;
use super::{Halt, Run};
use crate::lang::rnpl::program::Slot;
use crate::sim::Interrupt;
use crate::source::Diagnostic;

/// How far the updated functions are from satisfying their residuals.
pub struct Norm {
    /// The sum over functions of rms(residual) / rms(function).
    pub all: f64,
    /// The same sum over the functions with `evaluate`, which are all that the original RNPL
    /// compiler tests. `None` if there are none.
    pub evaluated: Option<f64>,
    /// The root of the sum of all squares.
    pub plain: f64,
}

impl Run {
    pub(super) fn iterate(&mut self, moment: Moment, interrupt: &Interrupt) -> Result<(), Halt> {
        let (tolerance, most) = self.iteration_limits();
        let mut last_norm = f64::INFINITY;
        let mut before = None::<Vec<f64>>;
        for pass in 1..=most {
            self.sweep(moment, interrupt)?;
            let norm = self.norm(moment, interrupt)?;
            // Rounding limits how small the residual can get. At that limit, a sweep changes only
            // the last bits.
            let has_settled = before
                .as_ref()
                .is_some_and(|before| self.has_settled(before, 8.0 * f64::EPSILON));
            if norm.all <= tolerance
                || has_settled
                || (pass == most && norm.evaluated.is_some_and(|norm| norm <= tolerance))
            {
                return Ok(());
            }
            if !norm.all.is_finite() || pass == most {
                return Err(self.no_convergence(
                    pass,
                    &norm,
                    "try a smaller `lambda`, a larger `maxstep`, or `looper newton`",
                ));
            }
            before =
                (norm.all > 0.9 * last_norm || norm.all < 1e-6).then(|| self.advanced_values());
            last_norm = norm.all;
        }
        Ok(())
    }

    pub(super) fn iteration_limits(&self) -> (f64, u64) {
        let special = &self.fields.program().special;
        let geometry = &self.fields.geometry;
        (
            geometry.scalar(special.epsiter),
            (geometry.scalar(special.maxstep) as u64).max(1),
        )
    }

    /// The advanced levels of the updated functions.
    pub(super) fn unknowns(&self) -> Vec<Slot> {
        let functions = self.fields.program().functions.iter().enumerate();
        functions
            .filter(|(_, function)| function.is_updated)
            .map(|(id, function)| Slot::Level(id, function.advanced()))
            .collect()
    }

    pub(super) fn advanced_values(&self) -> Vec<f64> {
        self.unknowns()
            .into_iter()
            .map(|slot| self.fields.get(slot))
            .collect::<Vec<_>>()
            .concat()
    }

    /// Whether each function is within `share` of its largest value from what it was `before`.
    pub(super) fn has_settled(&self, mut before: &[f64], share: f64) -> bool {
        self.unknowns().into_iter().all(|slot| {
            let now = self.fields.get(slot);
            let own = before.split_off(..now.len()).unwrap_or_default();
            let largest = now
                .iter()
                .fold(0.0, |largest, value| value.abs().max(largest));
            now.iter()
                .zip(own)
                .all(|(now, before)| (now - before).abs() <= share * largest)
        })
    }

    pub(super) fn norm(&mut self, moment: Moment, interrupt: &Interrupt) -> Result<Norm, Halt> {
        let compiled = self.fields.compiled.clone();
        let scheme = self.scheme.clone();
        let mut norm = Norm {
            all: 0.0,
            evaluated: None,
            plain: 0.0,
        };
        for slot in self
            .unknowns()
            .into_iter()
            .filter(|slot| !scheme.residuals[slot.function()].is_empty())
        {
            let id = slot.function();
            self.fields
                .run(scheme.residual(&compiled, id, 0, moment), interrupt)?;
            let [residual, size] = [Slot::Residual(id), slot].map(|slot| {
                self.fields
                    .get(slot)
                    .iter()
                    .map(|value| value * value)
                    .sum::<f64>()
                    .sqrt()
            });
            let own = residual
                / if size == 0.0 {
                    (self.fields.get(slot).len() as f64).sqrt()
                } else {
                    size
                };
            norm.all += if size.is_finite() { own } else { f64::INFINITY };
            norm.plain = norm.plain.hypot(residual);
            if compiled.program.functions[id].is_evaluated {
                *norm.evaluated.get_or_insert(0.0) += own;
            }
        }
        Ok(norm)
    }

    /// The error for an iteration that does not converge, at the largest residual.
    pub(super) fn no_convergence(&self, passes: u64, norm: &Norm, hint: &str) -> Halt {
        let functions = self
            .unknowns()
            .into_iter()
            .map(Slot::function)
            .filter(|&id| !self.scheme.residuals[id].is_empty());
        let residuals = functions.flat_map(|id| {
            self.fields
                .get(Slot::Residual(id))
                .iter()
                .enumerate()
                .map(move |(element, value)| (value.abs(), id, element))
        });
        let (_, id, element) = residuals
            .reduce(|worst, next| {
                if worst.0.is_finite() && next.0.total_cmp(&worst.0).is_gt() {
                    next
                } else {
                    worst
                }
            })
            .unwrap_or_default();
        let function = &self.fields.program().functions[id];
        let (tolerance, _) = self.iteration_limits();
        let how = if norm.all.is_finite() {
            format!(
                "after pass {passes} the residual is {:.1e}, above `epsiter` ({tolerance:e})",
                norm.all
            )
        } else {
            format!("after pass {passes} the residual is not finite")
        };
        let message = format!(
            "the iteration does not converge at step {}: {how}",
            self.step + 1
        );
        let span = function
            .residual
            .first()
            .map_or(function.span, |equation| equation.region.span);
        Diagnostic::error(span, message)
            .with_hint(format!(
                "it is worst for `{}` at {}",
                function.name,
                self.fields.size(id).place(element)
            ))
            .with_hint(hint)
            .into()
    }
}
