//! The declarations that stand for one variable.

use super::arrays::{Axes, Place};
use super::code::{Code, Unit};
use super::names::sets_of;
use super::translate::{Context, Translated, fits};
use super::{Writer, quoted_prose};
use crate::import::xmile::document::{Graph, Kind, VariableId};
use crate::import::xmile::equation::Operator;
use crate::source::{Diagnostic, number_text};

const POINTS_PER_LINE: usize = 5;

impl Writer<'_> {
    /// The variable's own declaration, followed by any extra ones that it needs.
    pub(super) fn declarations(&mut self, id: VariableId) -> Result<String, Diagnostic> {
        let variable = &self.document.variables[id];
        let own = match variable.constants() {
            Some(values) => Some(self.parameter(id, &values)),
            None if variable.kind == Kind::Graph => None,
            None => Some(self.defined(id)?),
        };
        let mut declarations: Vec<_> = own
            .into_iter()
            .chain(self.extra_declarations.drain(..))
            .collect();
        for (element, equation) in variable.equations.iter().enumerate() {
            let about = if variable.kind == Kind::Graph {
                self.description(id)
            } else {
                String::new()
            };
            declarations.extend(
                equation
                    .graph
                    .as_ref()
                    .map(|graph| curve(&self.curve_name(id, element), graph, &about)),
            );
        }
        Ok(declarations.join("\n"))
    }

    fn parameter(&self, id: VariableId, values: &[f64]) -> String {
        let values: Vec<_> = values.iter().map(|&value| number_text(value)).collect();
        let range = self.document.variables[id]
            .range
            .filter(|(low, high)| low < high);
        let range = range
            .map(|(low, high)| format!(" range {} to {}", number_text(low), number_text(high)));
        let name = &self.names.variables[id];
        let over = self.over(id);
        let unit = self.bracketed(id);
        let about = self.description(id);
        format!(
            "parameter {name}{over} = {}{unit}{}{about}",
            values.join(", "),
            range.unwrap_or_default()
        )
    }

    fn defined(&mut self, id: VariableId) -> Result<String, Diagnostic> {
        let variable = &self.document.variables[id];
        let mut value = self.value(id)?.in_unit(&self.unit_of(id));
        if variable.nonnegative && variable.kind != Kind::Stock {
            value = Code::call_alike("max", [Code::number(0.0), value]);
        }
        let end =
            |stock: Option<VariableId>| stock.map_or("out", |stock| &self.names.variables[stock]);
        let (keyword, options) = match variable.kind {
            Kind::Stock => (
                "stock",
                if variable.nonnegative {
                    " nonnegative ordered".into()
                } else {
                    String::new()
                },
            ),
            Kind::Flow { from, to, .. } => ("flow", format!(" : {} -> {}", end(from), end(to))),
            Kind::Auxiliary | Kind::Graph => ("var", String::new()),
        };
        let name = &self.names.variables[id];
        let unit = self.bracketed(id);
        let over = self.over(id);
        let about = self.description(id);
        Ok(format!(
            "{keyword} {name}{unit}{over}{options}{about} {}",
            value.body()
        ))
    }

    /// One equation for all elements, or else a choice between each element's own.
    fn value(&mut self, id: VariableId) -> Translated {
        let variable = &self.document.variables[id];
        let sets = sets_of(&variable.dimensions);
        let is_split = self.reads_elements_separately(id, id);
        let axes = |places: Vec<Place>| Axes {
            own: sets.iter().copied().zip(places).collect(),
            reduced: Vec::new(),
        };
        if variable.equations.len() == 1 && !is_split {
            return self.equation(
                id,
                &variable.equations[0],
                axes(vec![Place::Each; sets.len()]),
            );
        }
        let mut cases = Vec::new();
        let mut bytes = 0;
        for element in 0..self.document.element_count(&variable.dimensions) {
            let positions = self.document.positions(&variable.dimensions, element);
            let places = positions
                .iter()
                .map(|&position| Place::At(position))
                .collect();
            let mut value = self.equation(id, variable.equation(element), axes(places))?;
            bytes += value.len() + variable.name.len();
            fits(bytes).map_err(|error| error.at(variable.span))?;
            if is_split {
                let name = self.element_name(id, element);
                let unit = self.unit_of(id);
                if variable.nonnegative && variable.kind != Kind::Stock {
                    value = Code::call_alike("max", [Code::number(0.0), value]);
                }
                self.extra_declarations.push(format!(
                    "var {name}{} {}",
                    self.bracketed(id),
                    value.in_unit(&unit).body()
                ));
                value = Code::atom(name, unit);
            }
            let tests = sets.iter().zip(positions).map(|(&set, at)| {
                self.number_along(set)
                    .compare("=", Code::number(at as f64 + 1.0))
            });
            let test = tests.reduce(|all, test| all.apply(Operator::And, test));
            cases.extend(test.map(|test| (test, value.in_unit(&self.unit_of(id)))));
        }
        let otherwise = cases
            .pop()
            .map_or_else(|| Code::number(0.0), |(_, value)| value);
        Ok(Code::cases(cases, otherwise))
    }

    /// Declares a part of an equation as a separate `var`, and returns the code that reads it.
    pub(super) fn declare_separately(&mut self, code: Code, role: &str, context: &Context) -> Code {
        let name = self
            .names
            .fresh(&format!("{} {role}", self.names.variables[context.owner]));
        let unit = code.unit.clone();
        let sets = context
            .axes
            .own
            .iter()
            .filter(|(_, place)| *place == Place::Each)
            .map(|(set, _)| &*self.names.sets[set]);
        self.extra_declarations.push(format!(
            "var {name}{} {}",
            over_clause(sets.collect()),
            code.body()
        ));
        Code::atom(name, unit)
    }

    pub(super) fn curve_name(&mut self, id: VariableId, element: usize) -> String {
        let variable = &self.document.variables[id];
        match (variable.kind, variable.equations.len()) {
            (Kind::Graph, 1)
                if !crate::lang::flow::vocabulary().contains(&&*self.names.variables[id]) =>
            {
                self.names.variables[id].clone()
            }
            (_, 1) => self.part_name(id, None, "curve"),
            _ => self.part_name(id, Some(element), "curve"),
        }
    }

    pub(super) fn element_name(&mut self, id: VariableId, element: usize) -> String {
        self.part_name(
            id,
            Some(element),
            if self.document.variables[id].kind == Kind::Stock {
                "start"
            } else {
                ""
            },
        )
    }

    fn part_name(&mut self, id: VariableId, element: Option<usize>, role: &'static str) -> String {
        let document = self.document;
        let names = &mut self.names;
        let name = self
            .part_names
            .entry((id, element, role))
            .or_insert_with(|| {
                let dimensions = &document.variables[id].dimensions;
                let positions = element
                    .map(|element| document.positions(dimensions, element))
                    .unwrap_or_default();
                let labels: Vec<_> = dimensions
                    .iter()
                    .zip(positions)
                    .map(|(&id, at)| document.dimensions[id].label(at))
                    .collect();
                names.fresh(&format!(
                    "{} {} {role}",
                    names.variables[id],
                    labels.join(" ")
                ))
            });
        name.clone()
    }

    fn over(&self, id: VariableId) -> String {
        over_clause(
            sets_of(&self.document.variables[id].dimensions)
                .iter()
                .map(|set| &*self.names.sets[set])
                .collect(),
        )
    }

    fn bracketed(&self, id: VariableId) -> String {
        match self.unit_of(id) {
            Unit::Known(powers) if !powers.is_one() => format!(" {powers}"),
            _ => String::new(),
        }
    }

    /// The documentation, and the units if they are not declared.
    fn description(&self, id: VariableId) -> String {
        let variable = &self.document.variables[id];
        let is_declared = self.units.as_ref().is_some_and(|units| units[id].is_some())
            && variable.kind != Kind::Graph;
        let units = if variable.units.is_empty() || is_declared {
            String::new()
        } else {
            format!("({})", variable.units)
        };
        match format!("{} {units}", variable.description).trim() {
            "" => String::new(),
            text => format!(" {}", quoted_prose(text)),
        }
    }
}

fn over_clause(sets: Vec<&str>) -> String {
    if sets.is_empty() {
        String::new()
    } else {
        format!(" over {}", sets.join(", "))
    }
}

fn curve(name: &str, graph: &Graph, about: &str) -> String {
    let points: Vec<_> = graph
        .points
        .iter()
        .map(|&(x, y)| format!("({}, {})", number_text(x), number_text(y)))
        .collect();
    let lines: Vec<_> = points
        .chunks(POINTS_PER_LINE)
        .map(|line| line.join(", "))
        .collect();
    let head = format!("curve {name} {}", graph.style);
    match &lines[..] {
        [line] => format!("{}{about} {{ {line} }}", head.trim_end()),
        _ => format!(
            "{}{about} {{\n    {}\n}}",
            head.trim_end(),
            lines.join(",\n    ")
        ),
    }
}
