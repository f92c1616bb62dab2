//! Analyses that take many runs. Each is written against the model interface, and so suits any
//! language.
//!
//! The runs share one compiled model. Their results are collected in a fixed order, so they do not
//! depend on the number of threads.

mod convergence;
mod factor;
pub mod fit;
pub mod sensitivity;
mod study;
pub mod sweep;
mod workers;

pub use convergence::{Convergence, convergence};
pub use factor::Factor;
pub use study::Study;
pub use workers::{Control, Halt};
