//! Equations as machine code.

mod interrupt;

pub use interrupt::Interrupt;
