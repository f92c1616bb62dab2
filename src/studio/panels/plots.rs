//! A pane of plots: its tools, and the room that each plot gets.

use egui::{CentralPanel, Margin, Panel, Rect, ScrollArea, Ui, UiBuilder, Vec2, vec2};
use egui_material_icons::icons;

use super::plot_menus::{export_ui, first_guess, kinds, plot_tools_ui};
use super::plot_view::PlotView;
use super::scrubber::scrubber_ui;
use crate::project::{Plot, PlotKind, Project, Results};
use crate::studio::actions::{Actions, Command, EditAction, RunAction};
use crate::studio::plot::GESTURES;
use crate::studio::state::ProjectState;
use crate::studio::theme::{self, MARGIN};
use crate::studio::widgets;

/// Of a plot in a column, with its tools.
const SHORTEST_PLOT: f32 = 200.0;
/// Unless the pane is wider than this.
const TALLEST_PLOT: f32 = 440.0;
const TOOLS_HEIGHT: f32 = 29.0;
/// About what a map's tools, axes and colour bar take of its room.
const AROUND_MAP: Vec2 = vec2(134.0, 92.0);

/// Which of the project's plots a pane shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PlotFilter {
    All,
    /// Heat maps, slices, space-time plots and maps of individuals, as large as the pane allows.
    Maps,
    AllButMaps,
}

impl PlotFilter {
    fn admits(self, plot: &Plot) -> bool {
        match self {
            Self::All => true,
            Self::Maps => plot.kind.is_map(),
            Self::AllButMaps => !plot.kind.is_map(),
        }
    }
}

/// What is selected elsewhere in the window.
#[derive(Clone, Copy, Default)]
pub struct PlotSelection<'a> {
    /// The variable selected in the diagram, which gets a plot of its own for as long as it is.
    pub variable: Option<&'a str>,
    /// Where the selected individual stands, to be marked on maps.
    pub individual: Option<[f64; 2]>,
}

/// One of these serves every pane of plots.
#[derive(Default)]
pub struct PlotsPanel {
    /// One for each of the project's plots.
    pub views: Vec<PlotView>,
    /// Of the selected variable.
    preview: PlotView,
    /// The zoom that all plots against time share.
    times: Option<(f64, f64)>,
}

/// What the plots of a pane are drawn from, and what the user has done to them in this frame.
struct Pane<'a> {
    filter: PlotFilter,
    selection: PlotSelection<'a>,
    results: Results<'a>,
    project: &'a Project,
    is_stale: bool,
    actions: &'a mut Actions,
    removed: Option<usize>,
    /// The preview, if it is to join the project's plots.
    kept: Option<Plot>,
    map_click: Option<[f64; 2]>,
}

/// The project's plots, or else those that suit the run.
fn shown_plots(state: &ProjectState) -> Vec<Plot> {
    let suited = || Some(state.runner.results()?.suited(|_| true));
    let chosen = state.document.project.plots.clone();
    chosen.or_else(suited).unwrap_or_default()
}

impl PlotsPanel {
    /// Returns the place of a click on a map of individuals.
    pub fn ui(
        &mut self,
        ui: &mut Ui,
        state: &ProjectState,
        actions: &mut Actions,
        filter: PlotFilter,
        selection: PlotSelection,
    ) -> Option<[f64; 2]> {
        let shown = shown_plots(state);
        let mut plots = shown.clone();
        self.views.resize_with(plots.len(), PlotView::default);
        let has_outputs = (state.runner.recording.as_ref())
            .is_some_and(|recording| !recording.layout().outputs.is_empty());
        let has_maps = plots.iter().any(|plot| plot.kind.is_map());
        let has_scrubber = match filter {
            PlotFilter::All => true,
            PlotFilter::Maps => has_maps,
            PlotFilter::AllButMaps => !has_maps,
        };
        if has_outputs && has_scrubber {
            let frame = theme::chrome_frame(ui).inner_margin(Margin::symmetric(MARGIN, 5));
            let panel = Panel::bottom("scrubber").resizable(false).frame(frame);
            panel.show(ui, |ui| scrubber_ui(ui, state, actions));
        }
        let Some(results) = state.runner.results().filter(|_| has_outputs) else {
            let advice = "Plots appear here as soon as the model has something to plot, and no \
                          problems.";
            widgets::empty(ui, advice);
            return None;
        };
        let mut pane = Pane {
            filter,
            selection,
            results,
            project: &state.document.project,
            is_stale: state.staleness().is_some(),
            actions,
            removed: None,
            kept: None,
            map_click: None,
        };
        CentralPanel::no_frame().show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            banners_ui(ui, state, &results, filter);
            match filter {
                PlotFilter::Maps => self.maps_ui(ui, &mut pane, &mut plots),
                PlotFilter::All | PlotFilter::AllButMaps => {
                    self.column_ui(ui, &mut pane, &mut plots)
                }
            }
        });
        if let Some(position) = pane.removed {
            plots.remove(position);
            self.views.remove(position);
        }
        if let Some(plot) = pane.kept {
            plots.insert(0, plot);
            self.views.insert(0, std::mem::take(&mut self.preview));
        }
        if plots != shown {
            pane.actions.push(EditAction::SetPlots(Some(plots)).into());
        }
        pane.map_click
    }

    /// Whether any of the plots is a map.
    pub fn has_maps(state: &ProjectState) -> bool {
        shown_plots(state).iter().any(|plot| plot.kind.is_map())
    }

    /// The tools that act on all the plots, from the right.
    pub fn tools_ui(&self, ui: &mut Ui, state: &ProjectState, actions: &mut Actions) {
        let Some(results) = state.runner.results() else {
            return;
        };
        widgets::icon_menu(ui, icons::ICON_HELP, "How to use the plots", |ui| {
            ui.label(GESTURES);
        });
        widgets::icon_menu(ui, icons::ICON_IOS_SHARE, "Export all plots", |ui| {
            let plots = shown_plots(state);
            let views: Vec<_> = plots.iter().zip(&self.views).collect();
            actions.extend(export_ui(ui, &results, &views));
        });
        widgets::icon_menu(ui, icons::ICON_ADD, "Add a plot", |ui| {
            for (kind, name, tip) in kinds(&results) {
                if widgets::menu_item(ui, name, tip) {
                    let mut plots = shown_plots(state);
                    plots.push(first_guess(kind, &results));
                    actions.push(EditAction::SetPlots(Some(plots)).into());
                }
            }
            ui.separator();
            let tip = "Replace the plots with those that suit the model";
            if widgets::menu_item(ui, "Choose for me", tip) {
                actions.push(EditAction::SetPlots(None).into());
            }
        });
        Command::Pin.icon_button(ui, icons::ICON_KEEP, true, actions);
        if !state.runner.pinned.is_empty()
            && widgets::icon_button(ui, icons::ICON_KEEP_OFF, "Clear pinned runs").clicked()
        {
            actions.push(RunAction::ClearPinned.into());
        }
        if let Some(scenario) = state.runner.scenarios.running() {
            let tip =
                format!("The curves of “{scenario}” are missing or out of date until it has run");
            ui.label(widgets::note("Running…")).on_hover_text(tip);
        }
    }

    /// One under the other. They scroll if there are too many.
    fn column_ui(&mut self, ui: &mut Ui, pane: &mut Pane, plots: &mut [Plot]) {
        let preview = preview(pane, plots);
        let filter = pane.filter;
        let count = plots.iter().filter(|plot| filter.admits(plot)).count();
        let count = count + usize::from(preview.is_some());
        if count == 0 {
            return widgets::empty(ui, "Add a plot with +, or click a node in the diagram.");
        }
        let height = ((ui.available_height() - 6.0) / count as f32).floor();
        let height = height.clamp(SHORTEST_PLOT, TALLEST_PLOT.max(ui.available_width()));
        widgets::scrolled(ui, ScrollArea::vertical().auto_shrink(false), |ui| {
            let next_rect = |ui: &mut Ui| ui.allocate_space(vec2(ui.available_width(), height)).1;
            if let Some(plot) = preview {
                let rect = next_rect(ui);
                self.preview_ui(ui, rect, pane, plot);
            }
            for (position, plot) in plots.iter_mut().enumerate() {
                if filter.admits(plot) {
                    let rect = next_rect(ui);
                    self.plot_ui(ui, rect, pane, position, plot);
                }
            }
        });
    }

    /// In as many columns as makes them largest.
    fn maps_ui(&mut self, ui: &mut Ui, pane: &mut Pane, plots: &mut [Plot]) {
        let all = plots.iter_mut().enumerate();
        let maps: Vec<_> = all.filter(|(_, plot)| plot.kind.is_map()).collect();
        let Some(&(first, _)) = maps.first() else {
            return widgets::empty(ui, "Add a map or a heat map with + in the Plots pane.");
        };
        let room = ui.available_rect_before_wrap();
        let aspect = self.views[first].panel.aspect().unwrap_or(1.0);
        let (columns, size) = tiling(room.size(), maps.len(), aspect);
        for (tile, (position, plot)) in maps.into_iter().enumerate() {
            let offset = vec2((tile % columns) as f32, (tile / columns) as f32) * size;
            let rect = Rect::from_min_size(room.min + offset, size);
            self.plot_ui(ui, rect, pane, position, plot);
        }
    }

    fn plot_ui(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        pane: &mut Pane,
        position: usize,
        plot: &mut Plot,
    ) {
        let id = ui.scope_id().with(("plot", position));
        let ui = &mut ui.new_child(UiBuilder::new().scope_id(id).max_rect(rect));
        let view = &mut self.views[position];
        tools_row_ui(ui, |ui| {
            let number = position + 1;
            if plot_tools_ui(
                ui,
                plot,
                number,
                view,
                &pane.results,
                pane.project,
                pane.actions,
            ) {
                pane.removed = Some(position);
            }
        });
        view_ui(ui, rect, pane, view, plot, &mut self.times);
    }

    fn preview_ui(&mut self, ui: &mut Ui, rect: Rect, pane: &mut Pane, plot: Plot) {
        let id = ui.scope_id().with("preview");
        let ui = &mut ui.new_child(UiBuilder::new().scope_id(id).max_rect(rect));
        tools_row_ui(ui, |ui| {
            let keep = widgets::quiet_button(ui, icons::ICON_ADD, "Keep");
            if keep
                .on_hover_text("Keep this plot in the project")
                .clicked()
            {
                pane.kept = Some(plot.clone());
            }
            widgets::leading(ui, |ui| {
                ui.label(widgets::note("  Selected in the diagram"))
            });
        });
        view_ui(ui, rect, pane, &mut self.preview, &plot, &mut self.times);
    }
}

/// Shows a plot under its tools, with the zoom of `times` if it is against time.
fn view_ui(
    ui: &mut Ui,
    rect: Rect,
    pane: &mut Pane,
    view: &mut PlotView,
    plot: &Plot,
    times: &mut Option<(f64, f64)>,
) {
    if pane.is_stale {
        ui.multiply_opacity(0.55);
    }
    let is_against_time = plot.kind.is_against_time();
    view.follow(plot);
    if is_against_time {
        view.state.viewport.x = *times;
    }
    let rect = rect.with_min_y(rect.top() + TOOLS_HEIGHT);
    let click = view.ui(ui, rect, &pane.results, plot, pane.selection.individual);
    pane.map_click = click.or(pane.map_click);
    if is_against_time {
        *times = view.state.viewport.x;
    }
}

/// A time series of the selected variable, unless there is one already.
fn preview(pane: &Pane, plots: &[Plot]) -> Option<Plot> {
    let name = pane.selection.variable?.to_owned();
    let shows_it = |plot: &Plot| plot.kind == PlotKind::Time && plot.series.contains(&name);
    let is_plotted = plots.iter().any(shows_it);
    let plot = Plot::new(PlotKind::Time, vec![name]);
    (!is_plotted && !pane.results.traces(&plot).is_empty()).then_some(plot)
}

/// The number of columns that makes `count` maps of this shape largest, and the size of a tile.
fn tiling(room: Vec2, count: usize, aspect: f32) -> (usize, Vec2) {
    let tile = |columns: usize| room / vec2(columns as f32, count.div_ceil(columns) as f32);
    let map_width = |columns: &usize| {
        let inner = tile(*columns) - AROUND_MAP;
        inner.x.min(inner.y * aspect)
    };
    let best = (1..=count).max_by(|a, b| map_width(a).total_cmp(&map_width(b)));
    let columns = best.unwrap_or(1);
    (columns, tile(columns).floor())
}

/// Whatever the reader should know before believing the plots.
fn banners_ui(ui: &mut Ui, state: &ProjectState, results: &Results, filter: PlotFilter) {
    if let Some(reason) = state.staleness() {
        widgets::banner(ui, reason);
    }
    if filter == PlotFilter::Maps {
        return;
    }
    // Grids are seldom recorded at every step, and the scrubber says so.
    let outputs = &results.recording.layout().outputs;
    let has_grids = outputs.iter().any(|output| output.shape.is_grid());
    if let Some(stride) = results.recording.thinned().filter(|_| !has_grids) {
        let text = format!(
            "To save memory, 1 frame in {stride} is kept, with the peaks of the rest. Files get \
             every one."
        );
        widgets::banner(ui, &text);
    }
    let mut problems: Vec<_> = state.runner.scenarios.problems().collect();
    problems.dedup_by_key(|(scenario, _)| *scenario);
    for (scenario, problem) in problems {
        let verb = if problem.is_error() {
            "failed"
        } else {
            "warns"
        };
        let message = problem.message.replace('`', "");
        widgets::banner(ui, &format!("The scenario “{scenario}” {verb}: {message}."));
    }
}

/// The row above a plot, filled from the right.
fn tools_row_ui(ui: &mut Ui, contents: impl FnOnce(&mut Ui)) {
    let margin = Margin {
        left: 6,
        right: 6,
        top: 5,
        bottom: 0,
    };
    egui::Frame::new().inner_margin(margin).show(ui, |ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        ui.spacing_mut().button_padding.x = 6.0;
        ui.horizontal(|ui| widgets::trailing(ui, contents));
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn maps_go_side_by_side_in_a_wide_pane_and_stack_in_a_tall_one() {
        let columns = |width, height, count| tiling(vec2(width, height), count, 1.0).0;
        assert_eq!(columns(1000.0, 450.0, 2), 2);
        assert_eq!(columns(500.0, 900.0, 2), 1);
        assert_eq!(columns(900.0, 800.0, 4), 2);
    }
}
