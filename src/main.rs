//! The `tansley` program.

fn main() {}
