//! The initial data, and the level before it for an equation of second order in time that starts at
//! rest.

use std::convert::Infallible;

use super::binding::PassBinder;
use super::fields::Job;
use super::geometry::Moment;
use super::{Halt, Run};
use crate::data::Raster;
use crate::kernel::stencil::{Expr, Leaf as _};
use crate::lang::rnpl::program::{FunctionId, Initializer, Leaf, Slot};
use crate::lang::rnpl::routine::Body;
use crate::sim::Interrupt;

/// The search for a start at rest ends only once its change is this fraction of its first, since a
/// short step moves little.
const SETTLED_SHARE: f64 = 1e-3;
/// A relative change this small is rounding.
const ROUNDING: f64 = 1e-14;

impl Run {
    pub(super) fn initialise(&mut self, interrupt: &Interrupt) -> Result<(), Halt> {
        let compiled = self.fields.compiled.clone();
        let moment = self.moment(0);
        let program = &compiled.program;
        self.write_skeletons();
        let mut given = Vec::new();
        for (initializer, pass) in program
            .initializers
            .iter()
            .zip(&compiled.passes.initializers)
        {
            match (initializer, pass) {
                (Initializer::Formula { slot, .. }, Some(pass)) => {
                    let bound = PassBinder {
                        compiled: &compiled,
                        geometry: &self.fields.geometry,
                    }
                    .bind(pass)?;
                    self.fields.run(
                        [Job {
                            pass,
                            bound: &bound,
                            ahead: 0,
                            moment,
                        }],
                        interrupt,
                    )?;
                    given.push(*slot);
                }
                (
                    Initializer::Landscape {
                        function,
                        raster,
                        is_mask,
                    },
                    _,
                ) => self.sample(*function, raster, *is_mask),
                (Initializer::Routine(routine), _)
                    if matches!(program.routines[*routine].body, Body::Compiled(_)) =>
                {
                    given.extend(self.call_initializer(*routine, moment)?);
                }
                _ => {}
            }
        }
        for (id, function) in program.functions.iter().enumerate() {
            let current = Slot::Level(id, function.current());
            for slot in (0..function.arrays()).map(|level| Slot::Level(id, level)) {
                if !given.contains(&slot) {
                    self.fields.copy(slot, current);
                }
                if let Some(element) = self
                    .fields
                    .get(slot)
                    .iter()
                    .position(|value| !value.is_finite())
                {
                    return Err(Halt::NotFinite {
                        function: id,
                        element,
                        ahead: 0,
                    });
                }
            }
            if function.is_updated {
                let latest = (0..function.current())
                    .rfind(|&level| !given.contains(&Slot::Level(id, level)));
                self.missing_levels[id] = latest.map_or(0, |level| level + 1);
            }
        }
        let unstarted: Vec<_> = (0..program.functions.len())
            .filter(|&id| self.missing_levels[id] > 0)
            .collect();
        // An equation of second order in time is symmetric as the step vanishes, and at the step
        // itself unless it is heavily damped.
        let is_wave = |&id: &FunctionId| {
            program.functions[id].levels.len() == 3
                && [1e-9, 1.0]
                    .iter()
                    .all(|&scale| self.is_symmetric(id, scale))
        };
        if self.is_starting() && unstarted.iter().all(is_wave) {
            if self.start_at_rest(&unstarted, interrupt)? {
                self.missing_levels.fill(0);
            } else {
                for id in unstarted {
                    self.fields.copy(Slot::Level(id, 0), Slot::Level(id, 1));
                }
            }
        }
        Ok(())
    }

    /// Stretches a raster over the grid, with its first row at the far end of the second
    /// coordinate, as on a map.
    fn sample(&mut self, id: FunctionId, raster: &Raster, is_mask: bool) {
        let function = &self.fields.program().functions[id];
        let size = self.fields.size(id).clone();
        let slot = Slot::Level(id, function.current());
        let is_integer = function.is_integer;
        let is_line = size.shape.axes.len() == 1;
        let cell = |position: i64, axis: usize, cells: usize| {
            ((position as usize * cells) / (size.count(axis) as usize - 1)).min(cells - 1)
        };
        for (value, point) in self
            .fields
            .get_mut(slot)
            .iter_mut()
            .zip(size.whole().points())
        {
            let datum = if is_line {
                raster.values[cell(point[0], 0, raster.values.len())]
            } else {
                raster.values[(raster.rows - 1 - cell(point[1], 1, raster.rows)) * raster.columns
                    + cell(point[0], 0, raster.columns)]
            };
            *value = match datum {
                _ if datum.is_nan() => 0.0,
                _ if is_mask => 1.0,
                _ if is_integer => datum.trunc(),
                _ => datum,
            };
        }
    }

    /// Whether the oldest and the advanced level weigh about the same, with a time step `scale`
    /// times the run's.
    fn is_symmetric(&self, id: FunctionId, scale: f64) -> bool {
        let program = self.fields.program();
        let geometry = &self.fields.geometry;
        let moment = Moment {
            time_step: geometry.time_step * scale,
            ..self.moment(0)
        };
        let weight = |slope: Expr| {
            let mut values = Vec::new();
            // Any ordinary value will do for the data.
            let leaf = |leaf: &Leaf| {
                Ok::<_, Infallible>(if leaf.varies() {
                    0.7
                } else {
                    geometry.uniform(leaf, moment)
                })
            };
            program
                .graph
                .evaluate(&program.graph.parts([slope]), &mut values, leaf);
            values.pop().map_or(f64::NAN, |Ok(value)| value.real())
        };
        let mut branches = program.functions[id]
            .residual
            .iter()
            .flat_map(|equation| &equation.time_slopes);
        branches.any(|&[oldest, advanced]| (weight(oldest) / weight(advanced) - 1.0).abs() < 0.2)
    }

    /// Makes the level before the data equal to the level after it. False if the search does not
    /// settle.
    fn start_at_rest(
        &mut self,
        functions: &[FunctionId],
        interrupt: &Interrupt,
    ) -> Result<bool, Halt> {
        let special = &self.fields.program().special;
        let geometry = &self.fields.geometry;
        let tolerance = Some(geometry.scalar(special.epsiterid))
            .filter(|&own| own > 0.0)
            .unwrap_or(geometry.scalar(special.epsiter));
        let most = (geometry.scalar(special.maxstepid) as u64).max(2);
        let mut pass = || {
            self.solve(self.moment(0), interrupt)?;
            Ok::<f64, Halt>(
                functions
                    .iter()
                    .map(|&id| self.move_oldest_towards_advanced(id))
                    .sum(),
            )
        };
        let first = pass()?;
        for number in 2..=most {
            let change = pass()?;
            if change <= tolerance.min(SETTLED_SHARE * first).max(ROUNDING) {
                return Ok(true);
            }
            if number == most {
                return Ok(change <= SETTLED_SHARE * first);
            }
        }
        Ok(false)
    }

    /// Moves the oldest of three levels halfway to the advanced one. Gives the change, relative to
    /// the values.
    fn move_oldest_towards_advanced(&mut self, id: FunctionId) -> f64 {
        let mut change = 0.0;
        let mut size = 0.0;
        self.fields
            .blend(Slot::Level(id, 0), Slot::Level(id, 2), |old, advanced| {
                let new = advanced.midpoint(old);
                change += (new - old).powi(2);
                size += new * new;
                new
            });
        if size > 0.0 {
            (change / size).sqrt()
        } else {
            change
        }
    }
}
