//! Index sets and connections.

use std::collections::HashMap;
use std::sync::Arc;

use super::declared::{Item, SetSyntax, reported};
use super::names::{Entity, Names, ScopeId};
use crate::lang::flow::ast::{Connection, Index, Members, Name, Path};
use crate::lang::flow::program::{Set, SetId};
use crate::sim::{Axis, Labels};
use crate::source::{Diagnostic, Span};

/// A faulty set becomes an empty one, so that the others keep their numbers.
pub fn check(
    items: &[Item<SetSyntax<'_>>],
    names: &Names,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Set> {
    let set = |item: &Item<_>, labels: Option<Labels>, joins| {
        let name = names.symbol(item.symbol).name.clone();
        Set {
            axis: Arc::new(Axis {
                name,
                labels: labels.unwrap_or(Labels::Named(Vec::new())),
            }),
            joins,
        }
    };
    let mut sets: Vec<Set> = Vec::new();
    for item in items {
        let labels = match item.syntax {
            SetSyntax::Index(index) => reported(diagnostics, members(index)),
            SetSyntax::Connection(_) => None,
        };
        sets.push(set(item, labels, None));
    }
    for (id, item) in items.iter().enumerate() {
        let SetSyntax::Connection(connection) = item.syntax else {
            continue;
        };
        let Some(over) = reported(diagnostics, resolve(names, item.scope, &connection.over)) else {
            continue;
        };
        let labels = match items[over].syntax {
            SetSyntax::Index(_) => edges(connection, &sets[over].axis),
            SetSyntax::Connection(_) => Err(Diagnostic::error(
                connection.over.span,
                "a connection joins the elements of an index set",
            )),
        };
        sets[id] = set(item, reported(diagnostics, labels), Some(over));
    }
    sets
}

/// The set or connection that a path names.
pub fn resolve(names: &Names, scope: ScopeId, path: &Path) -> Result<SetId, Option<Diagnostic>> {
    let found = names.resolve(scope, path, &[])?;
    match found.entity {
        Entity::Set(set) => Ok(set),
        _ => Err(Some(names.misused(found, path.span, "an index set"))),
    }
}

fn members(index: &Index) -> Result<Labels, Diagnostic> {
    let empty = || {
        Diagnostic::error(
            index.members.span,
            format!("`{}` has no elements", index.name.value),
        )
    };
    match &index.members.value {
        &Members::Numbers(first, last) if last < first => {
            Err(empty().with_hint("the smaller number comes first"))
        }
        &Members::Numbers(first, last) => Ok(Labels::Numbered {
            first,
            count: usize::try_from(last.abs_diff(first))
                .unwrap_or(usize::MAX)
                .saturating_add(1),
        }),
        Members::Labels(labels) if labels.is_empty() => Err(empty()),
        Members::Labels(labels) => {
            let mut seen: HashMap<&str, Span> = HashMap::new();
            for label in labels {
                if let Some(earlier) = seen.insert(&label.value, label.span) {
                    return Err(super::names::twice(label, earlier));
                }
            }
            let first = labels[0].value.parse::<i64>().ok();
            let counts_up = |first: i64| {
                labels
                    .iter()
                    .zip(first..=i64::MAX)
                    .all(|(label, n)| label.value == n.to_string())
            };
            Ok(match first.filter(|&first| counts_up(first)) {
                Some(first) => Labels::Numbered {
                    first,
                    count: labels.len(),
                },
                None => Labels::Named(labels.iter().map(|label| label.value.clone()).collect()),
            })
        }
    }
}

fn edges(connection: &Connection, over: &Arc<Axis>) -> Result<Labels, Diagnostic> {
    let Some(written) = &connection.edges else {
        return Ok(Labels::Chain { over: over.clone() });
    };
    // Searching the labels for each end would be quadratic in a large landscape.
    let named: HashMap<&str, usize> = match &over.labels {
        Labels::Named(labels) => labels.iter().map(String::as_str).zip(0..).collect(),
        _ => HashMap::new(),
    };
    let position = |label: &Name| {
        named
            .get(label.value.as_str())
            .copied()
            .or_else(|| over.position(&label.value))
            .ok_or_else(|| no_element(label, &[over]))
    };
    let mut seen = HashMap::new();
    let mut pairs = Vec::new();
    for (near, far) in written {
        let pair = (position(near)?, position(far)?);
        let span = near.span.to(far.span);
        if let Some(earlier) = seen.insert(pair, span) {
            return Err(Diagnostic::error(span, "this edge is listed twice")
                .with_label(earlier, "first here"));
        }
        pairs.push(pair);
    }
    Ok(Labels::Edges {
        over: over.clone(),
        pairs,
    })
}

/// The error for a label that is in none of `axes`.
pub fn no_element(label: &Name, axes: &[&Axis]) -> Diagnostic {
    let sets = axes
        .iter()
        .map(|axis| format!("`{}`", axis.name))
        .collect::<Vec<_>>()
        .join(" or ");
    let mut error = Diagnostic::error(
        label.span,
        format!("`{}` is not an element of {sets}", label.value),
    );
    for axis in axes {
        error = match &axis.labels {
            Labels::Named(labels) => error.with_suggestion(&label.value, labels),
            Labels::Numbered { first, count } => error.with_hint(format!(
                "`{}` runs from {first} to {}",
                axis.name,
                axis.label(count - 1)
            )),
            _ => error.with_hint(format!(
                "an edge of `{}` is picked by both its ends",
                axis.name
            )),
        };
    }
    error
}
