//! The kernel's mathematical functions on [`Enclosure`]s, by their Taylor series about the middle
//! value.

use std::f64::consts::{FRAC_PI_2, LN_2, LN_10};

use super::{Enclosure, Polynomial};
use crate::kernel::Math;

impl Enclosure {
    /// Applies a function. One that rounds is evaluated only at the middle.
    pub(super) fn apply(self, function: Math) -> Self {
        let constant = Self::constant;
        match function {
            Math::Floor | Math::Ceil | Math::Truncate | Math::Round => {
                constant(function.routine()(self.middle()))
            }
            Math::Abs => self.max(-self).within(0.0, f64::INFINITY),
            Math::Sqrt => self.raised(0.5, f64::sqrt),
            Math::Cbrt => self.raised(1.0 / 3.0, f64::cbrt),
            Math::Exp => self.exp(),
            Math::Exp2 => (self * constant(LN_2)).exp(),
            Math::Ln => self.ln(),
            Math::Log2 => self.ln() / constant(LN_2),
            Math::Log10 => self.ln() / constant(LN_10),
            Math::Sin => self.wave(self.middle().sin(), self.middle().cos()),
            Math::Cos => self.wave(self.middle().cos(), -self.middle().sin()),
            Math::Tan => self.apply(Math::Sin) / self.apply(Math::Cos),
            Math::Asin => self.asin(),
            Math::Acos => constant(FRAC_PI_2) - self.asin(),
            Math::Atan => self.atan(),
            Math::Sinh => (self.exp() - (-self).exp()) / constant(2.0),
            Math::Cosh => (self.exp() + (-self).exp()) / constant(2.0),
            Math::Tanh => self.tanh(),
        }
    }

    pub(super) fn reciprocal(self) -> Self {
        self.raised(-1.0, f64::recip)
    }

    pub(super) fn power(self, exponent: Self) -> Self {
        if exponent.is_constant() {
            self.raised(exponent.middle(), |base| base.powf(exponent.middle()))
        } else if self.is_constant() {
            (exponent * Self::constant(self.middle().ln())).exp()
        } else {
            (exponent * self.ln()).exp()
        }
    }

    /// How far the real may be from its middle value.
    fn radius(&self) -> f64 {
        (self.high - self.middle()).max(self.middle() - self.low)
    }

    /// Applies a function, given its Taylor series about the middle, the largest error of that
    /// series, and its bounds.
    fn compose(self, series: Polynomial, error: f64, bounds: (f64, f64)) -> Self {
        let offset = self - Self::constant(self.middle());
        let horner = |sum: Self, &term: &f64| sum * offset + Self::constant(term);
        let sum = series[..4]
            .iter()
            .rev()
            .fold(Self::constant(series[4]), horner);
        let mut polynomial = sum.polynomial;
        polynomial[0] = series[0];
        Self::new(
            polynomial,
            sum.remainder + error,
            bounds,
            (series[1] * self.rounding).abs(),
        )
    }

    /// `function` raises a number to `exponent`.
    fn raised(self, exponent: f64, function: impl Fn(f64) -> f64) -> Self {
        let middle = self.middle();
        let mut series = [function(middle); 5];
        let mut binomial = exponent;
        for power in 1..5 {
            series[power] =
                series[power - 1] * (exponent - (power - 1) as f64) / (power as f64 * middle);
            binomial *= (exponent - power as f64) / (power + 1) as f64;
        }
        let error_at = |end: f64| (binomial * function(end) * (self.radius() / end).powi(5)).abs();
        let meets_zero = self.least_size() == 0.0;
        let error = if meets_zero && exponent < 5.0 {
            f64::INFINITY
        } else {
            error_at(self.low).max(error_at(self.high))
        };
        // On each side of zero the function only rises or only falls.
        let below_zero = if meets_zero && self.low < 0.0 {
            -0.0
        } else {
            self.low
        };
        let above_zero = if meets_zero && self.high > 0.0 {
            0.0
        } else {
            self.high
        };
        let extremes = [self.low, below_zero, above_zero, self.high].map(function);
        let low = extremes.into_iter().fold(f64::NAN, f64::min);
        let high = extremes.into_iter().fold(f64::NAN, f64::max);
        if low.is_nan() {
            Self::constant(f64::NAN)
        } else {
            self.compose(series, error, (low, high))
        }
    }

    fn exp(self) -> Self {
        let middle = self.middle().exp();
        let high = self.high.exp();
        let series = [middle, middle, middle / 2.0, middle / 6.0, middle / 24.0];
        self.compose(
            series,
            high * self.radius().powi(5) / 120.0,
            (self.low.exp(), high),
        )
    }

    fn ln(self) -> Self {
        if self.high < 0.0 {
            return Self::constant(f64::NAN);
        }
        let low = self.low.max(0.0);
        let slope = self.middle().recip();
        let series = [
            self.middle().ln(),
            slope,
            -slope.powi(2) / 2.0,
            slope.powi(3) / 3.0,
            -slope.powi(4) / 4.0,
        ];
        self.compose(
            series,
            (self.radius() / low).powi(5) / 5.0,
            (low.ln(), self.high.ln()),
        )
    }

    /// The sine or the cosine, given its value and its slope at the middle.
    fn wave(self, value: f64, slope: f64) -> Self {
        let series = [value, slope, -value / 2.0, -slope / 6.0, value / 24.0];
        self.compose(series, self.radius().powi(5) / 120.0, (-1.0, 1.0))
    }

    fn tanh(self) -> Self {
        let value = self.middle().tanh();
        let square = value * value;
        let slope = self.middle().cosh().powi(-2);
        let series = [
            value,
            slope,
            -value * slope,
            slope * (3.0 * square - 1.0) / 3.0,
            value * slope * (2.0 - 3.0 * square) / 3.0,
        ];
        // The fifth derivative is at most 16 times the first.
        let error = 16.0 * self.least_size().cosh().powi(-2) * self.radius().powi(5) / 120.0;
        self.compose(series, error, (self.low.tanh(), self.high.tanh()))
    }

    fn atan(self) -> Self {
        let middle = self.middle();
        let square = middle * middle;
        let slope = (1.0 + middle * middle).recip();
        let series = [
            middle.atan(),
            slope,
            -middle * slope.powi(2),
            (3.0 * square - 1.0) * slope.powi(3) / 3.0,
            middle * (1.0 - square) * slope.powi(4),
        ];
        let error = (self.radius() / self.least_size().hypot(1.0)).powi(5) / 5.0;
        self.compose(series, error, (self.low.atan(), self.high.atan()))
    }

    fn asin(self) -> Self {
        if self.least_size() > 1.0 {
            return Self::constant(f64::NAN);
        }
        let cosine = (Self::constant(1.0) - self.square()).apply(Math::Sqrt);
        (self / cosine)
            .atan()
            .within(self.low.max(-1.0).asin(), self.high.min(1.0).asin())
    }
}
