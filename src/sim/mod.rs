//! Running a model, whatever language it was written in.

mod agreement;
mod assign;
mod census;
mod checkpoint;
mod clock;
mod console;
mod grids;
mod layered;
mod model;
mod names;
mod output;
mod parameter;
mod plan;
mod reading;
mod recording;
mod results;
mod schedule;
mod selection;
mod session;
mod shape;
mod simulation;
mod sinks;
#[cfg(test)]
pub mod testing;

pub use crate::kernel::Interrupt;
pub use agreement::are_steps_too_coarse;
pub use assign::SUM_OF_SQUARES;
pub use census::{Census, Censuses, Kind, Trait};
pub use checkpoint::is_dump;
#[cfg(any(test, fuzzing))]
pub use checkpoint::{Checkpoint, resealed};
pub use clock::{Clock, Timeline};
pub use console::Printed;
pub use grids::GridFormat;
pub use layered::{FillLayer, Layered};
pub use model::{
    Advance, Centring, Description, Layout, Model, OutputDefaults, Run, Settings, Sharing,
};
pub use names::{Target, find_target};
pub use output::{Observations, Output, Role};
pub use parameter::{Parameter, ParameterId, ParameterValues, Value};
pub use plan::{Destination, OutputControl, Plan};
pub use reading::Reading;
pub use recording::{Element, Frame, Recording};
pub use results::headings;
pub use schedule::Schedule;
pub use selection::Selection;
pub use session::{Command, Event, Phase, Session, Status};
pub use shape::{Axis, Labels, Shape};
pub use simulation::{Simulation, Snapshot};
