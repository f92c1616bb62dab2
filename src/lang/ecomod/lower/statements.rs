//! Statements, and resuming `main` where its last step ended.
//!
//! Between steps `main` keeps its locals in memory. It is then called again from the top, with
//! `resume` set to the number of the tick at which it stopped, and skips everything, conditions
//! included, until it reaches that tick.

use super::{Body, Checked, Typed};
use crate::kernel::{Comparison, Value};
use crate::lang::ecomod::ast::{self, Expr, Loop, Statement};
use crate::lang::ecomod::check::type_of;
use crate::lang::ecomod::program::{Type, control, region};
use crate::lang::ecomod::service::Service;
use crate::lang::ecomod::steps::tick_count;
use crate::source::{Diagnostic, FileId, Span};

impl Body<'_> {
    pub(super) fn statements(&mut self, statements: &[Statement]) {
        let last_with_tick = statements
            .iter()
            .rposition(|statement| self.is_safe_point() && tick_count(statement) > 0);
        for (position, statement) in statements.iter().enumerate() {
            self.attempt(|body| {
                if last_with_tick.is_none_or(|last| position >= last) {
                    return body.statement(statement);
                }
                body.unless_resuming_past(tick_count(statement), |body| body.statement(statement))
            });
        }
    }

    /// Whether `main` is running as usual, or is resuming at one of the next `ticks` ticks.
    fn is_not_past(&mut self, ticks: i64) -> Value {
        let Some(resume) = self.resume else {
            return self.code.constant(true);
        };
        let resume = self.code.get(resume);
        self.compare(Comparison::LessOrEqual, resume, self.out.tick_count + ticks)
    }

    fn unless_resuming_past(
        &mut self,
        ticks: i64,
        part: impl FnOnce(&mut Self) -> Checked<()>,
    ) -> Checked<()> {
        let is_wanted = self.is_not_past(ticks);
        self.code.open_if(is_wanted);
        part(self)?;
        self.code.close();
        Ok(())
    }

    /// Lowers `part`. If its statement has a tick, `part` is skipped while `main` is resuming.
    fn unless_resuming(
        &mut self,
        has_tick: bool,
        part: impl FnOnce(&mut Self) -> Checked<()>,
    ) -> Checked<()> {
        if has_tick {
            self.unless_resuming_past(0, part)
        } else {
            part(self)
        }
    }

    fn statement(&mut self, statement: &Statement) -> Checked<()> {
        let has_tick = |body: &Self| body.is_safe_point() && tick_count(statement) > 0;
        match statement {
            Statement::Declare(variables) => variables
                .iter()
                .try_for_each(|variable| self.declaration(variable)),
            Statement::Evaluate(expr) => match expr.value.name() {
                Some(word @ ("break" | "continue")) if !self.is_declared(word) => {
                    self.jump(word, expr.span)
                }
                _ => {
                    self.warn_of_unused_comparison(expr);
                    self.expression(expr).map(drop)
                }
            },
            Statement::Block(statements) => self.scoped(|body| {
                body.statements(statements);
                Ok(())
            }),
            Statement::If {
                branches,
                otherwise,
            } => self.conditional(branches, otherwise.as_deref(), has_tick(self)),
            Statement::Loop(repeated) => self.scoped(|body| body.repeat(repeated, has_tick(body))),
            Statement::Each(selection, inner) => self.each(selection, |body, _, labels| {
                body.loops.push(labels);
                body.inner(inner)?;
                body.loops.pop();
                Ok(())
            }),
            Statement::Return(span, value) => self.give_back(*span, value.as_ref()),
            Statement::Tick => self.tick(),
        }
    }

    /// The body of an `if` or a loop.
    fn inner(&mut self, statement: &Statement) -> Checked<()> {
        self.scoped(|body| body.statement(statement))
    }

    fn declaration(&mut self, variable: &ast::Variable) -> Checked<()> {
        let ty = type_of(self.program, &variable.ty)?;
        // It is declared even if its value is wrong, so that its uses are not errors as well.
        let mut value = self.blank(ty);
        self.attempt(|body| {
            body.initial_value(variable, ty)
                .map(|initial| value = initial)
        });
        self.declare(&variable.name, Typed { value, ty })
    }

    fn blank(&mut self, ty: Type) -> Value {
        let word = self.code.constant(ty.blank());
        self.code.cast(word, ty.in_kernel())
    }

    pub(super) fn initial_value(&mut self, variable: &ast::Variable, ty: Type) -> Checked<Value> {
        match &variable.value {
            Some(value) => self.value_as(value, ty),
            None if ty.is_reference() => {
                let message = format!(
                    "`{}` must be given a value where it is declared",
                    variable.name.value
                );
                Err(Diagnostic::error(variable.name.span, message)
                    .with_hint("`none` will do, for one that is found later"))
            }
            None => Ok(self.blank(ty)),
        }
    }

    fn conditional(
        &mut self,
        branches: &[(Expr, Statement)],
        otherwise: Option<&Statement>,
        has_tick: bool,
    ) -> Checked<()> {
        let done = self.code.open_block();
        for (condition, statement) in branches {
            let holds = if has_tick {
                let leads_back = self.is_not_past(tick_count(statement));
                let holds = self.local_from(leads_back);
                self.unless_resuming_past(0, |body| {
                    body.condition(condition)
                        .map(|value| body.code.set(holds, value))
                })?;
                self.code.get(holds)
            } else {
                self.condition(condition)?
            };
            self.code.open_if(holds);
            self.inner(statement)?;
            self.code.leave(done);
            self.code.close();
        }
        otherwise
            .into_iter()
            .try_for_each(|statement| self.inner(statement))?;
        self.code.close();
        Ok(())
    }

    fn repeat(&mut self, repeated: &Loop, has_tick: bool) -> Checked<()> {
        self.unless_resuming(has_tick, |body| {
            repeated
                .start
                .iter()
                .try_for_each(|start| body.statement(start))
        })?;
        let whole = self.code.open_block();
        if let Some(condition) = &repeated.condition {
            self.unless_resuming(has_tick, |body| {
                body.condition(condition)
                    .map(|holds| body.leave_unless(holds, whole))
            })?;
        }
        let pass = self.code.open_block();
        self.loops.push((whole, pass));
        self.unless_resuming(repeated.is_time, |body| body.inner(&repeated.body))?;
        self.loops.pop();
        self.code.close();
        if self.is_safe_point() {
            self.collect_if_needed();
        }
        if repeated.is_time {
            self.tick()?;
        }
        repeated
            .next
            .iter()
            .try_for_each(|next| self.expression(next).map(drop))?;
        self.code.repeat(whole);
        self.code.close();
        Ok(())
    }

    fn collect_if_needed(&mut self) {
        let needs_collection =
            self.read_word(region::CONTROL, control::NEEDS_COLLECTION, Type::Bool);
        self.code.open_if(needs_collection);
        // This cannot fail, so its span is never shown.
        self.ask(
            Service::Collect,
            &[],
            Type::Void,
            Span::new(FileId::MAIN, 0..0),
        );
        self.code.close();
    }

    fn tick(&mut self) -> Checked<()> {
        self.unless_resuming_past(0, |body| {
            let number = body.code.constant(body.out.tick_count + 1);
            let has_more = body.code.constant(true);
            body.write_word(region::CONTROL, control::RESUME, number);
            body.code.give_back(has_more);
            Ok(())
        })?;
        self.out.tick_count += 1;
        let zero = self.code.constant(0_i64);
        if let Some(resume) = self.resume {
            self.code.set(resume, zero);
        }
        Ok(())
    }

    fn jump(&mut self, word: &str, span: Span) -> Checked<()> {
        let outside = || Diagnostic::error(span, format!("`{word}` is not inside a loop"));
        let &(whole, pass) = self.loops.last().ok_or_else(outside)?;
        self.code.leave(if word == "break" { whole } else { pass });
        Ok(())
    }

    fn give_back(&mut self, span: Span, value: Option<&Expr>) -> Checked<()> {
        let value = match (value, self.result) {
            (None, Type::Void) => self.nothing().value,
            (Some(value), Type::Void) => {
                let error = Diagnostic::error(
                    value.span,
                    "an Action, a handler or a `void` function cannot return a value",
                );
                return Err(error);
            }
            (None, ty) => {
                let message = format!(
                    "this `return` needs a value of type `{}`",
                    self.program.type_name(ty)
                );
                return Err(Diagnostic::error(span, message));
            }
            (Some(value), ty) => self.value_as(value, ty)?,
        };
        if let Some(&outermost) = self.selections.first() {
            self.write_word(region::CONTROL, control::SELECTED_TOP, outermost);
        }
        self.code.give_back(value);
        Ok(())
    }
}
