//! The column of plots: choosing them, arranging them, and the scrubber beneath.

use egui::{CentralPanel, Margin, Panel, ScrollArea, Slider, Ui, vec2};
use egui_material_icons::icons;

use super::plot::{PlotView, Zoom};
use super::time_text;
use crate::data::figure::Figure;
use crate::project::{Cut, Plot, PlotKind, Results};
use crate::studio::action::{Action, Command};
use crate::studio::export::{Content, Export};
use crate::studio::theme::{self, MARGIN};
use crate::studio::widgets;
use crate::studio::workspace::Work;

const SHORTEST_PLOT: f32 = 190.0;
const TALLEST_PLOT: f32 = 440.0;
/// Of an indexed output, in the menu of series.
const MOST_ELEMENTS: usize = 30;

const KINDS: [(PlotKind, &str, &str); 9] = [
    (PlotKind::Time, "Time series", "Values against time"),
    (PlotKind::Phase, "Phase plane", "The other series against the first"),
    (PlotKind::Stacked, "Stacked", "Values on top of each other, to show their sum"),
    (
        PlotKind::Histogram,
        "Histogram",
        "How often each value occurs: over time, among the elements of an indexed output, or among individuals",
    ),
    (PlotKind::Residuals, "Residuals", "How far each observation is above the model"),
    (PlotKind::Profile, "Profile", "Values along a line through a grid, frame by frame"),
    (PlotKind::SpaceTime, "Space-time", "A line through a grid against time, in colour"),
    (PlotKind::HeatMap, "Heat map", "A grid, or a slice of one, in colour, frame by frame"),
    (PlotKind::Map, "Map", "The individuals, over a layer and coloured by kind or state"),
];

#[derive(Default)]
pub struct PlotsPanel {
    pub views: Vec<PlotView>,
    glance: PlotView,
    zoom: Zoom,
}

impl PlotsPanel {
    /// `selected` is the node chosen in the diagram, which gets a plot of its own for as long as it is.
    pub fn ui(&mut self, ui: &mut Ui, work: &mut Work, selected: Option<&str>) {
        let suited = |results: Results| results.suited(|_| true);
        let shown =
            work.document.project.plots.clone().or_else(|| work.runner.results().map(suited)).unwrap_or_default();
        let mut plots = shown.clone();
        widgets::bar(ui, "plot tools", |ui| self.tools_ui(ui, work, &mut plots));
        if work.runner.recording.as_ref().is_some_and(|recording| !recording.layout().outputs.is_empty()) {
            let frame = theme::chrome_frame(ui).inner_margin(Margin::symmetric(MARGIN, 5));
            Panel::bottom("scrubber").resizable(false).frame(frame).show(ui, |ui| scrubber_ui(ui, work));
        }
        CentralPanel::no_frame().show(ui, |ui| self.column_ui(ui, work, &mut plots, selected));
        if plots != shown {
            work.document.project.plots = Some(plots);
        }
    }

    fn tools_ui(&mut self, ui: &mut Ui, work: &mut Work, plots: &mut Vec<Plot>) {
        ui.add_space(theme::GAP);
        ui.label(widgets::strong("Plots"));
        widgets::trailing(ui, |ui| {
            let Some(results) = work.runner.results() else { return };
            widgets::icon_menu(ui, icons::ICON_IOS_SHARE, "Export all plots", |ui| {
                work.actions.extend(export_ui(ui, &results, plots, self.zoom))
            });
            widgets::icon_menu(ui, icons::ICON_ADD, "Add a plot", |ui| {
                let chosen = kinds(&results).filter(|(_, name, tip)| widgets::menu_item(ui, name, tip));
                plots.extend(chosen.map(|(kind, ..)| first_guess(kind, &results)));
                ui.separator();
                if widgets::menu_item(ui, "Choose for me", "Replace the plots with those that suit the model") {
                    work.document.project.plots = None;
                }
            });
            Command::Pin.icon_button(ui, icons::ICON_KEEP, true, &mut work.actions);
            if !work.runner.pinned.is_empty()
                && widgets::icon_button(ui, icons::ICON_KEEP_OFF, "Clear pinned runs").clicked()
            {
                work.runner.pinned.clear();
            }
            if self.zoom.is_some() && widgets::icon_button(ui, icons::ICON_ZOOM_OUT, "Show the whole run").clicked() {
                self.zoom = None;
            }
        });
    }

    fn column_ui(&mut self, ui: &mut Ui, work: &mut Work, plots: &mut Vec<Plot>, selected: Option<&str>) {
        let staleness = work.staleness();
        let Some(results) = work.runner.results().filter(|results| !results.recording.layout().outputs.is_empty())
        else {
            return widgets::empty(
                ui,
                "Curves appear here as soon as the model has a stock or a variable, and no problems.",
            );
        };
        ui.spacing_mut().item_spacing.y = 0.0;
        staleness.into_iter().for_each(|reason| widgets::banner(ui, reason));
        // That grids are not recorded at every step is the rule, and the scrubber says so.
        let has_grids = results.recording.layout().outputs.iter().any(|output| output.shape.is_grid());
        if let Some(stride) = results.recording.thinned().filter(|_| !has_grids) {
            widgets::banner(
                ui,
                &format!(
                    "To save memory, 1 frame in {stride} is kept, with the peaks of the rest. Files get every one."
                ),
            );
        }
        let is_plotted = |name: &&str| {
            plots.iter().any(|plot| plot.kind == PlotKind::Time && plot.series.iter().any(|series| series == name))
        };
        let glance =
            selected.filter(|name| !is_plotted(name)).map(|name| Plot::new(PlotKind::Time, vec![name.to_owned()]));
        let glance = glance.filter(|plot| !results.traces(plot).is_empty());
        let count = plots.len() + usize::from(glance.is_some());
        if count == 0 {
            return widgets::empty(ui, "Add a plot with +, or click a node in the diagram.");
        }
        let height = ((ui.available_height() - 6.0) / count as f32).floor().clamp(SHORTEST_PLOT, TALLEST_PLOT);
        self.views.resize_with(plots.len(), PlotView::default);
        let (mut removed, mut kept) = (None, None);
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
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
                        widgets::leading(ui, |ui| ui.label(widgets::note("  Selected in the diagram")));
                    });
                    place(ui, &mut self.glance, &plot, top);
                });
            }
            for (position, (plot, view)) in plots.iter_mut().zip(&mut self.views).enumerate() {
                ui.push_id(position, |ui| {
                    let top = ui.cursor().top();
                    if header(ui, |ui| plot_tools_ui(ui, plot, position + 1, &results, view.zoom(), &mut work.actions))
                    {
                        removed = Some(position);
                    }
                    place(ui, view, plot, top);
                });
            }
        });
        removed.into_iter().for_each(|position| _ = plots.remove(position));
        plots.splice(0..0, kept);
    }
}

/// The kinds of plot that the model has outputs for.
fn kinds(results: &Results) -> impl Iterator<Item = (PlotKind, &'static str, &'static str)> {
    let outputs = &results.recording.layout().outputs;
    KINDS.into_iter().filter(|(kind, ..)| match kind {
        PlotKind::Map => results.census.is_some_and(|census| census.extent.is_some()),
        _ => outputs.iter().any(|output| output.shape.axes.len() >= kind.rank()),
    })
}

/// A new plot, of the series that it is likeliest to be wanted for.
fn first_guess(kind: PlotKind, results: &Results) -> Plot {
    let layout = results.recording.layout();
    let suited = results.suited(|_| true);
    if let Some(map) = suited.iter().find(|plot| kind == PlotKind::Map && plot.kind == kind) {
        return map.clone();
    }
    if let Some(quality) = results.of_individuals(kind).into_iter().next() {
        return Plot::new(kind, vec![quality]);
    }
    let leading = suited.into_iter().flat_map(|plot| plot.series);
    let suits = |name: &String| {
        let shape = layout.find(name).map(|output| &layout.outputs[output].shape);
        shape.is_ok_and(|shape| if kind.rank() == 0 { !shape.is_grid() } else { shape.axes.len() >= kind.rank() })
    };
    let mut seen = std::collections::HashSet::new();
    let most = match kind {
        PlotKind::Histogram | PlotKind::SpaceTime | PlotKind::HeatMap => 1,
        PlotKind::Phase => 2,
        _ => 8,
    };
    Plot::new(kind, leading.filter(suits).filter(|name| seen.insert(name.clone())).take(most).collect())
}

fn header<R>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let row = |ui: &mut Ui| {
        (ui.spacing_mut().item_spacing.x, ui.spacing_mut().button_padding.x) = (2.0, 6.0);
        ui.horizontal(|ui| widgets::trailing(ui, contents)).inner
    };
    egui::Frame::new().inner_margin(Margin { left: 6, right: 6, top: 5, bottom: 0 }).show(ui, row).inner
}

/// Whether the plot is to be removed.
fn plot_tools_ui(
    ui: &mut Ui,
    plot: &mut Plot,
    number: usize,
    results: &Results,
    zoom: Zoom,
    actions: &mut Vec<Action>,
) -> bool {
    let mut remove = false;
    widgets::icon_menu(ui, icons::ICON_MORE_HORIZ, &format!("Export or remove plot {number}"), |ui| {
        actions.extend(export_ui(ui, results, std::slice::from_ref(plot), zoom));
        ui.separator();
        remove = widgets::menu_item(ui, "Remove", "Remove this plot");
    });
    widgets::leading(ui, |ui| {
        let title = KINDS.iter().find(|(kind, ..)| *kind == plot.kind).map_or("", |(_, name, _)| name);
        widgets::drop_down(ui, title, &format!("Kind and axes of plot {number}"), |ui| {
            kinds(results)
                .for_each(|(kind, name, tip)| _ = ui.radio_value(&mut plot.kind, kind, name).on_hover_text(tip));
            ui.separator();
            ui.checkbox(&mut plot.log_y, if plot.kind.is_coloured() { "Log colours" } else { "Log y axis" })
                .on_hover_text("Values that are not positive are left out");
            let can_log_x = matches!(plot.kind, PlotKind::Phase | PlotKind::Time);
            ui.add_enabled(can_log_x, egui::Checkbox::new(&mut plot.log_x, "Log x axis"))
                .on_hover_text("Values that are not positive are left out");
        });
        widgets::drop_down(ui, "Series", &format!("Series of plot {number}"), |ui| {
            ScrollArea::vertical().max_height(360.0).show(ui, |ui| series_ui(ui, plot, results));
        });
        cut_ui(ui, plot, number, results);
    });
    remove
}

/// Moves the slice through a grid that has more dimensions than its plot.
fn cut_ui(ui: &mut Ui, plot: &mut Plot, number: usize, results: &Results) {
    let first = results.elements(plot, 1).next().filter(|_| plot.kind.rank() > 0);
    let axes = first.map(|first| &results.recording.layout().outputs[first.output].shape.axes);
    let Some(axes) = axes.filter(|axes| axes.len() > plot.kind.rank()) else { return };
    let shown = plot.cut.filter(|cut| cut.axis < axes.len()).unwrap_or(Cut { axis: axes.len() - 1, share: 0.5 });
    let mut cut = shown;
    widgets::drop_down(ui, &axes[cut.axis].name, &format!("Axis that plot {number} cuts across"), |ui| {
        for (position, axis) in axes.iter().enumerate() {
            ui.radio_value(&mut cut.axis, position, &axis.name).on_hover_text("Slice across this axis");
        }
    });
    let (slider, width) = (Slider::new(&mut cut.share, 0.0..=1.0), (ui.available_width() - 12.0).clamp(24.0, 140.0));
    widgets::slider(ui, slider, width, &format!("Slice of plot {number}"))
        .on_hover_text("Move the slice through the grid");
    if cut != shown {
        plot.cut = Some(cut);
    }
}

fn series_ui(ui: &mut Ui, plot: &mut Plot, results: &Results) {
    let of_individuals = results.of_individuals(plot.kind);
    for name in &of_individuals {
        let (mut is_on, role) =
            (plot.series.contains(name), if plot.kind == PlotKind::Map { "colours" } else { "quality" });
        if ui.checkbox(&mut is_on, (name.as_str(), widgets::note(role))).on_hover_text("Show in this plot").changed() {
            plot.series.retain(|series| series != name);
            plot.series.extend(is_on.then(|| name.clone()));
        }
    }
    let rank = plot.kind.rank();
    for output in results.recording.layout().outputs.iter().filter(|output| output.shape.axes.len() >= rank) {
        let has_elements = rank == 0 && !output.shape.is_scalar() && !output.shape.is_grid();
        let elements = (0..output.shape.len().min(MOST_ELEMENTS)).filter(|_| has_elements);
        for name in [output.name.clone()]
            .into_iter()
            .chain(elements.map(|element| output.shape.element_name(&output.name, element)))
        {
            let position = plot.series.iter().position(|series| *series == name);
            let role = if plot.kind == PlotKind::Phase && position == Some(0) { "x axis" } else { &output.unit };
            if ui
                .checkbox(&mut position.is_some(), (name.as_str(), widgets::note(role)))
                .on_hover_text("Show in this plot")
                .changed()
            {
                match position {
                    Some(position) => _ = plot.series.remove(position),
                    None if plot.kind.is_coloured() => {
                        plot.series.retain(|series| of_individuals.contains(series));
                        plot.series.insert(0, name);
                    }
                    None => plot.series.push(name),
                }
            }
        }
    }
}

fn export_ui(ui: &mut Ui, results: &Results, plots: &[Plot], zoom: Zoom) -> Option<Action> {
    let figure =
        || Figure { title: String::new(), panels: plots.iter().map(|plot| results.panel(plot, zoom)).collect() };
    let picture = Export::picture_items_ui(ui, "-plot", |format| Content::Figure(figure(), format));
    let table = widgets::menu_item(ui, "Export as CSV…", "The recorded values of these series").then(|| {
        let mut seen = std::collections::HashSet::new();
        let elements = plots
            .iter()
            .flat_map(|plot| results.elements(plot, usize::MAX))
            .filter(|&element| seen.insert(element))
            .collect();
        Action::Export(Export { content: Content::Table(results.recording.clone(), elements), suffix: "-plot" })
    });
    picture.or(table)
}

fn scrubber_ui(ui: &mut Ui, work: &mut Work) {
    let runner = &mut work.runner;
    let Some(recording) = runner.recording.clone() else { return };
    let last = recording.len().saturating_sub(1);
    let time =
        runner.frame().map(|frame| time_text(&recording.layout().timeline.clock, frame.time)).unwrap_or_default();
    ui.horizontal(|ui| {
        let (sign, name) = if runner.replay_from.is_some() {
            (icons::ICON_PAUSE, "Stop the replay")
        } else {
            (icons::ICON_REPLAY, "Replay the recorded frames")
        };
        if widgets::icon_button(ui, sign, name).clicked() {
            runner.toggle_replay(ui.ctx().time());
        }
        let mut frame = runner.scrubbed.unwrap_or(last).min(last);
        let slider = Slider::new(&mut frame, 0..=last).smart_aim(false);
        let width = ui.available_width() - if time.len() > 10 { 124.0 } else { 76.0 };
        let kept = recording.thinned().map(|stride| format!(": 1 step in {stride}. Files get every one."));
        let tip = format!("Go back through the recorded frames{}", kept.unwrap_or_default());
        if widgets::slider(ui, slider, width, "Frame").on_hover_text(tip).changed() {
            (runner.scrubbed, runner.replay_from) = ((frame < last).then_some(frame), None);
        }
        widgets::trailing(ui, |ui| ui.label(widgets::note(time)));
    });
    if runner.replay(ui.ctx().time()) {
        ui.ctx().request_repaint();
    }
}
