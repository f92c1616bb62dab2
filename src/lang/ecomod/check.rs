//! Checking the declarations, and assigning storage to each. Bodies are checked as they are
//! [lowered](super::lower).

use std::collections::HashMap;

use super::ast::{self, ExprKind, Name};
use super::program::{
    Declared, Function, Kind, Machine, POPULATION_LIMIT, Program, Space, Type, entry, record,
};
use crate::sim::{Parameter, Shape, Value};
use crate::source::{Diagnostic, FileId, Span};

const DEFAULT_POPULATION_LIMIT: i64 = 10_000_000;

/// The limit on declared names, since lookups search them one by one.
const MOST_NAMES: usize = 5000;

pub fn declarations(file: &ast::File) -> Result<Program, Vec<Diagnostic>> {
    let space = file.space.as_ref().map(|space| Space {
        is_continuous: space.is_continuous,
        wraps: space.wraps,
    });
    let system = file.system.as_ref().map(|name| name.value.clone());
    let program = Program {
        system,
        space,
        function_count: entry::COUNT,
        ..Program::default()
    };
    let mut checker = Checker {
        program,
        errors: Vec::new(),
        tally_count: 0,
    };
    checker.names(file).map_err(|error| vec![error])?;
    checker.file(file);
    if checker.errors.is_empty() {
        Ok(checker.program)
    } else {
        Err(checker.errors)
    }
}

/// The type of a variable or a parameter.
pub fn type_of(program: &Program, name: &Name) -> Result<Type, Diagnostic> {
    program
        .type_named(&name.value)
        .ok_or_else(|| match name.value.as_str() {
            "void" => Diagnostic::error(name.span, "only a function can be `void`"),
            "Cell" | "Patch" => needs_space(name),
            unknown if let Some(hint) = super::syntax_hints::for_type(unknown) => {
                Diagnostic::error(name.span, format!("there is no type `{unknown}`"))
                    .with_hint(hint)
            }
            unknown => {
                let kinds = program.kinds.iter().map(|kind| kind.name.as_str());
                Diagnostic::error(name.span, format!("there is no type `{unknown}`"))
                    .with_suggestion(
                        unknown,
                        kinds.chain(["int", "float", "bool", "string", "Object"]),
                    )
            }
        })
}

pub fn needs_space(name: &Name) -> Diagnostic {
    Diagnostic::error(
        name.span,
        format!("`{}` needs a space, and the System has none", name.value),
    )
    .with_hint("declare one, such as `Space: cells(50, 50) wrapping;`")
}

pub fn declared_twice(name: &Name, first: Span) -> Diagnostic {
    Diagnostic::error(name.span, format!("`{}` is already declared", name.value))
        .with_label(first, "here")
}

struct Checker {
    program: Program,
    errors: Vec<Diagnostic>,
    tally_count: usize,
}

impl Checker {
    /// Checks that no scope declares a name twice.
    fn names(&mut self, file: &ast::File) -> Result<(), Diagnostic> {
        let computed = file.outputs.iter().filter_map(ast::Output::computed);
        let variables = file
            .parameters
            .iter()
            .chain(&file.layers)
            .chain(&file.variables)
            .chain(computed);
        let mut scopes: Vec<Vec<&Name>> = vec![
            variables
                .map(|variable| &variable.name)
                .chain(file.objects.iter().map(|object| &object.name))
                .collect(),
            file.functions
                .iter()
                .map(|function| &function.name)
                .collect(),
        ];
        for object in &file.objects {
            let qualities = object.qualities.iter().map(|quality| &quality.name);
            scopes.push(
                qualities
                    .chain(object.machines.iter().map(|machine| &machine.name))
                    .collect(),
            );
            scopes.push(
                object
                    .functions
                    .iter()
                    .map(|function| &function.name)
                    .collect(),
            );
            scopes.extend(
                object
                    .machines
                    .iter()
                    .map(|machine| machine.states.iter().collect()),
            );
        }
        if let Some(name) = scopes.iter().flatten().nth(MOST_NAMES) {
            return Err(Diagnostic::error(
                name.span,
                format!("this is past the limit of {MOST_NAMES} declared names"),
            ));
        }
        for scope in scopes {
            let mut seen = HashMap::new();
            self.errors.extend(scope.iter().filter_map(|name| {
                Some(declared_twice(name, seen.insert(&name.value, name.span)?))
            }));
        }
        Ok(())
    }

    fn file(&mut self, file: &ast::File) {
        let first_quality = record::POSITION + if self.program.is_continuous() { 2 } else { 0 };
        // Every kind is named first, so that any declaration can have it as a type.
        for ast::Object { name, .. } in &file.objects {
            let constructor = self.function_number();
            let span = name.span;
            let name = name.value.clone();
            let (qualities, machines, functions) = Default::default();
            self.program.kinds.push(Kind {
                name,
                span,
                qualities,
                machines,
                functions,
                first_quality,
                constructor,
            });
        }
        for (kind, object) in file.objects.iter().enumerate() {
            self.object(kind, object);
        }
        let widest = self
            .program
            .kinds
            .iter()
            .map(|kind| kind.fields().count())
            .max();
        self.program.stride = first_quality + widest.unwrap_or(0);
        self.parameters(&file.parameters);
        self.program.variables = file
            .variables
            .iter()
            .map(|variable| self.declared(variable))
            .collect();
        self.program.layers = file
            .layers
            .iter()
            .map(|layer| self.plottable(layer, "a layer"))
            .collect();
        if let Some(layer) = file.layers.first().filter(|_| file.space.is_none()) {
            self.errors.push(needs_space(&layer.name));
        }
        for output in &file.outputs {
            self.output(output);
        }
        let others = file
            .functions
            .iter()
            .filter(|function| function.name.value != "main");
        self.program.functions = others.map(|function| self.function(function)).collect();
        match file
            .functions
            .iter()
            .find(|function| function.name.value == "main")
        {
            Some(main)
                if main.parameters.is_empty()
                    && main.result.as_ref().is_some_and(|ty| ty.value == "void") => {}
            Some(main) => self.errors.push(Diagnostic::error(
                main.name.span,
                "`main` must be written `void main()`",
            )),
            None => {
                let span = file
                    .system
                    .as_ref()
                    .map_or(Span::new(FileId::MAIN, 0..0), |name| name.span);
                let error = Diagnostic::error(span, "the program has no `void main()`");
                self.errors.push(
                    error.with_hint(
                        "add one after the System; it is where the simulation takes place",
                    ),
                );
            }
        }
    }

    fn function_number(&mut self) -> usize {
        self.program.function_count += 1;
        self.program.function_count - 1
    }

    fn ty(&mut self, name: &Name) -> Type {
        type_of(&self.program, name)
            .map_err(|error| self.errors.push(error))
            .unwrap_or(Type::Int)
    }

    fn declared(&mut self, variable: &ast::Variable) -> Declared {
        let description = variable
            .description
            .as_ref()
            .map(|text| text.value.clone())
            .unwrap_or_default();
        Declared {
            name: variable.name.value.clone(),
            ty: self.ty(&variable.ty),
            description,
            span: variable.name.span,
        }
    }

    fn plottable(&mut self, variable: &ast::Variable, what: &str) -> Declared {
        let declared = self.declared(variable);
        self.require_plottable(declared.ty, variable.ty.span, what);
        declared
    }

    fn require_plottable(&mut self, ty: Type, span: Span, what: &str) {
        if !ty.is_number() && ty != Type::Bool {
            let message = format!(
                "{what} is an `int`, a `float` or a `bool`, not a `{}`",
                self.program.type_name(ty)
            );
            self.errors.push(Diagnostic::error(span, message));
        }
    }

    fn object(&mut self, kind: usize, object: &ast::Object) {
        let qualities = object
            .qualities
            .iter()
            .map(|quality| self.declared(quality))
            .collect();
        let offsets = self.program.kinds[kind].first_quality + object.qualities.len()..;
        let machines = object
            .machines
            .iter()
            .zip(offsets)
            .map(|(machine, at)| self.machine(machine, at))
            .collect();
        let functions = object
            .functions
            .iter()
            .map(|function| self.function(function))
            .collect();
        let kind = &mut self.program.kinds[kind];
        kind.qualities = qualities;
        kind.machines = machines;
        kind.functions = functions;
    }

    fn machine(&mut self, machine: &ast::Machine, offset: usize) -> Machine {
        let names = &mut self.program.state_names;
        let number = |state: &Name| {
            let number = names
                .iter()
                .position(|name| *name == state.value)
                .unwrap_or_else(|| {
                    names.push(state.value.clone());
                    names.len() - 1
                });
            (number as i64, state.span)
        };
        let states = machine.states.iter().map(number).collect();
        let first_tally = self.tally_count;
        self.tally_count += machine.states.len();
        let name = machine.name.value.clone();
        let span = machine.name.span;
        Machine {
            name,
            span,
            states,
            offset,
            first_tally,
            updater: self.function_number(),
        }
    }

    fn function(&mut self, function: &ast::Function) -> Function {
        Function {
            name: function.name.value.clone(),
            span: function.name.span,
            is_action: function.result.is_none(),
            parameters: function
                .parameters
                .iter()
                .map(|(ty, _)| self.ty(ty))
                .collect(),
            result: function
                .result
                .as_ref()
                .filter(|ty| ty.value != "void")
                .map_or(Type::Void, |ty| self.ty(ty)),
            number: self.function_number(),
        }
    }

    fn parameters(&mut self, written: &[ast::Variable]) {
        let parameter = |name, description, value, range, span: Option<Span>| Parameter {
            name,
            unit: String::new(),
            description,
            shape: Shape::default(),
            default: vec![value],
            range,
            span,
            is_built_in: span.is_none(),
        };
        for variable in written {
            let Declared {
                name,
                ty,
                description,
                span,
            } = self.declared(variable);
            let value =
                match (ty, variable.value.as_ref().map(|value| &value.value)) {
                    (Type::Int, Some(&ExprKind::Int(value))) => Value::Integer(value.into()),
                    (Type::Float, Some(&ExprKind::Int(value))) => Value::Real(value.into()),
                    (Type::Float, Some(&ExprKind::Float(value))) => Value::Real(value),
                    (Type::Bool, Some(&ExprKind::Bool(value))) => Value::Boolean(value),
                    _ => {
                        let error = Diagnostic::error(
                            span,
                            "a parameter is an `int`, a `float` or a `bool`, set to a plain value \
                             of its type",
                        );
                        self.errors.push(error.with_hint(
                            "what is worked out from parameters goes under `Variables:`",
                        ));
                        continue;
                    }
                };
            if let Some(range) = variable.range.as_ref().filter(|range| {
                !(f64::MIN_POSITIVE..f64::MAX).contains(&(range.value.1 - range.value.0))
            }) {
                self.errors.push(Diagnostic::error(
                    range.span,
                    "a range goes from a lower number to a higher one",
                ));
            }
            let range = variable.range.as_ref().map(|range| range.value);
            self.program
                .parameters
                .push(parameter(name, description, value, range, Some(span)));
        }
        if written
            .iter()
            .all(|variable| variable.name.value != POPULATION_LIMIT)
        {
            let description = "A run stops if it would have more individuals";
            let value = Value::Integer(DEFAULT_POPULATION_LIMIT);
            self.program.parameters.push(parameter(
                POPULATION_LIMIT.into(),
                description.into(),
                value,
                None,
                None,
            ));
        }
    }

    fn output(&mut self, output: &ast::Output) {
        let name = match output {
            ast::Output::Listed(name) => name,
            ast::Output::Computed(variable) => {
                let declared = self.plottable(variable, "an output");
                if variable.value.is_none() {
                    let error = Diagnostic::error(
                        declared.span,
                        format!("the output `{}` needs a value", declared.name),
                    );
                    self.errors.push(error.with_hint(
                        "to count something up, declare it under `Variables:` and list its name \
                         here",
                    ));
                }
                return self.program.outputs.push(declared);
            }
        };
        let Program {
            layers,
            variables,
            outputs,
            listed_layers,
            ..
        } = &mut self.program;
        let is_named = |declared: &Declared| declared.name == name.value;
        if let Some(layer) = layers.iter().position(is_named) {
            listed_layers.push(layer);
        } else if outputs.iter().any(is_named) {
            self.errors.push(Diagnostic::error(
                name.span,
                format!("`{}` is already an output", name.value),
            ));
        } else if let Some(variable) = variables.iter().find(|variable| is_named(variable)) {
            let ty = variable.ty;
            outputs.push(variable.clone());
            self.require_plottable(ty, name.span, "an output");
        } else {
            let error = Diagnostic::error(
                name.span,
                format!("the System has no variable or layer `{}`", name.value),
            );
            self.errors.push(error.with_suggestion(
                &name.value,
                variables.iter().chain(&*layers).map(|known| &known.name),
            ));
        }
    }
}
