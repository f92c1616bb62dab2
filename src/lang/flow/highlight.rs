//! Syntax colouring for flow models. It looks at single tokens, so it copes with text that does not
//! parse.

use super::check::function_names;
use super::parse::KEYWORDS;
use super::parse::lexical::{RESERVED, open_comment_length, starts_definition};
use super::timing::TimeValue;
use crate::lang::{Token, TokenKind, number_length, scan};
use crate::source::scan::{is_name_start, leading_word, quoted_length};

/// Words that continue a declaration. Like those that start one, they are keywords only outside
/// equations.
const OPTIONS: &[&str] = &[
    "to",
    "step",
    "adaptive",
    "stiff",
    "rk4",
    "euler",
    "discrete",
    "tolerance",
    "substeps",
    "range",
    "over",
    "integer",
    "real",
    "boolean",
    "nonnegative",
    "ordered",
    "from",
    "column",
    "hold",
    "sheet",
    "dates",
    "day_first",
    "month_first",
    "decimal",
    "comma",
    "point",
    "extrapolate",
    "at",
    "every",
    "when",
    "chain",
    "function",
    "constant",
];

const TIME_VALUES: [&str; TimeValue::NAMES.len()] = [
    "time.now",
    "time.fractional_step",
    "time.step",
    "time.step_length_in_seconds",
    "time.year",
    "time.month",
    "time.day_of_year",
    "time.day_of_month",
    "time.days_this_year",
    "time.days_this_month",
    "time.second_of_day",
];

/// The words to offer for completion.
pub fn vocabulary() -> Vec<&'static str> {
    let in_equations = ["if", "otherwise", "iterate", "out", "true", "false", "pi"];
    KEYWORDS
        .iter()
        .chain(OPTIONS)
        .copied()
        .chain(in_equations)
        .chain(TIME_VALUES)
        .chain(function_names())
        .collect()
}

pub fn tokens(text: &str) -> Vec<Token> {
    let mut scanner = Scanner::default();
    let mut after_name = false;
    scan(text, |rest, first, _| {
        let (kind, length) = scanner.token(rest, first, after_name);
        after_name = kind == TokenKind::Name && !rest[length..].starts_with(char::is_whitespace);
        (kind, length)
    })
}

#[derive(Default)]
struct Scanner {
    /// How many braces of equations are open.
    equation_depth: usize,
    /// Whether the next `{` holds declarations, not an equation.
    opens_group: bool,
    declares_next: bool,
}

impl Scanner {
    fn token(&mut self, rest: &str, first: char, after_name: bool) -> (TokenKind, usize) {
        if let Some(length) = open_comment_length(rest) {
            return (TokenKind::Comment, length);
        }
        let declares = std::mem::take(&mut self.declares_next);
        match first {
            '"' => (TokenKind::Text, quoted_length(rest).0),
            '[' if !after_name => {
                let end = rest.find([']', '\n', '\r', '{', '}']).unwrap_or(rest.len());
                (
                    TokenKind::Unit,
                    end + usize::from(rest[end..].starts_with(']')),
                )
            }
            _ if let Some(length) = number_length(rest) => (TokenKind::Number, length),
            _ if is_name_start(first) => {
                let length = match TIME_VALUES
                    .iter()
                    .filter(|value| rest.starts_with(**value))
                    .map(|value| value.len())
                    .max()
                {
                    Some(length) => return (TokenKind::Keyword, length),
                    None => leading_word(rest).len(),
                };
                (
                    if declares {
                        TokenKind::Declared
                    } else {
                        self.word(&rest[..length], &rest[length..])
                    },
                    length,
                )
            }
            _ => {
                match first {
                    '{' if std::mem::take(&mut self.opens_group) => {}
                    '{' => self.equation_depth += 1,
                    '}' => self.equation_depth = self.equation_depth.saturating_sub(1),
                    _ => {}
                }
                (TokenKind::Operator, first.len_utf8())
            }
        }
    }

    fn word(&mut self, word: &str, after: &str) -> TokenKind {
        let in_equation = self.equation_depth > 0;
        match word {
            "true" | "false" | "nan" | "NaN" => TokenKind::Number,
            _ if RESERVED.contains(&word) => TokenKind::Keyword,
            _ if in_equation && after.starts_with('(') => TokenKind::Function,
            _ if in_equation => TokenKind::Name,
            _ if starts_definition(after) => TokenKind::Declared,
            _ if KEYWORDS.contains(&word) => {
                self.opens_group = matches!(word, "compartment" | "library");
                self.declares_next =
                    !matches!(word, "model" | "solver" | "observed" | "library" | "load");
                TokenKind::Keyword
            }
            _ if OPTIONS.contains(&word) => TokenKind::Keyword,
            _ => TokenKind::Name,
        }
    }
}
