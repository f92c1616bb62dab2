//! The individuals of a run that is at rest: a table of each kind, and one of them in full.

use egui::{CentralPanel, Panel, ScrollArea, Ui};
use egui_material_icons::icons;

use crate::data::figure::rounded_text;
use crate::sim::{Census, Kind, Phase};
use crate::source::number_text;
use crate::studio::grid::{Grid, RowSelection};
use crate::studio::state::Runner;
use crate::studio::{theme, widgets};

#[derive(Default)]
pub struct IndividualsPanel {
    kind: usize,
    /// A row of that kind, and the run and step that it was chosen at. At any other it would be
    /// someone else.
    chosen: Option<(usize, (u64, u64))>,
    /// Whether the table has yet to scroll to the chosen row.
    is_out_of_sight: bool,
}

fn at_rest(runner: &Runner) -> Option<&Census> {
    runner
        .status
        .census
        .as_deref()
        .filter(|_| runner.status.phase != Phase::Running)
}

fn moment(runner: &Runner) -> (u64, u64) {
    (runner.status.starts, runner.status.step)
}

/// The coordinates, if there is a space, and then the traits.
fn column_names(kind: &Kind) -> Vec<&str> {
    let coordinates = ["x", "y"]
        .into_iter()
        .filter(|_| !kind.positions.is_empty());
    coordinates
        .chain(kind.traits.iter().map(|of| of.name.as_str()))
        .collect()
}

fn cell(kind: &Kind, row: usize, column: usize, spell: fn(f64) -> String) -> String {
    match column
        .checked_sub(if kind.positions.is_empty() { 0 } else { 2 })
        .map(|at| &kind.traits[at])
    {
        None => spell(kind.positions[row][column]),
        Some(of) if of.labels.is_empty() => spell(of.values[row]),
        Some(of) => of.labels[of.values[row] as usize].clone(),
    }
}

impl IndividualsPanel {
    fn row(&self, runner: &Runner) -> Option<usize> {
        let listed = at_rest(runner)?.kinds.get(self.kind)?.listed;
        self.chosen
            .filter(|&(row, when)| when == moment(runner) && row < listed)
            .map(|(row, _)| row)
    }

    /// Where the chosen one stands.
    pub fn position(&self, runner: &Runner) -> Option<[f64; 2]> {
        at_rest(runner)?
            .kinds
            .get(self.kind)?
            .positions
            .get(self.row(runner)?)
            .copied()
    }

    /// Chooses whoever is nearest to a point of the map. Of several there, each click takes the
    /// next.
    pub fn choose_near(&mut self, runner: &Runner, point: [f64; 2]) {
        let Some(census) = at_rest(runner) else {
            return;
        };
        let gaps = census.kinds.iter().enumerate().flat_map(|(kind, of)| {
            of.positions
                .iter()
                .enumerate()
                .map(move |(row, at)| ((at[0] - point[0]).hypot(at[1] - point[1]), (kind, row)))
        });
        let least = gaps
            .clone()
            .map(|(gap, _)| gap)
            .fold(f64::INFINITY, f64::min);
        let mut nearest = gaps.filter(|&(gap, _)| gap == least).map(|(_, who)| who);
        let current = self.row(runner).map(|row| (self.kind, row));
        if let Some((kind, row)) = nearest
            .clone()
            .skip_while(|&who| Some(who) != current)
            .nth(1)
            .or(nearest.next())
        {
            *self = Self {
                kind,
                chosen: Some((row, moment(runner))),
                is_out_of_sight: true,
            };
        }
    }

    pub fn tools_ui(&mut self, ui: &mut Ui, runner: &Runner) {
        let Some(census) = at_rest(runner) else {
            return;
        };
        let title = |kind: &Kind| match kind.listed < kind.count {
            true => format!("{} ({} of {})", kind.name, kind.listed, kind.count),
            false => format!("{} ({})", kind.name, kind.count),
        };
        let Some(shown) = census.kinds.get(self.kind) else {
            self.kind = 0;
            return;
        };
        widgets::drop_down(ui, &title(shown), "Kind of individual", |ui| {
            for (kind, of) in census.kinds.iter().enumerate() {
                if widgets::menu_item(ui, &title(of), "List these") {
                    *self = Self {
                        kind,
                        ..Self::default()
                    };
                }
            }
        });
    }

    pub fn ui(&mut self, ui: &mut Ui, runner: &Runner) {
        let Some(kind) = at_rest(runner).and_then(|census| census.kinds.get(self.kind)) else {
            return widgets::empty(
                ui,
                "Pause a run to list its individuals, and click one to inspect it.",
            );
        };
        if kind.listed == 0 {
            return widgets::empty(ui, "None of this kind is alive at this step.");
        }
        let (names, mut row) = (column_names(kind), self.row(runner));
        let side = Panel::right("individual")
            .resizable(false)
            .exact_size(210.0)
            .frame(theme::paper_frame(ui));
        side.show(ui, |ui| {
            widgets::padded(ui, |ui| self.inspector_ui(ui, kind, &mut row))
        });
        CentralPanel::no_frame().show(ui, |ui| {
            let grid = Grid {
                name: "individuals",
                rows: kind.listed,
                columns: names.len() + 1,
                column_width: 84.0,
                words: &[],
            };
            let heading = |column: usize| {
                column
                    .checked_sub(1)
                    .map_or(&*kind.name, |at| names[at])
                    .to_owned()
            };
            let text = |row: usize, column: usize| match column.checked_sub(1) {
                Some(at) => cell(kind, row, at, |value| rounded_text(value, 5)),
                None => (row + 1).to_string(),
            };
            let is_new = std::mem::take(&mut self.is_out_of_sight);
            let selection = Some(RowSelection { row, is_new });
            row = grid.show_selectable(ui, selection, heading, text).or(row);
        });
        if row != self.row(runner) {
            self.chosen = row.map(|row| (row, moment(runner)));
            ui.ctx().request_repaint();
        }
    }

    fn inspector_ui(&mut self, ui: &mut Ui, kind: &Kind, row: &mut Option<usize>) {
        ui.horizontal(|ui| {
            ui.label(widgets::strong(row.map_or("Nobody chosen".into(), |row| {
                format!("{} {}", kind.name, row + 1)
            })));
            widgets::trailing(ui, |ui| {
                let moves = [
                    (icons::ICON_EXPAND_MORE, "Next individual", 1),
                    (
                        icons::ICON_EXPAND_LESS,
                        "Previous individual",
                        kind.listed - 1,
                    ),
                ];
                for (sign, name, by) in moves {
                    if widgets::icon_button(ui, sign, name).clicked() {
                        (*row, self.is_out_of_sight) =
                            (Some(row.map_or(0, |row| (row + by) % kind.listed)), true);
                    }
                }
            });
        });
        let Some(row) = *row else {
            ui.label(widgets::note("Click a row, or an individual on the map."));
            return;
        };
        ScrollArea::both().auto_shrink(false).show(ui, |ui| {
            egui::Grid::new("traits")
                .min_row_height(16.0)
                .min_col_width(24.0)
                .spacing([10.0, 2.0])
                .show(ui, |ui| {
                    for (column, name) in column_names(kind).into_iter().enumerate() {
                        ui.label(widgets::note(name));
                        ui.label(
                            egui::RichText::new(cell(kind, row, column, number_text)).size(12.0),
                        );
                        ui.end_row();
                    }
                });
        });
    }
}
