//! Fitting the ticked parameters, with the sliders and the curves following the search.

use std::collections::VecDeque;
use std::sync::{Arc, Weak};

use crossbeam_channel::Receiver;
use egui::{Context, Grid, Ui};

use super::factors::factors_ui;
use super::job::Job;
use super::{ResultPlot, export_ui};
use crate::data::csv_text;
use crate::data::figure::rounded_text;
use crate::experiment::Factor;
use crate::experiment::fit::{Fit, Method, Residuals, fit};
use crate::project::{Explore, Project, Setting, Values};
use crate::sim::{Observations, Parameter, Recording};
use crate::source::number_text;
use crate::studio::actions::{Action, Actions, Command, EditAction};
use crate::studio::panels::problem_ui;
use crate::studio::state::ProjectState;
use crate::studio::widgets;

/// A quick fit is over before it can be seen, so each improvement is shown for this many seconds.
const DWELL: f64 = 0.07;
const MOST_WAITING: usize = 14;

type Point = Vec<(String, f64)>;

#[derive(Default)]
pub struct FitPage {
    pub job: Job<Fit>,
    improvements: Option<Receiver<Point>>,
    waiting: VecDeque<Point>,
    shown_at: f64,
    /// The model against its observations, and the run and observations that it was made from.
    pub plot: ResultPlot,
    plotted: Option<(Weak<Recording>, Weak<[Observations]>)>,
}

impl FitPage {
    /// Whether the values are still on the move.
    pub fn is_busy(&self) -> bool {
        self.job.is_running() || !self.waiting.is_empty()
    }

    /// Moves the project's values to the next improvement.
    pub fn follow(&mut self, ctx: &Context, values: &Values, actions: &mut Actions) {
        self.job.listen();
        self.waiting
            .extend(self.improvements.iter().flat_map(Receiver::try_iter));
        self.waiting
            .drain(..self.waiting.len().saturating_sub(4 * MOST_WAITING));
        if ctx.time() >= self.shown_at + DWELL
            && let Some(point) = self
                .waiting
                .drain(..self.waiting.len().div_ceil(MOST_WAITING))
                .next_back()
        {
            let mut values = values.clone();
            values.extend(
                point
                    .into_iter()
                    .map(|(name, value)| (name, Setting::Real(value))),
            );
            actions.push(EditAction::SetParameters(values).into());
            self.shown_at = ctx.time();
        }
        if self.is_busy() {
            ctx.request_repaint_after_secs(DWELL as f32);
        }
    }

    pub fn ui(
        &mut self,
        ui: &mut Ui,
        state: &ProjectState,
        actions: &mut Actions,
        setups: &mut Explore,
        parameters: &[Parameter],
    ) {
        let observations = state
            .compiler
            .runnable
            .as_ref()
            .map(|runnable| runnable.observations.clone())
            .unwrap_or_default();
        if observations.is_empty() {
            ui.label(
                "A fit needs observations. Add a table of them, and say which output each column \
                 measures.",
            );
            return Command::AddData.quiet_button(
                ui,
                egui_material_icons::icons::ICON_ADD,
                true,
                actions,
            );
        }
        let setup = &mut setups.fit;
        let factors = factors_ui(ui, &mut setup.vary, parameters, true);
        ui.horizontal_wrapped(|ui| {
            ui.label(widgets::note("Compare"));
            let residuals = [
                (false, "Values".to_owned()),
                (true, "Logarithms".to_owned()),
            ];
            widgets::combo(
                ui,
                "Kind of residuals",
                &mut setup.logarithms,
                &residuals,
                110.0,
            );
            ui.checkbox(&mut setup.global, "Search the whole ranges")
                .on_hover_text("Slower, but it does not stop in the nearest valley");
        });
        let residuals = if setup.logarithms {
            Residuals::Log
        } else {
            Residuals::Plain
        };
        let method = Method {
            residuals,
            is_global: setup.global,
        };
        let remark = if factors.is_empty() {
            "Tick the parameters to fit."
        } else {
            "It starts from the values in use."
        };
        if self.job.ui(
            ui,
            "Fit",
            "Find the values with the least sum of squares",
            !factors.is_empty(),
            remark,
        ) {
            let (sender, receiver) = crossbeam_channel::unbounded();
            let improved = move |factors: &[Factor], values: &[f64], _| {
                // With no receiver, nobody is watching any more.
                let _ = sender.send(
                    factors
                        .iter()
                        .map(|factor| factor.name.clone())
                        .zip(values.iter().copied())
                        .collect(),
                );
            };
            self.improvements = Some(receiver);
            self.job.start(ui, state, move |study| {
                fit(study, &observations, &factors, method, improved)
            });
        }
        if let Some(fit) = self.job.result.as_ref().filter(|_| !self.is_busy()) {
            result_ui(ui, fit, state, actions);
        }
        self.plot_ui(ui, state, actions);
    }

    fn plot_ui(&mut self, ui: &mut Ui, state: &ProjectState, actions: &mut Actions) {
        let Some(results) = state.runner.results() else {
            return;
        };
        let recording = Arc::downgrade(results.recording);
        let observations = Arc::downgrade(results.observations);
        let is_current = (self.plotted.as_ref())
            .is_some_and(|old| old.0.ptr_eq(&recording) && old.1.ptr_eq(&observations));
        if !is_current {
            self.plot.panel = Arc::new(results.modelled_against_observed());
            self.plotted = Some((recording, observations));
        }
        if self.plot.panel.is_empty() {
            return;
        }
        ui.horizontal(|ui| {
            let remark = "With a perfect fit, every point is on the line.";
            ui.label(widgets::note(state.staleness().unwrap_or(remark)));
            widgets::trailing(ui, |ui| {
                export_ui(ui, "-fit", || self.plot.figure(), None, actions)
            });
        });
        self.plot.ui(ui);
    }
}

fn result_ui(ui: &mut Ui, fit: &Fit, state: &ProjectState, actions: &mut Actions) {
    fit.warnings
        .iter()
        .for_each(|warning| problem_ui(ui, warning));
    Grid::new("fitted")
        .min_col_width(96.0)
        .striped(true)
        .show(ui, |ui| {
            [
                "Parameter",
                "Value",
                "Standard error",
                "Most correlated with",
            ]
            .into_iter()
            .for_each(|heading| _ = ui.label(widgets::note(heading)));
            ui.end_row();
            for (at, factor) in fit.factors.iter().enumerate() {
                let own = fit
                    .uncertainty
                    .correlations
                    .iter()
                    .filter(|&&(a, b, _)| a == at || b == at);
                let closest = own.max_by(|one, other| one.2.abs().total_cmp(&other.2.abs()));
                ui.label(&factor.name);
                ui.label(rounded_text(fit.values[at], 6));
                ui.label(
                    fit.uncertainty.standard_errors[at]
                        .map_or("unknown".into(), |error| rounded_text(error, 2)),
                );
                ui.label(
                    closest
                        .map(|&(a, b, value)| {
                            format!("{} ({value:.2})", fit.factors[a + b - at].name)
                        })
                        .unwrap_or_default(),
                );
                ui.end_row();
            }
        });
    ui.add_space(4.0);
    ui.label(format!(
        "The sum of squares is {}, over {} observations.",
        rounded_text(fit.sum_of_squares, 6),
        fit.count
    ));
    ui.horizontal(|ui| {
        if ui
            .button("Keep as a scenario")
            .on_hover_text("Give the fitted values a name in the Scenario menu")
            .clicked()
        {
            keep_as_scenario(fit, &state.document.project, actions);
        }
        if ui
            .button("Copy the values")
            .on_hover_text("With their standard errors, to paste into a spreadsheet")
            .clicked()
        {
            ui.ctx().copy_text(table(fit));
            actions.push(Action::notify("Copied".into()));
        }
    });
}

fn keep_as_scenario(fit: &Fit, project: &Project, actions: &mut Actions) {
    let (mut values, mut scenarios) = (project.parameters.clone(), project.scenarios.clone());
    let name = (1..)
        .map(|number| format!("Fit {number}"))
        .find(|name| !project.scenarios.contains_key(name))
        .unwrap_or_default();
    let fitted = fit.factors.iter().zip(&fit.values);
    values.extend(fitted.map(|(factor, &value)| (factor.name.clone(), Setting::Real(value))));
    scenarios.insert(name.clone(), values.clone());
    actions.push(EditAction::SetParameters(values).into());
    actions.push(Action::notify(format!("Kept as “{name}”")));
    actions.push(
        EditAction::SetScenarios {
            scenarios,
            chosen: Some(name),
        }
        .into(),
    );
}

/// With tabs between the columns, which is what spreadsheets take from the clipboard.
fn table(fit: &Fit) -> String {
    let rows = fit
        .factors
        .iter()
        .zip(&fit.values)
        .zip(&fit.uncertainty.standard_errors)
        .map(|((factor, &value), error)| {
            format!(
                "{}\t{}\t{}\n",
                csv_text(&factor.name),
                number_text(value),
                error.map(number_text).unwrap_or_default()
            )
        });
    format!(
        "parameter\tvalue\tstandard error\n{}",
        rows.collect::<String>()
    )
}
