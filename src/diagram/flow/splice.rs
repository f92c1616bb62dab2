//! Changing stretches of source text without disturbing the comments and layout around and in them.

use std::ops::Range;

use crate::lang::flow::parse::lexical::comment_length;
use crate::source::scan::quoted_length;
pub use crate::source::splice::{Splice, apply};

pub fn comments(text: &str) -> Vec<&str> {
    let mut comments = Vec::new();
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let comment = comment_length(rest);
        comments.extend(comment.map(|length| &rest[..length]));
        rest = &rest[comment.unwrap_or_else(|| {
            if first == '"' {
                quoted_length(rest).0
            } else {
                first.len_utf8()
            }
        })..];
    }
    comments
}

fn line_start(text: &str, at: usize) -> usize {
    text[..at].rfind(['\n', '\r']).map_or(0, |end| end + 1)
}

/// The indentation of the line that holds byte `at`.
pub fn indent(text: &str, at: usize) -> &str {
    let line = &text[line_start(text, at)..];
    &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
}

/// Replaces a part. Either the old or the new text may be empty. Comments within it move in front
/// of it.
pub fn replace(text: &str, range: Range<usize>, new: &str) -> Splice {
    let indent = indent(text, range.start);
    let kept: String = comments(&text[range.clone()])
        .iter()
        .map(|comment| format!("{comment}\n{indent}"))
        .collect();
    let before = &text[..range.start];
    match new {
        "" if range.is_empty() || !kept.is_empty() => (range, kept),
        // With no space after the part, the space before it must stay to separate its neighbours.
        "" if !text[range.end..].starts_with(char::is_whitespace) && range.end < text.len() => {
            (range, " ".into())
        }
        "" if before[line_start(text, range.start)..].trim().is_empty() => remove(text, range),
        "" => (
            before.trim_end_matches([' ', '\t']).len()..range.end,
            String::new(),
        ),
        _ if range.is_empty() => (range, format!(" {new}")),
        _ => (range, kept + new),
    }
}

/// Removes a declaration, and its line if that leaves it empty. Comments within it stay.
pub fn remove(text: &str, range: Range<usize>) -> Splice {
    let start = line_start(text, range.start);
    let indent = indent(text, range.start);
    let after = text[range.end..].trim_start_matches([' ', '\t']);
    let end = text.len() - after.len();
    let line_end = ["\r\n", "\n", "\r"]
        .into_iter()
        .find(|line_end| after.starts_with(line_end));
    let kept = comments(&text[range.clone()]).join(&format!("\n{indent}"));
    match line_end.or(after.is_empty().then_some("")) {
        Some(line_end) if kept.is_empty() && start + indent.len() == range.start => {
            (start..end + line_end.len(), kept)
        }
        None if !kept.is_empty() => (range.start..end, format!("{kept}\n{indent}")),
        _ => (range.start..end, kept),
    }
}

/// Puts `new` on a line of its own after byte `at`, and after any comment that trails it.
pub fn insert_after(text: &str, at: usize, indent: &str, new: &str, blank_line: bool) -> Splice {
    let rest = text[at..].trim_start_matches([' ', '\t']);
    let rest = if rest.starts_with('#') {
        &rest[comment_length(rest).unwrap_or(0)..]
    } else {
        rest
    };
    let lead = format!("{}\n{indent}{new}", if blank_line { "\n" } else { "" });
    let end = text.len() - rest.len();
    if rest.is_empty() || rest.starts_with(['\n', '\r']) {
        (end..end, lead)
    } else {
        (at..at, lead + "\n")
    }
}
