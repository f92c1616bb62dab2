//! The order in which variables must be computed.

use super::program::{Kind, Program, VariableId};
use super::term::Term;
use crate::source::Diagnostic;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    /// At the start: stocks come from their equations, and a delay gives its initial value.
    Initial,
    /// During the run: stocks are already known.
    Running,
}

/// For each variable, those whose present values it needs.
#[derive(Clone)]
pub struct Dependencies {
    needs: Vec<Vec<VariableId>>,
}

impl Dependencies {
    pub fn new(program: &Program, phase: Phase) -> Self {
        let needs = |id: VariableId| match (&program.variables[id].kind, phase) {
            (Kind::Parameter { .. } | Kind::Input { .. }, _)
            | (Kind::Stock { .. }, Phase::Running) => Vec::new(),
            (
                Kind::Stock { initial: term, .. } | Kind::Flow { rate: term, .. } | Kind::Var(term),
                _,
            ) => {
                // Before the first step, the `last` of a stock is its initial value.
                let is_now = |variable: VariableId| {
                    phase == Phase::Initial && program.variables[variable].is_stock()
                };
                term.reads()
                    .iter()
                    .rev()
                    .filter(|read| !read.previous || is_now(read.variable))
                    .map(|read| read.variable)
                    .collect()
            }
            (&Kind::Reduction { of, .. }, _) => vec![of],
            (&Kind::Delay { before, .. }, Phase::Initial) => vec![before],
            (&Kind::Delay { lag, before, .. }, Phase::Running) => vec![lag, before],
            (
                &Kind::Flux {
                    stock,
                    inward,
                    connection,
                },
                _,
            ) => program
                .flux_ends(stock, inward, connection)
                .into_iter()
                .map(|(flow, _)| flow)
                .collect(),
        };
        let mut dependencies = Self {
            needs: (0..program.variables.len()).map(needs).collect(),
        };
        // A delay shorter than the solver's step needs the present value too, and has it unless
        // that makes a loop.
        for (id, variable) in program.variables.iter().enumerate() {
            if let (Kind::Delay { source, .. }, Phase::Running) = (&variable.kind, phase)
                && !dependencies.all_for([*source]).contains(&id)
            {
                dependencies.needs[id].push(*source);
            }
        }
        dependencies
    }

    pub fn needs(&self, variable: VariableId) -> &[VariableId] {
        &self.needs[variable]
    }

    /// `wanted` and all that they need, each after what it needs.
    pub fn all_for(&self, wanted: impl IntoIterator<Item = VariableId>) -> Vec<VariableId> {
        self.missing_for(wanted, &mut vec![false; self.needs.len()])
    }

    /// Like [`Self::all_for`], but it leaves out the variables that are `done`, and marks the rest
    /// as done.
    pub fn missing_for(
        &self,
        wanted: impl IntoIterator<Item = VariableId>,
        done: &mut [bool],
    ) -> Vec<VariableId> {
        self.search(wanted, done, |_, _| {})
    }

    /// A depth-first search with an explicit stack. `met` is called with the current path whenever
    /// a variable is reached again.
    fn search(
        &self,
        wanted: impl IntoIterator<Item = VariableId>,
        seen: &mut [bool],
        mut met: impl FnMut(&[(VariableId, usize)], VariableId),
    ) -> Vec<VariableId> {
        let mut order = Vec::new();
        let mut way = Vec::new();
        for root in wanted {
            way.extend((!std::mem::replace(&mut seen[root], true)).then_some((root, 0)));
            while let Some((variable, next)) = way.last_mut() {
                *next += 1;
                match self.needs[*variable].get(*next - 1) {
                    Some(&needed) if std::mem::replace(&mut seen[needed], true) => {
                        met(&way, needed)
                    }
                    Some(&needed) => way.push((needed, 0)),
                    None => order.extend(way.pop().map(|(variable, _)| variable)),
                }
            }
        }
        order
    }

    /// Loops, each as the variables along it. No variable is in two.
    fn cycles(&self) -> Vec<Vec<VariableId>> {
        let count = self.needs.len();
        let mut rank = vec![0; count];
        for (at, variable) in self.all_for(0..count).into_iter().enumerate() {
            rank[variable] = at;
        }
        let mut cycles = Vec::new();
        let mut is_taken = vec![false; count];
        self.search(0..count, &mut vec![false; count], |way, again| {
            // A variable that was finished earlier comes earlier in the order, so only an edge back
            // along the path makes a cycle.
            if way
                .last()
                .is_some_and(|&(here, _)| rank[again] >= rank[here] && !is_taken[here])
                && !is_taken[again]
            {
                let start = way
                    .iter()
                    .rposition(|&(variable, _)| variable == again)
                    .unwrap_or(0);
                let cycle: Vec<_> = way[start..].iter().map(|&(variable, _)| variable).collect();
                for &variable in &cycle {
                    is_taken[variable] = true;
                }
                cycles.push(cycle);
            }
        });
        cycles
    }
}

/// An error for each loop of present values, or failing those, of initial values.
pub fn cycle_errors(
    program: &Program,
    running: &Dependencies,
    initial: &Dependencies,
) -> Vec<Diagnostic> {
    const MOST_SHOWN: usize = 12;
    let (cycles, what, hint) = match running.cycles() {
        cycles if cycles.is_empty() => (
            initial.cycles(),
            "initial values",
            "start one of them from a number or a parameter",
        ),
        cycles => (
            cycles,
            "values",
            "a loop must pass through a stock, `last`, `delay` or `smooth`",
        ),
    };
    let error = |cycle: Vec<VariableId>| {
        let mut members: Vec<_> = cycle.iter().map(|&id| &program.variables[id]).collect();
        members.dedup_by_key(|member| member.owner());
        let mut names: Vec<_> = members
            .iter()
            .take(MOST_SHOWN)
            .map(|member| format!("`{}`", member.owner()))
            .collect();
        names.extend((members.len() > MOST_SHOWN).then(|| "...".to_owned()));
        let message = format!(
            "a cycle of {what}: {} needs {}",
            names.join(" needs "),
            names[0]
        );
        let error = Diagnostic::error(members[0].span, message).with_hint(hint);
        members
            .iter()
            .take(MOST_SHOWN)
            .skip(1)
            .fold(error, |error, member| {
                error.with_label(member.span, "part of the cycle")
            })
    };
    cycles.into_iter().map(error).collect()
}

/// Whether a variable depends on nothing but parameters.
pub fn is_steady(program: &Program, running: &Dependencies, variable: VariableId) -> bool {
    running
        .all_for([variable])
        .into_iter()
        .all(|id| match &program.variables[id].kind {
            Kind::Parameter { .. } | Kind::Reduction { .. } => true,
            Kind::Var(term) => {
                let mut varies = false;
                term.visit_live(&mut |term| {
                    varies |= matches!(term, Term::Time(_) | Term::Draw(_))
                        || matches!(term, Term::Read(read) if read.previous)
                });
                !varies
            }
            _ => false,
        })
}

/// For each variable, whether it is a stock whose flows depend on no stock, delay or interpolated
/// input.
pub fn clocks(program: &Program, running: &Dependencies) -> Vec<bool> {
    let mut clocks: Vec<bool> = program
        .variables
        .iter()
        .map(|variable| variable.is_stock())
        .collect();
    let mut reads_state = vec![false; clocks.len()];
    for id in running.all_for(0..clocks.len()) {
        let variable = &program.variables[id];
        reads_state[id] = matches!(
            variable.kind,
            Kind::Stock { .. } | Kind::Delay { .. } | Kind::Input { hold: false, .. }
        ) || running.needs(id).iter().any(|&needed| reads_state[needed]);
        for (end, _) in variable.ends().filter(|_| reads_state[id]) {
            clocks[end.stock.variable] = false;
        }
    }
    clocks
}
