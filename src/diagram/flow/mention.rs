//! Finding every use of a node's name, to draw the arrows and to rename it everywhere.

use super::graph::Mention;
use super::{Graph, Kind, NodeId};
use crate::lang::flow::ast::{
    Block, Declaration, DeclarationKind as Declared, Expr, ExprKind, Link, Moment, Path, Reference,
    Statement, Trigger,
};

/// Adds the mentions in one declaration to the graph, and joins its node to what they name.
pub fn collect(
    graph: &mut Graph,
    declaration: &Declaration,
    scope: Option<NodeId>,
    node: Option<NodeId>,
) {
    let mut walk = Walk {
        graph,
        scope,
        locals: Vec::new(),
        reads: Vec::new(),
    };
    let mut ends = [None; 2];
    let mut writes = Vec::new();
    let sets: &[Path] = match &declaration.kind {
        Declared::Stock(stock) => {
            walk.block(&stock.initial);
            &stock.head.over
        }
        Declared::Flow(flow) => {
            ends = [&flow.from, &flow.to].map(|end| walk.stock(end.value.as_ref()?));
            walk.block(&flow.rate);
            &flow.head.over
        }
        Declared::Var(var) => {
            walk.block(&var.value);
            &var.head.over
        }
        Declared::Parameter(parameter) => &parameter.head.over,
        Declared::Input(input) => &input.head.over,
        Declared::Connection(connection) => std::slice::from_ref(&connection.over),
        Declared::Observed(observed) => {
            walk.reference(&observed.variable);
            &[]
        }
        Declared::Function(function) => {
            walk.locals.extend(
                function
                    .arguments
                    .iter()
                    .map(|(name, _)| name.value.as_str()),
            );
            walk.block(&function.body);
            &[]
        }
        Declared::Event(event) => {
            walk.trigger(&event.trigger);
            for (stock, value) in &event.assignments {
                writes.extend(walk.stock(stock));
                walk.expr(value);
            }
            &[]
        }
        _ => &[],
    };
    for set in sets {
        walk.path(set, false);
    }
    let mut reads = walk.reads;
    if let Some(node) = node.map(|id| &mut graph.nodes[id]) {
        for list in [&mut reads, &mut writes] {
            list.sort_unstable();
            list.dedup();
        }
        node.ends = ends;
        node.reads = reads;
        node.writes = writes;
    }
}

struct Walk<'a> {
    graph: &'a mut Graph,
    scope: Option<NodeId>,
    /// The names bound by `:=` so far, which hide the model's.
    locals: Vec<&'a str>,
    reads: Vec<NodeId>,
}

impl<'a> Walk<'a> {
    /// Records a dotted name that starts at byte `start`, and gives the node that the whole of it
    /// names.
    fn mention<'n>(
        &mut self,
        start: usize,
        names: impl Iterator<Item = &'n str>,
        is_call: bool,
    ) -> Option<NodeId> {
        let mut segments = Vec::new();
        let mut full = None::<String>;
        let mut at = start;
        for name in names {
            full = match full {
                _ if at > start => full.map(|outer| format!("{outer}.{name}")),
                _ if !is_call && self.locals.contains(&name) => None,
                _ => self.graph.resolve(self.scope, name),
            };
            let callable = |&id: &NodeId| {
                !is_call || matches!(self.graph.nodes[id].kind, Kind::Curve | Kind::Compartment)
            };
            segments.push((
                at..at + name.len(),
                full.as_ref()
                    .and_then(|full| self.graph.find(full))
                    .filter(callable),
            ));
            at += name.len() + 1;
        }
        let mention = Mention { segments };
        let target = mention
            .target()
            .filter(|&id| self.graph.nodes[id].kind != Kind::Compartment);
        self.graph.mentions.push(mention);
        target
    }

    fn path(&mut self, path: &Path, is_call: bool) -> Option<NodeId> {
        self.mention(
            path.span.start(),
            path.names.iter().map(|name| name.value.as_str()),
            is_call,
        )
    }

    fn reference(&mut self, reference: &Reference) -> Option<NodeId> {
        // An index with a dot names a set or a connection in a compartment.
        for pick in reference
            .picks
            .iter()
            .filter(|pick| pick.value.contains('.'))
        {
            self.mention(pick.span.start(), pick.value.split('.'), false);
        }
        self.path(&reference.path, false)
    }

    fn stock(&mut self, reference: &Reference) -> Option<NodeId> {
        self.reference(reference)
            .filter(|&id| self.graph.nodes[id].kind == Kind::Stock)
    }

    fn trigger(&mut self, trigger: &'a Trigger) {
        match trigger {
            Trigger::When(condition) => self.block(condition),
            Trigger::At { first, every } => {
                for moment in every.iter().map(|(every, _)| every).chain([first]) {
                    if let Moment::Parameter(path) = &moment.value {
                        let read = self.path(path, false);
                        self.reads.extend(read);
                    }
                }
            }
        }
    }

    fn block(&mut self, block: &'a Block) {
        let outer = self.locals.len();
        for statement in &block.statements {
            let (Statement::Declare(_, value) | Statement::Assign(_, value)) = statement;
            self.expr(value);
            if let Statement::Declare(names, _) = statement {
                self.locals
                    .extend(names.iter().map(|name| name.value.as_str()));
            }
        }
        let cases = block
            .cases
            .iter()
            .flat_map(|(value, condition)| [value, condition]);
        for expr in cases.chain(&block.value) {
            self.expr(expr);
        }
        self.locals.truncate(outer);
    }

    fn expr(&mut self, expr: &'a Expr) {
        match &expr.kind {
            ExprKind::Literal(..) | ExprKind::Iterate(_) => {}
            ExprKind::Reference(reference) => {
                let read = self.reference(reference);
                self.reads.extend(read);
            }
            ExprKind::Call(function, arguments) => {
                let read = self.path(function, true);
                self.reads.extend(read);
                for argument in arguments {
                    self.expr(argument);
                }
            }
            ExprKind::Negate(operand) | ExprKind::Not(operand) => self.expr(operand),
            ExprKind::Chain(first, links) => {
                self.expr(first);
                for link in links {
                    if let Link::Binary(_, operand) = &link.value {
                        self.expr(operand);
                    }
                }
            }
            ExprKind::Block(block) => self.block(block),
        }
    }
}
