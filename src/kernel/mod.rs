//! Equations as machine code.
//!
//! A front end describes a function with a [`Builder`]. [`Kernel::compile`] optimises it, proves
//! that every memory access is in bounds, and hands it to a [`Backend`]. The interpreter defines
//! what the IR means, and every other back end gives the same bits: all rewriting is the
//! optimiser's, and no back end fuses or reorders arithmetic. A [`Program`] is several such
//! functions that call one another, over memory that can grow.

mod backend;
mod bounds;
mod builder;
pub mod caches;
mod cranelift;
mod enclosure;
mod foreign;
mod hoist;
mod interpreter;
mod interrupt;
mod ir;
mod ops;
mod optimise;
mod program;
mod region;
pub mod stencil;
#[cfg(test)]
mod tests;

pub use backend::Backend;
pub use builder::Builder;
pub use enclosure::{EnclosingHost, EnclosingKernel, Enclosure, Polynomial, Registers};
pub use foreign::{ForeignArgument, ForeignRoutine};
pub use interrupt::Interrupt;
pub use ir::{Buffer, Callee, Function, Label, Local, Table, Value};
pub use ops::{Binary, Comparison, Math, Scalar, Type, Unary};
pub use program::{Answer, Cause, Halt, Program, Routine, Runtime};
pub use region::Region;

use crate::source::{Code, Diagnostic};

/// The most buffers that a kernel may use.
const MOST_BUFFERS: usize = 8;

/// Why a kernel returned early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Interrupted,
    /// It reached [`Builder::fail`] with this code.
    Failed(u32),
}

/// The functions that a kernel calls for what it cannot do itself. The front end numbers them.
pub trait Host {
    fn call(&mut self, function: u32, arguments: &[f64]) -> f64;
}

struct NoHost;

impl Host for NoHost {
    fn call(&mut self, _: u32, _: &[f64]) -> f64 {
        unreachable!("a prelude calls nothing")
    }
}

/// The memory and services for one call of a kernel.
pub struct Frame<'a, 'b> {
    /// The [`Buffer::Read`] buffers, in the order they were declared.
    pub reads: &'a [&'b [f64]],
    /// The [`Buffer::Write`] buffers, likewise.
    pub writes: &'a mut [&'b mut [f64]],
    pub host: &'a mut dyn Host,
    pub interrupt: &'a Interrupt,
}

fn compiler_fault(what: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::unplaced(format!("a fault in Tansley's compiler: {what}")).with_code(Code::Internal)
}

/// A function that is ready to run, on any number of threads at once.
pub struct Kernel {
    function: Function,
    machine_code: Option<cranelift::MachineCode>,
    /// The work that was hoisted. It runs so seldom that it is left to the interpreter.
    prelude: Option<Function>,
}

impl Kernel {
    /// An error here is a bug in a front end, not a problem with the user's model.
    pub fn compile(function: Function, backend: Backend) -> Result<Self, Diagnostic> {
        Self::unoptimised(optimise::optimise(function), backend)
    }

    /// For a function whose first buffer to read seldom changes. What depends on that alone is left
    /// to [`Self::prepare`], and kept at the end of the buffer, which grows to
    /// [`Self::steady_length`].
    pub fn compile_hoisting(function: Function, backend: Backend) -> Result<Self, Diagnostic> {
        let [prelude, function] = hoist::split(optimise::optimise(function));
        bounds::prove(&prelude, None).map_err(compiler_fault)?;
        Ok(Self {
            prelude: Some(prelude),
            ..Self::unoptimised(function, backend)?
        })
    }

    /// The length of the first buffer to read.
    pub fn steady_length(&self) -> usize {
        self.function.length(Buffer::Read(0))
    }

    /// Does the hoisted work. It must be called whenever the rest of the buffer has changed.
    pub fn prepare(&self, steady: &mut [f64]) {
        let Some(prelude) = &self.prelude else { return };
        let frame = Frame {
            reads: &[],
            writes: &mut [steady],
            host: &mut NoHost,
            interrupt: &Interrupt::default(),
        };
        interpreter::run(prelude, frame).expect("a prelude has no way to stop");
    }

    fn unoptimised(function: Function, backend: Backend) -> Result<Self, Diagnostic> {
        bounds::prove(&function, None).map_err(compiler_fault)?;
        let machine_code = match backend {
            Backend::Interpreter => None,
            _ => cranelift::compile(&function).map_err(compiler_fault)?,
        };
        Ok(Self {
            function,
            machine_code,
            prelude: None,
        })
    }

    /// # Panics
    /// If the frame's buffers are not the ones that were declared.
    pub fn run(&self, frame: Frame<'_, '_>) -> Result<(), Stop> {
        let reads = frame.reads.iter().map(|buffer| buffer.len());
        let writes = frame.writes.iter().map(|buffer| buffer.len());
        assert!(
            reads.eq(self.function.read_lengths.iter().copied()),
            "wrong buffers to read"
        );
        assert!(
            writes.eq(self.function.write_lengths.iter().copied()),
            "wrong buffers to write"
        );
        match &self.machine_code {
            #[allow(unsafe_code)]
            // SAFETY: the code was compiled from this function after its accesses were proved to be
            // within the declared lengths, and the buffers have just been seen to have those
            // lengths.
            Some(code) => unsafe { code.run(frame) },
            None => interpreter::run(&self.function, frame),
        }
    }
}
