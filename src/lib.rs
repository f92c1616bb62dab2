//! Tansley, a modelling studio for ecologists.
//!
//! The library runs the same models as the program: load one, set its parameters, run it and read
//! the results.
//!
//! ```
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("voles.flow");
//! std::fs::write(
//!     &path,
//!     "time 0 to 10
//!      parameter growth = 0.1
//!      stock voles { 20 }
//!      flow births : out -> voles { growth * voles }",
//! )?;
//!
//! let mut model = tansley::Model::load(&path)?;
//! model.set("growth", 0.2)?;
//! let results = model.run()?;
//!
//! let voles = results.series("voles").expect("the model has voles");
//! assert_eq!(results.times()[10], 10.0);
//! assert!((voles[10] - 20.0 * f64::exp(2.0)).abs() < 1e-4);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cli;
mod coupling;
mod data;
#[cfg(feature = "studio")]
mod diagram;
mod experiment;
#[cfg(any(test, fuzzing))]
mod fuzzing;
mod gallery;
mod import;
mod kernel;
mod lang;
mod library;
mod numerics;
mod probes;
mod project;
mod sim;
mod source;
#[cfg(feature = "studio")]
mod studio;
#[cfg(test)]
mod testing;
mod units;

pub use library::{Model, Results};
pub use source::Report;

/// What the benchmarks and the project's own tools need. It may change in any release.
#[doc(hidden)]
pub mod unstable {
    pub use crate::cli::main_with;
    #[cfg(fuzzing)]
    pub use crate::fuzzing::readers as fuzzing;
    pub use crate::gallery::redraw_pictures;
    pub use crate::probes::{Driver, Stepper, read_series};
    #[cfg(feature = "studio")]
    pub use crate::studio::bench::Window;
}
