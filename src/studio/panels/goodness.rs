//! The measures of fit under a plot that has observations.

use egui::{Align, Label, Layout, Rect, RichText, Ui, UiBuilder, pos2, vec2};

use crate::data::figure::rounded_text;
use crate::project::FitMeasures;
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
const TOO_COARSE: &str = "The steps are too coarse for these observations.";

/// Sets the table along the foot of `rect`, and gives the height that it took.
pub fn goodness_ui(ui: &mut Ui, rect: Rect, rows: &[FitMeasures]) -> f32 {
    let rows = &rows[..rows.len().min(MOST_ROWS)];
    if rows.is_empty() {
        return 0.0;
    }
    let coarse = rows.iter().filter(|row| row.is_too_coarse);
    let coarse: Vec<_> = coarse.map(|row| row.trace.name.as_str()).collect();
    let height = (1 + rows.len() + usize::from(!coarse.is_empty())) as f32 * ROW_HEIGHT;
    let room = rect.shrink2(vec2(f32::from(MARGIN) + 4.0, 0.0));
    let label = |ui: &mut Ui, line: usize, (left, right), text: RichText| {
        let top = room.bottom() - height + line as f32 * ROW_HEIGHT;
        let rect = Rect::from_min_max(pos2(left, top), pos2(right, top + ROW_HEIGHT));
        let place = UiBuilder::new().max_rect(rect);
        ui.new_child(place.layout(Layout::right_to_left(Align::Center)))
            .add(Label::new(text.small()).truncate())
    };
    let width = (room.width() / 6.5).min(64.0);
    let edges = |measure: usize| {
        let left = room.right() - (MEASURES.len() - measure) as f32 * width;
        (left, left + width)
    };
    for (measure, (name, tip)) in MEASURES.into_iter().enumerate() {
        label(ui, 0, edges(measure), widgets::note(name)).on_hover_text(tip);
    }
    for (line, row) in (1..).zip(rows) {
        let colour = colours(ui).palette.series(row.trace.colour);
        let name = RichText::new(&row.trace.name).color(colour);
        label(ui, line, (room.left(), edges(0).0), name);
        for (measure, text) in texts(row).into_iter().enumerate() {
            let mut text = RichText::new(text);
            if row.is_too_coarse {
                text = text.color(colours(ui).warning);
            }
            label(ui, line, edges(measure), text);
        }
    }
    if !coarse.is_empty() {
        let warning = RichText::new(TOO_COARSE).color(colours(ui).warning);
        let tip = format!(
            "The observations of {} fall between recorded steps that are too far apart to \
             interpolate, so these measures may be wrong. Take a shorter step, or record more of \
             the steps.",
            coarse.join(", ")
        );
        label(ui, rows.len() + 1, (room.left(), room.right()), warning).on_hover_text(tip);
    }
    height + 2.0
}

/// In the order of [`MEASURES`].
fn texts(FitMeasures { goodness, .. }: &FitMeasures) -> [String; 5] {
    let amount = |value: f64| match value.is_finite() {
        true => rounded_text(value, 3),
        false => "–".to_owned(),
    };
    let score = |value: f64| match value.is_finite() && value > -10.0 {
        true => format!("{value:.3}").replace('-', "−"),
        false => amount(value),
    };
    [
        amount(goodness.bias),
        amount(goodness.rmse),
        score(goodness.r_squared),
        score(goodness.nash_sutcliffe),
        score(goodness.kling_gupta),
    ]
}
