//! Tansley, a modelling studio for ecologists.

mod data;
mod kernel;
mod lang;
mod sim;
mod source;
#[cfg(test)]
mod testing;

pub use source::Report;
