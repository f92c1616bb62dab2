//! The points that each method runs, and the measures that it computes from the results.
//! Coordinates are fractions of each factor's range.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::Method;
use crate::numerics::{random, statistics};

/// The number of levels of each factor in Morris's grid. A move spans half of them, so that all are
/// equally likely. They are the middles of equal parts of the range, since a model is often
/// degenerate at its very ends.
const LEVELS: u32 = 4;

impl Method {
    pub fn usual_groups(self) -> usize {
        if self == Self::Morris { 100 } else { 4096 }
    }

    pub fn group_size(self, factors: usize) -> usize {
        factors + if self == Self::Morris { 1 } else { 2 }
    }

    /// The names of what [`Self::measures`] gives.
    pub(super) fn names(self) -> &'static [&'static str] {
        if self == Self::Morris {
            &["mu_star", "sigma", "mu"]
        } else {
            &["first_order", "total"]
        }
    }

    /// For Morris, a path that moves one factor at a time. For Sobol, two points, and then the
    /// first with each of its factors in turn taken from the second.
    pub(super) fn points(self, factors: usize, group: usize, seed: u64) -> Vec<Vec<f64>> {
        if self == Self::Sobol {
            let share = |dimension: usize| {
                f64::from(sobol_burley::sample(
                    group as u32,
                    dimension as u32,
                    seed as u32,
                ))
            };
            let mixed = |from_second: &dyn Fn(usize) -> bool| {
                (0..factors)
                    .map(|at| share(2 * at + usize::from(from_second(at))))
                    .collect()
            };
            let swapped = (0..factors).map(|factor| mixed(&|at| at == factor));
            return [mixed(&|_| false), mixed(&|_| true)]
                .into_iter()
                .chain(swapped)
                .collect();
        }
        let mut generator = random::seeded(seed.rotate_left(32) ^ group as u64);
        let mut levels: Vec<_> = (0..factors)
            .map(|_| generator.random_range(0..LEVELS))
            .collect();
        let mut order: Vec<_> = (0..factors).collect();
        order.shuffle(&mut generator);
        let shares = |levels: &[u32]| {
            levels
                .iter()
                .map(|&level| (f64::from(level) + 0.5) / f64::from(LEVELS))
                .collect()
        };
        let mut points = vec![shares(&levels)];
        for factor in order {
            levels[factor] = (levels[factor] + LEVELS / 2) % LEVELS;
            points.push(shares(&levels));
        }
        points
    }

    /// What to keep of a group's results: for Morris, each factor's effect over its whole range.
    pub(super) fn digest(self, points: &[Vec<f64>], results: Vec<f64>) -> Vec<f64> {
        let effect = |factor: usize| {
            let moved = |at: usize| points[at][factor] - points[at - 1][factor];
            (1..points.len())
                .find(|&at| moved(at) != 0.0)
                .map_or(0.0, |at| (results[at] - results[at - 1]) / moved(at))
        };
        if self == Self::Morris {
            (0..points.len() - 1).map(effect).collect()
        } else {
            results
        }
    }

    /// The measures for each factor. Sobol's first order is estimated as by Saltelli and others
    /// (2010), the total as by Jansen (1999).
    pub(super) fn measures(self, factors: usize, groups: &[&[f64]]) -> Vec<Vec<f64>> {
        let count = groups.len() as f64;
        let mean =
            |term: &dyn Fn(&[f64]) -> f64| statistics::mean(groups.iter().map(|group| term(group)));
        if self == Self::Morris {
            let of_factor = |at: usize| {
                let centre = mean(&|effects| effects[at]);
                let variance =
                    mean(&|effects| (effects[at] - centre).powi(2)) * count / (count - 1.0);
                vec![mean(&|effects| effects[at].abs()), variance.sqrt(), centre]
            };
            return (0..factors).map(of_factor).collect();
        }
        let centre = mean(&|y| y[0].midpoint(y[1]));
        let variance = mean(&|y| (y[0] - centre).powi(2).midpoint((y[1] - centre).powi(2)));
        let of_factor = |at: usize| {
            let first = mean(&|y| (y[1] - centre) * (y[at + 2] - y[0]));
            vec![
                first / variance,
                mean(&|y| (y[at + 2] - y[0]).powi(2)) / 2.0 / variance,
            ]
        };
        (0..factors).map(of_factor).collect()
    }
}
