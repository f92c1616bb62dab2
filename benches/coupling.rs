//! How much time coupling three models adds to the time that they take separately.

use std::path::Path;

use tansley::unstable::Stepper;

use crate::measure::{Outcome, Timings, show};

const RAIN: &str = "time 0 to 100 step 0.1\nparameter grazers = 0\nstock water { 0.1 }
flow gain : out -> water { 0.1 - water * (1 + grazers / 100000) }";
const PROJECT: &str = r#"(version: 1, clock: (interval: 1),
    models: [(file: "rain.flow"), (file: "field.rnpl", step: 0.05), (file: "herd.eco")],
    links: [(from: "rain.water", to: "field.a"), (from: "herd.Sheep", to: "rain.grazers"), (from: "field.u", to: "herd.trodden")])"#;

pub fn measure(folder: &Path) -> Outcome<()> {
    let herd = include_str!("models/wolf_sheep.eco")
        .replace("size = 1000", "size = 256")
        .replace("Layers:", "Layers: float trodden = 0;")
        .replace("energy += 5;", "energy += 5; trodden *= 0.99;");
    let field = include_str!("models/turing2d.rnpl");
    let files = [
        ("rain.flow", RAIN),
        ("field.rnpl", field),
        ("herd.eco", &herd),
        ("whole.tansley", PROJECT),
    ];
    files
        .iter()
        .try_for_each(|(name, text)| std::fs::write(folder.join(name), text))?;
    let stepping = |(name, _): &(&str, &str)| {
        let mut stepper = Stepper::start(&folder.join(name), 1, &[])?;
        let began = std::time::Instant::now();
        stepper.run_summing("")?;
        Ok(began.elapsed())
    };
    let sides = [&files[..3], &files[3..]];
    let [apart, coupled] = Timings::in_turns(11, |side| sides[side].iter().map(stepping).sum())?;
    coupled.show("a catchment, a field of 513 x 513 and 30,000 animals, coupled");
    show(
        "  against the three alone",
        &format!(
            "{:+.1}%",
            100.0 * (coupled.median_ms() / apart.median_ms() - 1.0)
        ),
    );
    Ok(())
}
