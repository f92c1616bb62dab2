//! Noticing when a fixed step is too long for a window of time that a condition marks out.
//!
//! A fixed step is the modeller's choice, and must give what other programs give with it. So it is
//! not cut short at a switching point, and the run warns instead.

use std::collections::HashMap;

use super::Halt;
use super::search::{self, Watch};
use super::system::System;
use super::warnings::{self, WarningKind};
use crate::kernel::Enclosure;
use crate::lang::flow::lower::Plan;
use crate::lang::flow::program::VariableId;

/// Times closer than this share of a substep are the same. Imported models shift theirs by half as
/// much.
const SAME_TIME: f64 = 2e-6;
/// The steps that start within a window may add up to this fraction more or less than its length.
const MOST_MISFIT: f64 = 0.05;

pub struct WindowCheck {
    /// For each slot, when its switch last changed.
    changed_at: Vec<f64>,
    /// For pairs of variables, whether some flow or event depends on both.
    are_related: HashMap<(VariableId, VariableId), bool>,
}

/// Watches the switches that depend on time alone, with the stocks held as they are.
struct TimeWatch<'a> {
    system: &'a mut System,
    state: &'a [f64],
}

impl TimeWatch<'_> {
    fn unproved_switch(&mut self, piece: (f64, f64)) -> Result<Option<usize>, Halt> {
        Ok(self
            .system
            .unproved_over(piece, |slot| Enclosure::constant(self.state[slot]), &[])?
            .switch)
    }

    fn latch_at(&mut self, time: f64) -> Result<(), Halt> {
        self.system.outcomes.release();
        self.unproved_switch((time, time))?;
        self.system
            .outcomes
            .latch(&self.system.compiled.plan.switches);
        Ok(())
    }
}

impl Watch for TimeWatch<'_> {
    fn has_changed_at(&mut self, time: f64) -> Result<bool, Halt> {
        self.system.outcomes.forget_found();
        self.unproved_switch((time, time))?;
        Ok(self.system.changed_switch().is_some())
    }

    fn is_unchanged_over(&mut self, piece: (f64, f64)) -> Result<bool, Halt> {
        Ok(self.unproved_switch(piece)?.is_none())
    }
}

impl WindowCheck {
    pub fn new(plan: &Plan) -> Self {
        Self {
            changed_at: vec![f64::NEG_INFINITY; plan.switches.slot_count()],
            are_related: HashMap::new(),
        }
    }

    /// Goes through the switching points of the model step that is about to be taken.
    pub fn check_step(&mut self, system: &mut System, state: &[f64]) -> Result<(), Halt> {
        if self.changed_at.is_empty() || system.has_warned(WarningKind::ShortWindow) {
            return Ok(());
        }
        let compiled = system.compiled.clone();
        let plan = &compiled.plan;
        let mut time = system.times.start;
        let end = system.times.end;
        let mut watch = TimeWatch { system, state };
        // The limit is for a switch that changes at every representable time.
        for _ in 0..4 * self
            .changed_at
            .len()
            .saturating_mul(plan.solver.substeps as usize)
        {
            watch.latch_at(time)?;
            let Some(change) = search::first_change(&mut watch, (time, end))?.change else {
                break;
            };
            time = change;
            watch.has_changed_at(time)?;
            let changed: Vec<_> = watch.system.outcomes.changed(&plan.switches).collect();
            for &(switch, slot) in &changed {
                let window = (self.window_start(plan, switch, slot, time), time);
                if let Some(count) = misfit(plan, window) {
                    watch.system.warn(WarningKind::ShortWindow, |system| {
                        warnings::short_window(system, switch, window, count)
                    });
                    return Ok(());
                }
            }
            for &(_, slot) in &changed {
                self.changed_at[slot] = time;
            }
        }
        Ok(())
    }

    /// The last change before `time` of this element of a switch, or of a condition that acts
    /// together with it.
    fn window_start(&mut self, plan: &Plan, number: usize, slot: usize, time: f64) -> f64 {
        let switch = &plan.switches.list[number];
        let before = |&changed: &f64| changed < time;
        let mut latest = Some(self.changed_at[slot])
            .filter(before)
            .unwrap_or(f64::NEG_INFINITY);
        for other in plan
            .switches
            .list
            .iter()
            .filter(|other| other.is_condition && switch.is_condition)
        {
            let mut times = &self.changed_at[other.slots.clone()];
            if times.len() == switch.slots.len() {
                times = &times[slot - switch.slots.start..][..1];
            }
            let changed = times
                .iter()
                .copied()
                .filter(before)
                .fold(f64::NEG_INFINITY, f64::max);
            let pair = (switch.variable, other.variable);
            if changed > latest
                && *self
                    .are_related
                    .entry(pair)
                    .or_insert_with(|| drive_together(plan, pair))
            {
                latest = changed;
            }
        }
        latest
    }
}

/// Whether some flow or event depends on both variables.
fn drive_together(plan: &Plan, (one, other): (VariableId, VariableId)) -> bool {
    let order = plan.needs.all_for(plan.drivers.iter().copied());
    let [on_one, on_other] = [one, other].map(|source| {
        let mut depends = vec![false; plan.variables.len()];
        for &id in &order {
            depends[id] =
                id == source || plan.needs.needs(id).iter().any(|&needed| depends[needed]);
        }
        depends
    });
    plan.drivers
        .iter()
        .any(|&driver| on_one[driver] && on_other[driver])
}

/// How many substeps start within a window, if they misrepresent it.
fn misfit(plan: &Plan, (start, end): (f64, f64)) -> Option<u64> {
    let substep = plan.substep_length();
    let length = (end - start) / substep;
    if !(SAME_TIME..1.0 / MOST_MISFIT).contains(&length) {
        return None;
    }
    let position = |time: f64| (time - plan.timing.start) / substep;
    let starts_before = |time: f64| {
        let nearest = position(time).round() as u64;
        let substeps = u64::from(plan.solver.substeps);
        let nearest_time = plan.timing.time_within(
            nearest / substeps,
            (nearest % substeps) as u32,
            plan.solver.substeps,
        );
        nearest + u64::from(nearest_time < time)
    };
    let count = starts_before(end) - starts_before(start);
    // A window around one step's start, or with both ends at starts or both halfway between, is
    // meant to select steps.
    let is_whole = |number: f64| (number - number.round()).abs() < 2.0 * SAME_TIME;
    let picks_steps =
        length <= 1.0 + SAME_TIME || (is_whole(2.0 * position(start)) && is_whole(length));
    let fits = count > 0 && (picks_steps || (count as f64 - length).abs() <= MOST_MISFIT * length);
    (!fits).then_some(count)
}
