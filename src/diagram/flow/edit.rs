//! Edits to a model's text, made from its diagram. Each changes as little as it can, and is refused
//! if the result would not parse.

use std::ops::Range;

use super::splice::{self, Splice};
use super::{Graph, Kind, NodeId, Part, read};
use crate::lang::flow::parse::lexical::{RESERVED, quoted};
use crate::lang::flow::unit_names;
use crate::source::Diagnostic;
use crate::source::scan::{is_name_part, is_name_start};

/// The order in which a model's declarations are usually written.
const ORDER: [&str; 15] = [
    "model",
    "time",
    "solver",
    "unit",
    "index",
    "connection",
    "parameter",
    "input",
    "curve",
    "stock",
    "compartment",
    "flow",
    "var",
    "event",
    "observed",
];

/// A model's text and its graph, which always agree.
#[derive(Clone, Debug, Default)]
pub struct Draft {
    pub(super) text: String,
    pub(super) graph: Graph,
}

/// A column of a data file, as `input` and `observed` name it.
pub struct Column<'a> {
    pub file: &'a str,
    pub heading: &'a str,
    pub sheet: Option<&'a str>,
    pub time_heading: Option<&'a str>,
    /// Further options, as they are written.
    pub options: &'a str,
}

/// The valid name closest to some text, such as a column's heading: `Birth rate (%)` gives
/// `Birth_rate`.
pub fn as_name(text: &str) -> String {
    let text = text
        .split(['(', '['])
        .find(|part| part.contains(is_name_part))
        .unwrap_or_default();
    let name = text
        .split(|c| !is_name_part(c))
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join("_");
    if name.starts_with(is_name_start) {
        name
    } else {
        format!("x{name}")
    }
}

fn is_reserved(name: &str) -> bool {
    RESERVED.contains(&name) || name == "step"
}

impl Draft {
    /// The error is the text's first syntax error.
    pub fn read(text: &str) -> Result<Self, Diagnostic> {
        Ok(Self {
            graph: read::graph(text)?,
            text: text.to_owned(),
        })
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    pub(super) fn spliced(&self, splices: Vec<Splice>) -> Result<Self, Diagnostic> {
        Self::read(&splice::apply(&self.text, splices)).map_err(|error| Diagnostic {
            span: None,
            ..error
        })
    }

    /// Writes a declaration after the last of its kind in `scope`, or where its kind usually
    /// stands.
    pub(super) fn declare(
        &mut self,
        scope: Option<NodeId>,
        keyword: &str,
        declaration: &str,
    ) -> Result<(), Diagnostic> {
        let rank = |keyword: &str| {
            ORDER
                .iter()
                .position(|known| *known == keyword)
                .unwrap_or(0)
        };
        let siblings = || {
            self.graph
                .entries
                .iter()
                .filter(|entry| entry.parent == scope)
        };
        let before = siblings()
            .filter(|entry| rank(entry.keyword) <= rank(keyword))
            .max_by_key(|entry| rank(entry.keyword));
        let text = &self.text;
        let splice = match (before, scope, siblings().next()) {
            (Some(entry), ..) => {
                let apart = entry.keyword != keyword && rank(keyword) > rank("solver");
                splice::insert_after(
                    text,
                    entry.span.end,
                    splice::indent(text, entry.span.start),
                    declaration,
                    apart,
                )
            }
            (None, Some(scope), _) => {
                let open = self.graph.nodes[scope].parts[&Part::Contents].start;
                splice::insert_after(
                    text,
                    open + 1,
                    &format!("{}    ", splice::indent(text, open)),
                    declaration,
                    false,
                )
            }
            // Above the comments that lead up to the first declaration, unless they head the whole
            // file.
            (None, None, Some(first)) => {
                let at = text[..first.span.start]
                    .rfind("\n\n")
                    .map_or(0, |blank| blank + 2);
                let at = if splice::comments(&text[..first.span.start])
                    .iter()
                    .all(|comment| comment.starts_with('#'))
                {
                    at
                } else {
                    0
                };
                (at..at, format!("{declaration}\n"))
            }
            (None, None, None) => (
                text.len()..text.len(),
                format!("{}{declaration}\n", if text.is_empty() { "" } else { "\n" }),
            ),
        };
        *self = self.spliced(vec![splice])?;
        Ok(())
    }

    /// `wanted`, or the first of `wanted_2`, `wanted_3`, ... that is not yet used anywhere in the
    /// model.
    pub fn free_name(&self, wanted: &str) -> String {
        let (stem, first) = wanted
            .rsplit_once('_')
            .and_then(|(stem, number)| Some((stem, number.parse::<u32>().ok()?)))
            .unwrap_or((wanted, 1));
        let is_free = |name: &String| {
            !is_reserved(name)
                && self
                    .graph
                    .names
                    .keys()
                    .all(|known| known.rsplit('.').next() != Some(name))
        };
        let numbered = (u64::from(first) + 1..).map(|number| format!("{stem}_{number}"));
        [wanted.to_owned()]
            .into_iter()
            .chain(numbered)
            .find(is_free)
            .unwrap_or_default()
    }

    /// Declares a node with a free name like `wanted`, followed by `rest`, and gives its full name.
    pub(super) fn declare_node(
        &mut self,
        scope: Option<NodeId>,
        kind: Kind,
        wanted: &str,
        rest: &str,
    ) -> Result<String, Diagnostic> {
        let name = self.free_name(wanted);
        let full = self.graph.qualified(scope, &name);
        self.declare(
            scope,
            kind.keyword(),
            &format!("{} {name} {rest}", kind.keyword()),
        )?;
        Ok(full)
    }

    /// Adds a stock, variable, parameter or curve, and gives its name.
    pub fn add(&mut self, kind: Kind, scope: Option<NodeId>) -> Result<String, Diagnostic> {
        let rest = match kind {
            Kind::Parameter => "= 1",
            Kind::Curve => "{ (0, 0), (5, 0.5), (10, 1) }",
            _ => "{ }",
        };
        self.declare_node(scope, kind, &format!("{}_1", kind.noun()), rest)
    }

    /// Adds a flow between stocks or the outside world, in the compartment that they share, and
    /// gives its name.
    pub fn add_flow(
        &mut self,
        ends: [Option<NodeId>; 2],
        wanted: &str,
    ) -> Result<String, Diagnostic> {
        let mut scopes = ends
            .into_iter()
            .flatten()
            .map(|stock| self.graph.nodes[stock].parent);
        let scope = scopes
            .next()
            .filter(|&first| scopes.all(|other| other == first))
            .flatten();
        let [from, to] =
            ends.map(|end| end.map_or("out", |stock| self.graph.name_from(scope, stock)));
        self.declare_node(
            scope,
            Kind::Flow,
            wanted,
            &format!(": {from} -> {to} {{ }}"),
        )
    }

    /// Moves the source (end 0) or the target (end 1) of a flow to another stock, or to the outside
    /// world.
    pub fn reconnect(
        &mut self,
        flow: NodeId,
        end: usize,
        stock: Option<NodeId>,
    ) -> Result<(), Diagnostic> {
        let node = &self.graph.nodes[flow];
        if stock == node.ends[end] {
            return Ok(());
        }
        if stock == node.ends[1 - end] {
            let reason = if stock.is_some() {
                "cannot end in the stock that it starts from"
            } else {
                "needs a stock at one end at least"
            };
            return Err(Diagnostic::unplaced(format!("a flow {reason}")));
        }
        let name = stock
            .map_or("out", |stock| self.graph.name_from(node.parent, stock))
            .to_owned();
        self.set_part(flow, [Part::From, Part::To][end], &name)
    }

    /// Swaps the ends of a flow.
    pub fn reverse(&mut self, flow: NodeId) -> Result<(), Diagnostic> {
        let [from, to] = [Part::From, Part::To].map(|end| self.part(flow, end));
        self.set_part(flow, Part::From, &to)?;
        self.set_part(flow, Part::To, &from)
    }

    /// Removes nodes, their observations, and flows that are left with no stock. Other flows to
    /// them get clouds.
    pub fn delete(&mut self, ids: &[NodeId]) -> Result<(), Diagnostic> {
        let graph = &self.graph;
        let chosen = |id: NodeId| {
            ids.iter()
                .any(|&gone| gone == id || graph.is_within(id, gone))
        };
        let stranded =
            |ends: [Option<NodeId>; 2]| ends != [None; 2] && ends.into_iter().flatten().all(chosen);
        let goes = |id: NodeId| chosen(id) || stranded(graph.nodes[id].ends);
        let mut spans: Vec<_> = graph
            .ids()
            .filter(|&id| goes(id))
            .map(|id| graph.nodes[id].span.clone())
            .collect();
        let gone: Vec<_> = graph
            .mentions
            .iter()
            .filter(|mention| mention.target().is_some_and(goes))
            .map(|mention| mention.span().start)
            .collect();
        let observed = graph
            .entries
            .iter()
            .filter(|entry| entry.keyword == "observed");
        spans.extend(
            observed
                .map(|entry| entry.span.clone())
                .filter(|span| gone.iter().any(|at| span.contains(at))),
        );
        let outermost = |span: &&Range<usize>| {
            spans
                .iter()
                .all(|other| other.start >= span.start || other.end < span.end)
        };
        let mut splices: Vec<_> = spans
            .iter()
            .filter(outermost)
            .map(|span| splice::remove(&self.text, span.clone()))
            .collect();
        for node in graph
            .ids()
            .filter(|&id| !goes(id))
            .map(|id| &graph.nodes[id])
        {
            let lost = [Part::From, Part::To]
                .into_iter()
                .zip(node.ends)
                .filter(|(_, stock)| stock.is_some_and(chosen));
            splices.extend(
                lost.map(|(part, _)| splice::replace(&self.text, node.parts[&part].clone(), "out")),
            );
        }
        *self = self.spliced(splices)?;
        Ok(())
    }

    /// Renames a node wherever it is named, and gives its new name in full. Spaces become
    /// underscores.
    pub fn rename(&mut self, id: NodeId, typed: &str) -> Result<String, Diagnostic> {
        let node = &self.graph.nodes[id];
        let name = typed.split_whitespace().collect::<Vec<_>>().join("_");
        let full = self.graph.qualified(node.parent, &name);
        let refuse = |reason: String| Err(Diagnostic::unplaced(reason));
        if full == node.name {
            return Ok(full);
        } else if !name.starts_with(is_name_start) || !name.chars().all(is_name_part) {
            return refuse(
                "a name starts with a letter, and holds only letters, digits and `_`".into(),
            );
        } else if is_reserved(&name) {
            return refuse(format!(
                "`{name}` is a word of the language, so it cannot be a name"
            ));
        } else if self.graph.names.contains_key(&full) {
            return refuse(format!("there is already something called `{name}`"));
        }
        let segments = self
            .graph
            .mentions
            .iter()
            .flat_map(|mention| &mention.segments);
        let places = segments
            .filter(|(_, target)| *target == Some(id))
            .map(|(range, _)| range)
            .chain([&node.parts[&Part::Name]]);
        let renamed = self.spliced(places.map(|range| (range.clone(), name.clone())).collect())?;
        let meanings = |draft: &Self| {
            draft
                .graph
                .mentions
                .iter()
                .map(|mention| mention.target())
                .collect::<Vec<_>>()
        };
        if meanings(self)
            .into_iter()
            .zip(meanings(&renamed))
            .any(|(old, new)| old.is_some() && old != new)
        {
            return refuse(format!(
                "`{name}` already means something else in an equation that would use it"
            ));
        }
        *self = renamed;
        Ok(full)
    }

    /// A word in a node's unit that has not been declared as a unit, such as `hare`.
    pub fn undeclared_unit(&self, id: NodeId) -> Option<&str> {
        let is_unknown = |word: &&String| {
            !unit_names::is_taken(word)
                && !self.graph.units.contains(word)
                && !self.graph.names.contains_key(*word)
        };
        self.graph.nodes[id]
            .unit_words
            .iter()
            .find(is_unknown)
            .map(String::as_str)
    }

    pub fn declare_unit(&mut self, word: &str) -> Result<(), Diagnostic> {
        self.declare(None, "unit", &format!("unit {word}"))
    }

    /// Adds an input that reads a column, and gives its name.
    pub fn add_input(&mut self, wanted: &str, column: &Column) -> Result<String, Diagnostic> {
        self.declare_node(None, Kind::Input, wanted, &column.written())
    }

    /// Declares a column to be measurements of `variable`.
    pub fn add_observations(&mut self, variable: &str, column: &Column) -> Result<(), Diagnostic> {
        self.declare(
            None,
            "observed",
            &format!("observed {variable} {}", column.written()),
        )
    }
}

impl Column<'_> {
    fn written(&self) -> String {
        let option = |word: &str, value: Option<&str>| {
            value
                .map(|value| format!(" {word} {}", quoted(value)))
                .unwrap_or_default()
        };
        let sheet = option("sheet", self.sheet);
        let time = option("time", self.time_heading);
        format!(
            "from {} column {}{sheet}{time} {}",
            quoted(self.file),
            quoted(self.heading),
            self.options
        )
        .trim_end()
        .to_owned()
    }
}
