//! XMILE's equations, from text to a tree. Keywords and names ignore letter case, and `{ }` holds a
//! comment.
//!
//! ```text
//! expr      = unary (OPERATOR unary)*       loosest first: OR, AND, = <>, < <= > >=, + -, * / MOD
//! unary     = ("-" | "+" | "NOT") unary | primary ("^" unary)?
//! primary   = NUMBER | "(" expr ")" | "IF" expr "THEN" expr "ELSE" expr
//!           | name ("[" subscript ("," subscript)* "]")? ("(" (expr ("," expr)*)? ")")?
//! subscript = "*" (":" name)? | name "!" | expr (":" expr)?
//! ```

use unicode_normalization::UnicodeNormalization;
use winnow::Parser;
use winnow::combinator::{opt, preceded, separated};
use winnow::stream::Stream;

use crate::source::parse::{
    self, Infix, Infixes, Input, Parsed, backtrack, climb, decimal, expect, fail, nested,
    skip_trivia, span_from, symbol, upcoming,
};
use crate::source::{Diagnostic, FileId, Span, Spanned};

#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Number(f64),
    Name(Reference),
    Call(Reference, Vec<Expr>),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    /// Operations applied from the left. A list, so that a long sum is not a deep tree.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    /// Conditions with their values, and the value if none holds.
    Cases(Vec<(Expr, Expr)>, Box<Expr>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Reference {
    /// The name, without its quotes.
    pub name: String,
    pub subscripts: Vec<Subscript>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Subscript {
    /// Every element, or every one that the named dimension has too.
    All(Option<String>),
    Range(Expr, Expr),
    One(Expr),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    /// A comparison, with its symbol in a flow model.
    Compare(&'static str),
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Power,
}

/// The operators by precedence, loosest first. Within a level, a spelling comes before any that it
/// starts with.
const LEVELS: [&[(&str, Operator)]; 6] = [
    &[("or", Operator::Or)],
    &[("and", Operator::And)],
    &[
        ("==", Operator::Compare("=")),
        ("=", Operator::Compare("=")),
        ("<>", Operator::Compare("!=")),
    ],
    &[
        ("<=", Operator::Compare("<=")),
        (">=", Operator::Compare(">=")),
        ("<", Operator::Compare("<")),
        (">", Operator::Compare(">")),
    ],
    &[("+", Operator::Add), ("-", Operator::Subtract)],
    &[
        ("*", Operator::Multiply),
        ("/", Operator::Divide),
        ("mod", Operator::Modulo),
    ],
];

/// A name with its escapes undone and single spaces between its words.
pub fn readable(name: &str) -> String {
    let name = name
        .strip_prefix('"')
        .and_then(|name| name.strip_suffix('"'))
        .unwrap_or(name);
    let parts = name
        .split("\\\\")
        .map(|part| part.replace("\\n", " ").replace("\\\"", "\""));
    parts
        .collect::<Vec<_>>()
        .join("\\")
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
}

/// A name normalised so that all its spellings are equal.
pub fn key(name: &str) -> String {
    let name = readable(name)
        .nfc()
        .collect::<String>()
        .to_lowercase()
        .replace('"', "")
        .replace('·', ".");
    name.split([' ', '_'])
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join("_")
}

/// Parses one expression, or several with commas or semicolons between them; none if there is only
/// a comment.
///
/// An error has no span, since XML entities make offsets in the equation differ from those in the
/// file.
pub fn parse(text: &str) -> Result<Vec<Expr>, Diagnostic> {
    let input = &mut parse::input(text, FileId::MAIN, 0, comment_length);
    let unplaced = |error: Diagnostic| Diagnostic {
        span: None,
        ..error
    };
    let mut list = Vec::new();
    while !upcoming(input).is_empty() {
        list.push(
            expression(input)
                .map_err(|error| unplaced(parse::diagnose(input, error, "a value")))?,
        );
        if !take(input, ",") && !take(input, ";") && !upcoming(input).is_empty() {
            return Err(unplaced(parse::unexpected(input, "an operator")));
        }
    }
    Ok(list)
}

fn comment_length(text: &str) -> Option<usize> {
    Some(text.strip_prefix('{')?.find('}')? + 2)
}

fn is_name_part(character: char) -> bool {
    character.is_alphanumeric()
        || matches!(character, '_' | '$')
        || !(character.is_ascii() || character.is_whitespace())
}

/// Whether `text` starts with this punctuation, or with this whole word in any letter case.
fn starts_with(text: &str, token: &str) -> bool {
    let Some((start, after)) = text.split_at_checked(token.len()) else {
        return false;
    };
    let runs_on = (token.ends_with(is_name_part) && after.starts_with(is_name_part))
        || (token == "<" && after.starts_with('>'));
    start.eq_ignore_ascii_case(token) && !runs_on
}

/// Takes this token if it comes next.
fn take(input: &mut Input<'_>, token: &str) -> bool {
    let found = starts_with(upcoming(input), token);
    if found {
        skip_trivia(input);
        input.next_slice(token.len());
    }
    found
}

fn require(input: &mut Input<'_>, token: &str) -> Parsed<()> {
    if take(input, token) {
        Ok(())
    } else {
        fail(parse::unexpected(input, &format!("`{token}`")))
    }
}

fn expression(input: &mut Input<'_>) -> Parsed<Expr> {
    climb::<Xmile>(input, 0)
}

struct Xmile;

impl Infixes for Xmile {
    type Expr = Expr;
    type Operator = Operator;
    type Link = (Operator, Expr);

    fn operand(input: &mut Input<'_>) -> Parsed<Expr> {
        unary(input)
    }

    fn operator(text: &str) -> Option<Infix<Operator>> {
        LEVELS.iter().zip(0..).find_map(|(level, precedence)| {
            let &(token, operator) = level.iter().find(|(token, _)| starts_with(text, token))?;
            Some(Infix {
                operator,
                length: token.len(),
                precedence,
            })
        })
    }

    fn link(
        input: &mut Input<'_>,
        operator: Spanned<Operator>,
        _: &[Self::Link],
        right: impl FnOnce(&mut Input<'_>) -> Parsed<Expr>,
    ) -> Parsed<Self::Link> {
        Ok((operator.value, right(input)?))
    }

    fn chain(first: Expr, links: Vec<Self::Link>, _: Span) -> Expr {
        Expr::Chain(Box::new(first), links)
    }
}

fn unary(input: &mut Input<'_>) -> Parsed<Expr> {
    nested(input, |input| {
        if take(input, "-") {
            return unary(input).map(|operand| match operand {
                Expr::Number(number) => Expr::Number(0.0 - number),
                other => Expr::Negate(Box::new(other)),
            });
        }
        if take(input, "+") {
            return unary(input);
        }
        if take(input, "not") {
            return unary(input).map(|operand| Expr::Not(Box::new(operand)));
        }
        let base = expect("a value", primary)(input)?;
        Ok(if take(input, "^") {
            Expr::Chain(Box::new(base), vec![(Operator::Power, unary(input)?)])
        } else {
            base
        })
    })
}

fn primary(input: &mut Input<'_>) -> Parsed<Expr> {
    if let Some(digits) = opt(decimal).parse_next(input)? {
        let number = digits
            .value
            .parse()
            .ok()
            .filter(|number: &f64| number.is_finite());
        return number.map_or_else(
            || fail(Diagnostic::error(digits.span, "a number is too large")),
            |number| Ok(Expr::Number(number)),
        );
    }
    if take(input, "(") {
        let inner = expression(input)?;
        return require(input, ")").map(|()| inner);
    }
    if take(input, "IF") {
        return cases(input);
    }
    let mut reference = Reference {
        name: name(input)?,
        subscripts: Vec::new(),
    };
    if take(input, "[") {
        reference.subscripts = separated(1.., subscript, symbol(",")).parse_next(input)?;
        require(input, "]")?;
    }
    if !take(input, "(") {
        return Ok(Expr::Name(reference));
    }
    if take(input, ")") {
        return Ok(Expr::Call(reference, Vec::new()));
    }
    let arguments = separated(1.., expression, symbol(",")).parse_next(input)?;
    require(input, ")").map(|()| Expr::Call(reference, arguments))
}

/// Parses what follows an `IF`, including every `ELSE IF`.
fn cases(input: &mut Input<'_>) -> Parsed<Expr> {
    let mut cases = Vec::new();
    loop {
        let condition = expression(input)?;
        require(input, "THEN")?;
        cases.push((condition, expression(input)?));
        require(input, "ELSE")?;
        if !take(input, "IF") {
            return Ok(Expr::Cases(cases, Box::new(expression(input)?)));
        }
    }
}

fn subscript(input: &mut Input<'_>) -> Parsed<Subscript> {
    if take(input, "*") {
        return opt(preceded(symbol(":"), name))
            .map(Subscript::All)
            .parse_next(input);
    }
    let first = expression(input)?;
    // Vensim's way to mark the dimension that a sum goes over.
    if let Some(dimension) = first.plain_name().filter(|_| take(input, "!")) {
        return Ok(Subscript::All(Some(dimension.to_owned())));
    }
    Ok(if take(input, ":") {
        Subscript::Range(first, expression(input)?)
    } else {
        Subscript::One(first)
    })
}

/// Plain and quoted parts, joined by dots.
fn name(input: &mut Input<'_>) -> Parsed<String> {
    let start = skip_trivia(input);
    let mut name = String::new();
    let mut quoted = false;
    let mut escaped = false;
    let text = parse::rest(input);
    let end = text.find(|character| {
        match character {
            '"' if !escaped => quoted = !quoted,
            _ if quoted || character == '.' || is_name_part(character) => name.push(character),
            _ => return true,
        }
        escaped = character == '\\' && !escaped;
        false
    });
    input.next_slice(end.unwrap_or(text.len()));
    match name.as_str() {
        _ if quoted => fail(Diagnostic::error(
            span_from(input, start),
            "a quoted name is never closed",
        )),
        "" => backtrack(),
        _ => Ok(name),
    }
}

impl Expr {
    /// The expressions directly inside this one, those in subscripts included.
    pub fn parts(&self) -> Vec<&Self> {
        match self {
            Self::Number(_) => Vec::new(),
            Self::Name(reference) => reference.parts().collect(),
            Self::Call(reference, arguments) => reference.parts().chain(arguments).collect(),
            Self::Negate(operand) | Self::Not(operand) => vec![operand],
            Self::Chain(first, links) => std::iter::once(&**first)
                .chain(links.iter().map(|(_, operand)| operand))
                .collect(),
            Self::Cases(cases, otherwise) => cases
                .iter()
                .flat_map(|(a, b)| [a, b])
                .chain([&**otherwise])
                .collect(),
        }
    }

    /// Calls `visit` on this expression, and on those inside any for which it gives true.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self) -> bool) {
        if visit(self) {
            for part in self.parts() {
                part.walk(visit);
            }
        }
    }

    /// The name, if the expression is only a name.
    pub fn plain_name(&self) -> Option<&str> {
        match self {
            Self::Name(Reference { name, subscripts }) if subscripts.is_empty() => Some(name),
            _ => None,
        }
    }
}

impl Reference {
    pub fn to(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            subscripts: Vec::new(),
        }
    }

    /// The name of the built-in function that this refers to, without any vendor's prefix.
    pub fn function(&self) -> String {
        let key = key(&self.name);
        ["std.", "isee."]
            .iter()
            .find_map(|prefix| key.strip_prefix(prefix))
            .unwrap_or(&key)
            .to_owned()
    }

    fn parts(&self) -> impl Iterator<Item = &Expr> {
        self.subscripts
            .iter()
            .flat_map(|subscript| match subscript {
                Subscript::All(_) => vec![],
                Subscript::Range(first, last) => vec![first, last],
                Subscript::One(index) => vec![index],
            })
    }
}
