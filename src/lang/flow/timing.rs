//! A model's steps, in the solver's time and on the calendar.

use jiff::civil::DateTime;
use jiff::{SignedDuration, Span};

use crate::data::{calendar_date, calendar_seconds};
use crate::sim::{Clock, Timeline};
use crate::units::Unit;

/// Two times closer than this fraction of a step are the same time. It allows for the rounding in
/// `0.1 * 3`.
pub const SAME_TIME: f64 = 1e-9;

#[derive(Clone, Debug)]
pub struct Timing {
    /// The unit of `time.now`, and of the time in rates.
    pub unit: Unit,
    /// One step, as a unit.
    pub step_unit: Unit,
    pub start: f64,
    pub end: f64,
    /// A step's length as a numerator and a denominator, so that three steps of 0.1 come to 0.3.
    pub step: (f64, f64),
    /// The number of steps. The last is shorter than the rest if they do not fit.
    pub steps: u64,
    /// How many seconds a time unit lasts, where that is fixed.
    pub unit_seconds: Option<f64>,
    pub calendar: Option<Calendar>,
}

#[derive(Clone, Copy, Debug)]
pub struct Calendar {
    pub start: DateTime,
    pub end: DateTime,
    pub stride: Stride,
}

#[derive(Clone, Copy, Debug)]
pub enum Stride {
    Seconds(i64),
    Months(i64),
}

/// What `time.NAME` can read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimeValue {
    Now,
    FractionalStep,
    Step,
    StepLengthInSeconds,
    Year,
    Month,
    DayOfYear,
    DayOfMonth,
    DaysThisYear,
    DaysThisMonth,
    SecondOfDay,
}

impl TimeValue {
    pub const NAMES: [(&str, Self); 11] = [
        ("now", Self::Now),
        ("fractional_step", Self::FractionalStep),
        ("step", Self::Step),
        ("step_length_in_seconds", Self::StepLengthInSeconds),
        ("year", Self::Year),
        ("month", Self::Month),
        ("day_of_year", Self::DayOfYear),
        ("day_of_month", Self::DayOfMonth),
        ("days_this_year", Self::DaysThisYear),
        ("days_this_month", Self::DaysThisMonth),
        ("second_of_day", Self::SecondOfDay),
    ];
}

impl Calendar {
    /// The date after `count` whole strides, however far past the end.
    fn date_after(&self, count: i64) -> DateTime {
        match self.stride {
            Stride::Seconds(seconds) => self
                .start
                .saturating_add(SignedDuration::from_secs(seconds.saturating_mul(count))),
            Stride::Months(months) => add_months(self.start, months.saturating_mul(count)),
        }
    }

    /// How many strides from the start `date` is, with a fractional part.
    pub fn strides_to(&self, date: DateTime) -> f64 {
        let seconds = |from: DateTime, to: DateTime| to.duration_since(from).as_secs_f64();
        let months = match self.stride {
            Stride::Seconds(stride) => return seconds(self.start, date) / stride as f64,
            Stride::Months(months) => months,
        };
        let month_number = |date: DateTime| i64::from(date.year()) * 12 + i64::from(date.month());
        let mut whole = (month_number(date) - month_number(self.start)).div_euclid(months);
        whole -= i64::from(self.date_after(whole) > date);
        let before = self.date_after(whole);
        let after = self.date_after(whole + 1);
        whole as f64 + seconds(before, date) / seconds(before, after).max(1.0)
    }
}

/// The same day so many months on, or the month's last day if it is too short.
pub fn add_months(date: DateTime, months: i64) -> DateTime {
    let beyond = if months < 0 {
        DateTime::MIN
    } else {
        DateTime::MAX
    };
    Span::new()
        .try_months(months)
        .map_or(beyond, |span| date.saturating_add(span))
}

impl Timing {
    pub fn step_length(&self) -> f64 {
        self.step.0 / self.step.1
    }

    /// The length of the last step. It equals that of the others exactly, unless the steps do not
    /// fit.
    pub fn last_step_length(&self) -> f64 {
        let length = self.end - self.time_after(self.steps as f64 - 1.0);
        if length < self.step_length() * (1.0 - 1e-6) {
            length
        } else {
            self.step_length()
        }
    }

    /// The solver's time after a number of full steps.
    pub fn time_after(&self, steps: f64) -> f64 {
        // Adding a step's length at each step would drift.
        self.start + steps * self.step.0 / self.step.1
    }

    /// The solver's time at a step.
    pub fn time(&self, step: u64) -> f64 {
        if step == self.steps {
            self.end
        } else {
            self.time_after(step as f64)
        }
    }

    /// The solver's time after `part` of the `parts` of a step.
    pub fn time_within(&self, step: u64, part: u32, parts: u32) -> f64 {
        let parts = f64::from(parts);
        self.start + (step as f64 * parts + f64::from(part)) * self.step.0 / (self.step.1 * parts)
    }

    fn date(&self, step: u64) -> Option<DateTime> {
        let calendar = self.calendar.as_ref()?;
        Some(if step == self.steps {
            calendar.end
        } else {
            calendar.date_after(step as i64)
        })
    }

    /// The time at a step as results and data give it.
    pub fn clock(&self, step: u64) -> f64 {
        self.date(step)
            .map_or_else(|| self.time(step), calendar_seconds)
    }

    /// The solver's time at a date.
    pub fn time_of(&self, date: DateTime) -> Option<f64> {
        Some(self.time_after(self.calendar?.strides_to(date)))
    }

    /// The date at a solver's time, on a calendar whose steps are all as long.
    pub fn date_at(&self, time: f64) -> Option<DateTime> {
        calendar_date(calendar_seconds(self.calendar?.start) + time * self.unit_seconds?)
    }

    pub fn timeline(&self) -> Timeline {
        let clock = match self.calendar {
            None => Clock::Plain {
                unit: self.unit.to_string(),
            },
            Some(Calendar { start, end, stride }) => {
                let splits_days =
                    matches!(stride, Stride::Seconds(seconds) if seconds % 86_400 != 0);
                let is_late = |date: DateTime| date.time() != jiff::civil::Time::midnight();
                Clock::Calendar {
                    time_of_day: splits_days || is_late(start) || is_late(end),
                }
            }
        };
        Timeline {
            name: "time".into(),
            clock,
            start: self.clock(0),
            end: Some((self.steps, self.clock(self.steps))),
        }
    }

    /// Writes the values that hold through a step, each at the position of its [`TimeValue`].
    pub fn describe_step(&self, step: u64, values: &mut [f64]) {
        let mut set = |which: TimeValue, value: f64| values[which as usize] = value;
        set(TimeValue::Step, step as f64);
        set(
            TimeValue::StepLengthInSeconds,
            self.unit_seconds
                .map_or(0.0, |seconds| (seconds * self.step_length()).round()),
        );
        let (Some(calendar), Some(date)) = (&self.calendar, self.date(step)) else {
            return;
        };
        let [from, to] = [step, step + 1].map(|step| calendar.date_after(step as i64));
        set(
            TimeValue::StepLengthInSeconds,
            to.duration_since(from).as_secs_f64(),
        );
        set(TimeValue::Year, date.year().into());
        set(TimeValue::Month, date.month().into());
        set(TimeValue::DayOfYear, date.day_of_year().into());
        set(TimeValue::DayOfMonth, date.day().into());
        set(TimeValue::DaysThisYear, date.days_in_year().into());
        set(TimeValue::DaysThisMonth, date.days_in_month().into());
        set(
            TimeValue::SecondOfDay,
            date.duration_since(date.start_of_day()).as_secs_f64(),
        );
    }
}
