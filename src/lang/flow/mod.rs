//! Stock-and-flow models, and the math format that their equations are written in.

use std::path::Path;

use super::{Compiled, Options, Token};
use crate::source::{Diagnostic, Report};

pub fn compile(path: &Path, _text: String, _options: &Options) -> Compiled {
    Compiled::failed(Diagnostic::unplaced(format!("cannot compile `{}` yet", path.display())))
}

/// Evaluates a math-format expression or block, and gives its value and unit as `tansley eval` prints them.
pub fn evaluate(_expression: &str, _seed: u64) -> Result<String, Report> {
    Err(Diagnostic::unplaced("cannot evaluate yet").into())
}

pub fn tokens(_text: &str) -> Vec<Token> {
    Vec::new()
}

pub fn vocabulary() -> Vec<&'static str> {
    Vec::new()
}
