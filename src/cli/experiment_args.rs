//! The options of the commands that make many runs. The doc comments are the text of `--help`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::args::{ModelOptions, picture, schedule};
use crate::data::SeriesRequest;
use crate::experiment::fit::Residuals;
use crate::experiment::sensitivity::{Method, Statistic};
use crate::experiment::sweep::Shard;
use crate::sim::Schedule;
use crate::source::as_typed;

#[derive(Args)]
pub struct CalibrateOptions {
    #[command(flatten)]
    pub model: ModelOptions,
    /// The parameters to fit, within their ranges
    #[arg(long, value_name = "A,B", required = true)]
    pub fit: Vec<String>,
    /// Compare values, or their logarithms
    #[arg(long, default_value = "plain", value_parser = one_of([("plain", Residuals::Plain), ("log", Residuals::Log)]))]
    pub residuals: Residuals,
    /// Search the whole of the ranges first
    #[arg(long)]
    pub global: bool,
    /// Observations of an output, from the column of its name or another
    #[arg(long, value_name = "OUTPUT=FILE[#COLUMN]", value_parser = observed)]
    pub observed: Vec<(String, SeriesRequest)>,
}

#[derive(Args)]
pub struct SweepOptions {
    #[command(flatten)]
    pub model: ModelOptions,
    /// Try COUNT evenly spaced values; several of these give every combination
    #[arg(long, value_name = "NAME=FROM:TO:COUNT", value_parser = variation, num_args = 1.., required_unless_present = "replicates")]
    pub vary: Vec<Variation>,
    /// Draw a Latin hypercube from the ranges instead
    #[arg(long, value_parser = ["lhs"], requires = "runs")]
    pub sample: Option<String>,
    /// How many points to draw
    #[arg(long, value_name = "N", requires = "sample")]
    pub runs: Option<NonZeroUsize>,
    /// Run each point N times, with other seeds
    #[arg(long, value_name = "N", default_value = "1")]
    pub replicates: NonZeroUsize,
    /// Write DIR/runs.csv and DIR/series.csv, or go on with them
    #[arg(long, value_name = "DIR", help_heading = "Results")]
    pub out: PathBuf,
    /// Start afresh, replacing any results in DIR
    #[arg(long, help_heading = "Results")]
    pub force: bool,
    /// Only these outputs, in this order
    #[arg(long, value_name = "A,B", help_heading = "Results")]
    pub outputs: Vec<String>,
    /// Only these steps in series.csv, such as '*-*/10'
    #[arg(long, value_name = "IVEC", value_parser = schedule, help_heading = "Results")]
    pub schedule: Option<Schedule>,
    /// Stop each run after step N
    #[arg(long, value_name = "N", help_heading = "Results")]
    pub steps: Option<u64>,
    /// Run nothing, but write Slurm jobs for N shards and their merging
    #[arg(long, value_name = "N", group = "part", help_heading = "On a cluster")]
    pub slurm: Option<NonZeroUsize>,
    /// Do only part K of N, counted from 1
    #[arg(long, value_name = "K/N", value_parser = shard, group = "part", help_heading = "On a cluster")]
    pub shard: Option<Shard>,
    /// Join the N finished shards in DIR
    #[arg(long, value_name = "N", group = "part", help_heading = "On a cluster")]
    pub merge: Option<NonZeroUsize>,
}

#[derive(Args)]
pub struct SensitivityOptions {
    #[command(flatten)]
    pub model: ModelOptions,
    /// Shares of the variance, or a quicker screening
    #[arg(long, default_value = "sobol", value_parser = one_of([("sobol", Method::Sobol), ("morris", Method::Morris)]))]
    pub method: Method,
    /// A parameter to vary, over its own range or this one [default: all that have a range]
    #[arg(long, value_name = "NAME[=FROM:TO]", value_parser = variation, num_args = 1..)]
    pub vary: Vec<Variation>,
    /// The outputs to analyse [default: the model's state]
    #[arg(long, value_name = "A,B", alias = "output")]
    pub outputs: Vec<String>,
    /// The number that stands for an output's series
    #[arg(long, default_value = "final", value_parser = one_of([
        ("final", Statistic::Final), ("mean", Statistic::Mean), ("min", Statistic::Least), ("max", Statistic::Greatest),
    ]))]
    pub statistic: Statistic,
    /// Each takes a run for every parameter, and one or two more [default: 4096, or 100 for morris]
    #[arg(long, value_name = "N", alias = "runs")]
    pub samples: Option<usize>,
    /// Stop each run after step N
    #[arg(long, value_name = "N")]
    pub steps: Option<u64>,
    /// Draw a bar chart, as FILE.svg or FILE.png
    #[arg(long, value_name = "FILE", value_parser = picture)]
    pub plot: Option<PathBuf>,
}

#[derive(Clone)]
pub struct Variation {
    pub name: String,
    pub range: Option<(f64, f64)>,
    pub count: Option<usize>,
}

fn one_of<T: Copy + Send + Sync + 'static, const N: usize>(
    choices: [(&'static str, T); N],
) -> impl TypedValueParser<Value = T> {
    let chosen = move |typed: String| {
        choices
            .iter()
            .find(|(name, _)| *name == typed)
            .map_or(choices[0].1, |(_, value)| *value)
    };
    PossibleValuesParser::new(choices.map(|(name, _)| name)).map(chosen)
}

fn variation(text: &str) -> Result<Variation, &'static str> {
    let Some((name, values)) = text.rsplit_once('=') else {
        return Ok(Variation {
            name: text.into(),
            range: None,
            count: None,
        });
    };
    let number = |text: &str| {
        as_typed(text)
            .parse::<f64>()
            .ok()
            .filter(|number| number.is_finite())
            .ok_or("FROM and TO are numbers, such as 0.5")
    };
    let (from, to, count) = match values.split(':').map(str::trim).collect::<Vec<_>>()[..] {
        [from, to] => (from, to, None),
        [from, to, count] => (
            from,
            to,
            Some(
                count
                    .parse::<NonZeroUsize>()
                    .map_err(|_| "COUNT is a whole number from 1 up")?
                    .get(),
            ),
        ),
        _ => return Err("write it as name=FROM:TO:COUNT"),
    };
    Ok(Variation {
        name: name.into(),
        range: Some((number(from)?, number(to)?)),
        count,
    })
}

fn shard(text: &str) -> Result<Shard, &'static str> {
    let parts = text
        .split_once('/')
        .and_then(|(number, of)| number.parse::<u32>().ok().zip(of.parse::<u32>().ok()));
    let (number, of) = parts
        .filter(|(number, of)| (1..=*of).contains(number))
        .ok_or("write it as K/N, with K from 1 to N")?;
    Ok(Shard {
        number: number as usize,
        of: of as usize,
    })
}

fn observed(text: &str) -> Result<(String, SeriesRequest), &'static str> {
    let (output, place) = text
        .split_once('=')
        .ok_or("write it as output=counts.csv, or output=counts.csv#column")?;
    let (path, column) = place
        .rsplit_once('#')
        .filter(|_| !PathBuf::from(place).is_file())
        .unwrap_or((place, output));
    Ok((
        output.into(),
        SeriesRequest {
            path: path.into(),
            column: column.into(),
            ..SeriesRequest::default()
        },
    ))
}
