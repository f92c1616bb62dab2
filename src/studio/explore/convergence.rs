//! The observed order of a spatial model.

use egui::{Align, Grid, Layout, Ui};

use super::job::Job;
use super::{ResultPlot, export_ui};
use crate::data::figure::{Axis, Panel, Scale, Series, Style};
use crate::experiment::{Convergence, convergence};
use crate::studio::actions::Actions;
use crate::studio::state::ProjectState;
use crate::studio::widgets;

/// Its number in the palette.
const GREY: usize = 7;

#[derive(Default)]
pub struct ConvergencePage {
    job: Job<Vec<Convergence>>,
    plot: Option<ResultPlot>,
}

impl ConvergencePage {
    pub fn ui(&mut self, ui: &mut Ui, state: &ProjectState, actions: &mut Actions) {
        ui.label(
            "Each time the spacing is halved, the error of a first-order scheme halves, and that \
             of a second-order scheme falls to a quarter.",
        );
        let tip = "Run this level and the next two";
        if self.job.ui(
            ui,
            "Converge",
            tip,
            true,
            "Three runs, each on a finer grid.",
        ) {
            self.plot = None;
            self.job.start(ui, state, convergence);
        }
        let Some(orders) = &self.job.result else {
            return;
        };
        let plot = self
            .plot
            .get_or_insert_with(|| ResultPlot::new(panel(orders)));
        ui.horizontal_top(|ui| {
            table_ui(ui, orders);
            ui.with_layout(Layout::right_to_left(Align::Min), |ui| {
                export_ui(ui, "-convergence", || plot.figure(), None, actions)
            });
        });
        if !plot.panel.is_empty() {
            plot.ui(ui);
        }
    }
}

fn table_ui(ui: &mut Ui, orders: &[Convergence]) {
    let grid = Grid::new("orders").min_col_width(100.0).striped(true);
    grid.show(ui, |ui| {
        for heading in ["Function", "Order", "First difference", "Second difference"] {
            ui.label(widgets::note(heading));
        }
        ui.end_row();
        for one in orders {
            ui.label(&one.function);
            let order = one.order().map(|order| format!("{order:.2}"));
            ui.label(widgets::strong(order.as_deref().unwrap_or("exact")));
            for difference in one.differences {
                ui.label(format!("{difference:.2e}"));
            }
            ui.end_row();
        }
    });
}

/// The two differences of each function that is not exact, beside the slopes of the first and the
/// second order.
fn panel(orders: &[Convergence]) -> Panel {
    let line = |[coarse, fine]: [f64; 2]| vec![[0.0, coarse], [1.0, fine]];
    let inexact = || orders.iter().filter(|one| one.order().is_some());
    let mut series = Vec::new();
    for (colour, one) in inexact().enumerate() {
        for style in [Style::Line, Style::Points] {
            series.push(Series::new(
                &one.function,
                colour,
                style,
                line(one.differences),
            ));
        }
    }
    if let Some(start) = inexact().map(|one| one.differences[0]).reduce(f64::max) {
        for (pattern, (name, ratio)) in [("first order", 2.0), ("second order", 4.0)]
            .into_iter()
            .enumerate()
        {
            let points = line([start, start / ratio]);
            series.push(Series::new(name, GREY, Style::Dashed { pattern }, points));
        }
    }
    let x = Axis {
        categories: vec!["First".into(), "Second".into()],
        range: Some((-0.25, 1.25)),
        ..Axis::labelled("Refinement")
    };
    let y = Axis {
        scale: Scale::Log,
        ..Axis::labelled("Difference between levels")
    };
    Panel::of(x, y, series)
}
