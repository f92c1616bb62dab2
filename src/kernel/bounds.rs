//! The proof that a function stays inside its buffers and tables, which lets compiled code go
//! without checks.
//!
//! Each integer is given an interval that holds whatever path the function takes. An index that
//! depends on data becomes provable when the front end clamps it with `Min` and `Max`.
//!
//! An interval means nothing where its value has not been computed, so the proof also checks that
//! every value is used only within the body that defines it, and after its definition.

use super::ir::{Op, Statement};
use super::program::ROUTINE_ARGUMENTS;
use super::{Binary, Callee, Function, Type, Value};

/// Both ends included.
type Interval = (i64, i64);

const ANY: Interval = (i64::MIN, i64::MAX);

/// The rest of the program that a function belongs to.
pub(super) struct ProgramContext<'p> {
    pub functions: &'p [Function],
    pub routine_count: usize,
    pub region_count: usize,
}

/// Compiled code holds the offset of a region in 32 bits.
const MOST_REGIONS: u32 = 1 << 24;

pub(super) fn prove(
    function: &Function,
    program: Option<&ProgramContext<'_>>,
) -> Result<(), String> {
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
        in_scope: vec![false; function.value_types.len()],
    }
    .body(&function.body)
}

fn require(condition: bool, fault: &str) -> Result<(), String> {
    if condition { Ok(()) } else { Err(fault.into()) }
}

struct Prover<'f> {
    program: Option<&'f ProgramContext<'f>>,
    function: &'f Function,
    tables: Vec<Interval>,
    intervals: Vec<Interval>,
    /// For each value, whether the statement being proved may use it.
    in_scope: Vec<bool>,
}

impl Prover<'_> {
    fn body(&mut self, body: &[Statement]) -> Result<(), String> {
        for statement in body {
            self.check_operands(statement)?;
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
                    self.enter_scope(*index)?;
                    self.body(body)?;
                    self.in_scope[index.index()] = false;
                }
                Statement::Block { body, .. } => self.body(body)?,
                Statement::Write { region, .. } => self.has_region(*region)?,
                Statement::Call { .. } => require(self.program.is_none(), "a program has no host")?,
                Statement::Return(_) => require(self.program.is_some(), "a kernel has no result")?,
                Statement::Invoke {
                    callee, arguments, ..
                } => {
                    let fits = |program: &ProgramContext<'_>| match *callee {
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
            if let Some(result) = statement.result() {
                self.enter_scope(result)?;
            }
        }
        for result in body.iter().filter_map(Statement::result) {
            self.in_scope[result.index()] = false;
        }
        Ok(())
    }

    fn enter_scope(&mut self, value: Value) -> Result<(), String> {
        let was_in_scope = std::mem::replace(&mut self.in_scope[value.index()], true);
        require(!was_in_scope, "a value is defined twice")
    }

    /// Checks the values that the statement itself uses, and not those of the bodies within it.
    fn check_operands(&self, statement: &Statement) -> Result<(), String> {
        let is_in_scope = |value: &Value| self.in_scope.get(value.index()) == Some(&true);
        let all_in_scope = match statement {
            &Statement::Define(_, mut op) => op.operands_mut().all(|value| is_in_scope(value)),
            Statement::Call { arguments, .. } | Statement::Invoke { arguments, .. } => {
                arguments.iter().all(is_in_scope)
            }
            Statement::Store { index, value, .. } | Statement::Write { index, value, .. } => {
                is_in_scope(index) && is_in_scope(value)
            }
            Statement::Set(_, value)
            | Statement::Return(value)
            | Statement::If {
                condition: value, ..
            } => is_in_scope(value),
            Statement::For { .. }
            | Statement::Block { .. }
            | Statement::Leave(_)
            | Statement::Repeat(_)
            | Statement::Fail(_) => true,
        };
        require(all_in_scope, "a value is used outside its scope")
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
                let (a, b) = of(left);
                let (c, d) = of(right);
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::{Buffer, Scalar};

    const INDEX: Value = Value(0);
    const REAL: Value = Value(1);
    const CONDITION: Value = Value(2);

    /// Proves `statements`, in a function where [`REAL`] and [`CONDITION`] are already defined.
    fn proof_of(statements: Vec<Statement>) -> Result<(), String> {
        let mut body = vec![
            Statement::Define(REAL, Op::Constant(Scalar::from(1.0))),
            Statement::Define(CONDITION, Op::Constant(Scalar::from(false))),
        ];
        body.extend(statements);
        let function = Function {
            body,
            value_types: vec![Type::Integer, Type::Real, Type::Boolean],
            write_lengths: vec![4],
            ..Function::default()
        };
        prove(&function, None)
    }

    #[test]
    fn an_index_is_only_proved_where_it_is_in_scope() {
        let define = || Statement::Define(INDEX, Op::Constant(Scalar::from(3_i64)));
        let store = || Statement::Store {
            buffer: Buffer::Write(0),
            index: INDEX,
            value: REAL,
        };
        let branch = |then, otherwise| Statement::If {
            condition: CONDITION,
            then,
            otherwise,
        };
        let repeat = |body| Statement::For {
            index: INDEX,
            count: 4,
            body,
        };
        assert_eq!(
            proof_of(vec![define(), branch(vec![store()], vec![])]),
            Ok(())
        );
        assert_eq!(proof_of(vec![repeat(vec![store()])]), Ok(()));
        for faulty in [
            vec![store(), define()],
            vec![branch(vec![define()], vec![]), store()],
            vec![branch(vec![define()], vec![store()])],
            vec![repeat(vec![]), store()],
        ] {
            assert_eq!(
                proof_of(faulty),
                Err("a value is used outside its scope".into())
            );
        }
        assert_eq!(
            proof_of(vec![define(), define()]),
            Err("a value is defined twice".into())
        );
    }
}
