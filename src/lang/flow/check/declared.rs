//! Everything that a model declares, as its equations see it.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};

use super::names::{Entity, Names, ScopeId, SymbolId};
use crate::kernel::Scalar;
use crate::lang::flow::ast::{self, UnitName};
use crate::lang::flow::curve::Curve;
use crate::lang::flow::program::{Set, SolverChoice};
use crate::lang::flow::timing::Timing;
use crate::lang::flow::unit_names;
use crate::source::{Diagnostic, Sources};
use crate::units::Unit;

/// A piece of syntax, with the scope in which its names are looked up.
pub struct Item<T> {
    pub syntax: T,
    pub scope: ScopeId,
    pub symbol: SymbolId,
}

#[derive(Clone, Copy)]
pub enum VariableSyntax<'a> {
    Parameter(&'a ast::Parameter),
    Input(&'a ast::Input),
    Stock(&'a ast::Stock),
    Flow(&'a ast::Flow),
    Var(&'a ast::Var),
}

impl<'a> VariableSyntax<'a> {
    pub fn head(self) -> &'a ast::Head {
        match self {
            Self::Parameter(ast::Parameter { head, .. })
            | Self::Input(ast::Input { head, .. })
            | Self::Stock(ast::Stock { head, .. })
            | Self::Flow(ast::Flow { head, .. })
            | Self::Var(ast::Var { head, .. }) => head,
        }
    }
}

#[derive(Clone, Copy)]
pub enum SetSyntax<'a> {
    Index(&'a ast::Index),
    Connection(&'a ast::Connection),
}

/// A unit of `None` is unknown, because of an error.
pub struct DeclaredCurve {
    pub points: Curve,
    /// `None` if the argument may have any unit.
    pub x_unit: Option<Unit>,
    pub y_unit: Option<Unit>,
}

#[derive(Default)]
pub struct Declared<'a> {
    pub sources: Sources,
    pub names: Names,
    pub title: Option<&'a str>,
    /// `None` if it is missing or wrong, or if there is no model.
    pub timing: Option<Timing>,
    pub solver: SolverChoice,
    pub variables: Vec<Item<VariableSyntax<'a>>>,
    pub events: Vec<Item<&'a ast::Event>>,
    pub observed: Vec<(&'a ast::Observed, ScopeId)>,
    pub functions: Vec<Item<&'a ast::Function>>,
    /// How many operations each function expands to, once that is known.
    pub function_sizes: RefCell<HashMap<usize, u64>>,
    pub constants: Vec<(Scalar, Option<Unit>)>,
    pub curves: Vec<DeclaredCurve>,
    pub sets: Vec<Set>,
    pub is_model: bool,
    pub aliases: Vec<Option<Unit>>,
    pub base_units: BTreeMap<&'a str, SymbolId>,
}

impl Declared<'_> {
    /// No declarations, for an equation that stands alone.
    pub fn nothing(sources: &Sources) -> Self {
        Self {
            sources: sources.clone(),
            ..Self::default()
        }
    }

    pub fn unit(&self, written: &ast::Unit) -> Result<Unit, Diagnostic> {
        for word in written.factors.iter().map(|factor| &factor.word) {
            if let Some(&symbol) = self.base_units.get(word.value.as_str()) {
                self.names.note_reference(symbol, word.span);
            }
        }
        unit_names::resolve(written, &self.base_units)
    }

    /// The error is `None` if an earlier error has already reported the cause.
    pub fn named_unit(&self, scope: ScopeId, name: &UnitName) -> Result<Unit, Option<Diagnostic>> {
        let alias = match name {
            UnitName::Written(written) => return Ok(self.unit(written)?),
            UnitName::Alias(alias) => alias,
        };
        let found = self
            .names
            .find(scope, std::slice::from_ref(alias), |entity| {
                matches!(entity, Entity::UnitAlias(_))
            })?;
        match found.map(|found| found.entity) {
            Some(Entity::UnitAlias(index)) => self.aliases[index].clone().ok_or(None),
            Some(_) => Err(None),
            None => Err(Some(
                Diagnostic::error(
                    alias.span,
                    format!("`{}` is not declared as a unit", alias.value),
                )
                .with_hint(format!(
                    "a unit is written in brackets: `[{}]`",
                    alias.value
                )),
            )),
        }
    }
}

/// Records the error, if it is a new one, and returns the value, if there is one.
pub fn reported<T>(
    diagnostics: &mut Vec<Diagnostic>,
    result: Result<T, impl Into<Option<Diagnostic>>>,
) -> Option<T> {
    result
        .map_err(|error| diagnostics.extend(error.into()))
        .ok()
}
