//! The figures of `docs/performance.md`. `cargo bench` measures them all, and `cargo bench -- tables` one group.

mod measure;
mod patches;
mod scripts;
mod session;
#[cfg(feature = "studio")]
mod studio;
mod tables;

use std::path::Path;

use measure::Outcome;

type Group = fn(&Path) -> Outcome<()>;

const GROUPS: &[(&str, Group)] = &[
    ("session", session::measure),
    ("tables", tables::measure),
    ("patches", patches::measure),
    ("scripts", scripts::measure),
    #[cfg(feature = "studio")]
    ("studio", studio::measure),
];

fn main() -> Outcome<()> {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    if let [child, job, path] = &arguments[..]
        && child == measure::CHILD
    {
        return measure::serve_as_child(job, path.as_ref());
    }
    let folder = tempfile::tempdir()?;
    for (name, measure) in
        GROUPS.iter().filter(|(name, _)| arguments.is_empty() || arguments.iter().any(|wanted| wanted == name))
    {
        println!("\n{name}");
        measure(folder.path())?;
    }
    Ok(())
}
