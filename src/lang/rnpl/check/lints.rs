//! Warnings about declarations that are allowed, but do not do what they seem to.

use super::Checker;
use crate::lang::rnpl::ast::Declaration;
use crate::lang::rnpl::program::{Initializer, Leaf, Slot, all_leaves};
use crate::lang::rnpl::routine::Routine;
use crate::source::Diagnostic;

impl Checker<'_> {
    pub(super) fn lint(
        &mut self,
        declarations: &[Declaration],
        initializers: &[Initializer],
        routines: &[Routine],
    ) {
        self.lint_attributes(declarations);
        self.lint_level_gaps();
        let written: Vec<_> = initializers
            .iter()
            .map(|initializer| self.written_by(initializer, routines))
            .collect();
        self.lint_initialization_order(initializers, &written);
        self.lint_initialized_levels(initializers, &written.concat());
    }

    fn written_by(&self, initializer: &Initializer, routines: &[Routine]) -> Vec<Slot> {
        let current = |id: usize| Slot::Level(id, self.functions[id].current());
        match initializer {
            Initializer::Formula { slot, .. } => vec![*slot],
            Initializer::Landscape { function, .. } => vec![current(*function)],
            Initializer::Routine(routine) => routines[*routine]
                .functions
                .iter()
                .copied()
                .map(current)
                .collect(),
        }
    }

    fn lint_attributes(&mut self, declarations: &[Declaration]) {
        for declaration in declarations {
            let Declaration::Attribute {
                name,
                encodes_all,
                values: Some(values),
            } = declaration
            else {
                continue;
            };
            let (wanted, each) = if *encodes_all {
                (
                    self.functions.iter().map(|own| own.levels.len()).sum(),
                    "time level of each grid function",
                )
            } else {
                (self.functions.len(), "grid function")
            };
            let given = values.value.len();
            if given != wanted {
                let message = format!(
                    "the attribute `{}` takes {wanted} values, but is given {given}",
                    name.value
                );
                let hint = format!("give one for each {each}, in the order of their declarations");
                self.diagnostics
                    .push(Diagnostic::warning(values.span, message).with_hint(hint));
            }
        }
    }

    fn lint_level_gaps(&mut self) {
        for function in self.functions.iter().filter(|function| function.is_updated) {
            if let Some(pair) = function
                .levels
                .windows(2)
                .find(|pair| pair[1] - pair[0] > 1)
            {
                let message = format!(
                    "the time levels {} and {} of `{}` are only one step apart, since none is \
                     declared between them",
                    pair[0], pair[1], function.name
                );
                let warning = Diagnostic::warning(function.span, message);
                self.diagnostics.push(
                    warning.with_hint("list every level from the oldest to the most advanced"),
                );
            }
        }
    }

    /// `written` has the arrays that each initializer writes.
    fn lint_initialization_order(&mut self, initializers: &[Initializer], written: &[Vec<Slot>]) {
        let mut reported = Vec::new();
        for (at, initializer) in initializers.iter().enumerate() {
            let Initializer::Formula {
                slot,
                region,
                value,
            } = initializer
            else {
                continue;
            };
            for leaf in all_leaves(&self.graph, [*value]) {
                let Leaf::Element(access) = leaf else {
                    continue;
                };
                let is_early = written
                    .iter()
                    .position(|slots| slots.contains(&access.slot))
                    .is_some_and(|first| first > at);
                if is_early && !reported.contains(&(*slot, access.slot)) {
                    reported.push((*slot, access.slot));
                    let [own, read] =
                        [*slot, access.slot].map(|slot| &self.functions[slot.function()].name);
                    let message = format!(
                        "`{own}` starts from `{read}`, which is initialized later and is still 0 \
                         here"
                    );
                    let hint = format!(
                        "initializations run in the order written; move that of `{read}` above \
                         this one"
                    );
                    self.diagnostics
                        .push(Diagnostic::warning(region.span, message).with_hint(hint));
                }
            }
        }
    }

    fn lint_initialized_levels(&mut self, initializers: &[Initializer], written: &[Slot]) {
        let mut reported = Vec::new();
        for initializer in initializers {
            let Initializer::Formula {
                slot: slot @ Slot::Level(id, level),
                region,
                ..
            } = initializer
            else {
                continue;
            };
            let function = &self.functions[*id];
            if !function.is_updated || *level == function.current() || reported.contains(slot) {
                continue;
            }
            let name = &function.name;
            let own = function.levels[*level];
            let current = function.levels[function.current()];
            let message = if *level == function.advanced() {
                format!(
                    "the first step works out level {own} of `{name}`, so these values are lost"
                )
            } else if own == 0 && !written.contains(&Slot::Level(*id, function.current())) {
                format!("this sets an earlier level of `{name}`, and leaves its initial state at 0")
            } else {
                continue;
            };
            reported.push(*slot);
            let hint =
                format!("the initial state is level {current}, which `initialize {name}` sets");
            self.diagnostics
                .push(Diagnostic::warning(region.span, message).with_hint(hint));
        }
    }
}
