//! Taylor models of one variable (Makino and Berz, 2003), and their sums and products.
//!
//! Plain intervals cannot tell that two stocks which move together stay apart. A polynomial can, as
//! what the two have in common cancels.

use std::ops::{Add, Div, Mul, Neg, Sub};

/// The coefficients of a quartic, from the constant up.
pub type Polynomial = [f64; 5];

/// Bounds on a real over an interval of time, in terms of a position from -1 at its start to 1 at
/// its end.
///
/// The real is within `remainder` of the polynomial, and also between `low` and `high`.
#[derive(Clone, Copy, Debug)]
pub struct Enclosure {
    /// The constant term is always exactly the value at the middle.
    pub(super) polynomial: Polynomial,
    pub(super) remainder: f64,
    pub(super) low: f64,
    pub(super) high: f64,
    /// An estimate of the rounding error that the real has accumulated.
    pub(super) rounding: f64,
}

/// No bounds beyond those that the polynomial gives.
const UNBOUNDED: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

impl Enclosure {
    pub fn constant(value: f64) -> Self {
        Self {
            polynomial: [value, 0.0, 0.0, 0.0, 0.0],
            remainder: 0.0,
            low: value,
            high: value,
            rounding: 0.0,
        }
    }

    /// A real that is within `remainder` of a polynomial.
    pub fn near(polynomial: Polynomial, remainder: f64) -> Self {
        Self::new(polynomial, remainder, UNBOUNDED, 0.0)
    }

    /// The straight line from one value to another.
    pub fn line(start: f64, end: f64) -> Self {
        let polynomial = [start.midpoint(end), (end - start) / 2.0, 0.0, 0.0, 0.0];
        Self::new(polynomial, 0.0, (start.min(end), start.max(end)), 0.0)
    }

    /// Adds to the estimate of rounding error.
    pub fn with_rounding(self, rounding: f64) -> Self {
        Self {
            rounding: self.rounding + rounding,
            ..self
        }
    }

    pub(super) fn new(
        polynomial: Polynomial,
        remainder: f64,
        (low, high): (f64, f64),
        rounding: f64,
    ) -> Self {
        let middle = polynomial[0];
        let swing = higher_terms(&polynomial) + remainder;
        // `max` and `min` ignore the NaN that overflow leaves in a bound.
        let low = low.max(middle - swing).max(f64::NEG_INFINITY).min(middle);
        let high = high.min(middle + swing).min(f64::INFINITY).max(middle);
        let mut enclosure = Self {
            polynomial,
            remainder,
            low,
            high,
            rounding,
        };
        let is_useful = swing.is_finite() && remainder <= high - low;
        if !is_useful {
            enclosure.polynomial = [middle, 0.0, 0.0, 0.0, 0.0];
            enclosure.remainder = (high - middle).max(middle - low).min(f64::INFINITY);
            enclosure.rounding = 0.0;
        }
        enclosure.with_rounding(f64::EPSILON * enclosure.least_size())
    }

    pub fn middle(&self) -> f64 {
        self.polynomial[0]
    }

    pub fn bounds(&self) -> (f64, f64) {
        (self.low, self.high)
    }

    /// How far the real may be from a quartic.
    pub fn remainder(&self) -> f64 {
        self.remainder
    }

    pub fn is_constant(&self) -> bool {
        self.low == self.high || (self.low.is_nan() && self.high.is_nan())
    }

    /// The least that the absolute value may be.
    pub fn least_size(&self) -> f64 {
        self.low.max(-self.high).max(0.0)
    }

    /// The most that the absolute value may be.
    pub fn greatest_size(&self) -> f64 {
        self.high.max(-self.low)
    }

    /// Roughly how large the numbers were that it was computed from, judged by its rounding error.
    pub fn operand_size(&self) -> f64 {
        self.rounding / f64::EPSILON
    }

    /// Whether the real is nowhere below zero by more than its rounding error.
    pub fn is_never_negative(&self) -> bool {
        let [c0, c1, c2, c3, c4] = self.polynomial;
        // A polynomial stays above the least of its Bernstein coefficients, two of which are its
        // values at the ends.
        let even = c0 + c2 + c4;
        let odd = c1 + c3;
        let inner_odd = (c1 - c3) / 2.0;
        let least = (even - odd.abs())
            .min(c0 - c4 - inner_odd.abs())
            .min(c0 - c2 / 3.0 + c4);
        let own_rounding = f64::EPSILON * (c0.abs() + higher_terms(&self.polynomial));
        self.low >= -4.0 * self.rounding
            || least - self.remainder >= -4.0 * (self.rounding + own_rounding)
    }

    /// The product with itself, which is known not to be negative.
    pub(super) fn square(self) -> Self {
        (self * self).within(self.least_size().powi(2), f64::INFINITY)
    }

    /// Narrows it with bounds that are known in some other way.
    pub(super) fn within(self, low: f64, high: f64) -> Self {
        Self::new(
            self.polynomial,
            self.remainder,
            (self.low.max(low), self.high.min(high)),
            self.rounding,
        )
    }

    pub(super) fn max(self, other: Self) -> Self {
        let difference = self - other;
        if difference.is_never_negative() {
            self
        } else if (-difference).is_never_negative() {
            other
        } else {
            let middle = self.middle().max(other.middle());
            Self::between(self.low.max(other.low), middle, self.high.max(other.high))
        }
    }

    /// A real of which only the bounds and the middle value are known.
    pub fn between(low: f64, middle: f64, high: f64) -> Self {
        Self::new(
            [middle, 0.0, 0.0, 0.0, 0.0],
            f64::INFINITY,
            (low, high),
            0.0,
        )
    }

    /// With `op` done to every part, where `op` multiplies or divides by a constant.
    fn scaled(self, op: impl Fn(f64) -> f64) -> Self {
        let one_end = op(self.low);
        let other_end = op(self.high);
        let bounds = (one_end.min(other_end), one_end.max(other_end));
        Self::new(
            self.polynomial.map(&op),
            op(self.remainder).abs(),
            bounds,
            op(self.rounding).abs(),
        )
    }
}

/// The most that a polynomial can differ from its constant term.
fn higher_terms(polynomial: &Polynomial) -> f64 {
    polynomial[1..].iter().map(|term| term.abs()).sum()
}

impl Neg for Enclosure {
    type Output = Self;

    fn neg(self) -> Self {
        Self {
            polynomial: self.polynomial.map(Neg::neg),
            low: -self.high,
            high: -self.low,
            ..self
        }
    }
}

impl Add for Enclosure {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let polynomial =
            std::array::from_fn(|power| self.polynomial[power] + other.polynomial[power]);
        let bounds = (self.low + other.low, self.high + other.high);
        Self::new(
            polynomial,
            self.remainder + other.remainder,
            bounds,
            self.rounding + other.rounding,
        )
    }
}

impl Sub for Enclosure {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Enclosure {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        if other.is_constant() {
            return self.scaled(|part| part * other.middle());
        }
        if self.is_constant() {
            return other.scaled(|part| part * self.middle());
        }
        let mut polynomial = [0.0; 5];
        let mut remainder = 0.0;
        for (power, term) in self.polynomial.iter().enumerate() {
            for (other_power, other_term) in other.polynomial.iter().enumerate() {
                match polynomial.get_mut(power + other_power) {
                    Some(sum) => *sum += term * other_term,
                    None => remainder += (term * other_term).abs(),
                }
            }
        }
        remainder += self.remainder * other.greatest_size()
            + other.remainder * (self.greatest_size() + self.remainder);
        let corners = [
            self.low * other.low,
            self.low * other.high,
            self.high * other.low,
            self.high * other.high,
        ];
        let low = corners.into_iter().fold(f64::NAN, f64::min);
        let high = corners.into_iter().fold(f64::NAN, f64::max);
        let rounding = self.rounding * other.least_size() + other.rounding * self.least_size();
        Self::new(polynomial, remainder, (low, high), rounding)
    }
}

impl Div for Enclosure {
    type Output = Self;

    fn div(self, divisor: Self) -> Self {
        if divisor.is_constant() {
            self.scaled(|part| part / divisor.middle())
        } else {
            self.mul(divisor.reciprocal())
        }
    }
}
