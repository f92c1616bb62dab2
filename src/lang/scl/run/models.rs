//! The bridge to models: values go in as parameters, and results come back as a Table with their
//! units.

use std::path::Path;
use std::sync::Arc;

use super::world::{World, interrupted};
use crate::data::DAY_SECONDS;
use crate::lang::Options;
use crate::lang::scl::ast::Name;
use crate::lang::scl::fault::{Fault, Outcome};
use crate::lang::scl::measure::Measure;
use crate::lang::scl::unit_names::OwnUnits;
use crate::lang::scl::unit_text::read_or_invent;
use crate::lang::scl::value::{Array, Column, Number, Series, Table, Value};
use crate::sim::{Advance, Clock, Layout, Parameter, Plan, Simulation, find_target};
use crate::source::{Diagnostic, Report, limits, listed, number_text};

/// How a script opens models. This module cannot import `project`, so whoever runs the script
/// provides it.
pub trait Models: Send + Sync {
    /// The plan of a whole run of the model or project at `path`, with the project's choices.
    fn plan(&self, path: &Path, scenario: Option<&str>, options: &Options) -> Result<Plan, Report>;
}

/// A model's first error, as one of the script's own.
fn model_error(report: Report) -> Diagnostic {
    let Some(first) = report.diagnostics.iter().find(|one| one.is_error()) else {
        return interrupted();
    };
    let place = first
        .span
        .and_then(|span| report.place(span))
        .map(|place| format!("{place}: "))
        .unwrap_or_default();
    Diagnostic {
        code: first.code.clone(),
        hints: first.hints.clone(),
        ..Fault::Model.error(format!("{place}{}", first.message))
    }
}

impl World {
    pub(super) fn run_model(&mut self, path: &Path, values: Vec<(&Name, Value)>) -> Outcome<Table> {
        let mut plan = self.plan(path, None)?;
        let model = plan.model.clone();
        let parameters = &model.description().parameters;
        // A parameter that is called `scenario` or `seed` hides the option of that name.
        let is_option = |name: &Name, option| {
            name.value == option && parameters.iter().all(|one| one.name != option)
        };
        if let Some((name, scenario)) = values.iter().find(|(name, _)| is_option(name, "scenario"))
        {
            plan = self
                .plan(path, Some(scenario.as_text()?))
                .map_err(|error| error.at(name.span))?;
        }
        for (name, value) in values
            .iter()
            .filter(|(name, _)| !is_option(name, "scenario"))
        {
            let outcome = if is_option(name, "seed") {
                seed(value).map(|seed| plan.settings.seed = seed)
            } else {
                set(&mut plan, parameters, &name.value, value, &self.own_units)
            };
            outcome.map_err(|error| error.at(name.span))?;
        }
        self.run_plan(&plan).map_err(|error| {
            if values.is_empty() {
                error
            } else {
                let values = values
                    .iter()
                    .map(|(name, value)| format!("{} = {value}", name.value));
                error.with_hint(format!("this was the run with {}", listed(values)))
            }
        })
    }

    fn plan(&mut self, path: &Path, scenario: Option<&str>) -> Outcome<Plan> {
        let key = (path.to_owned(), scenario.map(str::to_owned));
        if let Some(plan) = self.plans.get(&key) {
            return Ok(plan.clone());
        }
        let plan = self
            .models
            .plan(path, scenario, &self.options)
            .map_err(model_error)?;
        self.warnings
            .push(plan.model.description().warnings.clone());
        self.plans.insert(key, plan.clone());
        Ok(plan)
    }

    fn run_plan(&mut self, plan: &Plan) -> Outcome<Table> {
        let mut simulation = Simulation::start(plan, &self.interrupt)
            .map_err(model_error)?
            .ok_or_else(interrupted)?;
        let layout = simulation.run().layout().clone();
        let control = simulation.output_control().clone();
        let mut results = Results::new(&layout, |output| {
            control.selection.is_on(&layout.outputs[output].name)
        });
        if let Some((last, _)) = layout.timeline.end {
            results.check_memory(control.schedule.most_steps(last))?;
        }
        loop {
            let run = simulation.run();
            if control.schedule.includes(run.step()) {
                results.push(run.time(), |output| Some(run.output(output)));
            }
            self.check_interrupt()?;
            match simulation.advance(&self.interrupt).map_err(model_error)? {
                Advance::Stepped => {}
                Advance::Interrupted => return Err(interrupted()),
                Advance::Finished => break,
            }
        }
        self.warnings.extend(simulation.take_warnings());
        results.table(&self.own_units)
    }

    pub(super) fn current_run(&self) -> Outcome<Table> {
        let recording = self
            .current_run
            .as_ref()
            .ok_or_else(|| Fault::Model.error("the model has not been run yet"))?;
        let is_recorded = |output| {
            recording
                .frames()
                .any(|frame| frame.output(output).is_some())
        };
        let mut results = Results::new(recording.layout(), is_recorded);
        results.check_memory(recording.len() as u64)?;
        for frame in recording.frames() {
            results.push(frame.time, |output| frame.output(output));
        }
        results.table(&self.own_units)
    }
}

fn seed(value: &Value) -> Outcome<u64> {
    let number = value.as_quantity()?.number_in(&Measure::NONE)?;
    number
        .to_string()
        .parse()
        .map_err(|_| Fault::Value.error(format!("a seed is an integer from 0 up, not {number}")))
}

fn set(
    plan: &mut Plan,
    parameters: &[Parameter],
    target: &str,
    value: &Value,
    own: &OwnUnits,
) -> Outcome<()> {
    let found =
        find_target(parameters, target.trim()).map_err(|error| Fault::Key.heading(error))?;
    let parameter = &parameters[found.parameter];
    let text = |value: &Value| -> Outcome<String> {
        match value {
            Value::Bool(truth) => Ok(truth.to_string()),
            Value::Text(text) => Ok(text.to_string()),
            // As on the command line, a plain number is in the parameter's own unit.
            Value::Quantity(quantity) if quantity.unit.is_none() => match &quantity.number {
                Number::Integer(integer) => Ok(integer.to_string()),
                number => number.real().map(number_text),
            },
            _ => {
                let (count, unit) = read_or_invent(&parameter.unit, own);
                Ok(number_text(value.as_quantity()?.real_in(&unit)? / count))
            }
        }
    };
    let text = match value.as_column() {
        Ok(elements) => elements
            .iter()
            .map(|element| text(&element))
            .collect::<Outcome<Vec<_>>>()?
            .join(","),
        Err(_) => text(value)?,
    };
    plan.settings
        .parameters
        .assign(parameters, target, &text)
        .map_err(|error| Fault::Value.heading(error))
}

/// Some outputs of a run, row by row.
struct Results<'a> {
    layout: &'a Layout,
    times: Vec<f64>,
    /// Each output's position, and its elements at one time after another.
    outputs: Vec<(usize, Vec<f64>)>,
}

impl<'a> Results<'a> {
    fn new(layout: &'a Layout, is_wanted: impl Fn(usize) -> bool) -> Self {
        let wanted = (0..layout.outputs.len()).filter(|&output| is_wanted(output));
        Self {
            layout,
            times: Vec::new(),
            outputs: wanted.map(|output| (output, Vec::new())).collect(),
        }
    }

    fn check_memory(&self, rows: u64) -> Outcome<()> {
        let width: u64 = self
            .outputs
            .iter()
            .map(|(output, _)| self.layout.outputs[*output].shape.len() as u64)
            .sum();
        // The values are held twice while rows become columns.
        limits::check_memory(
            rows.saturating_mul((width + 1) * 2 * size_of::<f64>() as u64),
            "keeping the results",
        )
    }

    fn push<'v>(&mut self, time: f64, values_of: impl Fn(usize) -> Option<&'v [f64]>) {
        self.times.push(time);
        for (output, values) in &mut self.outputs {
            values.extend_from_slice(values_of(*output).unwrap_or_default());
            values.resize(
                self.times.len() * self.layout.outputs[*output].shape.len(),
                f64::NAN,
            );
        }
    }

    fn table(self, own: &OwnUnits) -> Outcome<Table> {
        let mut columns = self.time_columns(own)?;
        for (output, values) in &self.outputs {
            let output = &self.layout.outputs[*output];
            let (count, unit) = read_or_invent(&output.unit, own);
            let width = output.shape.len();
            let column = |values: &mut dyn Iterator<Item = &f64>| {
                Column::of_floats(values.map(|value| value * count).collect(), unit.clone())
            };
            if output.shape.is_grid() {
                let shape: Arc<[usize]> = output.shape.axes.iter().map(|axis| axis.len()).collect();
                let grid = |values: &[f64]| {
                    Value::Array(Array {
                        shape: shape.clone(),
                        column: column(&mut values.iter()).into(),
                    })
                };
                columns.push(Series::new(
                    &output.name,
                    Column::of(values.chunks(width.max(1)).map(grid))?,
                ));
            } else {
                columns.extend((0..width).map(|element| {
                    let name = output.shape.element_name(&output.name, element);
                    Series::new(
                        &name,
                        column(&mut values.iter().skip(element).step_by(width)),
                    )
                }));
            }
        }
        Table::new(columns)
    }

    /// `time`, and on a calendar, where that is in days from the start, also `date`.
    fn time_columns(&self, own: &OwnUnits) -> Outcome<Vec<Series>> {
        let timeline = &self.layout.timeline;
        let times = self.times.iter();
        let mut columns = match &timeline.clock {
            Clock::Plain { unit } => {
                let (count, unit) = read_or_invent(unit, own);
                vec![Series::new(
                    "time",
                    Column::of_floats(times.map(|time| time * count).collect(), unit),
                )]
            }
            Clock::Calendar { .. } => {
                let days = times
                    .clone()
                    .map(|time| (time - timeline.start) / DAY_SECONDS)
                    .collect();
                let dates = Column::of(times.map(|&time| Value::date(time)))?;
                vec![
                    Series::new("time", Column::of_floats(days, Measure::named("day"))),
                    Series::new("date", dates),
                ]
            }
        };
        let is_output = |name: &str| {
            self.outputs
                .iter()
                .any(|(output, _)| self.layout.outputs[*output].name == name)
        };
        columns.retain(|column| !is_output(column.name()));
        Ok(columns)
    }
}
