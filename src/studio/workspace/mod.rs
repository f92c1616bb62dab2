//! An open project: the work, and the panels that show it.

mod commands;
mod drawer;
mod layout;
mod work;

use std::path::PathBuf;

use drawer::{Drawer, Tab};
use egui::{Context, Event};
pub use work::Work;

use super::action::{Action, Command};
use super::analysis::{Analysis, Problem};
use super::console::{Console, Prompt, ViewsPanel};
use super::coupled::CoupledView;
use super::diagram::DiagramView;
use super::document::{Document, Saving, Source, Watcher};
use super::editor::Editor;
use super::explore::Explorer;
use super::machines::MachinesView;
use super::panels::{IndividualsPanel, OutputsPanel, ParametersPanel, PlotsPanel};
use super::runner::Runner;
use super::task::Task;
use crate::source::Report;

#[derive(Clone, Copy, PartialEq)]
enum Page {
    Diagram,
    Explore,
    /// A position in the document's sources.
    Source(usize),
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
    views: ViewsPanel,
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
        let page = if document.has_diagram() {
            Page::Diagram
        } else {
            Page::Source(0)
        };
        let tab = match page {
            _ if !document.remarks.is_empty() => Tab::Problems,
            _ if document.is_script() => Tab::Console,
            Page::Diagram => Tab::Inspector,
            _ => Tab::Problems,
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
            drawer: Drawer {
                tab,
                is_folded: false,
            },
            editor: Editor::default(),
            prompt: Prompt::default(),
            views: ViewsPanel::default(),
            parameters: ParametersPanel::default(),
            outputs: OutputsPanel::default(),
            reading: None,
            joining: None,
            had_failed: false,
            has_asked_trust: false,
        })
    }

    fn turn_to(&mut self, page: Page) {
        if page != Page::Diagram && self.drawer.tab == Tab::Inspector {
            self.drawer.tab = Tab::Problems;
        } else if page == Page::Diagram && self.page != page && self.drawer.tab == Tab::Problems {
            self.drawer.tab = Tab::Inspector;
        }
        self.page = page;
    }

    /// Prepares a save, with the diagram as it is on the screen.
    pub fn saving(&mut self, path: PathBuf) -> Saving {
        if self.work.document.has_flows() {
            self.diagram.board.keep_places(&mut self.work.document);
        }
        self.work
            .document
            .saving(path, &self.work.analysis.dependencies)
    }

    pub fn listen(&mut self) {
        let Work {
            document,
            analysis,
            runner,
            console,
            actions,
        } = &mut self.work;
        analysis.follow(&self.ctx, document);
        runner.listen(document, actions);
        runner
            .take_printed()
            .lines()
            .for_each(|line| console.print(line));
        console.follow(
            &self.ctx,
            document,
            analysis,
            runner.recording.as_ref(),
            actions,
        );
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
        if !std::mem::replace(&mut self.had_failed, has_failed)
            && has_failed
            && self.diagram.selected_name().is_none()
        {
            self.drawer.show(Tab::Problems);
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
        let Work {
            document,
            analysis,
            runner,
            ..
        } = &mut self.work;
        let is_typing = |event: &Event| {
            matches!(
                event,
                Event::Text(_)
                    | Event::Key {
                        key: egui::Key::Backspace | egui::Key::Delete,
                        ..
                    }
            )
        };
        let (is_dragging, typed) = self
            .ctx
            .input(|input| (input.pointer.any_down(), input.events.iter().any(is_typing)));
        // A whole drag, or a whole fit, is one step to undo.
        if !is_dragging && !self.explorer.fit.is_busy() {
            document.commit((typed && self.ctx.text_edit_focused()).then(|| self.ctx.time()));
        }
        analysis.follow(&self.ctx, document);
        runner.follow(analysis.runnable.as_ref(), document);
        if let Some(runnable) = &analysis.runnable {
            runner
                .scenarios
                .follow(&self.ctx, &runnable.model, &document.project);
        }
        self.watcher.follow(document, &analysis.dependencies);
    }
}
