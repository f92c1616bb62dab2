//! Tansley, a modelling studio for ecologists.

mod data;
mod kernel;
mod lang;
mod project;
mod sim;
mod source;
#[cfg(test)]
mod testing;

pub use source::Report;

/// What the benchmarks and the project's own tools need. It may change in any release.
#[doc(hidden)]
pub mod unstable {
    pub use crate::project::gallery::redraw_pictures;
}
