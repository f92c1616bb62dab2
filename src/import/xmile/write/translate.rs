//! An XMILE expression as the code of a flow model.

use super::Writer;
use super::arrays::Axes;
use super::code::{Code, Unit};
use super::prelude::Helper;
use crate::import::xmile::document::{Equation, Kind, ModuleId, VariableId};
use crate::import::xmile::equation::{Expr, Operator, Reference, key, readable};
use crate::source::{Diagnostic, limits};

pub type Translated = Result<Code, Diagnostic>;

/// Where in the model an expression is written.
#[derive(Clone)]
pub struct Context {
    /// The variable whose equation it is in.
    pub owner: VariableId,
    /// The module whose names it uses.
    pub scope: ModuleId,
    pub axes: Axes,
}

impl Writer<'_> {
    /// The value of one of a variable's equations, for these elements of it.
    pub(super) fn equation(
        &mut self,
        owner: VariableId,
        equation: &Equation,
        axes: Axes,
    ) -> Translated {
        let variable = &self.document.variables[owner];
        let context = Context {
            owner,
            scope: equation.scope,
            axes,
        };
        let code = match &equation.expr {
            Some(expr) => self.expr(expr, &context),
            None => Err(Diagnostic::unplaced("there is no equation")),
        };
        let code = code.and_then(|code| match equation.graph {
            Some(_) => self.look_up(owner, &Reference::to(&variable.name), code, &context),
            None => Ok(code),
        });
        let name = self.document.full_name(owner);
        code.map_err(|error| {
            Diagnostic {
                message: format!("in `{name}`: {}", error.message),
                ..error
            }
            .at(equation.span)
        })
    }

    pub(super) fn expr(&mut self, expr: &Expr, context: &Context) -> Translated {
        let code = match expr {
            Expr::Number(number) => Code::number(*number),
            Expr::Name(reference) => self.name(reference, context)?,
            Expr::Call(reference, arguments) => self.call(reference, arguments, context)?,
            Expr::Negate(operand) => self.expr(operand, context)?.negated(),
            Expr::Not(operand) => self.expr(operand, context)?.inverted(),
            Expr::Chain(first, links) => {
                let mut code = self.expr(first, context)?;
                for (operator, operand) in links {
                    let operand = self.expr(operand, context)?;
                    code = match (operator, self.document.rounds_towards_zero) {
                        (Operator::Modulo, true) => {
                            Code::call_alike(self.helper(Helper::Remainder), [code, operand])
                        }
                        (Operator::Modulo, false) => {
                            Code::call_alike(self.helper(Helper::Modulo), [code, operand])
                        }
                        _ => code.apply(*operator, operand),
                    };
                    fits(code.len())?;
                }
                code
            }
            Expr::Cases(cases, otherwise) => {
                let mut case = |(condition, value): &(Expr, Expr)| {
                    Ok((self.expr(condition, context)?, self.expr(value, context)?))
                };
                let cases = cases
                    .iter()
                    .map(&mut case)
                    .collect::<Result<_, Diagnostic>>()?;
                Code::cases(cases, self.expr(otherwise, context)?)
            }
        };
        fits(code.len()).map(|()| code)
    }

    fn name(&mut self, reference: &Reference, context: &Context) -> Translated {
        if let Some(target) = self.variable_named(&reference.name, context) {
            if self.document.variables[target].kind == Kind::Graph {
                let message = format!(
                    "`{}` is a graphical function, and needs a value to look up",
                    readable(&reference.name)
                );
                return Err(Diagnostic::unplaced(message));
            }
            return self.read(target, reference, context);
        }
        if let Some(number) = reference
            .subscripts
            .is_empty()
            .then(|| self.element_number(&reference.name, context))
            .flatten()
        {
            return Ok(number);
        }
        self.builtin(&reference.function(), &[], context)
            .unwrap_or_else(|| {
                let known = self
                    .document
                    .variables
                    .iter()
                    .filter(|variable| variable.module == context.scope);
                let name = readable(&reference.name);
                let error = Diagnostic::unplaced(format!("`{name}` is not in the model"));
                Err(error
                    .with_suggestion(&name, known.map(|variable| variable.name.replace(' ', "_"))))
            })
    }

    pub(super) fn variable_named(&self, name: &str, context: &Context) -> Option<VariableId> {
        self.document
            .find(context.scope, name)
            .or_else(|| (key(name) == "self").then_some(context.owner))
    }

    fn call(&mut self, function: &Reference, arguments: &[Expr], context: &Context) -> Translated {
        let name = readable(&function.name);
        if self.document.macros.contains(&key(&name)) {
            return Err(Diagnostic::unplaced(format!(
                "`{name}` is a macro, which Tansley cannot import"
            )));
        }
        let graph = |reference: &Reference| {
            let target = self.document.find(context.scope, &reference.name)?;
            self.document.variables[target]
                .equations
                .iter()
                .all(|equation| equation.graph.is_some())
                .then_some(target)
        };
        let (graph, reference, input) = match (graph(function), arguments) {
            (Some(graph), [input]) => (graph, function, input),
            (Some(_), _) => {
                return Err(Diagnostic::unplaced(format!(
                    "the graphical function `{name}` takes one value"
                )));
            }
            (None, [Expr::Name(table), input]) if function.function() == "lookup" => {
                let no_graph = || {
                    Diagnostic::unplaced(format!(
                        "`{}` is not a graphical function",
                        readable(&table.name)
                    ))
                };
                (graph(table).ok_or_else(no_graph)?, table, input)
            }
            (None, _) => {
                let unknown = || {
                    Err(Diagnostic::unplaced(format!(
                        "`{name}` is a function that Tansley cannot import"
                    )))
                };
                return self
                    .builtin(&function.function(), arguments, context)
                    .unwrap_or_else(unknown);
            }
        };
        let input = self.expr(input, context)?;
        self.look_up(graph, reference, input, context)
    }

    /// A variable's graph, or that of one of its elements, at `input`.
    fn look_up(
        &mut self,
        graph: VariableId,
        reference: &Reference,
        input: Code,
        context: &Context,
    ) -> Translated {
        let call = |this: &mut Self, element: usize| {
            let curve = this.curve_name(graph, element);
            Code::call(
                &this.path(context, graph, &curve),
                [input.clone()],
                Unit::Free,
            )
        };
        if self.document.variables[graph].equations.len() == 1 {
            return Ok(call(self, 0));
        }
        self.each_element(graph, reference, context, &call)
    }

    /// How the current equation names something that is declared next to the variable `beside`.
    pub(super) fn path(&self, context: &Context, beside: VariableId, name: &str) -> String {
        let module = |variable: VariableId| self.document.variables[variable].module;
        self.names
            .path(self.document, module(context.owner), module(beside), name)
    }
}

/// Checks the size of the text as it grows, since expanding arrays and repeating arguments both
/// multiply it.
pub fn fits(bytes: usize) -> Result<(), Diagnostic> {
    if bytes as u64 <= limits::SOURCE_BYTES {
        return Ok(());
    }
    let limit = limits::size_text(limits::SOURCE_BYTES);
    Err(Diagnostic::unplaced(format!(
        "written out as a flow model, this is past the limit of {limit} for a source file"
    )))
}
