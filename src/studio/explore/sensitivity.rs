//! Setting up a sensitivity analysis, and its table and bar chart.

use egui::{Grid, Ui};

use super::factors::factors_ui;
use super::job::Job;
use super::{ResultPlot, count_ui, export_ui, output_names, output_ui, studied};
use crate::data::figure::rounded_text;
use crate::experiment::sensitivity::{Method, Question, Sensitivity, Statistic, sensitivity};
use crate::project::Explore;
use crate::sim::Parameter;
use crate::studio::actions::Actions;
use crate::studio::panels::problem_ui;
use crate::studio::state::ProjectState;
use crate::studio::widgets;

#[derive(Default)]
pub struct SensitivityPage {
    job: Job<Sensitivity>,
    plot: Option<ResultPlot>,
}

impl SensitivityPage {
    pub fn ui(
        &mut self,
        ui: &mut Ui,
        state: &ProjectState,
        actions: &mut Actions,
        setups: &mut Explore,
        parameters: &[Parameter],
    ) {
        let (outputs, setup) = (output_names(state), &mut setups.sensitivity);
        let (factors, before) = (
            factors_ui(ui, &mut setup.vary, parameters, false),
            setup.method,
        );
        ui.horizontal_wrapped(|ui| {
            let statistics = [
                (Statistic::Final, "Final"),
                (Statistic::Mean, "Mean"),
                (Statistic::Least, "Least"),
                (Statistic::Greatest, "Greatest"),
            ];
            widgets::combo(
                ui,
                "Value to study",
                &mut setup.statistic,
                &statistics.map(|(value, name)| (value, name.to_owned())),
                76.0,
            );
            output_ui(ui, &outputs, &mut setup.output);
            let methods = [
                (Method::Sobol, "Sobol indices".to_owned()),
                (Method::Morris, "Morris screening".to_owned()),
            ];
            widgets::combo(ui, "Method", &mut setup.method, &methods, 130.0);
            count_ui(
                ui,
                "Samples",
                &mut setup.samples,
                2..=65_536,
                "More give narrower intervals",
            );
        });
        let (method, statistic, output) = (
            setup.method,
            setup.statistic,
            studied(&outputs, &setup.output),
        );
        if method != before {
            setup.samples = method.usual_groups();
        }
        let (groups, runs) = (
            setup.samples,
            setup.samples * method.group_size(factors.len()),
        );
        let remark = if factors.is_empty() {
            "Tick the parameters to compare.".into()
        } else {
            format!("{runs} runs")
        };
        if self.job.ui(
            ui,
            "Analyse",
            "Vary these parameters together, over their ranges",
            !factors.is_empty(),
            &remark,
        ) {
            let question = Question {
                method,
                factors,
                outputs: vec![output],
                statistic,
                groups,
            };
            self.plot = None;
            self.job
                .start(ui, state, move |study| sensitivity(study, &question));
        }
        let Some(found) = &self.job.result else {
            return;
        };
        for warning in found.warnings() {
            problem_ui(ui, &warning);
        }
        // The question was about one output, so there is one panel.
        let new_plot = || ResultPlot::new(found.figure().panels.pop().unwrap_or_default());
        let plot = self.plot.get_or_insert_with(new_plot);
        ui.horizontal_top(|ui| {
            table_ui(ui, found);
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Min), |ui| {
                export_ui(
                    ui,
                    "-sensitivity",
                    || plot.figure(),
                    Some(&|| found.table()),
                    actions,
                )
            });
        });
        plot.ui(ui);
    }
}

fn table_ui(ui: &mut Ui, found: &Sensitivity) {
    let text = |value: f64| {
        if found.method == Method::Sobol {
            format!("{value:.2}")
        } else {
            rounded_text(value, 3)
        }
    };
    Grid::new("indices")
        .min_col_width(110.0)
        .min_row_height(18.0)
        .striped(true)
        .show(ui, |ui| {
            ["Parameter"]
                .into_iter()
                .chain(found.method.titles())
                .for_each(|heading| _ = ui.label(widgets::note(heading)));
            ui.end_row();
            for (factor, estimates) in found
                .outputs
                .iter()
                .flat_map(|(_, factors)| found.factors.iter().zip(factors))
            {
                ui.label(factor);
                for estimate in estimates
                    .iter()
                    .take(2)
                    .filter(|estimate| estimate.value.is_finite())
                {
                    ui.label(format!(
                        "{} ({} to {})",
                        text(estimate.value),
                        text(estimate.low),
                        text(estimate.high)
                    ));
                }
                ui.end_row();
            }
        });
}
