//! A page of the manual, shown with egui_commonmark.
//!
//! The viewer is given the page piece by piece. By itself it does not wrap the cells of a table or
//! set a heading in another typeface, and its code blocks need a glyph that our fonts lack.

use egui::{Align, Frame, Label, Layout, RichText, ScrollArea, Ui, vec2};
use egui_commonmark::{CommonMarkCache, CommonMarkViewer};

use super::pictures::Pictures;
use crate::studio::theme::{self, colours};

const COLUMN_GAP: f32 = 12.0;

#[derive(Default)]
pub struct Viewer {
    cache: CommonMarkCache,
    pictures: Pictures,
    /// The heading that a link has asked for, until it has been scrolled to.
    anchor: Option<String>,
}

#[derive(Debug, PartialEq)]
enum Block<'a> {
    Markdown(String),
    Code(String),
    Heading {
        level: usize,
        text: &'a str,
    },
    Picture {
        path: &'a str,
        description: &'a str,
    },
    /// The cells of each row, with the header first.
    Table(Vec<Vec<String>>),
}

impl Viewer {
    /// Shows a page, and gives the name of another that a link has led to.
    pub fn page_ui(&mut self, ui: &mut Ui, text: &str) -> Option<String> {
        let colours = colours(ui);
        ui.spacing_mut().item_spacing.y = 4.0;
        ui.visuals_mut().code_bg_color = colours.control.gamma_multiply(0.6);
        // The viewer shows emphasis by colour alone, so plain text is a little fainter than usual.
        let plain = colours
            .palette
            .ink
            .lerp_to_gamma(colours.palette.muted, 0.45);
        ui.visuals_mut().widgets.noninteractive.fg_stroke.color = plain;
        let anchor = self.anchor.take();
        let mut followed = None;
        for (position, block) in blocks(text).into_iter().enumerate() {
            ui.push_id(position, |ui| match block {
                Block::Markdown(text) => self.markdown_ui(ui, &text, &mut followed),
                Block::Code(code) => code_ui(ui, &code),
                Block::Heading { level, text } => heading_ui(ui, level, text, anchor.as_deref()),
                Block::Picture { path, description } => self.pictures.ui(ui, path, description),
                Block::Table(rows) => self.table_ui(ui, &rows, &mut followed),
            });
            ui.add_space(6.0);
        }
        let link = followed?;
        let (page, anchor) = link.split_once('#').unwrap_or((&link, ""));
        self.anchor = Some(anchor.to_owned());
        ui.ctx().request_repaint();
        Some(page.to_owned())
    }

    fn markdown_ui(&mut self, ui: &mut Ui, text: &str, followed: &mut Option<String>) {
        let targets = text.split("](").skip(1);
        self.cache.link_hooks_clear();
        for (target, _) in targets.filter_map(|rest| rest.split_once(')')) {
            self.cache.add_link_hook(target);
        }
        CommonMarkViewer::new().show(ui, &mut self.cache, text);
        let mut links = self.cache.link_hooks().iter();
        if let Some((target, _)) = links.find(|(_, is_clicked)| **is_clicked) {
            *followed = Some(target.clone());
        }
    }

    fn table_ui(&mut self, ui: &mut Ui, rows: &[Vec<String>], followed: &mut Option<String>) {
        // Long columns get more room, but not in proportion, which would squeeze the short ones to
        // nothing.
        let weight = |column: usize| {
            let lengths = rows.iter().filter_map(|row| Some(row.get(column)?.len()));
            (lengths.fold(6, usize::max) as f32).powf(0.7)
        };
        let weights: Vec<_> = (0..rows[0].len()).map(weight).collect();
        let room = ui.available_width() - COLUMN_GAP * weights.len() as f32;
        let unit = room / weights.iter().sum::<f32>();
        ui.spacing_mut().item_spacing = vec2(COLUMN_GAP, 1.0);
        for (position, row) in rows.iter().enumerate() {
            ui.horizontal_top(|ui| {
                for (cell, weight) in row.iter().zip(&weights) {
                    let size = vec2(weight * unit, 0.0);
                    ui.allocate_ui_with_layout(size, Layout::top_down(Align::Min), |ui| {
                        ui.take_available_width();
                        if position == 0 {
                            ui.label(strong_text(ui, cell, theme::TEXT));
                        } else {
                            self.markdown_ui(ui, cell, followed);
                        }
                    });
                }
            });
            ui.separator();
        }
    }
}

fn strong_text(ui: &Ui, text: &str, size: f32) -> RichText {
    let text = RichText::new(text.replace('`', "")).font(theme::strong(size));
    text.color(colours(ui).palette.ink)
}

fn heading_ui(ui: &mut Ui, level: usize, text: &str, wanted_anchor: Option<&str>) {
    ui.add_space(if level > 1 { 8.0 } else { 0.0 });
    let heading = ui.label(strong_text(ui, text, 23.0 - 3.5 * level.min(3) as f32));
    if wanted_anchor.is_some_and(|wanted| wanted == anchor_of(text)) {
        heading.scroll_to_me(Some(Align::Min));
    }
}

fn code_ui(ui: &mut Ui, code: &str) {
    let frame = Frame::new().fill(ui.visuals().code_bg_color);
    frame
        .corner_radius(theme::RADIUS)
        .inner_margin(10)
        .show(ui, |ui| {
            let code = RichText::new(code)
                .monospace()
                .color(colours(ui).palette.ink);
            let scroll = ScrollArea::horizontal().auto_shrink([false, true]);
            scroll.show(ui, |ui| ui.add(Label::new(code).extend().selectable(true)));
        });
}

/// What follows `#` in a link to a heading.
fn anchor_of(heading: &str) -> String {
    let is_kept = |c: &char| c.is_alphanumeric() || matches!(c, ' ' | '-' | '_');
    let kept: String = heading.chars().filter(is_kept).collect();
    kept.to_lowercase().replace(' ', "-")
}

fn blocks(text: &str) -> Vec<Block<'_>> {
    let mut blocks = Vec::new();
    let mut lines = text.lines();
    let is_fence = |line: &str| line.trim_start().starts_with("```");
    while let Some(line) = lines.next() {
        if is_fence(line) {
            let code: Vec<_> = lines.by_ref().take_while(|line| !is_fence(line)).collect();
            blocks.push(Block::Code(code.join("\n")));
            continue;
        }
        match (own_block(line), blocks.last_mut()) {
            (Some(Block::Table(_)), Some(Block::Table(_))) if line.starts_with("|--") => {}
            (Some(Block::Table(row)), Some(Block::Table(rows))) => rows.extend(row),
            (Some(block), _) => blocks.push(block),
            (None, Some(Block::Markdown(text))) => text.extend(["\n", line]),
            (None, _) => blocks.push(Block::Markdown(line.to_owned())),
        }
    }
    blocks.retain(|block| !matches!(block, Block::Markdown(text) if text.trim().is_empty()));
    blocks
}

/// The block that a line is, unless it is left to the viewer.
fn own_block(line: &str) -> Option<Block<'_>> {
    if let Some(cells) = line.strip_prefix('|') {
        let cells = cells.trim_end().replace("\\|", "\0");
        let cells = cells.split_terminator('|');
        let row = cells.map(|cell| cell.trim().replace('\0', "|")).collect();
        Some(Block::Table(vec![row]))
    } else if let Some(picture) = line.strip_prefix("![") {
        let (description, path) = picture.strip_suffix(')')?.split_once("](")?;
        Some(Block::Picture { path, description })
    } else {
        let (marks, text) = line.split_once(' ').filter(|_| line.starts_with('#'))?;
        let level = marks.len();
        Some(Block::Heading { level, text })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn code_is_left_whole_and_a_table_is_split_into_cells() {
        let page = "## Use\n\n```\n# comment\n| x |\n```\n| a | b |\n|---|---|\n| `x\\|y` | |\n";
        let cells = |row: [&str; 2]| row.map(String::from).to_vec();
        assert_eq!(
            blocks(page),
            [
                Block::Heading {
                    level: 2,
                    text: "Use"
                },
                Block::Code("# comment\n| x |".into()),
                Block::Table(vec![cells(["a", "b"]), cells(["`x|y`", ""])]),
            ]
        );
    }
}
