//! The studio's dealings with files: opening, saving, exporting, and leaving without losing
//! anything.

use std::path::{Path, PathBuf};

use egui::{Context, ViewportCommand};

use super::action::{Action, Command};
use super::app::Studio;
use super::dialogs::{DataDialog, Dialog, PathDialog, Purpose, is_table};
use super::document::{Change, Document, Presence, Saving, file_name};
use super::task::Task;
use super::workspace::Workspace;
use crate::gallery::EXAMPLES;
use crate::sim;

const TEMPLATE: &str = include_str!("../../assets/templates/population.flow");
const SPATIAL: &str = include_str!("../../assets/templates/spread.rnpl");
const INDIVIDUALS: &str = include_str!("../../assets/templates/voles.eco");
const SCRIPT: &str = include_str!("../../assets/templates/analysis.scl");
const BLANK: &str = include_str!("../../assets/templates/blank.flow");

#[derive(Default)]
pub struct Filing {
    opening: Option<Task<Document>>,
    /// A save that is done, or that stopped short of replacing these files.
    saving: Option<Task<(Saving, Vec<PathBuf>)>>,
    /// What the user was about to do when a save came in between.
    pub after_save: Option<Action>,
    /// Each gives a notice, if it has one, when it is done.
    errands: Vec<Option<Task<Option<String>>>>,
}

impl Filing {
    pub fn retire(&mut self, ctx: &Context, workspace: Option<Workspace>) {
        let end = |workspace: Workspace| {
            Task::spawn(ctx, move || {
                drop(workspace);
                Ok(None)
            })
        };
        self.errands.push(workspace.map(end));
    }

    fn is_writing(&self) -> bool {
        self.saving.is_some() || !self.errands.is_empty()
    }
}

impl Studio {
    /// Carries out an action that has to do with files, and hands back any other.
    pub fn file(&mut self, action: Action) -> Option<Action> {
        use Command::*;
        let document = self.document();
        match action {
            Action::Open(path)
                if is_table(&path)
                    && let Some(script) = document.filter(|document| document.is_script()) =>
            {
                let file = crate::project::RelativePath::between(&script.model().path, &path);
                let file = if script.has_home || path.is_relative() {
                    file.as_str().to_owned()
                } else {
                    path.to_string_lossy()
                        .replace(std::path::MAIN_SEPARATOR, "/")
                };
                return Some(Action::Type(format!(
                    "Table from file \"{}\"",
                    file.replace('"', "\\\"")
                )));
            }
            Action::Open(path) if is_table(&path) => self.chose(Purpose::AddData, path),
            Action::Open(path)
                if document.is_some()
                    && path
                        .extension()
                        .is_some_and(|extension| extension.eq_ignore_ascii_case("dump")) =>
            {
                self.chose(Purpose::Resume, path);
            }
            Action::Open(_)
            | Action::OpenExample(_)
            | Action::Command(
                New | NewBlank | NewSpatial | NewIndividuals | NewScript | Close | Quit,
            ) => {
                if self.filing.saving.is_some() {
                    self.filing.after_save = Some(action);
                } else if document.is_some_and(Document::is_unsaved) {
                    self.dialogs.push_front(Dialog::Unsaved(action));
                } else {
                    self.leave_for(action);
                }
            }
            Action::Command(Run | Step | Resume | ResumeLast) if self.needs_consent(&action) => {
                self.dialogs.push_back(Dialog::Consent(action));
            }
            Action::Command(Save) => match document.filter(|document| document.has_home) {
                Some(document) => self.save(document.path.clone()),
                None => self.ask(Purpose::SaveAs),
            },
            Action::Command(Open) => self.ask(Purpose::Open),
            Action::Command(SaveAs) => self.ask(Purpose::SaveAs),
            Action::Command(AddData) => self.ask(Purpose::AddData),
            Action::Command(AddModel) => self.ask(Purpose::AddModel),
            Action::Command(Dump) => {
                // The state to dump is the one in sight now, not the one that the run has reached
                // once a name is typed.
                self.workspace
                    .iter()
                    .for_each(|workspace| workspace.work.runner.send(sim::Command::Pause));
                self.ask(Purpose::Dump);
            }
            Action::Command(Resume) => self.ask(Purpose::Resume),
            Action::Export(export) => self.ask(Purpose::Export(export)),
            Action::AskTrust(reason) => self.dialogs.push_back(Dialog::Trust(reason)),
            Action::ChooseResultsFolder => self.ask(Purpose::ResultsFolder),
            other => return Some(other),
        }
        None
    }

    fn needs_consent(&self, action: &Action) -> bool {
        self.workspace.as_ref().is_some_and(|workspace| {
            let goes_on = matches!(action, Action::Command(Command::Run | Command::Step))
                && workspace.goes_on();
            !goes_on && !workspace.work.document.may_write_results()
        })
    }

    /// Leaves what is open, whether it is saved or not.
    pub fn leave_for(&mut self, action: Action) {
        match action {
            Action::Open(path) => {
                self.filing.opening = Some(Task::spawn(&self.ctx, move || Document::open(&path)))
            }
            Action::OpenExample(example) => {
                self.filing.opening = Some(Task::spawn(&self.ctx, move || {
                    Document::example(&EXAMPLES[example])
                }));
            }
            Action::Command(Command::New) => self.show(Some(Document::untitled("flow", TEMPLATE))),
            Action::Command(Command::NewBlank) => {
                self.show(Some(Document::untitled("flow", BLANK)))
            }
            Action::Command(Command::NewIndividuals) => {
                self.show(Some(Document::untitled("eco", INDIVIDUALS)))
            }
            Action::Command(Command::NewSpatial) => {
                self.show(Some(Document::untitled("rnpl", SPATIAL)))
            }
            Action::Command(Command::NewScript) => {
                self.show(Some(Document::untitled("scl", SCRIPT)))
            }
            Action::Command(Command::Quit) => self.is_quitting = true,
            _ => self.show(None),
        }
    }

    fn ask(&mut self, purpose: Purpose) {
        let work = self.workspace.as_ref().map(|workspace| &workspace.work);
        let name = work.map(|work| work.document.name()).unwrap_or_default();
        let near = work
            .map(|work| &work.document.path)
            .filter(|path| path.is_absolute())
            .or(self.preferences.recent.first());
        let folder = near
            .and_then(|path| path.parent())
            .map(Path::to_owned)
            .or_else(std::env::home_dir)
            .unwrap_or_default();
        let name = match &purpose {
            Purpose::SaveAs => format!("{name}.tansley"),
            Purpose::Dump => format!(
                "{name}-{}.dump",
                work.map_or(0, |work| work.runner.status.step)
            ),
            Purpose::Export(export) => format!("{name}{}.{}", export.suffix, export.extension()),
            Purpose::ResultsFolder => "results".into(),
            Purpose::Open | Purpose::AddData | Purpose::AddModel | Purpose::Resume => String::new(),
        };
        self.dialogs.push_front(Dialog::Path(PathDialog::new(
            &self.ctx,
            purpose,
            &folder,
            &name,
            self.host.has_file_dialogs,
        )));
    }

    /// Goes on with the path that the user has chosen.
    pub fn chose(&mut self, purpose: Purpose, path: PathBuf) {
        match (purpose, &mut self.workspace) {
            (Purpose::Open, _) => self.act(Action::Open(path)),
            (Purpose::AddModel, _) => self.act(Action::AddModel(path)),
            (Purpose::SaveAs, _) => self.save(path),
            (Purpose::AddData, workspace) => {
                if workspace.is_none() {
                    self.leave_for(Command::NewBlank.into());
                }
                self.dialogs
                    .push_back(Dialog::Data(Box::new(DataDialog::new(path))));
            }
            (Purpose::Export(export), _) => {
                let write = move || {
                    export
                        .write(&path)
                        .map(|()| Some(format!("Exported {}", file_name(&path))))
                };
                self.filing
                    .errands
                    .push(Some(Task::spawn(&self.ctx, write)));
            }
            (Purpose::Dump, Some(workspace)) => {
                workspace.work.runner.send(sim::Command::Dump(path))
            }
            (Purpose::Resume, Some(workspace)) => workspace.work.start(true, Some(path)),
            (Purpose::ResultsFolder, Some(workspace)) => {
                let document = &mut workspace.work.document;
                document.project.outputs.folder = Some(document.relative(&path));
                document.consented_folder = document.results_folder();
                self.remember();
            }
            (_, None) => {}
        }
    }

    fn save(&mut self, path: PathBuf) {
        if self.filing.saving.is_some() {
            self.filing.after_save.get_or_insert(Command::Save.into());
        } else if let Some(workspace) = &mut self.workspace {
            let saving = workspace.saving(path);
            self.write(saving, false);
        }
    }

    pub fn write(&mut self, saving: Saving, may_replace: bool) {
        self.filing.saving = Some(Task::spawn(&self.ctx, move || {
            let clashes = if may_replace {
                Vec::new()
            } else {
                saving.clashes()?
            };
            if clashes.is_empty() {
                saving.write()?;
            }
            Ok((saving, clashes))
        }));
    }

    pub fn finish_filing(&mut self) {
        match Task::finished(&mut self.filing.opening) {
            Some(Ok(document)) => self.show(Some(document)),
            Some(Err(report)) => self.complain(report),
            None => {}
        }
        match (Task::finished(&mut self.filing.saving), &mut self.workspace) {
            (Some(Ok((saving, clashes))), Some(workspace)) if clashes.is_empty() => {
                workspace.work.document.saved(saving);
                let notice = format!("Saved {}", file_name(&workspace.work.document.path));
                self.notify(notice);
                self.remember();
                self.filing
                    .after_save
                    .take()
                    .into_iter()
                    .for_each(|action| self.act(action));
            }
            (Some(Ok((saving, clashes))), _) => self
                .dialogs
                .push_front(Dialog::Replace(Box::new(saving), clashes)),
            (Some(Err(report)), _) => {
                self.filing.after_save = None;
                self.complain(report);
            }
            (None, _) => {}
        }
        for result in self
            .filing
            .errands
            .iter_mut()
            .filter_map(Task::finished)
            .collect::<Vec<_>>()
        {
            match result {
                Ok(notice) => notice.into_iter().for_each(|notice| self.notify(notice)),
                Err(report) => self.complain(report),
            }
        }
        self.filing.errands.retain(Option::is_some);
        if self.is_quitting && !self.filing.is_writing() {
            self.ctx.send_viewport_cmd(ViewportCommand::Close);
        }
        // Until a save is noted as done, it would look like another program's.
        if self.filing.saving.is_none() {
            self.take_outside_changes();
        }
    }

    fn take_outside_changes(&mut self) {
        let Some(Workspace { work, watcher, .. }) = &mut self.workspace else {
            return;
        };
        while let Some(change) = watcher.next_change() {
            match (work.document.conflict(&change), change) {
                (Some(path), change) => {
                    self.dialogs.retain(
                        |dialog| !matches!(dialog, Dialog::Conflict(older, _) if *older == path),
                    );
                    self.dialogs.push_back(Dialog::Conflict(path, change));
                }
                (None, Change::Data(path, presence)) => {
                    work.analysis.invalidate();
                    let notice = || {
                        format!(
                            "`{}` has been moved or deleted. Put it back, and the model runs \
                             again.",
                            file_name(&path)
                        )
                    };
                    work.actions.extend(
                        (presence == Presence::Gone)
                            .then(notice)
                            .map(Action::Notify),
                    );
                }
                (None, change) => {
                    if let Change::Unreadable(_, report) = &change {
                        let reason = report
                            .diagnostics
                            .first()
                            .map_or("", |diagnostic| &diagnostic.message);
                        work.actions.push(Action::Notify(format!(
                            "{reason}. Saving will write it again."
                        )));
                    }
                    work.document.accept(change, true);
                }
            }
        }
    }
}
