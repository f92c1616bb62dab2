//! Figures, diagrams and tables on their way to a file.

use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use egui::Ui;

use super::widgets;
use crate::data::csv_text;
use crate::data::drawing::{Drawing, Format};
use crate::data::figure::{Figure, Width};
use crate::sim::{Element, Recording};
use crate::source::{Report, number_text, save, save_with};
use crate::studio::actions::Action;

/// What was on the screen when the user asked, so it does not matter what happens while a name is
/// chosen.
#[derive(Clone)]
pub struct Export {
    pub content: Content,
    /// Goes after the project's name in the file's.
    pub suffix: &'static str,
}

#[derive(Clone)]
pub enum Content {
    Figure(Figure, Width, Format),
    Drawing(Drawing, Format),
    Table(Arc<Recording>, Vec<Element>),
    Csv(String),
}

impl Export {
    /// The items of a menu that export a picture.
    pub fn picture_items_ui(
        ui: &mut Ui,
        suffix: &'static str,
        content: impl Fn(Format) -> Content,
    ) -> Option<Action> {
        let items = [
            (
                Format::Svg,
                "Export as SVG…",
                "A drawing that can be scaled and edited",
            ),
            (
                Format::Png,
                "Export as PNG…",
                "An image of 300 dots an inch",
            ),
        ];
        let chosen = items
            .into_iter()
            .filter(|(_, name, tip)| widgets::menu_item(ui, name, tip))
            .last()?;
        Some(Action::export(Self {
            content: content(chosen.0),
            suffix,
        }))
    }

    /// The same for a figure, which can be set to the width of a journal's page or of its column.
    pub fn figure_items_ui(
        ui: &mut Ui,
        suffix: &'static str,
        figure: impl Fn() -> Figure,
    ) -> Option<Action> {
        let id = egui::Id::unique("figures are narrow");
        let mut is_narrow = ui.data_mut(|data| *data.get_persisted_mut_or(id, false));
        ui.checkbox(&mut is_narrow, "One column wide")
            .on_hover_text("85 mm rather than 170 mm, with type of the same size");
        ui.data_mut(|data| data.insert_persisted(id, is_narrow));
        let width = if is_narrow {
            Width::Column
        } else {
            Width::Page
        };
        Self::picture_items_ui(ui, suffix, |format| {
            Content::Figure(figure(), width, format)
        })
    }

    pub fn extension(&self) -> &'static str {
        match self.content {
            Content::Figure(.., Format::Svg) | Content::Drawing(_, Format::Svg) => "svg",
            Content::Figure(.., Format::Png) | Content::Drawing(_, Format::Png) => "png",
            Content::Table(..) | Content::Csv(_) => "csv",
        }
    }

    pub fn write(&self, path: &Path) -> Result<(), Report> {
        Ok(match &self.content {
            Content::Figure(figure, width, format) => {
                save(path, &figure.on_paper(*width).encode(*format)?)
            }
            Content::Drawing(drawing, format) => save(path, &drawing.encode(*format)?),
            Content::Csv(text) => save(path, text.as_bytes()),
            Content::Table(recording, elements) => {
                save_with(path, |file| write_table(file, recording, elements))
            }
        }?)
    }
}

/// In the form of `series.csv`.
fn write_table(
    file: &mut dyn Write,
    recording: &Recording,
    elements: &[Element],
) -> std::io::Result<()> {
    let layout = recording.layout();
    write!(file, "step,time")?;
    for &Element { output, element } in elements {
        let output = &layout.outputs[output];
        write!(
            file,
            ",{}",
            csv_text(&output.shape.element_name(&output.name, element))
        )?;
    }
    for frame in recording.frames() {
        write!(
            file,
            "\n{},{}",
            frame.step,
            layout.timeline.clock.text(frame.time)
        )?;
        for &element in elements {
            write!(
                file,
                ",{}",
                frame.value(element).map(number_text).unwrap_or_default()
            )?;
        }
    }
    writeln!(file)
}
