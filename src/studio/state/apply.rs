//! Carrying out the actions that change the project or control its run.

use super::ProjectState;
use super::document::read_member;
use crate::project::Pane;
use crate::sim;
use crate::studio::actions::{Action, Actions, EditAction, FileAction, RunAction, ViewAction};
use crate::studio::task::Task;

impl ProjectState {
    /// Makes the edits that are among `actions`, and leaves the rest there.
    pub fn apply_edits(&mut self, actions: &mut Actions) {
        for action in std::mem::take(actions) {
            match action {
                Action::Edit(edit) => self.edit(edit),
                Action::File(_) | Action::Run(_) | Action::View(_) => actions.push(action),
            }
        }
    }

    pub fn edit(&mut self, action: EditAction) {
        let document = &mut self.document;
        let project = &mut document.project;
        match action {
            EditAction::Undo => document.undo(),
            EditAction::Redo => document.redo(),
            EditAction::SetText { source, text } => document.sources[source].text = text,
            EditAction::SetParameters(values) => project.parameters = values,
            EditAction::SetScenarios { scenarios, chosen } => {
                project.scenarios = scenarios;
                project.scenario = chosen;
            }
            EditAction::SetSeed(seed) => project.seed = seed,
            EditAction::SetOutputs(outputs) => project.outputs = outputs,
            EditAction::SetPlots(plots) => project.plots = plots,
            EditAction::SetExplore(explore) => project.explore = *explore,
            EditAction::SetObservations(observations) => project.observations = observations,
            EditAction::KeepData(path, bytes) => document.keep_data(path, bytes),
            EditAction::Rename { old, new } => project.rename_choices(&old, new.as_deref()),
            EditAction::SetResultsFolder(path) => {
                document.project.outputs.folder = Some(document.relative(&path));
                document.consented_folder = document.results_folder();
            }
            EditAction::AllowResultsFolder => document.consented_folder = document.results_folder(),
            EditAction::Trust => {
                document.is_trusted = true;
                self.compiler.invalidate();
            }
            EditAction::ResolveConflict { change, reload } => document.accept(change, reload),
            EditAction::SetDiagram { model, diagram } => {
                project.models_mut()[model].diagram = diagram
            }
            EditAction::KeepPlaces { model, places } => {
                let file = project.models()[model].file.clone();
                // In an earlier state the models may have other turns.
                document.amend(|project| {
                    for entry in project
                        .models_mut()
                        .iter_mut()
                        .filter(|entry| entry.file == file)
                    {
                        entry.diagram.keep_places(&places);
                    }
                });
            }
            EditAction::AddModel(path) => {
                let path = document.relative(&path).beside(&document.path);
                let files = document.files();
                self.joining = Some(Task::spawn(&self.ctx, move || read_member(&path, &files)));
            }
            EditAction::RemoveModel(name) => document.remove_member(&name),
            EditAction::SetModels(models) => *project.models_mut() = models,
            EditAction::SetLinks(links) => project.links = links,
            EditAction::SetClock(clock) => project.clock = Some(clock),
            EditAction::SetLayout(layout) => {
                document.amend(|project| project.layout = layout.clone())
            }
        }
    }

    /// `actions` gets whatever else the action calls for.
    pub fn control(&mut self, action: RunAction, actions: &mut Actions) {
        let (is_script, is_live) = (
            self.document.is_script(),
            self.runner.status.phase.is_live(),
        );
        match action {
            RunAction::Run if is_script => {
                self.console.run_script(&self.document, &self.compiler);
                actions.push(ViewAction::ShowPane(Pane::Console).into());
            }
            RunAction::Run if is_live => self.runner.go_on(),
            RunAction::Run => match self.consent_wanted() {
                Some(reason) => actions.push(FileAction::AskTrust(reason).into()),
                None => self.start(false, None),
            },
            RunAction::Step if is_live => self.runner.send(sim::Command::Step),
            RunAction::Step => self.start(true, None),
            RunAction::Pause => self.runner.send(sim::Command::Pause),
            RunAction::Stop if is_script => self.console.stop(),
            RunAction::Stop => self.runner.send(sim::Command::Stop),
            RunAction::Dump(path) => self.runner.send(sim::Command::Dump(path)),
            RunAction::Resume(dump) => self.start(true, Some(dump)),
            RunAction::ResumeLastDump => {
                let dump = self.document.project.dump.as_ref();
                self.start(true, dump.map(|dump| dump.beside(&self.document.path)));
            }
            RunAction::SetSpeed(speed) => self.runner.speed = speed,
            RunAction::TakeSnapshot => self.runner.take_snapshot(),
            RunAction::Pin => self.runner.pin(),
            RunAction::ClearPinned => self.runner.pinned.clear(),
            RunAction::ShowFrame(frame) => self.runner.replay.show(frame),
            RunAction::ToggleReplay => self.runner.toggle_replay(self.ctx.time()),
            RunAction::EnterStatement(statement) => {
                self.console.enter(statement);
                actions.push(ViewAction::ShowPane(Pane::Console).into());
            }
            RunAction::InterruptConsole => self.console.stop(),
            RunAction::ClearConsole => self.console.lines.clear(),
            RunAction::TurnView(view, turn) => {
                if let Some((_, shown)) = self.console.views.get_mut(view) {
                    *shown = turn;
                }
            }
            RunAction::CloseViews => self.console.views.clear(),
        }
    }
}
