//! Setting up a sweep, and looking at its runs.

use egui::Ui;

use super::factors::factors_ui;
use super::job::Job;
use super::{ResultPlot, count_ui, export_ui, output_names, output_ui, studied};
use crate::experiment::sweep::{Ensemble, Sampling, Sweep, View};
use crate::sim::Parameter;

use crate::project::Explore;
use crate::studio::actions::Actions;
use crate::studio::panels::problem_ui;
use crate::studio::state::ProjectState;
use crate::studio::widgets;

const VIEWS: [(View, &str); 5] = [
    (View::Curves(0), "Family of curves"),
    (View::Bands, "Median and bands"),
    (View::Response(0), "Response"),
    (View::Bifurcation(0), "Bifurcation"),
    (View::Risk(1.0), "Risk"),
];

#[derive(Default)]
pub struct SweepPage {
    job: Job<Ensemble>,
    /// `None` until there has been a sweep.
    view: Option<View>,
    pub shown: Option<(View, ResultPlot)>,
}

impl SweepPage {
    pub fn ui(
        &mut self,
        ui: &mut Ui,
        state: &ProjectState,
        actions: &mut Actions,
        setups: &mut Explore,
        parameters: &[Parameter],
    ) {
        let (outputs, setup) = (output_names(state), &mut setups.sweep);
        let factors = factors_ui(ui, &mut setup.vary, parameters, false);
        ui.horizontal_wrapped(|ui| {
            ui.label(widgets::note("Output"));
            output_ui(ui, &outputs, &mut setup.output);
            widgets::combo(
                ui,
                "Sampling",
                &mut setup.latin_hypercube,
                &[
                    (false, "Grid".to_owned()),
                    (true, "Latin hypercube".to_owned()),
                ],
                90.0,
            );
            match setup.latin_hypercube {
                true => count_ui(
                    ui,
                    "Points",
                    &mut setup.points,
                    1..=100_000,
                    "How many sets of values to draw",
                ),
                false => count_ui(
                    ui,
                    "Values",
                    &mut setup.values,
                    1..=10_000,
                    "How many values of each parameter to try",
                ),
            }
            count_ui(
                ui,
                "Replicates",
                &mut setup.replicates,
                1..=100_000,
                "How often to run each, with other seeds",
            );
        });
        let sampling = if setup.latin_hypercube {
            Sampling::LatinHypercube(setup.points)
        } else {
            Sampling::Grid(vec![setup.values; factors.len()])
        };
        let (output, replicates) = (studied(&outputs, &setup.output), setup.replicates);
        let runs = sampling.points().saturating_mul(replicates);
        let remark = if runs > 1 {
            format!("{runs} runs")
        } else {
            "Tick a parameter, or ask for replicates.".into()
        };
        if self.job.ui(
            ui,
            "Sweep",
            "Run the model for each of these",
            runs > 1,
            &remark,
        ) {
            (self.shown, self.view) = (
                None,
                Some(if replicates > 1 {
                    View::Bands
                } else {
                    View::Curves(0)
                }),
            );
            self.job.start(ui, state, move |study| {
                Sweep::new(study, factors, sampling, replicates)?.ensemble(&output)
            });
        }
        let (Some(ensemble), Some(view)) = (&self.job.result, &mut self.view) else {
            return;
        };
        if let Some(failure) = ensemble
            .first_failure
            .as_ref()
            .and_then(|report| report.diagnostics.first())
        {
            ui.label(format!(
                "{} runs failed and are left out. The first:",
                ensemble.failures
            ));
            problem_ui(ui, failure);
        }
        ui.horizontal(|ui| {
            view_ui(ui, view, ensemble);
            self.shown.take_if(|(shown, _)| shown != view);
            let new_plot = || (*view, ResultPlot::new(ensemble.panel(*view)));
            let (_, plot) = self.shown.get_or_insert_with(new_plot);
            let table = || ensemble.table();
            widgets::trailing(ui, |ui| {
                export_ui(ui, "-sweep", || plot.figure(), Some(&table), actions)
            });
        });
        if let Some((_, plot)) = &mut self.shown {
            plot.ui(ui);
        }
    }
}

fn view_ui(ui: &mut Ui, view: &mut View, ensemble: &Ensemble) {
    let is_possible = |(view, _): &(View, &str)| {
        !ensemble.factors.is_empty() || !matches!(view, View::Response(_) | View::Bifurcation(_))
    };
    let as_it_is = |(usual, name): (View, &str)| {
        (
            if std::mem::discriminant(&usual) == std::mem::discriminant(view) {
                *view
            } else {
                usual
            },
            name.to_owned(),
        )
    };
    let views: Vec<_> = VIEWS
        .into_iter()
        .filter(is_possible)
        .map(as_it_is)
        .collect();
    widgets::combo(ui, "View of the sweep", view, &views, 140.0);
    let factors: Vec<_> = ensemble.factors.iter().cloned().enumerate().collect();
    match view {
        View::Curves(factor) if factors.len() > 1 => {
            ui.label(widgets::note("coloured by"));
            widgets::combo(
                ui,
                "Parameter that colours the curves",
                factor,
                &factors,
                110.0,
            );
        }
        View::Response(factor) | View::Bifurcation(factor) => {
            ui.label(widgets::note("against"));
            widgets::combo(ui, "Parameter along the x axis", factor, &factors, 110.0);
        }
        View::Risk(threshold) => {
            ui.label(widgets::note("of falling below"));
            *threshold = widgets::number_entry(ui, "Threshold", *threshold).unwrap_or(*threshold);
            ui.label(format!(
                "{:.1}% by the end",
                100.0 * ensemble.risk(*threshold, f64::INFINITY)
            ));
        }
        View::Curves(_) | View::Bands => {}
    }
}
