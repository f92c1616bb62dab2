//! Binding passes to grids of a known size, and working out what a step needs besides its updates.

use std::convert::Infallible;

use super::LoweredProgram;
use super::boxes::{Block, Walk};
use super::geometry::{Geometry, Moment};
use crate::lang::rnpl::lower::{Pass, Source, Stage};
use crate::lang::rnpl::program::{Access, Equation, Function, FunctionId, Looper, Program, Slot};
use crate::source::Diagnostic;

/// With more pieces than this to carry forward, one copy of the whole grid is quicker.
const MOST_CARRIED: usize = 32;

/// A pass that is bound to a block of points.
pub struct BoundPass {
    pub block: Block,
    pub pieces: Vec<Piece>,
    /// The stencil's uniforms at the usual time step, unless they depend on the time.
    pub uniforms: Option<Vec<f64>>,
    pub must_be_finite: bool,
}

pub struct Piece {
    pub block: Block,
    /// For each stream, where it starts and how it moves. `None` if the points must be done one at
    /// a time, with each index checked.
    pub streams: Option<Vec<(isize, [isize; 2])>>,
}

/// Everything that a step does.
pub struct Scheme {
    /// Advanced values that start as the current ones: those that are read before they are written,
    /// or never written.
    pub carries: Vec<(FunctionId, BoundPass)>,
    /// For each stage of the updates that is a pass.
    pub updates: Vec<Option<BoundPass>>,
    /// Checks for values that are not finite, where a later update may replace an earlier one's
    /// values.
    pub probes: Vec<(FunctionId, BoundPass)>,
    pub residuals: Vec<Vec<BoundPass>>,
    /// For each function that is updated from its residual, the points of each part of that.
    pub regions: Vec<Vec<Block>>,
    /// Whether one sweep of the updates is all that the looper would do.
    pub is_explicit: bool,
}

/// The error for reading outside an array.
pub fn outside(
    compiled: &LoweredProgram,
    geometry: &Geometry,
    pass: &Pass,
    access: &Access,
    axis: usize,
    position: i64,
) -> Diagnostic {
    let function = &compiled.program.functions[access.slot.function()];
    let size = &geometry.grids[function.grid];
    let region = compiled.sources.text(pass.region.span);
    let lowest = size.first_indices[axis];
    let name = &size.shape.axes[axis].name;
    let index = position + lowest;
    let highest = lowest + size.count(axis) - 1;
    let message = format!(
        "in the region `{region}`, `{}` is read at index {index} along `{name}`, outside its grid",
        function.name
    );
    Diagnostic::error(pass.region.span, message).with_hint(format!(
        "the indices go from {lowest} to {highest}; give the edge a region and an equation of its \
         own"
    ))
}

pub struct PassBinder<'a> {
    pub compiled: &'a LoweredProgram,
    pub geometry: &'a Geometry,
}

impl PassBinder<'_> {
    fn program(&self) -> &Program {
        &self.compiled.program
    }

    fn axis_mapping(&self, pass: &Pass, access: &Access) -> [(Option<usize>, i64); 3] {
        let fixed = |index| Ok::<_, Infallible>(self.geometry.fixed(self.program(), index));
        let Ok(axis_mapping) = self
            .geometry
            .axis_mapping(self.program(), pass.grid, access, fixed);
        axis_mapping
    }

    fn size_of(&self, slot: Slot) -> &super::geometry::GridSize {
        &self.geometry.grids[self.program().functions[slot.function()].grid]
    }

    /// The points of its array that an access of a compiled pass reaches from `block`.
    fn reached(&self, pass: &Pass, access: &Access, block: &Block) -> Block {
        let walk = |(axis, shift): (Option<usize>, i64)| {
            let (low, high) = axis.map_or((0, 0), |axis| block.0[axis].ends());
            Walk::dense(low + shift, high + shift)
        };
        Block(
            self.axis_mapping(pass, access)
                .into_iter()
                .take(access.indices.len())
                .map(walk)
                .collect(),
        )
    }

    pub fn bind(&self, pass: &Pass) -> Result<BoundPass, Diagnostic> {
        self.bind_to_block(
            pass,
            self.geometry
                .block(self.program(), pass.grid, &pass.region)?,
        )
    }

    fn bind_to_block(&self, pass: &Pass, block: Block) -> Result<BoundPass, Diagnostic> {
        let checked = |block: Block| Piece {
            block,
            streams: None,
        };
        let mut bound = BoundPass {
            block: block.clone(),
            pieces: Vec::new(),
            uniforms: None,
            must_be_finite: false,
        };
        let Some(compiled) = pass.compiled.as_ref().filter(|_| !block.is_empty()) else {
            bound
                .pieces
                .extend((!block.is_empty()).then(|| checked(block)));
            return Ok(bound);
        };
        // The part of the block from which every access, guarded or not, stays on its grid.
        let mut safe = block.ends();
        for (access, is_certain) in &pass.reads {
            let size = self.size_of(access.slot);
            let reached = self.reached(pass, access, &block).ends();
            for (axis, (&(low, high), (follows, shift))) in reached
                .iter()
                .zip(self.axis_mapping(pass, access))
                .enumerate()
            {
                match follows {
                    _ if low >= 0 && high < size.count(axis) => {}
                    _ if *is_certain => {
                        return Err(outside(
                            self.compiled,
                            self.geometry,
                            pass,
                            access,
                            axis,
                            if low < 0 { low } else { high },
                        ));
                    }
                    Some(own) => {
                        safe[own] = (
                            safe[own].0.max(-shift),
                            safe[own].1.min(size.count(axis) - 1 - shift),
                        )
                    }
                    None => safe[0] = (0, -1),
                }
            }
        }
        let (inside, rim) = block.split(&safe);
        if inside.is_empty() || (pass.is_sequential() && !rim.is_empty()) {
            bound.pieces.push(checked(block));
            return Ok(bound);
        }
        let streams = compiled
            .streams
            .iter()
            .map(|source| self.stream(pass, source, &inside))
            .collect();
        bound.pieces = std::iter::once(Piece {
            block: inside,
            streams: Some(streams),
        })
        .chain(rim.into_iter().map(checked))
        .collect();
        let moment = Moment {
            time: f64::NAN,
            time_step: self.geometry.time_step,
        };
        bound.uniforms = (!pass.reads_time).then(|| {
            self.geometry.uniforms(
                self.program(),
                compiled.stencil.uniforms(),
                &compiled.uniform_parts,
                moment,
            )
        });
        Ok(bound)
    }

    fn stream(&self, pass: &Pass, source: &Source, block: &Block) -> (isize, [isize; 2]) {
        let terms: Vec<(Option<usize>, i64, i64)> = match source {
            Source::Position(axis) => vec![(Some(*axis), 0, 1)],
            Source::Element(access) => {
                let axis_mapping = self
                    .axis_mapping(pass, access)
                    .into_iter()
                    .take(access.indices.len())
                    .enumerate();
                axis_mapping
                    .map(|(axis, (follows, shift))| {
                        (follows, shift, self.size_of(access.slot).pitch(axis))
                    })
                    .collect()
            }
        };
        let mut start = 0;
        let mut steps = [0; 3];
        for (follows, shift, pitch) in terms {
            start += (follows.map_or(0, |axis| block.0[axis].first) + shift) * pitch;
            if let Some(axis) = follows {
                steps[3 - block.0.len() + axis] += (block.0[axis].stride * pitch) as isize;
            }
        }
        (start as isize, [steps[0], steps[1]])
    }

    pub fn scheme(&self) -> Result<Scheme, Diagnostic> {
        let program = self.program();
        let passes = &self.compiled.passes;
        let lay_stage = |stage: &Stage| {
            if let Stage::Pass(pass) = stage {
                self.bind(pass).map(Some)
            } else {
                Ok(None)
            }
        };
        let mut updates: Vec<_> = passes
            .updates
            .iter()
            .map(lay_stage)
            .collect::<Result<_, _>>()?;
        let residuals = passes
            .functions
            .iter()
            .map(|own| own.residual.iter().map(|pass| self.bind(pass)).collect())
            .collect::<Result<_, _>>()?;
        let has_routines = updates.iter().any(Option::is_none);
        let laid_passes = passes.updates.iter().zip(&updates).enumerate().filter_map(
            |(stage, pair)| match pair {
                (Stage::Pass(pass), Some(bound)) if !bound.block.is_empty() => {
                    Some((stage, &**pass, bound.block.clone()))
                }
                _ => None,
            },
        );
        let laid_passes: Vec<_> = laid_passes.collect();
        let mut is_overlapped = vec![false; updates.len()];
        let mut carries = Vec::new();
        let mut probes = Vec::new();
        let mut is_explicit = !has_routines;
        for (id, function) in program
            .functions
            .iter()
            .enumerate()
            .filter(|(_, function)| function.is_updated)
        {
            let advanced = Slot::Level(id, function.advanced());
            let whole = self.geometry.grids[function.grid].whole();
            let writers: Vec<_> = laid_passes
                .iter()
                .filter(|(_, pass, _)| pass.writes(advanced))
                .collect();
            let written_before = |stage: usize| {
                writers
                    .iter()
                    .filter(move |(own, _, block)| *own < stage && block.is_dense())
                    .map(|(.., block)| block)
            };
            let mut stale = whole.without(written_before(usize::MAX));
            for (stage, pass, block) in &laid_passes {
                for (access, _) in pass
                    .reads
                    .iter()
                    .filter(|(access, _)| access.slot == advanced)
                {
                    let reached = if pass.compiled.is_some() {
                        self.reached(pass, access, block).split(&whole.ends()).0
                    } else {
                        whole.clone()
                    };
                    is_explicit &= !writers
                        .iter()
                        .any(|(own, _, block)| own >= stage && block.meets(&reached));
                    stale.extend(
                        reached
                            .without(written_before(*stage))
                            .into_iter()
                            .filter(|block| !block.is_empty()),
                    );
                }
            }
            if has_routines || stale.len() > MOST_CARRIED || stale.contains(&whole) {
                stale = vec![whole.clone()];
            }
            for block in stale {
                carries.push((id, self.bind_to_block(&passes.functions[id].carry, block)?));
            }
            for (stage, _, block) in &writers {
                is_overlapped[*stage] |= writers
                    .iter()
                    .any(|(later, _, other)| later > stage && other.meets(block));
            }
        }
        let is_explicit =
            is_explicit && program.looper != Looper::Newton || program.looper == Looper::Standard;
        for (id, function) in program
            .functions
            .iter()
            .enumerate()
            .filter(|(_, function)| function.is_updated)
        {
            let doubtful = laid_passes.iter().filter(|(stage, pass, _)| {
                is_overlapped[*stage] && pass.writes(Slot::Level(id, function.advanced()))
            });
            let whole = self.geometry.grids[function.grid].whole();
            let blocks = if has_routines || !is_explicit {
                vec![whole]
            } else {
                doubtful.map(|(.., block)| block.hull()).collect()
            };
            for block in blocks {
                probes.push((
                    id,
                    BoundPass {
                        must_be_finite: true,
                        ..self.bind_to_block(&passes.functions[id].probe, block)?
                    },
                ));
            }
        }
        for (bound, is_overlapped) in updates.iter_mut().zip(is_overlapped) {
            if let Some(bound) = bound {
                bound.must_be_finite = is_explicit && !is_overlapped;
            }
        }
        let blocks = |function: &Function| {
            let block = |equation: &Equation| {
                self.geometry
                    .block(program, function.grid, &equation.region)
                    .ok()
            };
            function
                .residual
                .iter()
                .filter(|_| function.is_updated)
                .map_while(block)
                .collect()
        };
        let regions = program.functions.iter().map(blocks).collect();
        Ok(Scheme {
            carries,
            updates,
            probes,
            residuals,
            regions,
            is_explicit,
        })
    }
}
