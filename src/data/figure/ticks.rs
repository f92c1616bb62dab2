//! Round values along an axis, and their labels.

use jiff::Span;
use jiff::civil::Date;

use super::scale::{AxisRange, Scale};
use crate::data::{DAY_SECONDS, calendar_date, calendar_seconds};

const MONTH: f64 = 30.44 * DAY_SECONDS;

#[derive(Clone, Debug)]
pub struct Tick {
    pub value: f64,
    pub label: String,
}

/// About `most` ticks, or fewer.
pub(super) fn ticks(range: AxisRange, most: f32) -> Vec<Tick> {
    let AxisRange { scale, from, to } = range;
    let most = f64::from(most.max(2.0));
    match scale {
        Scale::Linear => linear(from, to, most),
        Scale::Log if to - from < 0.8 => linear(scale.value(from), scale.value(to), most),
        Scale::Log => logarithmic(from, to, most),
        Scale::Dates => dates(from, to, most).unwrap_or_else(|| linear(from, to, most)),
    }
}

/// The smallest of 1, 2, 5, 10, 20, ... that is at least `least`.
pub(super) fn round_step(least: f64) -> f64 {
    let power = 10_f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0]
        .map(|digit| digit * power)
        .into_iter()
        .find(|&step| step >= least)
        .unwrap_or(10.0 * power)
}

fn multiples(step: f64, from: f64, to: f64) -> impl Iterator<Item = f64> {
    let first = (from / step - 1e-9).ceil();
    (0..100)
        .map(move |count| (first + f64::from(count)) * step)
        .take_while(move |&value| value <= to + step * 1e-9)
}

fn linear(from: f64, to: f64, most: f64) -> Vec<Tick> {
    let step = round_step((to - from) / most);
    let size = from.abs().max(to.abs());
    let digits = (size.log10().floor() - step.log10().floor() + 1.0).clamp(1.0, 16.0) as usize;
    let plain = (1e-3..1e6).contains(&size);
    let label = |value: f64| match value {
        0.0 => "0".to_owned(),
        _ if plain => {
            format!("{value:.*}", (-step.log10().floor()).max(0.0) as usize).replace('-', "−")
        }
        _ => scientific(value, digits),
    };
    multiples(step, from, to)
        .map(|value| Tick {
            value,
            label: label(value),
        })
        .collect()
}

fn logarithmic(from: f64, to: f64, most: f64) -> Vec<Tick> {
    let digits: &[f64] = if (to - from) * 3.0 <= most.max(4.0) {
        &[1.0, 2.0, 5.0]
    } else {
        &[1.0]
    };
    let step = round_step(((to - from) / most).max(1.0));
    multiples(step, from.floor(), to)
        .flat_map(|power| digits.iter().map(move |digit| digit * 10_f64.powf(power)))
        .filter(|value| (from - 1e-9..=to + 1e-9).contains(&value.log10()))
        .map(|value| Tick {
            value,
            label: rounded_text(value, 1),
        })
        .collect()
}

/// `None` outside the calendar's years.
fn dates(from: f64, to: f64, most: f64) -> Option<Vec<Tick>> {
    let (first, _, least) = (calendar_date(from)?, calendar_date(to)?, (to - from) / most);
    let minutes = [
        1.0 / 60.0,
        1.0 / 6.0,
        1.0,
        5.0,
        15.0,
        30.0,
        60.0,
        180.0,
        360.0,
        720.0,
    ]
    .map(|count| count * 60.0);
    let days = [1.0, 2.0, 7.0, 14.0].map(|count| count * DAY_SECONDS);
    if let Some(step) = minutes.into_iter().chain(days).find(|&step| step >= least) {
        let tick = |(position, value): (usize, f64)| {
            let pattern = match (value % DAY_SECONDS == 0.0, position) {
                (true, 0) => "%-d %b %Y",
                (true, _) => "%-d %b",
                (false, _) if step < 60.0 => "%H:%M:%S",
                (false, 0) => "%-d %b %H:%M",
                (false, _) => "%H:%M",
            };
            Some(Tick {
                value,
                label: calendar_date(value)?.strftime(pattern).to_string(),
            })
        };
        return multiples(step, from, to).enumerate().map(tick).collect();
    }
    let within_year = [1, 2, 3, 6]
        .into_iter()
        .find(|&months| f64::from(months) * MONTH >= least);
    let years = round_step((least / (12.0 * MONTH)).max(1.0)) as i16;
    let (months, pattern) =
        within_year.map_or((i32::from(years) * 12, "%Y"), |months| (months, "%b %Y"));
    let start = Date::new(first.year() - first.year().rem_euclid(years), 1, 1).ok()?;
    let tick = |date: Date| Tick {
        value: calendar_seconds(date.into()),
        label: date.strftime(pattern).to_string(),
    };
    let every = start.series(Span::new().try_months(months).ok()?).map(tick);
    Some(
        every
            .skip_while(|tick| tick.value < from)
            .take_while(|tick| tick.value <= to)
            .collect(),
    )
}

/// A number for people to read: at least `digits` significant figures, with no trailing zeros.
pub fn rounded_text(value: f64, digits: usize) -> String {
    match value.abs() {
        0.0 => "0".into(),
        size if !size.is_finite() => value.to_string(),
        size if (0.999e-4..1e6).contains(&size) => {
            let decimals = (digits as f64 - 1.0 - size.log10().floor()).max(0.0) as usize;
            without_trailing_zeros(&format!("{value:.decimals$}")).replace('-', "−")
        }
        _ => scientific(value, digits),
    }
}

fn scientific(value: f64, digits: usize) -> String {
    let text = format!("{value:.*e}", digits.saturating_sub(1));
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    let raise = |c: char| {
        c.to_digit(10)
            .and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize))
            .unwrap_or('⁻')
    };
    let exponent: String = exponent.chars().map(raise).collect();
    match without_trailing_zeros(mantissa) {
        "1" => format!("10{exponent}"),
        mantissa => format!("{}×10{exponent}", mantissa.replace('-', "−")),
    }
}

fn without_trailing_zeros(number: &str) -> &str {
    if number.contains('.') {
        number.trim_end_matches('0').trim_end_matches('.')
    } else {
        number
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: Scale, from: f64, to: f64) -> String {
        ticks(AxisRange::around(scale, [from, to]), 5.0)
            .into_iter()
            .map(|tick| tick.label)
            .collect::<Vec<_>>()
            .join("|")
    }

    #[test]
    fn numbers_are_round() {
        assert_eq!(
            labels(Scale::Linear, 1900.0, 1920.0),
            "1900|1905|1910|1915|1920"
        );
        assert_eq!(labels(Scale::Linear, -0.25, 0.5), "−0.2|0|0.2|0.4");
        assert_eq!(labels(Scale::Linear, 0.0, 2e7), "0|5×10⁶|10⁷|1.5×10⁷|2×10⁷");
        assert_eq!(labels(Scale::Log, 0.05, 2000.0), "0.1|1|10|100|1000");
        assert_eq!(labels(Scale::Log, 3.0, 60.0), "5|10|20|50");
    }

    #[test]
    fn dates_fall_on_the_calendar() {
        let new_year_2012 = 15_340.0 * DAY_SECONDS;
        let after = |days: f64| {
            labels(
                Scale::Dates,
                new_year_2012,
                new_year_2012 + days * DAY_SECONDS,
            )
        };
        assert_eq!(after(1460.0), "2012|2013|2014|2015");
        assert_eq!(after(365.0), "Jan 2012|Apr 2012|Jul 2012|Oct 2012");
        assert_eq!(after(3.0), "1 Jan 2012|2 Jan|3 Jan|4 Jan");
        assert_eq!(after(1.0), "1 Jan 2012|06:00|12:00|18:00|2 Jan");
    }

    #[test]
    fn read_outs_keep_their_significant_figures() {
        let texts = [1234.567, 0.012_345_6, 30.0, -2.5e-9].map(|value| rounded_text(value, 3));
        assert_eq!(texts, ["1235", "0.0123", "30", "−2.5×10⁻⁹"]);
    }
}
