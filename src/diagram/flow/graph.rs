//! The nodes of a model, what joins them, and where each part of them is written.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

/// An index into [`Graph::nodes`]. It is valid only until the text changes.
pub type NodeId = usize;

#[derive(Clone, Debug, Default)]
pub struct Graph {
    /// In written order, so a compartment comes before what it holds.
    pub nodes: Vec<Node>,
    /// The words in `unit` declarations.
    pub units: Vec<String>,
    /// Every declared name in full, with its node if it has one.
    pub(super) names: HashMap<String, Option<NodeId>>,
    pub(super) entries: Vec<Entry>,
    pub(super) mentions: Vec<Mention>,
    pub(super) setup: BTreeMap<Setup, Range<usize>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Stock,
    Flow,
    Variable,
    Parameter,
    Input,
    Curve,
    Event,
    Compartment,
}

#[derive(Clone, Debug)]
pub struct Node {
    /// The full name, such as `lake.algae`.
    pub name: String,
    pub kind: Kind,
    pub parent: Option<NodeId>,
    /// Whether it is declared `over` some set.
    pub indexed: bool,
    pub description: String,
    /// The stocks at a flow's source and target.
    pub ends: [Option<NodeId>; 2],
    /// The nodes that its equation uses.
    pub reads: Vec<NodeId>,
    /// The stocks that an event assigns.
    pub writes: Vec<NodeId>,
    /// A curve's points, each with where it is written.
    pub points: Vec<((f64, f64), Range<usize>)>,
    /// The words in its units.
    pub unit_words: Vec<String>,
    /// The whole declaration.
    pub span: Range<usize>,
    /// Where each part is written. An optional part that is missing has an empty range, where it
    /// would go.
    pub(super) parts: BTreeMap<Part, Range<usize>>,
}

/// A part of a declaration that can be changed by itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    Name,
    /// The unit; for a curve, that of its values.
    Unit,
    /// The unit of a curve's argument.
    ArgumentUnit,
    Description,
    /// A block, with its braces.
    Equation,
    /// A parameter's values.
    Value,
    Range,
    NonNegative,
    /// A curve's points, or a compartment's members, with their braces.
    Contents,
    From,
    To,
    /// All that follows the head of an event or an input.
    Rule,
}

/// A part of the model's title, time or solver.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Setup {
    Title,
    Start,
    End,
    Step,
    TimeUnit,
    Method,
    Tolerance,
    Substeps,
}

/// An influence of one node on another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link {
    pub from: NodeId,
    pub to: NodeId,
    /// Whether the user drew it and the equation does not use it yet.
    pub offered: bool,
}

/// Any declaration, whether it is a node or not.
#[derive(Clone, Debug)]
pub(super) struct Entry {
    /// Empty for a declaration that starts with its name.
    pub keyword: &'static str,
    pub parent: Option<NodeId>,
    pub span: Range<usize>,
}

/// A use of a name, which may be dotted.
#[derive(Clone, Debug)]
pub(super) struct Mention {
    /// Each name between the dots, with the node that it stands for.
    pub segments: Vec<(Range<usize>, Option<NodeId>)>,
}

impl Mention {
    pub fn span(&self) -> Range<usize> {
        self.segments[0].0.start..self.segments[self.segments.len() - 1].0.end
    }

    pub fn target(&self) -> Option<NodeId> {
        self.segments.last()?.1
    }
}

impl Kind {
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Variable => "var",
            _ => self.noun(),
        }
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::Stock => "stock",
            Self::Flow => "flow",
            Self::Variable => "variable",
            Self::Parameter => "parameter",
            Self::Input => "input",
            Self::Curve => "curve",
            Self::Event => "event",
            Self::Compartment => "compartment",
        }
    }

    pub fn is_small(self) -> bool {
        !matches!(self, Self::Stock | Self::Flow | Self::Compartment)
    }
}

impl Node {
    pub fn short_name(&self) -> &str {
        self.name.rsplit('.').next().unwrap_or(&self.name)
    }

    /// Whether this kind of node can have the part.
    pub fn takes(&self, part: Part) -> bool {
        self.parts.contains_key(&part)
    }
}

impl Graph {
    pub fn ids(&self) -> Range<NodeId> {
        0..self.nodes.len()
    }

    pub fn of_kind(&self, kind: Kind) -> impl DoubleEndedIterator<Item = NodeId> {
        self.ids().filter(move |&id| self.nodes[id].kind == kind)
    }

    pub fn find(&self, name: &str) -> Option<NodeId> {
        *self.names.get(name)?
    }

    /// The influences that the equations imply.
    pub fn links(&self) -> impl Iterator<Item = Link> {
        self.nodes.iter().enumerate().flat_map(|(id, node)| {
            let reads = node
                .reads
                .iter()
                .filter(|read| !node.writes.contains(read))
                .map(move |&read| (read, id));
            let ends = reads.chain(node.writes.iter().map(move |&stock| (id, stock)));
            ends.filter(|(from, to)| from != to).map(|(from, to)| Link {
                from,
                to,
                offered: false,
            })
        })
    }

    /// Whether a node is in a compartment, however deep.
    pub fn is_within(&self, id: NodeId, compartment: NodeId) -> bool {
        std::iter::successors(self.nodes[id].parent, |&outer| self.nodes[outer].parent)
            .any(|outer| outer == compartment)
    }

    /// Whether a node is a flow with a stock outside a compartment.
    pub fn leaves(&self, id: NodeId, compartment: NodeId) -> bool {
        self.nodes[id]
            .ends
            .into_iter()
            .flatten()
            .any(|stock| !self.is_within(stock, compartment))
    }

    /// The full name of something called `name` in `scope`.
    pub(super) fn qualified(&self, scope: Option<NodeId>, name: &str) -> String {
        scope.map_or_else(
            || name.to_owned(),
            |scope| format!("{}.{name}", self.nodes[scope].name),
        )
    }

    /// The full name of what `name` means when it is written in `scope`.
    pub(super) fn resolve(&self, scope: Option<NodeId>, name: &str) -> Option<String> {
        let outwards = std::iter::successors(Some(scope), |scope| {
            scope.map(|scope| self.nodes[scope].parent)
        });
        outwards
            .map(|scope| self.qualified(scope, name))
            .find(|full| self.names.contains_key(full))
    }

    /// The shortest way to write the name of a node in `scope`.
    pub fn name_from(&self, scope: Option<NodeId>, id: NodeId) -> &str {
        let full = &self.nodes[id].name;
        let means_it = |&start: &usize| {
            let first_end = full[start..]
                .find('.')
                .map_or(full.len(), |dot| start + dot);
            self.resolve(scope, &full[start..first_end]).as_deref() == Some(&full[..first_end])
        };
        &full[full
            .rmatch_indices('.')
            .map(|(dot, _)| dot + 1)
            .find(means_it)
            .unwrap_or(0)..]
    }
}
