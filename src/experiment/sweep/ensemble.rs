//! One output of every run of a sweep, held in memory, and the ways of looking at it.

use std::collections::VecDeque;
use std::sync::Arc;

use super::Sweep;
use crate::data::csv_text;
use crate::data::figure::{Axis, ColourBar, Panel, Series, Style};
use crate::experiment::Halt;
use crate::sim::Layout;
use crate::source::{Report, limits, number_text};

const SAMPLES: usize = 400;
const MOST_CURVES: usize = 200;
const MOST_TURNS: usize = 128;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum View {
    /// A line for each run, coloured by the value of this factor if there is one.
    Curves(usize),
    /// The median, and the middle 50% and 90% of the runs.
    Bands,
    /// The final value against a factor.
    Response(usize),
    /// The peaks and troughs of the second half of each run, against a factor.
    Bifurcation(usize),
    /// The share of the runs that have been below this, against time.
    Risk(f64),
}

pub struct Ensemble {
    pub factors: Vec<String>,
    /// The runs that did not fail.
    members: Vec<Member>,
    pub failures: usize,
    pub first_failure: Option<Report>,
    output: String,
    layout: Arc<Layout>,
}

#[derive(Default)]
struct Member {
    point: Vec<f64>,
    /// At some of the steps: the time, the value, and the least value at any step so far.
    samples: Vec<[f64; 3]>,
    turns: Vec<f64>,
}

impl Sweep<'_> {
    pub fn ensemble(&self, output: &str) -> Result<Ensemble, Halt> {
        let (layout, control) = (self.layout()?, self.study.control);
        layout.find_reading(output)?;
        let bytes = self.runs as u64 * ((3 * SAMPLES + MOST_TURNS) * size_of::<f64>()) as u64;
        limits::check_memory(2 * bytes, "keeping this sweep")?;
        control.set_progress(0, self.runs);
        let (mut members, mut failures) = (Vec::new(), Vec::new());
        for outcome in control.map(self.runs, self.study.threads(), |run| {
            Halt::catch_failure(self.member(run, output))
        })? {
            outcome.map_or_else(
                |report| failures.push(report),
                |member| members.push(member),
            );
        }
        let factors = self
            .factors
            .iter()
            .map(|factor| factor.name.clone())
            .collect();
        Ok(Ensemble {
            factors,
            members,
            failures: failures.len(),
            first_failure: failures.into_iter().next(),
            output: output.to_owned(),
            layout,
        })
    }

    fn member(&self, number: usize, output: &str) -> Result<Member, Halt> {
        let mut run = self.study.start(&self.settings(number))?;
        let reading = run.layout().find_reading(output)?;
        let mut member = Member {
            point: self.point(number),
            ..Member::default()
        };
        let (mut recent, mut latest, mut stride, mut turns) =
            ([f64::NAN; 3], [f64::NAN; 3], 1, VecDeque::new());
        self.study.follow(&mut *run, |run| {
            let value = reading.value(run);
            (recent, latest) = (
                [recent[1], recent[2], value],
                [run.time(), value, latest[2].min(value)],
            );
            // Not every model knows beforehand how long it will run, so the samples thin out as it
            // goes.
            if member.samples.len() == SAMPLES {
                (member.samples, stride) = (
                    member.samples.iter().copied().step_by(2).collect(),
                    stride * 2,
                );
            }
            if run.step().is_multiple_of(stride) {
                member.samples.push(latest);
            }
            if (recent[1] - recent[0]) * (recent[2] - recent[1]) < 0.0 {
                turns.drain(..(turns.len() + 1).saturating_sub(MOST_TURNS));
                turns.push_back((run.step(), recent[1]));
            }
            Some(run.step() + 1)
        })?;
        member.samples.push(latest);
        member.turns = turns
            .into_iter()
            .filter(|(step, _)| *step > run.step() / 2)
            .map(|(_, value)| value)
            .collect();
        if member.turns.is_empty() {
            member.turns.push(latest[1]);
        }
        Ok(member)
    }
}

impl Member {
    /// A run that has ended stays as it was.
    fn at(&self, time: f64) -> [f64; 3] {
        self.samples[self
            .samples
            .partition_point(|sample| sample[0] <= time)
            .max(1)
            - 1]
    }
}

impl Ensemble {
    fn times(&self) -> Vec<f64> {
        let end = |member: &&Member| member.at(f64::INFINITY)[0];
        let longest = self.members.iter().max_by(|a, b| end(a).total_cmp(&end(b)));
        longest
            .iter()
            .flat_map(|member| &member.samples)
            .map(|sample| sample[0])
            .collect()
    }

    /// The share of the runs that have been below `threshold` by `time`.
    pub fn risk(&self, threshold: f64, time: f64) -> f64 {
        self.members
            .iter()
            .filter(|member| member.at(time)[2] < threshold)
            .count() as f64
            / self.members.len() as f64
    }

    /// A row for each run, with its values and how its output ended.
    pub fn table(&self) -> String {
        let headings = self
            .factors
            .iter()
            .cloned()
            .chain(["final", "least"].map(|word| format!("{word} {}", self.output)));
        let header = headings
            .map(|heading| csv_text(&heading).into_owned())
            .collect::<Vec<_>>()
            .join(",");
        let row = |member: &Member| {
            let values = member
                .point
                .iter()
                .copied()
                .chain(member.at(f64::INFINITY).into_iter().skip(1));
            values.map(number_text).collect::<Vec<_>>().join(",")
        };
        [header]
            .into_iter()
            .chain(self.members.iter().map(row))
            .map(|line| line + "\n")
            .collect()
    }

    pub fn panel(&self, view: View) -> Panel {
        let series = |name: &str, style, points| Series::new(name, 0, style, points);
        let (time, output) = (self.layout.timeline.axis(), Axis::labelled(&self.output));
        let against = |factor: usize, values: &dyn Fn(&Member) -> Vec<f64>| {
            let points = self.members.iter().flat_map(|member| {
                values(member)
                    .into_iter()
                    .map(|value| [member.point[factor], value])
            });
            (
                Axis::labelled(&self.factors[factor]),
                vec![series("", Style::Points, points.collect())],
            )
        };
        match view {
            View::Curves(factor) => {
                let colour_bar = self.factors.get(factor).map(|name| {
                    let values = self.members.iter().map(|member| member.point[factor]);
                    ColourBar::for_lines(name.clone(), values)
                });
                let curve = |member: &Member| {
                    let style = colour_bar.as_ref().map_or(Style::Faint, |bar| {
                        let value = member.point[factor];
                        let colour = bar.colour(value);
                        Style::Shaded { value, colour }
                    });
                    let points = member.samples.iter().map(|&[time, value, _]| [time, value]);
                    series("", style, points.collect())
                };
                let stride = self.members.len().div_ceil(MOST_CURVES).max(1);
                let curves = self.members.iter().step_by(stride).map(curve).collect();
                let mut panel = Panel::of(time, output, curves);
                if stride > 1 {
                    panel.caption =
                        format!("{} of {} runs", panel.series.len(), self.members.len());
                }
                Panel {
                    colour_bar,
                    ..panel
                }
            }
            View::Bands => {
                let (times, quantiles) = (self.times(), [0.05, 0.25, 0.5, 0.75, 0.95]);
                let row = |&time: &f64| {
                    let mut values: Vec<_> = self
                        .members
                        .iter()
                        .map(|member| member.at(time)[1])
                        .collect();
                    values.sort_unstable_by(f64::total_cmp);
                    quantiles.map(|share| crate::numerics::statistics::quantile(&values, share))
                };
                let rows: Vec<_> = times.iter().map(row).collect();
                let line = |column: usize| {
                    times
                        .iter()
                        .zip(&rows)
                        .map(|(&time, row)| [time, row[column]])
                        .collect()
                };
                let band = |name, low: usize, high, strength| {
                    series(
                        name,
                        Style::Band {
                            base: rows.iter().map(|row| row[low]).collect(),
                            strength,
                        },
                        line(high),
                    )
                };
                Panel::of(
                    time,
                    output,
                    vec![
                        band("90% of runs", 0, 4, 0.16),
                        band("50% of runs", 1, 3, 0.34),
                        series("median", Style::Line, line(2)),
                    ],
                )
            }
            View::Response(factor) => {
                let (x, series) = against(factor, &|member| vec![member.at(f64::INFINITY)[1]]);
                Panel::of(x, Axis::labelled(format!("Final {}", self.output)), series)
            }
            View::Bifurcation(factor) => {
                let (x, series) = against(factor, &|member| member.turns.clone());
                Panel::of(
                    x,
                    Axis::labelled(format!("Peaks and troughs of {}", self.output)),
                    series,
                )
            }
            View::Risk(threshold) => {
                let points = self
                    .times()
                    .into_iter()
                    .map(|time| [time, self.risk(threshold, time)])
                    .collect();
                let chance = Axis {
                    range: Some((0.0, 1.0)),
                    ..Axis::labelled(format!("Chance of {} below {threshold}", self.output))
                };
                Panel::of(time, chance, vec![series("", Style::Line, points)])
            }
        }
    }
}
