//! The arrays of a run, and running passes over them.

use std::sync::Arc;

use super::binding::{BoundPass, Piece, outside};
use super::geometry::{Geometry, GridSize, Moment};
use super::{Halt, LoweredProgram};
use crate::kernel::stencil::{Arrays, Expr, Stream, Sweep, Workers};
use crate::kernel::{Interrupt, Scalar};
use crate::lang::rnpl::lower::{Pass, Source};
use crate::lang::rnpl::program::{Access, FunctionId, Leaf, Program, Slot};
use crate::source::{Diagnostic, limits};

/// The array that holds 0, 1, 2 and so on, from which coordinates are worked out.
const POSITIONS: usize = 0;

/// One pass, in the step that is `ahead` steps after the current one.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub pass: &'a Pass,
    pub bound: &'a BoundPass,
    pub ahead: u64,
    pub moment: Moment,
}

pub struct Fields {
    pub compiled: Arc<LoweredProgram>,
    pub geometry: Geometry,
    arrays: Arrays,
    /// For each function, its first array. Its levels come first, then its residual, then the
    /// slopes of that.
    firsts: Vec<usize>,
    /// How many times the levels have advanced. Their arrays are rotated instead of copied.
    pub turns: u64,
    workers: Workers,
}

impl Fields {
    pub fn new(
        compiled: Arc<LoweredProgram>,
        geometry: Geometry,
        needs_residuals: bool,
        threads: usize,
    ) -> Result<Self, Diagnostic> {
        let program = &compiled.program;
        let counts: Vec<usize> = (program.functions.iter().zip(&compiled.passes.functions))
            .map(|(function, passes)| {
                let stores = passes
                    .residual
                    .iter()
                    .filter(|_| needs_residuals || function.is_evaluated)
                    .map(|pass| pass.stores.len());
                function.arrays() + stores.max().unwrap_or(0)
            })
            .collect();
        let size = |id: FunctionId| &geometry.grids[program.functions[id].grid];
        let longest = geometry
            .grids
            .iter()
            .flat_map(|grid| &grid.shape.axes)
            .map(|axis| axis.len())
            .max()
            .unwrap_or(0);
        let numbers = (0..counts.len()).fold(longest, |all, id| {
            all.saturating_add(size(id).shape.len().saturating_mul(counts[id]))
        });
        if let Some(largest) = (0..counts.len()).max_by_key(|&id| size(id).shape.len()) {
            let grid = &program.grids[program.functions[largest].grid];
            let points: Vec<_> = size(largest)
                .shape
                .axes
                .iter()
                .map(|axis| axis.len().to_string())
                .collect();
            let what = format!(
                "with {} points on the grid `{}`, this program",
                points.join(" x "),
                grid.name
            );
            limits::check_memory((numbers as u64).saturating_mul(8), &what).map_err(|error| {
                error
                    .at(grid.span)
                    .with_hint("lower `level`, or the grid bases such as `Nx0`")
            })?;
        }
        let mut sizes = vec![(longest, 1)];
        let mut firsts = Vec::new();
        for (id, &count) in counts.iter().enumerate() {
            firsts.push(sizes.len());
            sizes.extend(std::iter::repeat_n(
                (size(id).shape.len(), size(id).pitch(0) as usize),
                count,
            ));
        }
        let mut arrays = Arrays::new(sizes);
        for (position, value) in arrays[POSITIONS].iter_mut().enumerate() {
            *value = position as f64;
        }
        Ok(Self {
            arrays,
            firsts,
            turns: 0,
            workers: Workers::new(threads),
            geometry,
            compiled,
        })
    }

    pub fn program(&self) -> &Program {
        &self.compiled.program
    }

    pub fn size(&self, function: FunctionId) -> &GridSize {
        &self.geometry.grids[self.program().functions[function].grid]
    }

    fn array(&self, slot: Slot, ahead: u64) -> usize {
        let function = &self.program().functions[slot.function()];
        self.firsts[slot.function()]
            + match slot {
                Slot::Level(_, level) if function.is_updated => {
                    ((level as u64 + self.turns + ahead) % function.arrays() as u64) as usize
                }
                Slot::Level(_, level) => level,
                Slot::Residual(_) => function.arrays(),
                Slot::Slope(_, number) => function.arrays() + 1 + number,
            }
    }

    pub fn get(&self, slot: Slot) -> &[f64] {
        &self.arrays[self.array(slot, 0)]
    }

    pub fn get_mut(&mut self, slot: Slot) -> &mut [f64] {
        let array = self.array(slot, 0);
        &mut self.arrays[array]
    }

    /// Replaces each element of `target` with what `new` makes of it and of the same element of
    /// `source`.
    pub fn blend(&mut self, target: Slot, source: Slot, mut new: impl FnMut(f64, f64) -> f64) {
        let ends = [target, source].map(|slot| self.array(slot, 0));
        if let Some([target, source]) = self.arrays.pair_mut(ends) {
            for (value, other) in target.iter_mut().zip(source) {
                *value = new(*value, *other);
            }
        }
    }

    pub fn copy(&mut self, target: Slot, source: Slot) {
        self.blend(target, source, |_, value| value);
    }

    /// Runs the jobs in order, as many at once as can be compiled.
    pub fn run<'a>(
        &mut self,
        jobs: impl IntoIterator<Item = Job<'a>>,
        interrupt: &Interrupt,
    ) -> Result<(), Halt> {
        let mut sweeps = Vec::new();
        let mut aheads = Vec::new();
        for job in jobs {
            for piece in &job.bound.pieces {
                match self.sweep(job, piece) {
                    Some(sweep) => {
                        sweeps.push(sweep);
                        aheads.push(job.ahead);
                    }
                    None => {
                        self.run_sweeps(
                            &std::mem::take(&mut sweeps),
                            &std::mem::take(&mut aheads),
                            interrupt,
                        )?;
                        self.run_checked(job, piece, interrupt)?;
                    }
                }
            }
        }
        self.run_sweeps(&sweeps, &aheads, interrupt)
    }

    fn sweep<'a>(
        &self,
        Job {
            pass,
            bound,
            ahead,
            moment,
        }: Job<'a>,
        piece: &Piece,
    ) -> Option<Sweep<'a>> {
        let compiled = pass.compiled.as_ref()?;
        let axes = piece.block.0.len();
        let stream = |(source, &(start, steps)): (&Source, _)| match source {
            Source::Position(_) => Stream {
                array: POSITIONS,
                start,
                steps,
            },
            Source::Element(access) => Stream {
                array: self.array(access.slot, ahead),
                start,
                steps,
            },
        };
        let streams = compiled
            .streams
            .iter()
            .zip(piece.streams.as_ref()?)
            .map(stream)
            .collect();
        let usual = bound
            .uniforms
            .clone()
            .filter(|_| moment.time_step == self.geometry.time_step);
        let uniforms = usual.unwrap_or_else(|| {
            self.geometry.uniforms(
                self.program(),
                compiled.stencil.uniforms(),
                &compiled.uniform_parts,
                moment,
            )
        });
        let counts = std::array::from_fn(|axis| {
            (axis + axes)
                .checked_sub(3)
                .map_or(1, |own| piece.block.0[own].count as usize)
        });
        Some(Sweep {
            stencil: &compiled.stencil,
            counts,
            slab_axis: 3 - axes,
            streams,
            uniforms,
            must_be_finite: bound.must_be_finite,
        })
    }

    fn run_sweeps(
        &mut self,
        sweeps: &[Sweep<'_>],
        aheads: &[u64],
        interrupt: &Interrupt,
    ) -> Result<(), Halt> {
        let Some(fault) = self
            .arrays
            .run(sweeps, &self.workers, interrupt)
            .map_err(|_| Halt::Interrupted)?
        else {
            return Ok(());
        };
        let function = self.firsts.partition_point(|&first| first <= fault.array) - 1;
        Err(Halt::NotFinite {
            function,
            element: fault.element,
            ahead: aheads[fault.sweep],
        })
    }

    /// Does a piece point by point, so that an index is an error only where it is really used.
    fn run_checked(
        &mut self,
        job: Job<'_>,
        piece: &Piece,
        interrupt: &Interrupt,
    ) -> Result<(), Halt> {
        let pass = job.pass;
        let mut values = Vec::new();
        for point in piece.block.points() {
            if interrupt.is_raised() {
                return Err(Halt::Interrupted);
            }
            self.program()
                .graph
                .evaluate(&pass.parts, &mut values, |leaf| {
                    self.leaf_at(job, leaf, point)
                });
            let element = self.geometry.grids[pass.grid].element(point);
            for &(slot, value) in &pass.stores {
                let value = self.chosen(
                    job,
                    &values[pass.parts.partition_point(|&part| part < value)],
                )?;
                let array = self.array(slot, job.ahead);
                self.arrays[array][element] = value;
                if job.bound.must_be_finite && !value.is_finite() {
                    return Err(Halt::NotFinite {
                        function: slot.function(),
                        element,
                        ahead: job.ahead,
                    });
                }
            }
        }
        Ok(())
    }

    fn chosen(&self, job: Job<'_>, value: &Result<Scalar, OutOfGrid>) -> Result<f64, Diagnostic> {
        value.as_ref().map(|value| value.real()).map_err(|stray| {
            outside(
                &self.compiled,
                &self.geometry,
                job.pass,
                &stray.access,
                stray.axis,
                stray.position,
            )
        })
    }

    fn leaf_at(&self, job: Job<'_>, leaf: &Leaf, point: [i64; 3]) -> Result<f64, OutOfGrid> {
        match leaf {
            Leaf::Position(axis) => Ok(point[*axis] as f64),
            Leaf::Element(access) => Ok(self.arrays[self.array(access.slot, job.ahead)]
                [self.element_at(job, access, point)?]),
            _ => Ok(self.geometry.uniform(leaf, job.moment)),
        }
    }

    /// The element that an access means at a point.
    pub fn element_at(
        &self,
        job: Job<'_>,
        access: &Access,
        point: [i64; 3],
    ) -> Result<usize, OutOfGrid> {
        let absolute = |index: Expr| {
            let graph = &self.program().graph;
            let mut values = Vec::new();
            graph.evaluate(&graph.parts([index]), &mut values, |leaf| {
                self.leaf_at(job, leaf, point)
            });
            values
                .pop()
                .expect("the root is among its parts")
                .map(Scalar::real)
        };
        let axis_mapping =
            self.geometry
                .axis_mapping(self.program(), job.pass.grid, access, absolute)?;
        let positions =
            axis_mapping.map(|(follows, shift)| follows.map_or(0, |axis| point[axis]) + shift);
        let size = self.size(access.slot.function());
        match (0..access.indices.len())
            .find(|&axis| !(0..size.count(axis)).contains(&positions[axis]))
        {
            Some(axis) => Err(OutOfGrid {
                access: access.clone(),
                axis,
                position: positions[axis],
            }),
            None => Ok(size.element(positions)),
        }
    }
}

/// An access outside its grid.
#[derive(Clone)]
pub struct OutOfGrid {
    access: Access,
    axis: usize,
    position: i64,
}
