//! A rectangle of coloured cells.

use resvg::tiny_skia::{IntSize, Pixmap};

use super::Colour;

#[derive(Clone, Debug, PartialEq)]
pub struct Image {
    /// Columns and rows. Neither is 0.
    pub size: [usize; 2],
    /// Row by row, from the top.
    pub pixels: Vec<Colour>,
}

impl Image {
    pub(super) fn png(&self) -> Option<Vec<u8>> {
        let size = IntSize::from_wh(self.size[0] as u32, self.size[1] as u32)?;
        Pixmap::from_vec(
            self.pixels.iter().flat_map(Colour::to_array).collect(),
            size,
        )?
        .encode_png()
        .ok()
    }
}
