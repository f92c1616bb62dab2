//! What a run's times mean.

use jiff::civil::Time;

use crate::data::calendar_date;
use crate::data::figure::{Axis, Scale};

/// The extent of a run.
#[derive(Clone, Debug, PartialEq)]
pub struct Timeline {
    /// What the model calls its time.
    pub name: String,
    pub clock: Clock,
    /// The time of step 0.
    pub start: f64,
    /// The last step and its time, unless only running the model can tell.
    pub end: Option<(u64, f64)>,
}

impl Timeline {
    /// The time axis for a figure of the whole run.
    pub fn axis(&self) -> Axis {
        let (label, scale) = match &self.clock {
            Clock::Calendar { .. } => ("Date".into(), Scale::Dates),
            Clock::Plain { unit } if unit.is_empty() => ("Time".into(), Scale::Linear),
            Clock::Plain { unit } => (format!("Time ({unit})"), Scale::Linear),
        };
        Axis {
            scale,
            range: self.end.map(|(_, end)| (self.start, end)),
            is_time: true,
            ..Axis::labelled(label)
        }
    }
}

/// How to read a time.
#[derive(Clone, Debug, PartialEq)]
pub enum Clock {
    /// A plain number, in this unit. The unit is empty if there is none.
    Plain { unit: String },
    /// Seconds since 1970 began, with no time zone or leap seconds.
    Calendar {
        /// Whether some step falls on another time of day than midnight.
        time_of_day: bool,
    },
}

impl Clock {
    /// A time as results and messages spell it: an ISO date on a calendar, else the number in full.
    pub fn text(&self, time: f64) -> String {
        match (self, calendar_date(time)) {
            (Self::Calendar { time_of_day: false }, Some(date))
                if date.time() == Time::midnight() =>
            {
                date.date().to_string()
            }
            (Self::Calendar { .. }, Some(date)) => date.to_string(),
            _ => crate::source::number_text(time),
        }
    }
}
