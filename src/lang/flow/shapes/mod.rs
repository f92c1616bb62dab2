//! Index sets: which ones each variable has, and which element a read means.

mod errors;

use super::ast::Name;
use super::check::no_element;
use super::program::{Kind, Program, SetId, VariableId};
use super::term::{Pick, Read, Term};
use crate::source::{Diagnostic, Span};
use errors::faults;

/// Each round carries sets through one more `last` or `delay`, and no real model has this many in a
/// row.
const MOST_ROUNDS: usize = 64;

/// Where along one of its sets a read takes a variable.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Coordinate {
    /// The reader's own position along this set.
    Free(SetId),
    Fixed(usize),
    /// At the far end of the reader's edge of this connection.
    Far(SetId),
}

/// Which element of a variable to take, given where a reader is along each of its own sets.
#[derive(Debug, Default)]
pub struct Address {
    pub fixed: usize,
    pub parts: Vec<Part>,
}

/// One term of an [`Address`]: a position times a stride.
#[derive(Clone, Copy, Debug)]
pub struct Part {
    pub stride: usize,
    /// Which of the reader's sets gives the position.
    pub axis: usize,
    /// If that set is a connection and the position is that of an end of its edge, whether it is
    /// the far end.
    pub far: Option<bool>,
}

/// Infers every variable's sets, going through them in `order`, and checks what depends on them.
pub fn infer(program: &mut Program, order: &[VariableId]) -> Vec<Diagnostic> {
    let stated: Vec<_> = program
        .variables
        .iter()
        .map(|variable| variable.sets.clone())
        .collect();
    for _ in 0..MOST_ROUNDS {
        let mut changed = false;
        for &id in order {
            let sets = inferred(program, id, &stated[id]);
            changed |= sets != program.variables[id].sets;
            program.variables[id].sets = sets;
        }
        if !changed {
            return faults(program);
        }
    }
    let unsettled = order
        .iter()
        .find(|&&id| inferred(program, id, &stated[id]) != program.variables[id].sets);
    let error = |&id: &VariableId| {
        let variable = &program.variables[id];
        Diagnostic::error(
            variable.span,
            format!(
                "the index sets of `{}` depend on themselves",
                variable.owner()
            ),
        )
        .with_hint("state them after `over`")
    };
    unsettled.map_or_else(|| faults(program), |id| vec![error(id)])
}

fn inferred(program: &Program, id: VariableId, stated: &[SetId]) -> Vec<SetId> {
    let variable = &program.variables[id];
    let of = |other: VariableId| program.variables[other].sets.clone();
    let mut sources: Vec<Vec<SetId>> = variable
        .ends()
        .map(|(end, _)| free_sets(program, &end.stock))
        .collect();
    match variable.kind {
        Kind::Parameter { .. } | Kind::Input { .. } => return stated.to_vec(),
        Kind::Flux { stock, .. } => return of(stock),
        Kind::Reduction {
            of: source,
            ref over,
            ..
        } => {
            let is_kept = |set: &SetId| {
                over.as_ref()
                    .is_some_and(|over| !determines(program, *set, over.value))
            };
            return of(source).into_iter().filter(is_kept).collect();
        }
        Kind::Delay {
            source,
            lag,
            before,
        } => sources.extend([source, lag, before].map(of)),
        Kind::Stock { follows, .. } => sources.extend(follows.map(of)),
        Kind::Flow { .. } | Kind::Var(_) => {}
    }
    variable.equation().map(|equation| {
        equation.visit_live(&mut |term| match term {
            Term::Read(read) => sources.push(free_sets(program, read)),
            Term::Position(set) => sources.push(vec![*set]),
            _ => {}
        })
    });
    merged(program, stated, &sources)
}

/// Whether a position along `own` also gives a position along `set`.
fn determines(program: &Program, own: SetId, set: SetId) -> bool {
    own == set || program.sets[own].joins == Some(set)
}

/// All the sets, in the order of `stated` or of one source if that has them all, and else in that
/// of their declarations. A connection takes the place of the set that it joins.
fn merged(program: &Program, stated: &[SetId], sources: &[Vec<SetId>]) -> Vec<SetId> {
    let mut read: Vec<SetId> = sources.concat();
    read.sort_unstable();
    read.dedup();
    let related = |a: SetId, b: SetId| determines(program, a, b) || determines(program, b, a);
    let covers = |list: &&[SetId]| {
        read.iter()
            .all(|&set| list.iter().any(|&own| related(own, set)))
    };
    let first = std::iter::once(stated)
        .chain(sources.iter().map(Vec::as_slice))
        .find(covers)
        .unwrap_or(&read);
    let mut sets: Vec<SetId> = Vec::new();
    for &set in first.iter().chain(&read).chain(stated) {
        match sets.iter().position(|&own| related(own, set)) {
            Some(at) if determines(program, sets[at], set) => {}
            Some(at) => sets[at] = set,
            None => sets.push(set),
        }
    }
    sets
}

/// The sets that a reader needs for this read. A pick that does not fit yet is ignored.
fn free_sets(program: &Program, read: &Read) -> Vec<SetId> {
    let free = |coordinate| match coordinate {
        Coordinate::Free(set) | Coordinate::Far(set) => Some(set),
        Coordinate::Fixed(_) => None,
    };
    coordinates(program, read)
        .unwrap_or_default()
        .into_iter()
        .filter_map(free)
        .collect()
}

/// The sets to loop over to reach every element that `read` names.
pub fn sets_of(program: &Program, read: &Read) -> Vec<SetId> {
    merged(program, &[], &[free_sets(program, read)])
}

pub fn not_indexed(name: &str, span: Span) -> Diagnostic {
    Diagnostic::error(
        span,
        format!("`{name}` has no index sets, so there is no element to pick"),
    )
    .with_hint(format!(
        "a unit may follow only a number; to give `{name}` one, write `{name} => [unit]`"
    ))
}

/// A coordinate for each set of the variable that is read. A pick applies to the first set that it
/// fits, starting after the previous pick's.
fn coordinates(program: &Program, read: &Read) -> Result<Vec<Coordinate>, Diagnostic> {
    let variable = &program.variables[read.variable];
    let sets = &variable.sets;
    let mut picked: Vec<Option<Coordinate>> = vec![None; sets.len()];
    let mut picks = &read.picks[..];
    let mut next_axis = 0;
    while let Some(pick) = picks.first() {
        if sets.is_empty() {
            return Err(not_indexed(variable.owner(), read.span));
        }
        let open = (next_axis..sets.len())
            .chain(0..next_axis)
            .filter(|&axis| picked[axis].is_none());
        let Some((axis, (coordinate, used))) = open
            .clone()
            .find_map(|axis| Some((axis, fit(program, picks, sets[axis])?)))
        else {
            let axes: Vec<_> = open.map(|axis| &*program.sets[sets[axis]].axis).collect();
            return Err(misfit(&pick.label, variable.owner(), &axes));
        };
        picked[axis] = Some(coordinate);
        picks = &picks[used..];
        next_axis = axis + 1;
    }
    Ok(sets
        .iter()
        .zip(picked)
        .map(|(&set, picked)| picked.unwrap_or(Coordinate::Free(set)))
        .collect())
}

/// What the first of `picks` means along `set`, and how many of them that takes: an edge has two
/// labels.
fn fit(program: &Program, picks: &[Pick], set: SetId) -> Option<(Coordinate, usize)> {
    let axis = &program.sets[set].axis;
    let by_label = match (program.sets[set].joins, picks) {
        (None, [pick, ..]) => axis.position(&pick.label.value).map(|at| (at, 1)),
        (Some(_), [near, far, ..]) => axis
            .position(&format!("{},{}", near.label.value, far.label.value))
            .map(|at| (at, 2)),
        _ => None,
    };
    match (by_label, picks[0].set) {
        (Some((position, used)), _) => Some((Coordinate::Fixed(position), used)),
        (None, Some(named)) if named == set => Some((Coordinate::Free(set), 1)),
        (None, Some(named)) if determines(program, named, set) => Some((Coordinate::Far(named), 1)),
        _ => None,
    }
}

fn misfit(label: &Name, variable: &str, open: &[&crate::sim::Axis]) -> Diagnostic {
    match open {
        [] => Diagnostic::error(
            label.span,
            format!("`{variable}` has no more index sets to pick from"),
        ),
        _ => no_element(label, open),
    }
}

/// Where `read` takes its variable, for a reader with the sets `reader`. The program must be free
/// of faults.
pub fn address(program: &Program, read: &Read, reader: &[SetId]) -> Address {
    let coordinates = coordinates(program, read).expect("picks were checked");
    let mut address = Address::default();
    let mut stride = 1_usize;
    for (&set, coordinate) in program.variables[read.variable]
        .sets
        .iter()
        .zip(coordinates)
        .rev()
    {
        let axis_of = |wanted: SetId| {
            let exact = reader.iter().position(|&own| own == wanted);
            exact
                .or_else(|| {
                    reader
                        .iter()
                        .position(|&own| determines(program, own, wanted))
                })
                .expect("sets were inferred")
        };
        match coordinate {
            Coordinate::Fixed(position) => address.fixed += position * stride,
            Coordinate::Far(connection) => address.parts.push(Part {
                stride,
                axis: axis_of(connection),
                far: Some(true),
            }),
            Coordinate::Free(_) => {
                let axis = axis_of(set);
                address.parts.push(Part {
                    stride,
                    axis,
                    far: (reader[axis] != set).then_some(false),
                });
            }
        }
        stride = stride.saturating_mul(program.sets[set].axis.len());
    }
    // Outer loops come first, so that their part of the sum can be hoisted out of the inner ones.
    address.parts.sort_by_key(|part| part.axis);
    address
}

impl Address {
    /// The element for the reader's element number `element`.
    pub fn element(&self, program: &Program, reader: &[SetId], element: usize) -> usize {
        let length = |set: SetId| program.sets[set].axis.len();
        let term = |part: &Part| {
            let inner: usize = reader[part.axis + 1..]
                .iter()
                .map(|&set| length(set))
                .product();
            let position = element / inner % length(reader[part.axis]);
            part.stride
                * part.far.map_or(position, |far| {
                    program.sets[reader[part.axis]].end(position, far)
                })
        };
        self.fixed + self.parts.iter().map(term).sum::<usize>()
    }
}
