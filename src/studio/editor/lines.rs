//! Edits to whole lines. Each takes the selected bytes, and gives those to select afterwards.

use std::ops::Range;

pub const INDENT: &str = "    ";

fn line_start(text: &str, at: usize) -> usize {
    text[..at].rfind('\n').map_or(0, |end| end + 1)
}

fn blanks(line: &str) -> usize {
    line.len() - line.trim_start_matches([' ', '\t']).len()
}

/// The lines that a selection touches, without the last line end.
fn touched(text: &str, selection: &Range<usize>) -> Range<usize> {
    let last = selection.end - usize::from(text[selection.clone()].ends_with('\n'));
    line_start(text, selection.start)..text[last..].find('\n').map_or(text.len(), |end| last + end)
}

fn rewrite(
    text: &mut String,
    selection: Range<usize>,
    change: impl Fn(&str) -> String,
) -> Range<usize> {
    let lines = touched(text, &selection);
    let new = text[lines.clone()].split('\n').map(|line| {
        if line.trim().is_empty() {
            line.to_owned()
        } else {
            change(line)
        }
    });
    let new = new.collect::<Vec<_>>().join("\n");
    text.replace_range(lines.clone(), &new);
    let cursor = (selection.start + new.len())
        .saturating_sub(lines.len())
        .max(lines.start);
    if selection.is_empty() {
        cursor..cursor
    } else {
        lines.start..lines.start + new.len()
    }
}

pub fn toggle_comment(text: &mut String, selection: Range<usize>, marker: &str) -> Range<usize> {
    let lines = || {
        text[touched(text, &selection)]
            .lines()
            .filter(|line| !line.trim().is_empty())
    };
    let (are_comments, depth) = (
        lines().all(|line| line[blanks(line)..].starts_with(marker)),
        lines().map(blanks).min().unwrap_or(0),
    );
    rewrite(text, selection, |line| match line.split_once(marker) {
        Some((indent, comment)) if are_comments => {
            format!("{indent}{}", comment.strip_prefix(' ').unwrap_or(comment))
        }
        _ => format!("{}{marker} {}", &line[..depth], &line[depth..]),
    })
}

pub fn shift(text: &mut String, selection: Range<usize>, deeper: bool) -> Range<usize> {
    rewrite(text, selection, |line| {
        if deeper {
            format!("{INDENT}{line}")
        } else {
            line[blanks(line).min(INDENT.len())..].to_owned()
        }
    })
}

/// The indentation for a new line begun at `at`: as the line before, and deeper after an opening
/// brace.
pub fn indent_after(text: &str, at: usize) -> String {
    let line = &text[line_start(text, at)..at];
    format!(
        "{}{}",
        &line[..blanks(line)],
        if line.trim_end().ends_with('{') {
            INDENT
        } else {
            ""
        }
    )
}

/// Where in `new` its difference from `old` ends.
pub fn end_of_change(old: &str, new: &str) -> usize {
    let same_start = old
        .bytes()
        .zip(new.bytes())
        .take_while(|(a, b)| a == b)
        .count();
    let same_end = old
        .bytes()
        .rev()
        .zip(new.bytes().rev())
        .take_while(|(a, b)| a == b)
        .count();
    (new.len() - same_end)
        .max(same_start + new.len().saturating_sub(old.len()))
        .min(new.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commenting_twice_changes_nothing() {
        let original = "a\n  ø { 1 } # x\n\n    b\nc";
        let mut text = original.to_owned();
        let selection = toggle_comment(&mut text, 4..24, "#");
        assert_eq!(text, "a\n  # ø { 1 } # x\n\n  #   b\nc");
        toggle_comment(&mut text, selection, "#");
        assert_eq!(text, original);
    }

    #[test]
    fn lines_shift_and_new_ones_follow_braces() {
        let mut text = "a {\n  b".to_owned();
        let selection = shift(&mut text, 0..7, true);
        assert_eq!(
            (
                indent_after(&text, 7).len(),
                indent_after(&text, text.len()).len()
            ),
            (8, 6)
        );
        shift(&mut text, selection, false);
        assert_eq!(text, "a {\n  b");
    }
}
