//! The colours of figures and diagrams. The window's theme is built on them.

use super::Colour;

#[derive(Debug, PartialEq)]
pub struct Palette {
    pub paper: Colour,
    pub ink: Colour,
    /// Text of second rank, such as units and the numbers along an axis.
    pub muted: Colour,
    /// Axes and outlines.
    pub rule: Colour,
    pub grid: Colour,
    series: [Colour; 8],
}

/// A colour as it is written for the web.
pub const fn rgb(hex: u32) -> Colour {
    Colour::from_rgb((hex >> 16) as u8, (hex >> 8) as u8, hex as u8)
}

impl Palette {
    /// Also the palette of exports. The series follow Okabe and Ito's colours for colour-blind
    /// readers, with a darker yellow, which is lost on white.
    pub const LIGHT: Self = Self {
        paper: rgb(0xffffff),
        ink: rgb(0x1d2528),
        muted: rgb(0x606c72),
        rule: rgb(0x9aa5aa),
        grid: rgb(0xebeef0),
        series: Self::series_of([
            0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x8c8410, 0x444444,
        ]),
    };

    #[cfg(feature = "studio")]
    pub const DARK: Self = Self {
        paper: rgb(0x16191c),
        ink: rgb(0xe3e7e9),
        muted: rgb(0x98a3a9),
        rule: rgb(0x5a656b),
        grid: rgb(0x242a2e),
        series: Self::series_of([
            0x4aa8e8, 0xf58238, 0x26c296, 0xe092bd, 0xf0b429, 0xa5dbf9, 0xf0e442, 0xbbbbbb,
        ]),
    };

    const fn series_of(hexes: [u32; 8]) -> [Colour; 8] {
        let [a, b, c, d, e, f, g, h] = hexes;
        [
            rgb(a),
            rgb(b),
            rgb(c),
            rgb(d),
            rgb(e),
            rgb(f),
            rgb(g),
            rgb(h),
        ]
    }

    /// The colour of the series with this number. Colours come round again after eight.
    pub fn series(&self, number: usize) -> Colour {
        self.series[number % self.series.len()]
    }

    /// Whether the series with this number is dashed, which tells it from the one before in its
    /// colour.
    pub fn is_dashed(&self, number: usize) -> bool {
        number / self.series.len() % 2 == 1
    }
}
