//! The source editor.

mod code;
mod completion;
mod find;
mod lines;

use std::ops::Range;

pub use code::{CodeField, Context, select, selection};
use egui::{
    Align, Align2, CentralPanel, FontId, Frame, Id, Margin, Rect, ScrollArea, Shape, TextEdit, Ui,
    pos2,
};
use find::Find;

use super::panels::problem_ui;
use super::theme::{self, colours};
use super::widgets;
use crate::data::figure::rounded_text;
use crate::lang::Symbol;
use crate::project::{Setting, parameter_values};
use crate::source::FileId;
use crate::studio::actions::{Action, Actions, EditAction, EditorAction};
use crate::studio::state::ProjectState;
use crate::studio::state::document::file_name;

#[derive(Default)]
pub struct Editor {
    /// The position in the document of the source that is shown.
    source: usize,
    field: CodeField,
    find: Find,
    /// Bytes to select and bring into view, and whether the editor is to take the keyboard.
    wanted: Option<(Range<usize>, bool)>,
    orders: Vec<EditorAction>,
    /// The source as it was in the last frame, and its position, to notice changes that were not
    /// typed.
    seen: (usize, String),
}

impl Editor {
    pub fn select(&mut self, range: Range<usize>) {
        self.wanted = Some((range, true));
    }

    /// Turns to the source at this position in the document.
    pub fn show(&mut self, source: usize) {
        self.source = source;
    }

    /// Carried out in the next frame, when the cursor is at hand.
    pub fn order(&mut self, action: EditorAction) {
        self.orders.push(action);
    }

    fn go_to_definition(
        &mut self,
        state: &ProjectState,
        text: &str,
        at: usize,
        actions: &mut Actions,
    ) {
        let Some(Symbol { span, .. }) = state.compiler.symbol_at(text, at) else {
            return actions.push(Action::notify(
                "the cursor is not on a declared name".into(),
            ));
        };
        if span.file == FileId::MAIN {
            self.select(span.range());
        } else if let Some(runnable) = &state.compiler.runnable
            && let Some(file) = runnable.model.description().sources.file(span.file)
        {
            actions.push(Action::reveal(file.path.clone(), span.range()));
        }
    }

    pub fn ui(&mut self, ui: &mut Ui, state: &ProjectState, actions: &mut Actions) {
        let sources = &state.document.sources;
        if sources.len() > 1 {
            widgets::inner_tabs(ui, "sources", |ui| {
                for (position, source) in sources.iter().enumerate() {
                    let tab = widgets::tab(ui, &file_name(&source.path), position == self.source);
                    if tab
                        .on_hover_text(source.path.display().to_string())
                        .clicked()
                    {
                        self.source = position;
                    }
                }
            });
        }
        let source = self.source.min(sources.len() - 1);
        let mut text = sources[source].text.clone();
        CentralPanel::no_frame().show(ui, |ui| self.text_ui(ui, state, source, &mut text, actions));
        if text != sources[source].text {
            actions.push(EditAction::SetText { source, text }.into());
        }
    }

    fn text_ui(
        &mut self,
        ui: &mut Ui,
        state: &ProjectState,
        source: usize,
        text: &mut String,
        actions: &mut Actions,
    ) {
        let id = Id::unique(("source", source));
        let language = state.document.language_of(source);
        let selection = code::selection(ui, id, text);
        for order in std::mem::take(&mut self.orders) {
            let selection = code::selection(ui, id, text);
            match order {
                EditorAction::Find => self.find.open(&text[selection]),
                EditorAction::ToggleComment => self.select(lines::toggle_comment(
                    text,
                    selection,
                    language.line_comment(),
                )),
                EditorAction::GoToDefinition => {
                    self.go_to_definition(state, text, selection.start, actions)
                }
            }
        }
        self.find
            .current
            .take_if(|_| ui.memory(|memory| memory.has_focus(id)));
        let problems: Vec<_> = state.problems().collect();
        let symbols = state
            .compiler
            .symbols_for(&state.document.sources[source].path);
        // After an undo, the cursor goes to what changed.
        if self.seen.0 == source
            && !self.seen.1.is_empty()
            && self.seen.1 != *text
            && self.wanted.is_none()
        {
            let end = lines::end_of_change(&self.seen.1, text);
            self.wanted = Some((end..end, false));
        }
        self.wanted = self.find.ui(ui, text, selection).or(self.wanted.take());
        let wanted = self.wanted.take();
        if let Some((range, focus)) = wanted.clone() {
            select(ui, id, text, range, focus);
        }
        let underlined = problems
            .iter()
            .filter_map(|problem| Some((problem.range_in(text)?, &problem.diagnostic)))
            .collect::<Vec<_>>();
        let digits = (text.lines().count() + 1).ilog10().max(1) + 1;
        let (gutter, room) = (24 + 8 * digits as i8, ui.available_size());

        let scroll = ScrollArea::both()
            .id_salt(id)
            .auto_shrink(false)
            .show(ui, |ui| {
                let behind = ui.painter().add(Shape::Noop);
                let frame = Frame::new().inner_margin(Margin {
                    left: gutter,
                    right: 24,
                    top: 8,
                    bottom: 24,
                });
                let context = Context {
                    id,
                    name: "Source text",
                    language,
                    symbols,
                    is_whole_file: true,
                };
                let output = self.field.show(ui, text, &context, |edit: TextEdit| {
                    edit.frame(frame).min_size(room).lock_focus(true)
                });
                let page = code::Page::new(text, &output);
                let mut ground = gutter_ui(ui, &output);
                let found = self
                    .find
                    .matches(text)
                    .into_iter()
                    .flat_map(|range| page.rects(range));
                ground.extend(found.map(|rect| {
                    Shape::rect_filled(rect, 2, colours(ui).warning.gamma_multiply(0.3))
                }));
                let current = self
                    .find
                    .current
                    .iter()
                    .flat_map(|range| page.rects(range.clone()));
                ground.extend(current.map(|rect| {
                    Shape::rect_stroke(
                        rect,
                        2,
                        (1.5, colours(ui).warning),
                        egui::StrokeKind::Outside,
                    )
                }));
                ui.painter().set(behind, ground);
                underlined.iter().for_each(|(range, diagnostic)| {
                    page.underline(ui, range.clone(), colours(ui).severity(diagnostic.severity))
                });
                if let Some(rect) =
                    wanted.and_then(|(range, _)| page.rects(range).into_iter().next())
                {
                    let is_in_sight = ui.clip_rect().contains_rect(rect);
                    ui.scroll_to_rect(
                        Rect::from_x_y_ranges(
                            ui.max_rect().left()..=ui.max_rect().left(),
                            rect.y_range(),
                        ),
                        (!is_in_sight).then_some(Align::Center),
                    );
                }
                (
                    output
                        .response
                        .response
                        .hover_pos()
                        .and_then(|pointer| page.byte_at(pointer)),
                    output.response.response,
                )
            });
        if (source, &*text) != (self.seen.0, &self.seen.1) {
            self.seen = (source, text.clone());
        }

        let (Some(at), response) = scroll.inner else {
            return;
        };
        if response.clicked() && ui.input(|input| input.modifiers.command) {
            self.order(EditorAction::GoToDefinition);
        }
        let here: Vec<_> = underlined
            .iter()
            .filter(|(range, _)| (range.start..=range.end).contains(&at))
            .collect();
        let symbol = state.compiler.symbol_at(text, at);
        if symbol.is_some() || !here.is_empty() {
            response.on_hover_ui_at_pointer(|ui| {
                here.iter()
                    .for_each(|(_, diagnostic)| problem_ui(ui, diagnostic));
                symbol
                    .into_iter()
                    .for_each(|symbol| symbol_ui(ui, symbol, &symbol.name, state));
            });
        }
    }
}

/// Paints the numbers of the lines in sight, and gives the band behind the cursor's.
fn gutter_ui(ui: &Ui, output: &egui::text_edit::TextEditOutput) -> Vec<Shape> {
    let (colours, origin, mut ground) = (colours(ui), output.galley_pos, Vec::new());
    let cursor = output
        .cursor_range
        .and_then(|range| range.single())
        .map(|cursor| output.galley.layout_from_cursor(cursor).row);
    for (line, row) in output.galley.rows.iter().enumerate() {
        let band = Rect::from_x_y_ranges(
            ui.clip_rect().x_range(),
            row.rect().translate(origin.to_vec2()).y_range(),
        );
        if ui.is_rect_visible(band) {
            let colour = if cursor == Some(line) {
                colours.palette.ink
            } else {
                colours.palette.rule
            };
            ui.painter().text(
                pos2(origin.x - 16.0, band.center().y),
                Align2::RIGHT_CENTER,
                line + 1,
                FontId::monospace(theme::SMALL),
                colour,
            );
            ground.extend(
                (cursor == Some(line)).then(|| Shape::rect_filled(band, 0, colours.chrome)),
            );
        }
    }
    ground
}

/// A name with its value, its unit and its description. In a coupled project, its `qualified_name`
/// starts with that of its model.
pub fn symbol_ui(ui: &mut Ui, symbol: &Symbol, qualified_name: &str, state: &ProjectState) {
    let parameter = state.compiler.runnable.as_ref().and_then(|runnable| {
        let parameters = &runnable.model.description().parameters;
        let id = parameters.iter().position(|parameter| {
            parameter.name == qualified_name && parameter.shape.is_scalar()
        })?;
        Some(
            Setting::from(
                parameter_values(&state.document.project.parameters, parameters)
                    .0
                    .get(id, 0),
            )
            .text(),
        )
    });
    let value = parameter.or_else(|| {
        state
            .runner
            .value(qualified_name)
            .map(|value| rounded_text(value, 6))
    });
    ui.horizontal(|ui| {
        ui.label(widgets::strong(&symbol.name));
        value
            .into_iter()
            .for_each(|value| _ = ui.label(format!("= {value}")));
        ui.weak(&symbol.unit);
    });
    if !symbol.description.is_empty() {
        ui.label(&symbol.description);
    }
}
