//! Computing the advanced levels, by the method that the program's `looper` names.

use super::binding::Scheme;
use super::boxes::Block;
use super::fields::Job;
use super::geometry::Moment;
use super::{Halt, LoweredProgram, Run};
use crate::lang::rnpl::lower::Stage;
use crate::lang::rnpl::program::{Access, Base, FunctionId, Looper, Slot};
use crate::sim::Interrupt;
use crate::source::Diagnostic;

/// Steps that are taken together cannot be interrupted, so there are never more than this many
/// points in them.
const MOST_POINTS_AT_ONCE: usize = 64_000_000;
/// The slabs of steps that are taken together should fit in this much of the processor's cache.
const CACHE_BYTES: usize = 600_000;

impl Scheme {
    fn carries<'a>(
        &'a self,
        compiled: &'a LoweredProgram,
        ahead: u64,
        moment: Moment,
    ) -> impl Iterator<Item = Job<'a>> {
        self.carries.iter().map(move |(id, bound)| Job {
            pass: &compiled.passes.functions[*id].carry,
            bound,
            ahead,
            moment,
        })
    }

    fn probes<'a>(
        &'a self,
        compiled: &'a LoweredProgram,
        ahead: u64,
        moment: Moment,
    ) -> impl Iterator<Item = Job<'a>> {
        self.probes.iter().map(move |(id, bound)| Job {
            pass: &compiled.passes.functions[*id].probe,
            bound,
            ahead,
            moment,
        })
    }

    /// Each stage of the updates: a job, or the number of a routine.
    fn stages<'a>(
        &'a self,
        compiled: &'a LoweredProgram,
        ahead: u64,
        moment: Moment,
    ) -> impl Iterator<Item = Result<Job<'a>, usize>> {
        compiled
            .passes
            .updates
            .iter()
            .zip(&self.updates)
            .filter_map(move |pair| match pair {
                (Stage::Pass(pass), bound) => Some(Ok(Job {
                    pass,
                    bound: bound.as_ref()?,
                    ahead,
                    moment,
                })),
                (Stage::Routine(routine), _) => Some(Err(*routine)),
            })
    }

    pub fn residual<'a>(
        &'a self,
        compiled: &'a LoweredProgram,
        id: FunctionId,
        ahead: u64,
        moment: Moment,
    ) -> impl DoubleEndedIterator<Item = Job<'a>> + ExactSizeIterator {
        compiled.passes.functions[id]
            .residual
            .iter()
            .zip(&self.residuals[id])
            .map(move |(pass, bound)| Job {
                pass,
                bound,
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
            .flat_map(|bound| &bound.pieces)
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
                        access.slot == advanced && is_swept_later(access, &job.bound.block)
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

    pub(super) fn sweep(&mut self, moment: Moment, interrupt: &Interrupt) -> Result<(), Halt> {
        let compiled = self.fields.compiled.clone();
        let scheme = self.scheme.clone();
        scheme
            .stages(&compiled, 0, moment)
            .try_for_each(|stage| match stage {
                Ok(job) => self.fields.run([job], interrupt),
                Err(routine) => Ok(self.call(routine, moment)?),
            })
    }
}
