//! Working out the advanced levels: by one sweep of the updates, or by repeating it until the
//! residuals are small.

use super::boxes::Block;
use super::fields::Job;
use super::geometry::Moment;
use super::laying::Scheme;
use super::{Compiled, Halt, Run};
use crate::lang::rnpl::lower::Stage;
use crate::lang::rnpl::program::{Access, Base, FunctionId, Looper, Slot};
use crate::sim::Interrupt;
use crate::source::Diagnostic;

/// Steps that are taken together cannot be interrupted, so there are never more than this many
/// points in them.
const MOST_POINTS_AT_ONCE: usize = 64_000_000;
/// The slabs of steps that are taken together should fit in this much of the processor's cache.
const CACHE_BYTES: usize = 600_000;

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

impl Scheme {
    fn carries<'a>(
        &'a self,
        compiled: &'a Compiled,
        ahead: u64,
        moment: Moment,
    ) -> impl Iterator<Item = Job<'a>> {
        self.carries.iter().map(move |(id, laid)| Job {
            pass: &compiled.passes.functions[*id].carry,
            laid,
            ahead,
            moment,
        })
    }

    fn probes<'a>(
        &'a self,
        compiled: &'a Compiled,
        ahead: u64,
        moment: Moment,
    ) -> impl Iterator<Item = Job<'a>> {
        self.probes.iter().map(move |(id, laid)| Job {
            pass: &compiled.passes.functions[*id].probe,
            laid,
            ahead,
            moment,
        })
    }

    /// Each stage of the updates: a job, or the number of a routine.
    fn stages<'a>(
        &'a self,
        compiled: &'a Compiled,
        ahead: u64,
        moment: Moment,
    ) -> impl Iterator<Item = Result<Job<'a>, usize>> {
        compiled
            .passes
            .updates
            .iter()
            .zip(&self.updates)
            .filter_map(move |pair| match pair {
                (Stage::Pass(pass), laid) => Some(Ok(Job {
                    pass,
                    laid: laid.as_ref()?,
                    ahead,
                    moment,
                })),
                (Stage::Routine(routine), _) => Some(Err(*routine)),
            })
    }

    pub fn residual<'a>(
        &'a self,
        compiled: &'a Compiled,
        id: FunctionId,
        ahead: u64,
        moment: Moment,
    ) -> impl DoubleEndedIterator<Item = Job<'a>> + ExactSizeIterator {
        compiled.passes.functions[id]
            .residual
            .iter()
            .zip(&self.residuals[id])
            .map(move |(pass, laid)| Job {
                pass,
                laid,
                ahead,
                moment,
            })
    }

    pub fn has_routines(&self) -> bool {
        self.updates.iter().any(Option::is_none)
    }
}

/// Whether an access reads a point of `block` that the sweep has not reached yet.
fn is_swept_later(access: &Access, block: &Block) -> bool {
    let mut first_move = 0;
    for (axis, (index, walk)) in access.indices.iter().zip(&block.0).enumerate() {
        let offset = i64::from(index.offset);
        if index.base != Base::Axis(axis)
            || offset % walk.stride != 0
            || (offset / walk.stride).abs() >= walk.count
        {
            return false;
        }
        if first_move == 0 {
            first_move = offset / walk.stride;
        }
    }
    first_move > 0
}

impl Run {
    /// How many steps are best taken together, so that a large grid passes through the cache once
    /// for them all.
    pub(super) fn steps_at_once(&self) -> u64 {
        let functions = self.fields.program().functions.iter().enumerate();
        let (points, slab) = functions.fold((0, 0), |(points, slab), (id, function)| {
            let size = self.fields.size(id);
            (
                points + size.shape.len() * usize::from(function.is_updated),
                slab + size.pitch(0) as usize * function.arrays(),
            )
        });
        let is_compiled = self
            .scheme
            .updates
            .iter()
            .flatten()
            .flat_map(|laid| &laid.pieces)
            .all(|piece| piece.streams.is_some());
        if !self.scheme.is_explicit
            || self.scheme.has_routines()
            || !is_compiled
            || self.is_starting()
        {
            return 1;
        }
        (CACHE_BYTES / (slab * size_of::<f64>()).max(1))
            .clamp(8, 24)
            .min(MOST_POINTS_AT_ONCE / points.max(1))
            .max(1) as u64
    }

    /// Computes the levels of `count` more steps in the arrays, without advancing to them.
    pub(super) fn take_steps(&mut self, count: u64, interrupt: &Interrupt) -> Result<(), Halt> {
        if interrupt.is_raised() {
            return Err(Halt::Interrupted);
        }
        let compiled = self.fields.compiled.clone();
        let scheme = self.scheme.clone();
        let never = Interrupt::default();
        // Later steps overwrite the current levels, and so may a routine, so these cannot be
        // interrupted.
        let interrupt = if count > 1 || scheme.has_routines() {
            &never
        } else {
            interrupt
        };
        if self.is_starting() {
            self.solve_by_substeps(interrupt)?;
        } else if count == 1 {
            self.solve(self.moment(0), interrupt)?;
        } else {
            let compiled = &*compiled;
            let scheme = &*scheme;
            let moments: Vec<_> = (0..count)
                .map(|ahead| (ahead, self.moment(ahead)))
                .collect();
            let step = |(ahead, moment)| {
                scheme
                    .carries(compiled, ahead, moment)
                    .chain(scheme.stages(compiled, ahead, moment).flatten())
                    .chain(scheme.probes(compiled, ahead, moment))
            };
            self.fields
                .run(moments.into_iter().flat_map(step), interrupt)?;
        }
        let evaluated = compiled
            .program
            .functions
            .iter()
            .enumerate()
            .filter(|(_, function)| function.is_evaluated);
        let moment = self.moment(count - 1);
        self.fields.run(
            evaluated.flat_map(|(id, _)| scheme.residual(&compiled, id, count - 1, moment)),
            &never,
        )
    }

    /// Works out the advanced levels.
    pub(super) fn solve(&mut self, moment: Moment, interrupt: &Interrupt) -> Result<(), Halt> {
        let compiled = self.fields.compiled.clone();
        let scheme = self.scheme.clone();
        let carries = scheme.carries(&compiled, 0, moment);
        let probes = scheme.probes(&compiled, 0, moment);
        if scheme.is_explicit && !scheme.has_routines() {
            return self.fields.run(
                carries
                    .chain(scheme.stages(&compiled, 0, moment).flatten())
                    .chain(probes),
                interrupt,
            );
        }
        self.fields.run(carries, interrupt)?;
        match compiled.program.looper {
            Looper::Newton => self.newton(moment, interrupt)?,
            Looper::Iterative if scheme.residuals.iter().any(|parts| !parts.is_empty()) => {
                self.iterate(moment, interrupt)?
            }
            _ => self.sweep(moment, interrupt)?,
        }
        self.fields.run(probes, interrupt)
    }

    /// Warns of an implicit scheme under `looper standard`, whose one sweep leaves it unsolved.
    pub(super) fn warn_of_unsolved_residuals(&mut self) {
        let compiled = self.fields.compiled.clone();
        if compiled.program.looper != Looper::Standard {
            return;
        }
        for (id, function) in compiled
            .program
            .functions
            .iter()
            .enumerate()
            .filter(|(_, own)| own.levels.len() > 1)
        {
            let advanced = Slot::Level(id, function.advanced());
            let mut jobs = self.scheme.stages(&compiled, 0, self.moment(0)).flatten();
            let is_implicit = |job: &Job<'_>| {
                job.pass.writes(advanced)
                    && job.pass.reads.iter().any(|(access, _)| {
                        access.slot == advanced && is_swept_later(access, &job.laid.block)
                    })
            };
            if let Some(job) = jobs.find(is_implicit) {
                let message = format!(
                    "this equation for `{}` is implicit, and the one sweep of `looper standard` \
                     does not solve it",
                    function.name
                );
                let warning = Diagnostic::warning(job.pass.region.span, message);
                self.warnings.push(
                    warning.with_hint("use `looper iterative`, or `looper newton` for long steps"),
                );
            }
        }
    }

    fn sweep(&mut self, moment: Moment, interrupt: &Interrupt) -> Result<(), Halt> {
        let compiled = self.fields.compiled.clone();
        let scheme = self.scheme.clone();
        scheme
            .stages(&compiled, 0, moment)
            .try_for_each(|stage| match stage {
                Ok(job) => self.fields.run([job], interrupt),
                Err(routine) => Ok(self.call(routine, moment)?),
            })
    }

    fn iterate(&mut self, moment: Moment, interrupt: &Interrupt) -> Result<(), Halt> {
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
