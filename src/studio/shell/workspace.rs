//! An open project: its state, and the views that show it in their panes.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::PathBuf;

use egui::{CentralPanel, Context, Event, Key, Ui};

use super::panes::Panes;
use super::views::{Contents, Views, is_available};
use crate::project::Pane;
use crate::sim::Phase;
use crate::source::Report;
use crate::studio::actions::{
    Action, Actions, Command, EditAction, EditorAction, FileAction, Purpose, RunAction,
};
use crate::studio::diagram::Diagrams;
use crate::studio::state::document::{Document, Saving};
use crate::studio::state::{Problem, ProjectState};
use crate::studio::theme;

pub struct Workspace {
    pub state: ProjectState,
    pub views: Views,
    pub panes: Panes,
    /// How things stood in the last frame, to notice what has just happened.
    had_failed: bool,
    had_map: bool,
    had_diagram_in_front: bool,
    model_count: usize,
}

impl Workspace {
    pub fn new(ctx: &Context, document: Document) -> Result<Self, Report> {
        let panes = Panes::new(document.project.layout.clone());
        let model_count = document.project.models().len();
        let state = ProjectState::new(ctx, document)?;
        let mut workspace = Self {
            had_diagram_in_front: Diagrams::exist(&state),
            state,
            views: Views::default(),
            panes,
            had_failed: false,
            had_map: false,
            model_count,
        };
        workspace.choose_first_panes();
        Ok(workspace)
    }

    fn choose_first_panes(&mut self) {
        let document = &self.state.document;
        if !document.remarks.is_empty() {
            self.panes.suggest(Pane::Problems);
        } else if document.is_script() && self.panes.may_open_with(Pane::Console) {
            self.panes.suggest(Pane::Console);
        }
    }

    pub fn reset_layout(&mut self) {
        self.panes.reset();
        self.choose_first_panes();
        if is_available(&self.state, Pane::Map) {
            self.panes.bring_to_front(Pane::Map);
        }
    }

    /// Whether a command that needs an open project makes sense just now.
    pub fn allows(&self, command: Command) -> bool {
        use Command::*;
        let ProjectState {
            document,
            compiler,
            runner,
            console,
            ..
        } = &self.state;
        let phase = runner.status.phase;
        let can_start = compiler.runnable.is_some() && !compiler.is_broken;
        match command {
            Undo => document.can_undo(),
            Redo => document.can_redo(),
            ToggleComment | GoToDefinition => self.panes.in_front().contains(&Pane::Source),
            ShowDiagram => is_available(&self.state, Pane::Diagram),
            ShowMap => is_available(&self.state, Pane::Map),
            AddData | AddModel | Explore | Presentation => !document.is_script(),
            Run if document.is_script() => !compiler.is_broken && !console.is_busy(),
            Stop if document.is_script() => console.is_busy(),
            Run => {
                self.state.consent_wanted().is_some()
                    || phase == Phase::Paused
                    || (can_start && phase != Phase::Running)
            }
            Step => phase.is_live() || can_start,
            Pause => phase == Phase::Running,
            Stop => phase.is_live(),
            Dump => runner.status.layout.is_some(),
            Resume => can_start,
            ResumeLast => can_start && document.project.dump.is_some(),
            Pin => runner.recording.is_some(),
            New | NewBlank | NewSpatial | NewIndividuals | NewScript | Open | Save | SaveAs
            | Close | Quit | Find | ShowSource | FoldDrawer | ResetLayout | Enlarge | Shrink
            | UsualSize | Tutorial | Manual | Shortcuts => true,
        }
    }

    /// Whether the action would start a run that writes outside the project's folder, where the user
    /// has not agreed to that.
    pub fn needs_consent(&self, action: &Action) -> bool {
        let starts_run = match action {
            Action::Run(RunAction::Run | RunAction::Step) => {
                !self.state.runner.status.phase.is_live()
            }
            other => matches!(
                other,
                Action::Run(RunAction::ResumeLastDump)
                    | Action::File(FileAction::Choose(Purpose::Resume))
            ),
        };
        starts_run && !self.state.document.may_write_results()
    }

    pub fn edit(&mut self, action: EditAction) {
        if matches!(action, EditAction::Undo | EditAction::Redo) {
            self.views.diagrams.forget_typing();
        }
        self.state.edit(action);
    }

    /// Prepares a save, with the diagrams as they are on the screen.
    pub fn saving(&mut self, path: PathBuf) -> Saving {
        let mut actions = Actions::new();
        self.views
            .diagrams
            .prepare_to_save(&self.state, &mut actions);
        self.state.apply_edits(&mut actions);
        self.state
            .document
            .saving(path, &self.state.compiler.dependencies)
    }

    pub fn show_model(&mut self, model: usize) {
        if self.views.diagrams.show_model(&self.state, model) {
            self.panes.show(Pane::Diagram);
        } else if let Some(source) = self.state.document.source_of_model(model) {
            self.views.editor.show(source);
            self.panes.show(Pane::Source);
        }
    }

    /// Selects the node at these bytes if the source's diagram is in sight, and otherwise the bytes.
    pub fn reveal(&mut self, path: PathBuf, range: Range<usize>, actions: &mut Actions) {
        let document = &self.state.document;
        let Some(source) = document
            .sources
            .iter()
            .position(|source| source.path == path)
        else {
            return self.state.open_source(path, range);
        };
        let diagrams = &mut self.views.diagrams;
        let is_drawn = self.panes.in_front().contains(&Pane::Diagram)
            && diagrams
                .shown_model(&self.state)
                .is_some_and(|model| document.source_of_model(model) == Some(source));
        if is_drawn
            && diagrams.with_shown(&self.state, actions, |diagram, _| diagram.select_at(&range))
                == Some(true)
        {
            return;
        }
        self.views.editor.show(source);
        self.views.editor.select(range);
        self.panes.show(Pane::Source);
    }

    pub fn order_editor(&mut self, action: EditorAction) {
        self.views.editor.order(action);
        self.panes.show(Pane::Source);
    }

    /// Takes in what other threads have to say.
    pub fn listen(&mut self, ctx: &Context, actions: &mut Actions) {
        self.state.listen(actions);
        self.views
            .explorer
            .fit
            .follow(ctx, &self.state.document.project.parameters, actions);
    }

    pub fn ui(&mut self, ui: &mut Ui, actions: &mut Actions) {
        self.store_layout();
        let layout = &self.state.document.project.layout;
        if layout != self.panes.layout() {
            // The project's file was changed by another program.
            self.panes = Panes::new(layout.clone());
        }
        self.panes
            .hide_unused(|pane| is_available(&self.state, pane));
        self.follow_events(actions);
        let in_front: BTreeSet<Pane> = self.panes.in_front();
        let mut contents = Contents {
            state: &mut self.state,
            views: &mut self.views,
            actions,
            in_front,
        };
        CentralPanel::no_frame()
            .frame(theme::paper_frame(ui))
            .show(ui, |ui| self.panes.ui(ui, &mut contents));
    }

    /// Brings panes to the front as what they show comes to matter.
    fn follow_events(&mut self, actions: &mut Actions) {
        let Self {
            state,
            views,
            panes,
            ..
        } = self;
        // Whether a model has a map is known only once it runs.
        let has_map = is_available(state, Pane::Map);
        if has_map && !self.had_map && panes.may_open_with(Pane::Map) && !state.document.can_undo()
        {
            panes.bring_to_front(Pane::Map);
        }
        self.had_map |= has_map;

        let model_count = state.document.project.models().len();
        if model_count > std::mem::replace(&mut self.model_count, model_count) {
            views.diagrams.show_links();
            panes.show(Pane::Diagram);
        }

        let has_diagram_in_front = panes.in_front().contains(&Pane::Diagram);
        match (
            std::mem::replace(&mut self.had_diagram_in_front, has_diagram_in_front),
            has_diagram_in_front,
        ) {
            (true, false) => panes.swap_in_front(Pane::Inspector, Pane::Problems),
            (false, true) => panes.swap_in_front(Pane::Problems, Pane::Inspector),
            (true, true) | (false, false) => {}
        }

        let shown = views.diagrams.with_shown(state, actions, |diagram, _| {
            (
                diagram.take_inspector_request(),
                diagram.selected_variable().is_some(),
            )
        });
        let (wants_inspector, has_selection) = shown.unwrap_or_default();
        if wants_inspector && has_diagram_in_front {
            panes.suggest(Pane::Inspector);
        }

        // A failure says so, unless the user is in the middle of editing a node.
        let is_unseen = state.compiler.is_broken
            && !has_diagram_in_front
            && !panes.in_front().contains(&Pane::Source);
        let has_failed = is_unseen || state.runner.problems.iter().any(Problem::is_error);
        if !std::mem::replace(&mut self.had_failed, has_failed) && has_failed && !has_selection {
            panes.suggest(Pane::Problems);
        }
    }

    fn store_layout(&mut self) {
        if let Some(layout) = self.panes.take_changed_layout() {
            self.state.edit(EditAction::SetLayout(layout));
        }
    }

    /// Passes on what the frame has changed.
    pub fn settle(&mut self, ctx: &Context) {
        self.store_layout();
        let is_typing = |event: &Event| {
            matches!(
                event,
                Event::Text(_)
                    | Event::Key {
                        key: Key::Backspace | Key::Delete,
                        ..
                    }
            )
        };
        let (is_dragging, has_typed) =
            ctx.input(|input| (input.pointer.any_down(), input.events.iter().any(is_typing)));
        // A whole drag, or a whole fit, is one step to undo.
        if !is_dragging && !self.views.explorer.fit.is_busy() {
            self.state
                .document
                .commit((has_typed && ctx.text_edit_focused()).then(|| ctx.time()));
        }
        self.state.follow_document();
    }
}
