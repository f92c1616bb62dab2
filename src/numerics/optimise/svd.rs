//! The singular value decomposition of a Jacobian, and the damped least-squares step from it.

use faer::Mat;

use crate::numerics::statistics::dot;

/// A singular value and its two vectors.
pub struct Component {
    pub value: f64,
    /// A direction among the residuals.
    pub left: Vec<f64>,
    /// A direction among the parameters.
    pub right: Vec<f64>,
}

pub struct Svd {
    /// One for each column, the largest first; or none, if the decomposition failed.
    pub components: Vec<Component>,
}

impl Svd {
    pub fn of_columns(columns: &[&[f64]]) -> Self {
        // Padding with rows of zeros gives every column a component, even when there are fewer
        // residuals than parameters.
        let rows = columns
            .first()
            .map_or(0, |column| column.len())
            .max(columns.len());
        let matrix = Mat::from_fn(rows, columns.len(), |row, column| {
            columns[column].get(row).copied().unwrap_or(0.0)
        });
        let mut components = Vec::new();
        if !columns.is_empty()
            && let Ok(svd) = matrix.thin_svd()
        {
            components.extend((0..columns.len()).map(|at| Component {
                value: svd.S()[at],
                left: svd.U().col(at).iter().copied().collect(),
                right: svd.V().col(at).iter().copied().collect(),
            }));
        }
        Self { components }
    }

    /// The best step no longer than `radius` if the residuals were linear, and how much it would
    /// then lower their sum of squares.
    pub(super) fn step(&self, residuals: &[f64], radius: f64) -> (Vec<f64>, f64) {
        let largest = self.components.first().map_or(0.0, |first| first.value);
        let projections: Vec<_> = self
            .components
            .iter()
            .map(|component| dot(&component.left, residuals))
            .collect();
        let lengths = |damping: f64| -> Vec<f64> {
            let length = |(component, projection): (&Component, &f64)| {
                let relative = component.value / largest;
                -relative * projection / largest / (relative.powi(2) + damping)
            };
            self.components
                .iter()
                .zip(&projections)
                .map(length)
                .collect()
        };
        let dampings = (-180..400).map(|power| 1.5_f64.powi(power));
        let lengths = dampings
            .map(lengths)
            .find(|lengths| dot(lengths, lengths).sqrt() <= radius)
            .unwrap_or_default();
        let mut step = vec![0.0; self.components.len()];
        let mut gain = 0.0;
        for ((component, projection), length) in
            self.components.iter().zip(&projections).zip(lengths)
        {
            for (step, right) in step.iter_mut().zip(&component.right) {
                *step += length * right;
            }
            gain -= component.value * length * (2.0 * projection + component.value * length);
        }
        (step, gain)
    }
}
