//! The past of a delayed value.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::kernel::Enclosure;
use crate::lang::flow::ast::Method;
use crate::lang::flow::lower::Plan;
use crate::source::{Diagnostic, limits};

/// With a constant lag, the past is kept for this many times the longest lag so far, in case a
/// slider lengthens it.
const LAGS_KEPT: f64 = 2.0;
/// A step may be at most this many times as long as a past step that it reads, so that its stages
/// cannot all miss that one.
const LONGEST_OVER_PAST: f64 = 2.0;
/// The value jumps between two stretches if their ends differ by more than this share.
const JUMP: f64 = 1e-9;

impl Plan {
    /// How many values, evenly spaced, are recorded for each solver step: enough to match the
    /// solver's own accuracy.
    pub(super) fn history_nodes(&self) -> usize {
        match self.solver.method {
            Method::Discrete => 1,
            Method::Euler => 2,
            _ => 5,
        }
    }
}

/// What checkpoints hold of a [`History`].
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Past {
    /// The start and end of each solver step, in order.
    stretches: VecDeque<(f64, f64)>,
    /// The values, ordered by stretch, then node, then element.
    values: VecDeque<f64>,
    longest_lag: f64,
}

pub struct History {
    pub past: Past,
    start: f64,
    nodes: usize,
    elements: usize,
    /// Whether the lag is constant. If so, values much older than it are forgotten.
    pub is_lag_steady: bool,
    /// How many stretches there were, and the longest lag, at the last whole model step.
    committed: (usize, f64),
}

impl History {
    pub fn new(plan: &Plan, line: usize) -> Self {
        let line = &plan.delays[line];
        let nodes = plan.history_nodes();
        let elements = plan.slots.values(line.source).len();
        Self {
            past: Past::default(),
            start: plan.timing.start,
            nodes,
            elements,
            is_lag_steady: line.is_steady,
            committed: (0, 0.0),
        }
    }

    /// `None` if `past` is not of this shape.
    pub fn restore(&mut self, past: Past) -> Option<()> {
        self.committed = (past.stretches.len(), past.longest_lag);
        (past.values.len() == past.stretches.len() * self.nodes * self.elements)
            .then(|| self.past = past)
    }

    pub fn push<'a>(
        &mut self,
        start: f64,
        end: f64,
        nodes: impl Iterator<Item = &'a [f64]>,
    ) -> Result<(), Diagnostic> {
        let Past {
            stretches, values, ..
        } = &mut self.past;
        let needed = values.len() + self.nodes * self.elements;
        if needed > values.capacity() {
            limits::check_memory(2 * 8 * needed as u64, "the past that this delay reads")?;
        }
        stretches.push_back((start, end));
        for node in nodes {
            values.extend(node);
        }
        Ok(())
    }

    /// Commits the model step that ends `now`.
    pub fn keep(&mut self, now: f64) {
        let Past {
            stretches,
            values,
            longest_lag,
        } = &mut self.past;
        // The lag of a delay is not known until it has been read.
        if self.is_lag_steady && *longest_lag > 0.0 {
            let old = stretches.partition_point(|&(_, end)| end < now - LAGS_KEPT * *longest_lag);
            stretches.drain(..old);
            values.drain(..old * self.nodes * self.elements);
        }
        self.committed = (stretches.len(), *longest_lag);
    }

    /// Drops what an unfinished model step added.
    pub fn roll_back(&mut self) {
        self.past.stretches.truncate(self.committed.0);
        self.past
            .values
            .truncate(self.committed.0 * self.nodes * self.elements);
        self.past.longest_lag = self.committed.1;
    }

    /// The value `lag` before `now`. At a jump, the sign of `lean`, a tiny time, chooses the side.
    pub fn read(
        &mut self,
        element: usize,
        (now, lag, lean): (f64, f64, f64),
        before: f64,
        present: Option<f64>,
    ) -> f64 {
        if lag.is_nan() {
            return lag;
        }
        let lag = lag.max(0.0);
        self.past.longest_lag = self.past.longest_lag.max(lag).max(f64::MIN_POSITIVE);
        let time = now - lag;
        let stretches = &self.past.stretches;
        let holding = stretches.partition_point(|&(_, end)| end <= time + lean);
        match present {
            Some(present) if lag == 0.0 => present,
            _ if time + lean < self.start => before,
            _ if holding < stretches.len() => self.within(holding, element, time),
            // The lag reaches into the current step, so the value is interpolated between the last
            // recorded one and the present.
            _ => match (stretches.back(), present) {
                (Some(&(_, end)), Some(present)) if now > end => {
                    let last = self.within(holding - 1, element, end);
                    last + (present - last) * ((time - end) / (now - end)).clamp(0.0, 1.0)
                }
                (Some(&(_, end)), _) => self.within(holding - 1, element, end),
                (None, _) => present.unwrap_or(before),
            },
        }
    }

    /// The longest step that can read the past from `time` on without skipping a jump or a short
    /// feature.
    pub fn longest_step(&self, element: usize, time: f64, slack: f64) -> f64 {
        let stretches = &self.past.stretches;
        let mut limit = if time + slack < self.start {
            self.start
        } else {
            f64::INFINITY
        };
        let first = stretches.partition_point(|&(_, end)| end <= time + slack);
        for (stretch, &(start, end)) in stretches.iter().enumerate().skip(first) {
            if start >= limit {
                break;
            }
            if stretch > 0 && start > time + slack {
                let before = self.node(stretch - 1, self.nodes - 1, element);
                let after = self.node(stretch, 0, element);
                if (after - before).abs() > JUMP * after.abs().max(before.abs()) {
                    return start - time;
                }
            }
            if end - start > slack {
                limit = limit.min(start.max(time + LONGEST_OVER_PAST * (end - start)));
            }
        }
        limit - time
    }

    /// Encloses the value over the past times `then`, as the line through its ends and how far the
    /// record departs from that.
    ///
    /// `leans` are as in [`Self::read`], for the start and the end.
    pub fn enclose(
        &self,
        element: usize,
        then: Enclosure,
        leans: [f64; 2],
        before: Enclosure,
    ) -> Enclosure {
        let (start, end) = then.bounds();
        let middle = then.middle();
        let stretches = &self.past.stretches;
        if end + leans[1] < self.start || stretches.is_empty() {
            return before;
        }
        let holding = |time: f64| {
            stretches
                .partition_point(|&(_, end)| end <= time)
                .min(stretches.len() - 1)
        };
        let at = |time: f64, lean: f64| {
            if time + lean < self.start {
                before.middle()
            } else {
                self.within(holding(time + lean), element, time)
            }
        };
        let first = at(start, leans[0]);
        let value = at(middle, leans[0].midpoint(leans[1]));
        let last = at(end, leans[1]);
        let slope = if end > start {
            (last - first) / (end - start)
        } else {
            0.0
        };
        let distance =
            |time: f64, recorded: f64| (recorded - value - slope * (time - middle)).abs();
        let mut stray = distance(start, first).max(distance(end, last));
        let up_to_end = stretches
            .iter()
            .enumerate()
            .take(holding(end + leans[1]) + 1);
        for (stretch, &(from, to)) in up_to_end.skip(holding(start + leans[0])) {
            for node in 0..self.nodes {
                let time = from + (to - from) * node as f64 / (self.nodes - 1).max(1) as f64;
                if start < time && time < end {
                    stray = stray.max(distance(time, self.node(stretch, node, element)));
                }
            }
        }
        let near_middle = Enclosure::near([value, 0.0, 0.0, 0.0, 0.0], 2.0 * stray);
        let rounding = 16.0 * f64::EPSILON * (value.abs() + (slope * middle).abs());
        (near_middle + (then - Enclosure::constant(middle)) * Enclosure::constant(slope))
            .with_rounding(rounding)
    }

    fn node(&self, stretch: usize, node: usize, element: usize) -> f64 {
        self.past.values[(stretch * self.nodes + node) * self.elements + element]
    }

    /// The polynomial through the nodes of a stretch, at `time` or the nearest end.
    fn within(&self, stretch: usize, element: usize, time: f64) -> f64 {
        let (start, end) = self.past.stretches[stretch];
        let node = |node: usize| self.node(stretch, node, element);
        let position = ((time - start) / (end - start)).clamp(0.0, 1.0) * (self.nodes - 1) as f64;
        let nearest = position.round();
        // A lag of whole steps returns the recorded value exactly, without the rounding of
        // interpolation.
        if (position - nearest).abs() < 1e-7 || position.is_nan() {
            return node(nearest as usize);
        }
        let weight = |own: usize| -> f64 {
            (0..self.nodes)
                .filter(|&other| other != own)
                .map(|other| (position - other as f64) / (own as f64 - other as f64))
                .product()
        };
        node(0)
            + (1..self.nodes)
                .map(|own| weight(own) * (node(own) - node(0)))
                .sum::<f64>()
    }
}
