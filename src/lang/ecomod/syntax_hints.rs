//! Hints for syntax that people bring from R, Python, Java and NetLogo, saying what to write
//! instead.

use crate::source::Diagnostic;
use crate::source::syntax_hints::{SyntaxHint, hint_for};

pub const NO_ARRAYS: &str = "EcoMod has no arrays or lists: use a quality for a value of each \
                             individual, or a layer for one of each cell";

const POWER: &str = "EcoMod has no operator for a power: write `Pow(a, 2)`";
const LOOPS: &str =
    "a loop is written `for (int i = 0; i < 10; i++)`, or over individuals, `for (Frog f)`";
const DECLARATION: &str = "a declaration starts with the type, as in `float mass = 2.5;`";
const ASSIGNMENT: &str = "an assignment is written `energy = 5;`";
const FUNCTION: &str =
    "a function starts with its type, as in `float twice(float a) { return 2 * a; }`";

/// Hints for the text at which a syntax error is found.
const SYNTAX: &[SyntaxHint] = &[
    (&["^", "**"], POWER),
    (&["%%", "mod"], "a single `%` gives the remainder"),
    (&["&", "and"], "`&&` means \"and\""),
    (&["|", "or"], "`||` means \"or\""),
    (&["<>"], "`!=` tests for inequality"),
    (&[":="], "`=` assigns"),
    (
        &["#", "/*"],
        "a comment starts with `//` on each of its lines",
    ),
    (&["'"], "a string goes in double quotes"),
    (&["[", "]"], NO_ARRAYS),
    (&["$", "->"], "a dot reaches a member, as in `frog.age`"),
    (&["in"], LOOPS),
    (&["then"], "write `if (condition) { ... }`"),
];

/// Hints for the first word of a statement or a declaration that has a syntax error.
const OPENINGS: &[SyntaxHint] = &[
    (&["elif", "elseif"], "write `else if`"),
    (&["ifelse"], "write `if (condition) { ... } else { ... }`"),
    (&["ask", "foreach", "repeat"], LOOPS),
    (
        &[
            "let", "var", "const", "final", "static", "public", "private",
        ],
        DECLARATION,
    ),
    (&["set"], ASSIGNMENT),
    (&["def", "function", "to"], FUNCTION),
];

/// Hints for the word just before a syntax error.
const PREFIXES: &[SyntaxHint] = &[
    (&["not"], "`!` means \"not\""),
    (&["new"], "`Add(Frog)` makes an individual"),
];

const NAMES: &[SyntaxHint] = &[
    (&["TRUE", "True", "T"], "write `true`"),
    (&["FALSE", "False", "F"], "write `false`"),
    (
        &["null", "NULL", "None", "nobody", "NA"],
        "`none` stands for no individual or cell",
    ),
    (
        &["self", "myself"],
        "`this` is the individual whose code is running",
    ),
    (
        &["ticks", "time"],
        "`Step()` is the number of steps that have ended",
    ),
    (&["tick"], "`Tick();` ends a step"),
    (
        &["die"],
        "`Remove();` takes an individual out of the Habitat",
    ),
    (
        &["xcor", "ycor", "pxcor", "pycor"],
        "the coordinates are `x` and `y`",
    ),
    (&["PI"], "write `pi`"),
    (
        &["Math", "math", "np"],
        "functions need no prefix, and start with a capital, as in `Sqrt(2)`",
    ),
];

const FUNCTIONS: &[SyntaxHint] = &[
    (
        &["runif", "random", "rand", "Random"],
        "`Uniform(low, high)` draws a float, and `RandomInt(low, high)` an int",
    ),
    (&["rnorm", "gauss"], "write `Normal(mean, sd)`"),
    (&["rpois"], "write `Poisson(mean)`"),
    (&["rbinom"], "write `Binomial(n, p)`"),
    (
        &["rexp"],
        "write `Exponential(mean)`, which takes the mean and not the rate",
    ),
    (&["sample", "choice"], "`Pick(Frog)` gives one at random"),
    (
        &["len", "length", "nrow"],
        "`Count(Frog)` is the number of a kind, and `Habitat.Size()` of all",
    ),
    (&["ln", "Ln"], "`Log` is the natural logarithm"),
    (&["ifelse"], "write `condition ? a : b`"),
    (&["not"], "`!` means \"not\""),
    (
        &["cat", "printf", "println", "paste", "str"],
        "`print` takes one value; join several with `+`",
    ),
    (
        &["die"],
        "`Remove();` takes an individual out of the Habitat",
    ),
    (
        &["hatch"],
        "`Add(this)` adds a copy, and `Add(Frog)` a fresh individual",
    ),
    (&["c", "list"], NO_ARRAYS),
];

const TYPES: &[SyntaxHint] = &[
    (
        &["double", "real", "numeric"],
        "write `float`, which has 64 bits",
    ),
    (&["long", "integer"], "write `int`"),
    (&["boolean", "logical"], "write `bool`"),
    (&["str", "char"], "write `string`"),
    (&["let", "var", "auto"], DECLARATION),
    (&["def", "function"], FUNCTION),
    (&["ask"], LOOPS),
    (&["set"], ASSIGNMENT),
];

pub fn for_name(name: &str) -> Option<&'static str> {
    hint_for(NAMES, name)
}

pub fn for_function(name: &str) -> Option<&'static str> {
    hint_for(FUNCTIONS, name)
}

pub fn for_type(name: &str) -> Option<&'static str> {
    hint_for(TYPES, name)
}

/// Adds a hint to a syntax error that has none, if the text looks like another language's.
pub fn explain(error: Diagnostic, text: &str) -> Diagnostic {
    let Some(span) = error.span.filter(|_| error.hints.is_empty()) else {
        return error;
    };
    let (before, after) = text.split_at(span.start());
    let statement = before
        .rsplit([';', '{', '}', '\n'])
        .next()
        .unwrap_or_default();
    // In `**` or `<>`, the parser has already taken the first character as an operator.
    let pair = before
        .strip_suffix(['*', '%', '<', '-', '/'])
        .map(|earlier| &text[earlier.len()..]);
    let last_word = statement
        .trim_end()
        .rsplit([' ', '('])
        .next()
        .unwrap_or_default();
    let is_loop_in = statement.trim_start().starts_with("for") && statement.contains(" in ");
    let hint = (pair.and_then(|pair| hint_for(SYNTAX, pair)))
        .or_else(|| {
            hint_for(
                OPENINGS,
                text[before.len() - statement.len()..].trim_start(),
            )
        })
        .or_else(|| is_loop_in.then_some(LOOPS))
        .or_else(|| hint_for(SYNTAX, after))
        .or_else(|| hint_for(PREFIXES, last_word));
    hint.into_iter().fold(error, Diagnostic::with_hint)
}
