//! The objective of a fit: the residuals for given values of the parameters.

use super::{Residuals, warning};
use crate::experiment::{Factor, Halt, Study};
use crate::numerics::interpolation::{Interpolated, interpolate};
use crate::numerics::optimise::{LeastSquares, Trial};
use crate::sim::{Element, Layout, Observations, Run, are_steps_too_coarse};
use crate::source::{Diagnostic, listed};

const MOST_FACTORS: usize = 200;
/// A series this many times smaller than another has almost no weight in a plain sum of squares.
const SIZE_MISMATCH: f64 = 100.0;

/// The model's value for each observation of one series.
type Predictions = Vec<Interpolated>;

pub struct Objective<'a> {
    pub study: &'a Study<'a>,
    pub factors: Vec<Factor>,
    /// The values in use, moved into their ranges.
    pub start: Vec<f64>,
    series: Vec<Series>,
    residuals: Residuals,
    /// Every time at which something was observed, rising.
    times: Vec<f64>,
}

struct Series {
    name: String,
    element: Element,
    points: Vec<[f64; 2]>,
}

impl<'a> Objective<'a> {
    pub fn new(
        study: &'a Study,
        observations: &[Observations],
        factors: &[Factor],
        residuals: Residuals,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self, Halt> {
        let parameters = &study.plan.model.description().parameters;
        let factors: Vec<_> = factors
            .iter()
            .flat_map(|factor| factor.elements(parameters))
            .collect();
        if !(1..=MOST_FACTORS).contains(&factors.len()) {
            return Err(Diagnostic::unplaced(format!(
                "a fit takes from 1 to {MOST_FACTORS} values, not {}",
                factors.len()
            ))
            .into());
        }
        if let Some(factor) = factors.iter().find(|factor| !factor.is_continuous()) {
            let error = Diagnostic::unplaced(format!(
                "`{}` cannot be fitted, as it takes only separate values",
                factor.name
            ));
            return Err(error.with_hint("try each of them with a sweep").into());
        }
        let in_range = |factor: &Factor| {
            let value = study
                .plan
                .settings
                .parameters
                .get(factor.target.parameter, factor.target.element.unwrap_or(0))
                .as_real();
            factor
                .range
                .map_or(value, |(low, high)| value.max(low).min(high))
        };
        let start = factors.iter().map(in_range).collect();
        let layout = study.layout(std::iter::empty())?;
        let series: Vec<_> = observations
            .iter()
            .map(|seen| Series::of(seen, &layout, residuals, warnings))
            .collect::<Result<_, _>>()?;
        let mut times: Vec<f64> = series
            .iter()
            .flat_map(|series| &series.points)
            .map(|&[time, _]| time)
            .collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        if times.is_empty() {
            let error = match observations {
                [] => Diagnostic::unplaced("there are no observations to fit to").with_hint(
                    "add some with an `observed` line, with `--observed`, or in the studio with \
                     Add data",
                ),
                _ => Diagnostic::unplaced("no observation falls within the run")
                    .with_hint("do the data count time as the model does?"),
            };
            return Err(error.into());
        }
        warnings.extend(size_mismatch_warning(&series).filter(|_| residuals == Residuals::Plain));
        Ok(Self {
            study,
            factors,
            start,
            series,
            residuals,
            times,
        })
    }

    /// Runs the model past the last observation. Gives the run, and its value for each observation
    /// of each series.
    fn run(&self, point: &[f64]) -> Result<(Box<dyn Run>, Vec<Predictions>), Halt> {
        let mut run = self.study.start(&self.study.settings(
            &self.factors,
            point,
            self.study.plan.settings.seed,
        ))?;
        let elements: Vec<_> = self.series.iter().map(|series| series.element).collect();
        let is_sampled = run.sample_at(&self.times, &elements);
        let mut times = Vec::new();
        let mut rows = Vec::new();
        let until = self.times[self.times.len() - 1];
        self.study.follow(&mut *run, |run| {
            times.push(run.time());
            let value = |&Element { output, element }| {
                run.output(output).get(element).copied().unwrap_or(f64::NAN)
            };
            rows.extend(elements.iter().map(value));
            // Interpolation looks two steps ahead.
            let is_done = if is_sampled {
                run.time() >= until
            } else {
                times.len() >= 4 && times[times.len() - 2] >= until
            };
            (!is_done).then_some(run.step() + 1)
        })?;
        let value_at = |column: usize, time: f64| {
            let sample =
                self.times.partition_point(|&earlier| earlier < time) * elements.len() + column;
            if let Some(&value) = run.samples().get(sample) {
                return Interpolated { value, error: 0.0 };
            }
            // A run that ends early, as when all have died, keeps its last values.
            let held = time.max(times[0]).min(times[times.len() - 1]);
            interpolate(
                times.len(),
                |step| [times[step], rows[step * elements.len() + column]],
                held,
            )
            .unwrap_or(Interpolated {
                value: f64::NAN,
                error: 0.0,
            })
        };
        let of_series = |(column, series): (usize, &Series)| {
            series
                .points
                .iter()
                .map(|&[time, _]| value_at(column, time))
                .collect()
        };
        let values = self.series.iter().enumerate().map(of_series).collect();
        Ok((run, values))
    }

    /// Runs the fitted model once more to collect its warnings. Returns whether it makes random
    /// draws.
    pub fn review(&self, point: &[f64], warnings: &mut Vec<Diagnostic>) -> Result<bool, Halt> {
        // Warnings from points that were only tried are discarded.
        self.study.control.take_warnings();
        let (run, values) = self.run(point)?;
        warnings.extend(self.study.control.take_warnings());
        let is_coarse = |(series, values): &(&Series, Predictions)| {
            are_steps_too_coarse(
                values
                    .iter()
                    .copied()
                    .zip(series.points.iter().map(|&[_, observed]| observed)),
            )
        };
        let coarse: Vec<_> = self
            .series
            .iter()
            .zip(values)
            .filter(is_coarse)
            .map(|(series, _)| &series.name)
            .collect();
        if !coarse.is_empty() {
            let message = "the model's steps are too coarse for the observations between them, so \
                           the fit may be wrong";
            let hint = "take a shorter step; a flow model with `solver adaptive` is solved at \
                        each observation's own time";
            warnings.push(warning(format!("{message}: {}", listed(coarse)), hint));
        }
        if run.is_random() {
            let message = "the model makes random draws, so these values suit only this one run, \
                           and have no standard errors";
            let hint = "fit again with other seeds to see how far they move, or fit a model of \
                        the average in its place";
            warnings.push(warning(message.into(), hint));
        }
        Ok(run.is_random())
    }

    /// For each residual, the typical size of its series, to scale it by.
    pub fn residual_sizes(&self) -> Vec<f64> {
        let size = |series: &Series| {
            if self.residuals == Residuals::Log {
                1.0
            } else {
                series.size()
            }
        };
        self.series
            .iter()
            .flat_map(|series| std::iter::repeat_n(size(series), series.points.len()))
            .collect()
    }

    pub fn evaluate(&self, point: &[f64]) -> Result<Trial, Halt> {
        let (run, values) = self.run(point)?;
        let mut residuals = Vec::new();
        for (series, values) in self.series.iter().zip(values) {
            for (&[time, observed], Interpolated { value: model, .. }) in
                series.points.iter().zip(values)
            {
                let residual = if self.residuals == Residuals::Log {
                    model.ln() - observed.ln()
                } else {
                    model - observed
                };
                if !residual.is_finite() {
                    let name = &series.name;
                    let time = run.layout().timeline.clock.text(time);
                    let error = Diagnostic::unplaced(format!(
                        "the model's `{name}` is {model} at time {time}, so it has no residual"
                    ));
                    return Err(error
                        .with_hint("start from other values, or use plain residuals")
                        .into());
                }
                residuals.push(residual);
            }
        }
        let sum: f64 = residuals.iter().map(|residual| residual * residual).sum();
        if !sum.is_finite() {
            let error = Diagnostic::unplaced(
                "the model is so far from the observations that the sum of squares overflows",
            );
            return Err(error.with_hint("start from other values").into());
        }
        Ok(Trial {
            point: point.to_vec(),
            residuals,
            sum,
        })
    }
}

impl LeastSquares for Objective<'_> {
    type Error = Halt;

    /// Runs the points on all threads. A run that fails does not end the search.
    fn evaluate_all(&self, points: &[Vec<f64>]) -> Result<Vec<Option<Trial>>, Halt> {
        let work =
            |number: usize| Halt::catch_failure(self.evaluate(&points[number])).map(Result::ok);
        self.study
            .control
            .map(points.len(), self.study.threads(), work)
    }

    fn bounds(&self, factor: usize) -> (f64, f64) {
        self.factors[factor].range.unwrap_or((f64::MIN, f64::MAX))
    }

    /// The size of a large change in each factor: its own value, unless that is near zero.
    fn scales(&self, point: &[f64]) -> Vec<f64> {
        let scale = |((value, &start), factor): ((&f64, &f64), &Factor)| {
            let usual = if start == 0.0 {
                factor.range.map_or(1.0, |(low, high)| high - low)
            } else {
                start.abs()
            };
            value.abs().max(usual / 100.0).max(f64::MIN_POSITIVE)
        };
        point
            .iter()
            .zip(&self.start)
            .zip(&self.factors)
            .map(scale)
            .collect()
    }
}

/// A warning if some series are so much smaller than another that plain residuals ignore them.
fn size_mismatch_warning(series: &[Series]) -> Option<Diagnostic> {
    let largest = series.iter().max_by(|a, b| a.size().total_cmp(&b.size()))?;
    let is_small = |one: &&Series| one.size() > 0.0 && one.size() * SIZE_MISMATCH < largest.size();
    let small: Vec<_> = series
        .iter()
        .filter(is_small)
        .map(|one| &one.name)
        .collect();
    let message = |small: String| {
        format!(
            "the observations of `{}` are so much larger that these count for next to nothing: \
             {small}",
            largest.name
        )
    };
    let hint = "compare logarithms, with `--residuals log` or the same choice in the studio, so \
                that each series counts alike";
    (!small.is_empty()).then(|| warning(message(listed(small)), hint))
}

impl Series {
    /// The root mean square of the observations; 0 if there are none.
    fn size(&self) -> f64 {
        let length = self
            .points
            .iter()
            .fold(0.0, |length: f64, &[_, value]| length.hypot(value));
        length / (self.points.len().max(1) as f64).sqrt()
    }

    fn of(
        seen: &Observations,
        layout: &Layout,
        residuals: Residuals,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self, Diagnostic> {
        let output = layout.find(&seen.output)?;
        let timeline = &layout.timeline;
        let name = layout.outputs[output]
            .shape
            .element_name(&seen.output, seen.element);
        let start = timeline.start;
        let end = timeline.end.map_or(f64::INFINITY, |(_, end)| end);
        let rounding = timeline.end.map_or(0.0, |_| (end - start) * 1e-9);
        let all = seen
            .times
            .iter()
            .zip(&seen.values)
            .map(|(&time, &value)| [time, value]);
        let points: Vec<_> = all
            .filter(|[time, _]| (start - rounding..=end + rounding).contains(time))
            .collect();
        if points.len() < seen.times.len() {
            let outside = seen.times.len() - points.len();
            let all = seen.times.len();
            let message = format!(
                "{outside} of the {all} observations of `{name}` fall outside the run, and are \
                 left out"
            );
            warnings.push(warning(message, "make the model's time cover them"));
        }
        if let Some([time, value]) = points
            .iter()
            .find(|[_, value]| residuals == Residuals::Log && *value <= 0.0)
        {
            let message = format!(
                "`{name}` was observed to be {value} at time {}, which has no logarithm",
                timeline.clock.text(*time)
            );
            return Err(Diagnostic::unplaced(message)
                .with_hint("use plain residuals, or leave that cell empty"));
        }
        Ok(Self {
            name,
            element: Element {
                output,
                element: seen.element,
            },
            points,
        })
    }
}
