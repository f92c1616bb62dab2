//! Questions that take many runs to answer. Each is written against the model interface, and so suits any language.

mod convergence;

pub use convergence::{Convergence, convergence};
