//! Functions given by points: drawn curves, and series of data.

use super::ast::CurveStyle;

#[derive(Clone, Debug)]
pub struct Curve {
    /// In rising order, and never empty.
    pub xs: Vec<f64>,
    pub ys: Vec<f64>,
    pub style: CurveStyle,
}

impl Curve {
    pub fn at(&self, x: f64) -> f64 {
        self.on_piece(self.piece(x), x)
    }

    /// The number of the piece that `x` falls on, which is how many points lie at or before it.
    pub fn piece(&self, x: f64) -> usize {
        self.xs.partition_point(|&point| point <= x)
    }

    /// Where a piece starts. The first has no start, and the piece after the last starts where that
    /// one ends.
    pub fn piece_start(&self, piece: usize) -> f64 {
        match piece.checked_sub(1) {
            Some(point) => self.xs.get(point).copied().unwrap_or(f64::INFINITY),
            None => f64::NEG_INFINITY,
        }
    }

    pub fn slope(&self, piece: usize) -> f64 {
        self.sloping_ends(piece).map_or(0.0, |(left, right)| {
            (self.ys[right] - self.ys[left]) / (self.xs[right] - self.xs[left])
        })
    }

    /// The value at `x` of one piece, carried on past its ends if need be.
    pub fn on_piece(&self, piece: usize, x: f64) -> f64 {
        let xs = &self.xs;
        let ys = &self.ys;
        match self.sloping_ends(piece) {
            _ if x.is_nan() => x,
            None => ys[piece.saturating_sub(1)],
            Some((_, right)) if x == xs[right] => ys[right],
            Some((left, right)) => {
                ys[left] + (ys[right] - ys[left]) * ((x - xs[left]) / (xs[right] - xs[left]))
            }
        }
    }

    /// The two points that a piece passes through, unless it is flat.
    fn sloping_ends(&self, piece: usize) -> Option<(usize, usize)> {
        let count = self.xs.len();
        let is_flat = match self.style {
            CurveStyle::Hold => true,
            CurveStyle::Linear => piece == 0 || piece == count,
            CurveStyle::Extrapolate => count == 1,
        };
        (!is_flat)
            .then(|| piece.clamp(1, count - 1))
            .map(|right| (right - 1, right))
    }
}
