//! Errors and warnings, each a way to its place.

use egui::{Frame, Label, Margin, Role, ScrollArea, Sense, Ui, UiBuilder, WidgetInfo};

use crate::source::Diagnostic;
use crate::studio::actions::{Action, Actions};
use crate::studio::state::Problem;
use crate::studio::state::document::file_name;
use crate::studio::theme::{self, MARGIN, colours};
use crate::studio::widgets;

const MOST_SHOWN: usize = 200;

pub fn problems_ui(ui: &mut Ui, problems: &[Problem], actions: &mut Actions) {
    if problems.is_empty() {
        return widgets::empty(ui, "No problems. Any that arise will be listed here.");
    }
    widgets::scrolled(ui, ScrollArea::vertical().auto_shrink(false), |ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        for problem in problems.iter().take(MOST_SHOWN) {
            let response = ui
                .scope_builder(UiBuilder::new().sense(Sense::click()), |ui| {
                    row_ui(ui, problem)
                })
                .response;
            response.widget_info(|| {
                WidgetInfo::labeled(
                    Role::Button,
                    true,
                    format!("Go to: {}", problem.diagnostic.message),
                )
            });
            if let Some((file, range)) = problem
                .place
                .as_ref()
                .filter(|_| response.on_hover_text("Go to its place").clicked())
            {
                actions.push(Action::reveal(file.path.clone(), range.clone()));
            }
        }
    });
}

fn row_ui(ui: &mut Ui, problem: &Problem) {
    let is_lit = ui.response().hovered() || ui.response().has_focus();
    let fill = if is_lit {
        colours(ui).chrome
    } else {
        egui::Color32::TRANSPARENT
    };
    Frame::new()
        .fill(fill)
        .inner_margin(Margin::symmetric(MARGIN, 6))
        .show(ui, |ui| {
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Min), |ui| {
                if let Some((file, range)) = &problem.place {
                    let (line, column) = file.line_and_column(range.start);
                    ui.label(widgets::note(format!(
                        "{}:{line}:{column}",
                        file_name(&file.path)
                    )));
                }
                problem_ui(ui, &problem.diagnostic);
            });
        });
}

/// A sign, the message, and what explains it.
pub fn problem_ui(ui: &mut Ui, diagnostic: &Diagnostic) {
    let palette = colours(ui).palette;
    ui.with_layout(egui::Layout::left_to_right(egui::Align::Min), |ui| {
        ui.label(widgets::severity_icon(ui, diagnostic.severity));
        ui.vertical(|ui| {
            ui.spacing_mut().item_spacing.y = 2.0;
            ui.add(
                Label::new(widgets::sentence(
                    &diagnostic.message,
                    theme::TEXT,
                    palette.ink,
                ))
                .wrap(),
            );
            for hint in &diagnostic.hints {
                ui.add(Label::new(widgets::sentence(hint, 12.0, palette.muted)).wrap());
            }
        });
    });
}
