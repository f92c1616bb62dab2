//! The figures of `docs/performance.md`. `cargo bench` measures them all, and
//! `cargo bench -- tables` one group.

mod coupling;
mod experiments;
#[cfg(feature = "studio")]
mod live;
mod measure;
mod patches;
mod peers;
mod scripts;
mod session;
#[cfg(feature = "studio")]
mod studio;
mod tables;

use std::path::Path;

use measure::Outcome;

type Group = fn(&Path) -> Outcome<()>;

const GROUPS: &[(&str, Group)] = &[
    ("peers", peers::measure),
    ("experiments", experiments::measure),
    ("coupling", coupling::measure),
    ("session", session::measure),
    ("tables", tables::measure),
    ("patches", patches::measure),
    ("scripts", scripts::measure),
    #[cfg(feature = "studio")]
    ("studio", studio::measure),
    #[cfg(feature = "studio")]
    ("live", live::measure),
];

fn main() -> Outcome<()> {
    let arguments: Vec<_> = std::env::args()
        .skip(1)
        .filter(|argument| !argument.starts_with('-'))
        .collect();
    if let [child, job, path] = &arguments[..]
        && child == measure::CHILD
    {
        return measure::serve_as_child(job, path.as_ref());
    }
    if let [step, summed, threads, model, assignments @ ..] = &arguments[..]
        && step == "step"
    {
        return peers::step_as_child(summed, threads, model, assignments);
    }
    let folder = tempfile::tempdir()?;
    for (name, measure) in GROUPS
        .iter()
        .filter(|(name, _)| arguments.is_empty() || arguments.iter().any(|wanted| wanted == name))
    {
        println!("\n{name}");
        measure(folder.path())?;
    }
    Ok(())
}
