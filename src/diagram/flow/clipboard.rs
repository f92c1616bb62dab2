//! Copying and pasting nodes. The clipboard holds their declarations, so it can be pasted as text
//! too.

use super::{Draft, Kind, NodeId, Part, splice};
use crate::source::Diagnostic;

impl Draft {
    /// The declarations of some nodes, as they would be written outside any compartment.
    pub fn copy(&self, ids: &[NodeId]) -> String {
        let graph = self.graph();
        let is_outermost =
            |id: &NodeId| ids.contains(id) && ids.iter().all(|&other| !graph.is_within(*id, other));
        let roots: Vec<_> = graph.ids().filter(is_outermost).collect();
        let name_in_copy = |id: NodeId| {
            let root = roots
                .iter()
                .find(|&&root| root == id || graph.is_within(id, root))
                .map(|&root| &graph.nodes[root]);
            &graph.nodes[id].name
                [root.map_or(0, |root| root.name.len() - root.short_name().len())..]
        };
        let declaration = |&root: &NodeId| {
            let span = &graph.nodes[root].span;
            let within = graph
                .mentions
                .iter()
                .filter(|mention| span.contains(&mention.span().start));
            let outward = within.filter_map(|mention| {
                Some((
                    mention.span(),
                    mention.target().filter(|&id| !graph.is_within(id, root))?,
                ))
            });
            let splices = outward.map(|(range, id)| {
                (
                    range.start - span.start..range.end - span.start,
                    name_in_copy(id).to_owned(),
                )
            });
            splice::apply(&self.text()[span.clone()], splices.collect()) + "\n"
        };
        roots.iter().map(declaration).collect()
    }

    /// Adds the nodes that `text` declares, renamed where they must be. Gives each one's old name
    /// and its new one.
    pub fn paste(&mut self, text: &str) -> Result<Vec<(String, String)>, Diagnostic> {
        let not_a_model = || Diagnostic::unplaced("the clipboard holds no part of a model");
        let mut copy = Self::read(text)
            .ok()
            .filter(|copy| !copy.graph().nodes.is_empty())
            .ok_or_else(not_a_model)?;
        let names = |copy: &Self| {
            copy.graph()
                .nodes
                .iter()
                .map(|node| node.name.clone())
                .collect::<Vec<_>>()
        };
        let old_names = names(&copy);
        let mut pasted = self.clone();
        let roots: Vec<_> = copy
            .graph()
            .ids()
            .filter(|&id| copy.graph().nodes[id].parent.is_none())
            .collect();
        for &id in &roots {
            let mut name = self.free_name(&old_names[id]);
            while name != old_names[id] && copy.free_name(&name) != name {
                name = self.free_name(&copy.free_name(&name));
            }
            copy.rename(id, &name)?;
        }
        for node in roots.iter().map(|&id| &copy.graph().nodes[id]) {
            pasted.declare(None, node.kind.keyword(), &copy.text()[node.span.clone()])?;
        }
        // A flow from another model may name stocks that this one lacks.
        for name in copy
            .graph()
            .of_kind(Kind::Flow)
            .map(|flow| &copy.graph().nodes[flow].name)
        {
            let Some(flow) = pasted.graph().find(name) else {
                continue;
            };
            for (end, part) in [Part::From, Part::To].into_iter().enumerate() {
                if pasted.graph().nodes[flow].ends[end].is_none() {
                    pasted.set_part(flow, part, "out")?;
                }
            }
        }
        *self = pasted;
        Ok(old_names.into_iter().zip(names(&copy)).collect())
    }
}
