//! What the tests of every layer share.

use proptest::test_runner::{Config, RngSeed};

/// Quick property tests that try the same cases every time.
pub fn seeded() -> Config {
    Config { cases: 256, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
