//! A picture as a list of marks. Figures and diagrams are laid out as marks, which the window
//! shows and which are written as SVG or PNG, so that an export matches the screen.

pub mod font;
mod image;
mod palette;
mod png;
#[cfg(any(test, feature = "studio"))]
pub mod polyline;
mod svg;

use std::path::Path;
use std::sync::Arc;

pub use ecolor::Color32 as Colour;
use emath::{Align, Pos2, Rect};
pub use image::Image;
pub use palette::{Palette, rgb};
pub use png::rasterise;

use crate::source::Diagnostic;

/// Pixels for each point of a PNG, which makes the 300 dots an inch that journals ask for.
const PNG_SCALE: f32 = 300.0 / 96.0;

/// Marks in painting order, in points, with `y` downwards.
#[derive(Clone, Debug, PartialEq)]
pub struct Drawing {
    pub bounds: Rect,
    pub marks: Vec<Mark>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Mark {
    Line {
        points: Vec<Pos2>,
        pen: Pen,
    },
    /// Must be convex.
    Polygon {
        points: Vec<Pos2>,
        fill: Colour,
        pen: Pen,
    },
    /// The area between two lines whose points pair up.
    Band {
        lower: Vec<Pos2>,
        upper: Vec<Pos2>,
        fill: Colour,
    },
    Box {
        rect: Rect,
        radius: f32,
        fill: Colour,
        pen: Pen,
    },
    Circle {
        centre: Pos2,
        radius: f32,
        fill: Colour,
        pen: Pen,
    },
    /// Stretched over `rect`, with sharp cells.
    Image {
        rect: Rect,
        image: Arc<Image>,
    },
    Text(Text),
    Clipped {
        rect: Rect,
        marks: Vec<Mark>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pen {
    pub width: f32,
    pub colour: Colour,
    /// The length of each dash, unless the line is solid.
    pub dash: Option<f32>,
}

impl Pen {
    pub const NONE: Self = Self::new(0.0, Colour::TRANSPARENT);
    /// The gap after a dash, as a share of its length.
    pub const GAP: f32 = 0.75;

    pub const fn new(width: f32, colour: Colour) -> Self {
        Self {
            width,
            colour,
            dash: None,
        }
    }

    pub const fn dashed(self, dashed: bool) -> Self {
        let dash = if dashed { Some(4.0) } else { None };
        Self { dash, ..self }
    }
}

/// One line of text.
#[derive(Clone, Debug, PartialEq)]
pub struct Text {
    pub text: String,
    /// Halfway up the line, at its start, middle or end as `align` says.
    pub at: Pos2,
    pub align: Align,
    pub size: f32,
    pub colour: Colour,
    pub strong: bool,
    /// Reads from the bottom up, centred on `at`.
    pub upright: bool,
}

impl Text {
    pub fn new(text: impl Into<String>, at: Pos2, size: f32, colour: Colour) -> Self {
        Self {
            text: text.into(),
            at,
            align: Align::Center,
            size,
            colour,
            strong: false,
            upright: false,
        }
    }

    pub fn aligned(self, align: Align) -> Self {
        Self { align, ..self }
    }

    pub fn strong(self) -> Self {
        Self {
            strong: true,
            ..self
        }
    }

    pub fn upright(self) -> Self {
        Self {
            upright: true,
            ..self
        }
    }
}

impl From<Text> for Mark {
    fn from(text: Text) -> Self {
        Self::Text(text)
    }
}

/// A kind of picture file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Svg,
    Png,
}

impl Format {
    /// The format that a file's name asks for.
    pub fn of(path: &Path) -> Result<Self, Diagnostic> {
        match path
            .extension()
            .map(|extension| extension.to_string_lossy().to_ascii_lowercase())
            .as_deref()
        {
            Some("svg") => Ok(Self::Svg),
            Some("png") => Ok(Self::Png),
            _ => Err(Diagnostic::unplaced(format!(
                "cannot tell what kind of picture `{}` is to be",
                path.display()
            ))
            .with_hint("end its name in `.svg` or `.png`")),
        }
    }
}

impl Drawing {
    pub fn new(bounds: Rect) -> Self {
        Self {
            bounds,
            marks: Vec::new(),
        }
    }

    /// A drawing whose first mark fills it with `colour`.
    pub fn on(colour: Colour, bounds: Rect) -> Self {
        Self {
            bounds,
            marks: vec![Mark::Box {
                rect: bounds,
                radius: 0.0,
                fill: colour,
                pen: Pen::NONE,
            }],
        }
    }

    pub fn add(&mut self, mark: impl Into<Mark>) {
        self.marks.push(mark.into());
    }

    /// The bytes of a picture file.
    pub fn encode(&self, format: Format) -> Result<Vec<u8>, Diagnostic> {
        let svg = svg::write(self);
        match format {
            Format::Svg => Ok(svg.into_bytes()),
            Format::Png => png::for_print(rasterise(&svg, PNG_SCALE)?, PNG_SCALE),
        }
    }
}

#[cfg(test)]
mod tests {
    use emath::pos2;
    use resvg::tiny_skia::Pixmap;

    use super::*;

    fn labelled(text: &str) -> Drawing {
        let mut drawing = Drawing::on(
            Colour::WHITE,
            Rect::from_min_max(pos2(-50.0, -10.0), pos2(50.0, 10.0)),
        );
        drawing.add(Text::new(text, Pos2::ZERO, 12.0, Colour::BLACK));
        drawing
    }

    #[test]
    fn markup_in_a_label_stays_text() {
        let svg =
            String::from_utf8(labelled("<script>&\u{1}\"").encode(Format::Svg).unwrap()).unwrap();
        let document = resvg::usvg::roxmltree::Document::parse(&svg).unwrap();
        let label = document
            .descendants()
            .find(|node| node.has_tag_name("text"))
            .unwrap();
        assert_eq!(label.text(), Some("<script>& \""));
    }

    #[test]
    fn a_png_has_its_text_as_wide_as_it_was_measured() {
        let text = "Ørret kg/m²";
        let picture = Pixmap::decode_png(&labelled(text).encode(Format::Png).unwrap()).unwrap();
        let inked =
            |x: &u32| (0..picture.height()).any(|y| picture.pixel(*x, y).unwrap().red() < 128);
        let columns: Vec<u32> = (0..picture.width()).filter(inked).collect();
        let width = (columns[columns.len() - 1] - columns[0]) as f32 / PNG_SCALE;
        // Side bearings and kerning, which the measure leaves out, come to a point or two.
        assert!((width - font::width(text, 12.0)).abs() < 3.0, "{width}");
    }
}
