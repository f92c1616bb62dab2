//! Fields on grids, in RNPL, the Rapid Numerical Prototyping Language of Marsa and Choptuik.
//!
//! | Stage | Makes |
//! |---|---|
//! | [`parse`] | the [`ast`] |
//! | [`check`] | a [`program`], with operators substituted and each residual solved |
//! | [`lower`] | stencils, which know no sizes |
//! | [`run`] | grids from the parameters, and steps |

mod ast;
mod check;
mod highlight;
mod lower;
mod model;
mod parse;
mod program;
mod routine;
mod run;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::Arc;

pub use highlight::{tokens, vocabulary};

use super::{CompilerOutput, Options};
use crate::sim::Model;
use crate::source::{Report, Sources};

pub fn compile(path: &Path, text: String, options: &Options) -> CompilerOutput {
    let mut sources = Sources::default();
    let file = sources.add(path, text);
    let (declarations, mut diagnostics) =
        parse::program(sources.file(file).map_or("", |file| &file.text), file);
    let check::Checked {
        program,
        symbols,
        files,
    } = check::program(&declarations, &sources, options, &mut diagnostics);
    let report = Report::new(&sources, diagnostics);
    let model = match program {
        Some(mut program) => {
            let passes = lower::passes(&mut program, options.backend);
            let compiled = run::LoweredProgram {
                program,
                passes,
                sources,
            };
            Ok(Arc::new(model::RnplModel::new(
                compiled,
                &declarations,
                report,
                options.trusted,
            )) as Arc<dyn Model>)
        }
        None => Err(report),
    };
    CompilerOutput {
        model,
        symbols,
        dependencies: files,
    }
}
