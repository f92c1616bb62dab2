//! Calling the user's routines: their arguments in, and their results out.

use super::Run;
use super::geometry::{GridSize, Moment};
use crate::kernel::ForeignArgument;
use crate::lang::rnpl::program::Slot;
use crate::lang::rnpl::routine::{Argument, Body, Language, Passed};
use crate::source::{Diagnostic, limits, save};

/// Where each element of a grid is in the array that a routine sees.
fn order(size: &GridSize, language: Language) -> impl Iterator<Item = usize> {
    let counts: Vec<_> = (0..size.shape.axes.len())
        .map(|axis| size.count(axis))
        .collect();
    let pitches: Vec<_> = (0..counts.len())
        .map(|axis| {
            if language == Language::C {
                size.pitch(axis)
            } else {
                counts[..axis].iter().product()
            }
        })
        .collect();
    (0..size.shape.len() as i64).map(move |element| {
        let positions = counts.iter().rev().scan(element, |rest, count| {
            Some(std::mem::replace(rest, *rest / count) % count)
        });
        positions
            .zip(pitches.iter().rev())
            .map(|(position, pitch)| position * pitch)
            .sum::<i64>() as usize
    })
}

impl Run {
    /// Writes a skeleton file for each stub that has none, if the program itself is on disk.
    pub(super) fn write_skeletons(&mut self) {
        let compiled = &self.fields.compiled;
        for routine in compiled
            .program
            .routines
            .iter()
            .filter(|_| compiled.sources.iter().all(|file| file.path.is_file()))
        {
            if let Body::Stub(path) = &routine.body
                && !path.exists()
                && let Err(error) = save(path, routine.signature.skeleton().as_bytes())
            {
                self.warnings.push(error.at(routine.span).into_warning());
            }
        }
    }

    /// Calls a routine that gives initial data. Gives the levels that it wrote.
    pub(super) fn call_initializer(
        &mut self,
        number: usize,
        moment: Moment,
    ) -> Result<Vec<Slot>, Diagnostic> {
        let compiled = self.fields.compiled.clone();
        let functions = || compiled.program.functions.iter().enumerate();
        // A function of one level is passed as its advanced array.
        let single = || {
            functions()
                .filter(|(_, function)| function.levels.len() == 1)
                .map(|(id, function)| {
                    [function.current(), function.advanced()].map(|level| Slot::Level(id, level))
                })
        };
        for [current, advanced] in single() {
            self.fields.copy(advanced, current);
        }
        self.call(number, moment)?;
        for [current, advanced] in single() {
            self.fields.copy(current, advanced);
        }
        let levels = compiled.program.routines[number]
            .functions
            .iter()
            .flat_map(|&id| {
                (0..compiled.program.functions[id].arrays())
                    .map(move |level| Slot::Level(id, level))
            });
        Ok(levels
            .filter(|&slot| self.fields.get(slot).iter().any(|&value| value != 0.0))
            .collect())
    }

    pub(super) fn call(&mut self, number: usize, moment: Moment) -> Result<(), Diagnostic> {
        let compiled = self.fields.compiled.clone();
        let routine = &compiled.program.routines[number];
        let Body::Compiled((foreign, language)) = &routine.body else {
            return Ok(());
        };
        let all = &routine.signature.arguments;
        let mut arguments = Vec::new();
        for (at, argument) in all.iter().enumerate() {
            let argument = self.argument(&argument.passed, (number, at), *language, moment);
            arguments.push(argument.map_err(|error| error.at(routine.span))?);
        }
        let bound = |argument: &Argument| match argument.passed {
            Passed::Count { grid, axis } => {
                self.fields.geometry.grids[grid].first_indices[axis] as i32
            }
            Passed::Text(parameter) => self.texts[parameter].len() as i32,
            _ => 0,
        };
        arguments.push(ForeignArgument::Integers(all.iter().map(bound).collect()));
        foreign.call(&mut arguments);
        for (at, (argument, values)) in all.iter().zip(arguments).enumerate() {
            let values = match values {
                ForeignArgument::Reals(values) => values,
                ForeignArgument::Integers(values) => values.into_iter().map(f64::from).collect(),
                ForeignArgument::Bytes(_) => continue,
            };
            match &argument.passed {
                Passed::Work {
                    is_static: true, ..
                } => self.work[number][at] = values,
                Passed::Levels {
                    function, levels, ..
                } => {
                    let size = self.fields.size(*function).clone();
                    for (&level, values) in levels.iter().zip(values.chunks(size.shape.len())) {
                        for (value, at) in self
                            .fields
                            .get_mut(Slot::Level(*function, level))
                            .iter_mut()
                            .zip(order(&size, *language))
                        {
                            *value = values[at];
                        }
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn argument(
        &mut self,
        passed: &Passed,
        (routine, at): (usize, usize),
        language: Language,
        moment: Moment,
    ) -> Result<ForeignArgument, Diagnostic> {
        let program = self.fields.program();
        let geometry = &self.fields.geometry;
        let values = match *passed {
            Passed::Text(parameter) => {
                return Ok(ForeignArgument::Bytes(
                    self.texts[parameter].bytes().chain([0]).collect(),
                ));
            }
            Passed::Count { grid, axis } => vec![geometry.grids[grid].count(axis) as f64],
            Passed::Scalar { value, .. } => vec![geometry.at(program, value, moment)],
            Passed::Vector { parameter, .. } => geometry.parameters[parameter].clone(),
            Passed::Coordinates { grid, axis } => {
                let axis = &geometry.grids[grid].shape.axes[axis];
                (0..axis.len())
                    .map(|position| axis.coordinate(position))
                    .collect()
            }
            Passed::Levels {
                function,
                ref levels,
                ..
            } => {
                let size = self.fields.size(function);
                let mut all = vec![0.0; size.shape.len() * levels.len()];
                for (&level, values) in levels.iter().zip(all.chunks_mut(size.shape.len())) {
                    for (value, at) in self
                        .fields
                        .get(Slot::Level(function, level))
                        .iter()
                        .zip(order(size, language))
                    {
                        values[at] = *value;
                    }
                }
                all
            }
            Passed::Work { size, .. } => {
                let length = (geometry.fixed(program, size).ceil() as u64).max(1);
                limits::check_memory(length.saturating_mul(8), "a work array")?;
                let mut values = std::mem::take(&mut self.work[routine][at]);
                values.resize(length as usize, 0.0);
                values
            }
        };
        Ok(if passed.is_integer() {
            ForeignArgument::Integers(values.into_iter().map(|value| value as i32).collect())
        } else {
            ForeignArgument::Reals(values)
        })
    }
}
