//! From the names in links to the outputs and parameters of started runs.

use std::sync::Arc;

use super::overlap::{self, Overlap};
use super::{Assembly, Link};
use crate::sim::{Centring, Element, Layout, Run, Sharing, Target};
use crate::source::{Diagnostic, Report, Sources};

/// What links need to know of a member's run.
pub struct Face {
    pub layout: Arc<Layout>,
    pub first_step: u64,
    pub sharing: Vec<Option<Sharing>>,
}

impl Face {
    pub fn of(run: &dyn Run) -> Self {
        let sharing = (0..run.layout().outputs.len()).map(|output| run.sharing(output)).collect();
        Self { layout: run.layout().clone(), first_step: run.step(), sharing }
    }
}

pub enum Reading {
    Element(Element),
    /// The mean of a grid, times this.
    Mean(usize, Centring, f64),
}

impl Reading {
    fn of(face: &Face, name: &str) -> Result<Self, Diagnostic> {
        let summed = name
            .rsplit_once('.')
            .filter(|(_, sum)| matches!(*sum, "total" | "mean") && face.layout.find(name).is_err());
        let grid = summed
            .and_then(|(grid, _)| face.layout.find(grid).ok())
            .filter(|&grid| face.layout.outputs[grid].shape.len() > 0);
        let Some(grid) = grid else { return face.layout.find_element(name).map(Self::Element) };
        let centring = face.sharing[grid].map_or(Centring::Cells, |sharing| sharing.centring);
        let extent = overlap::extent(&face.layout.outputs[grid].shape, centring);
        Ok(Self::Mean(grid, centring, if name.ends_with(".total") { extent } else { 1.0 }))
    }

    pub fn value(&self, run: &dyn Run) -> f64 {
        match *self {
            Self::Element(Element { output, element }) => run.output(output)[element],
            Self::Mean(grid, centring, times) => {
                times * overlap::mean(run.output(grid), &run.layout().outputs[grid].shape.axes, centring)
            }
        }
    }

    fn output(&self) -> usize {
        let (Self::Element(Element { output, .. }) | Self::Mean(output, ..)) = *self;
        output
    }
}

pub struct Drive {
    pub link: usize,
    pub from: (usize, Reading),
    pub to: (usize, Target),
    pub factor: f64,
}

impl Drive {
    pub fn new(assembly: &Assembly, number: usize, faces: &[Face]) -> Result<Self, Diagnostic> {
        let link = &assembly.links[number];
        let (to, (member, name)) = (assembly.parameter(&link.to)?, assembly.split(&link.from)?);
        let face = faces.get(member).ok_or_else(|| Diagnostic::unplaced("its model has not started"))?;
        let parameter = &assembly.members[to.0].model.description().parameters[to.1.parameter];
        if parameter.is_text() {
            return Err(Diagnostic::unplaced(format!("`{}` is text, so no number can drive it", link.to)));
        }
        let reading = Reading::of(face, name)?;
        let factor = link.factor([&face.layout.outputs[reading.output()].unit, &parameter.unit])?;
        Ok(Self { link: number, from: (member, reading), to, factor })
    }
}

/// Each end is a member and one of its outputs.
pub struct Share {
    pub field: (usize, usize),
    pub layer: (usize, usize),
    pub overlap: Overlap,
    /// From the field's mean over a cell to the layer's value.
    pub factor: f64,
    /// What the layer held when its model's turn began.
    pub given: Vec<f64>,
}

impl Share {
    fn new(assembly: &Assembly, link: &Link, faces: &[Face]) -> Result<Self, Diagnostic> {
        let end =
            |name: &str| {
                let (member, rest) = assembly.split(name)?;
                let output = faces[member].layout.find(rest)?;
                match faces[member].sharing[output] {
                    Some(Sharing { centring, is_writable: true }) => Ok(((member, output), centring)),
                    _ => Err(Diagnostic::unplaced(format!(
                        "`{name}` is neither a parameter nor a grid that can be shared"
                    ))
                    .with_hint("a `float` layer can be shared with a `float` grid function of one or two time levels")),
                }
            };
        let (to, from) = (end(&link.to)?, end(&link.from)?);
        let (field, layer, factor) = match (from, to) {
            ((field, Centring::Points), (layer, Centring::Cells)) => (field, layer, link.factor(["", ""])?),
            ((layer, Centring::Cells), (field, Centring::Points)) => (field, layer, 1.0 / link.factor(["", ""])?),
            _ => {
                return Err(Diagnostic::unplaced(
                    "one end of a shared grid must be a grid function, and the other a layer",
                ));
            }
        };
        let [points, cells] = [field, layer].map(|(member, output)| &faces[member].layout.outputs[output].shape);
        let overlap = Overlap::new(points, cells)
            .ok_or_else(|| Diagnostic::unplaced("a grid of three dimensions cannot be shared"))?;
        let area = if link.amounts { overlap::extent(points, Centring::Points) / cells.len() as f64 } else { 1.0 };
        Ok(Self { field, layer, overlap, factor: factor * area, given: vec![0.0; cells.len()] })
    }
}

#[derive(Default)]
pub struct Wiring {
    pub drives: Vec<Drive>,
    pub shares: Vec<Share>,
}

impl Wiring {
    fn add(&mut self, assembly: &Assembly, number: usize, faces: &[Face]) -> Result<(), Diagnostic> {
        let link = &assembly.links[number];
        let (member, name) = assembly.split(&link.to)?;
        let taken = || Err(Diagnostic::unplaced("an earlier link already joins one of these ends in that way"));
        if assembly.parameter(&link.to).is_ok() || faces[member].layout.find(name).is_err() {
            let drive = Drive::new(assembly, number, faces)?;
            if self.drives.iter().any(|other| other.to == drive.to) {
                return taken();
            }
            self.drives.push(drive);
        } else {
            let share = Share::new(assembly, link, faces)?;
            if self
                .shares
                .iter()
                .any(|other| other.layer == share.layer || (other.field, other.layer.0) == (share.field, share.layer.0))
            {
                return taken();
            }
            self.shares.push(share);
        }
        Ok(())
    }
}

/// Reports every link that does not hold.
pub fn wire(assembly: &Assembly, faces: &[Face]) -> Result<Wiring, Report> {
    let (mut wiring, mut errors) = (Wiring::default(), Vec::new());
    for (number, link) in assembly.links.iter().enumerate() {
        errors.extend(wiring.add(assembly, number, faces).err().map(|error| link.broken(error)));
    }
    if errors.is_empty() { Ok(wiring) } else { Err(Report::new(&Sources::default(), errors)) }
}
