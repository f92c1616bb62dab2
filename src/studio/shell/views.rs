//! Which view fills each pane.

use std::collections::BTreeSet;

use egui::Ui;
use egui_material_icons::icons;

use super::panes::{PaneContents, about};
use crate::project::Pane;
use crate::studio::actions::{Actions, Command, ViewAction};
use crate::studio::diagram::Diagrams;
use crate::studio::editor::Editor;
use crate::studio::explore::Explorer;
use crate::studio::panels::{
    self, ConsolePanel, IndividualsPanel, OutputsPanel, ParametersPanel, PlotFilter, PlotSelection,
    PlotsPanel, ScriptViews,
};
use crate::studio::state::ProjectState;

/// What the views remember for themselves: selections, zooms and half-typed text.
#[derive(Default)]
pub struct Views {
    pub diagrams: Diagrams,
    pub editor: Editor,
    pub explorer: Explorer,
    pub plots: PlotsPanel,
    script_views: ScriptViews,
    individuals: IndividualsPanel,
    console: ConsolePanel,
    parameters: ParametersPanel,
    outputs: OutputsPanel,
}

/// Whether a pane has any use in this project.
pub fn is_available(state: &ProjectState, pane: Pane) -> bool {
    let is_script = state.document.is_script();
    let has_individuals = || {
        state
            .runner
            .results()
            .is_some_and(|results| results.census.is_some())
    };
    match pane {
        Pane::Map => PlotsPanel::has_maps(state),
        Pane::Diagram | Pane::Inspector => Diagrams::exist(state),
        Pane::Views => is_script || !state.console.views.is_empty(),
        Pane::Individuals => has_individuals(),
        Pane::Explore
        | Pane::Plots
        | Pane::Parameters
        | Pane::Outputs
        | Pane::Table
        | Pane::State => !is_script,
        Pane::Source | Pane::Files | Pane::Problems | Pane::Console => true,
    }
}

/// The views during one frame.
pub struct Contents<'a> {
    /// Edits are made as each pane ends, so that the next pane sees them.
    pub state: &'a mut ProjectState,
    pub views: &'a mut Views,
    pub actions: &'a mut Actions,
    pub in_front: BTreeSet<Pane>,
}

impl PaneContents for Contents<'_> {
    fn title(&self, pane: Pane) -> String {
        let (name, _) = about(pane);
        match (pane == Pane::Problems).then(|| self.state.problems().count()) {
            Some(count @ 1..) => format!("{name} ({count})"),
            Some(0) | None => name.to_owned(),
        }
    }

    fn tools_ui(&mut self, ui: &mut Ui, pane: Pane) {
        let (state, views, actions) = (&*self.state, &mut *self.views, &mut *self.actions);
        match pane {
            Pane::Diagram => {
                views
                    .diagrams
                    .with_shown(state, actions, |diagram, model| diagram.tools_ui(ui, model));
            }
            Pane::Source => Command::Find.icon_button(ui, icons::ICON_SEARCH, true, actions),
            Pane::Files => panels::files_tools_ui(ui, state, actions),
            Pane::Parameters => views.parameters.tools_ui(ui, state, actions),
            Pane::Outputs => OutputsPanel::tools_ui(ui, state, actions),
            Pane::Console => ConsolePanel::tools_ui(ui, state, actions),
            Pane::Table => panels::table_tools_ui(ui, state, actions),
            Pane::Individuals => views.individuals.tools_ui(ui, &state.runner),
            Pane::Plots => views.plots.tools_ui(ui, state, actions),
            Pane::Views => ScriptViews::tools_ui(ui, state, actions),
            Pane::Map | Pane::Explore | Pane::Inspector | Pane::Problems | Pane::State => {}
        }
        self.state.apply_edits(self.actions);
    }

    fn ui(&mut self, ui: &mut Ui, pane: Pane) {
        let (state, views, actions) = (&*self.state, &mut *self.views, &mut *self.actions);
        match pane {
            Pane::Map => self.plots_ui(ui, PlotFilter::Maps),
            Pane::Plots if self.in_front.contains(&Pane::Map) => {
                self.plots_ui(ui, PlotFilter::AllButMaps)
            }
            Pane::Plots => self.plots_ui(ui, PlotFilter::All),
            Pane::Diagram => views.diagrams.ui(ui, state, actions),
            Pane::Source => views.editor.ui(ui, state, actions),
            Pane::Explore => views.explorer.ui(ui, state, actions),
            Pane::Views => views.script_views.ui(ui, state, actions),
            Pane::Files => panels::files_ui(ui, state, actions),
            Pane::Parameters => views.parameters.ui(ui, state, actions),
            Pane::Outputs => views.outputs.ui(ui, state, actions),
            Pane::Inspector => {
                views.diagrams.with_shown(state, actions, |diagram, model| {
                    diagram.inspector_ui(ui, model)
                });
            }
            Pane::Problems => {
                panels::problems_ui(ui, &state.problems().collect::<Vec<_>>(), actions)
            }
            Pane::Console => views.console.ui(ui, state, actions),
            Pane::Table => panels::table_ui(ui, state),
            Pane::Individuals => views.individuals.ui(ui, &state.runner),
            Pane::State => panels::state_ui(ui, state, actions),
        }
        self.state.apply_edits(self.actions);
    }
}

impl Contents<'_> {
    fn plots_ui(&mut self, ui: &mut Ui, filter: PlotFilter) {
        let (state, views, actions) = (&*self.state, &mut *self.views, &mut *self.actions);
        // The table lists who is alive where the run stands, who are not those on an earlier map.
        let is_latest = state.runner.replay.frame.is_none();
        let ringed = views
            .individuals
            .position(&state.runner)
            .filter(|_| is_latest);
        let selected = views.diagrams.with_shown(state, actions, |diagram, model| {
            diagram
                .selected_variable()
                .map(|name| model.qualified(name))
        });
        let selected = selected
            .flatten()
            .filter(|_| self.in_front.contains(&Pane::Diagram));
        let selection = PlotSelection {
            variable: selected.as_deref(),
            individual: ringed,
        };
        let clicked = views.plots.ui(ui, state, actions, filter, selection);
        if let Some(point) = clicked.filter(|_| is_latest) {
            views.individuals.choose_near(&state.runner, point);
            actions.push(ViewAction::ShowPane(Pane::Individuals).into());
        }
    }
}
