//! The column of plots: its tools, and the room that each plot gets.

use egui::{CentralPanel, Margin, Panel, ScrollArea, Ui, vec2};
use egui_material_icons::icons;

use super::plot::{PlotView, Zoom};
use super::plot_menus::{export_ui, first_guess, kinds, plot_tools_ui};
use super::scrubber::scrubber_ui;
use crate::project::{Plot, PlotKind, Results};
use crate::studio::actions::{Actions, Command, EditAction, RunAction};
use crate::studio::state::ProjectState;
use crate::studio::theme::{self, MARGIN};
use crate::studio::widgets;

const SHORTEST_PLOT: f32 = 190.0;
const TALLEST_PLOT: f32 = 440.0;

#[derive(Default)]
pub struct PlotsPanel {
    pub views: Vec<PlotView>,
    glance: PlotView,
    zoom: Zoom,
}

impl PlotsPanel {
    /// `selected` is the node chosen in the diagram, which gets a plot of its own for as long as it
    /// is.
    pub fn ui(
        &mut self,
        ui: &mut Ui,
        state: &ProjectState,
        actions: &mut Actions,
        selected: Option<&str>,
    ) {
        let suited = |results: Results| results.suited(|_| true);
        let shown = state
            .document
            .project
            .plots
            .clone()
            .or_else(|| state.runner.results().map(suited))
            .unwrap_or_default();
        let mut plots = shown.clone();
        widgets::bar(ui, "plot tools", |ui| {
            self.tools_ui(ui, state, actions, &mut plots)
        });
        if state
            .runner
            .recording
            .as_ref()
            .is_some_and(|recording| !recording.layout().outputs.is_empty())
        {
            let frame = theme::chrome_frame(ui).inner_margin(Margin::symmetric(MARGIN, 5));
            Panel::bottom("scrubber")
                .resizable(false)
                .frame(frame)
                .show(ui, |ui| scrubber_ui(ui, state, actions));
        }
        CentralPanel::no_frame().show(ui, |ui| {
            self.column_ui(ui, state, actions, &mut plots, selected)
        });
        if plots != shown {
            actions.push(EditAction::SetPlots(Some(plots)).into());
        }
    }

    fn tools_ui(
        &mut self,
        ui: &mut Ui,
        state: &ProjectState,
        actions: &mut Actions,
        plots: &mut Vec<Plot>,
    ) {
        ui.add_space(theme::GAP);
        ui.label(widgets::strong("Plots"));
        widgets::trailing(ui, |ui| {
            let Some(results) = state.runner.results() else {
                return;
            };
            widgets::icon_menu(ui, icons::ICON_IOS_SHARE, "Export all plots", |ui| {
                actions.extend(export_ui(ui, &results, plots, self.zoom))
            });
            widgets::icon_menu(ui, icons::ICON_ADD, "Add a plot", |ui| {
                let chosen =
                    kinds(&results).filter(|(_, name, tip)| widgets::menu_item(ui, name, tip));
                plots.extend(chosen.map(|(kind, ..)| first_guess(kind, &results)));
                ui.separator();
                if widgets::menu_item(
                    ui,
                    "Choose for me",
                    "Replace the plots with those that suit the model",
                ) {
                    actions.push(EditAction::SetPlots(None).into());
                }
            });
            Command::Pin.icon_button(ui, icons::ICON_KEEP, true, actions);
            if !state.runner.pinned.is_empty()
                && widgets::icon_button(ui, icons::ICON_KEEP_OFF, "Clear pinned runs").clicked()
            {
                actions.push(RunAction::ClearPinned.into());
            }
            if self.zoom.is_some()
                && widgets::icon_button(ui, icons::ICON_ZOOM_OUT, "Show the whole run").clicked()
            {
                self.zoom = None;
            }
        });
    }

    fn column_ui(
        &mut self,
        ui: &mut Ui,
        state: &ProjectState,
        actions: &mut Actions,
        plots: &mut Vec<Plot>,
        selected: Option<&str>,
    ) {
        let staleness = state.staleness();
        let Some(results) = state
            .runner
            .results()
            .filter(|results| !results.recording.layout().outputs.is_empty())
        else {
            return widgets::empty(
                ui,
                if state.document.language().diagram()
                    == Some(crate::lang::DiagramKind::StocksAndFlows)
                {
                    "Curves appear here as soon as the model has a stock or a variable, and no \
                     problems."
                } else {
                    "Plots appear here as soon as the model has an output, and no problems."
                },
            );
        };
        ui.spacing_mut().item_spacing.y = 0.0;
        staleness
            .into_iter()
            .for_each(|reason| widgets::banner(ui, reason));
        // That grids are not recorded at every step is the rule, and the scrubber says so.
        let has_grids = results
            .recording
            .layout()
            .outputs
            .iter()
            .any(|output| output.shape.is_grid());
        if let Some(stride) = results.recording.thinned().filter(|_| !has_grids) {
            widgets::banner(
                ui,
                &format!(
                    "To save memory, 1 frame in {stride} is kept, with the peaks of the rest. \
                     Files get every one."
                ),
            );
        }
        let is_plotted = |name: &&str| {
            plots.iter().any(|plot| {
                plot.kind == PlotKind::Time && plot.series.iter().any(|series| series == name)
            })
        };
        let glance = selected
            .filter(|name| !is_plotted(name))
            .map(|name| Plot::new(PlotKind::Time, vec![name.to_owned()]));
        let glance = glance.filter(|plot| !results.traces(plot).is_empty());
        let count = plots.len() + usize::from(glance.is_some());
        if count == 0 {
            return widgets::empty(ui, "Add a plot with +, or click a node in the diagram.");
        }
        let height = ((ui.available_height() - 6.0) / count as f32)
            .floor()
            .clamp(SHORTEST_PLOT, TALLEST_PLOT);
        self.views.resize_with(plots.len(), PlotView::default);
        let (mut removed, mut kept) = (None, None);
        widgets::scrolled(ui, ScrollArea::vertical().auto_shrink(false), |ui| {
            let mut place = |ui: &mut Ui, view: &mut PlotView, plot: &Plot, top: f32| {
                ui.multiply_opacity(if staleness.is_some() { 0.55 } else { 1.0 });
                let size = vec2(ui.available_width(), top + height - ui.cursor().top());
                view.ui(ui, size, &results, plot, &mut self.zoom)
            };
            if let Some(plot) = glance {
                ui.push_id("selection", |ui| {
                    let top = ui.cursor().top();
                    header(ui, |ui| {
                        kept = widgets::quiet_button(ui, icons::ICON_ADD, "Keep")
                            .on_hover_text("Keep this plot in the project")
                            .clicked()
                            .then(|| plot.clone());
                        widgets::leading(ui, |ui| {
                            ui.label(widgets::note("  Selected in the diagram"))
                        });
                    });
                    place(ui, &mut self.glance, &plot, top);
                });
            }
            for (position, (plot, view)) in plots.iter_mut().zip(&mut self.views).enumerate() {
                ui.push_id(position, |ui| {
                    let top = ui.cursor().top();
                    if header(ui, |ui| {
                        plot_tools_ui(ui, plot, position + 1, &results, view, actions)
                    }) {
                        removed = Some(position);
                    }
                    place(ui, view, plot, top);
                });
            }
        });
        removed
            .into_iter()
            .for_each(|position| _ = plots.remove(position));
        plots.splice(0..0, kept);
    }
}

fn header<R>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let row = |ui: &mut Ui| {
        (
            ui.spacing_mut().item_spacing.x,
            ui.spacing_mut().button_padding.x,
        ) = (2.0, 6.0);
        ui.horizontal(|ui| widgets::trailing(ui, contents)).inner
    };
    egui::Frame::new()
        .inner_margin(Margin {
            left: 6,
            right: 6,
            top: 5,
            bottom: 0,
        })
        .show(ui, row)
        .inner
}
