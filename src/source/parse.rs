//! The winnow helpers that the languages share.
//!
//! Parsers work on the text itself, with no token list. Every token parser skips the white space and comments
//! *before* its token, so after a parse the input stands exactly at the end of what was parsed.
//! A parser that does not recognise its first token backtracks; past that point it fails with a [`Diagnostic`].

use winnow::error::{ErrMode, ParserError};
use winnow::stream::{LocatingSlice, Location, Stateful, Stream};
use winnow::token::{literal, one_of, take_while};
use winnow::{ModalResult, Parser};

use super::{Diagnostic, FileId, Span, Spanned, limits};

pub type Input<'s> = Stateful<LocatingSlice<&'s str>, State>;
pub type Parsed<T> = ModalResult<T, Failure>;

/// How many bytes of white space and comments a text starts with, by one language's rules.
pub type Trivia = fn(&str) -> usize;

#[derive(Clone, Debug)]
pub struct State {
    file: FileId,
    /// Where in the file the input starts, when it is only a part of it.
    base: usize,
    trivia: Trivia,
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
pub fn input(text: &str, file: FileId, base: usize, trivia: Trivia) -> Input<'_> {
    Stateful { input: LocatingSlice::new(text), state: State { file, base, trivia, depth: 0 } }
}

/// The text still to be parsed.
pub fn rest<'s>(input: &Input<'s>) -> &'s str {
    input.peek_finish()
}

/// Skips white space and comments, and gives the offset in the file of what comes next.
pub fn skip_trivia(input: &mut Input<'_>) -> usize {
    let length = (input.state.trivia)(rest(input));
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
    &rest[(input.state.trivia)(rest)..]
}

pub fn backtrack<T>() -> Parsed<T> {
    Err(ErrMode::Backtrack(Failure(None)))
}

pub fn fail<T>(diagnostic: Diagnostic) -> Parsed<T> {
    Err(ErrMode::Cut(Failure(Some(Box::new(diagnostic)))))
}

/// What to report for a parser's failure, given what was wanted where the input stands.
pub fn diagnose(input: &Input<'_>, error: ErrMode<Failure>, wanted: &str) -> Diagnostic {
    match error {
        ErrMode::Cut(Failure(Some(diagnostic))) | ErrMode::Backtrack(Failure(Some(diagnostic))) => *diagnostic,
        _ => unexpected(input, wanted),
    }
}

/// "Expected `wanted`, found" whatever comes next.
pub fn unexpected(input: &Input<'_>, wanted: &str) -> Diagnostic {
    let next = upcoming(input);
    let Some(first) = next.chars().next() else {
        return Diagnostic::error(span_from(input, offset(input)), format!("expected {wanted}, but the text ends"));
    };
    let length =
        if is_name_part(first) { next.find(|c| !is_name_part(c)).unwrap_or(next.len()) } else { first.len_utf8() };
    let start = offset(input) + rest(input).len() - next.len();
    let span = Span::new(input.state.file, start..start + length);
    let found = &next[..next.floor_char_boundary(length.min(60))];
    match lookalike(first) {
        Some((name, plain)) => Diagnostic::error(span, format!("expected {wanted}, found {name} (`{found}`)"))
            .with_hint(format!("type a plain `{plain}` in its place")),
        None if first.is_control() => {
            Diagnostic::error(span, format!("expected {wanted}, found the character U+{:04X}", u32::from(first)))
        }
        None => Diagnostic::error(span, format!("expected {wanted}, found `{found}`")),
    }
}

/// What comes with text pasted from a paper, and the character that was meant.
fn lookalike(character: char) -> Option<(&'static str, char)> {
    Some(match character {
        '“' | '”' | '„' => ("a curly quote", '"'),
        '‘' | '’' => ("a curly quote", '\''),
        '−' => ("a Unicode minus", '-'),
        '–' | '—' | '‐' | '‑' => ("a dash", '-'),
        '×' | '·' | '⋅' | '∗' => ("a multiplication sign", '*'),
        '÷' | '∕' | '⁄' => ("a division sign", '/'),
        _ => return None,
    })
}

/// Commits to `parser`: if it does not match, that is an error which says that `wanted` was expected.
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
        Ok(Spanned { value, span: span_from(input, start) })
    }
}

/// Runs `parser` one level deeper, within the limit on nesting.
pub fn nested<'s, T>(input: &mut Input<'s>, parser: impl FnOnce(&mut Input<'s>) -> Parsed<T>) -> Parsed<T> {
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
    move |input| word.verify(|word| word.value == text).map(|word| word.span).parse_next(input)
}

/// A name or a keyword: letters of any script, digits and underscores, not starting with a digit.
pub fn word<'s>(input: &mut Input<'s>) -> Parsed<Spanned<&'s str>> {
    spanned((one_of(is_name_start), take_while(0.., is_name_part)).take())(input)
}

pub fn is_name_start(character: char) -> bool {
    character.is_alphabetic() || character == '_'
}

pub fn is_name_part(character: char) -> bool {
    // macOS stores an accent as a combining mark after its letter.
    is_name_start(character) || character.is_ascii_digit() || matches!(character, '₀'..='₉' | '\u{300}'..='\u{36f}')
}

/// The text of an unsigned decimal number, such as `12`, `.5`, `2.` or `25E-2`.
pub fn decimal<'s>(input: &mut Input<'s>) -> Parsed<Spanned<&'s str>> {
    use winnow::ascii::{digit0, digit1};
    use winnow::combinator::{alt, opt};
    let mantissa = alt(((digit1, opt(('.', digit0))).void(), ('.', digit1).void()));
    let exponent = (one_of(['e', 'E']), opt(one_of(['+', '-'])), digit1);
    spanned((mantissa, opt(exponent)).take())(input)
}
