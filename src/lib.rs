//! Tansley, a modelling studio for ecologists.

mod kernel;
mod lang;
mod sim;
mod source;

pub use source::Report;
