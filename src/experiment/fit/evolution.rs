//! Storn and Price's differential evolution, to find the valleys that are worth descending.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::{Objective, Trial};
use crate::experiment::Halt;

const MEMBERS_PER_FACTOR: usize = 15;
const GENERATIONS: usize = 200;
const CROSSOVER: f64 = 0.9;
/// The search ends when the worst member is within this share of the best.
const AGREED: f64 = 0.01;
const DESCENTS: usize = 4;

/// The best members of the last generation.
pub fn search(objective: &Objective, tell: &mut impl FnMut(&Trial)) -> Result<Vec<Trial>, Halt> {
    let ranges: Vec<_> = objective
        .factors
        .iter()
        .map(|factor| factor.needed_range("a global search"))
        .collect::<Result<_, _>>()?;
    // A range over several orders of magnitude is searched evenly in its logarithm.
    let value = |(&share, &(low, high)): (&f64, &(f64, f64))| {
        let value = if low > 0.0 && high / low >= 1e3 {
            low * (high / low).powf(share)
        } else {
            low + share * (high - low)
        };
        value.max(low).min(high)
    };
    let evaluate = |members: &[Vec<f64>]| {
        objective.evaluate_all(
            &members
                .iter()
                .map(|member| member.iter().zip(&ranges).map(value).collect())
                .collect::<Vec<_>>(),
        )
    };
    let sum = |trial: &Option<Trial>| trial.as_ref().map_or(f64::INFINITY, |trial| trial.sum);
    let (size, mut random) = (
        (MEMBERS_PER_FACTOR * ranges.len()).clamp(40, 300),
        Pcg64::seed_from_u64(objective.study.plan.settings.seed),
    );
    let mut members: Vec<Vec<f64>> = (0..size)
        .map(|_| ranges.iter().map(|_| random.random()).collect())
        .collect();
    let mut trials = evaluate(&members)?;
    for _ in 0..GENERATIONS {
        let children: Vec<_> = members
            .iter()
            .map(|parent| child(parent, &members, &mut random))
            .collect();
        for (at, (trial, child)) in evaluate(&children)?.into_iter().zip(children).enumerate() {
            if sum(&trial) <= sum(&trials[at]) {
                (members[at], trials[at]) = (child, trial);
            }
        }
        let Some(best) = trials
            .iter()
            .flatten()
            .min_by(|a, b| a.sum.total_cmp(&b.sum))
        else {
            continue;
        };
        tell(best);
        if trials
            .iter()
            .all(|trial| sum(trial) <= best.sum * (1.0 + AGREED))
        {
            break;
        }
    }
    trials.sort_by(|a, b| sum(a).total_cmp(&sum(b)));
    Ok(trials.into_iter().flatten().take(DESCENTS).collect())
}

fn child(parent: &[f64], members: &[Vec<f64>], random: &mut Pcg64) -> Vec<f64> {
    let [base, from, to] = [(); 3].map(|()| &members[random.random_range(0..members.len())]);
    let (weight, certain) = (
        random.random_range(0.4..0.9),
        random.random_range(0..parent.len()),
    );
    let gene = |at: usize| match base[at] + weight * (to[at] - from[at]) {
        _ if at != certain && !random.random_bool(CROSSOVER) => parent[at],
        share if (0.0..=1.0).contains(&share) => share,
        beyond => base[at].midpoint(beyond.clamp(0.0, 1.0)),
    };
    (0..parent.len()).map(gene).collect()
}
