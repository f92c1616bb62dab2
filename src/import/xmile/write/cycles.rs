//! Arrays whose elements depend on one another, such as `survivors[2] = survivors[1] * 0.5`.
//!
//! A flow model orders whole variables, and would call that a cycle. So each element gets a
//! declaration of its own.

use std::collections::{BTreeSet, HashMap};

use super::builtins::has_memory;
use crate::import::xmile::document::{Document, Kind, VariableId};
use crate::import::xmile::equation::Expr;

/// For each variable on a cycle through an array, one variable that represents the whole cycle.
pub fn through_arrays(document: &Document) -> HashMap<VariableId, VariableId> {
    let reads: Vec<_> = (0..document.variables.len())
        .map(|id| current_reads(document, id))
        .collect();
    let mut readers = vec![BTreeSet::new(); reads.len()];
    for (reader, targets) in reads.iter().enumerate() {
        for &target in targets.iter() {
            readers[target].insert(reader);
        }
    }
    let mut cycles = HashMap::new();
    for array in (0..reads.len()).filter(|&id| !document.variables[id].dimensions.is_empty()) {
        if !cycles.contains_key(&array) {
            cycles.extend(
                reach(&reads, array)
                    .intersection(&reach(&readers, array))
                    .map(|&member| (member, array)),
            );
        }
    }
    cycles
}

/// The variables that must be computed before this one. A stock's value is already known, except in
/// an initial value.
fn current_reads(document: &Document, id: VariableId) -> BTreeSet<VariableId> {
    let mut reads = BTreeSet::new();
    for equation in &document.variables[id].equations {
        let mut note = |expr: &Expr| match expr {
            Expr::Call(function, _) => {
                !has_memory(&function.function()) && function.function() != "size"
            }
            Expr::Name(reference) => {
                let target = document.find(equation.scope, &reference.name);
                reads.extend(target.filter(|&target| {
                    target == id || document.variables[target].kind != Kind::Stock
                }));
                true
            }
            _ => true,
        };
        if let Some(expr) = &equation.expr {
            expr.walk(&mut note);
        }
    }
    reads
}

/// Everything that is one edge or more from `start`.
fn reach(edges: &[BTreeSet<VariableId>], start: VariableId) -> BTreeSet<VariableId> {
    let mut reached = BTreeSet::new();
    let mut pending = vec![start];
    while let Some(next) = pending.pop() {
        pending.extend(edges[next].iter().filter(|&&target| reached.insert(target)));
    }
    reached
}
