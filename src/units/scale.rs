//! Exact positive numbers, for the sizes of units.

use std::fmt;

use super::Power;
use super::powers::Powers;

/// Trial division stops here; what is left of a larger number is kept whole.
const LARGEST_DIVISOR: u64 = 100_000;

/// A positive number as powers of primes, so that products, quotients and roots lose nothing. The
/// default is 1.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Scale(Powers<u64>);

impl Scale {
    /// # Panics
    /// If either is 0.
    pub fn ratio(numerator: u64, denominator: u64) -> Self {
        let mut scale = Self::default();
        for (whole, sign) in [(numerator, 1), (denominator, -1)] {
            for prime in prime_factors(whole) {
                scale = scale
                    .times_power(&Self(Powers::single(prime)), sign.into())
                    .expect("at most 64 factors");
            }
        }
        scale
    }

    pub fn power_of_ten(exponent: i8) -> Self {
        Self::default()
            .times_power(&Self::ratio(10, 1), i64::from(exponent).into())
            .expect("a small power")
    }

    pub fn is_one(&self) -> bool {
        self.0.is_empty()
    }

    pub fn is_power_of_ten(&self) -> bool {
        self.0.power_of(&2) == self.0.power_of(&5)
            && self.0.iter().all(|(prime, _)| matches!(prime, 2 | 5))
    }

    /// `self * other^power`, unless a power grows absurdly large.
    pub fn times_power(&self, other: &Self, power: Power) -> Option<Self> {
        self.0.times_power(&other.0, power).map(Self)
    }

    pub fn value(&self) -> f64 {
        let (numerator, denominator) = self.fraction();
        numerator / denominator
    }

    /// A numerator and a denominator. Dividing by 100 rounds once, where multiplying by 0.01 rounds
    /// twice.
    pub fn fraction(&self) -> (f64, f64) {
        let side = |sign: i64| {
            let power_of = |prime: u64| (self.0.power_of(&prime) * sign).max(Power::ZERO);
            let tens = power_of(2).min(power_of(5)).floor();
            let others = self.0.iter().map(|(&prime, _)| {
                let power = power_of(prime)
                    - if matches!(prime, 2 | 5) {
                        tens
                    } else {
                        Power::ZERO
                    };
                (prime as f64).powf(*power.numer() as f64 / *power.denom() as f64)
            });
            // Parsing rounds a power of ten correctly, which repeated multiplication does not.
            others.product::<f64>() * format!("1e{tens}").parse().unwrap_or(f64::INFINITY)
        };
        (side(1), side(-1))
    }
}

impl fmt::Display for Scale {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.fraction() {
            (numerator, 1.0) => write!(f, "{numerator}"),
            (numerator, denominator) => write!(f, "{numerator}/{denominator}"),
        }
    }
}

fn prime_factors(mut whole: u64) -> Vec<u64> {
    assert!(whole > 0, "a scale is positive");
    let mut primes = Vec::new();
    let mut divisor = 2;
    while divisor <= LARGEST_DIVISOR && divisor * divisor <= whole {
        if whole.is_multiple_of(divisor) {
            primes.push(divisor);
            whole /= divisor;
        } else {
            divisor += 1;
        }
    }
    primes.extend((whole > 1).then_some(whole));
    primes
}
