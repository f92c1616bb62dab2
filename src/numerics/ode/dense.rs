//! Dense output: the state at any time within a step.

use super::Point;
use crate::kernel::{Enclosure, Polynomial};

/// For each element of the state, a quartic in the fraction of the step that has passed.
#[derive(Default)]
pub struct DenseOutput {
    start: f64,
    length: f64,
    polynomials: Vec<Polynomial>,
}

impl DenseOutput {
    /// Sets it to the cubic that matches the states and the rates at both ends.
    pub fn join(&mut self, from: &Point, to: &Point) {
        self.join_with_bulge(from, to, &from.rates, |_| 0.0);
    }

    /// As [`Self::join`], with other rates at the start, and `bulge` times `share² (1 - share)²`
    /// added.
    pub(super) fn join_with_bulge(
        &mut self,
        from: &Point,
        to: &Point,
        first_rates: &[f64],
        bulge: impl Fn(usize) -> f64,
    ) {
        let length = to.time - from.time;
        self.start = from.time;
        self.length = length;
        self.polynomials.clear();
        self.polynomials.extend((0..from.state.len()).map(|i| {
            let rise = to.state[i] - from.state[i];
            let first = length * first_rates[i];
            let last = length * to.rates[i];
            let bulge = bulge(i);
            let cubic = (first - rise) + (last - rise);
            [
                from.state[i],
                first,
                (rise - first) - cubic + bulge,
                cubic - 2.0 * bulge,
                bulge,
            ]
        }));
    }

    pub fn state_at(&self, time: f64, state: &mut [f64]) {
        let share = (time - self.start) / self.length;
        for (value, [c0, c1, c2, c3, c4]) in state.iter_mut().zip(&self.polynomials) {
            *value = c0 + share * (c1 + share * (c2 + share * (c3 + share * c4)));
        }
    }

    pub(super) fn rate_at(&self, time: f64, element: usize) -> f64 {
        let share = (time - self.start) / self.length;
        let [_, c1, c2, c3, c4] = self.polynomials[element];
        (c1 + share * (2.0 * c2 + share * (3.0 * c3 + share * 4.0 * c4))) / self.length
    }

    /// One element, from one time within the step to another.
    pub fn enclose(&self, element: usize, (start, end): (f64, f64)) -> Enclosure {
        let half_width = (end - start) / (2.0 * self.length);
        let middle = (start - self.start) / self.length + half_width;
        let mut polynomial = self.polynomials[element];
        let size = polynomial
            .iter()
            .rev()
            .fold(0.0, |sum, term| sum * middle + term.abs());
        // Horner's rule, repeated, moves the origin to the middle.
        for lowest in 0..4 {
            for power in (lowest..4).rev() {
                polynomial[power] += middle * polynomial[power + 1];
            }
        }
        let scaled = std::array::from_fn(|power| polynomial[power] * half_width.powi(power as i32));
        Enclosure::near(scaled, 0.0).with_rounding(f64::EPSILON * size)
    }
}
