//! The manual's pictures, each decoded when it first comes into view.

use std::collections::HashMap;

use egui::{Image, StrokeKind, TextureHandle, Ui};
use resvg::tiny_skia::Pixmap;

use crate::studio::paint;
use crate::studio::task::Task;
use crate::studio::theme::{self, colours};

macro_rules! embedded {
    ($($path:literal),*) => {
        [$(($path, include_bytes!(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/", $path)))),*]
    };
}

const FILES: [(&str, &[u8]); 4] = embedded![
    "images/studio.png",
    "images/tutorial-diagram.png",
    "images/tutorial-data.png",
    "images/tutorial-fit.png"
];

#[derive(Default)]
pub struct Pictures(HashMap<&'static str, Picture>);

struct Picture {
    decoding: Option<Task<Option<TextureHandle>>>,
    texture: Option<TextureHandle>,
}

impl Pictures {
    pub fn ui(&mut self, ui: &mut Ui, path: &str, description: &str) {
        let Some(&(path, bytes)) = FILES.iter().find(|(known, _)| *known == path) else {
            return;
        };
        let picture = self.0.entry(path).or_insert_with(|| {
            let ctx = ui.ctx().clone();
            let decode = move || {
                Ok(Pixmap::decode_png(bytes)
                    .ok()
                    .map(|pixmap| paint::picture(&ctx, &pixmap)))
            };
            Picture {
                decoding: Some(Task::spawn(ui.ctx(), decode)),
                texture: None,
            }
        });
        if let Some(Ok(texture)) = Task::finished(&mut picture.decoding) {
            picture.texture = texture;
        }
        let Some(texture) = &picture.texture else {
            return;
        };
        let image = Image::new(texture)
            .max_width(ui.available_width())
            .corner_radius(theme::RADIUS);
        let rect = ui.add(image.alt_text(description)).rect;
        ui.painter().rect_stroke(
            rect,
            theme::RADIUS,
            (1.0, colours(ui).border),
            StrokeKind::Inside,
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_picture_of_the_manual_is_built_in() {
        let lines = super::super::PAGES
            .iter()
            .flat_map(|(_, text)| text.lines());
        for line in lines.filter(|line| line.starts_with("![")) {
            assert!(
                FILES
                    .iter()
                    .any(|(path, _)| line.ends_with(&format!("]({path})"))),
                "{line}"
            );
        }
    }
}
