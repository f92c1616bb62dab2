//! Text to syntax tree.
//!
//! ```text
//! file       = {"System" NAME "{" {section | object | function} "}" | function}
//! section    = "Parameters" ":" {variables} | "Layers" ":" {variables} | ["Variables" ":"] {variables}
//!            | "Outputs" ":" {variables | NAME {"," NAME} ";"}
//!            | "Space" ":" ("cells" | "continuous") "(" expr "," expr ")" ["wrapping" | "bounded"] ";"
//! variables  = TYPE variable {"," variable} ";"
//! variable   = NAME ["=" expr] ["range" NUMBER "to" NUMBER] [TEXT]
//! object     = "Object" NAME "{" ["Qualities" ":" {variables}] ["States" ":" {NAME "=" NAME {"," NAME} ";"}]
//!              ["Transitions" ":" {NAME "{" {label} "}"}] {function} "}"
//! label      = NAME ":" {"if" expr "goto" NAME ";" | ("onEntrance" | "onEntry" | "onExit") ["(" ")"] block}
//! function   = (TYPE | "Action") NAME "(" [TYPE NAME {"," TYPE NAME}] ")" block
//! block      = "{" {statement} "}"
//! statement  = block | variables | [expr] ";" | "return" [expr] ";" | "while" "(" expr ")" statement
//!            | "if" "(" expr ")" statement ["else" statement] | "for" "(" selection ")" statement
//!            | "for" "(" (variables | [expr] ";") [expr] ";" [expr] ")" statement
//! selection  = TYPE [NAME] {"here" | "at" expr | "within" expr ["of" expr] | "where" expr | "shuffled"}
//! expr       = unary {OPERATOR unary} ["?" expr ":" expr | ("=" | "+=" | "-=" | "*=" | "/=" | "%=") expr]
//! unary      = ("+" | "-" | "!" | "++" | "--") unary | primary {"." NAME [arguments] | "[" expr "]" | "++" | "--"}
//! primary    = NUMBER | TEXT | "true" | "false" | NAME [arguments] | "(" expr ")"
//! arguments  = "(" [(expr | selection) {"," (expr | selection)}] ")"
//! ```

mod expression;
pub mod lexical;
mod object;
mod statement;

use winnow::Parser;
use winnow::combinator::{alt, delimited, opt, peek, preceded, separated_pair, terminated};

use self::expression::expression;
use self::lexical::{is_next, name, number, required, string, word_among};
pub use self::object::HANDLERS;
use self::object::{at_name_before, at_variable, function, object};
use self::statement::{Errors, closing_brace, described_variable, variable, variables};
use super::ast::{File, Name, Output, Space, Variable};
use super::syntax_hints;
use crate::source::parse::{
    self, Input, Parsed, expect, fail, keyword, spanned, symbol, unexpected, upcoming, word,
};
use crate::source::scan::leading_word;
use crate::source::{Diagnostic, FileId, Spanned};

pub const SECTIONS: [&str; 5] = ["Parameters", "Space", "Layers", "Variables", "Outputs"];

/// The program, or every syntax error that could be found.
pub fn file(text: &str) -> Result<File, Vec<Diagnostic>> {
    let input = &mut parse::input(text, FileId::MAIN, 0, lexical::comment_length);
    let mut file = File::default();
    let mut errors = Errors::new();
    if let Err(error) = declarations(input, &mut file, &mut errors) {
        errors.push(parse::diagnose(input, error, "a declaration"));
    }
    if errors.is_empty() {
        Ok(file)
    } else {
        Err(errors
            .into_iter()
            .map(|error| syntax_hints::explain(error, text))
            .collect())
    }
}

fn declarations(input: &mut Input<'_>, file: &mut File, errors: &mut Errors) -> Parsed<()> {
    while !upcoming(input).is_empty() {
        if let Some(keyword) = opt(keyword("System")).parse_next(input)? {
            if let Some(first) = &file.system {
                let error = Diagnostic::error(keyword, "a program has only one System");
                return fail(error.with_label(first.span, "this is the first"));
            }
            file.system = Some(name(input)?);
            system(input, file, errors)?;
        } else if is_next(input, alt((at_variable, at_object))) {
            return fail(
                unexpected(input, "`System` or a function")
                    .with_hint("Objects and variables belong inside the System"),
            );
        } else {
            file.functions.push(function(input, errors)?);
        }
    }
    Ok(())
}

fn at_object(input: &mut Input<'_>) -> Parsed<()> {
    peek((keyword("Object"), opt(word), symbol("{")))
        .void()
        .parse_next(input)
}

fn system(input: &mut Input<'_>, file: &mut File, errors: &mut Errors) -> Parsed<()> {
    let open = required("{")(input)?;
    let mut section = "Variables".to_owned();
    while closing_brace(input, open)?.is_none() {
        if let Some(heading) = opt(section_heading).parse_next(input)? {
            section = heading.value;
            if section == "Space" {
                space(input, file)?;
            }
        } else if is_next(input, at_variable) {
            let declared = variables(if section == "Parameters" {
                parameter
            } else {
                described_variable
            })(input)?;
            match section.as_str() {
                "Parameters" => file.parameters.extend(declared),
                "Layers" => file.layers.extend(declared),
                "Outputs" => file.outputs.extend(
                    declared
                        .into_iter()
                        .map(|output| Output::Computed(output.into())),
                ),
                _ => file.variables.extend(declared),
            }
        } else if section == "Outputs"
            && let Some(listed) = opt(listed_output).parse_next(input)?
        {
            file.outputs.push(Output::Listed(listed));
        } else if is_next(input, at_object) {
            section = "Variables".to_owned();
            file.objects.push(object(input, errors)?);
        } else {
            section = "Variables".to_owned();
            let function = function(input, errors)?;
            if function.name.value == "main" {
                let error = Diagnostic::error(
                    function.name.span,
                    "`main` stands after the System, not inside it",
                );
                return fail(
                    error
                        .with_label(open, "this `{` is still open")
                        .with_hint("add a `}` before `void main()`"),
                );
            }
            file.functions.push(function);
        }
    }
    Ok(())
}

fn section_heading(input: &mut Input<'_>) -> Parsed<Name> {
    at_name_before(":")(input)?;
    opt(terminated(word_among(&SECTIONS), symbol(":")))
        .parse_next(input)?
        .map_or_else(
            || {
                fail(
                    unexpected(input, "a section of the System")
                        .with_suggestion(leading_word(upcoming(input)), SECTIONS),
                )
            },
            Ok,
        )
}

/// A name under `Outputs:`, and the `,` or `;` after it.
fn listed_output(input: &mut Input<'_>) -> Parsed<Name> {
    let end = || alt((symbol(","), symbol(";")));
    delimited(peek((opt(word), end())), name, end()).parse_next(input)
}

fn parameter(input: &mut Input<'_>, ty: &Name) -> Parsed<Variable> {
    let variable = variable(input, ty)?;
    let range = spanned(preceded(
        keyword("range"),
        separated_pair(bound, required("to"), bound),
    ));
    let (range, description) = (opt(range), opt(string)).parse_next(input)?;
    Ok(Variable {
        range,
        description,
        ..variable
    })
}

fn bound(input: &mut Input<'_>) -> Parsed<f64> {
    let sign = opt(alt((symbol("-").value(-1.0), symbol("+").value(1.0))));
    let (sign, size) = (sign, expect("a number", number)).parse_next(input)?;
    Ok(sign.unwrap_or(1.0) * size.value.parse().unwrap_or(f64::NAN))
}

fn space(input: &mut Input<'_>, file: &mut File) -> Parsed<()> {
    let kind = alt((
        keyword("continuous").value(true),
        keyword("cells").value(false),
    ));
    let size = delimited(
        required("("),
        separated_pair(expression, required(","), expression),
        required(")"),
    );
    let edges = opt(alt((
        keyword("wrapping").value(true),
        keyword("bounded").value(false),
    )));
    let Some(Spanned {
        value: (is_continuous, size, wraps),
        span,
    }) = opt(spanned((kind, size, edges))).parse_next(input)?
    else {
        return fail(
            unexpected(input, "`cells` or `continuous`")
                .with_hint("such as `Space: cells(50, 50) wrapping;`"),
        );
    };
    match file.space.replace(Space {
        is_continuous,
        size: size.into(),
        wraps: wraps.unwrap_or(false),
        span,
    }) {
        Some(first) => fail(
            Diagnostic::error(span, "a System has only one Space")
                .with_label(first.span, "this is the first"),
        ),
        None => required(";")(input).map(drop),
    }
}
