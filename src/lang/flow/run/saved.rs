//! A run's state as a checkpoint holds it.
//!
//! Values are stored under their variables' names, so a later release is free to lay them out
//! otherwise.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Run;
use super::history::Past;
use crate::lang::flow::lower::Plan;
use crate::lang::flow::program::VariableId;
use crate::numerics::ode::{Memory, Sizes, Standing};

/// The state in a checkpoint. Variants are stored by position, so a new format is a new variant at
/// the end, and the old ones stay readable.
#[derive(Serialize, Deserialize)]
enum Saved {
    First {
        step: u64,
        /// The stocks and the outputs; and under [`standings_name`], each stock's history for the
        /// error control.
        row: BTreeMap<String, Vec<f64>>,
        /// What `last` reads.
        previous: BTreeMap<String, Vec<f64>>,
        /// Whether each condition held, in the written order of the events.
        conditions: Vec<bool>,
        solver: SavedSolver,
        peaks: BTreeMap<String, f64>,
        delays: BTreeMap<String, Past>,
    },
}

#[derive(Default, Serialize, Deserialize)]
struct SavedSolver {
    next_length: f64,
    is_stiff: bool,
    votes: u32,
    /// These are part of the format, but are no longer read.
    unused: (u32, f64, Vec<f64>),
}

/// The key for a stock's history, which no variable can have as its name. If a checkpoint lacks it,
/// the stock is taken to be rising from zero.
fn standings_name(plan: &Plan, stock: VariableId) -> String {
    format!("{}#standings", plan.variables[stock].name)
}

fn in_row(plan: &Plan) -> impl Iterator<Item = VariableId> {
    (0..plan.variables.len())
        .filter(|&id| plan.variables[id].is_stock || plan.variables[id].is_output)
}

pub fn save(run: &Run) -> Vec<u8> {
    let plan = &run.compiled.plan;
    let committed = &run.committed;
    let name = |id: VariableId| plan.variables[id].name.clone();
    let Memory {
        next_length,
        is_stiff,
        votes,
        sizes: Sizes { peaks, standings },
    } = committed.solver.clone();
    let values = in_row(plan).map(|id| (name(id), committed.row[plan.slots.values(id)].to_vec()));
    let standings = plan
        .stocks()
        .filter(|_| plan.solver.is_adaptive())
        .map(|id| {
            let numbers = standings[plan.slots.values(id)]
                .iter()
                .map(|&standing| f64::from(standing as u8));
            (standings_name(plan, id), numbers.collect())
        });
    let saved = Saved::First {
        step: committed.step,
        row: values.chain(standings).collect(),
        previous: plan
            .slots
            .remembered()
            .map(|(id, _)| (name(id), committed.previous[plan.slots.values(id)].to_vec()))
            .collect(),
        conditions: committed.conditions.clone(),
        peaks: plan.stocks().map(name).zip(peaks).collect(),
        solver: SavedSolver {
            next_length,
            is_stiff,
            votes,
            ..SavedSolver::default()
        },
        delays: plan
            .delays
            .iter()
            .zip(&run.system.services.histories)
            .map(|(line, history)| (name(line.variable), history.past.clone()))
            .collect(),
    };
    postcard::to_stdvec(&saved).expect("numbers, names and lists can always be written")
}

/// `None` if the bytes are not a state of this model.
pub fn restore(run: &mut Run, bytes: &[u8]) -> Option<()> {
    let Saved::First {
        step,
        row,
        previous,
        conditions,
        solver,
        peaks,
        mut delays,
    } = postcard::from_bytes(bytes).ok()?;
    let plan = &run.compiled.plan;
    let committed = &mut run.committed;
    let fill = |target: &mut [f64], saved: &BTreeMap<String, Vec<f64>>, id: VariableId| {
        let values = saved.get(&plan.variables[id].name)?;
        let range = plan.slots.values(id);
        (values.len() == range.len()).then(|| target[range].copy_from_slice(values))
    };
    in_row(plan).try_for_each(|id| fill(&mut committed.row, &row, id))?;
    plan.slots
        .remembered()
        .try_for_each(|(id, _)| fill(&mut committed.previous, &previous, id))?;
    for (line, history) in plan.delays.iter().zip(&mut run.system.services.histories) {
        history.restore(delays.remove(&plan.variables[line.variable].name)?)?;
    }
    let mut sizes = std::mem::take(&mut committed.solver.sizes);
    sizes.peaks = plan
        .stocks()
        .map(|id| peaks.get(&plan.variables[id].name).copied())
        .collect::<Option<_>>()?;
    for id in plan.stocks() {
        let numbers = row.get(&standings_name(plan, id)).into_iter().flatten();
        for (standing, &number) in sizes.standings[plan.slots.values(id)]
            .iter_mut()
            .zip(numbers)
        {
            *standing = *[Standing::Rising, Standing::Followed, Standing::Underflowed]
                .get(number as usize)?;
        }
    }
    let SavedSolver {
        next_length,
        is_stiff,
        votes,
        ..
    } = solver;
    committed.solver = Memory {
        next_length,
        is_stiff,
        votes,
        sizes,
    };
    (step <= plan.timing.steps && conditions.len() == committed.conditions.len())
        .then(|| (committed.step, committed.conditions) = (step, conditions))
}
