//! Where the panels go: choices on the left, plots on the right, and the model in between.

use egui::{CentralPanel, Panel, Ui};
use egui_material_icons::icons;

use super::drawer::Tab;
use super::{Page, Workspace};
use crate::studio::action::Command;
use crate::studio::document::file_name;
use crate::studio::{panels, theme, widgets};

impl Workspace {
    pub fn ui(&mut self, ui: &mut Ui) {
        // Undoing the addition of a model can take the diagram away.
        if self.page == Page::Diagram && !self.work.document.has_diagram() {
            self.turn_to(Page::Source(0));
        }
        let (chrome, paper, width) = (
            theme::chrome_frame(ui),
            theme::paper_frame(ui),
            ui.available_width(),
        );
        let side = Panel::left("side")
            .frame(chrome)
            .default_size(244.0)
            .size_range(200.0..=(width * 0.3).max(200.0));
        side.show(ui, |ui| self.side_ui(ui));
        let widths = 260.0..=(ui.available_width() - 400.0).max(260.0);
        Panel::right("plots")
            .frame(paper)
            .default_size(width * 0.31)
            .size_range(widths)
            .show(ui, |ui| self.plots_ui(ui));

        if (self.page == Page::Diagram || self.drawer.tab == Tab::Inspector)
            && self.work.document.has_flows()
        {
            self.diagram.follow(&self.ctx, &self.work);
        }
        if self.diagram.take_attention()
            | self.machines.take_attention()
            | (self.coupled.take_attention() && self.page == Page::Diagram)
        {
            self.drawer.show(Tab::Inspector);
        }
        if self.page != Page::Explore || self.work.analysis.is_broken {
            self.drawer_ui(ui);
        }
        CentralPanel::no_frame()
            .frame(paper)
            .show(ui, |ui| self.page_ui(ui));
    }

    /// Each section scrolls by itself, so that the outputs are in reach however many parameters
    /// there are.
    fn side_ui(&mut self, ui: &mut Ui) {
        ui.take_available_space();
        ui.spacing_mut().item_spacing.y = 0.0;
        let (height, bottom) = (ui.max_rect().height(), ui.max_rect().bottom());
        if self.work.document.is_script() {
            return panels::files_ui(ui, &mut self.work, height);
        }
        panels::files_ui(ui, &mut self.work, height * 0.22);
        let for_outputs = self.outputs.wanted_height.min(height * 0.32);
        self.parameters
            .ui(ui, &mut self.work, bottom - ui.cursor().top() - for_outputs);
        self.outputs
            .ui(ui, &mut self.work, bottom - ui.cursor().top());
    }

    fn plots_ui(&mut self, ui: &mut Ui) {
        if self.work.document.is_script() {
            return self.views.ui(ui, &mut self.work);
        }
        if self.work.console.has_views() {
            let views = Panel::bottom("views")
                .frame(theme::paper_frame(ui))
                .resizable(true)
                .default_size(270.0);
            views.show(ui, |ui| self.views.ui(ui, &mut self.work));
        }
        // The table lists those who are alive where the run stands, who are not those on an earlier
        // map.
        let is_latest = self.work.runner.scrubbed.is_none();
        let ringed = self
            .individuals
            .position(&self.work.runner)
            .filter(|_| is_latest);
        let selection = panels::PlotSelection {
            variable: self
                .diagram
                .selected_name()
                .filter(|_| self.page == Page::Diagram),
            individual: ringed,
        };
        let filter = panels::PlotFilter::All;
        let plots = |ui: &mut Ui| self.plots.ui(ui, &mut self.work, filter, selection);
        let click = CentralPanel::no_frame().show(ui, plots).inner;
        if let Some(point) = click.filter(|_| is_latest) {
            self.individuals.choose_near(&self.work.runner, point);
            self.drawer.show(Tab::Individuals);
            self.ctx.request_repaint();
        }
    }

    fn page_ui(&mut self, ui: &mut Ui) {
        widgets::bar(ui, "page tabs", |ui| {
            widgets::trailing(ui, |ui| {
                self.page_tools_ui(ui);
                widgets::tabs(ui, |ui| self.page_tabs_ui(ui));
            });
        });
        let work = &mut self.work;
        match self.page {
            Page::Diagram if work.document.has_machines() => self.machines.ui(ui, work),
            Page::Diagram if work.document.is_coupled() => self.coupled.ui(ui, work),
            Page::Diagram => self.diagram.ui(ui, work),
            Page::Explore => self.explorer.ui(ui, work),
            Page::Source(source) => self.editor.ui(ui, work, source),
        }
    }

    fn page_tabs_ui(&mut self, ui: &mut Ui) {
        let document = &self.work.document;
        let fixed = |page, name: &str, command: Command| {
            self.allows(command)
                .then(|| (page, name.to_owned(), command.tip().to_owned()))
        };
        let mut tabs = Vec::from_iter(fixed(Page::Diagram, "Diagram", Command::ShowDiagram));
        tabs.extend(
            document
                .sources
                .iter()
                .enumerate()
                .map(|(position, source)| {
                    let name = if position == 0 && !document.is_coupled() {
                        "Source".to_owned()
                    } else {
                        file_name(&source.path)
                    };
                    (
                        Page::Source(position),
                        name,
                        source.path.display().to_string(),
                    )
                }),
        );
        tabs.extend(fixed(Page::Explore, "Explore", Command::Explore));
        for (page, name, tip) in tabs {
            if widgets::tab(ui, &name, self.page == page)
                .on_hover_text(tip)
                .clicked()
            {
                self.turn_to(page);
            }
        }
    }

    /// From the right.
    fn page_tools_ui(&mut self, ui: &mut Ui) {
        let work = &mut self.work;
        match self.page {
            Page::Diagram if work.document.is_coupled() => {
                Command::AddModel.icon_button(ui, icons::ICON_ADD, true, &mut work.actions);
            }
            Page::Diagram if work.document.has_flows() => self.diagram.view_tools_ui(ui, work),
            Page::Source(_) => {
                Command::Find.icon_button(ui, icons::ICON_SEARCH, true, &mut work.actions)
            }
            Page::Diagram | Page::Explore => {}
        }
    }
}
