//! As much of Markdown as the manual uses: headings, paragraphs, lists, tables, code, pictures,
//! emphasis and links.

use egui::text::LayoutJob;
use egui::{
    Align, FontId, Frame, Label, Layout, RichText, ScrollArea, Sense, TextFormat, Ui, vec2,
};

use super::pictures::Pictures;
use crate::studio::theme::{self, colours};

/// Shows a page, and gives the target of a link that was followed.
pub fn page_ui(ui: &mut Ui, text: &str, pictures: &mut Pictures) -> Option<String> {
    let (mut lines, mut followed) = (text.lines().peekable(), None);
    ui.spacing_mut().item_spacing.y = 8.0;
    while let Some(line) = lines.next() {
        let mut take_while = |wanted: &dyn Fn(&str) -> bool| {
            std::iter::from_fn(|| lines.next_if(|line| wanted(line))).collect::<Vec<_>>()
        };
        if line.starts_with("```") {
            code_ui(ui, &take_while(&|line| !line.starts_with("```")).join("\n"));
            lines.next();
        } else if line.starts_with('|') {
            table_ui(
                ui,
                line,
                &take_while(&|line| line.starts_with('|')),
                &mut followed,
            );
        } else if let Some((marks, heading)) = line
            .split_once(' ')
            .filter(|(marks, _)| marks.starts_with('#'))
        {
            ui.add_space(if marks.len() > 1 { 8.0 } else { 0.0 });
            ui.label(
                RichText::new(heading.replace('`', ""))
                    .font(theme::strong(23.0 - 3.5 * marks.len().min(3) as f32)),
            );
        } else if let Some((description, path)) = line
            .strip_prefix("![")
            .and_then(|rest| rest.split_once("]("))
        {
            pictures.ui(ui, path.trim_end_matches(')'), description);
        } else if !line.trim().is_empty() {
            let goes_on = |line: &str| {
                !line.trim().is_empty()
                    && !line.starts_with(['|', '#'])
                    && !line.starts_with("```")
                    && item(line).is_none()
            };
            let (bullet, first) = item(line).unwrap_or(("", line));
            let paragraph = [first]
                .into_iter()
                .chain(take_while(&goes_on))
                .map(str::trim)
                .collect::<Vec<_>>()
                .join(" ");
            ui.horizontal_top(|ui| {
                if !bullet.is_empty() {
                    ui.add_sized([16.0, 19.0], Label::new(bullet));
                }
                inline_ui(ui, &paragraph, false, &mut followed);
            });
        }
    }
    followed
}

/// The bullet or number of an item of a list, and its text.
fn item(line: &str) -> Option<(&str, &str)> {
    match line.trim_start().split_once(' ')? {
        ("-", text) => Some(("•", text)),
        (number, text) => number
            .strip_suffix('.')?
            .parse::<u8>()
            .ok()
            .map(|_| (number, text)),
    }
}

fn code_ui(ui: &mut Ui, code: &str) {
    Frame::new()
        .fill(colours(ui).control.gamma_multiply(0.6))
        .corner_radius(theme::RADIUS)
        .inner_margin(10)
        .show(ui, |ui| {
            let scroll = ScrollArea::horizontal()
                .id_salt(code)
                .auto_shrink([false, true]);
            scroll.show(ui, |ui| {
                ui.add(
                    Label::new(RichText::new(code).monospace())
                        .extend()
                        .selectable(true),
                )
            });
        });
}

fn table_ui(ui: &mut Ui, header: &str, rest: &[&str], followed: &mut Option<String>) {
    let cells = |row: &str| {
        row.replace("\\|", "\0")
            .trim()
            .trim_matches('|')
            .split('|')
            .map(|cell| cell.trim().replace('\0', "|"))
            .collect()
    };
    let rows: Vec<Vec<String>> = [&header]
        .into_iter()
        .chain(rest.iter().skip(1))
        .map(|row| cells(row))
        .collect();
    // Long columns get more room, but not in proportion, which would squeeze the short ones to
    // nothing.
    let weight = |column: usize| {
        (rows
            .iter()
            .filter_map(|row| row.get(column))
            .map(String::len)
            .max()
            .unwrap_or(1)
            .max(6) as f32)
            .powf(0.7)
    };
    let weights: Vec<_> = (0..rows[0].len()).map(weight).collect();
    let unit =
        (ui.available_width() - theme::GAP * weights.len() as f32) / weights.iter().sum::<f32>();
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 1.0;
        for (position, row) in rows.iter().enumerate() {
            ui.horizontal_top(|ui| {
                for (cell, weight) in row.iter().zip(&weights) {
                    ui.allocate_ui_with_layout(
                        vec2(weight * unit, 0.0),
                        Layout::top_down(Align::Min),
                        |ui| {
                            ui.take_available_width();
                            inline_ui(ui, cell, position == 0, followed);
                        },
                    );
                }
            });
            ui.separator();
        }
    });
}

fn inline_ui(ui: &mut Ui, text: &str, mut is_strong: bool, followed: &mut Option<String>) {
    let (colours, mut job, mut links, mut rest) =
        (colours(ui), LayoutJob::default(), Vec::new(), text);
    while let Some(first) = rest.chars().next() {
        let font = if is_strong {
            theme::strong(theme::TEXT)
        } else {
            FontId::proportional(theme::TEXT)
        };
        let mut format = TextFormat {
            line_height: Some(19.0),
            ..TextFormat::simple(font, colours.palette.ink)
        };
        let link = rest
            .strip_prefix('[')
            .and_then(|link| link.split_once("]("))
            .filter(|(words, _)| !words.contains(']'));
        let (words, after) = if let Some(after) = rest.strip_prefix("**") {
            is_strong = !is_strong;
            ("", after)
        } else if let Some(code) = rest.strip_prefix('`').and_then(|code| code.split_once('`')) {
            (format.font_id, format.color) = (
                FontId::monospace(theme::CODE),
                colours.token(crate::lang::TokenKind::Function),
            );
            code
        } else if let Some((words, (to, after))) =
            link.and_then(|(words, to)| Some((words, to.split_once(')')?)))
        {
            if to.contains(".md") {
                let start = job.text.chars().count();
                links.push((start..=start + words.chars().count(), to));
                format.color = colours.accent;
            }
            (words.trim_matches('`'), after)
        } else {
            rest.split_at(
                rest[first.len_utf8()..]
                    .find(['*', '`', '['])
                    .map_or(rest.len(), |at| at + first.len_utf8()),
            )
        };
        job.append(words, 0.0, format);
        rest = after;
    }
    job.wrap.max_width = ui.available_width();
    let galley = ui.painter().layout_job(job);
    let response = ui.add(Label::new(galley.clone()).sense(if links.is_empty() {
        Sense::hover()
    } else {
        Sense::CLICK
    }));
    let pointed = response
        .hover_pos()
        .map(|pointer| galley.cursor_from_pos(pointer - response.rect.min).index.0);
    let link = links
        .into_iter()
        .find(|(characters, _)| pointed.is_some_and(|at| characters.contains(&at)));
    if let Some((_, to)) = link
        && response
            .on_hover_cursor(egui::CursorIcon::PointingHand)
            .clicked()
    {
        *followed = Some(to.to_owned());
    }
}
