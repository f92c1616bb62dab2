//! What each dialog asks, and what its answer leads to.

use egui::Ui;

use super::Studio;
use crate::source::listed;
use crate::studio::actions::{Actions, EditAction, FileAction};
use crate::studio::dialogs::{Answer, Dialog, complaint, question};
use crate::studio::state::document::file_name;

impl Studio {
    pub fn dialog_ui(&mut self, ui: &Ui) {
        let Some(mut dialog) = self.dialogs.pop_front() else {
            return;
        };
        match self.ask_ui(ui, &mut dialog) {
            Some(answer) => {
                self.answer(dialog, answer);
                self.ctx.request_repaint();
            }
            None => self.dialogs.push_front(dialog),
        }
    }

    fn ask_ui(&mut self, ui: &Ui, dialog: &mut Dialog) -> Option<Answer> {
        use Answer::*;
        let name = self
            .document()
            .map(|document| document.name())
            .unwrap_or_default();
        match dialog {
            Dialog::Path(dialog) => dialog.ui(ui),
            Dialog::Data(dialog) => {
                let Some(workspace) = &mut self.workspace else {
                    return Some(Cancel);
                };
                let (state, mut actions) = (&workspace.state, Actions::new());
                let diagram = workspace.views.diagrams.of_lone_flow_model(state);
                let answer = dialog.ui(ui, state, diagram, &mut actions);
                self.act_on_all(actions);
                answer
            }
            Dialog::Complaint(report) => complaint(ui, report),
            Dialog::Unsaved(_) => {
                let answers = [
                    (Yes, "Save changes"),
                    (No, "Discard changes"),
                    (Cancel, "Cancel"),
                ];
                question(
                    ui,
                    &format!("Save “{name}”?"),
                    "It has changes that will otherwise be lost.",
                    &answers,
                )
            }
            Dialog::Replace(_, paths) => {
                let text = format!(
                    "that folder already holds {}, with other contents.",
                    listed(paths.iter().map(|path| file_name(path)))
                );
                question(
                    ui,
                    "Replace files?",
                    &text,
                    &[(No, "Replace"), (Cancel, "Cancel")],
                )
            }
            Dialog::Conflict(path, _) => {
                let text = format!(
                    "another program has changed `{}`, and so have you. Loading it can be undone.",
                    file_name(path)
                );
                question(
                    ui,
                    "Which version do you want?",
                    &text,
                    &[(No, "Load the file"), (Cancel, "Keep mine")],
                )
            }
            Dialog::Consent(_) => {
                let folder = self
                    .document()
                    .and_then(|document| document.results_folder())
                    .unwrap_or_default();
                let text = format!(
                    "this project writes its results to `{}`, which is outside its own folder.",
                    folder.display()
                );
                question(
                    ui,
                    "Write outside the project?",
                    &text,
                    &[(No, "Allow"), (Cancel, "Cancel")],
                )
            }
            Dialog::Trust(reason) => {
                let text = format!(
                    "{reason}. It could do anything that you can do on this computer, so allow it \
                     only if you trust whoever wrote “{name}”."
                );
                question(
                    ui,
                    "Trust this project?",
                    &text,
                    &[(No, "Trust and run"), (Cancel, "Cancel")],
                )
            }
            Dialog::Recover(orphan) => {
                let text = format!(
                    "Tansley stopped while “{}” had changes that were not saved.",
                    orphan.document.name()
                );
                question(
                    ui,
                    "Restore unsaved work?",
                    &text,
                    &[
                        (Yes, "Restore"),
                        (No, "Discard"),
                        (Cancel, "Ask me next time"),
                    ],
                )
            }
        }
    }

    /// An answer that can lose something is [`Answer::No`], so that Enter never gives it.
    fn answer(&mut self, dialog: Dialog, answer: Answer) {
        match (dialog, answer) {
            (Dialog::Conflict(_, change), _) => {
                let reload = answer == Answer::No;
                self.act(EditAction::ResolveConflict { change, reload }.into());
            }
            (_, Answer::Cancel) => self.files.after_save = None,
            (Dialog::Path(dialog), _) => {
                let path = dialog.path();
                self.chose(dialog.purpose, path);
            }
            (Dialog::Unsaved(destination), Answer::Yes) => {
                self.files.after_save = Some(FileAction::Leave(destination));
                self.file(FileAction::Save);
            }
            (Dialog::Unsaved(destination), _) => self.leave_for(destination),
            (Dialog::Replace(saving, _), _) => self.write(*saving, true),
            (Dialog::Consent(action), _) => {
                self.act(EditAction::AllowResultsFolder.into());
                self.remember();
                self.act(action);
            }
            (Dialog::Trust(_), _) => {
                self.act(EditAction::Trust.into());
                self.remember();
            }
            (Dialog::Recover(orphan), Answer::Yes) => {
                let document = self
                    .recovery
                    .as_mut()
                    .map(|recovery| recovery.adopt(*orphan));
                self.show(document);
            }
            (Dialog::Recover(orphan), _) => {
                if let Some(recovery) = &self.recovery {
                    recovery.discard(*orphan);
                }
            }
            (Dialog::Data(_) | Dialog::Complaint(_), _) => {}
        }
    }
}
