//! The time of each row: which columns hold it, and how they are to be read.

use super::date::{self, DateOrder};
use super::grid::quoted;
use super::header::{SAMPLE_ROWS, TIME_NAMES, Table};
use super::number::{self, Numbers};
use super::series::SeriesRequest;
use crate::source::Diagnostic;

const OTHER_COLUMN_HINT: &str = "`time \"name\"` picks another column for the time";

/// Reads the time of any row of one table.
pub struct Times<'a> {
    table: &'a Table<'a>,
    pub column: usize,
    numbers: Numbers<'a>,
    calendar: Option<Calendar>,
}

struct Calendar {
    order: DateOrder,
    /// Where the time column holds only the year, the columns of the month and perhaps the day.
    month_and_day: Option<(usize, Option<usize>)>,
    time_of_day: Option<usize>,
    /// The time zone of the first row, to which the others are converted.
    offset_seconds: f64,
}

impl<'a> Times<'a> {
    /// The times that go with the column `values`.
    pub fn of(
        table: &'a Table<'a>,
        request: &SeriesRequest,
        values: usize,
    ) -> Result<Self, Diagnostic> {
        let column = match &request.time_column {
            Some(name) => table.column(name)?,
            None => table.time_column(Some(request.calendar)),
        };
        if request.time_column.is_none()
            && table.column_by_time_name(Some(request.calendar)).is_none()
        {
            let no_time = |why: &str| {
                Diagnostic::unplaced(format!(
                    "{} has no column named time, date, year or day, and {why}",
                    table.grid.name
                ))
                .with_hint("`time \"name\"` picks the column for the time")
            };
            if column == values {
                return Err(no_time("its first column holds the values"));
            }
            if table.heading(column).is_empty() && table.width() > 2 && table.is_row_index(column) {
                return Err(no_time("its first column only numbers the rows"));
            }
        }
        let calendar = request
            .calendar
            .then(|| Calendar::of(table, column, request.date_order))
            .transpose()?;
        Ok(Self {
            table,
            column,
            numbers: Numbers::of(table, column, request.decimal_mark)?,
            calendar,
        })
    }

    pub fn get(&self, row: usize) -> Result<f64, Diagnostic> {
        let cell = self.table.grid.cell(row, self.column);
        let fault = |complaint| self.table.fault(row, self.column, complaint);
        if number::is_gap(cell) {
            return Err(fault("gives no time for the value in that row"));
        }
        let Some(calendar) = &self.calendar else {
            return self
                .numbers
                .get(row)
                .ok_or_else(|| match date::parse(cell) {
                    Some(_) => fault("is a date, but the model's time is a plain number")
                        .with_hint(
                            "for calendar time, write the like of `time 2021-01-01 to 2021-12-31 \
                             step 1 [day]`",
                        )
                        .with_hint(OTHER_COLUMN_HINT),
                    None if number::is_number(cell) => self.numbers.fault(row),
                    None => fault("is not a number").with_hint(OTHER_COLUMN_HINT),
                });
        };
        let seconds = match (calendar.month_and_day, date::parse(cell)) {
            (Some((month, day)), _) => self.date_in_parts(row, month, day)?,
            (None, Some(date)) => {
                let shift = date
                    .time
                    .offset_seconds
                    .map_or(0.0, |offset| calendar.offset_seconds - offset);
                shift
                    + date.seconds(calendar.order).ok_or_else(|| {
                        match (date.order_unknown, calendar.order) {
                            (true, DateOrder::DayFirst) => {
                                fault("is not a date with the day first, as this column is read")
                            }
                            (true, DateOrder::MonthFirst) => {
                                fault("is not a date with the month first, as this column is read")
                            }
                            (false, _) => fault("is not a day of the calendar"),
                        }
                    })?
            }
            (None, None) => self
                .numbers
                .get(row)
                .and_then(date::from_number)
                .ok_or_else(|| {
                    fault("is not a date, which a model on calendar time needs")
                        .with_hint("write dates like 2021-03-04")
                        .with_hint(OTHER_COLUMN_HINT)
                })?,
        };
        let Some(column) = calendar.time_of_day else {
            return Ok(seconds);
        };
        match self.table.grid.cell(row, column) {
            "" => Ok(seconds),
            cell => date::time_of_day(cell)
                .map(|time| seconds + time.seconds)
                .ok_or_else(|| self.table.fault(row, column, "is not a time of day")),
        }
    }

    fn date_in_parts(
        &self,
        row: usize,
        month_column: usize,
        day_column: Option<usize>,
    ) -> Result<f64, Diagnostic> {
        let cell = |column| self.table.grid.cell(row, column);
        let fault = |column, complaint| self.table.fault(row, column, complaint);
        let year = cell(self.column)
            .parse()
            .ok()
            .filter(|year| (100..=9999).contains(year));
        let year = year.ok_or_else(|| fault(self.column, "is not a year in full"))?;
        let month = cell(month_column)
            .parse()
            .ok()
            .filter(|month| (1..=12).contains(month));
        let month = month
            .or_else(|| date::month(cell(month_column)))
            .ok_or_else(|| fault(month_column, "is not a month"))?;
        let day = day_column.map_or(Some(1), |column| cell(column).parse().ok());
        day.and_then(|day| date::midnight(year, month, day))
            .ok_or_else(|| {
                fault(
                    day_column.unwrap_or(month_column),
                    "is not a day of that month",
                )
            })
    }
}

impl Calendar {
    fn of(table: &Table, column: usize, order: Option<DateOrder>) -> Result<Self, Diagnostic> {
        let month = table
            .column_like("month")
            .filter(|_| table.column_like("year") == Some(column));
        let first = table.sample(column).find_map(date::parse);
        let has_no_time = table.sample(column).all(|cell| !cell.contains(':'));
        Ok(Self {
            order: order.map_or_else(|| date_order(table, column), Ok)?,
            month_and_day: month.map(|month| (month, table.column_like("day"))),
            time_of_day: table
                .column_like("time")
                .filter(|&time| has_no_time && table.holds_times_of_day(time)),
            offset_seconds: first
                .and_then(|date| date.time.offset_seconds)
                .unwrap_or(0.0),
        })
    }
}

/// The order of day and month, from the first date that can be read in only one way.
pub fn date_order(table: &Table, column: usize) -> Result<DateOrder, Diagnostic> {
    let mut doubtful = None;
    for row in table.body.clone() {
        let cell = table.grid.cell(row, column);
        if cell
            .as_bytes()
            .get(..4)
            .is_some_and(|year| year.iter().all(u8::is_ascii_digit))
        {
            continue;
        }
        let Some(date) = date::parse(cell).filter(|date| date.order_unknown) else {
            continue;
        };
        match (
            date.seconds(DateOrder::DayFirst),
            date.seconds(DateOrder::MonthFirst),
        ) {
            (Some(_), None) => return Ok(DateOrder::DayFirst),
            (None, Some(_)) => return Ok(DateOrder::MonthFirst),
            // Wherever dates are written with dots, the day comes first.
            (one, other) if one != other && cell.matches('.').count() < 2 => {
                doubtful = doubtful.or(Some(row))
            }
            _ => {}
        }
    }
    let Some(row) = doubtful else {
        return Ok(DateOrder::DayFirst);
    };
    let file = &table.grid.name;
    let place = table.grid.place(row, column);
    let cell = quoted(table.grid.cell(row, column));
    let message = format!(
        "the dates in {file} are ambiguous: {cell} in {place} could have the day or the month \
         first"
    );
    Err(Diagnostic::unplaced(message).with_hint(
        "say which with `dates day_first` or `dates month_first` after the column's name",
    ))
}

impl Table<'_> {
    /// The column named as a time, or else the first. `calendar` says whether dates are wanted, if
    /// that is known.
    pub fn time_column(&self, calendar: Option<bool>) -> usize {
        let is_used = |&column: &usize| {
            !self.heading(column).is_empty() || self.sample(column).next().is_some()
        };
        self.column_by_time_name(calendar)
            .or_else(|| (0..self.width()).find(is_used))
            .unwrap_or(0)
    }

    fn column_by_time_name(&self, calendar: Option<bool>) -> Option<usize> {
        let named = TIME_NAMES.iter().filter_map(|name| self.column_like(name));
        named.min_by_key(|&column| {
            let has_dates = self.sample(column).any(|cell| date::parse(cell).is_some());
            (
                self.holds_times_of_day(column),
                calendar.is_some_and(|calendar| calendar != has_dates),
            )
        })
    }

    fn holds_times_of_day(&self, column: usize) -> bool {
        self.sample(column)
            .next()
            .is_some_and(|cell| date::time_of_day(cell).is_some())
    }

    /// Whether a column counts up from 0 or 1, as the row names that R and pandas write do.
    fn is_row_index(&self, column: usize) -> bool {
        (0..2).any(|first| {
            self.sample(column)
                .zip(first..)
                .all(|(cell, count)| cell.parse() == Ok(count))
        })
    }

    /// The first cells of a column, without the gaps.
    pub fn sample(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        let cells = self
            .body
            .clone()
            .take(SAMPLE_ROWS)
            .map(move |row| self.grid.cell(row, column));
        cells.filter(|cell| !number::is_gap(cell))
    }
}
