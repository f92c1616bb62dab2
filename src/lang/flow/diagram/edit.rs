//! Gestures as edits. Each changes as little text as it can, and is refused if the result would not parse.

use std::ops::Range;

use super::splice::{self, Splice, quoted};
use super::{Graph, Kind, NodeId, Part, Setup, read};
use crate::lang::flow::parse::{self, lexical::RESERVED};
use crate::lang::flow::unit_names;
use crate::source::parse::{is_name_part, is_name_start};
use crate::source::{Diagnostic, FileId, limits, number_text};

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
    text: String,
    graph: Graph,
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

/// The name nearest to what a person typed or a column is headed: `Birth rate (%)` gives `Birth_rate`.
pub fn as_name(text: &str) -> String {
    let text = text.split(['(', '[']).find(|part| part.contains(is_name_part)).unwrap_or_default();
    let name = text.split(|c| !is_name_part(c)).filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_");
    if name.starts_with(is_name_start) { name } else { format!("x{name}") }
}

fn is_reserved(name: &str) -> bool {
    RESERVED.contains(&name) || name == "step"
}

impl Draft {
    /// The error is the text's first syntax error.
    pub fn read(text: &str) -> Result<Self, Diagnostic> {
        Ok(Self { graph: read::graph(text)?, text: text.to_owned() })
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    fn spliced(&self, splices: Vec<Splice>) -> Result<Self, Diagnostic> {
        Self::read(&splice::apply(&self.text, splices)).map_err(|error| Diagnostic { span: None, ..error })
    }

    /// Makes splices that must leave the same declarations, and as many comments or more.
    fn alter(&mut self, splices: Vec<Splice>, typed: &str) -> Result<(), Diagnostic> {
        let altered = self.spliced(splices)?;
        if altered.graph.entries.len() != self.graph.entries.len() || !splice::comments(typed).is_empty() {
            return Err(Diagnostic::unplaced(format!("`{typed}` does not belong here")));
        }
        *self = altered;
        Ok(())
    }

    /// A part as a form shows it: without brackets, braces or keyword. Empty if it is missing.
    pub fn part(&self, id: NodeId, part: Part) -> String {
        let node = &self.graph.nodes[id];
        let written = node.parts.get(&part).map_or("", |range| self.text[range.clone()].trim());
        let inside = || written.get(1..written.len().saturating_sub(1)).unwrap_or_default();
        match part {
            Part::Description => node.description.clone(),
            Part::Unit | Part::ArgumentUnit => inside().trim().to_owned(),
            Part::Range => written.trim_start_matches("range").trim().to_owned(),
            Part::Equation => {
                let indented = inside().lines().skip(1).filter(|line| !line.trim().is_empty());
                let indent = indented.map(|line| splice::indent(line, 0)).min_by_key(|indent| indent.len());
                inside().replace(&format!("\n{}", indent.unwrap_or_default()), "\n").trim().to_owned()
            }
            _ => written.to_owned(),
        }
    }

    /// Sets a part to what was typed in a form. Nothing at all removes it.
    pub fn set_part(&mut self, id: NodeId, part: Part, typed: &str) -> Result<(), Diagnostic> {
        let (node, typed) = (&self.graph.nodes[id], typed.trim());
        let Some(range) = node.parts.get(&part).cloned() else {
            return Err(Diagnostic::unplaced(format!("a {} has no such part", node.kind.noun())));
        };
        let is_curve_value = (node.kind, part) == (Kind::Curve, Part::Unit);
        let written = match part {
            Part::Equation => return self.set_equation(id, range, typed),
            Part::Rule => return self.alter(vec![(range, format!(" {typed}"))], ""),
            Part::Unit if typed.is_empty() && is_curve_value && !range.is_empty() => "[]".into(),
            _ if typed.is_empty() => String::new(),
            Part::Unit if is_curve_value && range.is_empty() => format!("-> {}", bracketed(typed)),
            Part::Unit | Part::ArgumentUnit => bracketed(typed),
            Part::Description => quoted(typed),
            Part::Range => format!("range {typed}"),
            _ => typed.to_owned(),
        };
        let mut splices = vec![splice::replace(&self.text, range, &written)];
        // An equation that is only a number has the node's unit written after it, and that must follow.
        if let (Part::Unit, Some(number)) = (part, lone_number(&self.part(id, Part::Equation))) {
            splices
                .push((node.parts[&Part::Equation].clone(), format!("{{ {} }}", format!("{number} {written}").trim())));
        }
        self.alter(splices, &written)
    }

    fn set_equation(&mut self, id: NodeId, range: Range<usize>, typed: &str) -> Result<(), Diagnostic> {
        limits::with_deep_stack(|| parse::equation(typed, FileId::MAIN).map(drop))
            .map_err(|error| Diagnostic { span: None, ..error })?;
        let (unit, indent) = (self.part(id, Part::Unit), splice::indent(&self.text, self.graph.nodes[id].span.start));
        let block = match typed {
            "" => "{ }".to_owned(),
            _ if !unit.is_empty() && lone_number(typed) == Some(typed) => format!("{{ {typed} [{unit}] }}"),
            _ if typed.contains(['\n', '#']) => {
                format!("{{\n{indent}    {}\n{indent}}}", typed.replace('\n', &format!("\n{indent}    ")))
            }
            _ => format!("{{ {typed} }}"),
        };
        self.alter(vec![(range, block)], "")
    }

    pub fn setup(&self, part: Setup) -> String {
        let written = self.graph.setup.get(&part).map_or("", |range| &self.text[range.clone()]);
        let inside = || written.get(1..written.len().saturating_sub(1)).unwrap_or_default();
        match part {
            Setup::Title => inside().replace("\\\"", "\"").replace("\\\\", "\\"),
            Setup::TimeUnit => inside().trim().to_owned(),
            _ => written.to_owned(),
        }
    }

    /// Sets parts of the title, time or solver together, and declares what is not there yet.
    pub fn set_setup(&mut self, parts: &[(Setup, &str)]) -> Result<(), Diagnostic> {
        let mut draft = self.clone();
        for &(part, typed) in parts {
            let (keyword, usual) = match part {
                Setup::Title => ("model", "model \"Untitled\""),
                Setup::Start | Setup::End | Setup::Step | Setup::TimeUnit => ("time", "time 0 to 100"),
                Setup::Method | Setup::Tolerance | Setup::Substeps => ("solver", "solver adaptive"),
            };
            if !draft.graph.setup.contains_key(&part) {
                draft.declare(None, keyword, usual)?;
            }
            let (mut range, typed) = (draft.graph.setup[&part].clone(), typed.trim());
            let option = [(Setup::Step, "step"), (Setup::Tolerance, "tolerance"), (Setup::Substeps, "substeps")];
            let written = match option.into_iter().find(|(optional, _)| *optional == part) {
                Some((_, word)) if typed.is_empty() && !range.is_empty() => {
                    range.start = draft.text[..range.start].rfind(word).unwrap_or(range.start);
                    String::new()
                }
                _ if part == Setup::Title => quoted(typed),
                _ if typed.is_empty() => String::new(),
                Some((_, word)) if range.is_empty() => format!("{word} {typed}"),
                _ if part == Setup::TimeUnit => bracketed(typed),
                _ => typed.to_owned(),
            };
            draft.alter(vec![splice::replace(&draft.text, range, &written)], &written)?;
        }
        *self = draft;
        Ok(())
    }

    /// Writes a declaration after the last of its kind in `scope`, or where its kind usually stands.
    pub(super) fn declare(
        &mut self,
        scope: Option<NodeId>,
        keyword: &str,
        declaration: &str,
    ) -> Result<(), Diagnostic> {
        let rank = |keyword: &str| ORDER.iter().position(|known| *known == keyword).unwrap_or(0);
        let siblings = || self.graph.entries.iter().filter(|entry| entry.parent == scope);
        let before =
            siblings().filter(|entry| rank(entry.keyword) <= rank(keyword)).max_by_key(|entry| rank(entry.keyword));
        let text = &self.text;
        let splice = match (before, scope, siblings().next()) {
            (Some(entry), ..) => {
                let apart = entry.keyword != keyword && rank(keyword) > rank("solver");
                splice::insert_after(text, entry.span.end, splice::indent(text, entry.span.start), declaration, apart)
            }
            (None, Some(scope), _) => {
                let open = self.graph.nodes[scope].parts[&Part::Contents].start;
                splice::insert_after(text, open + 1, &format!("{}    ", splice::indent(text, open)), declaration, false)
            }
            // Above the comments that lead up to the first declaration, unless they head the whole file.
            (None, None, Some(first)) => {
                let at = text[..first.span.start].rfind("\n\n").map_or(0, |blank| blank + 2);
                let at = if splice::comments(&text[..first.span.start]).iter().all(|comment| comment.starts_with('#')) {
                    at
                } else {
                    0
                };
                (at..at, format!("{declaration}\n"))
            }
            (None, None, None) => {
                (text.len()..text.len(), format!("{}{declaration}\n", if text.is_empty() { "" } else { "\n" }))
            }
        };
        *self = self.spliced(vec![splice])?;
        Ok(())
    }

    /// `wanted`, or the first of `wanted_2`, `wanted_3`, ... that means nothing yet anywhere in the model.
    pub fn free_name(&self, wanted: &str) -> String {
        let (stem, first) = wanted
            .rsplit_once('_')
            .and_then(|(stem, number)| Some((stem, number.parse::<u32>().ok()?)))
            .unwrap_or((wanted, 1));
        let is_free = |name: &String| {
            !is_reserved(name) && self.graph.names.keys().all(|known| known.rsplit('.').next() != Some(name))
        };
        let numbered = (u64::from(first) + 1..).map(|number| format!("{stem}_{number}"));
        [wanted.to_owned()].into_iter().chain(numbered).find(is_free).unwrap_or_default()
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
        self.declare(scope, kind.keyword(), &format!("{} {name} {rest}", kind.keyword()))?;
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

    /// Adds a flow between stocks or the outside world, in the compartment that they share, and gives its name.
    pub fn add_flow(&mut self, ends: [Option<NodeId>; 2], wanted: &str) -> Result<String, Diagnostic> {
        let mut scopes = ends.into_iter().flatten().map(|stock| self.graph.nodes[stock].parent);
        let scope = scopes.next().filter(|&first| scopes.all(|other| other == first)).flatten();
        let [from, to] = ends.map(|end| end.map_or("out", |stock| self.graph.name_from(scope, stock)));
        self.declare_node(scope, Kind::Flow, wanted, &format!(": {from} -> {to} {{ }}"))
    }

    /// Moves the source (end 0) or the target (end 1) of a flow to another stock, or to the outside world.
    pub fn reconnect(&mut self, flow: NodeId, end: usize, stock: Option<NodeId>) -> Result<(), Diagnostic> {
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
        let name = stock.map_or("out", |stock| self.graph.name_from(node.parent, stock)).to_owned();
        self.set_part(flow, [Part::From, Part::To][end], &name)
    }

    /// Removes nodes, their observations, and flows that are left with no stock. Other flows to them get clouds.
    pub fn delete(&mut self, ids: &[NodeId]) -> Result<(), Diagnostic> {
        let graph = &self.graph;
        let chosen = |id: NodeId| ids.iter().any(|&gone| gone == id || graph.is_within(id, gone));
        let stranded = |ends: [Option<NodeId>; 2]| ends != [None; 2] && ends.into_iter().flatten().all(chosen);
        let goes = |id: NodeId| chosen(id) || stranded(graph.nodes[id].ends);
        let mut spans: Vec<_> = graph.ids().filter(|&id| goes(id)).map(|id| graph.nodes[id].span.clone()).collect();
        let mut gone = graph
            .mentions
            .iter()
            .filter(|mention| mention.target().is_some_and(goes))
            .map(|mention| mention.span().start);
        let gone: Vec<_> = gone.by_ref().collect();
        let observed = graph.entries.iter().filter(|entry| entry.keyword == "observed");
        spans.extend(observed.map(|entry| entry.span.clone()).filter(|span| gone.iter().any(|at| span.contains(at))));
        let outermost =
            |span: &&Range<usize>| spans.iter().all(|other| other.start >= span.start || other.end < span.end);
        let mut splices: Vec<_> =
            spans.iter().filter(outermost).map(|span| splice::remove(&self.text, span.clone())).collect();
        for node in graph.ids().filter(|&id| !goes(id)).map(|id| &graph.nodes[id]) {
            let lost = [Part::From, Part::To].into_iter().zip(node.ends).filter(|(_, stock)| stock.is_some_and(chosen));
            splices.extend(lost.map(|(part, _)| splice::replace(&self.text, node.parts[&part].clone(), "out")));
        }
        *self = self.spliced(splices)?;
        Ok(())
    }

    /// Renames a node wherever it is named, and gives its new name in full. Spaces become underscores.
    pub fn rename(&mut self, id: NodeId, typed: &str) -> Result<String, Diagnostic> {
        let (node, name) = (&self.graph.nodes[id], typed.split_whitespace().collect::<Vec<_>>().join("_"));
        let full = self.graph.qualified(node.parent, &name);
        let refuse = |reason: String| Err(Diagnostic::unplaced(reason));
        if full == node.name {
            return Ok(full);
        } else if !name.starts_with(is_name_start) || !name.chars().all(is_name_part) {
            return refuse("a name starts with a letter, and holds only letters, digits and `_`".into());
        } else if is_reserved(&name) {
            return refuse(format!("`{name}` is a word of the language, so it cannot be a name"));
        } else if self.graph.names.contains_key(&full) {
            return refuse(format!("there is already something called `{name}`"));
        }
        let segments = self.graph.mentions.iter().flat_map(|mention| &mention.segments);
        let places = segments
            .filter(|(_, target)| *target == Some(id))
            .map(|(range, _)| range)
            .chain([&node.parts[&Part::Name]]);
        let renamed = self.spliced(places.map(|range| (range.clone(), name.clone())).collect())?;
        let meanings = |draft: &Self| draft.graph.mentions.iter().map(|mention| mention.target()).collect::<Vec<_>>();
        if meanings(self).into_iter().zip(meanings(&renamed)).any(|(old, new)| old.is_some() && old != new) {
            return refuse(format!("`{name}` already means something else in an equation that would use it"));
        }
        *self = renamed;
        Ok(full)
    }

    /// Gives a curve these points, leaving those that are the same as they were written.
    pub fn set_points(&mut self, id: NodeId, points: &[(f64, f64)]) -> Result<(), Diagnostic> {
        let node = &self.graph.nodes[id];
        let written = |&(x, y): &(f64, f64)| format!("({}, {})", number_text(x), number_text(y));
        let splices = if points.len() == node.points.len() {
            let moved = node.points.iter().zip(points).filter(|((old, _), new)| old != *new);
            moved.map(|((_, range), new)| splice::replace(&self.text, range.clone(), &written(new))).collect()
        } else {
            let all = points.iter().map(written).collect::<Vec<_>>().join(", ");
            vec![splice::replace(&self.text, node.parts[&Part::Contents].clone(), &format!("{{ {all} }}"))]
        };
        self.alter(splices, "")
    }

    /// A word in a node's unit that is no unit yet, such as `hare`.
    pub fn undeclared_unit(&self, id: NodeId) -> Option<&str> {
        let is_unknown = |word: &&String| {
            !unit_names::is_taken(word) && !self.graph.units.contains(word) && !self.graph.names.contains_key(*word)
        };
        self.graph.nodes[id].unit_words.iter().find(is_unknown).map(String::as_str)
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
        self.declare(None, "observed", &format!("observed {variable} {}", column.written()))
    }
}

impl Column<'_> {
    fn written(&self) -> String {
        let option = |word: &str, value: Option<&str>| {
            value.map(|value| format!(" {word} {}", quoted(value))).unwrap_or_default()
        };
        let (sheet, time) = (option("sheet", self.sheet), option("time", self.time_heading));
        format!("from {} column {}{sheet}{time} {}", quoted(self.file), quoted(self.heading), self.options)
            .trim_end()
            .to_owned()
    }
}

fn bracketed(unit: &str) -> String {
    format!("[{}]", unit.trim_start_matches('[').trim_end_matches(']').trim())
}

/// The number, if an equation is nothing but one, with or without a unit.
fn lone_number(equation: &str) -> Option<&str> {
    let number = match equation.split_once('[') {
        Some((number, unit)) if unit.find(']') == Some(unit.len().saturating_sub(1)) => number.trim(),
        _ => equation,
    };
    number.parse::<f64>().is_ok_and(f64::is_finite).then_some(number)
}
