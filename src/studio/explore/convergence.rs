//! The observed order of a spatial model.

use egui::{Grid, Ui};

use super::job::Job;
use crate::experiment::{Convergence, convergence};
use crate::studio::state::ProjectState;
use crate::studio::widgets;

#[derive(Default)]
pub struct ConvergencePage(Job<Vec<Convergence>>);

impl ConvergencePage {
    pub fn ui(&mut self, ui: &mut Ui, state: &ProjectState) {
        ui.label(
            "Each time the spacing is halved, the error of a first-order scheme halves, and that \
             of a second-order scheme falls to a quarter.",
        );
        if self.0.ui(
            ui,
            "Converge",
            "Run this level and the next two",
            true,
            "Three runs, each on a finer grid.",
        ) {
            self.0.start(ui, state, convergence);
        }
        let Some(orders) = &self.0.result else { return };
        Grid::new("orders")
            .min_col_width(100.0)
            .striped(true)
            .show(ui, |ui| {
                ["Function", "Order", "First difference", "Second difference"]
                    .into_iter()
                    .for_each(|heading| _ = ui.label(widgets::note(heading)));
                ui.end_row();
                for one in orders {
                    ui.label(&one.function);
                    ui.label(widgets::strong(
                        one.order()
                            .map_or("exact".into(), |order| format!("{order:.2}")),
                    ));
                    one.differences
                        .into_iter()
                        .for_each(|difference| _ = ui.label(format!("{difference:.2e}")));
                    ui.end_row();
                }
            });
    }
}
