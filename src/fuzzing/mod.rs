//! Each reader as a function of any bytes, for the fuzzers in `.ci/fuzz` and for property tests.

pub mod readers;
#[cfg(test)]
mod tests;
