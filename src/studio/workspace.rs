//! An open project: the work, and the panels that show it.

use std::path::PathBuf;

use egui::{CentralPanel, Context, Event, Panel, ScrollArea, Ui};

use super::action::{Action, Command};
use super::analysis::{Analysis, Problem};
use super::console::{self, Console, Prompt};
use super::coupled::CoupledView;
use super::diagram::DiagramView;
use super::document::{Document, Saving, Source, Watcher, file_name, read_member};
use super::editor::Editor;
use super::explore::Explorer;
use super::machines::MachinesView;
use super::panels::{self, IndividualsPanel, OutputsPanel, ParametersPanel, PlotsPanel};
use super::runner::Runner;
use super::task::Task;
use super::{theme, widgets};
use crate::sim::{self, Phase};
use crate::source::Report;

/// What every panel looks at and acts on.
pub struct Work {
    pub document: Document,
    pub analysis: Analysis,
    pub runner: Runner,
    pub console: Console,
    pub actions: Vec<Action>,
}

impl Work {
    pub fn start(&mut self, paused: bool, dump: Option<PathBuf>) {
        if let Some(runnable) = &self.analysis.runnable {
            self.runner.start(runnable, &self.document, paused, dump);
        }
    }

    /// Those of the text, then of the run, then of the import.
    pub fn problems(&self) -> impl Iterator<Item = Problem> {
        let of_script = self.console.problems.iter().filter(|_| !self.console.is_behind(&self.analysis));
        let of_run = self.runner.problems.iter().chain(of_script).filter(|_| !self.analysis.is_broken);
        self.analysis.problems.iter().chain(of_run).cloned().chain(Problem::all_in(&self.document.remarks))
    }

    /// What the model may not do until the user trusts it.
    fn consent_wanted(&self) -> Option<String> {
        let mut problems = self.problems().map(|problem| problem.diagnostic);
        // A script asks for itself, as it comes to what needs consent.
        problems
            .find(|problem| problem.asks_consent() && !self.document.is_trusted && !self.document.is_script())
            .map(|problem| problem.message)
    }

    /// Why the results on show are not those of the model as it stands.
    pub fn staleness(&self) -> Option<&'static str> {
        self.runner.recording.as_ref()?;
        if self.analysis.is_broken {
            Some("Stale: these results are from before the model had problems.")
        } else if self.runner.is_behind {
            Some("Stale: the model or its values have changed since this run began.")
        } else {
            (self.runner.status.phase == Phase::Failed && self.runner.status.recording.is_none())
                .then_some("Stale: the latest run could not start.")
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Page {
    Diagram,
    Explore,
    /// A position in the document's sources.
    Source(usize),
}

#[derive(Clone, Copy, PartialEq)]
enum Drawer {
    Inspector,
    Problems,
    Console,
    Table,
    Individuals,
    State,
}

pub struct Workspace {
    pub work: Work,
    pub watcher: Watcher,
    pub diagram: DiagramView,
    pub plots: PlotsPanel,
    pub explorer: Explorer,
    coupled: CoupledView,
    machines: MachinesView,
    individuals: IndividualsPanel,
    ctx: Context,
    page: Page,
    drawer: Drawer,
    editor: Editor,
    prompt: Prompt,
    parameters: ParametersPanel,
    outputs: OutputsPanel,
    /// A library on its way to a tab, with the place to show in it.
    reading: Option<Task<(Source, Action)>>,
    /// A model on its way into the project.
    joining: Option<Task<Source>>,
    had_failed: bool,
    has_asked_trust: bool,
}

impl Workspace {
    pub fn new(ctx: &Context, document: Document) -> Result<Self, Report> {
        let page = if document.has_diagram() { Page::Diagram } else { Page::Source(0) };
        let drawer = match page {
            _ if !document.remarks.is_empty() => Drawer::Problems,
            _ if document.is_script() => Drawer::Console,
            Page::Diagram => Drawer::Inspector,
            _ => Drawer::Problems,
        };
        Ok(Self {
            work: Work {
                document,
                analysis: Analysis::default(),
                runner: Runner::new(ctx)?,
                console: Console::default(),
                actions: Vec::new(),
            },
            watcher: Watcher::new(ctx),
            diagram: DiagramView::default(),
            plots: PlotsPanel::default(),
            explorer: Explorer::default(),
            coupled: CoupledView::default(),
            machines: MachinesView::default(),
            individuals: IndividualsPanel::default(),
            ctx: ctx.clone(),
            page,
            drawer,
            editor: Editor::default(),
            prompt: Prompt::default(),
            parameters: ParametersPanel::default(),
            outputs: OutputsPanel::default(),
            reading: None,
            joining: None,
            had_failed: false,
            has_asked_trust: false,
        })
    }

    /// Whether Run and Step go on with the run that there is, rather than start another.
    pub fn goes_on(&self) -> bool {
        self.work.runner.status.phase.is_live()
    }

    pub fn allows(&self, command: Command) -> bool {
        let Work { document, analysis, runner, console, .. } = &self.work;
        let (phase, can_start) = (runner.status.phase, analysis.runnable.is_some() && !analysis.is_broken);
        match command {
            Command::Undo => document.can_undo(),
            Command::Redo => document.can_redo(),
            Command::ToggleComment | Command::GoToDefinition => matches!(self.page, Page::Source(_)),
            Command::ShowDiagram => document.has_diagram(),
            Command::AddData | Command::AddModel | Command::Explore => !document.is_script(),
            Command::Run if document.is_script() => !analysis.is_broken && !console.is_busy(),
            Command::Stop if document.is_script() => console.is_busy(),
            Command::Run => {
                self.work.consent_wanted().is_some() || phase == Phase::Paused || (can_start && phase != Phase::Running)
            }
            Command::Step => phase.is_live() || can_start,
            Command::Pause => phase == Phase::Running,
            Command::Stop => phase.is_live(),
            Command::Dump => runner.status.layout.is_some(),
            Command::Resume => can_start,
            Command::ResumeLast => can_start && document.project.dump.is_some(),
            Command::Pin => runner.recording.is_some(),
            _ => true,
        }
    }

    pub fn act(&mut self, action: Action) {
        let (goes_on, work) = (self.goes_on(), &mut self.work);
        match action {
            Action::Command(Command::Undo | Command::Redo) => {
                if matches!(action, Action::Command(Command::Undo)) {
                    work.document.undo()
                } else {
                    work.document.redo()
                }
                self.diagram.forget_typing();
            }
            Action::Command(Command::Run) if work.document.is_script() => {
                work.console.run_script(&work.document, &work.analysis);
                self.drawer = Drawer::Console;
            }
            Action::Command(Command::Stop) if work.document.is_script() => work.console.stop(),
            Action::Type(statement) => {
                work.console.enter(statement);
                self.drawer = Drawer::Console;
            }
            Action::Command(Command::Run) if goes_on => work.runner.go_on(),
            Action::Command(Command::Step) if goes_on => work.runner.send(sim::Command::Step),
            Action::Command(Command::Run) => match work.consent_wanted() {
                Some(reason) => work.actions.push(Action::AskTrust(reason)),
                None => work.start(false, None),
            },
            Action::Command(Command::Step) => work.start(true, None),
            Action::Command(Command::Pause) => work.runner.send(sim::Command::Pause),
            Action::Command(Command::Stop) => work.runner.send(sim::Command::Stop),
            Action::Command(Command::ResumeLast) => {
                work.start(true, work.document.project.dump.as_ref().map(|dump| dump.beside(&work.document.path)));
            }
            Action::Command(Command::Pin) => work.runner.pin(),
            Action::Command(Command::ShowDiagram) => self.turn_to(Page::Diagram),
            Action::Command(Command::Explore) => self.turn_to(Page::Explore),
            Action::Command(Command::ShowSource) => self.turn_to(Page::Source(0)),
            Action::Command(command @ (Command::Find | Command::ToggleComment | Command::GoToDefinition)) => {
                self.editor.order(command);
                if !matches!(self.page, Page::Source(_)) {
                    self.turn_to(Page::Source(0));
                }
            }
            Action::AddModel(path) => {
                let (path, files) = (work.document.relative(&path).beside(&work.document.path), work.document.files());
                self.joining = Some(Task::spawn(&self.ctx, move || read_member(&path, &files)));
            }
            Action::Reveal(path, range) => match work.document.sources.iter().position(|source| source.path == path) {
                Some(0)
                    if self.page == Page::Diagram && work.document.has_flows() && self.diagram.select_at(&range) => {}
                Some(source) => {
                    self.editor.select(range);
                    self.turn_to(Page::Source(source));
                }
                None => {
                    let files = work.document.files();
                    let read = move || Ok((Source::read(&path, &files)?, Action::Reveal(path, range)));
                    self.reading = Some(Task::spawn(&self.ctx, read));
                }
            },
            _ => {}
        }
    }

    fn turn_to(&mut self, page: Page) {
        if page != Page::Diagram && self.drawer == Drawer::Inspector {
            self.drawer = Drawer::Problems;
        } else if page == Page::Diagram && self.page != page && self.drawer == Drawer::Problems {
            self.drawer = Drawer::Inspector;
        }
        self.page = page;
    }

    /// Prepares a save, with the diagram as it is on the screen.
    pub fn saving(&mut self, path: PathBuf) -> Saving {
        if self.work.document.has_flows() {
            self.diagram.board.keep_places(&mut self.work.document);
        }
        self.work.document.saving(path, &self.work.analysis.dependencies)
    }

    pub fn listen(&mut self) {
        let Work { document, analysis, runner, console, actions } = &mut self.work;
        analysis.follow(&self.ctx, document);
        runner.listen(document, actions);
        runner.take_printed().lines().for_each(|line| console.print(line));
        console.follow(&self.ctx, document, analysis, runner.recording.as_ref(), actions);
        self.explorer.fit.follow(&self.ctx, &mut document.project);
        match Task::finished(&mut self.reading) {
            Some(Ok((source, reveal))) => {
                document.add_source(source);
                actions.push(reveal);
            }
            Some(Err(report)) => actions.push(Action::Complain(report)),
            None => {}
        }
        match Task::finished(&mut self.joining) {
            Some(Ok(source)) => {
                document.add_member(source);
                self.diagram = DiagramView::default();
                actions.push(Command::ShowDiagram.into());
            }
            Some(Err(report)) => actions.push(Action::Complain(report)),
            None => {}
        }
        // A run that fails says so, unless the user is in the middle of editing the node.
        let has_failed = runner.problems.iter().any(Problem::is_error);
        if !std::mem::replace(&mut self.had_failed, has_failed) && has_failed && self.diagram.selected_name().is_none()
        {
            self.drawer = Drawer::Problems;
        }
        // The question comes unbidden only once; after that, Run asks it.
        if !self.has_asked_trust
            && let Some(reason) = self.work.consent_wanted()
        {
            self.has_asked_trust = true;
            self.work.actions.push(Action::AskTrust(reason));
        }
    }

    /// Passes on what the frame has changed: to the history, the compiler, the run and the watcher.
    pub fn settle(&mut self) {
        let Work { document, analysis, runner, .. } = &mut self.work;
        let is_typing = |event: &Event| {
            matches!(event, Event::Text(_) | Event::Key { key: egui::Key::Backspace | egui::Key::Delete, .. })
        };
        let (is_dragging, typed) =
            self.ctx.input(|input| (input.pointer.any_down(), input.events.iter().any(is_typing)));
        // A whole drag, or a whole fit, is one step to undo.
        if !is_dragging && !self.explorer.fit.is_busy() {
            document.commit((typed && self.ctx.text_edit_focused()).then(|| self.ctx.time()));
        }
        analysis.follow(&self.ctx, document);
        runner.follow(analysis.runnable.as_ref(), document);
        self.watcher.follow(document, &analysis.dependencies);
    }

    /// `has_keyboard` is false while a dialog is up.
    pub fn ui(&mut self, ui: &mut Ui, has_keyboard: bool) {
        // Undoing the addition of a model can take the diagram away.
        if self.page == Page::Diagram && !self.work.document.has_diagram() {
            self.turn_to(Page::Source(0));
        }
        let (chrome, paper, width) = (theme::chrome_frame(ui), theme::paper_frame(ui), ui.available_width());
        let side = Panel::left("side").frame(chrome).default_size(244.0).size_range(200.0..=(width * 0.3).max(200.0));
        side.show(ui, |ui| {
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                ui.spacing_mut().item_spacing.y = 0.0;
                panels::files_ui(ui, &mut self.work);
                if !self.work.document.is_script() {
                    self.parameters.ui(ui, &mut self.work);
                    self.outputs.ui(ui, &mut self.work);
                }
            });
        });
        let selected = self.diagram.selected_name().filter(|_| self.page == Page::Diagram);
        let plots = Panel::right("plots")
            .frame(paper)
            .default_size(width * 0.31)
            .size_range(260.0..=(ui.available_width() - 400.0).max(260.0));
        let ringed = self.individuals.position(&self.work.runner);
        self.plots.views.iter_mut().for_each(|view| view.ringed = ringed);
        plots.show(ui, |ui| {
            if self.work.document.is_script() {
                return console::views_ui(ui, &mut self.work);
            }
            if self.work.console.has_views() {
                let views = Panel::bottom("views").frame(paper).resizable(true).default_size(270.0);
                views.show(ui, |ui| console::views_ui(ui, &mut self.work));
            }
            CentralPanel::no_frame().show(ui, |ui| self.plots.ui(ui, &mut self.work, selected));
        });

        if let Some(point) = self.plots.views.iter_mut().find_map(|view| view.clicked.take()) {
            self.individuals.choose_near(&self.work.runner, point);
            self.drawer = Drawer::Individuals;
            self.ctx.request_repaint();
        }
        if (self.page == Page::Diagram || self.drawer == Drawer::Inspector) && self.work.document.has_flows() {
            self.diagram.follow(&self.ctx, &self.work);
        }
        if self.diagram.take_attention()
            | self.machines.take_attention()
            | (self.coupled.take_attention() && self.page == Page::Diagram)
        {
            self.drawer = Drawer::Inspector;
        }
        let drawer = Panel::bottom("drawer").frame(paper).resizable(true).default_size(212.0);
        if self.page != Page::Explore || self.work.analysis.is_broken {
            drawer.size_range(80.0..=(ui.available_height() * 0.7).max(80.0)).show(ui, |ui| self.drawer_ui(ui));
        }
        CentralPanel::no_frame().frame(paper).show(ui, |ui| self.page_ui(ui, has_keyboard));
    }

    fn drawer_ui(&mut self, ui: &mut Ui) {
        let problems: Vec<_> = self.work.problems().collect();
        let counted =
            if problems.is_empty() { "Problems".to_owned() } else { format!("Problems ({})", problems.len()) };
        widgets::bar(ui, "drawer tabs", |ui| {
            for (drawer, name, tip) in [
                (Drawer::Inspector, "Inspector", "Edit what is selected in the diagram"),
                (Drawer::Problems, &counted, "Errors and warnings"),
                (Drawer::Console, "Console", "What is printed, and a prompt for analysis"),
                (Drawer::Table, "Table", "The recorded results"),
                (Drawer::Individuals, "Individuals", "Everyone who is alive at the step where the run stands"),
                (Drawer::State, "State", "Every value at the step where the run stands"),
            ]
            .into_iter()
            .filter(|(drawer, ..)| match drawer {
                Drawer::Inspector => self.work.document.has_diagram(),
                Drawer::Table | Drawer::State => !self.work.document.is_script(),
                Drawer::Individuals => self.work.runner.results().is_some_and(|results| results.census.is_some()),
                Drawer::Problems | Drawer::Console => true,
            }) {
                if widgets::tab(ui, name, self.drawer == drawer).on_hover_text(tip).clicked() {
                    self.drawer = drawer;
                }
            }
            if self.drawer == Drawer::Console {
                widgets::trailing(ui, |ui| Prompt::tools_ui(ui, &mut self.work.console));
            }
            if self.drawer == Drawer::Table {
                widgets::trailing(ui, |ui| panels::table_tools_ui(ui, &mut self.work));
            } else if self.drawer == Drawer::Individuals {
                widgets::trailing(ui, |ui| self.individuals.tools_ui(ui, &self.work.runner));
            }
        });
        CentralPanel::no_frame().show(ui, |ui| match self.drawer {
            Drawer::Inspector if self.work.document.has_machines() => self.machines.inspector_ui(ui, &mut self.work),
            Drawer::Inspector if self.work.document.is_coupled() => self.coupled.inspector_ui(ui, &mut self.work),
            Drawer::Individuals => self.individuals.ui(ui, &self.work.runner),
            Drawer::Inspector => self.diagram.inspector_ui(ui, &mut self.work),
            Drawer::Problems => panels::problems_ui(ui, &problems, &mut self.work.actions),
            Drawer::Console => self.prompt.ui(ui, &mut self.work),
            Drawer::Table => panels::table_ui(ui, &self.work),
            Drawer::State => panels::state_ui(ui, &mut self.work),
        });
    }

    fn page_ui(&mut self, ui: &mut Ui, has_keyboard: bool) {
        widgets::bar(ui, "page tabs", |ui| {
            let mut tabs = vec![(Page::Diagram, "Diagram".to_owned(), Command::ShowDiagram.words().1.to_owned())];
            tabs.extend(self.work.document.sources.iter().enumerate().map(|(position, source)| {
                let name = if position == 0 && !self.work.document.is_coupled() {
                    "Source".to_owned()
                } else {
                    file_name(&source.path)
                };
                (Page::Source(position), name, source.path.display().to_string())
            }));
            let explore = (Page::Explore, "Explore".to_owned(), Command::Explore.words().1.to_owned());
            tabs.extend(self.allows(Command::Explore).then_some(explore));
            tabs.retain(|(page, ..)| *page != Page::Diagram || self.work.document.has_diagram());
            for (page, name, tip) in tabs {
                if widgets::tab(ui, &name, self.page == page).on_hover_text(tip).clicked() {
                    self.turn_to(page);
                }
            }
            widgets::trailing(ui, |ui| match self.page {
                Page::Diagram if self.work.document.is_coupled() => Command::AddModel.icon_button(
                    ui,
                    egui_material_icons::icons::ICON_ADD,
                    true,
                    &mut self.work.actions,
                ),
                Page::Diagram if self.work.document.has_machines() => {}
                Page::Diagram => self.diagram.view_tools_ui(ui, &mut self.work),
                Page::Explore => {}
                Page::Source(_) => {
                    Command::Find.icon_button(ui, egui_material_icons::icons::ICON_SEARCH, true, &mut self.work.actions)
                }
            });
        });
        match self.page {
            Page::Diagram if self.work.document.has_machines() => self.machines.ui(ui, &mut self.work, has_keyboard),
            Page::Diagram if self.work.document.is_coupled() => self.coupled.ui(ui, &mut self.work, has_keyboard),
            Page::Diagram => self.diagram.ui(ui, &mut self.work, has_keyboard),
            Page::Explore => self.explorer.ui(ui, &mut self.work),
            Page::Source(source) => self.editor.ui(ui, &mut self.work, source),
        }
    }
}
