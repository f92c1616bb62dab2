//! Functions given by points: drawn curves, and series of data.

use super::ast::CurveStyle;

#[derive(Clone, Debug)]
pub struct Curve {
    /// Rising; at least one.
    pub xs: Vec<f64>,
    pub ys: Vec<f64>,
    pub style: CurveStyle,
}

impl Curve {
    pub fn at(&self, x: f64) -> f64 {
        if x.is_nan() { x } else { self.on_piece(self.piece(x), x) }
    }

    /// How many points lie at or before `x`, which tells the pieces of the curve apart.
    pub fn piece(&self, x: f64) -> usize {
        self.xs.partition_point(|&point| point <= x)
    }

    /// The value at `x` of one piece, carried on past its ends if need be.
    fn on_piece(&self, piece: usize, x: f64) -> f64 {
        let (xs, ys) = (&self.xs, &self.ys);
        let is_outside = piece == 0 || piece == xs.len();
        let is_flat = match self.style {
            CurveStyle::Hold => true,
            CurveStyle::Linear => is_outside,
            CurveStyle::Extrapolate => xs.len() == 1,
        };
        if is_flat {
            return ys[piece.saturating_sub(1)];
        }
        let right = piece.clamp(1, xs.len() - 1);
        if x == xs[right] {
            return ys[right];
        }
        let left = right - 1;
        ys[left] + (ys[right] - ys[left]) * ((x - xs[left]) / (xs[right] - xs[left]))
    }
}
