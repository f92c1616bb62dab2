//! Many runs over a grid or a sample of parameter values.

mod ensemble;
mod folder;
mod tables;

use std::ops::Range;
use std::sync::Arc;

use super::{Factor, Halt, Study};
use crate::numerics::random;
use crate::sim::{Layout, Settings};
use crate::source::{Diagnostic, limits};
pub use ensemble::{Ensemble, View};
pub use folder::{Shard, SweepFolder};

const MOST_RUNS: usize = 1_000_000_000;
/// How many runs are tried to learn the outputs of a model that cannot start with its own values.
const MOST_PROBES: usize = 100;

#[derive(Clone, Debug, PartialEq)]
pub enum Sampling {
    /// Every combination of evenly spaced values, with this many for each factor. The last varies
    /// fastest.
    Grid(Vec<usize>),
    /// This many points, with one in each equal part of every factor's range.
    LatinHypercube(usize),
}

impl Sampling {
    pub fn points(&self) -> usize {
        match self {
            Self::Grid(counts) => counts
                .iter()
                .fold(1, |points, &count| points.saturating_mul(count)),
            Self::LatinHypercube(points) => *points,
        }
    }
}

/// The runs of a sweep, numbered from 0, with the replicates of a point side by side.
pub struct Sweep<'a> {
    study: &'a Study<'a>,
    factors: Vec<Factor>,
    sampling: Sampling,
    replicates: usize,
    runs: usize,
    /// For a Latin hypercube, each factor's values.
    columns: Vec<Vec<f64>>,
}

impl<'a> Sweep<'a> {
    pub fn new(
        study: &'a Study,
        factors: Vec<Factor>,
        sampling: Sampling,
        replicates: usize,
    ) -> Result<Self, Diagnostic> {
        factors
            .iter()
            .try_for_each(|factor| factor.needed_range("a sweep").map(drop))?;
        let runs = sampling.points().saturating_mul(replicates);
        if !(1..=MOST_RUNS).contains(&runs) {
            let error = Diagnostic::unplaced(format!(
                "a sweep has from 1 to {MOST_RUNS} runs, and this one would have {runs}"
            ));
            return Err(error.with_hint("a Latin hypercube covers many parameters with few runs"));
        }
        let mut columns = Vec::new();
        if let Sampling::LatinHypercube(points) = sampling {
            limits::check_memory(
                (points * factors.len() * size_of::<f64>()) as u64,
                "this Latin hypercube",
            )?;
            let mut generator = random::seeded(study.plan.settings.seed);
            for factor in &factors {
                let shares = random::stratified(&mut generator, points).into_iter();
                columns.push(shares.map(|share| factor.at_share(share)).collect());
            }
        }
        Ok(Self {
            study,
            factors,
            sampling,
            replicates,
            runs,
            columns,
        })
    }

    pub fn runs(&self) -> usize {
        self.runs
    }

    fn point(&self, run: usize) -> Vec<f64> {
        let number = run / self.replicates;
        let Sampling::Grid(counts) = &self.sampling else {
            return self.columns.iter().map(|column| column[number]).collect();
        };
        let value = |(at, factor): (usize, &Factor)| {
            let position = number / counts[at + 1..].iter().product::<usize>() % counts[at];
            factor
                .value(spaced(
                    factor.range.unwrap_or_default(),
                    position,
                    counts[at],
                ))
                .as_real()
        };
        self.factors.iter().enumerate().map(value).collect()
    }

    fn settings(&self, run: usize) -> Settings {
        self.study
            .settings(&self.factors, &self.point(run), self.study.seed(run))
    }

    fn layout(&self) -> Result<Arc<Layout>, Halt> {
        self.study.layout(
            (0..self.runs)
                .step_by(self.runs.div_ceil(MOST_PROBES))
                .map(|run| self.settings(run)),
        )
    }

    fn shard(&self, shard: Option<Shard>) -> Range<usize> {
        let Shard { number, of } = shard.unwrap_or(Shard { number: 1, of: 1 });
        self.runs * (number - 1) / of..self.runs * number / of
    }
}

/// One of `count` evenly spaced values, without the rounding error that would make 0.3 into
/// 0.30000000000000004.
fn spaced((from, to): (f64, f64), position: usize, count: usize) -> f64 {
    if position == 0 || position + 1 == count {
        return if position == 0 { from } else { to };
    }
    let exact = from + (to - from) * position as f64 / (count - 1) as f64;
    let size = from.abs().max(to.abs());
    let decimals = (14.0 - size.log10().floor()).clamp(0.0, 400.0) as usize;
    format!("{exact:.decimals$}")
        .parse::<f64>()
        .map_or(exact, |rounded| rounded + 0.0)
}
