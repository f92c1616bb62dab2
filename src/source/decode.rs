//! Bytes to text, for files as people save them.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// How much of a file is looked at to tell its encoding.
const SAMPLE_BYTES: usize = 1 << 16;

/// Decodes UTF-8, UTF-16 with or without a byte-order mark, or the legacy code page that fits best.
///
/// The text has no byte-order mark, and its line ends are as they were.
pub fn decode(bytes: Vec<u8>) -> String {
    match encoding_of(&bytes) {
        (encoding, 0) if encoding == UTF_8 => {
            String::from_utf8(bytes).expect("it was found to be UTF-8")
        }
        (encoding, mark) => encoding
            .decode_without_bom_handling(&bytes[mark..])
            .0
            .into_owned(),
    }
}

/// The encoding that [`decode`] takes `bytes` to be in, and the length of their byte-order mark.
pub fn encoding_of(bytes: &[u8]) -> (&'static Encoding, usize) {
    let eight_bit = || {
        if str::from_utf8(bytes).is_ok() {
            UTF_8
        } else {
            code_page(bytes)
        }
    };
    Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked_utf16(bytes).unwrap_or_else(eight_bit), 0))
}

/// Mostly Latin text in UTF-16 has a zero in every other byte, which no other text has.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes[..bytes.len().min(SAMPLE_BYTES)].chunks_exact(2);
    let mostly_zero =
        |side: usize| pairs.clone().filter(|pair| pair[side] == 0).count() * 2 > pairs.len();
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => Some(UTF_16LE),
        (true, false) => Some(UTF_16BE),
        _ => None,
    }
}

fn code_page(bytes: &[u8]) -> &'static Encoding {
    // The evidence starts at the first byte that is not ASCII, which may be far down a table of
    // numbers.
    let start = Encoding::ascii_valid_up_to(bytes).saturating_sub(64);
    let end = bytes.len().min(start + SAMPLE_BYTES);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes[start..end], end == bytes.len());
    detector.guess(None, Utf8Detection::Deny)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_encoding_gives_the_same_text() {
        let text = "time,Température\r\n0,4\r\n";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [
            text.as_bytes().to_vec(),
            [b"\xEF\xBB\xBF", text.as_bytes()].concat(),
            [b"\xFF\xFE", &little[..]].concat(),
            [b"\xFE\xFF", &big[..]].concat(),
            little,
            big,
            encoding_rs::WINDOWS_1252.encode(text).0.into_owned(),
        ] {
            assert_eq!(decode(bytes), text);
        }
    }
}
