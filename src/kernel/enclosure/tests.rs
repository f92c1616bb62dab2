//! An enclosure must hold the value at every point, and be tight on a short stretch.

use proptest::prelude::*;

use super::*;

#[rustfmt::skip]
const SMOOTH: [Math; 17] = [
    Math::Abs, Math::Sqrt, Math::Cbrt, Math::Exp, Math::Exp2, Math::Ln, Math::Log2, Math::Log10, Math::Sin, Math::Cos,
    Math::Tan, Math::Asin, Math::Acos, Math::Atan, Math::Sinh, Math::Cosh, Math::Tanh,
];
const BINARY: [Binary; 7] = [
    Binary::Add,
    Binary::Subtract,
    Binary::Multiply,
    Binary::Divide,
    Binary::Min,
    Binary::Max,
    Binary::Power,
];

fn value_at(polynomial: &Polynomial, position: f64) -> f64 {
    polynomial
        .iter()
        .rev()
        .fold(0.0, |sum, term| sum * position + term)
}

#[track_caller]
fn assert_holds(enclosure: Enclosure, exact: impl Fn(f64) -> f64) {
    for position in (-20..=20).map(|twentieths| f64::from(twentieths) / 20.0) {
        let value = exact(position);
        if value.is_finite() && enclosure.middle().is_finite() {
            let slack = 1e-11 * (value.abs() + enclosure.middle().abs() + 1.0);
            let distance = (value - value_at(&enclosure.polynomial, position)).abs();
            let is_inside = enclosure.low - slack <= value && value <= enclosure.high + slack;
            assert!(
                is_inside && distance <= enclosure.remainder + slack,
                "{value} at {position}: {enclosure:?}"
            );
            assert!(value >= -slack || !enclosure.is_never_negative());
        }
    }
}

fn polynomial() -> impl Strategy<Value = Polynomial> {
    (prop::array::uniform5(-2.0..2.0), -3.0..0.5).prop_map(|(terms, scale): (Polynomial, f64)| {
        std::array::from_fn(|power| terms[power] * 10_f64.powf(scale * power as f64))
    })
}

proptest! {
    #![proptest_config(crate::testing::seeded())]

    #[test]
    fn every_value_is_enclosed(
        left in polynomial(),
        right in polynomial(),
        inner in prop::sample::select(&SMOOTH[..]),
        op in prop::sample::select(&BINARY[..]),
        outer in prop::sample::select(&SMOOTH[..]),
    ) {
        let [x, y] = [left, right].map(|polynomial| Register::from(Enclosure::near(polynomial, 0.0)));
        let first = unary(Unary::Math(inner), &x);
        let result = unary(Unary::Math(outer), &binary(op, &first, &y));
        assert_holds(result.enclosure(), |position| {
            let first = inner.routine()(value_at(&left, position));
            let leaves_domain = first.is_nan() || (op == Binary::Power && first <= 0.0);
            let second = op.apply(first.into(), value_at(&right, position).into());
            if leaves_domain { f64::NAN } else { outer.routine()(second.real()) }
        });
    }

    #[test]
    fn constant_powers_are_enclosed(base in polynomial(), halves in -6..16) {
        let exponent = f64::from(halves) / 2.0;
        let power = Enclosure::near(base, 0.0).power(Enclosure::constant(exponent));
        assert_holds(power, |position| value_at(&base, position).powf(exponent));
    }
}

#[test]
fn the_remainder_shrinks_with_the_fifth_power_of_the_stretch() {
    for function in SMOOTH {
        let remainder = Enclosure::line(0.499, 0.501).apply(function).remainder();
        assert!(remainder < 1e-12, "{function:?}: {remainder}");
    }
}

#[test]
fn what_two_reals_have_in_common_cancels() {
    let shared = Enclosure::near([5.0, 1.0, -0.5, 0.2, 0.1], 0.0);
    let ahead = shared + Enclosure::constant(1e-9);
    assert!((ahead - shared).is_never_negative() && !(shared - ahead).is_never_negative());
}
