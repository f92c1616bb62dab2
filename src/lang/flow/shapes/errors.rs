//! The errors that can be found only once every variable's index sets are known.

use super::{coordinates, determines, sets_of};
use crate::lang::flow::program::{Kind, Program, SetId, Trigger};
use crate::lang::flow::term::Term;
use crate::source::{Diagnostic, Span, listed};

pub(super) fn faults(program: &Program) -> Vec<Diagnostic> {
    let mut faults = Vec::new();
    let names = |sets: &[SetId]| listed(sets.iter().map(|&set| &program.sets[set].axis.name));
    for (id, variable) in program.variables.iter().enumerate() {
        let ends = variable.ends().map(|(end, _)| &end.stock);
        faults.extend(
            variable
                .equation()
                .into_iter()
                .flat_map(Term::reads)
                .chain(ends)
                .filter_map(|read| coordinates(program, read).err()),
        );
        let joined: Vec<_> = variable
            .sets
            .iter()
            .filter_map(|&set| program.sets[set].joins)
            .collect();
        if (1..joined.len()).any(|at| joined[..at].contains(&joined[at])) {
            let message = format!(
                "`{}` follows two connections over one set: {}",
                variable.owner(),
                names(&variable.sets)
            );
            faults.push(
                Diagnostic::error(variable.span, message)
                    .with_hint("give each connection a flow or a `sum` of its own"),
            );
        }
        match &variable.kind {
            Kind::Parameter { values, .. } => faults.extend(value_count_error(
                values.value.len(),
                program.size(id),
                "values",
                values.span,
            )),
            Kind::Input { series, .. } => faults.extend(value_count_error(
                series.value.len(),
                program.size(id),
                "columns",
                series.span,
            )),
            Kind::Reduction {
                of,
                over: Some(over),
                ..
            } if program.variables[*of].sets.len() == variable.sets.len() => {
                faults.push(Diagnostic::error(
                    over.span,
                    format!("the value does not vary over {}", names(&[over.value])),
                ));
            }
            _ => {}
        }
    }
    for event in &program.events {
        let condition = if let Trigger::When(condition) = event.trigger {
            Some(condition)
        } else {
            None
        };
        for (stock, value) in &event.assignments {
            faults.extend(coordinates(program, stock).err());
            let own = sets_of(program, stock);
            for source in condition
                .into_iter()
                .chain([*value])
                .map(|id| &program.variables[id])
            {
                let mut extra = source.sets.clone();
                extra.retain(|&set| !own.iter().any(|&own| determines(program, own, set)));
                if !extra.is_empty() {
                    let error = Diagnostic::error(
                        source.span,
                        format!(
                            "this varies over {}, but the stock it sets does not",
                            names(&extra)
                        ),
                    );
                    faults.push(
                        error
                            .with_label(stock.span, "set here")
                            .with_hint("pick an element, or use `sum` or `maximum`"),
                    );
                }
            }
        }
    }
    for (read, columns) in &program.observed {
        let elements = sets_of(program, read).iter().fold(1, |count: usize, &set| {
            count.saturating_mul(program.sets[set].axis.len())
        });
        faults.extend(coordinates(program, read).err().or_else(|| {
            let error = Diagnostic::error(
                read.span,
                format!(
                    "this has {elements} elements, and {} columns are named",
                    columns.len()
                ),
            );
            (elements != columns.len()).then(|| {
                error.with_hint("pick one element, as in `voles[north]`, or name a column for each")
            })
        }));
    }
    faults
}

fn value_count_error(given: usize, elements: usize, what: &str, span: Span) -> Option<Diagnostic> {
    let error = || match elements {
        1 => Diagnostic::error(
            span,
            format!("there are {given} {what} here, and room for one"),
        )
        .with_hint(
            "a decimal is written with a point; several values need `over` and an index set",
        ),
        _ => Diagnostic::error(
            span,
            format!("there are {given} {what} here for {elements} elements"),
        )
        .with_hint("give one for all, or one for each"),
    };
    (given != 1 && given != elements).then(error)
}
