//! Results as numbers: every recorded frame, and the whole state at one step.

use egui::Ui;
use egui_material_icons::icons;

use crate::data::figure::rounded_text;
use crate::project::time_text;
use crate::sim::{Element, Layout, Phase, Recording};
use crate::source::number_text;
use crate::studio::actions::{Action, Actions, RunAction};
use crate::studio::export::{Content, Export};
use crate::studio::grid::Grid;
use crate::studio::state::ProjectState;
use crate::studio::widgets;

/// The elements of some outputs, numbered in a row, without listing them.
struct Elements<'a> {
    layout: &'a Layout,
    /// Each output, with how many elements there are up to its end.
    ends: Vec<(usize, usize)>,
}

impl<'a> Elements<'a> {
    fn of(layout: &'a Layout, outputs: impl Iterator<Item = usize>) -> Self {
        let count_on = |count: &mut usize, output: usize| {
            *count += layout.outputs[output].shape.len();
            Some((output, *count))
        };
        Self {
            layout,
            ends: outputs.scan(0, count_on).collect(),
        }
    }

    /// Those that were on when the run began, or are now. A grid would crowd out the rest.
    fn recorded(recording: &'a Recording) -> Self {
        let frames = [recording.frame(0), recording.last()];
        let is_on = |output| {
            frames
                .iter()
                .flatten()
                .any(|frame| frame.output(output).is_some())
        };
        let outputs = &recording.layout().outputs;
        Self::of(
            recording.layout(),
            (0..outputs.len()).filter(|&output| is_on(output) && !outputs[output].shape.is_grid()),
        )
    }

    /// The grids come last, or nobody would scroll far enough to find the rest.
    fn all(layout: &'a Layout) -> Self {
        let mut outputs: Vec<_> = (0..layout.outputs.len()).collect();
        outputs.sort_by_key(|&output| layout.outputs[output].shape.is_grid());
        Self::of(layout, outputs.into_iter())
    }

    fn len(&self) -> usize {
        self.ends.last().map_or(0, |&(_, end)| end)
    }

    fn get(&self, position: usize) -> Element {
        let (output, end) = self.ends[self.ends.partition_point(|&(_, end)| end <= position)];
        Element {
            output,
            element: self.layout.outputs[output].shape.len() - (end - position),
        }
    }

    fn name(&self, position: usize) -> String {
        let Element { output, element } = self.get(position);
        self.layout.outputs[output]
            .shape
            .element_name(&self.layout.outputs[output].name, element)
    }
}

pub fn table_tools_ui(ui: &mut Ui, state: &ProjectState, actions: &mut Actions) {
    let Some(recording) = &state.runner.recording else {
        return;
    };
    if widgets::icon_button(
        ui,
        icons::ICON_IOS_SHARE,
        "Export this table as CSV, in full precision",
    )
    .clicked()
    {
        let elements = Elements::recorded(recording);
        let content = Content::Table(
            recording.clone(),
            (0..elements.len())
                .map(|position| elements.get(position))
                .collect(),
        );
        actions.push(Action::export(Export {
            content,
            suffix: "-results",
        }));
    }
}

pub fn table_ui(ui: &mut Ui, state: &ProjectState) {
    let Some(recording) = &state.runner.recording else {
        return widgets::empty(ui, "Run the model to see its results as numbers.");
    };
    let (elements, clock) = (
        Elements::recorded(recording),
        &recording.layout().timeline.clock,
    );
    let heading = |column: usize| {
        ["step", "time"]
            .get(column)
            .map_or_else(|| elements.name(column - 2), |name| name.to_string())
    };
    let cell = |row: usize, column: usize| {
        recording.frame(row).and_then(|frame| match column {
            0 => Some(frame.step.to_string()),
            1 => Some(time_text(clock, frame.time)),
            _ => frame
                .value(elements.get(column - 2))
                .map(|value| rounded_text(value, 6)),
        })
    };
    let has_clock_times = *clock == crate::sim::Clock::Calendar { time_of_day: true };
    let column_width = if has_clock_times { 156.0 } else { 104.0 };
    let grid = Grid {
        name: "results",
        rows: recording.len(),
        columns: elements.len() + 2,
        column_width,
        words: &[],
    };
    grid.show(ui, heading, |row, column| {
        cell(row, column).unwrap_or_default()
    });
}

pub fn state_ui(ui: &mut Ui, state: &ProjectState, actions: &mut Actions) {
    let is_running = state.runner.status.phase == Phase::Running;
    if state.runner.lacks_snapshot() {
        actions.push(RunAction::TakeSnapshot.into());
    }
    let Some(state) = state.runner.snapshot().filter(|_| !is_running) else {
        return widgets::empty(ui, "Pause a run to see every value in it, in full.");
    };
    let elements = Elements::all(&state.layout);
    let when = format!(
        "At step {}, time {}",
        state.step,
        time_text(&state.layout.timeline.clock, state.time)
    );
    let cell = |row: usize, column: usize| {
        let Element { output, element } = elements.get(row);
        match column {
            0 => elements.name(row),
            1 => number_text(state.values[output][element]),
            _ => state.layout.outputs[output].unit.clone(),
        }
    };
    let grid = Grid {
        name: "state",
        rows: elements.len(),
        columns: 3,
        column_width: 196.0,
        words: &[0, 2],
    };
    grid.show(
        ui,
        |column| ["Name", &when, "Unit"][column].to_owned(),
        cell,
    );
}
