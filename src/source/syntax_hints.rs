//! Hints for syntax from other languages. Each language has its own tables of them.

use super::scan::{is_name_start, leading_word};

/// Some spellings from other languages, and a hint on what to write instead.
pub type SyntaxHint = (&'static [&'static str], &'static str);

/// The hint for the first spelling that `text` starts with. A spelling that is a word must be the
/// whole word.
pub fn hint_for(hints: &[SyntaxHint], text: &str) -> Option<&'static str> {
    let is_next = |spelling: &&str| {
        if leading_word(spelling) == *spelling && spelling.starts_with(is_name_start) {
            leading_word(text) == *spelling
        } else {
            text.starts_with(spelling)
        }
    };
    hints
        .iter()
        .find(|(spellings, _)| spellings.iter().any(is_next))
        .map(|&(_, hint)| hint)
}
