//! From definitions and statements to a [`Program`]: names are resolved and types checked, used or
//! not.

mod calls;
mod expression;
mod literals;
mod names;
mod subscripts;

use std::collections::HashMap;

pub use calls::SPECIAL_FUNCTIONS;
pub use names::{Mode, Names};

use super::ast::{Expr, ExprKind, Name, Place, Statement, StatementKind, ViewMode};
use super::fault::{Fault, Outcome};
use super::library::{self, Import};
use super::program::{Action, ActionKind, Body, Id, Program, Term, TermKind, Unary};
use super::types::Type;
use super::view;
use crate::lang::{Symbol, SymbolKind};
use crate::source::{Diagnostic, Span, Spanned};

/// The limit on the depth of expressions, including those of the functions that they call.
pub const MOST_DEPTH: usize = 1500;

#[derive(Default)]
pub struct Checked {
    pub program: Program,
    pub actions: Vec<Action>,
    /// The type of each definition.
    pub types: Vec<Type>,
    /// The files that are named by a literal string.
    pub files: Vec<Name>,
    /// Whether it exports, fetches a URL or calls on Python.
    pub reaches_out: bool,
}

/// A position among the program's functions, and the type of the result.
type Instance = (usize, Type);

struct Checker<'a> {
    names: &'a Names,
    checked: Checked,
    /// The instance of each function for each set of argument types that it has been checked with.
    instances: HashMap<(Id, Vec<Type>), Outcome<Instance>>,
    scope: Scope<'a>,
    /// Whether the last `[name]` at the end of an expression turned out to be a subscript or a
    /// unit.
    last_bracket: Option<(Span, subscripts::Meaning)>,
    depth: usize,
}

/// What is in scope inside one definition.
#[derive(Default)]
struct Scope<'a> {
    locals: Vec<(&'a str, Type)>,
    /// The type of the rows that the nearest `where` filters.
    rows: Option<Type>,
}

/// The result can be run only if no error was added to `diagnostics`.
pub fn check(names: &Names, actions: &[Statement], diagnostics: &mut Vec<Diagnostic>) -> Checked {
    let needs = names.needs();
    let count = names.definitions.len();
    let order = match names.order(&needs) {
        Ok(order) => order,
        Err(cycle) => {
            diagnostics.push(cycle);
            return Checked::default();
        }
    };
    let mut program = Program {
        needs,
        order: order.clone(),
        ..Program::default()
    };
    program.variables.resize_with(count, || None);
    program.is_varied =
        program.affected_by(|id| matches!(*names.definitions[id].body, Body::Varied { .. }));
    let mut checker = Checker {
        names,
        checked: Checked {
            program,
            types: vec![Type::Unknown; count],
            ..Checked::default()
        },
        instances: HashMap::new(),
        scope: Scope::default(),
        last_bracket: None,
        depth: 0,
    };
    for id in order {
        checker.scope = Scope::default();
        diagnostics.extend(
            checker
                .definition(id)
                .err()
                .map(|error| error.at(names.definitions[id].name.span)),
        );
    }
    for statement in actions {
        checker.scope = Scope::default();
        diagnostics.extend(
            checker
                .action(statement)
                .err()
                .map(|error| error.at(statement.span)),
        );
    }
    checker.checked
}

fn unary(operation: Unary, operand: Term) -> TermKind {
    TermKind::Unary(operation, Box::new(operand))
}

fn term(value: TermKind, span: Span) -> Term {
    Spanned { value, span }
}

impl<'a> Checker<'a> {
    fn definition(&mut self, id: Id) -> Outcome<()> {
        let names = self.names;
        let name = names.definitions[id].name.value.as_str();
        let span = names.definitions[id].name.span;
        let (value, found) = match &*names.definitions[id].body {
            Body::Value(value) => {
                let (value, found) = self.expression(value)?;
                let may_lack_name = matches!(found, Type::Series(..) | Type::Unknown);
                (
                    if may_lack_name {
                        unary(Unary::Name(name.into()), value)
                    } else {
                        value.value
                    },
                    found,
                )
            }
            &Body::Part {
                whole,
                position,
                count,
            } => {
                let found = match &self.checked.types[whole] {
                    Type::Tuple(parts) if parts.len() == count => parts[position].clone(),
                    Type::Unknown => Type::Unknown,
                    Type::Tuple(parts) => {
                        let message =
                            format!("this has {} parts, for {count} variables", parts.len());
                        return Err(Fault::Value.at(names.definitions[whole].name.span, message));
                    }
                    other => {
                        return Err(other
                            .is_not("a Tuple")
                            .at(names.definitions[whole].name.span));
                    }
                };
                let part = unary(
                    Unary::Part { position, count },
                    term(TermKind::Variable(whole), span),
                );
                (unary(Unary::Name(name.into()), term(part, span)), found)
            }
            Body::Varied { values, stride } => {
                let (values, found) = self.expression(values)?;
                (
                    unary(Unary::Vary { stride: *stride }, values),
                    found.elements()?.0,
                )
            }
            Body::Function(function) => return self.function(id, function),
            Body::Import { module } => match library::import(module, name) {
                Import::Constant(value) => (TermKind::Constant(value), Type::FLOAT),
                Import::Function(_) => return Ok(()),
                Import::Python => {
                    self.checked.reaches_out = true;
                    (
                        TermKind::Python {
                            module: module.clone(),
                            name: name.into(),
                            arguments: None,
                        },
                        Type::Unknown,
                    )
                }
            },
            Body::CurrentRun => (TermKind::CurrentRun, Type::TABLE),
        };
        let span = if let Body::Value(value) = &*names.definitions[id].body {
            value.span
        } else {
            span
        };
        self.checked.program.variables[id] = Some(term(value, span));
        self.checked.types[id] = found;
        Ok(())
    }

    fn action(&mut self, statement: &'a Statement) -> Outcome<()> {
        let written = statement.value.output_values();
        let (values, types) = self.expressions(written)?;
        let kind = match &statement.value {
            StatementKind::View(mode, _) => {
                check_view(*mode, &types, written)?;
                ActionKind::View(*mode)
            }
            StatementKind::Export(_, place) => {
                self.checked.reaches_out = true;
                ActionKind::Export(self.place(place)?)
            }
            _ => ActionKind::Print,
        };
        let definition_of = statement
            .value
            .mentions()
            .into_iter()
            .filter_map(|mention| self.names.definition_of(&mention));
        let is_varied = definition_of
            .into_iter()
            .any(|id| self.checked.program.is_varied[id]);
        self.checked.actions.push(Action {
            kind: Spanned {
                value: kind,
                span: statement.span,
            },
            values,
            is_varied,
        });
        Ok(())
    }

    fn place(&mut self, place: &'a Place<Expr>) -> Outcome<Place<Term>> {
        self.checked.reaches_out |= place.is_url;
        Ok(Place {
            is_url: place.is_url,
            address: self.expression_of(&place.address, &Type::Text)?,
        })
    }

    fn note_file(&mut self, address: &Expr) {
        if let ExprKind::Text(path) = &address.value {
            self.checked.files.push(Spanned {
                value: path.clone(),
                span: address.span,
            });
        }
    }
}

fn check_view(mode: ViewMode, types: &[Type], written: &[Expr]) -> Outcome<()> {
    match (mode, types) {
        (ViewMode::Structure, [only]) => only.must_be(&Type::Structure),
        (ViewMode::Structure, _) => Err(Fault::Value.error("`view structure` takes one Structure")),
        (_, [Type::Unknown, _, ..]) if types.len() <= 4 => Ok(()),
        (_, [table @ Type::Table(..), x, _] | [table @ Type::Table(..), x, _, _]) => {
            x.must_be(&Type::Text)
                .map_err(|error| error.at(written[1].span))?;
            written[1..3]
                .iter()
                .try_for_each(|column| match &column.value {
                    ExprKind::Text(name) => table
                        .column(name)
                        .map(drop)
                        .map_err(|error| error.at(column.span)),
                    _ => Ok(()),
                })
        }
        (
            _,
            [
                Type::Series(..) | Type::Array(..),
                Type::Series(..) | Type::Array(..) | Type::Unknown,
                rest @ ..,
            ],
        ) if rest.len() <= 1 => Ok(()),
        _ => Err(view::wrong_shape()),
    }
}

/// What an editor shows of the names.
pub fn symbols(names: &Names, actions: &[Statement], types: &[Type]) -> Vec<Symbol> {
    let symbol = |(id, definition): (Id, &super::program::Definition)| {
        let (kind, description) = match &*definition.body {
            Body::Function(_) => (SymbolKind::Function, String::new()),
            Body::Import { module } => (SymbolKind::Function, format!("From {module}")),
            _ => (
                SymbolKind::Variable,
                types
                    .get(id)
                    .map(|found| format!("Holds {found}"))
                    .unwrap_or_default(),
            ),
        };
        let Spanned { value: name, span } = definition.name.clone();
        Symbol {
            name,
            kind,
            unit: String::new(),
            description,
            span,
            references: Vec::new(),
        }
    };
    let mut symbols: Vec<_> = names.definitions.iter().enumerate().map(symbol).collect();
    let in_definitions = names
        .definitions
        .iter()
        .flat_map(|definition| definition.body.mentions());
    for mention in in_definitions.chain(actions.iter().flat_map(|action| action.value.mentions())) {
        if let Some(id) = names
            .definition_of(&mention)
            .filter(|_| !names.may_be_unit(&mention))
        {
            symbols[id].references.push(mention.span);
        }
    }
    symbols.retain(|symbol| !symbol.name.is_empty());
    symbols
}
