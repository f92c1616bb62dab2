//! A drawing as SVG. Text stays text, so that a figure can be searched and edited.

use base64::prelude::{BASE64_STANDARD, Engine};
use emath::{Align, Pos2, Rect};

use super::{Colour, Drawing, Mark, Pen, Text};

/// From halfway up a line of text to its baseline, in ems. Not every editor honours
/// `dominant-baseline`.
const BASELINE: f32 = 0.36;

pub fn write(drawing: &Drawing) -> String {
    let [x, y, width, height] = corner_and_size(drawing.bounds);
    let mut svg = Svg {
        text: String::new(),
        clips: 0,
    };
    svg.line(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"{x} {y} {width} {height}\" font-family=\"Inter, Helvetica, Arial, sans-serif\" \
         stroke-linejoin=\"round\">"
    ));
    drawing.marks.iter().for_each(|mark| svg.mark(mark));
    svg.line("</svg>".into());
    svg.text
}

struct Svg {
    text: String,
    clips: usize,
}

impl Svg {
    fn line(&mut self, line: String) {
        self.text.push_str(&line);
        self.text.push('\n');
    }

    fn mark(&mut self, mark: &Mark) {
        let element = match mark {
            Mark::Line { points, pen } => {
                format!(
                    "<polyline points=\"{}\"{}/>",
                    list(points),
                    style(Colour::TRANSPARENT, *pen)
                )
            }
            Mark::Polygon { points, fill, pen } => {
                format!(
                    "<polygon points=\"{}\"{}/>",
                    list(points),
                    style(*fill, *pen)
                )
            }
            Mark::Band { lower, upper, fill } => {
                let outline = list(lower.iter().chain(upper.iter().rev()));
                format!("<polygon points=\"{outline}\"{}/>", style(*fill, Pen::NONE))
            }
            Mark::Box {
                rect,
                radius,
                fill,
                pen,
            } => {
                format!(
                    "<rect {} rx=\"{}\"{}/>",
                    extent(*rect),
                    short(*radius),
                    style(*fill, *pen)
                )
            }
            Mark::Circle {
                centre,
                radius,
                fill,
                pen,
            } => {
                let [x, y, radius] = [centre.x, centre.y, *radius].map(short);
                format!(
                    "<circle cx=\"{x}\" cy=\"{y}\" r=\"{radius}\"{}/>",
                    style(*fill, *pen)
                )
            }
            Mark::Image { rect, image } => format!(
                "<image {} preserveAspectRatio=\"none\" image-rendering=\"optimizeSpeed\" \
                 style=\"image-rendering:pixelated\" href=\"data:image/png;base64,{}\"/>",
                extent(*rect),
                BASE64_STANDARD.encode(image.png().unwrap_or_default())
            ),
            Mark::Text(text) => label(text),
            Mark::Clipped { rect, marks } => {
                self.clips += 1;
                let id = self.clips;
                self.line(format!(
                    "<clipPath id=\"clip{id}\"><rect {}/></clipPath>",
                    extent(*rect)
                ));
                self.line(format!("<g clip-path=\"url(#clip{id})\">"));
                marks.iter().for_each(|mark| self.mark(mark));
                "</g>".into()
            }
        };
        self.line(element);
    }
}

fn label(text: &Text) -> String {
    let [x, y, baseline, size] = [
        text.at.x,
        text.at.y,
        text.at.y + BASELINE * text.size,
        text.size,
    ]
    .map(short);
    let anchor = match text.align {
        Align::Min => "start",
        Align::Center => "middle",
        Align::Max => "end",
    };
    let weight = if text.strong {
        " font-weight=\"600\""
    } else {
        ""
    };
    let turn = if text.upright {
        format!(" transform=\"rotate(-90 {x} {y})\"")
    } else {
        String::new()
    };
    // XML has no way at all to write most control characters.
    let printable = text.text.replace(
        |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'),
        " ",
    );
    format!(
        "<text x=\"{x}\" y=\"{baseline}\" font-size=\"{size}\" \
         text-anchor=\"{anchor}\"{weight}{turn}{}>{}</text>",
        paint("fill", text.colour),
        quick_xml::escape::escape(printable)
    )
}

fn style(fill: Colour, pen: Pen) -> String {
    let mut style = paint("fill", fill);
    if pen.width > 0.0 {
        style += &format!(
            "{} stroke-width=\"{}\"",
            paint("stroke", pen.colour),
            short(pen.width)
        );
    }
    if let Some(dash) = pen.dash {
        style += &format!(" stroke-dasharray=\"{dash} {}\"", dash * Pen::GAP);
    }
    style
}

fn paint(property: &str, colour: Colour) -> String {
    match colour.to_srgba_unmultiplied() {
        [.., 0] => format!(" {property}=\"none\""),
        [r, g, b, 255] => format!(" {property}=\"#{r:02x}{g:02x}{b:02x}\""),
        [r, g, b, alpha] => {
            format!(
                " {property}=\"#{r:02x}{g:02x}{b:02x}\" {property}-opacity=\"{}\"",
                short(f32::from(alpha) / 255.0)
            )
        }
    }
}

fn extent(rect: Rect) -> String {
    let [x, y, width, height] = corner_and_size(rect);
    format!("x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\"")
}

fn corner_and_size(rect: Rect) -> [f32; 4] {
    [rect.left(), rect.top(), rect.width(), rect.height()].map(short)
}

fn list<'a>(points: impl IntoIterator<Item = &'a Pos2>) -> String {
    points
        .into_iter()
        .map(|point| format!("{},{}", short(point.x), short(point.y)))
        .collect::<Vec<_>>()
        .join(" ")
}

/// A hundredth of a point is finer than any printer.
fn short(length: f32) -> f32 {
    (length * 100.0).round() / 100.0
}
