//! A table of any size. Only the cells in sight are asked for.

use egui::{Align, Label, Layout, Rect, RichText, ScrollArea, Stroke, Ui, UiBuilder, pos2, vec2};

use super::theme::{self, colours};

const ROW_HEIGHT: f32 = 21.0;
const PADDING: f32 = 10.0;

pub struct Grid<'a> {
    pub name: &'a str,
    pub rows: usize,
    pub columns: usize,
    pub column_width: f32,
    /// Columns that hold words rather than numbers, and so start at the left.
    pub words: &'a [usize],
}

impl Grid<'_> {
    pub fn show(
        self,
        ui: &mut Ui,
        heading: impl Fn(usize) -> String,
        cell: impl Fn(usize, usize) -> String,
    ) {
        self.show_choice(ui, None, false, heading, cell);
    }

    /// Marks the `chosen` row, scrolls to it if it is to be `revealed`, and gives a row that is
    /// clicked.
    pub fn show_choice(
        self,
        ui: &mut Ui,
        chosen: Option<usize>,
        revealed: bool,
        heading: impl Fn(usize) -> String,
        cell: impl Fn(usize, usize) -> String,
    ) -> Option<usize> {
        let (mut area, mut clicked) = (
            ScrollArea::both().id_salt(self.name).auto_shrink(false),
            None,
        );
        if let Some(row) = chosen.filter(|_| revealed) {
            area = area.vertical_scroll_offset(row.saturating_sub(2) as f32 * ROW_HEIGHT);
        }
        let size = vec2(
            self.columns as f32 * self.column_width,
            (self.rows + 2) as f32 * ROW_HEIGHT,
        );
        area.show_viewport(ui, |ui, seen| {
            ui.set_min_size(size);
            // Rows are counted from the top of the view: millions of rows down, an `f32` cannot
            // tell them apart.
            let (view, colours) = (ui.clip_rect(), colours(ui));
            let (first_row, first_column) = (
                (seen.top() / ROW_HEIGHT) as usize,
                (seen.left() / self.column_width) as usize,
            );
            let columns =
                first_column..((seen.right() / self.column_width) as usize + 1).min(self.columns);
            let rows = (first_row..self.rows)
                .map(Some)
                .take((seen.height() / ROW_HEIGHT) as usize + 1);
            for (line, row) in [None].into_iter().chain(rows).enumerate() {
                let band = Rect::from_min_size(
                    view.min + vec2(0.0, line as f32 * ROW_HEIGHT),
                    vec2(view.width(), ROW_HEIGHT),
                );
                if ui.rect_contains_pointer(band)
                    && ui.input(|input| input.pointer.primary_clicked())
                {
                    clicked = row;
                }
                if row.is_some() && row == chosen {
                    ui.painter()
                        .rect_filled(band, 0, colours.accent.gamma_multiply(0.2));
                } else if row.is_some_and(|row| row % 2 == 1) {
                    ui.painter()
                        .rect_filled(band, 0, colours.control.gamma_multiply(0.35));
                }
                for column in columns.clone() {
                    let left = view.left() + column as f32 * self.column_width - seen.left();
                    let rect = Rect::from_min_size(
                        pos2(left + PADDING, band.top()),
                        vec2(self.column_width - PADDING, ROW_HEIGHT),
                    );
                    let is_words = self.words.contains(&column);
                    let text = match row {
                        None => RichText::new(heading(column)).font(theme::strong(12.0)),
                        Some(row) if is_words => RichText::new(cell(row, column)).size(12.0),
                        Some(row) => RichText::new(cell(row, column)).monospace().size(12.0),
                    };
                    let layout = if is_words {
                        Layout::left_to_right(Align::Center)
                    } else {
                        Layout::right_to_left(Align::Center)
                    };
                    ui.new_child(
                        UiBuilder::new()
                            .id_salt((line, column))
                            .max_rect(rect)
                            .layout(layout),
                    )
                    .add(Label::new(text).truncate());
                }
            }
            ui.painter().hline(
                view.x_range(),
                view.top() + ROW_HEIGHT,
                Stroke::new(1.0, colours.border),
            );
        });
        clicked
    }
}
