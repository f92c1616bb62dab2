//! The commands and their options. The doc comments are the text of `--help`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

use super::experiment_args::{CalibrateOptions, SensitivityOptions, SweepOptions};
use crate::data::drawing::Format;
use crate::sim::{Schedule, Settings};
use crate::source::Diagnostic;

/// A modelling studio for ecologists. With no command, it opens its window.
#[derive(Parser)]
#[command(name = "tansley", version, args_conflicts_with_subcommands = true)]
pub struct Arguments {
    /// A project, model, script or XMILE file to open in the studio
    pub file: Option<PathBuf>,
    #[command(subcommand)]
    pub action: Option<Action>,
}

#[derive(Subcommand)]
pub enum Action {
    /// Run a project, model, script or XMILE file
    Run(Box<RunOptions>),
    /// Report every problem in a file, and run nothing
    Check {
        /// A project, model or XMILE file
        file: PathBuf,
        /// Let the model run foreign code and reach outside its folder
        #[arg(long)]
        trust: bool,
    },
    /// Run a spatial model at three levels of refinement, and report each function's order of
    /// accuracy
    Converge(ModelOptions),
    /// Type analysis statements one after another
    Repl(ReplOptions),
    /// Fit parameters to observations, and print them as a parameter file
    Calibrate(CalibrateOptions),
    /// Run a model over a grid or a sample of parameter values
    Sweep(Box<SweepOptions>),
    /// Find which parameters an output depends on most
    Sensitivity(SensitivityOptions),
    /// Work out an expression, such as '3[km] -> [m]'
    Eval {
        /// An expression or block in the math format
        #[arg(allow_hyphen_values = true)]
        expression: String,
        /// The seed of the random draws
        #[arg(long, value_name = "N", default_value_t = Settings::DEFAULT_SEED)]
        seed: u64,
    },
    /// Write out the examples of the gallery, and list the file to open for each
    Examples {
        /// Where they go. No file that is already there is replaced
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
    /// Convert an XMILE model, such as Stella saves, to a flow model
    Import {
        /// A .xmile, .stmx or .itmx file
        file: PathBuf,
        /// Write the model here, and its diagram in a project beside it [default: print the model]
        #[arg(short, long, value_name = "OUT.flow")]
        output: Option<PathBuf>,
        /// Replace a model that is already there
        #[arg(long, requires = "output")]
        force: bool,
    },
}

#[derive(Args)]
pub struct ModelOptions {
    /// A project, model or XMILE file
    pub file: PathBuf,

    /// Read `name := value` lines from a file
    #[arg(
        long,
        value_name = "FILE",
        help_heading = "Parameters (later ones win)"
    )]
    pub params: Vec<PathBuf>,
    /// Use one of the project's scenarios
    #[arg(
        long,
        value_name = "NAME",
        help_heading = "Parameters (later ones win)"
    )]
    pub scenario: Option<String>,
    /// Set a parameter, or one element as in 'capacity[south]=300'
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment, help_heading = "Parameters (later ones win)")]
    pub set: Vec<String>,

    /// The seed of the random draws [default: 1]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// The most threads to use; it never changes the results [default: all cores]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// Let the model run foreign code and reach outside its folder
    #[arg(long)]
    pub trust: bool,
}

#[derive(Args)]
pub struct ReplOptions {
    /// A script to start from
    pub file: Option<PathBuf>,
    /// Write each view as DIR/view-N.svg
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Let statements run Python, use URLs and write outside the folder
    #[arg(long)]
    pub trust: bool,
}

#[derive(Args)]
pub struct RunOptions {
    #[command(flatten)]
    pub model: ModelOptions,

    /// Write DIR/series.csv, and a file for each grid, instead of printing; for a script,
    /// DIR/view-N.svg
    #[arg(long, value_name = "DIR", help_heading = "Results")]
    pub out: Option<PathBuf>,
    /// The format of the grids in DIR
    #[arg(long, value_enum, default_value = "csv", help_heading = "Results")]
    pub format: ResultsFormat,
    /// Draw the run, as FILE.svg or FILE.png
    #[arg(long, value_name = "FILE", value_parser = picture, help_heading = "Results")]
    pub plot: Option<PathBuf>,
    /// Only these outputs, in this order
    #[arg(long, value_name = "A,B", help_heading = "Results")]
    pub outputs: Vec<String>,
    /// Only these steps, such as '*-*/10' or '0,50-100/5'
    #[arg(long, value_name = "IVEC", value_parser = schedule, help_heading = "Results")]
    pub schedule: Option<Schedule>,

    /// Stop after step N
    #[arg(long, value_name = "N", help_heading = "Stopping and going on")]
    pub steps: Option<u64>,
    /// Save the state on stopping
    #[arg(long, value_name = "FILE", help_heading = "Stopping and going on")]
    pub dump: Option<PathBuf>,
    /// Go on from a saved state, continuing the files in --out
    #[arg(long, value_name = "FILE", help_heading = "Stopping and going on")]
    pub resume: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum ResultsFormat {
    Csv,
    Netcdf,
}

fn assignment(text: &str) -> Result<String, &'static str> {
    if text.contains('=') {
        Ok(text.to_owned())
    } else {
        Err("write it as name=value")
    }
}

pub fn schedule(text: &str) -> Result<Schedule, String> {
    text.parse().map_err(usage_message)
}

pub fn picture(text: &str) -> Result<PathBuf, String> {
    Format::of(text.as_ref())
        .map(|_| text.into())
        .map_err(usage_message)
}

fn usage_message(error: Diagnostic) -> String {
    error.hints.iter().fold(error.message, |message, hint| {
        format!("{message}\n\n  tip: {hint}")
    })
}
