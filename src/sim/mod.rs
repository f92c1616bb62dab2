//! Running a model, whatever language it was written in.

mod clock;
mod model;
mod output;
mod parameter;
mod shape;

pub use crate::kernel::Interrupt;
pub use clock::{Clock, Timeline};
pub use model::{Advance, Description, Layout, Model, Run, Settings};
pub use output::{Observations, Output, Role};
pub use parameter::{Parameter, ParameterId, ParameterValues, Value};
pub use shape::{Axis, Labels, Shape};
