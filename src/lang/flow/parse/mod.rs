//! Text to syntax tree.
//!
//! ```text
//! declaration = "model" TEXT | "time" instant "to" instant ["step" NUMBER ["/" NUMBER]] [unit]
//!             | "solver" NAME ["tolerance" NUMBER] ["substeps" NUMBER] | "unit" NAME
//!             | "parameter" head [":" NAME] "=" literal {"," literal} [unit] ["range" NUMBER "to" NUMBER]
//!             | "stock" head ["nonnegative" ["ordered"]] block
//!             | "flow" head ":" end "->" end block | "var" head block
//!             | "input" head data | "observed" reference [unit] data
//!             | "curve" NAME [unit] ["->" unit] ["hold" | "extrapolate"] "{" point {"," point} "}"
//!             | "event" NAME ("at" moment ["every" moment [unit]] | "when" block) "{" assignment {"," assignment} "}"
//!             | "compartment" NAME "{" {declaration} "}"
//!             | "index" NAME "{" (label {"," label} | INTEGER "to" INTEGER) "}"
//!             | "connection" NAME "over" path ("chain" | "{" label "->" label {"," label "->" label} "}")
//!             | NAME ":" ("function" "(" [argument {"," argument}] ")" block | "constant" "(" ... ")" | unit)
//!             | "library" "(" TEXT ")" "{" {declaration} "}" | "load" "(" [TEXT ","] library {"," library} ")"
//! head        = NAME [unit] ["over" path {"," path}]
//! data        = "from" TEXT "column" TEXT {"," TEXT} {"hold" | "time" TEXT | "sheet" TEXT | "dates" NAME | "decimal" NAME}
//! block       = "{" {NAME {";" NAME} ":=" expr "," | NAME "<-" expr ","} {expr "if" expr ","} expr ["otherwise"] "}"
//! expr        = operand {OPERATOR operand | ("->" | "=>") (unit | NAME) | "->>" | "=>>"}
//! operand     = ("-" | "!") operand | literal [unit] | path "(" [expr {"," expr}] ")" | reference
//!             | [NAME ":"] block | "iterate" NAME | "(" expr ")"
//! reference   = path ["[" label {"," label} "]"]
//! ```
//!
//! Any declaration may hold a description, last or before its body, and its options come in any
//! order.

mod declaration;
mod expression;
pub mod lexical;
mod library;
mod recovery;
pub(super) mod syntax_hints;
mod unit;
mod variable;

use winnow::Parser;
use winnow::stream::Stream;

pub use declaration::KEYWORDS;
pub use recovery::code;

use super::ast::{Block, Declaration, DeclarationKind};
use crate::source::parse::{
    self, Input, Parsed, expect, nested, skip_trivia, span_from, spanned, symbol, upcoming,
};
use crate::source::{Diagnostic, FileId, Spanned, limits};

/// What a file is parsed as.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Model,
    /// Only its libraries are wanted. Mobius2 declarations that flow models lack, such as modules,
    /// are skipped.
    Libraries,
}

/// Parses as much as it can: a declaration with a syntax error becomes [`DeclarationKind::Broken`],
/// and the next one is tried.
pub fn file(text: &str, id: FileId, purpose: Purpose) -> (Vec<Declaration>, Vec<Diagnostic>) {
    let mut parser = Declarations {
        purpose,
        errors: Vec::new(),
        depth: 0,
    };
    let declarations = parser.list(&mut parse::input(text, id, 0, lexical::comment_length));
    (declarations, parser.errors)
}

/// Parses a whole text as the inside of a block.
pub fn equation(text: &str, id: FileId) -> Result<Block, Diagnostic> {
    let input = &mut parse::input(text, id, 0, lexical::comment_length);
    let block = expression::block_contents(input, 0)
        .map_err(|error| parse::diagnose(input, error, "a value"))?;
    if upcoming(input).is_empty() {
        Ok(block)
    } else {
        Err(expression::unexpected_after_value(input, "an operator"))
    }
}

/// Parses a whole text as a unit in its brackets.
pub fn whole_unit(text: &str) -> Option<super::ast::Unit> {
    let input = &mut parse::input(text, FileId::MAIN, 0, lexical::comment_length);
    unit::unit(input)
        .ok()
        .filter(|_| upcoming(input).is_empty())
}

struct Declarations {
    purpose: Purpose,
    errors: Vec<Diagnostic>,
    /// How many compartments and libraries are open.
    depth: usize,
}

impl Declarations {
    /// Declarations up to the end of the text, or of the open compartment or library.
    fn list(&mut self, input: &mut Input<'_>) -> Vec<Declaration> {
        let mut declarations = Vec::new();
        loop {
            let start = skip_trivia(input);
            let rest = parse::rest(input);
            if rest.is_empty() || (self.depth > 0 && rest.starts_with('}')) {
                return declarations;
            }
            let checkpoint = input.checkpoint();
            match self.declaration(input) {
                Ok(declaration) => declarations.extend(declaration),
                Err(error) => {
                    input.reset(&checkpoint);
                    self.errors
                        .push(parse::diagnose(input, error, "a declaration"));
                    let kind = recovery::broken(input);
                    let give_up = self.errors.len() >= limits::SYNTAX_ERRORS;
                    input.next_slice(if give_up {
                        rest.len()
                    } else {
                        recovery::length(rest, self.depth > 0)
                    });
                    declarations.push(Declaration {
                        span: span_from(input, start),
                        description: None,
                        kind,
                    });
                }
            }
        }
    }

    fn declaration(&mut self, input: &mut Input<'_>) -> Parsed<Option<Declaration>> {
        let start = skip_trivia(input);
        if self.purpose == Purpose::Libraries && self.depth == 0 && library::skip_foreign(input)? {
            return Ok(None);
        }
        let mut description = None;
        let kind: DeclarationKind = declaration::kind(input, self, &mut description)?;
        lexical::description(input, &mut description)?;
        Ok(Some(Declaration {
            span: span_from(input, start),
            description,
            kind,
        }))
    }

    /// Declarations in braces.
    fn members(&mut self, input: &mut Input<'_>) -> Parsed<Spanned<Vec<Declaration>>> {
        spanned(|input: &mut Input<'_>| {
            let open = expect("`{`", symbol("{")).parse_next(input)?;
            self.depth += 1;
            let members = nested(input, |input| Ok(self.list(input)));
            self.depth -= 1;
            let members = members?;
            if winnow::combinator::opt(symbol("}"))
                .parse_next(input)?
                .is_none()
            {
                self.errors
                    .push(Diagnostic::error(open, "this `{` is never closed"));
            }
            Ok(members)
        })(input)
    }
}
