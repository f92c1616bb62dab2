//! The initial data, and the level before it that a three-level scheme needs.

use std::convert::Infallible;

use super::fields::Job;
use super::geometry::Moment;
use super::laying::Layer;
use super::{Halt, Run};
use crate::data::Raster;
use crate::kernel::stencil::{Expr, Leaf as _};
use crate::lang::rnpl::program::{FunctionId, Initializer, Leaf, Slot};
use crate::lang::rnpl::routine::Body;
use crate::sim::Interrupt;

impl Run {
    pub(super) fn initialise(&mut self, interrupt: &Interrupt) -> Result<(), Halt> {
        let (compiled, moment) = (self.fields.compiled.clone(), self.moment(0));
        let program = &compiled.program;
        self.write_skeletons();
        let mut given = Vec::new();
        for (initializer, pass) in program.initializers.iter().zip(&compiled.passes.initializers) {
            match (initializer, pass) {
                (Initializer::Formula { slot, .. }, Some(pass)) => {
                    let laid = Layer { compiled: &compiled, geometry: &self.fields.geometry }.lay(pass)?;
                    self.fields.run([Job { pass, laid: &laid, ahead: 0, moment }], interrupt)?;
                    given.push(*slot);
                }
                (Initializer::Landscape { function, raster, is_mask }, _) => self.sample(*function, raster, *is_mask),
                (Initializer::Routine(routine), _) if matches!(program.routines[*routine].body, Body::Compiled(_)) => {
                    given.extend(self.call_initializer(*routine, moment)?);
                }
                _ => {}
            }
        }
        let mut unstarted = Vec::new();
        for (id, function) in program.functions.iter().enumerate() {
            let current = Slot::Level(id, function.current());
            for slot in (0..function.arrays()).map(|level| Slot::Level(id, level)) {
                if !given.contains(&slot) {
                    self.fields.copy(slot, current);
                }
                if let Some(element) = self.fields.get(slot).iter().position(|value| !value.is_finite()) {
                    return Err(Halt::NotFinite { function: id, element, ahead: 0 });
                }
            }
            unstarted.extend(
                (function.is_updated && function.levels.len() == 3 && !given.contains(&Slot::Level(id, 0)))
                    .then_some(id),
            );
        }
        let (second_order, first_order): (Vec<_>, Vec<_>) =
            unstarted.into_iter().partition(|&id| self.is_second_order(id));
        self.start_by_half_steps(&first_order, interrupt)?;
        self.start_at_rest(&second_order, interrupt)
    }

    /// Stretches a raster over the grid, with its first row at the far end of the second coordinate, as on a map.
    fn sample(&mut self, id: FunctionId, raster: &Raster, is_mask: bool) {
        let (function, size) = (&self.fields.program().functions[id], self.fields.size(id).clone());
        let (slot, is_integer, is_line) =
            (Slot::Level(id, function.current()), function.is_integer, size.shape.axes.len() == 1);
        let cell = |position: i64, axis: usize, cells: usize| {
            ((position as usize * cells) / (size.count(axis) as usize - 1)).min(cells - 1)
        };
        for (value, point) in self.fields.get_mut(slot).iter_mut().zip(size.whole().points()) {
            let datum = match is_line {
                true => raster.values[cell(point[0], 0, raster.values.len())],
                false => {
                    raster.values[(raster.rows - 1 - cell(point[1], 1, raster.rows)) * raster.columns
                        + cell(point[0], 0, raster.columns)]
                }
            };
            *value = match datum {
                _ if datum.is_nan() => 0.0,
                _ if is_mask => 1.0,
                _ if is_integer => datum.trunc(),
                _ => datum,
            };
        }
    }

    /// Whether a second difference in time leads its equation: then, as the time step shrinks, the oldest and the
    /// advanced level come to weigh the same.
    fn is_second_order(&self, id: FunctionId) -> bool {
        let (program, geometry) = (self.fields.program(), &self.fields.geometry);
        let moment = Moment { time_step: geometry.time_step * 1e-9, ..self.moment(0) };
        let weight = |slope: Expr| {
            let mut values = Vec::new();
            // Any ordinary value will do for the data.
            let leaf =
                |leaf: &Leaf| Ok::<_, Infallible>(if leaf.varies() { 0.7 } else { geometry.uniform(leaf, moment) });
            program.graph.evaluate(&program.graph.parts([slope]), &mut values, leaf);
            values.pop().map_or(f64::NAN, |Ok(value)| value.real())
        };
        let mut branches = program.functions[id].residual.iter().flat_map(|equation| &equation.time_slopes);
        branches.any(|&[oldest, advanced]| (weight(oldest) / weight(advanced) - 1.0).abs() < 0.2)
    }

    /// Repeats `pass`, which gives its relative change, at least twice and until that is small or stops shrinking.
    fn repeat(&mut self, mut pass: impl FnMut(&mut Self) -> Result<f64, Halt>) -> Result<(), Halt> {
        let (special, geometry) = (&self.fields.program().special, &self.fields.geometry);
        let tolerance = Some(geometry.scalar(special.epsiterid))
            .filter(|&own| own > 0.0)
            .unwrap_or(geometry.scalar(special.epsiter));
        let (most, mut last) = (geometry.scalar(special.maxstepid) as u64, pass(self)?);
        for _ in 1..most.max(2) {
            let change = pass(self)?;
            if change <= tolerance || change >= last {
                break;
            }
            last = change;
        }
        Ok(())
    }

    /// Moves `target` to the mean of `base` and the advanced level. Gives the change, relative to the values.
    fn average(&mut self, id: FunctionId, target: usize, base: usize) -> f64 {
        let (mut change, mut size) = (0.0, 0.0);
        self.fields.blend(Slot::Level(id, 2), Slot::Level(id, base), f64::midpoint);
        self.fields.blend(Slot::Level(id, target), Slot::Level(id, 2), |old, new| {
            (change, size) = (change + (new - old).powi(2), size + new * new);
            new
        });
        if size > 0.0 { (change / size).sqrt() } else { change }
    }

    /// For equations of first order in time: a step backwards from the data, by the scheme itself at half the step.
    fn start_by_half_steps(&mut self, functions: &[FunctionId], interrupt: &Interrupt) -> Result<(), Halt> {
        if functions.is_empty() {
            return Ok(());
        }
        let Moment { time, time_step } = self.moment(0);
        let halfway = Moment { time: time - time_step / 2.0, time_step: -time_step / 2.0 };
        self.repeat(|run| {
            run.solve(halfway, interrupt).map(|()| functions.iter().map(|&id| run.average(id, 1, 0)).sum())
        })?;
        for &id in functions {
            // The middle level holds the mean of the data and the level that is wanted.
            self.fields.copy(Slot::Level(id, 2), Slot::Level(id, 0));
            self.fields.blend(Slot::Level(id, 0), Slot::Level(id, 1), |data, middle| middle + (middle - data));
            self.fields.copy(Slot::Level(id, 1), Slot::Level(id, 2));
        }
        Ok(())
    }

    /// For equations of second order in time: the level before the data equals the level after it.
    fn start_at_rest(&mut self, functions: &[FunctionId], interrupt: &Interrupt) -> Result<(), Halt> {
        if functions.is_empty() {
            return Ok(());
        }
        self.repeat(|run| {
            run.solve(run.moment(0), interrupt).map(|()| functions.iter().map(|&id| run.average(id, 0, 0)).sum())
        })
    }
}
