//! An imported model under the names that its XMILE file has, with its constants among the outputs.

use std::collections::HashMap;
use std::sync::Arc;

use crate::sim::{
    Advance, Axis, Clock, Description, Interrupt, Labels, Layout, Model, Output, Parameter,
    ParameterId, ParameterValues, Role, Run, Settings, Shape,
};
use crate::source::Report;

/// The XMILE names that correspond to the flow model's.
#[derive(Default)]
pub struct Originals {
    /// The name and the unit of each variable, by its full name in the flow model.
    pub variables: HashMap<String, (String, String)>,
    /// The dimension behind each index set whose elements have names.
    pub axes: HashMap<String, Arc<Axis>>,
    pub time_unit: String,
}

impl Originals {
    pub fn add_axis(&mut self, set: &str, name: &str, labels: &[String]) {
        self.axes.insert(
            set.to_owned(),
            Arc::new(Axis {
                name: name.to_owned(),
                labels: Labels::Named(labels.to_vec()),
            }),
        );
    }

    fn restore(&self, name: &mut String, unit: &mut String, shape: &mut Shape) {
        if let Some(original) = self.variables.get(name) {
            (*name, *unit) = original.clone();
        }
        for axis in &mut shape.axes {
            *axis = self.axes.get(&axis.name).unwrap_or(axis).clone();
        }
    }
}

pub struct OriginalNames {
    model: Arc<dyn Model>,
    originals: Originals,
    description: Description,
    /// The parameters that are the file's constants.
    constants: Vec<ParameterId>,
}

impl OriginalNames {
    pub fn new(model: Arc<dyn Model>, originals: Originals, warnings: Report) -> Self {
        let inner = model.description();
        let mut parameters = inner.parameters.clone();
        let constants = (0..parameters.len())
            .filter(|&id| originals.variables.contains_key(&parameters[id].name))
            .collect();
        for Parameter {
            name, unit, shape, ..
        } in &mut parameters
        {
            originals.restore(name, unit, shape);
        }
        let description = Description {
            title: inner.title.clone(),
            parameters,
            observations: Vec::new(),
            fingerprint: inner.fingerprint,
            sources: inner.sources.clone(),
            warnings,
        };
        Self {
            model,
            originals,
            description,
            constants,
        }
    }

    fn wrap(&self, run: Box<dyn Run>, settings: &Settings) -> Box<dyn Run> {
        let mut timeline = run.layout().timeline.clone();
        let mut outputs = run.layout().outputs.clone();
        timeline.clock = Clock::Plain {
            unit: self.originals.time_unit.clone(),
        };
        for Output {
            name, unit, shape, ..
        } in &mut outputs
        {
            self.originals.restore(name, unit, shape);
        }
        let mut constants = Vec::new();
        for &id in &self.constants {
            let Parameter {
                name,
                unit,
                description,
                shape,
                ..
            } = self.description.parameters[id].clone();
            constants.push((id, vec![0.0; shape.len()]));
            outputs.push(Output {
                name,
                unit,
                description,
                role: Role::Input,
                shape,
            });
        }
        let mut run = NamedRun {
            run,
            layout: Arc::new(Layout { timeline, outputs }),
            constants,
            changed: None,
        };
        run.show(&settings.parameters);
        Box::new(run)
    }
}

impl Model for OriginalNames {
    fn description(&self) -> &Description {
        &self.description
    }

    fn start(
        &self,
        settings: &Settings,
        interrupt: &Interrupt,
    ) -> Result<Option<Box<dyn Run>>, Report> {
        Ok(self
            .model
            .start(settings, interrupt)?
            .map(|run| self.wrap(run, settings)))
    }

    fn restore(
        &self,
        settings: &Settings,
        state: &[u8],
        interrupt: &Interrupt,
    ) -> Result<Option<Box<dyn Run>>, Report> {
        Ok(self
            .model
            .restore(settings, state, interrupt)?
            .map(|run| self.wrap(run, settings)))
    }
}

struct NamedRun {
    run: Box<dyn Run>,
    layout: Arc<Layout>,
    /// The values of the constants, which are listed after the run's own outputs.
    constants: Vec<(ParameterId, Vec<f64>)>,
    /// Values that apply from the next step.
    changed: Option<ParameterValues>,
}

impl NamedRun {
    fn show(&mut self, parameters: &ParameterValues) {
        for (id, values) in &mut self.constants {
            for (element, value) in values.iter_mut().enumerate() {
                *value = parameters.get(*id, element).as_real();
            }
        }
    }
}

impl Run for NamedRun {
    fn layout(&self) -> &Arc<Layout> {
        &self.layout
    }

    fn step(&self) -> u64 {
        self.run.step()
    }

    fn time(&self) -> f64 {
        self.run.time()
    }

    fn output(&self, index: usize) -> &[f64] {
        match index.checked_sub(self.run.layout().outputs.len()) {
            Some(constant) => &self.constants[constant].1,
            None => self.run.output(index),
        }
    }

    fn advance(&mut self, interrupt: &Interrupt) -> Result<Advance, Report> {
        let advance = self.run.advance(interrupt)?;
        if let Some(parameters) = self.changed.take_if(|_| advance == Advance::Stepped) {
            self.show(&parameters);
        }
        Ok(advance)
    }

    fn set_parameters(&mut self, values: &ParameterValues) {
        self.run.set_parameters(values);
        self.changed = Some(values.clone());
    }

    fn take_warnings(&mut self) -> Option<Report> {
        self.run.take_warnings()
    }

    fn is_random(&self) -> bool {
        self.run.is_random()
    }

    fn save(&self) -> Vec<u8> {
        self.run.save()
    }
}
