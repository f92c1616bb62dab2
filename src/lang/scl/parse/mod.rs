//! From text to statements.
//!
//! ```text
//! statement  = name "=" expression | name ":=" expression | "(" names ")" "=" expression
//!            | name "(" names ")" "=" expression
//!            | "print" "(" expressions ")" | "view" mode "(" expressions ")" | expression "to" place
//!            | "use" module "." name | "use" names "from" module | "unit" names | "vary" table | expression
//! expression = or ["if" or "else" expression] [unit]
//! or         = and {"or" and}          and = not {"and" not}          not = "not" not | comparison
//! comparison = sum [("==" | "!=" | "<" | "<=" | ">" | ">=" | "in") sum]
//! sum        = product {("+" | "-") product}          product = signed {("*" | "/") signed}
//! signed     = ("+" | "-") signed | query ["**" signed]
//! query      = atom {"." label | ":" property | "[" sum "]" | "[" slice "]"} ["select" labels] ["where" or]
//! atom       = number [unit] | string | "true" | "false" | "null" | "default" | name | name "(" arguments ")"
//!            | "(" expressions [","] ")" | "(" label ":" expressions ")" [unit] | "[" expressions "]" [unit]
//!            | "Table" "(" expressions ")" | "range" "from" sum "to" sum "step" sum | class "from" place
//! argument   = [label "="] (expression | "(" names ":" expression ")")
//! place      = ("file" | "url") (string | name)
//! ```

mod atom;
mod expression;
mod lexical;

use winnow::Parser;
use winnow::combinator::{alt, delimited, opt, peek, preceded, separated, terminated};
use winnow::stream::Stream;

use atom::{list, place};
use expression::expression;
pub use lexical::{BLOCK_COMMENT, RESERVED, comment_length};
use lexical::{equals, name, names};

use super::ast::{Expr, ExprKind, Lambda, Name, Statement, StatementKind, ViewMode};
use super::fault::Fault;
use super::syntax_hints;
use crate::source::parse::{
    self, Input, Parsed, any_name, at_line_end, diagnose, expect, fail, keyword, rest, skip_trivia,
    spanned, symbol, unexpected, upcoming,
};
use crate::source::scan::is_name_start;
use crate::source::{Diagnostic, FileId, Spanned, limits};

/// The statements of a text, or every syntax error in it.
pub fn parse(text: &str, file: FileId) -> Result<Vec<Statement>, Vec<Diagnostic>> {
    let mut input = parse::input(text, file, 0, comment_length);
    let mut statements = Vec::new();
    let mut errors = Vec::new();
    while errors.len() < limits::SYNTAX_ERRORS {
        while upcoming(&input).starts_with(';') {
            skip_trivia(&mut input);
            input.next_slice(1);
        }
        if upcoming(&input).is_empty() {
            break;
        }
        match terminated(spanned(expect("a statement", statement)), end_of_statement)
            .parse_next(&mut input)
        {
            Ok(statement) => statements.push(statement),
            Err(error) => {
                errors.push(Fault::Syntax.heading(syntax_hints::explain(
                    diagnose(&input, error, "a statement"),
                    text,
                )));
                skip_to_next_statement(&mut input);
            }
        }
    }
    if errors.is_empty() {
        Ok(statements)
    } else {
        Err(errors)
    }
}

/// Goes on to the next line that starts with a word.
fn skip_to_next_statement(input: &mut Input<'_>) {
    skip_trivia(input);
    let text = rest(input);
    let next = text
        .match_indices(['\n', '\r'])
        .find(|(at, _)| text[at + 1..].starts_with(is_name_start));
    input.next_slice(next.map_or(text.len(), |(at, _)| at));
}

fn end_of_statement(input: &mut Input<'_>) -> Parsed<()> {
    let next = upcoming(input);
    if next.is_empty() || next.starts_with(';') || at_line_end(input) {
        return Ok(());
    }
    fail(unexpected(input, "an operator or the end of the statement"))
}

fn value(input: &mut Input<'_>) -> Parsed<Expr> {
    expect("a value", expression)(input)
}

fn statement(input: &mut Input<'_>) -> Parsed<StatementKind> {
    let parenthesised_names = delimited(
        symbol("("),
        terminated(names, opt(symbol(","))),
        symbol(")"),
    );
    alt((
        (terminated(name, equals), value).map(|(name, value)| StatementKind::Variable(name, value)),
        (terminated(name, symbol(":=")), value)
            .map(|(name, value)| StatementKind::Update(name, value)),
        (terminated(parenthesised_names, equals), value).map(|(names, value)| unpack(names, value)),
        preceded((keyword("print"), expect("`(`", symbol("("))), list(")"))
            .map(StatementKind::Print),
        alt((function, view, import)),
        preceded(keyword("unit"), names).map(StatementKind::Units),
        vary,
        export_or_bare,
    ))
    .parse_next(input)
}

fn unpack(names: Vec<Name>, Spanned { value, span }: Expr) -> StatementKind {
    let value = if let ExprKind::Table(columns) = value {
        ExprKind::Tuple(columns)
    } else {
        value
    };
    StatementKind::Unpack(names, Spanned { value, span })
}

fn function(input: &mut Input<'_>) -> Parsed<StatementKind> {
    let parameters = delimited(symbol("("), opt(names), symbol(")")).map(Option::unwrap_or_default);
    let (name, parameters, (), body) = (name, parameters, equals, value).parse_next(input)?;
    Ok(StatementKind::Function(name, Lambda { parameters, body }))
}

fn view(input: &mut Input<'_>) -> Parsed<StatementKind> {
    (
        keyword("view"),
        peek(name.verify(|next| next.value != "to")),
    )
        .parse_next(input)?;
    let modes = alt((
        keyword("lineplot").value(ViewMode::Lines),
        keyword("scatterplot").value(ViewMode::Points),
        keyword("structure").value(ViewMode::Structure),
    ));
    let mode = expect("`lineplot`, `scatterplot` or `structure`", modes)(input)?;
    Ok(StatementKind::View(
        mode,
        preceded(expect("`(`", symbol("(")), list(")")).parse_next(input)?,
    ))
}

fn import(input: &mut Input<'_>) -> Parsed<StatementKind> {
    let path = |input: &mut Input<'_>| -> Parsed<Vec<Name>> {
        separated(1.., any_name, symbol(".")).parse_next(input)
    };
    let dotted = |parts: Vec<Name>| {
        parts
            .into_iter()
            .map(|part| part.value)
            .collect::<Vec<_>>()
            .join(".")
    };
    (keyword("use"), peek(any_name)).parse_next(input)?;
    let listed = (
        terminated(names, keyword("from")),
        expect("the name of a module", path),
    );
    let single = path
        .verify(|path: &Vec<_>| path.len() > 1)
        .map(|mut path| (path.split_off(path.len() - 1), path));
    let (names, module) =
        expect("`module.name` or `name from module`", alt((listed, single)))(input)?;
    Ok(StatementKind::Use {
        module: dotted(module),
        names,
    })
}

fn vary(input: &mut Input<'_>) -> Parsed<StatementKind> {
    let columns = preceded((keyword("vary"), symbol("(")), list(")")).parse_next(input)?;
    let variable = |column: Expr| match &column.value {
        ExprKind::Series(name, ..) if column.mentions(&[]).is_empty() => Ok((name.clone(), column)),
        _ => fail(Diagnostic::error(
            column.span,
            "`vary` takes Series that are written out, such as `(a: 1, 2)`",
        )),
    };
    columns
        .into_iter()
        .map(variable)
        .collect::<Parsed<_>>()
        .map(StatementKind::Vary)
}

fn export_or_bare(input: &mut Input<'_>) -> Parsed<StatementKind> {
    let value = expression(input)?;
    let to = keyword("to");
    Ok(match opt(preceded(to, place)).parse_next(input)? {
        Some(place) => StatementKind::Export(value, place),
        None => StatementKind::Bare(value),
    })
}
