//! Lowering whole functions: the entry points of a run, the constructors, and the program's own.

use super::{Body, Checked, Typed};
use crate::kernel::{self, Comparison, Value};
use crate::lang::ecomod::ast;
use crate::lang::ecomod::program::{Declared, Function, Type, control, region};
use crate::lang::ecomod::service::Service;

impl Body<'_> {
    pub(super) fn make_space(&mut self, file: &ast::File) -> Checked<()> {
        let Some(space) = &file.space else {
            return Ok(());
        };
        let size = [
            self.value_as(&space.size[0], Type::Int)?,
            self.value_as(&space.size[1], Type::Int)?,
        ];
        self.ask(Service::MakeSpace, &size, Type::Void, space.span);
        Ok(())
    }

    /// With no formula, the output is the variable of its name.
    pub(super) fn observe(&mut self, position: usize, formula: Option<&ast::Expr>) -> Checked<()> {
        let output = &self.program.outputs[position];
        let listed = ast::Expr {
            value: ast::ExprKind::Name(output.name.clone()),
            span: output.span,
        };
        let value = self.value_as(formula.unwrap_or(&listed), output.ty)?;
        let real = self.code.cast(value, kernel::Type::Real);
        self.write_word(region::OUTPUTS, position, real);
        Ok(())
    }

    pub(super) fn main(&mut self, file: &ast::File, main: &ast::Function) -> Checked<()> {
        let resume = self.read_control(control::RESUME);
        let is_fresh = self.compare(Comparison::Equal, resume, 0);
        self.code.open_if(is_fresh);
        for (slot, (written, declared)) in file
            .variables
            .iter()
            .zip(&self.program.variables)
            .enumerate()
        {
            self.initialise(written, declared, |body, value| {
                body.write_word(region::VARIABLES, slot, value)
            });
        }
        for (layer, (written, declared)) in file.layers.iter().zip(&self.program.layers).enumerate()
        {
            self.each_cell(|body, cell, _| {
                body.subject = Some(Typed {
                    value: cell,
                    ty: Type::Cell,
                });
                body.initialise(written, declared, |body, value| {
                    body.write_layer(layer, cell, value)
                });
                body.subject = None;
                Ok(())
            })?;
            let number = self.code.constant(layer);
            self.ask(Service::FillLayer, &[number], Type::Void, declared.span);
        }
        for kind in &self.program.kinds {
            self.invoke(kind.constructor, &[], Type::Void, &kind.name, kind.span);
        }
        self.code.close();
        self.resume = Some(self.local_from(resume));
        self.statements(&main.body);
        Ok(())
    }

    fn initialise(
        &mut self,
        written: &ast::Variable,
        declared: &Declared,
        store: impl FnOnce(&mut Self, Value),
    ) {
        self.attempt(|body| {
            body.initial_value(written, declared.ty)
                .map(|value| store(body, value))
        });
    }

    /// The individual joins the Habitat once it has its qualities.
    pub(super) fn constructor(&mut self, number: usize, object: &ast::Object) -> Checked<()> {
        let kind = &self.program.kinds[number];
        let group = self.code.constant(number);
        let born = self.ask(
            Service::CreateBlank,
            &[group],
            Type::Individual(Some(number)),
            kind.span,
        );
        self.subject = Some(born);
        for ((written, declared), offset) in object
            .qualities
            .iter()
            .zip(&kind.qualities)
            .zip(kind.first_quality..)
        {
            self.initialise(written, declared, |body, value| {
                body.write_field(born.value, offset, value)
            });
        }
        self.ask(Service::AddToHabitat, &[born.value], Type::Void, kind.span);
        self.code.give_back(born.value);
        Ok(())
    }

    /// Takes the first argument as the individual that the function runs on.
    pub(super) fn take_subject(&mut self, kind: usize) -> Value {
        let parameter = self.code.parameter();
        let value = self.code.get(parameter);
        self.subject = Some(Typed {
            value,
            ty: Type::Individual(Some(kind)),
        });
        value
    }

    pub(super) fn function(
        &mut self,
        kind: Option<usize>,
        written: &ast::Function,
        function: &Function,
    ) -> Checked<()> {
        if let Some(kind) = kind {
            self.take_subject(kind);
        }
        let words: Vec<_> = function
            .parameters
            .iter()
            .map(|_| self.code.parameter())
            .collect();
        for ((word, &ty), (_, name)) in words
            .into_iter()
            .zip(&function.parameters)
            .zip(&written.parameters)
        {
            let word = self.code.get(word);
            let value = self.code.unpack(word, ty.in_kernel());
            self.declare(name, Typed { value, ty })?;
        }
        self.result = function.result;
        self.statements(&written.body);
        if function.result != Type::Void {
            self.fail(
                written.closing_brace,
                format!(
                    "`{}` has reached its end without returning a value",
                    function.name
                ),
            );
        }
        Ok(())
    }
}
