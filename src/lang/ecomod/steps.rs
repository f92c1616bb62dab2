//! Deciding where in `main` the steps end.
//!
//! Step 0 is the state when `main` reaches the first of its statements that contains the end of a
//! step.

use super::ast::{ExprKind, File, Loop, Statement};

/// Turns each `Tick();` of `main` into [`Statement::Tick`]; or marks the time loop; or makes all of
/// `main` one step.
pub fn mark(file: &mut File) {
    let has_own_tick = file
        .functions
        .iter()
        .any(|function| function.name.value == "Tick");
    let Some(main) = file
        .functions
        .iter_mut()
        .find(|function| function.name.value == "main")
    else {
        return;
    };
    let body = &mut main.body;
    if !has_own_tick {
        body.iter_mut().for_each(mark_ticks);
    }
    if body.iter().all(|statement| tick_count(statement) == 0) {
        let candidates = body.iter_mut().filter_map(|statement| match statement {
            Statement::Loop(repeated) if !walks_habitat(repeated) => Some(repeated),
            _ => None,
        });
        // In a tie, this gives the last.
        match candidates.max_by_key(|repeated| repeated.body.any(&mut acts)) {
            Some(repeated) => repeated.is_time = true,
            None => {
                body.push(Statement::Tick);
                return body.insert(0, Statement::Tick);
            }
        }
    }
    let first = body.iter().position(|statement| tick_count(statement) > 0);
    body.insert(first.unwrap_or(0), Statement::Tick);
}

/// How many places in a statement end a step.
pub fn tick_count(statement: &Statement) -> i64 {
    let own = match statement {
        Statement::Loop(repeated) => repeated.is_time,
        _ => matches!(statement, Statement::Tick),
    };
    i64::from(own)
        + statement
            .children()
            .into_iter()
            .map(tick_count)
            .sum::<i64>()
}

/// A loop over a selection is left alone: a step cannot end while it holds individuals.
fn mark_ticks(statement: &mut Statement) {
    match statement {
        Statement::Evaluate(expr) => {
            if matches!(&expr.value, ExprKind::Call { receiver: None, name, arguments } if name.value == "Tick" && arguments.is_empty())
            {
                *statement = Statement::Tick;
            }
        }
        Statement::Block(statements) => statements.iter_mut().for_each(mark_ticks),
        Statement::If {
            branches,
            otherwise,
        } => {
            branches
                .iter_mut()
                .map(|(_, body)| body)
                .chain(otherwise.as_deref_mut())
                .for_each(mark_ticks);
        }
        Statement::Loop(repeated) => mark_ticks(&mut repeated.body),
        _ => {}
    }
}

/// Whether the loop's own counter is used as an index into `Habitat`.
fn walks_habitat(repeated: &Loop) -> bool {
    let statements = repeated.body.children().into_iter();
    let counted_in_body = statements.filter_map(|statement| match statement {
        Statement::Evaluate(expr) if repeated.next.is_none() => Some(expr),
        _ => None,
    });
    let mut counters = repeated
        .next
        .iter()
        .chain(counted_in_body)
        .filter_map(|expr| match &expr.value {
            ExprKind::Assign { target, .. } | ExprKind::Increment { target, .. } => {
                target.value.name()
            }
            _ => None,
        });
    counters.any(|counter| {
        let is_tested = |test: &super::ast::Expr| test.value.any(&mut |part| part.name() == Some(counter));
        repeated.condition.as_ref().is_some_and(is_tested)
            && repeated
                .body
                .any(&mut |part| matches!(part, ExprKind::Index(_, index) if index.value.name() == Some(counter)))
    })
}

/// Whether an expression could change an individual: it sets a member, or calls something besides
/// `print` and `Size`.
fn acts(expr: &ExprKind) -> bool {
    match expr {
        ExprKind::Call { name, .. } => !["print", "Size"].contains(&name.value.as_str()),
        ExprKind::Assign { target, .. } | ExprKind::Increment { target, .. } => {
            matches!(target.value, ExprKind::Member(..))
        }
        _ => false,
    }
}
