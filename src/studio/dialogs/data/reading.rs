//! Reading a table for its preview, and the menus that settle how.

use std::path::PathBuf;
use std::sync::Arc;

use egui::Ui;

use crate::data::{ColumnKind, DateOrder, DecimalMark, Preview, SeriesRequest, Tables};
use crate::sim::Clock;
use crate::source::{Diagnostic, Files, Report};
use crate::studio::state::document::file_name;
use crate::studio::widgets;

/// How to read the file. `None` leaves it to the reader.
#[derive(Clone, Default, PartialEq)]
pub struct Options {
    pub sheet: Option<String>,
    pub time_column: Option<usize>,
    pub date_order: Option<DateOrder>,
    pub decimal_mark: Option<DecimalMark>,
}

pub struct Reading {
    pub bytes: Arc<[u8]>,
    pub preview: Preview,
    pub time_column: usize,
    /// The first and last time as a model would write them, or why the times cannot be read.
    pub extent: Result<[String; 2], Diagnostic>,
}

pub fn read(path: PathBuf, mut files: Files, options: Options) -> Result<Reading, Report> {
    let bytes: Arc<[u8]> = files.read(&path)?.into();
    files.hold(&path, bytes.clone());
    let mut tables = Tables::new(&files);
    let preview = tables.preview(&path, options.sheet.as_deref())?;
    let time_column = options.time_column.unwrap_or(preview.time_column);
    let Some(time) = preview.columns.get(time_column) else {
        return Err(Diagnostic::unplaced(format!("`{}` has no columns", file_name(&path))).into());
    };
    let calendar = time.kind == ColumnKind::Date;
    let numbers = preview
        .columns
        .iter()
        .enumerate()
        .find(|(at, column)| *at != time_column && column.kind == ColumnKind::Number);
    let extent = numbers
        .ok_or_else(|| Diagnostic::unplaced("there is no column of numbers besides the times"))
        .and_then(|(_, column)| {
            let Options {
                sheet,
                date_order,
                decimal_mark,
                ..
            } = options;
            let (column, time_column) = (column.name.clone(), Some(time.name.clone()));
            let times = tables
                .series(&SeriesRequest {
                    path,
                    column,
                    time_column,
                    sheet,
                    calendar,
                    date_order,
                    decimal_mark,
                })?
                .times;
            let clock = if calendar {
                Clock::Calendar { time_of_day: false }
            } else {
                Clock::Plain {
                    unit: String::new(),
                }
            };
            Ok([times.first(), times.last()].map(|time| clock.text(time.copied().unwrap_or(0.0))))
        });
    Ok(Reading {
        bytes,
        preview,
        time_column,
        extent,
    })
}

pub fn options_ui(
    ui: &mut Ui,
    options: &mut Options,
    Reading {
        preview,
        time_column,
        ..
    }: &Reading,
) {
    if preview.sheets.len() > 1 {
        let (sheets, mut sheet): (Vec<_>, _) = (
            preview
                .sheets
                .iter()
                .map(|sheet| (Some(sheet.clone()), sheet.clone()))
                .collect(),
            preview.sheet.clone(),
        );
        ui.weak("Sheet");
        widgets::combo(ui, "Worksheet", &mut sheet, &sheets, 100.0);
        if sheet != preview.sheet {
            *options = Options {
                sheet,
                ..Options::default()
            };
        }
    }
    let (columns, mut chosen): (Vec<_>, _) = (
        preview
            .columns
            .iter()
            .map(|column| column.name.clone())
            .enumerate()
            .collect(),
        *time_column,
    );
    ui.weak("Time");
    widgets::combo(ui, "Time column", &mut chosen, &columns, 100.0);
    if chosen != *time_column {
        options.time_column = Some(chosen);
    }
    if preview.columns[*time_column].kind == ColumnKind::Date {
        let orders = [
            (None, "Work it out"),
            (Some(DateOrder::DayFirst), "Day first"),
            (Some(DateOrder::MonthFirst), "Month first"),
        ];
        ui.weak(" Dates");
        widgets::combo(
            ui,
            "Order of dates",
            &mut options.date_order,
            &orders.map(|(order, text)| (order, text.to_owned())),
            100.0,
        );
    }
    let marks = [
        (None, "Work it out"),
        (Some(DecimalMark::Point), "Point"),
        (Some(DecimalMark::Comma), "Comma"),
    ];
    ui.weak(" Decimals");
    widgets::combo(
        ui,
        "Decimal mark",
        &mut options.decimal_mark,
        &marks.map(|(mark, text)| (mark, text.to_owned())),
        100.0,
    );
}
