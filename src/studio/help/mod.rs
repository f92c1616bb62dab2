//! The manual and the shortcuts, inside the window.

mod markdown;
mod pictures;

use egui::{Align, Align2, Grid, Layout, RichText, ScrollArea, Ui, Window, vec2};

use markdown::Viewer;

use super::diagram::flow::Tool;
use super::widgets;
use crate::studio::actions::Command;

/// The name and text of each page of `docs/`.
const PAGES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/manual.rs"));
/// These come first; the others follow by name.
const LEADING: [&str; 10] = [
    "studio.md",
    "tutorial.md",
    "diagram.md",
    "data.md",
    "experiments.md",
    "flow.md",
    "equations.md",
    "rnpl.md",
    "ecomod.md",
    "scl.md",
];
/// Pages for those who work on Tansley rather than with it.
const LEFT_OUT: [&str; 2] = ["architecture.md", "performance.md"];

#[derive(Clone, Copy, PartialEq)]
pub enum Topic {
    Page(&'static str),
    Shortcuts,
}

impl Topic {
    pub const STUDIO: Self = Self::Page(LEADING[0]);
    pub const TUTORIAL: Self = Self::Page(LEADING[1]);
}

#[derive(Default)]
pub struct Help {
    topic: Option<Topic>,
    viewer: Viewer,
}

impl Help {
    pub fn open(&mut self, topic: Topic) {
        self.topic = Some(topic);
    }

    pub fn ui(&mut self, ui: &Ui) {
        let Some(mut topic) = self.topic else { return };
        let mut is_open = !ui.input(|input| input.key_pressed(egui::Key::Escape));
        let size = vec2(900.0, 580.0).min(ui.ctx().content_rect().size() - vec2(60.0, 110.0));
        let window = Window::new("Help")
            .open(&mut is_open)
            .default_size(size)
            .min_size([520.0, 200.0]);
        window
            .pivot(Align2::CENTER_CENTER)
            .default_pos(ui.ctx().content_rect().center())
            .show(ui.ctx(), |ui| {
                ui.horizontal_top(|ui| {
                    ui.allocate_ui_with_layout(
                        vec2(176.0, ui.available_height()),
                        Layout::top_down_justified(Align::Min),
                        |ui| {
                            widgets::scrolled(ui, ScrollArea::vertical().id_salt("topics"), |ui| {
                                topics_ui(ui, &mut topic)
                            })
                        },
                    );
                    ui.separator();
                    ui.vertical(|ui| topic_ui(ui, &mut topic, &mut self.viewer));
                });
            });
        self.topic = is_open.then_some(topic);
    }
}

fn topics_ui(ui: &mut Ui, topic: &mut Topic) {
    let mut pages: Vec<_> = PAGES
        .iter()
        .filter(|(name, _)| !LEFT_OUT.contains(name))
        .collect();
    pages.sort_by_key(|(name, _)| {
        LEADING
            .iter()
            .position(|leading| leading == name)
            .unwrap_or(LEADING.len())
    });
    ui.spacing_mut().item_spacing.y = 2.0;
    for (name, text) in pages {
        let title = text
            .lines()
            .next()
            .unwrap_or(name)
            .trim_start_matches(['#', ' '])
            .replace('`', "");
        ui.selectable_value(topic, Topic::Page(name), title)
            .on_hover_text("Read this page");
    }
    ui.selectable_value(topic, Topic::Shortcuts, "Shortcuts")
        .on_hover_text(Command::Shortcuts.tip());
}

fn topic_ui(ui: &mut Ui, topic: &mut Topic, viewer: &mut Viewer) {
    let page = PAGES.iter().find(|(name, _)| *topic == Topic::Page(name));
    ScrollArea::vertical()
        .id_salt(page.map(|(name, _)| name))
        .auto_shrink(false)
        .show(ui, |ui| {
            ui.set_max_width(ui.available_width() - 12.0);
            scroll_by_keys(ui);
            let Some((_, text)) = page else {
                return shortcuts_ui(ui);
            };
            let command_key = if ui.ctx().os().is_mac() {
                "Cmd+"
            } else {
                "Ctrl+"
            };
            let followed = viewer.page_ui(ui, &text.replace("Ctrl+", command_key));
            if let Some((name, _)) = PAGES
                .iter()
                .find(|(name, _)| followed.as_deref() == Some(name))
            {
                *topic = Topic::Page(name);
            }
        });
}

fn scroll_by_keys(ui: &Ui) {
    let presses = |key| ui.input(|input| input.num_presses(key)) as f32;
    let pages = presses(egui::Key::PageUp) - presses(egui::Key::PageDown);
    if pages != 0.0 {
        ui.scroll_with_delta(vec2(0.0, pages * 0.9 * ui.clip_rect().height()));
    }
}

fn shortcuts_ui(ui: &mut Ui) {
    let row = |command: &Command| {
        let keys: Vec<_> = command
            .shortcuts()
            .iter()
            .map(|keys| ui.ctx().format_shortcut(keys))
            .collect();
        (
            keys.join("\n"),
            command.name().trim_end_matches('…'),
            command.tip(),
        )
    };
    let commands: Vec<_> = Command::ALL.iter().map(row).collect();
    let tools = Tool::ALL.map(|tool| (tool.key().name().to_owned(), tool.name(), tool.advice()));
    for (heading, rows) in [("Shortcuts", &commands[..]), ("In the diagram", &tools[..])] {
        ui.heading(heading);
        Grid::new(heading)
            .num_columns(3)
            .min_col_width(110.0)
            .min_row_height(20.0)
            .striped(true)
            .show(ui, |ui| {
                for (keys, name, what) in rows.iter().filter(|(keys, ..)| !keys.is_empty()) {
                    ui.monospace(keys);
                    ui.label(*name);
                    ui.add(egui::Label::new(RichText::new(*what).weak()).wrap());
                    ui.end_row();
                }
            });
        ui.add_space(12.0);
    }
}

#[cfg(test)]
mod tests {
    use egui_kittest::Harness;
    use egui_kittest::kittest::Queryable;

    use super::*;

    fn showing(page: &'static str) -> Harness<'static, Help> {
        let show = |ui: &mut Ui, help: &mut Help| help.ui(ui);
        let builder = Harness::builder().with_size([1280.0, 720.0]);
        let mut window = builder.build_ui_state(show, Help::default());
        crate::studio::theme::install(&window.ctx);
        window.step();
        window.state_mut().open(Topic::Page(page));
        window.run_steps(3);
        window
    }

    #[test]
    fn a_link_leads_to_its_page_and_its_heading() {
        let (page, text) = (PAGES.iter())
            .find(|(_, text)| text.contains("](rnpl.md#results)"))
            .unwrap();
        let before_link = text.split_once("](rnpl.md#results)").unwrap().0;
        let mut window = showing(page);
        let words = before_link.rsplit_once('[').unwrap().1;
        window
            .get_all_by_label(words)
            .last()
            .unwrap()
            .click_accesskit();
        window.run_steps(6);
        assert!(window.state().topic == Some(Topic::Page("rnpl.md")));
        let heading = window.get_by_label("Results").rect();
        assert!(
            window.ctx.content_rect().contains_rect(heading),
            "{heading}"
        );
    }
}
