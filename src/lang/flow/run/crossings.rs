//! Finding the moment within an adaptive step when a non-negative stock runs out or a condition turns true.

use super::{Halt, Run, Solver};
use crate::lang::flow::solver::Point;

/// Where within a solver step conditions are looked at, in case one holds only briefly.
const PROBES: [f64; 3] = [0.25, 0.5, 0.75];

impl Run {
    /// Cuts the step to `next` short where a non-negative stock runs out or a condition turns true.
    pub(super) fn shorten_to_first_crossing(&mut self) -> Result<(), Halt> {
        if self.conditions.is_empty() && self.compiled.plan.tanks.is_empty() {
            return Ok(());
        }
        let (start, end) = (self.here.time, self.next.time);
        let mut probe = self.next.clone();
        let mut after = None;
        for share in PROBES {
            probe.time = start + share * (end - start);
            self.here.towards(&self.next, share, &mut probe.state);
            // The cubic only suggests where to look; a real step decides.
            if self.has_crossed(&mut probe)? && self.crosses_by(&mut probe)? {
                after = Some(probe.time);
                break;
            }
        }
        probe.clone_from(&self.next);
        let Some(mut after) = after.map_or_else(
            || self.has_crossed(&mut probe).map(|crossed| crossed.then_some(end)),
            |time| Ok(Some(time)),
        )?
        else {
            return Ok(());
        };
        let mut before = start;
        // Halving 64 times reaches neighbouring numbers, except towards time 0, where they never run out.
        for _ in 0..64 {
            probe.time = before.midpoint(after);
            if probe.time <= before || probe.time >= after {
                break;
            }
            *(if self.crosses_by(&mut probe)? { &mut after } else { &mut before }) = probe.time;
        }
        if after < end {
            probe.time = after;
            self.crosses_by(&mut probe)?;
            self.next = probe;
        }
        Ok(())
    }

    /// Steps from `here` to the time of `point`, and says whether something has crossed by then.
    fn crosses_by(&mut self, point: &mut Point) -> Result<bool, Halt> {
        if let Solver::Adaptive(solver) = &mut self.solver {
            solver.retake(&mut self.system, &self.here, point).map_err(|stop| self.system.halt(stop))?;
        }
        self.has_crossed(point)
    }

    fn has_crossed(&mut self, point: &mut Point) -> Result<bool, Halt> {
        if self.compiled.plan.tanks.iter().any(|tank| self.here.state[tank.slot] > 0.0 && point.state[tank.slot] < 0.0)
        {
            return Ok(true);
        }
        if self.conditions.is_empty() {
            return Ok(false);
        }
        self.system.evaluate(point)?;
        Ok(self.has_condition_turned())
    }
}
