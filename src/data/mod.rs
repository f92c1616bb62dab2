//! Reading and writing tables, and describing and exporting figures.

mod calendar;
pub mod drawing;
pub mod figure;
pub mod netcdf;
mod table;

pub use calendar::{DAY_SECONDS, calendar_date, calendar_seconds};
pub use table::{
    Cells, ColumnKind, DataColumn, DateOrder, DecimalMark, Preview, Raster, Series, SeriesRequest,
    Tables, csv_header, csv_line, csv_text, push_cell,
};
