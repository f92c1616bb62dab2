//! The languages. Each turns text into a [`Model`], and tells an editor what it needs to know about
//! the text.

pub mod ecomod;
pub mod flow;
mod outline;
pub mod rnpl;
pub mod scl;

use std::path::Path;
use std::sync::Arc;

pub use outline::{Symbol, SymbolKind, Token, TokenKind};
use outline::{number_length, scan};

use crate::kernel::Backend;
use crate::sim::Model;
use crate::source::{Diagnostic, Files, Report, limits};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Flow,
    Rnpl,
    EcoMod,
    /// Of scripts, which analyse results and are not models themselves.
    Scl,
}

/// How to compile.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub files: Files,
    /// The user's consent to run foreign code, fetch URLs and write outside the model's folder.
    pub trusted: bool,
    pub backend: Backend,
}

/// Everything that compiling found out. An editor can use the symbols even when there is no model.
pub struct Compiled {
    /// The model, whose description holds any warnings; or every error and warning.
    pub model: Result<Arc<dyn Model>, Report>,
    pub symbols: Vec<Symbol>,
    /// The data files and libraries that were read or looked for, to watch and to save with the
    /// model.
    pub dependencies: Vec<std::path::PathBuf>,
}

impl Compiled {
    fn failed(error: impl Into<Report>) -> Self {
        Self {
            model: Err(error.into()),
            symbols: Vec::new(),
            dependencies: Vec::new(),
        }
    }
}

impl Language {
    /// The language that a file's name announces.
    pub fn of(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_str()?.to_ascii_lowercase();
        // Programs for the original compiler are named like `wave_rnpl`.
        match name.rsplit_once('.').map(|(_, extension)| extension) {
            Some("flow") => Some(Self::Flow),
            Some("rnpl") => Some(Self::Rnpl),
            Some("eco") => Some(Self::EcoMod),
            Some("scl") => Some(Self::Scl),
            _ => name.ends_with("_rnpl").then_some(Self::Rnpl),
        }
    }

    /// The parts of `text` that an editor colours, in order. Any text will do, however broken.
    pub fn tokens(self, text: &str) -> Vec<Token> {
        match self {
            Self::Flow => flow::tokens(text),
            Self::Rnpl => rnpl::tokens(text),
            Self::EcoMod => ecomod::tokens(text),
            Self::Scl => scl::tokens(text),
        }
    }

    /// The language's own words and functions, for completion.
    pub fn vocabulary(self) -> Vec<&'static str> {
        match self {
            Self::Flow => flow::vocabulary(),
            Self::Rnpl => rnpl::vocabulary(),
            Self::EcoMod => ecomod::vocabulary(),
            Self::Scl => scl::vocabulary(),
        }
    }

    /// What starts a comment that runs to the end of its line.
    pub fn line_comment(self) -> &'static str {
        match self {
            Self::Rnpl | Self::EcoMod => "//",
            Self::Flow | Self::Scl => "#",
        }
    }
}

pub fn is_script(path: &Path) -> bool {
    Language::of(path) == Some(Language::Scl)
}

/// Compiles the model at `path`, in the language that its name announces.
pub fn compile(path: &Path, options: &Options) -> Compiled {
    let text = match options.files.read_source(path) {
        Ok(text) => text,
        Err(error) => return Compiled::failed(error),
    };
    limits::with_deep_stack(|| match Language::of(path) {
        Some(Language::Flow) => flow::compile(path, text, options),
        Some(Language::Rnpl) => rnpl::compile(path, text, options),
        Some(Language::EcoMod) => ecomod::compile(path, text, options),
        Some(Language::Scl) => Compiled::failed(Diagnostic::unplaced(format!(
            "`{}` is a script, and not a model",
            path.display()
        ))),
        None if flow::xmile::is_xmile(path) => flow::xmile::compile(path, text, options),
        None => Compiled::failed(of_no_language(path)),
    })
}

fn of_no_language(path: &Path) -> Diagnostic {
    Diagnostic::unplaced(format!(
        "cannot tell what kind of model `{}` is",
        path.display()
    ))
    .with_hint(
        "a model's name ends in `.flow`, `.rnpl` or `.eco`, and an XMILE file's in `.xmile`, \
         `.stmx` or `.itmx`",
    )
}
