//! A table of any size, shown with egui_extras. Only the cells in sight are asked for.
//!
//! An egui_extras table lays out every column, and places its rows by an `f32` that cannot tell
//! them apart a million rows down. So the scrolling is done here, and the table is given only the
//! rows and columns in sight.

use std::ops::Range;

use egui::{Align, Label, Layout, RichText, ScrollArea, Sense, Stroke, Ui, UiBuilder, Vec2, vec2};
use egui_extras::{Column, TableBuilder, TableRow};

use super::theme::{self, colours};

const ROW_HEIGHT: f32 = 21.0;
const PADDING: f32 = 10.0;
const TEXT_SIZE: f32 = 12.0;

pub struct Grid<'a> {
    pub name: &'a str,
    pub rows: usize,
    pub columns: usize,
    pub column_width: f32,
    /// Columns that hold words rather than numbers, and so start at the left.
    pub words: &'a [usize],
}

/// The row that is selected in a table whose rows can be.
#[derive(Clone, Copy)]
pub struct RowSelection {
    pub row: Option<usize>,
    /// Whether to scroll to it.
    pub is_new: bool,
}

impl Grid<'_> {
    pub fn show(
        self,
        ui: &mut Ui,
        heading: impl Fn(usize) -> String,
        cell: impl Fn(usize, usize) -> String,
    ) {
        self.show_selectable(ui, None, heading, cell);
    }

    /// Returns a row that is clicked.
    pub fn show_selectable(
        self,
        ui: &mut Ui,
        selection: Option<RowSelection>,
        heading: impl Fn(usize) -> String,
        cell: impl Fn(usize, usize) -> String,
    ) -> Option<usize> {
        let selected = selection.and_then(|selection| selection.row);
        let mut area = ScrollArea::both().id_salt(self.name).auto_shrink(false);
        if let Some(RowSelection {
            row: Some(row),
            is_new: true,
        }) = selection
        {
            area = area.vertical_scroll_offset(row.saturating_sub(2) as f32 * ROW_HEIGHT);
        }
        let mut clicked = None;
        area.show_viewport(ui, |ui, seen| {
            let cell_size = vec2(self.column_width, ROW_HEIGHT);
            ui.set_min_size(vec2(self.columns as f32, (self.rows + 2) as f32) * cell_size);
            let columns = in_sight(seen.left(), seen.width(), cell_size.x, self.columns);
            let rows = in_sight(seen.top(), seen.height(), cell_size.y, self.rows);
            let view = ui.clip_rect();
            let left = view.left() + columns.start as f32 * cell_size.x - seen.left();
            let ui = &mut ui.new_child(UiBuilder::new().max_rect(view.with_min_x(left)));
            ui.spacing_mut().item_spacing = Vec2::ZERO;
            let table = TableBuilder::new(ui)
                .vscroll(false)
                .striped(true)
                .sense(if selection.is_some() {
                    Sense::CLICK
                } else {
                    Sense::hover()
                })
                .columns(Column::exact(cell_size.x).clip(true), columns.len())
                .column(Column::remainder());
            let table = table.header(ROW_HEIGHT, |mut header| {
                self.cells_ui(&mut header, &columns, |column| {
                    RichText::new(heading(column)).font(theme::strong(TEXT_SIZE))
                });
            });
            table.body(|mut body| {
                for row in rows {
                    body.row(ROW_HEIGHT, |mut cells| {
                        cells.set_selected(selected == Some(row));
                        self.cells_ui(&mut cells, &columns, |column| {
                            let text = RichText::new(cell(row, column)).size(TEXT_SIZE);
                            if self.words.contains(&column) {
                                text
                            } else {
                                text.monospace()
                            }
                        });
                        if cells.response().clicked() {
                            clicked = Some(row);
                        }
                    });
                }
            });
            let rule = Stroke::new(1.0, colours(ui).border);
            ui.painter()
                .hline(view.x_range(), view.top() + ROW_HEIGHT, rule);
        });
        clicked
    }

    fn cells_ui(
        &self,
        row: &mut TableRow,
        columns: &Range<usize>,
        text: impl Fn(usize) -> RichText,
    ) {
        for column in columns.clone() {
            let layout = if self.words.contains(&column) {
                Layout::left_to_right(Align::Center)
            } else {
                Layout::right_to_left(Align::Center)
            };
            row.col(|ui| {
                let rect = ui.max_rect().with_min_x(ui.max_rect().left() + PADDING);
                let ui = &mut ui.new_child(UiBuilder::new().max_rect(rect).layout(layout));
                ui.add(Label::new(text(column)).truncate());
            });
        }
        // An empty cell carries the row's stripe to the edge.
        row.col(|_| {});
    }
}

/// Which of `count` rows or columns of this `size` are in a view that starts at `offset`.
fn in_sight(offset: f32, length: f32, size: f32, count: usize) -> Range<usize> {
    let first = ((offset / size) as usize).min(count);
    first..(first + (length / size) as usize + 2).min(count)
}
