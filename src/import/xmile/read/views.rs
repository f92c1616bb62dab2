//! `<views>`: where the diagram has each variable, and how far its slider goes.

use super::{Reader, bounds, number};
use crate::import::xmile::xml::Element;

/// Our nodes hold their names and values, and so need more room than Stella's.
const SPREAD: f64 = 2.25;

/// Between one view and the next, which is laid below it.
const VIEW_GAP: f64 = 120.0;

impl Reader<'_> {
    pub(super) fn read_views(&mut self) {
        let mut top = 0.0;
        for (module, model) in self.models.iter().enumerate() {
            for view in model.all("views").flat_map(|views| views.all("view")) {
                let mut placed = Vec::new();
                for item in view.descendants() {
                    let variable =
                        |holder: &Element| self.document.find(module, holder.attribute("name")?);
                    match item.name.as_str() {
                        "stock" | "flow" | "aux" => placed.extend(variable(item).zip(centre(item))),
                        "slider" | "knob" | "numeric_input" => {
                            if let Some(variable) = item.child("entity").and_then(variable) {
                                let range = &mut self.document.variables[variable].range;
                                *range = bounds(item).or(*range);
                            }
                        }
                        _ => {}
                    }
                }
                let highest = placed
                    .iter()
                    .map(|(_, (_, y))| *y)
                    .fold(f64::INFINITY, f64::min);
                let shift = (top - highest).max(0.0);
                for (variable, (x, y)) in placed {
                    self.document.variables[variable]
                        .position
                        .get_or_insert((x, y + shift));
                    top = f64::max(top, y + shift + VIEW_GAP);
                }
            }
        }
    }
}

/// An item that states its size is placed by its top left corner, and any other by its centre.
pub fn centre(item: &Element) -> Option<(f64, f64)> {
    let read = |name| item.attribute(name).and_then(number);
    let middle = |start, size| Some((read(start)? + read(size).unwrap_or(0.0) / 2.0) * SPREAD);
    middle("x", "width").zip(middle("y", "height"))
}
