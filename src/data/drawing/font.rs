//! The typeface of every drawing and of the window, and how much room text takes in it.

use std::sync::LazyLock;

use skrifa::instance::{LocationRef, Size};
use skrifa::{FontRef, MetadataProvider};

pub const REGULAR: &[u8] = include_bytes!("../../../assets/fonts/Inter-Regular.otf");
pub const STRONG: &[u8] = include_bytes!("../../../assets/fonts/Inter-SemiBold.otf");

/// The advance of each character up to the last that the font has, in ems.
static ADVANCES: LazyLock<Vec<f32>> = LazyLock::new(|| {
    let font = FontRef::new(REGULAR).expect("the bundled font is whole");
    let (characters, metrics) = (
        font.charmap(),
        font.glyph_metrics(Size::new(1.0), LocationRef::default()),
    );
    (0..0x2800_u32)
        .map(|code| {
            characters
                .map(code)
                .and_then(|id| metrics.advance_width(id))
                .unwrap_or(1.0)
        })
        .collect()
});

fn advance(character: char) -> f32 {
    ADVANCES.get(character as usize).copied().unwrap_or(1.0)
}

/// The width of a line in the regular weight.
pub fn width(text: &str, size: f32) -> f32 {
    text.chars().map(advance).sum::<f32>() * size
}

/// `text`, cut short with an ellipsis if it is wider than `room`.
pub fn fitted(text: &str, size: f32, room: f32) -> String {
    if width(text, size) <= room {
        return text.to_owned();
    }
    let mut left = room / size - advance('…');
    let fits = |&character: &char| {
        left -= advance(character);
        left >= 0.0
    };
    text.chars().take_while(fits).chain(['…']).collect()
}
