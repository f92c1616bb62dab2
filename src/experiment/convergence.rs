//! How fast a spatial model's error shrinks as its grid and time step are refined.

use super::{Halt, Study};
use crate::numerics::statistics::root_mean_square;
use crate::sim::{Role, Run, Shape, Value};
use crate::source::Diagnostic;

/// Differences below this fraction of the values are rounding error, and give no order.
const ROUNDING: f64 = 1e-13;

#[derive(Clone, Debug)]
pub struct Convergence {
    pub function: String,
    /// At the last step and the coarsest grid's points: the root mean square of the difference
    /// between the first two levels, and between the last two.
    pub differences: [f64; 2],
    size: f64,
}

impl Convergence {
    /// The order of accuracy: the power of the spacing to which the error is proportional. `None`
    /// if the levels agree to within rounding.
    pub fn order(&self) -> Option<f64> {
        let [coarse, fine] = self.differences;
        (coarse.min(fine) > ROUNDING * self.size).then(|| (coarse / fine).log2())
    }
}

/// Runs the model at its `level` and the next two.
pub fn convergence(study: &Study) -> Result<Vec<Convergence>, Halt> {
    let model = &study.plan.model;
    let settings = &study.plan.settings;
    let unsuited = |why: &str| Diagnostic::unplaced(format!("cannot measure convergence: {why}"));
    let level = model
        .description()
        .parameters
        .iter()
        .position(|parameter| parameter.name == "level");
    let level = level
        .ok_or_else(|| unsuited("it needs a spatial model, whose `level` refines its grids"))?;
    let mut coarsest = None;
    let mut samples = Vec::new();
    for (refinement, share) in [0..2, 2..15, 15..100].into_iter().enumerate() {
        let mut settings = settings.clone();
        let finer = settings.parameters.get(level, 0).as_real() as i64 + refinement as i64;
        settings
            .parameters
            .set_each(level, vec![Value::Integer(finer)]);
        let mut run = study.start(&settings)?;
        let layout = coarsest.get_or_insert_with(|| run.layout().clone());
        let fields = layout
            .outputs
            .iter()
            .enumerate()
            .filter(|(_, output)| output.role == Role::State && output.shape.is_grid());
        let cells = |shape: &Shape, factor: usize| {
            shape
                .axes
                .iter()
                .map(|axis| (axis.len() - 1) * factor)
                .collect::<Vec<_>>()
        };
        if let Some((_, output)) = fields.clone().find(|(index, output)| {
            cells(&run.layout().outputs[*index].shape, 1) != cells(&output.shape, 1 << refinement)
        }) {
            let error = unsuited(&format!(
                "`level` does not refine the grid of `{}`",
                output.name
            ));
            return Err(error
                .with_hint("size the grid by `Nx` and its kin, and make `Nx0` even")
                .into());
        }
        let last = run.layout().timeline.end.map_or(u64::MAX, |(last, _)| last);
        study.follow(&mut *run, |run| {
            study.control.set_progress(
                share.start + (share.len() as u64 * run.step() / last.max(1)) as usize,
                100,
            );
            Some(last)
        })?;
        samples.push(
            fields
                .map(|(index, output)| {
                    (
                        output.name.clone(),
                        sampled(&*run, index, &output.shape, 1 << refinement),
                    )
                })
                .collect::<Vec<_>>(),
        );
    }
    if samples[0].is_empty() {
        return Err(unsuited("the model updates no grid function").into());
    }
    let measured = |(index, (function, coarse)): (usize, &(String, Vec<f64>))| {
        let difference = |level: usize| {
            let (_, coarser) = &samples[level][index];
            let (_, finer) = &samples[level + 1][index];
            root_mean_square(coarser.iter().zip(finer).map(|(a, b)| a - b))
        };
        Convergence {
            function: function.clone(),
            differences: [difference(0), difference(1)],
            size: root_mean_square(coarse.iter().copied()),
        }
    };
    Ok(samples[0].iter().enumerate().map(measured).collect())
}

/// An output at the points of a grid that is `factor` times coarser than its own.
fn sampled(run: &dyn Run, output: usize, coarse: &Shape, factor: usize) -> Vec<f64> {
    let element = |mut rest: usize| {
        let mut element = 0;
        let mut pitch = 1;
        for count in coarse.axes.iter().rev().map(|axis| axis.len()) {
            element += rest % count * factor * pitch;
            rest /= count;
            pitch *= (count - 1) * factor + 1;
        }
        element
    };
    (0..coarse.len())
        .map(|coarse| run.output(output)[element(coarse)])
        .collect()
}
