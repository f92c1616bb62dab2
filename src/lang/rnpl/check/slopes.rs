//! Linearising a residual, so that a run can judge whether its scheme is stable.

use super::Checker;
use crate::kernel::stencil::{Expr, Node};
use crate::kernel::{Binary, Math, Unary};
use crate::lang::rnpl::program::{Access, Leaf, Linearised};

/// A residual whose size times its number of slopes is above this would take too long to
/// differentiate.
const MOST_WORK: usize = 100_000;

impl Checker<'_> {
    /// The elements of updated functions that `roots` read.
    fn changing_elements(&self, roots: impl IntoIterator<Item = Expr>) -> Vec<(Expr, Access)> {
        let changing = |(expr, leaf)| match leaf {
            Leaf::Element(access) if self.functions[access.slot.function()].is_updated => {
                Some((expr, access))
            }
            _ => None,
        };
        self.graph
            .leaves(roots)
            .into_iter()
            .filter_map(changing)
            .collect()
    }

    pub(super) fn linearised(&mut self, residual: Expr) -> Option<Linearised> {
        let elements = self.changing_elements([residual]);
        let parts = self.graph.parts([residual]);
        if elements.len() * parts.len() > MOST_WORK {
            return None;
        }
        let slopes: Vec<_> = elements
            .into_iter()
            .map(|(expr, access)| (access, self.graph.partial(residual, expr)))
            .collect();
        let mut switches = Vec::new();
        for part in parts {
            let switch = match *self.graph.node(part) {
                Node::Binary(Binary::Min | Binary::Max | Binary::Compare(_), a, b) => {
                    self.graph.binary(Binary::Subtract, a, b)
                }
                Node::Unary(Unary::Math(Math::Abs), a) => a,
                _ => continue,
            };
            if self.changing_elements([switch]).len() > 1 {
                switches.push(switch);
            }
        }
        let roots = || slopes.iter().map(|(_, slope)| *slope);
        Some(Linearised {
            is_linear: self.changing_elements(roots()).is_empty(),
            parts: self.graph.parts(roots().chain(switches.iter().copied())),
            slopes,
            switches,
        })
    }
}
