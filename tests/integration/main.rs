//! The built program, driven as a user would drive it.

// Everything here is a test, whether or not it is marked as one.
#![allow(clippy::unwrap_used)]

mod command_line;
mod coupling;
mod examples;
mod experiments;
mod folder;
mod import;
mod individuals;
mod layers;
mod library;
mod manual;
mod odd_text;
mod released;
mod resume;
mod scripts;
mod spatial;
mod suites;
