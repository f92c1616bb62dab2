//! Changes to a state machine, as the smallest edits to the text.

use std::ops::Range;

use super::{MachineSyntax, Piece, parsed, read, written};
use crate::lang::ecomod::parse::lexical::{self, is_reserved};
use crate::lang::ecomod::{analyse, ast};
use crate::source::scan::leading_word;
use crate::source::splice::{self, Splice};
use crate::source::{Diagnostic, limits};

const INDENT: &str = "    ";

/// An edit to one machine. States and transitions are identified by their positions in it.
#[derive(Clone, Debug, PartialEq)]
pub enum Edit {
    /// For an Object with no machine, this adds one.
    AddState,
    Rename {
        state: usize,
        name: String,
    },
    /// Adds a transition whose condition is never true.
    AddTransition {
        from: usize,
        to: usize,
    },
    SetCondition {
        transition: usize,
        condition: String,
    },
    SetTarget {
        transition: usize,
        to: usize,
    },
    /// Removing a state also removes its handlers, and the transitions from and to it.
    Remove(Piece),
}

impl Edit {
    /// Returns the new text, and the piece to select afterwards. An edit that would add an error is
    /// refused.
    pub fn apply(&self, text: &str, machine: usize) -> Result<(String, Option<Piece>), Diagnostic> {
        limits::with_deep_stack(|| {
            let file = parsed(text)?;
            let written = written(&file).nth(machine).ok_or_else(gone)?;
            let edited = splice::apply(text, self.splices(text, written)?);
            let before = errors(text);
            if let Some(error) = errors(&edited)
                .into_iter()
                .find(|new| before.iter().all(|old| old.message != new.message))
            {
                let why = if matches!(self, Self::Remove(_)) {
                    "the program still uses it, and would be told: "
                } else {
                    ""
                };
                return Err(Diagnostic::unplaced(format!("{why}{}", error.message)));
            }
            let piece = match *self {
                Self::AddState => Some(Piece::State(written.states().len())),
                Self::Rename { state, .. } => Some(Piece::State(state)),
                Self::AddTransition { from, .. } => {
                    let transitions = read(&edited)?.swap_remove(machine).transitions;
                    transitions
                        .iter()
                        .rposition(|transition| transition.from == from)
                        .map(Piece::Transition)
                }
                Self::SetCondition { transition, .. } | Self::SetTarget { transition, .. } => {
                    Some(Piece::Transition(transition))
                }
                Self::Remove(_) => None,
            };
            Ok((edited, piece))
        })
    }

    fn splices(&self, text: &str, written: MachineSyntax<'_>) -> Result<Vec<Splice>, Diagnostic> {
        let state = |at: usize| written.states().get(at).ok_or_else(gone);
        let transition = |at: usize| {
            written
                .transitions()
                .nth(at)
                .map(|(.., transition)| transition)
                .ok_or_else(gone)
        };
        Ok(match *self {
            Self::AddState => vec![add_state(text, written)],
            Self::Rename {
                state: at,
                ref name,
            } => rename(text, state(at)?, name.trim())?,
            Self::AddTransition { from, to } => {
                vec![add_transition(
                    text,
                    written,
                    &state(from)?.value,
                    &state(to)?.value,
                )]
            }
            Self::SetCondition {
                transition: at,
                ref condition,
            } => {
                let range = transition(at)?.condition.span.range();
                let new = if text[range.clone()].starts_with('(') {
                    format!("({})", condition.trim())
                } else {
                    format!(" {} ", condition.trim())
                };
                let padding =
                    |side: &str| usize::from(new.starts_with(' ') && side.starts_with(' '));
                let before = padding(&text[text.floor_char_boundary(range.start - 1)..]);
                vec![(
                    range.start - before..range.end + padding(&text[range.end..]),
                    new,
                )]
            }
            Self::SetTarget { transition: at, to } => {
                vec![(
                    transition(at)?.target.span.range(),
                    state(to)?.value.clone(),
                )]
            }
            Self::Remove(Piece::Transition(at)) => {
                vec![removal(text, transition(at)?.span.range())]
            }
            Self::Remove(Piece::State(at)) => remove_state(text, written, state(at)?)?,
            Self::Remove(Piece::Vacancy) => Vec::new(),
        })
    }
}

fn gone() -> Diagnostic {
    Diagnostic::unplaced("that is no longer in the text")
}

fn errors(text: &str) -> Vec<Diagnostic> {
    analyse(text).map_or_else(|errors| errors, |(.., lowered)| lowered.errors)
}

fn line_start(text: &str, at: usize) -> usize {
    text[..at].rfind('\n').map_or(0, |end| end + 1)
}

/// A line break, the indentation of the line at `like`, and `deeper` levels more.
fn new_line(text: &str, like: usize, deeper: usize) -> String {
    let line = &text[line_start(text, like)..];
    let indentation = &line[..line.len() - line.trim_start_matches([' ', '\t']).len()];
    format!("\n{indentation}{}", INDENT.repeat(deeper))
}

/// Inserts text at `at`, or after the comment if one ends that line.
fn insertion(text: &str, at: usize, new: String) -> Splice {
    let rest = text[at..].trim_start_matches([' ', '\t']);
    let at = lexical::comment_length(rest).map_or(at, |length| text.len() - rest.len() + length);
    (at..at, new)
}

/// Removes a range, and its lines too if nothing else is on them.
fn removal(text: &str, range: Range<usize>) -> Splice {
    let start = line_start(text, range.start);
    let end = text[range.end..]
        .find('\n')
        .map_or(text.len(), |at| range.end + at + 1);
    let is_alone =
        text[start..range.start].trim().is_empty() && text[range.end..end].trim().is_empty();
    (if is_alone { start..end } else { range }, String::new())
}

fn unused(text: &str, stem: &str) -> String {
    let words: std::collections::HashSet<_> = crate::lang::ecomod::tokens(text)
        .into_iter()
        .map(|token| &text[token.range])
        .collect();
    (1..=words.len() + 1)
        .map(|number| format!("{stem}{number}"))
        .find(|name| !words.contains(name.as_str()))
        .unwrap_or_default()
}

fn add_state(text: &str, written: MachineSyntax<'_>) -> Splice {
    let state = unused(text, "state");
    if let Some(last) = written.states().last() {
        return (last.span.end()..last.span.end(), format!(", {state}"));
    }
    let (end, has_heading) = written.object.section_ends[0];
    let object = written.object.name.span.start();
    let heading = if has_heading {
        String::new()
    } else {
        format!("\n{}States:", new_line(text, object, 1))
    };
    insertion(
        text,
        end,
        format!(
            "{heading}{}{} = {state};",
            new_line(text, object, 2),
            unused(text, "machine")
        ),
    )
}

fn add_transition(text: &str, written: MachineSyntax<'_>, from: &str, to: &str) -> Splice {
    let transition = format!("if (false) goto {to};");
    if let Some(label) = written
        .labels()
        .filter(|label| label.state.value == from)
        .last()
    {
        return insertion(
            text,
            label.span.end(),
            new_line(text, label.span.start(), 1) + &transition,
        );
    }
    let labelled = |like, deeper| {
        format!(
            "{}{from}:{}{transition}",
            new_line(text, like, deeper),
            new_line(text, like, deeper + 1)
        )
    };
    if let Some(group) = written.groups().last() {
        let end = group.labels.last().map_or_else(
            || text[..group.span.end() - 1].trim_end().len(),
            |label| label.span.end(),
        );
        return insertion(text, end, labelled(group.span.start(), 1));
    }
    let (end, has_heading) = written.object.section_ends[1];
    let object = written.object.name.span.start();
    let heading = if has_heading {
        String::new()
    } else {
        format!("\n{}Transitions:", new_line(text, object, 1))
    };
    let machine = written.machine.map_or("", |machine| &machine.name.value);
    let line = new_line(text, object, 2);
    insertion(
        text,
        end,
        format!("{heading}{line}{machine} {{{}{line}}}", labelled(object, 3)),
    )
}

fn rename(text: &str, state: &ast::Name, name: &str) -> Result<Vec<Splice>, Diagnostic> {
    if leading_word(name) != name || !name.starts_with(char::is_alphabetic) || is_reserved(name) {
        return Err(Diagnostic::unplaced(format!(
            "`{name}` cannot be a name: use letters, digits and `_`, and no keyword"
        )));
    }
    let (.., lowered) = analyse(text).map_err(|mut errors| errors.swap_remove(0))?;
    let mentions = lowered
        .mentions
        .iter()
        .filter(|(declaration, _)| *declaration == state.span);
    let spans: std::collections::BTreeSet<_> = mentions
        .map(|&(_, mention)| mention)
        .chain([state.span])
        .collect();
    if lowered
        .mentions
        .iter()
        .any(|(declaration, mention)| *declaration != state.span && spans.contains(mention))
    {
        let message = format!(
            "a comparison with `{}` also serves another Object, so rename it in the source",
            state.value
        );
        return Err(Diagnostic::unplaced(message));
    }
    Ok(spans
        .into_iter()
        .map(|span| {
            (
                span.range(),
                text[span.range()].replacen(&state.value, name, 1),
            )
        })
        .collect())
}

fn remove_state(
    text: &str,
    written: MachineSyntax<'_>,
    state: &ast::Name,
) -> Result<Vec<Splice>, Diagnostic> {
    let declaration = match written.states().split_at(
        written
            .states()
            .partition_point(|other| other.span < state.span),
    ) {
        ([.., before], _) => before.span.end()..state.span.end(),
        (_, [_, after, ..]) => state.span.start()..after.span.start(),
        _ => {
            return Err(Diagnostic::unplaced(
                "a state machine needs at least one state",
            ));
        }
    };
    let mut splices = vec![(declaration, String::new())];
    for label in written.labels() {
        if label.state.value == state.value {
            splices.push(removal(text, label.span.range()));
        } else {
            let inward = label
                .transitions
                .iter()
                .filter(|transition| transition.target.value == state.value);
            splices.extend(inward.map(|transition| removal(text, transition.span.range())));
        }
    }
    Ok(splices)
}
