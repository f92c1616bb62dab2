//! The manual and the shortcuts, inside the window.

use egui::{Align, Align2, Grid, Layout, RichText, ScrollArea, Ui, Window, vec2};

use super::action::Command;
use super::diagram::Tool;
use super::markdown;

/// The name and text of each page of `docs/`.
const PAGES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/manual.rs"));
/// These come first; the others follow by name.
const LEADING: [&str; 4] = ["studio.md", "tutorial.md", "diagram.md", "flow.md"];
/// Pages for those who work on Tansley rather than with it.
const LEFT_OUT: [&str; 2] = ["architecture.md", "performance.md"];

#[derive(Clone, Copy, PartialEq)]
enum Topic {
    Page(&'static str),
    Shortcuts,
}

#[derive(Default)]
pub struct Help {
    topic: Option<Topic>,
}

impl Help {
    pub fn open_manual(&mut self) {
        self.topic = Some(Topic::Page(LEADING[0]));
    }

    pub fn open_shortcuts(&mut self) {
        self.topic = Some(Topic::Shortcuts);
    }

    pub fn ui(&mut self, ui: &Ui) {
        let Some(mut topic) = self.topic else { return };
        let mut is_open = !ui.input(|input| input.key_pressed(egui::Key::Escape));
        let size = vec2(860.0, 560.0).min(ui.ctx().content_rect().size() - vec2(60.0, 110.0));
        let window =
            Window::new("Help").open(&mut is_open).collapsible(false).default_size(size).min_size([520.0, 200.0]);
        window.pivot(Align2::CENTER_CENTER).default_pos(ui.ctx().content_rect().center()).show(ui.ctx(), |ui| {
            ui.horizontal_top(|ui| {
                ui.allocate_ui_with_layout(
                    vec2(160.0, ui.available_height()),
                    Layout::top_down_justified(Align::Min),
                    |ui| topics_ui(ui, &mut topic),
                );
                ui.separator();
                ui.vertical(|ui| topic_ui(ui, &mut topic));
            });
        });
        self.topic = is_open.then_some(topic);
    }
}

fn topics_ui(ui: &mut Ui, topic: &mut Topic) {
    let mut pages: Vec<_> = PAGES.iter().filter(|(name, _)| !LEFT_OUT.contains(name)).collect();
    pages.sort_by_key(|(name, _)| LEADING.iter().position(|leading| leading == name).unwrap_or(LEADING.len()));
    ui.spacing_mut().item_spacing.y = 2.0;
    for (name, text) in pages {
        let title = text.lines().next().unwrap_or(name).trim_start_matches(['#', ' ']).replace('`', "");
        ui.selectable_value(topic, Topic::Page(name), title).on_hover_text("Read this page");
    }
    ui.selectable_value(topic, Topic::Shortcuts, "Shortcuts").on_hover_text(Command::Shortcuts.words().1);
}

fn topic_ui(ui: &mut Ui, topic: &mut Topic) {
    let page = PAGES.iter().find(|(name, _)| *topic == Topic::Page(name));
    ScrollArea::vertical().id_salt(page.map(|(name, _)| name)).auto_shrink(false).show(ui, |ui| {
        ui.set_max_width(ui.available_width() - 12.0);
        let Some((_, text)) = page else { return shortcuts_ui(ui) };
        let followed = markdown::page_ui(ui, text);
        if let Some((name, _)) =
            PAGES.iter().find(|(name, _)| followed.as_ref().is_some_and(|link| link.starts_with(name)))
        {
            *topic = Topic::Page(name);
        }
    });
}

fn shortcuts_ui(ui: &mut Ui) {
    let commands =
        Command::ALL.map(|command| (command.keys(ui), command.words().0.trim_end_matches('…'), command.words().1));
    let tools = Tool::ALL.map(|tool| (tool.key().name().to_owned(), tool.name(), tool.advice()));
    for (heading, rows) in [("Shortcuts", &commands[..]), ("In the diagram", &tools[..])] {
        ui.heading(heading);
        Grid::new(heading).num_columns(3).min_col_width(110.0).min_row_height(20.0).striped(true).show(ui, |ui| {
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
