//! `<sim_specs>`: the extent of the run, its step and its solver.

use super::{cannot_import, is_set, number};
use crate::import::xmile::document::Timing;
use crate::import::xmile::xml::Element;
use crate::source::{Diagnostic, number_text};

pub fn read(
    root: &Element,
    top: &Element,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Timing, Diagnostic> {
    let specs = top.child("sim_specs").or(root.child("sim_specs"));
    let specs = specs.ok_or_else(|| {
        Diagnostic::error(
            root.span,
            "this file has no `<sim_specs>` to say how long it runs",
        )
    })?;
    let time = |name: &str| match specs.child(name) {
        None => Err(Diagnostic::error(
            specs.span,
            format!("`<sim_specs>` has no `<{name}>`"),
        )),
        Some(time) => number(time.text())
            .ok_or_else(|| Diagnostic::error(time.span, format!("`<{name}>` must be a number"))),
    };
    let mut timing = Timing {
        start: time("start")?,
        stop: time("stop")?,
        dt: specs.child("dt").map_or(Ok((1.0, 1.0)), dt)?,
        substeps: 1,
        solver: solver(specs, warnings)?,
        unit: specs.attribute("time_units").unwrap_or_default().to_owned(),
    };
    if timing.stop < timing.start {
        return Err(Diagnostic::error(
            specs.span,
            "the run stops before it starts",
        ));
    }
    let steps = (timing.stop - timing.start) / timing.dt();
    if whole(steps).is_none() {
        timing.stop = timing.start + steps.floor() * timing.dt.0 / timing.dt.1;
        let message = format!(
            "DT does not divide the run, so it stops at {}",
            number_text(timing.stop)
        );
        warnings.push(Diagnostic::warning(specs.span, message));
    }
    // A save interval that fits neither DT nor the run is ignored, which only gives more rows.
    let interval = specs
        .attribute("isee:save_interval")
        .or(specs.child("save_step").map(Element::text))
        .and_then(number);
    let substeps = interval.and_then(|interval| whole(interval / timing.dt()));
    timing.substeps = substeps
        .filter(|&count| count >= 1.0 && whole(steps / count).is_some())
        .map_or(1, |count| count as u32);
    Ok(timing)
}

fn whole(count: f64) -> Option<f64> {
    ((count - count.round()).abs() <= 1e-9 * count.max(1.0)).then_some(count.round())
}

fn dt(element: &Element) -> Result<(f64, f64), Diagnostic> {
    let (above, below) = element
        .text()
        .split_once('/')
        .unwrap_or((element.text(), "1"));
    let positive = |text| number(text).filter(|&number| number > 0.0);
    let (above, below) = positive(above)
        .zip(positive(below))
        .ok_or_else(|| Diagnostic::error(element.span, "`<dt>` must be a number above 0"))?;
    Ok(if is_set(element, "reciprocal") {
        (below, above)
    } else {
        (above, below)
    })
}

/// The standard lets a file list methods in order of preference, and lets RK4 stand in for the
/// optional ones.
fn solver(specs: &Element, warnings: &mut Vec<Diagnostic>) -> Result<&'static str, Diagnostic> {
    let written = specs
        .attribute("method")
        .filter(|method| !method.is_empty())
        .unwrap_or("Euler");
    let methods: Vec<_> = written
        .split(',')
        .map(|method| method.trim().to_lowercase())
        .collect();
    let solver = match methods
        .iter()
        .find_map(|method| ["euler", "rk4"].into_iter().find(|known| known == method))
    {
        Some(solver) => solver,
        None if methods[0].starts_with("rk") || methods[0] == "gear" => "rk4",
        None => {
            return Err(cannot_import(
                specs,
                &format!("the model is solved by the method `{written}`"),
            ));
        }
    };
    if methods[0] != solver {
        warnings.push(Diagnostic::warning(
            specs.span,
            format!("the method `{}` is run as `{solver}`", methods[0]),
        ));
    }
    Ok(solver)
}
