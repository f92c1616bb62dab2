//! `tansley run`: builds a plan from the options, runs it, and saves the dump and figure.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use super::args::{ResultsFormat, RunOptions};
use super::model::names;
use super::terminal;
use super::watch::{Ending, Watch};
use crate::data::drawing::Format;
use crate::project::figure_of_run;
use crate::project::open::Opened;
use crate::sim::{Census, Destination, GridFormat, Observations, Plan, Recording, Selection};
use crate::source::{Diagnostic, Report, check_savable, is_same_file, save};

pub fn run(mut options: RunOptions) -> Result<ExitCode, Report> {
    let opened = options.model.open()?;
    let (plan, dump) = plan(&opened, &options)?;
    options.dump = dump;
    let options = &options;
    check_targets(&opened, options)?;

    let observations = if options.plot.is_some() {
        opened.observations(&plan)?
    } else {
        Vec::new()
    };
    let mut watch = Watch::start(plan, options)?;
    let ending = watch.wait_for_end();
    // A failed run is not dumped, so that it cannot overwrite an earlier, sound dump.
    let dumped = match (&ending, &options.dump) {
        (Ending::Failed(_), _) | (_, None) => Ok(()),
        (_, Some(path)) => watch.dump(path),
    };
    let status = watch.status();
    let drawn = match (&options.plot, &status.recording) {
        (Some(path), Some(recording)) => draw(
            &opened,
            &observations,
            recording,
            status.census.as_ref(),
            path,
        ),
        _ => Ok(()),
    };
    let (code, failure) = match ending {
        Ending::Done => (ExitCode::SUCCESS, None),
        Ending::Signalled(signal) => (signal.exit_code(), None),
        Ending::Failed(report) => (ExitCode::FAILURE, Some(report)),
    };
    let failures: Vec<_> = [failure, dumped.err(), drawn.err()]
        .into_iter()
        .flatten()
        .collect();
    failures.iter().for_each(terminal::report);
    Ok(if failures.is_empty() {
        code
    } else {
        ExitCode::FAILURE
    })
}

/// Builds the plan: the project's choices override the model's, the dump's override those, and the
/// options override all.
///
/// Also returns where to dump at the end, if anywhere.
fn plan(opened: &Opened, options: &RunOptions) -> Result<(Plan, Option<PathBuf>), Report> {
    let mut plan = options.model.project_plan(opened)?;
    let chosen = plan.output.clone();
    if let Some(dump) = &options.resume {
        plan.resume_from(dump)?;
    }

    options.model.apply(opened, &mut plan)?;
    let output_defaults = opened.model.output_defaults(&plan.settings.parameters);
    if let Some(dump) = output_defaults.resume.filter(|_| options.resume.is_none()) {
        // The settings that chose the dump also decide how far to continue from it.
        let settings = plan.settings.clone();
        plan.resume_from(&dump)?;
        plan.settings = settings;
        plan.output = chosen;
        terminal::say(&format!("going on from `{}`", dump.display()));
    }
    plan.output.also_netcdf = output_defaults
        .netcdf
        .map(|(folder, prefix)| (options.out.clone().unwrap_or(folder), prefix));
    let dump = options
        .dump
        .clone()
        .map(Ok)
        .or(output_defaults.dump)
        .transpose()?;
    plan.last_step = options.steps;
    plan.has_terminal = true;
    plan.recording_budget = options.plot.as_ref().map(|_| Recording::DEFAULT_BUDGET);
    if !options.outputs.is_empty() {
        plan.output.selection = Selection::only(names(&options.outputs));
    }
    if let Some(schedule) = &options.schedule {
        plan.output.schedule = schedule.clone();
    }
    plan.output.destination = options
        .out
        .clone()
        .map_or(Destination::StandardOutput, Destination::Folder);
    plan.output.grid_format = match options.format {
        ResultsFormat::Csv => GridFormat::Csv,
        ResultsFormat::Netcdf => GridFormat::NetCdf,
    };
    Ok((plan, dump))
}

/// Refuses, before a long run, a file that could not be written at its end or that the run itself
/// reads.
fn check_targets(opened: &Opened, options: &RunOptions) -> Result<(), Diagnostic> {
    let table = options.out.as_deref().map(Destination::table_in);
    let mut taken: Vec<_> = opened.inputs.iter().chain(&options.model.params).collect();
    for target in [&table, &options.dump, &options.plot].into_iter().flatten() {
        if taken.iter().any(|other| is_same_file(other, target)) {
            let error = format!(
                "will not write over `{}`, which this run also uses",
                target.display()
            );
            return Err(Diagnostic::unplaced(error).with_hint("choose another name"));
        }
        taken.push(target);
    }
    [&options.dump, &options.plot]
        .into_iter()
        .flatten()
        .try_for_each(|path| check_savable(path))
}

fn draw(
    opened: &Opened,
    observations: &[Observations],
    recording: &Arc<Recording>,
    census: Option<&Arc<Census>>,
    path: &Path,
) -> Result<(), Report> {
    let plots = opened
        .project
        .as_ref()
        .and_then(|project| project.plots.as_deref());
    let figure = figure_of_run(
        &opened.model.description().title,
        observations,
        recording,
        census,
        plots,
    );
    Ok(save(path, &figure.encode(Format::of(path)?)?)?)
}
