//! Text to syntax tree. Keywords are all lower case or all upper case.
//!
//! ```text
//! declaration = ["constant" | "system"] "parameter" type NAME {"[" INT "]"} [":=" values] ["range" NUM "to" NUM] [TEXT]
//!             | NAME "coordinates" names
//!             | "uniform" NAME ["[" names "]"] "grid" NAME [region {"{" expr ":" expr "}"}]
//!             | type NAME "on" NAME ["at" INT {"," INT}] ["alias"] [TEXT] ["{" NAME ":=" value {"," ...} "}"]
//!             | "attribute" type NAME ("encodeone" | "encodeall") [":=" values]
//!             | "operator" ["expand"] NAME "(" NAME "," names ")" ":=" expr
//!             | (["evaluate"] "residual" | "initialize") [TIME {index}] NAME "{" part {";" part} [";"] "}"
//!             | "initialize" NAME "from" TEXT ["mask"]
//!             | "looper" NAME | "auto" ("update" | "initialize") names
//!             | ("stub" | FILE) NAME ("update" | "initialize") names "header" argument {"," argument}
//! part        = region ":=" choice
//! region      = "[" expr ":" expr [":" INT] "]" {"[" ... "]"}
//! choice      = "if" expr "then" expr ["else" choice] | expr
//! argument    = NAME ["[" names "]"] | ("auto" | "static") "work#" INT "(" expr ")"
//! expr        = operand {OPERATOR operand}
//! operand     = ("-" | "+" | "!") operand | NUM | "(" expr ")" | ["expand"] NAME "(" expr {"," expr} ")"
//!             | [TIME] NAME {index}
//! index       = "[" INT "]" | "{" expr "}"
//! TIME        = "<" INT ">"
//! ```

mod declaration;
mod expression;
pub(super) mod lexical;

use winnow::stream::Stream;

use super::ast::Declaration;
use crate::source::parse::{self};
use crate::source::scan::{first_line, is_name_part};
use crate::source::{Diagnostic, FileId, limits};

/// Parses as much as it can: after a syntax error it goes on at the next line that looks like a
/// declaration.
pub fn program(text: &str, file: FileId) -> (Vec<Declaration>, Vec<Diagnostic>) {
    let input = &mut parse::input(text, file, 0, lexical::comment_length);
    let mut declarations = Vec::new();
    let mut errors = Vec::new();
    loop {
        parse::skip_trivia(input);
        let rest = parse::rest(input);
        let start = input.checkpoint();
        if rest.is_empty() || errors.len() >= limits::SYNTAX_ERRORS {
            return (declarations, errors);
        }
        declarations.push(declaration::declaration(input).unwrap_or_else(|error| {
            input.reset(&start);
            errors.push(parse::diagnose(input, error, "a declaration"));
            let next_line = rest
                .match_indices(['\n', '\r'])
                .map(|(at, _)| at)
                .find(|&at| starts_declaration(&rest[at + 1..]));
            let broken = input.next_slice(next_line.unwrap_or(rest.len()));
            Declaration::Broken(
                first_line(broken)
                    .split(|c| !is_name_part(c))
                    .filter(|word| !word.is_empty())
                    .map(str::to_owned)
                    .collect(),
            )
        }));
    }
}

fn starts_declaration(line: &str) -> bool {
    const FIRST: &[&str] = &[
        "parameter",
        "constant",
        "system",
        "uniform",
        "nonuniform",
        "float",
        "int",
        "attribute",
        "operator",
        "residual",
        "evaluate",
        "initialize",
        "looper",
        "auto",
        "stub",
    ];
    let words: Vec<_> = first_line(line)
        .split_whitespace()
        .take(3)
        .map(str::to_ascii_lowercase)
        .collect();
    let word = |at: usize| words.get(at).map_or("", String::as_str);
    (FIRST.contains(&word(0)) && !word(1).starts_with("work#"))
        || word(1) == "coordinates"
        || word(2).starts_with("update")
}
