//! `tansley run`: from the options to a plan, and from the ended run to its dump and figure.

use std::path::Path;
use std::process::ExitCode;

use super::args::{ResultsFormat, RunOptions};
use super::terminal;
use super::watch::{Ending, Watch};
use crate::data::drawing::Format;
use crate::opened::Opened;
use crate::project::figure_of_run;
use crate::sim::{Destination, Plan, Recording, Selection};
use crate::source::{Diagnostic, Files, Report, check_savable, is_same_file, save};

pub fn run(options: &RunOptions) -> Result<ExitCode, Report> {
    let opened = Opened::read(&options.file, options.trust)?;
    terminal::report(&opened.model.description().warnings);
    let plan = plan(&opened, options)?;
    check_targets(&opened, options)?;

    let mut watch = Watch::start(plan, options)?;
    let ending = watch.until_it_ends();
    // After a failure, an earlier dump is worth more than the state that led to it.
    let dumped = match (&ending, &options.dump) {
        (Ending::Failed(_), _) | (_, None) => Ok(()),
        (_, Some(path)) => watch.dump(path),
    };
    let drawn = match (&options.plot, &watch.status().recording) {
        (Some(path), Some(recording)) => draw(&opened, recording, path),
        _ => Ok(()),
    };
    let (code, failure) = match ending {
        Ending::Done => (ExitCode::SUCCESS, None),
        Ending::Signalled(signal) => (signal.exit_code(), None),
        Ending::Failed(report) => (ExitCode::FAILURE, Some(report)),
    };
    let failures: Vec<_> = [failure, dumped.err(), drawn.err()].into_iter().flatten().collect();
    failures.iter().for_each(terminal::report);
    Ok(if failures.is_empty() { code } else { ExitCode::FAILURE })
}

/// Lays the project's choices, the dump's, and then the options over the model's own.
fn plan(opened: &Opened, options: &RunOptions) -> Result<Plan, Report> {
    let (mut plan, warnings) = opened.plan(options.scenario.as_deref())?;
    terminal::report(&warnings);
    if let Some(dump) = &options.resume {
        plan.resume_from(dump)?;
    }

    let (parameters, values) = (&opened.model.description().parameters, &mut plan.settings.parameters);
    for file in &options.params {
        terminal::report(&values.assign_file(parameters, &Files::default(), file)?);
    }
    if let (Some(project), Some(scenario)) = (&opened.project, &options.scenario) {
        for (name, value) in project.values(Some(scenario))? {
            // Those that the model has no use for were warned of above.
            let _ = values.assign(parameters, name, &value.text());
        }
    }
    for assignment in &options.set {
        values.assign_text(parameters, assignment)?;
    }

    plan.settings.seed = options.seed.unwrap_or(plan.settings.seed);
    plan.settings.threads = options.threads.map_or(plan.settings.threads, usize::from);
    plan.last_step = options.steps;
    plan.recording_budget = options.plot.as_ref().map(|_| Recording::DEFAULT_BUDGET);
    if !options.outputs.is_empty() {
        plan.output.selection = Selection::only(options.outputs.iter().flat_map(|list| names(list)).collect());
    }
    if let Some(schedule) = &options.schedule {
        plan.output.schedule = schedule.clone();
    }
    plan.output.destination = match (&options.out, options.format) {
        (Some(folder), ResultsFormat::Csv) => Destination::Folder(folder.clone()),
        (None, ResultsFormat::Csv) => Destination::StandardOutput,
    };
    Ok(plan)
}

/// The names in `a, b,"c, d"`.
fn names(list: &str) -> Vec<String> {
    let mut reader = csv::ReaderBuilder::new().has_headers(false).trim(csv::Trim::All).from_reader(list.as_bytes());
    let record = reader.records().next().and_then(Result::ok).unwrap_or_default();
    record.iter().filter(|name| !name.is_empty()).map(str::to_owned).collect()
}

/// Refuses, before a long run, a file that could not be written at its end or that the run itself reads.
fn check_targets(opened: &Opened, options: &RunOptions) -> Result<(), Diagnostic> {
    let table = options.out.as_deref().map(Destination::table_in);
    let mut taken: Vec<_> = opened.inputs.iter().chain(&options.params).collect();
    for target in [&table, &options.dump, &options.plot].into_iter().flatten() {
        if taken.iter().any(|other| is_same_file(other, target)) {
            let error = format!("will not write over `{}`, which this run also uses", target.display());
            return Err(Diagnostic::unplaced(error).with_hint("choose another name"));
        }
        taken.push(target);
    }
    [&options.dump, &options.plot].into_iter().flatten().try_for_each(|path| check_savable(path))
}

fn draw(opened: &Opened, recording: &std::sync::Arc<Recording>, path: &Path) -> Result<(), Report> {
    let plots = opened.project.as_ref().and_then(|project| project.plots.as_deref());
    let figure = figure_of_run(opened.model.description(), recording, plots);
    Ok(save(path, &figure.encode(Format::of(path)?)?)?)
}
