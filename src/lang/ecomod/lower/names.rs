//! What names and members stand for, and reading and writing them.

use std::ops::Range;

use super::{Body, Checked, Storage, Typed, Variable};
use crate::kernel::{self, Binary, Comparison, Value};
use crate::lang::ecomod::ast::{Expr, ExprKind, Name};
use crate::lang::ecomod::program::{Declared, NONE, Type, control, record, region};
use crate::lang::ecomod::service::Service;
use crate::lang::ecomod::syntax_hints;
use crate::sim;
use crate::source::{Diagnostic, Span};

/// The values and members that the language provides.
pub const BUILT_IN_NAMES: [&str; 9] = [
    "this", "none", "pi", "width", "height", "x", "y", "cell", "alive",
];

pub struct Place {
    name: Name,
    holder: Holder,
}

enum Holder {
    Variable(Storage, Type),
    Layer {
        layer: usize,
        cell: Value,
    },
    /// A member of an individual, with its offset and type in each kind that the individual could
    /// be.
    Field(Typed, Vec<(usize, (usize, Type))>),
    /// A value that cannot be assigned, and the reason why.
    Fixed(Typed, &'static str),
}

fn position(among: &[Declared], name: &Name) -> Option<usize> {
    among
        .iter()
        .position(|declared| declared.name == name.value)
}

impl Body<'_> {
    pub(super) fn local(&self, name: &str) -> Option<Variable> {
        self.scopes
            .iter()
            .rev()
            .find_map(|scope| scope.get(name))
            .copied()
    }

    pub(super) fn own_kind(&self) -> Option<usize> {
        if let Type::Individual(kind) = self.subject?.ty {
            kind
        } else {
            None
        }
    }

    /// The range of just this kind, or of all kinds.
    pub(super) fn kinds_among(&self, kind: Option<usize>) -> Range<usize> {
        kind.map_or(0..self.program.kinds.len(), |kind| kind..kind + 1)
    }

    fn member_names(&self, kinds: Range<usize>) -> impl Iterator<Item = &str> {
        self.program.kinds[kinds].iter().flat_map(|kind| {
            kind.qualities
                .iter()
                .map(|quality| &*quality.name)
                .chain(kind.machines.iter().map(|machine| &*machine.name))
        })
    }

    /// The program's own names for values that are in scope, other than the locals.
    fn outer_names(&self) -> impl Iterator<Item = &str> {
        let members = self
            .own_kind()
            .into_iter()
            .flat_map(|kind| self.member_names(kind..kind + 1));
        let parameters = self
            .program
            .parameters
            .iter()
            .map(|parameter| &*parameter.name);
        members.chain(parameters).chain(
            self.program
                .variables
                .iter()
                .map(|variable| &*variable.name),
        )
    }

    pub(super) fn is_declared(&self, name: &str) -> bool {
        self.local(name).is_some() || self.outer_names().any(|known| known == name)
    }

    /// A name that is not a variable's, and so may be that of the System or of a type.
    pub(super) fn bare_name<'e>(&self, expr: &'e Expr) -> Option<&'e str> {
        expr.value.name().filter(|name| !self.is_declared(name))
    }

    pub(super) fn is_system(&self, expr: &Expr) -> bool {
        self.program.system.is_some() && self.bare_name(expr) == self.program.system.as_deref()
    }

    pub(super) fn is_habitat(&self, expr: &Expr) -> bool {
        match &expr.value {
            ExprKind::Member(owner, name) => name.value == "Habitat" && self.is_system(owner),
            other => other.name() == Some("Habitat"),
        }
    }

    pub(super) fn place(&mut self, expr: &Expr) -> Checked<Place> {
        if self.is_habitat(expr) {
            let error = Diagnostic::error(expr.span, "`Habitat` is not a value");
            return Err(error.with_hint("write `Habitat[i]` or `Habitat.Size()`"));
        }
        let (name, holder) = match &expr.value {
            ExprKind::Name(name) => {
                let name = Name {
                    value: name.clone(),
                    span: expr.span,
                };
                let holder = self
                    .find_in_scope(&name)
                    .ok_or_else(|| self.unknown(&name))?;
                (name, holder)
            }
            ExprKind::Member(owner, name) if self.is_system(owner) => (
                name.clone(),
                self.of_system(name).ok_or_else(|| self.unknown(name))?,
            ),
            ExprKind::Member(owner, name) => {
                let owner = self.owner(owner)?;
                let holder = self
                    .declared_member(owner, name)
                    .or_else(|| self.spatial_member(owner, name));
                (
                    name.clone(),
                    holder.map_or_else(|| self.missing_member(owner.ty, name), Ok)?,
                )
            }
            _ => {
                return Err(Diagnostic::error(
                    expr.span,
                    "only a variable, a quality or a layer can be assigned",
                ));
            }
        };
        Ok(Place { name, holder })
    }

    /// The kind that `Frog` or `Pond.Frog` names, unless a variable hides it.
    pub(super) fn object_named(&self, expr: &Expr) -> Option<usize> {
        let name = match &expr.value {
            ExprKind::Member(system, name)
                if self.is_system(system) && !self.is_declared(&name.value) =>
            {
                &name.value
            }
            _ => self.bare_name(expr)?,
        };
        let is_layer = self.program.layers.iter().any(|layer| layer.name == name);
        self.program.kind(name).filter(|_| !is_layer)
    }

    /// Lowers the expression before a dot. An Object's name there means the oldest living
    /// individual of that kind.
    pub(super) fn owner(&mut self, expr: &Expr) -> Checked<Typed> {
        let Some(number) = self.object_named(expr) else {
            return self.not_none(expr);
        };
        let name = &self.program.kinds[number].name;
        let declaration = self.program.kinds[number].span;
        self.out
            .mentions
            .extend(expr.value.name().map(|_| (declaration, expr.span)));
        if self.own_kind() == Some(number) {
            let message =
                format!("`{name}` here is the oldest living `{name}`, which may not be this one");
            let hint = format!("for this one, leave out `{name}.`");
            self.out
                .warnings
                .push(Diagnostic::warning(expr.span, message).with_hint(hint));
        }
        let group = self.group(Some(number));
        let oldest = self.ask(
            Service::Oldest,
            &[group],
            Type::Individual(Some(number)),
            expr.span,
        );
        let is_none = self.compare(Comparison::Equal, oldest.value, NONE);
        self.undefined_if(is_none, expr.span, format!("there is no living `{name}`"));
        Ok(oldest)
    }

    /// Lowers an individual or a cell, with a check that it is not `none`.
    pub(super) fn not_none(&mut self, expr: &Expr) -> Checked<Typed> {
        let found = self.expression(expr)?;
        if !matches!(found.ty, Type::Individual(_) | Type::Cell) {
            return Err(self.unfit("an individual or a cell", found.ty, expr.span));
        }
        if !matches!(expr.value, ExprKind::Index(..)) {
            let is_none = self.compare(Comparison::Equal, found.value, NONE);
            self.undefined_if(
                is_none,
                expr.span,
                "this is `none`, so nothing can be done with it",
            );
        }
        Ok(found)
    }

    fn find_in_scope(&mut self, name: &Name) -> Option<Holder> {
        if let Some(variable) = self.local(&name.value) {
            return Some(Holder::Variable(variable.storage, variable.ty));
        }
        let subject = self.subject;
        (subject.and_then(|subject| self.declared_member(subject, name)))
            .or_else(|| self.of_system(name))
            .or_else(|| self.spatial_member(subject?, name))
            .or_else(|| {
                self.built_in(&name.value)
                    .map(|value| Holder::Fixed(value, "it is the language's own"))
            })
    }

    fn built_in(&mut self, name: &str) -> Option<Typed> {
        let mut side = |word| {
            self.program.space.map(|_| Typed {
                value: self.read_control(word),
                ty: Type::Int,
            })
        };
        match name {
            "width" => side(control::WIDTH),
            "height" => side(control::HEIGHT),
            "this" => self.subject,
            "none" => Some(self.constant(NONE, Type::None)),
            "pi" => Some(self.constant(std::f64::consts::PI, Type::Float)),
            _ => None,
        }
    }

    fn of_system(&mut self, name: &Name) -> Option<Holder> {
        if let Some(slot) = position(&self.program.variables, name) {
            let variable = &self.program.variables[slot];
            self.out.mentions.push((variable.span, name.span));
            return Some(Holder::Variable(Storage::Slot(slot), variable.ty));
        }
        let (number, parameter) = self
            .program
            .parameters
            .iter()
            .enumerate()
            .find(|(_, known)| known.name == name.value)?;
        self.out
            .mentions
            .extend(parameter.span.map(|declaration| (declaration, name.span)));
        let ty = match parameter.default[0] {
            sim::Value::Real(_) => Type::Float,
            sim::Value::Boolean(_) => Type::Bool,
            _ => Type::Int,
        };
        let value = self.read_word(region::PARAMETERS, number, ty);
        Some(Holder::Fixed(
            Typed { value, ty },
            "it is a parameter, which only the user sets",
        ))
    }

    fn declared_member(&mut self, owner: Typed, name: &Name) -> Option<Holder> {
        let Type::Individual(kind) = owner.ty else {
            return None;
        };
        let mut fields = Vec::new();
        for number in self.kinds_among(kind) {
            let kind = &self.program.kinds[number];
            let quality = position(&kind.qualities, name).map(|at| {
                (
                    kind.first_quality + at,
                    kind.qualities[at].ty,
                    kind.qualities[at].span,
                )
            });
            let state = || {
                kind.machine(&name.value)
                    .map(|machine| (machine.offset, Type::State, machine.span))
            };
            if let Some((offset, ty, declaration)) = quality.or_else(state) {
                self.out.mentions.push((declaration, name.span));
                fields.push((number, (offset, ty)));
            }
        }
        (!fields.is_empty()).then_some(Holder::Field(owner, fields))
    }

    /// The members that individuals and cells have without declaring them.
    fn spatial_member(&mut self, owner: Typed, name: &Name) -> Option<Holder> {
        if let Some(layer) = position(&self.program.layers, name) {
            self.out
                .mentions
                .push((self.program.layers[layer].span, name.span));
            return Some(Holder::Layer {
                layer,
                cell: self.cell_of(owner),
            });
        }
        let moves = "individuals change place by `Move` and `MoveTo`";
        match name.value.as_str() {
            "alive" if owner.ty != Type::Cell => Some(Holder::Fixed(
                Typed {
                    value: self.is_alive(owner.value),
                    ty: Type::Bool,
                },
                "only `Remove()` changes it",
            )),
            _ if self.program.space.is_none() => None,
            "cell" => Some(Holder::Fixed(
                Typed {
                    value: self.cell_of(owner),
                    ty: Type::Cell,
                },
                moves,
            )),
            "x" => Some(Holder::Fixed(self.coordinate(owner, 0), moves)),
            "y" => Some(Holder::Fixed(self.coordinate(owner, 1), moves)),
            _ => None,
        }
    }

    fn coordinate(&mut self, owner: Typed, axis: usize) -> Typed {
        if self.program.is_continuous() && owner.ty != Type::Cell {
            return Typed {
                value: self.read_field(owner.value, record::POSITION + axis, Type::Float),
                ty: Type::Float,
            };
        }
        let cell = self.cell_of(owner);
        let height = self.read_control(control::HEIGHT);
        let whole = self
            .code
            .binary([Binary::Divide, Binary::Remainder][axis], cell, height);
        if !self.program.is_continuous() {
            return Typed {
                value: whole,
                ty: Type::Int,
            };
        }
        let corner = self.code.cast(whole, kernel::Type::Real);
        Typed {
            value: self.code.binary_with(Binary::Add, corner, 0.5),
            ty: Type::Float,
        }
    }

    fn unknown(&self, name: &Name) -> Diagnostic {
        let error = Diagnostic::error(
            name.span,
            format!("there is nothing called `{}` here", name.value),
        );
        let members = self.member_names(self.kinds_among(None));
        if members
            .chain(self.program.layers.iter().map(|layer| &*layer.name))
            .any(|known| known == name.value)
        {
            return error.with_hint(format!("say whose is meant, as in `one.{}`", name.value));
        }
        if self.program.state_names.contains(&name.value) {
            return error.with_hint("a state can only be compared with its state machine");
        }
        if self.program.kind(&name.value).is_some() {
            return error.with_hint(format!(
                "`Count({0})` is their number, and `Pick({0})` one at random",
                name.value
            ));
        }
        if let Some(hint) = syntax_hints::for_name(&name.value) {
            return error.with_hint(hint);
        }
        let mut known: Vec<_> = self
            .scopes
            .iter()
            .flat_map(|scope| scope.keys())
            .map(String::as_str)
            .collect();
        known.sort_unstable();
        error.with_suggestion(&name.value, known.into_iter().chain(self.outer_names()))
    }

    /// A plain `Object` could be of any kind, so a member that no kind has is an error only if the
    /// code is reached.
    fn missing_member(&mut self, owner: Type, name: &Name) -> Checked<Holder> {
        let kinds = if let Type::Individual(kind) = owner {
            self.kinds_among(kind)
        } else {
            0..0
        };
        let known = self
            .member_names(kinds)
            .chain(self.program.layers.iter().map(|layer| &*layer.name));
        let lacks = |whose: String| {
            Diagnostic::error(name.span, format!("{whose} member `{}`", name.value))
        };
        if owner != Type::Individual(None) {
            return Err(lacks(format!("`{}` has no", self.program.type_name(owner)))
                .with_suggestion(&name.value, known));
        }
        let warning = lacks("no Object has a".into())
            .with_suggestion(&name.value, known)
            .into_warning();
        self.fail(name.span, &warning.message);
        self.out.warnings.push(warning);
        Ok(Holder::Variable(
            Storage::Local(self.local_with(0_i64)),
            Type::Int,
        ))
    }

    pub(super) fn read(&mut self, place: &Place) -> Checked<Typed> {
        let (value, ty) = match place.holder {
            Holder::Variable(Storage::Local(local), ty) => (self.code.get(local), ty),
            Holder::Variable(Storage::Slot(slot), ty) => {
                (self.read_word(region::VARIABLES, slot, ty), ty)
            }
            Holder::Layer { layer, cell } => {
                let real = self.read_layer(layer, cell);
                let ty = self.program.layers[layer].ty;
                (self.code.cast(real, ty.in_kernel()), ty)
            }
            Holder::Field(owner, ref fields) => {
                let types = fields.iter().map(|(_, (_, ty))| *ty);
                let ty = self.shared_type(types, &place.name)?;
                return self.by_kind(owner, fields, ty, &place.name, |body, &(offset, own)| {
                    let value = body.read_field(owner.value, offset, own);
                    Ok(body.code.cast(value, ty.in_kernel()))
                });
            }
            Holder::Fixed(typed, _) => return Ok(typed),
        };
        Ok(Typed { value, ty })
    }

    /// Assigns to a place, and returns its new value.
    pub(super) fn assign(&mut self, place: &Place, new: Typed, span: Span) -> Checked<Typed> {
        let fixed = |why| {
            Diagnostic::error(
                place.name.span,
                format!("`{}` cannot be assigned: {why}", place.name.value),
            )
        };
        match place.holder {
            Holder::Variable(storage, ty) => {
                let value = self.convert(new, ty, span)?;
                match storage {
                    Storage::Local(local) => self.code.set(local, value),
                    Storage::Slot(slot) => self.write_word(region::VARIABLES, slot, value),
                }
                Ok(Typed { value, ty })
            }
            Holder::Layer { layer, cell } => {
                let ty = self.program.layers[layer].ty;
                let value = self.convert(new, ty, span)?;
                self.write_layer(layer, cell, value);
                Ok(Typed { value, ty })
            }
            Holder::Field(owner, ref fields) => {
                let ty = self.shared_type(fields.iter().map(|(_, (_, ty))| *ty), &place.name)?;
                if ty == Type::State {
                    return Err(fixed("a state machine changes only by its transitions"));
                }
                self.by_kind(owner, fields, ty, &place.name, |body, &(offset, own)| {
                    let value = body.convert(new, own, span)?;
                    body.write_field(owner.value, offset, value);
                    Ok(body.code.cast(value, ty.in_kernel()))
                })
            }
            Holder::Fixed(_, why) => Err(fixed(why)),
        }
    }
}
