//! The project's clock, and how many steps each member takes in an interval.

use serde::{Deserialize, Serialize};

use super::Assembly;
use super::link::conversion;
use super::wiring::Endpoints;
use crate::data::figure::rounded_text;
use crate::sim::{Clock, Timeline};
use crate::source::Diagnostic;

/// How nearly a step must divide the interval.
const ROUNDING: f64 = 1e-9;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SharedClock {
    pub unit: String,
    pub start: f64,
    /// Without one, the run ends when the first model does.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub end: Option<f64>,
    /// The time between exchanges, which is one step of the coupled model.
    pub interval: f64,
}

impl Default for SharedClock {
    fn default() -> Self {
        Self {
            unit: String::new(),
            start: 0.0,
            end: None,
            interval: 1.0,
        }
    }
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Timing {
    start: f64,
    interval: f64,
    /// For each member, its steps in an interval.
    pub strides: Vec<u64>,
    /// The last interval, unless no member knows its end.
    pub last: Option<u64>,
}

/// The length of a model's step in its own time. A model with no end counts its steps.
fn own_step(timeline: &Timeline) -> f64 {
    timeline
        .end
        .filter(|(steps, _)| *steps > 0)
        .map_or(1.0, |(steps, end)| (end - timeline.start) / steps as f64)
}

fn whole(ratio: f64) -> Option<u64> {
    (ratio.round() >= 1.0 && (ratio / ratio.round() - 1.0).abs() <= ROUNDING)
        .then_some(ratio.round() as u64)
}

impl Timing {
    pub(super) fn of(assembly: &Assembly, endpoints: &[Endpoints]) -> Result<Self, Diagnostic> {
        let SharedClock {
            ref unit,
            start,
            end,
            interval,
        } = assembly.clock;
        if !(interval > 0.0
            && interval.is_finite()
            && start.is_finite()
            && end.is_none_or(|end| end >= start))
        {
            return Err(Diagnostic::unplaced(
                "the project's `clock` needs an `interval` above 0, and no `end` before its \
                 `start`",
            ));
        }
        let mut strides = Vec::new();
        let mut last = end.map(|end| ((end - start) / interval + ROUNDING) as u64);
        for (
            member,
            Endpoints {
                layout, first_step, ..
            },
        ) in assembly.members.iter().zip(endpoints)
        {
            let name = &member.name;
            let timeline = &layout.timeline;
            let own_unit = if let Clock::Plain { unit } = &timeline.clock {
                unit
            } else {
                "s"
            };
            let converted = if own_unit.is_empty() || unit.is_empty() && own_unit != "s" {
                Some(1.0)
            } else {
                conversion(own_unit, unit)?
            };
            let step = member
                .step
                .or(converted.map(|factor| factor * own_step(timeline)))
                .ok_or_else(|| {
                    Diagnostic::unplaced(format!(
                        "`{name}` counts time in [{own_unit}], which does not convert to the \
                         project's [{unit}]"
                    ))
                    .with_hint("give the clock a unit that it does convert to, such as `day`")
                    .with_hint(
                        "or give the model a `step` in the project: what one of its steps is \
                         worth in the project's time",
                    )
                })?;
            let stride = whole(interval / step).ok_or_else(|| misfit(name, step, interval))?;
            if let Some(reach) = timeline
                .end
                .map(|(steps, _)| steps.saturating_sub(*first_step) / stride)
            {
                if end.is_some() && last > Some(reach) {
                    let time = rounded_text(start + reach as f64 * interval, 10);
                    let steps = last.unwrap_or(0).saturating_mul(stride);
                    let error = Diagnostic::unplaced(format!(
                        "`{name}` ends at time {time}, before the project does"
                    ));
                    return Err(error.with_hint(format!(
                        "make it last {steps} steps, or end the project sooner"
                    )));
                }
                last = Some(last.map_or(reach, |last| last.min(reach)));
            }
            strides.push(stride);
        }
        Ok(Self {
            start,
            interval,
            strides,
            last,
        })
    }

    pub fn time_at(&self, step: u64) -> f64 {
        self.start + step as f64 * self.interval
    }

    /// A member's own `time`, on the project's clock.
    pub(super) fn time_of(&self, member: usize, timeline: &Timeline, time: f64) -> f64 {
        self.start
            + (time - timeline.start) / own_step(timeline) / self.strides[member] as f64
                * self.interval
    }

    pub(super) fn timeline(&self, clock: &SharedClock) -> Timeline {
        let end = self.last.map(|last| (last, self.time_at(last)));
        Timeline {
            name: "time".into(),
            clock: Clock::Plain {
                unit: clock.unit.clone(),
            },
            start: self.start,
            end,
        }
    }
}

fn misfit(name: &str, step: f64, interval: f64) -> Diagnostic {
    let error = Diagnostic::unplaced(format!(
        "a step of `{name}` is worth {}, which does not divide the interval of {interval}",
        rounded_text(step, 10)
    ));
    if !(step > 0.0 && step.is_finite()) {
        return error.with_hint("a step must be worth more than 0");
    }
    let fewer = (interval / step).floor().max(1.0);
    let either = |of: &dyn Fn(f64) -> f64| {
        [fewer, fewer + 1.0]
            .map(|count| rounded_text(of(count), 12))
            .join(" or ")
    };
    error
        .with_hint(format!(
            "steps of {} would",
            either(&|count| interval / count)
        ))
        .with_hint(format!(
            "so would an interval of {}",
            either(&|count| step * count)
        ))
}
