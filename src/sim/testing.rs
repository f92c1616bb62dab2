//! A tiny model with known results, for testing whatever runs models.

use std::sync::Arc;

use super::*;
use crate::source::{Diagnostic, Report, Sources};

/// `total` grows by `rate` a step; `share[patch]` is `total / capacity`; `spike` is 0, but ±1 at
/// steps 777 and 778.
///
/// It panics on its way to step `panic_at`, and never gets past step `stall_at`.
pub struct Growth {
    description: Description,
    layout: Arc<Layout>,
}

impl Growth {
    pub fn model(steps: u64) -> Arc<dyn Model> {
        let labels = Labels::Named(vec!["north".into(), "south".into()]);
        let patches = Shape {
            axes: vec![Arc::new(Axis {
                name: "patch".into(),
                labels,
            })],
        };
        let scalar = Shape::default();
        let parameter = |name: &str, shape: &Shape, value| Parameter {
            name: name.into(),
            unit: String::new(),
            description: String::new(),
            shape: shape.clone(),
            default: vec![value],
            range: None,
            span: None,
            is_built_in: false,
        };
        let output = |name: &str, shape: &Shape, role| Output {
            name: name.into(),
            unit: String::new(),
            description: String::new(),
            role,
            shape: shape.clone(),
        };
        let description = Description {
            title: format!("Growth for {steps} steps"),
            parameters: vec![
                parameter("rate", &scalar, Value::Real(1.0)),
                parameter("capacity", &patches, Value::Real(100.0)),
                parameter("panic_at", &scalar, Value::Integer(-1)),
                parameter("stall_at", &scalar, Value::Integer(-1)),
            ],
            observations: Vec::new(),
            fingerprint: steps.into(),
            sources: Sources::default(),
            warnings: Report::default(),
        };
        let clock = Clock::Plain {
            unit: String::new(),
        };
        let layout = Layout {
            timeline: Timeline {
                name: "time".into(),
                clock,
                start: 0.0,
                end: Some((steps, steps as f64)),
            },
            outputs: vec![
                output("total", &scalar, Role::State),
                output("share", &patches, Role::Derived),
                output("spike", &scalar, Role::Derived),
            ],
        };
        Arc::new(Self {
            description,
            layout: Arc::new(layout),
        })
    }

    fn run_at(&self, settings: &Settings, step: u64, total: f64) -> Option<Box<dyn Run>> {
        let layout = self.layout.clone();
        let parameters = settings.parameters.clone();
        let mut run = GrowthRun {
            layout,
            parameters,
            step,
            values: [0.0; 4],
        };
        run.evaluate(total);
        Some(Box::new(run))
    }
}

impl Model for Growth {
    fn description(&self) -> &Description {
        &self.description
    }

    fn start(&self, settings: &Settings, _: &Interrupt) -> Result<Option<Box<dyn Run>>, Report> {
        Ok(self.run_at(settings, 0, 0.0))
    }

    fn restore(
        &self,
        settings: &Settings,
        state: &[u8],
        _: &Interrupt,
    ) -> Result<Option<Box<dyn Run>>, Report> {
        let (step, total) =
            postcard::from_bytes(state).map_err(|_| Diagnostic::unplaced("not a state"))?;
        Ok(self.run_at(settings, step, total))
    }
}

struct GrowthRun {
    layout: Arc<Layout>,
    parameters: ParameterValues,
    step: u64,
    values: [f64; 4],
}

impl GrowthRun {
    fn evaluate(&mut self, total: f64) {
        let share = |patch| total / self.parameters.get(1, patch).as_real();
        self.values = [
            total,
            share(0),
            share(1),
            f64::from(self.step == 777) - f64::from(self.step == 778),
        ];
    }
}

impl Run for GrowthRun {
    fn layout(&self) -> &Arc<Layout> {
        &self.layout
    }

    fn step(&self) -> u64 {
        self.step
    }

    fn time(&self) -> f64 {
        self.step as f64
    }

    fn output(&self, index: usize) -> &[f64] {
        &self.values[[0..1, 1..3, 3..4][index].clone()]
    }

    fn advance(&mut self, interrupt: &Interrupt) -> Result<Advance, Report> {
        let parameter = |id| self.parameters.get(id, 0).as_real();
        if self
            .layout
            .timeline
            .end
            .is_some_and(|(last, _)| self.step == last)
        {
            return Ok(Advance::Finished);
        }
        assert!(parameter(2) != self.time() + 1.0, "as was asked for");
        if parameter(3) == self.time() {
            while !interrupt.is_raised() {
                std::thread::yield_now();
            }
            return Ok(Advance::Interrupted);
        }
        let total = self.values[0] + parameter(0);
        self.step += 1;
        self.evaluate(total);
        Ok(Advance::Stepped)
    }

    fn set_parameters(&mut self, values: &ParameterValues) {
        self.parameters = values.clone();
    }

    fn take_warnings(&mut self) -> Option<Report> {
        None
    }

    fn save(&self) -> Vec<u8> {
        postcard::to_stdvec(&(self.step, self.values[0])).expect("two numbers can be written")
    }
}
