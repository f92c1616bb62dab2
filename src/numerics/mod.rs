//! Mathematics that knows nothing of models.

pub mod interpolation;
pub mod ode;
pub mod optimise;
pub mod random;
pub mod statistics;
