//! Telling numerical growth from growth that the model really has.
//!
//! The model's growth is what remains, for each unit of time, as the time step goes to zero. Growth
//! is measured as the logarithm of a wave's amplification factor for one step.

use std::f64::consts::FRAC_PI_4;

use num_complex::Complex64;

use super::local::Local;
use super::spectrum::{UNIFORM, Wave, argument, modulus};
use crate::lang::rnpl::program::FunctionId;

/// With a time step this fraction of the run's, the scheme is taken to behave as the model does.
pub const VANISHING_STEP: f64 = 1e-4;
/// A sound scheme may overstate the model's growth by this factor.
const OVERSTATEMENT: f64 = 1.25;
/// The growth that is tolerated over a whole run. The second limit is for a mode that starts from
/// almost nothing, or that the step resolves well.
const TOLERATED: f64 = 0.2;
const TOLERATED_IF_WEAK: f64 = 3.0;
/// Growth in a step below this may be the rounding of a double root.
const NOISE: f64 = 1e-7;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    /// The step is too long for waves on the grid.
    ShortWaves,
    /// The step is too long even for a uniform field.
    FastReaction,
    /// The shortest waves grow fastest however short the step is.
    SpatialDifferences,
}

pub struct Instability {
    pub cause: Cause,
    /// The function that contributes most.
    pub function: FunctionId,
    pub wave: Wave,
    pub growth: f64,
}

fn growth(factor: Complex64) -> f64 {
    modulus(factor).ln()
}

fn greatest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(f64::NEG_INFINITY, f64::max)
}

fn fastest_growth(local: &Local, wave: Wave) -> f64 {
    greatest(local.factors(wave).into_iter().map(growth))
}

/// The most that the model's own growth explains in one step. `limit` is the scheme at the
/// vanishing step.
fn model_growth(limit: &Local, waves: &[Wave]) -> f64 {
    // Factors far from 1 belong to the scheme's extra time levels.
    let factors = waves
        .iter()
        .flat_map(|&wave| limit.factors(wave))
        .filter(|factor| modulus(factor - 1.0) < 0.5);
    (OVERSTATEMENT * greatest(factors.map(growth)) / VANISHING_STEP).max(0.0)
}

/// How much growth over the whole run is tolerated in a mode with this factor.
fn tolerated(local: &Local, wave: Wave, factor: Complex64) -> f64 {
    let is_short = wave.iter().any(|phase| phase.abs() >= FRAC_PI_4);
    let is_resolved = modulus(factor - 1.0) < if is_short { 0.05 } else { 0.3 };
    let is_parasitic =
        local.functions.iter().any(|&(_, levels)| levels > 1) && modulus(factor + 1.0) < 0.05;
    if is_resolved && !local.is_linear {
        // The slopes change along a cycle, which a slight overshoot only widens.
        f64::INFINITY
    } else if is_resolved || is_parasitic {
        TOLERATED_IF_WEAK
    } else {
        TOLERATED
    }
}

/// Whether a scheme is unstable over a run of `steps`. `limit` gives it at the vanishing step.
pub fn judge(
    local: &Local,
    limit: impl FnOnce() -> Option<Local>,
    steps: f64,
) -> Option<Instability> {
    let waves = local.waves();
    let modes = waves.iter().flat_map(|&wave| {
        local
            .factors(wave)
            .into_iter()
            .map(move |factor| (wave, factor))
    });
    let growing: Vec<_> = modes
        .filter(|&(_, factor)| growth(factor) > NOISE.max(TOLERATED / steps))
        .collect();
    if growing.is_empty() {
        return None;
    }
    let limit = limit()?;
    if let Some(instability) = unstable_in_space(local, &limit, &waves, steps) {
        return Some(instability);
    }
    // Growth that does not change sign cannot come from a step overshooting.
    let oscillating: Vec<_> = growing
        .into_iter()
        .filter(|(_, factor)| argument(*factor).abs() > 1e-6)
        .collect();
    if oscillating.is_empty() {
        return None;
    }
    let explained = model_growth(&limit, &waves);
    let level = fastest_growth(local, UNIFORM);
    // A recurrence, such as the Ricker map, may oscillate at any time step.
    let is_recurrence = fastest_growth(&limit, UNIFORM) > level / 2.0;
    let is_unstable = |&(wave, factor): &(Wave, Complex64)| {
        let allowed = if wave != UNIFORM || is_recurrence {
            explained.max(level)
        } else {
            explained
        };
        (growth(factor) - allowed) * steps > tolerated(local, wave, factor)
    };
    let unstable: Vec<_> = oscillating.into_iter().filter(is_unstable).collect();
    let is_reaction = unstable.iter().any(|&(wave, _)| wave == UNIFORM);
    let (wave, factor) = unstable
        .into_iter()
        .filter(|&(wave, _)| (wave == UNIFORM) == is_reaction)
        .max_by(|(_, a), (_, b)| modulus(*a).total_cmp(&modulus(*b)))?;
    let own_growth = |row: usize| fastest_growth(&local.alone(row), wave);
    let row = (0..local.functions.len())
        .rev()
        .max_by(|&a, &b| own_growth(a).total_cmp(&own_growth(b)))?;
    let cause = if is_reaction {
        Cause::FastReaction
    } else {
        Cause::ShortWaves
    };
    Some(Instability {
        cause,
        function: local.functions[row].0,
        wave,
        growth: growth(factor),
    })
}

/// Finds a function whose own differences favour the shortest waves, as downstream differences and
/// negative diffusion do. A pattern that arises between several functions, as Turing's does,
/// belongs to the model.
fn unstable_in_space(
    local: &Local,
    limit: &Local,
    waves: &[Wave],
    steps: f64,
) -> Option<Instability> {
    (0..limit.functions.len()).find_map(|row| {
        let alone = limit.alone(row);
        let modes = waves.iter().flat_map(|&wave| {
            alone
                .factors(wave)
                .into_iter()
                .map(move |factor| (wave, factor))
        });
        // A factor near -1 is that of an extra time level.
        let modes: Vec<_> = modes
            .filter(|(_, factor)| modulus(factor + 1.0) > 1e-2)
            .collect();
        let &(wave, factor) = modes
            .iter()
            .max_by(|(_, a), (_, b)| modulus(*a).total_cmp(&modulus(*b)))?;
        let excess = growth(factor) - fastest_growth(&alone, UNIFORM).max(0.0);
        // A flow that varies along the grid favours short waves too, but by far less than it moves
        // them.
        let movement = greatest(
            modes
                .iter()
                .map(|(_, factor)| argument(*factor).sin().abs()),
        );
        let growth = fastest_growth(local, wave);
        let is_unstable = local.is_shortest(wave)
            && excess > movement.max(NOISE * VANISHING_STEP)
            // A change of sign could also mean that even this step is too long, but then the whole
            // step is far worse.
            && (factor.re > 0.0 || growth < 2.0 * excess)
            && (growth - fastest_growth(local, UNIFORM).max(0.0)) * steps > TOLERATED;
        is_unstable.then_some(Instability {
            cause: Cause::SpatialDifferences,
            function: local.functions[row].0,
            wave,
            growth,
        })
    })
}

/// Whether a wave grows faster than the model even at a short step, so that no shorter one will
/// help.
pub fn still_grows(local: &Local, limit: &Local, wave: Wave) -> bool {
    let level = if wave == UNIFORM {
        0.0
    } else {
        fastest_growth(local, UNIFORM)
    };
    let allowed = model_growth(limit, &local.waves()).max(level);
    local.factors(wave).into_iter().any(|factor| {
        // The error of a step is of the second order in how far it moves the mode.
        let moved = modulus(factor - 1.0).min(modulus(factor + 1.0));
        growth(factor) - allowed > (0.1 * moved * moved).max(1e-12)
    })
}
