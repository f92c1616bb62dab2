//! Iterating over selections of individuals or cells.
//!
//! The members are gathered before the first is visited, so those born meanwhile are left out.
//! Whether each is still alive, and meets the condition, is decided when its turn comes.

use super::{Body, Checked, Typed};
use crate::kernel::{self, Binary, Comparison, Label, Local, Value};
use crate::lang::ecomod::ast::{Name, Near, Selection};
use crate::lang::ecomod::check::{needs_space, type_of};
use crate::lang::ecomod::program::{SpaceUsage, Type, control, region};
use crate::lang::ecomod::service::Service;
use crate::source::{Diagnostic, Span};

/// The blocks to leave to end the loop, and to end the pass.
type Exits = (Label, Label);

impl Body<'_> {
    pub(super) fn group(&mut self, kind: Option<usize>) -> Value {
        self.code.constant(kind.unwrap_or(self.program.kinds.len()))
    }

    pub(super) fn member_type(&mut self, selection: &Selection) -> Checked<Type> {
        self.kind_named(&selection.kind.value, selection.kind.span);
        match type_of(self.program, &selection.kind)? {
            ty @ (Type::Individual(_) | Type::Cell) => Ok(ty),
            other => Err(self.unfit(
                "an Object's name, `Object` or `Cell`",
                other,
                selection.kind.span,
            )),
        }
    }

    pub(super) fn cell_count(&mut self) -> Value {
        let [width, height] = [control::WIDTH, control::HEIGHT].map(|word| self.read_control(word));
        self.code.binary(Binary::Multiply, width, height)
    }

    pub(super) fn count_up(&mut self, counter: Local) -> Value {
        let count = self.code.get(counter);
        let next = self.code.binary_with(Binary::Add, count, 1_i64);
        self.code.set(counter, next);
        count
    }

    fn each_number(
        &mut self,
        (start, end): (Value, Value),
        visit: impl FnOnce(&mut Self, Value, Exits) -> Checked<()>,
    ) -> Checked<()> {
        let counter = self.local_from(start);
        let whole = self.code.open_block();
        let number = self.count_up(counter);
        let is_done = self
            .code
            .binary(Binary::Compare(Comparison::GreaterOrEqual), number, end);
        self.leave_if(is_done, whole);
        let pass = self.code.open_block();
        visit(self, number, (whole, pass))?;
        self.code.close();
        self.code.repeat(whole);
        self.code.close();
        Ok(())
    }

    pub(super) fn each_cell(
        &mut self,
        visit: impl FnOnce(&mut Self, Value, Exits) -> Checked<()>,
    ) -> Checked<()> {
        let range = (self.code.constant(0_i64), self.cell_count());
        self.each_number(range, visit)
    }

    /// The place that members of type `ty` must be near.
    pub(super) fn centre(&mut self, near: &Near, ty: Type) -> Checked<Value> {
        if self.program.space.is_none() {
            let word = if near.radius.is_some() {
                "within"
            } else if near.centre.is_some() {
                "at"
            } else {
                "here"
            };
            return Err(needs_space(&Name {
                value: word.into(),
                span: near.span,
            }));
        }
        if let Type::Individual(kind) = ty {
            let group = kind.unwrap_or(self.program.kinds.len());
            self.note_space_usage(|space_usage| {
                SpaceUsage::add(&mut space_usage.neighbours, group)
            });
        }
        let centre = match &near.centre {
            Some(centre) => self.not_none(centre),
            None => self.subject.ok_or_else(|| {
                Diagnostic::error(
                    near.span,
                    "outside an Object, a selection must say what it is near",
                )
                .with_hint("write `at` or `within ... of`, and an individual or a cell")
            }),
        };
        centre.map(|centre| self.as_place(centre))
    }

    /// Puts the members on the stack of selections, and gives where they start and end there.
    pub(super) fn gather(&mut self, selection: &Selection, ty: Type) -> Checked<(Value, Value)> {
        let mut arguments = Vec::from_iter(if let Type::Individual(kind) = ty {
            Some(self.group(kind))
        } else {
            None
        });
        let is_cells = ty == Type::Cell;
        let (service, span) = match &selection.near {
            None => (
                if is_cells {
                    Service::GatherCells
                } else {
                    Service::Gather
                },
                selection.kind.span,
            ),
            Some(near) => {
                let radius = near
                    .radius
                    .as_ref()
                    .map(|radius| self.value_as(radius, Type::Float))
                    .transpose()?;
                if let Some(radius) = radius {
                    let is_nan =
                        self.code
                            .binary(Binary::Compare(Comparison::NotEqual), radius, radius);
                    self.undefined_if(is_nan, near.span, "this radius is not a number");
                }
                arguments.extend([Some(self.centre(near, ty)?), radius].into_iter().flatten());
                match (radius, is_cells) {
                    (Some(_), true) => (Service::GatherCellsWithin, near.span),
                    (Some(_), false) => (Service::GatherWithin, near.span),
                    (None, false) => (Service::GatherAt, near.span),
                    (None, true) => {
                        return Err(Diagnostic::error(near.span, "only one cell is there")
                            .with_hint("it is called `cell`"));
                    }
                }
            }
        };
        let start = self.read_control(control::SELECTED_TOP);
        arguments.insert(0, start);
        let end = self.ask(service, &arguments, Type::Int, span).value;
        if selection.is_shuffled {
            self.ask(Service::Shuffle, &[start], Type::Void, span);
        }
        Ok((start, end))
    }

    pub(super) fn each(
        &mut self,
        selection: &Selection,
        visit: impl FnOnce(&mut Self, Typed, Exits) -> Checked<()>,
    ) -> Checked<()> {
        let ty = self.member_type(selection)?;
        if ty != Type::Cell || selection.near.is_some() || selection.is_shuffled {
            let range = self.gather(selection, ty)?;
            return self.each_gathered(selection, ty, range, visit);
        }
        let top = self.read_control(control::SELECTED_TOP);
        self.selections.push(top);
        self.each_cell(|body, cell, exits| {
            body.turn(selection, Typed { value: cell, ty }, exits, visit)
        })?;
        self.selections.pop();
        Ok(())
    }

    pub(super) fn each_gathered(
        &mut self,
        selection: &Selection,
        ty: Type,
        (start, end): (Value, Value),
        visit: impl FnOnce(&mut Self, Typed, Exits) -> Checked<()>,
    ) -> Checked<()> {
        self.write_word(region::CONTROL, control::SELECTED_TOP, end);
        self.selections.push(start);
        let fetch_due =
            (selection.is_shuffled && selection.near.is_none()).then(|| self.local_from(start));
        self.each_number((start, end), |body, position, exits| {
            let member = body
                .code
                .read(region::SELECTED, position, kernel::Type::Integer);
            if ty != Type::Cell {
                if let Some(due) = fetch_due {
                    body.prefetch_members(due, (position, end), selection.kind.span);
                }
                let is_alive = body.is_alive(member);
                body.leave_unless(is_alive, exits.1);
            }
            body.turn(selection, Typed { value: member, ty }, exits, visit)
        })?;
        self.selections.pop();
        self.write_word(region::CONTROL, control::SELECTED_TOP, start);
        Ok(())
    }

    /// Prefetches the coming members. `due` holds the position at which to do so again.
    fn prefetch_members(&mut self, due: Local, (position, end): (Value, Value), span: Span) {
        let wanted = self.code.get(due);
        let is_due = self
            .code
            .binary(Binary::Compare(Comparison::Equal), position, wanted);
        self.code.open_if(is_due);
        let next = self
            .ask(Service::Prefetch, &[position, end], Type::Int, span)
            .value;
        self.code.set(due, next);
        self.code.close();
    }

    fn turn(
        &mut self,
        selection: &Selection,
        member: Typed,
        exits: Exits,
        visit: impl FnOnce(&mut Self, Typed, Exits) -> Checked<()>,
    ) -> Checked<()> {
        self.scoped(|body| {
            selection
                .variable
                .iter()
                .try_for_each(|name| body.declare(name, member))?;
            if let Some(condition) = &selection.condition {
                let holds = body.condition(condition)?;
                body.leave_unless(holds, exits.1);
            }
            visit(body, member, exits)
        })
    }
}
