//! Stencils as AVX2 or AVX-512 code: four or eight points at a time.
//!
//! It takes rows of independent, neighbouring points, and operations that the processor has. The
//! code calls nothing.
//!
//! ```text
//! for each row:
//!     a masked vector, up to where the first stored stream is aligned
//!     whole vectors, two at a time if there are registers enough
//!     a masked vector of what is left
//! ```

mod assembler;
mod body;
mod frame;
mod lower;
mod order;

use super::program::Program;
use crate::kernel::Backend;
use crate::kernel::cranelift::Executable;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    Avx2,
    Avx512,
}

impl Width {
    /// The widest that both `backend` and this processor allow.
    pub fn of(backend: Backend) -> Option<Self> {
        let has_avx512 =
            is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512dq");
        let has_avx2 = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma");
        match backend {
            Backend::Avx512 if has_avx512 => Some(Self::Avx512),
            Backend::Avx512 | Backend::Avx2 if has_avx2 => Some(Self::Avx2),
            _ => None,
        }
    }

    fn bytes(self) -> i32 {
        if self == Self::Avx512 { 64 } else { 32 }
    }
}

/// How the code is called.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Convention {
    SystemV,
    Windows,
}

impl Convention {
    pub const NATIVE: Self = if cfg!(windows) {
        Self::Windows
    } else {
        Self::SystemV
    };
}

/// Compiles an [`Entry`](super::Entry) for independent points. `None` if the program has an
/// operation that only Cranelift supports.
pub fn compile(program: &Program, width: Width, convention: Convention) -> Option<Executable> {
    let operations = lower::Operations::of(program).filter(|_| program.is_contiguous())?;
    Executable::of_bytes(&frame::function(program, &operations, width, convention).ok()?)
}
