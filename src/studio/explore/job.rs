//! An experiment under way on other threads, with its button and its progress.

use std::sync::Arc;
use std::time::Duration;

use egui::Ui;

use crate::experiment::{Control, Halt, Study};
use crate::source::{Diagnostic, Report, limits};
use crate::studio::panels::problem_ui;
use crate::studio::state::ProjectState;
use crate::studio::task::Task;
use crate::studio::theme::colours;
use crate::studio::widgets;

pub struct Job<T> {
    task: Option<Task<Option<T>>>,
    control: Arc<Control>,
    failure: Option<Report>,
    /// What the runs warned of.
    warnings: Vec<Diagnostic>,
    pub result: Option<T>,
}

impl<T> Default for Job<T> {
    fn default() -> Self {
        Self {
            task: None,
            control: Arc::default(),
            failure: None,
            warnings: Vec::new(),
            result: None,
        }
    }
}

impl<T> Drop for Job<T> {
    fn drop(&mut self) {
        self.control.interrupt.raise();
    }
}

impl<T: Send + 'static> Job<T> {
    /// Starts from the model and the values that are in use.
    pub fn start(
        &mut self,
        ui: &Ui,
        state: &ProjectState,
        experiment: impl FnOnce(&Study) -> Result<T, Halt> + Send + 'static,
    ) {
        let Some(runnable) = &state.compiler.runnable else {
            return;
        };
        *self = Self::default();
        let control = self.control.clone();
        let planned = state.document.project.plan(runnable.model.clone(), None);
        self.task = Some(Task::spawn(ui.ctx(), move || {
            let (plan, _) = planned?;
            match limits::with_deep_stack(|| {
                experiment(&Study {
                    plan,
                    control: &control,
                })
            }) {
                Ok(result) => Ok(Some(result)),
                Err(Halt::Cancelled) => Ok(None),
                Err(Halt::Failed(report)) => Err(report),
            }
        }));
    }

    pub fn is_running(&self) -> bool {
        self.task.is_some()
    }

    pub fn listen(&mut self) {
        match Task::finished(&mut self.task) {
            Some(Ok(result)) => {
                self.result = result;
                self.warnings = self.control.take_warnings();
            }
            Some(Err(report)) => self.failure = Some(report),
            None => {}
        }
    }

    /// The button that starts it, beside `remark`; or its progress and Cancel. Whether to start.
    pub fn ui(&mut self, ui: &mut Ui, name: &str, tip: &str, is_ready: bool, remark: &str) -> bool {
        self.listen();
        ui.add_space(4.0);
        let row = |ui: &mut Ui| {
            if !self.is_running() {
                let button = ui
                    .add_enabled_ui(is_ready, |ui| widgets::primary_button(ui, None, name))
                    .inner;
                ui.add(egui::Label::new(widgets::note(remark)).wrap());
                return button
                    .on_hover_text(tip)
                    .on_disabled_hover_text(tip)
                    .clicked();
            }
            if ui
                .button("Cancel")
                .on_hover_text("Stop these runs")
                .clicked()
            {
                self.control.interrupt.raise();
            }
            let (done, total) = self.control.progress();
            if let Some(total) = total {
                widgets::progress_bar(ui, done as f32 / total as f32, colours(ui).accent);
            }
            ui.label(widgets::note(
                total.map_or(format!("{done} runs so far"), |total| {
                    format!("{done} of {total} runs")
                }),
            ));
            ui.ctx().request_repaint_after(Duration::from_millis(80));
            false
        };
        let starts = ui.horizontal(row).inner;
        ui.add_space(4.0);
        for problem in self
            .failure
            .iter()
            .flat_map(|report| &report.diagnostics)
            .chain(&self.warnings)
        {
            problem_ui(ui, problem);
        }
        starts
    }
}
