//! A flow model as a [`Model`].

use std::sync::Arc;

use super::lower::Plan;
use super::program::{Kind, Program, Variable};
use super::run::{CompiledFlowModel, Run};
use super::shapes;
use crate::kernel::{Scalar, Type};
use crate::sim::{
    self, Description, Interrupt, Layout, Model, Observations, Output, Parameter, Role, Settings,
    Value,
};
use crate::source::Report;

pub struct FlowModel {
    description: Description,
    compiled: Arc<CompiledFlowModel>,
}

impl FlowModel {
    pub fn new(program: &Program, plan: Plan, fingerprint: u128, warnings: Report) -> Self {
        let sources = warnings.sources.clone();
        let mut outputs = program.ids(|variable| !variable.is_hidden() && role(variable).is_some());
        // Stocks, flows, vars and inputs, each kind in written order.
        outputs.sort_by_key(|&id| role(&program.variables[id]).map(|role| role as u8));
        let output = |&id: &usize| {
            let variable = &program.variables[id];
            Some(Output {
                name: variable.name.clone(),
                unit: variable.unit.to_string(),
                description: variable.description.clone(),
                role: role(variable)?,
                shape: program.shape(id),
            })
        };
        let layout = Arc::new(Layout {
            timeline: program.timing.timeline(),
            outputs: outputs.iter().filter_map(output).collect(),
        });
        let description = Description {
            title: program.title.clone().unwrap_or_else(|| sources.title()),
            parameters: (0..program.variables.len())
                .filter_map(|id| parameter(program, id))
                .collect(),
            observations: observations(program),
            fingerprint,
            sources: sources.clone(),
            warnings,
        };
        Self {
            description,
            compiled: Arc::new(CompiledFlowModel {
                plan,
                layout,
                outputs,
                sources,
            }),
        }
    }
}

fn role(variable: &Variable) -> Option<Role> {
    match variable.kind {
        Kind::Parameter { .. } => None,
        Kind::Stock { .. } => Some(Role::State),
        Kind::Flow { .. } => Some(Role::Rate),
        Kind::Input { .. } => Some(Role::Input),
        _ => Some(Role::Derived),
    }
}

fn parameter(program: &Program, id: usize) -> Option<Parameter> {
    let variable = &program.variables[id];
    let Kind::Parameter { values, range } = &variable.kind else {
        return None;
    };
    let value = |scalar: &Scalar| match scalar.ty {
        Type::Real => Value::Real(scalar.real()),
        Type::Integer => Value::Integer(scalar.integer()),
        Type::Boolean => Value::Boolean(scalar.boolean()),
    };
    Some(Parameter {
        name: variable.name.clone(),
        unit: variable.unit.to_string(),
        description: variable.description.clone(),
        shape: program.shape(id),
        default: values.value.iter().map(value).collect(),
        range: *range,
        span: Some(variable.span),
        is_built_in: false,
    })
}

fn observations(program: &Program) -> Vec<Observations> {
    let mut all = Vec::new();
    for (read, columns) in &program.observed {
        let sets = shapes::sets_of(program, read);
        let address = shapes::address(program, read, &sets);
        all.extend(
            columns
                .iter()
                .enumerate()
                .map(|(column, series)| Observations {
                    output: program.variables[read.variable].name.clone(),
                    element: address.element(program, &sets, column),
                    times: series.times.clone(),
                    values: series.values.clone(),
                }),
        );
    }
    all
}

impl Model for FlowModel {
    fn description(&self) -> &Description {
        &self.description
    }

    fn start(
        &self,
        settings: &Settings,
        interrupt: &Interrupt,
    ) -> Result<Option<Box<dyn sim::Run>>, Report> {
        Ok(Run::start(&self.compiled, settings, interrupt)?.map(|run| Box::new(run) as _))
    }

    fn restore(
        &self,
        settings: &Settings,
        state: &[u8],
        _: &Interrupt,
    ) -> Result<Option<Box<dyn sim::Run>>, Report> {
        Ok(Some(Box::new(Run::restore(
            &self.compiled,
            settings,
            state,
        )?)))
    }
}
