//! Accessing the record of an individual, whose kind may not be known until the program runs.

use super::expressions::common_type;
use super::{Body, Checked, Typed};
use crate::kernel::{self, Binary, Comparison, Unary, Value};
use crate::lang::ecomod::ast::Name;
use crate::lang::ecomod::program::{CELL_AS_PLACE, SpaceUsage, Type, record, region};
use crate::source::Diagnostic;

impl Body<'_> {
    fn field_index(&mut self, individual: Value, offset: usize) -> Value {
        let start = self
            .code
            .binary_with(Binary::Multiply, individual, self.program.stride);
        self.code.binary_with(Binary::Add, start, offset)
    }

    pub(super) fn read_field(&mut self, individual: Value, offset: usize, ty: Type) -> Value {
        let index = self.field_index(individual, offset);
        self.code.read(region::RECORDS, index, ty.in_kernel())
    }

    pub(super) fn write_field(&mut self, individual: Value, offset: usize, value: Value) {
        let index = self.field_index(individual, offset);
        self.code.write(region::RECORDS, index, value);
    }

    pub(super) fn header(&mut self, individual: Value, (lowest, count): (u8, u8)) -> Value {
        let header = self.read_field(individual, 0, Type::Int);
        self.code.unary(Unary::Bits { lowest, count }, header)
    }

    pub(super) fn is_alive(&mut self, individual: Value) -> Value {
        let bit = self.header(individual, record::ALIVE);
        self.code.cast(bit, kernel::Type::Boolean)
    }

    pub(super) fn cell_of(&mut self, owner: Typed) -> Value {
        if owner.ty == Type::Cell {
            owner.value
        } else {
            self.header(owner.value, record::CELL)
        }
    }

    pub(super) fn as_place(&mut self, owner: Typed) -> Value {
        self.code.binary_with(
            Binary::Add,
            owner.value,
            if owner.ty == Type::Cell {
                CELL_AS_PLACE
            } else {
                0
            },
        )
    }

    pub(super) fn read_layer(&mut self, layer: usize, cell: Value) -> Value {
        self.note_space_usage(|space_usage| SpaceUsage::add(&mut space_usage.layers, layer));
        self.code
            .read(region::LAYERS + layer, cell, kernel::Type::Real)
    }

    pub(super) fn write_layer(&mut self, layer: usize, cell: Value, value: Value) {
        self.note_space_usage(|space_usage| SpaceUsage::add(&mut space_usage.layers, layer));
        let real = self.code.cast(value, kernel::Type::Real);
        self.code.write(region::LAYERS + layer, cell, real);
    }

    /// The one type that a member can be read as, whichever kind has it.
    pub(super) fn shared_type(
        &self,
        mut types: impl Iterator<Item = Type>,
        name: &Name,
    ) -> Checked<Type> {
        let first = types.next().unwrap_or(Type::Void);
        types.try_fold(first, |shared, next| {
            common_type(shared, next).ok_or_else(|| {
                let [one, other] = [shared, next].map(|ty| self.program.type_name(ty));
                Diagnostic::error(
                    name.span,
                    format!(
                        "`{}` is `{one}` in one Object and `{other}` in another",
                        name.value
                    ),
                )
                .with_hint("put the individual in a variable of its own Object's type first")
            })
        })
    }

    /// Branches on the kind of `owner` at run time, with an arm for each of `options`. Any other
    /// kind is a run-time error.
    pub(super) fn by_kind<T>(
        &mut self,
        owner: Typed,
        options: &[(usize, T)],
        ty: Type,
        name: &Name,
        mut each: impl FnMut(&mut Self, &T) -> Checked<Value>,
    ) -> Checked<Typed> {
        if let [(_, only)] = options
            && (owner.ty != Type::Individual(None) || self.program.kinds.len() == 1)
        {
            return Ok(Typed {
                value: each(self, only)?,
                ty,
            });
        }
        let result = self.code.local(ty.in_kernel());
        let found = self.header(owner.value, record::KIND);
        let done = self.code.open_block();
        for (kind, option) in options {
            let is_this = self.compare(Comparison::Equal, found, *kind as i64);
            self.code.open_if(is_this);
            let value = each(self, option)?;
            self.code.set(result, value);
            self.code.leave(done);
            self.code.close();
        }
        let owners = crate::source::listed(
            options
                .iter()
                .map(|(kind, _)| &self.program.kinds[*kind].name),
        );
        self.fail(
            name.span,
            format!(
                "this individual has no `{}`, which belongs to {owners}",
                name.value
            ),
        );
        self.code.close();
        Ok(Typed {
            value: self.code.get(result),
            ty,
        })
    }
}
