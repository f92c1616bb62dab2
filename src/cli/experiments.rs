//! `tansley calibrate`, `sweep`, `sensitivity` and `converge`.

use std::ffi::OsString;
use std::process::ExitCode;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::args::ModelOptions;
use super::experiment_args::{CalibrateOptions, SensitivityOptions, SweepOptions, Variation};
use super::model::names;
use super::signals::Signals;
use super::{slurm, terminal};
use crate::data::drawing::Format;
use crate::data::{csv_header, csv_line, csv_text};
use crate::experiment::sensitivity::Question;
use crate::experiment::sweep::{Sampling, Sweep, SweepFolder};
use crate::experiment::{self, Control, Factor, Halt, Study, fit};
use crate::project::Project;
use crate::project::open::Opened;
use crate::sim::{Plan, Selection};
use crate::source::{Diagnostic, Report, Sources, check_savable, limits, save};

const SIGNAL_POLL: Duration = Duration::from_millis(50);

/// Runs `work` on another thread until it ends or a signal cancels it, and passes its result to
/// `finish`. A terminal shows a progress bar meanwhile.
fn run_with_progress<T: Send>(
    plan: Plan,
    work: impl FnOnce(&Study) -> Result<T, Halt> + Send,
    finish: impl FnOnce(T) -> Result<(), Report>,
) -> Result<ExitCode, Report> {
    let control = Control::default();
    let signals = Signals::catch()?;
    let bar = ProgressBar::no_length();
    let study = Study {
        plan,
        control: &control,
    };
    let (sender, outcome) = crossbeam_channel::bounded(1);
    let mut signal = None;
    let outcome = std::thread::scope(|scope| {
        scope.spawn(move || {
            sender
                .send(limits::with_deep_stack(|| work(&study)))
                .is_ok()
        });
        loop {
            match outcome.recv_timeout(SIGNAL_POLL) {
                Err(error) if error.is_timeout() => show_progress(&bar, &control),
                outcome => return outcome,
            }
            if let Some(received) = signals.take() {
                signal = Some(received);
                signals.set_overdue(true);
                control.interrupt.raise();
            }
        }
    });
    bar.finish_and_clear();
    warn(control.take_warnings());
    match outcome.map_err(|_| Diagnostic::unplaced("something broke down inside Tansley"))? {
        Ok(result) => finish(result).map(|()| ExitCode::SUCCESS),
        Err(Halt::Failed(report)) => Err(report),
        Err(Halt::Cancelled) => {
            terminal::say(
                "cancelled; a sweep goes on from here if it is given the same command again",
            );
            Ok(signal.map_or(ExitCode::FAILURE, |signal| signal.exit_code()))
        }
    }
}

fn show_progress(bar: &ProgressBar, control: &Control) {
    let (done, total) = control.progress();
    let template = if total.is_some() {
        "{wide_bar} {percent}%, {eta} left"
    } else {
        "{spinner} {human_pos} runs"
    };
    if let Ok(style) = ProgressStyle::with_template(template) {
        bar.set_style(style);
    }
    if let Some(total) = total {
        bar.set_length(total as u64);
    }
    bar.set_position(done as u64);
}

fn warn(warnings: Vec<Diagnostic>) {
    terminal::report(&Report::new(&Sources::default(), warnings));
}

fn factors(opened: &Opened, variations: &[Variation]) -> Result<Vec<Factor>, Diagnostic> {
    let mut factors = Factor::find_all(
        &opened.model.description().parameters,
        variations.iter().map(|varied| &varied.name),
    )?;
    for (factor, varied) in factors.iter_mut().zip(variations) {
        factor.range = varied.range.or(factor.range);
    }
    Ok(factors)
}

pub fn calibrate(options: &CalibrateOptions) -> Result<ExitCode, Report> {
    let mut opened = options.model.open()?;
    opened.observed.extend(options.observed.iter().cloned());
    let plan = options.model.plan(&opened)?;
    let observations = opened.observations(&plan)?;
    let factors = Factor::find_all(&opened.model.description().parameters, names(&options.fit))?;
    let method = fit::Method {
        residuals: options.residuals,
        is_global: options.global,
    };
    run_with_progress(
        plan,
        |study| fit::fit(study, &observations, &factors, method, |_, _, _| {}),
        |fit| {
            warn(fit.warnings.clone());
            terminal::print(&fit.parameter_file())
        },
    )
}

/// `arguments` are those of this command, for a scheduler to repeat.
pub fn sweep(options: &SweepOptions, arguments: &[OsString]) -> Result<ExitCode, Report> {
    let opened = options.model.open()?;
    let mut plan = options.model.plan(&opened)?;
    let factors = factors(&opened, &options.vary)?;
    plan.last_step = options.steps;
    plan.output.schedule = options.schedule.clone().unwrap_or(plan.output.schedule);
    if !options.outputs.is_empty() {
        plan.output.selection = Selection::only(names(&options.outputs));
    }
    let count = |varied: &Variation| {
        varied.count.ok_or_else(|| {
            Diagnostic::unplaced(format!(
                "`--vary {}` does not say how many values to try",
                varied.name
            ))
            .with_hint(
                "write `name=FROM:TO:COUNT`, or sample the range with `--sample lhs --runs N`",
            )
        })
    };
    let sampling = match options.runs {
        Some(runs) => Sampling::LatinHypercube(runs.get()),
        None => Sampling::Grid(options.vary.iter().map(count).collect::<Result<_, _>>()?),
    };
    // The project file is left out of the sweep's identity: its choices are already in the plan,
    // and moving a node of its diagram must not make this a different sweep.
    let inputs: Vec<_> = opened
        .inputs
        .iter()
        .filter(|input| !Project::is_project(input))
        .cloned()
        .collect();
    let work = |study: &Study| {
        let sweep = Sweep::new(study, factors, sampling, options.replicates.get())?;
        let folder = SweepFolder::new(&sweep, &options.out, &inputs, options.force)?;
        let failed = match (options.slurm, options.merge) {
            (Some(shards), _) => {
                folder.check(None)?;
                return Ok(slurm::write_jobs(
                    &options.out,
                    shards.get().min(sweep.runs()),
                    arguments,
                )?);
            }
            (_, Some(shards)) => folder.merge(shards.get())?,
            _ => folder.run(options.shard, |had| {
                terminal::say(&format!("going on after {had} runs"))
            })?,
        };
        let failures = if failed > 0 {
            format!("; {failed} failed, and `runs.csv` says why")
        } else {
            String::new()
        };
        let part = options
            .shard
            .map(|shard| format!("part {} of {} of ", shard.number, shard.of))
            .unwrap_or_default();
        Ok(format!(
            "wrote {part}{} runs to `{}`{failures}",
            sweep.runs(),
            options.out.display()
        ))
    };
    run_with_progress(plan, work, |summary| {
        terminal::say(&summary);
        Ok(())
    })
}

pub fn sensitivity(options: &SensitivityOptions) -> Result<ExitCode, Report> {
    let opened = options.model.open()?;
    let mut plan = options.model.plan(&opened)?;
    let parameters = &opened.model.description().parameters;
    plan.last_step = options.steps;
    options
        .plot
        .iter()
        .try_for_each(|path| check_savable(path))?;
    let ranged = parameters
        .iter()
        .filter(|parameter| parameter.range.is_some() && parameter.span.is_some());
    let factors = match &options.vary[..] {
        [] => Factor::find_all(parameters, ranged.map(|parameter| &parameter.name))?,
        variations => factors(&opened, variations)?,
    };
    let SensitivityOptions {
        method,
        statistic,
        samples,
        ..
    } = *options;
    let question = Question {
        method,
        factors,
        outputs: names(&options.outputs),
        statistic,
        groups: samples.unwrap_or(method.usual_groups()),
    };
    run_with_progress(
        plan,
        |study| experiment::sensitivity::sensitivity(study, &question),
        |found| {
            warn(found.warnings());
            terminal::print(&found.table())?;
            Ok(options
                .plot
                .iter()
                .try_for_each(|path| save(path, &found.figure().encode(Format::of(path)?)?))?)
        },
    )
}

pub fn converge(options: &ModelOptions) -> Result<ExitCode, Report> {
    run_with_progress(
        options.plan(&options.open()?)?,
        experiment::convergence,
        |orders| {
            let mut table =
                csv_header(["function", "order", "coarse_difference", "fine_difference"]);
            for one in orders {
                let order = one
                    .order()
                    .map(|order| format!("{order:.2}"))
                    .unwrap_or_default();
                let [coarse, fine] = one
                    .differences
                    .map(|difference| format!("{difference:.3e}"));
                table += &csv_line([csv_text(&one.function).into_owned(), order, coarse, fine]);
            }
            terminal::print(&table)
        },
    )
}
