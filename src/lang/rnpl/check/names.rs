//! What each name refers to. The first declaration of a name is used; a later one of another kind
//! is an error.

use std::collections::{BTreeMap, HashSet};

use super::{Checker, Checking};
use crate::lang::rnpl::ast::{self, Declaration, Name};
use crate::lang::rnpl::program::{FunctionId, GridId};
use crate::lang::{Symbol, SymbolKind};
use crate::sim::ParameterId;
use crate::source::{Diagnostic, Span};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Entity {
    Parameter(ParameterId),
    System(usize),
    Time,
    Coordinate(usize),
    Grid(GridId),
    Function(FunctionId),
    Attribute,
    /// This and the next two are the names that RNPL declares itself: `dt`, `dx` and `Nx`.
    TimeStep,
    Spacing(usize),
    Size(usize),
}

impl Entity {
    fn described(self) -> &'static str {
        match self {
            Self::Parameter(_) => "a parameter",
            Self::System(_) => "a coordinate system",
            Self::Time | Self::Coordinate(_) => "a coordinate",
            Self::Grid(_) => "a grid",
            Self::Function(_) => "a grid function",
            Self::Attribute => "an attribute",
            Self::TimeStep | Self::Spacing(_) => "a differential",
            Self::Size(_) => "a grid size",
        }
    }
}

#[derive(Default)]
pub struct Names<'a> {
    /// What each name refers to, with its symbol unless it is built in.
    entities: BTreeMap<String, (Entity, Option<usize>)>,
    pub operators: Vec<(&'a ast::Operator, usize)>,
    symbols: Vec<Symbol>,
    /// Words from declarations with syntax errors, which might have been declared there.
    from_broken_declarations: HashSet<&'a str>,
}

/// The declarations that are in effect, in order, for the later stages.
pub struct Written<'a> {
    pub functions: Vec<&'a ast::Function>,
}

impl<'a> Names<'a> {
    fn add_symbol(&mut self, name: &Name, kind: SymbolKind, description: &str) -> usize {
        let description = description.to_owned();
        let span = name.span;
        self.symbols.push(Symbol {
            name: name.value.clone(),
            kind,
            unit: String::new(),
            description,
            span,
            references: Vec::new(),
        });
        self.symbols.len() - 1
    }

    /// Declares a name, and returns whether it is new.
    fn declare(
        &mut self,
        name: &Name,
        entity: Entity,
        kind: SymbolKind,
        description: &str,
    ) -> Result<bool, Diagnostic> {
        let Some(&(earlier, symbol)) = self.entities.get(&name.value) else {
            let symbol = self.add_symbol(name, kind, description);
            return Ok(self
                .entities
                .insert(name.value.clone(), (entity, Some(symbol)))
                .is_none());
        };
        // Coordinate systems may share their time, but nothing else.
        if std::mem::discriminant(&earlier) == std::mem::discriminant(&entity)
            && !matches!(entity, Entity::Coordinate(_))
        {
            return Ok(false);
        }
        let error = Diagnostic::error(
            name.span,
            format!(
                "`{}` is already declared as {}",
                name.value,
                earlier.described()
            ),
        );
        Err(symbol.into_iter().fold(error, |error, symbol| {
            error.with_label(self.symbols[symbol].span, "here")
        }))
    }

    /// Declares a built-in name, unless the program has declared it.
    pub fn provide(&mut self, name: String, entity: Entity) -> Entity {
        self.entities.entry(name).or_insert((entity, None)).0
    }

    pub fn span_of(&self, name: &str) -> Option<Span> {
        Some(self.symbols[self.entities.get(name)?.1?].span)
    }

    pub fn note_use(&mut self, symbol: usize, span: Span) {
        // An operator's body is gone through again at each use.
        if !self.symbols[symbol]
            .references
            .iter()
            .rev()
            .take(64)
            .any(|&known| known == span)
        {
            self.symbols[symbol].references.push(span);
        }
    }

    /// The declared names that differ from `name` in case at most.
    fn in_any_case(&self, name: &str) -> impl Iterator<Item = &String> {
        self.entities
            .keys()
            .filter(move |known| known.eq_ignore_ascii_case(name))
    }

    pub fn has_any_case(&self, name: &str) -> bool {
        self.in_any_case(name).next().is_some()
    }

    /// A name as it was declared. Programs written for Fortran output ignore case, so a name that
    /// is not declared stands for the only one that differs from it in case alone.
    pub fn declared_spelling<'n>(&'n self, name: &'n str) -> &'n str {
        if self.entities.contains_key(name) {
            name
        } else {
            only(self.in_any_case(name)).map_or(name, String::as_str)
        }
    }

    /// The operator of this name for these coordinates, with the same rule about case.
    pub fn operator(&self, name: &Name, coordinates: &[Name]) -> Option<usize> {
        let spelt = |names: &[Name]| -> Vec<String> {
            names
                .iter()
                .map(|name| self.declared_spelling(&name.value).to_owned())
                .collect()
        };
        let operators = self
            .operators
            .iter()
            .map(|(operator, _)| operator)
            .enumerate();
        let fitting = operators.filter(|(_, operator)| {
            operator.name.value.eq_ignore_ascii_case(&name.value)
                && spelt(&operator.coordinates) == spelt(coordinates)
        });
        let exact = fitting
            .clone()
            .find(|(_, operator)| operator.name.value == name.value);
        exact.or_else(|| only(fitting)).map(|(index, _)| index)
    }

    pub fn find(&mut self, name: &Name) -> Checking<Entity> {
        let Some(&(entity, symbol)) = self.entities.get(self.declared_spelling(&name.value)) else {
            let error = self.unknown(name, "is not declared")?;
            return Err(Some(
                error.with_suggestion(&name.value, self.entities.keys()),
            ));
        };
        if let Some(symbol) = symbol {
            self.note_use(symbol, name.span);
        }
        Ok(entity)
    }

    pub fn unknown(&self, name: &Name, complaint: &str) -> Checking<Diagnostic> {
        let error = Diagnostic::error(name.span, format!("`{}` {complaint}", name.value));
        (!self.from_broken_declarations.contains(name.value.as_str()))
            .then_some(error)
            .ok_or(None)
    }

    /// Finds a name that must be of one kind, which `wanted` describes and `pick` recognises.
    pub fn find_as<T>(
        &mut self,
        name: &Name,
        wanted: &str,
        pick: impl Fn(Entity) -> Option<T>,
    ) -> Checking<T> {
        let entity = self.find(name)?;
        pick(entity).ok_or_else(|| Some(misused(name, entity, wanted)))
    }

    pub fn function(&mut self, name: &Name) -> Checking<FunctionId> {
        self.find_as(name, "a grid function", |entity| {
            if let Entity::Function(function) = entity {
                Some(function)
            } else {
                None
            }
        })
    }

    pub fn into_symbols(mut self) -> Vec<Symbol> {
        for symbol in &mut self.symbols {
            symbol.references.sort_unstable();
            symbol.references.dedup();
        }
        self.symbols
    }
}

/// The item, if there is exactly one.
fn only<T>(mut items: impl Iterator<Item = T>) -> Option<T> {
    items.next().filter(|_| items.next().is_none())
}

pub fn misused(name: &Name, entity: Entity, wanted: &str) -> Diagnostic {
    Diagnostic::error(
        name.span,
        format!("`{}` is {}, not {wanted}", name.value, entity.described()),
    )
}

impl<'a> Checker<'a> {
    fn is_new(&mut self, name: &Name, entity: Entity, kind: SymbolKind, description: &str) -> bool {
        let result = self.names.declare(name, entity, kind, description);
        self.reported(result) == Some(true)
    }

    pub(super) fn declare(&mut self, declarations: &'a [Declaration]) -> Written<'a> {
        let mut functions = Vec::new();
        for declaration in declarations {
            match declaration {
                Declaration::Parameter(parameter) => {
                    let entity = Entity::Parameter(self.parameters.count());
                    if self.is_new(
                        &parameter.name,
                        entity,
                        SymbolKind::Parameter,
                        &parameter.description,
                    ) {
                        let result = self.parameters.add_declared(parameter);
                        self.reported(result);
                    }
                }
                Declaration::Coordinates { system, names } => {
                    let entity = Entity::System(self.space.systems.len());
                    if self.is_new(system, entity, SymbolKind::Compartment, "") {
                        self.system(names);
                    }
                }
                Declaration::Grid(grid) => {
                    let is_new = self.is_new(
                        &grid.name,
                        Entity::Grid(self.space.written.len()),
                        SymbolKind::IndexSet,
                        "",
                    );
                    self.space.written.extend(is_new.then_some(grid));
                }
                Declaration::Function(function) => {
                    let is_new = self.is_new(
                        &function.name,
                        Entity::Function(functions.len()),
                        SymbolKind::Stock,
                        &function.print_name,
                    );
                    functions.extend(is_new.then_some(function));
                }
                Declaration::Attribute { name, .. } if name.value != "out_gf" => {
                    self.is_new(name, Entity::Attribute, SymbolKind::Constant, "");
                }
                Declaration::Operator(operator) => {
                    let symbol = self
                        .names
                        .add_symbol(&operator.name, SymbolKind::Function, "");
                    self.names.operators.push((operator, symbol));
                }
                Declaration::Broken(words) => self
                    .names
                    .from_broken_declarations
                    .extend(words.iter().map(String::as_str)),
                _ => {}
            }
        }
        for (time, name) in self.space.time_names.iter().map(|name| (None, name)).chain(
            self.space
                .coordinates
                .iter()
                .enumerate()
                .map(|(id, name)| (Some(id), name)),
        ) {
            self.names.provide(
                format!("d{name}"),
                time.map_or(Entity::TimeStep, Entity::Spacing),
            );
            time.map(|coordinate| {
                self.names
                    .provide(format!("N{name}"), Entity::Size(coordinate))
            });
        }
        Written { functions }
    }

    /// The first name is the time.
    fn system(&mut self, names: &[Name]) {
        let mut spatial = Vec::new();
        for (position, name) in names.iter().enumerate() {
            let entity = if position == 0 {
                Entity::Time
            } else {
                Entity::Coordinate(self.space.coordinates.len())
            };
            match entity {
                _ if !self.is_new(name, entity, SymbolKind::Variable, "") => {}
                Entity::Coordinate(coordinate) => {
                    self.space.coordinates.push(name.value.clone());
                    spatial.push(coordinate);
                }
                _ => self.space.time_names.push(name.value.clone()),
            }
        }
        self.space.systems.push(spatial);
    }
}
