//! Measuring what a text starts with, for parsers and for whatever must cope with text that does
//! not parse.

/// The length of the comment that a text starts with, by one language's rules.
pub type Comment = fn(&str) -> Option<usize>;

/// How many bytes of white space and comments `text` starts with.
pub fn trivia(text: &str, comment: Comment) -> usize {
    let mut rest = text.trim_start();
    while let Some(length) = comment(rest) {
        rest = rest[length..].trim_start();
    }
    text.len() - rest.len()
}

/// The first line, without its line end.
pub fn first_line(text: &str) -> &str {
    &text[..text.find(['\n', '\r']).unwrap_or(text.len())]
}

pub fn is_name_start(character: char) -> bool {
    character.is_alphabetic() || character == '_'
}

pub fn is_name_part(character: char) -> bool {
    // macOS stores an accent as a combining mark after its letter.
    is_name_start(character)
        || character.is_ascii_digit()
        || matches!(character, '₀'..='₉' | '\u{300}'..='\u{36f}')
}

/// The word that `text` starts with, which may be empty.
pub fn leading_word(text: &str) -> &str {
    if text.starts_with(is_name_start) {
        &text[..text.find(|c| !is_name_part(c)).unwrap_or(text.len())]
    } else {
        ""
    }
}

/// The length of the quoted text that `text` starts with, and whether it is closed before its line
/// ends.
pub fn quoted_length(text: &str) -> (usize, bool) {
    let mut is_escaped = false;
    for (at, character) in text.char_indices().skip(1) {
        match character {
            '\n' | '\r' => return (at, false),
            '"' if !is_escaped => return (at + 1, true),
            _ => is_escaped = character == '\\' && !is_escaped,
        }
    }
    (text.len(), false)
}
