//! One number of a run at each step, as a user names it: `hares`, `voles[north]`, `grass.total` or
//! `grass.mean`.

use std::sync::Arc;

use super::{Axis, Centring, Element, Layout, Run, Shape};
use crate::source::Diagnostic;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reading {
    Element(Element),
    /// The total of this output: the integral of a grid, or the sum of any other's elements.
    Total(usize),
    Mean(usize),
}

impl Layout {
    /// The number that a user means by `name`. An output with exactly that name takes precedence
    /// over a total or a mean.
    pub fn find_reading(&self, name: &str) -> Result<Reading, Diagnostic> {
        let summarised = |suffix| {
            let output = self.find(name.strip_suffix(suffix)?).ok()?;
            (self.find(name).is_err() && self.outputs[output].shape.len() > 0).then_some(output)
        };
        let summary = summarised(".total")
            .map(Reading::Total)
            .or_else(|| summarised(".mean").map(Reading::Mean));
        summary.map_or_else(|| self.find_element(name).map(Reading::Element), Ok)
    }

    /// A reading for each element of an output.
    pub fn elements(&self, output: usize) -> impl Iterator<Item = Reading> + use<> {
        (0..self.outputs[output].shape.len())
            .map(move |element| Reading::Element(Element { output, element }))
    }
}

impl Reading {
    pub fn output(self) -> usize {
        let (Self::Element(Element { output, .. }) | Self::Total(output) | Self::Mean(output)) =
            self;
        output
    }

    pub fn name(self, layout: &Layout) -> String {
        let output = &layout.outputs[self.output()];
        match self {
            Self::Element(Element { element, .. }) => {
                output.shape.element_name(&output.name, element)
            }
            Self::Total(_) => format!("{}.total", output.name),
            Self::Mean(_) => format!("{}.mean", output.name),
        }
    }

    /// NaN if the run has no such element.
    #[inline]
    pub fn value(self, run: &dyn Run) -> f64 {
        match self {
            Self::Element(Element { output, element }) => {
                run.output(output).get(element).copied().unwrap_or(f64::NAN)
            }
            Self::Total(output) => total_and_mean(run, output).0,
            Self::Mean(output) => total_and_mean(run, output).1,
        }
    }
}

fn total_and_mean(run: &dyn Run, output: usize) -> (f64, f64) {
    let values = run.output(output);
    let shape = &run.layout().outputs[output].shape;
    if run
        .sharing(output)
        .is_some_and(|sharing| sharing.centring == Centring::Points)
    {
        let mean = trapezoid_mean(values, &shape.axes);
        return (shape.extent_of_points() * mean, mean);
    }
    let sum: f64 = values.iter().sum();
    let cell_size: f64 = shape.axes.iter().map(|axis| axis.spacing().abs()).product();
    (sum * cell_size, sum / values.len() as f64)
}

fn trapezoid_mean(values: &[f64], axes: &[Arc<Axis>]) -> f64 {
    let Some((axis, inner)) = axes.split_first() else {
        return values[0];
    };
    let last = axis.len() - 1;
    let weight = |at: usize| {
        if last > 0 && (at == 0 || at == last) {
            0.5
        } else {
            1.0
        }
    };
    let parts = values.chunks(values.len() / axis.len()).enumerate();
    parts
        .map(|(at, part)| weight(at) * trapezoid_mean(part, inner))
        .sum::<f64>()
        / last.max(1) as f64
}

impl Shape {
    /// The length, area or volume of a grid whose first and last points lie on its edges.
    pub fn extent_of_points(&self) -> f64 {
        self.axes
            .iter()
            .map(|axis| axis.spacing().abs() * (axis.len() - 1).max(1) as f64)
            .product()
    }
}
