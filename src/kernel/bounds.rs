//! The proof that a function stays inside its buffers and tables, which lets compiled code go
//! without checks.
//!
//! Each integer is given an interval that holds whatever path the function takes. An index that
//! depends on data becomes provable when the front end clamps it with `Min` and `Max`.

use super::ir::{Op, Statement};
use super::program::ROUTINE_ARGUMENTS;
use super::{Binary, Callee, Function, Type, Value};

/// Both ends included.
type Interval = (i64, i64);

const ANY: Interval = (i64::MIN, i64::MAX);

/// The rest of the program that a function belongs to.
pub(super) struct Neighbours<'p> {
    pub functions: &'p [Function],
    pub routine_count: usize,
    pub region_count: usize,
}

/// Compiled code holds the offset of a region in 32 bits.
const MOST_REGIONS: u32 = 1 << 24;

pub(super) fn prove(function: &Function, program: Option<&Neighbours<'_>>) -> Result<(), String> {
    let has_buffers = !(function.read_lengths.is_empty() && function.write_lengths.is_empty());
    require(
        if program.is_some() {
            !has_buffers
        } else {
            function.parameter_count == 0
        },
        "the wrong kind of function",
    )?;
    let span = |table: &[i64]| Some((*table.iter().min()?, *table.iter().max()?));
    let tables = function
        .tables
        .iter()
        .map(|table| span(table).unwrap_or(ANY))
        .collect();
    Prover {
        function,
        program,
        tables,
        intervals: vec![ANY; function.value_types.len()],
    }
    .body(&function.body)
}

fn require(condition: bool, fault: &str) -> Result<(), String> {
    if condition { Ok(()) } else { Err(fault.into()) }
}

struct Prover<'f> {
    program: Option<&'f Neighbours<'f>>,
    function: &'f Function,
    tables: Vec<Interval>,
    intervals: Vec<Interval>,
}

impl Prover<'_> {
    fn body(&mut self, body: &[Statement]) -> Result<(), String> {
        for statement in body {
            match statement {
                Statement::Define(value, op) => {
                    match *op {
                        Op::Load(buffer, index) => {
                            self.within(index, self.function.length(buffer))?
                        }
                        Op::Lookup(table, index) => {
                            self.within(index, self.function.table(table).len())?
                        }
                        Op::Read(region, _) => self.has_region(region)?,
                        _ => {}
                    }
                    if self.function.value_types[value.index()] == Type::Integer {
                        self.intervals[value.index()] = self.interval(*op).unwrap_or(ANY);
                    }
                }
                Statement::Store { buffer, index, .. } => {
                    self.within(*index, self.function.length(*buffer))?
                }
                Statement::If {
                    then, otherwise, ..
                } => {
                    self.body(then)?;
                    self.body(otherwise)?;
                }
                Statement::For { count: 0, .. } => {}
                Statement::For { index, count, body } => {
                    let count = i64::try_from(*count).map_err(|_| "a loop is too long")?;
                    self.intervals[index.index()] = (0, count - 1);
                    self.body(body)?;
                }
                Statement::Block { body, .. } => self.body(body)?,
                Statement::Write { region, .. } => self.has_region(*region)?,
                Statement::Call { .. } => require(self.program.is_none(), "a program has no host")?,
                Statement::Return(_) => require(self.program.is_some(), "a kernel has no result")?,
                Statement::Invoke {
                    callee, arguments, ..
                } => {
                    let fits = |program: &Neighbours<'_>| match *callee {
                        Callee::Function(at) => program
                            .functions
                            .get(at)
                            .is_some_and(|callee| callee.parameter_count == arguments.len()),
                        Callee::Routine(at) => {
                            at < program.routine_count && arguments.len() <= ROUTINE_ARGUMENTS
                        }
                    };
                    require(
                        self.program.is_some_and(fits),
                        "a call does not fit its callee",
                    )?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// The index into a region is checked as the program runs.
    fn has_region(&self, region: u32) -> Result<(), String> {
        let is_declared = self
            .program
            .is_some_and(|program| (region as usize) < program.region_count);
        require(is_declared && region < MOST_REGIONS, "an unknown region")
    }

    fn within(&self, index: Value, length: usize) -> Result<(), String> {
        let (low, high) = self.intervals[index.index()];
        if low >= 0 && usize::try_from(high).is_ok_and(|high| high < length) {
            Ok(())
        } else {
            Err(format!(
                "an index from {low} to {high} into {length} elements"
            ))
        }
    }

    /// `None` where the result could be anything, as it can if it might wrap.
    fn interval(&self, op: Op) -> Option<Interval> {
        let of = |value: Value| self.intervals[value.index()];
        match op {
            Op::Constant(scalar) => Some((scalar.integer(), scalar.integer())),
            Op::Lookup(table, _) => Some(self.tables[table.0 as usize]),
            Op::Select(_, a, b) => Some((of(a).0.min(of(b).0), of(a).1.max(of(b).1))),
            Op::Binary(op, left, right) => {
                let ((a, b), (c, d)) = (of(left), of(right));
                match op {
                    Binary::Add => Some((a.checked_add(c)?, b.checked_add(d)?)),
                    Binary::Subtract => Some((a.checked_sub(d)?, b.checked_sub(c)?)),
                    Binary::Multiply => {
                        let corners = [
                            a.checked_mul(c)?,
                            a.checked_mul(d)?,
                            b.checked_mul(c)?,
                            b.checked_mul(d)?,
                        ];
                        Some((corners.into_iter().min()?, corners.into_iter().max()?))
                    }
                    Binary::Min => Some((a.min(c), b.min(d))),
                    Binary::Max => Some((a.max(c), b.max(d))),
                    _ => None,
                }
            }
            _ => None,
        }
    }
}
