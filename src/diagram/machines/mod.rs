//! State machines as pictures, and changes to a picture as edits to the text.

mod edit;
mod picture;
#[cfg(test)]
mod tests;

pub use edit::Edit;
pub use picture::{Appearance, Picture};

use crate::lang::ecomod::{self, ast, parse};
use crate::source::{Diagnostic, limits};

/// One Object's state machine. An Object that has none gets one with no name and no states.
#[derive(Clone, Debug, PartialEq)]
pub struct Machine {
    pub object: String,
    pub name: String,
    pub states: Vec<String>,
    /// In the order in which they are tried.
    pub transitions: Vec<Transition>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Transition {
    pub from: usize,
    pub to: usize,
    pub condition: String,
}

/// Something in a picture: the index of its machine, and which piece of that it is.
pub type Part = (usize, Piece);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Piece {
    State(usize),
    Transition(usize),
    /// The empty slot where a new state can be added.
    Vacancy,
}

pub fn read(text: &str) -> Result<Vec<Machine>, Diagnostic> {
    limits::with_deep_stack(|| {
        let file = parsed(text)?;
        let machine = |written: MachineSyntax<'_>| Machine {
            object: written.object.name.value.clone(),
            name: written
                .machine
                .map(|machine| machine.name.value.clone())
                .unwrap_or_default(),
            states: written
                .states()
                .iter()
                .map(|state| state.value.clone())
                .collect(),
            transitions: (written.transitions())
                .map(|(from, to, transition)| Transition {
                    from,
                    to,
                    condition: condition(text, transition),
                })
                .collect(),
        };
        Ok(written(&file).map(machine).collect())
    })
}

fn parsed(text: &str) -> Result<ast::File, Diagnostic> {
    limits::check_source_size(text.len() as u64, "the model".as_ref())?;
    parse::file(text).map_err(|mut errors| errors.swap_remove(0))
}

/// A transition's condition on one line, without comments or the parentheses around the whole.
fn condition(text: &str, transition: &ast::Transition) -> String {
    let written = &text[transition.condition.span.range()];
    let mut tokens = ecomod::tokens(written);
    tokens.retain(|token| token.kind != crate::lang::TokenKind::Comment);
    let mut depths = tokens.iter().scan(0, |depth, token| {
        let spelling = &written[token.range.clone()];
        *depth += i32::from(spelling == "(") - i32::from(spelling == ")");
        Some(*depth)
    });
    let is_wrapped =
        tokens.len() > 2 && depths.position(|depth| depth == 0) == Some(tokens.len() - 1);
    let tokens = if is_wrapped {
        &tokens[1..tokens.len() - 1]
    } else {
        &tokens
    };
    let mut end = tokens.first().map_or(0, |token| token.range.start);
    let spelt = tokens.iter().flat_map(|token| {
        let gap = if std::mem::replace(&mut end, token.range.end) < token.range.start {
            " "
        } else {
            ""
        };
        [gap, &written[token.range.clone()]]
    });
    spelt.collect()
}

/// A [`Machine`] in the syntax tree.
#[derive(Clone, Copy)]
struct MachineSyntax<'f> {
    object: &'f ast::Object,
    machine: Option<&'f ast::Machine>,
}

fn written(file: &ast::File) -> impl Iterator<Item = MachineSyntax<'_>> {
    file.objects.iter().flat_map(|object| {
        (0..object.machines.len().max(1)).map(move |at| MachineSyntax {
            object,
            machine: object.machines.get(at),
        })
    })
}

impl<'f> MachineSyntax<'f> {
    fn states(self) -> &'f [ast::Name] {
        self.machine.map_or(&[], |machine| &machine.states)
    }

    fn groups(self) -> impl Iterator<Item = &'f ast::Transitions> {
        let name = self.machine.map(|machine| &machine.name.value);
        self.object
            .transitions
            .iter()
            .filter(move |group| Some(&group.machine.value) == name)
    }

    fn labels(self) -> impl Iterator<Item = &'f ast::Label> {
        self.groups().flat_map(|group| &group.labels)
    }

    /// The transitions between declared states, with the indices of both states.
    fn transitions(self) -> impl Iterator<Item = (usize, usize, &'f ast::Transition)> {
        let position = move |name: &ast::Name| {
            self.states()
                .iter()
                .position(|state| state.value == name.value)
        };
        self.labels().flat_map(move |label| {
            let ends = move |transition: &'f ast::Transition| {
                Some((
                    position(&label.state)?,
                    position(&transition.target)?,
                    transition,
                ))
            };
            label.transitions.iter().filter_map(ends)
        })
    }
}
