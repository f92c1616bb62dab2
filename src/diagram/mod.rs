//! Diagrams of models: their layout, their pictures, and edits to them as edits to the model's
//! text.
//!
//! Nothing here depends on the window, which only shows the pictures and reports gestures.

pub mod flow;
pub mod machines;
