//! Setting up a sweep, and looking at its runs.

use egui::Ui;

use super::factors::FactorList;
use super::job::Job;
use super::{count_ui, export_ui, output_ui, panel_ui};
use crate::data::figure::{Figure, Panel};
use crate::experiment::sweep::{Ensemble, Sampling, Sweep, View};
use crate::sim::Parameter;
use crate::source::number_text;
use crate::studio::panels::problem_ui;
use crate::studio::widgets::{self, Entry};
use crate::studio::workspace::Work;

const VIEWS: [(View, &str); 5] = [
    (View::Curves, "Family of curves"),
    (View::Bands, "Median and bands"),
    (View::Response(0), "Response"),
    (View::Bifurcation(0), "Bifurcation"),
    (View::Risk(1.0), "Risk"),
];

pub struct SweepPage {
    factors: FactorList,
    output: String,
    is_sampled: bool,
    values: usize,
    points: usize,
    replicates: usize,
    job: Job<Ensemble>,
    view: View,
    pub shown: Option<(View, Panel)>,
}

impl Default for SweepPage {
    fn default() -> Self {
        let (factors, output, job) = Default::default();
        Self {
            factors,
            output,
            is_sampled: false,
            values: 40,
            points: 500,
            replicates: 1,
            job,
            view: View::Curves,
            shown: None,
        }
    }
}

impl SweepPage {
    pub fn ui(&mut self, ui: &mut Ui, work: &mut Work, parameters: &[Parameter]) {
        let factors = self.factors.ui(ui, parameters, false);
        ui.horizontal_wrapped(|ui| {
            output_ui(ui, work, &mut self.output);
            widgets::combo(
                ui,
                "Sampling",
                &mut self.is_sampled,
                &[(false, "Grid".to_owned()), (true, "Latin hypercube".to_owned())],
                90.0,
            );
            match self.is_sampled {
                true => count_ui(ui, "Points", &mut self.points, 1..=100_000, "How many sets of values to draw"),
                false => {
                    count_ui(ui, "Values", &mut self.values, 1..=10_000, "How many values of each parameter to try")
                }
            }
            count_ui(ui, "Replicates", &mut self.replicates, 1..=100_000, "How often to run each, with other seeds");
        });
        let sampling = if self.is_sampled {
            Sampling::LatinHypercube(self.points)
        } else {
            Sampling::Grid(vec![self.values; factors.len()])
        };
        let runs = sampling.points().saturating_mul(self.replicates);
        let remark = if runs > 1 { format!("{runs} runs") } else { "Tick a parameter, or ask for replicates.".into() };
        if self.job.ui(ui, "Sweep", "Run the model for each of these", runs > 1, &remark) {
            let (output, replicates) = (self.output.clone(), self.replicates);
            (self.shown, self.view) = (None, if replicates > 1 { View::Bands } else { View::Curves });
            self.job.start(ui, work, move |study| Sweep::new(study, factors, sampling, replicates)?.ensemble(&output));
        }
        let Some(ensemble) = &self.job.result else { return };
        if let Some(failure) = ensemble.first_failure.as_ref().and_then(|report| report.diagnostics.first()) {
            ui.label(format!("{} runs failed and are left out. The first:", ensemble.failures));
            problem_ui(ui, failure);
        }
        ui.horizontal(|ui| {
            view_ui(ui, &mut self.view, ensemble);
            let figure = || Figure { title: String::new(), panels: vec![ensemble.panel(self.view)] };
            widgets::trailing(ui, |ui| export_ui(ui, "-sweep", figure, Some(&|| ensemble.table()), &mut work.actions));
        });
        self.shown.take_if(|(view, _)| *view != self.view);
        panel_ui(ui, &self.shown.get_or_insert_with(|| (self.view, ensemble.panel(self.view))).1);
    }
}

fn view_ui(ui: &mut Ui, view: &mut View, ensemble: &Ensemble) {
    let is_possible = |(view, _): &(View, &str)| {
        !ensemble.factors.is_empty() || !matches!(view, View::Response(_) | View::Bifurcation(_))
    };
    let as_it_is = |(usual, name): (View, &str)| {
        (if std::mem::discriminant(&usual) == std::mem::discriminant(view) { *view } else { usual }, name.to_owned())
    };
    let views: Vec<_> = VIEWS.into_iter().filter(is_possible).map(as_it_is).collect();
    widgets::combo(ui, "View of the sweep", view, &views, 140.0);
    match view {
        View::Response(factor) | View::Bifurcation(factor) => {
            ui.label(widgets::note("against"));
            widgets::combo(
                ui,
                "Parameter along the x axis",
                factor,
                &ensemble.factors.iter().cloned().enumerate().collect::<Vec<_>>(),
                110.0,
            );
        }
        View::Risk(threshold) => {
            ui.label(widgets::note("of falling below"));
            let typed = Entry::new("Threshold", &number_text(*threshold)).numeric().width(60.0).show(ui);
            *threshold = typed
                .and_then(|typed| typed.replace(',', ".").parse().ok().filter(|value: &f64| value.is_finite()))
                .unwrap_or(*threshold);
            ui.label(format!("{:.1}% by the end", 100.0 * ensemble.risk(*threshold, f64::INFINITY)));
        }
        View::Curves | View::Bands => {}
    }
}
