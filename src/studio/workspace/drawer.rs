//! The tabs under the model.

use egui::{CentralPanel, Panel, Ui};
use egui_material_icons::icons;

use super::Workspace;
use crate::studio::action::Command;
use crate::studio::analysis::Problem;
use crate::studio::console::Prompt;
use crate::studio::{panels, theme, widgets};

#[derive(Clone, Copy, PartialEq)]
pub enum Tab {
    Inspector,
    Problems,
    Console,
    Table,
    Individuals,
    State,
}

pub struct Drawer {
    pub tab: Tab,
    /// Whether only its row of tabs is in sight.
    pub is_folded: bool,
}

impl Drawer {
    pub fn show(&mut self, tab: Tab) {
        *self = Self {
            tab,
            is_folded: false,
        };
    }
}

impl Workspace {
    pub(super) fn drawer_ui(&mut self, ui: &mut Ui) {
        let (problems, is_folded): (Vec<_>, _) =
            (self.work.problems().collect(), self.drawer.is_folded);
        let panel = if is_folded {
            Panel::bottom("folded drawer")
                .resizable(false)
                .exact_size(theme::BAR_HEIGHT)
        } else {
            let heights = 80.0..=(ui.available_height() * 0.7).max(80.0);
            Panel::bottom("drawer")
                .resizable(true)
                .default_size(212.0)
                .size_range(heights)
        };
        panel.frame(theme::paper_frame(ui)).show(ui, |ui| {
            widgets::bar(ui, "drawer tabs", |ui| {
                widgets::trailing(ui, |ui| {
                    self.drawer_tools_ui(ui);
                    widgets::tabs(ui, |ui| self.drawer_tabs_ui(ui, problems.len()));
                });
            });
            if !is_folded {
                CentralPanel::no_frame().show(ui, |ui| self.tab_ui(ui, &problems));
            }
        });
    }

    fn has_tab(&self, tab: Tab) -> bool {
        match tab {
            Tab::Inspector => self.work.document.has_diagram(),
            Tab::Table | Tab::State => !self.work.document.is_script(),
            Tab::Individuals => self
                .work
                .runner
                .results()
                .is_some_and(|results| results.census.is_some()),
            Tab::Problems | Tab::Console => true,
        }
    }

    fn drawer_tabs_ui(&mut self, ui: &mut Ui, problems: usize) {
        let counted = if problems == 0 {
            "Problems".to_owned()
        } else {
            format!("Problems ({problems})")
        };
        for (tab, name, tip) in [
            (
                Tab::Inspector,
                "Inspector",
                "Edit what is selected in the diagram",
            ),
            (Tab::Problems, &counted, "Errors and warnings"),
            (
                Tab::Console,
                "Console",
                "What is printed, and a prompt for analysis",
            ),
            (Tab::Table, "Table", "The recorded results"),
            (
                Tab::Individuals,
                "Individuals",
                "Everyone who is alive at the step where the run stands",
            ),
            (
                Tab::State,
                "State",
                "Every value at the step where the run stands",
            ),
        ] {
            let is_shown = self.drawer.tab == tab && !self.drawer.is_folded;
            if self.has_tab(tab)
                && widgets::tab(ui, name, is_shown)
                    .on_hover_text(tip)
                    .clicked()
            {
                self.drawer.show(tab);
            }
        }
    }

    /// From the right.
    fn drawer_tools_ui(&mut self, ui: &mut Ui) {
        let sign = if self.drawer.is_folded {
            icons::ICON_EXPAND_LESS
        } else {
            icons::ICON_EXPAND_MORE
        };
        Command::FoldDrawer.icon_button(ui, sign, true, &mut self.work.actions);
        match self.drawer.tab {
            _ if self.drawer.is_folded => {}
            Tab::Console => Prompt::tools_ui(ui, &mut self.work.console),
            Tab::Table => panels::table_tools_ui(ui, &mut self.work),
            Tab::Individuals => self.individuals.tools_ui(ui, &self.work.runner),
            Tab::Inspector | Tab::Problems | Tab::State => {}
        }
    }

    fn tab_ui(&mut self, ui: &mut Ui, problems: &[Problem]) {
        let work = &mut self.work;
        match self.drawer.tab {
            Tab::Inspector if work.document.has_machines() => self.machines.inspector_ui(ui, work),
            Tab::Inspector if work.document.is_coupled() => self.coupled.inspector_ui(ui, work),
            Tab::Inspector => self.diagram.inspector_ui(ui, work),
            Tab::Problems => panels::problems_ui(ui, problems, &mut work.actions),
            Tab::Console => self.prompt.ui(ui, work),
            Tab::Table => panels::table_ui(ui, work),
            Tab::Individuals => self.individuals.ui(ui, &work.runner),
            Tab::State => panels::state_ui(ui, work),
        }
    }
}
