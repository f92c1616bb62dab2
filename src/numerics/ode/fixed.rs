//! Steps of a given length: Euler's method, and the classical fourth-order Runge-Kutta method.

use super::{Ode, Point, combine};
use crate::kernel::Stop;

pub enum Fixed {
    Euler,
    Rk4 { stages: [Vec<f64>; 3] },
}

impl Fixed {
    pub fn rk4(length: usize) -> Self {
        Self::Rk4 {
            stages: std::array::from_fn(|_| vec![0.0; length]),
        }
    }

    /// Fills in the state of `to`, whose time is set, but not its rates.
    pub fn step(&mut self, ode: &mut impl Ode, from: &Point, to: &mut Point) -> Result<(), Stop> {
        let length = to.time - from.time;
        let start = Some(&from.state[..]);
        let k1 = &from.rates[..];
        let Self::Rk4 {
            stages: [k2, k3, k4],
        } = self
        else {
            combine(&mut to.state, start, length, [1.0], [k1]);
            return Ok(());
        };
        let middle = from.time + length / 2.0;
        combine(&mut to.state, start, length / 2.0, [1.0], [k1]);
        ode.rates(middle, &to.state, k2)?;
        combine(&mut to.state, start, length / 2.0, [1.0], [k2]);
        ode.rates(middle, &to.state, k3)?;
        combine(&mut to.state, start, length, [1.0], [k3]);
        ode.rates(to.time, &to.state, k4)?;
        combine(
            &mut to.state,
            start,
            length / 6.0,
            [1.0, 2.0, 2.0, 1.0],
            [k1, k2, k3, k4],
        );
        Ok(())
    }
}
