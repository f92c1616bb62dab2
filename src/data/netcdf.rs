//! A grid through time as a NetCDF file, in the classic format with 64-bit offsets (CDF-2).
//!
//! Time is the unlimited dimension, so a frame is added by appending it and raising the count in
//! the header. The file is whole after every frame. The crates for this format need that count
//! before they write anything.

/// Where the number of frames stands in the header, as a big-endian `u32`.
pub const FRAME_COUNT_OFFSET: u64 = 4;

const DIMENSIONS: u32 = 10;
const VARIABLES: u32 = 11;
const ATTRIBUTES: u32 = 12;
const CHAR: u32 = 2;
const DOUBLE: u32 = 6;

/// What is stored: for each frame its step, its time, and the values with the last axis varying
/// fastest.
pub struct NetCdfGrid<'a> {
    pub name: &'a str,
    pub long_name: &'a str,
    pub time_name: &'a str,
    /// The name of each axis, with its coordinates.
    pub axes: Vec<(&'a str, Vec<f64>)>,
}

#[derive(Default)]
struct Header(Vec<u8>);

impl Header {
    fn words(&mut self, words: impl IntoIterator<Item = u32>) {
        self.0.extend(words.into_iter().flat_map(u32::to_be_bytes));
    }

    fn text(&mut self, text: &str) {
        self.words([text.len() as u32]);
        self.0.extend(
            text.bytes()
                .chain(std::iter::repeat_n(0, text.len().wrapping_neg() % 4)),
        );
    }

    /// A list of attributes that holds this one, or none if its value is empty.
    fn attribute(&mut self, name: &str, value: &str) {
        if value.is_empty() {
            return self.words([0, 0]);
        }
        self.words([ATTRIBUTES, 1]);
        self.text(name);
        self.words([CHAR]);
        self.text(value);
    }
}

impl NetCdfGrid<'_> {
    fn points(&self) -> u64 {
        self.axes
            .iter()
            .map(|(_, coordinates)| coordinates.len() as u64)
            .product()
    }

    pub fn frame_bytes(&self) -> u64 {
        8 * (2 + self.points())
    }

    /// The file with no frames: the header, and the coordinates.
    pub fn preamble(&self) -> Vec<u8> {
        // The header holds offsets that depend on its own length, but its length does not depend on
        // them.
        let mut bytes = self.header(self.header(0).len() as u64);
        bytes.extend(
            self.axes
                .iter()
                .flat_map(|(_, coordinates)| coordinates)
                .flat_map(|value| value.to_be_bytes()),
        );
        bytes
    }

    fn header(&self, mut offset: u64) -> Vec<u8> {
        let mut header = Header(b"CDF\x02".to_vec());
        let count = self.axes.len() as u32;
        header.words([0, DIMENSIONS, 1 + count]);
        for (name, length) in std::iter::once((self.time_name, 0))
            .chain(self.axes.iter().map(|(name, at)| (*name, at.len() as u32)))
        {
            header.text(name);
            header.words([length]);
        }
        header.attribute("source", "Tansley");
        header.words([VARIABLES, count + 3]);
        let is_taken = [self.name, self.time_name]
            .into_iter()
            .chain(self.axes.iter().map(|(name, _)| *name))
            .any(|name| name == "step");
        let coordinates = self
            .axes
            .iter()
            .zip(1..)
            .map(|((name, at), dimension)| (*name, "", vec![dimension], at.len() as u64));
        let in_frames = [
            (
                if is_taken { "step.number" } else { "step" },
                "",
                vec![0],
                1,
            ),
            (self.time_name, "", vec![0], 1),
            (
                self.name,
                self.long_name,
                (0..=count).collect(),
                self.points(),
            ),
        ];
        for (name, long_name, dimensions, values) in coordinates.chain(in_frames) {
            header.text(name);
            header.words(std::iter::once(dimensions.len() as u32).chain(dimensions));
            header.attribute("long_name", long_name);
            // The format lets a last variable that is too large for this field state the largest
            // size instead.
            header.words([DOUBLE, u32::try_from(8 * values).unwrap_or(u32::MAX)]);
            header.0.extend(offset.to_be_bytes());
            offset += 8 * values;
        }
        header.0
    }
}
