//! How a text file was written, so that saving an edit changes nothing else about it.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use serde::{Deserialize, Serialize};

use crate::source::{decode, encoding_of};

/// By default, plain UTF-8 with `\n`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Form {
    /// As [`Encoding::name`] gives it.
    encoding: String,
    has_byte_order_mark: bool,
    /// Whether every line ends in `\r\n`.
    is_crlf: bool,
}

impl Form {
    /// That of a file, and its text. Unless its line ends are mixed, they become `\n`.
    pub fn read(bytes: Vec<u8>) -> (Self, String) {
        let (encoding, mark) = encoding_of(&bytes);
        let text = decode(bytes);
        let is_crlf =
            text.contains("\r\n") && text.matches("\r\n").count() == text.matches('\n').count();
        let form = Self {
            encoding: encoding.name().to_owned(),
            has_byte_order_mark: mark > 0,
            is_crlf,
        };
        (
            form,
            if is_crlf {
                text.replace("\r\n", "\n")
            } else {
                text
            },
        )
    }

    /// UTF-8 takes the place of an encoding in which `text` would not read back as it is.
    pub fn write(&self, text: &str) -> Vec<u8> {
        let text = if self.is_crlf {
            text.replace("\r\n", "\n").replace('\n', "\r\n")
        } else {
            text.to_owned()
        };
        let marked = format!(
            "{}{text}",
            if self.has_byte_order_mark {
                "\u{feff}"
            } else {
                ""
            }
        );
        let bytes: Vec<u8> = match Encoding::for_label(self.encoding.as_bytes()).unwrap_or(UTF_8) {
            encoding if encoding == UTF_16LE => {
                marked.encode_utf16().flat_map(u16::to_le_bytes).collect()
            }
            encoding if encoding == UTF_16BE => {
                marked.encode_utf16().flat_map(u16::to_be_bytes).collect()
            }
            encoding => encoding.encode(&marked).0.into_owned(),
        };
        if decode(bytes.clone()) == text {
            bytes
        } else {
            text.into_bytes()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_code_page_that_lacks_a_character_gives_way_to_utf_8() {
        let (form, text) = Form::read(b"# Temp\xe9rature de l'\xe9t\xe9\r\n".to_vec());
        assert_eq!(
            form.write(&format!("{text}# λ\n")),
            "# Température de l'été\r\n# λ\r\n".as_bytes()
        );
    }
}
