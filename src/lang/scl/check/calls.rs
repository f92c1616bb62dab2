//! Functions: the script's own, the built-in ones, and those that take a function or named values.

use super::expression::Typed;
use super::literals::{common_length, distinct};
use super::{Checker, Instance, Scope, term};
use crate::lang::scl::ast::{Expr, ExprKind, Lambda, Mention, Name};
use crate::lang::scl::fault::{Fault, Outcome};
use crate::lang::scl::library::{self, Builtin, Import};
use crate::lang::scl::program::{Body, Id, Term, TermKind};
use crate::lang::scl::types::Type;
use crate::source::{Span, limits};

/// The functions whose arguments are not all plain values.
pub const SPECIAL_FUNCTIONS: [&str; 5] = ["map", "filter", "reduce", "summarise", "run"];

/// A function is instantiated for each new set of argument types, and a chain of functions can
/// double the number at each link.
const MOST_INSTANCES: usize = 200_000;

fn argument_count(function: &str, least: usize, most: usize, given: usize) -> Outcome<()> {
    let wanted = match (least, most) {
        _ if (least..=most).contains(&given) => return Ok(()),
        (1, 1) => "1 argument".to_owned(),
        _ if least == most => format!("{least} arguments"),
        (_, usize::MAX) => format!("{least} or more arguments"),
        _ => format!("{least} to {most} arguments"),
    };
    Err(Fault::Value.error(format!("`{function}` takes {wanted}, but is given {given}")))
}

/// The arguments of a call: the positional ones with their types, and the named ones.
struct Given {
    plain: Vec<Term>,
    types: Vec<Type>,
    named: Vec<(Name, Term)>,
}

fn builtin(
    builtin: &'static Builtin,
    Given {
        mut plain,
        types,
        named,
    }: Given,
) -> Outcome<Typed> {
    let (least, most) = builtin.arity;
    let by_position = builtin.options_by_position();
    argument_count(
        builtin.name,
        least,
        most.saturating_add(by_position.len()),
        plain.len(),
    )?;
    let further = plain.split_off(most.min(plain.len()));
    let mut options: Vec<_> = by_position.iter().copied().zip(further).collect();
    for (name, value) in named {
        let option = builtin
            .option(&name.value)
            .map_err(|error| error.at(name.span))?;
        if options.iter().any(|(earlier, _)| *earlier == option) {
            return Err(Fault::Value.at(
                name.span,
                format!("`{option}` is given both by position and by name"),
            ));
        }
        options.push((option, value));
    }
    for (option, value) in options
        .iter()
        .filter(|(_, value)| !value.value.is_written_null())
    {
        builtin
            .check_supported(option)
            .map_err(|error| error.at(value.span))?;
    }
    let result = (builtin.check)(&types[..plain.len()])?;
    // An option such as `axis` decides the shape of the result.
    let result = if options.is_empty() {
        result
    } else {
        Type::Unknown
    };
    Ok((TermKind::Builtin(builtin, plain, options), result))
}

fn refuse_named(function: &str, given: &Given) -> Outcome<()> {
    given.named.first().map_or(Ok(()), |(name, _)| {
        Err(Fault::Value.at(
            name.span,
            format!("`{function}` takes its arguments by position, not by name"),
        ))
    })
}

/// Splits arguments into the positional ones, and the names and values of the rest.
fn split_settings(arguments: &[Expr]) -> Outcome<(Vec<&Expr>, Vec<Name>, Vec<&Expr>)> {
    let mut plain = Vec::new();
    let mut names = Vec::new();
    let mut values = Vec::new();
    for argument in arguments {
        if let ExprKind::Setting(name, value) = &argument.value {
            names.push(name.clone());
            values.push(&**value);
        } else {
            plain.push(argument);
        }
    }
    distinct(&names, "argument")?;
    Ok((plain, names, values))
}

impl<'a> Checker<'a> {
    /// Checks a function's definition, as far as that does not depend on the types of its
    /// arguments.
    pub fn function(&mut self, id: Id, function: &'a Lambda) -> Outcome<()> {
        if function.parameters.is_empty() {
            return Err(Fault::Value
                .error("a function needs at least one argument")
                .with_hint("make it a variable"));
        }
        distinct(&function.parameters, "argument")?;
        self.instance(id, function, vec![Type::Unknown; function.parameters.len()])?;
        let used = function.body.mentions(&[]);
        match function
            .parameters
            .iter()
            .find(|name| !used.iter().any(|mention| mention.name == name.value))
        {
            Some(unused) => Err(Fault::Value.at(
                unused.span,
                format!("the argument `{}` is not used", unused.value),
            )),
            None => Ok(()),
        }
    }

    fn instance(&mut self, id: Id, function: &'a Lambda, types: Vec<Type>) -> Outcome<Instance> {
        let key = (id, types);
        if let Some(known) = self.instances.get(&key) {
            return known.clone();
        }
        if self.instances.len() >= MOST_INSTANCES {
            return Err(limits::too_large(function.body.span));
        }
        let locals = function
            .parameters
            .iter()
            .map(|name| name.value.as_str())
            .zip(key.1.clone())
            .collect();
        let outer = std::mem::replace(&mut self.scope, Scope { locals, rows: None });
        let outcome = self.expression(&function.body).map(|(body, result)| {
            self.checked.program.functions.push(body);
            (self.checked.program.functions.len() - 1, result)
        });
        self.scope = outer;
        self.instances.insert(key, outcome.clone());
        outcome
    }

    pub fn call(&mut self, function: &'a Name, arguments: &'a [Expr]) -> Outcome<Typed> {
        let name = function.value.as_str();
        let span = function.span;
        let is_defined = self
            .names
            .definition_of(&Mention {
                name,
                span,
                is_called: true,
                is_bracketed: false,
            })
            .is_some();
        match name {
            "map" | "filter" | "reduce" if !is_defined => self.over_elements(name, arguments),
            "summarise" if !is_defined => self.summarise(arguments),
            "run" if !is_defined => self.run(arguments),
            _ => {
                let (plain, names, values) = split_settings(arguments)?;
                let (plain, types) = self.expressions(plain)?;
                let named = names.into_iter().zip(self.expressions(values)?.0).collect();
                self.apply(
                    name,
                    span,
                    Given {
                        plain,
                        types,
                        named,
                    },
                )
            }
        }
    }

    fn apply(&mut self, name: &str, span: Span, given: Given) -> Outcome<Typed> {
        let names = self.names;
        let not_a_function = || Fault::Type.at(span, format!("`{name}` is not a function"));
        match names.id(name).map(|id| (id, &*names.definitions[id].body)) {
            Some((id, Body::Function(function))) => {
                refuse_named(name, &given)?;
                let Given {
                    plain: arguments,
                    types,
                    ..
                } = given;
                let count = function.parameters.len();
                argument_count(name, count, count, arguments.len())?;
                let is_faulty_anyway = matches!(
                    self.instances.get(&(id, vec![Type::Unknown; count])),
                    Some(Err(_))
                );
                match self.instance(id, function, types) {
                    Ok((instance, result)) => Ok((TermKind::Call(instance, arguments), result)),
                    // This error was already reported at the definition.
                    Err(error) if is_faulty_anyway => {
                        Ok((TermKind::Failure(error.into()), Type::Unknown))
                    }
                    Err(error) if error.labels.len() < 3 => {
                        Err(error.with_label(span, "in this call"))
                    }
                    Err(error) => Err(error),
                }
            }
            Some((_, Body::Import { module })) => match library::import(module, name) {
                Import::Function(function) => builtin(function, given),
                Import::Constant(_) => Err(not_a_function()),
                Import::Python => {
                    refuse_named(name, &given)?;
                    let call = TermKind::Python {
                        module: module.clone(),
                        name: name.into(),
                        arguments: Some(given.plain),
                    };
                    Ok((call, Type::Unknown))
                }
            },
            _ if let Some(function) = library::core(name) => builtin(function, given),
            Some(_) => Err(not_a_function()),
            None => Err(self.unknown(name).at(span)),
        }
    }

    /// The body of a lambda, or a call of a named function, on locals of these types.
    fn body(&mut self, function: &'a Expr, types: Vec<Type>) -> Outcome<(Term, Type)> {
        let outer = self.scope.locals.len();
        let span = function.span;
        let outcome = match &function.value {
            ExprKind::Lambda(lambda) if lambda.parameters.len() != types.len() => {
                let has = lambda.parameters.len();
                let given = types.len();
                Err(Fault::Value.error(format!(
                    "this function takes {has}, but is given {given} at a time"
                )))
            }
            ExprKind::Lambda(lambda) => {
                distinct(&lambda.parameters, "argument")?;
                self.scope.locals.extend(
                    lambda
                        .parameters
                        .iter()
                        .map(|name| name.value.as_str())
                        .zip(types),
                );
                self.expression(&lambda.body)
            }
            ExprKind::Name(name) | ExprKind::ColumnName(name) => {
                let locals = (outer..outer + types.len())
                    .map(|slot| term(TermKind::Local(slot), span))
                    .collect();
                let given = Given {
                    plain: locals,
                    types,
                    named: Vec::new(),
                };
                self.apply(name, span, given)
                    .map(|(call, result)| (term(call, span), result))
            }
            _ => Err(Fault::Type
                .error("expected a function")
                .with_hint("name one, or write one as in `(x: 2 * x)`")),
        };
        self.scope.locals.truncate(outer);
        outcome.map_err(|error| error.at(span))
    }

    fn over_elements(&mut self, name: &str, arguments: &'a [Expr]) -> Outcome<Typed> {
        argument_count(
            name,
            2,
            if name == "map" { usize::MAX } else { 2 },
            arguments.len(),
        )?;
        let function = &arguments[0];
        let (mut series, types) = self.expressions(&arguments[1..])?;
        let elements = |(found, series): (&Type, &Term)| {
            found.elements().map_err(|error| error.at(series.span))
        };
        let (elements, lengths): (Vec<_>, Vec<_>) = types
            .iter()
            .zip(&series)
            .map(elements)
            .collect::<Outcome<_>>()?;
        let element = elements[0].clone();
        match name {
            "map" => {
                let length = common_length(lengths, "the Series of a `map`")?;
                let (body, result) = self.body(function, elements)?;
                Ok((
                    TermKind::Map(Box::new(body), series),
                    result.series(length).bounded()?,
                ))
            }
            "filter" => {
                let (body, result) = self.body(function, elements)?;
                result
                    .must_be(&Type::Bool)
                    .map_err(|error| error.at(body.span))?;
                Ok((
                    TermKind::Filter(Box::new([body, series.remove(0)])),
                    element.series(None),
                ))
            }
            _ => {
                let (mut body, mut result) = self.body(function, vec![element.clone(); 2])?;
                let carried = result
                    .join(&element)
                    .ok_or_else(|| result.is_not(&element.to_string()).at(body.span))?;
                // After the first element, the first argument is the function's previous result.
                if carried != element {
                    (body, result) = self.body(function, vec![carried, element])?;
                }
                Ok((TermKind::Reduce(Box::new([body, series.remove(0)])), result))
            }
        }
    }

    fn summarise(&mut self, arguments: &'a [Expr]) -> Outcome<Typed> {
        let (plain, names, functions) = split_settings(arguments)?;
        if plain.len() < 2 || names.is_empty() {
            return Err(Fault::Value
                .error(
                    "`summarise` takes a Table, the columns to group by, and the columns to make",
                )
                .with_hint("such as `summarise(t, 'site', total = (g: sum(g.count)))`"));
        }
        let (grouping, types) = self.expressions(plain)?;
        let (group, _) = library::grouped(&types)?.elements()?;
        let column = |(name, function): (Name, _)| {
            Ok((
                name.value.into(),
                self.body(function, vec![group.clone()])?.0,
            ))
        };
        let columns = names
            .into_iter()
            .zip(functions)
            .map(column)
            .collect::<Outcome<_>>()?;
        Ok((TermKind::Summarise(grouping, columns), Type::TABLE))
    }

    fn run(&mut self, arguments: &'a [Expr]) -> Outcome<Typed> {
        let (plain, names, values) = split_settings(arguments)?;
        let [file] = plain[..] else {
            return Err(Fault::Value
                .error("`run` takes a model's file, and then values by name")
                .with_hint("such as `run('hares.flow', birth_rate = 0.6 [1/year])`"));
        };
        self.note_file(file);
        let file = self.expression_of(file, &Type::Text)?;
        let (values, _) = self.expressions(values)?;
        Ok((
            TermKind::Run(Box::new(file), names.into_iter().zip(values).collect()),
            Type::TABLE,
        ))
    }
}
