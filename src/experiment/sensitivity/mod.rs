//! Which parameters matter: Morris's screening and Sobol's indices.
//!
//! Both run the model in independent groups of runs, and resample the groups for their confidence
//! intervals.

mod designs;
mod report;

use super::{Factor, Halt, Study};
use crate::numerics::random;
use crate::numerics::statistics::quantile;
use crate::sim::{Layout, Role, Settings};
use crate::source::{Diagnostic, Report, limits};

const RESAMPLES: usize = 200;
/// Each factor takes two dimensions of the Sobol sequence.
const MOST_FACTORS: usize = sobol_burley::NUM_DIMENSIONS as usize / 2;
const MOST_GROUPS: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Morris,
    Sobol,
}

/// How an output's series is reduced to one number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Statistic {
    Final,
    Mean,
    Least,
    Greatest,
}

pub struct Question {
    pub method: Method,
    pub factors: Vec<Factor>,
    /// The outputs to analyse. If empty, those of the model's state.
    pub outputs: Vec<String>,
    pub statistic: Statistic,
    pub groups: usize,
}

/// A value with its 95% confidence interval. Not finite if the output does not vary.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

pub struct Sensitivity {
    pub method: Method,
    pub factors: Vec<String>,
    /// For each output, and then each factor, the method's measures.
    pub outputs: Vec<(String, Vec<Vec<Estimate>>)>,
    /// How many groups were left out because a run in them failed, and why the first was.
    pub failures: Option<(usize, Report)>,
}

pub fn sensitivity(study: &Study, question: &Question) -> Result<Sensitivity, Halt> {
    let Question {
        method,
        ref factors,
        groups,
        statistic,
        ..
    } = *question;
    if !(1..=MOST_FACTORS).contains(&factors.len()) || !(2..=MOST_GROUPS).contains(&groups) {
        let message = format!(
            "a sensitivity analysis takes from 1 to {MOST_FACTORS} parameters, and from 2 to \
             {MOST_GROUPS} samples"
        );
        return Err(Diagnostic::unplaced(message)
            .with_hint("a parameter needs a range to be varied in")
            .into());
    }
    factors
        .iter()
        .try_for_each(|factor| factor.needed_range("a sensitivity analysis").map(drop))?;
    let seed = study.plan.settings.seed;
    let size = method.group_size(factors.len());
    // The runs of a group share a seed, so that they differ only in their parameters.
    let settings = |group: usize, shares: &[f64]| {
        let point: Vec<_> = factors
            .iter()
            .zip(shares)
            .map(|(factor, &share)| factor.at_share(share))
            .collect();
        study.settings(factors, &point, study.seed(group))
    };
    let layout = study.layout(std::iter::once(settings(0, &vec![0.5; factors.len()])))?;
    let names = outputs(&layout, &question.outputs)?;
    limits::check_memory(
        (groups * size * (names.len() + 4) * size_of::<f64>()) as u64,
        "this analysis",
    )?;
    study.control.set_progress(0, groups);
    let run_group = |group: usize| -> Result<_, Halt> {
        let points = method.points(factors.len(), group, seed);
        let results: Vec<_> = points
            .iter()
            .map(|shares| measure(study, &settings(group, shares), &names, statistic))
            .collect::<Result<_, _>>()?;
        let of_output = |output: usize| {
            method.digest(
                &points,
                results.iter().map(|result| result[output]).collect(),
            )
        };
        Ok((0..names.len()).map(of_output).collect::<Vec<_>>())
    };
    let mut kept = Vec::new();
    let mut failures = None::<(usize, Report)>;
    for outcome in study.control.map(groups, study.threads(), |group| {
        Halt::catch_failure(run_group(group))
    })? {
        outcome.map_or_else(
            |report| failures.get_or_insert((0, report)).0 += 1,
            |group| kept.push(group),
        );
    }
    if let Some((_, report)) = failures.take_if(|_| kept.len() < 2) {
        return Err(report.into());
    }
    let of_output = |output: usize| {
        if study.control.interrupt.is_raised() {
            Err(Halt::Cancelled)
        } else {
            Ok(estimates(
                method,
                factors.len(),
                &kept
                    .iter()
                    .map(|group| &group[output][..])
                    .collect::<Vec<_>>(),
                seed,
            ))
        }
    };
    let outputs = names
        .into_iter()
        .enumerate()
        .map(|(output, name)| of_output(output).map(|found| (name, found)));
    let factors = factors.iter().map(|factor| factor.name.clone()).collect();
    Ok(Sensitivity {
        method,
        factors,
        outputs: outputs.collect::<Result<_, _>>()?,
        failures,
    })
}

fn outputs(layout: &Layout, names: &[String]) -> Result<Vec<String>, Diagnostic> {
    let scalars = |role: Option<Role>| {
        let outputs = layout.outputs.iter().filter(|output| {
            output.shape.is_scalar() && role.is_none_or(|role| output.role == role)
        });
        outputs
            .map(|output| output.name.clone())
            .collect::<Vec<_>>()
    };
    let names = [names.to_vec(), scalars(Some(Role::State)), scalars(None)]
        .into_iter()
        .find(|names| !names.is_empty());
    let names = names.ok_or_else(|| {
        Diagnostic::unplaced("name the output to analyse, such as `voles[north]`")
    })?;
    names
        .into_iter()
        .map(|name| layout.find_reading(&name).map(|_| name))
        .collect()
}

fn measure(
    study: &Study,
    settings: &Settings,
    names: &[String],
    statistic: Statistic,
) -> Result<Vec<f64>, Halt> {
    let mut run = study.start(settings)?;
    let mut results = vec![0.0_f64; names.len()];
    let mut count = 0.0;
    // A parameter may resize a grid, so the names are looked up in each run.
    let readings: Vec<_> = names
        .iter()
        .map(|name| run.layout().find_reading(name))
        .collect::<Result<_, _>>()?;
    study.follow(&mut *run, |run| {
        count += 1.0;
        for (result, reading) in results.iter_mut().zip(&readings) {
            let value = reading.value(run);
            *result = match statistic {
                Statistic::Mean => *result + (value - *result) / count,
                Statistic::Least if count > 1.0 => result.min(value),
                Statistic::Greatest if count > 1.0 => result.max(value),
                _ => value,
            };
        }
        Some(if statistic == Statistic::Final {
            u64::MAX
        } else {
            run.step() + 1
        })
    })?;
    if results.iter().all(|result| result.is_finite()) {
        Ok(results)
    } else {
        Err(Diagnostic::unplaced("an output is not finite").into())
    }
}

fn estimates(method: Method, factors: usize, groups: &[&[f64]], seed: u64) -> Vec<Vec<Estimate>> {
    let mut generator = random::seeded(seed);
    let resampled: Vec<_> = (0..RESAMPLES)
        .map(|_| method.measures(factors, &random::resample(&mut generator, groups)))
        .collect();
    let estimate = |factor: usize, (measure, value): (usize, f64)| {
        let mut values: Vec<_> = resampled
            .iter()
            .map(|all| all[factor][measure])
            .filter(|value| value.is_finite())
            .collect();
        values.sort_by(f64::total_cmp);
        Estimate {
            value,
            low: quantile(&values, 0.025),
            high: quantile(&values, 0.975),
        }
    };
    let of_factor = |(factor, measures): (usize, Vec<f64>)| {
        measures
            .into_iter()
            .enumerate()
            .map(|measure| estimate(factor, measure))
            .collect()
    };
    method
        .measures(factors, groups)
        .into_iter()
        .enumerate()
        .map(of_factor)
        .collect()
}
