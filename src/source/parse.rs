//! The winnow helpers that the languages share.
//!
//! Parsers work on the text itself, with no token list. Every token parser skips the white space
//! and comments *before* its token, so after a parse the input stands exactly at the end of what
//! was parsed. A parser that does not recognise its first token backtracks; past that point it
//! fails with a [`Diagnostic`].

use winnow::error::{ErrMode, ParserError};
use winnow::stream::{LocatingSlice, Location, Stateful, Stream};
use winnow::token::{literal, one_of, take_while};
use winnow::{ModalResult, Parser};

use super::pasted::{first_in_line, is_invisible, lookalike};
use super::scan::{Comment, is_name_part, is_name_start, trivia};
use super::{Code, Diagnostic, FileId, Span, Spanned, limits};

pub type Input<'s> = Stateful<LocatingSlice<&'s str>, State>;
pub type Parsed<T> = ModalResult<T, Failure>;

#[derive(Clone, Debug)]
pub struct State {
    file: FileId,
    /// Where in the file the input starts, when it is only a part of it.
    base: usize,
    comment: Comment,
    depth: usize,
}

/// Why a parser failed. Backtracking carries no diagnostic, and so costs nothing.
#[derive(Debug)]
pub struct Failure(Option<Box<Diagnostic>>);

impl<'s> ParserError<Input<'s>> for Failure {
    type Inner = Self;

    fn from_input(_: &Input<'s>) -> Self {
        Self(None)
    }

    fn into_inner(self) -> Result<Self, Self> {
        Ok(self)
    }
}

/// An input over `text`, which starts `base` bytes into `file`.
pub fn input(text: &str, file: FileId, base: usize, comment: Comment) -> Input<'_> {
    Stateful {
        input: LocatingSlice::new(text),
        state: State {
            file,
            base,
            comment,
            depth: 0,
        },
    }
}

/// The text still to be parsed.
pub fn rest<'s>(input: &Input<'s>) -> &'s str {
    input.peek_finish()
}

/// Skips white space and comments, and gives the offset in the file of what comes next.
pub fn skip_trivia(input: &mut Input<'_>) -> usize {
    let length = trivia(rest(input), input.state.comment);
    input.next_slice(length);
    offset(input)
}

pub fn offset(input: &Input<'_>) -> usize {
    input.state.base + input.current_token_start()
}

/// The span from `start` to where the input stands.
pub fn span_from(input: &Input<'_>, start: usize) -> Span {
    Span::new(input.state.file, start..offset(input).max(start))
}

/// The text from the next token on, without consuming anything.
pub fn upcoming<'s>(input: &Input<'s>) -> &'s str {
    let rest = rest(input);
    &rest[trivia(rest, input.state.comment)..]
}

/// Whether the next token is on a later line.
pub fn at_line_end(input: &Input<'_>) -> bool {
    let rest = rest(input);
    rest[..trivia(rest, input.state.comment)].contains(['\n', '\r'])
}

pub fn backtrack<T>() -> Parsed<T> {
    Err(ErrMode::Backtrack(Failure(None)))
}

pub fn fail<T>(diagnostic: Diagnostic) -> Parsed<T> {
    Err(ErrMode::Cut(Failure(Some(Box::new(diagnostic)))))
}

/// The diagnostic for a parser's failure. `wanted` says what was expected at the current position.
pub fn diagnose(input: &Input<'_>, error: ErrMode<Failure>, wanted: &str) -> Diagnostic {
    let error = match error {
        ErrMode::Cut(Failure(Some(diagnostic))) | ErrMode::Backtrack(Failure(Some(diagnostic))) => {
            *diagnostic
        }
        _ => unexpected(input, wanted),
    };
    // A pasted character may cause an error just before it, as in `1e−3` or `"voles”`.
    let mut whole = input.input;
    whole.reset_to_start();
    let from_error = error
        .span
        .and_then(|span| whole.get(span.start().checked_sub(input.state.base)?..));
    let found = from_error.and_then(|text| first_in_line(text, input.state.comment));
    if let Some(found) = found
        && let Some((name, plain)) = lookalike(found)
        && error.code != Code::Lookalike(found)
    {
        return error.with_hint(format!(
            "this line has {name} (`{found}`): type a plain `{plain}` in its place"
        ));
    }
    error
}

/// The error "expected `wanted`, found ...", naming whatever comes next.
pub fn unexpected(input: &Input<'_>, wanted: &str) -> Diagnostic {
    let next = upcoming(input);
    let Some(first) = next.chars().next() else {
        return Diagnostic::error(
            span_from(input, offset(input)),
            format!("expected {wanted}, but the text ends"),
        );
    };
    let length = if is_name_part(first) {
        next.find(|c| !is_name_part(c)).unwrap_or(next.len())
    } else {
        first.len_utf8()
    };
    let start = offset(input) + rest(input).len() - next.len();
    let span = Span::new(input.state.file, start..start + length);
    let found = &next[..next.floor_char_boundary(length.min(60))];
    match lookalike(first) {
        Some((name, plain)) => {
            Diagnostic::error(span, format!("expected {wanted}, found {name} (`{found}`)"))
                .with_code(Code::Lookalike(first))
                .with_hint(format!("type a plain `{plain}` in its place"))
        }
        None if is_invisible(first) => Diagnostic::error(
            span,
            format!(
                "expected {wanted}, found the invisible character U+{:04X}",
                u32::from(first)
            ),
        ),
        None => Diagnostic::error(span, format!("expected {wanted}, found `{found}`")),
    }
}

/// Commits to `parser`: if it does not match, that is an error which says that `wanted` was
/// expected.
pub fn expect<'s, T>(
    wanted: &'static str,
    mut parser: impl Parser<Input<'s>, T, ErrMode<Failure>>,
) -> impl FnMut(&mut Input<'s>) -> Parsed<T> {
    move |input| {
        let start = input.checkpoint();
        match parser.parse_next(input) {
            Err(ErrMode::Backtrack(_)) => {
                input.reset(&start);
                fail(unexpected(input, wanted))
            }
            result => result,
        }
    }
}

/// Runs `parser` at the next token, and notes the span of what it took.
pub fn spanned<'s, T>(
    mut parser: impl Parser<Input<'s>, T, ErrMode<Failure>>,
) -> impl FnMut(&mut Input<'s>) -> Parsed<Spanned<T>> {
    move |input| {
        let start = skip_trivia(input);
        let value = parser.parse_next(input)?;
        Ok(Spanned {
            value,
            span: span_from(input, start),
        })
    }
}

/// Runs `parser` one level deeper, within the limit on nesting.
pub fn nested<'s, T>(
    input: &mut Input<'s>,
    parser: impl FnOnce(&mut Input<'s>) -> Parsed<T>,
) -> Parsed<T> {
    if input.state.depth >= limits::NESTING {
        let at = skip_trivia(input);
        return fail(limits::too_deep(span_from(input, at)));
    }
    input.state.depth += 1;
    let result = parser(input);
    input.state.depth -= 1;
    result
}

/// Exactly this punctuation.
pub fn symbol<'s>(text: &'static str) -> impl FnMut(&mut Input<'s>) -> Parsed<Span> {
    move |input| spanned(literal(text))(input).map(|token| token.span)
}

/// Exactly this word, and not the start of a longer one.
pub fn keyword<'s>(text: &'static str) -> impl FnMut(&mut Input<'s>) -> Parsed<Span> {
    move |input| {
        word.verify(|word| word.value == text)
            .map(|word| word.span)
            .parse_next(input)
    }
}

/// A name or a keyword: letters of any script, digits and underscores, not starting with a digit.
pub fn word<'s>(input: &mut Input<'s>) -> Parsed<Spanned<&'s str>> {
    spanned((one_of(is_name_start), take_while(0.., is_name_part)).take())(input)
}

/// A [`word`] to keep, reserved or not.
pub fn any_name(input: &mut Input<'_>) -> Parsed<Spanned<String>> {
    word.map(|word| Spanned {
        value: word.value.to_owned(),
        span: word.span,
    })
    .parse_next(input)
}

/// The text of an unsigned decimal number, such as `12`, `.5`, `2.` or `25E-2`.
pub fn decimal<'s>(input: &mut Input<'s>) -> Parsed<Spanned<&'s str>> {
    use winnow::ascii::{digit0, digit1};
    use winnow::combinator::{alt, opt};
    let mantissa = alt(((digit1, opt(('.', digit0))).void(), ('.', digit1).void()));
    let exponent = (one_of(['e', 'E']), opt(one_of(['+', '-'])), digit1);
    spanned((mantissa, opt(exponent)).take())(input)
}

/// A language's infix operators, for [`climb`]. Each associates to the left.
pub trait Infixes {
    type Expr;
    type Operator;
    /// An operator together with what follows it.
    type Link;

    fn operand(input: &mut Input<'_>) -> Parsed<Self::Expr>;

    /// The operator that `text` starts with, if any.
    fn operator(text: &str) -> Option<Infix<Self::Operator>>;

    /// Parses what follows an operator. `right` parses an operand and all that binds more tightly
    /// than the operator.
    fn link(
        input: &mut Input<'_>,
        operator: Spanned<Self::Operator>,
        earlier: &[Self::Link],
        right: impl FnOnce(&mut Input<'_>) -> Parsed<Self::Expr>,
    ) -> Parsed<Self::Link>;

    /// Links are applied from the left, and kept as a list so that a long sum is not a deep tree.
    fn chain(first: Self::Expr, links: Vec<Self::Link>, span: Span) -> Self::Expr;
}

pub struct Infix<T> {
    pub operator: T,
    /// The length of its spelling, in bytes.
    pub length: usize,
    /// A higher one binds more tightly.
    pub precedence: u16,
}

/// Precedence climbing: an operand, and then every operator of precedence `loosest` or more.
pub fn climb<I: Infixes>(input: &mut Input<'_>, loosest: u16) -> Parsed<I::Expr> {
    let start = skip_trivia(input);
    let first = I::operand(input)?;
    let mut links = Vec::new();
    while let Some(infix) = I::operator(upcoming(input)).filter(|infix| infix.precedence >= loosest)
    {
        let span = token(input, infix.length).span;
        let right = |input: &mut Input<'_>| climb::<I>(input, infix.precedence + 1);
        links.push(I::link(
            input,
            Spanned {
                value: infix.operator,
                span,
            },
            &links,
            right,
        )?);
    }
    Ok(if links.is_empty() {
        first
    } else {
        I::chain(first, links, span_from(input, start))
    })
}

/// Takes the next `length` bytes after the trivia, which the caller has looked at.
pub fn token<'s>(input: &mut Input<'s>, length: usize) -> Spanned<&'s str> {
    let start = skip_trivia(input);
    let value = input.next_slice(length);
    Spanned {
        value,
        span: span_from(input, start),
    }
}
