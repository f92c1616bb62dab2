//! The steps at which a run gives output, written as an RNPL index vector.
//!
//! ```text
//! schedule = range ("," range)*
//! range    = step | bound "-" bound ("/" stride)?
//! bound    = step | "*"
//! ```

use std::fmt;
use std::str::FromStr;

use crate::source::{Diagnostic, as_typed};

/// A set of steps. The default is all of them, and leaves a model free to choose its own.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Schedule {
    ranges: Vec<StepRange>,
    is_chosen: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct StepRange {
    first: u64,
    /// [`u64::MAX`] stands for the end of the run.
    last: u64,
    stride: u64,
}

impl Default for Schedule {
    fn default() -> Self {
        Self {
            ranges: vec![StepRange {
                first: 0,
                last: u64::MAX,
                stride: 1,
            }],
            is_chosen: false,
        }
    }
}

impl Schedule {
    /// A stride counts from the start of its range. Where ranges overlap, the smallest stride
    /// decides.
    pub fn includes(&self, step: u64) -> bool {
        let covering = self
            .ranges
            .iter()
            .filter(|range| (range.first..=range.last).contains(&step));
        let finest = covering.clone().map(|range| range.stride).min();
        covering.into_iter().any(|range| {
            Some(range.stride) == finest && (step - range.first).is_multiple_of(range.stride)
        })
    }

    pub fn is_chosen(&self) -> bool {
        self.is_chosen
    }

    /// A step after `step`, such that no step between the two is included.
    pub fn none_before(&self, step: u64) -> u64 {
        let next = |range: &StepRange| match step.checked_sub(range.first) {
            Some(passed) => step
                .checked_add(range.stride - passed % range.stride)
                .filter(|&next| next <= range.last),
            None => Some(range.first),
        };
        self.ranges
            .iter()
            .filter_map(next)
            .min()
            .unwrap_or(u64::MAX)
    }

    /// For a run that starts at `step`: strides that count from the start of the run count from
    /// there.
    pub fn starting_at(mut self, step: u64) -> Self {
        for range in self.ranges.iter_mut().filter(|range| range.first == 0) {
            range.first = step.min(range.last);
        }
        self
    }

    /// The same times, where each step has become `parts` steps.
    pub fn refined(mut self, parts: u64) -> Self {
        for StepRange {
            first,
            last,
            stride,
        } in &mut self.ranges
        {
            [*first, *last, *stride] =
                [*first, *last, *stride].map(|steps| steps.saturating_mul(parts));
        }
        self
    }

    /// How many of the steps up to `last` are included, counting those in an overlap more than
    /// once.
    pub fn most_steps(&self, last: u64) -> u64 {
        let steps =
            |range: &StepRange| Some(range.last.min(last).checked_sub(range.first)? / range.stride);
        self.ranges
            .iter()
            .filter_map(steps)
            .fold(0, |all, steps| all.saturating_add(steps).saturating_add(1))
    }
}

impl FromStr for Schedule {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Self, Diagnostic> {
        let ranges = as_typed(text)
            .split(',')
            .map(|range| step_range(range.trim()))
            .collect::<Result<_, _>>();
        ranges
            .map(|ranges| Self {
                ranges,
                is_chosen: true,
            })
            .map_err(|fault| {
                Diagnostic::unplaced(format!("`{text}` is not a schedule: {fault}")).with_hint(
                    "`*-*/10` is every tenth step, and `0,50-100/5` is step 0 and every fifth \
                     from 50 to 100",
                )
            })
    }
}

fn step_range(text: &str) -> Result<StepRange, String> {
    let number = |text: &str| match text.trim() {
        "" => Err("a step is missing".to_owned()),
        text => text
            .parse::<u64>()
            .map_err(|_| format!("`{text}` is not a step number")),
    };
    let Some((first, rest)) = text.split_once('-') else {
        return number(text).map(|step| StepRange {
            first: step,
            last: step,
            stride: 1,
        });
    };
    let (last, stride) = rest.split_once('/').unwrap_or((rest, "1"));
    let bound = |text: &str, star| {
        if text.trim() == "*" {
            Ok(star)
        } else {
            number(text)
        }
    };
    match (bound(first, 0)?, bound(last, u64::MAX)?, number(stride)?) {
        (_, _, 0) => Err("a stride must be at least 1".into()),
        (first, last, _) if first > last => Err(format!("`{text}` runs backwards")),
        (first, last, stride) => Ok(StepRange {
            first,
            last,
            stride,
        }),
    }
}

impl fmt::Display for Schedule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (
            position,
            &StepRange {
                first,
                last,
                stride,
            },
        ) in self.ranges.iter().enumerate()
        {
            f.write_str(if position == 0 { "" } else { "," })?;
            match (first, last) {
                (0, u64::MAX) => write!(f, "*-*")?,
                (_, u64::MAX) => write!(f, "{first}-*")?,
                _ if first == last && stride == 1 => write!(f, "{first}")?,
                _ => write!(f, "{first}-{last}")?,
            }
            if stride > 1 {
                write!(f, "/{stride}")?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    fn steps(text: &str) -> Vec<u64> {
        let schedule: Schedule = text.parse().unwrap();
        (0..=70).filter(|&step| schedule.includes(step)).collect()
    }

    #[test]
    fn strides_count_from_the_start_of_their_range() {
        assert_eq!(
            steps("*-2, 11-50/10, 51 - * / 15"),
            [0, 1, 2, 11, 21, 31, 41, 51, 66]
        );
        assert_eq!(steps("1,4"), [1, 4]);
    }

    #[test]
    fn the_smallest_stride_decides_an_overlap() {
        assert_eq!(steps("0-30/10,7-13/2"), [0, 7, 9, 11, 13, 20, 30]);
    }

    #[test]
    fn faults_are_named() {
        for (text, fault) in [
            ("", "missing"),
            ("5-2", "backwards"),
            ("1-9/0", "at least 1"),
            ("1-x", "`x` is not"),
        ] {
            assert!(
                text.parse::<Schedule>()
                    .unwrap_err()
                    .message
                    .contains(fault),
                "{text}"
            );
        }
    }

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn what_parses_prints_as_itself(ranges in prop::collection::vec((0..30u64, 0..30u64, 0..4u64), 1..4)) {
            let bound = |step: u64| if step > 25 { "*".to_owned() } else { step.to_string() };
            let ranges: Vec<_> = ranges.iter().map(|&(a, b, by)| format!("{}-{}/{by}", bound(a), bound(b))).collect();
            if let Ok(schedule) = ranges.join(",").parse::<Schedule>() {
                prop_assert_eq!(schedule.to_string().parse::<Schedule>().unwrap(), schedule);
            }
        }
    }
}
