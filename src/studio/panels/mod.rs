//! The panels around the model. None knows what language it is written in.

mod console;
mod goodness;
mod individuals;
mod outputs;
mod parameters;
mod plot_menus;
mod plot_view;
mod plots;
mod problems;
mod project_files;
mod scenarios;
mod script_views;
mod scrubber;
mod table;

pub use console::ConsolePanel;
use egui::{Frame, Margin, Rect, ScrollArea, Sense, Ui, vec2};
pub use individuals::IndividualsPanel;
pub use outputs::OutputsPanel;
pub use parameters::ParametersPanel;
pub use plots::{PlotFilter, PlotSelection, PlotsPanel};
pub use problems::{problem_ui, problems_ui};
pub use project_files::{files_tools_ui, files_ui};
pub use script_views::ScriptViews;
pub use table::{state_ui, table_tools_ui, table_ui};

use super::theme::{self, MARGIN};
use super::widgets;

/// The body of a pane that holds a list.
fn list_ui(ui: &mut Ui, contents: impl FnOnce(&mut Ui)) {
    widgets::scrolled(ui, ScrollArea::vertical().auto_shrink(false), |ui| {
        ui.spacing_mut().item_spacing = vec2(theme::GAP, 2.0);
        inset().show(ui, contents);
    });
}

fn inset() -> Frame {
    Frame::new().inner_margin(Margin::symmetric(MARGIN, 5))
}

/// A row of a long list, which takes its room but is not laid out while it is far out of sight.
fn lazy_row(ui: &mut Ui, key: &str, height: f32, contents: impl FnOnce(&mut Ui)) {
    let (rect, _): (Rect, _) =
        ui.allocate_exact_size(vec2(ui.available_width(), height), Sense::hover());
    // Rows just out of sight are there, so that the Tab key can reach them.
    if ui.clip_rect().expand(400.0).intersects(rect) {
        let id = ui.scope_id().with(key);
        contents(&mut ui.new_child(egui::UiBuilder::new().scope_id(id).max_rect(rect)));
    }
}

fn matches(search: &str, texts: [&str; 2]) -> bool {
    search.is_empty()
        || texts
            .iter()
            .any(|text| text.to_lowercase().contains(&search.trim().to_lowercase()))
}
