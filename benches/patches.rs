//! How compiling and running grow with the size of an index set.

use std::path::Path;

use tansley::Model;

use crate::measure::{Outcome, Timings, show};

const STEPS: usize = 100;
const STEP: f64 = 0.1;

pub fn measure(folder: &Path) -> Outcome<()> {
    let path = folder.join("patches.flow");
    for patches in [2, 1000, 10_000, 100_000] {
        std::fs::write(&path, river(patches))?;
        Timings::of(9, || Ok(Model::load(&path)?))?.show(&format!("compile {patches} patches"));
        let model = Model::load(&path)?;
        let each = |timings: Timings| {
            format!(
                "{:.2} ns a patch and step",
                timings.median_ms() * 1e6 / (patches * STEPS) as f64
            )
        };
        show("  run", &each(Timings::of(5, || Ok(model.run()?))?));
        show(
            "  peer: the same steps written in Rust",
            &each(Timings::of(5, || Ok(by_hand(patches)))?),
        );
    }
    Ok(())
}

/// Logistic growth in each of a chain of patches, with drift from each to the next.
fn river(patches: usize) -> String {
    format!(
        "time 0 to {0} step {0}
        solver euler substeps {STEPS}
        index patch {{ 1 to {patches} }}
        connection downstream over patch chain
        stock larvae over patch {{ 10 }}
        flow growth : out -> larvae {{ 0.5 * larvae * (1 - larvae / 100) }}
        flow drift : larvae -> larvae[downstream] {{ 0.1 * larvae }}",
        STEPS as f64 * STEP
    )
}

fn by_hand(patches: usize) -> Vec<f64> {
    let mut larvae = vec![10.0; patches];
    for _ in 0..STEPS {
        let mut arriving = 0.0;
        for (patch, here) in larvae.iter_mut().enumerate() {
            let leaving = if patch + 1 < patches {
                0.1 * *here
            } else {
                0.0
            };
            *here += STEP * (0.5 * *here * (1.0 - *here / 100.0) + arriving - leaving);
            arriving = leaving;
        }
    }
    larvae
}
