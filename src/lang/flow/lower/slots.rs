//! Where each number lives while a model runs.
//!
//! | Buffer | Holds |
//! |---|---|
//! | `steady` | the parameters; then what each kernel has worked out from them alone |
//! | `given` | what else kernels only read: time values, inputs, `last` values, caps on flows, marks on events |
//! | `values` | every variable but the parameters, the stocks first; then what capped flows would be without a cap |
//! | the state, and its rates | the stocks, where they are in `values` |

use std::ops::Range;

use crate::kernel::Enclosure;
use crate::lang::flow::ast::Method;
use crate::lang::flow::program::{Kind, Program, Trigger, Variable, VariableId};
use crate::lang::flow::term::Term;
use crate::lang::flow::timing::TimeValue;
use crate::source::{Diagnostic, limits};

/// The position in `given` of the length of the present step. The [`TimeValue`]s come before it.
pub const STEP_LENGTH: usize = TimeValue::NAMES.len();

/// How many copies of the state a solver may hold: stages, dense output, and the vectors of the
/// iterative linear solver.
const STATE_COPIES: usize = 72;
/// How many numbers stand for each one where margins are worked out.
const ENCLOSURE_SIZE: usize = size_of::<Enclosure>() / size_of::<f64>();

pub struct Slots {
    sizes: Vec<usize>,
    /// Where each variable starts in `values`.
    value_starts: Vec<usize>,
    /// Where each parameter starts in `steady`, and each input in `given`.
    given_starts: Vec<usize>,
    /// For each variable that `last` reads, where in `given` that is.
    pub previous: Vec<Option<usize>>,
    /// For each flow that a non-negative stock may hold back, where it starts within `caps` and
    /// `uncapped`.
    pub capped: Vec<Option<usize>>,
    /// The caps on flows, in `given`.
    pub caps: Range<usize>,
    /// What capped flows would be without their caps, in `values`.
    pub uncapped: Range<usize>,
    /// For each event, in `given`: one mark for whether it fires, then one for each element of its
    /// condition.
    pub marks: Vec<Range<usize>>,
    pub state_length: usize,
    /// How much of `values` must be finite: the stocks and the outputs.
    pub checked_length: usize,
    pub values_length: usize,
    pub given_length: usize,
    /// How much of `steady` the parameters take.
    pub parameters_length: usize,
}

/// Hands out ranges of a buffer. It saturates, since sizes are checked only afterwards.
struct Allocator(usize);

impl Allocator {
    fn take(&mut self, length: usize) -> Range<usize> {
        let start = self.0;
        self.0 = start.saturating_add(length);
        start..self.0
    }
}

impl Slots {
    pub fn new(program: &Program) -> Result<Self, Diagnostic> {
        let count = program.variables.len();
        let sizes: Vec<_> = (0..count).map(|id| program.size(id)).collect();
        let mut values = Allocator(0);
        let mut given = Allocator(STEP_LENGTH + 1);
        let mut caps = Allocator(0);
        let mut parameters = Allocator(0);
        let mut value_starts = vec![0; count];
        let mut given_starts = vec![0; count];
        let is_parameter = |variable: &Variable| matches!(variable.kind, Kind::Parameter { .. });
        let mut place = |wanted: &dyn Fn(&Variable) -> bool| {
            for id in program.ids(wanted) {
                value_starts[id] = values.take(sizes[id]).start;
            }
            values.0
        };
        let state_length = place(&Variable::is_stock);
        let checked_length = place(&|variable| {
            !variable.is_stock() && !variable.is_hidden() && !is_parameter(variable)
        });
        place(&|variable| !variable.is_stock() && variable.is_hidden());
        let mut previous = vec![None; count];
        let mut capped = vec![None; count];
        for (id, variable) in program.variables.iter().enumerate() {
            match variable.kind {
                Kind::Parameter { .. } => given_starts[id] = parameters.take(sizes[id]).start,
                Kind::Input { .. } => given_starts[id] = given.take(sizes[id]).start,
                _ => {}
            }
            for read in variable
                .equation()
                .into_iter()
                .flat_map(Term::reads)
                .filter(|read| read.previous)
            {
                previous[read.variable]
                    .get_or_insert_with(|| given.take(sizes[read.variable]).start);
            }
            let meets_limit = variable
                .ends()
                .any(|(end, _)| program.variables[end.stock.variable].rationing().is_some());
            capped[id] = (meets_limit && program.solver.method != Method::Discrete)
                .then(|| caps.take(sizes[id]).start);
        }
        let elements = |trigger| {
            if let Trigger::When(condition) = trigger {
                sizes[condition]
            } else {
                0
            }
        };
        let marks = program
            .events
            .iter()
            .map(|event| given.take(elements(event.trigger).saturating_add(1)))
            .collect();
        let slots = Self {
            value_starts,
            given_starts,
            previous,
            capped,
            caps: given.take(caps.0),
            uncapped: values.take(caps.0),
            marks,
            state_length,
            checked_length,
            values_length: values.0,
            given_length: given.0,
            parameters_length: parameters.0,
            sizes,
        };
        let largest = (0..count)
            .max_by_key(|&id| (slots.sizes[id], std::cmp::Reverse(id)))
            .map(|id| &program.variables[id]);
        slots.check_memory().map_err(|error| match largest {
            Some(variable) => error
                .at(variable.span)
                .with_hint(format!("`{}` has the most elements", variable.owner())),
            None => error,
        })?;
        Ok(slots)
    }

    /// Refuses a run that would not fit in memory.
    pub fn check_memory(&self) -> Result<(), Diagnostic> {
        let buffers = [
            (self.state_length, STATE_COPIES),
            (self.values_length, 3 + ENCLOSURE_SIZE),
            (self.given_length, 2 + ENCLOSURE_SIZE),
            (self.parameters_length, 2),
            (self.caps.len(), 10),
        ];
        let numbers = buffers.iter().fold(0_usize, |sum, (length, copies)| {
            sum.saturating_add(length.saturating_mul(*copies))
        });
        limits::check_memory((numbers as u64).saturating_mul(8), "this model")
    }

    /// Where a variable is in `values`; a stock is in the same place in the state.
    pub fn values(&self, variable: VariableId) -> Range<usize> {
        self.value_starts[variable]..self.value_starts[variable] + self.sizes[variable]
    }

    /// Where a parameter is in `steady`, or an input in `given`.
    pub fn given(&self, variable: VariableId) -> Range<usize> {
        self.given_starts[variable]..self.given_starts[variable] + self.sizes[variable]
    }

    /// The variables that `last` reads, each with its place in `given`.
    pub fn remembered(&self) -> impl Iterator<Item = (VariableId, Range<usize>)> {
        self.previous
            .iter()
            .enumerate()
            .filter_map(|(id, start)| start.map(|start| (id, start..start + self.sizes[id])))
    }
}
