//! The first steps of a scheme with three or more time levels, whose earlier levels are not known.
//!
//! The scheme starts itself. It begins with a step so short that the earlier levels hardly differ
//! from the data, and doubles the step as soon as it has enough levels to drop every other one.
//! This keeps the order of the scheme, and never runs time backwards, which diffusion would not
//! survive. An equation of second order in time starts at rest.

use super::geometry::Moment;
use super::history::History;
use super::{Halt, Run};
use crate::lang::rnpl::program::{FunctionId, Slot};
use crate::sim::Interrupt;
use crate::source::{Diagnostic, limits};

/// The time step, in units of the shortest substep. The start is wrong by about one such unit's
/// change.
const TICKS: u32 = 1 << 22;
const LONGEST_SUBSTEP: u32 = TICKS / 8;
/// A function is a recurrence, such as a count of generations, if the shortest substep changes it
/// by more than this share of what a whole step does. Substeps would apply it too often.
const RECURRENCE_SHARE: f64 = 1e-3;
/// The same limit for a function whose earlier levels are missing. It has no other good start, so
/// some artificial dissipation is accepted.
const UNSTARTED_RECURRENCE_SHARE: f64 = 0.5;
/// A relative change this small may be rounding.
const ROUNDING: f64 = 1e-12;

/// An updated function, as it was before the step.
struct UpdatedFunction {
    id: FunctionId,
    history: History,
    is_recurrence: bool,
}

fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, |largest, value| value.abs().max(largest))
}

impl Run {
    pub(super) fn is_starting(&self) -> bool {
        self.missing_levels.iter().any(|&missing| missing > 0)
    }

    /// Computes the advanced levels, and replaces the missing ones with estimates.
    pub(super) fn solve_by_substeps(&mut self, interrupt: &Interrupt) -> Result<(), Halt> {
        let ids: Vec<_> = self.unknowns().into_iter().map(Slot::function).collect();
        let arrays = |id: FunctionId| 3 * self.fields.program().functions[id].arrays() as u64;
        let numbers: u64 = ids
            .iter()
            .map(|&id| arrays(id) * self.fields.size(id).shape.len() as u64)
            .sum();
        limits::check_memory(
            numbers * 8,
            "starting a scheme of three or more time levels",
        )?;
        let mut functions: Vec<_> = ids
            .into_iter()
            .map(|id| UpdatedFunction {
                id,
                history: self.history(id),
                is_recurrence: false,
            })
            .collect();
        let work = self.work.clone();
        let paths = self
            .find_recurrences(&mut functions, interrupt)
            .and_then(|()| self.substeps(&functions, interrupt));
        self.work = work;
        let outcome = paths.and_then(|paths| self.finish_step(&functions, &paths, interrupt));
        if outcome.is_err() {
            for updated in &functions {
                self.set_history(updated.id, &updated.history);
            }
        }
        outcome
    }

    /// Takes a step of `length` ticks, `elapsed` ticks into the time step, and adds its result to
    /// the histories.
    fn substep(
        &mut self,
        functions: &[UpdatedFunction],
        histories: &mut [History],
        (elapsed, length): (u32, u32),
        interrupt: &Interrupt,
    ) -> Result<(), Halt> {
        for (updated, history) in functions.iter().zip(&*histories) {
            self.set_history(updated.id, history);
        }
        let Moment { time, time_step } = self.moment(0);
        let tick = time_step / f64::from(TICKS);
        self.solve(
            Moment {
                time: time + tick * f64::from(elapsed),
                time_step: tick * f64::from(length),
            },
            interrupt,
        )?;
        for ((updated, history), advanced) in functions.iter().zip(histories).zip(self.unknowns()) {
            let values = if updated.is_recurrence {
                updated.history.latest()
            } else {
                self.fields.get(advanced)
            };
            history.0.push(values.to_vec());
        }
        Ok(())
    }

    /// The greatest number of levels that a step reads of any function.
    fn depth(functions: &[UpdatedFunction]) -> usize {
        functions
            .iter()
            .map(|updated| updated.history.0.len())
            .max()
            .unwrap_or(1)
    }

    fn histories_for(functions: &[UpdatedFunction], length: u32) -> Vec<History> {
        functions
            .iter()
            .map(|updated| {
                updated
                    .history
                    .respaced(f64::from(length) / f64::from(TICKS))
            })
            .collect()
    }

    /// The most that each function changes in a few steps of `length` ticks. The first does not
    /// count, since it also brings the data into line with the conditions at the edges.
    fn changes(
        &mut self,
        functions: &[UpdatedFunction],
        length: u32,
        interrupt: &Interrupt,
    ) -> Result<Vec<f64>, Halt> {
        let mut histories = Self::histories_for(functions, length);
        let mut changes = vec![0.0; functions.len()];
        for number in 0..=Self::depth(functions) {
            self.substep(functions, &mut histories, (0, length), interrupt)?;
            for (history, change) in histories.iter_mut().zip(&mut changes) {
                if let ([.., before, after], 1..) = (&history.0[..], number) {
                    *change = largest(
                        before
                            .iter()
                            .zip(after)
                            .map(|(before, after)| after - before),
                    )
                    .max(*change);
                }
                history.0.remove(0);
            }
        }
        Ok(changes)
    }

    fn find_recurrences(
        &mut self,
        functions: &mut [UpdatedFunction],
        interrupt: &Interrupt,
    ) -> Result<(), Halt> {
        let short = self.changes(functions, 1, interrupt)?;
        let whole = match self.changes(functions, TICKS, interrupt) {
            Err(Halt::Interrupted) => return Err(Halt::Interrupted),
            // Whole steps without their earlier levels may fail where the run will not.
            Err(_) => functions
                .iter()
                .map(|updated| largest(updated.history.latest().iter().copied()))
                .collect(),
            Ok(changes) => changes,
        };
        for ((updated, short), whole) in functions.iter_mut().zip(short).zip(whole) {
            let share = if self.missing_levels[updated.id] > 0 {
                UNSTARTED_RECURRENCE_SHARE
            } else {
                RECURRENCE_SHARE
            };
            let rounding = ROUNDING * largest(updated.history.latest().iter().copied());
            updated.is_recurrence = self.fields.program().functions[updated.id].is_integer
                || short > share * whole + rounding;
        }
        Ok(())
    }

    /// Each function at the start, the middle and the end of the step.
    fn substeps(
        &mut self,
        functions: &[UpdatedFunction],
        interrupt: &Interrupt,
    ) -> Result<Vec<History>, Halt> {
        let depth = Self::depth(functions);
        let mut histories = Self::histories_for(functions, 1);
        let mut paths: Vec<_> = functions
            .iter()
            .map(|updated| History(vec![updated.history.latest().to_vec()]))
            .collect();
        let mut elapsed = 0;
        let mut length = 1;
        while elapsed < TICKS {
            self.substep(functions, &mut histories, (elapsed, length), interrupt)?;
            elapsed += length;
            let can_double =
                elapsed % (2 * length) == 0 && (elapsed / (2 * length)) as usize >= depth - 1;
            let doubles = can_double && length < LONGEST_SUBSTEP;
            for ((updated, history), path) in functions.iter().zip(&mut histories).zip(&mut paths) {
                let needed = 2 * updated.history.0.len() - 1;
                let levels = &mut history.0;
                levels.drain(..levels.len().saturating_sub(needed));
                if doubles {
                    *levels = levels.drain(..).step_by(2).collect();
                }
                if elapsed % (TICKS / 2) == 0 {
                    path.0.push(history.latest().to_vec());
                }
            }
            length *= if doubles { 2 } else { 1 };
        }
        Ok(paths)
    }

    /// Stores the ends of `paths` as the advanced levels. A recurrence takes one ordinary step
    /// instead, and so does a function that has earlier levels and knows them all.
    fn finish_step(
        &mut self,
        functions: &[UpdatedFunction],
        paths: &[History],
        interrupt: &Interrupt,
    ) -> Result<(), Halt> {
        let mut is_ordinary = Vec::new();
        for (
            UpdatedFunction {
                id,
                history,
                is_recurrence,
            },
            path,
        ) in functions.iter().zip(paths)
        {
            let missing = self.missing_levels[*id];
            let current = history.0.len() - 1;
            self.set_history(*id, history);
            for level in (0..missing).filter(|_| missing == current && !is_recurrence) {
                // The path has two levels to a step, and ends one step ahead.
                let values = path.at(-2.0 * (current + 1 - level) as f64);
                self.fields
                    .get_mut(Slot::Level(*id, level))
                    .copy_from_slice(&values);
            }
            is_ordinary.push(*is_recurrence || current > 0 && missing == 0);
        }
        if is_ordinary.contains(&true) || self.scheme.has_routines() {
            let outcome = self.solve(self.moment(0), interrupt);
            if let Err(Halt::NotFinite { .. } | Halt::Fault(_)) = outcome {
                // An estimate may be out of range, as a negative density is for a root.
                for updated in functions {
                    self.set_history(updated.id, &updated.history);
                }
                self.solve(self.moment(0), interrupt)?;
            } else {
                outcome?;
            }
        }
        for ((advanced, path), is_ordinary) in
            self.unknowns().into_iter().zip(paths).zip(is_ordinary)
        {
            if !is_ordinary {
                self.fields.get_mut(advanced).copy_from_slice(path.latest());
            }
        }
        for updated in functions.iter().filter(|updated| updated.is_recurrence) {
            if std::mem::take(&mut self.missing_levels[updated.id]) > 0 {
                self.warnings.push(self.copied_start(updated.id));
            }
        }
        Ok(())
    }

    fn copied_start(&self, id: FunctionId) -> Diagnostic {
        let function = &self.fields.program().functions[id];
        let name = &function.name;
        let oldest = function.levels[0];
        let message = format!(
            "the earlier time levels of `{name}` cannot be worked out, so they start as copies of \
             its initial state"
        );
        Diagnostic::warning(function.span, message)
            .with_hint(
                "they can be worked out only for real values that change less as `dt` shrinks",
            )
            .with_hint(format!(
                "give each of them, as in `initialize <{oldest}> {name} {{ ... }}`"
            ))
    }
}
