//! Dates as numbers: seconds since 1970 began, with no time zone or leap seconds.

use jiff::SignedDuration;
use jiff::civil::DateTime;

pub const DAY_SECONDS: f64 = 86_400.0;

const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);

pub fn calendar_seconds(date: DateTime) -> f64 {
    date.duration_since(EPOCH).as_secs_f64()
}

/// The date to the nearest second, if it is within the years -9999 to 9999.
pub fn calendar_date(seconds: f64) -> Option<DateTime> {
    EPOCH
        .checked_add(SignedDuration::try_from_secs_f64(seconds.round()).ok()?)
        .ok()
}
