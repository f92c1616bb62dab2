//! A field for code, shared by the source editor and the inspector: colours, indentation and
//! completion.

use std::ops::Range;

use egui::text::{CCursor, CCursorRange, LayoutJob};
use egui::text_edit::TextEditOutput;
use egui::{
    Color32, Event, EventFilter, FontId, Galley, Id, Key, Pos2, Rect, Stroke, TextBuffer, TextEdit,
    TextFormat, Ui, pos2,
};

use super::completion::Completion;
use super::lines;
use crate::lang::{Language, Symbol, Token, TokenKind};
use crate::studio::theme::{self, colours};

const LINE_HEIGHT: f32 = 19.0;
/// Colouring more text than this would make typing lag.
const MOST_COLOURED_BYTES: usize = 1 << 20;

/// What a field needs to know about its text.
pub struct Context<'a> {
    pub id: Id,
    pub name: &'a str,
    pub language: Language,
    pub symbols: &'a [Symbol],
    /// A file is indented as it is typed, and its long lines scroll; an equation's wrap.
    pub is_whole_file: bool,
}

#[derive(Default)]
pub struct CodeField {
    /// A text and its tokens.
    coloured: (String, Vec<Token>),
    completion: Completion,
}

fn byte_of(text: &str, cursor: CCursor) -> usize {
    text.char_indices()
        .nth(cursor.index.0)
        .map_or(text.len(), |(at, _)| at)
}

fn cursor_at(text: &str, byte: usize) -> CCursor {
    CCursor::new(text[..text.floor_char_boundary(byte)].chars().count())
}

/// The selected bytes of the field `id`.
pub fn selection(ui: &Ui, id: Id, text: &str) -> Range<usize> {
    let range = TextEdit::load_state(ui.ctx(), id).and_then(|state| state.cursor.char_range());
    range
        .map(|range| range.sorted_cursors())
        .map_or(text.len()..text.len(), |[from, to]| {
            byte_of(text, from)..byte_of(text, to)
        })
}

pub fn select(ui: &Ui, id: Id, text: &str, range: Range<usize>, focus: bool) {
    let mut state = TextEdit::load_state(ui.ctx(), id).unwrap_or_default();
    state.cursor.set_char_range(Some(CCursorRange::two(
        cursor_at(text, range.start),
        cursor_at(text, range.end),
    )));
    state.store(ui.ctx(), id);
    if focus {
        ui.memory_mut(|memory| memory.request_focus(id));
    }
}

impl CodeField {
    /// `dress` gives the field its size and frame.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        text: &mut String,
        context: &Context,
        dress: impl FnOnce(TextEdit) -> TextEdit,
    ) -> TextEditOutput {
        let mut completed = false;
        if ui.memory(|memory| memory.has_focus(context.id)) {
            completed = self.completion.take_keys(ui, text, context.id);
            if context.is_whole_file {
                indent(ui, text, context);
            }
        }
        let mut layouter = |ui: &Ui, text: &dyn TextBuffer, width: f32| {
            let mut job = colour(&mut self.coloured, ui, text.as_str(), context.language);
            job.wrap.max_width = if context.is_whole_file {
                f32::INFINITY
            } else {
                width
            };
            ui.painter().layout_job(job)
        };
        let edit = dress(
            TextEdit::multiline(text)
                .id(context.id)
                .font(FontId::monospace(theme::CODE))
                .desired_width(f32::INFINITY),
        );
        let (filter, is_open) = (edit.get_event_filter(), self.completion.is_open());
        let mut output = edit
            .event_filter(EventFilter {
                tab: filter.tab || is_open,
                escape: is_open,
                ..filter
            })
            .layouter(&mut layouter)
            .show(ui);
        let response = output
            .response
            .response
            .clone()
            .accessible_name(context.name);

        let cursor = output
            .cursor_range
            .and_then(|range| range.single())
            .map(|cursor| byte_of(text, cursor));
        if response.changed() {
            let is_prose = |at: &usize| {
                let token = self
                    .coloured
                    .1
                    .iter()
                    .find(|token| token.range.start < *at && *at <= token.range.end);
                token.is_some_and(|token| {
                    matches!(
                        token.kind,
                        TokenKind::Comment
                            | TokenKind::Text
                            | TokenKind::Unit
                            | TokenKind::Declared
                    )
                })
            };
            self.completion
                .suggest(text, cursor.filter(|at| !is_prose(at)), context);
        }
        let under = |at: usize| {
            Page::new(text, &output)
                .rects(at..at)
                .first()
                .map(Rect::left_bottom)
        };
        let anchor = self.completion.start().and_then(under);
        if self.completion.ui(ui, text, context.id, cursor, anchor) || completed {
            output.response.response.mark_changed();
        }
        output
    }
}

fn colour(cache: &mut (String, Vec<Token>), ui: &Ui, text: &str, language: Language) -> LayoutJob {
    if cache.0 != text {
        *cache = (
            text.to_owned(),
            if text.len() <= MOST_COLOURED_BYTES {
                language.tokens(text)
            } else {
                Vec::new()
            },
        );
    }
    let (colours, mut job, mut done) = (colours(ui), LayoutJob::default(), 0);
    let format = |colour| TextFormat {
        line_height: Some(LINE_HEIGHT),
        valign: egui::Align::Center,
        ..TextFormat::simple(FontId::monospace(theme::CODE), colour)
    };
    for token in &cache.1 {
        // The blanks before a token take its colour, which halves the number of sections.
        if let Some(part) = text.get(done..token.range.end) {
            job.append(part, 0.0, format(colours.token(token.kind)));
            done = token.range.end;
        }
    }
    job.append(&text[done..], 0.0, format(colours.palette.ink));
    job
}

/// Makes Enter keep the line's indentation, and Tab indent by spaces.
fn indent(ui: &Ui, text: &mut String, context: &Context) {
    let selected = selection(ui, context.id, text);
    let mut shifted = None;
    ui.input_mut(|input| {
        for event in &mut input.events {
            match *event {
                // Earlier events of this frame may have moved the cursor, so only the first is
                // known to be here.
                Event::Text(_) | Event::Paste(_) => break,
                Event::Key {
                    key: Key::Enter,
                    pressed: true,
                    modifiers,
                    ..
                } if modifiers.is_none() => {
                    let indent = lines::indent_after(text, selected.start);
                    if !indent.is_empty() {
                        *event = Event::Text(format!("\n{indent}"));
                    }
                    break;
                }
                Event::Key {
                    key: Key::Tab,
                    pressed: true,
                    modifiers,
                    ..
                } => {
                    let shifts_lines = modifiers.shift || !selected.is_empty();
                    shifted = shifts_lines
                        .then(|| lines::shift(text, selected.clone(), !modifiers.shift));
                    *event = Event::Text(if shifts_lines { "" } else { lines::INDENT }.into());
                    break;
                }
                _ => {}
            }
        }
    });
    shifted
        .into_iter()
        .for_each(|range| select(ui, context.id, text, range, false));
}

/// Where a field's text is on the screen.
pub struct Page<'a> {
    text: &'a str,
    galley: &'a Galley,
    origin: Pos2,
}

impl<'a> Page<'a> {
    pub fn new(text: &'a str, output: &'a TextEditOutput) -> Self {
        Self {
            text,
            galley: &output.galley,
            origin: output.galley_pos,
        }
    }

    /// A box for each row that the bytes touch.
    pub fn rects(&self, range: Range<usize>) -> Vec<Rect> {
        let [from, to] = [range.start, range.end]
            .map(|byte| self.galley.layout_from_cursor(cursor_at(self.text, byte)));
        let rect = |(position, row): (usize, &egui::epaint::text::PlacedRow)| {
            let left = if position == from.row {
                row.pos.x + row.x_offset(from.column)
            } else {
                row.rect().left()
            };
            let right = if position == to.row {
                row.pos.x + row.x_offset(to.column)
            } else {
                row.rect().right()
            };
            Rect::from_x_y_ranges(left..=right, row.rect().y_range())
                .translate(self.origin.to_vec2())
        };
        self.galley
            .rows
            .iter()
            .enumerate()
            .take(to.row + 1)
            .skip(from.row)
            .map(rect)
            .collect()
    }

    pub fn byte_at(&self, pointer: Pos2) -> Option<usize> {
        let cursor = self.galley.cursor_from_pos(pointer - self.origin);
        let is_on_text = self
            .galley
            .pos_from_cursor(cursor)
            .translate(self.origin.to_vec2())
            .distance_to_pos(pointer)
            < 6.0;
        is_on_text.then(|| byte_of(self.text, cursor))
    }

    pub fn underline(&self, ui: &Ui, range: Range<usize>, colour: Color32) {
        for rect in self
            .rects(range)
            .into_iter()
            .filter(|rect| ui.is_rect_visible(rect.expand(4.0)))
        {
            let steps = (rect.width().clamp(8.0, 4000.0) / 2.0) as usize;
            let wave = (0..=steps).map(|step| {
                pos2(
                    rect.left() + 2.0 * step as f32,
                    rect.bottom() - 1.5 - 1.8 * (step % 2) as f32,
                )
            });
            ui.painter().line(wave.collect(), Stroke::new(1.1, colour));
        }
    }
}
