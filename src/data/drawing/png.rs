//! SVG as pixels, with the bundled fonts, so that a picture is the same on every machine.

use std::fmt::Display;

use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{Font, FontData, FontKey, FontResolver, Options, Resolvers, Tree};

use super::font;
use crate::source::Diagnostic;

/// A vast diagram is drawn at a lower resolution rather than with more pixels than this.
const MOST_PIXELS: f32 = 64e6;

/// Draws `svg` with `scale` pixels to the point.
pub fn rasterise(svg: &str, scale: f32) -> Result<Pixmap, Diagnostic> {
    let resolvers = Resolvers {
        font: &Bundled,
        ..Resolvers::default()
    };
    let tree = Tree::from_str(svg, &Options::default(), &resolvers).map_err(failed)?;
    let (width, height) = (tree.size().width(), tree.size().height());
    let scale = scale.min((MOST_PIXELS / (width * height)).sqrt());
    // Rounding up would leave a half-clear edge.
    let mut pixmap = Pixmap::new((width * scale) as u32, (height * scale) as u32)
        .ok_or_else(|| failed("it is empty"))?;
    resvg::render(
        &tree,
        Transform::from_scale(scale, scale),
        &mut pixmap.as_mut(),
    );
    Ok(pixmap)
}

/// A file that says how large it is on paper, where a point is a 96th of an inch.
pub(super) fn for_print(pixmap: Pixmap, scale: f32) -> Result<Vec<u8>, Diagnostic> {
    let (mut bytes, per_metre) = (Vec::new(), (scale * 96.0 / 0.0254).round() as u32);
    let mut encoder = png::Encoder::new(&mut bytes, pixmap.width(), pixmap.height());
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_pixel_dims(Some(png::PixelDimensions {
        xppu: per_metre,
        yppu: per_metre,
        unit: png::Unit::Meter,
    }));
    let mut writer = encoder.write_header().map_err(failed)?;
    writer
        .write_image_data(&pixmap.take_demultiplied())
        .and_then(|()| writer.finish())
        .map_err(failed)?;
    Ok(bytes)
}

fn failed(reason: impl Display) -> Diagnostic {
    Diagnostic::unplaced(format!("cannot draw the picture: {reason}"))
}

struct Bundled;

impl FontResolver for Bundled {
    fn select_font(&self, font: &Font) -> Option<FontKey> {
        Some(FontKey(u64::from(font.weight() > 500)))
    }

    fn select_fallback(&self, _: char, _: &Font, _: &[FontKey]) -> Option<FontKey> {
        None
    }

    fn load(&self, key: FontKey) -> Option<FontData> {
        Some(FontData::new(
            if key.0 == 0 {
                font::REGULAR
            } else {
                font::STRONG
            },
            0,
        ))
    }
}
