//! Hints for syntax that people bring from R, Python, Stella and Vensim, saying what to write
//! instead.

use crate::source::syntax_hints::{SyntaxHint, hint_for};

const CHOICE: &str = "write a choice as `a if condition, b otherwise`";
const REMAINDER: &str = "a single `%` gives the remainder";
const POWER: &str = "`^` raises to a power";

/// None of these is an operator here, though some start like one.
const AFTER_VALUE: &[SyntaxHint] = &[
    (&["=="], "a single `=` tests for equality"),
    (&["<>"], "`!=` tests for inequality"),
    (&["&&"], "a single `&` means \"and\""),
    (&["||"], "a single `|` means \"or\""),
    (&["**"], POWER),
    (&["%%", "mod"], REMAINDER),
    (&["%/%"], "`//` divides integers"),
    (
        &["<-"],
        "`<-` assigns; to compare with a negative number, put a space between `<` and `-`",
    ),
    (&["/*"], "this comment has no closing `*/`"),
    (&["and"], "`&` means \"and\""),
    (&["or"], "`|` means \"or\""),
    (
        &["if"],
        "a choice is the last thing in a block; to use it inside an expression, put it in `{ }`",
    ),
    (&["else", "then", "?"], CHOICE),
    (
        &["["],
        "a unit may follow only a number; `=> [unit]` labels any value",
    ),
];

/// Names of values and functions, in lower case.
const NAMES: &[SyntaxHint] = &[
    (&["ifelse", "if_else", "if_then_else"], CHOICE),
    (&["pow", "power"], POWER),
    (&["mod", "modulo"], REMAINDER),
    (
        &["log"],
        "`ln` is the natural logarithm, and `log10` that to base 10",
    ),
    (
        &["pmin", "pmax"],
        "`min(a, b)` and `max(a, b)` work on each element",
    ),
    (
        &["lag", "previous"],
        "`last(x)` is the value a step ago, and `delay(x, lag)` that of any time ago",
    ),
    (&["smth1", "smth3"], "write `smooth(x, averaging_time)`"),
    (&["rnorm"], "write `normal(mean, sd)`"),
    (&["runif", "random"], "write `uniform_real(low, high)`"),
    (&["rpois"], "write `poisson(mean)`"),
    (&["rbinom"], "write `binomial(n, p)`"),
    (&["integ"], "declare a `stock`, and give it flows"),
];

/// The hint for the text that follows a complete value.
pub fn after_value(text: &str) -> Option<&'static str> {
    let word = crate::source::scan::leading_word(text);
    if word.is_empty() {
        hint_for(AFTER_VALUE, text)
    } else {
        hint_for(AFTER_VALUE, &word.to_lowercase())
    }
}

/// The hint for a name that a model uses and does not declare.
pub fn for_name(name: &str) -> Option<&'static str> {
    hint_for(NAMES, &name.to_lowercase())
}
