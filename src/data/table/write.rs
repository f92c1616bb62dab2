//! Writing CSV. Every table that Tansley writes is made of these cells and lines.

use std::borrow::Cow;

use crate::source::push_number;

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

/// A line of cells that are ready to write: numbers, or text from [`csv_text`].
pub fn csv_line(cells: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut line = String::new();
    for (index, cell) in cells.into_iter().enumerate() {
        if index > 0 {
            line.push(',');
        }
        line.push_str(cell.as_ref());
    }
    line + "\n"
}

/// A line of the names of columns.
pub fn csv_header(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let cells = names
        .into_iter()
        .map(|name| csv_text(name.as_ref()).into_owned());
    csv_line(cells)
}

/// Appends a comma and the value to a line, or only the comma if the value is NaN.
pub fn push_cell(line: &mut String, value: f64) {
    line.push(',');
    if !value.is_nan() {
        push_number(line, value);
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

    #[test]
    fn lines_keep_their_empty_cells() {
        assert_eq!(csv_header(["time", "n[a,b]"]), "time,\"n[a,b]\"\n");
        assert_eq!(csv_line(["", "1", ""]), ",1,\n");
        let mut line = "0".to_owned();
        push_cell(&mut line, f64::NAN);
        push_cell(&mut line, 2.5);
        assert_eq!(line, "0,,2.5");
    }
}
