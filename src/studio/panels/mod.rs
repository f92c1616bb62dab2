//! The panels around the model. None knows what language it is written in.

mod files;
mod goodness;
mod individuals;
mod outputs;
mod parameters;
mod plot_menus;
mod plot_view;
mod plots;
mod problems;
mod scenarios;
mod scrubber;
mod table;

use egui::{Frame, Id, Margin, Rect, ScrollArea, Sense, Stroke, Ui, vec2};
use egui_material_icons::icons;
pub use files::files_ui;
pub use individuals::IndividualsPanel;
pub use outputs::OutputsPanel;
pub use parameters::ParametersPanel;
pub use plots::{PlotFilter, PlotSelection, PlotsPanel};
pub use problems::{problem_ui, problems_ui};
pub use table::{state_ui, table_tools_ui, table_ui};

use super::theme::{self, BAR_HEIGHT, MARGIN, colours};
use super::widgets;
use super::workspace::Work;

/// A part of the side panel that folds away, and scrolls if it is higher than `room`.
struct Section {
    title: &'static str,
    room: f32,
}

impl Section {
    /// `tools` go at the right of its heading. Gives the height of the whole body, unless it is
    /// folded.
    fn show(
        self,
        ui: &mut Ui,
        work: &mut Work,
        tools: impl FnOnce(&mut Ui, &mut Work),
        body: impl FnOnce(&mut Ui, &mut Work),
    ) -> Option<f32> {
        let id = Id::unique(("section", self.title));
        let mut is_open = ui.data_mut(|data| *data.get_persisted_mut_or(id, true));
        ui.painter().hline(
            ui.max_rect().x_range(),
            ui.cursor().top() - 0.5,
            Stroke::new(1.0, colours(ui).border),
        );
        inset(0).show(ui, |ui| {
            ui.allocate_ui(vec2(ui.available_width(), BAR_HEIGHT), |ui| {
                ui.horizontal_centered(|ui| {
                    ui.spacing_mut().item_spacing.x = 2.0;
                    let arrow = if is_open {
                        icons::ICON_EXPAND_MORE
                    } else {
                        icons::ICON_CHEVRON_RIGHT
                    };
                    let heading = (
                        widgets::strong(self.title),
                        widgets::icon(arrow).size(15.0).weak(),
                    );
                    let heading = ui
                        .add(egui::Button::new(heading).frame(false).gap(2.0))
                        .accessible_name(self.title);
                    is_open ^= heading.on_hover_text("Fold or unfold").clicked();
                    widgets::trailing(ui, |ui| tools(ui, work));
                })
            })
        });
        ui.data_mut(|data| data.insert_persisted(id, is_open));
        let area = ScrollArea::vertical()
            .id_salt(id)
            .min_scrolled_height(0.0)
            .auto_shrink([false, true]);
        let framed = |ui: &mut Ui| {
            ui.spacing_mut().item_spacing = vec2(theme::GAP, 2.0);
            inset(6)
                .show(ui, |ui| body(ui, work))
                .response
                .rect
                .height()
        };
        is_open.then(|| {
            widgets::scrolled(
                ui,
                area.max_height((self.room - BAR_HEIGHT).max(24.0)),
                framed,
            )
        })
    }
}

fn inset(bottom: i8) -> Frame {
    Frame::new().inner_margin(Margin {
        left: MARGIN,
        right: MARGIN,
        top: 0,
        bottom,
    })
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
