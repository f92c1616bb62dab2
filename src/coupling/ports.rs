//! The names in a model that a link can end at.

use crate::sim::{Interrupt, Model, Settings};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Ports {
    /// Parameters, which can be driven.
    pub inputs: Vec<String>,
    /// Scalar outputs, which can drive a parameter.
    pub outputs: Vec<String>,
    /// Grids, which can be shared.
    pub grids: Vec<String>,
}

/// Starts the model to find its outputs. If it cannot start, no outputs are listed.
pub fn ports(model: &dyn Model) -> Ports {
    let own = model
        .description()
        .parameters
        .iter()
        .filter(|parameter| !parameter.is_built_in);
    let numbers = own.filter(|parameter| !parameter.is_text());
    let mut ports = Ports {
        inputs: numbers.map(|parameter| parameter.name.clone()).collect(),
        ..Ports::default()
    };
    let Ok(Some(run)) = model.start(
        &Settings::defaults(model.description()),
        &Interrupt::default(),
    ) else {
        return ports;
    };
    for (number, output) in run.layout().outputs.iter().enumerate() {
        let name = &output.name;
        let names = if output.shape.is_scalar() {
            vec![name.clone()]
        } else {
            vec![format!("{name}.total"), format!("{name}.mean")]
        };
        ports.outputs.extend(
            names
                .into_iter()
                .filter(|name| !ports.outputs.contains(name))
                .collect::<Vec<_>>(),
        );
        ports.grids.extend(
            run.sharing(number)
                .filter(|sharing| sharing.is_writable)
                .map(|_| name.clone()),
        );
    }
    ports
}
