//! Storn and Price's differential evolution, to find good starting points for a local search.

use rand::{Rng, RngExt};

use super::{LeastSquares, Trial};
use crate::numerics::random;

const MEMBERS_PER_PARAMETER: usize = 15;
const GENERATIONS: usize = 200;
const CROSSOVER: f64 = 0.9;
/// The search ends when the worst member is within this share of the best.
const CONVERGED: f64 = 0.01;
const MEMBERS_KEPT: usize = 4;

/// Searches within `ranges`, and gives the best few members of the last generation. `report` is
/// given the best of each generation.
pub fn search<P: LeastSquares>(
    problem: &P,
    ranges: &[(f64, f64)],
    seed: u64,
    report: &mut impl FnMut(&Trial),
) -> Result<Vec<Trial>, P::Error> {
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
        problem.evaluate_all(
            &members
                .iter()
                .map(|member| member.iter().zip(ranges).map(value).collect())
                .collect::<Vec<_>>(),
        )
    };
    let sum = |trial: &Option<Trial>| trial.as_ref().map_or(f64::INFINITY, |trial| trial.sum);
    let size = (MEMBERS_PER_PARAMETER * ranges.len()).clamp(40, 300);
    let mut random = random::seeded(seed);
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
                members[at] = child;
                trials[at] = trial;
            }
        }
        let Some(best) = trials
            .iter()
            .flatten()
            .min_by(|a, b| a.sum.total_cmp(&b.sum))
        else {
            continue;
        };
        report(best);
        if trials
            .iter()
            .all(|trial| sum(trial) <= best.sum * (1.0 + CONVERGED))
        {
            break;
        }
    }
    trials.sort_by(|a, b| sum(a).total_cmp(&sum(b)));
    Ok(trials.into_iter().flatten().take(MEMBERS_KEPT).collect())
}

fn child(parent: &[f64], members: &[Vec<f64>], random: &mut impl Rng) -> Vec<f64> {
    let [base, from, to] = [(); 3].map(|()| &members[random.random_range(0..members.len())]);
    let weight = random.random_range(0.4..0.9);
    let certain = random.random_range(0..parent.len());
    let gene = |at: usize| match base[at] + weight * (to[at] - from[at]) {
        _ if at != certain && !random.random_bool(CROSSOVER) => parent[at],
        share if (0.0..=1.0).contains(&share) => share,
        beyond => base[at].midpoint(beyond.clamp(0.0, 1.0)),
    };
    (0..parent.len()).map(gene).collect()
}
