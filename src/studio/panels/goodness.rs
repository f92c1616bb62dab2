//! The measures of fit under a plot that has observations.

use egui::{Align, Label, Layout, Rect, RichText, Ui, UiBuilder, pos2, vec2};

use crate::data::figure::rounded_text;
use crate::numerics::statistics::Goodness;
use crate::project::Trace;
use crate::studio::theme::{MARGIN, colours};
use crate::studio::widgets;

const ROW_HEIGHT: f32 = 14.0;
const MOST_ROWS: usize = 4;
const MEASURES: [(&str, &str); 5] = [
    ("Bias", "The mean of model minus observation; 0 is best"),
    ("RMSE", "The root mean square error; 0 is best"),
    ("R²", "The square of the correlation; 1 is best"),
    (
        "NSE",
        "Nash-Sutcliffe efficiency; 1 is best, and 0 is no better than the observations' mean",
    ),
    (
        "KGE",
        "Kling-Gupta efficiency, of correlation, spread and mean together; 1 is best",
    ),
];

/// Sets the table along the foot of `rect`, and gives the height that it took.
pub fn goodness_ui(ui: &mut Ui, rect: Rect, rows: &[(Trace, Goodness)]) -> f32 {
    let rows = &rows[..rows.len().min(MOST_ROWS)];
    if rows.is_empty() {
        return 0.0;
    }
    let (height, room) = (
        (rows.len() + 1) as f32 * ROW_HEIGHT,
        rect.shrink2(vec2(f32::from(MARGIN) + 4.0, 0.0)),
    );
    let width = (room.width() / 6.5).min(64.0);
    let cell = |ui: &mut Ui, row: usize, column: usize, text: RichText| {
        let right = room.right() - (MEASURES.len() - column) as f32 * width;
        let corner = pos2(
            if column == 0 {
                room.left()
            } else {
                right - width
            },
            room.bottom() - height + row as f32 * ROW_HEIGHT,
        );
        let place = UiBuilder::new().max_rect(Rect::from_min_max(
            corner,
            pos2(right, corner.y + ROW_HEIGHT),
        ));
        ui.new_child(place.layout(Layout::right_to_left(Align::Center)))
            .add(Label::new(text.small()).truncate())
    };
    for (column, (name, tip)) in MEASURES.into_iter().enumerate() {
        cell(ui, 0, column + 1, widgets::note(name)).on_hover_text(tip);
    }
    for (row, (trace, fit)) in (1..).zip(rows) {
        cell(
            ui,
            row,
            0,
            RichText::new(&trace.name).color(colours(ui).palette.series(trace.colour)),
        );
        for (column, value) in (1..).zip([
            fit.bias,
            fit.rmse,
            fit.r_squared,
            fit.nash_sutcliffe,
            fit.kling_gupta,
        ]) {
            let text = match column {
                _ if !value.is_finite() => "–".to_owned(),
                3.. if value > -10.0 => format!("{value:.3}").replace('-', "−"),
                _ => rounded_text(value, 3),
            };
            cell(ui, row, column, text.into());
        }
    }
    height + 2.0
}
