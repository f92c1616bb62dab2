//! The outputs of a run.

use std::sync::Arc;

use super::Run;
use super::geometry::Geometry;
use crate::lang::rnpl::program::{FunctionId, Program, Slot};
use crate::sim::{self, Output, Role, Shape};

#[derive(Clone, Copy)]
pub enum OutputSource {
    Array(Slot),
    Total(FunctionId),
}

/// The functions, then the totals of those that change, then the residuals that are evaluated.
pub fn outputs(program: &Program, geometry: &Geometry) -> Vec<(Output, OutputSource)> {
    let functions = program.functions.iter().enumerate();
    let output = |id: FunctionId, suffix: &str, description: String, role, shown| {
        let function = &program.functions[id];
        let shape = if let OutputSource::Array(_) = shown {
            geometry.grids[function.grid].shape.clone()
        } else {
            Shape::default()
        };
        (
            Output {
                name: format!("{}{suffix}", function.name),
                unit: String::new(),
                description,
                role,
                shape,
            },
            shown,
        )
    };
    let fields = functions.clone().map(|(id, function)| {
        let role = if function.is_updated {
            Role::State
        } else {
            Role::Input
        };
        output(
            id,
            "",
            function.print_name.clone(),
            role,
            OutputSource::Array(Slot::Level(id, function.current())),
        )
    });
    let totals = functions
        .clone()
        .filter(|(_, function)| function.is_updated)
        .map(|(id, function)| {
            output(
                id,
                ".total",
                format!("The integral of {} over its grid", function.name),
                Role::Derived,
                OutputSource::Total(id),
            )
        });
    let residuals = functions
        .clone()
        .filter(|(_, function)| function.is_evaluated)
        .map(|(id, function)| {
            output(
                id,
                "_res",
                format!("The residual of {} in the step before", function.name),
                Role::Derived,
                OutputSource::Array(Slot::Residual(id)),
            )
        });
    fields.chain(totals).chain(residuals).collect()
}

impl Run {
    /// The integral over the grid by the trapezoid rule. Unlike a sum, it does not grow as the grid
    /// is refined.
    pub(super) fn total(&self, function: FunctionId) -> f64 {
        fn integral(values: &[f64], axes: &[Arc<sim::Axis>]) -> f64 {
            let Some((axis, inner)) = axes.split_first() else {
                return values[0];
            };
            let length = values.len() / axis.len();
            let part = |values| integral(values, inner);
            let sum: f64 = if inner.is_empty() {
                values.iter().sum()
            } else {
                values.chunks(length).map(part).sum()
            };
            (sum - (part(&values[..length]) + part(&values[values.len() - length..])) / 2.0)
                * axis.spacing().abs()
        }
        let current = Slot::Level(
            function,
            self.fields.program().functions[function].current(),
        );
        integral(
            self.fields.get(current),
            &self.fields.size(function).shape.axes,
        )
    }
}
