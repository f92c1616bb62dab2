//! Questions that take many runs to answer. Each is written against the model interface, and so
//! suits any language.
//!
//! The runs share one compiled model. Their results are taken in a fixed order, so the number of
//! threads never shows.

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
