//! The whole window: what it shows, and what it does when asked.

mod files;
mod panes;
mod questions;
mod start;
mod toolbar;
mod views;
mod workspace;

use std::collections::{BTreeSet, VecDeque};
use std::path::PathBuf;

use egui::{Align2, Area, CentralPanel, Context, Frame, Id, Margin, Order, Ui, ViewportCommand};
use files::FileOperations;
use serde::{Deserialize, Serialize};
use start::StartPage;
pub use start::icon;
pub use workspace::Workspace;

use super::actions::{Action, Actions, Command, FileAction, HelpPage, ViewAction, Zoom};
use super::dialogs::Dialog;
use super::help::{Help, Topic};
use super::state::document::{Document, Orphan, Recovery};
use super::task::Task;
use super::theme::{self, colours};
use super::widgets;
use crate::source::{Diagnostic, Report};

const PREFERENCES_KEY: &str = "preferences";
const MOST_RECENT: usize = 8;
const NOTICE_SECONDS: f64 = 4.0;
const LETTERS_READ_PER_SECOND: f64 = 14.0;

/// What the studio may use of the machine that it runs on.
#[derive(Default)]
pub struct Host {
    /// Where copies of unsaved work are kept.
    pub data_folder: Option<PathBuf>,
    pub has_file_dialogs: bool,
}

/// What is remembered from one launch to the next, besides the theme and the sizes of panels.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
    pub recent: Vec<PathBuf>,
    /// Projects, each with a results folder outside it that the user has agreed to.
    pub consents: BTreeSet<(PathBuf, PathBuf)>,
    /// Projects that may run foreign code and reach outside their folders.
    pub trusted: BTreeSet<PathBuf>,
}

pub struct Studio {
    pub ctx: Context,
    pub host: Host,
    pub preferences: Preferences,
    pub workspace: Option<Workspace>,
    /// The first is shown.
    pub dialogs: VecDeque<Dialog>,
    pub files: FileOperations,
    pub recovery: Option<Recovery>,
    pub is_quitting: bool,
    orphan_search: Option<Task<Option<Orphan>>>,
    start: StartPage,
    help: Help,
    /// With the time at which it goes.
    notice: Option<(String, f64)>,
    title: String,
}

impl Studio {
    pub fn new(
        ctx: &Context,
        storage: Option<&dyn eframe::Storage>,
        host: Host,
        file: Option<PathBuf>,
    ) -> Self {
        theme::install(ctx);
        let copies = host
            .data_folder
            .as_ref()
            .map(|folder| folder.join("unsaved"));
        let mut studio = Self {
            ctx: ctx.clone(),
            host,
            preferences: storage
                .and_then(|storage| eframe::get_value(storage, PREFERENCES_KEY))
                .unwrap_or_default(),
            workspace: None,
            dialogs: VecDeque::new(),
            files: FileOperations::default(),
            recovery: copies.clone().map(|folder| Recovery::new(ctx, folder)),
            is_quitting: false,
            orphan_search: copies
                .map(|folder| Task::spawn(ctx, move || Ok(Recovery::find_orphan(&folder)))),
            start: StartPage::new(ctx),
            help: Help::default(),
            notice: None,
            title: String::new(),
        };
        if let Some(file) = file {
            studio.act(FileAction::Open(file).into());
        }
        studio
    }

    pub fn document(&self) -> Option<&Document> {
        self.workspace
            .as_ref()
            .map(|workspace| &workspace.state.document)
    }

    /// Puts a document, or with none the start page, in place of what was open.
    pub fn show(&mut self, document: Option<Document>) {
        match document
            .map(|document| Workspace::new(&self.ctx, document))
            .transpose()
        {
            Ok(workspace) => {
                if let Some(old) = std::mem::replace(&mut self.workspace, workspace) {
                    self.files.close(&self.ctx, old);
                }
                self.remember();
            }
            Err(report) => self.complain(report),
        }
    }

    /// Notes the open project as recent, and exchanges its consent with the preferences.
    pub fn remember(&mut self) {
        let Some(document) = self
            .workspace
            .as_mut()
            .map(|workspace| &mut workspace.state.document)
            .filter(|document| document.has_home)
        else {
            return;
        };
        let Preferences {
            recent,
            consents,
            trusted,
        } = &mut self.preferences;
        trusted.extend(document.is_trusted.then(|| document.path.clone()));
        document.is_trusted = trusted.contains(&document.path);
        let model = &document.model().path;
        // A model that was opened alone has no project file until it is saved.
        let path = if document.path.with_extension("") == model.with_extension("") {
            model
        } else {
            &document.path
        };
        recent.retain(|other| other != path);
        recent.insert(0, path.clone());
        recent.truncate(MOST_RECENT);
        consents.extend(
            document
                .consented_folder
                .clone()
                .map(|folder| (document.path.clone(), folder)),
        );
        if let Some(folder) = document
            .results_folder()
            .filter(|folder| consents.contains(&(document.path.clone(), folder.clone())))
        {
            document.consented_folder = Some(folder);
        }
    }

    pub fn complain(&mut self, report: Report) {
        self.dialogs.push_back(Dialog::Complaint(report));
    }

    pub fn notify(&mut self, text: String) {
        let seconds = NOTICE_SECONDS.max(text.len() as f64 / LETTERS_READ_PER_SECOND);
        self.notice = Some((text, self.ctx.time() + seconds));
    }

    fn allows(&self, command: Command) -> bool {
        use Command::*;
        match &self.workspace {
            Some(workspace) => workspace.allows(command),
            None => matches!(
                command,
                New | NewBlank
                    | NewSpatial
                    | NewIndividuals
                    | NewScript
                    | Open
                    | Quit
                    | Enlarge
                    | Shrink
                    | UsualSize
                    | Tutorial
                    | Manual
                    | Shortcuts
            ),
        }
    }

    pub fn act(&mut self, action: Action) {
        let mut further = Actions::new();
        match (action, &mut self.workspace) {
            (action, Some(workspace)) if workspace.needs_consent(&action) => {
                self.dialogs.push_back(Dialog::Consent(action));
            }
            (Action::File(action), _) => self.file(action),
            (Action::View(action), _) => self.view(action, &mut further),
            (Action::Run(action), Some(workspace)) => workspace.state.control(action, &mut further),
            (Action::Edit(action), Some(workspace)) => workspace.edit(action),
            (Action::Run(_) | Action::Edit(_), None) => {}
        }
        self.act_on_all(further);
        self.ctx.request_repaint();
    }

    fn act_on_all(&mut self, actions: Actions) {
        for action in actions {
            self.act(action);
        }
    }

    fn view(&mut self, action: ViewAction, further: &mut Actions) {
        use ViewAction::*;
        match (action, &mut self.workspace) {
            (Notify(text), _) => self.notify(text),
            (Complain(report), _) => self.complain(report),
            (Help(HelpPage::Tutorial), _) => self.help.open(Topic::TUTORIAL),
            (Help(HelpPage::Manual), _) => self.help.open(Topic::STUDIO),
            (Help(HelpPage::Shortcuts), _) => self.help.open(Topic::Shortcuts),
            (Zoom(self::Zoom::In), _) => egui::gui_zoom::zoom_in(&self.ctx),
            (Zoom(self::Zoom::Out), _) => egui::gui_zoom::zoom_out(&self.ctx),
            (Zoom(self::Zoom::Reset), _) => self.ctx.set_zoom_factor(1.0),
            (ShowPane(pane), Some(workspace)) => workspace.panes.show(pane),
            (FoldDrawer, Some(workspace)) => workspace.panes.toggle_drawer(),
            (ResetLayout, Some(workspace)) => workspace.reset_layout(),
            (TogglePresentation, Some(workspace)) => workspace.panes.toggle_presentation(),
            (ShowModel(model), Some(workspace)) => workspace.show_model(model),
            (Reveal(path, range), Some(workspace)) => workspace.reveal(path, range, further),
            (Editor(action), Some(workspace)) => workspace.order_editor(action),
            (
                ShowPane(_) | FoldDrawer | ResetLayout | TogglePresentation | ShowModel(_)
                | Reveal(..) | Editor(_),
                None,
            ) => {}
        }
    }

    fn retitle(&mut self) {
        let mark = |document: &Document| if document.is_unsaved() { "*" } else { "" };
        let title = self.document().map_or("Tansley".into(), |document| {
            format!("{}{} – Tansley", document.name(), mark(document))
        });
        if title != self.title {
            self.ctx
                .send_viewport_cmd(ViewportCommand::Title(title.clone()));
            self.title = title;
        }
    }

    fn notice_ui(&mut self, ui: &Ui) {
        if ui.input(|input| !input.raw.hovered_files.is_empty()) {
            self.notice = Some((
                "Drop a model to open it, or a table to use its data".into(),
                self.ctx.time() + 0.3,
            ));
        }
        let now = self.ctx.time();
        self.notice.take_if(|(_, until)| *until <= now);
        let Some((text, until)) = &self.notice else {
            return;
        };
        self.ctx.request_repaint_after_secs((until - now) as f32);
        let palette = colours(ui).palette;
        let area = Area::new(Id::unique("notice"))
            .order(Order::Tooltip)
            .anchor(Align2::CENTER_BOTTOM, [0.0, -18.0]);
        area.interactable(false).show(&self.ctx, |ui| {
            let frame = Frame::new()
                .fill(palette.ink)
                .corner_radius(8)
                .inner_margin(Margin::symmetric(14, 8));
            let mut words = widgets::sentence(text, theme::TEXT, palette.paper);
            words.wrap.max_width = self.ctx.content_rect().width() * 0.7;
            frame.show(ui, |ui| ui.label(ui.painter().layout_job(words)));
        });
    }

    /// Takes in what other threads and the system have to say. It goes on while the window is
    /// hidden.
    pub fn listen(&mut self) {
        if self.ctx.input(|input| input.viewport().close_requested()) && !self.is_quitting {
            self.ctx.send_viewport_cmd(ViewportCommand::CancelClose);
            if !self
                .dialogs
                .iter()
                .any(|dialog| matches!(dialog, Dialog::Unsaved(_)))
            {
                self.act(Command::Quit.into());
            }
        }
        if let Some(Ok(Some(orphan))) = Task::finished(&mut self.orphan_search) {
            self.dialogs.push_back(Dialog::Recover(Box::new(orphan)));
        }
        if let Some(error) = self.recovery.as_ref().and_then(Recovery::failure) {
            let reason = format!(
                "no copy of your unsaved work is being kept for after a crash: {}",
                error.message
            );
            self.complain(
                Diagnostic::unplaced(reason)
                    .with_hint("save your work soon")
                    .into_warning()
                    .into(),
            );
        }
        self.finish_file_operations();
        let mut actions = Actions::new();
        if let Some(workspace) = &mut self.workspace {
            workspace.listen(&self.ctx, &mut actions);
        }
        self.act_on_all(actions);
    }

    pub fn frame(&mut self, ui: &mut Ui) {
        let pressed = if self.dialogs.is_empty() {
            Command::take_pressed(ui)
        } else {
            Vec::new()
        };
        if !pressed.is_empty() {
            widgets::finish_entry(ui);
        }
        let mut actions = Actions::new();
        for file in ui.input(|input| input.raw.dropped_files.clone()) {
            actions.push(FileAction::Open(file.path().to_owned()).into());
        }

        let allowed: Vec<_> = Command::ALL
            .iter()
            .copied()
            .filter(|&command| self.allows(command))
            .collect();
        toolbar::toolbar_ui(
            ui,
            &allowed,
            &self.preferences.recent,
            self.workspace.as_ref().map(|workspace| &workspace.state),
            &mut actions,
        );
        match &mut self.workspace {
            Some(workspace) => workspace.ui(ui, &mut actions),
            None => {
                let page = |ui: &mut Ui| self.start.ui(ui, &self.preferences.recent, &mut actions);
                CentralPanel::no_frame()
                    .frame(theme::paper_frame(ui))
                    .show(ui, page);
            }
        }
        self.help.ui(ui);
        self.dialog_ui(ui);
        self.act_on_all(actions);
        // After the frame's edits, so that a key acts on what was being typed when it was pressed.
        for command in pressed {
            if self.allows(command) {
                self.act(command.into());
            }
        }
        if let Some(workspace) = &mut self.workspace {
            workspace.settle(&self.ctx);
        }
        self.notice_ui(ui);
        self.retitle();
        if let Some(recovery) = &mut self.recovery {
            recovery.follow(
                &self.ctx,
                self.workspace
                    .as_ref()
                    .map(|workspace| &workspace.state.document)
                    .filter(|_| !self.is_quitting),
            );
        }
    }
}

impl eframe::App for Studio {
    fn logic(&mut self, _: &Context, _: &mut eframe::Frame) {
        self.listen();
    }

    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        self.frame(ui);
    }

    fn save(&mut self, storage: &mut dyn eframe::Storage) {
        eframe::set_value(storage, PREFERENCES_KEY, &self.preferences);
    }
}
