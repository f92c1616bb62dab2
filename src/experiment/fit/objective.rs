//! From values of the parameters to residuals.

use super::{Residuals, warning};
use crate::experiment::{Factor, Halt, Study};
use crate::sim::{Element, Layout, Observations, interpolate};
use crate::source::Diagnostic;

const MOST_FACTORS: usize = 200;

pub struct Objective<'a> {
    pub study: &'a Study<'a>,
    pub factors: Vec<Factor>,
    /// The values in use, moved into their ranges.
    pub start: Vec<f64>,
    series: Vec<Series>,
    residuals: Residuals,
    /// The time of the last observation.
    until: f64,
}

struct Series {
    name: String,
    element: Element,
    points: Vec<[f64; 2]>,
}

/// A point at which the model has run.
#[derive(Clone)]
pub struct Trial {
    pub point: Vec<f64>,
    pub residuals: Vec<f64>,
    pub sum: f64,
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
        let factors: Vec<_> = factors.iter().flat_map(|factor| factor.elements(parameters)).collect();
        if !(1..=MOST_FACTORS).contains(&factors.len()) {
            return Err(Diagnostic::unplaced(format!(
                "a fit takes from 1 to {MOST_FACTORS} values, not {}",
                factors.len()
            ))
            .into());
        }
        if let Some(factor) = factors.iter().find(|factor| !factor.is_continuous()) {
            let error =
                Diagnostic::unplaced(format!("`{}` cannot be fitted, as it takes only separate values", factor.name));
            return Err(error.with_hint("try each of them with a sweep").into());
        }
        let in_range = |factor: &Factor| {
            let value = study
                .plan
                .settings
                .parameters
                .get(factor.target.parameter, factor.target.element.unwrap_or(0))
                .as_real();
            factor.range.map_or(value, |(low, high)| value.max(low).min(high))
        };
        let start = factors.iter().map(in_range).collect();
        let layout = study.layout(std::iter::empty())?;
        let series: Vec<_> =
            observations.iter().map(|seen| Series::of(seen, &layout, residuals, warnings)).collect::<Result<_, _>>()?;
        let Some(until) = series.iter().filter_map(|series| Some(series.points.last()?[0])).reduce(f64::max) else {
            let error = match observations {
                [] => Diagnostic::unplaced("there are no observations to fit to")
                    .with_hint("add some with an `observed` line, with `--observed`, or in the studio with Add data"),
                _ => Diagnostic::unplaced("no observation falls within the run")
                    .with_hint("do the data count time as the model does?"),
            };
            return Err(error.into());
        };
        Ok(Self { study, factors, start, series, residuals, until })
    }

    pub fn evaluate(&self, point: &[f64]) -> Result<Trial, Halt> {
        let mut run = self.study.start(&self.study.settings(&self.factors, point, self.study.plan.settings.seed))?;
        let (mut times, mut rows) = (Vec::new(), Vec::new());
        self.study.follow(&mut *run, |run| {
            times.push(run.time());
            let value = |Element { output, element }| run.output(output).get(element).copied().unwrap_or(f64::NAN);
            rows.extend(self.series.iter().map(|series| value(series.element)));
            // Interpolation looks two steps ahead.
            (times.len() < 4 || times[times.len() - 2] < self.until).then_some(run.step() + 1)
        })?;
        let mut residuals = Vec::new();
        for (column, series) in self.series.iter().enumerate() {
            let at_step = |step: usize| [times[step], rows[step * self.series.len() + column]];
            for &[time, observed] in &series.points {
                // A run that ends early, as when all have died, stays as it was.
                let held = time.max(times[0]).min(times[times.len() - 1]);
                let model = interpolate(times.len(), at_step, held).unwrap_or(f64::NAN);
                let residual =
                    if self.residuals == Residuals::Log { model.ln() - observed.ln() } else { model - observed };
                if !residual.is_finite() {
                    let (name, time) = (&series.name, run.layout().timeline.clock.text(time));
                    let error = Diagnostic::unplaced(format!(
                        "the model's `{name}` is {model} at time {time}, so it has no residual"
                    ));
                    return Err(error.with_hint("start from other values, or use plain residuals").into());
                }
                residuals.push(residual);
            }
        }
        let sum: f64 = residuals.iter().map(|residual| residual * residual).sum();
        if !sum.is_finite() {
            let error =
                Diagnostic::unplaced("the model is so far from the observations that the sum of squares overflows");
            return Err(error.with_hint("start from other values").into());
        }
        Ok(Trial { point: point.to_vec(), residuals, sum })
    }

    /// Runs the points on all threads. One that fails is only a bad point.
    pub fn evaluate_all(&self, points: &[Vec<f64>]) -> Result<Vec<Option<Trial>>, Halt> {
        let work = |number: usize| Halt::survive(self.evaluate(&points[number])).map(Result::ok);
        self.study.control.map(points.len(), self.study.threads(), work)
    }

    pub fn bounds(&self, factor: usize) -> (f64, f64) {
        self.factors[factor].range.unwrap_or((f64::MIN, f64::MAX))
    }

    /// The size of a large change in each factor: its own value, unless that is near zero.
    pub fn scales(&self, point: &[f64]) -> Vec<f64> {
        let scale = |((value, &start), factor): ((&f64, &f64), &Factor)| {
            let usual = if start == 0.0 { factor.range.map_or(1.0, |(low, high)| high - low) } else { start.abs() };
            value.abs().max(usual / 100.0).max(f64::MIN_POSITIVE)
        };
        point.iter().zip(&self.start).zip(&self.factors).map(scale).collect()
    }
}

impl Series {
    fn of(
        seen: &Observations,
        layout: &Layout,
        residuals: Residuals,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self, Diagnostic> {
        let (output, timeline) = (layout.find(&seen.output)?, &layout.timeline);
        let name = layout.outputs[output].shape.element_name(&seen.output, seen.element);
        let (start, end) = (timeline.start, timeline.end.map_or(f64::INFINITY, |(_, end)| end));
        let rounding = timeline.end.map_or(0.0, |_| (end - start) * 1e-9);
        let all = seen.times.iter().zip(&seen.values).map(|(&time, &value)| [time, value]);
        let points: Vec<_> = all.filter(|[time, _]| (start - rounding..=end + rounding).contains(time)).collect();
        if points.len() < seen.times.len() {
            let (outside, all) = (seen.times.len() - points.len(), seen.times.len());
            let message =
                format!("{outside} of the {all} observations of `{name}` fall outside the run, and are left out");
            warnings.push(warning(message, "make the model's time cover them"));
        }
        if let Some([time, value]) = points.iter().find(|[_, value]| residuals == Residuals::Log && *value <= 0.0) {
            let message = format!(
                "`{name}` was observed to be {value} at time {}, which has no logarithm",
                timeline.clock.text(*time)
            );
            return Err(Diagnostic::unplaced(message).with_hint("use plain residuals, or leave that cell empty"));
        }
        Ok(Self { name, element: Element { output, element: seen.element }, points })
    }
}
