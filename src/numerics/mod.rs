//! Mathematics that knows nothing of models.

pub mod ode;
