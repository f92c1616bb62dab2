//! Tables and figures, on their way in and out.

mod calendar;
mod cell;
pub mod drawing;
pub mod figure;
mod table;

pub use calendar::{calendar_date, calendar_seconds};
pub use cell::csv_text;
pub use table::{ColumnKind, DateOrder, DecimalMark, Preview, Series, SeriesRequest, Tables};
