//! The Explore page: experiments that take many runs.

mod convergence;
mod factors;
mod fit;
mod job;
mod sensitivity;
mod sweep;

use std::sync::Arc;

use egui::{Ui, vec2};
use egui_material_icons::icons;

use super::export::{Content, Export};
use super::plot::{PlotOptions, PlotState, plot_ui};
use super::widgets;
use crate::data::figure::{Figure, Panel};
use crate::studio::actions::{Action, Actions, EditAction};
use crate::studio::state::ProjectState;

#[derive(Clone, Copy, Default, PartialEq)]
enum Kind {
    #[default]
    Fit,
    Sweep,
    Sensitivity,
    Convergence,
}

#[derive(Default)]
pub struct Explorer {
    kind: Kind,
    pub fit: fit::FitPage,
    pub sweep: sweep::SweepPage,
    sensitivity: sensitivity::SensitivityPage,
    convergence: convergence::ConvergencePage,
}

impl Explorer {
    pub fn ui(&mut self, ui: &mut Ui, state: &ProjectState, actions: &mut Actions) {
        let Some(model) = state
            .compiler
            .runnable
            .as_ref()
            .filter(|_| !state.compiler.is_broken)
            .map(|runnable| runnable.model.clone())
        else {
            return widgets::empty(
                ui,
                "Once the model has no errors, it can be fitted to data and explored here.",
            );
        };
        let has_grids = state
            .runner
            .recording
            .iter()
            .flat_map(|recording| &recording.layout().outputs)
            .any(|output| output.shape.is_grid());
        let kinds = [
            (
                Kind::Fit,
                "Fit to data",
                "Find the values that match the observations best",
            ),
            (
                Kind::Sweep,
                "Sweep",
                "Run the model over many values and seeds",
            ),
            (
                Kind::Sensitivity,
                "Sensitivity",
                "Find which parameters matter most",
            ),
            (
                Kind::Convergence,
                "Convergence",
                "Refine the grid, and see how fast the error shrinks",
            ),
        ];
        let page = |ui: &mut Ui| {
            ui.horizontal(|ui| {
                for (kind, name, tip) in kinds
                    .into_iter()
                    .filter(|(kind, ..)| has_grids || *kind != Kind::Convergence)
                {
                    ui.selectable_value(&mut self.kind, kind, name)
                        .accessible_name(format!("{name} page"))
                        .on_hover_text(tip);
                }
            });
            ui.separator();
            let parameters = &model.description().parameters;
            let mut setups = state.document.project.explore.clone();
            match self.kind {
                Kind::Fit => self.fit.ui(ui, state, actions, &mut setups, parameters),
                Kind::Sweep => self.sweep.ui(ui, state, actions, &mut setups, parameters),
                Kind::Sensitivity => {
                    self.sensitivity
                        .ui(ui, state, actions, &mut setups, parameters)
                }
                Kind::Convergence => self.convergence.ui(ui, state, actions),
            }
            if setups != state.document.project.explore {
                actions.push(EditAction::SetExplore(Box::new(setups)).into());
            }
        };
        widgets::scrolled(ui, egui::ScrollArea::vertical().auto_shrink(false), |ui| {
            widgets::padded(ui, page)
        });
    }
}

/// The outputs and elements that are one number.
fn output_names(state: &ProjectState) -> Vec<String> {
    let outputs = state
        .runner
        .recording
        .iter()
        .flat_map(|recording| &recording.layout().outputs);
    let elements = outputs
        .filter(|output| !output.shape.is_grid())
        .flat_map(|output| {
            (0..output.shape.len().min(30))
                .map(|element| output.shape.element_name(&output.name, element))
        });
    elements.collect()
}

/// The output that was chosen, if the model has it, and otherwise the first.
fn studied(outputs: &[String], chosen: &Option<String>) -> String {
    chosen
        .as_ref()
        .filter(|name| outputs.contains(name))
        .or(outputs.first())
        .cloned()
        .unwrap_or_default()
}

fn output_ui(ui: &mut Ui, outputs: &[String], chosen: &mut Option<String>) {
    let choices: Vec<_> = outputs
        .iter()
        .map(|name| (name.clone(), name.clone()))
        .collect();
    let mut output = studied(outputs, chosen);
    widgets::combo(ui, "Output to study", &mut output, &choices, 120.0);
    if output != studied(outputs, chosen) {
        *chosen = Some(output);
    }
}

fn count_ui(
    ui: &mut Ui,
    name: &str,
    count: &mut usize,
    range: std::ops::RangeInclusive<usize>,
    tip: &str,
) {
    ui.label(widgets::note(name));
    ui.add(egui::DragValue::new(count).range(range))
        .accessible_name(name)
        .on_hover_text(tip);
}

fn export_ui(
    ui: &mut Ui,
    suffix: &'static str,
    figure: impl Fn() -> Figure,
    table: Option<&dyn Fn() -> String>,
    actions: &mut Actions,
) {
    widgets::icon_menu(ui, icons::ICON_IOS_SHARE, "Export these results", |ui| {
        actions.extend(Export::figure_items_ui(ui, suffix, figure));
        let table = table
            .filter(|_| widgets::menu_item(ui, "Export as CSV…", "The numbers, in full precision"));
        actions.extend(table.map(|table| {
            Action::export(Export {
                content: Content::Csv(table()),
                suffix,
            })
        }));
    });
}

/// The plot of an experiment's results.
pub struct ResultPlot {
    pub panel: Arc<Panel>,
    state: PlotState,
}

impl ResultPlot {
    fn new(panel: Panel) -> Self {
        Self {
            panel: Arc::new(panel),
            state: PlotState::default(),
        }
    }

    /// As it is on the screen.
    fn figure(&self) -> Figure {
        self.state.figure(&self.panel)
    }

    /// Fills what is left of the page.
    fn ui(&mut self, ui: &mut Ui) {
        let height = (ui.clip_rect().bottom() - ui.cursor().top() - 12.0).clamp(220.0, 480.0);
        let (_, rect) = ui.allocate_space(vec2(ui.available_width(), height));
        let options = PlotOptions {
            name: &format!("Plot of {}", self.panel.y.label),
            ..PlotOptions::default()
        };
        plot_ui(ui, rect, &self.panel, &mut self.state, &options);
    }
}
