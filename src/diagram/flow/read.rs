//! From the syntax tree to the graph: nodes, and where their parts are.

use std::collections::BTreeMap;
use std::ops::Range;

use super::graph::Entry;
use super::{Graph, Kind, Node, NodeId, Part, Setup, mention};
use crate::lang::flow::ast::{Declaration, DeclarationKind as Declared, Head, Name, Unit};
use crate::lang::flow::parse::{self, Purpose};
use crate::source::{Diagnostic, FileId, Span, limits};

/// The first syntax error, if there is one.
pub fn graph(text: &str) -> Result<Graph, Diagnostic> {
    limits::with_deep_stack(|| {
        let (declarations, errors) = parse::file(text, FileId::MAIN, Purpose::Model);
        if let Some(error) = errors.into_iter().next() {
            return Err(error);
        }
        let mut reader = Reader {
            graph: Graph::default(),
            found: Vec::new(),
        };
        reader.declare_all(&declarations, None);
        // Mentions are resolved last, when every name is known.
        for (declaration, scope, node) in reader.found {
            mention::collect(&mut reader.graph, declaration, scope, node);
        }
        Ok(reader.graph)
    })
}

struct Reader<'a> {
    graph: Graph,
    /// Each declaration, with its compartment and its node.
    found: Vec<(&'a Declaration, Option<NodeId>, Option<NodeId>)>,
}

/// Where something is written, or else the place `at` where it would be.
fn slot(span: Option<Span>, at: usize) -> Range<usize> {
    span.map_or(at..at, Span::range)
}

fn unit_slot(unit: &Option<Unit>, at: usize) -> Range<usize> {
    slot(unit.as_ref().map(|unit| unit.span), at)
}

/// Where the last of the name, the unit and the sets ends.
fn head_end(head: &Head) -> usize {
    let ends = head
        .unit
        .iter()
        .map(|unit| unit.span.end())
        .chain(head.over.iter().map(|set| set.span.end()));
    ends.fold(head.name.span.end(), usize::max)
}

impl<'a> Reader<'a> {
    fn declare_all(&mut self, declarations: &'a [Declaration], scope: Option<NodeId>) {
        for declaration in declarations {
            let node = node(declaration);
            let keyword = node
                .as_ref()
                .map_or_else(|| self.note(declaration, scope), |node| node.kind.keyword());
            let id = node.and_then(|node| self.add(node, scope));
            self.graph.entries.push(Entry {
                keyword,
                parent: scope,
                span: declaration.span.range(),
            });
            self.found.push((declaration, scope, id));
            if let (Declared::Compartment(compartment), Some(_)) = (&declaration.kind, id) {
                self.declare_all(&compartment.members.value, id);
            }
        }
    }

    /// A second declaration of a name gets no node; the checker reports it.
    fn add(&mut self, node: Node, parent: Option<NodeId>) -> Option<NodeId> {
        let name = self.graph.qualified(parent, &node.name);
        let id = self.graph.nodes.len();
        if self.graph.find(&name).is_some() {
            return None;
        }
        self.graph.names.insert(name.clone(), Some(id));
        self.graph.nodes.push(Node {
            name,
            parent,
            ..node
        });
        Some(id)
    }

    /// Records a declaration that has no node, and returns its keyword.
    fn note(&mut self, declaration: &Declaration, scope: Option<NodeId>) -> &'static str {
        let setup = &mut self.graph.setup;
        let (keyword, name): (_, Option<&Name>) = match &declaration.kind {
            Declared::Model(title) => {
                setup.insert(Setup::Title, title.span.range());
                ("model", None)
            }
            Declared::Time(time) => {
                let step = slot(
                    time.step.as_ref().map(|step| step.span),
                    time.end.span.end(),
                );
                setup.extend([
                    (Setup::Start, time.start.span.range()),
                    (Setup::End, time.end.span.range()),
                ]);
                setup.extend([
                    (Setup::TimeUnit, unit_slot(&time.unit, step.end)),
                    (Setup::Step, step),
                ]);
                ("time", None)
            }
            Declared::Solver(solver) => {
                setup.insert(Setup::Method, solver.method.span.range());
                for (part, number) in [
                    (Setup::Tolerance, &solver.tolerance),
                    (Setup::Substeps, &solver.substeps),
                ] {
                    setup.insert(
                        part,
                        slot(
                            number.as_ref().map(|number| number.span),
                            solver.method.span.end(),
                        ),
                    );
                }
                ("solver", None)
            }
            Declared::Unit(name) => {
                self.graph.units.push(name.value.clone());
                ("unit", None)
            }
            Declared::Observed(_) => ("observed", None),
            Declared::Index(index) => ("index", Some(&index.name)),
            Declared::Connection(connection) => ("connection", Some(&connection.name)),
            Declared::Function(function) => ("", Some(&function.name)),
            Declared::Constant(constant) => ("", Some(&constant.name)),
            Declared::UnitAlias(name, _) => ("", Some(name)),
            _ => ("", None),
        };
        if let Some(name) = name {
            self.graph
                .names
                .entry(self.graph.qualified(scope, &name.value))
                .or_default();
        }
        keyword
    }
}

/// The node that a declaration makes, with its short name and nothing joined to it.
fn node(declaration: &Declaration) -> Option<Node> {
    let end = declaration.span.end();
    let mut node = Node {
        name: String::new(),
        kind: Kind::Stock,
        parent: None,
        indexed: false,
        description: declaration
            .description
            .as_ref()
            .map(|text| text.value.clone())
            .unwrap_or_default(),
        ends: [None; 2],
        reads: Vec::new(),
        writes: Vec::new(),
        points: Vec::new(),
        unit_words: Vec::new(),
        span: declaration.span.range(),
        parts: BTreeMap::new(),
    };
    let described = declaration.description.as_ref().map(|text| text.span);
    // The range from `start` to a trailing description, or to the end.
    let rest_from = |start: usize| {
        start
            ..described
                .filter(|span| span.end() == end)
                .map_or(end, Span::start)
    };
    let describe_at = match &declaration.kind {
        Declared::Stock(stock) => {
            let after_head = node.take_head(Kind::Stock, &stock.head, None);
            let nonnegative = slot(stock.nonnegative.as_ref().map(|rule| rule.span), after_head);
            let describe_at = nonnegative.end.max(after_head);
            node.parts.extend([
                (Part::NonNegative, nonnegative),
                (Part::Equation, stock.initial.span.range()),
            ]);
            describe_at
        }
        Declared::Flow(flow) => {
            node.take_head(Kind::Flow, &flow.head, None);
            node.parts.extend([
                (Part::From, flow.from.span.range()),
                (Part::To, flow.to.span.range()),
            ]);
            node.parts.insert(Part::Equation, flow.rate.span.range());
            flow.to.span.end()
        }
        Declared::Var(var) => {
            node.parts.insert(Part::Equation, var.value.span.range());
            node.take_head(Kind::Variable, &var.head, None)
        }
        Declared::Parameter(parameter) => {
            let values = parameter
                .values
                .iter()
                .map(|value| value.span)
                .reduce(Span::to)?;
            let after = node
                .take_head(Kind::Parameter, &parameter.head, Some(values.end()))
                .max(values.end());
            let range = slot(parameter.range.as_ref().map(|range| range.span), after);
            node.parts
                .extend([(Part::Value, values.range()), (Part::Range, range)]);
            end
        }
        Declared::Input(input) => {
            let after_head = node.take_head(Kind::Input, &input.head, None);
            node.parts.insert(
                Part::Rule,
                rest_from(
                    described
                        .map(Span::end)
                        .filter(|&at| at < end)
                        .unwrap_or(0)
                        .max(after_head),
                ),
            );
            end
        }
        Declared::Curve(curve) => {
            let argument = unit_slot(&curve.x_unit, node.take_name(Kind::Curve, &curve.name));
            let value = unit_slot(&curve.y_unit, argument.end);
            let describe_at = value.end;
            node.parts.extend([
                (Part::ArgumentUnit, argument),
                (Part::Unit, value),
                (Part::Contents, curve.points.span.range()),
            ]);
            node.points = curve
                .points
                .value
                .iter()
                .map(|point| (point.value, point.span.range()))
                .collect();
            node.take_unit_words(curve.x_unit.iter().chain(&curve.y_unit));
            describe_at
        }
        Declared::Event(event) => {
            let after_name = node.take_name(Kind::Event, &event.name);
            // The description may stand in the middle of the rule, so it is edited as a part of it.
            node.parts.insert(Part::Rule, after_name..end);
            return Some(node);
        }
        Declared::Compartment(compartment) => {
            node.parts
                .insert(Part::Contents, compartment.members.span.range());
            node.take_name(Kind::Compartment, &compartment.name)
        }
        _ => return None,
    };
    node.parts
        .insert(Part::Description, slot(described, describe_at));
    Some(node)
}

impl Node {
    /// Records the name, and returns where it ends.
    fn take_name(&mut self, kind: Kind, name: &Name) -> usize {
        self.kind = kind;
        self.name = name.value.clone();
        self.parts.insert(Part::Name, name.span.range());
        name.span.end()
    }

    /// Records the head, and returns where it ends. A missing unit would go at `unit_at`, or else
    /// after the name.
    fn take_head(&mut self, kind: Kind, head: &Head, unit_at: Option<usize>) -> usize {
        let after_name = self.take_name(kind, &head.name);
        self.parts.insert(
            Part::Unit,
            unit_slot(&head.unit, unit_at.unwrap_or(after_name)),
        );
        self.indexed = !head.over.is_empty();
        self.take_unit_words(&head.unit);
        head_end(head)
    }

    fn take_unit_words<'a>(&mut self, units: impl IntoIterator<Item = &'a Unit>) {
        self.unit_words.extend(
            units
                .into_iter()
                .flat_map(|unit| &unit.factors)
                .map(|factor| factor.word.value.clone()),
        );
    }
}
