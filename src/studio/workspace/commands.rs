//! Which commands make sense just now, and what they do.

use super::drawer::Tab;
use super::{Page, Work, Workspace};
use crate::sim::{self, Phase};
use crate::studio::action::{Action, Command};
use crate::studio::document::{Source, read_member};
use crate::studio::task::Task;

impl Workspace {
    /// Whether Run and Step go on with the run that there is, rather than start another.
    pub fn goes_on(&self) -> bool {
        self.work.runner.status.phase.is_live()
    }

    pub fn allows(&self, command: Command) -> bool {
        let Work {
            document,
            analysis,
            runner,
            console,
            ..
        } = &self.work;
        let (phase, can_start) = (
            runner.status.phase,
            analysis.runnable.is_some() && !analysis.is_broken,
        );
        match command {
            Command::Undo => document.can_undo(),
            Command::Redo => document.can_redo(),
            Command::ToggleComment | Command::GoToDefinition => {
                matches!(self.page, Page::Source(_))
            }
            Command::ShowDiagram => document.has_diagram(),
            Command::AddData | Command::AddModel | Command::Explore => !document.is_script(),
            Command::Run if document.is_script() => !analysis.is_broken && !console.is_busy(),
            Command::Stop if document.is_script() => console.is_busy(),
            Command::Run => {
                self.work.consent_wanted().is_some()
                    || phase == Phase::Paused
                    || (can_start && phase != Phase::Running)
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
            Action::Command(Command::Undo) => {
                work.document.undo();
                self.diagram.forget_typing();
            }
            Action::Command(Command::Redo) => {
                work.document.redo();
                self.diagram.forget_typing();
            }
            Action::Command(Command::FoldDrawer) => self.drawer.is_folded ^= true,
            Action::Command(Command::Run) if work.document.is_script() => {
                work.console.run_script(&work.document, &work.analysis);
                self.drawer.show(Tab::Console);
            }
            Action::Command(Command::Stop) if work.document.is_script() => work.console.stop(),
            Action::Type(statement) => {
                work.console.enter(statement);
                self.drawer.show(Tab::Console);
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
                work.start(
                    true,
                    work.document
                        .project
                        .dump
                        .as_ref()
                        .map(|dump| dump.beside(&work.document.path)),
                );
            }
            Action::Command(Command::Pin) => work.runner.pin(),
            Action::Command(Command::ShowDiagram) => self.turn_to(Page::Diagram),
            Action::Command(Command::Explore) => self.turn_to(Page::Explore),
            Action::Command(Command::ShowSource) => self.turn_to(Page::Source(0)),
            Action::Command(
                command @ (Command::Find | Command::ToggleComment | Command::GoToDefinition),
            ) => {
                self.editor.order(command);
                if !matches!(self.page, Page::Source(_)) {
                    self.turn_to(Page::Source(0));
                }
            }
            Action::AddModel(path) => {
                let (path, files) = (
                    work.document.relative(&path).beside(&work.document.path),
                    work.document.files(),
                );
                self.joining = Some(Task::spawn(&self.ctx, move || read_member(&path, &files)));
            }
            Action::Reveal(path, range) => match work
                .document
                .sources
                .iter()
                .position(|source| source.path == path)
            {
                Some(0)
                    if self.page == Page::Diagram
                        && work.document.has_flows()
                        && self.diagram.select_at(&range) => {}
                Some(source) => {
                    self.editor.select(range);
                    self.turn_to(Page::Source(source));
                }
                None => {
                    let files = work.document.files();
                    let read =
                        move || Ok((Source::read(&path, &files)?, Action::Reveal(path, range)));
                    self.reading = Some(Task::spawn(&self.ctx, read));
                }
            },
            _ => {}
        }
    }
}
