//! Stock-and-flow models, and the math format that their equations are written in.
//!
//! | Stage | Makes |
//! |---|---|
//! | [`parse`], [`load`] | the [`ast`] of the model and its libraries |
//! | [`check`] | a [`program`] of variables, whose equations are [`term`]s |
//! | [`order`], [`shapes`] | what depends on what, and each variable's index sets |
//! | [`lower`] | kernels, and the plan of a run |
//! | [`run`] | steps |

pub mod ast;
mod check;
mod curve;
mod evaluate;
mod fingerprint;
mod highlight;
mod load;
mod lower;
mod model;
mod order;
pub mod parse;
mod program;
mod run;
mod shapes;
mod term;
#[cfg(test)]
mod tests;
mod timing;
pub mod unit_names;

use std::path::Path;
use std::sync::Arc;

pub use evaluate::evaluate;
pub use highlight::{tokens, vocabulary};
pub use unit_names::read_unit;

use super::{CompilerOutput, Options};
use crate::kernel::Backend;
use crate::sim::Model;
use crate::source::{Diagnostic, Report};
use order::{Dependencies, Phase};

pub fn compile(path: &Path, text: String, options: &Options) -> CompilerOutput {
    let mut loaded = load::load(path, text, &options.files);
    let check::Checked {
        mut program,
        symbols,
        data_files,
        mut diagnostics,
    } = check::model(&loaded, &options.files);
    diagnostics.append(&mut loaded.diagnostics);
    let plan = plan(&mut program, options.backend, &mut diagnostics);
    diagnostics.extend(plan.iter().flat_map(run::warnings_of));
    let report = Report::new(&loaded.sources, diagnostics);
    let model = match plan {
        Some(plan) => {
            let fingerprint = fingerprint::fingerprint(&loaded, &program);
            Ok(
                Arc::new(model::FlowModel::new(&program, plan, fingerprint, report))
                    as Arc<dyn Model>,
            )
        }
        None => Err(report),
    };
    CompilerOutput {
        model,
        symbols,
        dependencies: [loaded.dependencies, data_files].concat(),
    }
}

/// The stages after checking. `None` if there are errors, from before or from these.
fn plan(
    program: &mut program::Program,
    backend: Backend,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<lower::Plan> {
    let is_sound = |diagnostics: &[Diagnostic]| !diagnostics.iter().any(Diagnostic::is_error);
    let [initial, running] =
        [Phase::Initial, Phase::Running].map(|phase| Dependencies::new(program, phase));
    let cycles = order::cycle_errors(program, &running, &initial);
    // A faulty equation gives its variable no sets, so every index into that variable would be
    // reported too.
    if is_sound(diagnostics) {
        diagnostics.extend(shapes::infer(
            program,
            &initial.all_for(0..program.variables.len()),
        ));
    }
    diagnostics.extend(cycles);
    if !is_sound(diagnostics) {
        return None;
    }
    lower::plan(program, [&initial, &running], backend)
        .map_err(|error| diagnostics.push(error))
        .ok()
}
