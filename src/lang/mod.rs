//! The languages. Each turns text into a [`Model`], and tells an editor what it needs to know about
//! the text.

pub mod ecomod;
pub mod flow;
mod languages;
mod outline;
pub mod rnpl;
pub mod scl;

use std::path::PathBuf;
use std::sync::Arc;

pub use languages::{DiagramKind, Language, compile, is_script};
pub use outline::{Symbol, SymbolKind, Token, TokenKind};
use outline::{number_length, scan};

use crate::kernel::Backend;
use crate::sim::Model;
use crate::source::{Files, Report};

/// How to compile.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub files: Files,
    /// The user's consent to run foreign code, fetch URLs and write outside the model's folder.
    pub trusted: bool,
    pub backend: Backend,
}

/// The result of compiling. An editor can use the symbols even when there is no model.
pub struct CompilerOutput {
    /// The model, whose description holds any warnings; or every error and warning.
    pub model: Result<Arc<dyn Model>, Report>,
    pub symbols: Vec<Symbol>,
    /// The data files and libraries that were read or looked for, to watch and to save with the
    /// model.
    pub dependencies: Vec<PathBuf>,
}

impl CompilerOutput {
    pub fn failed(error: impl Into<Report>) -> Self {
        Self {
            model: Err(error.into()),
            symbols: Vec::new(),
            dependencies: Vec::new(),
        }
    }
}
