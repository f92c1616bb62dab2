//! Hints for syntax that people bring from R and Python, saying what to write instead.

use crate::source::Diagnostic;
use crate::source::syntax_hints::{SyntaxHint, hint_for};

const GAP: &str = "a gap is written `null`";
const FUNCTION: &str = "a function is written `f(x) = 2 * x`, or inside `map`, `(x: 2 * x)`";

/// Hints for the text at which a syntax error is found.
const SYNTAX: &[SyntaxHint] = &[
    (&["^"], "a power is written with `**`"),
    (&["&"], "write `and`"),
    (&["|>", "%>%"], "there is no pipe: give each step a name"),
    (&["|"], "write `or`"),
    (&["!"], "write `not`, or `!=` for inequality"),
    (&["%in%"], "write `in`"),
    (
        &["%", "//"],
        "there is no remainder or whole division: use `floor` from `math`. A comment starts with \
         `#`",
    ),
    (&["$"], "a dot takes a column, as in `t.mass`"),
    (&["?"], "a choice is written `a if condition else b`"),
    (&["{"], FUNCTION),
];

/// Hints for the first word of the line that has a syntax error.
const OPENINGS: &[SyntaxHint] = &[
    (
        &["import", "from", "library"],
        "an import is written `use sqrt, pi from math`",
    ),
    (&["def"], FUNCTION),
    (
        &["for", "while"],
        "there are no loops: `map` works on each element, as in `map((x: 2 * x), s)`",
    ),
];

const NAMES: &[SyntaxHint] = &[
    (&["TRUE"], "write `true`"),
    (&["FALSE"], "write `false`"),
    (&["NA", "NaN", "nan", "None", "NULL"], GAP),
    (&["c", "list"], "a Series is written `(name: 1, 2, 3)`"),
    (&["seq", "arange"], "write `range(start, stop, step)`"),
    (&["length", "nrow"], "add `use len from builtins`"),
    (&["sd"], "add `use stdev from statistics`"),
    (&["ifelse"], "write `if(condition, a, b)`"),
    (&["sapply", "lapply"], "write `map(f, s)`"),
    (
        &["np", "numpy", "math"],
        "import a function by name, as in `use mean from numpy`, and call it with no prefix",
    ),
];

/// The hint for a name that a script uses and does not define.
pub fn for_name(name: &str) -> Option<&'static str> {
    hint_for(NAMES, name)
}

/// Adds a hint to a syntax error that has none, if the text looks like another language's.
pub fn explain(error: Diagnostic, text: &str) -> Diagnostic {
    let Some(span) = error.span.filter(|_| error.hints.is_empty()) else {
        return error;
    };
    let (before, after) = text.split_at(span.start());
    let line = &text[before.rfind('\n').map_or(0, |end| end + 1)..];
    // In `//`, the parser has already taken the first character as an operator.
    let pair = before
        .strip_suffix('/')
        .map(|earlier| &text[earlier.len()..]);
    let is_in_brackets = before.rfind('[') > before.rfind([']', '(']);
    let hint = (pair.and_then(|pair| hint_for(SYNTAX, pair)))
        .or_else(|| hint_for(SYNTAX, after))
        .or_else(|| hint_for(OPENINGS, line.trim_start()))
        .or_else(|| {
            (is_in_brackets && after.starts_with(':'))
                .then_some("the bounds of a slice must be integers that are written out")
        });
    hint.into_iter().fold(error, Diagnostic::with_hint)
}
