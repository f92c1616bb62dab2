//! Moving values between a field on points and a layer of cells that cover the same rectangle,
//! conserving the total.
//!
//! Each point stands for the area that is nearer to it than to any other point, as in the trapezoid
//! rule.

use crate::sim::Shape;

/// How the two grids overlap along one axis.
struct AxisOverlap {
    /// For each cell, the points whose area it overlaps, with the fraction of the cell that each
    /// covers.
    cells: Vec<Vec<(usize, f64)>>,
    /// For each point, the width of a cell divided by the width of the point's area.
    spreads: Vec<f64>,
}

/// Where a point's area begins and ends, on an axis from 0 to 1.
fn point_area(point: usize, points: usize) -> (f64, f64) {
    let edge = |offset: f64| ((point as f64 + offset) / (points - 1) as f64).clamp(0.0, 1.0);
    if points == 1 {
        (0.0, 1.0)
    } else {
        (edge(-0.5), edge(0.5))
    }
}

impl AxisOverlap {
    fn new(points: usize, cells: usize) -> Self {
        let mut strip = Self {
            cells: vec![Vec::new(); cells],
            spreads: Vec::new(),
        };
        for point in 0..points {
            let (from, to) = point_area(point, points);
            let from = from * cells as f64;
            let to = to * cells as f64;
            for cell in from as usize..(to.ceil() as usize).min(cells) {
                strip.cells[cell].push((point, to.min(cell as f64 + 1.0) - from.max(cell as f64)));
            }
            strip.spreads.push(1.0 / (to - from));
        }
        strip
    }
}

pub struct Overlap {
    x: AxisOverlap,
    y: AxisOverlap,
}

impl Overlap {
    /// `None` if either has more than two axes. A grid with one axis is uniform across the other's
    /// second axis.
    pub fn new(field: &Shape, layer: &Shape) -> Option<Self> {
        let count = |shape: &Shape, axis: usize| shape.axes.get(axis).map_or(1, |axis| axis.len());
        let [x, y] = [0, 1].map(|axis| AxisOverlap::new(count(field, axis), count(layer, axis)));
        (field.axes.len().max(layer.axes.len()) <= 2).then_some(Self { x, y })
    }

    /// Sets each cell to `factor` times the field's mean over it.
    pub fn sample(&self, field: &[f64], factor: f64, layer: &mut [f64]) {
        let mut row = vec![0.0; self.y.spreads.len()];
        for (across, cells) in self
            .x
            .cells
            .iter()
            .zip(layer.chunks_mut(self.y.cells.len()))
        {
            row.fill(0.0);
            for &(point, share) in across {
                let values = &field[point * row.len()..];
                for (sum, value) in row.iter_mut().zip(values) {
                    *sum += share * value;
                }
            }
            for (cell, along) in cells.iter_mut().zip(&self.y.cells) {
                *cell = factor
                    * along
                        .iter()
                        .map(|&(point, share)| share * row[point])
                        .sum::<f64>();
            }
        }
    }

    /// Applies to the field the layer's change from `before`, which [`Self::sample`] gave, to
    /// `after`.
    ///
    /// A loss is taken from each point in proportion to its value, so that none goes below zero. A
    /// gain is spread evenly.
    pub fn apply_change(&self, before: &[f64], after: &[f64], factor: f64, field: &mut [f64]) {
        let height = self.y.cells.len();
        let pitch = self.y.spreads.len();
        let mut changes = Vec::new();
        for ((across, before), after) in self
            .x
            .cells
            .iter()
            .zip(before.chunks(height))
            .zip(after.chunks(height))
        {
            for ((along, &before), &after) in self.y.cells.iter().zip(before).zip(after) {
                if before == after {
                    continue;
                }
                let has_none_below_zero =
                    |&(x, _): &(usize, f64)| along.iter().all(|(y, _)| field[x * pitch + y] >= 0.0);
                let is_proportional = after < before
                    && before / factor > 0.0
                    && across.iter().all(has_none_below_zero);
                let even = (after - before) / factor;
                for &(x, wide) in across {
                    changes.extend(along.iter().map(|&(y, high)| {
                        let point = x * pitch + y;
                        let change = if is_proportional {
                            field[point] * (after - before) / before
                        } else {
                            even
                        };
                        (
                            point,
                            wide * high * self.x.spreads[x] * self.y.spreads[y] * change,
                        )
                    }));
                }
            }
        }
        for (point, change) in changes {
            field[point] += change;
        }
    }
}
