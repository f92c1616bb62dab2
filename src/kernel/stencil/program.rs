//! What is done at one point, as a list of instructions, and the machine code for rows of such
//! points.

use std::collections::HashMap;
use std::sync::OnceLock;

use super::{Entry, Expr, Graph, Leaf, Node, Rows, interpreter, pairs};
use crate::kernel::cranelift::Executable;
use crate::kernel::{Backend, Binary, Type, Unary};

/// An element near a stream's current one. A stream is a walk through an array that keeps pace with
/// the points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Load {
    pub stream: usize,
    pub offset: i32,
}

/// Operands are the positions of earlier instructions.
#[derive(Clone, Copy, Debug)]
pub(super) enum Instruction {
    Uniform(usize),
    Load(Load),
    Unary(Unary, usize),
    Binary(Binary, usize, usize),
    Select(usize, usize, usize),
}

pub(super) struct Program {
    pub instructions: Vec<(Instruction, Type)>,
    /// Streams, each with the instruction whose value is stored in its current element. All loads
    /// come first.
    pub stores: Vec<(usize, usize)>,
    /// For each stream, how many elements it moves from one point of a row to the next.
    pub steps: Vec<i32>,
    pub uniform_count: usize,
}

impl Program {
    /// Whether neighbouring points use neighbouring elements, or the same one, as vector code
    /// needs.
    pub fn is_contiguous(&self) -> bool {
        self.steps.iter().all(|step| matches!(step, 0 | 1))
            && self
                .stores
                .iter()
                .all(|&(stream, _)| self.steps[stream] == 1)
    }
}

pub struct Stencil {
    pub(super) program: Program,
    /// For each stream, the least and the greatest offset that is used.
    pub(super) reaches: Vec<(i32, i32)>,
    uniforms: Vec<Expr>,
    backend: Backend,
    /// Compiled when first needed, since many of a model's stencils are never run.
    code: OnceLock<Option<Executable>>,
    /// For independent points only.
    wide_code: OnceLock<Option<Executable>>,
}

impl Stencil {
    /// Stores each real expression to its stream. `steps` has an entry for each stream, and `load`
    /// says where a leaf that varies is found.
    pub fn new<L: Leaf>(
        graph: &Graph<L>,
        stores: &[(usize, Expr)],
        steps: Vec<i32>,
        load: impl Fn(&L) -> Load,
        backend: Backend,
    ) -> Self {
        let mut instructions = Vec::new();
        let mut uniforms = Vec::new();
        let mut positions = HashMap::new();
        let mut reaches: Vec<Option<(i32, i32)>> = vec![None; steps.len()];
        let mut reach = |Load { stream, offset }| {
            let (least, greatest) = reaches[stream].unwrap_or((offset, offset));
            reaches[stream] = Some((least.min(offset), greatest.max(offset)));
        };
        for expr in in_order_of_use(graph, stores.iter().map(|&(_, value)| value)) {
            let ty = graph.type_of(expr);
            let of = |part| positions[&part];
            let instruction = match *graph.node(expr) {
                _ if !graph.varies(expr) => {
                    uniforms.push(expr);
                    let uniform = Instruction::Uniform(uniforms.len() - 1);
                    // Uniforms are passed as reals.
                    if ty == Type::Boolean {
                        instructions.push((uniform, Type::Real));
                        Instruction::Unary(Unary::Cast(ty), instructions.len() - 1)
                    } else {
                        uniform
                    }
                }
                Node::Leaf(ref leaf) => {
                    reach(load(leaf));
                    Instruction::Load(load(leaf))
                }
                Node::Unary(op, a) => Instruction::Unary(op, of(a)),
                Node::Binary(op, a, b) => Instruction::Binary(op, of(a), of(b)),
                Node::Select(a, b, c) => Instruction::Select(of(a), of(b), of(c)),
                Node::Constant(_) => unreachable!("a constant does not vary"),
            };
            positions.insert(expr, instructions.len());
            instructions.push((instruction, ty));
        }
        for &(stream, value) in stores {
            assert_eq!(graph.type_of(value), Type::Real);
            reach(Load { stream, offset: 0 });
        }
        let stores = stores
            .iter()
            .map(|&(stream, value)| (stream, positions[&value]))
            .collect();
        let program = Program {
            instructions,
            stores,
            steps,
            uniform_count: uniforms.len(),
        };
        Self {
            program,
            reaches: reaches.into_iter().map(Option::unwrap_or_default).collect(),
            uniforms,
            backend,
            code: OnceLock::new(),
            wide_code: OnceLock::new(),
        }
    }

    /// The expressions whose values a sweep must be given, in order. A boolean is given as 1 or 0.
    pub fn uniforms(&self) -> &[Expr] {
        &self.uniforms
    }

    #[cfg(target_arch = "x86_64")]
    fn compile_wide(&self) -> Option<Executable> {
        use super::avx::{Convention, Width, compile};
        compile(&self.program, Width::of(self.backend)?, Convention::NATIVE)
    }

    #[cfg(not(target_arch = "x86_64"))]
    fn compile_wide(&self) -> Option<Executable> {
        None
    }

    /// Whether every stored value was finite.
    ///
    /// # Safety
    /// Every element that `rows` leads to must be valid to read, and to write if it is stored to,
    /// with no other thread writing it meanwhile. `is_independent` must be truthful.
    pub(super) unsafe fn run(&self, rows: &Rows) -> bool {
        // If compiling fails, the next back end gives the same bits.
        let narrow = || {
            (self.backend != Backend::Interpreter)
                .then(|| pairs::compile(&self.program).ok()?)
                .flatten()
        };
        let is_wide = rows.is_independent != 0 && rows.count > 1;
        let wide = is_wide
            .then(|| self.wide_code.get_or_init(|| self.compile_wide()).as_ref())
            .flatten();
        let code = wide.or_else(|| self.code.get_or_init(narrow).as_ref());
        // SAFETY: the code was made from this program with the signature `Entry`, and the caller
        // guarantees the rest.
        unsafe {
            match code {
                Some(code) => std::mem::transmute::<*const u8, Entry>(code.address())(rows) == 0,
                None => interpreter::run(&self.program, rows),
            }
        }
    }
}

/// Orders each subexpression just before its first use, which keeps few values in registers.
fn in_order_of_use<L: Leaf>(
    graph: &Graph<L>,
    roots: impl DoubleEndedIterator<Item = Expr>,
) -> Vec<Expr> {
    let mut order = Vec::new();
    let mut seen = std::collections::HashSet::new();
    let mut waiting: Vec<(Expr, bool)> = roots.rev().map(|root| (root, false)).collect();
    while let Some((expr, is_ready)) = waiting.pop() {
        if is_ready {
            order.push(expr);
        } else if seen.insert(expr) {
            waiting.push((expr, true));
            let mut parts: Vec<_> = graph
                .node(expr)
                .operands()
                .filter(|_| graph.varies(expr))
                .collect();
            // A leaf can wait until the operation that takes it.
            parts.sort_by_key(|&part| {
                graph.varies(part) && !matches!(graph.node(part), Node::Leaf(_))
            });
            waiting.extend(parts.into_iter().map(|part| (part, false)));
        }
    }
    order
}
