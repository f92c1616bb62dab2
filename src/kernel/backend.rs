//! The ways to run kernels. All give the same bits.

use crate::source::{Diagnostic, listed};

const VARIABLE: &str = "TANSLEY_BACKEND";
const NAMES: [(&str, Backend); 4] = [
    ("interpreter", Backend::Interpreter),
    ("cranelift", Backend::Cranelift),
    ("avx2", Backend::Avx2),
    ("avx512", Backend::Avx512),
];

/// A back end falls back to the previous one in this list for code that it cannot compile, or if
/// the processor lacks it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Backend {
    Interpreter,
    Cranelift,
    /// Used only for the rows of grids.
    Avx2,
    Avx512,
}

impl Backend {
    pub const FASTEST: Self = Self::Avx512;

    /// The back end that the environment asks for, or else the fastest.
    pub fn chosen() -> Result<Self, Diagnostic> {
        let Some(asked) = std::env::var(VARIABLE)
            .ok()
            .filter(|asked| !asked.is_empty())
        else {
            return Ok(Self::FASTEST);
        };
        NAMES
            .into_iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(&asked))
            .map(|(_, backend)| backend)
            .ok_or_else(|| {
                Diagnostic::unplaced(format!("{VARIABLE} names no back end: `{asked}`")).with_hint(
                    format!("the back ends are {}", listed(NAMES.map(|(name, _)| name))),
                )
            })
    }
}

impl Default for Backend {
    fn default() -> Self {
        Self::chosen().unwrap_or(Self::FASTEST)
    }
}

#[cfg(test)]
impl Backend {
    /// The back ends that can run code other than stencils, with the reference first.
    pub const ALL: [Self; 2] = [Self::Interpreter, Self::Cranelift];
    pub const FOR_STENCILS: [Self; 4] =
        [Self::Interpreter, Self::Cranelift, Self::Avx2, Self::Avx512];
}
