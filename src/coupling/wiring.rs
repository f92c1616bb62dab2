//! Resolving the names in links to the outputs and parameters of started runs.

use std::sync::Arc;

use super::overlap::Overlap;
use super::{Assembly, Link};
use crate::sim::{Centring, Layout, Reading, Run, Shape, Sharing, Target};
use crate::source::{Diagnostic, Report, Sources};

/// What links need to know of a member's run.
pub struct Endpoints {
    pub layout: Arc<Layout>,
    pub first_step: u64,
    pub sharing: Vec<Option<Sharing>>,
}

impl Endpoints {
    pub fn of(run: &dyn Run) -> Self {
        let sharing = (0..run.layout().outputs.len())
            .map(|output| run.sharing(output))
            .collect();
        Self {
            layout: run.layout().clone(),
            first_step: run.step(),
            sharing,
        }
    }
}

pub struct Drive {
    pub link: usize,
    pub from: (usize, Reading),
    pub to: (usize, Target),
    pub factor: f64,
}

impl Drive {
    /// `source` is the layout of the model that the link comes from.
    pub fn new(assembly: &Assembly, number: usize, source: &Layout) -> Result<Self, Diagnostic> {
        let link = &assembly.links[number];
        let to = assembly.parameter(&link.to)?;
        let (member, name) = assembly.split(&link.from)?;
        let parameter = &assembly.members[to.0].model.description().parameters[to.1.parameter];
        if parameter.is_text() {
            return Err(Diagnostic::unplaced(format!(
                "`{}` is text, so no number can drive it",
                link.to
            )));
        }
        let reading = source.find_reading(name)?;
        let factor = link.factor([&source.outputs[reading.output()].unit, &parameter.unit])?;
        Ok(Self {
            link: number,
            from: (member, reading),
            to,
            factor,
        })
    }

    /// The value of the link, read from `source` and converted to the parameter's unit.
    pub fn value(&self, assembly: &Assembly, source: &dyn Run) -> Result<f64, Diagnostic> {
        let value = self.factor * self.from.1.value(source);
        if !value.is_finite() {
            let Link { from, to, .. } = &assembly.links[self.link];
            return Err(Diagnostic::unplaced(format!(
                "`{from}` is {value}, so it cannot drive `{to}`"
            )));
        }
        Ok(value)
    }
}

/// A field and a layer that are shared. Each is given as a member and one of its outputs.
pub struct Share {
    pub field: (usize, usize),
    pub layer: (usize, usize),
    overlap: Overlap,
    /// Converts the field's mean over a cell to the layer's value.
    factor: f64,
    /// What the layer held when its model's turn began.
    pub given: Vec<f64>,
}

impl Share {
    fn new(assembly: &Assembly, link: &Link, endpoints: &[Endpoints]) -> Result<Self, Diagnostic> {
        let end = |name: &str| {
            let (member, rest) = assembly.split(name)?;
            let output = endpoints[member].layout.find(rest)?;
            match endpoints[member].sharing[output] {
                Some(Sharing {
                    centring,
                    is_writable: true,
                }) => Ok(((member, output), centring)),
                _ => Err(Diagnostic::unplaced(format!(
                    "`{name}` is neither a parameter nor a grid that can be shared"
                ))
                .with_hint(
                    "a `float` layer can be shared with a `float` grid function of one or two \
                     time levels",
                )),
            }
        };
        let to = end(&link.to)?;
        let from = end(&link.from)?;
        let (field, layer, is_from_field) = match (from, to) {
            ((field, Centring::Points), (layer, Centring::Cells)) => (field, layer, true),
            ((layer, Centring::Cells), (field, Centring::Points)) => (field, layer, false),
            _ => {
                return Err(Diagnostic::unplaced(
                    "one end of a shared grid must be a grid function, and the other a layer",
                ));
            }
        };
        let [points, cells] =
            [field, layer].map(|(member, output)| &endpoints[member].layout.outputs[output].shape);
        Self::between(link, is_from_field, (field, points), (layer, cells))
    }

    /// Each end comes with its shape. `is_from_field` says which way round the link names them.
    pub fn between(
        link: &Link,
        is_from_field: bool,
        (field, points): ((usize, usize), &Shape),
        (layer, cells): ((usize, usize), &Shape),
    ) -> Result<Self, Diagnostic> {
        let along_link = link.factor(["", ""])?;
        let factor = if is_from_field {
            along_link
        } else {
            1.0 / along_link
        };
        let overlap = Overlap::new(points, cells)
            .ok_or_else(|| Diagnostic::unplaced("a grid of three dimensions cannot be shared"))?;
        let area = if link.amounts {
            points.extent_of_points() / cells.len() as f64
        } else {
            1.0
        };
        Ok(Self {
            field,
            layer,
            overlap,
            factor: factor * area,
            given: vec![0.0; cells.len()],
        })
    }

    /// Computes the layer's values from the run that has the field.
    pub fn sample(&mut self, field: &dyn Run) {
        self.overlap
            .sample(field.output(self.field.1), self.factor, &mut self.given);
    }

    /// Applies to the field the changes made to the layer since it was sampled.
    pub fn apply_change(&self, layer: &dyn Run, field: &mut dyn Run) {
        self.overlap.apply_change(
            &self.given,
            layer.output(self.layer.1),
            self.factor,
            field.shared_mut(self.field.1),
        );
    }
}

#[derive(Default)]
pub struct Wiring {
    pub drives: Vec<Drive>,
    pub shares: Vec<Share>,
}

impl Wiring {
    fn add(
        &mut self,
        assembly: &Assembly,
        number: usize,
        endpoints: &[Endpoints],
    ) -> Result<(), Diagnostic> {
        let link = &assembly.links[number];
        let (member, name) = assembly.split(&link.to)?;
        let taken = || {
            Err(Diagnostic::unplaced(
                "an earlier link already joins one of these ends in that way",
            ))
        };
        if assembly.parameter(&link.to).is_ok() || endpoints[member].layout.find(name).is_err() {
            let (source, _) = assembly.split(&link.from)?;
            let drive = Drive::new(assembly, number, &endpoints[source].layout)?;
            if self.drives.iter().any(|other| other.to == drive.to) {
                return taken();
            }
            self.drives.push(drive);
        } else {
            let share = Share::new(assembly, link, endpoints)?;
            if self.shares.iter().any(|other| {
                other.layer == share.layer
                    || (other.field, other.layer.0) == (share.field, share.layer.0)
            }) {
                return taken();
            }
            self.shares.push(share);
        }
        Ok(())
    }
}

/// Resolves all the links, and reports every one that is broken.
pub fn wire(assembly: &Assembly, endpoints: &[Endpoints]) -> Result<Wiring, Report> {
    let mut wiring = Wiring::default();
    let mut errors = Vec::new();
    for (number, link) in assembly.links.iter().enumerate() {
        errors.extend(
            wiring
                .add(assembly, number, endpoints)
                .err()
                .map(|error| link.broken(error)),
        );
    }
    if errors.is_empty() {
        Ok(wiring)
    } else {
        Err(Report::new(&Sources::default(), errors))
    }
}
