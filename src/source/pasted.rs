//! Characters in text pasted from a paper that only look like those of a language.

use super::scan::{Comment, first_line};

/// What to call such a character, and what to type in its place.
pub fn lookalike(character: char) -> Option<(&'static str, &'static str)> {
    Some(match character {
        '“' | '”' | '„' => ("a curly quote", "\""),
        '‘' | '’' => ("a curly quote", "'"),
        '−' => ("a Unicode minus", "-"),
        '–' | '—' | '‐' | '‑' => ("a dash", "-"),
        '×' | '·' | '⋅' | '∗' => ("a multiplication sign", "*"),
        '÷' | '∕' | '⁄' => ("a division sign", "/"),
        '≤' => ("a comparison sign", "<="),
        '≥' => ("a comparison sign", ">="),
        '≠' => ("a comparison sign", "!="),
        _ => return None,
    })
}

/// Whether it takes no room on the screen, and yet is not white space.
pub fn is_invisible(character: char) -> bool {
    character.is_control()
        || matches!(
            character,
            '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}'
        )
}

/// `text` with such characters replaced by plain ones.
pub fn as_typed(text: &str) -> String {
    let mut typed = String::new();
    for character in text
        .chars()
        .filter(|&character| character.is_whitespace() || !is_invisible(character))
    {
        match lookalike(character) {
            Some((_, plain)) => typed.push_str(plain),
            None => typed.push(character),
        }
    }
    typed
}

/// The first pasted quote, minus or dash in the first line of `text`, outside comments and closed
/// quotes.
pub fn first_in_line(text: &str, comment: Comment) -> Option<char> {
    const MOST_BYTES: usize = 1000;
    let mut rest = first_line(&text[..text.floor_char_boundary(MOST_BYTES)]);
    loop {
        let first = rest.chars().next().filter(|_| comment(rest).is_none())?;
        if lookalike(first).is_some_and(|(_, plain)| matches!(plain, "\"" | "'" | "-")) {
            return Some(first);
        }
        rest = &rest[first.len_utf8()..];
        if matches!(first, '"' | '\'') {
            rest = rest.split_once(first).map_or(rest, |(_, after)| after);
        }
    }
}
