//! Functions that call one another, for languages whose data grow and shrink as they run.
//!
//! Where a [`Kernel`](super::Kernel) has buffers of proved lengths, a program has [`Region`]s, and
//! every access to one is checked. It calls [`Routine`]s, written in Rust, for what it cannot do
//! itself. Arguments and results are words.

use std::sync::Arc;

use super::cranelift::linked::{self, LinkedCode};
use super::interpreter::{self, Links};
use super::{Backend, Callee, Function, Interrupt, Region, Stop, bounds, compiler_fault, optimise};
use crate::source::Diagnostic;

/// Every routine takes this many words. Those that a call leaves out are 0.
pub const ROUTINE_ARGUMENTS: usize = 4;

/// Failure codes that are reserved for the back ends.
pub(super) const REFUSED: u32 = u32::MAX;
pub(super) const TOO_DEEP: u32 = u32::MAX - 1;
pub(super) const OUT_OF_BOUNDS: u32 = u32::MAX - 2;

/// The state that a program works on.
pub trait Runtime: 'static {
    fn regions(&mut self) -> &mut [Region];
}

/// What a routine gives: a word, or why the program must stop.
pub type Answer = Result<i64, Box<Diagnostic>>;

type Body<R> = dyn Fn(&mut R, [i64; ROUTINE_ARGUMENTS]) -> Answer + Send + Sync;

/// A Rust function that programs can call.
pub struct Routine<R> {
    pub(super) body: Arc<Body<R>>,
    /// The address that compiled code calls, which is specialised for the type of `body`.
    pub(super) entry: usize,
}

impl<R: Runtime> Routine<R> {
    pub fn new<F: Fn(&mut R, [i64; ROUTINE_ARGUMENTS]) -> Answer + Send + Sync + 'static>(
        body: F,
    ) -> Self {
        Self {
            body: Arc::new(body),
            entry: linked::routine_entry::<R, F>(),
        }
    }
}

/// Why a program returned early, and from where.
#[derive(Debug, PartialEq)]
pub struct Halt {
    pub cause: Cause,
    /// The sites of the calls that were under way, innermost first.
    pub sites: Vec<u32>,
}

#[derive(Debug, PartialEq)]
pub enum Cause {
    Interrupted,
    /// It reached [`Builder::fail`](super::Builder::fail) with this code.
    Failed(u32),
    /// A routine returned an error. An access outside a region also ends here, as a bug in the
    /// front end.
    Refused(Box<Diagnostic>),
    /// Its calls used up the stack that they were allowed.
    TooDeep,
}

/// What a back end records while a program unwinds.
#[derive(Default)]
pub(super) struct Unwinding {
    pub refusal: Option<Box<Diagnostic>>,
    pub sites: Vec<u32>,
}

/// A compiled program, which can run on any number of threads at once.
pub struct Program<R> {
    pub(super) functions: Vec<Function>,
    pub(super) routines: Vec<Routine<R>>,
    pub(super) region_count: usize,
    machine_code: Option<LinkedCode>,
}

impl<R: Runtime> Program<R> {
    /// An error here is a bug in a front end, not a problem with the user's model.
    pub fn compile(
        functions: Vec<Function>,
        routines: Vec<Routine<R>>,
        region_count: usize,
        backend: Backend,
    ) -> Result<Self, Diagnostic> {
        let functions: Vec<_> = functions.into_iter().map(optimise::optimise).collect();
        let context = bounds::ProgramContext {
            functions: &functions,
            routine_count: routines.len(),
            region_count,
        };
        let proof = functions
            .iter()
            .try_for_each(|function| bounds::prove(function, Some(&context)));
        proof.map_err(compiler_fault)?;
        let machine_code = match backend {
            Backend::Interpreter => None,
            _ => linked::compile(&functions, &routines).map_err(compiler_fault)?,
        };
        Ok(Self {
            functions,
            routines,
            region_count,
            machine_code,
        })
    }

    /// Runs a function that takes no arguments. Its calls may use `stack_bytes` of this thread's
    /// stack.
    ///
    /// # Panics
    /// If the runtime has fewer regions than were declared.
    pub fn run(
        &self,
        function: usize,
        runtime: &mut R,
        stack_bytes: usize,
        interrupt: &Interrupt,
    ) -> Result<i64, Halt> {
        assert!(
            self.functions[function].parameter_count == 0
                && runtime.regions().len() >= self.region_count
        );
        let stack_floor = stack_position().saturating_sub(stack_bytes);
        let mut unwinding = Unwinding::default();
        let outcome = match &self.machine_code {
            #[allow(unsafe_code)]
            // SAFETY: the code was compiled from this program after its proof, and the rest has
            // just been asserted.
            Some(code) => unsafe {
                code.run(
                    self,
                    function,
                    runtime,
                    stack_floor,
                    interrupt,
                    &mut unwinding,
                )
            },
            None => Interpreted {
                program: self,
                runtime,
                stack_floor,
                interrupt,
                unwinding: &mut unwinding,
            }
            .function(function, &[]),
        };
        outcome.map_err(|stop| {
            let cause = match (stop, unwinding.refusal) {
                (_, Some(refusal)) => Cause::Refused(refusal),
                (Stop::Interrupted, _) => Cause::Interrupted,
                (Stop::Failed(TOO_DEEP), _) => Cause::TooDeep,
                (Stop::Failed(OUT_OF_BOUNDS), _) => {
                    Cause::Refused(compiler_fault("an access out of bounds").into())
                }
                (Stop::Failed(code), _) => Cause::Failed(code),
            };
            Halt {
                cause,
                sites: unwinding.sites,
            }
        })
    }
}

/// Stacks grow downwards on every processor that Rust's standard library supports.
fn stack_position() -> usize {
    let marker = 0_u8;
    std::ptr::from_ref(std::hint::black_box(&marker)).addr()
}

struct Interpreted<'a, R> {
    program: &'a Program<R>,
    runtime: &'a mut R,
    stack_floor: usize,
    interrupt: &'a Interrupt,
    unwinding: &'a mut Unwinding,
}

impl<R: Runtime> Interpreted<'_, R> {
    fn function(&mut self, function: usize, arguments: &[i64]) -> Result<i64, Stop> {
        if stack_position() < self.stack_floor {
            return Err(Stop::Failed(TOO_DEEP));
        }
        if self.interrupt.is_raised() {
            return Err(Stop::Interrupted);
        }
        interpreter::call(
            &self.program.functions[function],
            arguments,
            self.interrupt,
            self,
        )
    }
}

impl<R: Runtime> Links for Interpreted<'_, R> {
    fn word(&mut self, region: u32, index: i64) -> Result<&mut i64, Stop> {
        self.runtime.regions()[region as usize]
            .get_mut(index as usize)
            .ok_or(Stop::Failed(OUT_OF_BOUNDS))
    }

    fn invoke(&mut self, callee: Callee, arguments: &[i64], site: u32) -> Result<i64, Stop> {
        let outcome = match callee {
            Callee::Function(function) => self.function(function, arguments),
            Callee::Routine(routine) => {
                let arguments = std::array::from_fn(|at| arguments.get(at).copied().unwrap_or(0));
                (self.program.routines[routine].body)(self.runtime, arguments).map_err(|refusal| {
                    self.unwinding.refusal = Some(refusal);
                    Stop::Failed(REFUSED)
                })
            }
        };
        outcome.inspect_err(|_| self.unwinding.sites.push(site))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::{Builder, Type};

    struct Memory([Region; 1]);

    impl Runtime for Memory {
        fn regions(&mut self) -> &mut [Region] {
            &mut self.0
        }
    }

    /// Has a routine resize the region, and then calls a function that reads it.
    fn read_after_resizing(length: i64, index: i64, backend: Backend) -> Result<i64, Halt> {
        let mut caller = Builder::default();
        let mut reader = Builder::default();
        let length = caller.constant(length);
        let index = caller.constant(index);
        caller.invoke(Callee::Routine(0), &[length], Type::Integer, 1);
        let word = caller.invoke(Callee::Function(1), &[index], Type::Integer, 2);
        caller.give_back(word);
        let parameter = reader.parameter();
        let index = reader.get(parameter);
        let word = reader.read(0, index, Type::Integer);
        reader.give_back(word);
        let resize = Routine::new(|memory: &mut Memory, [length, ..]| {
            memory.0[0].resize(length as usize, 7);
            Ok(0)
        });
        let program = Program::compile(
            vec![caller.finish(), reader.finish()],
            vec![resize],
            1,
            backend,
        )
        .unwrap();
        program.run(
            0,
            &mut Memory([vec![1, 2, 3].into()]),
            1 << 18,
            &Interrupt::default(),
        )
    }

    #[test]
    fn an_access_is_checked_against_the_region_as_it_now_is() {
        for backend in Backend::ALL {
            assert_eq!(read_after_resizing(100_000, 99_999, backend), Ok(7));
            for outside in [2, -1, i64::MIN] {
                let halt = read_after_resizing(2, outside, backend).unwrap_err();
                assert!(matches!(halt.cause, Cause::Refused(_)) && halt.sites == [2]);
            }
        }
    }

    #[test]
    fn a_call_with_too_few_arguments_is_not_compiled() {
        let mut function = Builder::default();
        function.parameter();
        function.invoke(Callee::Function(0), &[], Type::Integer, 0);
        assert!(
            Program::<Memory>::compile(vec![function.finish()], Vec::new(), 1, Backend::default())
                .is_err()
        );
    }
}
