//! A look at a data file, and what to use each of its columns for.

mod reading;

use std::path::{Path, PathBuf};

use egui::{Frame, ScrollArea, Ui, vec2};

use reading::{Options, Reading, options_ui, read};

use super::{Answer, answers_ui, modal};
use crate::data::{ColumnKind, DateOrder, DecimalMark};
use crate::diagram::flow::{Column, Draft, Kind, Setup, as_name};
use crate::project::{Observed, Plot, RelativePath};

use crate::source::{Diagnostic, Report};
use crate::studio::actions::{Actions, EditAction};
use crate::studio::diagram::DiagramContext;
use crate::studio::diagram::flow::FlowDiagram;
use crate::studio::grid::Grid;
use crate::studio::panels::problem_ui;
use crate::studio::state::ProjectState;
use crate::studio::state::document::{Document, file_name};
use crate::studio::task::Task;
use crate::studio::theme::{self, colours};
use crate::studio::widgets;

pub const TABLES: [&str; 7] = ["csv", "tsv", "txt", "xlsx", "xlsm", "xls", "ods"];

pub fn is_table(path: &Path) -> bool {
    path.extension().is_some_and(|extension| {
        TABLES
            .iter()
            .any(|known| extension.eq_ignore_ascii_case(known))
    })
}

#[derive(Clone, PartialEq)]
enum Use {
    Nothing,
    Input,
    Observations(String),
}

pub struct DataDialog {
    path: PathBuf,
    options: Options,
    asked: Option<Options>,
    task: Option<Task<Reading>>,
    reading: Option<Result<Reading, Report>>,
    /// One for each column.
    uses: Vec<Use>,
    sets_time: Option<bool>,
    refusal: Option<Diagnostic>,
}

impl DataDialog {
    pub fn new(path: PathBuf) -> Self {
        Self {
            path,
            options: Options::default(),
            asked: None,
            task: None,
            reading: None,
            uses: Vec::new(),
            sets_time: None,
            refusal: None,
        }
    }

    /// Data for a model with a `diagram` are declared in its text; for any other, in the project.
    pub fn ui(
        &mut self,
        ui: &Ui,
        state: &ProjectState,
        diagram: Option<&mut FlowDiagram>,
        actions: &mut Actions,
    ) -> Option<Answer> {
        let document = &state.document;
        let mut board = diagram.map(|diagram| &mut diagram.board);
        if let Some(board) = &mut board {
            DiagramContext::with(state, 0, actions, |model| board.follow(ui.ctx(), model));
        }
        let graph = board.as_ref().map(|board| board.graph());
        let can_be_observed = |kind| matches!(kind, Kind::Stock | Kind::Flow | Kind::Variable);
        let outputs = state
            .runner
            .recording
            .iter()
            .flat_map(|recording| &recording.layout().outputs);
        let variables: Vec<_> = match &graph {
            Some(graph) => graph
                .nodes
                .iter()
                .filter(|node| can_be_observed(node.kind) && !node.indexed)
                .map(|node| node.name.as_str())
                .collect(),
            None => outputs
                .filter(|output| output.shape.is_scalar())
                .map(|output| output.name.as_str())
                .collect(),
        };
        if let Some(reading) = Task::finished(&mut self.task) {
            let columns = reading
                .as_ref()
                .map_or(&[][..], |reading| &reading.preview.columns);
            if !matches!(&self.reading, Some(Ok(old)) if old.preview.columns == columns) {
                let namesake = |heading: &str| {
                    variables
                        .iter()
                        .find(|name| name.eq_ignore_ascii_case(&as_name(heading)))
                };
                let is_new = !state.compiler.dependencies.contains(&self.path);
                let guess = |heading| {
                    namesake(heading)
                        .filter(|_| is_new)
                        .map_or(Use::Nothing, |name| Use::Observations(name.to_string()))
                };
                self.uses = columns.iter().map(|column| guess(&column.name)).collect();
            }
            self.reading = Some(reading);
        }
        self.sets_time = self
            .sets_time
            .or(graph.as_ref().map(|graph| graph.nodes.is_empty()));
        let answer = modal(
            ui,
            &format!("Data from {}", file_name(&self.path)),
            720.0,
            |ui| self.contents_ui(ui, &variables, document, graph.is_some()),
        );
        if self.asked.as_ref() != Some(&self.options) {
            let (path, files, options) =
                (self.path.clone(), document.files(), self.options.clone());
            (self.asked, self.task) = (
                Some(options.clone()),
                Some(Task::spawn(ui.ctx(), move || read(path, files, options))),
            );
        }
        if let (Some(Answer::Yes), Some(Ok(reading))) = (answer, &self.reading) {
            let is_copied = !document.contains(&self.path);
            let path = if is_copied {
                document.path_for_data(&self.path, &reading.bytes)
            } else {
                self.path.clone()
            };
            if let Some(board) = board {
                let file = RelativePath::between(&document.model().path, &path);
                let declare = |draft: &mut Draft| self.declare(draft, reading, file.as_str());
                self.refusal =
                    DiagramContext::with(state, 0, actions, |model| board.edit(model, declare))
                        .err();
            } else {
                let mut observations = document.project.observations.clone();
                observations.extend(self.observed(reading, &document.relative(&path)));
                actions.push(EditAction::SetObservations(observations).into());
            }
            if self.refusal.is_some() {
                return None;
            }
            if is_copied {
                actions.push(EditAction::KeepData(path, reading.bytes.clone()).into());
            }
            if let Some(mut plots) = document.project.plots.clone() {
                let observed = self.chosen(reading).filter_map(|(_, used)| match used {
                    Use::Observations(output) => Some(output),
                    _ => None,
                });
                Plot::add_for(&mut plots, observed);
                actions.push(EditAction::SetPlots(Some(plots)).into());
            }
        }
        answer
    }

    fn chosen<'a>(&'a self, reading: &'a Reading) -> impl Iterator<Item = (&'a str, &'a Use)> {
        let columns = reading.preview.columns.iter().zip(&self.uses).enumerate();
        columns
            .filter(|(at, (_, used))| *at != reading.time_column && **used != Use::Nothing)
            .map(|(_, (column, used))| (column.name.as_str(), used))
    }

    fn observed(&self, reading: &Reading, file: &RelativePath) -> Vec<Observed> {
        let observed = |(column, used): (&str, &Use)| {
            let Use::Observations(output) = used else {
                return None;
            };
            Some(Observed {
                output: output.clone(),
                file: file.clone(),
                column: column.to_owned(),
                time_column: Some(reading.preview.columns[reading.time_column].name.clone()),
                sheet: reading.preview.sheet.clone(),
                dates: self.options.date_order,
                decimal: self.options.decimal_mark,
            })
        };
        self.chosen(reading).filter_map(observed).collect()
    }

    fn declare(&self, draft: &mut Draft, reading: &Reading, file: &str) -> Result<(), Diagnostic> {
        let (preview, time) = (
            &reading.preview,
            &reading.preview.columns[reading.time_column],
        );
        let order = self.options.date_order.map(|order| {
            if order == DateOrder::DayFirst {
                "dates day_first"
            } else {
                "dates month_first"
            }
        });
        let mark = self.options.decimal_mark.map(|mark| {
            if mark == DecimalMark::Comma {
                "decimal comma"
            } else {
                "decimal point"
            }
        });
        let options = order.into_iter().chain(mark).collect::<Vec<_>>().join(" ");
        let sheet = preview
            .sheet
            .as_deref()
            .filter(|_| preview.sheets.len() > 1);
        let time_heading =
            (reading.time_column != preview.time_column).then_some(time.name.as_str());
        for (heading, used) in self.chosen(reading) {
            let column = Column {
                file,
                heading,
                sheet,
                time_heading,
                options: &options,
            };
            match used {
                Use::Observations(variable) => draft.add_observations(variable, &column)?,
                _ => _ = draft.add_input(&as_name(heading), &column)?,
            }
        }
        if let (Some(true), Ok([start, end])) = (self.sets_time, &reading.extent) {
            let daily: &[_] = if time.kind == ColumnKind::Date {
                &[(Setup::Step, "1"), (Setup::TimeUnit, "day")]
            } else {
                &[]
            };
            draft.set_setup(
                &[
                    &[(Setup::Start, start.as_str()), (Setup::End, end.as_str())],
                    daily,
                ]
                .concat(),
            )?;
        }
        Ok(())
    }

    fn contents_ui(
        &mut self,
        ui: &mut Ui,
        variables: &[&str],
        document: &Document,
        takes_inputs: bool,
    ) -> Option<Answer> {
        let reading = match &self.reading {
            Some(Ok(reading)) => reading,
            waiting => {
                match waiting {
                    Some(Err(report)) => report
                        .diagnostics
                        .iter()
                        .for_each(|diagnostic| problem_ui(ui, diagnostic)),
                    _ => _ = ui.weak("Reading…"),
                }
                return answers_ui(ui, &[(Answer::Cancel, "Cancel")], false);
            }
        };
        let preview = &reading.preview;
        ui.horizontal(|ui| options_ui(ui, &mut self.options, reading));
        Frame::new()
            .stroke((1.0, colours(ui).border))
            .corner_radius(theme::RADIUS)
            .inner_margin(2)
            .show(ui, |ui| {
                let words: Vec<_> = (0..preview.columns.len())
                    .filter(|&column| preview.columns[column].kind == ColumnKind::Text)
                    .collect();
                let grid = Grid {
                    name: "preview",
                    rows: preview.rows.len(),
                    columns: preview.columns.len(),
                    column_width: 116.0,
                    words: &words,
                };
                ui.allocate_ui(vec2(ui.available_width(), 147.0), |ui| {
                    grid.show(
                        ui,
                        |column| preview.columns[column].name.clone(),
                        |row, column| preview.rows[row][column].clone(),
                    )
                });
            });
        let kept = if document.contains(&self.path) {
            ""
        } else {
            " A copy of the file is kept with the project."
        };
        ui.label(widgets::note(format!("{} rows.{kept}", preview.row_count)));

        let mut uses = vec![(Use::Nothing, "Not used".to_owned())];
        uses.extend(
            takes_inputs.then(|| (Use::Input, "An input that drives the model".to_owned())),
        );
        uses.extend(variables.iter().map(|name| {
            (
                Use::Observations(name.to_string()),
                format!("Observations of {name}"),
            )
        }));
        ui.label(widgets::strong("What is each column for?"));
        widgets::scrolled(
            ui,
            ScrollArea::vertical()
                .max_height(135.0)
                .auto_shrink([false, true]),
            |ui| {
                egui::Grid::new("uses").min_col_width(140.0).show(ui, |ui| {
                    for (at, (column, used)) in
                        preview.columns.iter().zip(&mut self.uses).enumerate()
                    {
                        if at != reading.time_column && column.kind == ColumnKind::Number {
                            ui.label(&column.name);
                            widgets::combo(
                                ui,
                                &format!("Use of {}", column.name),
                                used,
                                &uses,
                                260.0,
                            );
                            ui.end_row();
                        }
                    }
                });
            },
        );
        if let (Ok([start, end]), Some(sets_time)) = (&reading.extent, &mut self.sets_time) {
            ui.checkbox(sets_time, format!("Run the model from {start} to {end}"))
                .on_hover_text("Set the model's time to that of the data");
        }
        reading
            .extent
            .as_ref()
            .err()
            .into_iter()
            .chain(&self.refusal)
            .for_each(|diagnostic| problem_ui(ui, diagnostic));
        let is_ready = self.task.is_none() && self.chosen(reading).next().is_some();
        answers_ui(
            ui,
            &[
                (Answer::Yes, "Add to the model"),
                (Answer::Cancel, "Cancel"),
            ],
            is_ready,
        )
    }
}
