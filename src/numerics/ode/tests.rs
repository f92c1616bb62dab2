//! The methods against closed forms. Whole models are tested beside the language.

use super::explicit::Explicit;
use super::implicit::Implicit;
use super::*;

/// y' = -y² cos t, whose solution from y(0) = 1 is 1 / (1 + sin t). It tests every order condition,
/// as a linear one would not.
struct Riccati;

impl Ode for Riccati {
    fn rates(&mut self, time: f64, state: &[f64], rates: &mut [f64]) -> Result<(), Stop> {
        for (rate, y) in rates.iter_mut().zip(state) {
            *rate = -y * y * time.cos();
        }
        Ok(())
    }
}

/// The order that the errors at time 1 show between 32 and 64 steps.
fn observed_order(length: usize, mut step: impl FnMut(&Point, &mut Point)) -> f64 {
    let mut error_with = |steps: u32| {
        let mut here = Point::zeros(length);
        let mut next = Point::zeros(length);
        here.state.fill(1.0);
        for number in 1..=steps {
            Riccati
                .rates(here.time, &here.state, &mut here.rates)
                .unwrap();
            next.time = f64::from(number) / f64::from(steps);
            step(&here, &mut next);
            std::mem::swap(&mut here, &mut next);
        }
        (here.state[0] - 1.0 / (1.0 + 1_f64.sin())).abs()
    };
    (error_with(32) / error_with(64)).log2()
}

#[test]
fn each_method_has_its_order() {
    let mut euler = Fixed::Euler;
    let mut rk4 = Fixed::rk4(1);
    let mut explicit = Explicit::new(1);
    let implicit_order = |length| {
        let mut implicit = Implicit::new(length, 1e-13);
        let scales = vec![1e-13; length];
        let mut error = vec![0.0; length];
        observed_order(length, |from, to| {
            assert!(
                implicit
                    .step(&mut Riccati, from, to, &scales, &mut error)
                    .unwrap()
            )
        })
    };
    for (name, observed, order) in [
        (
            "euler",
            observed_order(1, |from, to| euler.step(&mut Riccati, from, to).unwrap()),
            1.0,
        ),
        (
            "rk4",
            observed_order(1, |from, to| rk4.step(&mut Riccati, from, to).unwrap()),
            4.0,
        ),
        (
            "explicit",
            observed_order(1, |from, to| {
                explicit.step(&mut Riccati, from, to, &mut [0.0]).unwrap()
            }),
            5.0,
        ),
        ("implicit, factorised", implicit_order(1), 4.0),
        ("implicit, iterative", implicit_order(400), 4.0),
    ] {
        // At these lengths the next term of the error still shows, and for Dormand-Prince it is the
        // larger.
        assert!(
            (order - 0.2..order + 1.0).contains(&observed),
            "{name} has order {observed}"
        );
    }
}
