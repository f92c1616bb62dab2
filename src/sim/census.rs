//! The individuals of a run at one step, for maps, histograms and tables.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Run;

/// A map shows no more than this.
const MOST_LISTED: usize = 20_000;
const MOST_KEPT: usize = 1024;
const BUDGET_BYTES: usize = 64 << 20;
/// Censuses may take this much time freely. After that, the run must go on for a multiple of the
/// time that they take.
const FREE_TIME: Duration = Duration::from_millis(20);
const RUNNING_PER_COUNTING: u32 = 30;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Census {
    pub kinds: Vec<Kind>,
    /// The range of the space along `x` and `y`, if there is a space.
    pub extent: Option<[(f64, f64); 2]>,
    /// The grids that the individuals stand on: the position of each among the outputs, and its
    /// values at this step.
    pub layers: Vec<(usize, Vec<f64>)>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Kind {
    pub name: String,
    pub count: usize,
    /// How many are listed here, oldest first: all of them, or an even sample.
    pub listed: usize,
    /// Empty if there is no space.
    pub positions: Vec<[f64; 2]>,
    pub traits: Vec<Trait>,
}

/// A quality or a state, of each listed individual.
#[derive(Clone, Debug, PartialEq)]
pub struct Trait {
    pub name: String,
    pub is_state: bool,
    pub values: Vec<f64>,
    /// If there are labels, each value is an index into them.
    pub labels: Vec<String>,
}

impl Census {
    /// The individuals and layers of two models, in a space that covers both of theirs.
    pub fn joined(mut self, other: Self) -> Self {
        self.kinds.extend(other.kinds);
        self.layers.extend(other.layers);
        let extents = self.extent.into_iter().chain(other.extent);
        self.extent = extents.reduce(|one, other| {
            [0, 1].map(|axis| {
                (
                    one[axis].0.min(other[axis].0),
                    one[axis].1.max(other[axis].1),
                )
            })
        });
        self
    }

    fn bytes(&self) -> usize {
        let of_kinds = self
            .kinds
            .iter()
            .map(|kind| kind.listed * (2 + kind.traits.len()));
        of_kinds
            .chain(self.layers.iter().map(|(_, values)| values.len()))
            .sum::<usize>()
            * size_of::<f64>()
    }
}

/// Censuses taken during a run, each with its time, for replaying it.
#[derive(Clone, Debug, Default)]
pub struct Censuses(Vec<(f64, Arc<Census>)>);

impl Censuses {
    pub fn at_or_before(&self, time: f64) -> Option<&(f64, Arc<Census>)> {
        self.0.get(
            self.0
                .partition_point(|(taken, _)| *taken <= time)
                .saturating_sub(1),
        )
    }
}

/// Takes censuses as evenly along a run as its budgets of memory and time allow.
pub(super) struct CensusTaker {
    pub taken: Arc<Censuses>,
    bytes: usize,
    spacing: u64,
    next_step: u64,
    began: Instant,
    counting: Duration,
}

impl CensusTaker {
    /// `None` if the run has no individuals.
    pub fn of(run: &dyn Run) -> Option<Self> {
        let taken = Arc::default();
        let began = Instant::now();
        let counting = Duration::ZERO;
        run.census(1).map(|_| Self {
            taken,
            bytes: 0,
            spacing: 1,
            next_step: 0,
            began,
            counting,
        })
    }

    pub fn offer(&mut self, run: &dyn Run) {
        if run.step() < self.next_step
            || self.counting > FREE_TIME + self.began.elapsed() / RUNNING_PER_COUNTING
        {
            return;
        }
        let began = Instant::now();
        let Censuses(kept) = Arc::make_mut(&mut self.taken);
        if let Some(census) = run.census(MOST_LISTED) {
            self.bytes += census.bytes();
            kept.push((run.time(), Arc::new(census)));
        }
        if kept.len() > MOST_KEPT || self.bytes > BUDGET_BYTES {
            *kept = kept.drain(..).step_by(2).collect();
            self.bytes = kept.iter().map(|(_, census)| census.bytes()).sum();
            self.spacing = self.spacing.saturating_mul(2);
        }
        self.next_step = run.step().saturating_add(self.spacing);
        self.counting += began.elapsed();
    }
}
