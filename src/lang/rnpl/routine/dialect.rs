//! Telling C from Fortran, and Fortran's fixed form from its free form.

use std::path::Path;

use super::Language;
use crate::source::scan::leading_word;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    C,
    FixedFortran,
    FreeFortran,
}

impl Dialect {
    pub fn language(self) -> Language {
        if self == Self::C {
            Language::C
        } else {
            Language::Fortran
        }
    }

    pub fn extension(self) -> &'static str {
        match self {
            Self::C => "c",
            Self::FixedFortran => "f",
            Self::FreeFortran => "f90",
        }
    }

    pub fn of_path(path: &Path) -> Option<Self> {
        match &*path.extension()?.to_str()?.to_ascii_lowercase() {
            "c" => Some(Self::C),
            "f" | "for" | "f77" => Some(Self::FixedFortran),
            "f90" | "f95" | "f03" | "f08" => Some(Self::FreeFortran),
            _ => None,
        }
    }

    /// What a routine's body may be written in, the likeliest first.
    pub fn of_body(text: &str) -> &'static [Self] {
        if looks_like_c(text) {
            return &[Self::C];
        }
        let lines = text
            .lines()
            .filter(|line| !line.trim().is_empty() && !line.trim_start().starts_with('!'));
        // In the fixed form these are comments. In the free form they are statements.
        let (marked, others): (Vec<_>, Vec<_>) =
            lines.partition(|line| line.starts_with(['c', 'C', '*']));
        let statements = marked.iter().filter(|line| is_statement(line)).count();
        let starts_with_continuation = others.first().is_some_and(|line| {
            line.strip_prefix("     ")
                .is_some_and(|rest| rest.starts_with(char::is_alphabetic))
        });
        if starts_with_continuation
            || !others.iter().all(|line| fits_fixed_form(line))
            || others.is_empty() && statements > 0
        {
            &[Self::FreeFortran]
        } else if statements > 0 && statements == marked.len() {
            &[Self::FreeFortran, Self::FixedFortran]
        } else {
            &[Self::FixedFortran]
        }
    }
}

fn looks_like_c(text: &str) -> bool {
    let is_comment = |line: &str| {
        line.trim_start().starts_with('!')
            || line.starts_with(['c', 'C', '*'])
                && line[1..].starts_with([' ', '-'])
                && !is_statement(line)
    };
    let is_c = |line: &str| {
        let code = line.split("//").next().unwrap_or_default();
        line.contains("/*")
            || [line, code]
                .iter()
                .any(|text| text.trim_end().ends_with([';', '{', '}']))
    };
    text.trim().is_empty() || text.lines().any(|line| !is_comment(line) && is_c(line))
}

/// In the fixed form, only a label stands in the first five columns.
fn fits_fixed_form(line: &str) -> bool {
    let mut margin = line.split('\t').next().unwrap_or_default().chars().take(5);
    margin.all(|c| c == ' ' || c.is_ascii_digit()) && !line.trim_end().ends_with('&')
}

/// Whether a line that starts with `c` reads as a statement rather than as prose.
fn is_statement(line: &str) -> bool {
    let code = line
        .split('!')
        .next()
        .unwrap_or_default()
        .to_ascii_lowercase();
    let word = leading_word(&code);
    let rest = code[word.len()..].trim();
    let has_adjacent_words = |text: &str| {
        let words: Vec<_> = text.split_whitespace().collect();
        words.windows(2).any(|pair| {
            pair[0].ends_with(char::is_alphanumeric) && pair[1].starts_with(char::is_alphanumeric)
        })
    };
    match word {
        "" => false,
        "continue" | "cycle" | "contains" if rest.is_empty() => true,
        "call" | "character" | "complex" | "common" | "close" => {
            !rest.is_empty() && (rest.contains(['\'', '"']) || !has_adjacent_words(rest))
        }
        _ => {
            rest.starts_with(['=', '(', '%'])
                && rest.contains('=')
                && !rest.starts_with("==")
                && !has_adjacent_words(rest)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Dialect::{self, C, FixedFortran, FreeFortran};

    #[test]
    fn a_first_letter_c_is_a_comment_only_in_the_fixed_form() {
        for (text, expected) in [
            ("call fill(crop)\ncrop = 2*cover", &[FreeFortran][..]),
            ("Crop(:) = cover(:) + 1 ! one more", &[FreeFortran]),
            ("c = 2\ncrop = c*cover", &[FreeFortran]),
            ("     next = now", &[FreeFortran]),
            (
                "call fill(next)\n      next = now",
                &[FreeFortran, FixedFortran],
            ),
            (
                "calculate the next level\n      next = now",
                &[FixedFortran],
            ),
            ("call the solver first\n      next = now", &[FixedFortran]),
            (
                "c=====\nc     next = 0\n      next =\n     &  now",
                &[FixedFortran],
            ),
            (
                "c = the speed of the wave\n      next = now",
                &[FixedFortran],
            ),
            ("c nothing yet", &[FixedFortran]),
            ("next[0] = now[0]; // a copy", &[C]),
        ] {
            assert_eq!(Dialect::of_body(text), expected, "{text}");
        }
    }
}
