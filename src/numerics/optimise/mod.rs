//! Minimising a sum of squares, within bounds.

pub mod evolution;
pub mod levenberg_marquardt;
mod svd;

pub use svd::Svd;

/// A least-squares problem.
pub trait LeastSquares {
    /// Ends the whole search, as when the user cancels it.
    type Error;

    /// The trial at each point, or `None` where the residuals cannot be computed.
    fn evaluate_all(&self, points: &[Vec<f64>]) -> Result<Vec<Option<Trial>>, Self::Error>;

    /// The least and greatest value of a parameter.
    fn bounds(&self, parameter: usize) -> (f64, f64);

    /// For each parameter, the size of a large change from `point`.
    fn scales(&self, point: &[f64]) -> Vec<f64>;
}

/// A point, and its residuals.
#[derive(Clone)]
pub struct Trial {
    pub point: Vec<f64>,
    pub residuals: Vec<f64>,
    /// The sum of the squares of the residuals.
    pub sum: f64,
}

#[cfg(test)]
mod tests {
    use std::convert::Infallible;

    use super::*;

    /// Rosenbrock's valley, whose minimum is at (1, 1).
    struct Valley {
        greatest_x: f64,
    }

    impl Valley {
        fn trial(point: &[f64]) -> Trial {
            let residuals = vec![10.0 * (point[1] - point[0] * point[0]), 1.0 - point[0]];
            Trial {
                point: point.to_vec(),
                sum: residuals.iter().map(|residual| residual * residual).sum(),
                residuals,
            }
        }
    }

    impl LeastSquares for Valley {
        type Error = Infallible;

        fn evaluate_all(&self, points: &[Vec<f64>]) -> Result<Vec<Option<Trial>>, Infallible> {
            Ok(points
                .iter()
                .map(|point| Some(Self::trial(point)))
                .collect())
        }

        fn bounds(&self, parameter: usize) -> (f64, f64) {
            (-3.0, [self.greatest_x, 3.0][parameter])
        }

        fn scales(&self, _: &[f64]) -> Vec<f64> {
            vec![1.0; 2]
        }
    }

    fn is_near(point: &[f64], expected: [f64; 2], tolerance: f64) -> bool {
        (point[0] - expected[0]).hypot(point[1] - expected[1]) < tolerance
    }

    #[test]
    fn a_descent_reaches_the_minimum_or_stops_at_a_bound() {
        for (greatest_x, expected) in [(3.0, [1.0, 1.0]), (0.5, [0.5, 0.25])] {
            let start = Valley::trial(&[-1.2, 1.0]);
            let Ok(end) = levenberg_marquardt::descend(&Valley { greatest_x }, start, &mut |_| {});
            assert!(end.has_converged && is_near(&end.trial.point, expected, 1e-6));
        }
    }

    #[test]
    fn evolution_comes_near_the_minimum() {
        let valley = Valley { greatest_x: 3.0 };
        let Ok(best) = evolution::search(&valley, &[(-3.0, 3.0); 2], 1, &mut |_| {});
        assert!(is_near(&best[0].point, [1.0, 1.0], 1e-2));
    }
}
