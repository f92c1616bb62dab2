//! `looper newton`: Newton's method on every advanced value at once, with a sparse factorisation.

use faer::MatMut;
use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::Lu;
use faer::sparse::{SparseColMat, Triplet};

use super::geometry::Moment;
use super::{Halt, Run};
use crate::lang::rnpl::program::Slot;
use crate::sim::Interrupt;
use crate::source::limits;

/// Once a correction is this small a fraction of the values, the remaining error is rounding.
const NEGLIGIBLE_CORRECTION: f64 = 1e-11;
/// How many times a correction that increases the residual is halved.
const MOST_HALVINGS: u32 = 8;
/// The factors of a matrix on a plane grid take about this much for each of its entries.
const BYTES_PER_ENTRY: u64 = 400;

type Entry = Triplet<usize, usize, f64>;

/// A matrix and its factors. A linear scheme has the same matrix at every step.
pub struct Factorised(Vec<Entry>, Lu<usize, f64>);

impl Run {
    pub(super) fn newton(&mut self, moment: Moment, interrupt: &Interrupt) -> Result<(), Halt> {
        const HINT: &str =
            "try a smaller `lambda`, so that each step starts nearer to its solution";
        for slot in self.unknowns() {
            self.fields.copy(
                slot,
                Slot::Level(
                    slot.function(),
                    self.fields.program().functions[slot.function()].current(),
                ),
            );
        }
        let (tolerance, most) = self.iteration_limits();
        let mut norm = self.norm(moment, interrupt)?;
        for pass in 1..=most {
            let (entries, mut correction) = self.linearised(moment, interrupt)?;
            if !self.solve_linear(entries, &mut correction)? {
                self.norm(moment, interrupt)?;
                return Err(self.no_convergence(
                    pass,
                    &norm,
                    "the equations do not fix every value: check the regions at the edges",
                ));
            }
            let before = self.advanced_values();
            let worst = norm.plain;
            for halvings in 0..=MOST_HALVINGS {
                let share = 0.5_f64.powi(halvings as i32);
                let mut values = before
                    .iter()
                    .zip(&correction)
                    .map(|(before, correction)| before - share * correction);
                for slot in self.unknowns() {
                    for (value, new) in self.fields.get_mut(slot).iter_mut().zip(&mut values) {
                        *value = new;
                    }
                }
                norm = self.norm(moment, interrupt)?;
                if norm.all <= tolerance
                    || (halvings == 0 && self.has_settled(&before, NEGLIGIBLE_CORRECTION))
                {
                    return Ok(());
                }
                if norm.plain < worst {
                    break;
                }
            }
            if !norm.all.is_finite() {
                return Err(self.no_convergence(pass, &norm, HINT));
            }
        }
        Err(self.no_convergence(most, &norm, HINT))
    }

    /// The Jacobian and the residual. Each point has the equation of the last region that holds it,
    /// and one in none stays as it is.
    fn linearised(
        &mut self,
        moment: Moment,
        interrupt: &Interrupt,
    ) -> Result<(Vec<Entry>, Vec<f64>), Halt> {
        let compiled = self.fields.compiled.clone();
        let scheme = self.scheme.clone();
        let mut firsts = vec![0; compiled.program.functions.len()];
        let mut count = 0;
        for slot in self.unknowns() {
            firsts[slot.function()] = count;
            count += self.fields.get(slot).len();
        }
        let slopes = compiled
            .program
            .functions
            .iter()
            .flat_map(|function| &function.residual)
            .map(|equation| equation.slopes.len())
            .max();
        limits::check_memory(
            count as u64 * slopes.unwrap_or(0) as u64 * BYTES_PER_ENTRY,
            "the matrix of `looper newton`",
        )?;
        let mut entries = Vec::new();
        let mut residuals = vec![0.0; count];
        let mut is_taken = vec![false; count];
        for id in self.unknowns().into_iter().map(Slot::function) {
            for (job, equation) in scheme
                .residual(&compiled, id, 0, moment)
                .zip(&compiled.program.functions[id].residual)
                .rev()
            {
                self.fields.run([job], interrupt)?;
                for point in job.bound.block.points() {
                    let element = self.fields.size(id).element(point);
                    let row = firsts[id] + element;
                    if std::mem::replace(&mut is_taken[row], true) {
                        continue;
                    }
                    residuals[row] = self.fields.get(Slot::Residual(id))[element];
                    for (number, (access, _)) in equation.slopes.iter().enumerate() {
                        // An access that leaves the grid here is in a branch that is not taken.
                        let column = self
                            .fields
                            .element_at(job, access, point)
                            .ok()
                            .map(|element| firsts[access.slot.function()] + element);
                        entries.extend(column.map(|column| {
                            Triplet::new(
                                row,
                                column,
                                self.fields.get(Slot::Slope(id, number))[element],
                            )
                        }));
                    }
                }
            }
        }
        entries.extend(
            (0..count)
                .filter(|&row| !is_taken[row])
                .map(|row| Triplet::new(row, row, 1.0)),
        );
        Ok((entries, residuals))
    }

    /// Turns the right side into the solution. False if the matrix is singular.
    fn solve_linear(&mut self, entries: Vec<Entry>, vector: &mut [f64]) -> Result<bool, Halt> {
        let count = vector.len();
        if !entries.iter().all(|entry| entry.val.is_finite()) {
            return Ok(false);
        }
        let parts = |entry: &Entry| (entry.row, entry.col, entry.val);
        if self.factorised.as_ref().is_none_or(|Factorised(known, _)| {
            known.iter().map(parts).ne(entries.iter().map(parts))
        }) {
            let factorise = || {
                SparseColMat::try_new_from_triplets(count, count, &entries)
                    .ok()?
                    .sp_lu()
                    .ok()
            };
            // On a pivot of exactly zero, faer panics instead of returning its error.
            let factors = std::panic::catch_unwind(factorise).ok().flatten();
            self.factorised = factors.map(|factors| Factorised(entries, factors));
        }
        let Some(Factorised(_, factors)) = &self.factorised else {
            return Ok(false);
        };
        factors.solve_in_place(MatMut::from_column_major_slice_mut(vector, count, 1));
        Ok(vector.iter().all(|value| value.is_finite()))
    }
}
