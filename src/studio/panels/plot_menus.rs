//! The menus that add, change and export plots.

use std::collections::HashSet;

use egui::{ScrollArea, Slider, Ui};
use egui_material_icons::icons;

use super::plot_view::PlotView;
use crate::data::figure::{Figure, Panel};
use crate::project::{Cut, Plot, PlotKind, Project, Results};
use crate::studio::actions::{Action, Actions};
use crate::studio::export::{Content, Export};
use crate::studio::widgets::{self, Entry};

/// Of an indexed output, in the menu of series.
const MOST_ELEMENTS: usize = 30;

const KINDS: [(PlotKind, &str, &str); 9] = [
    (PlotKind::Time, "Time series", "Values against time"),
    (
        PlotKind::Phase,
        "Phase plane",
        "The other series against the first",
    ),
    (
        PlotKind::Stacked,
        "Stacked",
        "Values on top of each other, to show their sum",
    ),
    (
        PlotKind::Histogram,
        "Histogram",
        "How often each value occurs: over time, among the elements of an indexed output, or \
         among individuals",
    ),
    (
        PlotKind::Residuals,
        "Residuals",
        "How far each observation is above the model",
    ),
    (
        PlotKind::Profile,
        "Profile",
        "Values along a line through a grid, frame by frame",
    ),
    (
        PlotKind::SpaceTime,
        "Space-time",
        "A line through a grid against time, in colour",
    ),
    (
        PlotKind::HeatMap,
        "Heat map",
        "A grid, or a slice of one, in colour, frame by frame",
    ),
    (
        PlotKind::Map,
        "Map",
        "The individuals, over a layer and coloured by kind or state",
    ),
];

/// The kinds of plot that the model has outputs for.
pub fn kinds(results: &Results) -> impl Iterator<Item = (PlotKind, &'static str, &'static str)> {
    let outputs = &results.recording.layout().outputs;
    KINDS.into_iter().filter(|(kind, ..)| match kind {
        PlotKind::Map => results.census.is_some_and(|census| census.extent.is_some()),
        _ => outputs
            .iter()
            .any(|output| output.shape.axes.len() >= kind.rank()),
    })
}

/// A new plot, of the series that it is likeliest to be wanted for.
pub fn first_guess(kind: PlotKind, results: &Results) -> Plot {
    let layout = results.recording.layout();
    let suited = results.suited(|_| true);
    if let Some(map) = suited
        .iter()
        .find(|plot| kind == PlotKind::Map && plot.kind == kind)
    {
        return map.clone();
    }
    if let Some(quality) = results.of_individuals(kind).into_iter().next() {
        return Plot::new(kind, vec![quality]);
    }
    let leading = suited.into_iter().flat_map(|plot| plot.series);
    let suits = |name: &String| {
        let shape = layout
            .find(name)
            .map(|output| &layout.outputs[output].shape);
        shape.is_ok_and(|shape| {
            if kind.rank() == 0 {
                !shape.is_grid()
            } else {
                shape.axes.len() >= kind.rank()
            }
        })
    };
    let mut seen = HashSet::new();
    let most = match kind {
        PlotKind::Histogram | PlotKind::SpaceTime | PlotKind::HeatMap => 1,
        PlotKind::Phase => 2,
        _ => 8,
    };
    Plot::new(
        kind,
        leading
            .filter(suits)
            .filter(|name| seen.insert(name.clone()))
            .take(most)
            .collect(),
    )
}

/// Whether the plot is to be removed.
pub fn plot_tools_ui(
    ui: &mut Ui,
    plot: &mut Plot,
    number: usize,
    view: &PlotView,
    results: &Results,
    project: &Project,
    actions: &mut Actions,
) -> bool {
    let mut remove = false;
    widgets::icon_menu(
        ui,
        icons::ICON_MORE_HORIZ,
        &format!("Export or remove plot {number}"),
        |ui| {
            actions.extend(export_ui(ui, results, &[(plot, view)]));
            ui.separator();
            remove = widgets::menu_item(ui, "Remove", "Remove this plot");
        },
    );
    widgets::leading(ui, |ui| {
        let title = KINDS
            .iter()
            .find(|(kind, ..)| *kind == plot.kind)
            .map_or("", |(_, name, _)| name);
        widgets::drop_down(
            ui,
            title,
            &format!("Kind and axes of plot {number}"),
            |ui| {
                for (kind, name, tip) in kinds(results) {
                    ui.radio_value(&mut plot.kind, kind, name)
                        .on_hover_text(tip);
                }
                ui.separator();
                ui.checkbox(
                    &mut plot.log_y,
                    if plot.kind.is_coloured() {
                        "Log colours"
                    } else {
                        "Log y axis"
                    },
                )
                .on_hover_text("Values that are not positive are left out");
                let can_log_x = matches!(plot.kind, PlotKind::Phase | PlotKind::Time);
                ui.add_enabled(
                    can_log_x,
                    egui::Checkbox::new(&mut plot.log_x, "Log x axis"),
                )
                .on_hover_text("Values that are not positive are left out");
                ui.separator();
                labels_ui(ui, plot, &view.panel);
            },
        );
        widgets::drop_down(ui, "Series", &format!("Series of plot {number}"), |ui| {
            widgets::scrolled(ui, ScrollArea::vertical().max_height(360.0), |ui| {
                series_ui(ui, plot, results)
            });
        });
        if plot.kind.takes_scenarios() {
            scenarios_ui(ui, plot, number, project);
        }
        cut_ui(ui, plot, number, results);
    });
    remove
}

fn scenarios_ui(ui: &mut Ui, plot: &mut Plot, number: usize, project: &Project) {
    let name = format!("Scenarios overlaid on plot {number}");
    widgets::drop_down(ui, "Compare", &name, |ui| {
        widgets::scrolled(ui, ScrollArea::vertical().max_height(360.0), |ui| {
            for (scenario, _) in project.overlay_choices() {
                let mut is_on = plot.scenarios.iter().any(|chosen| chosen == scenario);
                let tick = ui.checkbox(&mut is_on, scenario);
                if tick
                    .on_hover_text("Run this scenario, and draw it in this plot")
                    .changed()
                {
                    plot.scenarios.retain(|chosen| chosen != scenario);
                    plot.scenarios.extend(is_on.then(|| scenario.to_owned()));
                }
            }
        });
        if project.scenarios.is_empty() {
            ui.label(widgets::note("Keep more in the Scenario menu."));
        }
    });
}

fn labels_ui(ui: &mut Ui, plot: &mut Plot, panel: &Panel) {
    widgets::outline_fields(ui);
    let Plot {
        x_label,
        y_label,
        colour_label,
        ..
    } = plot;
    let axes = [
        ("Label of the x axis", x_label, &panel.x.label),
        ("Label of the y axis", y_label, &panel.y.label),
    ];
    let bar = panel
        .heat
        .as_ref()
        .map(|heat| ("Label of the colours", colour_label, &heat.bar.label));
    for (name, label, shown) in axes.into_iter().chain(bar) {
        ui.label(widgets::note(name));
        let entry = Entry::new(name, label.as_deref().unwrap_or_default())
            .hint(shown)
            .width(190.0);
        if let Some(typed) = entry.tip("Your own words, here and in exports").show(ui) {
            *label = Some(typed).filter(|typed| !typed.is_empty());
        }
        ui.add_space(3.0);
    }
}

/// Moves the slice through a grid that has more dimensions than its plot.
fn cut_ui(ui: &mut Ui, plot: &mut Plot, number: usize, results: &Results) {
    let first = results
        .elements(plot, 1)
        .next()
        .filter(|_| plot.kind.rank() > 0);
    let axes = first.map(|first| &results.recording.layout().outputs[first.output].shape.axes);
    let Some(axes) = axes.filter(|axes| axes.len() > plot.kind.rank()) else {
        return;
    };
    let shown = plot.cut.filter(|cut| cut.axis < axes.len()).unwrap_or(Cut {
        axis: axes.len() - 1,
        share: 0.5,
    });
    let mut cut = shown;
    widgets::drop_down(
        ui,
        &axes[cut.axis].name,
        &format!("Axis that plot {number} cuts across"),
        |ui| {
            for (position, axis) in axes.iter().enumerate() {
                ui.radio_value(&mut cut.axis, position, &axis.name)
                    .on_hover_text("Slice across this axis");
            }
        },
    );
    let (slider, width) = (
        Slider::new(&mut cut.share, 0.0..=1.0),
        (ui.available_width() - 12.0).clamp(24.0, 140.0),
    );
    widgets::slider(ui, slider, width, &format!("Slice of plot {number}"))
        .on_hover_text("Move the slice through the grid");
    if cut != shown {
        plot.cut = Some(cut);
    }
}

fn series_ui(ui: &mut Ui, plot: &mut Plot, results: &Results) {
    let of_individuals = results.of_individuals(plot.kind);
    for name in &of_individuals {
        let (mut is_on, role) = (
            plot.series.contains(name),
            if plot.kind == PlotKind::Map {
                "colours"
            } else {
                "quality"
            },
        );
        if ui
            .checkbox(&mut is_on, (name.as_str(), widgets::note(role)))
            .on_hover_text("Show in this plot")
            .changed()
        {
            plot.series.retain(|series| series != name);
            plot.series.extend(is_on.then(|| name.clone()));
        }
    }
    let rank = plot.kind.rank();
    for output in results
        .recording
        .layout()
        .outputs
        .iter()
        .filter(|output| output.shape.axes.len() >= rank)
    {
        let has_elements = rank == 0 && !output.shape.is_scalar() && !output.shape.is_grid();
        let elements = (0..output.shape.len().min(MOST_ELEMENTS)).filter(|_| has_elements);
        for name in [output.name.clone()]
            .into_iter()
            .chain(elements.map(|element| output.shape.element_name(&output.name, element)))
        {
            let position = plot.series.iter().position(|series| *series == name);
            let role = if plot.kind == PlotKind::Phase && position == Some(0) {
                "x axis"
            } else {
                &output.unit
            };
            if ui
                .checkbox(
                    &mut position.is_some(),
                    (name.as_str(), widgets::note(role)),
                )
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

/// A picture shows the plots as they are on the screen. A table has every recorded time of the
/// series that are not hidden.
pub fn export_ui(ui: &mut Ui, results: &Results, plots: &[(&Plot, &PlotView)]) -> Option<Action> {
    let panel = |(plot, view): &(&Plot, &PlotView)| {
        let viewport = &view.state.viewport;
        results.panel(plot, viewport).for_export(viewport)
    };
    let picture = Export::figure_items_ui(ui, "-plot", || Figure {
        title: String::new(),
        panels: plots.iter().map(panel).collect(),
    });
    if !widgets::menu_item(ui, "Export as CSV…", "The recorded values of these series") {
        return picture;
    }
    let mut elements = Vec::new();
    let mut seen = HashSet::new();
    for (plot, view) in plots {
        let mut hidden = results.traces(plot);
        hidden.retain(|trace| view.state.viewport.hidden.contains(&trace.name));
        let all = results.elements(plot, usize::MAX);
        let shown = all.filter(|&element| hidden.iter().all(|trace| trace.element != element));
        elements.extend(shown.filter(|&element| seen.insert(element)));
    }
    Some(Action::export(Export {
        content: Content::Table(results.recording.clone(), elements),
        suffix: "-plot",
    }))
}
