//! Kernels over grids: the same expression at every point of a box.
//!
//! A front end builds expressions in a [`Graph`], where it can also differentiate and solve them,
//! and compiles them to a [`Stencil`]. That knows nothing of sizes, so resizing a grid never
//! recompiles. A [`Sweep`] lays a stencil over arrays, and [`Arrays::run`] carries out a list of
//! sweeps with the result of doing them one after another, on any number of threads.

#![allow(unsafe_code)]

mod algebra;
mod arrays;
#[cfg(target_arch = "x86_64")]
mod avx;
mod graph;
mod interpreter;
mod pairs;
mod program;
mod schedule;
mod sweep;
#[cfg(test)]
mod tests;

pub use arrays::Arrays;
pub use graph::{Expr, Graph, Leaf, Node};
pub use program::{Load, Stencil};
pub use schedule::Workers;
pub use sweep::{Stream, Sweep};

/// The argument of a back end: `rows` rows of `count` points. The back end returns a value other
/// than 0 if it stored one that is not finite.
#[repr(C)]
struct Rows {
    /// For each stream, its element at the first point.
    starts: *const *mut f64,
    /// For each stream, the distance in bytes from one row to the next.
    row_bytes: *const isize,
    uniforms: *const f64,
    /// Neither `rows` nor `count` is 0.
    rows: usize,
    count: usize,
    /// 1 if no point reads what another writes, so that several can be done at once; else 0.
    is_independent: usize,
}

type Entry = unsafe extern "C" fn(*const Rows) -> u64;
