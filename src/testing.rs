//! What the tests of every layer share.

use std::path::Path;
use std::sync::Arc;

use proptest::test_runner::{Config, RngSeed};

use crate::kernel::Backend;
use crate::lang::{self, Options};
use crate::sim::{Interrupt, Model, Run, Settings};
use crate::source::Report;

/// Quick property tests that try the same cases every time.
pub fn seeded() -> Config {
    Config {
        cases: 256,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

/// Compiles the first of these files, which are given by name and text.
pub fn compile_first(files: &[(&str, &str)], backend: Backend) -> Result<Arc<dyn Model>, Report> {
    let mut options = Options {
        backend,
        ..Options::default()
    };
    for (name, text) in files {
        options.files.hold(name, text.as_bytes());
    }
    lang::compile(Path::new(files[0].0), &options).model
}

/// A run with the values in the source.
pub fn start(model: &dyn Model) -> Result<Box<dyn Run>, Report> {
    Ok(model
        .start(
            &Settings::defaults(model.description()),
            &Interrupt::default(),
        )?
        .unwrap())
}
