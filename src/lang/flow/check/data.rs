//! Reading the series that `input` and `observed` name.

use std::path::PathBuf;

use super::declared::{Declared, VariableSyntax, reported};
use super::equation::{Equation, Surroundings};
use super::names::Entity;
use crate::data::{Series, SeriesRequest, Tables};
use crate::lang::flow::ast::{self, DataSource, Text};
use crate::lang::flow::program::{Kind, Variable};
use crate::lang::flow::term::Read;
use crate::lang::flow::timing::{SAME_TIME, Timing};
use crate::lang::flow::unit_names::bracketed;
use crate::source::beside;
use crate::source::{Diagnostic, Files};

pub struct Reader<'a> {
    declared: &'a Declared<'a>,
    tables: Tables,
    paths: Vec<PathBuf>,
    diagnostics: Vec<Diagnostic>,
}

impl<'a> Reader<'a> {
    pub fn new(declared: &'a Declared<'a>, files: &Files) -> Self {
        Self {
            declared,
            tables: Tables::new(files),
            paths: Vec::new(),
            diagnostics: Vec::new(),
        }
    }

    /// The files that were asked for, and the problems.
    pub fn finish(self) -> (Vec<PathBuf>, Vec<Diagnostic>) {
        (self.paths, self.diagnostics)
    }

    pub fn fill_inputs(&mut self, variables: &mut [Variable]) {
        for (item, variable) in self.declared.variables.iter().zip(variables) {
            if let (VariableSyntax::Input(input), Kind::Input { series, .. }) =
                (item.syntax, &mut variable.kind)
            {
                series.value = self.columns(&input.source, |series, column, timing| {
                    check_input(series, &input.source, column, timing)
                });
            }
        }
    }

    pub fn observations(&mut self, variables: &[Variable]) -> Vec<(Read, Vec<Series>)> {
        let mut all = Vec::new();
        for &(observed, scope) in &self.declared.observed {
            let around = Surroundings {
                declared: self.declared,
                units: &[],
                next_variable: 0,
                operations: 0,
            };
            let mut equation = Equation::new(around, scope, "");
            let measured = equation.measured(observed, variables);
            self.diagnostics.extend(equation.finish().diagnostics);
            let mut series = self.columns(&observed.source, |_, _, _| Ok(()));
            if let Some((read, factor)) = measured {
                for value in series.iter_mut().flat_map(|series| &mut series.values) {
                    *value *= factor;
                }
                all.push((read, series));
            }
        }
        all
    }

    fn columns(
        &mut self,
        source: &DataSource,
        check: impl Fn(&Series, &Text, &Timing) -> Result<(), Diagnostic>,
    ) -> Vec<Series> {
        let path = beside(&self.declared.sources, &source.file);
        if !self.paths.contains(&path) {
            self.paths.push(path.clone());
        }
        let Some(timing) = &self.declared.timing else {
            return Vec::new();
        };
        let text = |text: &Text| text.value.clone();
        let read = |column: &Text| {
            let request = SeriesRequest {
                path: path.clone(),
                column: text(column),
                time_column: source.time_column.as_ref().map(text),
                sheet: source.sheet.as_ref().map(text),
                calendar: timing.calendar.is_some(),
                date_order: source.date_order,
                decimal_mark: source.decimal_mark,
            };
            let series = self
                .tables
                .series(&request)
                .map_err(|error| error.at(source.file.span.to(column.span)))?;
            check(&series, column, timing).map(|()| series)
        };
        reported(
            &mut self.diagnostics,
            source.columns.iter().map(read).collect::<Result<_, _>>(),
        )
        .unwrap_or_default()
    }
}

/// An input needs one value for every moment of the run.
fn check_input(
    series: &Series,
    source: &DataSource,
    column: &Text,
    timing: &Timing,
) -> Result<(), Diagnostic> {
    let clock = timing.timeline().clock;
    let whose = format!("the column \"{}\" of `{}`", column.value, source.file.value);
    let refusal = |message: String| Diagnostic::error(source.file.span.to(column.span), message);
    let (Some(&first), Some(&last)) = (series.times.first(), series.times.last()) else {
        return Err(refusal(format!("{whose} has no values")));
    };
    let start = timing.clock(0);
    let end = timing.clock(timing.steps);
    let slack = SAME_TIME * (timing.clock(1) - start);
    if first > start + slack || last < end - slack {
        let [first, last, start, end] = [first, last, start, end].map(|time| clock.text(time));
        return Err(refusal(format!(
            "the run goes from {start} to {end}, but {whose} has values only from {first} to \
             {last}"
        ))
        .with_hint("shorten the model's time, or add the rows that are missing"));
    }
    match (1..series.times.len()).find(|&row| {
        series.times[row] == series.times[row - 1] && series.values[row] != series.values[row - 1]
    }) {
        Some(row) => Err(refusal(format!(
            "{whose} has two different values at {}",
            clock.text(series.times[row])
        ))
        .with_hint(
            "an input has one value at a time; if another column holds the time, name it with \
             `time \"heading\"`",
        )),
        None => Ok(()),
    }
}

impl Equation<'_> {
    /// The variable that was measured, and the factor from the unit of the measurements to its own.
    fn measured(
        &mut self,
        observed: &ast::Observed,
        variables: &[Variable],
    ) -> Option<(Read, f64)> {
        let declared = self.around.declared;
        let reference = &observed.variable;
        let found = self.resolve(reference)?;
        let id = match found.entity {
            Entity::Variable(id) if !matches!(variables[id].kind, Kind::Parameter { .. }) => id,
            _ => {
                return self.reported(Err(declared.names.misused(
                    found,
                    reference.span,
                    "a stock, flow or var",
                )));
            }
        };
        let Some(written) = &observed.unit else {
            return Some((self.read(id, reference), 1.0));
        };
        let from = self.reported(declared.unit(written))?;
        let to = &variables[id].unit;
        let message = || {
            format!(
                "the unit {} does not convert to that of `{}`, {}",
                bracketed(&from),
                reference.path,
                bracketed(to)
            )
        };
        let factor = self.reported(
            from.factor_to(to)
                .ok_or_else(|| Diagnostic::error(written.span, message())),
        )?;
        Some((self.read(id, reference), factor.value()))
    }
}
