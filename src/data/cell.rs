//! Text on its way into a CSV file.

use std::borrow::Cow;

/// A user's text as one cell: quoted if need be, and never something that a spreadsheet would run
/// as a formula.
pub fn csv_text(text: &str) -> Cow<'_, str> {
    let text = if text.starts_with(['=', '+', '-', '@', '\t', '\r']) {
        format!("'{text}").into()
    } else {
        Cow::from(text)
    };
    if text.contains([',', ';', '"', '\t', '\n', '\r']) {
        format!("\"{}\"", text.replace('"', "\"\"")).into()
    } else {
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_one_cell_of_text() {
        assert_eq!(csv_text("voles[north]"), "voles[north]");
        assert_eq!(csv_text("n[north,2]"), "\"n[north,2]\"");
        assert_eq!(csv_text("=A1&\"x\""), "\"'=A1&\"\"x\"\"\"");
    }
}
