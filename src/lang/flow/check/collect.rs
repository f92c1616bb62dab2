//! Gathering what a model declares, before any equation is checked, since order does not matter.

use std::collections::{BTreeMap, HashMap};

use super::declared::{Declared, DeclaredCurve, Item, SetSyntax, VariableSyntax, reported};
use super::names::{Entity, Found, ROOT, ScopeId, twice};
use super::{sets, time};
use crate::lang::SymbolKind;
use crate::lang::flow::ast::{self, Declaration, DeclarationKind, Name};
use crate::lang::flow::curve::Curve;
use crate::lang::flow::load::Loaded;
use crate::lang::flow::unit_names;
use crate::source::{Diagnostic, FileId, Span};
use crate::units::Unit;

/// The first pass, which only declares names. Declarations that refer to other names are kept until
/// all are known.
struct Collector<'a, 'd> {
    declared: Declared<'a>,
    diagnostics: &'d mut Vec<Diagnostic>,
    /// The first `model`, `time` and `solver`, each of which may be given once.
    given: HashMap<&'static str, Span>,
    time: Option<&'a ast::Time>,
    event_names: HashMap<String, Span>,
    libraries: BTreeMap<(FileId, &'a str), ScopeId>,
    loads: Vec<(&'a ast::Load, ScopeId)>,
    aliases: Vec<Item<&'a ast::Unit>>,
    constants: Vec<Item<&'a ast::Constant>>,
    curves: Vec<Item<&'a ast::Curve>>,
    sets: Vec<Item<SetSyntax<'a>>>,
}

impl<'a> Declared<'a> {
    pub fn collect(loaded: &'a Loaded, diagnostics: &mut Vec<Diagnostic>) -> Self {
        let mut collector = Collector {
            declared: Self {
                sources: loaded.sources.clone(),
                is_model: true,
                ..Self::default()
            },
            diagnostics,
            given: HashMap::new(),
            time: None,
            event_names: HashMap::new(),
            libraries: BTreeMap::new(),
            loads: Vec::new(),
            aliases: Vec::new(),
            constants: Vec::new(),
            curves: Vec::new(),
            sets: Vec::new(),
        };
        for (file, declarations) in &loaded.files {
            for declaration in declarations {
                // From a loaded file, only the libraries are used.
                if *file == FileId::MAIN || matches!(declaration.kind, DeclarationKind::Library(_))
                {
                    collector.add(declaration, ROOT, false);
                }
            }
        }
        collector.finish(loaded)
    }
}

impl<'a> Collector<'a, '_> {
    fn add(&mut self, declaration: &'a Declaration, scope: ScopeId, in_library: bool) {
        use DeclarationKind as Kind;
        let suits_library = matches!(
            declaration.kind,
            Kind::Function(_)
                | Kind::Constant(_)
                | Kind::UnitAlias(..)
                | Kind::Unit(_)
                | Kind::Curve(_)
                | Kind::Load(_)
        );
        if in_library && !suits_library && !matches!(declaration.kind, Kind::Broken { .. }) {
            let message = "a library holds only functions, constants, curves, units and loads";
            return self
                .diagnostics
                .push(Diagnostic::error(declaration.span, message));
        }
        let about = declaration
            .description
            .as_ref()
            .map_or("", |text| &text.value);
        let variable = |this: &mut Self, syntax: VariableSyntax<'a>, kind| {
            let entity = Entity::Variable(this.declared.variables.len());
            let item = this.declare(scope, &syntax.head().name, (kind, about), entity, syntax);
            this.declared.variables.push(item);
        };
        match &declaration.kind {
            Kind::Parameter(syntax) => variable(
                self,
                VariableSyntax::Parameter(syntax),
                SymbolKind::Parameter,
            ),
            Kind::Input(syntax) => variable(self, VariableSyntax::Input(syntax), SymbolKind::Input),
            Kind::Stock(syntax) => variable(self, VariableSyntax::Stock(syntax), SymbolKind::Stock),
            Kind::Flow(syntax) => variable(self, VariableSyntax::Flow(syntax), SymbolKind::Flow),
            Kind::Var(syntax) => variable(self, VariableSyntax::Var(syntax), SymbolKind::Variable),
            Kind::Model(title) if self.is_first("model", declaration) => {
                self.declared.title = Some(&title.value)
            }
            Kind::Time(time) if self.is_first("time", declaration) => self.time = Some(time),
            Kind::Solver(solver) if self.is_first("solver", declaration) => {
                self.declared.solver =
                    reported(self.diagnostics, time::solver(solver)).unwrap_or_default();
            }
            Kind::Model(_) | Kind::Time(_) | Kind::Solver(_) => {}
            Kind::Unit(name) => self.base_unit(name, about),
            Kind::Observed(observed) => self.declared.observed.push((observed, scope)),
            Kind::Load(load) => self.loads.push((load, scope)),
            Kind::Event(event) => {
                let symbol =
                    self.declared
                        .names
                        .add_symbol(scope, &event.name, SymbolKind::Event, about);
                let full_name = self.declared.names.symbol(symbol).name.clone();
                let earlier = self.event_names.insert(full_name, event.name.span);
                self.diagnostics
                    .extend(earlier.map(|earlier| twice(&event.name, earlier)));
                self.declared.events.push(Item {
                    syntax: event,
                    scope,
                    symbol,
                });
            }
            Kind::Function(function) => {
                let entity = Entity::Function(self.declared.functions.len());
                let item = self.declare(
                    scope,
                    &function.name,
                    (SymbolKind::Function, about),
                    entity,
                    function,
                );
                self.declared.functions.push(item);
            }
            Kind::Constant(constant) => {
                let entity = Entity::Constant(self.constants.len());
                let item = self.declare(
                    scope,
                    &constant.name,
                    (SymbolKind::Constant, about),
                    entity,
                    constant,
                );
                self.constants.push(item);
            }
            Kind::UnitAlias(name, unit) => {
                let item = self.declare(
                    scope,
                    name,
                    (SymbolKind::Unit, about),
                    Entity::UnitAlias(self.aliases.len()),
                    unit,
                );
                self.aliases.push(item);
            }
            Kind::Curve(curve) => {
                let item = self.declare(
                    scope,
                    &curve.name,
                    (SymbolKind::Curve, about),
                    Entity::Curve(self.curves.len()),
                    curve,
                );
                self.curves.push(item);
            }
            Kind::Index(index) => self.set(
                scope,
                &index.name,
                (SymbolKind::IndexSet, about),
                SetSyntax::Index(index),
            ),
            Kind::Connection(connection) => {
                self.set(
                    scope,
                    &connection.name,
                    (SymbolKind::Connection, about),
                    SetSyntax::Connection(connection),
                );
            }
            Kind::Compartment(ast::Compartment { name, members }) => {
                let inner = self.declared.names.new_compartment(scope, &name.value);
                self.declare(
                    scope,
                    name,
                    (SymbolKind::Compartment, about),
                    Entity::Compartment(inner),
                    (),
                );
                for member in &members.value {
                    self.add(member, inner, false);
                }
            }
            Kind::Library(library) => self.library(library, scope),
            Kind::Broken { keyword, name } => self.broken(scope, keyword.as_ref(), name.as_ref()),
        }
    }

    fn declare<T>(
        &mut self,
        scope: ScopeId,
        name: &Name,
        about: (SymbolKind, &str),
        entity: Entity,
        syntax: T,
    ) -> Item<T> {
        let symbol = self
            .declared
            .names
            .add_symbol(scope, name, about.0, about.1);
        reported(
            self.diagnostics,
            self.declared
                .names
                .declare(scope, name, Found { entity, symbol }),
        );
        Item {
            syntax,
            scope,
            symbol,
        }
    }

    fn set(
        &mut self,
        scope: ScopeId,
        name: &Name,
        about: (SymbolKind, &str),
        syntax: SetSyntax<'a>,
    ) {
        let item = self.declare(scope, name, about, Entity::Set(self.sets.len()), syntax);
        self.sets.push(item);
    }

    fn is_first(&mut self, word: &'static str, declaration: &Declaration) -> bool {
        let first = *self.given.entry(word).or_insert(declaration.span);
        if first != declaration.span {
            let error = Diagnostic::error(
                declaration.span,
                format!("a model has only one `{word}` declaration"),
            );
            self.diagnostics
                .push(error.with_label(first, "the first is here"));
        }
        first == declaration.span
    }

    /// Units belong to the whole model, wherever they are declared, and two libraries may declare
    /// the same one.
    fn base_unit(&mut self, name: &'a Name, about: &str) {
        if unit_names::is_taken(&name.value) {
            self.diagnostics.push(Diagnostic::error(
                name.span,
                format!("`{}` is a unit already", name.value),
            ));
        } else if !self.declared.base_units.contains_key(name.value.as_str()) {
            let symbol = self
                .declared
                .names
                .add_symbol(ROOT, name, SymbolKind::Unit, about);
            self.declared.base_units.insert(&name.value, symbol);
        }
    }

    fn library(&mut self, library: &'a ast::Library, scope: ScopeId) {
        let title = &library.title;
        let inner = self.declared.names.new_library();
        if scope != ROOT {
            self.diagnostics.push(Diagnostic::error(
                title.span,
                "a library stands at the top level of its file",
            ));
        } else if self
            .libraries
            .insert((title.span.file, &title.value), inner)
            .is_some()
        {
            self.diagnostics.push(Diagnostic::error(
                title.span,
                format!("the library \"{}\" is declared twice", title.value),
            ));
        }
        for member in &library.members {
            self.add(member, inner, true);
        }
    }

    fn broken(&mut self, scope: ScopeId, keyword: Option<&Name>, name: Option<&Name>) {
        let kind = match keyword.map(|word| (word.value.as_str(), word.span)) {
            Some(("time", span)) => {
                self.given.entry("time").or_insert(span);
                return;
            }
            Some(("load", _)) => return self.declared.names.load(scope, None),
            Some(("model" | "solver" | "unit" | "observed" | "event" | "library", _)) => return,
            Some(("parameter", _)) => SymbolKind::Parameter,
            Some(("stock", _)) => SymbolKind::Stock,
            Some(("flow", _)) => SymbolKind::Flow,
            Some(_) => SymbolKind::Variable,
            None => SymbolKind::Function,
        };
        if let Some(name) = name {
            let symbol = self.declared.names.add_symbol(scope, name, kind, "");
            // If the name is taken too, the syntax error is enough to report.
            let _ = self.declared.names.declare(
                scope,
                name,
                Found {
                    entity: Entity::Broken,
                    symbol,
                },
            );
        }
    }

    /// The second pass, which checks everything but the equations.
    fn finish(self, loaded: &Loaded) -> Declared<'a> {
        let Self {
            mut declared,
            diagnostics,
            ..
        } = self;
        for (load, scope) in self.loads {
            for title in &load.libraries {
                let library = loaded.library_files.get(&title.span).and_then(|&file| {
                    let library = self.libraries.get(&(file, title.value.as_str())).copied();
                    reported(
                        diagnostics,
                        library.ok_or_else(|| no_library(title, file, &self.libraries)),
                    )
                });
                declared.names.load(scope, library);
            }
        }
        for alias in self.aliases {
            let unit = reported(diagnostics, declared.unit(alias.syntax));
            declared
                .names
                .set_unit(alias.symbol, &unit.clone().unwrap_or_default());
            declared.aliases.push(unit);
        }
        for Item {
            syntax,
            scope,
            symbol,
        } in self.constants
        {
            let unit = syntax
                .unit
                .as_ref()
                .map_or(Ok(Unit::default()), |unit| declared.named_unit(scope, unit));
            let unit = reported(diagnostics, unit);
            declared
                .names
                .set_unit(symbol, &unit.clone().unwrap_or_default());
            declared.constants.push((syntax.value, unit));
        }
        for Item { syntax, symbol, .. } in self.curves {
            let curve = curve(syntax, &declared, diagnostics);
            declared
                .names
                .set_unit(symbol, &curve.y_unit.clone().unwrap_or_default());
            declared.curves.push(curve);
        }
        declared.sets = sets::check(&self.sets, &declared.names, diagnostics);
        declared.timing = self
            .time
            .and_then(|time| time::timing(time, &declared, diagnostics));
        if !self.given.contains_key("time") {
            let error = Diagnostic::error(
                Span::new(FileId::MAIN, 0..0),
                "the model does not say what time it covers",
            );
            diagnostics.push(error.with_hint("add a line such as `time 0 to 100 step 1`"));
        }
        declared
    }
}

fn no_library(
    title: &ast::Text,
    file: FileId,
    libraries: &BTreeMap<(FileId, &str), ScopeId>,
) -> Diagnostic {
    let there = libraries
        .keys()
        .filter(|(other, _)| *other == file)
        .map(|(_, title)| *title);
    let place = if file == title.span.file {
        "this file"
    } else {
        "that file"
    };
    Diagnostic::error(
        title.span,
        format!("{place} has no library \"{}\"", title.value),
    )
    .with_suggestion(&title.value, there.chain(["Ecology"]))
}

fn curve(
    syntax: &ast::Curve,
    declared: &Declared<'_>,
    diagnostics: &mut Vec<Diagnostic>,
) -> DeclaredCurve {
    let points = &syntax.points.value;
    if points.is_empty() {
        let error = Diagnostic::error(
            syntax.name.span,
            format!("`{}` needs points", syntax.name.value),
        );
        diagnostics.push(error.with_hint("list them as `{ (0, 0), (20, 1) }`"));
    }
    if let Some(pair) = points
        .windows(2)
        .find(|pair| pair[1].value.0 <= pair[0].value.0)
    {
        let error = Diagnostic::error(pair[1].span, "a curve's points go from left to right");
        diagnostics.push(error.with_label(pair[0].span, "it is not to the right of this one"));
    }
    let mut unit = |written| reported(diagnostics, declared.unit(written));
    let (xs, ys) = points.iter().map(|point| point.value).unzip();
    DeclaredCurve {
        points: Curve {
            xs,
            ys,
            style: syntax.style,
        },
        x_unit: syntax.x_unit.as_ref().and_then(&mut unit),
        y_unit: syntax.y_unit.as_ref().map_or(Some(Unit::default()), unit),
    }
}
