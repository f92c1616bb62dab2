//! The studio's dealings with files: opening, saving, exporting, and leaving without losing
//! anything.

use std::path::{Path, PathBuf};

use egui::{Context, ViewportCommand};

use super::{Studio, Workspace};
use crate::gallery::EXAMPLES;
use crate::lang::Language;
use crate::project::RelativePath;
use crate::studio::actions::{
    Actions, Destination, EditAction, FileAction, Purpose, RunAction, Template,
};
use crate::studio::dialogs::{DataDialog, Dialog, PathDialog, is_table};
use crate::studio::state::document::{Document, Saving, file_name};
use crate::studio::task::Task;

const BLANK_DIAGRAM: &str = include_str!("../../../assets/templates/blank.flow");

/// What is being read and written on other threads.
#[derive(Default)]
pub struct FileOperations {
    opening: Option<Task<Document>>,
    /// A save that is done, or that stopped short of replacing these files.
    saving: Option<Task<(Saving, Vec<PathBuf>)>>,
    /// What the user was about to do when a save came in between.
    pub after_save: Option<FileAction>,
    /// Exports, and runs that are closing their files. Each may end with a notice.
    writing: Vec<Option<Task<Option<String>>>>,
}

impl FileOperations {
    /// Closes a project on another thread, since ending its run waits for its files.
    pub fn close(&mut self, ctx: &Context, workspace: Workspace) {
        let state = workspace.state;
        let close = move || {
            drop(state);
            Ok(None)
        };
        self.writing.push(Some(Task::spawn(ctx, close)));
    }

    fn is_writing(&self) -> bool {
        self.saving.is_some() || !self.writing.is_empty()
    }
}

/// The statement with which a script reads this table.
fn reading_statement(script: &Document, table: &Path) -> String {
    let file = if script.has_home || table.is_relative() {
        RelativePath::between(&script.model().path, table)
            .as_str()
            .to_owned()
    } else {
        table
            .to_string_lossy()
            .replace(std::path::MAIN_SEPARATOR, "/")
    };
    format!("Table from file \"{}\"", file.replace('"', "\\\""))
}

fn is_dump(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("dump"))
}

fn untitled(template: Template) -> Document {
    match template {
        Template::BlankDiagram => Document::untitled("flow", BLANK_DIAGRAM),
        Template::Of(extension) => {
            let language = Language::ALL
                .into_iter()
                .find(|language| language.extensions().contains(&extension));
            Document::untitled(extension, language.map_or("", Language::template))
        }
    }
}

impl Studio {
    pub(super) fn file(&mut self, action: FileAction) {
        let document = self.document();
        match action {
            FileAction::Open(path) => self.open(path),
            FileAction::Leave(_) if self.files.saving.is_some() => {
                self.files.after_save = Some(action)
            }
            FileAction::Leave(destination) if document.is_some_and(Document::is_unsaved) => {
                self.dialogs.push_front(Dialog::Unsaved(destination));
            }
            FileAction::Leave(destination) => self.leave_for(destination),
            FileAction::Save => match document.filter(|document| document.has_home) {
                Some(document) => self.save(document.path.clone()),
                None => self.ask(Purpose::SaveAs),
            },
            FileAction::Choose(Purpose::Dump) => {
                // The state to dump is the one in sight now, not the one that the run has reached
                // once a name is typed.
                self.act(RunAction::Pause.into());
                self.ask(Purpose::Dump);
            }
            FileAction::Choose(purpose) => self.ask(purpose),
            FileAction::AskTrust(reason) => self.dialogs.push_back(Dialog::Trust(reason)),
        }
    }

    fn open(&mut self, path: PathBuf) {
        match self.document() {
            Some(script) if script.is_script() && is_table(&path) => {
                self.act(RunAction::EnterStatement(reading_statement(script, &path)).into());
            }
            _ if is_table(&path) => self.chose(Purpose::AddData, path),
            Some(_) if is_dump(&path) => self.chose(Purpose::Resume, path),
            _ => self.file(FileAction::Leave(Destination::File(path))),
        }
    }

    /// Leaves what is open, whether it is saved or not.
    pub(super) fn leave_for(&mut self, destination: Destination) {
        match destination {
            Destination::File(path) => {
                self.files.opening = Some(Task::spawn(&self.ctx, move || Document::open(&path)));
            }
            Destination::Example(example) => {
                let open = move || Document::example(&EXAMPLES[example]);
                self.files.opening = Some(Task::spawn(&self.ctx, open));
            }
            Destination::New(template) => self.show(Some(untitled(template))),
            Destination::StartPage => self.show(None),
            Destination::Exit => self.is_quitting = true,
        }
    }

    fn ask(&mut self, purpose: Purpose) {
        let state = self.workspace.as_ref().map(|workspace| &workspace.state);
        let name = state.map(|state| state.document.name()).unwrap_or_default();
        let near = state
            .map(|state| &state.document.path)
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
                state.map_or(0, |state| state.runner.status.step)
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
        match purpose {
            Purpose::Open => self.open(path),
            Purpose::AddModel => self.act(EditAction::AddModel(path).into()),
            Purpose::SaveAs => self.save(path),
            Purpose::AddData => {
                if self.workspace.is_none() {
                    self.leave_for(Destination::New(Template::BlankDiagram));
                }
                self.dialogs
                    .push_back(Dialog::Data(Box::new(DataDialog::new(path))));
            }
            Purpose::Export(export) => {
                let write = move || {
                    export.write(&path)?;
                    Ok(Some(format!("Exported {}", file_name(&path))))
                };
                self.files.writing.push(Some(Task::spawn(&self.ctx, write)));
            }
            Purpose::Dump => self.act(RunAction::Dump(path).into()),
            Purpose::Resume => self.act(RunAction::Resume(path).into()),
            Purpose::ResultsFolder => {
                self.act(EditAction::SetResultsFolder(path).into());
                self.remember();
            }
        }
    }

    fn save(&mut self, path: PathBuf) {
        if self.files.saving.is_some() {
            self.files.after_save.get_or_insert(FileAction::Save);
        } else if let Some(workspace) = &mut self.workspace {
            let saving = workspace.saving(path);
            self.write(saving, false);
        }
    }

    pub fn write(&mut self, saving: Saving, may_replace: bool) {
        self.files.saving = Some(Task::spawn(&self.ctx, move || {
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

    pub fn finish_file_operations(&mut self) {
        match Task::finished(&mut self.files.opening) {
            Some(Ok(document)) => self.show(Some(document)),
            Some(Err(report)) => self.complain(report),
            None => {}
        }
        match (Task::finished(&mut self.files.saving), &mut self.workspace) {
            (Some(Ok((saving, clashes))), Some(workspace)) if clashes.is_empty() => {
                workspace.state.document.saved(saving);
                let notice = format!("Saved {}", file_name(&workspace.state.document.path));
                self.notify(notice);
                self.remember();
                if let Some(action) = self.files.after_save.take() {
                    self.file(action);
                }
            }
            (Some(Ok((saving, clashes))), _) => self
                .dialogs
                .push_front(Dialog::Replace(Box::new(saving), clashes)),
            (Some(Err(report)), _) => {
                self.files.after_save = None;
                self.complain(report);
            }
            (None, _) => {}
        }
        for result in self
            .files
            .writing
            .iter_mut()
            .filter_map(Task::finished)
            .collect::<Vec<_>>()
        {
            match result {
                Ok(Some(notice)) => self.notify(notice),
                Ok(None) => {}
                Err(report) => self.complain(report),
            }
        }
        self.files.writing.retain(Option::is_some);
        if self.is_quitting && !self.files.is_writing() {
            self.ctx.send_viewport_cmd(ViewportCommand::Close);
        }
        // Until a save is noted as done, it would look like another program's.
        if self.files.saving.is_none() {
            self.take_outside_changes();
        }
    }

    fn take_outside_changes(&mut self) {
        let Some(workspace) = &mut self.workspace else {
            return;
        };
        let mut actions = Actions::new();
        for (path, change) in workspace.state.take_outside_changes(&mut actions) {
            self.dialogs
                .retain(|dialog| !matches!(dialog, Dialog::Conflict(older, _) if *older == path));
            self.dialogs.push_back(Dialog::Conflict(path, change));
        }
        self.act_on_all(actions);
    }
}
