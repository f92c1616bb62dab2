//! The command line. Standard output holds only results, and everything else goes to standard
//! error.

mod args;
mod examples;
mod experiment_args;
mod experiments;
mod import;
mod launch;
mod menu;
mod model;
mod repl;
mod run;
mod script;
mod signals;
mod slurm;
mod terminal;
mod watch;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use args::{Action, Arguments};
use clap::Parser;

use crate::lang;
use crate::project::open::{Opened, script_at};
use crate::source::Report;

/// Runs the program. It exits with 0 on success, 1 for a fault in the model, data or run, and 2 for
/// wrong usage.
pub fn main_with(arguments: impl IntoIterator<Item: Into<OsString> + Clone>) -> ExitCode {
    let words: Vec<OsString> = arguments.into_iter().map(Into::into).collect();
    let arguments = Arguments::parse_from(&words);
    let succeeded = |()| ExitCode::SUCCESS;
    let outcome = match arguments.action {
        _ if let Err(error) = crate::kernel::Backend::chosen() => Err(error.into()),
        None => launch::studio(arguments.file).map(succeeded),
        Some(Action::Run(options)) if let Some(script) = script_at(&options.model.file) => {
            script::run(&script, &options).map(succeeded)
        }
        Some(Action::Run(options)) => run::run(*options),
        Some(Action::Repl(options)) => repl::repl(&options).map(succeeded),
        Some(Action::Converge(options)) => experiments::converge(&options),
        Some(Action::Calibrate(options)) => experiments::calibrate(&options),
        Some(Action::Sweep(options)) => experiments::sweep(&options, &words),
        Some(Action::Sensitivity(options)) => experiments::sensitivity(&options),
        Some(Action::Check { file, trust }) => check(&file, trust).map(succeeded),
        Some(Action::Eval { expression, seed }) => lang::flow::evaluate(&expression, seed)
            .and_then(|value| terminal::print(&format!("{value}\n")))
            .map(succeeded),
        Some(Action::Examples { folder }) => examples::write(&folder).map(succeeded),
        Some(Action::Import {
            file,
            output,
            force,
        }) => import::import(&file, output.as_deref(), force).map(succeeded),
    };
    outcome.unwrap_or_else(|report| {
        terminal::report(&report);
        ExitCode::FAILURE
    })
}

fn check(file: &Path, trusted: bool) -> Result<(), Report> {
    if let Some(script) = script_at(file) {
        script::check(&script)?;
    } else {
        let opened = Opened::read(file, trusted)?;
        terminal::report(&opened.model.description().warnings);
        let (plan, warnings) = opened.plan(None)?;
        terminal::report(&warnings);
        opened.observations(&plan)?;
    }
    terminal::say(&format!("`{}` has no errors", file.display()));
    Ok(())
}
