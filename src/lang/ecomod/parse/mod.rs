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
//! unary      = ("-" | "!" | "++" | "--") unary | primary {"." NAME [arguments] | "[" expr "]" | "++" | "--"}
//! primary    = NUMBER | TEXT | "true" | "false" | NAME [arguments] | "(" expr ")"
//! arguments  = "(" [(expr | selection) {"," (expr | selection)}] ")"
//! ```

mod expression;
pub(super) mod lexical;
mod object;
mod statement;

use self::expression::expression;
use self::lexical::{accept, name, next_word, require, split_word, take};
pub use self::object::HANDLERS;
use self::object::{after_two_words, description, function, name_is_before, object, starts_variable};
use self::statement::{Errors, closing_brace, variables};
use super::ast::{File, Output, Space, Variable};
use super::habits;
use crate::source::parse::{self, Input, Parsed, fail, skip_trivia, span_from, unexpected, upcoming};
use crate::source::{Diagnostic, FileId, Spanned};

pub const SECTIONS: [&str; 5] = ["Parameters", "Space", "Layers", "Variables", "Outputs"];

/// The program, or every syntax error that could be found.
pub fn file(text: &str) -> Result<File, Vec<Diagnostic>> {
    let input = &mut parse::input(text, FileId::MAIN, 0, lexical::comment_length);
    let (mut file, mut errors) = (File::default(), Errors::new());
    if let Err(error) = declarations(input, &mut file, &mut errors) {
        errors.push(parse::diagnose(input, error, "a declaration"));
    }
    if errors.is_empty() {
        Ok(file)
    } else {
        Err(errors.into_iter().map(|error| habits::explain(error, text)).collect())
    }
}

fn declarations(input: &mut Input<'_>, file: &mut File, errors: &mut Errors) -> Parsed<()> {
    while !upcoming(input).is_empty() {
        if let Some(keyword) = accept(input, "System") {
            if let Some(first) = &file.system {
                let error = Diagnostic::error(keyword, "a program has only one System");
                return fail(error.with_label(first.span, "this is the first"));
            }
            file.system = Some(name(input)?);
            system(input, file, errors)?;
        } else if starts_variable(input) || starts_object(input) {
            return fail(
                unexpected(input, "`System` or a function").with_hint("Objects and variables belong inside the System"),
            );
        } else {
            file.functions.push(function(input, errors)?);
        }
    }
    Ok(())
}

fn starts_object(input: &Input<'_>) -> bool {
    next_word(input) == "Object" && after_two_words(input).starts_with('{')
}

fn system(input: &mut Input<'_>, file: &mut File, errors: &mut Errors) -> Parsed<()> {
    let open = require(input, "{")?;
    let mut section = "Variables";
    while closing_brace(input, open)?.is_none() {
        if name_is_before(input, ':') {
            section = next_word(input);
            if !SECTIONS.contains(&section) {
                return fail(unexpected(input, "a section of the System").with_suggestion(section, SECTIONS));
            }
            take(input, section.len());
            require(input, ":")?;
            if section == "Space" {
                space(input, file)?;
            }
        } else if starts_variable(input) {
            match section {
                "Parameters" => file.parameters.extend(variables(input, range_and_description)?),
                "Layers" => file.layers.extend(variables(input, description)?),
                "Outputs" => file.outputs.extend(
                    variables(input, description)?.into_iter().map(|variable| Output::Computed(variable.into())),
                ),
                _ => file.variables.extend(variables(input, description)?),
            }
        } else if section == "Outputs" && split_word(upcoming(input)).1.starts_with([',', ';']) {
            file.outputs.push(Output::Listed(name(input)?));
            accept(input, ",").map_or_else(|| require(input, ";"), Ok)?;
        } else {
            section = "Variables";
            if starts_object(input) {
                file.objects.push(object(input, errors)?);
                continue;
            }
            let function = function(input, errors)?;
            if function.name.value == "main" {
                let error = Diagnostic::error(function.name.span, "`main` stands after the System, not inside it");
                return fail(
                    error.with_label(open, "this `{` is still open").with_hint("add a `}` before `void main()`"),
                );
            }
            file.functions.push(function);
        }
    }
    Ok(())
}

fn range_and_description(input: &mut Input<'_>, variable: &mut Variable) -> Parsed<()> {
    let bound = |input: &mut Input<'_>| -> Parsed<f64> {
        let sign = accept(input, "-").map_or(1.0, |_| -1.0);
        Ok(sign * lexical::number(input)?.value.parse().unwrap_or(f64::NAN))
    };
    if let Some(keyword) = accept(input, "range") {
        let (low, _, high) = (bound(input)?, require(input, "to")?, bound(input)?);
        variable.range = Some(Spanned { value: (low, high), span: span_from(input, keyword.start()) });
    }
    description(input, variable)
}

fn space(input: &mut Input<'_>, file: &mut File) -> Parsed<()> {
    let start = skip_trivia(input);
    let is_continuous = accept(input, "continuous").is_some();
    if !is_continuous && accept(input, "cells").is_none() {
        return fail(
            unexpected(input, "`cells` or `continuous`").with_hint("such as `Space: cells(50, 50) wrapping;`"),
        );
    }
    let (_, width, _, height, _) =
        (require(input, "(")?, expression(input)?, require(input, ",")?, expression(input)?, require(input, ")")?);
    let wraps = accept(input, "bounded").is_none() && accept(input, "wrapping").is_some();
    let span = span_from(input, start);
    match file.space.replace(Space { is_continuous, size: [width, height], wraps, span }) {
        Some(first) => {
            fail(Diagnostic::error(span, "a System has only one Space").with_label(first.span, "this is the first"))
        }
        None => require(input, ";").map(drop),
    }
}
