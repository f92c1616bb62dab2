//! What each name stands for, and where it can be seen from.

use std::cell::RefCell;
use std::collections::BTreeMap;

use crate::lang::flow::ast::{Name, Path};
use crate::lang::flow::program::{SetId, VariableId};
use crate::lang::{Symbol, SymbolKind};
use crate::source::{Diagnostic, Span, may_suggest};
use crate::units::Unit;

/// The model, a compartment or a library.
pub type ScopeId = usize;
pub type SymbolId = usize;

pub const ROOT: ScopeId = 0;

/// The numbers are positions in the lists of [`Declared`](super::declared::Declared).
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Entity {
    Variable(VariableId),
    Set(SetId),
    Curve(usize),
    Function(usize),
    Constant(usize),
    UnitAlias(usize),
    Compartment(ScopeId),
    /// Its declaration has an error, which has been reported.
    Broken,
}

#[derive(Clone, Copy)]
pub struct Found {
    pub entity: Entity,
    pub symbol: SymbolId,
}

#[derive(Default)]
struct Scope {
    parent: Option<ScopeId>,
    /// What the full names of its members start with, such as `lake.`.
    prefix: String,
    members: BTreeMap<String, Found>,
    /// Libraries whose own members can be seen from here.
    loaded: Vec<ScopeId>,
    /// Whether a load failed, in which case an unknown name may be from that library.
    is_incomplete: bool,
}

pub struct Names {
    scopes: Vec<Scope>,
    symbols: Vec<Symbol>,
    references: RefCell<Vec<(SymbolId, Span)>>,
}

impl Default for Names {
    fn default() -> Self {
        let scopes = vec![Scope::default()];
        Self {
            scopes,
            symbols: Vec::new(),
            references: RefCell::default(),
        }
    }
}

impl Names {
    pub fn new_compartment(&mut self, parent: ScopeId, name: &str) -> ScopeId {
        let prefix = format!("{}{name}.", self.scopes[parent].prefix);
        self.scopes.push(Scope {
            parent: Some(parent),
            prefix,
            ..Scope::default()
        });
        self.scopes.len() - 1
    }

    pub fn new_library(&mut self) -> ScopeId {
        self.scopes.push(Scope::default());
        self.scopes.len() - 1
    }

    /// Makes a library's members visible in `scope`. `None` is a library that could not be found.
    pub fn load(&mut self, scope: ScopeId, library: Option<ScopeId>) {
        let scope = &mut self.scopes[scope];
        match library {
            Some(library) if !scope.loaded.contains(&library) => scope.loaded.push(library),
            Some(_) => {}
            None => scope.is_incomplete = true,
        }
    }

    /// Lists a name for editors, without making it something that an equation can read.
    pub fn add_symbol(
        &mut self,
        scope: ScopeId,
        name: &Name,
        kind: SymbolKind,
        description: &str,
    ) -> SymbolId {
        self.symbols.push(Symbol {
            name: format!("{}{}", self.scopes[scope].prefix, name.value),
            kind,
            unit: String::new(),
            description: description.to_owned(),
            span: name.span,
            references: Vec::new(),
        });
        self.symbols.len() - 1
    }

    pub fn declare(&mut self, scope: ScopeId, name: &Name, found: Found) -> Result<(), Diagnostic> {
        match self.scopes[scope].members.get(&name.value) {
            Some(earlier) => Err(twice(name, self.symbols[earlier.symbol].span)),
            None => {
                self.scopes[scope].members.insert(name.value.clone(), found);
                Ok(())
            }
        }
    }

    pub fn symbol(&self, symbol: SymbolId) -> &Symbol {
        &self.symbols[symbol]
    }

    pub fn set_unit(&mut self, symbol: SymbolId, unit: &Unit) {
        self.symbols[symbol].unit = unit.to_string();
    }

    pub fn note_reference(&self, symbol: SymbolId, span: Span) {
        self.references.borrow_mut().push((symbol, span));
    }

    /// The nearest meaning of a single name that is `wanted`. Two loaded libraries may both offer
    /// one.
    fn nearest(&self, from: ScopeId, name: &str, wanted: impl Fn(Entity) -> bool) -> Vec<Found> {
        let member = |scope: &Scope| {
            scope
                .members
                .get(name)
                .copied()
                .filter(|found| wanted(found.entity))
        };
        let offered = |scope: &Scope| match member(scope) {
            Some(own) => vec![own],
            None => scope
                .loaded
                .iter()
                .filter_map(|&library| member(&self.scopes[library]))
                .collect(),
        };
        self.outwards(from)
            .map(offered)
            .find(|offers| !offers.is_empty())
            .unwrap_or_default()
    }

    fn outwards(&self, from: ScopeId) -> impl Iterator<Item = &Scope> {
        std::iter::successors(Some(&self.scopes[from]), |scope| {
            scope.parent.map(|parent| &self.scopes[parent])
        })
    }

    /// Finds a path, given as its `names`. A single name skips meanings that are not `wanted`.
    pub fn find(
        &self,
        from: ScopeId,
        names: &[Name],
        wanted: impl Fn(Entity) -> bool,
    ) -> Result<Option<Found>, Diagnostic> {
        let (first, rest) = names.split_first().expect("a path has a name");
        let fits = |entity| match entity {
            Entity::Broken => true,
            _ if rest.is_empty() => wanted(entity),
            _ => matches!(entity, Entity::Compartment(_)),
        };
        let mut found = match self.nearest(from, &first.value, fits)[..] {
            [] => return Ok(None),
            [only] => only,
            [one, other, ..] => {
                return Err(Diagnostic::error(
                    first.span,
                    format!("two loaded libraries both declare `{}`", first.value),
                )
                .with_label(self.symbols[one.symbol].span, "one is here")
                .with_label(self.symbols[other.symbol].span, "the other is here"));
            }
        };
        self.note_reference(found.symbol, first.span);
        for name in rest {
            let owner = &self.symbols[found.symbol].name;
            let members = match found.entity {
                Entity::Compartment(scope) => &self.scopes[scope].members,
                Entity::Broken => break,
                _ => {
                    return Err(Diagnostic::error(
                        name.span,
                        format!("`{owner}` is not a compartment"),
                    ));
                }
            };
            found = *members.get(&name.value).ok_or_else(|| {
                Diagnostic::error(
                    name.span,
                    format!("`{owner}` holds nothing called `{}`", name.value),
                )
                .with_suggestion(&name.value, members.keys())
            })?;
            self.note_reference(found.symbol, name.span);
        }
        Ok(Some(found))
    }

    /// Finds a path. The error is `None` if an earlier error has already reported the cause.
    pub fn resolve(
        &self,
        from: ScopeId,
        path: &Path,
        others: &[&str],
    ) -> Result<Found, Option<Diagnostic>> {
        match self.find(from, &path.names, |_| true)? {
            Some(Found {
                entity: Entity::Broken,
                ..
            }) => Err(None),
            Some(found) => Ok(found),
            None => Err(self.unknown(from, path, "is not declared", others)),
        }
    }

    /// The error for an unknown path. It suggests the closest of the visible names and `others`.
    pub fn unknown(
        &self,
        from: ScopeId,
        path: &Path,
        complaint: &str,
        others: &[&str],
    ) -> Option<Diagnostic> {
        if self.outwards(from).any(|scope| scope.is_incomplete) {
            return None;
        }
        let name = &path.names[0];
        let error = Diagnostic::error(path.span, format!("`{path}` {complaint}"));
        if let Some(hint) = crate::lang::flow::parse::syntax_hints::for_name(&path.to_string()) {
            return Some(error.with_hint(hint));
        }
        if !may_suggest() {
            return Some(error);
        }
        let ending = format!(".{path}");
        if let Some(inside) = self
            .symbols
            .iter()
            .find(|symbol| symbol.name.ends_with(&ending))
        {
            return Some(error.with_hint(format!("did you mean `{}`?", inside.name)));
        }
        let scopes = self.outwards(from).flat_map(|scope| {
            scope
                .loaded
                .iter()
                .map(|&id| &self.scopes[id])
                .chain([scope])
        });
        let visible = scopes.flat_map(|scope| scope.members.keys().map(String::as_str));
        Some(error.with_suggestion(&name.value, visible.chain(others.iter().copied())))
    }

    /// The error for a name that stands for the wrong kind of thing.
    pub fn misused(&self, found: Found, span: Span, wanted: &str) -> Diagnostic {
        let Symbol { name, kind, .. } = &self.symbols[found.symbol];
        let kind = match kind {
            SymbolKind::Parameter => "a parameter",
            SymbolKind::Stock => "a stock",
            SymbolKind::Flow => "a flow",
            SymbolKind::Variable => "a var",
            SymbolKind::Input => "an input",
            SymbolKind::Curve => "a curve",
            SymbolKind::Event => "an event",
            SymbolKind::Function => "a function",
            SymbolKind::Constant => "a constant",
            SymbolKind::Unit => "a unit",
            SymbolKind::IndexSet => "an index set",
            SymbolKind::Connection => "a connection",
            SymbolKind::Compartment => "a compartment",
            SymbolKind::Object => "an Object",
            SymbolKind::StateMachine => "a state machine",
            SymbolKind::State => "a state",
        };
        Diagnostic::error(span, format!("`{name}` is {kind}, not {wanted}"))
    }

    pub fn into_symbols(mut self) -> Vec<Symbol> {
        let mut references = self.references.into_inner();
        references.sort_unstable();
        references.dedup();
        for (symbol, span) in references {
            self.symbols[symbol].references.push(span);
        }
        self.symbols
    }
}

pub fn twice(name: &Name, earlier: Span) -> Diagnostic {
    Diagnostic::error(name.span, format!("`{}` is declared twice", name.value))
        .with_label(earlier, "first here")
}
