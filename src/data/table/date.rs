//! Dates and times of day as people write them, one cell at a time.

use jiff::civil::Date;

use crate::data::{DAY_SECONDS, calendar_seconds};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = [
    "monday",
    "tuesday",
    "wednesday",
    "thursday",
    "friday",
    "saturday",
    "sunday",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// A parsed date, whose day and month may still have to be swapped.
#[derive(Clone, Copy)]
pub struct ParsedDate {
    year: i16,
    month: i8,
    day: i8,
    /// Whether it was written as two numbers and a year. `day` then holds the first number.
    pub order_unknown: bool,
    pub time: TimeOfDay,
}

#[derive(Clone, Copy, Default)]
pub struct TimeOfDay {
    pub seconds: f64,
    /// How far the stated time zone is ahead of UTC.
    pub offset_seconds: Option<f64>,
}

impl ParsedDate {
    /// The date in calendar seconds, if there is such a day.
    pub fn seconds(self, order: DateOrder) -> Option<f64> {
        let swapped = self.order_unknown && order == DateOrder::MonthFirst;
        let (month, day) = if swapped {
            (self.day, self.month)
        } else {
            (self.month, self.day)
        };
        Some(midnight(self.year, month, day)? + self.time.seconds)
    }
}

pub fn midnight(year: i16, month: i8, day: i8) -> Option<f64> {
    Date::new(year, month, day)
        .ok()
        .map(|date| calendar_seconds(date.into()))
}

/// Reads a bare number as a date: a year, a spreadsheet's serial number, or `20210304`.
pub fn from_number(number: f64) -> Option<f64> {
    /// The serial number of 1970-01-01.
    const SERIAL_EPOCH: f64 = 25_569.0;
    let whole = (number.fract() == 0.0).then_some(number as i64);
    match whole {
        Some(year @ 1000..3000) => midnight(year as i16, 1, 1),
        Some(digits @ 10_000_101..30_000_000) => midnight(
            (digits / 10_000) as i16,
            (digits / 100 % 100) as i8,
            (digits % 100) as i8,
        ),
        _ => (3000.0..100_000.0)
            .contains(&number)
            .then(|| ((number - SERIAL_EPOCH) * DAY_SECONDS).round()),
    }
}

#[derive(Clone, Copy)]
enum Part {
    Short(i16),
    Year(i16),
    Month(i8),
}

/// Reads the likes of `2021-03-04T10:30`, `4/3/21 2:30 pm`, `4 Mar 2021`, `March 4th, 2021` and
/// `2021-03`.
pub fn parse(cell: &str) -> Option<ParsedDate> {
    use Part::{Month, Short, Year};
    let (date, time) = match cell.find(':') {
        None => (cell, TimeOfDay::default()),
        Some(colon) => {
            let date = cell[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
            (
                date.trim_end_matches('T'),
                time_of_day(&cell[date.len()..])?,
            )
        }
    };
    let mut parts = [None; 3];
    let words = date
        .split([' ', '-', '/', '.', ','])
        .filter(|word| !word.is_empty() && named(word, &WEEKDAYS).is_none());
    for (index, word) in words.enumerate() {
        *parts.get_mut(index)? = Some(part(word)?);
    }
    // Spreadsheets take 00 to 29 to be in this century.
    let full = |year: i16| year + if year < 30 { 2000 } else { 1900 };
    let has_marks = |marks: &[char]| date.matches(marks).count() >= 2;
    let (year, month, day, order_unknown) = match parts {
        [Some(Year(year)), Some(Month(month)), Some(Short(day))]
        | [Some(Short(day)), Some(Month(month)), Some(Year(year))]
        | [Some(Month(month)), Some(Short(day)), Some(Year(year))] => (year, month, day, false),
        [Some(Short(day)), Some(Month(month)), Some(Short(year))]
        | [Some(Month(month)), Some(Short(day)), Some(Short(year))] => {
            (full(year), month, day, false)
        }
        [Some(Year(year)), Some(Month(month)), None]
        | [Some(Month(month)), Some(Year(year)), None] => (year, month, 1, false),
        [Some(Year(year)), Some(Short(month)), None]
        | [Some(Short(month)), Some(Year(year)), None]
            if date.contains(['-', '/']) && !date.starts_with('-') =>
        {
            (year, month as i8, 1, false)
        }
        _ if !has_marks(&['-', '/', '.']) || date.contains(',') => return None,
        [Some(Year(year)), Some(Short(month)), Some(Short(day))] => (year, month as i8, day, false),
        [Some(Short(day)), Some(Short(month)), Some(Year(year))] => (year, month as i8, day, true),
        [Some(Short(day)), Some(Short(month)), Some(Short(year))] => {
            (full(year), month as i8, day, true)
        }
        _ => return None,
    };
    Some(ParsedDate {
        year,
        month,
        day: day as i8,
        order_unknown,
        time,
    })
}

fn part(word: &str) -> Option<Part> {
    if !word.starts_with(|c: char| c.is_ascii_digit()) {
        return month(word).map(Part::Month);
    }
    let digits = ["st", "nd", "rd", "th"]
        .iter()
        .find_map(|ending| word.strip_suffix(ending))
        .unwrap_or(word);
    match digits.len() {
        1 | 2 => digits.parse().ok().map(Part::Short),
        4 => digits.parse().ok().map(Part::Year),
        _ => None,
    }
}

/// The number of a month's English name, whole or shortened.
pub fn month(word: &str) -> Option<i8> {
    named(word, &MONTHS).map(|index| index as i8 + 1)
}

fn named(word: &str, names: &[&str]) -> Option<usize> {
    if word.len() < 3 || word.as_bytes()[0].is_ascii_digit() {
        return None;
    }
    names.iter().position(|name| {
        name.get(..word.len())
            .is_some_and(|start| start.eq_ignore_ascii_case(word))
    })
}

/// Reads the likes of `9:05`, `09:05:30.5`, `9:05 pm` and `09:05+01:00`.
pub fn time_of_day(text: &str) -> Option<TimeOfDay> {
    let (clock, rest) = text.split_at(
        text.find(|c: char| !matches!(c, '0'..='9' | ':' | '.'))
            .unwrap_or(text.len()),
    );
    let (hour, clock) = clock.split_once(':')?;
    let (minute, second) = clock.split_once(':').unwrap_or((clock, "0"));
    let mut hour = hour.parse::<u8>().ok()?;
    let minute = minute.parse::<u8>().ok()?;
    let second = second.parse::<f64>().ok()?;
    let mut rest = rest.trim_start();
    if let Some(half) = ["am", "pm"].iter().position(|half| {
        rest.get(..2)
            .is_some_and(|word| word.eq_ignore_ascii_case(half))
    }) {
        hour = (hour <= 12).then_some(hour % 12 + 12 * half as u8)?;
        rest = rest[2..].trim_start();
    }
    let offset_seconds = if rest.is_empty() {
        None
    } else {
        Some(zone_offset(rest)?)
    };
    let seconds = f64::from(hour) * 3600.0 + f64::from(minute) * 60.0 + second;
    (minute < 60 && second < 61.0 && seconds <= DAY_SECONDS).then_some(TimeOfDay {
        seconds,
        offset_seconds,
    })
}

fn zone_offset(zone: &str) -> Option<f64> {
    let zone = ["Z", "UTC", "GMT"]
        .iter()
        .find_map(|name| zone.strip_prefix(name))
        .unwrap_or(zone);
    if zone.is_empty() {
        return Some(0.0);
    }
    let digits = zone.strip_prefix(['+', '-'])?;
    let (hours, minutes) = digits
        .split_once(':')
        .or_else(|| digits.split_at_checked(2))
        .unwrap_or((digits, ""));
    let minutes = if minutes.is_empty() {
        0
    } else {
        minutes.parse::<u8>().ok()?
    };
    let seconds = f64::from(hours.parse::<u8>().ok()?) * 3600.0 + f64::from(minutes) * 60.0;
    Some(if zone.starts_with('-') {
        -seconds
    } else {
        seconds
    })
}
