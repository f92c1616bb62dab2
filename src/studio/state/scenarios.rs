//! The runs of the scenarios that plots overlay.
//!
//! They run one at a time on another thread, and again whenever the model or anything else that
//! they depend on changes. They write no files.

use std::sync::Arc;

use egui::Context;

use crate::project::{OutputChoices, Overlay, Project, Values};
use crate::sim::{Advance, Interrupt, Model, Recording, Simulation};
use crate::source::{Diagnostic, Report, limits};
use crate::studio::task::Task;

/// For each scenario. Past it a recording is thinned, and keeps its peaks.
const BUDGET_BYTES: usize = Recording::DEFAULT_BUDGET / 8;

#[derive(Default)]
pub struct ScenarioRuns {
    /// The latest run of each scenario. One that is out of date stays until the next is ready.
    pub overlays: Vec<Overlay>,
    /// What each of those runs was given, and what it had to report.
    finished: Vec<(Request, Vec<Diagnostic>)>,
    running: Option<Running>,
}

/// Everything that a scenario's results depend on.
#[derive(Clone)]
struct Request {
    scenario: String,
    model: Arc<dyn Model>,
    values: Values,
    seed: Option<u64>,
    outputs: OutputChoices,
}

struct Running {
    request: Request,
    task: Option<Task<Outcome>>,
    interrupt: Interrupt,
}

/// A run that fails part of the way keeps what it had.
#[derive(Default)]
struct Outcome {
    recording: Option<Arc<Recording>>,
    problems: Vec<Diagnostic>,
}

impl PartialEq for Request {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.model, &other.model)
            && (&self.scenario, &self.values) == (&other.scenario, &other.values)
            && (self.seed, &self.outputs) == (other.seed, &other.outputs)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.interrupt.raise();
    }
}

impl ScenarioRuns {
    /// The scenario that is being run, whose curves are missing or out of date.
    pub fn running(&self) -> Option<&str> {
        Some(&self.running.as_ref()?.request.scenario)
    }

    /// The errors and warnings of each scenario.
    pub fn problems(&self) -> impl Iterator<Item = (&str, &Diagnostic)> {
        self.finished.iter().flat_map(|(request, problems)| {
            let scenario = request.scenario.as_str();
            problems.iter().map(move |problem| (scenario, problem))
        })
    }

    /// Takes in a run that has ended, and starts the next that the plots need.
    pub fn follow(&mut self, ctx: &Context, model: &Arc<dyn Model>, project: &Project) {
        let request = |(scenario, values): (&str, &Values)| Request {
            scenario: scenario.to_owned(),
            model: model.clone(),
            values: values.clone(),
            seed: project.seed,
            outputs: project.outputs.clone(),
        };
        let wanted: Vec<_> = project.overlaid_scenarios().map(request).collect();
        let is_wanted = |scenario: &str| wanted.iter().any(|one| one.scenario == scenario);
        self.overlays.retain(|overlay| is_wanted(&overlay.scenario));
        self.finished
            .retain(|(request, _)| wanted.contains(request));
        self.running
            .take_if(|running| !wanted.contains(&running.request));

        if let Some(running) = &mut self.running
            && let Some(result) = Task::finished(&mut running.task)
        {
            let request = running.request.clone();
            self.running = None;
            self.keep(request, result);
            ctx.request_repaint();
        }
        let is_due = |request: &Request| self.finished.iter().all(|(done, _)| done != request);
        if self.running.is_none()
            && let Some(request) = wanted.into_iter().find(is_due)
        {
            self.running = Some(Running::start(ctx, request, project));
            ctx.request_repaint();
        }
    }

    fn keep(&mut self, request: Request, result: Result<Outcome, Report>) {
        let outcome = result.unwrap_or_else(|report| Outcome {
            recording: None,
            problems: report.diagnostics,
        });
        self.overlays
            .retain(|overlay| overlay.scenario != request.scenario);
        self.overlays
            .extend(outcome.recording.map(|recording| Overlay {
                scenario: request.scenario.clone(),
                recording,
            }));
        self.finished.push((request, outcome.problems));
    }
}

impl Running {
    fn start(ctx: &Context, request: Request, project: &Project) -> Self {
        let mut project = project.clone();
        project.parameters = request.values.clone();
        let model = request.model.clone();
        let interrupt = Interrupt::default();
        let watched = interrupt.clone();
        let work = move || limits::with_deep_stack(|| run(model, &project, &watched));
        Self {
            request,
            task: Some(Task::spawn(ctx, work)),
            interrupt,
        }
    }
}

fn run(model: Arc<dyn Model>, project: &Project, interrupt: &Interrupt) -> Result<Outcome, Report> {
    let (mut plan, mut problems) = project.live_plan(model, None);
    plan.recording_budget = Some(BUDGET_BYTES);
    // Nobody looks at its individuals, so no censuses are taken.
    plan.is_watched = false;
    let Some(mut simulation) = Simulation::start(&plan, interrupt)? else {
        return Ok(Outcome::default());
    };
    let failure = loop {
        match simulation.advance_to_output(interrupt) {
            Ok(Advance::Stepped) if !interrupt.is_raised() => {}
            ended => break ended.err(),
        }
    };
    simulation.rest();
    let reports = failure.into_iter().chain(simulation.take_warnings());
    problems.splice(0..0, reports.flat_map(|report| report.diagnostics));
    Ok(Outcome {
        recording: simulation.recording().cloned(),
        problems,
    })
}
